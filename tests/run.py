#!/usr/bin/env python3
"""Runs the tests, after making a Python environment for them under cargo's target folder."""

from __future__ import annotations

import argparse
import json
import os
import platform
import subprocess
import sys
import time
import venv
from pathlib import Path

from project import EXE, GROUPS, ROOT

# On x86-64, inari compiles only for a processor that is known to have these features.
IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
INARI_FLAGS = {"RUSTFLAGS": "-C target-feature=+avx2,+fma"} if IS_X86 else {}


class Steps:
    """Runs commands one after another, and remembers those that failed."""

    def __init__(self) -> None:
        self.failed: list[str] = []

    def run(self, *command: str | Path, **variables: str) -> bool:
        line = " ".join([Path(command[0]).name, *map(str, command[1:])])
        print(f"\n==> {line}", flush=True)
        start = time.monotonic()
        status = subprocess.call(command, cwd=ROOT, env={**os.environ, **variables})
        print(f"<== {'failed' if status else 'ok'} in {time.monotonic() - start:.0f} s", flush=True)
        if status:
            self.failed.append(line)
        return status == 0


def target_folder() -> Path:
    metadata = ["cargo", "metadata", "--no-deps", "--format-version=1"]
    return Path(json.loads(subprocess.check_output(metadata, cwd=ROOT))["target_directory"])


def make_environment(folder: Path) -> Path:
    """Returns the environment's Python. It is made again when the requirements change."""
    python = folder / ("Scripts" if os.name == "nt" else "bin") / f"python{EXE}"
    requirements = ROOT / "tests" / "requirements.txt"
    stamp = folder / "requirements.txt"
    if not (python.exists() and stamp.exists() and stamp.read_text() == requirements.read_text()):
        print(f"==> making a Python environment in {folder}", flush=True)
        venv.create(folder, clear=True, with_pip=True)
        pip = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.check_call([*pip, "--requirement", str(requirements)])
        stamp.write_text(requirements.read_text())
    return python


def lint(steps: Steps, python: Path, target: Path) -> None:
    for crate in (".", "rust-cells", "tests/fuzz", "tests/oracles"):
        manifest = f"--manifest-path={crate}/Cargo.toml"
        steps.run("cargo", "fmt", manifest, "--all", "--check")
        clippy = ["clippy", manifest, "--workspace", "--all-targets", "--locked"]
        variables = {"CARGO_TARGET_DIR": str(target)}
        if crate == "tests/oracles":
            clippy.append("--all-features")
            variables = {"CARGO_TARGET_DIR": str(target / "inari"), **INARI_FLAGS}
        steps.run("cargo", *clippy, "--", "-Dwarnings", **variables)
    steps.run("cargo", "doc", "-p", "verimax-core", "--no-deps", RUSTDOCFLAGS="-Dwarnings")
    steps.run(python, "-m", "ruff", "check")
    steps.run(python, "-m", "ruff", "format", "--check")
    steps.run(python, "-m", "mypy")
    steps.run(python, "-m", "mypy", "tests/run.py", "tests/refresh_notebooks.py")


def test_rust(steps: Steps, target: Path) -> None:
    steps.run("cargo", "test", "--workspace", "--locked", "--no-fail-fast")
    oracles = ["cargo", "test", "--locked", "--manifest-path=tests/oracles/Cargo.toml"]
    steps.run(*oracles, "--features=core-math", CARGO_TARGET_DIR=str(target / "core-math"))
    steps.run(*oracles, "--features=inari", CARGO_TARGET_DIR=str(target / "inari"), **INARI_FLAGS)


def test_python(steps: Steps, python: Path, target: Path, skipped: list[str]) -> None:
    if not steps.run("cargo", "build", "--workspace", "--locked"):
        return
    markers = " and ".join(f"not {group}" for group in skipped)
    steps.run(
        *(python, "-m", "pytest", "-m", markers, "--durations=5"),
        VERIMAX_BINARY=str(target / "debug" / f"verimax{EXE}"),
        CARGO_TARGET_DIR=str(target),
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for group, meaning in GROUPS.items():
        parser.add_argument(f"--{group.replace('_', '-')}", action="store_true", help=meaning)
    parser.add_argument("--lint", action="store_true", help="rustfmt, clippy, ruff and mypy")
    parser.add_argument("--all", action="store_true", help="all of these")
    chosen = {name for name, given in vars(parser.parse_args()).items() if given}
    if "all" in chosen:
        chosen |= {"lint", *GROUPS}

    target = target_folder()
    python = make_environment(target / "python")
    steps = Steps()
    if "lint" in chosen:
        lint(steps, python, target)
    test_rust(steps, target)
    test_python(steps, python, target, [group for group in GROUPS if group not in chosen])

    print("\n" + ("\n".join(f"FAILED: {line}" for line in steps.failed) or "Every step passed."))
    return 1 if steps.failed else 0


if __name__ == "__main__":
    sys.exit(main())
