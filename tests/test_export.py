"""Exported code is compiled and run in each language, and must give the model's own values."""

import json
import random
import re
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import pytest

from client import PATIENCE

FIT = """
var c[0..5] in [-9, 9]; var b[-1..1] in [-9, 9]; var g[2], g[5], a in [-9, 9]
const m = 3/4; const n = 3
data t = [0.5, 1, 2.25]; data q = [1/3, sqrt(2), pi]
let target(i) = (-1)^i*(i + 2)/7
residual c[j] - target(j) for j in 0..5
residual b[j] - target(j + 7) for j in -1..1
residual g[2] - 0.3; residual g[5] + 0.4; residual a - 1.25
"""

# Each has the calls to compare, apart by semicolons. `NAME=` says what a function is renamed to.
POLYNOMIALS = """
let p(s) = sum(c[j]*s^j for j in 0..5)                                        # 0.7; -1.3; 0
let odd(s) = s + sum(c[j]*s^(2*j + 1) for j in 1..5)                          # -0.7
let even(s) = 1 - s^2/2 + c[1]*s^4 - s^6*c[2] + s^14                          # 1.1
let typed(s) = -c[3]*s*s*s + a - s + s^2*c[2] + 3*s^2 - exp(s)                # 0.4
let ratio(s) = p(s)/(1 + sum(c[j]*s^j for j in 1..n))                         # 0.2
let moved(s) = sum(c[j]*((s - m)/2)^j/gamma(j + 1) for j in 0..5)             # 3; -1
let both(s) = sum(c[j + 2]*s^j for j in -2..3) + sum((-s)^j for j in 0..3)    # -0.6
let plane(x, y) = sum(c[i + j]*x^i*y^j for i in 0..3 for j in 0..3 - i)       # 0.3, -2
let long(s) = sum(a*s^j/(j + 1) for j in 0..100)                              # long_= 0.9
let longer(s) = sum(a*s^j/(j + 1) for j in 0..1000)                           # -0.99
let pieces(s) = a + log(s)^2 + log(s)^3 if s > 0 else a*(s - 1)^2 + (s - 1)   # 2; -2
"""
LOOPS = """
let part(k, s) = sum(c[j]*s^j for j in 0..k)                                  # 4, -0.5; -1, 2
let weight(i) = 1 if i <= 1 else 5 if not (1 < i <= 2 or i == 7) and i != 9 else q[i]  # 1; 2; 3
let datum(i, s) = a*t[i] + q[len(q) + 1 - i]*t[2] + b[i - 2]*s                # 1, 2; 3, 2
let gaps(i) = g[3*i - 1]                                                      # 1; 2
let folds(k) = prod(a + j for j in 1..k) + max(c[j] for j in 0..k) - min(t[j] for j in 1..k)  # 3
let nest(k, s) = sum(sum(s^j*(i - s)^2 + (i - s) for j in i..k) + 1 for i in 1..k)  # 3, 0.5
let count(k, ignored) = sum(a for j in 1..k) + sum(k for j in 1..0)           # 4, 1
let idle(k) = sum(0*a for j in 1..k) + prod(1 for j in 1..k) + prod(0 for j in 1..k)  # 2; 0
let plain = a*m + n                                                           #
let fixed = 3e400/1e400 + 7/2                                                 #
let whole(i, j) = i/j + j^(-i) + (-2)^i - -i^2 + 2^3^i/512 + plain            # 2, 4
let brackets(i, j) = (i - i)^0 - (i - (j - a))                                # 2, 4
let powers(s) = (-s)^3 + s^(-2) + s^0.5 + a^s + 1/(1/s)/(2*s) + (s^2)^1.5 - (-s)^1  # 1.7
"""
UNARY = """abs sqrt cbrt exp exp2 expm1 log log2 log10 log1p sin cos tan asin acos atan sinh cosh
tanh asinh atanh erf erfc sinc gamma lgamma floor ceil round sign re im arg conj"""
FUNCTIONS = (
    "".join(f"let of_{name}(s) = a*{name}(s)  # 0.625\n" for name in UNARY.split())
    + """
let others(s) = acosh(s) + hypot(s, a, 2) + min(s, a, 3) + max(a, s) + atan2(a, -s)  # 1.5
let jumps(s) = round(s) + 3*floor(s) + 9*ceil(s) + 27*sign(s) + cbrt(s) + sinc(s)  # 2.5; -0.5; 0
let poles(s) = gamma(s) + lgamma(s) + arg(s)                                  # -1.5
let cut(s) = atan2(-s, -1)                                                    # 0
"""
)
COMPLEX = """
data z = [1 + 2j, 3, -1j]; const w = 2 - 1j
let Z(s) = a/(1 + s*c[0]) + c[2]*s^m
let square(s) = s^2 + s + 1
residual 0*abs(Z(1j*t[i]) - z[i] + square(w)) for i in 1..3
let impedance(f) = Z(1j*f)                                                    # 2
let filter(f) = sum(c[j]*exp(1j*f)^(-j) for j in 0..5)/(2 - w)                # 0.3
let mixed(s) = sin(square(s)) + abs(square(s*1j)) + (s*1j)^0                  # 0.5
let parts(i) = re(z[i]) - 2*im(conj(z[i])*w) + arg(z[i]) + log(z[i])/z[i]^5   # 1; 3
let cuts(s) = sqrt(conj(s + 0j)) + log(conj(s + 0j)) + arg(-(0j - s))         # -4
let pick(i) = (1j if i == 1 else 2) + sum(z[j] for j in 1..i)*prod(w for j in 1..i)  # 1; 2
"""
NAMES = """
var double, fn, lambda, math, c1, A, y[0..1], θ₁, theta1, µ, μ, _X, self in [1, 1]
const NAN = 2; const M_PI = 3; const Some = 4; const total = 5
let erf(None) = double + fn + lambda*None + math + c1 + c[1] + A + 2*a        # erf_= 2
let main(int, _) = y[0] + y[1]*int + θ₁ + theta1 + µ + μ + _X + self          # main_= 2, 3
let free(NAN, Ok) = M_PI*NAN + Some + Ok + erf(1) + erfc(Ok)                  # free_= 2, 1
let range(count, s2) = sum(total*j*s2^2 + s2^4 for j in 1..count)             # range_= 3, 2
let sinc_(values, c_at) = sinc(values) + c[c_at]                              # 1, 2
let I(s, S) = s - S^2 - S^4                                                   # 1, 2
let __name__(e, ж) = e*ж                                                      # v__name__= 2, 3
"""


