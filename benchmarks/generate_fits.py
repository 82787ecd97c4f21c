"""Write the models in fits/ and held-out/: ordinary fits to seeded, noisy data.

The solver was tuned on fits/ and never on held-out/. Regions are wide, parameters are in the
units of their field, and no model has a start point.
"""

import math
import random
import textwrap
from dataclasses import dataclass, field
from pathlib import Path

FUNCTIONS = {name: getattr(math, name) for name in ("exp", "log", "sin", "cos", "sqrt", "tanh")}


@dataclass(frozen=True)
class Curve:
    """A formula in `t`, sampled with Gaussian noise."""

    name: str
    title: str
    formula: str
    unknowns: dict[str, tuple[float, float, float]]
    """For each unknown: the value behind the data, then the search interval."""
    samples: list[float]
    noise: float
    constraints: list[str] = field(default_factory=list)

    def model(self) -> str:
        rng = random.Random(self.name)
        truth = {name: value for name, (value, _, _) in self.unknowns.items()}
        formula = self.formula.replace("^", "**")
        samples = [float(f"{t:.5g}") for t in self.samples]
        observed = [
            eval(formula, FUNCTIONS | truth | {"t": t}) + rng.gauss(0, self.noise) for t in samples
        ]
        values = ", ".join(f"{name} = {value:g}" for name, value in truth.items())
        return lines(
            f"# {self.title}",
            f"# Data: {values}, with noise of deviation {self.noise:g}.",
            *(f"var {name} in [{lo:g}, {hi:g}]" for name, (_, lo, hi) in self.unknowns.items()),
            data("x", [f"{t:g}" for t in samples]),
            data("y", decimals(observed, self.noise)),
            f"let curve(t) = {self.formula}",
            "residual curve(x[i]) - y[i] for i in 1..len(x)",
            *(f"constraint {constraint}" for constraint in self.constraints),
        )


def lines(*parts: str) -> str:
    return "\n".join(parts) + "\n"


def data(name: str, values: list[str]) -> str:
    return textwrap.fill(f"data {name} = [{', '.join(values)}]", 100, subsequent_indent="  ")


def decimals(values: list[float], noise: float) -> list[str]:
    """Round as an instrument would: one digit below the noise."""
    places = max(0, 1 - math.floor(math.log10(noise)))
    return [f"{value:.{places}f}" for value in values]


def even(first: float, last: float, count: int) -> list[float]:
    return [first + (last - first) * i / (count - 1) for i in range(count)]


def geometric(first: float, last: float, count: int) -> list[float]:
    return [math.exp(t) for t in even(math.log(first), math.log(last), count)]


def circle() -> str:
    rng = random.Random("circle")
    polar = [(47.5 + rng.gauss(0, 0.05), angle) for angle in even(0.3, 4.2, 36)]
    return lines(
        "# Roundness: the thinnest ring that holds 36 points measured along an arc.",
        "# Data: cx = 120.3, cy = -64.8, r = 47.5, with noise of deviation 0.05.",
        "var cx, cy in [-1000, 1000]",
        "var r in [0, 1000]",
        data("x", decimals([120.3 + r * math.cos(a) for r, a in polar], 0.05)),
        data("y", decimals([-64.8 + r * math.sin(a) for r, a in polar], 0.05)),
        "residual sqrt((x[i] - cx)^2 + (y[i] - cy)^2) - r for i in 1..len(x)",
    )


