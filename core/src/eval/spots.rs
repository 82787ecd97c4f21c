//! The range of a node near one of its spots, from the formula that the model has for it there.

use super::{Application, regularity};
use crate::arithmetic::constant::Constant;
use crate::arithmetic::{Function, Interval, Intervals, Regularity, WIDTH};
use crate::model::program::{Node, Op};
use crate::model::spots::series::{Atom, DECAY, Outer, Series, WHOLE};
use crate::model::spots::{Gauge, Spot};
use crate::tuning::spots::NEAR;

/// Narrows the `range` of a node, given those of the nodes on which it depends.
pub(super) fn tighten(spots: &[Spot], range: Interval, of: &dyn Fn(Node) -> Interval) -> Interval {
    let near = spots.iter().filter(|spot| is_near(spot, of));
    let ranges = near.filter_map(|spot| enclose(spot, of));
    ranges.fold(range, Interval::intersect)
}

/// Zero in the lanes where a spot's formula is proved to hold, and unbounded in the others.
pub(crate) fn doubt(spot: &Spot, nodes: &[Intervals]) -> Intervals {
    let mut doubt = Intervals::ENTIRE;
    for lane in 0..WIDTH {
        if enclose(spot, &|node| nodes[node as usize].get(lane)).is_some() {
            doubt.set(lane, Interval::ZERO);
        }
    }
    doubt
}

pub(super) fn is_near(spot: &Spot, of: &dyn Fn(Node) -> Interval) -> bool {
    gauge(spot, of).is_some_and(|s| s.mig() <= NEAR * s.mag().max(1.0))
}

fn gauge(spot: &Spot, of: &dyn Fn(Node) -> Interval) -> Option<Interval> {
    match spot.gauge {
        Gauge::Offset(node, number) => Some(of(node) - f64::from(number)),
        Gauge::Difference(node, sign, other) => Some(of(node) - of(other) * f64::from(sign)),
        Gauge::Reciprocal(node) => (!of(node).contains(0.0)).then(|| of(node).recip()),
    }
}

fn enclose(spot: &Spot, of: &dyn Fn(Node) -> Interval) -> Option<Interval> {
    let s = gauge(spot, of)?;
    let near = NearSpot { s, of };
    for formula in &spot.nonzero {
        near.sum(formula).filter(|range| !range.contains(0.0))?;
    }
    near.sum(&spot.formula)
}

/// Each method encloses its values where s is not zero, and gives up where it cannot be sure that
/// they are defined.
struct NearSpot<'a> {
    s: Interval,
    of: &'a dyn Fn(Node) -> Interval,
}

impl NearSpot<'_> {
    fn sum(&self, formula: &Series) -> Option<Interval> {
        // With a pole taken out, the terms are bounded and the strongest decides the sign.
        let pole = formula.order().min(0);
        let mut sum = Interval::ZERO;
        for (factors, coefficient) in &formula.0 {
            let mut term = self.scale(factors.order - pole, factors.logs);
            term *= Constant::from(coefficient.clone()).enclosure();
            term *= match self.s {
                s if !factors.is_odd || s.lo >= 0.0 => Interval::ONE,
                s if s.hi <= 0.0 => -Interval::ONE,
                _ => Interval::UNIT,
            };
            for (atom, &exponent) in &factors.atoms {
                term *= self.atom(atom)?.powi(exponent);
            }
            sum += term;
        }
        Some(sum * self.scale(pole, 0)).filter(|sum| !sum.is_empty())
    }

    /// |s|^p log|s|^q. For positive p and q, that is (y log(y) q/p)^q with y = |s|^(p/q).
    fn scale(&self, order: i32, logs: i32) -> Interval {
        let (size, p) = (
            self.s.abs(),
            Interval::point(order.into()) / f64::from(WHOLE),
        );
        match (order, logs) {
            (0, 0) => Interval::ONE,
            (_, 0) => size.pow(p),
            (1.., 1..) => {
                let root = p / f64::from(logs);
                (x_log_x(size.pow(root)) / root).powi(logs)
            }
            _ => size.pow(p) * size.ln().powi(logs),
        }
    }

    fn atom(&self, atom: &Atom) -> Option<Interval> {
        match atom {
            Atom::Node(node) => Some((self.of)(*node)),
            Atom::Sum(x) => self.sum(x),
            Atom::Call(function, x) => {
                let x = self.sum(x)?;
                (function.regularity(x) > Regularity::Partial).then(|| x.apply(*function))
            }
            Atom::Derivative(outer, order, pair) => {
                let between = self.sum(&pair[0])? + self.sum(&pair[1])?.hull(Interval::ZERO);
                derivative(*outer, *order, between)
            }
            Atom::Portion(node, others) => {
                let (own, rest): (_, Interval) =
                    ((self.of)(*node), others.iter().map(|&a| (self.of)(a)).sum());
                ((own * rest).lo >= 0.0).then_some(Interval::new(0.0, 1.0))
            }
            Atom::Decay(x) => Some(decay(self.sum(x)?)),
        }
    }
}

/// The first or second derivative, or the third of a sine, over `a`, if Taylor's theorem of that order holds there.
pub(crate) fn derivative(outer: Outer, order: u8, a: Interval) -> Option<Interval> {
    let (outer, order) = match (outer, order) {
        (Outer::Call(Function::Sin), 3) => (Outer::Call(Function::Cos), 2),
        (Outer::Call(Function::Sinh), 3) => (Outer::Call(Function::Cosh), 2),
        same => same,
    };
    let (op, z) = match outer {
        Outer::Call(function) => (Op::Call(function, 0), a.apply(function)),
        Outer::Power(exponent) => (Op::Powi(0, exponent), a.powi(exponent)),
    };
    let application = Application { op, a, b: a, z };
    match (order, regularity(op, a, a)) {
        (1, Regularity::Lipschitz | Regularity::Smooth) => Some(application.first()[0]),
        (2, Regularity::Smooth) => Some(application.second(application.first())[0]),
        _ => None,
    }
}

/// x log(x) falls from the limit 0 to -1/e at 1/e and then rises, so the ends and that point decide.
pub(crate) fn x_log_x(x: Interval) -> Interval {
    let x = x.intersect(Interval::NON_NEGATIVE);
    let at = |end: f64| match end {
        0.0 => Interval::ZERO,
        end => Interval::point(end) * Interval::point(end).ln(),
    };
    let turn = (-Interval::ONE).exp();
    match x.intersect(turn).is_empty() {
        _ if x.is_empty() => x,
        true => at(x.lo).hull(at(x.hi)),
        false => at(x.lo).hull(at(x.hi)).hull(-turn),
    }
}

/// x^k exp(x) for an even k. It rises up to x = -k.
fn decay(x: Interval) -> Interval {
    let (plain, k) = (x.powi(DECAY) * x.exp(), f64::from(DECAY));
    if x.hi > -k {
        return plain;
    }
    let end = Interval::point(x.hi);
    plain.intersect(Interval::new(0.0, (end + (-end).ln() * k).exp().hi))
}
