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

    /// Encloses the `x` in `current` with `x^2` in `square`.
    pub(crate) fn solve_square(square: Self, current: Self) -> Self {
        let size = square.intersect(Self::NON_NEGATIVE).sqrt();
        current.intersect(size).hull(current.intersect(-size))
    }
}
