//! Inequalities between monomials, which the linear program would otherwise take as unrelated.
//!
//! Each is a product of factors that are not negative on the box, multiplied out. All numbers in
//! it are small multiples of 2^-13, so it is exact.

use crate::proof::polynomial::monomial::Monomial;

/// A family of cuts, by its columns. Column 0 is the constant 1.
#[derive(Clone, Copy, Debug)]
enum CutFamily {
    /// (1 ± a)(1 ± b) >= 0, McCormick's inequalities, with the columns of a, b and ab.
    Corners([u32; 3]),
    /// (ξ - s)² >= 0, with the columns of 1, ξ and T2(ξ); or the same times 1 ± a, with the
    /// columns of a times those too.
    Tangents([u32; 3], Option<[u32; 3]>),
}

/// The cuts that a set of columns allows, each with the column that it holds in check.
pub(super) struct CutPool(Vec<(usize, CutFamily)>);

impl CutPool {
    pub fn among(columns: &[Monomial]) -> Self {
        let find = |wanted: Monomial| wanted.column_in(columns);
        let mut families = Vec::new();
        for (column, &monomial) in columns.iter().enumerate() {
            for (place, (k, degree)) in monomial.powers().enumerate() {
                let rest = monomial.with(k, 0);
                let multiples =
                    |of: Monomial| Some([find(of)?, find(of.with(k, 1))?, find(of.with(k, 2))?]);
                if degree == 2
                    && let (Some(plain), Some(times)) = (multiples(Monomial::ONE), multiples(rest))
                {
                    let times = (rest != Monomial::ONE).then_some(times);
                    families.push((column, CutFamily::Tangents(plain, times)));
                }
                // Of two factors, the second would give the same cuts again.
                if rest != Monomial::ONE
                    && (place == 0 || rest.powers().count() > 1)
                    && let (Some(a), Some(b)) = (find(Monomial::power(k, degree)), find(rest))
                {
                    families.push((column, CutFamily::Corners([a, b, column as u32])));
                }
            }
        }
        Self(families)
    }

    /// Hands over the cuts that the point `y` violates, if the violation times the weight of the
    /// column exceeds `least`. Each reads `constant + Σ coefficient * y <= 0`, and is valid
    /// whatever the arguments are.
    pub fn separate(
        &self,
        y: &[f64],
        weights: &[f64],
        least: f64,
        mut add: impl FnMut(f64, &[(u32, f64)]),
    ) {
        let at = |column: u32| y[column as usize];
        for &(column, family) in &self.0 {
            let enough = least / weights[column];
            match family {
                _ if enough >= 2.0 => {}
                CutFamily::Corners([a, b, ab]) => {
                    let value = |p: f64, q: f64| 1.0 + p * at(a) + q * at(b) + p * q * at(ab);
                    let corners = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];
                    if let Some(&(p, q)) = corners.iter().find(|&&(p, q)| -value(p, q) > enough) {
                        add(-1.0, &[(a, -p), (b, -q), (ab, -p * q)]);
                    }
                }
                CutFamily::Tangents(plain, times) => {
                    let (signs, count, times) = match times {
                        Some(times) => (&[1.0, -1.0][..], 6, times),
                        None => (&[0.0][..], 3, plain),
                    };
                    for &sign in signs {
                        let [one, xi, t2] = [0, 1, 2].map(|k| at(plain[k]) + sign * at(times[k]));
                        let s = ((xi / one.max(1e-9)).clamp(-1.0, 1.0) * 64.0).round() / 64.0;
                        // 2 (ξ - s)² = T2(ξ) - 4 s ξ + 2 s² + 1.
                        let factors = [2.0 * s * s + 1.0, -4.0 * s, 1.0];
                        if -(factors[0] * one + factors[1] * xi + t2) > enough {
                            let own = [0, 1, 2].map(|k| (plain[k], -factors[k]));
                            let signed = [0, 1, 2].map(|k| (times[k], -sign * factors[k]));
                            add(-factors[0], &[own, signed].as_flattened()[1..count]);
                        }
                    }
                }
            }
        }
    }
}
