//! Products of Chebyshev polynomials, the basis of the polynomial models.
//!
//! Each coordinate is scaled to [-1, 1] over the box. A monomial is a product T_a(ξ_i) T_b(ξ_j) …
//! and so lies in [-1, 1] too: the sum of the absolute coefficients bounds a polynomial.

/// The most factors that a monomial can have, counting T_a as a: the degree and an amplitude.
const MOST: usize = super::curve::MOST_DEGREE + 1;

const VACANT: u16 = u16::MAX;

/// The coordinates in ascending order, each as often as its degree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Monomial([u16; MOST]);

impl Monomial {
    pub const ONE: Self = Self([VACANT; MOST]);

    /// The number of coordinates that can be told apart.
    pub const COORDINATES: usize = VACANT as usize;

    /// T_degree of one coordinate.
    pub fn power(coordinate: usize, degree: usize) -> Self {
        Self::ONE.with(coordinate, degree)
    }

    pub fn factors(self) -> impl Iterator<Item = usize> {
        let present = self.0.into_iter().take_while(|&k| k != VACANT);
        present.map(usize::from)
    }

    pub fn len(self) -> usize {
        self.factors().count()
    }

    pub fn degree_in(self, coordinate: usize) -> usize {
        self.factors().filter(|&k| k == coordinate).count()
    }

    /// The coordinates that occur, each with its degree.
    pub fn powers(self) -> impl Iterator<Item = (usize, usize)> {
        let is_first =
            move |&(place, _): &(usize, usize)| place == 0 || self.0[place - 1] != self.0[place];
        let firsts = self.factors().enumerate().filter(is_first);
        firsts.map(move |(_, k)| (k, self.degree_in(k)))
    }

    /// The same with another degree in one coordinate.
    pub fn with(self, coordinate: usize, degree: usize) -> Self {
        let before = self.factors().filter(|&k| k < coordinate);
        let after = self.factors().filter(|&k| k > coordinate);
        let own = std::iter::repeat_n(coordinate, degree);
        let mut result = Self::ONE;
        for (place, k) in before.chain(own).chain(after).enumerate() {
            result.0[place] = k as u16;
        }
        result
    }

    /// Its place in a list that is sorted by length, and then in the natural order.
    pub fn column_in(self, columns: &[Self]) -> Option<u32> {
        let found = columns.binary_search_by_key(&(self.len(), self), |&it| (it.len(), it));
        found.ok().map(|column| column as u32)
    }

    /// Lists the terms of a product, by T_a T_b = (T_{a+b} + T_{|a-b|}) / 2. The weights are
    /// powers of two and sum to one.
    pub fn times(self, other: Self, terms: &mut Vec<(Self, f64)>) {
        terms.clear();
        terms.push((self, 1.0));
        for (coordinate, b) in other.powers() {
            let a = self.degree_in(coordinate);
            for place in 0..terms.len() {
                let (term, weight) = terms[place];
                if a == 0 {
                    terms[place].0 = term.with(coordinate, b);
                } else {
                    terms[place] = (term.with(coordinate, a + b), weight / 2.0);
                    terms.push((term.with(coordinate, a.abs_diff(b)), weight / 2.0));
                }
            }
        }
    }
}
