//! Rust. The file has no inner attribute, so that it serves as a module and for `include!`.

use super::dialect::{Dialect, WholePowerStyle, shortest, words};

pub(super) static DIALECT: Dialect = Dialect {
    reserved: |_| words(WORDS),
    allows: |_| false,
    number_name: str::to_uppercase,

    comment: "//",
    preludes: ["", COMPLEX],
    reals: ["f32", "f64"],
    complex: "Complex",

    decimal: shortest,
    bits: None,
    infinity: "$real::INFINITY",
    not_a_number: "$real::NAN",
    imaginary_unit: "Complex::I",

    choice: "if $if { $then } else { $else }",
    logic: [" && ", " || ", "!"],
    entry: "$list[$real::round($position) as usize]",
    whole_power: WholePowerStyle::Function("$real::powi"),
    function: "$real::$name",
    functions: &[
        ("log", "$real::ln"),
        ("log1p", "$real::ln_1p"),
        ("expm1", "$real::exp_m1"),
        ("pow", "$real::powf"),
        ("sinc", SINC),
        ("sign", SIGN),
        ("erf", from_c!("erf")),
        ("erfc", from_c!("erfc")),
        ("gamma", from_c!("tgamma")),
        ("lgamma", from_c!("lgamma")),
        ("complex abs", "Complex::abs"),
        ("complex arg", "Complex::arg"),
        ("complex re", "Complex::re"),
        ("complex im", "Complex::im"),
        ("complex conj", "Complex::conj"),
        ("complex exp", "Complex::exp"),
        ("complex log", "Complex::ln"),
        ("complex pow", "Complex::powf"),
    ],

    visibility: ["", "#[allow(dead_code)]\npub "],
    capitals: "#[allow(non_snake_case)]\n",
    number: "const $name: $real = $value;",
    parameter: "$name: $type",
    step: "let $name = $value;",
    unused: "let _ = $name;",
    lists: ["let $name: &[$type] = &[$value];"; 2],
    no_parameters: "",
    routine: "fn $name($parameters) -> $type {\n$body\n}",
    plain: "$steps\n$value",
    repetition: "\
let mut $total: $type = $start;
for $counter in $real::round($first) as i64..=$real::round($last) as i64 {
    let $index = $counter as $real;
    $steps
    $total = $value;
}
$total",
    goes_by_lines: false,
};

/// The keywords, and the names that a pattern would take for the prelude's.
const WORDS: &str = "
    abstract as async await become box break const continue crate do dyn else enum extern false
    final fn for gen if impl in let loop macro main match mod move mut override priv pub ref return
    self Self static struct super trait true try type typeof unsafe unsized use virtual where while
    yield None Some Ok Err";

const SINC: &str = "\
fn $name(x: $real) -> $real {
    if x == 0.0 { 1.0 } else { x.sin()/x }
}";

const SIGN: &str = "\
fn $name(x: $real) -> $real {
    if x == 0.0 { 0.0 } else { x.signum() }
}";

/// A function that `std` does not offer.
macro_rules! from_c {
    ($function:literal) => {
        concat!(
            "// From the C library, to which `std` links.\n",
            "fn $name(x: $real) -> $real {\n",
            "    unsafe extern \"C\" {\n",
            concat!("        safe fn ", $function, "$f(x: $real) -> $real;\n"),
            "    }\n",
            concat!("    ", $function, "$f(x)\n"),
            "}"
        )
    };
}
use from_c;

const COMPLEX: &str = "\
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Complex {
    pub re: $real,
    pub im: $real,
}

#[allow(dead_code)]
impl Complex {
    pub const I: Self = Self::new(0.0, 1.0);
    pub const fn new(re: $real, im: $real) -> Self { Self { re, im } }
    pub fn polar(r: $real, angle: $real) -> Self { Self::new(r*angle.cos(), r*angle.sin()) }
    pub fn re(self) -> $real { self.re }
    pub fn im(self) -> $real { self.im }
    pub fn abs(self) -> $real { self.re.hypot(self.im) }
    pub fn arg(self) -> $real { self.im.atan2(self.re) }
    pub fn conj(self) -> Self { Self::new(self.re, -self.im) }
    pub fn exp(self) -> Self { Self::polar(self.re.exp(), self.im) }
    pub fn ln(self) -> Self { Self::new(self.abs().ln(), self.arg()) }
    pub fn powf(self, y: $real) -> Self { Self::polar(self.abs().powf(y), y*self.arg()) }
}

impl From<$real> for Complex {
    fn from(re: $real) -> Self { Self::new(re, 0.0) }
}

impl std::ops::Neg for Complex {
    type Output = Self;
    fn neg(self) -> Self { Self::new(-self.re, -self.im) }
}

macro_rules! complex_operator {
    ($Trait:ident, $method:ident, $formula:expr) => {
        impl<T: Into<Complex>> std::ops::$Trait<T> for Complex {
            type Output = Complex;
            fn $method(self, other: T) -> Complex {
                ($formula as fn(Complex, Complex) -> Complex)(self, other.into())
            }
        }
        impl std::ops::$Trait<Complex> for $real {
            type Output = Complex;
            fn $method(self, other: Complex) -> Complex { Complex::from(self).$method(other) }
        }
    };
}
complex_operator!(Add, add, |a, b| Complex::new(a.re + b.re, a.im + b.im));
complex_operator!(Sub, sub, |a, b| Complex::new(a.re - b.re, a.im - b.im));
complex_operator!(Mul, mul, |a, b| Complex::new(a.re*b.re - a.im*b.im, a.re*b.im + a.im*b.re));
complex_operator!(Div, div, |a, b| {
    let size = b.abs();
    a*Complex::new(b.re/size/size, -b.im/size/size)
});";
