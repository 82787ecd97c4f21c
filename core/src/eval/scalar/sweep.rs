//! The sweeps over one block row that give its values, gradient and Hessian in tight intervals.
//!
//! The gradient is a reverse sweep, so a part that several rows share is visited once with the
//! sum of their weights. The Hessian is the sum, over the nonlinear nodes, of the adjoint times
//! the second partials times the operands' gradients, which are sparse and computed forward.

use std::ops::Range;

use super::partials::{Application, regularity};
use crate::arithmetic::{Interval, Regularity};
use crate::eval::spots;
use crate::model::program::{Block, Op};

/// What is known of one node.
#[derive(Clone, Debug)]
pub(super) struct State {
    pub value: Interval,
    pub adjoint: Interval,
    partials: [Interval; 2],
    /// Whether it is the same all around the box: a constant, or a product with a constant zero.
    fixed: bool,
    /// Whether the Hessian needs its gradient, and where in `Sweep::entries` that is.
    wanted: bool,
    gradient: Range<usize>,
}

/// The evaluation of the nodes on which some outputs of one block row depend.
#[derive(Clone, Debug, Default)]
pub(super) struct Sweep {
    /// Those nodes, last first.
    pub order: Vec<usize>,
    /// All false between calls.
    marked: Vec<bool>,
    pub nodes: Vec<State>,
    /// Sparse gradients: unknowns in ascending order, with the derivative by each.
    entries: Vec<(usize, Interval)>,
}

impl Sweep {
    /// Lists the nodes on which `outputs` depend. Other rows of the block must not be
    /// evaluated: they may be undefined where these are not.
    pub fn schedule(&mut self, block: &Block, outputs: impl IntoIterator<Item = usize>) {
        if self.nodes.len() < block.ops.len() {
            self.marked.resize(block.ops.len(), false);
            self.nodes
                .resize(block.ops.len(), State::new(Interval::ZERO, true));
        }
        let mut end = 0;
        for node in outputs {
            self.marked[node] = true;
            end = end.max(node + 1);
        }
        self.order.clear();
        for node in (0..end).rev() {
            if std::mem::take(&mut self.marked[node]) {
                self.order.push(node);
                let [a, b] = block.ops[node].operand_pair();
                self.marked[a.unwrap_or(node)] |= a.is_some();
                self.marked[b.unwrap_or(node)] |= b.is_some();
            }
        }
    }

    /// Computes the values and clears the adjoints.
    pub fn forward(&mut self, block: &Block, index: usize, sides: &[Interval]) -> Regularity {
        let mut least = Regularity::Smooth;
        for &node in self.order.iter().rev() {
            let op = block.ops[node];
            let (a, b) = self.operands(op, node);
            let mut value = block.range(op, index, sides, [a.value, b.value]);
            if let Some(spots) = block.spots.get(node) {
                value = spots::tighten(spots, value, &|node| self.nodes[node as usize].value);
            }
            let fixed = match op {
                Op::Var(_) => false,
                Op::Const(_) => true,
                Op::Mul(..) if a.vanishes() || b.vanishes() => true,
                Op::Div(..) | Op::Pow(..) | Op::Atan2(..) if a.vanishes() => true,
                _ => a.fixed && b.fixed,
            };
            // A fixed node is smooth wherever it is defined, as is t^k in a row where t is 0.
            least = least.min(match regularity(op, a.value, b.value) {
                _ if value.is_empty() => Regularity::Partial,
                Regularity::Continuous | Regularity::Lipschitz if fixed => Regularity::Smooth,
                regularity => regularity,
            });
            self.nodes[node] = State::new(value, fixed);
        }
        least
    }

    /// The operands of `op`, with stand-ins for those that it lacks.
    #[inline(always)]
    fn operands(&self, op: Op, node: usize) -> (&State, &State) {
        let (a, b) = op.positions(node);
        (&self.nodes[a], &self.nodes[b])
    }

    #[inline(always)]
    fn application(&self, op: Op, node: usize) -> Application {
        let (a, b) = self.operands(op, node);
        Application {
            op,
            a: a.value,
            b: b.value,
            z: self.nodes[node].value,
        }
    }

    /// Passes the adjoints from the outputs down to the unknowns.
    pub fn reverse(&mut self, block: &Block, gradient: &mut [Interval]) {
        for &node in &self.order {
            let State { adjoint, fixed, .. } = self.nodes[node];
            if fixed {
                continue;
            }
            let op = block.ops[node];
            if let Op::Var(unknown) = op {
                gradient[unknown as usize] += adjoint;
                continue;
            }
            let partials = self.application(op, node).first();
            self.nodes[node].partials = partials;
            let [a, b] = op.operand_pair();
            for (operand, partial) in [(a, partials[0]), (b, partials[1])] {
                if let Some(operand) = operand.filter(|&operand| !self.nodes[operand].fixed) {
                    accumulate(&mut self.nodes[operand].adjoint, product(adjoint, partial));
                }
            }
        }
    }

