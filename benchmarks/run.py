"""Measure verimax. Each command prints Markdown tables; benchmarks/README.md has the methods."""

import argparse
import os
import shutil
import subprocess
import sys
import venv
from importlib.util import find_spec
from pathlib import Path

import approximation
import cluster
import compare
import linear
import reach
import scaling
import what_if
from measure import FOLDERS, PROBLEMS, ROOT, SETS
from peers import PEERS

# For each module that a benchmark may need, the package that has it.
PACKAGES = {
    "pyscipopt": "pyscipopt==6.3.0",
    "maingopy": "maingopy==0.10.3",
    "highspy": "highspy==1.16.1",
    "jupyter_client": "jupyter-client",
    "distributed": "distributed",
}
ENVIRONMENT = ROOT / "target" / "benchmark-venv"


def problem_names(text: str) -> list[str]:
    names = [name for word in text.split(",") for name in SETS.get(word, [word])]
    for name in names:
        if name not in PROBLEMS:
            raise argparse.ArgumentTypeError(
                f"`{name}` is not a problem or one of {', '.join(SETS)}"
            )
    return list(dict.fromkeys(names))


def peer_names(text: str) -> list[str]:
    names = [] if text == "none" else text.split(",")
    if not set(names) <= set(PEERS):
        raise argparse.ArgumentTypeError(f"choose from {', '.join(PEERS)}, or none")
    if "ibex" in names and not shutil.which("ibexopt"):
        raise argparse.ArgumentTypeError("ibexopt is not on PATH")
    return names


def parser() -> argparse.ArgumentParser:
    main = argparse.ArgumentParser(description=__doc__)
    commands = main.add_subparsers(dest="command", required=True)

    def command(name: str, job: str, problems: str = "", limit: int = 0) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=job, description=job)
        sub.add_argument("--binary", type=Path, help="default: make a release build")
        if problems:
            usage = f"problems or sets ({', '.join(SETS)}), between commas; default: %(default)s"
            sub.add_argument("--problems", type=problem_names, default=problems, help=usage)
        if limit:
            usage = "the time limit of each run; default: %(default)s"
            sub.add_argument("--seconds", type=float, default=limit, help=usage)
        return sub

    peers = command("compare", "verimax beside its peers (the default)", "headline", 30)
    present = "scip,maingo,ibex" if shutil.which("ibexopt") else "scip,maingo"
    peers.add_argument("--peers", type=peer_names, default=present, help="or none; %(default)s")
    usage = "a JSON file of the peers' runs: those in it are reused, and new ones added"
    peers.add_argument("--peer-results", type=Path, metavar="FILE", help=usage)
    command("linear", "linear fits beside HiGHS", "linear", 30)
    command("reach", "degenerate spots, constraints and complex numbers", limit=10)
    command("approximation", "fits over an interval, and polynomials beside Sollya", limit=10)
    command("simplex", "how often the simplex method gives up", ",".join(FOLDERS), 90)
    command("stopping", "how soon a time limit and an interrupt take effect")
    command("threads", "two threads against one", "jaulin,oet5,transformer,filter,osborne2", 60)
    command("what-if", "changes of region against fresh searches", "oet5,oet6,jaulin")
    command("rows", "a fit of 10,000 and of 100,000 rows")
    command("startup", "the time until the kernel answers")
    command("memory", "the peak memory of a long search", "osborne2", 600)
    dask = command("cluster", "two Dask workers against one", "osborne2", 60)
    dask.add_argument("--scheme", default="auto", help="default: %(default)s")
    return main


def require(*modules: str) -> None:
    """If a module is missing, start again in a private environment that has them all."""
    if all(map(find_spec, modules)):
        return
    python = ENVIRONMENT / "bin" / "python"
    if not python.exists():
        print(f"Making a Python environment in {ENVIRONMENT}", file=sys.stderr)
        venv.create(ENVIRONMENT, with_pip=True)
    packages = [PACKAGES[module] for module in modules]
    subprocess.run([python, "-m", "pip", "install", "--quiet", *packages], check=True)
    os.execv(python, [str(python), *sys.argv])


def release_build() -> Path:
    target = ROOT / "target"
    command = ["cargo", "build", "--release", "--locked", "--target-dir", str(target)]
    subprocess.run(command, cwd=ROOT, check=True)
    return target / "release" / "verimax"


def main() -> None:
    words = sys.argv[1:]
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help")):
        words.insert(0, "compare")
    options = parser().parse_args(words)
    binary = options.binary.resolve() if options.binary else release_build()
    match options.command:
        case "compare":
            modules = {"scip": "pyscipopt", "maingo": "maingopy"}
            require(*(modules[peer] for peer in options.peers if peer in modules))
            runs = compare.PeerRuns(options.peer_results, options.seconds)
            if not compare.compare(binary, options.problems, options.peers, runs):
                sys.exit("verimax failed or was wrong on some problem")
        case "linear":
            require("highspy")
            if not linear.compare(binary, options.problems, options.seconds):
                sys.exit("verimax failed or was wrong on some problem")
        case "reach":
            if not reach.solve_all(binary, options.seconds):
                sys.exit("verimax failed or was wrong on some problem")
        case "approximation":
            if not approximation.compare(binary, options.seconds):
                sys.exit("verimax failed or was wrong on some problem")
        case "simplex":
            linear.failures(binary, options.problems, options.seconds)
        case "stopping":
            scaling.stopping(binary)
        case "threads":
            scaling.threads(binary, options.problems, options.seconds)
        case "what-if":
            what_if.what_if(binary, options.problems)
        case "rows":
            scaling.rows(binary)
        case "startup":
            require("jupyter_client")
            scaling.startup(binary)
        case "memory":
            for problem in options.problems:
                scaling.memory(binary, problem, options.seconds)
        case "cluster":
            require("distributed")
            for problem in options.problems:
                cluster.cluster(binary, problem, options.scheme, options.seconds)


if __name__ == "__main__":
    main()
