//! Where to split a box.

use crate::arithmetic::Interval;
use crate::proof::{Ruler, Visit};
use crate::tuning::search::MOST_OBLONG;

pub(crate) fn can_cut(ruler: &Ruler, sides: &[Interval]) -> bool {
    let has_cut = |&j: &usize| cut(sides[j], ruler.scaled_width(j, sides[j])).is_some();
    ruler.used.iter().any(has_cut)
}

/// The side to split and the place, among the sides wider than `finest`. The scores decide, and
/// then the share of the region that a side still spans.
pub(crate) fn choose_cut(
    ruler: &Ruler,
    visit: &Visit,
    scores: &[f64],
    finest: f64,
) -> Option<(usize, f64)> {
    let sides = visit.sides();
    let cuttable = ruler.used.iter().filter_map(|&j| {
        let width = ruler.scaled_width(j, sides[j]);
        let at = cut(sides[j], width).filter(|_| width > finest)?;
        Some((j, at, width))
    });
    let widest = cuttable.clone().max_by(|a, b| a.2.total_cmp(&b.2))?;
    let share = |j: usize| sides[j].rad() / visit.region().outer[j].rad();
    let fair = cuttable.filter(|side| side.2 * MOST_OBLONG >= widest.2);
    let (j, at, _) = fair.rev().max_by(|a, b| {
        let by_score = scores[a.0].total_cmp(&scores[b.0]);
        by_score.then(share(a.0).total_cmp(&share(b.0)))
    })?;
    Some((j, at))
}

/// A point strictly inside a side: the midpoint, unless the side spans so many orders of
/// magnitude that halving the exponent gets further.
fn cut(side: Interval, scaled_width: f64) -> Option<f64> {
    let (small, large) = (side.mig(), side.mag());
    let extreme = large > 1e12 || scaled_width < 1e-12;
    let at = if !extreme || large < 16.0 * small {
        side.mid()
    } else if side.lo < 0.0 && 0.0 < side.hi {
        0.0
    } else {
        let floor = if large > 1e12 { 1.0 } else { f64::MIN_POSITIVE };
        (small.max(floor).sqrt() * large.sqrt()).copysign(side.lo + side.hi)
    };
    (side.lo < at && at < side.hi && large > 4.0 * f64::MIN_POSITIVE).then_some(at)
}
