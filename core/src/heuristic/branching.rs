//! Scoring the unknowns by their part in what a relaxation gives away, to choose the side to split.
//!
//! It gives away its terms that are not linear, and the errors of its models. The score for those
//! starts at the rows and flows backward through the steps, in two kinds: for a step's error, and
//! for its variation over the box. An error is either inherited from an operand's error or made on
//! the spot, and then it is due to the operands' variation.

use crate::arithmetic::{Lanes, dispatch};
use crate::proof::polynomial::{BlockPlan, PolyOp};
use crate::proof::relaxation::{LinearRow, Linearizer};
use crate::tuning::auto::{LINEAR_SCORE, NONLINEAR_SCORE};

/// Keeps infinities out of the proportions.
const HUGE: Lanes = Lanes::splat(1e100);
const TINY: Lanes = Lanes::splat(1e-100);

#[derive(Default)]
pub(crate) struct Scorer {
    /// For each row but the cuts, how far the bounds leaned on it.
    shares: Vec<f64>,
    by_column: Vec<f64>,
    by_coordinate: Vec<f64>,
    /// By the place of a step: its score for error, and for variation.
    by_step: Vec<[Lanes; 2]>,
}

fn size(row: &LinearRow) -> f64 {
    row.spread + row.error + f64::MIN_POSITIVE
}

fn zero<T: Clone + Default>(list: &mut Vec<T>, len: usize) {
    list.clear();
    list.resize(len, T::default());
}

impl Scorer {
    pub fn reset(&mut self, rows: usize) {
        zero(&mut self.shares, rows);
    }

    /// Takes note of the multipliers of one bound. Each bound counts the same.
    pub fn lean_on(&mut self, rows: &[LinearRow], multipliers: &[(usize, f64)]) {
        let count = self.shares.len();
        let own = || multipliers.iter().filter(|(row, _)| *row < count);
        let total: f64 = own().map(|&(row, weight)| weight * size(&rows[row])).sum();
        if total > 0.0 {
            own().for_each(|&(row, weight)| self.shares[row] += weight / total);
        }
    }

    /// Half the weight goes to the rows that the bounds leaned on, and half to all rows alike.
    pub fn score(&mut self, linearizer: &Linearizer, scores: &mut [f64]) {
        let (plan, rows, looseness) = (&linearizer.plan, &linearizer.rows, &linearizer.looseness);
        let own = &rows.rows()[..self.shares.len()];
        let leaning = self.shares.iter().zip(own);
        let leaning: f64 = leaning.map(|(share, row)| share * size(row)).sum();
        let even = leaning.max(1.0) / (own.len() + looseness.lost.len()) as f64;
        let mean_size = own.iter().map(size).sum::<f64>() / own.len() as f64;
        zero(&mut self.by_column, rows.columns());
        zero(&mut self.by_coordinate, plan.coordinates);
        zero(&mut self.by_step, looseness.steps.len());
        for (index, (row, &[place, lane])) in own.iter().zip(&looseness.rows).enumerate() {
            let share = self.shares[index] + 0.5 * even * (size(row).recip() + mean_size.recip());
            for (sum, coefficient) in self.by_column.iter_mut().zip(rows.coefficients(index)) {
                *sum += share * coefficient.abs();
            }
            self.by_step[place][0].0[lane] += share * row.error;
        }
        for &[place, lane] in &looseness.lost {
            self.by_step[place][0].0[lane] += even;
        }
        for (monomial, weight) in plan.columns.iter().zip(&self.by_column).skip(1) {
            let each = match monomial.len() {
                1 => LINEAR_SCORE,
                factors => NONLINEAR_SCORE / factors as f64,
            };
            for k in monomial.factors() {
                self.by_coordinate[k] += weight * each;
            }
        }
        for block in &plan.blocks {
            dispatch(
                #[inline(always)]
                || self.trace(block, &looseness.steps),
            );
        }
        scores.copy_from_slice(&self.by_coordinate[..scores.len()]);
    }

