//! The functions of the language, applied to Taylor forms.
//!
//! Below, U is a polynomial, Z the series of the function of U, and D multiplies each term by its
//! degree. The true function solves a differential equation along each ray from the centre, and Z
//! solves it but for the terms that are cut off. Integrating those along the ray bounds the error,
//! and divides it by their least degree.

use super::TaylorForm;
use super::form::above;
use crate::arithmetic::Function::{self, *};
use crate::arithmetic::matrix::ball;
use crate::arithmetic::round::{add_up, div_up, mul_up};
use crate::arithmetic::{Coefficient, Interval, Numeric, Regularity};

impl<N: Coefficient> TaylorForm<N> {
    /// The function of its polynomial, and the mean value theorem for its error. `None` unless the
    /// function is smooth at all their values.
    pub(super) fn inside(&self, function: Function) -> Option<Self> {
        let u = Self::exact(self.chart, self.terms.clone());
        let x = u.range + ball(self.error);
        let is_constant = u.terms.len() == 1;
        (function.regularity(x) == Regularity::Smooth || is_constant && self.error == 0.0)
            .then_some(())?;
        let z = match is_constant {
            true => Self::of_constant(self.chart, u.terms[0].call(function)),
            false => u.of_polynomial(function)?,
        };
        let slope = || function.slope(x, x.apply(function)).mag();
        let change = if self.error == 0.0 {
            0.0
        } else {
            mul_up(slope(), self.error)
        };
        Some(z.widened(change, self.contact))
    }

    fn of_polynomial(&self, function: Function) -> Option<Self> {
        let (u, chart, cut) = (self, self.chart, self.chart.cut);
        let (value, least) = (|| u.terms[0].call(function), cut.order + 1);
        let du = || Self::exact(chart, cut.weighted(&u.terms, |k| k));
        let growth = || Interval::point(u.range.width()).exp().hi;
        // Each of the two is the other's derivative, but for a sign.
        let wave = |pair: [Function; 2], signs: [f64; 2], growth: f64| {
            let (du, [z, partner]) = (
                du(),
                cut.wave(&u.terms, pair, signs)
                    .map(|it| Self::exact(chart, it)),
            );
            let tail = add_up(
                chart.tail(&z.sizes, &du.sizes),
                chart.tail(&partner.sizes, &du.sizes),
            );
            z.widened(div_up(mul_up(tail, growth), least as f64), least)
        };
        Some(match function {
            // D(Z exp(-U)) = (DZ - Z DU) exp(-U).
            Exp => {
                let z = Self::exact(chart, cut.exp(&u.terms));
                let tail = chart.tail(&z.sizes, &du().sizes);
                z.widened(div_up(mul_up(tail, growth()), least as f64), least)
            }
            // The same for exp(iU), whose size is 1, and for exp(±U).
            Sin => wave([Sin, Cos], [1.0, -1.0], 1.0),
            Cos => wave([Cos, Sin], [-1.0, 1.0], 1.0),
            Sinh => wave([Sinh, Cosh], [1.0, 1.0], growth()),
            Cosh => wave([Cosh, Sinh], [1.0, 1.0], growth()),
            // sqrt(U) - Z = (U - Z²) / (sqrt(U) + Z).
            Sqrt => {
                let z = Self::exact(chart, cut.root(&u.terms));
                let (tail, sum) = (chart.tail(&z.sizes, &z.sizes), u.range.sqrt() + z.range);
                (sum.lo > 0.0).then(|| z.widened(div_up(tail, sum.lo), least))?
            }
            Cbrt | Tanh if u.range.mid() < 0.0 => u.negated().call(function).negated(),
            Cbrt => u.call(Log).over(&u.double(3.0)).call(Exp),
            Exp2 => u.times(&u.double(2.0).call(Log)).call(Exp),
            Expm1 => u.call(Exp).shifted(-1.0).starting(value()),
            Tan => u.call(Sin).over(&u.call(Cos)),
            Tanh => {
                let small = u.scaled(-2.0).call(Exp);
                small
                    .shifted(1.0)
                    .inverse()
                    .scaled(2.0)
                    .shifted(-1.0)
                    .starting(value())
            }
            Sinc if u.range.mag() <= 1.0 => u.sinc(),
            Sinc => u.call(Sin).over(u),
            Abs => u.scaled(u.range.mid().signum()),
            // The slopes of these need only the argument. DZ is the slope times DU.
            Log | Log2 | Log10 | Log1p | Asin | Acos | Atan | Asinh | Acosh | Atanh | Erf
            | Erfc => {
                let dz = Some(u.slope(function, u).times(&du())).filter(|dz| !dz.is_rough())?;
                let term = |(term, (k, _)): (&N, (usize, usize))| match k {
                    0 => value(),
                    _ => term.over(&term.double(k as f64)),
                };
                let z = Self::exact(chart, dz.terms.iter().zip(cut.places()).map(term).collect());
                z.widened(div_up(dz.error, dz.contact as f64), dz.contact)
            }
        })
    }

    /// sin(U)/U, for a U of size at most 1. If f and s are the coefficients of sinc and of sin at x,
    /// then x f[n] + f[n - 1] = s[n]. No derivative of sinc exceeds 1, which bounds a late f, and
    /// Lagrange's remainder.
    fn sinc(&self) -> Self {
        let (x, order) = (&self.terms[0], self.chart.cut.order);
        let mut change = self.terms.clone();
        change[0] = x.double(0.0);
        let change = Self::exact(self.chart, change);
        let (mut sine, last) = (vec![x.call(Sin), x.call(Cos)], order + 60);
        for n in 2..=last {
            sine.push(sine[n - 2].over(&x.double(-((n * (n - 1)) as f64))));
        }
        let share = |x: f64, n: usize| {
            (1..=n)
                .fold(Interval::ONE, |term, k| term * x / k as f64)
                .hi
        };
        let (mut f, mut z) = (x.constant(ball(share(1.0, last))), self.double(0.0));
        for n in (0..last).rev() {
            f = sine[n + 1].minus(&x.times(&f));
            if n <= order {
                z = z
                    .times(&change)
                    .plus(&Self::of_constant(self.chart, f.clone()));
            }
        }
        z.widened(above(share(change.size(), order + 1)), order + 1)
    }

    /// The function where the piece reaches a kink or the edge of its domain. If that is only at the
    /// end of the piece, the result may still be smooth in s.
    pub(super) fn at_edge(&self, function: Function) -> Option<Self> {
        let (u, x) = (self, self.range);
        let (zeros, rest) = u.stripped();
        let half_angle = |room: Self, inner: Function| {
            let root = room.scaled(0.5).call(Sqrt);
            Some(root.inside(inner)?.scaled(2.0))
        };
        match function {
            Abs if x.lo >= 0.0 || rest.range.lo >= 0.0 => Some(u.clone()),
            Abs if x.hi <= 0.0 || rest.range.hi <= 0.0 => Some(u.negated()),
            Sqrt if zeros % 2 == 0 && rest.range.lo > 0.0 => {
                Some(rest.inside(Sqrt)?.raised(zeros / 2))
            }
            Asin if x.mid() < 0.0 => Some(u.negated().at_edge(Asin)?.negated()),
            Acos if x.mid() < 0.0 => {
                Some(u.half_pi().scaled(2.0).minus(&u.negated().at_edge(Acos)?))
            }
            Acos => half_angle(u.negated().shifted(1.0), Asin),
            Asin => Some(u.half_pi().minus(&u.at_edge(Acos)?)),
            Acosh => half_angle(u.shifted(-1.0), Asinh),
            _ => None,
        }
    }
}
