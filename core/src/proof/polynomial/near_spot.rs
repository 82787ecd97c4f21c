//! The series of a node near its spot, as steps. A polynomial can follow it through 0/0.

use super::curve::Univariate;
use super::lowering::{Id, Lowering, PolyOp};
use crate::arithmetic::Function;
use crate::model::program::Node;
use crate::model::spots::Gauge;
use crate::model::spots::series::{Atom, Outer, Powers, Series, WHOLE};

impl Lowering<'_, '_> {
    /// A node as the first of its series that has steps, plus what that may be off by.
    pub fn near_spot(&mut self, node: Node) -> Option<Id> {
        let spots = self.block.spots.get(node as usize)?;
        (0..).zip(spots).find_map(|(index, spot)| {
            let s = match spot.gauge {
                Gauge::Offset(node, 0) => self.of(node),
                Gauge::Offset(node, number) => {
                    let number = self.number(number.into());
                    self.push(PolyOp::Sub(self.of(node), number))
                }
                Gauge::Difference(a, 1, b) => self.push(PolyOp::Sub(self.of(a), self.of(b))),
                Gauge::Difference(a, _, b) => self.push(PolyOp::Add(self.of(a), self.of(b))),
                Gauge::Reciprocal(node) => self.curve(Univariate::Reciprocal, self.of(node)),
            };
            let series = self.series(&spot.formula, s)?;
            let doubt = self.push(PolyOp::Doubt(node, index));
            Some(self.push(PolyOp::Add(series, doubt)))
        })
    }

    fn series(&mut self, series: &Series, s: Id) -> Option<Id> {
        let mut sum = None;
        for (powers, coefficient) in &series.0 {
            let above = f64::from(i32::try_from(coefficient.numerator()).ok()?);
            let below = f64::from(u32::try_from(coefficient.denominator()).ok()?);
            let [above, below] = [above, below].map(|whole| self.number(whole));
            let below = self.integer_power(below, -1);
            let mut term = self.push(PolyOp::Mul(above, below));
            for factor in self.factors(powers, s)? {
                term = self.push(PolyOp::Mul(term, factor));
            }
            sum = Some(sum.map_or(term, |sum| self.push(PolyOp::Add(sum, term))));
        }
        Some(sum.unwrap_or_else(|| self.number(0.0)))
    }

    /// `None` unless the term has a whole power of s, times at most one logarithm, and is bounded.
    fn factors(&mut self, powers: &Powers, s: Id) -> Option<Vec<Id>> {
        let order = powers.order / WHOLE;
        let is_whole = powers.order % WHOLE == 0 && powers.is_odd == (order % 2 != 0);
        (is_whole && (0..=order.min(1)).contains(&powers.logs)).then_some(())?;
        let mut factors = vec![self.integer_power(s, order - powers.logs)];
        factors.extend((powers.logs == 1).then(|| self.curve(Univariate::XLogX, s)));
        for (atom, &exponent) in &powers.atoms {
            let atom = self.atom(atom, s)?;
            factors.push(self.integer_power(atom, exponent));
        }
        Some(factors)
    }

    fn atom(&mut self, atom: &Atom, s: Id) -> Option<Id> {
        let (curve, argument) = match atom {
            Atom::Node(node) => return Some(self.of(*node)),
            Atom::Sum(x) => return self.series(x, s),
            Atom::Decay(_) | Atom::Portion(..) => return None,
            Atom::Call(function, x) => (Univariate::Function(*function), self.series(x, s)?),
            Atom::Derivative(outer, order, pair) => {
                let (from, step) = (self.series(&pair[0], s)?, self.series(&pair[1], s)?);
                // Each has a share of its own, so that no two are taken for the same number.
                let share = self.push(PolyOp::Share(self.entries.len()));
                let (curve, part) = match outer {
                    Outer::Call(Function::Exp) => (
                        Univariate::Function(Function::Exp),
                        self.part_for_exp(step, share, *order),
                    ),
                    _ => (
                        Univariate::Derivative(*outer, *order),
                        self.push(PolyOp::Mul(share, step)),
                    ),
                };
                (curve, self.push(PolyOp::Add(from, part)))
            }
        };
        Some(match curve {
            Univariate::Function(Function::Abs) => self.abs(argument),
            _ => self.curve(curve, argument),
        })
    }

    /// How far along a step h Taylor's theorem finds its point, for the exponential. That part p
    /// has exp(p) = E exp(h X), for an X in [0, 1] whose mean is 1/(order + 1). By Jensen's
    /// inequality and Hoeffding's lemma, p exceeds h times that mean by 0 to h²/8.
    fn part_for_exp(&mut self, step: Id, share: Id, order: u8) -> Id {
        let (count, eighth) = (self.number(f64::from(order + 1)), self.number(0.125));
        let mean = self.integer_power(count, -1);
        let [square, share] =
            [PolyOp::Mul(step, step), PolyOp::Mul(share, eighth)].map(|it| self.push(it));
        let [least, excess] =
            [PolyOp::Mul(step, mean), PolyOp::Mul(share, square)].map(|it| self.push(it));
        self.push(PolyOp::Add(least, excess))
    }
}