    /// Passes the scores of a block's steps down to the coordinates, and those of lifted
    /// coordinates on to their definitions.
    #[inline(always)]
    fn trace(&mut self, block: &BlockPlan, sizes: &[[Lanes; 3]]) {
        for chunk in (0..block.places.len() / block.entries.len()).rev() {
            for &(id, _) in block.instructions.iter().rev() {
                let (entry, own) = (&block.entries[id], block.place(chunk, id));
                if entry.degree == 0 || (chunk > 0 && !entry.varies) {
                    continue;
                }
                let score = self.by_step[own];
                if let PolyOp::Coordinate(k) = entry.step {
                    self.by_coordinate[k] += (score[0] + score[1]).sum();
                    if let Some(lift) = block.lifts.iter().find(|lift| lift.alias == id) {
                        let definition = block.place(0, lift.definition);
                        self.by_step[definition][1].0[0] += self.by_coordinate[k];
                    }
                } else if let Some(operands) = entry.step.operands() {
                    let [a, b] = operands.map(|id| block.place(chunk, id));
                    // What a series leaves in doubt is cured by splitting the unknowns in it.
                    let size = |id: usize| match block.entries[id].step {
                        PolyOp::Doubt(..) => &[Lanes::ZERO; 3],
                        _ => &sizes[block.place(chunk, id)],
                    };
                    let of_all = [&sizes[own], size(operands[0]), size(operands[1])];
                    let shares = divide(entry.step, score, of_all);
                    for (operand, share) in [(a, shares[0]), (b, shares[1])] {
                        self.by_step[operand][0] += share[0];
                        self.by_step[operand][1] += share[1];
                    }
                }
            }
        }
    }
}

/// What a split could cure of one step.
struct Curable {
    error: Lanes,
    variation: Lanes,
    size: Lanes,
}

impl Curable {
    #[inline(always)]
    fn of(&[error, variation, size]: &[Lanes; 3]) -> Self {
        Self {
            // No split cures rounding.
            error: (error.min(HUGE) - size.min(HUGE) * 1e-14).max(Lanes::ZERO),
            variation: variation.min(HUGE),
            size: size.min(HUGE),
        }
    }
}

/// Shares a step's two scores between its operands, given the sizes of all three.
#[inline(always)]
fn divide(step: PolyOp, score: [Lanes; 2], [own, a, b]: [&[Lanes; 3]; 3]) -> [[Lanes; 2]; 2] {
    let (own, a, b) = (&Curable::of(own), &Curable::of(a), &Curable::of(b));
    let [for_error, for_variation] = score;
    // How strongly each operand acts on the step.
    let (gain_a, gain_b) = match step {
        PolyOp::Mul(..) => (b.size, a.size),
        PolyOp::Curve(..) => (own.variation / (a.variation + TINY), Lanes::ZERO),
        PolyOp::Neg(_) => (Lanes::ONE, Lanes::ZERO),
        _ => (Lanes::ONE, Lanes::ONE),
    };
    let (from_a, from_b) = ((a.error * gain_a).anchored(), (b.error * gain_b).anchored());
    let made_here = (own.error - from_a - from_b).max(Lanes::ZERO);
    let unit = (for_error / (from_a + from_b + made_here + TINY)).anchored();
    let (moves_a, moves_b) = (a.variation * gain_a, b.variation * gain_b);
    let part_a = (moves_a / (moves_a + moves_b + TINY)).anchored();
    let (mut error_a, mut error_b) = (from_a * unit, from_b * unit);
    let mut variation_a = for_variation * part_a;
    let mut variation_b = for_variation * (Lanes::ONE - part_a);
    let made_here = made_here * unit;
    if matches!(step, PolyOp::Mul(..)) {
        // An error is also magnified by a factor that is larger than it need be.
        let oversize =
            |of: &Curable| (of.variation / (of.size + TINY)).min(Lanes::splat(0.5)) * 0.5;
        let to_b = (error_a * oversize(b)).anchored();
        let to_a = (error_b * oversize(a)).anchored();
        (error_a, error_b) = (error_a - to_b, error_b - to_a);
        variation_a += to_a + made_here * 0.5;
        variation_b += to_b + made_here * 0.5;
    } else {
        variation_a += made_here * part_a;
        variation_b += made_here * (Lanes::ONE - part_a);
    }
    [[error_a, variation_a], [error_b, variation_b]]
}
