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


def test_an_interval_gives_the_places_of_its_peaks_and_the_point_keeps_its_digits():
    result = verimax.solve("var a, b in [0, 3]\nresidual a + b*t - (1 + t)^2 for t in [0, 1e-10]")
    assert [peak.sign for peak in result.active] == [-1, 1, -1]
    assert [t / 1e-10 for (t,) in (peak.at for peak in result.active)] == pytest.approx([0, 0.5, 1])
    a, b = map(Fraction, result.best_point_exact)
    for t in (Fraction(k, 4 * 10**10) for k in range(5)):
        assert abs(a + b * t - (1 + t) ** 2) <= result.optimum[1] < 1.25001e-21
    assert result.best_point_exact[0] in str(result)
