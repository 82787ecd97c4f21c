//! What follows from a quadratic inequality over a box: a bound, and a smaller box.

use crate::arithmetic::Interval;

/// q(d) = constant + linear·d + dᵀ A d, for some numbers in these intervals.
pub(in crate::proof) struct BoxQuadratic {
    size: usize,
    pub constant: Interval,
    pub linear: Vec<Interval>,
    /// The lower triangle of A, by rows. It is overwritten by its factors.
    matrix: Vec<Interval>,
    /// The box of d, which must be bounded.
    pub sides: Vec<Interval>,
    centre: Vec<Interval>,
    scratch: Vec<Interval>,
}

impl BoxQuadratic {
    pub fn new() -> Self {
        let none = Vec::new;
        Self {
            size: 0,
            constant: Interval::ZERO,
            linear: none(),
            matrix: none(),
            sides: none(),
            centre: none(),
            scratch: none(),
        }
    }

    pub fn reset(&mut self, size: usize) {
        self.size = size;
        self.constant = Interval::ZERO;
        let vectors = [&mut self.linear, &mut self.sides, &mut self.matrix];
        for (vector, len) in vectors.into_iter().zip([size, size, size * size]) {
            vector.clear();
            vector.resize(len, Interval::ZERO);
        }
    }

    /// The entry of A at (i, j) and at (j, i).
    pub fn entry(&mut self, i: usize, j: usize) -> &mut Interval {
        &mut self.matrix[i.max(j) * self.size + i.min(j)]
    }

    /// A lower bound of q over the box. Also narrows `sides` to where q <= 0; a side may become
    /// empty. The quadratic is used up.
    ///
    /// With A = L D Lᵀ and b = L⁻¹ linear / 2, q is its least value plus Σ D_k (Lᵀd + b/D)_k².
    /// Where a pivot D_k would be too small, α (d_k - lo)(d_k - hi) is first added to q. That
    /// is not positive in the box, so it keeps both conclusions true.
    pub fn narrow(&mut self) -> f64 {
        let n = self.size;
        let mut least = self.constant;
        self.centre.clear();
        for k in 0..n {
            let (mut pivot, side) = (self.matrix[k * n + k], self.sides[k]);
            let mut b = self.linear[k] * 0.5;
            let alpha = self.convexifier(k, pivot, b);
            if !(alpha.is_finite() && b.is_bounded()) {
                return f64::NEG_INFINITY;
            }
            if alpha > 0.0 {
                pivot = pivot + alpha;
                b -= (Interval::point(side.lo) + side.hi) * alpha * 0.5;
                least += Interval::point(side.lo) * side.hi * alpha;
            }
            if !(pivot.lo > 0.0 && pivot.is_bounded()) {
                return f64::NEG_INFINITY;
            }
            least -= b.sqr() / pivot;
            self.centre.push(-b / pivot);
            self.matrix[k * n + k] = pivot;
            self.eliminate(k, pivot, b);
        }
        if least.lo <= 0.0 && least.lo.is_finite() {
            self.enclose_ellipsoid(-least.lo);
        }
        least.lo
    }

    /// How much to add to a pivot. If the slope in d_k would push it far out of the box, the
    /// best α brings the least value to the face; a little more keeps later pivots sound.
    fn convexifier(&self, k: usize, pivot: Interval, b: Interval) -> f64 {
        let side = self.sides[k];
        let radius = side.rad().max(1e-100);
        let coupled =
            (k + 1..self.size).map(|i| self.matrix[i * self.size + k].mag() * self.sides[i].rad());
        let slope = (b.mid() + pivot.lo * side.mid()).abs();
        let wanted = if pivot.lo > 0.0 {
            slope
        } else {
            slope + coupled.sum::<f64>()
        } / radius;
        let alpha = wanted.max(1e-150) - pivot.lo;
        if alpha > 0.0 {
            alpha + 1e-9 * pivot.lo.abs()
        } else {
            0.0
        }
    }

    fn eliminate(&mut self, k: usize, pivot: Interval, b: Interval) {
        let n = self.size;
        for i in (k + 1..n).rev() {
            let entry = self.matrix[i * n + k];
            if entry == Interval::ZERO {
                continue;
            }
            let factor = entry / pivot;
            for j in k + 1..=i {
                let other = self.matrix[j * n + k];
                if other != Interval::ZERO {
                    self.matrix[i * n + j] -= factor * other;
                }
            }
            self.linear[i] -= factor * b * 2.0;
            self.matrix[i * n + k] = factor;
        }
    }

    /// Where Σ D_k z_k² <= room, with z = Lᵀd - centre. For w = L⁻¹e_j we have d_j = w·centre +
    /// w·z, and by Cauchy and Schwarz |w·z|² <= room Σ w_k²/D_k.
    fn enclose_ellipsoid(&mut self, room: f64) {
        let n = self.size;
        for j in 0..n {
            let w = &mut self.scratch;
            w.clear();
            w.resize(n, Interval::ZERO);
            w[j] = Interval::ONE;
            let (mut middle, mut spread) = (Interval::ZERO, Interval::ZERO);
            for k in j..n {
                let weight = w[k];
                if weight == Interval::ZERO {
                    continue;
                }
                middle += weight * self.centre[k];
                spread += weight.sqr() / self.matrix[k * n + k];
                for (i, later) in w.iter_mut().enumerate().skip(k + 1) {
                    if self.matrix[i * n + k] != Interval::ZERO {
                        *later -= self.matrix[i * n + k] * weight;
                    }
                }
            }
            let reach = (spread * room).sqrt().hi;
            self.sides[j] = self.sides[j].intersect(middle + Interval::new(-reach, reach));
        }
    }
}
