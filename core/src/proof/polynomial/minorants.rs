//! The inequalities that a row gives at points whose objective F is at most the level U.
//!
//! Each is a *minorant*, `value <= slope * (F - U)` with a slope of zero or more. It says both that
//! `value <= 0` and how far below U the objective can be. One row can be written in several forms,
//! and the right one makes a hard fit nearly linear.

use super::curve::Univariate;
use super::lowering::{Id, Lowering, PolyOp};
use crate::arithmetic::Function;
use crate::model::Role;
use crate::model::program::{Node, Op, Output};
use crate::tuning::auto::DEEPEST;

/// How rows are to be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reformulation {
    /// As they stand.
    Plain,
    /// With the denominator cleared, where there is one.
    Cleared,
    /// In logarithms, where the row is a product minus a datum.
    Logarithmic,
    /// With series in place of the nodes that have spots.
    NearSpots,
}

/// `value <= slope * (F - U)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Minorant {
    pub value: Id,
    /// `None` stands for zero.
    pub slope: Option<Id>,
}

impl Lowering<'_> {
    /// The inequalities of all outputs, in this form where they have it and otherwise plain, and
    /// whether any has it.
    pub fn minorants(&mut self, form: Reformulation) -> (Vec<Minorant>, bool) {
        let uses_series = form == Reformulation::NearSpots && self.lower_all(true);
        let (mut all, mut applies) = (Vec::new(), uses_series);
        for output in &self.block.outputs {
            let special = match form {
                Reformulation::Plain => Some(self.plain(output)),
                Reformulation::Cleared if self.block.height > 1 => self.cleared(output),
                Reformulation::Logarithmic if self.block.height > 1 => self.logarithmic(output),
                Reformulation::Cleared | Reformulation::Logarithmic => None,
                Reformulation::NearSpots => None,
            };
            applies |= special.is_some();
            all.extend(special.unwrap_or_else(|| self.plain(output)));
        }
        (all, applies)
    }

    /// Ties each lifted coordinate to its definition, if that has a coordinate in common with
    /// something else. If not, the tie would add nothing to its range. A kink is at least either
    /// of its branches.
    pub fn links(&mut self, minorants: &[Minorant]) -> Vec<Minorant> {
        let values = || minorants.iter().map(|minorant| minorant.value);
        let reached = self.needed(values(), true);
        let lifts = || self.lifts.iter().filter(|lift| reached[lift.alias]);
        let mut ordered = Vec::new();
        for lift in lifts() {
            let (alias, definition) = (lift.alias, lift.definition);
            if let Some([a, b]) = lift.branches {
                ordered.extend([(a, alias), (b, alias), (alias, definition)]);
                continue;
            }
            let others = lifts().filter(|other| other.alias != alias);
            let elsewhere = self.needed(values().chain(others.map(|it| it.definition)), false);
            let inside = self.needed([definition], false);
            let is_coordinate = |id: Id| matches!(self.entries[id].step, PolyOp::Coordinate(_));
            if (0..inside.len()).any(|id| inside[id] && elsewhere[id] && is_coordinate(id)) {
                ordered.extend([(alias, definition), (definition, alias)]);
            }
        }
        let link = |(lesser, greater)| self.at_most(lesser, greater, None);
        ordered.into_iter().map(link).collect()
    }

    /// f - U <= F - U, and for a residual also -f - U <= F - U.
    fn plain(&mut self, output: &Output) -> Vec<Minorant> {
        let (value, slope) = (self.of(output.node), None);
        let sides = match output.role {
            Role::Constraint => return vec![Minorant { value, slope }],
            Role::Equation => {
                let sides = [value, self.push(PolyOp::Neg(value))];
                return sides.map(|value| Minorant { value, slope }).to_vec();
            }
            Role::Term => 1,
            Role::Residual => 2,
        };
        let (level, one) = (self.push(PolyOp::Level), self.number(1.0));
        self.on_both_sides(value, level, one)[..sides].to_vec()
    }

    /// `a - b <= slope * (F - U)`.
    fn at_most(&mut self, a: Id, b: Id, slope: Option<Id>) -> Minorant {
        let value = self.push(PolyOp::Sub(a, b));
        Minorant { value, slope }
    }

    fn on_both_sides(&mut self, value: Id, bound: Id, slope: Id) -> [Minorant; 2] {
        [value, self.push(PolyOp::Neg(value))].map(|value| self.at_most(value, bound, Some(slope)))
    }

    /// From |p/q| <= F follows ±p - U|q| <= |q| (F - U). From sqrt(p/q) <= F follows
    /// ±p - U²|q| <= |q| (F + U)(F - U) <= |q| U (F - U), since 0 <= F <= U.
    fn cleared(&mut self, output: &Output) -> Option<Vec<Minorant>> {
        let (node, squared) = match (self.block.ops[output.node as usize], output.role) {
            (_, Role::Constraint | Role::Equation) => return None,
            (Op::Call(Function::Sqrt, square), Role::Residual | Role::Term) => (square, true),
            (_, Role::Residual) => (output.node, false),
            (_, Role::Term) => return None,
        };
        let (p, q) = self.fraction(node, 0)?;
        let (level, size) = (self.push(PolyOp::Level), self.abs(q));
        let slope = if squared {
            self.push(PolyOp::Mul(level, size))
        } else {
            size
        };
        let bound = self.push(PolyOp::Mul(level, slope));
        let mut inequalities = self.on_both_sides(p, bound, slope).to_vec();
        if squared {
            inequalities.extend(self.polygon(p, size).unwrap_or_default());
        }
        Some(inequalities)
    }

    /// If sqrt((a² + b²)/q) <= F, then the point (a, b) lies in a disc, and so in the octagon
    /// about it: c a + s b - U sqrt(q) <= sqrt(q) (F - U) whenever c² + s² <= 1. On a wide box
    /// these are far tighter than a model of the squares.
    fn polygon(&mut self, p: Id, q: Id) -> Option<Vec<Minorant>> {
        let base = |id: Id| match self.entries[id].step {
            PolyOp::Mul(a, b) if a == b => Some(a),
            _ => None,
        };
        let PolyOp::Add(first, second) = self.entries[p].step else {
            return None;
        };
        let (a, b, level) = (base(first)?, base(second)?, self.push(PolyOp::Level));
        let root = self.curve(Univariate::Function(Function::Sqrt), q);
        let (radius, diagonal) = (self.push(PolyOp::Mul(level, root)), self.number(0.707));
        let slanted = [PolyOp::Add(a, b), PolyOp::Sub(a, b)].map(|step| {
            let sum = self.push(step);
            self.push(PolyOp::Mul(diagonal, sum))
        });
        let projections = [a, b].into_iter().chain(slanted);
        let sides = projections.flat_map(|side| self.on_both_sides(side, radius, root));
        Some(sides.collect())
    }

    /// A node as p/q, if it has just one denominator that differs from row to row.
    fn fraction(&mut self, node: Node, depth: usize) -> Option<(Id, Id)> {
        let op = self.block.ops[node as usize];
        let (a, b, join): (_, _, fn(Id, Id) -> PolyOp) = match op {
            _ if depth > DEEPEST => return None,
            Op::Div(a, b) if self.block.varies[b as usize] && !self.is_constant(b) => {
                let is_only = self.fraction(a, depth + 1).is_none();
                return is_only.then(|| (self.of(a), self.of(b)));
            }
            Op::Neg(a) => {
                let (p, q) = self.fraction(a, depth + 1)?;
                return Some((self.push(PolyOp::Neg(p)), q));
            }
            Op::Div(a, b) => {
                let (p, q) = self.fraction(a, depth + 1)?;
                let factor = self.curve(Univariate::Reciprocal, self.of(b));
                return Some((self.push(PolyOp::Mul(p, factor)), q));
            }
            Op::Add(a, b) => (a, b, PolyOp::Add),
            Op::Sub(a, b) => (a, b, PolyOp::Sub),
            Op::Mul(a, b) => (a, b, PolyOp::Mul),
            _ => return None,
        };
        let is_product = matches!(op, Op::Mul(..));
        let over = |whole: Node, q: Id, this: &mut Self| {
            if is_product {
                this.of(whole)
            } else {
                this.push(PolyOp::Mul(this.of(whole), q))
            }
        };
        let (left, right, q) = match (self.fraction(a, depth + 1), self.fraction(b, depth + 1)) {
            (Some((p, q)), None) => (p, over(b, q, self), q),
            (None, Some((p, q))) => (over(a, q, self), p, q),
            (Some((left, q)), Some((right, other))) if q == other && !is_product => {
                (left, right, q)
            }
            _ => return None,
        };
        Some((self.push(join(left, right)), q))
    }

    /// For |h ± y| <= F <= U with a constant y, we have |y| - F <= |h| <= |y| + F. By the
    /// concavity of the logarithm,
    ///
    /// ```text
    /// log|h| - log(|y| + U) <= (F - U)/(|y| + U),    log(|y| - U) - log|h| <= (F - U)/|y|.
    /// ```
    ///
    /// Where the argument of a logarithm may be zero or less, its model has an infinite error
    /// and the inequality is dropped.
    fn logarithmic(&mut self, output: &Output) -> Option<Vec<Minorant>> {
        let (Op::Add(a, b) | Op::Sub(a, b)) = self.block.ops[output.node as usize] else {
            return None;
        };
        let (h, y) = if self.is_constant(b) { (a, b) } else { (b, a) };
        let is_size = output.role.is_in_objective() && output.role.is_two_sided();
        if !is_size || !self.is_constant(y) || self.gain_from_logarithm(h, 0)? == 0 {
            return None;
        }
        let (logarithm, level) = (self.log_of_size(h), self.push(PolyOp::Level));
        let datum = self.abs(self.of(y));
        let most = self.push(PolyOp::Add(datum, level));
        let least = self.push(PolyOp::Sub(datum, level));
        let (ceiling, floor) = (self.log(most), self.log(least));
        let sides = [
            (PolyOp::Sub(logarithm, ceiling), most),
            (PolyOp::Sub(floor, logarithm), datum),
        ];
        let inequality = |(value, run)| Minorant {
            value: self.push(value),
            slope: Some(self.curve(Univariate::Reciprocal, run)),
        };
        Some(sides.map(inequality).into())
    }

    /// How many exponentials, powers and roots a logarithm would undo; `None` if a factor
    /// oscillates, and so has zeros.
    fn gain_from_logarithm(&self, node: Node, depth: usize) -> Option<usize> {
        let gain = |node: Node| self.gain_from_logarithm(node, depth + 1);
        match self.block.ops[node as usize] {
            _ if self.is_constant(node) => Some(0),
            _ if depth > DEEPEST => None,
            Op::Mul(a, b) | Op::Div(a, b) => Some(gain(a)? + gain(b)?),
            Op::Neg(a) | Op::Powi(a, _) => gain(a),
            Op::Call(Function::Exp | Function::Exp2, _) => Some(1),
            Op::Call(Function::Sqrt | Function::Cbrt, a) | Op::Pow(a, _) => Some(1 + gain(a)?),
            Op::Call(Function::Sin | Function::Cos | Function::Tan | Function::Sinc, _) => None,
            _ => Some(0),
        }
    }

    fn log_of_size(&mut self, node: Node) -> Id {
        let op = self.block.ops[node as usize];
        // A constant factor may be there to keep the value near one. Its own logarithm could be
        // large, and cancel.
        let scaled = matches!(op, Op::Mul(a, b) | Op::Div(a, b) if self.is_constant(a) || self.is_constant(b));
        let step = match op {
            _ if scaled && self.gain_from_logarithm(node, 0) == Some(0) => {
                return self.log_abs(node);
            }
            Op::Neg(a) => return self.log_of_size(a),
            Op::Call(Function::Exp, a) => return self.of(a),
            Op::Mul(a, b) => PolyOp::Add(self.log_of_size(a), self.log_of_size(b)),
            Op::Div(a, b) => PolyOp::Sub(self.log_of_size(a), self.log_of_size(b)),
            Op::Powi(a, exponent) => {
                PolyOp::Mul(self.number(f64::from(exponent)), self.log_of_size(a))
            }
            Op::Pow(a, b) => PolyOp::Mul(self.of(b), self.log_of_size(a)),
            Op::Call(Function::Sqrt, a) => PolyOp::Mul(self.number(0.5), self.log_of_size(a)),
            Op::Call(Function::Cbrt, a) => {
                let three = self.number(3.0);
                PolyOp::Mul(
                    self.curve(Univariate::Reciprocal, three),
                    self.log_of_size(a),
                )
            }
            Op::Call(Function::Exp2, a) => {
                let two = self.number(2.0);
                PolyOp::Mul(self.log(two), self.of(a))
            }
            _ => return self.log_abs(node),
        };
        self.push(step)
    }

    fn log_abs(&mut self, node: Node) -> Id {
        let size = self.abs(self.of(node));
        self.log(size)
    }
}
