//! Bounds of a polynomial in one variable or two, from its coefficients in Bernstein's basis.
//!
//! Those basis functions are not negative and add up to one. So the values lie between the least
//! and the largest coefficient, and those at the corners are values. Halving a side takes only
//! averages, and brings the coefficients four times closer to the values.

use crate::arithmetic::Interval;
use crate::arithmetic::round::{add_up, mul_up};
use crate::eval::taylor::Truncation;

/// A polynomial on a rectangle, and how far from it a function may be.
#[derive(Clone, Debug)]
pub(crate) struct Bernstein {
    /// Those along the first axis lie together.
    coefficients: Vec<f64>,
    counts: [usize; 2],
    pub error: f64,
    /// Enclosures of the ends of each side.
    ends: [[Interval; 2]; 2],
}

/// By Horner's rule. A factor s is `lo` times one basis function of degree 1, plus `hi` times the other.
fn from_powers(powers: &[Interval], span: Interval) -> Vec<Interval> {
    let mut net: Vec<Interval> = Vec::with_capacity(powers.len());
    for (degree, &constant) in powers.iter().rev().enumerate() {
        net.push(Interval::ZERO);
        for i in (0..=degree).rev() {
            let left = if i > 0 {
                net[i - 1] * span.hi * i as f64
            } else {
                Interval::ZERO
            };
            let right = net[i] * span.lo * (degree - i) as f64;
            net[i] = (left + right) / degree.max(1) as f64 + constant;
        }
    }
    net
}

impl Bernstein {
    /// For a function that at each point is some polynomial with coefficients in `terms`.
    pub fn new(terms: &[Interval], cut: Truncation, span: [Interval; 2]) -> Self {
        let degree = cut.degree(terms.len());
        let counts = [degree + 1, cut.last(degree) + 1];
        let line = |j: usize| {
            let term = |i: usize| {
                terms
                    .get(cut.start(i + j) + j)
                    .copied()
                    .unwrap_or(Interval::ZERO)
            };
            from_powers(&Vec::from_iter((0..counts[0]).map(term)), span[0])
        };
        let lines: Vec<Vec<Interval>> = (0..counts[1]).map(line).collect();
        let mut this = Self {
            coefficients: vec![0.0; counts[0] * counts[1]],
            counts,
            error: 0.0,
            ends: span.map(|side| [side.lo, side.hi].map(Interval::point)),
        };
        for i in 0..counts[0] {
            let across = Vec::from_iter(lines.iter().map(|line| line[i]));
            for (j, entry) in from_powers(&across, span[1]).into_iter().enumerate() {
                // Sums of two must not overflow.
                let is_moderate = entry.mag() < 1e300 && !entry.is_empty();
                this.coefficients[j * counts[0] + i] = if is_moderate { entry.mid() } else { 0.0 };
                this.error = this.error.max(if is_moderate {
                    entry.rad()
                } else {
                    f64::INFINITY
                });
            }
        }
        this
    }

    /// Encloses the rectangle.
    pub fn span(&self) -> [Interval; 2] {
        self.ends.map(|[first, last]| first.hull(last))
    }

    pub fn negated(&self) -> Self {
        let coefficients = self.coefficients.iter().map(|x| -x).collect();
        Self {
            coefficients,
            ..*self
        }
    }

    /// The least and the largest coefficient.
    pub fn hull(&self) -> Interval {
        let widen = |(lo, hi): (f64, f64), &x: &f64| (lo.min(x), hi.max(x));
        let (lo, hi) = self.coefficients.iter().fold((f64::MAX, f64::MIN), widen);
        Interval::new(lo, hi)
    }

    /// An upper bound of the function.
    pub fn top(&self) -> f64 {
        add_up(self.hull().hi, self.error)
    }

    fn highest_corner(&self) -> f64 {
        let (net, width) = (&self.coefficients, self.counts[0]);
        net[0]
            .max(net[width - 1])
            .max(net[net.len() - width])
            .max(net[net.len() - 1])
    }

    /// How far apart neighbours along an axis are stored, and where each line along it begins.
    fn lines(&self, axis: usize) -> (usize, impl Iterator<Item = usize> + use<>) {
        let strides = [1, self.counts[0]];
        (
            strides[axis],
            (0..self.counts[1 - axis]).map(move |line| line * strides[1 - axis]),
        )
    }

    /// The axis along which the coefficients have the largest differences of order 1, or else 2.
    pub fn roughest_axis(&self, bends: bool) -> usize {
        let roughness = |axis: usize| {
            let ((stride, starts), net) = (self.lines(axis), &self.coefficients);
            let reach = 1 + usize::from(bends);
            let places = starts
                .flat_map(|start| (reach..self.counts[axis]).map(move |i| start + i * stride));
            let step = |at: usize| net[at] - net[at - stride];
            let change = |at: usize| step(at) - if bends { step(at - stride) } else { 0.0 };
            places.map(|at| change(at).abs()).fold(0.0, f64::max)
        };
        usize::from(self.counts[1] > 1 && roughness(1) > roughness(0))
    }

    /// De Casteljau's rule. Each of its rounds of averages errs by less than 2^-52 of the largest
    /// coefficient, or by the least double.
    pub fn halves(&self, axis: usize) -> [Self; 2] {
        let (count, size) = (self.counts[axis], self.hull().mag());
        let rounding = if size == 0.0 {
            0.0
        } else {
            mul_up(size, f64::EPSILON).max(f64::MIN_POSITIVE)
        };
        let mut low = self.clone();
        low.error = add_up(self.error, mul_up(rounding, (count - 1) as f64));
        let mut high = low.clone();
        let (stride, starts) = self.lines(axis);
        for start in starts {
            for round in 1..count {
                let net = &mut high.coefficients[start..];
                for i in 0..count - round {
                    net[i * stride] = 0.5 * (net[i * stride] + net[(i + 1) * stride]);
                }
                low.coefficients[start + round * stride] = net[0];
            }
        }
        let [first, last] = self.ends[axis];
        let middle = (first + last) * 0.5;
        (low.ends[axis][1], high.ends[axis][0]) = (middle, middle);
        [low, high]
    }

    /// An upper bound of the function, and a value that the polynomial attains. They come within
    /// `accuracy` and the error of each other, unless the bound is below `enough` or halving has
    /// used up the `budget`.
    pub fn highest(&self, enough: f64, accuracy: f64, budget: &mut usize) -> (f64, f64) {
        let (mut bound, mut attained) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
        let mut waiting = std::collections::VecDeque::from([self.clone()]);
        while let Some(part) = waiting.pop_front() {
            attained = attained.max(part.highest_corner());
            let is_close = part.hull().hi - attained <= accuracy.max(part.error);
            if is_close || part.top() <= enough || *budget == 0 {
                bound = bound.max(part.top());
            } else {
                *budget -= 1;
                waiting.extend(part.halves(part.roughest_axis(true)));
            }
        }
        (bound, attained)
    }
}
