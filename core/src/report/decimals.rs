//! The best point in decimals, with a proof of what they attain.
//!
//! The language reads `0.1` as one tenth, so a printed double is another point than the double.
//! In an ill-conditioned fit it is a far worse one, and beside a constraint it may be no candidate.

use std::ops::RangeInclusive;

use dashu_ratio::RBig;

use crate::arithmetic::Interval;
use crate::arithmetic::constant::decimal;
use crate::heuristic::Points;
use crate::outcome::Rounded;
use crate::proof::Witness;
use crate::search::Search;

/// The significant digits that are tried. Zeros at the end are not written.
const DIGITS: RangeInclusive<usize> = 6..=17;

/// Rounding may raise the objective by a tenth of the relative tolerance, and by no more than this.
const MOST_LOSS: f64 = 1e-7;

/// A coordinate below this share of its unit is tried as 0.
const NEGLIGIBLE: f64 = 1e-7;

impl Search {
    /// The best point in decimals that prove the upper bound, and in as few as lose next to nothing.
    pub(super) fn decimals(&self, best: &Witness) -> (Option<Vec<String>>, Option<Rounded>) {
        let write = |point: &[RBig]| point.iter().map(decimal::write).collect::<Option<Vec<_>>>();
        if let Some(exact) = best.exact() {
            // The refiner has kept no more digits than matter.
            let rounded = write(exact).map(|values| Rounded {
                values,
                upper: best.upper(),
            });
            return (write(exact), rounded);
        }
        let in_full = || {
            let point = self.within_region(best.point(), None)?;
            (best.is_exact()
                || self
                    .instance()
                    .bound_at(&point, best.upper(), best.upper())
                    .is_some())
            .then_some(point)
        };
        let Some((point, upper)) = self
            .shortest(best)
            .or_else(|| Some((in_full()?, best.upper())))
        else {
            return (None, None);
        };
        let exact = if upper <= best.upper() {
            write(&point)
        } else {
            in_full().as_deref().and_then(write)
        };
        (exact, write(&point).map(|values| Rounded { values, upper }))
    }

    /// The first rounding of the best point that is proved good enough, with its upper bound.
    fn shortest(&self, best: &Witness) -> Option<(Vec<RBig>, f64)> {
        let loss = if self.progress().lower < best.upper() {
            (0.1 * self.settings().rtol).min(MOST_LOSS) * best.upper().abs()
        } else {
            0.0
        };
        // An enclosure at decimals is wider than one at doubles, and may use up `rounding`. The
        // point itself may not, so floats have the first word, unless the objective is all noise.
        let rounding = self.rounding(best.point());
        let level = best.upper() + loss + rounding;
        let mut points = Points::new();
        let mut value = |point: &[f64]| points.objective(&self.instance().rows, point).0;
        let enough = match value(best.point()) {
            value if value.abs() > rounding => value + loss,
            _ => level,
        };
        let clean = |(x, unit): (&f64, &f64)| if x.abs() < NEGLIGIBLE * unit { 0.0 } else { *x };
        let cleaned = best
            .point()
            .iter()
            .zip(&self.ledger().ruler.units)
            .map(clean);
        let mut starts = vec![cleaned.collect(), best.point().to_vec()];
        starts.dedup();
        let mut tries = DIGITS.flat_map(|digits| starts.iter().map(move |start| (start, digits)));
        let mut can_solve = self.instance().has_equations;
        tries.find_map(|(start, digits)| {
            let mut point = self.within_region(start, Some(digits))?;
            if can_solve {
                let solved = self.on_equations(best, point.clone());
                can_solve = solved.is_some();
                point = solved.unwrap_or(point);
            }
            let nearest: Vec<f64> = point.iter().map(|x| x.to_f64().value()).collect();
            (value(&nearest) <= enough).then_some(())?;
            let upper = self.instance().bound_at(&point, best.upper(), level)?;
            Some((point, upper))
        })
    }

    /// Rounded weights no longer sum to one. This mends that, if it leaves decimals of the region.
    fn on_equations(&self, best: &Witness, mut point: Vec<RBig>) -> Option<Vec<RBig>> {
        self.instance().solve_equations(best.point(), &mut point)?;
        let fits = |(j, x): (usize, &RBig)| {
            let inside = self.instance().inner_range(j);
            decimal::write(x).is_some() && inside.is_some_and(|inside| inside.contains(x))
        };
        point.iter().enumerate().all(fits).then_some(point)
    }

    /// A point of the exact region, in decimals of so many digits or in all that `point` has. A
    /// coordinate that falls outside goes to the face if that is a decimal, and else rounds inward.
    fn within_region(&self, point: &[f64], digits: Option<usize>) -> Option<Vec<RBig>> {
        let coordinate = |(j, &x): (usize, &f64)| {
            let (inside, [lo, hi]) = (self.instance().inner_range(j)?, &self.model().bounds()[j]);
            let nearest = match digits {
                Some(digits) => decimal::parse(&format!("{x:.*e}", digits - 1)).ok()?,
                None => RBig::try_from(x).ok()?,
            };
            if inside.contains(&nearest) {
                return Some(nearest);
            }
            let is_low = nearest < *inside.start();
            let face = if is_low { lo } else { hi }.exact();
            let inward = || {
                let (down, up) = Interval::point(x).to_decimal(digits?);
                decimal::parse(if is_low { &up } else { &down }).ok()
            };
            let face = face.filter(|face| decimal::write(face).is_some());
            face.cloned().or_else(inward).filter(|x| inside.contains(x))
        };
        point.iter().enumerate().map(coordinate).collect()
    }
}
