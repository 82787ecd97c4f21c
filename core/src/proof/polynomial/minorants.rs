//! The inequalities that a row gives at points whose objective F is at most the level U.
//!
//! Each is a *minorant*, `value <= slope * (F - U)` with a slope of zero or more. It says both that
//! `value <= 0` and how far below U the objective can be. One row can be written in several forms,
//! and the right one makes a hard fit nearly linear.

use super::curve::Univariate;
use super::limits::{Bound, Limit};
use super::lowering::{Id, Lift, Lowering, PolyOp};
use crate::arithmetic::Function;
use crate::model::program::{Node, Op};
use crate::tuning::auto::{DEEPEST, MOST_LIMITS_TO_PAIR};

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

impl Lowering<'_, '_> {
    /// The inequalities of all outputs, in this form where they have it and otherwise plain.
    pub fn minorants(&mut self, form: Reformulation) -> Vec<Minorant> {
        // A form pays by making all rows of a fit alike, so a single row takes it only with those.
        let is_fit = self.block.height > 1 || self.common.has_form;
        self.common.has_form |= match form {
            Reformulation::Plain => true,
            Reformulation::NearSpots => self.lower_all(true),
            Reformulation::Cleared | Reformulation::Logarithmic => false,
        };
        let (mut limits, mut all) = (self.limits(), Vec::new());
        limits.reverse();
        while let Some(limit) = limits.pop() {
            let special = match form {
                Reformulation::Cleared => self.paired(limit, &mut limits, is_fit, Self::cleared),
                Reformulation::Logarithmic if is_fit => {
                    self.paired(limit, &mut limits, is_fit, |this, it, _| {
                        this.logarithmic(it)
                    })
                }
                _ => None,
            };
            self.common.has_form |= special.is_some();
            all.extend(special.unwrap_or_else(|| self.plain(limit)));
        }
        all
    }

    /// Writes a limit in a form, together with one of the `others` if the two make a band.
    fn paired(
        &mut self,
        limit: Limit,
        others: &mut Vec<Limit>,
        is_fit: bool,
        write: fn(&mut Self, Limit, bool) -> Option<Vec<Minorant>>,
    ) -> Option<Vec<Minorant>> {
        let mut places = (0..others.len()).filter(|_| is_fit && others.len() < MOST_LIMITS_TO_PAIR);
        let pair = places.find_map(|place| Some((place, self.band(limit, others[place])?)));
        let inequalities = write(self, pair.map_or(limit, |(_, band)| band), is_fit)?;
        if let Some((place, _)) = pair {
            others.remove(place);
        }
        Some(inequalities)
    }

    /// Ties each lifted coordinate to its definition, if that has a coordinate in common with
    /// something else. If not, the tie would add nothing to its range. A kink is at least either
    /// of its branches.
    pub fn links(&mut self, minorants: &[Minorant]) -> Vec<Minorant> {
        let values = || minorants.iter().map(|minorant| minorant.value);
        let reached = self.needed(values(), true);
        let lifts = || self.lifts.iter().filter(|lift| reached[lift.alias]);
        let mut ordered = Vec::new();
        for lift in lifts().filter(|lift| !self.common.linked.contains(&lift.coordinate)) {
            let (alias, definition) = (lift.alias, lift.definition);
            if let Some([a, b]) = lift.branches {
                ordered.extend([(a, alias), (b, alias), (alias, definition)]);
                continue;
            }
            let others = lifts().filter(|other| other.alias != alias);
            let elsewhere = self.needed(values().chain(others.map(|it| it.definition)), false);
            let inside = self.needed([definition], false);
            let is_in_common = |id: Id| match self.entries[id].step {
                PolyOp::Coordinate(k) => elsewhere[id] || self.common.direct.get(k) == Some(&true),
                _ => false,
            };
            if (0..inside.len()).any(|id| inside[id] && is_in_common(id)) {
                ordered.extend([(alias, definition), (definition, alias)]);
            }
        }
        let is_tied = |lift: &&Lift| ordered.contains(&(lift.alias, lift.definition));
        let tied = self.lifts.iter().filter(is_tied);
        self.common.linked.extend(tied.map(|lift| lift.coordinate));
        let link = |(lesser, greater)| Minorant {
            value: self.push(PolyOp::Sub(lesser, greater)),
            slope: None,
        };
        ordered.into_iter().map(link).collect()
    }

    /// For a limit with no centre.
    fn plain(&mut self, limit: Limit) -> Vec<Minorant> {
        let value = self.spelled_out(limit.node);
        match limit.is_two_sided {
            true => self.on_both_sides(value, limit.bound).into(),
            false => vec![self.on_one_side(value, limit.is_negated, limit.bound)],
        }
    }

    fn at_most(&mut self, value: Id, bound: Bound) -> Minorant {
        Minorant {
            value: self.minus(value, bound.value),
            slope: (!self.is_number(bound.gain, 0.0)).then_some(bound.gain),
        }
    }

    fn on_one_side(&mut self, mut value: Id, is_negated: bool, bound: Bound) -> Minorant {
        if is_negated {
            value = self.push(PolyOp::Neg(value));
        }
        self.at_most(value, bound)
    }

