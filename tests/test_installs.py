"""Every way of installing gives a verimax that works once its sources are gone."""

import json
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest
import websocket
from jupyter_client.jsonutil import json_default
from jupyter_client.session import Session

from client import PATIENCE, RESULT
from lab import running_lab
from project import ROOT

pytestmark = [pytest.mark.installs, pytest.mark.skipif(os.name != "posix", reason="Unix paths")]


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.fixture
def source(origin, tmp_path, monkeypatch):
    """The files of the work tree, committed or not, as a repository of their own."""
    target = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "installs"
    monkeypatch.setenv("CARGO_TARGET_DIR", str(target))
    # Each install compiles verimax anew, and optimizing it takes minutes. Once is enough.
    if origin != "wheel":
        monkeypatch.setenv("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0")
    folder = tmp_path / "source"
    listed = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    settings = [
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@localhost",
        "-c",
        "commit.gpgsign=no",
    ]
    for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "Snapshot"]):
        run("git", *settings, *command, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def bare_machine(tmp_path_factory):
    """Variables for a machine with Python but no JupyterLab, so that `lab` installs its own."""
    folder = tmp_path_factory.mktemp("machine")
    (folder / "python3").symlink_to(Path(sys.executable).resolve())
    return {"PATH": str(folder), "VERIMAX_CACHE": str(folder / "cache")}


def assert_jaulin(result):
    assert result["status"] == "solved"
    assert result["optimum"] == pytest.approx([0.0656586] * 2, abs=2e-7)
    assert len(result["minimizers"]) == 2


def assert_hard_problems_are_solved(binary):
    """The reference problems that need an optimized build, with their usual boxes."""
    problems = ROOT / "core/problems"
    references = json.loads((problems / "reference.json").read_text())
    for name, boxes in {"transformer": 19_139, "filter": 46_387, "osborne2": 520_963}.items():
        limits = ["--threads=1", f"--boxes={boxes + boxes // 4}"]
        result = json.loads(run(binary, "solve", problems / f"{name}.mmx", "--json", *limits))
        assert result["status"] == "solved", name
        assert result["optimum"][0] <= float(references[name]["optimum"]) <= result["optimum"][1]


def solve_in(lab):
    """Runs the main job through the server, as a browser would."""
    kernel = lab.api("kernels", {"name": "verimax"})["id"]
    url = f"{lab.url.replace('http', 'ws', 1)}api/kernels/{kernel}/channels?token={lab.token}"
    socket = websocket.create_connection(url, timeout=PATIENCE, http_no_proxy=["127.0.0.1"])
    request = Session().msg("execute_request", {"code": "%example jaulin\n%solve"})
    socket.send(json.dumps({**request, "channel": "shell"}, default=json_default))
    while RESULT not in (content := json.loads(socket.recv())["content"]).get("data", {}):
        assert "traceback" not in content, content
    socket.close()
    return content["data"][RESULT]


def check_install(binary, source, bare_machine):
    home = source.with_name("my home")
    home.mkdir()
    shutil.copy(source / "core/problems/jaulin.mmx", home)
    shutil.rmtree(source)
    assert_jaulin(json.loads(run(binary, "solve", "jaulin.mmx", "--json", cwd=home)))

    with running_lab(binary, home, **bare_machine) as lab:
        first = "01-first-fit.ipynb"
        with lab.open("") as page:
            assert first in page.url
        cells = lab.api(f"contents/{first}")["content"]["cells"]
        assert all(cell["metadata"]["trusted"] for cell in cells if cell["cell_type"] == "code")
        assert_jaulin(solve_in(lab))


@pytest.mark.parametrize("origin", ["path", "git"])
def test_cargo_install(origin, source, bare_machine, tmp_path):
    where = ["--path", source / "kernel"] if origin == "path" else ["--git", source.as_uri()]
    root = tmp_path / "cargo root"
    run("cargo", "install", "--locked", "--root", root, *where, "verimax")
    check_install(root / "bin/verimax", source, bare_machine)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_pip_install(origin, source, bare_machine, tmp_path):
    package = f"git+{source.as_uri()}"
    if origin == "wheel":
        run(sys.executable, "-m", "maturin", "build", "--release", "--out", tmp_path, cwd=source)
        (package,) = tmp_path.glob("*.whl")
    prefix = tmp_path / "environment"
    venv.create(prefix, with_pip=True, symlinks=True)
    python = prefix / "bin/python"
    run(python, "-m", "pip", "install", "--disable-pip-version-check", package)
    check_install(prefix / "bin/verimax", source, bare_machine)
    if origin == "wheel":
        assert_hard_problems_are_solved(prefix / "bin/verimax")

    # Nothing of the work tree may stand in for what was installed.
    env = {"PATH": bare_machine["PATH"]}
    script = "import verimax; print(verimax.solve('var x in [1, 2]\\nterm x').status)"
    assert run(python, "-c", script, cwd=tmp_path, env=env).strip() == "solved"
    spec = prefix / "share/jupyter/kernels/verimax"
    assert (spec / "logo-64x64.png").is_file()
    argv = json.loads((spec / "kernel.json").read_text())["argv"]
    assert "CONNECTION_FILE" in run(python, *argv[1:-2], "--help", cwd=tmp_path, env=env)
