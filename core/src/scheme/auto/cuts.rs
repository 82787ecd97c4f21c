//! Inequalities between monomials, which the linear program would otherwise take as unrelated.
//!
//! Each is a product of factors that are not negative on the box, multiplied out. All numbers in
//! it are small multiples of 2^-13, so it is exact.

use crate::proof::polynomial::monomial::Monomial;

/// A family of cuts, by its columns. Column 0 is the constant 1.
#[derive(Clone, Copy, Debug)]
enum Family {
    /// (1 ± a)(1 ± b) >= 0, McCormick's inequalities.
    Corners { a: u32, b: u32, product: u32 },
    /// (ξ - s)² >= 0, with the columns of 1, ξ and T2(ξ); and the same times 1 ± a, with the
    /// columns of a times those.
    Tangents {
        plain: [u32; 3],
        times: Option<[u32; 3]>,
    },
}

/// `constant + Σ coefficient * y <= 0`.
#[derive(Clone, Debug, Default)]
pub(super) struct Cut {
    pub constant: f64,
    pub terms: Vec<(u32, f64)>,
}

/// The cuts that a set of columns allows, each with the column that it holds in check.
pub(super) struct Cuts(Vec<(usize, Family)>);

impl Cuts {
    pub fn among(columns: &[Monomial]) -> Self {
        let find = |wanted: Monomial| {
            let found = columns
                .binary_search_by_key(&(wanted.len(), wanted), |&other| (other.len(), other));
            found.ok().map(|column| column as u32)
        };
        let mut families = Vec::new();
        for (column, &monomial) in columns.iter().enumerate() {
            for (place, (k, degree)) in monomial.powers().enumerate() {
                let rest = monomial.with(k, 0);
                let multiples =
                    |of: Monomial| Some([find(of)?, find(of.with(k, 1))?, find(of.with(k, 2))?]);
                let tangents = || {
                    let times = if rest == Monomial::ONE {
                        None
                    } else {
                        Some(multiples(rest)?)
                    };
                    Some(Family::Tangents {
                        plain: multiples(Monomial::ONE)?,
                        times,
                    })
                };
                if degree == 2 {
                    families.extend(tangents().map(|family| (column, family)));
                }
                // Of two factors, the second would give the same cuts again.
                if rest != Monomial::ONE && (place == 0 || rest.powers().count() > 1) {
                    let factors = find(Monomial::power(k, degree)).zip(find(rest));
                    families.extend(factors.map(|(a, b)| {
                        (
                            column,
                            Family::Corners {
                                a,
                                b,
                                product: column as u32,
                            },
                        )
                    }));
                }
            }
        }
        Self(families)
    }

    /// Hands over the cuts that the point `y` violates, if the violation times the weight of
    /// the column exceeds `least`. `y[0]` is 1.
    pub fn separate(
        &self,
        y: &[f64],
        weights: &[f64],
        least: f64,
        cut: &mut Cut,
        mut add: impl FnMut(&Cut),
    ) {
        let at = |column: u32| y[column as usize];
        for &(column, family) in &self.0 {
            let enough = least / weights[column];
            if enough >= 2.0 {
                continue;
            }
            match family {
                Family::Corners { a, b, product } => {
                    let value =
                        |(p, q): (f64, f64)| 1.0 + p * at(a) + q * at(b) + p * q * at(product);
                    let corners = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];
                    if let Some((p, q)) =
                        corners.into_iter().find(|&corner| -value(corner) > enough)
                    {
                        cut.set([(0, 1.0), (a, p), (b, q), (product, p * q)].into_iter());
                        add(cut);
                    }
                }
                Family::Tangents { plain, times } => {
                    for &sign in if times.is_some() {
                        &[1.0, -1.0][..]
                    } else {
                        &[0.0]
                    } {
                        let times = times.unwrap_or(plain);
                        let [one, xi, t2] = [0, 1, 2].map(|k| at(plain[k]) + sign * at(times[k]));
                        let s = ((xi / one.max(1e-9)).clamp(-1.0, 1.0) * 64.0).round() / 64.0;
                        // 2 (ξ - s)² = T2(ξ) - 4 s ξ + 2 s² + 1.
                        let factors = [2.0 * s * s + 1.0, -4.0 * s, 1.0];
                        if -(factors[0] * one + factors[1] * xi + t2) > enough {
                            let signed = times.into_iter().zip(factors.map(|factor| sign * factor));
                            cut.set(
                                plain
                                    .into_iter()
                                    .zip(factors)
                                    .chain(signed.filter(|_| sign != 0.0)),
                            );
                            add(cut);
                        }
                    }
                }
            }
        }
    }
}

impl Cut {
    /// The cut that says a sum of terms, each of another column, is not negative.
    fn set(&mut self, terms: impl Iterator<Item = (u32, f64)>) {
        self.terms.clear();
        for (column, coefficient) in terms {
            if column == 0 {
                self.constant = -coefficient;
            } else {
                self.terms.push((column, -coefficient));
            }
        }
    }
}
