//! When to try the proofs by convexity, and how large a part of the box to look at.

use crate::arithmetic::Interval;
use crate::arithmetic::boxes::holds_point;
use crate::heuristic::local::Solution;
use crate::proof::{Confinement, Discarded, Visit};
use crate::scheme::Advice;
use crate::tuning::auto::SURROUNDINGS;

/// The tests that a part of the box is given to.
type Tests<'a> = &'a mut dyn FnMut(&mut Visit, &mut Advice);

/// What convexity has proved of the whole region. It only saves work: each box would find the same.
#[derive(Default)]
pub(super) struct Convex {
    /// The local solution that it was asked with; and the level, tolerances and units.
    question: Option<(Solution, Vec<f64>)>,
    answer: Option<Confinement>,
}

impl Convex {
    /// Uses the best local solution on any box if the rows are convex on the whole region, and
    /// otherwise only on the box that holds it.
    pub fn apply(
        &mut self,
        visit: &mut Visit,
        advice: &Advice,
        tests: Tests,
    ) -> Result<(), Discarded> {
        let level = visit.level();
        let is_best =
            |best: &&Solution| level.is_finite() && best.value <= level + advice.tolerance;
        let Some(best) = advice.incumbents.first().filter(is_best) else {
            return Ok(());
        };
        // Once the gap is closed, splitting is the cheaper way to narrow a single wide side.
        let is_wide = |(side, radius): &(&Interval, f64)| side.rad() > *radius;
        let nearest = || radii(visit, best, advice, SURROUNDINGS[0]);
        let is_closed = level - visit.lower() <= advice.tolerance;
        if is_closed && visit.sides().iter().zip(nearest()).filter(is_wide).count() <= 1 {
            return Ok(());
        }
        let units = advice.ruler.map_or(&[][..], |ruler| &ruler.units);
        let aim = [&[level, advice.tolerance, advice.xtol][..], units].concat();
        if !matches!(&self.question, Some((old, old_aim)) if old == best && *old_aim == aim) {
            self.answer = confine(visit, &visit.region().outer, best, advice, tests);
            self.question = Some((best.clone(), aim));
        }
        match &self.answer {
            Some(proof) => proof.apply(visit),
            None if holds_point(visit.sides(), &best.point) => {
                let proof = confine(visit, visit.sides(), best, advice, tests);
                proof.map_or(Ok(()), |proof| proof.apply(visit))
            }
            None => Ok(()),
        }
    }
}

/// A share of the size of each unknown at a local solution. Its unit counts only if it may be zero,
/// or is as near to that as it can be. One that no row uses keeps its side.
fn radii(visit: &Visit, best: &Solution, advice: &Advice, share: f64) -> Vec<f64> {
    let radius = |(j, (&x, side)): (usize, (&f64, &Interval))| match advice.ruler {
        Some(ruler) if ruler.used.binary_search(&j).is_err() => f64::INFINITY,
        _ if side.contains(0.0) || x.abs() <= side.mig() => {
            share * advice.scale(j, x).min(side.width())
        }
        _ => share * x.abs().min(side.width()),
    };
    let sides = best.point.iter().zip(&visit.region().outer);
    sides.enumerate().map(radius).collect()
}

fn confine(
    visit: &Visit,
    over: &[Interval],
    best: &Solution,
    advice: &Advice,
    tests: Tests,
) -> Option<Confinement> {
    let mut proof = Confinement::new(visit, over, &best.multipliers)?;
    proof.bound_by_tangent(&best.point, &best.multipliers);
    for share in SURROUNDINGS {
        let radii = radii(visit, best, advice, share);
        let mut own = Advice {
            tolerance: advice.tolerance,
            xtol: advice.xtol,
            ruler: advice.ruler,
            incumbents: std::slice::from_ref(best),
            stop: advice.stop,
            ..Advice::none(over.len())
        };
        let test = |part: &mut Visit| tests(part, &mut own);
        if (advice.stop)() || proof.shut_in(&best.point, &radii, advice.stop, test) {
            break;
        }
    }
    Some(proof)
}
