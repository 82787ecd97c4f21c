//! Decimal numerals, read and written exactly.

use dashu_int::ops::UnsignedAbs;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use crate::arithmetic::interval::positional;

/// The most digits in a numeral, and the largest size of its exponent.
pub(crate) const MAX_DIGITS: usize = 2000;

/// Why a text gives no number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BadNumeral {
    Malformed,
    TooLong,
}

/// The digits of a numeral: before the point, after it, and in the exponent.
fn split(text: &str) -> Option<[&str; 3]> {
    let text = unsigned(text);
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let parts = [whole, fraction, unsigned(exponent)];
    let is_digits = |part: &&str| part.bytes().all(|byte| byte.is_ascii_digit());
    let complete = whole.len() + fraction.len() > 0 && !parts[2].is_empty();
    (complete && parts.iter().all(is_digits)).then_some(parts)
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

pub(crate) fn is_numeral(text: &str) -> bool {
    split(text).is_some()
}

/// Reads a numeral such as `-12`, `.5` or `1.5e-3`.
pub(crate) fn parse(text: &str) -> Result<RBig, BadNumeral> {
    let [whole, fraction, exponent] = split(text).ok_or(BadNumeral::Malformed)?;
    let shrinks = text[1..].contains('-');
    let count = whole.len() + fraction.len();
    let exponent = exponent.parse::<usize>().unwrap_or(usize::MAX);
    if count > MAX_DIGITS || exponent > MAX_DIGITS {
        return Err(BadNumeral::TooLong);
    }
    let significand = if count <= 19 {
        UBig::from(
            whole
                .bytes()
                .chain(fraction.bytes())
                .fold(0, |sum, digit| 10 * sum + u64::from(digit - b'0')),
        )
    } else {
        UBig::from_str_radix(&[whole, fraction].concat(), 10).expect("only digits")
    };
    let significand = if text.starts_with('-') {
        -IBig::from(significand)
    } else {
        significand.into()
    };
    let shift = if shrinks {
        -(exponent as isize)
    } else {
        exponent as isize
    } - fraction.len() as isize;
    let scale = UBig::from(10_u8).pow(shift.unsigned_abs());
    Ok(if shift < 0 {
        RBig::from_parts(significand, scale)
    } else {
        (significand * scale).into()
    })
}

/// The shortest decimal that rounds to `value`, if that is finite: 0.1 gives one tenth.
pub(crate) fn shortest(value: f64) -> Option<RBig> {
    parse(&format!("{value:e}")).ok()
}

/// A numeral for `number`, or a fraction if there is none.
pub(crate) fn or_fraction(number: &RBig) -> String {
    write(number).unwrap_or_else(|| number.to_string())
}

/// A numeral for `number`, if its decimal expansion ends.
pub(crate) fn write(number: &RBig) -> Option<String> {
    let twos = number.denominator().trailing_zeros().unwrap_or(0);
    let mut rest = number.denominator() >> twos;
    let mut fives = 0;
    while &rest % 5_u8 == 0 {
        rest /= 5_u8;
        fives += 1;
    }
    if !rest.is_one() {
        return None;
    }
    if number.is_zero() {
        return Some("0".into());
    }
    let places = twos.max(fives);
    let scaled = number.numerator().unsigned_abs() * UBig::from(5_u8).pow(places - fives);
    let digits = (scaled << (places - twos)).to_string();
    let sign = if *number.numerator() < IBig::ZERO {
        "-"
    } else {
        ""
    };
    let point = digits.len() as isize - places as isize;
    Some(format!(
        "{sign}{}",
        place_point(digits.trim_end_matches('0'), point)
    ))
}

/// Writes `0.digits` times ten to the power `point`, with an exponent only to save many zeros.
fn place_point(digits: &str, point: isize) -> String {
    let zeros = point - digits.len() as isize;
    if point < -3 || zeros > 5 {
        // The point stays where it is if moving it all the way would pass the limit on exponents.
        let limit = MAX_DIGITS as isize;
        let exponent = (point - 1).clamp(-limit, limit);
        return format!("{}e{exponent}", positional(digits, point - exponent));
    }
    positional(digits, point)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numerals_are_written_in_their_usual_form() {
        let cases = [
            ("0.1600", "0.16"),
            ("-.5", "-0.5"),
            ("1e4", "10000"),
            ("1E+6", "1e6"),
            ("0.0001", "0.0001"),
            ("15e-9", "1.5e-8"),
            ("-0.0", "0"),
            ("123456789012345678901234.5", "123456789012345678901234.5"),
            ("100e2000", "100e2000"),
            ("0.01e-2000", "0.01e-2000"),
        ];
        for (typed, written) in cases {
            let number = parse(typed).unwrap();
            assert_eq!(write(&number).unwrap(), written);
            assert_eq!(parse(written).unwrap(), number);
        }
        assert_eq!(write(&(RBig::ONE / RBig::from(3))), None);
    }

    #[test]
    fn other_texts_are_refused() {
        for text in [
            "", ".", "-", "1e", "e5", "1.2.3", "1e+-2", "--1", "1 2", "NaN", "inf", "٣",
        ] {
            assert_eq!(parse(text), Err(BadNumeral::Malformed), "{text}");
        }
        assert_eq!(parse("1e99999999999999999999"), Err(BadNumeral::TooLong));
    }
}
