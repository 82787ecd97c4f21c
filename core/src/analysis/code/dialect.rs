//! All that differs between the languages, as templates.
//!
//! A `$` and a word in a template is a blank. `$real`, `$complex` and `$f` may stand in any: they
//! are the two types, and the suffix of C's functions for single precision.

use crate::analysis::FloatFormat;

pub(super) struct Dialect {
    /// The names that a user's must not take, given whether the model has complex numbers.
    pub reserved: fn(bool) -> Vec<String>,
    /// Whether a name may hold this letter from beyond ASCII.
    pub allows: fn(char) -> bool,
    /// The customary form for the name of a number.
    pub number_name: fn(&str) -> String,

    pub comment: &'static str,
    /// What the file begins with, and what it adds if it has complex numbers.
    pub preludes: [&'static str; 2],
    /// `$real` in single and in double precision.
    pub reals: [&'static str; 2],
    pub complex: &'static str,

    /// A literal for a finite number that is not negative.
    pub decimal: fn(f64, FloatFormat) -> String,
    /// A literal for a fitted value, if the language has a form that shows its bits.
    pub bits: Option<fn(f64, FloatFormat) -> String>,
    pub infinity: &'static str,
    pub not_a_number: &'static str,
    pub imaginary_unit: &'static str,

    /// Has `$then`, `$if` and `$else`.
    pub choice: &'static str,
    /// And, or and not.
    pub logic: [&'static str; 3],
    /// Has `$list` and `$position`.
    pub entry: &'static str,
    pub whole_power: WholePowerStyle,
    /// How to call a function that `functions` does not list. Has `$name`.
    pub function: &'static str,
    /// By the model's name, with `complex` before it for a complex argument: what to call, or else
    /// the lines that define a function `$name`.
    pub functions: &'static [(&'static str, &'static str)],

    /// What stands before a private and a public declaration.
    pub visibility: [&'static str; 2],
    /// The line that excuses the capitals in a function, if they need that.
    pub capitals: &'static str,
    /// This and the next three have `$name`, and `$type` and `$value` where they apply.
    pub number: &'static str,
    pub parameter: &'static str,
    pub step: &'static str,
    /// The statement that excuses an unused local, if it needs that.
    pub unused: &'static str,
    /// A step whose `$value` is entries: if they are all literals, and if not.
    pub lists: [&'static str; 2],
    pub no_parameters: &'static str,
    /// Has `$name`, `$type`, `$parameters` and `$body`.
    pub routine: &'static str,
    /// The body of a plain function. Has `$steps` and `$value`.
    pub plain: &'static str,
    /// The body of a loop. Also has `$type`, `$start`, `$first`, `$last` and its three names.
    pub repetition: &'static str,
    /// Whether the line ends the statement, so that a longer expression needs brackets, and two
    /// empty lines stand about a function.
    pub goes_by_lines: bool,
}

pub(super) enum WholePowerStyle {
    /// As any other power.
    General,
    /// A function that takes an integer.
    Function(&'static str),
    Operator(&'static str),
}

/// The shortest decimal that reads back to `x`, with a point or an exponent.
pub(super) fn shortest(x: f64, format: FloatFormat) -> String {
    match format {
        FloatFormat::Single => format!("{:?}", x as f32),
        FloatFormat::Double => format!("{x:?}"),
    }
}

/// The words of a text.
pub(super) fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(String::from).collect()
}
