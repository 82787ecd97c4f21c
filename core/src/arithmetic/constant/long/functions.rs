//! The common functions of long numbers, by short series. That is ten times as fast as with balls.

use super::Long;
use crate::arithmetic::matrix::ball;
use crate::arithmetic::{Function, Interval, Numeric};

/// Arguments are halved until they are below two to the minus this.
const SMALL: i32 = 8;

impl Long {
    /// `None` for other functions, and for large arguments.
    pub(super) fn by_series(&self, function: Function) -> Option<Self> {
        let (x, size) = (self, self.range().mag());
        let root = |x: Self| x.call(Function::Sqrt);
        Some(match function {
            Function::Exp if size < 500.0 => x.exp(),
            Function::Sin if size < 1e4 => x.sine_and_cosine()[0],
            Function::Cos if size < 1e4 => x.sine_and_cosine()[1],
            // log(x) - y = 2 atanh((x - exp y) / (x + exp y)).
            Function::Log => {
                let y = Some(Function::Log.eval(x.range().mid())).filter(|y| y.abs() < 400.0)?;
                let power = x.double(y).exp();
                x.minus(&power)
                    .over(&x.plus(&power))
                    .odd_series(1.0)?
                    .scaled(2.0)
                    .shifted(y)
            }
            Function::Log1p if size > 1e-15 => x.shifted(1.0).by_series(Function::Log)?,
            // tan(atan(x) - y) = (x cos y - sin y) / (cos y + x sin y), and both angles have one sign.
            Function::Atan => {
                let y = Function::Atan.eval(x.range().mid());
                let [sine, cosine] = x.double(y).sine_and_cosine();
                let tangent = x
                    .times(&cosine)
                    .minus(&sine)
                    .over(&cosine.plus(&x.times(&sine)));
                tangent.odd_series(-1.0)?.shifted(y)
            }
            Function::Asin => {
                let cosine = root(x.negated().shifted(1.0).times(&x.shifted(1.0)));
                x.over(&cosine).by_series(Function::Atan)?
            }
            Function::Acos => {
                let tangent = root(x.negated().shifted(1.0).over(&x.shifted(1.0)));
                tangent.by_series(Function::Atan)?.scaled(2.0)
            }
            _ => return None,
        })
    }

    /// It over a power of two that makes it small, and the exponent.
    fn halved(&self) -> (Self, i32) {
        let exponent = (self.range().mag().to_bits() >> 52) as i32 - 1022;
        let halvings = (exponent + SMALL).max(0);
        (self.scaled(0.5_f64.powi(halvings)), halvings)
    }

    /// The sum of `power`^k / (first + step k)! over all k from 0. `power` must be below 1/2 in size,
    /// and `first` 0 or 1.
    fn factorial_series(power: &Self, first: u32, step: u32) -> Self {
        let count = (power.bits() as u32 / 10).div_ceil(step);
        // By Horner's rule, times the last factorial. The terms after the last add less than 1 to it.
        let (mut sum, mut factor) = (power.constant(Interval::new(0.0, 2.0)), power.double(1.0));
        for k in (0..count).rev() {
            let product = (1..=step)
                .map(|j| f64::from(first + step * k + j))
                .product();
            factor = factor.scaled(product);
            sum = sum.times(power).plus(&factor);
        }
        sum.over(&factor)
    }

    /// exp(2y) - 1 = e (e + 2), with e = exp(y) - 1.
    fn exp(&self) -> Self {
        if self.range().hi < -1.0 {
            return self.negated().exp().inverse();
        }
        let (y, halvings) = self.halved();
        let excess = y.times(&Self::factorial_series(&y, 1, 1));
        (0..halvings)
            .fold(excess, |e, _| e.times(&e.shifted(2.0)))
            .shifted(1.0)
    }

    fn sine_and_cosine(&self) -> [Self; 2] {
        let (y, halvings) = self.halved();
        let square = y.times(&y).negated();
        let start = [
            y.times(&Self::factorial_series(&square, 1, 2)),
            Self::factorial_series(&square, 0, 2),
        ];
        let doubled = |[sine, cosine]: [Self; 2], _| {
            let twice = sine.scaled(2.0);
            [
                twice.times(&cosine),
                twice.times(&sine).negated().shifted(1.0),
            ]
        };
        (0..halvings).fold(start, doubled)
    }

    /// z + sign z³/3 + z⁵/5 + ..., for a tiny z: that is atanh or atan.
    fn odd_series(&self, sign: f64) -> Option<Self> {
        (self.range().mag() < 1e-9).then_some(())?;
        let square = self.times(self).scaled(sign);
        let (mut power, mut sum) = (self.times(&square), *self);
        for k in 1..=self.bits() / 96 {
            sum = sum.plus(&power.over(&self.double((2 * k + 1) as f64)));
            power = power.times(&square);
        }
        Some(sum.plus(&self.constant(ball(power.range().mag()))))
    }
}