def random_functions():
    generator = random.Random(14)

    def formula(depth):
        if depth == 0:
            return generator.choice(["x", "y", "x", "a", "c[1]", "2", "1", "0", "m", "(x - 1)"])
        parts = [formula(generator.randrange(depth)) for _ in range(4)]
        shapes = [
            *("{} + {} - {}", "({} - {})*({})", "-({})", "({})/(2 + ({})^2)", "cos({})"),
            *("({})^2 - ({})*x^3 + ({})*x - x^5", "sum(({})*({})^j for j in 0..2)"),
            *("({} if x < y else {})", "sum(({})*y^j - ({}) for j in 1..k)", "{}*x*{}/y - {}/y^2"),
        ]
        return generator.choice(shapes).replace("j", f"j{depth}").format(*parts)

    calls = "0.75, -1.25, 2; -0.5, 0.875, 3"
    return "".join(f"let f{k}(x, y, k) = {formula(3)}  # {calls}\n" for k in range(60))


MODELS = {
    "polynomials": POLYNOMIALS,
    "loops": LOOPS + f"let typed(s) = {' - '.join(['a*s'] * 4000)}  # 2\n",
    "functions": FUNCTIONS,
    "complex": COMPLEX,
    "names": NAMES,
    "random": random_functions(),
}


