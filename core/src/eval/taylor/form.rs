//! A function of the real indices on one piece of their range: a polynomial, and a bound on how far
//! from it the function is. This is known as a Taylor model.
//!
//! The bound shrinks towards the centre s = 0 like a power of s. So where a dividend and a divisor
//! both vanish at the centre, s can be cancelled from them.

use std::iter::zip;

use super::series::Truncation;
use crate::arithmetic::matrix::ball;
use crate::arithmetic::round::{add_up, div_up, mul_up};
use crate::arithmetic::{Coefficient, Function, Interval, Numeric};

/// The piece on which a form holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chart {
    pub cut: Truncation,
    /// The range of each variable s. It holds 0 and lies within [-1, 1].
    pub span: [Interval; 2],
    /// Whether the centre is left out, so that zeros there may be divided by. There is then just one
    /// variable, and it is not negative.
    pub has_hole: bool,
}

/// Wherever the function is defined, s^pole times it lies in `range`, and differs from the
/// polynomial by at most `error` times (|s| / reach)^contact.
#[derive(Clone, Debug)]
pub(crate) struct TaylorForm<N> {
    pub(super) chart: Chart,
    pub(super) terms: Vec<N>,
    /// For each degree, a bound of the terms of that degree together.
    pub(super) sizes: Vec<f64>,
    pub(super) error: f64,
    pub(super) contact: usize,
    pub(super) range: Interval,
    pub(super) pole: usize,
}

/// At least the exact value of a sum of up to a thousand products of numbers that are not negative,
/// given that value in floats.
pub(super) fn above(rounded: f64) -> f64 {
    rounded * (1.0 + 1e-12) + 1e-300
}

impl Chart {
    /// At least the size of each variable.
    fn reach(&self) -> f64 {
        self.span[0].mag().max(self.span[1].mag()).max(0.5)
    }

    /// A bound of the terms that are cut off a product, from the sizes of its factors.
    pub(super) fn tail(&self, a: &[f64], b: &[f64]) -> f64 {
        let order = self.cut.order;
        if a.len() + b.len() <= order + 2 {
            return 0.0;
        }
        let (mut beyond, mut sum) = (0.0, 0.0);
        for (i, size) in a.iter().enumerate().skip(order + 2 - b.len()) {
            beyond += b[order + 1 - i];
            sum += size * beyond;
        }
        above(sum)
    }
}

impl<N: Coefficient> TaylorForm<N> {
    /// The form of a polynomial.
    pub(super) fn exact(chart: Chart, terms: Vec<N>) -> Self {
        let (cut, mut power) = (chart.cut, 1.0);
        let size = |degree: usize| {
            let own = terms[cut.start(degree)..cut.start(degree + 1)].iter();
            let size = above(own.map(N::size).sum::<f64>() * power);
            power *= chart.reach();
            size
        };
        let sizes: Vec<f64> = (0..=cut.degree(terms.len())).map(size).collect();
        let mut range = terms[0].range();
        for (term, span) in zip(&terms[1..], &chart.span[..cut.axes]) {
            range += term.range() * *span;
        }
        if sizes.len() > 2 {
            range += ball(above(sizes[2..].iter().sum()));
        }
        Self {
            range: if range.is_empty() {
                Interval::ENTIRE
            } else {
                range
            },
            contact: cut.order + 1,
            error: 0.0,
            pole: 0,
            chart,
            terms,
            sizes,
        }
    }

    pub fn of_constant(chart: Chart, value: N) -> Self {
        Self::exact(chart, vec![value])
    }

    pub fn chart(&self) -> Chart {
        self.chart
    }

    /// One of the variables.
    pub fn variable(&self, axis: usize) -> Self {
        let term = |k: usize| self.terms[0].double(f64::from(k == axis + 1));
        Self::exact(self.chart, (0..=self.chart.cut.axes).map(term).collect())
    }

    /// With a further error, which shrinks towards the centre like this power.
    pub(super) fn widened(mut self, error: f64, contact: usize) -> Self {
        if error != 0.0 {
            let error = if error.is_nan() { f64::INFINITY } else { error };
            (self.error, self.contact) = (add_up(self.error, error), self.contact.min(contact));
            self.range += ball(error);
        }
        self
    }

    /// The same, if its values are known to lie in `range`.
    pub fn within(mut self, range: Interval) -> Self {
        let both = self.range.intersect(range);
        if self.pole == 0 && !both.is_empty() {
            self.range = both;
        }
        self
    }

    /// The same, if its value at the centre is known to lie in `value`.
    pub(super) fn starting(mut self, value: N) -> Self {
        if self.pole == 0 && self.contact > 0 {
            self.terms[0] = value;
        }
        self
    }

    /// Whether its error does not shrink towards the centre, as at a kink.
    pub fn is_rough(&self) -> bool {
        self.contact == 0 || self.pole > 0
    }

    pub fn error(&self) -> f64 {
        self.error
    }

    /// What no smaller piece would take off its error.
    pub fn noise(&self) -> f64 {
        if self.pole > 0 {
            0.0
        } else {
            self.terms[0].radius()
        }
    }

    /// A bound of the polynomial.
    pub(super) fn size(&self) -> f64 {
        above(self.sizes.iter().sum())
    }

