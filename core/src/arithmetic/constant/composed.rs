//! Functions of balls that are made from others, by formulas in which nothing cancels.

use std::cmp::Ordering;

use super::ball::{Ball, Precision};
use crate::arithmetic::Function::{Cos, Exp, Log, Log1p, Sin, Sinh, Sqrt};

impl Precision<'_> {
    /// An odd function, given a formula that holds or is accurate only above zero.
    pub fn odd(
        &mut self,
        x: &Ball,
        formula: impl FnOnce(&mut Self, &Ball) -> Option<Ball>,
    ) -> Option<Ball> {
        if x.sign()? == Ordering::Less {
            Some(formula(self, &x.neg())?.neg())
        } else {
            formula(self, x)
        }
    }

    pub fn tan(&mut self, x: &Ball) -> Option<Ball> {
        let (sine, cosine) = (self.apply(Sin, x)?, self.apply(Cos, x)?);
        self.div(&sine, &cosine)
    }

    pub fn sinc(&mut self, x: &Ball) -> Option<Ball> {
        let sine = self.apply(Sin, x)?;
        self.div(&sine, x)
    }

    pub fn exp2(&mut self, x: &Ball) -> Option<Ball> {
        let unit = self.apply(Log, &Ball::integer(2))?;
        self.apply(Exp, &self.mul(x, &unit)?)
    }

    pub fn log2(&mut self, x: &Ball) -> Option<Ball> {
        let (log, unit) = (self.apply(Log, x)?, self.apply(Log, &Ball::integer(2))?);
        self.div(&log, &unit)
    }

    /// 2 sinh(x/2) exp(x/2).
    pub fn expm1(&mut self, x: &Ball) -> Option<Ball> {
        let half = self.div(x, &Ball::integer(2))?;
        let (sinh, exp) = (self.apply(Sinh, &half)?, self.apply(Exp, &half)?);
        self.mul(&self.add(&sinh, &sinh)?, &exp)
    }

    pub fn cbrt(&mut self, x: &Ball) -> Option<Ball> {
        let log = self.apply(Log, x)?;
        self.apply(Exp, &self.div(&log, &Ball::integer(3))?)
    }

    /// log(1 + x + x²/(1 + sqrt(1 + x²))).
    pub fn asinh(&mut self, x: &Ball) -> Option<Ball> {
        let (one, square) = (Ball::integer(1), self.mul(x, x)?);
        let root = self.apply(Sqrt, &self.add(&one, &square)?)?;
        let excess = self.div(&square, &self.add(&one, &root)?)?;
        self.apply(Log1p, &self.add(x, &excess)?)
    }

    /// log(1 + (x - 1) + sqrt((x - 1)(x + 1))).
    pub fn acosh(&mut self, x: &Ball) -> Option<Ball> {
        let one = Ball::integer(1);
        let (below, above) = (self.sub(x, &one)?, self.add(x, &one)?);
        let root = self.apply(Sqrt, &self.mul(&below, &above)?)?;
        self.apply(Log1p, &self.add(&below, &root)?)
    }

    /// Half of log(1 + 2x/(1 - x)).
    pub fn atanh(&mut self, x: &Ball) -> Option<Ball> {
        let ratio = self.div(&self.add(x, x)?, &self.sub(&Ball::integer(1), x)?)?;
        let log = self.apply(Log1p, &ratio)?;
        self.div(&log, &Ball::integer(2))
    }
}
