//! The Taylor coefficients of sums, products and functions, in one variable or two.
//!
//! A series lists its coefficients by degree, and within a degree by the power of the second
//! variable. Degrees that are missing at its end are zero. Let D multiply each coefficient by its
//! degree. That obeys the chain rule, so z = exp(u) has Dz = z Du, which gives each degree of z from
//! the lower ones. All recurrences here arise so, and hold in any number of variables.

use crate::arithmetic::{Function, Interval, Numeric};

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
    fn term<N: Numeric>(self, a: &[N], b: &[N], (k, j): (usize, usize)) -> N {
        let mut sum: Option<N> = None;
        for i in k.saturating_sub(self.degree(b.len()))..=k.min(self.degree(a.len())) {
            for p in j.saturating_sub(self.last(k - i))..=j.min(self.last(i)) {
                let product = a[self.start(i) + p].times(&b[self.start(k - i) + j - p]);
                sum = Some(sum.map_or(product.clone(), |sum| sum.plus(&product)));
            }
        }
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
    fn weighted<N: Numeric>(self, u: &[N], weight: impl Fn(f64) -> f64) -> Vec<N> {
        let pairs = u.iter().zip(self.places());
        pairs
            .map(|(u, (k, _))| u.scaled(weight(k as f64)))
            .collect()
    }

    pub fn sum<N: Numeric>(self, a: &[N], b: &[N]) -> Vec<N> {
        let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
        let common = long.iter().zip(short).map(|(a, b)| a.plus(b));
        common.chain(long[short.len()..].iter().cloned()).collect()
    }

    pub fn product<N: Numeric>(self, a: &[N], b: &[N]) -> Vec<N> {
        let degree = self.degree(a.len()) + self.degree(b.len());
        let places = self.places().take_while(|&(k, _)| k <= degree);
        places.map(|place| self.term(a, b, place)).collect()
    }

    pub fn quotient<N: Numeric>(self, a: &[N], b: &[N]) -> Vec<N> {
        if let [divisor] = b {
            return a.iter().map(|a| a.over(divisor)).collect();
        }
        self.grow(a[0].over(&b[0]), |z, (k, j)| {
            let rest = self.term(b, z, (k, j)).negated();
            a.get(self.start(k) + j)
                .map_or(rest.clone(), |a| a.plus(&rest))
                .over(&b[0])
        })
    }

    /// The function with the value `first` whose derivative by u is `slope`.
    pub fn integral<N: Numeric>(self, first: N, u: &[N], slope: &[N]) -> Vec<N> {
        let du = self.weighted(u, |k| k);
        self.grow(first, |_, (k, j)| self.mean(&du, slope, (k, j)))
    }

    /// A coefficient of z, if Dz is the product of `du` and `slope`.
    fn mean<N: Numeric>(self, du: &[N], slope: &[N], (k, j): (usize, usize)) -> N {
        self.term(du, slope, (k, j)).over(&du[0].double(k as f64))
    }

    pub fn exp<N: Numeric>(self, u: &[N]) -> Vec<N> {
        let du = self.weighted(u, |k| k);
        self.grow(u[0].call(Function::Exp), |z, place| {
            self.mean(&du, z, place)
        })
    }

    /// `function`, given its `partner`. The derivative of each is the other times a sign.
    pub fn wave<N: Numeric>(self, u: &[N], pair: [Function; 2], signs: [f64; 2]) -> Vec<N> {
        let [rise, fall] = signs.map(|sign| self.weighted(u, |k| sign * k));
        let mut partner = vec![u[0].call(pair[1])];
        self.grow(u[0].call(pair[0]), |z, (k, j)| {
            partner.push(self.mean(&fall, z, (k, j)));
            self.mean(&rise, &partner[..self.start(k)], (k, j))
        })
    }

    /// The r-th root z of u, from r u Dz = z Du.
    pub fn root<N: Numeric>(self, u: &[N], function: Function, r: f64) -> Vec<N> {
        self.grow(u[0].call(function), |z, (k, j)| {
            let lower = &u[..u.len().min(self.start(k + 1))];
            let weighted = self.weighted(lower, |i| (r + 1.0) * i - r * k as f64);
            self.term(&weighted, z, (k, j))
                .over(&u[0].scaled(r * k as f64))
        })
    }

    /// sin(u)/u, for a u of size at most 1. If f and s are the coefficients of sinc and of sin at x,
    /// then x f[n] + f[n - 1] = s[n]. No derivative of sinc exceeds 1, which bounds a late f.
    pub fn sinc<N: Numeric>(self, u: &[N]) -> Vec<N> {
        let (x, last) = (&u[0], self.order + 60);
        let mut sine = vec![x.call(Function::Sin), x.call(Function::Cos)];
        let mut bound = Interval::UNIT;
        for n in 2..=last {
            sine.push(sine[n - 2].over(&x.double(-((n * (n - 1)) as f64))));
            bound = bound / n as f64;
        }
        let mut change = u.to_vec();
        change[0] = x.double(0.0);
        let mut f = x.constant(bound);
        let mut z = vec![x.double(0.0)];
        for n in (0..last).rev() {
            f = sine[n + 1].minus(&x.times(&f));
            if n <= self.order {
                z = self.sum(&self.product(&z, &change), std::slice::from_ref(&f));
            }
        }
        z
    }
}