# fmt: off
TUNED = [
    Curve("logistic", "Logistic growth of a population.", "K/(1 + exp(-r*(t - t0)))",
          {"K": (52000, 0, 1e6), "r": (0.11, 0, 5), "t0": (46, -100, 300)}, even(0, 100, 26), 600),
    Curve("gompertz", "Gompertz growth of a tumour's volume.", "A*exp(-b*exp(-k*t))",
          {"A": (2400, 0, 1e5), "b": (6.5, 0, 100), "k": (0.085, 0, 2)}, even(0, 60, 21), 25),
    Curve("michaelis-menten", "Michaelis-Menten kinetics of an enzyme.", "vmax*t/(km + t)",
          {"vmax": (212, 0, 1e4), "km": (0.00064, 1e-7, 1)}, geometric(5e-5, 0.01, 14), 4),
    Curve("hill", "A dose-response curve with a baseline.", "e0 + emax/(1 + (ec50/t)^h)",
          {"e0": (4, -100, 100), "emax": (92, 0, 1000), "ec50": (37, 0.01, 1e4),
           "h": (1.7, 0.1, 10)}, geometric(0.5, 3000, 20), 1.5),
    Curve("power-law", "A power law with an offset.", "a*t^b + c",
          {"a": (0.0032, 0, 100), "b": (1.62, 0, 5), "c": (14, -1000, 1000)},
          geometric(10, 5000, 25), 8),
    Curve("gaussian", "A Gaussian spectral line on a flat background.",
          "a*exp(-((t - mu)/w)^2/2) + c",
          {"a": (1850, 0, 1e5), "mu": (656.3, 600, 700), "w": (2.4, 0.1, 50), "c": (120, 0, 1e4)},
          even(640, 670, 61), 20),
    Curve("lorentzian", "A Lorentzian resonance on a flat background.",
          "a/(1 + ((t - f0)/w)^2) + c",
          {"a": (0.0042, 0, 1), "f0": (10450, 9000, 12000), "w": (85, 1, 2000),
           "c": (0.0003, -0.1, 0.1)}, even(9800, 11000, 49), 6e-5),
    Curve("two-peaks", "Two overlapping Gaussian peaks of a chromatogram.",
          "a1*exp(-((t - m1)/w1)^2) + a2*exp(-((t - m2)/w2)^2)",
          {"a1": (95, 0, 1000), "m1": (11.2, 0, 30), "w1": (2.1, 0.2, 10),
           "a2": (61, 0, 1000), "m2": (16.4, 0, 30), "w2": (2.9, 0.2, 10)}, even(0, 30, 61), 1),
    Curve("two-exponentials", "A drug's concentration in a two-compartment model.",
          "a1*exp(-k1*t) + a2*exp(-k2*t)",
          {"a1": (780, 0, 1e4), "k1": (1.9, 0, 20), "a2": (145, 0, 1e4), "k2": (0.075, 0, 20)},
          geometric(0.05, 48, 22), 3),
    Curve("three-exponentials", "Three decays with distinct lifetimes, in order.",
          "a1*exp(-k1*t) + a2*exp(-k2*t) + a3*exp(-k3*t)",
          {"a1": (1.2, 0, 20), "k1": (0.15, 0, 30), "a2": (2.5, 0, 20), "k2": (1.3, 0, 30),
           "a3": (4.1, 0, 20), "k3": (9, 0, 30)}, geometric(0.01, 20, 36), 0.005,
          ["k1 <= k2", "k2 <= k3"]),
    Curve("thermistor", "A thermistor's resistance: the exponential of a ratio.",
          "a*exp(b/(t + c))",
          {"a": (0.0092, 1e-4, 10), "b": (5600, 100, 2e4), "c": (325, 100, 1000)},
          even(50, 125, 16), 8),
    Curve("rational", "A quadratic over a quadratic, fitted to 150 rows.",
          "(p0 + p1*t + p2*t^2)/(1 + q1*t + q2*t^2)",
          {"p0": (1.7, -100, 100), "p1": (-0.14, -10, 10), "p2": (0.0026, -1, 1),
           "q1": (-0.0017, -0.1, 0.1), "q2": (2.2e-5, 0, 0.01)}, even(2.5, 375, 150), 0.15),
    Curve("sine", "A sine of unknown frequency and phase, with an offset.", "a*sin(w*t + phi) + c",
          {"a": (3.2, 0, 100), "w": (7.3, 0.1, 25), "phi": (0.9, -3.2, 3.2), "c": (12, -100, 100)},
          even(0, 5.9, 60), 0.1),
    Curve("damped-oscillation", "A damped oscillation.", "a*exp(-d*t)*cos(w*t + phi)",
          {"a": (0.035, 0, 1), "d": (4.2, 0, 100), "w": (88, 1, 300), "phi": (-0.6, -3.2, 3.2)},
          even(0, 0.59, 60), 0.0004),
]

HELD_OUT = [
    Curve("weibull", "Weibull growth of a yield.", "A*(1 - exp(-(t/tau)^k))",
          {"A": (8300, 0, 1e5), "tau": (410, 1, 1e4), "k": (2.3, 0.1, 10)}, even(25, 1000, 40), 70),
    Curve("arrhenius", "An Arrhenius rate against temperature.", "A*exp(-E/(8.314*t))",
          {"A": (3.5e7, 1, 1e10), "E": (48000, 1000, 2e5)}, even(290, 380, 19), 0.05),
    Curve("absorption", "A drug taken by mouth: absorption, then elimination.",
          "c*(exp(-ke*t) - exp(-ka*t))",
          {"c": (11.5, 0, 1000), "ke": (0.087, 0, 5), "ka": (1.45, 0, 20)},
          geometric(0.2, 36, 18), 0.15),
    Curve("inhibition", "An enzyme inhibited by its substrate.", "vmax*t/(km + t + t^2/ki)",
          {"vmax": (0.046, 0, 10), "km": (18, 0.01, 1e4), "ki": (640, 1, 1e5)},
          geometric(1, 4000, 24), 0.0005),
    Curve("step", "A smooth step between two levels.", "c + a*tanh((t - t0)/w)",
          {"c": (1510, 0, 1e4), "a": (-240, -5000, 5000), "t0": (0.0132, 0, 0.05),
           "w": (0.0021, 1e-4, 0.05)}, even(0, 0.03, 61), 5),
    Curve("log-normal", "A log-normal peak of particle sizes.", "a*exp(-((log(t) - mu)/s)^2/2)",
          {"a": (37000, 0, 1e6), "mu": (4.4, 0, 10), "s": (0.45, 0.05, 5)},
          geometric(10, 800, 45), 500),
    Curve("seasons", "A linear trend with a cycle of unknown frequency.",
          "c + m*t + a*cos(w*t) + b*sin(w*t)",
          {"c": (338, 0, 1000), "m": (0.125, -10, 10), "a": (-1.6, -50, 50), "b": (2.4, -50, 50),
           "w": (0.5236, 0.1, 2)}, even(0, 71, 72), 0.25),
    Curve("resonance", "The gain of a driven oscillator.",
          "g/sqrt((1 - (t/f0)^2)^2 + (t/(f0*q))^2)",
          {"g": (0.02, 0, 10), "f0": (1320, 100, 1e4), "q": (6.5, 0.5, 100)},
          even(200, 3000, 57), 0.001),
]
# fmt: on


def main() -> None:
    models = {f"fits/{curve.name}": curve.model() for curve in TUNED}
    models["fits/circle"] = circle()
    models |= {f"held-out/{curve.name}": curve.model() for curve in HELD_OUT}
    for name, text in models.items():
        path = Path(__file__).parent / f"{name}.mmx"
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