def run(*command, folder, given=""):
    done = subprocess.run(
        command, input=given, cwd=folder, capture_output=True, encoding="utf-8", timeout=PATIENCE
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def export(binary, folder, model, *options):
    """Writes fit.c, fit.rs and fit.py, and returns the result."""
    (folder / "m.mmx").write_text(model, encoding="utf-8")
    files = [f"--export=fit.{ending}" for ending in RUNNERS]
    return json.loads(run(binary, "solve", "m.mmx", "--json", *files, *options, folder=folder))


def run_c(folder, calls):
    lines = [f'printf("%.17g %.17g\\n", creal({call}), cimag({call}));' for call in calls]
    declarations = "int printf(const char *, ...); double creal(double _Complex);"
    declarations += "double cimag(double _Complex);"
    main = f'#include "fit.c"\n{declarations}\nint main(void) {{ {"".join(lines)} }}\n'
    (folder / "main.c").write_text(main)
    strict = ["cc", "-Wall", "-Wextra", "-Werror"]
    run(*strict, "-std=c99", "-pedantic", "-c", "fit.c", folder=folder)
    run(*strict, "main.c", "-lm", "-o", "in-c", folder=folder)
    return run(folder / "in-c", folder=folder)


def run_rust(folder, calls):
    lines = [f'println!("{{:?}}", fit::{call});' for call in calls]
    (folder / "main.rs").write_text(f"mod fit;\nfn main() {{ {''.join(lines)} }}\n")
    run("rustc", "-Dwarnings", "--edition=2024", "main.rs", "-o", "in-rust", folder=folder)
    return re.sub(r"Complex \{ re:|, im:|\}", "", run(folder / "in-rust", folder=folder))


def run_python(folder, calls):
    lines = [f"z = fit.{call}; print(z.real, z.imag)" for call in calls]
    return run(sys.executable, "-Werror", "-c", "\n".join(["import fit", *lines]), folder=folder)


RUNNERS = {"c": run_c, "rs": run_rust, "py": run_python}


def values_of(folder, ending, calls):
    lines = RUNNERS[ending](folder, calls).splitlines()
    return [complex(*map(float, line.split())) for line in lines]


def calls_in(model):
    """The name in the model, the name where that is reserved, and the arguments."""
    for name, other, calls in re.findall(r"(?m)^let (\w+).*# *(?:(\w+)=)?(.*)", model):
        for call in calls.split(";"):
            yield name, other, ", ".join(str(float(x)) for x in call.split(",") if x.strip())


def model_values(binary, folder, result, calls):
    """What verimax itself makes of the calls, with the unknowns pinned to the exported values."""
    pairs = zip(result["variables"], result["machine_point"]["values"], strict=True)
    pins = ", ".join(f"{name} = {Decimal(value)}" for name, value in pairs)
    questions = "".join(f"{part}({call})\n" for call in calls for part in ("re", "im"))
    text = run(binary, given=f"%load m.mmx\n%region {pins}\n{questions}", folder=folder)
    parts = [float(x) for x in re.findall(r"(?m)^(?:re|im)\(.*\) [=∈] \[?([^,\s]+)", text)]
    return list(map(complex, parts[::2], parts[1::2]))


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("name", MODELS)
def test_each_language_computes_the_model(binary, tmp_path, name, precision):
    result = export(binary, tmp_path, FIT + MODELS[name], "--round", precision)
    calls = list(calls_in(MODELS[name]))
    typed = [f"{name}({arguments})" if arguments else name for name, _, arguments in calls]
    expected = model_values(binary, tmp_path, result, typed)
    assert len(expected) == len(calls) > 5
    tolerance = 1e-12 if precision == "double" else 1e-4
    for ending in RUNNERS:
        code = (tmp_path / f"fit.{ending}").read_text(encoding="utf-8")
        spelt = [
            f"{other if other and f' {other}(' in code else name}({arguments})"
            for name, other, arguments in calls
        ]
        found = dict(zip(typed, values_of(tmp_path, ending, spelt), strict=True))
        wanted = dict(zip(typed, expected, strict=True))
        assert found == pytest.approx(wanted, rel=tolerance, abs=tolerance), ending


def test_polynomials_are_in_horner_form(binary, tmp_path):
    export(binary, tmp_path, FIT + POLYNOMIALS)
    code = (tmp_path / "fit.c").read_text()
    for line in [
        "return c0 + s*(c1 + s*(c2 + s*(c3 + s*(c4 + s*c5))));",
        "return s + s*s2*(c1 + s2*(c2 + s2*(c3 + s2*(c4 + s2*c5))));",
        "return p(s)/(1.0 + s*(c1 + s*(c2 + s*c3)));",
        "const double u = (s - m)/2.0;",
        "return c0 + u*(c1 + u*(c2/2.0 + u*(c3/6.0 + u*(c4/24.0 + u*(c5/120.0)))));",
    ]:
        assert line in code


@pytest.mark.parametrize("options", [[], ["--round", "single"]])
def test_the_stated_bound_is_that_of_the_literals(binary, tmp_path, options):
    model = """var c[0..7] in [-9, 9]
    let p(s) = sum(c[j]*s^j for j in 0..7)
    residual p(i/50) - 1/(3 + i/50) for i in 0..50"""
    result = export(binary, tmp_path, model, *options)
    texts = {ending: (tmp_path / f"fit.{ending}").read_text() for ending in RUNNERS}
    values = [float.fromhex(x) for x in re.findall(r"= (-?0x[^p]+p[-+]\d+)", texts["c"])]
    assert values == [float(x) for x in re.findall(r"(?m)^c\d = (\S+)", texts["py"])]
    assert ("f32" in texts["rs"], "float p(float s)" in texts["c"]) == (bool(options),) * 2

    places = [Fraction(i, 50) for i in range(51)]
    error = max(
        abs(sum(Fraction(c) * t**j for j, c in enumerate(values)) - 1 / (3 + t)) for t in places
    )
    for text in texts.values():
        text = re.sub(r"\n(//|#)", "", text)
        bound = Fraction(re.search(r"is at most (\S+)\.", text)[1])
        lower, upper = map(Fraction, re.search(r"lies in \[(\S+), (\S+)\]", text).groups())
        assert lower <= error <= bound <= error * Fraction("1.0001")
        assert lower <= result["optimum"][0] and result["optimum"][1] <= upper
        assert "rounding of the evaluation itself is not included" in text


def test_a_model_without_a_let_gives_its_rows(binary, tmp_path):
    model = """var a, k, spare in [0, 5]
    data t = [0, 1, 2]; data y = [2, 1, 0.4]
    residual a*exp(-k*t[i]) - y[i] for i in 1..3
    constraint 1 <= a + i <= 9 for i in 1..2"""
    a, k, _ = export(binary, tmp_path, model)["best_point"]
    calls = ["residual(1.5, 0.25)", "constraint1(1.0)", "constraint2(2.0)"]
    for ending in RUNNERS:
        assert "spare" in (tmp_path / f"fit.{ending}").read_text().split("0.1.")[-1].lower()
        expected = [a * 2.718281828459045 ** (-k * 1.5) - 0.25, -a, a - 7]
        assert values_of(tmp_path, ending, calls) == pytest.approx(expected)


def test_a_failure_comes_after_the_result_and_writes_nothing(binary, tmp_path):
    def solve(model, *options):
        (tmp_path / "m.mmx").write_text(model)
        command = [binary, "solve", "m.mmx", *options]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        assert done.returncode == 2 and not list(tmp_path.glob("f.*"))
        return done

    large = "var a in [0, 1e50]\nresidual a/1e40 - 1"
    done = solve(large, "--round=single", "--export=f.c")
    assert "Solved" in done.stdout and "`a` is too large for single precision" in done.stderr
    assert "no candidate" in solve(large + "\nconstraint a <= -1", "--export=f.py").stderr
    assert solve(large, "--export=f.png").stdout == solve(large, "--round=half").stdout == ""


def test_python_rounds_and_exports(package, tmp_path):
    import verimax

    model = "var a in [0, 1]\nlet f(s) = a*s\nresidual f(3) - 1"
    result = verimax.solve(model, round="single", export=tmp_path / "fit.py")
    point = result.machine_point
    assert (point.format, point.values, point.caveats) == ("single", [11184811 / 2**25], [])
    assert point.upper == 2**-25 and "single precision" in str(result)
    assert values_of(tmp_path, "py", ["f(1.0)"]) == point.values
    with pytest.warns(UserWarning, match="cannot write"):
        assert verimax.solve(model, export=[tmp_path / "no" / "f.c"]).machine_point is None
    with pytest.raises(verimax.InputError, match="for round"):
        verimax.solve(model, round="half")
