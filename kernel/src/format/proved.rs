//! Proved numbers as decimals, each rounded in the direction that keeps its claim true.
//!
//! This file is trusted, with `about` and `padded` as it uses them: a fault here could print a
//! false bound. `digits_for` only chooses how many digits to show.

use verimax_core::{Interval, Model};

use super::number::{ALL_DIGITS, about, digits_for, exact, padded};

/// A decimal of at most `digits` digits that is at most `x`.
pub fn below(x: f64, digits: usize) -> String {
    around(x, digits).0
}

/// A decimal of at most `digits` digits that is at least `x`.
pub fn above(x: f64, digits: usize) -> String {
    around(x, digits).1
}

fn around(x: f64, digits: usize) -> (String, String) {
    if x.is_finite() {
        Interval::point(x).to_decimal(digits)
    } else {
        (exact(x), exact(x))
    }
}

/// Both bounds rounded outward, to two digits past the place where they differ.
pub fn ends(lower: f64, upper: f64) -> (String, String) {
    let digits = digits_for(lower, upper);
    (below(lower, digits), above(upper, digits))
}

/// The same as `[lower, upper]`.
pub fn bounds(lower: f64, upper: f64) -> String {
    bounds_to(lower, upper, digits_for(lower, upper))
}

/// The same in at most nine digits, for a caption.
pub fn brief_bounds(lower: f64, upper: f64) -> String {
    bounds_to(lower, upper, digits_for(lower, upper).min(9))
}

/// `[lower, upper]`, rounded outward to `digits` digits.
pub fn bounds_to(lower: f64, upper: f64, digits: usize) -> String {
    format!("[{}, {}]", below(lower, digits), above(upper, digits))
}

/// A number that is known exactly, or else its enclosure.
pub fn value(enclosure: Interval) -> String {
    match ends(enclosure.lo(), enclosure.hi()) {
        (lo, hi) if lo == hi => lo,
        (lo, hi) => format!("[{lo}, {hi}]"),
    }
}

/// The longest decimal to which both bounds round, and so every number between them.
pub fn shared_digits(lower: f64, upper: f64) -> Option<String> {
    if lower == upper && below(lower, ALL_DIGITS) == above(upper, ALL_DIGITS) {
        return Some(below(lower, ALL_DIGITS));
    }
    let agree = |&digits: &usize| about(lower, digits) == about(upper, digits);
    (2..=6)
        .rev()
        .find(agree)
        .map(|digits| padded(upper, digits))
}

/// At least the distance from any point of a box to the point with these decimals.
pub fn distance(sides: &[Interval], decimals: &[String]) -> Option<String> {
    let mut most = 0.0;
    for (&side, decimal) in sides.iter().zip(decimals) {
        let x: f64 = decimal.parse().ok()?;
        let offset = side - Interval::new(x.next_down(), x.next_up());
        most = offset.mag().max(most);
    }
    Some(above(most, 2))
}

/// A side of a box of uniqueness in few digits. The claim holds for any smaller box with the
/// minimizer in it, so it is rounded inward; but outward on a face, since only the region counts.
pub fn inward(side: Interval, enclosure: Interval, range: Interval) -> String {
    let fewest = digits_for(side.lo(), side.hi());
    let end = |x: f64, round: fn(f64, usize) -> String, is_clear: &dyn Fn(f64) -> bool| {
        let mut texts = (fewest..=ALL_DIGITS).map(|digits| round(x, digits));
        texts
            .find(|text| text.parse().is_ok_and(is_clear))
            .unwrap_or_else(|| exact(x))
    };
    let lo = match side.lo() {
        lo if lo == range.lo() => below(lo, fewest),
        lo => end(lo, above, &|x| x < enclosure.lo()),
    };
    let hi = match side.hi() {
        hi if hi == range.hi() => above(hi, fewest),
        hi => end(hi, below, &|x| x > enclosure.hi()),
    };
    format!("[{lo}, {hi}]")
}

/// Writes the sides of boxes. They are rounded outward, except that a face of the region which
/// was typed as a decimal reads as that decimal: no point of the region lies beyond it.
pub struct Sides<'a> {
    region: &'a [Interval],
    faces: Vec<[Option<String>; 2]>,
}

impl<'a> Sides<'a> {
    /// For the first `most` unknowns of the model.
    pub fn new(model: &'a Model, most: usize) -> Self {
        let (names, region) = (model.names(), model.region());
        let faces = |(name, whole): (&String, &Interval)| {
            let stem = name.split('[').next().unwrap_or(name);
            let declared = names.iter().find(|found| found.name == stem);
            let typed = |face: f64, before: &str, after: &str| {
                let decimal = about(face, 15);
                let is_typed = |line: &str| line.contains(&format!("{before}{decimal}{after}"));
                declared?.text.lines().any(is_typed).then_some(decimal)
            };
            [
                typed(whole.lo(), " in [", ","),
                typed(whole.hi(), ", ", "]"),
            ]
        };
        let sides = model.variables().iter().zip(region);
        let faces = sides.take(most).map(faces).collect();
        Self { region, faces }
    }

    pub fn side(&self, unknown: usize, side: Interval) -> String {
        let (whole, [low, high]) = (self.region[unknown], self.faces[unknown].clone());
        let (lo, hi) = ends(side.lo(), side.hi());
        let lo = low.filter(|_| side.lo() == whole.lo()).unwrap_or(lo);
        let hi = high.filter(|_| side.hi() == whole.hi()).unwrap_or(hi);
        format!("[{lo}, {hi}]")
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
    fn only_digits_that_both_bounds_share_are_stated() {
        assert_eq!(
            shared_digits(0.065_658_551, 0.065_658_571).unwrap(),
            "0.0656586"
        );
        assert_eq!(
            shared_digits(0.065_658_51, 0.065_658_57).unwrap(),
            "0.065659"
        );
        assert_eq!(shared_digits(0.999_999_9, 1.000_000_1).unwrap(), "1.00000");
        assert_eq!(shared_digits(0.0, 1e-9), None);
    }
}
