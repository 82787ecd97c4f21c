"""Read a model into plain expression trees, for the peer solvers and for checking answers.

It covers what the benchmark's models use, and computes constants in doubles. Statements are
rewritten as Python and parsed by `ast`: the two languages bind their operators alike.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from pathlib import Path
from typing import Any

Operations = Mapping[str, Callable[..., Any]]

ARITHMETIC: Operations = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}
FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "atan", "tanh", "lgamma")
FLOATS: Operations = {
    **ARITHMETIC,
    **{name: getattr(math, name) for name in FUNCTIONS},
    "number": float,
    "^": math.pow,
    "integer power": math.pow,
    "abs": abs,
    "min": min,
    "max": max,
}
SYMBOLS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}


@dataclass(frozen=True)
class Unknown:
    index: int


@dataclass(frozen=True, eq=False)
class Call:
    operation: str
    arguments: tuple["Expression", ...]


Expression = float | Unknown | Call


def call(operation: str, *arguments: Expression) -> Expression:
    """Apply an operation, folding constants and the identities that a modeller would."""
    if all(isinstance(argument, float) for argument in arguments):
        return float(FLOATS[operation](*arguments))
    match (operation, *arguments):
        case ("*", 0, _) | ("*", _, 0):
            return 0.0
        case (
            ("+" | "-", other, 0) | ("*" | "/" | "^", other, 1) | ("+", 0, other) | ("*", 1, other)
        ):
            assert not isinstance(other, str)
            return other
    return Call(operation, arguments)


def evaluate(expression: Expression, unknowns: Sequence[Any], operations: Operations) -> Any:
    """Compute an expression with any kind of number, or build a peer's form of it."""
    match expression:
        case Unknown(index):
            return unknowns[index]
        case Call("^", (base, float(exponent))) if exponent.is_integer():
            return operations["integer power"](evaluate(base, unknowns, operations), int(exponent))
        case Call(operation, arguments):
            return operations[operation](*(evaluate(a, unknowns, operations) for a in arguments))
    return operations["number"](expression)


@dataclass
class Model:
    """Minimize the max of |residuals| and terms, over the region where constraints are <= 0."""

    names: list[str] = field(default_factory=list)
    region: list[tuple[float, float]] = field(default_factory=list)
    start: dict[int, float] = field(default_factory=dict)
    residuals: list[Expression] = field(default_factory=list)
    terms: list[Expression] = field(default_factory=list)
    constraints: list[Expression] = field(default_factory=list)

    def objective(self, point: Sequence[float]) -> float:
        """The objective in doubles; infinite where the point is no candidate."""
        try:
            if any(evaluate(row, point, FLOATS) > 0 for row in self.constraints):
                return math.inf
            values = [abs(evaluate(row, point, FLOATS)) for row in self.residuals]
            return float(max(values + [evaluate(row, point, FLOATS) for row in self.terms]))
        except (ArithmeticError, ValueError):
            return math.inf

    def first_guess(self) -> list[float]:
        return [self.start.get(i, (lo + hi) / 2) for i, (lo, hi) in enumerate(self.region)]


Scope = dict[str, Any]


def read(path: Path) -> Model:
    model = Model()
    scope: Scope = {"pi": math.pi}
    for statement in statements(path.read_text(encoding="utf-8")):
        keyword, rest = statement.split(maxsplit=1)
        # `|` binds more loosely than arithmetic, as `..` does.
        rest = rest.replace("^", "**").replace("..", " | ")
        if keyword == "var":
            declare(model, rest, scope)
        elif keyword in ("const", "data", "let"):
            define(rest, scope)
        elif keyword == "start":
            for name, number in (pair.split("=") for pair in rest.split(",")):
                model.start[value(parse(name), scope).index] = value(parse(number), scope)
        else:
            rows = value(parse(f"[{rest}]"), scope)
            getattr(model, f"{keyword}s").extend(rows.values())
    return model


def statements(text: str) -> Iterator[str]:
    pending = ""
    for line in text.splitlines():
        pending += " " + line.partition("#")[0]
        if len(re.findall(r"[(\[]", pending)) == len(re.findall(r"[)\]]", pending)):
            if pending.strip():
                yield pending.strip()
            pending = ""


def parse(text: str) -> ast.expr:
    return ast.parse(text.strip(), mode="eval").body


def declare(model: Model, text: str, scope: Scope) -> None:
    names, bounds = text.split(" in ")
    lo, hi = value(parse(bounds), scope).values()

    def add(name: str) -> Unknown:
        model.names.append(name)
        model.region.append((lo, hi))
        return Unknown(len(model.names) - 1)

    for declared in names.split(","):
        match parse(declared):
            case ast.Name(name):
                scope[name] = add(name)
            case ast.Subscript(ast.Name(name), indices):
                family = scope.setdefault(name, {})
                family.update({i: add(f"{name}[{i}]") for i in value(indices, scope)})


def define(text: str, scope: Scope) -> None:
    head, body = map(parse, text.split("="))
    match head:
        case ast.Name(name):
            scope[name] = value(body, scope)
        case ast.Call(ast.Name(name), parameters):
            names = [ast.unparse(parameter) for parameter in parameters]
            scope[name] = lambda *given: value(body, scope | dict(zip(names, given, strict=True)))


def value(node: ast.expr, scope: Scope) -> Any:
    """An expression, a range, or a list as a dictionary from indices that start at 1."""
    match node:
        case ast.Constant(int(number) | float(number)):
            return float(number)
        case ast.Name(name):
            return scope[name]
        case ast.Subscript(items, index):
            return value(items, scope)[value(index, scope)]
        case ast.List(items):
            return dict(enumerate((value(item, scope) for item in items), 1))
        case ast.ListComp(item, clauses) | ast.GeneratorExp(item, clauses):
            return dict(enumerate((value(item, inner) for inner in loop(clauses, scope)), 1))
        case ast.UnaryOp(ast.USub(), operand):
            return call("neg", value(operand, scope))
        case ast.BinOp(first, ast.BitOr(), last):
            return range(int(value(first, scope)), int(value(last, scope)) + 1)
        case ast.BinOp(left, symbol, right):
            return call(SYMBOLS[type(symbol)], value(left, scope), value(right, scope))
        case ast.Compare(less, [ast.LtE()], [more]) | ast.Compare(more, [ast.GtE()], [less]):
            return call("-", value(less, scope), value(more, scope))
        case ast.Call(ast.Name(name), arguments):
            return apply(name, [value(argument, scope) for argument in arguments], scope)
    raise ValueError(f"the benchmark cannot translate `{ast.unparse(node)}`")


def apply(name: str, arguments: list[Any], scope: Scope) -> Any:
    if name in scope:
        return scope[name](*arguments)
    if name == "len":
        return float(len(arguments[0]))
    if name == "sum":
        return reduce(lambda total, item: call("+", total, item), arguments[0].values())
    return call(name, *arguments)


def loop(clauses: list[ast.comprehension], scope: Scope) -> Iterator[Scope]:
    if not clauses:
        yield scope
        return
    for index in value(clauses[0].iter, scope):
        yield from loop(clauses[1:], scope | {ast.unparse(clauses[0].target): float(index)})
