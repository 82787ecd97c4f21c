//! Tracing the looseness of a relaxation back to the unknowns, to choose the side to split.
//!
//! Blame starts at the rows and flows backward through the steps, in two kinds: for a step's
//! error, and for its variation over the box. An error is either inherited from an operand's
//! error or made on the spot, and then it is due to the operands' variation. What arrives at an
//! unknown is its score. These are floats, and decide nothing but the order of work.

use crate::arithmetic::{Lanes, dispatch};
use crate::proof::polynomial::arithmetic::Model;
use crate::proof::polynomial::lowering::Step;
use crate::proof::polynomial::plan::BlockPlan;

/// Keeps infinities out of the proportions.
const HUGE: Lanes = Lanes::splat(1e100);
const TINY: Lanes = Lanes::splat(1e-100);

/// The sizes of one step in one chunk, and the blame that it has received.
#[derive(Clone, Copy, Default)]
pub(super) struct Account {
    error: Lanes,
    variation: Lanes,
    size: Lanes,
    pub for_error: Lanes,
    for_variation: Lanes,
}

impl Account {
    #[inline(always)]
    pub fn open(model: &Model) -> Self {
        let size = model.range.mag().min(HUGE);
        let radius = (model.range.hi - model.range.lo) * 0.5;
        let variation = if model.slot.len == 0 {
            radius
        } else {
            model.spread + model.error
        };
        Self {
            // No split cures rounding.
            error: (model.error.min(HUGE) - size * 1e-14).max(Lanes::ZERO),
            variation: variation.min(HUGE),
            size,
            for_error: Lanes::ZERO,
            for_variation: Lanes::ZERO,
        }
    }
}

/// Where a step's account is. One that is the same in all rows has only that of the first chunk.
pub(super) fn place(block: &BlockPlan, chunk: usize, id: usize) -> usize {
    if block.entries[id].varies {
        chunk * block.entries.len() + id
    } else {
        id
    }
}

/// Passes the blame of a block down to the unknowns. `scores` has an entry for each coordinate,
/// and those of lifted ones are passed on to their definitions.
pub(super) fn trace(block: &BlockPlan, accounts: &mut [Account], scores: &mut [f64]) {
    let chunks = accounts.len() / block.entries.len();
    dispatch(
        #[inline(always)]
        move || {
            for chunk in (0..chunks).rev() {
                for id in block
                    .instructions
                    .iter()
                    .rev()
                    .map(|instruction| instruction.id)
                {
                    let entry = &block.entries[id];
                    if entry.degree == 0 || (chunk > 0 && !entry.varies) {
                        continue;
                    }
                    let own = accounts[place(block, chunk, id)];
                    if let Step::Coordinate(k) = entry.step {
                        scores[k] += (own.for_error + own.for_variation).sum();
                        if let Some(lift) = block.lifts.iter().find(|lift| lift.alias == id) {
                            accounts[lift.definition].for_variation.0[0] += scores[k];
                        }
                    } else if let Some(operands) = entry.step.operands() {
                        let [a, b] = operands.map(|id| place(block, chunk, id));
                        let shares = divide(entry.step, &own, [&accounts[a], &accounts[b]]);
                        for (operand, [for_error, for_variation]) in
                            [(a, shares[0]), (b, shares[1])]
                        {
                            accounts[operand].for_error += for_error;
                            accounts[operand].for_variation += for_variation;
                        }
                    }
                }
            }
        },
    );
}

/// The blame for the error and for the variation of each operand.
#[inline(always)]
fn divide(step: Step, own: &Account, [a, b]: [&Account; 2]) -> [[Lanes; 2]; 2] {
    // How strongly each operand acts on the step.
    let (gain_a, gain_b) = match step {
        Step::Mul(..) => (b.size, a.size),
        Step::Curve(..) => (own.variation / (a.variation + TINY), Lanes::ZERO),
        Step::Neg(_) => (Lanes::ONE, Lanes::ZERO),
        _ => (Lanes::ONE, Lanes::ONE),
    };
    let (from_a, from_b) = ((a.error * gain_a).anchored(), (b.error * gain_b).anchored());
    let made_here = (own.error - from_a - from_b).max(Lanes::ZERO);
    let unit = (own.for_error / (from_a + from_b + made_here + TINY)).anchored();
    let (moves_a, moves_b) = (a.variation * gain_a, b.variation * gain_b);
    let part_a = (moves_a / (moves_a + moves_b + TINY)).anchored();
    let (mut error_a, mut error_b) = (from_a * unit, from_b * unit);
    let (mut variation_a, mut variation_b) = (
        own.for_variation * part_a,
        own.for_variation * (Lanes::ONE - part_a),
    );
    let made_here = made_here * unit;
    if matches!(step, Step::Mul(..)) {
        // An error is also magnified by a factor that is larger than it need be.
        let oversize =
            |of: &Account| (of.variation / (of.size + TINY)).min(Lanes::splat(0.5)) * 0.5;
        let (to_b, to_a) = (
            (error_a * oversize(b)).anchored(),
            (error_b * oversize(a)).anchored(),
        );
        (error_a, error_b) = (error_a - to_b, error_b - to_a);
        variation_a += to_a + made_here * 0.5;
        variation_b += to_b + made_here * 0.5;
    } else {
        variation_a += made_here * part_a;
        variation_b += made_here * (Lanes::ONE - part_a);
    }
    [[error_a, variation_a], [error_b, variation_b]]
}
