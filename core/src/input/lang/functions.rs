//! Advice on the name of a function that is not built in. It never offers a different function.

use super::tree::Builtin;

/// Functions of other languages and of paper, each under its names, and what to write here.
const FORMULAS: &[(&str, &str)] = &[
    ("pow2", "exp2(x)"),
    ("exp10 pow10", "10^x"),
    ("logp1 ln1p", "log1p(x)"),
    ("ld lb", "log2(x)"),
    ("logit", "log(x/(1 - x))"),
    ("expit sigmoid logistic", "1/(1 + exp(-x))"),
    ("pow power", "x^y"),
    ("square", "x^2"),
    ("norm", "hypot(x, y, ...)"),
    ("real creal", "re(z)"),
    ("imag cimag", "im(z)"),
    ("angle phase carg", "arg(z)"),
    ("conjugate", "conj(z)"),
    ("complex", "x + 1j*y"),
    ("cis expj", "exp(1j*x)"),
    ("if iif ifelse where piecewise", "A if CONDITION else B"),
    ("rsqrt", "1/sqrt(x)"),
    ("sec", "1/cos(x)"),
    ("csc cosec", "1/sin(x)"),
    ("cot cotan ctg", "cos(x)/sin(x)"),
    ("asec arcsec", "acos(1/x)"),
    ("acsc arccsc acosec", "asin(1/x)"),
    ("sech", "1/cosh(x)"),
    ("csch cosech", "1/sinh(x)"),
    ("coth", "1/tanh(x)"),
    ("asech arsech arcsech", "acosh(1/x)"),
    ("acsch arcsch arccsch", "asinh(1/x)"),
    ("acoth arcoth arccoth", "atanh(1/x)"),
    ("erfcx", "exp(x^2)*erfc(x)"),
    ("ndtr normcdf pnorm", "erfc(-x/sqrt(2))/2"),
    ("sind", "sin(x*pi/180)"),
    ("cosd", "cos(x*pi/180)"),
    ("tand", "tan(x*pi/180)"),
    ("radians deg2rad", "x*pi/180"),
    ("degrees rad2deg", "x*180/pi"),
    ("sine", "sin(x)"),
    ("cosine", "cos(x)"),
    ("tg tangent", "tan(x)"),
    ("arctg", "atan(x)"),
    ("fabs absolute", "abs(x)"),
    ("fmin minimum", "min(x, y)"),
    ("fmax maximum", "max(x, y)"),
    ("clip clamp", "min(max(x, low), high)"),
    ("relu", "max(x, 0)"),
    ("tgamma", "gamma(x)"),
    ("gammaln lngamma loggamma", "lgamma(x)"),
    ("factorial", "gamma(n + 1)"),
    ("length size", "len(t)"),
    ("mean average", "sum(y[i] for i in 1..len(y))/len(y)"),
    ("product", "prod(y[i] for i in 1..len(y))"),
];

/// Those that need more words.
const REMARKS: &[(&str, &str)] = &[
    (
        "sgn signum",
        "write `sign(c)` for a constant, or `x/abs(x)`",
    ),
    ("acot arccot", "write `atan(1/x)`, for x > 0"),
    ("lg", "write `log10(x)`, or `log2(x)` for base 2"),
    (
        "sqr",
        "write `x^2` for the square, or `sqrt(x)` for the root",
    ),
    ("range", "write `for i in 1..n`; both ends are included"),
    (
        "print disp display",
        "type an expression on a line of its own to see its value",
    ),
    (
        "ceiling rint trunc fix int frac",
        "for a constant, write it with `floor`, `ceil` or `round`",
    ),
    ("mod fmod rem", "for constants, write `a - b*floor(a/b)`"),
    (
        "heaviside step",
        "for a constant, write `1 if t >= 0 else 0`",
    ),
    (
        "not",
        "put all of the condition in its brackets: `not (i + 1 < 3)`",
    ),
    (
        "erfi erfinv erfcinv",
        "of the error functions there are only `erf` and `erfc`; for constants, put the values in a `data` list",
    ),
];

/// Other functions that are one letter away from a built-in one.
const NEIGHBOURS: &str = "si sn jinc shi cis cas cov cor sort prob map mix lag";

pub(super) fn built_in() -> impl Iterator<Item = &'static str> {
    let functions = Builtin::all().map(Builtin::name);
    functions.chain(["sum", "prod", "len"])
}

pub(super) fn needs_brackets(function: &str) -> String {
    format!("a function needs its argument in round brackets: `{function}(x)`")
}

/// What to write for a function that is known elsewhere.
pub(super) fn foreign(name: &str) -> Option<String> {
    let lower = name.to_lowercase();
    let find = |table: &[(&str, &'static str)]| {
        let found = table.iter().find(|entry| lists(entry.0, &lower));
        found.map(|entry| entry.1)
    };
    let formula = find(FORMULAS).map(|formula| format!("write `{formula}`"));
    formula.or(find(REMARKS).map(Into::into))
}

fn lists(names: &str, name: &str) -> bool {
    names.split(' ').any(|listed| listed == name)
}

/// The built-in function that `typed` is a slip of the finger for.
///
/// Relatives of a function are named by adding to its name (`sinpi`, `digamma`) or by another
/// number (`log16`), so those are no slips, unless a letter is merely doubled.
pub(super) fn misspelt(typed: &str) -> Option<&'static str> {
    let typed = typed.to_lowercase();
    let spellings = || built_in().chain(["ln", "arcsin", "arccos", "arctan"]);
    let mut undoubled: Vec<char> = typed.chars().collect();
    undoubled.dedup_by(|a, b| a == b && a.is_alphabetic());
    let is_same = |name: &&str| *name == typed || name.chars().eq(undoubled.iter().copied());
    let digits = |name: &str| name.replace(|c: char| !c.is_ascii_digit(), "");
    let is_near =
        |name: &&str| strsim::osa_distance(name, &typed) == 1 && digits(name) == digits(&typed);
    let is_swapped = |name: &&str| is_near(name) && strsim::hamming(name, &typed) == Ok(2);
    let is_relative = lists(NEIGHBOURS, &typed)
        || built_in()
            .filter(|name| name.len() > 2)
            .any(|name| typed.starts_with(name) || typed.ends_with(name));
    spellings()
        .find(is_same)
        .or_else(|| spellings().find(is_swapped))
        .or_else(|| spellings().find(is_near).filter(|_| !is_relative))
}

/// Advice for a function that nothing is known of.
pub(super) fn unknown(name: &str) -> String {
    let all: Vec<&str> = built_in().collect();
    format!(
        "define it above with `let {name}(x) = ...`; the built-in functions are {}",
        all.join(", ")
    )
}
