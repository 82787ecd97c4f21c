//! Products and powers of eight intervals solved for an operand, for constraint propagation.

use super::{Intervals, Lanes};

const ZERO: Lanes = Lanes::ZERO;

impl Intervals {
    /// Encloses the `x` in `current` with `x*y` in `product` for some `y` in `other`.
    #[inline(always)]
    pub fn solve_product(product: Self, other: Self, current: Self) -> Self {
        let zero_product = product.holds_zero();
        let solved = (zero_product & other.holds_zero())
            .select_intervals(current, current.intersect(product / other));
        let two_pieces = other.straddles_zero() & !zero_product;
        if !two_pieces.any() {
            return solved;
        }
        // Each sign of y gives a half-line, which ends at the least product over the largest y.
        let least = product.lo.gt(ZERO).select(product.lo, product.hi);
        let (a, b) = (least / other.lo, least / other.hi);
        let below = Self {
            lo: current.lo,
            hi: current.hi.min(a.min(b).up().min(ZERO)),
        };
        let above = Self {
            lo: current.lo.max(a.max(b).down().max(ZERO)),
            hi: current.hi,
        };
        two_pieces.select_intervals(below.hull(above), solved)
    }

    /// Encloses the `x` in `current` with `x^exponent` in `power`.
    #[inline(always)]
    pub fn solve_power(power: Self, exponent: i32, current: Self) -> Self {
        let n = exponent.unsigned_abs();
        if n == 0 {
            return current.emptied(power.intersect(Self::ONE).is_empty());
        }
        let power = if exponent < 0 {
            Self::solve_product(Self::ONE, power, current.natural_power(n))
        } else {
            power
        };
        let solved = if n.is_multiple_of(2) {
            let sizes = Self {
                lo: power.lo.max(ZERO),
                hi: power.hi.max(ZERO),
            }
            .root(n);
            let both_signs = current.intersect(sizes).hull(current.intersect(-sizes));
            both_signs.emptied(power.hi.lt(ZERO))
        } else {
            current.intersect(power.root(n))
        };
        solved.emptied(power.is_empty())
    }

    /// The `n`th root, with the sign of the argument.
    #[inline(always)]
    fn root(self, n: u32) -> Self {
        match n {
            1 => self,
            2 => self.sqrt(),
            4 => self.sqrt().sqrt(),
            _ => Self {
                lo: enclose_root(self.lo, n).lo,
                hi: enclose_root(self.hi, n).hi,
            },
        }
    }
}

/// Encloses the root `n >= 3` of `x`, with the sign of `x`.
#[inline(always)]
fn enclose_root(x: Lanes, n: u32) -> Intervals {
    // The exponent t is off by 7u |t|, and is below 250 in size if finite. The exponential and the
    // widening add less than 5u.
    let t = x.abs().ln_of_positive() / f64::from(n);
    let error = (t.abs().min(Lanes::splat(250.0)) + 1.0) * (4.0 * f64::EPSILON);
    let size = x.eq(ZERO).select(ZERO, t.exp());
    let sizes = Intervals {
        lo: size * (Lanes::ONE - error),
        hi: size * (Lanes::ONE + error),
    };
    x.lt(ZERO).select_intervals(-sizes, sizes)
}
