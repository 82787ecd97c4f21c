//! A node as a sum of products, to see what cancels and which denominators its terms share.

use super::lowering::{Id, Lowering, PolyOp};
use crate::model::program::{Node, Op};
use crate::tuning::auto::{HIGHEST_EXPONENT, MOST_EXPANSIONS};

/// A product of whole powers of nodes, with a sign.
#[derive(Clone, PartialEq)]
struct Summand {
    is_negative: bool,
    factors: Vec<(Node, i32)>,
}

impl Summand {
    fn of(factors: Vec<(Node, i32)>) -> Self {
        Self {
            is_negative: false,
            factors,
        }
    }

    fn exponent(&self, base: Node) -> i32 {
        let powers = self.factors.iter().filter(|(node, _)| *node == base);
        powers.map(|(_, exponent)| exponent).sum()
    }

    /// Sorts the factors and joins equal ones, which keeps its value wherever it is defined.
    fn tidy(&mut self) {
        self.factors.sort_unstable();
        self.factors.dedup_by(|(node, exponent), (kept, sum)| {
            *sum += if node == kept { *exponent } else { 0 };
            node == kept
        });
        self.factors.retain(|&(_, exponent)| exponent != 0);
    }
}

impl Lowering<'_, '_> {
    /// The sum of two nodes, if all but their constants cancel.
    pub(super) fn constant_sum(&mut self, a: Node, b: Node) -> Option<Id> {
        let mut left: Vec<Summand> = Vec::new();
        for summand in [self.summands(a)?, self.summands(b)?].concat() {
            let cancels = |other: &Summand| {
                other.is_negative != summand.is_negative && other.factors == summand.factors
            };
            match left.iter().position(cancels) {
                Some(place) => drop(left.remove(place)),
                None => left.push(summand),
            }
        }
        let mut factors = left.iter().flat_map(|summand| &summand.factors);
        let is_constant = factors.all(|&(node, _)| self.is_constant(node));
        is_constant.then(|| self.sum_of(&left))
    }

    /// A node as p/q, where q has the denominators that at least half its terms have. So clearing
    /// them takes away no fewer factors than it brings. A bound other than zero counts as a term.
    pub(super) fn over_common_denominator(
        &mut self,
        node: Node,
        has_bound: bool,
    ) -> Option<(Id, Id)> {
        let mut summands = self.summands(node)?;
        let factors = summands.iter().flat_map(|summand| &summand.factors);
        let divisors = factors.filter(|&&(base, power)| power < 0 && !self.is_constant(base));
        let mut bases: Vec<Node> = divisors.map(|&(base, _)| base).collect();
        bases.sort_unstable();
        bases.dedup();
        let median = |base: Node| {
            let exponents = summands.iter().map(|summand| summand.exponent(base));
            let mut exponents: Vec<i32> = exponents.chain(has_bound.then_some(0)).collect();
            exponents.sort_unstable();
            Some((base, -exponents[(exponents.len() - 1) / 2])).filter(|&(_, power)| power > 0)
        };
        let common: Vec<(Node, i32)> = bases.into_iter().filter_map(median).collect();
        if common.is_empty() {
            return None;
        }
        for summand in &mut summands {
            summand.factors.extend(&common);
            summand.tidy();
        }
        Some((self.sum_of(&summands), self.sum_of(&[Summand::of(common)])))
    }

    /// Multiplies out constant factors, and no others. `None` if that takes too long.
    fn summands(&self, node: Node) -> Option<Vec<Summand>> {
        let op = |node: Node| self.block.ops[node as usize];
        let (mut open, mut done) = (vec![Summand::of(vec![(node, 1)])], Vec::new());
        for _ in 0..MOST_EXPANSIONS {
            let Some(mut summand) = open.pop() else {
                return Some(done);
            };
            let factors = &summand.factors;
            let free = factors.iter().filter(|it| !self.is_constant(it.0)).count();
            let opens = |&(node, power): &(Node, i32)| match op(node) {
                Op::Mul(..) | Op::Div(..) | Op::Neg(_) => true,
                Op::Powi(_, n) => n.saturating_mul(power).unsigned_abs() <= HIGHEST_EXPONENT,
                Op::Add(..) | Op::Sub(..) => free == 1 && power == 1 && !self.is_constant(node),
                _ => false,
            };
            let Some(place) = factors.iter().position(opens) else {
                summand.tidy();
                done.push(summand);
                continue;
            };
            let (node, power) = summand.factors.swap_remove(place);
            match op(node) {
                Op::Mul(a, b) => summand.factors.extend([(a, power), (b, power)]),
                Op::Div(a, b) => summand.factors.extend([(a, power), (b, -power)]),
                Op::Powi(a, n) => summand.factors.push((a, power * n)),
                Op::Neg(a) => {
                    summand.is_negative ^= power % 2 != 0;
                    summand.factors.push((a, power));
                }
                Op::Add(a, b) | Op::Sub(a, b) => {
                    let mut second = summand.clone();
                    second.is_negative ^= matches!(op(node), Op::Sub(..));
                    second.factors.push((b, 1));
                    open.push(second);
                    summand.factors.push((a, 1));
                }
                _ => unreachable!("no other factor is opened"),
            }
            open.push(summand);
        }
        None
    }

    fn sum_of(&mut self, summands: &[Summand]) -> Id {
        let mut sum = self.number(0.0);
        for summand in summands {
            let mut factors = summand.factors.clone();
            factors.sort_by_key(|&(node, _)| self.is_constant(node));
            let mut product = self.number(1.0);
            for (node, exponent) in factors {
                let power = self.integer_power(self.of(node), exponent);
                product = self.times(product, power);
            }
            sum = match summand.is_negative {
                true => self.minus(sum, product),
                false => self.plus(sum, product),
            };
        }
        sum
    }

    pub(super) fn is_number(&self, id: Id, x: f64) -> bool {
        self.entries[id].step == PolyOp::Number(x.to_bits())
    }

    /// This and the next two leave out the steps that would do nothing.
    pub(super) fn plus(&mut self, a: Id, b: Id) -> Id {
        match [a, b].map(|id| self.is_number(id, 0.0)) {
            [true, _] => b,
            [_, true] => a,
            _ => self.push(PolyOp::Add(a, b)),
        }
    }

    pub(super) fn minus(&mut self, a: Id, b: Id) -> Id {
        match [a, b].map(|id| self.is_number(id, 0.0)) {
            [_, true] => a,
            [true, _] => self.push(PolyOp::Neg(b)),
            _ if a == b => self.number(0.0),
            _ => self.push(PolyOp::Sub(a, b)),
        }
    }

    pub(super) fn times(&mut self, a: Id, b: Id) -> Id {
        if self.is_number(a, 0.0) || self.is_number(b, 1.0) {
            a
        } else if self.is_number(b, 0.0) || self.is_number(a, 1.0) {
            b
        } else {
            self.push(PolyOp::Mul(a, b))
        }
    }
}