    fn on_both_sides(&mut self, value: Id, bound: Bound) -> [Minorant; 2] {
        [false, true].map(|is_negated| self.on_one_side(value, is_negated, bound))
    }

    /// A limit on p/q, multiplied by |q|. On one side only, that takes the sign of q. Under a root
    /// p/q is not negative, so its limit holds on both sides.
    fn cleared(&mut self, limit: Limit, is_fit: bool) -> Option<Vec<Minorant>> {
        self.has_denominator.then_some(())?;
        let has_bound = !self.is_number(limit.bound.value, 0.0);
        let (p, q) = match is_fit.then(|| self.fraction(limit.node, 0)).flatten() {
            Some(fraction) => fraction,
            None if self.block.height > 1 && !self.is_number(limit.bound.gain, 0.0) => return None,
            None => self.over_common_denominator(limit.node, has_bound)?,
        };
        let (offset, size) = (self.times(limit.centre, q), self.abs(q));
        let (p, bound) = (self.minus(p, offset), self.scaled(limit.bound, size));
        let mut inequalities = if limit.is_two_sided || limit.root.is_some() {
            self.on_both_sides(p, bound).to_vec()
        } else {
            let sign = self.push(PolyOp::Sign(q));
            let signed = self.times(p, sign);
            vec![self.on_one_side(signed, limit.is_negated, bound)]
        };
        inequalities.extend(self.polygon(limit, p, q).unwrap_or_default());
        Some(inequalities)
    }

    /// If sqrt((a² + b²)/q) <= R, then the point (a, b) lies in a disc, and so in the octagon
    /// about it: c a + s b <= R sqrt(q) whenever c² + s² <= 1. On a wide box these are far
    /// tighter than a model of the squares. The limit must be on the size of the fraction: one on
    /// its upper side alone also holds wherever q is negative.
    fn polygon(&mut self, limit: Limit, p: Id, q: Id) -> Option<Vec<Minorant>> {
        let base = |id: Id| match self.entries[id].step {
            PolyOp::Mul(a, b) if a == b => Some(a),
            _ => None,
        };
        let PolyOp::Add(first, second) = self.entries[p].step else {
            return None;
        };
        let (a, b) = (base(first).filter(|_| !limit.is_negated)?, base(second)?);
        (limit.is_two_sided || limit.root.is_some()).then_some(())?;
        let q = self.abs(q);
        let root = self.curve(Univariate::Function(Function::Sqrt), q);
        let modulus = limit.root.unwrap_or_else(|| self.root(limit.bound));
        let (radius, diagonal) = (self.scaled(modulus, root), self.number(0.707));
        let slanted = [PolyOp::Add(a, b), PolyOp::Sub(a, b)].map(|step| {
            let sum = self.push(step);
            self.push(PolyOp::Mul(diagonal, sum))
        });
        let projections = [a, b].into_iter().chain(slanted);
        let sides = projections.flat_map(|side| self.on_both_sides(side, radius));
        Some(sides.collect())
    }

    /// A node as p/q, if it has just one denominator that differs from row to row.
    fn fraction(&mut self, node: Node, depth: usize) -> Option<(Id, Id)> {
        let op = self.block.ops[node as usize];
        let differs = |node: Node| self.block.varies[node as usize] || self.block.height == 1;
        let (a, b, join): (_, _, fn(Id, Id) -> PolyOp) = match op {
            _ if depth > DEEPEST => return None,
            Op::Div(a, b) if differs(b) && !self.is_constant(b) => {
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

    /// For G = |h - y| <= V with a constant y, we have |y| - G <= |h| <= |y| + G. By the
    /// concavity of the logarithm,
    ///
    /// ```text
    /// log|h| - log(|y| + V) <= (G - V)/(|y| + V),    log(|y| - V) - log|h| <= (G - V)/|y|.
    /// ```
    ///
    /// Where the argument of a logarithm may be zero or less, its model has an infinite error
    /// and the inequality is dropped.
    fn logarithmic(&mut self, limit: Limit) -> Option<Vec<Minorant>> {
        let node = limit.is_two_sided.then(|| self.core(limit))?;
        let op = self.block.ops[node as usize];
        let (Op::Add(a, b) | Op::Sub(a, b)) = op else {
            return None;
        };
        let (h, y) = if self.is_constant(b) { (a, b) } else { (b, a) };
        if !self.is_constant(y) || self.gain_from_logarithm(h, 0)? == 0 {
            return None;
        }
        let Limit { centre, bound, .. } = self.stripped(limit);
        let datum = match op == Op::Sub(h, y) {
            true => self.plus(self.of(y), centre),
            false => self.minus(self.of(y), centre),
        };
        let (logarithm, datum) = (self.log_of_size(h), self.abs(datum));
        let (most, least) = (
            self.plus(datum, bound.value),
            self.minus(datum, bound.value),
        );
        let (ceiling, floor) = (self.log(most), self.log(least));
        let sides = [(logarithm, ceiling, most), (floor, logarithm, datum)];
        let inequality = |(lesser, value, run)| {
            let slope = self.curve(Univariate::Reciprocal, run);
            let gain = self.times(bound.gain, slope);
            self.at_most(lesser, Bound { value, gain })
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
