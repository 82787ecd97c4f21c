"""What the test command and the tests both need to know."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
EXE = ".exe" if os.name == "nt" else ""

# The slow groups, which are also pytest's markers.
GROUPS = {
    "browser": "JupyterLab in headless Chromium, which must be on the PATH",
    "rust_cells": "build the program behind Rust cells, and run real ones",
    "installs": "install with cargo and pip, and use each install",
}
