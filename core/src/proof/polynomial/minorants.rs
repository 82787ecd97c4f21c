//! The inequalities that a row gives at points whose objective F is at most the level U.
//!
//! Each has the shape `value <= slope * (F - U)` with a slope of zero or more, so it says both
//! that `value <= 0` and how far below U the objective can be. One row can be written in several
//! forms, and the right one makes a hard fit nearly linear.

use super::curve::Curve;
use super::lowering::{Formula, Id, Step};
use crate::arithmetic::Function;
use crate::model::Role;
use crate::model::program::{Node, Op, Output};

/// How rows are to be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// As they stand.
    Plain,
    /// With the denominator cleared, where there is one.
    Cleared,
    /// In logarithms, where the row is a product minus a datum.
    Logarithmic,
}

/// `value <= slope * (F - U)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inequality {
    pub value: Id,
    /// `None` stands for zero.
    pub slope: Option<Id>,
}

/// Recursion over a formula stops at this depth.
const DEEPEST: usize = 24;

impl Formula<'_> {
    /// The inequalities of all outputs, in this form where they have it and otherwise plain, and
    /// whether any has it.
    pub fn all_inequalities(&mut self, form: Form) -> (Vec<Inequality>, bool) {
        let (mut all, mut applies) = (Vec::new(), false);
        for output in &self.block.outputs {
            let special = self.inequalities(output, form);
            applies |= special.is_some();
            all.extend(special.unwrap_or_else(|| self.plain(output)));
        }
        (all, applies)
    }

    fn inequalities(&mut self, output: &Output, form: Form) -> Option<Vec<Inequality>> {
        match form {
            Form::Plain => Some(self.plain(output)),
            Form::Cleared if self.block.height > 1 => self.cleared(output),
            Form::Logarithmic if self.block.height > 1 => self.logarithmic(output),
            Form::Cleared | Form::Logarithmic => None,
        }
    }

    /// f - U <= F - U, and for a residual also -f - U <= F - U.
    fn plain(&mut self, output: &Output) -> Vec<Inequality> {
        let f = self.of(output.node);
        if output.role == Role::Constraint {
            return vec![Inequality {
                value: f,
                slope: None,
            }];
        }
        let (level, one) = (self.push(Step::Level), self.number(1.0));
        let mut both = self.on_both_sides(f, level, one);
        both.truncate(if output.role == Role::Residual { 2 } else { 1 });
        both
    }

    fn on_both_sides(&mut self, value: Id, bound: Id, slope: Id) -> Vec<Inequality> {
        let signed = [value, self.push(Step::Neg(value))];
        signed
            .map(|value| Inequality {
                value: self.push(Step::Sub(value, bound)),
                slope: Some(slope),
            })
            .into()
    }

    /// From |p/q| <= F follows ±p - U|q| <= |q| (F - U). From sqrt(p/q) <= F follows
    /// ±p - U²|q| <= |q| (F + U)(F - U) <= |q| U (F - U), since 0 <= F <= U.
    fn cleared(&mut self, output: &Output) -> Option<Vec<Inequality>> {
        let (node, squared) = match (self.block.ops[output.node as usize], output.role) {
            (_, Role::Constraint) => return None,
            (Op::Call(Function::Sqrt, square), _) => (square, true),
            (_, Role::Residual) => (output.node, false),
            (_, Role::Term) => return None,
        };
        let (p, q) = self.fraction(node, 0)?;
        let (level, size) = (self.push(Step::Level), self.abs(q));
        let slope = if squared {
            self.push(Step::Mul(level, size))
        } else {
            size
        };
        let bound = self.push(Step::Mul(level, slope));
        let mut inequalities = self.on_both_sides(p, bound, slope);
        if squared {
            inequalities.extend(self.polygon(p, size));
        }
        Some(inequalities)
    }

    /// If sqrt((a² + b²)/q) <= F, then the point (a, b) lies in a disc, and so in the octagon
    /// about it: c a + s b - U sqrt(q) <= sqrt(q) (F - U) whenever c² + s² <= 1. On a wide box
    /// these are far tighter than a model of the squares.
    fn polygon(&mut self, p: Id, q: Id) -> Vec<Inequality> {
        let base = |id: Id| match self.entries[id].step {
            Step::Mul(a, b) if a == b => Some(a),
            _ => None,
        };
        let Step::Add(first, second) = self.entries[p].step else {
            return Vec::new();
        };
        let Some((a, b)) = base(first).zip(base(second)) else {
            return Vec::new();
        };
        let (level, root) = (
            self.push(Step::Level),
            self.curve(Curve::Function(Function::Sqrt), q),
        );
        let (radius, diagonal) = (self.push(Step::Mul(level, root)), self.number(0.707));
        let slanted = [Step::Add(a, b), Step::Sub(a, b)].map(|step| {
            let sum = self.push(step);
            self.push(Step::Mul(diagonal, sum))
        });
        let projections = [a, b].into_iter().chain(slanted);
        projections
            .flat_map(|projection| self.on_both_sides(projection, radius, root))
            .collect()
    }

    /// A node as p/q, if it has just one denominator that differs from row to row.
    fn fraction(&mut self, node: Node, depth: usize) -> Option<(Id, Id)> {
        let op = self.block.ops[node as usize];
        let (a, b) = match op {
            _ if depth > DEEPEST / 3 => return None,
            Op::Div(a, b) if self.block.varies[b as usize] && !self.is_constant(b) => {
                return self
                    .fraction(a, depth + 1)
                    .is_none()
                    .then(|| (self.of(a), self.of(b)));
            }
            Op::Neg(a) => {
                return self
                    .fraction(a, depth + 1)
                    .map(|(p, q)| (self.push(Step::Neg(p)), q));
            }
            Op::Div(a, b) => {
                let (p, q) = self.fraction(a, depth + 1)?;
                let factor = self.curve(Curve::Reciprocal, self.of(b));
                return Some((self.push(Step::Mul(p, factor)), q));
            }
            Op::Add(a, b) | Op::Sub(a, b) | Op::Mul(a, b) => (a, b),
            _ => return None,
        };
        let is_product = matches!(op, Op::Mul(..));
        let over = |whole: Node, q: Id, this: &mut Self| {
            if is_product {
                this.of(whole)
            } else {
                this.push(Step::Mul(this.of(whole), q))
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
        let p = match op {
            Op::Add(..) => Step::Add(left, right),
            Op::Sub(..) => Step::Sub(left, right),
            _ => Step::Mul(left, right),
        };
        Some((self.push(p), q))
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
    fn logarithmic(&mut self, output: &Output) -> Option<Vec<Inequality>> {
        let (Op::Add(a, b) | Op::Sub(a, b)) = self.block.ops[output.node as usize] else {
            return None;
        };
        let (h, y) = if self.is_constant(b) { (a, b) } else { (b, a) };
        if output.role != Role::Residual
            || !self.is_constant(y)
            || self.gain_from_logarithm(h, 0)? == 0
        {
            return None;
        }
        let (logarithm, level) = (self.log_of_size(h), self.push(Step::Level));
        let datum = self.abs(self.of(y));
        let (most, least) = (
            self.push(Step::Add(datum, level)),
            self.push(Step::Sub(datum, level)),
        );
        let (ceiling, floor) = (self.log(most), self.log(least));
        let sides = [
            (Step::Sub(logarithm, ceiling), most),
            (Step::Sub(floor, logarithm), datum),
        ];
        let inequality = |(value, run)| Inequality {
            value: self.push(value),
            slope: Some(self.curve(Curve::Reciprocal, run)),
        };
        Some(sides.map(inequality).into())
    }

    /// How many exponentials, powers and roots a logarithm would undo; `None` if a factor
    /// oscillates, and so has zeros.
    fn gain_from_logarithm(&self, node: Node, depth: usize) -> Option<usize> {
        let gain = |node: Node| self.gain_from_logarithm(node, depth + 1);
        match self.block.ops[node as usize] {
            _ if self.is_constant(node) => Some(0),
            _ if depth > DEEPEST / 3 => None,
            Op::Mul(a, b) | Op::Div(a, b) => Some(gain(a)? + gain(b)?),
            Op::Neg(a) | Op::Powi(a, _) => gain(a),
            Op::Call(Function::Exp, _) => Some(1),
            Op::Call(Function::Sqrt, a) | Op::Pow(a, _) => Some(1 + gain(a)?),
            Op::Call(Function::Sin | Function::Cos | Function::Tan, _) => None,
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
                let size = self.abs(self.of(node));
                return self.log(size);
            }
            Op::Neg(a) => return self.log_of_size(a),
            Op::Call(Function::Exp, a) => return self.of(a),
            Op::Mul(a, b) => Step::Add(self.log_of_size(a), self.log_of_size(b)),
            Op::Div(a, b) => Step::Sub(self.log_of_size(a), self.log_of_size(b)),
            Op::Powi(a, exponent) => {
                Step::Mul(self.number(f64::from(exponent)), self.log_of_size(a))
            }
            Op::Pow(a, b) => Step::Mul(self.of(b), self.log_of_size(a)),
            Op::Call(Function::Sqrt, a) => Step::Mul(self.number(0.5), self.log_of_size(a)),
            _ => {
                let size = self.abs(self.of(node));
                return self.log(size);
            }
        };
        self.push(step)
    }
}
