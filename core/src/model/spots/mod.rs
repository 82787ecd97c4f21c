//! Second formulas for the nodes that have a *spot*: a place where they are 0/0, 0·∞, ∞/∞, ∞ - ∞,
//! 0^0 or 1^∞. There the ranges of the operands say nothing, however small the box is.
//!
//! This file guesses a quantity s that vanishes at the spot. [`rules`] then writes each node as a
//! [`series`] in powers of s, in which the zeros and poles cancel. So (1 - exp(-b t))/b becomes
//! t - b t² exp(ξ)/2, for some ξ between 0 and -b t. A poor guess still gives a true formula.
//! [`portions`] has the corners where several quantities vanish together.
//!
//! The program itself stays as it was typed, and with it the domain.

mod portions;
mod rules;
pub(crate) mod series;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rules::Notes;
use series::{Atom, Powers, Series, Trend, WHOLE};

use super::program::{Block, Node, Op, needed};
use crate::arithmetic::{Function, Interval};
use crate::tuning::spots::{
    MOST_EXPANDED, MOST_GUESSED_FROM, MOST_TERMS, MOST_VISITS, MOST_WEIGHT,
};

/// A formula that has the value of a node at every point where that is defined, and where none of
/// `nonzero` is zero. It and its gauge use only nodes on which that node depends.
#[derive(Clone, Debug)]
pub(crate) struct Spot {
    pub gauge: Gauge,
    pub formula: Series,
    pub nonzero: Vec<Series>,
}

/// What s is. It is never zero where the formula is claimed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Gauge {
    /// A node less a number.
    Offset(Node, i8),
    /// A node, less a multiple of another that does not depend on it.
    Difference(Node, i8, Node),
    /// One over a node that may overflow. The formula is claimed only where that is not zero.
    Reciprocal(Node),
}

impl Gauge {
    /// The node that is written in terms of s, and the other one.
    fn nodes(self) -> (Node, Option<Node>) {
        match self {
            Self::Offset(node, _) | Self::Reciprocal(node) => (node, None),
            Self::Difference(node, _, other) => (node, Some(other)),
        }
    }
}

/// The spots of each node, the simplest first; no list at all if the block has none.
pub(super) fn find(block: &Block) -> Vec<Vec<Spot>> {
    let mut finder = SpotFinder {
        block,
        spots: Vec::new(),
        budget: MOST_EXPANDED,
    };
    for (gauge, singular) in guesses(block)
        .into_iter()
        .take(MOST_VISITS / block.ops.len())
    {
        let traits = traits(block, gauge, &singular);
        if traits.iter().any(|node| node.is_suspect) && finder.expand(gauge, &traits, false) {
            finder.expand(gauge, &traits, true);
        }
    }
    for (node, &op) in block.ops.iter().enumerate().take(MOST_EXPANDED) {
        if let Op::Div(dividend, divisor) = op {
            for spot in portions::of_quotient(&block.ops, dividend, divisor) {
                finder.add(node, spot);
            }
        }
    }
    // A later node makes the plainer gauge: 1 - x is never negative under a logarithm, but x - 1 is.
    for spots in &mut finder.spots {
        spots.sort_by_key(|spot| (spot.formula.weight(), Reverse(spot.gauge.nodes().0)));
    }
    finder.spots
}

/// An operand, and the value of it at which an operation is singular.
fn singular_operand(op: Op) -> Option<(Node, f64)> {
    match op {
        Op::Div(_, a) | Op::Powi(a, ..0) | Op::Pow(a, _) => Some((a, 0.0)),
        Op::Call(Function::Log | Function::Log2 | Function::Log10, a) => Some((a, 0.0)),
        Op::Call(Function::Log1p, a) => Some((a, -1.0)),
        _ => None,
    }
}

/// Gauges at whose zero some operations seem to be singular, each with those operations.
fn guesses(block: &Block) -> BTreeMap<Gauge, Vec<Node>> {
    let (mut guesses, mut typical) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
    for (node, &op) in (0..).zip(&block.ops) {
        let Some((operand, pole)) = singular_operand(op) else {
            continue;
        };
        if typical.is_empty() {
            typical = vec![Interval::ZERO; block.ops.len()];
            evaluate(block, 0..block.ops.len() as Node, None, &mut typical);
        }
        let below = nearest_below(&block.ops, operand);
        for gauge in gauges(&block.ops, &below, op) {
            let value = match gauge {
                Gauge::Offset(_, number) => Interval::point(number.into()),
                Gauge::Difference(_, sign, other) => typical[other as usize] * f64::from(sign),
                Gauge::Reciprocal(_) => Interval::ENTIRE,
            };
            let pinned = Some((gauge.nodes().0, value));
            evaluate(block, below.iter().copied(), pinned, &mut typical);
            if matches!(gauge, Gauge::Reciprocal(_)) || typical[operand as usize].contains(pole) {
                guesses.entry(gauge).or_default().push(node);
            }
            evaluate(block, below.iter().copied(), None, &mut typical);
        }
    }
    guesses
}

