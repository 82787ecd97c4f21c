//! An axis: maps numbers of any size to the unit interval, and chooses ticks for them.

use crate::format::number;

#[derive(Clone, Debug)]
pub struct Axis {
    label: String,
    /// Finite and increasing; exponents of ten on a logarithmic axis.
    ends: [f64; 2],
    scale: Scale,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Scale {
    Linear,
    Whole,
    Log,
    Bare,
}

/// The label of an axis, and each tick's place from 0 to 1 with its text.
pub(super) struct Ticks {
    pub label: String,
    pub marks: Vec<(f64, String)>,
}

impl Ticks {
    /// The label, and the marks along an axis that runs this many pixels from `start`.
    pub fn placed(mut self, start: f64, length: f64) -> (String, Vec<(f64, String)>) {
        for (at, _) in &mut self.marks {
            *at = start + *at * length;
        }
        (self.label, self.marks)
    }
}

impl Axis {
    /// Any range will do: an infinite one is clamped, and an empty or a thin one widened.
    pub fn linear(label: impl Into<String>, range: [f64; 2]) -> Self {
        Self {
            label: label.into(),
            ends: drawable(range),
            scale: Scale::Linear,
        }
    }

    /// An axis with ticks at whole numbers only.
    pub fn whole(label: impl Into<String>, range: [f64; 2]) -> Self {
        Self {
            scale: Scale::Whole,
            ..Self::linear(label, range)
        }
    }

    /// An axis from 0 to 1 with no ticks.
    pub fn bare() -> Self {
        Self {
            scale: Scale::Bare,
            ..Self::linear("", [0.0, 1.0])
        }
    }

    /// A logarithmic axis, widened to whole powers of ten.
    pub fn log(label: impl Into<String>, range: [f64; 2]) -> Self {
        let [lo, hi] = drawable(range).map(|x| x.max(f64::MIN_POSITIVE).log10());
        let ends = [lo.floor(), hi.ceil().max(lo.floor() + 1.0)];
        Self {
            label: label.into(),
            ends,
            scale: Scale::Log,
        }
    }

    /// Adds this fraction of the range at both ends.
    pub fn padded(mut self, fraction: f64) -> Self {
        let [lo, hi] = self.ends;
        let margin = 2.0 * fraction * (hi / 2.0 - lo / 2.0);
        self.ends = drawable([lo - margin, hi + margin]);
        self
    }

    /// The numbers at the two ends.
    pub fn range(&self) -> [f64; 2] {
        match self.scale {
            Scale::Log => self.ends.map(|exponent| 10f64.powf(exponent)),
            _ => self.ends,
        }
    }

    /// Where `x` lies: from 0 to 1 if on the axis, and never so far off as to overflow.
    pub fn place(&self, x: f64) -> f64 {
        let is_log = self.scale == Scale::Log;
        self.fraction(if is_log { x.log10() } else { x })
    }

    fn fraction(&self, x: f64) -> f64 {
        let [lo, hi] = self.ends;
        ((x / 2.0 - lo / 2.0) / (hi / 2.0 - lo / 2.0)).clamp(-1e6, 1e6)
    }

    /// At most about `most` ticks at round numbers. On a range that is narrow for its distance
    /// from zero they count from a round origin, which the label names.
    pub(super) fn ticks(&self, most: usize) -> Ticks {
        let [lo, hi] = self.ends;
        // Powers of ten have short labels, so more of them fit.
        let most = most.max(2) + if self.scale == Scale::Log { 2 } else { 0 };
        let rough = (hi / 2.0 - lo / 2.0) / most as f64 * 2.0;
        let is_linear = self.scale == Scale::Linear;
        let step = Spacing::above(if is_linear { rough } else { rough.max(1.0) });
        let size = step.times(1);
        let counts = (lo / size).ceil() as i64..=(hi / size).floor() as i64;
        let mut label = self.label.clone();
        let mut origin = 0;
        if counts.start().abs() * step.digit > 200_000 && is_linear {
            let divides = |count: i64, k| count * step.digit % 10i64.pow(k) == 0;
            let zeros = |&count: &i64| (1..18).take_while(|&k| divides(count, k)).count();
            let roundest = counts.clone().take(50).max_by_key(zeros);
            origin = roundest.unwrap_or(*counts.start());
            let sign = if origin < 0 { '+' } else { '−' };
            label = format!("{label} {sign} {}", number::exact(step.times(origin.abs())));
        }
        let [first, last] = [counts.start(), counts.end()].map(|end| (end - origin).abs());
        let largest = step.times(first.max(last));
        let marks = counts
            .take(if self.scale == Scale::Bare { 0 } else { 50 })
            .map(|count| {
                let text = match self.scale {
                    Scale::Log => power_of_ten(count * size as i64),
                    _ => step.text(count - origin, largest),
                };
                (self.fraction(step.times(count)), text)
            });
        Ticks {
            label,
            marks: marks.collect(),
        }
    }
}

/// The distance between ticks: 1, 2 or 5 times a power of ten.
#[derive(Clone, Copy)]
struct Spacing {
    digit: i64,
    exponent: i32,
}

impl Spacing {
    fn above(rough: f64) -> Self {
        let exponent = rough.log10().floor() as i32;
        let mut steps = [1, 2, 5].into_iter().map(|digit| Self { digit, exponent });
        steps.find(|step| step.times(1) >= rough).unwrap_or(Self {
            digit: 1,
            exponent: exponent + 1,
        })
    }

