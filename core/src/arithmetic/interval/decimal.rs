//! Intervals in decimal, rounded outward so that the printed bounds are still bounds.

use std::fmt;

use super::Interval;

/// Enough significant digits to tell any two doubles apart.
const DISTINGUISHING_DIGITS: usize = 17;
/// No double has more significant digits than this.
const ALL_DIGITS: usize = 767;

impl Interval {
    /// Both bounds with at most `digits` significant digits, rounded outward.
    ///
    /// Trailing zeros are left out, and the infinities are `-inf` and `inf`.
    pub fn to_decimal(self, digits: usize) -> (String, String) {
        (
            decimal(self.lo, digits, self.lo < 0.0),
            decimal(self.hi, digits, self.hi > 0.0),
        )
    }
}

/// Writes `[lo, hi]` rounded outward. A precision, as in `{:.6}`, counts significant digits.
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return f.write_str("[empty]");
        }
        let (lo, hi) = self.to_decimal(f.precision().unwrap_or(DISTINGUISHING_DIGITS));
        write!(f, "[{lo}, {hi}]")
    }
}

/// `x` cut to `count` significant digits, away from zero or towards it.
fn decimal(x: f64, count: usize, away_from_zero: bool) -> String {
    if x == 0.0 {
        return "0".into();
    }
    if x.is_infinite() {
        return x.to_string();
    }
    let exact = format!("{:.*e}", ALL_DIGITS, x.abs());
    let (mantissa, exponent) = exact.split_once('e').expect("`{:e}` writes an exponent");
    let mut exponent: isize = exponent.parse().expect("the exponent is an integer");
    let mantissa = mantissa.replace('.', "");
    let (kept, dropped) = mantissa.split_at(count.clamp(1, ALL_DIGITS));
    let digits = if away_from_zero && dropped.bytes().any(|digit| digit != b'0') {
        // Adding one turns the trailing nines into zeros, and raises the digit before them.
        let mut digits = kept.trim_end_matches('9').to_owned();
        let last = digits.pop().unwrap_or_else(|| {
            exponent += 1;
            '0'
        });
        digits.push(char::from(last as u8 + 1));
        digits
    } else {
        kept.trim_end_matches('0').to_owned()
    };
    let sign = if x < 0.0 { "-" } else { "" };
    match exponent {
        -4..=15 => format!("{sign}{}", positional(&digits, exponent + 1)),
        _ => format!("{sign}{}e{exponent}", positional(&digits, 1)),
    }
}

/// Writes `0.digits` times ten to the power `point`, without an exponent.
pub(crate) fn positional(digits: &str, point: isize) -> String {
    let places = point.unsigned_abs();
    if point <= 0 {
        format!("0.{}{digits}", "0".repeat(places))
    } else if places >= digits.len() {
        format!("{digits}{}", "0".repeat(places - digits.len()))
    } else {
        format!("{}.{}", &digits[..places], &digits[places..])
    }
}
