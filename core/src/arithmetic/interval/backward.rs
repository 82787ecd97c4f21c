//! Operations solved for an operand, as constraint propagation and Gauss-Seidel need them.

use super::Interval;

impl Interval {
    /// Encloses the `x` in `current` with `x*y` in `product` for some `y` in `other`.
    pub(crate) fn solve_product(product: Self, other: Self, current: Self) -> Self {
        if !other.contains(0.0) {
            return current.intersect(product / other);
        }
        if product.contains(0.0) {
            return current;
        }
        // Each sign of y gives a half-line, and `current` may miss one of them.
        let piece = |divisor| current.intersect(product / divisor);
        piece(Self::new(other.lo, 0.0)).hull(piece(Self::new(0.0, other.hi)))
    }

    /// Encloses the `x` in `current` with `x^exponent` in `power`.
    pub(crate) fn solve_power(power: Self, exponent: i32, current: Self) -> Self {
        if exponent == 0 {
            return if power.contains(1.0) {
                current
            } else {
                Self::EMPTY
            };
        }
        let size = |power: Self| {
            let power = power.intersect(Self::NON_NEGATIVE);
            if exponent < 0 { power.recip() } else { power }.root(exponent.unsigned_abs())
        };
        let positive = size(power);
        let negative = if exponent % 2 == 0 {
            -positive
        } else {
            -size(-power)
        };
        current
            .intersect(positive)
            .hull(current.intersect(negative))
    }

    /// The `n`th root of a non-negative interval.
    fn root(self, n: u32) -> Self {
        match n {
            1 => self,
            2 => self.sqrt(),
            _ => self.pow(Self::ONE / f64::from(n)),
        }
    }
}
