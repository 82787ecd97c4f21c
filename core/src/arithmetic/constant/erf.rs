//! The error function and its complement, by two series. Let b(x) = 2 exp(-x²)/sqrt(pi).
//!
//! erf(x) is b(x) times the sum of x (2x²)^n / (1 · 3 ⋯ (2n + 1)). All terms have one sign. Once
//! each is at most half the one before, those after a term add up to no more than it.
//!
//! For x > 0, erfc(x) is b(x)/2x times the sum of (-1)^n 1 · 3 ⋯ (2n - 1) / (2x²)^n. This diverges,
//! but cutting it off errs by less than the first term left out. Its least term is about exp(-x²).

use super::ball::{Ball, Precision};
use crate::arithmetic::Function;

/// Whether each term after the `n`th of the first series is at most half the one before.
pub(super) fn terms_halve(n: u32, largest_x: f64) -> bool {
    // The ratio is at most 2x²/(2n + 3), so this has room for its own rounding.
    f64::from(n) >= 2.0 * largest_x * largest_x
}

impl Precision<'_> {
    /// erf of a number in `x`, or else 1 minus that.
    pub fn erf(&mut self, x: &Ball, is_complement: bool) -> Option<Ball> {
        // Both are found at the midpoint, where no radius can outlast a cancellation.
        let (centre, offset) = x.split();
        let change = self.bell(x).and_then(|slope| self.mul(&slope, &offset))?;
        let (rough, one) = (centre.to_doubles()?.0, Ball::integer(1));
        // How many bits 1 - erf(x) loses, and about how many the second series can give.
        let depth = (1.44 * rough.mag() * rough.mag()) as usize;
        let is_far = depth > self.bits;
        let mut finer = Precision {
            bits: self.bits + if is_far { 0 } else { depth + 16 },
            cache: self.cache,
        };
        let value = if is_far && is_complement && rough.lo() > 0.0 {
            finer.erfc_by_series(&centre)?
        } else {
            let erf = finer.odd(&centre, |this, x| match is_far {
                true => this
                    .erfc_by_series(x)
                    .and_then(|tail| this.sub(&one, &tail)),
                false => this.erf_by_series(x, rough.mag()),
            })?;
            if is_complement {
                finer.sub(&one, &erf)?
            } else {
                erf
            }
        };
        // The mean value theorem. The offset holds minus each of its numbers too.
        self.add(&value, &change)
    }

    fn bell(&mut self, x: &Ball) -> Option<Ball> {
        let height = self.apply(Function::Exp, &self.mul(x, x)?.neg())?;
        let pi = self.pi()?;
        let root = self.apply(Function::Sqrt, &pi)?;
        self.div(&self.add(&height, &height)?, &root)
    }

    fn erf_by_series(&mut self, x: &Ball, size: f64) -> Option<Ball> {
        let factor = self.mul(&self.add(x, x)?, x)?;
        let (mut n, mut term, mut sum) = (0, x.clone(), x.clone());
        while !(terms_halve(n, size) && self.is_negligible(&term, &sum)) {
            n += 1;
            term = self.div(&self.mul(&term, &factor)?, &Ball::integer(2 * n + 1))?;
            sum = self.add(&sum, &term)?;
        }
        let bell = self.bell(x)?;
        self.mul(&bell, &sum.widened(&term)?)
    }

    fn erfc_by_series(&mut self, x: &Ball) -> Option<Ball> {
        let twice = self.add(x, x)?;
        let factor = self.div(&Ball::integer(-1), &self.mul(&twice, x)?)?;
        let (mut term, mut sum) = (Ball::integer(1), Ball::integer(0));
        // Since x² exceeds two thirds of the bits, so many terms shrink.
        for n in 0..2 * self.bits / 3 {
            sum = self.add(&sum, &term)?;
            term = self.mul(&self.mul(&term, &factor)?, &Ball::integer(2 * n + 1))?;
            if self.is_negligible(&term, &sum) {
                break;
            }
        }
        let bell = self.bell(x)?;
        self.div(&self.mul(&bell, &sum.widened(&term)?)?, &twice)
    }
}
