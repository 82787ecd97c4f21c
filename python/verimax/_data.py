"""The `data` argument of `solve`, as lists of floats."""

import math
import re
import reprlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from numbers import Real
from typing import Any, Protocol, SupportsFloat

from ._errors import InputError


class Table(Protocol):
    """Named columns, such as a pandas DataFrame."""

    @property
    def columns(self) -> Iterable[Any]: ...

    def __getitem__(self, name: str, /) -> Any: ...


def lists_of(
    data: Mapping[str, Iterable[SupportsFloat]] | Table, text: str | None
) -> dict[str, list[float]]:
    """All lists of a mapping, or those columns of a table that the model's text uses."""
    items: list[tuple[str, Any]]
    if not isinstance(data, Mapping) and hasattr(data, "columns"):
        used = None if text is None else _list_names(text)
        names = [name for name in data.columns if used is None or name in used]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"data has several columns named {name!r}")
        items = [(name, data[name]) for name in names]
    elif hasattr(data, "items"):
        items = list(data.items())
    else:
        raise InputError("data must be a dictionary of lists, or a DataFrame")
    if items and text is None:
        raise InputError("data goes with the text of a model; pass path.read_text()")
    return {name: _numbers(name, values) for name, values in items}


def _list_names(text: str) -> set[str]:
    """The names that a model uses as lists: `y[...]` and `len(y)`, unless `y` is an unknown."""
    code = re.sub(r"""#[^\r\n]*|"[^"\r\n]*"|'[^'\r\n]*'""", " ", text)
    unknowns = " ".join(re.findall(r"(?:^|[;\r\n])\s*var\s(.*?)\bin\b", code, flags=re.DOTALL))
    own = {"in", *re.findall(r"\w+", re.sub(r"\[.*?\]", " ", unknowns, flags=re.DOTALL))}
    return {*re.findall(r"\b(\w+)\s*\[", code), *re.findall(r"\blen\s*\(\s*(\w+)", code)} - own


def _numbers(name: str, values: Iterable[SupportsFloat]) -> list[float]:
    if not isinstance(name, str):
        raise InputError(f"the keys of data must be names, not {name!r}")
    flat = isinstance(values, Iterable) and getattr(values, "ndim", 1) == 1
    if not flat or isinstance(values, (str, bytes, Mapping, set)):
        raise InputError(f"data[{name!r}] must be a list or a one-dimensional array of numbers")
    numbers = []
    times = _is_time(values)
    for index, value in enumerate(values):
        if times or _is_time(value):
            raise InputError(
                f"data[{name!r}] holds dates or durations; give numbers in a unit of your choice, "
                'as in (t - t[0]) / numpy.timedelta64(1, "s")'
            )
        if not _is_finite(value):
            raise InputError(
                f"data[{name!r}][{index}] is {reprlib.repr(value)}, which is not a finite number"
            )
        numbers.append(float(value))
    return numbers


def _is_time(value: object) -> bool:
    """NumPy counts a duration as a whole number, whatever its unit."""
    return getattr(getattr(value, "dtype", None), "kind", None) in ("m", "M")


def _is_finite(value: object) -> bool:
    with suppress(OverflowError, ValueError):
        return isinstance(value, (Real, Decimal)) and math.isfinite(value)
    return False