/// Puts the values of some nodes at an arbitrary point into `values`, with one node set by hand.
fn evaluate(
    block: &Block,
    nodes: impl Iterator<Item = Node>,
    pinned: Option<(Node, Interval)>,
    values: &mut [Interval],
) {
    for node in nodes {
        let op = block.ops[node as usize];
        let (a, b) = op.positions(node as usize);
        values[node as usize] = match (op, pinned) {
            (_, Some((at, value))) if at == node => value,
            (Op::Var(j), _) => Interval::point(0.37 / f64::from(j + 2)),
            _ => block.range(op, block.height / 2, &[], [values[a], values[b]]),
        };
    }
}

/// A node and some of those on which it depends, ascending.
fn nearest_below(ops: &[Op], node: Node) -> Vec<Node> {
    let (mut open, mut below) = (BTreeSet::from([node]), Vec::new());
    while let Some(node) = open.pop_last().filter(|_| below.len() < MOST_GUESSED_FROM) {
        open.extend(ops[node as usize].operands());
        below.insert(0, node);
    }
    below
}

/// The ways in which the last of `below`, an operand of `singular`, might vanish or overflow.
fn gauges(ops: &[Op], below: &[Node], singular: Op) -> BTreeSet<Gauge> {
    let is_free = |node: Node| !matches!(ops[node as usize], Op::Const(_));
    let (mut gauges, mut unknowns) = (BTreeSet::new(), Vec::new());
    let whole = below.last().filter(|&&node| is_free(node));
    gauges.extend(whole.map(|&node| Gauge::Offset(node, 0)));
    for &node in below {
        match ops[node as usize] {
            Op::Var(_) => {
                gauges.extend([-1, 0, 1].map(|number| Gauge::Offset(node, number)));
                gauges.extend(unknowns.iter().map(|&v| Gauge::Difference(node, 1, v)));
                unknowns.push(node);
            }
            op @ (Op::Add(a, b) | Op::Sub(a, b)) if a != b => {
                let sign = if let Op::Sub(..) = op { 1 } else { -1 };
                // An earlier node cannot depend on a later one, nor a constant on any.
                let (earlier, later) = (a.min(b), a.max(b));
                gauges.insert(match is_free(later) {
                    true => Gauge::Difference(later, sign, earlier),
                    false => Gauge::Difference(earlier, sign, later),
                });
            }
            Op::Call(Function::Exp | Function::Exp2 | Function::Expm1, _) | Op::Pow(..)
                if matches!(singular, Op::Div(..)) =>
            {
                gauges.insert(Gauge::Reciprocal(node));
            }
            _ => {}
        }
    }
    gauges
}

/// How a node stands to a gauge.
#[derive(Clone, Copy, Default)]
struct Traits {
    /// Whether it depends on the gauge's first node, and on its other one.
    has: [bool; 2],
    /// Whether it is worth taking apart: it has the first node, or an unknown of the other.
    is_open: bool,
    /// Whether it depends on a singular operation, and whether through arithmetic alone.
    is_after: bool,
    may_grow: bool,
    /// Whether it could have a spot.
    is_suspect: bool,
}

fn traits(block: &Block, gauge: Gauge, singular: &[Node]) -> Vec<Traits> {
    let (first, other) = gauge.nodes();
    let in_other = needed(&block.ops, other);
    let mut all = vec![Traits::default(); block.ops.len()];
    for (node, &op) in (0..).zip(&block.ops) {
        let (a, b) = op.positions(node as usize);
        let (a, b, is_singular) = (all[a], all[b], singular.binary_search(&node).is_ok());
        let has = [
            a.has[0] || b.has[0] || node == first,
            a.has[1] || b.has[1] || other.is_none_or(|other| other == node),
        ];
        let is_shared = in_other[node as usize] && matches!(op, Op::Var(_));
        let is_after = is_singular || a.is_after || b.is_after;
        let is_suspect = match op {
            Op::Mul(..) | Op::Div(..) | Op::Pow(..) => is_after && a.has[0] && b.has[0],
            Op::Add(..) | Op::Sub(..) => a.may_grow && b.may_grow,
            _ => false,
        };
        all[node as usize] = Traits {
            has,
            is_open: has[0] || is_shared || a.is_open || b.is_open,
            is_after,
            may_grow: is_singular || !matches!(op, Op::Call(..)) && (a.may_grow || b.may_grow),
            is_suspect: is_suspect && has == [true; 2] && node != first,
        };
    }
    all
}

