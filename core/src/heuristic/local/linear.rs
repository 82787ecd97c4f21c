//! Fitting the unknowns that enter linearly, such as amplitudes, with the others held still.
//!
//! The valley of `a*exp(k*t)` bends too fast for a step in both unknowns to follow it. Fitting `a`
//! afresh after each step keeps to its floor, as in variable projection (Golub and Pereyra, 1973).

use super::dense::refill;
use super::descent::LocalTask;
use super::subproblem::{Iterate, LARGEST, Subproblem};
use crate::arithmetic::Interval;
use crate::eval::Packed;
use crate::heuristic::Points;
use crate::model::Degree;
use crate::model::program::Op;

#[derive(Clone, Debug, Default)]
pub(super) struct Refit {
    /// A set of unknowns in which all rows are linear together, and to which none can be added.
    pub linear: Vec<bool>,
    model: Subproblem,
    region: Vec<Interval>,
    degrees: Vec<Degree>,
}

impl Refit {
    pub fn reset(&mut self, packed: &Packed) {
        let (linear, degrees) = (&mut self.linear, &mut self.degrees);
        refill(linear, packed.unknowns, false);
        for unknown in 0..packed.unknowns {
            linear[unknown] = true;
            let mut blocks = packed.blocks.iter();
            linear[unknown] = blocks.all(|block| is_linear(&block.ops, linear, degrees));
        }
        self.model.reset(packed);
    }

    pub fn applies(&self) -> bool {
        self.linear.contains(&true)
    }

    /// Puts the best fit from `from` into `to.x`. `size` is that of a usual objective.
    pub fn run(
        &mut self,
        task: LocalTask,
        points: &mut Points,
        from: &Iterate,
        size: f64,
        to: &mut Iterate,
    ) {
        let sides = task.region.iter().zip(&from.x).zip(&self.linear);
        self.region.clear();
        self.region.extend(
            sides.map(|((&side, &x), &linear)| if linear { side } else { Interval::point(x) }),
        );
        let region = &self.region[..];
        let task = LocalTask { region, ..task };
        to.x.copy_from_slice(&from.x);
        self.model.linearize(points, task.packed, to, 0.0);
        let size = to.objective.abs().max(size).max(1.0 / LARGEST);
        self.model.rescale(task, to, size, &[]);
        self.model.set_reach(1e4 * size);
        self.model.solve(task, to);
        self.model.step(region, &from.x, 1.0, &mut to.x);
    }
}

fn is_linear(ops: &[Op], set: &[bool], degrees: &mut Vec<Degree>) -> bool {
    degrees.clear();
    ops.iter().all(|&op| {
        let degree = Degree::of(op, degrees, |unknown| set[unknown]);
        degrees.push(degree);
        degree != Degree::Higher
    })
}
