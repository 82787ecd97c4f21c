"""A JupyterLab server on loopback, started by `verimax lab`."""

import json
import os
import subprocess
import sysconfig
import time
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.request import ProxyHandler, Request, build_opener

from client import PATIENCE

# Neither the server nor the page may ask the internet for news or extensions.
OFFLINE = [
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    # Cells are in the page even when they are scrolled out of sight.
    "notebook-extension/tracker": {"windowingMode": "none"},
}


@dataclass
class Lab:
    url: str
    token: str

    def open(self, path, body=None):
        data = None if body is None else json.dumps(body).encode()
        request = Request(self.url + path, data, {"Authorization": f"token {self.token}"})
        return build_opener(ProxyHandler({})).open(request, timeout=PATIENCE)

    def api(self, path, body=None):
        with self.open(f"api/{path}", body) as response:
            return json.load(response)


@contextmanager
def running_lab(binary, home, **variables):
    """Runs `verimax lab` in `home`, which also holds all of Jupyter's folders."""
    folders = {f"JUPYTER_{name}_DIR": str(home / name) for name in ("DATA", "CONFIG", "RUNTIME")}
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    env = {**os.environ, "PATH": path, "VERIMAX_CACHE": str(home / "cache"), **folders, **variables}
    env.pop("JUPYTER_PATH", None)
    for name, values in SETTINGS.items():
        file = home / f"CONFIG/lab/user-settings/@jupyterlab/{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    options = ["--no-browser", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser", *OFFLINE]
    with subprocess.Popen([binary, "lab", "--", *options], cwd=home, env=env) as server:
        try:
            yield wait_until_ready(server, home / "RUNTIME")
        finally:
            server.terminate()


def wait_until_ready(server, runtime):
    # There may be a whole JupyterLab to install first.
    deadline = time.monotonic() + 5 * PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        try:
            info = json.loads(next(runtime.glob("jpserver-*.json")).read_text())
            lab = Lab(info["url"], info["token"])
            lab.api("status")
        except (StopIteration, ValueError, OSError):
            time.sleep(0.2)
        else:
            return lab
    raise AssertionError("JupyterLab did not start")
