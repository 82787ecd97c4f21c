//! n + 1 inequalities that hold as equations at a vertex, and the inverse of their matrix.

use crate::arithmetic::{Lanes, WIDTH, at, at_mut, dispatch};
use crate::proof::linear::{HalfSpace, LinearSystem};

/// A product is rounding noise if it is this small beside the sizes of its factors.
const NOISE: f64 = 2e-16;

/// No pivot is less firm than this, beside the size of its row.
pub(super) const LEAST_FIRMNESS: f64 = 1e-14;

/// One inequality of a basis. Its *edge*, a column of the inverse, is the step in x and t that
/// raises its left side by one and keeps those of the others.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BasisMember {
    pub inequality: HalfSpace,
    /// The step in t along its edge: minus its multiplier.
    pub rise: f64,
    /// Its multiplier under slightly shifted costs, which keep it above zero.
    pub weight: f64,
    /// Whether it stands for an unknown that still has its first value, between its faces.
    pub is_loose: bool,
    /// The largest entry of its edge, in natural units.
    length: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Basis {
    pub members: Vec<BasisMember>,
    /// The steps in x along the edges, one after another.
    pub(super) edges: Vec<Lanes>,
    /// Each unknown's steepest slope, which makes sizes comparable between unknowns.
    pub scales: Vec<Lanes>,
    units: Vec<Lanes>,
    /// The inequality last given to `express`, as a combination of the members.
    pub factors: Vec<f64>,
    scratch: Vec<Lanes>,
}

impl Basis {
    pub fn new(system: &LinearSystem) -> Self {
        let scales = scales(system);
        let mut basis = Self {
            members: Vec::new(),
            edges: Vec::new(),
            units: scales.iter().map(|&scale| Lanes::ONE / scale).collect(),
            factors: vec![0.0; system.unknowns() + 1],
            scratch: scales.clone(),
            scales,
        };
        basis.reset(system);
        basis
    }

    /// Goes back to the floor, with every unknown loose.
    pub fn reset(&mut self, system: &LinearSystem) {
        let (n, stride) = (system.unknowns(), self.scales.len());
        self.edges.clear();
        self.edges.resize((n + 1) * stride, Lanes::ZERO);
        self.members.clear();
        for row in 0..=n {
            let is_loose = row < n;
            if is_loose {
                *at_mut(&mut self.edges[row * stride..], row) = 1.0;
            }
            self.members.push(BasisMember {
                inequality: HalfSpace::plain(row),
                rise: if is_loose { 0.0 } else { -1.0 },
                weight: f64::from(!is_loose),
                is_loose,
                length: if is_loose { at(&self.scales, row) } else { 1.0 },
            });
        }
    }

    #[inline(always)]
    pub fn edge(&self, k: usize) -> &[Lanes] {
        &self.edges[k * self.scales.len()..][..self.scales.len()]
    }

    /// Sets `factors`. Those that are only noise become zero, which keeps sparse edges sparse.
    pub fn express(&mut self, system: &LinearSystem, inequality: HalfSpace) {
        let rises = self.members.iter().map(|member| member.rise);
        system.multiply(inequality, &self.edges, rises, &mut self.factors);
        let noise = NOISE * self.norm(system, inequality.row);
        for (factor, member) in self.factors.iter_mut().zip(&self.members) {
            if factor.abs() <= noise * member.length {
                *factor = 0.0;
            }
        }
    }

    /// The size of a row in natural units.
    pub fn norm(&self, system: &LinearSystem, row: usize) -> f64 {
        system.slopes(row).size_at(&self.units) + system.rows()[row].share
    }

    /// The size of a factor beside its edge. A pivot on a small one loses as many digits.
    pub fn firmness(&self, k: usize) -> f64 {
        self.factors[k].abs() / self.members[k].length
    }

    /// Puts the inequality last expressed in the place of member `p`.
    pub fn replace(&mut self, p: usize, inequality: HalfSpace) {
        let (old, over) = (self.members[p], 1.0 / self.factors[p]);
        let stride = self.scales.len();
        for (new, &old) in self.scratch.iter_mut().zip(&self.edges[p * stride..]) {
            *new = old * over;
        }
        let new = BasisMember {
            inequality,
            rise: old.rise * over,
            weight: old.weight * over,
            is_loose: false,
            length: old.length * over.abs(),
        };
        self.factors[p] = 0.0;
        self.subtract(new.rise, new.weight);
        self.edges[p * stride..][..stride].copy_from_slice(&self.scratch);
        self.members[p] = new;
    }

