//! What the rows of a block demand, with their spelling taken off.
//!
//! `residual e`, `term abs(e)`, `term e^2`, the two lines `term e` and `term -e`, and the band
//! `lo <= e <= hi` all say that e lies within some distance of a centre. As a [`Limit`] they are alike.

use super::curve::Univariate;
use super::lowering::{Id, Lowering, PolyOp};
use crate::arithmetic::{Function, Lanes};
use crate::model::program::{Node, Op};
use crate::tuning::auto::DEEPEST;

/// The quantity `value + gain * (F - U)`, where the gain is not negative.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub value: Id,
    pub gain: Id,
}

/// At every point that matters, the bound holds for the node, for minus the node, or on both sides
/// for its distance from the centre.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub node: Node,
    pub is_negated: bool,
    pub is_two_sided: bool,
    pub centre: Id,
    pub bound: Bound,
    /// The bound of the node's square root, if the row takes that.
    pub root: Option<Bound>,
}

/// An operation that can be moved from a node to its bound.
#[derive(Clone, Copy)]
struct Layer {
    inner: Node,
    /// Whether the node falls as the inner one rises.
    flips: bool,
    other: Other,
}

/// The other operand of a layer.
#[derive(Clone, Copy)]
enum Other {
    None,
    Factor(Node),
    Divisor(Node),
    Added(Node),
    Subtracted(Node),
}

impl Lowering<'_, '_> {
    /// The limits that together say what the outputs do.
    pub(super) fn limits(&mut self) -> Vec<Limit> {
        let (mut open, mut found) = (Vec::new(), Vec::new());
        for output in self.block.outputs.iter().rev() {
            let (value, gain) = match output.role.is_in_objective() {
                true => (self.push(PolyOp::Level), self.number(1.0)),
                false => (self.number(0.0), self.number(0.0)),
            };
            let side = self.limit(output.node, false, Bound { value, gain });
            let is_on_root = |this: &Self| {
                let core = this.core(side) as usize;
                matches!(this.block.ops[core], Op::Call(Function::Sqrt, _))
            };
            if output.role.is_equation() && is_on_root(self) {
                open.extend([false, true].map(|is_negated| Limit { is_negated, ..side }));
            } else {
                open.push(self.limit(output.node, output.role.is_two_sided(), side.bound));
            }
        }
        // Branches may share their parts, and so outnumber the operations.
        let mut patience = 0..self.block.ops.len() + open.len();
        while let Some(limit) = open.pop() {
            if patience.next().is_none() || self.unwrap(limit, &mut open).is_none() {
                found.push(limit);
            }
        }
        found
    }

    fn limit(&mut self, node: Node, is_two_sided: bool, bound: Bound) -> Limit {
        Limit {
            node,
            is_negated: false,
            is_two_sided,
            centre: self.number(0.0),
            bound,
            root: None,
        }
    }

    /// If the limit is on a size, a square, a root or an extreme, lists those on its operands.
    fn unwrap(&mut self, limit: Limit, open: &mut Vec<Limit>) -> Option<()> {
        let op = self.block.ops[self.core(limit) as usize];
        let (Op::Call(Function::Abs | Function::Sqrt, a)
        | Op::Powi(a, 2)
        | Op::Max(a, _)
        | Op::Min(a, _)) = op
        else {
            return None;
        };
        let bare = self.stripped(limit);
        let (bound, mut inner) = (bare.bound, Limit { node: a, ..bare });
        // The square of a bound that has unknowns pays in a constraint, and its root nowhere.
        let is_fixed = self.entries[bound.value].degree == 0;
        let may_square = is_fixed || self.is_number(bound.gain, 0.0);
        match (op, bare.is_negated) {
            (Op::Call(Function::Abs, _), false) => inner = self.limit(a, true, bound),
            (Op::Powi(..), false) if is_fixed => {
                let root = self.root(bound);
                inner = self.limit(a, true, root);
            }
            // With t = k (F - U) <= 0: if 0 <= g <= V + t, then g² <= V g <= V² + V t.
            (Op::Call(Function::Sqrt, _), false) if may_square => {
                (inner.is_two_sided, inner.root) = (false, Some(bound));
                inner.bound = self.scaled(bound, bound.value);
            }
            // And if g >= -V - t, then g² >= W² - 2 W t for W = max(-V, 0).
            (Op::Call(Function::Sqrt, _), true) if may_square => {
                let (least, zero) = (self.push(PolyOp::Neg(bound.value)), self.number(0.0));
                let w = self.push(PolyOp::Max(least, zero));
                let (square, twice) = (self.times(w, w), self.plus(w, w));
                inner.bound.value = self.minus(zero, square);
                inner.bound.gain = self.times(bound.gain, twice);
            }
            (Op::Max(_, b), false) | (Op::Min(_, b), true) if !bare.is_two_sided => {
                open.push(Limit { node: b, ..inner });
            }
            _ => return None,
        }
        open.push(inner);
        Some(())
    }

