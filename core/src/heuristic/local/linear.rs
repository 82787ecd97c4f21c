//! Fitting the unknowns that enter linearly, such as amplitudes, with the others held still.
//!
//! The valley of `a*exp(k*t)` bends too fast for a step in both unknowns to follow it. Fitting `a`
//! afresh after each step keeps to its floor, as in variable projection (Golub and Pereyra, 1973).

use super::dense::refill;
use super::descent::Task;
use super::subproblem::{Iterate, LARGEST, Subproblem};
use crate::arithmetic::Interval;
use crate::eval::Packed;
use crate::heuristic::Points;
use crate::model::program::Op;

#[derive(Clone, Debug, Default)]
pub(super) struct Refit {
    /// A set of unknowns in which all rows are linear together, and to which none can be added.
    pub linear: Vec<bool>,
    model: Subproblem,
    region: Vec<Interval>,
    degrees: Vec<Degree>,
}

/// How a node depends on a set of unknowns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Degree {
    Constant,
    Linear,
    Higher,
}

impl Refit {
    pub fn reset(&mut self, packed: &Packed) {
        let Self {
            linear, degrees, ..
        } = self;
        refill(linear, packed.unknowns, false);
        for unknown in 0..packed.unknowns {
            linear[unknown] = true;
            linear[unknown] = packed
                .blocks
                .iter()
                .all(|block| is_linear(&block.ops, linear, degrees));
        }
        self.model.reset(packed);
    }

    pub fn applies(&self) -> bool {
        self.linear.contains(&true)
    }

    /// Puts the best fit from `from` into `to.x`. `size` is that of a usual objective.
    pub fn run(
        &mut self,
        task: Task,
        points: &mut Points,
        from: &Iterate,
        size: f64,
        to: &mut Iterate,
    ) {
        let Task {
            packed,
            region,
            effort,
        } = task;
        let sides = region.iter().zip(&from.x).zip(&self.linear);
        self.region.clear();
        self.region.extend(
            sides.map(|((&side, &x), &linear)| if linear { side } else { Interval::point(x) }),
        );
        to.x.copy_from_slice(&from.x);
        self.model.linearize(points, packed, to, 0.0);
        let size = to.objective.abs().max(size).max(1.0 / LARGEST);
        self.model.rescale(packed, &self.region, to, size, &[]);
        self.model.set_reach(1e4 * size);
        self.model.solve(packed, &self.region, to, effort.stop);
        self.model.step(&self.region, &from.x, 1.0, &mut to.x);
    }
}

fn is_linear(ops: &[Op], set: &[bool], degrees: &mut Vec<Degree>) -> bool {
    use Degree::*;
    degrees.clear();
    ops.iter().all(|&op| {
        let of = |node: u32| degrees[node as usize];
        let degree = match op {
            Op::Var(unknown) if set[unknown as usize] => Linear,
            Op::Var(_) | Op::Const(_) => Constant,
            Op::Add(a, b) | Op::Sub(a, b) => of(a).max(of(b)),
            Op::Neg(a) => of(a),
            Op::Mul(a, b) if of(a) == Constant => of(b),
            Op::Mul(a, b) | Op::Div(a, b) if of(b) == Constant => of(a),
            Op::Powi(a, _) | Op::Call(_, a) if of(a) == Constant => Constant,
            Op::Pow(a, b) | Op::Min(a, b) | Op::Max(a, b) if of(a).max(of(b)) == Constant => {
                Constant
            }
            _ => Higher,
        };
        degrees.push(degree);
        degree != Higher
    })
}