    /// Coefficients among which, at each point, are some that give the function. Terms that stay
    /// within `tolerance` together go into the first.
    pub fn polynomial(&self, tolerance: f64) -> Vec<Interval> {
        if self.pole > 0 || self.error >= self.range.rad() {
            return vec![self.range()];
        }
        let (mut degrees, mut dropped) = (self.sizes.len(), 0.0);
        while degrees > 1 && dropped + self.sizes[degrees - 1] <= tolerance {
            degrees -= 1;
            dropped = add_up(dropped, self.sizes[degrees]);
        }
        let mut terms = Vec::from_iter(
            self.terms[..self.chart.cut.start(degrees)]
                .iter()
                .map(N::range),
        );
        terms[0] += ball(add_up(self.error, dropped));
        terms
    }

    /// How often it vanishes at the centre of a piece that begins there, and what is left of it
    /// without so many factors s, and without its pole.
    pub fn stripped(&self) -> (usize, Self) {
        let (mut zeros, mut rest) = (
            0,
            Self {
                pole: 0,
                ..self.clone()
            },
        );
        while let Some(lower) = rest.lowered() {
            (zeros, rest) = (zeros + 1, lower);
        }
        (zeros, rest)
    }

    /// The polynomial and the error over s, if they vanish at the centre.
    fn lowered(&self) -> Option<Self> {
        let is_anchored = self.chart.cut.axes == 1 && self.chart.span[0].lo == 0.0;
        (is_anchored && self.contact > 0 && self.terms.len() > 1 && self.terms[0].is_zero()).then(
            || {
                let error = div_up(self.error, self.chart.reach());
                Self::exact(self.chart, self.terms[1..].to_vec()).widened(error, self.contact - 1)
            },
        )
    }

    /// The polynomial and the error times s to this power.
    pub(super) fn raised(&self, power: usize) -> Self {
        let plain = Self {
            pole: 0,
            ..self.clone()
        };
        (0..power).fold(plain, |z, _| z.times(&z.variable(0)))
    }

    /// Divides by s to this power.
    fn with_pole(mut self, mut pole: usize) -> Self {
        while let Some(lower) = (pole > 0).then(|| self.lowered()).flatten() {
            (self, pole) = (lower, pole - 1);
        }
        if pole > self.chart.cut.order {
            return self.rough(Interval::ENTIRE);
        }
        self.pole = if self.range == Interval::ZERO {
            0
        } else {
            pole
        };
        self
    }
}

impl<N: Coefficient> Numeric for TaylorForm<N> {
    fn range(&self) -> Interval {
        match self.pole {
            0 => self.range,
            _ if self.chart.span[0].hi == 0.0 => Interval::ENTIRE,
            pole => self.range / self.chart.span[0].powi(pole as i32),
        }
    }

    fn constant(&self, value: Interval) -> Self {
        Self::of_constant(self.chart, self.terms[0].constant(value))
    }

    fn rough(&self, range: Interval) -> Self {
        let form = match range.is_bounded() {
            true => self.double(range.mid()).widened(range.rad(), 0),
            false => self.double(0.0).widened(f64::INFINITY, 0),
        };
        form.within(range)
    }

    fn plus(&self, other: &Self) -> Self {
        let (a, b) = (self, other);
        if a.pole < b.pole {
            return b.plus(a);
        } else if a.pole > b.pole {
            return a.plus(&Self {
                pole: a.pole,
                ..b.raised(a.pole - b.pole)
            });
        }
        let sum = Self::exact(a.chart, a.chart.cut.sum(&a.terms, &b.terms));
        let sum = sum.widened(a.error, a.contact).widened(b.error, b.contact);
        sum.within(a.range + b.range).with_pole(a.pole)
    }

    fn negated(&self) -> Self {
        Self {
            terms: self.terms.iter().map(N::negated).collect(),
            sizes: self.sizes.clone(),
            range: -self.range,
            ..*self
        }
    }

    /// With polynomials A and B, ab - AB = (a - A) b + A (b - B).
    fn times(&self, other: &Self) -> Self {
        let (a, b, chart) = (self, other, self.chart);
        Self::exact(chart, chart.cut.product(&a.terms, &b.terms))
            .widened(chart.tail(&a.sizes, &b.sizes), chart.cut.order + 1)
            .widened(mul_up(a.error, b.range.mag()), a.contact)
            .widened(mul_up(b.error, a.size()), b.contact)
            .within(a.range * b.range)
            .with_pole(a.pole + b.pole)
    }

    /// With Z the series of A/B, a/b - Z = (a - bZ)/b. And A - BZ has only the terms that are cut off.
    fn over(&self, other: &Self) -> Self {
        let chart = self.chart;
        let (zeros, b) = if chart.has_hole {
            other.stripped()
        } else {
            (0, other.clone())
        };
        if b.range.contains(0.0) || b.terms[0].range().contains(0.0) {
            return self.rough(self.range() / other.range());
        }
        let a = self.raised(other.pole).with_pole(self.pole + zeros);
        let z = Self::exact(chart, chart.cut.quotient(&a.terms, &b.terms));
        let (tail, size) = (chart.tail(&b.sizes, &z.sizes), z.size());
        let share = |error: f64| div_up(error, b.range.mig());
        z.widened(share(tail), chart.cut.order + 1)
            .widened(share(a.error), a.contact)
            .widened(share(mul_up(b.error, size)), b.contact)
            .within(a.range / b.range)
            .with_pole(a.pole)
    }

    fn call(&self, function: Function) -> Self {
        let z = self.range().apply(function);
        let form =
            (self.pole == 0).then(|| self.inside(function).or_else(|| self.at_edge(function)));
        form.flatten()
            .map_or_else(|| self.rough(z), |form| form.within(z))
    }
}