    /// The double nearest to `count` steps; parsing rounds once, where multiplying would twice.
    fn times(self, count: i64) -> f64 {
        format!("{}e{}", count * self.digit, self.exponent)
            .parse()
            .unwrap_or(f64::NAN)
    }

    fn text(self, count: i64, largest: f64) -> String {
        let x = self.times(count);
        let text = if count == 0 {
            "0".to_owned()
        } else if (1e-3..1e6).contains(&largest) {
            format!("{x:.*}", (-self.exponent).max(0) as usize)
        } else {
            let scientific = format!("{x:e}");
            let (digits, exponent) = scientific.split_once('e').unwrap_or_default();
            format!("{digits}·10{}", superscript(exponent))
        };
        text.replace('-', "−")
    }
}

fn power_of_ten(exponent: i64) -> String {
    match exponent {
        0..=3 => 10i64.pow(exponent as u32).to_string(),
        _ => format!("10{}", superscript(&exponent.to_string())),
    }
}

fn superscript(integer: &str) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    integer
        .chars()
        .map(|c| c.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize]))
        .collect()
}

/// A finite range around the given one, with enough doubles in it to place ticks.
fn drawable([lo, hi]: [f64; 2]) -> [f64; 2] {
    if lo.is_nan() || hi.is_nan() || lo > hi {
        return [0.0, 1.0];
    }
    let size = lo.abs().max(hi.abs()).min(f64::MAX);
    let margin = if lo == hi && size == 0.0 {
        1.0
    } else if lo == hi {
        (size / 10.0).max(1e-300)
    } else {
        ((size * 1e-14).max(1e-300) - (hi - lo)).max(0.0) / 2.0
    };
    let finite = |x: f64| x.clamp(f64::MIN, f64::MAX);
    [finite(finite(lo) - margin), finite(finite(hi) + margin)]
}

/// The least and the greatest of the finite numbers; reversed if there are none.
pub fn extent(numbers: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let finite = numbers.into_iter().filter(|x| x.is_finite());
    finite.fold([f64::INFINITY, f64::NEG_INFINITY], |[lo, hi], x| {
        [lo.min(x), hi.max(x)]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis) -> Vec<String> {
        axis.ticks(5)
            .marks
            .into_iter()
            .map(|(_, text)| text)
            .collect()
    }

    #[test]
    fn ticks_are_round_at_any_scale() {
        assert_eq!(
            labels(&Axis::linear("x", [-1.0, 0.0])),
            ["−1.0", "−0.8", "−0.6", "−0.4", "−0.2", "0"]
        );
        assert_eq!(
            labels(&Axis::linear("x", [0.0, 1.2e-7])),
            ["0", "5·10⁻⁸", "1·10⁻⁷"]
        );
        assert_eq!(labels(&Axis::whole("i", [0.5, 2.5])), ["1", "2"]);
        assert_eq!(
            labels(&Axis::log("n", [0.2, 50.0])),
            ["10⁻¹", "1", "10", "100"]
        );
    }

    #[test]
    fn a_narrow_range_counts_from_an_origin() {
        let axis = Axis::linear("a", [21.099_999_97, 21.100_000_05]);
        assert_eq!(axis.ticks(5).label, "a − 21.1");
        assert_eq!(labels(&axis), ["−2·10⁻⁸", "0", "2·10⁻⁸", "4·10⁻⁸"]);
    }

    #[test]
    fn every_range_gets_ticks_on_the_axis() {
        let ends = [
            f64::NEG_INFINITY,
            f64::MIN,
            -1.0,
            0.0,
            5e-324,
            1.0,
            1.0 + 3e-16,
            f64::MAX,
            f64::INFINITY,
            f64::NAN,
        ];
        for range in ends.iter().flat_map(|&lo| ends.map(|hi| [lo, hi])) {
            for axis in [Axis::linear("x", range).padded(0.05), Axis::log("x", range)] {
                let marks = axis.ticks(6).marks;
                assert!((1..=9).contains(&marks.len()), "{range:?}: {marks:?}");
                assert!(
                    marks.iter().all(|(at, _)| (-0.05..=1.05).contains(at)),
                    "{range:?}"
                );
            }
        }
    }
}
