"""The exact point and the active rows of a result in Python."""

from fractions import Fraction

import pytest

import verimax

pytestmark = pytest.mark.usefixtures("package")


def test_the_exact_point_attains_the_bound_at_the_active_rows():
    y = ["1e-12", "3e-12", "2.2e-12", "4.1e-12", "5e-12", "5.6e-12"]
    model = "var a, b in [-1, 1]\nresidual a + b*i - y[i] for i in 1..6"
    result = verimax.solve(model, {"y": list(map(float, y))})
    a, b = map(Fraction, result.best_point_exact)
    assert max(abs(a + b * i - Fraction(y[i - 1])) for i in range(1, 7)) <= result.optimum[1]
    assert result.active == [verimax.Peak(2, -1), verimax.Peak(3, 1), verimax.Peak(5, -1)]


def test_the_best_box_holds_the_root_of_an_equation():
    result = verimax.solve("var x in [0, 2]\nterm x\nconstraint x^2 == 2")
    ((lo, hi),) = result.best_box
    assert Fraction(lo) ** 2 < 2 < Fraction(hi) ** 2 and hi - lo < 1e-14
    assert lo <= result.best["x"] <= hi and result.best_point_exact is None
    assert "These values are rounded. A candidate that meets the equations" in str(result)
