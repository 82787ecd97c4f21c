"""Dependencies point one way, and only proof code can make a claim. See docs/architecture.md."""

import re

import pytest

from project import ROOT

# A module may import only those before it.
LAYERS = {
    "core/src": "tuning arithmetic input model examples eval settings outcome proof "
    "heuristic scheme search report save analysis",
    "core/src/input": "message table lang",
    "kernel/src": "files frontend jupyter format canvas render plot state run magics "
    "session terminal cli",
}


def sources(folder):
    """Each file's path and its code, without comments and tests."""
    for path in sorted((ROOT / folder).rglob("*.rs")):
        if "tests" not in (*path.relative_to(ROOT / folder).parts, path.stem):
            code = re.split(r"#\[cfg\(test\)\]\nmod tests \{", path.read_text(encoding="utf-8"))[0]
            yield path.relative_to(ROOT / folder), re.sub(r"//.*", "", code)


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_point_one_way(folder):
    order = LAYERS[folder].split()
    prefix = "::".join(["crate", *folder.split("/")[2:], ""])
    faults = []
    for path, code in sources(folder):
        if str(path) in ("lib.rs", "main.rs", "mod.rs"):
            continue
        module = path.parts[0].removesuffix(".rs")
        depth = len(path.parts) - (path.name == "mod.rs")
        way_out = rf"(?:{prefix}|(?<!::)(?:super::){{{depth}}})"
        imported = set(re.findall(way_out + r"(\w+|\{)", code))
        faults += [f"{path}: {name}" for name in imported - set(order[: order.index(module) + 1])]
    assert faults == []


def test_only_a_saved_search_is_taken_on_trust():
    callers = [path.parts[0] for path, code in sources("core/src") if "Ledger::restore" in code]
    assert callers == ["save"]


def test_roles_are_told_apart_only_where_the_compiler_would_miss_none():
    shortcut = re.compile(
        r"[=!]= &?Role::|Role::\w+ [=!]=|contains\(&Role::|let Role::|matches!\([^;{]*Role::"
        r"|Role::\w+[^;{}]*=>[^;{}]*\n\s*_ =>"
    )

    found = [str(path) for path, code in sources("core/src") if shortcut.search(code)]
    assert found == []
