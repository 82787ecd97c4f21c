//! How wide a box counts as. This orders and groups boxes, so any units are sound.

use crate::arithmetic::Interval;
use crate::model::Model;
use crate::model::program::Op;

#[derive(Clone, Debug)]
pub(crate) struct Ruler {
    /// What each side is measured against near zero.
    pub units: Vec<f64>,
    /// The unknowns that occur in some row. The others are never split.
    pub used: Vec<usize>,
}

/// The paper's unit, 1, or the whole range of an unknown if that is shorter.
pub(crate) fn plain_units(model: &Model) -> Vec<f64> {
    let sides = model.region().iter();
    sides.map(|side| side.width().min(1.0)).collect()
}

impl Ruler {
    pub fn new(model: &Model) -> Self {
        let mut is_used = vec![false; model.variables().len()];
        for op in model.program().blocks.iter().flat_map(|block| &block.ops) {
            if let Op::Var(j) = *op {
                is_used[j as usize] = true;
            }
        }
        Self {
            units: plain_units(model),
            used: (0..is_used.len()).filter(|&j| is_used[j]).collect(),
        }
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
}
