//! Python, from 3.10. It has only doubles, which hold single-precision values exactly.

use super::dialect::{Dialect, WholePowerStyle, shortest, words};
use crate::analysis::FloatFormat;

pub(super) static DIALECT: Dialect = Dialect {
    reserved: |_| words(WORDS),
    // Python normalizes names, which would make one of `µ` and `μ`. It leaves these as they are.
    allows: |c| matches!(c, 'À'..='ÿ' | 'Α'..='ω' | 'Ё' | 'А'..='я' | 'ё' | '一'..='龥'),
    number_name: str::to_owned,

    comment: "#",
    preludes: ["import math", ""],
    reals: ["float"; 2],
    complex: "complex",

    decimal: |x, _| shortest(x, FloatFormat::Double),
    bits: None,
    infinity: "math.inf",
    not_a_number: "math.nan",
    imaginary_unit: "1j",

    choice: "$then if $if else $else",
    logic: [" and ", " or ", "not "],
    entry: "$list[round($position)]",
    whole_power: WholePowerStyle::Operator("**"),
    function: "math.$name",
    functions: &[
        ("abs", "abs"),
        ("min", "min"),
        ("max", "max"),
        ("exp2", "def $name(x):\n    return 2.0**x"),
        ("cbrt", CBRT),
        (
            "sinc",
            "def $name(x):\n    return math.sin(x)/x if x else 1.0",
        ),
        (
            "sign",
            "def $name(x):\n    return math.copysign(1.0, x) if x else 0.0",
        ),
        ("round", ROUND),
        ("complex abs", "abs"),
        (
            "complex arg",
            "def $name(z):\n    return math.atan2(z.imag, z.real)",
        ),
        ("complex re", "def $name(z):\n    return z.real"),
        ("complex im", "def $name(z):\n    return z.imag"),
        ("complex conj", "def $name(z):\n    return z.conjugate()"),
        ("complex exp", EXP),
        ("complex log", LOG),
        ("complex pow", "pow"),
    ],

    visibility: [""; 2],
    capitals: "",
    number: "$name = $value",
    parameter: "$name",
    step: "$name = $value",
    unused: "",
    lists: ["$name = ($value,)"; 2],
    no_parameters: "",
    routine: "def $name($parameters):\n$body",
    plain: "$steps\nreturn $value",
    repetition: "\
$total = $start
for $index in range(round($first), round($last) + 1):
    $steps
    $total = $value
return $total",
    goes_by_lines: true,
};

/// The keywords, and the names that the templates use.
const WORDS: &str = "
    False None True and as assert async await break class continue def del elif else except finally
    for from global if import in is lambda nonlocal not or pass raise return try while with yield
    math abs min max pow range round";

/// A step of Newton's method makes up for the rounding of 1/3.
const CBRT: &str = "\
def $name(x):
    y = math.copysign(abs(x)**(1/3), x)
    return y + (x/(y*y) - y)/3 if x else 0.0";

/// Python's own takes a half to the even number.
const ROUND: &str = "\
def $name(x):
    fraction, whole = math.modf(x)
    return whole + math.trunc(2*fraction)";

const EXP: &str = "\
def $name(z):
    return math.exp(z.real)*(math.cos(z.imag) + 1j*math.sin(z.imag))";

const LOG: &str = "\
def $name(z):
    return math.log(abs(z)) + 1j*math.atan2(z.imag, z.real)";
