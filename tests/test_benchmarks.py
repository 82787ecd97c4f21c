"""The benchmark's translator and its checks, on which every published figure rests."""

import sys
from dataclasses import replace

import pytest

from project import ROOT

sys.path.append(str(ROOT / "benchmarks"))

import approximation
import compare
import mmx
import peers
import reach
from measure import PROBLEMS, run_verimax


@pytest.mark.parametrize("name", compare.REFERENCE)
def test_the_peers_get_the_reference_problem(name):
    model, reference = mmx.read(PROBLEMS[name]), compare.REFERENCE[name]
    assert model.names == reference["variables"]
    assert len(model.residuals + model.terms) == reference["m"]
    value = model.objective(list(map(float, reference["minimizers"][0])))
    assert value == pytest.approx(float(reference["optimum"]), abs=1e-9)


@pytest.mark.parametrize("name", ["jaulin", "michaelis-menten"])
def test_a_wrong_answer_is_caught(binary, name):
    run = run_verimax(binary, PROBLEMS[name], 60)
    assert compare.is_right(name, run, [])
    assert not compare.is_right(name, replace(run, lower=run.upper * 1.0001), [])
    assert not compare.is_right(name, replace(run, upper=run.lower * 0.9999), [])


@pytest.mark.parametrize("name", reach.REFERENCE)
def test_models_as_people_write_them_are_solved(binary, name):
    run = run_verimax(binary, reach.FOLDER / f"{name}.mmx", 600, "--boxes", 4000)
    assert reach.is_right(name, run), run
    assert not reach.is_right(name, replace(run, lower=run.upper + 1e-3 * abs(run.upper)))


@pytest.mark.parametrize("name", approximation.REFERENCE)
def test_fits_over_an_interval_are_solved(binary, name):
    run = run_verimax(binary, approximation.FOLDER / f"{name}.mmx", 600)
    assert approximation.is_right(name, run), run
    assert not approximation.is_right(name, replace(run, lower=run.upper * 1.0001))


def test_a_lost_minimizer_is_caught(binary):
    run = run_verimax(binary, PROBLEMS["jaulin"], 60)
    assert not compare.is_right("jaulin", replace(run, minimizers=run.minimizers[1:]), [])


def test_a_report_in_the_format_of_ibexopt_is_read(tmp_path, monkeypatch):
    report = (
        " optimization successful!\n\n f* in\t[1.95222319696,1.95222514918]\n"
        " cpu time used:\t\t\t0.01s\n number of cells:\t\t29\n"
    )
    stand_in = tmp_path / "ibexopt"
    stand_in.write_text(f"#!{sys.executable}\nprint({report!r})\n")
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    run = peers.run_ibex(PROBLEMS["cb2"], "usual", 10)
    assert (run.status, run.boxes, run.seconds) == ("solved", 29, 0.01)
    assert compare.is_near("cb2", run, run) and not compare.is_near("wf", run, run)
