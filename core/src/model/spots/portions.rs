//! Quotients such as a b/(a + b), whose divisor vanishes only where all its summands do.
//!
//! No series in one quantity describes such a corner. But the quotient is b times a/(a + b), and
//! that lies between 0 and 1 wherever a and b have the same sign.

use dashu_ratio::RBig;

use super::series::{Atom, Series};
use super::{Gauge, Spot};
use crate::model::program::{Node, Op};
use crate::tuning::spots::MOST_TERMS;

/// A spot for each summand of the divisor whose unknown factors the dividend has too.
pub(super) fn of_quotient(ops: &[Op], dividend: Node, divisor: Node) -> Vec<Spot> {
    let product = |nodes: Vec<Node>| {
        let atoms = nodes.into_iter().map(|node| Series::from(Atom::Node(node)));
        atoms.fold(Series::from(RBig::ONE), |product, atom| product * &atom)
    };
    let summands = parts(ops, divisor, summands_of);
    let spot = |(at, &summand): (usize, &Node)| {
        let (mut left, mut constants) = (parts(ops, dividend, factors_of), Vec::new());
        let before = left.len();
        for factor in parts(ops, summand, factors_of) {
            match ops[factor as usize] {
                Op::Const(_) => constants.push(factor),
                _ => _ = left.remove(left.iter().position(|&other| other == factor)?),
            }
        }
        let mut others = summands.clone();
        others.remove(at);
        (left.len() < before && !others.is_empty()).then_some(())?;
        let (portion, constant) = (Atom::Portion(summand, others), product(constants));
        Some(Spot {
            gauge: Gauge::Offset(divisor, 0),
            formula: product(left) * &constant.raised(-1) * &portion.into(),
            nonzero: vec![constant],
        })
    };
    summands.iter().enumerate().filter_map(spot).collect()
}

fn summands_of(op: Op) -> Option<Vec<Node>> {
    match op {
        Op::Add(a, b) => Some(vec![a, b]),
        _ => None,
    }
}

fn factors_of(op: Op) -> Option<Vec<Node>> {
    match op {
        Op::Mul(a, b) => Some(vec![a, b]),
        Op::Powi(a, exponent @ 2..=4) => Some(vec![a; exponent as usize]),
        _ => None,
    }
}

/// Takes a node apart, for as long as that gives few parts.
fn parts(ops: &[Op], node: Node, split: fn(Op) -> Option<Vec<Node>>) -> Vec<Node> {
    let (mut open, mut parts) = (vec![node], Vec::new());
    while let Some(node) = open.pop() {
        match split(ops[node as usize]).filter(|_| open.len() + parts.len() < MOST_TERMS) {
            Some(more) => open.extend(more),
            None => parts.push(node),
        }
    }
    parts
}
