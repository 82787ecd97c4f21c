//! The search region in doubles, and how the sides of a box are measured and cut.

use crate::arithmetic::Interval;
use crate::arithmetic::boxes::Sides;
use crate::model::Model;
use crate::model::program::Op;

/// The exact region lies between `interior` and `outer`.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub outer: Sides,
    /// A side is empty where the exact one holds no double.
    pub interior: Sides,
    /// What each side is measured against near zero.
    pub units: Vec<f64>,
    /// The unknowns that occur in some row. The others are never split.
    used: Vec<usize>,
}

impl Region {
    pub fn of(model: &Model) -> Self {
        let inward = |[lo, hi]: &[crate::arithmetic::constant::Constant; 2]| {
            let (lo, hi) = (lo.enclosure().hi, hi.enclosure().lo);
            if lo <= hi {
                Interval::new(lo, hi)
            } else {
                Interval::EMPTY
            }
        };
        let ops = model.program().blocks.iter().flat_map(|block| &block.ops);
        let mut used: Vec<usize> = ops
            .filter_map(|op| match op {
                Op::Var(j) => Some(*j as usize),
                _ => None,
            })
            .collect();
        used.sort_unstable();
        used.dedup();
        Self {
            outer: model.region().into(),
            interior: model.bounds().iter().map(inward).collect(),
            units: crate::heuristic::plain_units(model),
            used,
        }
    }

    pub fn used(&self) -> &[usize] {
        &self.used
    }

    /// Whether the unknowns are few enough for branch and bound to add to what the program of a
    /// linear model proves.
    pub fn is_small(&self) -> bool {
        self.used.len() <= 8
    }

    /// Where the local solver may look.
    pub fn for_floats(&self) -> Sides {
        let choose = |(inner, outer): (&Interval, &Interval)| {
            if inner.is_empty() {
                Interval::point(outer.mid())
            } else {
                *inner
            }
        };
        self.interior.iter().zip(&self.outer).map(choose).collect()
    }

    /// A box about `point`, as small as can be, that surely holds a point of the exact region.
    pub fn anchor(&self, point: &[f64]) -> Sides {
        let side = |(j, &x): (usize, &f64)| match self.interior[j] {
            inner if inner.is_empty() => self.outer[j],
            inner => Interval::point(x.max(inner.lo).min(inner.hi)),
        };
        point.iter().enumerate().map(side).collect()
    }

    /// The length against which a side about `x` is measured: the paper's max(1, |x|), with the
    /// unknown's unit in place of 1.
    pub fn scale(&self, j: usize, x: f64) -> f64 {
        x.abs().max(self.units[j]).max(f64::MIN_POSITIVE)
    }

    pub fn scaled_width(&self, j: usize, side: Interval) -> f64 {
        2.0 * (side.rad() / self.scale(j, side.mid()))
    }

    /// The scaled diameter.
    pub fn diameter(&self, sides: &[Interval]) -> f64 {
        let widths = self.used.iter().map(|&j| self.scaled_width(j, sides[j]));
        widths.fold(0.0, f64::max)
    }

    pub fn can_cut(&self, sides: &[Interval]) -> bool {
        self.used
            .iter()
            .any(|&j| cut(sides[j], self.scaled_width(j, sides[j])).is_some())
    }

    /// The side to split and the place, among the sides wider than `finest`.
    ///
    /// The scores decide, but no side is left far wider than the others, so that every chain
    /// of splits ends in a box that cannot be cut.
    pub fn choose_cut(
        &self,
        sides: &[Interval],
        scores: &[f64],
        finest: f64,
    ) -> Option<(usize, f64)> {
        const MOST_OBLONG: f64 = 1e6;
        let cuttable = self.used.iter().filter_map(|&j| {
            let width = self.scaled_width(j, sides[j]);
            let at = cut(sides[j], width).filter(|_| width > finest)?;
            Some((j, at, width))
        });
        let widest = cuttable.clone().max_by(|a, b| a.2.total_cmp(&b.2))?;
        let share = |j: usize| sides[j].rad() / self.outer[j].rad();
        let fair = cuttable.filter(|side| side.2 * MOST_OBLONG >= widest.2);
        let (j, at, _) = fair.rev().max_by(|a, b| {
            let by_score = scores[a.0].total_cmp(&scores[b.0]);
            by_score.then(share(a.0).total_cmp(&share(b.0)))
        })?;
        Some((j, at))
    }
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
