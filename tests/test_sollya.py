"""Sollya's `supnorm`, an outside oracle, must confirm the bound that exported code states."""

import shutil
import sys

import pytest

from project import ROOT

sys.path.append(str(ROOT / "benchmarks"))

from approximation import POLYNOMIALS, ROUNDINGS, Target, exported

pytestmark = pytest.mark.skipif(not shutil.which("sollya"), reason="sollya is not on the PATH")

# Sollya takes long over the highest degrees.
QUICK = [case for case in ROUNDINGS if case[0].powers[-1] < 20]
CASES = [
    *((target, []) for target in POLYNOMIALS.values() if target.is_smooth),
    (Target("tanh(x)", ("-1", "3"), range(10)), []),
    *((target, ["--round", precision]) for target, precision in QUICK),
]


@pytest.mark.parametrize(("target", "options"), CASES, ids=str)
def test_supnorm_agrees_with_the_stated_bound(binary, target, options):
    polynomial, bound = exported(binary, target, 600, *options)
    norm = target.supnorm(polynomial, accuracy=1e-7)
    assert norm.status == "solved", polynomial
    assert norm.lower <= bound <= norm.upper * (1 + 1e-5)