    /// Whether `op` has second derivatives by operands that depend on the unknowns.
    fn is_curved(&self, op: Op, node: usize) -> bool {
        let (a, b) = self.operands(op, node);
        match op {
            Op::Var(_) | Op::Const(_) | Op::Add(..) | Op::Sub(..) | Op::Neg(_) => false,
            Op::Mul(..) => !a.fixed && !b.fixed,
            Op::Div(..) => !b.fixed,
            _ => true,
        }
    }

    /// Adds the Hessian of the weighted outputs, after `reverse`.
    pub fn curve(&mut self, block: &Block, hessian: &mut Triangle) {
        for &node in &self.order {
            let (op, state) = (block.ops[node], &self.nodes[node]);
            if !state.fixed && (state.wanted || self.is_curved(op, node)) {
                let (a, b) = op.positions(node);
                self.nodes[a].wanted = true;
                self.nodes[b].wanted = true;
            }
        }
        self.entries.clear();
        for at in (0..self.order.len()).rev() {
            let node = self.order[at];
            let (op, state) = (block.ops[node], &self.nodes[node]);
            if state.fixed {
                continue;
            }
            if self.is_curved(op, node) {
                let [aa, ab, bb] = self.application(op, node).second(state.partials);
                let (a, b) = self.operands(op, node);
                let (a, b) = (
                    &self.entries[a.gradient.clone()],
                    &self.entries[b.gradient.clone()],
                );
                hessian.add_square(product(state.adjoint, aa), a);
                hessian.add_mixed(product(state.adjoint, ab), a, b);
                hessian.add_square(product(state.adjoint, bb), b);
            }
            if state.wanted {
                self.push_gradient(op, node);
            }
        }
    }

    /// Merges the operands' sparse gradients into that of `node`, by the chain rule.
    fn push_gradient(&mut self, op: Op, node: usize) {
        let start = self.entries.len();
        if let Op::Var(unknown) = op {
            self.entries.push((unknown as usize, Interval::ONE));
        }
        let span =
            |operand: Option<usize>| operand.map_or(0..0, |at| self.nodes[at].gradient.clone());
        let [a, b] = op.operand_pair();
        let (mut a, mut b) = (span(a), span(b));
        let [by_a, by_b] = self.nodes[node].partials;
        while !(a.is_empty() && b.is_empty()) {
            let head = |span: &Range<usize>| {
                if span.is_empty() {
                    usize::MAX
                } else {
                    self.entries[span.start].0
                }
            };
            let unknown = head(&a).min(head(&b));
            let mut derivative = Interval::ZERO;
            for (span, partial) in [(&mut a, by_a), (&mut b, by_b)] {
                if head(span) == unknown {
                    accumulate(
                        &mut derivative,
                        product(self.entries[span.start].1, partial),
                    );
                    span.start += 1;
                }
            }
            self.entries.push((unknown, derivative));
        }
        self.nodes[node].gradient = start..self.entries.len();
    }
}

impl State {
    #[inline(always)]
    fn new(value: Interval, fixed: bool) -> Self {
        let zero = Interval::ZERO;
        Self {
            value,
            adjoint: zero,
            partials: [zero; 2],
            fixed,
            wanted: false,
            gradient: 0..0,
        }
    }

    /// Whether it is zero all around the box.
    fn vanishes(&self) -> bool {
        self.fixed && self.value == Interval::ZERO
    }
}

/// `a * b`, quick for the factors that sums and leaves give.
#[inline(always)]
fn product(a: Interval, b: Interval) -> Interval {
    if b == Interval::ONE || a == Interval::ZERO {
        a
    } else if a == Interval::ONE || b == Interval::ZERO {
        b
    } else {
        a * b
    }
}

/// `sum += term`, quick for the first term.
#[inline(always)]
fn accumulate(sum: &mut Interval, term: Interval) {
    *sum = if *sum == Interval::ZERO {
        term
    } else {
        *sum + term
    };
}

/// The lower triangle of a symmetric matrix of order `n`.
pub(super) struct Triangle<'a> {
    pub entries: &'a mut [Interval],
    pub n: usize,
}

impl Triangle<'_> {
    /// Adds `factor * g g'`. Squaring keeps the sign of the diagonal where `g` holds zero.
    fn add_square(&mut self, factor: Interval, g: &[(usize, Interval)]) {
        if factor == Interval::ZERO {
            return;
        }
        for (at, &(i, gi)) in g.iter().enumerate() {
            let row = &mut self.entries[i * self.n..];
            let scaled = product(factor, gi);
            for &(j, gj) in &g[..at] {
                accumulate(&mut row[j], product(scaled, gj));
            }
            accumulate(&mut row[i], product(factor, gi.sqr()));
        }
    }

    /// Adds `factor * (g h' + h g')`.
    fn add_mixed(&mut self, factor: Interval, g: &[(usize, Interval)], h: &[(usize, Interval)]) {
        if factor == Interval::ZERO {
            return;
        }
        for &(i, gi) in g {
            let scaled = product(factor, gi);
            for &(j, hj) in h {
                let term = product(scaled, hj);
                let term = if i == j { term + term } else { term };
                accumulate(&mut self.entries[i.max(j) * self.n + i.min(j)], term);
            }
        }
    }
}
