//! The Taylor coefficients of sums, products and functions, in one variable or two.
//!
//! A series lists its coefficients by degree, and within a degree by the power of the second
//! variable. Degrees that are missing at its end are zero. Let D multiply each coefficient by its
//! degree. That obeys the chain rule, so z = exp(u) has Dz = z Du, which gives each degree of z from
//! the lower ones. All recurrences here arise so, and hold in any number of variables.

use crate::arithmetic::{Coefficient, Function};

/// The number of variables, and the degree at which series are cut off.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Truncation {
    pub axes: usize,
    pub order: usize,
}

impl Truncation {
    /// The position of the first coefficient of this degree.
    pub fn start(self, degree: usize) -> usize {
        if self.axes == 1 {
            degree
        } else {
            degree * (degree + 1) / 2
        }
    }

    /// The highest degree in a series of this length.
    pub fn degree(self, length: usize) -> usize {
        if self.axes == 1 {
            length - 1
        } else {
            (2 * length).isqrt() - 1
        }
    }

    /// The highest power of the second variable within a degree.
    pub fn last(self, degree: usize) -> usize {
        degree * (self.axes - 1)
    }

    /// The degree of each coefficient, and its place within that.
    pub fn places(self) -> impl Iterator<Item = (usize, usize)> {
        (0..=self.order).flat_map(move |k| (0..=self.last(k)).map(move |j| (k, j)))
    }

    /// One coefficient of a product.
    fn term<N: Coefficient>(self, a: &[N], b: &[N], (k, j): (usize, usize)) -> N {
        let degrees = k.saturating_sub(self.degree(b.len()))..k.min(self.degree(a.len())) + 1;
        let sum = match self.axes {
            1 => N::dot(degrees.map(|i| (&a[i], &b[k - i]))),
            _ => N::dot(degrees.flat_map(|i| {
                let powers = j.saturating_sub(k - i)..j.min(i) + 1;
                powers.map(move |p| (&a[self.start(i) + p], &b[self.start(k - i) + j - p]))
            })),
        };
        sum.unwrap_or_else(|| a[0].double(0.0))
    }

    /// The series that begins with `first`. Each later coefficient follows from the lower degrees.
    fn grow<N>(self, first: N, mut next: impl FnMut(&[N], (usize, usize)) -> N) -> Vec<N> {
        let mut z = Vec::with_capacity(self.start(self.order + 1));
        z.push(first);
        for (k, j) in self.places().skip(1) {
            z.push(next(&z[..self.start(k)], (k, j)));
        }
        z
    }

    /// Each coefficient times a weight for its degree.
    pub fn weighted<N: Coefficient>(self, u: &[N], weight: impl Fn(f64) -> f64) -> Vec<N> {
        let pairs = u.iter().zip(self.places());
        pairs
            .map(|(u, (k, _))| u.scaled(weight(k as f64)))
            .collect()
    }

    pub fn sum<N: Coefficient>(self, a: &[N], b: &[N]) -> Vec<N> {
        let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
        let common = long.iter().zip(short).map(|(a, b)| a.plus(b));
        common.chain(long[short.len()..].iter().cloned()).collect()
    }

    pub fn product<N: Coefficient>(self, a: &[N], b: &[N]) -> Vec<N> {
        if let ([factor], other) | (other, [factor]) = (a, b) {
            return other.iter().map(|term| term.times(factor)).collect();
        }
        let degree = self.degree(a.len()) + self.degree(b.len());
        let places = self.places().take_while(|&(k, _)| k <= degree);
        places.map(|place| self.term(a, b, place)).collect()
    }

    pub fn quotient<N: Coefficient>(self, a: &[N], b: &[N]) -> Vec<N> {
        if let [divisor] = b {
            return a.iter().map(|a| a.over(divisor)).collect();
        }
        self.grow(a[0].over(&b[0]), |z, place| {
            self.less(a, self.term(b, z, place), place).over(&b[0])
        })
    }

    /// A coefficient of z, if Dz is the product of `du` and `slope`.
    fn mean<N: Coefficient>(self, du: &[N], slope: &[N], (k, j): (usize, usize)) -> N {
        self.term(du, slope, (k, j)).over(&du[0].double(k as f64))
    }

    pub fn exp<N: Coefficient>(self, u: &[N]) -> Vec<N> {
        let du = self.weighted(u, |k| k);
        self.grow(u[0].call(Function::Exp), |z, place| {
            self.mean(&du, z, place)
        })
    }

    /// Two functions, of which each has the other times a sign as its derivative.
    pub fn wave<N: Coefficient>(
        self,
        u: &[N],
        pair: [Function; 2],
        signs: [f64; 2],
    ) -> [Vec<N>; 2] {
        let [rise, fall] = signs.map(|sign| self.weighted(u, |k| sign * k));
        let mut partner = vec![u[0].call(pair[1])];
        let z = self.grow(u[0].call(pair[0]), |z, (k, j)| {
            partner.push(self.mean(&fall, z, (k, j)));
            self.mean(&rise, &partner[..self.start(k)], (k, j))
        });
        [z, partner]
    }

    /// The square root z, from z² = u.
    pub fn root<N: Coefficient>(self, u: &[N]) -> Vec<N> {
        self.grow(u[0].call(Function::Sqrt), |z, place| {
            self.less(u, self.term(z, z, place), place)
                .over(&z[0].scaled(2.0))
        })
    }

    /// One coefficient of u, less a number.
    fn less<N: Coefficient>(self, u: &[N], number: N, (k, j): (usize, usize)) -> N {
        u.get(self.start(k) + j)
            .map_or_else(|| number.negated(), |u| u.minus(&number))
    }
}
