"""Find the `verimax` binary, which does all the solving."""

import os
import shutil
from functools import cache
from importlib import metadata


def find_binary() -> str:
    """$VERIMAX_BINARY, or else the binary installed with this package, or else one on PATH."""
    binary = os.environ.get("VERIMAX_BINARY") or _installed() or shutil.which("verimax")
    if binary is None:
        raise FileNotFoundError(
            "the verimax binary was not found: install the package with pip, "
            "or set VERIMAX_BINARY to its path"
        )
    return binary


@cache
def _installed() -> str | None:
    try:
        files = metadata.files("verimax") or []
    except metadata.PackageNotFoundError:
        return None
    paths = (str(file.locate()) for file in files if file.name in ("verimax", "verimax.exe"))
    return next((os.path.normpath(path) for path in paths if os.path.isfile(path)), None)
