"""What a search has proved."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

Interval = tuple[float, float]


@dataclass(frozen=True)
class Minimizer:
    """A box that may hold global minimizers."""

    box: list[Interval]
    """One interval for each unknown."""
    unique: bool
    """Whether it is proved that exactly one point minimizes over the box."""


@dataclass(frozen=True)
class Peak:
    """A row that attains the objective at the best point."""

    row: int
    """Its number among all rows of the model, from 1."""
    sign: Literal[-1, 1]
    """-1 for a negative residual."""
    at: tuple[float, ...] = ()
    """Where a row over an interval has this peak: a number for each real index."""


@dataclass(frozen=True)
class Remedy:
    """A line that removes the obstacle of an unresolved search."""

    line: str
    """`%region` with shorter ranges for the `var` lines, or `constraint` statements to add."""
    optimum: Interval
    """The proved optimum over the points that the line leaves."""


@dataclass(frozen=True)
class MachinePoint:
    """Values that a machine can hold, next to the best point."""

    format: Literal["single", "double"]
    values: list[float]
    """One for each unknown."""
    upper: float
    """A bound of the objective there. The rounding of the evaluation itself is not included."""
    caveats: list[str]
    """How the values miss the region or the constraints. With none, they are a candidate."""


@dataclass(frozen=True)
class Stats:
    """Totals since the search began."""

    boxes: int
    newton: int
    lp: int
    propagation: int
    local: int
    seconds: float


@dataclass(frozen=True)
class Progress:
    """A running search at one moment."""

    optimum: Interval
    boxes: int
    """Boxes processed."""
    open: int
    """Boxes that wait."""
    seconds: float


@dataclass(frozen=True)
class Result:
    """Whatever the status, the optimum lies in `optimum` and every global minimizer in a box."""

    status: Literal["solved", "stopped", "unresolved", "empty"]
    variables: list[str]
    """The names of the unknowns, in the order of points and boxes."""
    optimum: Interval
    best_point: list[float] | None
    """A candidate whose value is at most the upper bound, if one is known. With equations, or an
    optimum below the rounding of doubles, it may instead be a point next to one: both then lie in
    `best_box`."""
    minimizers: list[Minimizer] = field(repr=False)
    stats: Stats = field(repr=False)
    reason: str | None = field(repr=False)
    """Why the search is stopped or unresolved, or why a box stayed wide."""
    _display: dict[str, str] = field(repr=False, compare=False)
    best_point_exact: list[str] | None = field(default=None, repr=False)
    """A candidate in exact decimals, with as many digits as it takes to prove the upper bound."""
    active: list[Peak] = field(default_factory=list, repr=False)
    """The rows that attain the objective there. Neighbouring samples about a peak count once."""
    best_box: list[Interval] | None = field(default=None, repr=False)
    """A tiny box that is proved to hold a candidate whose value is at most the upper bound."""
    remedy: Remedy | None = field(default=None, repr=False)
    """What removes the obstacle of an unresolved search, if anything was found to."""
    machine_point: MachinePoint | None = field(default=None, repr=False)
    """What the option `round` found."""

    @property
    def best(self) -> dict[str, float] | None:
        """The best point, by the names of the unknowns."""
        if self.best_point is None:
            return None
        return dict(zip(self.variables, self.best_point, strict=True))

    def __str__(self) -> str:
        return self._display["text/plain"]

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        return dict(self._display)


def read_result(result: dict[str, Any], display: dict[str, str]) -> Result:
    remedy = result.get("remedy")
    return Result(
        result["status"],
        result["variables"],
        _interval(result["optimum"]),
        result["best_point"],
        [Minimizer(list(map(_interval, m["box"])), m["unique"]) for m in result["minimizers"]],
        Stats(*(result["stats"][total.name] for total in fields(Stats))),
        result.get("reason"),
        display,
        result.get("best_point_exact"),
        [Peak(p["row"], p["sign"], tuple(p.get("at", ()))) for p in result.get("active", [])],
        list(map(_interval, result["best_box"])) if result.get("best_box") else None,
        Remedy(remedy["line"], _interval(remedy["optimum"])) if remedy else None,
        MachinePoint(**result["machine_point"]) if "machine_point" in result else None,
    )


def read_progress(message: dict[str, Any]) -> Progress:
    optimum = _interval(message["optimum"])
    return Progress(optimum, message["boxes"], message["open"], message["seconds"])


def _interval(bounds: list[float | str]) -> Interval:
    """JSON has no infinities, so they come as text."""
    return float(bounds[0]), float(bounds[1])