    /// Turns these members into the opposite sides of their rows.
    ///
    /// The opposite of a left side g is -(g + 2 share t). So this is a change of rank one, by the
    /// formula of Sherman and Morrison, and then a change of signs.
    pub fn flip(&mut self, system: &LinearSystem, flipped: &[usize]) {
        if flipped.is_empty() {
            return;
        }
        let (mut rise, mut weight, mut moves_t) = (0.0, 0.0, false);
        let mut sum = std::mem::take(&mut self.scratch);
        sum.fill(Lanes::ZERO);
        for &k in flipped {
            let member = self.members[k];
            if system.share(member.inequality) > 0.0 {
                self.follow(k, 1.0, &mut sum);
                (rise, weight, moves_t) = (rise + member.rise, weight + member.weight, true);
            }
        }
        self.scratch = sum;
        for (factor, member) in self.factors.iter_mut().zip(&self.members) {
            *factor = member.rise / (0.5 + rise);
        }
        if moves_t {
            self.subtract(rise, weight);
        }
        let stride = self.scales.len();
        for &k in flipped {
            let member = &mut self.members[k];
            member.inequality = member.inequality.opposite();
            (member.rise, member.weight) = (-member.rise, -member.weight);
            for entry in &mut self.edges[k * stride..][..stride] {
                *entry = -*entry;
            }
        }
    }

    /// If member `k` has no multiplier to speak of, replaces it by the row that hems its edge in
    /// most closely at this level. That leaves the multipliers as they are, and makes the box of
    /// the minimizers smaller. The members then no longer meet at the best point.
    pub fn hem_in(&mut self, system: &LinearSystem, k: usize, level: f64) {
        let (inequality, rise) = (self.members[k].inequality, self.members[k].rise);
        let own = system.width(inequality.row, level);
        let reach = if own.is_finite() {
            own
        } else {
            level * self.norm(system, inequality.row)
        };
        // An equation is as close as can be, and may have a large multiplier all the same.
        let slab = &system.rows()[inequality.row];
        let is_thin = slab.share == 0.0 && own <= 2.0 * slab.leeway;
        if (rise * reach).abs() > 1e-12 * level.abs() || inequality == system.floor() || is_thin {
            return;
        }
        let (mut best, mut most) = (None, 2.0 / own);
        let least = 1e3 * LEAST_FIRMNESS * self.members[k].length;
        dispatch(
            #[inline(always)]
            || {
                for row in 0..system.rows().len() {
                    let slope = system.slopes(row).dot(self.edge(k)).abs();
                    let closeness = slope / system.width(row, level);
                    // An equation has no width, so even noise would make it the closest.
                    if closeness > most && slope > least * self.norm(system, row) {
                        (best, most) = (Some(row), closeness);
                    }
                }
            },
        );
        let Some(row) = best else { return };
        let inequality = HalfSpace::plain(row);
        self.express(system, inequality);
        if self.firmness(k) > 1e3 * LEAST_FIRMNESS * self.norm(system, row) {
            self.replace(k, inequality);
        }
    }

    /// Takes from each edge its factor times the edge in `scratch`, which has this rise and weight.
    fn subtract(&mut self, rise: f64, weight: f64) {
        let edges = self.edges.chunks_exact_mut(self.scales.len());
        dispatch(
            #[inline(always)]
            || {
                for ((edge, member), &factor) in edges.zip(&mut self.members).zip(&self.factors) {
                    if factor == 0.0 {
                        continue;
                    }
                    member.rise -= factor * rise;
                    member.weight -= factor * weight;
                    let mut length = Lanes::splat(member.rise.abs());
                    for ((entry, other), &scale) in
                        edge.iter_mut().zip(&self.scratch).zip(&self.scales)
                    {
                        *entry = other.mul_add(Lanes::splat(-factor), *entry);
                        length = (entry.abs() * scale).max(length);
                    }
                    member.length = length.anchored().max_element();
                }
            },
        );
    }

    /// Adds `step` times an edge to `x`.
    pub fn follow(&self, k: usize, step: f64, x: &mut [Lanes]) {
        dispatch(
            #[inline(always)]
            || {
                for (x, entry) in x.iter_mut().zip(self.edge(k)) {
                    *x = entry.mul_add(Lanes::splat(step), *x);
                }
            },
        );
    }
}

/// Each unknown's steepest slope in the objective. One that occurs only in constraints is measured
/// against the others there.
fn scales(system: &LinearSystem) -> Vec<Lanes> {
    let mut scales = vec![Lanes::ZERO; system.unknowns().div_ceil(WIDTH)];
    let mut others = scales.clone();
    let rows = |share: f64| {
        let all = system.rows().iter().enumerate().skip(system.unknowns());
        all.filter(move |(_, row)| row.share == share)
            .map(|(row, _)| system.slopes(row))
    };
    rows(1.0).for_each(|slopes| slopes.raise(&mut scales, 1.0));
    let or = |first: Lanes, second: Lanes| first.gt(Lanes::splat(1e-280)).select(first, second);
    let units: Vec<Lanes> = (scales.iter())
        .map(|&scale| Lanes::ONE / or(scale, Lanes::INFINITY))
        .collect();
    for slopes in rows(0.0) {
        let size = slopes.size_at(&units);
        slopes.raise(&mut others, if size > 0.0 { 1.0 / size } else { 0.0 });
    }
    let pairs = scales.into_iter().zip(others);
    pairs
        .map(|(own, other)| or(own, or(other, Lanes::ONE)))
        .collect()
}
