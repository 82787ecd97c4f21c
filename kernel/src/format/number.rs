//! Numbers that prove nothing: rounded to the nearest, counted or timed.

use verimax_core::Interval;

/// The digits that tell any two doubles apart.
pub(super) const ALL_DIGITS: usize = 17;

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

/// `x` rounded to the nearest.
pub fn about(x: f64, digits: usize) -> String {
    let rounded = format!("{x:.*e}", digits.max(1) - 1).parse().ok();
    exact(rounded.filter(|x: &f64| x.is_finite()).unwrap_or(x))
}

/// The same with its trailing zeros, so that all `digits` digits show.
pub fn padded(x: f64, digits: usize) -> String {
    let scientific = format!("{x:.*e}", digits.max(1) - 1);
    let exponent = scientific.split_once('e').map(|(_, power)| power.parse());
    match exponent {
        Some(Ok(exponent)) if (-4..digits as i32).contains(&exponent) => {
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

/// An interval with both ends rounded to the nearest.
pub fn about_range(range: Interval, digits: usize) -> String {
    let [lo, hi] = [range.lo(), range.hi()].map(|end| about(end, digits));
    format!("[{lo}, {hi}]")
}

/// A side of the region as its owner would have typed it, without the outward rounding.
pub fn typed(side: Interval) -> String {
    let is_plain = side.width() > side.mag() * 1e-12 || side.width() < side.mag() * 3e-16;
    about_range(side, if is_plain { 15 } else { ALL_DIGITS })
}

/// A count with its thousands set apart.
pub fn grouped(count: impl TryInto<u64>) -> String {
    match count.try_into().unwrap_or(u64::MAX) {
        count @ 0..1000 => count.to_string(),
        count => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

pub fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match seconds {
        ..0.01 => format!("{} ms", about((seconds * 1e3).max(0.01), 2)),
        ..0.9995 => format!("{} ms", about(seconds * 1e3, 3)),
        ..119.5 => format!("{} s", about(seconds, 3)),
        _ => format!("{} min {} s", whole / 60, whole % 60),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