    /// A square root lies below its tangent at V.
    pub(super) fn root(&mut self, Bound { value, gain }: Bound) -> Bound {
        let value = self.curve(Univariate::Function(Function::Sqrt), value);
        let twice = self.plus(value, value);
        let slope = self.curve(Univariate::Reciprocal, twice);
        let gain = self.times(gain, slope);
        Bound { value, gain }
    }

    /// For a factor that is not negative.
    pub(super) fn scaled(&mut self, bound: Bound, factor: Id) -> Bound {
        let [value, gain] = [bound.value, bound.gain].map(|id| self.times(id, factor));
        Bound { value, gain }
    }

    /// The node that `stripped` would leave.
    pub(super) fn core(&self, limit: Limit) -> Node {
        let last = self.layers(limit).last();
        last.map_or(limit.node, |layer| layer.inner)
    }

    /// The same limit, with its layers moved to the bound.
    pub(super) fn stripped(&mut self, mut limit: Limit) -> Limit {
        let zero = self.number(0.0);
        for layer in Vec::from_iter(self.layers(limit)) {
            match (layer.other, limit.is_negated) {
                (Other::None, _) => {}
                (Other::Added(term), false) | (Other::Subtracted(term), true) => {
                    limit.bound.value = self.minus(limit.bound.value, self.of(term));
                }
                (Other::Added(term), true) | (Other::Subtracted(term), false) => {
                    limit.bound.value = self.plus(limit.bound.value, self.of(term));
                }
                (Other::Factor(constant) | Other::Divisor(constant), _) => {
                    let mut size = self.abs(self.of(constant));
                    if let Other::Factor(_) = layer.other {
                        size = self.curve(Univariate::Reciprocal, size);
                    }
                    limit.bound = self.scaled(limit.bound, size);
                    limit.centre = self.times(limit.centre, size);
                }
            }
            if layer.flips {
                limit.centre = self.minus(zero, limit.centre);
                limit.is_negated ^= !limit.is_two_sided;
            }
            limit.node = layer.inner;
        }
        Limit {
            root: None,
            ..limit
        }
    }

    /// From the outside in: signs, weights of one sign, and on one side only, affine terms.
    fn layers(&self, limit: Limit) -> impl Iterator<Item = Layer> {
        let degree = |node: Node| self.entries[self.spelled_out(node)].degree;
        let moves = move |term, from| !limit.is_two_sided && degree(term) < degree(from);
        let layer = move |node: Node| {
            let (inner, flips, other) = match self.block.ops[node as usize] {
                Op::Neg(a) => (a, true, Other::None),
                Op::Mul(a, c) => (a, self.is_negative(c)?, Other::Factor(c)),
                Op::Div(a, c) => (a, self.is_negative(c)?, Other::Divisor(c)),
                Op::Add(a, b) if moves(b, a) => (a, false, Other::Added(b)),
                Op::Add(a, b) if moves(a, b) => (b, false, Other::Added(a)),
                Op::Sub(a, b) if moves(b, a) => (a, false, Other::Subtracted(b)),
                Op::Sub(a, b) if moves(a, b) => (b, true, Other::Added(a)),
                _ => return None,
            };
            Some(Layer {
                inner,
                flips,
                other,
            })
        };
        std::iter::successors(layer(limit.node), move |outer| layer(outer.inner)).take(DEEPEST)
    }

    /// For a constant that has one sign in all rows and is never zero, whether that is minus.
    fn is_negative(&self, node: Node) -> Option<bool> {
        let Op::Const(column) = self.block.ops[node as usize] else {
            return None;
        };
        let chunks = || (0..self.block.chunks).map(|chunk| self.block.constant(column, chunk));
        let is_negative = chunks().all(|range| range.hi.lt(Lanes::ZERO).all());
        (is_negative || chunks().all(|range| range.lo.gt(Lanes::ZERO).all())).then_some(is_negative)
    }

    /// One limit for two that hold a formula from either side.
    ///
    /// With t = k (F - U), let e <= V + t and d - e <= W + t. Then e is within (V + W - d)/2 + t
    /// of (V - W + d)/2.
    pub(super) fn band(&mut self, first: Limit, second: Limit) -> Option<Limit> {
        let is_upper = |limit: Limit| !limit.is_two_sided && !limit.is_negated;
        if !is_upper(first) || !is_upper(second) || first.bound.gain != second.bound.gain {
            return None;
        }
        let d = self.constant_sum(first.node, second.node)?;
        let (v, w, half) = (first.bound.value, second.bound.value, self.number(0.5));
        let (gap, span) = (self.minus(v, w), self.plus(v, w));
        let (middle, width) = (self.plus(gap, d), self.minus(span, d));
        let bound = Bound {
            value: self.times(width, half),
            ..first.bound
        };
        Some(Limit {
            centre: self.times(middle, half),
            ..self.limit(first.node, true, bound)
        })
    }
}