struct SpotFinder<'a> {
    block: &'a Block,
    spots: Vec<Vec<Spot>>,
    /// How many more nodes may be expanded.
    budget: usize,
}

impl SpotFinder<'_> {
    fn add(&mut self, node: usize, spot: Spot) {
        self.spots.resize(self.block.ops.len(), Vec::new());
        self.spots[node].push(spot);
    }

    /// Expands the suspects, and keeps those that have a spot. Says whether `grows` mattered.
    fn expand(&mut self, gauge: Gauge, traits: &[Traits], grows: bool) -> bool {
        let (ops, (first, other)) = (&self.block.ops, gauge.nodes());
        let suspects = (0..).zip(traits).filter(|(_, it)| it.is_suspect);
        let mut done = BTreeMap::<usize, (Series, Notes)>::new();
        for wanted in [needed(ops, other), needed(ops, suspects.map(|it| it.0))] {
            for node in (0..ops.len()).filter(|&node| wanted[node]) {
                if done.contains_key(&node) || self.budget == 0 {
                    continue;
                }
                let mut notes = Notes {
                    grows,
                    ..Notes::default()
                };
                let (a, b) = ops[node].positions(node);
                let formula = match ops[node] {
                    _ if node == first as usize => Some(in_terms_of_s(gauge, |v| &done[&v].0)),
                    Op::Const(column) => match &self.block.columns[column as usize][..] {
                        [only] => only.exact().map(|number| number.clone().into()),
                        _ => None,
                    },
                    _ if a == node || !traits[node].is_open => None,
                    op => {
                        self.budget -= 1;
                        notes.apply(op, &done[&a].0, &done[&b].0)
                    }
                };
                let formula = formula.map(|formula| formula.shortened(MOST_TERMS));
                let Some(formula) = formula.filter(|formula| formula.weight() <= MOST_WEIGHT)
                else {
                    done.insert(node, (Atom::Node(node as Node).into(), Notes::default()));
                    continue;
                };
                if a != node && node != first as usize {
                    notes.inherit(&done[&a].1);
                    notes.inherit(&done[&b].1);
                }
                if node == first as usize {
                    other.inspect(|&other| notes.inherit(&done[&(other as usize)].1));
                    notes.needs_s |= matches!(gauge, Gauge::Reciprocal(_));
                }
                let is_new = traits[node].is_suspect && (notes.is_steep || !grows);
                if is_new && notes.needs_s && is_spot(ops[node], [a, b].map(|k| done[&k].0.trend()))
                {
                    self.add(
                        node,
                        Spot {
                            gauge,
                            formula: formula.clone(),
                            nonzero: notes.nonzero.iter().cloned().collect(),
                        },
                    );
                }
                done.insert(node, (formula, notes));
            }
        }
        done.values().any(|(_, notes)| notes.is_steep)
    }
}

/// The gauge's first node, given the expansion of its other one.
fn in_terms_of_s<'a>(gauge: Gauge, of: impl Fn(usize) -> &'a Series) -> Series {
    let number = |n: i8| Series::from(dashu_ratio::RBig::from(n));
    let s = Series::from(Powers::of_order(WHOLE, true));
    match gauge {
        Gauge::Offset(_, offset) => s + number(offset),
        Gauge::Difference(_, sign, other) => s + number(sign) * of(other as usize),
        Gauge::Reciprocal(_) => s.raised(-1),
    }
}

/// Whether the trends of the operands leave that of the result open.
fn is_spot(op: Op, [a, b]: [Trend; 2]) -> bool {
    match op {
        Op::Mul(..) => a != b && a != Trend::Stays && b != Trend::Stays,
        Op::Div(..) => a == b && a != Trend::Stays,
        Op::Pow(..) => b != Trend::Stays,
        _ => a == Trend::Grows && b == Trend::Grows,
    }
}
