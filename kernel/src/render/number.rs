//! Numbers for people. Bounds are rounded outward, so that what is printed is still proved.

use verimax_core::Interval;

/// The digits that tell any two doubles apart.
const ALL_DIGITS: usize = 17;

/// `[lower, upper]`, rounded outward.
pub fn bounds(lower: f64, upper: f64) -> String {
    let (lower, upper) = ends(lower, upper);
    format!("[{lower}, {upper}]")
}

/// The same in at most nine digits, for a caption.
pub fn brief_bounds(lower: f64, upper: f64) -> String {
    let digits = digits_for(lower, upper).min(9);
    format!("[{}, {}]", below(lower, digits), above(upper, digits))
}

/// Both bounds rounded outward, to two digits past the place where they differ.
pub fn ends(lower: f64, upper: f64) -> (String, String) {
    let digits = digits_for(lower, upper);
    (below(lower, digits), above(upper, digits))
}

/// The significant digits that show the width of an interval.
pub fn digits_for(lower: f64, upper: f64) -> usize {
    let size = lower.abs().max(upper.abs());
    let shared = (size.log10().floor() - (upper - lower).log10().floor()).max(0.0);
    match shared {
        _ if lower == upper => ALL_DIGITS,
        _ if !size.is_finite() => 6,
        shared => (shared as usize + 2).clamp(4, ALL_DIGITS),
    }
}

/// A decimal of at most `digits` digits that is at most `x`.
pub fn below(x: f64, digits: usize) -> String {
    if x.is_finite() {
        Interval::point(x).to_decimal(digits).0
    } else {
        exact(x)
    }
}

/// A decimal of at most `digits` digits that is at least `x`.
pub fn above(x: f64, digits: usize) -> String {
    if x.is_finite() {
        Interval::point(x).to_decimal(digits).1
    } else {
        exact(x)
    }
}

/// `x` rounded to the nearest, for figures that prove nothing.
pub fn about(x: f64, digits: usize) -> String {
    let rounded = format!("{x:.*e}", digits.max(1) - 1).parse().ok();
    exact(rounded.filter(|x: &f64| x.is_finite()).unwrap_or(x))
}

/// The same with its trailing zeros, so that all `digits` digits show.
pub fn padded(x: f64, digits: usize) -> String {
    let scientific = format!("{x:.*e}", digits.max(1) - 1);
    match scientific
        .split_once('e')
        .and_then(|(_, exponent)| exponent.parse::<i32>().ok())
    {
        Some(exponent) if (-4..digits as i32).contains(&exponent) => {
            format!("{x:.*}", (digits as i32 - 1 - exponent) as usize)
        }
        _ => scientific,
    }
}

/// The shortest decimal that reads back as `x`.
pub fn exact(x: f64) -> String {
    if x.is_nan() {
        "undefined".to_owned()
    } else if x == 0.0 {
        "0".to_owned()
    } else if (1e-4..1e9).contains(&x.abs()) {
        x.to_string()
    } else {
        format!("{x:e}")
    }
}

/// A side of the region as its owner would have typed it, without the outward rounding.
pub fn typed(side: Interval) -> String {
    let digits = if side.width() > side.mag() * 1e-12 || side.width() < side.mag() * 3e-16 {
        15
    } else {
        17
    };
    format!(
        "[{}, {}]",
        about(side.lo(), digits),
        about(side.hi(), digits)
    )
}

/// A count with its thousands set apart.
pub fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..0.9995 => format!(
            "{} ms",
            about(
                (seconds * 1e3).max(0.01),
                if seconds < 0.01 { 2 } else { 3 }
            )
        ),
        ..119.5 => format!("{} s", about(seconds, 3)),
        _ => format!(
            "{} min {} s",
            seconds.round() as u64 / 60,
            seconds.round() as u64 % 60
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_are_rounded_outward_with_the_digits_they_need() {
        assert_eq!(bounds(1.0 / 3.0, 2.0 / 3.0), "[0.3333, 0.6667]");
        assert_eq!(
            bounds(0.065_658_551_23, 0.065_658_571_23),
            "[0.065658551, 0.065658572]"
        );
        assert_eq!(bounds(-2.0 / 3.0, f64::INFINITY), "[-0.666667, inf]");
    }

    #[test]
    fn exact_values_stay_exact() {
        assert_eq!(bounds(2.0, 2.0), "[2, 2]");
        assert_eq!(bounds(-60.0, 0.5), "[-60, 0.5]");
        assert_eq!(bounds(0.0, 0.0), "[0, 0]");
    }

    #[test]
    fn a_region_reads_as_it_was_typed() {
        assert_eq!(
            typed(Interval::new(-1.0, (-0.8f64).next_up())),
            "[-1, -0.8]"
        );
        assert_eq!(typed(Interval::new(0.1f64.next_down(), 0.1)), "[0.1, 0.1]");
    }

    #[test]
    fn counts_and_times_are_short() {
        assert_eq!(grouped(1_002_030), "1,002,030");
        assert_eq!(
            [0.00412, 0.25, 12.345, 605.0].map(duration),
            ["4.1 ms", "250 ms", "12.3 s", "10 min 5 s"]
        );
    }
}
