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
}

/// By Horner's rule, with a bound on the error of each result. A factor s is `lo` times one basis
/// function of degree 1, plus `hi` times the other.
///
/// A step is a mean of earlier results times at most 1, so their error does not grow. Its own five
/// roundings add less than 3 times 2^-52 of the sizes in it.
fn from_powers(powers: impl DoubleEndedIterator<Item = f64>, span: Interval) -> (Vec<f64>, f64) {
    let (mut net, mut size, mut sizes) = (Vec::new(), 0.0, 0.0);
    for (degree, constant) in powers.rev().enumerate() {
        net.push(0.0);
        sizes = add_up(sizes, add_up(size, constant.abs()));
        size = 0.0;
        for i in (0..=degree).rev() {
            let left = if i > 0 {
                net[i - 1] * span.hi * i as f64
            } else {
                0.0
            };
            let right = net[i] * span.lo * (degree - i) as f64;
            net[i] = (left + right) / degree.max(1) as f64 + constant;
            size = net[i].abs().max(size);
        }
    }
    let is_exact = sizes == 0.0 || net.len() == 1;
    (
        net,
        if is_exact {
            0.0
        } else {
            3.0 * f64::EPSILON * sizes + 1e-300
        },
    )
}

impl Bernstein {
    /// For a function that at each point is some polynomial with coefficients in `terms`. No
    /// variable may exceed 1 in size.
    pub fn new(terms: &[Interval], cut: Truncation, span: [Interval; 2]) -> Self {
        // Nothing may overflow.
        let is_moderate = terms
            .iter()
            .all(|term| term.mag() < 1e290 && !term.is_empty());
        let terms = if is_moderate {
            terms
        } else {
            &[Interval::ENTIRE]
        };
        let degree = cut.degree(terms.len());
        let counts = [degree + 1, cut.last(degree) + 1];
        let mut error = terms.iter().map(|term| term.rad()).fold(0.0, add_up);
        let line = |j: usize| {
            let term = |i: usize| {
                terms
                    .get(cut.start(i + j) + j)
                    .map_or(0.0, |term| term.mid())
            };
            let (line, rounding) = from_powers((0..counts[0]).map(term), span[0]);
            error = add_up(error, rounding);
            line
        };
        let lines: Vec<Vec<f64>> = (0..counts[1]).map(line).collect();
        let (mut coefficients, mut worst) = (vec![0.0; counts[0] * counts[1]], 0.0);
        for i in 0..counts[0] {
            let (across, rounding) = from_powers(lines.iter().map(|line| line[i]), span[1]);
            worst = rounding.max(worst);
            for (j, entry) in across.into_iter().enumerate() {
                coefficients[j * counts[0] + i] = entry;
            }
        }
        Self {
            error: if is_moderate {
                add_up(error, worst)
            } else {
                f64::INFINITY
            },
            coefficients,
            counts,
        }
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

    /// Encloses the function.
    pub fn range(&self) -> Interval {
        self.hull() + Interval::new(-self.error, self.error)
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
