"""Real Rust cells. The program behind them is built into the user's cache, as it is for users."""

import os
import subprocess
from unittest.mock import ANY

import psutil
import pytest

from client import PATIENCE, Kernel

real = pytest.mark.rust_cells


def test_without_the_helper_the_command_is_named(binary, tmp_path):
    with Kernel(binary, tmp_path, env={**os.environ, "VERIMAX_CACHE": str(tmp_path)}) as kernel:
        assert "verimax build-rust-cells" in kernel.fail("%%rust\n1 + 1")


def test_building_without_cargo_says_what_is_needed(binary, tmp_path):
    env = {**os.environ, "VERIMAX_CACHE": str(tmp_path), "PATH": str(tmp_path)}
    done = subprocess.run([binary, "build-rust-cells"], env=env, capture_output=True, text=True)
    assert done.returncode == 2
    assert "need Rust" in done.stderr


@pytest.fixture(scope="module")
def shared(binary, rust_cells, tmp_path_factory):
    with Kernel(binary, tmp_path_factory.mktemp("rust")) as kernel:
        yield kernel


@pytest.fixture
def solved(shared):
    """A kernel that has solved a model, and must still have that result afterwards."""
    before = shared.run("%example jaulin\n%solve").result
    before["stats"]["seconds"] = ANY
    yield shared
    assert shared.run("%boxes").result == before


@real
def test_state_lasts_without_written_types(shared):
    shared.run(
        """%%rust
        fn twice(x: f64) -> f64 { 2.0 * x }
        let mut values = Vec::new();
        values.push(twice(1.5));
        let (start, name) = (std::time::Instant::now(), "θ");
        let square = |x: f64| x * x;
        let first = values.first().unwrap();
        let side = Interval::point(square(*first));
        let count = 1;
        values[count - 1]"""
    )
    cell = "%%rust\nvalues.push(twice(side.hi()));\nstart.elapsed();\n(values.clone(), name, count)"
    assert shared.run(cell).text == '([3.0, 18.0], "θ", 1)'
    assert shared.run("%%rust\nlet count = || 2;\ncount()").text == "2"
    assert shared.run("%%rust\ncount").text == ""


@real
def test_the_model_and_the_result_are_in_scope(solved):
    cell = """%%rust
        let (model, result) = (notebook::model(), notebook::result());
        (model.variables().len(), result.minimizers.len(), result.upper)"""
    upper = solved.run("%boxes").result["optimum"][1]
    assert solved.run(cell).text == f"(4, 2, {upper!r})"


@real
def test_a_model_is_handed_back(shared):
    shared.run(
        """%%rust
        let rows: String = [1, 4].iter().map(|y| format!("residual x - {y}\\n")).collect();
        notebook::set_model(&Model::parse(&format!("var x in [0, 9]\\n{rows}"))?);"""
    )
    assert "no result yet" in shared.execute("%%rust\nnotebook::result();").text
    lower, upper = shared.run("%solve").result["optimum"]
    assert lower <= 1.5 <= upper < 1.501


@real
def test_output_is_passed_on(shared):
    exchange = shared.run(
        r"""%%rust
        eprintln!("careful");
        println!("EVCXR_BEGIN_CONTENT text/html\n<b>bold</b>\nEVCXR_END_CONTENT");
        println!("EVCXR_BEGIN_CONTENT application/json\n[1]\nEVCXR_END_CONTENT");
        print!("no line end");"""
    )
    streams = {stream["name"]: stream["text"] for stream in exchange.contents("stream")}
    assert streams == {"stdout": "no line end\n", "stderr": "careful\n"}
    (bundle,) = exchange.bundles
    assert (bundle["text/html"], bundle["application/json"]) == ("<b>bold</b>", [1])
    assert "text/plain" in bundle


@real
@pytest.mark.parametrize(
    ("line", "culprit"),
    [
        ('let é = 1; let n: u8 = "θ";', '"θ"'),
        ("let a = String::new(); let b = a; let c = a.len();", "a.len()"),
    ],
)
def test_a_compiler_error_points_at_what_was_typed(shared, line, culprit):
    lines = shared.fail(f"%%rust\n\n{line}").splitlines()
    assert lines[lines.index(f"3 | {line}") + 1].index("^") == len("3 | ") + line.index(culprit)


@real
@pytest.mark.parametrize(
    ("code", "complaint"),
    [
        ('panic!("out of luck");', "out of luck"),
        ('"x".parse::<u8>()?;', "invalid digit"),
        ("std::process::abort();", "crashed"),
    ],
)
def test_a_failure_leaves_the_model_and_the_search(solved, code, complaint):
    handing_back = 'notebook::set_model(&Model::parse("var z in [0, 1]\\nterm z").unwrap());'
    exchange = solved.execute(f"%%rust\n{handing_back}\n{code}")
    assert exchange.reply["status"] == "error"
    assert complaint in exchange.text + exchange.reply["evalue"]
    assert solved.run("%%rust\n6 * 7").text == "42"


@real
@pytest.mark.parametrize("moment", ["execute_input", "stream"])
def test_an_interrupt_leaves_the_model_and_the_search(solved, moment):
    request = solved.start('%%rust\nloop { println!("again"); }')
    solved.wait_for(request, moment)
    solved.interrupt()
    assert solved.finish(request).reply["ename"] == "Interrupted"
    assert solved.run("%%rust\n6 * 7").text == "42"


@real
def test_nothing_outlives_a_killed_kernel(rust_cells, kernel):
    request = kernel.start('%%rust\nprintln!("running");\nloop { std::thread::park(); }')
    kernel.wait_for(request, "stream")
    children = psutil.Process(kernel.process.pid).children(recursive=True)
    assert children
    kernel.process.kill()
    for _ in range(PATIENCE):
        _, alive = psutil.wait_procs(children, timeout=1)
        if not (children := [child for child in alive if child.status() != psutil.STATUS_ZOMBIE]):
            break
    assert not children
