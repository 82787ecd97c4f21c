//! Whole numbers of steps that make the largest of some affine rows small.
//!
//! A step of each unknown changes the rows by a vector, and these vectors span a lattice. In an
//! ill-conditioned fit they are long and nearly parallel, so rounding each on its own does badly.
//! The reduction of Lenstra, Lenstra and Lovász finds short ones that are nearly orthogonal, and
//! Babai's nearest planes then give a close point. A beam search does the same in the max norm.
//!
//! Each vector also holds its steps, with a weight that keeps them within their spans. That weight
//! is lowered in stages. So each stage starts from a basis that is almost reduced, and can work in
//! doubles however ill-conditioned the rows are. Only its result is applied to the exact vectors.

use dashu_int::IBig;
use nalgebra::{DMatrix, DVector};

use super::exchange::{Exchange, ExchangeStatus};
use crate::arithmetic::constant::Long;
use crate::arithmetic::matrix::ball;
use crate::arithmetic::{Interval, Numeric};
use crate::eval::AffinePiece;
use crate::model::Role;
use crate::proof::linear::LinearSystem;
use crate::tuning::lattice::*;

/// The row `aim + offset + slopes·steps`. Its value at the best point is `aim`.
pub(super) struct LatticeRow {
    pub role: Role,
    pub aim: f64,
    pub offset: Long,
    pub slopes: Vec<Long>,
}

/// The steps that an unknown may take.
pub(super) struct StepRange {
    pub allowed: Interval,
    /// About as many as the nearest point may take.
    pub span: f64,
}

/// A reduced basis, and a point near the aims.
pub(super) struct Lattice {
    rows: Vec<(Role, f64)>,
    ranges: Vec<StepRange>,
    /// Each has the changes of the rows in multiples of `quantum`, and then its steps.
    basis: Vec<Vec<IBig>>,
    /// Likewise, with the rows less their aims.
    point: Vec<IBig>,
    quantum: f64,
    /// Takes an entry to the Euclidean space in which the basis is `q` times `r`.
    weights: Vec<f64>,
    q: DMatrix<f64>,
    r: DMatrix<f64>,
    /// How far the point's rows are from their aims, as a root mean square.
    pub distance: f64,
}

/// How a lattice is searched.
#[derive(Clone, Copy)]
pub(super) struct Beam {
    /// The branches that are kept after each basis vector.
    pub width: usize,
    /// Constraints keep room for this share of each free basis vector, and for a move of `safety`.
    pub margin: f64,
    pub safety: f64,
}

/// Says that `factor` times an entry of a move, plus `constant`, is at most the objective or zero.
struct Limit {
    entry: usize,
    factor: f64,
    constant: f64,
    role: Role,
}

/// A move from the point, whose multiples of the last basis vectors are settled.
#[derive(Clone)]
struct Branch {
    multiples: DVector<f64>,
    /// The best place for the rest, along the columns of `q`, and the objective there.
    rest: Vec<f64>,
    bound: f64,
}

fn float(x: &IBig) -> f64 {
    x.to_f64().value()
}

fn whole(x: f64) -> IBig {
    IBig::try_from(x.round()).unwrap_or_default()
}

/// `sum` plus whole multiples of the basis vectors.
fn combine(mut sum: Vec<IBig>, basis: &[Vec<IBig>], multiples: &[f64]) -> Vec<IBig> {
    for (vector, &multiple) in basis.iter().zip(multiples).filter(|it| *it.1 != 0.0) {
        let multiple = whole(multiple);
        for (sum, entry) in sum.iter_mut().zip(vector) {
            *sum += entry * &multiple;
        }
    }
    sum
}

/// Reduces the columns of a triangular matrix, and gives the multiples that do so.
fn reduce(mut r: DMatrix<f64>, work: &mut f64) -> DMatrix<f64> {
    let n = r.ncols();
    let (mut multiples, mut k) = (DMatrix::identity(n, n), 1);
    while k < n && *work > 0.0 {
        for j in (0..k).rev() {
            // A long vector's share of a very short one is noise.
            if r[(j, k)].abs() > 0.51 * r[(j, j)].abs() + 1e-12 * r[(k, k)].abs() {
                let multiple = (r[(j, k)] / r[(j, j)]).round();
                for matrix in [&mut r, &mut multiples] {
                    let (before, rest) = matrix.as_mut_slice().split_at_mut(k * n);
                    let pairs = rest.iter_mut().zip(&before[j * n..][..n]);
                    pairs.for_each(|(x, y)| *x -= multiple * y);
                }
                *work -= n as f64;
            }
        }
        *work -= 10.0 * n as f64;
        let (a, b) = (r[(k - 1, k)], r[(k, k)]);
        let length = a.hypot(b);
        if length < LOVASZ * r[(k - 1, k - 1)].abs() {
            r.swap_columns(k - 1, k);
            multiples.swap_columns(k - 1, k);
            let (cos, sin) = (a / length, b / length);
            for j in k - 1..n {
                let (x, y) = (r[(k - 1, j)], r[(k, j)]);
                (r[(k - 1, j)], r[(k, j)]) = (cos * x + sin * y, cos * y - sin * x);
            }
            r[(k, k - 1)] = 0.0;
            k = 1.max(k - 1);
        } else {
            k += 1;
        }
    }
    multiples
}

impl Lattice {
    /// Reduces the steps, and finds a point. Its distance is not sought below `enough`.
    pub fn new(
        rows: &[LatticeRow],
        ranges: Vec<StepRange>,
        enough: f64,
        work: &mut f64,
    ) -> Option<Self> {
        let (m, n) = (rows.len(), ranges.len());
        let widest = ranges.iter().fold(1.0, |most, it| it.span.max(most));
        let quantum = 1e-6 * enough / widest;
        let fixed = |x: &Long| x.scaled(1.0 / quantum).to_rational().round();
        let vector = |j: usize| {
            let steps = (0..n).map(|k| IBig::from(j == k));
            Vec::from_iter(rows.iter().map(|row| fixed(&row.slopes[j])).chain(steps))
        };
        let offsets = rows.iter().map(|row| fixed(&row.offset));
        let mut lattice = Self {
            rows: rows.iter().map(|row| (row.role, row.aim)).collect(),
            basis: (0..n).map(vector).collect(),
            point: offsets.chain(vec![IBig::ZERO; n]).collect(),
            weights: vec![1.0 / (m as f64).sqrt(); m + n],
            q: DMatrix::zeros(0, 0),
            r: DMatrix::zeros(0, 0),
            distance: 0.0,
            ranges,
            quantum,
        };
        // A move of one span in each unknown counts like this distance.
        let slopes = rows
            .iter()
            .flat_map(|row| row.slopes.iter().zip(&lattice.ranges));
        let effects = slopes.map(|(slope, range)| slope.range().mag() * range.span);
        let mut damping = effects.fold(enough, f64::max);
        loop {
            damping = (damping * STAGE).max(lattice.distance).max(enough);
            for (weight, range) in lattice.weights[m..].iter_mut().zip(&lattice.ranges) {
                *weight = damping / (quantum * range.span * (n as f64).sqrt());
            }
            lattice.factor(work)?;
            let multiples = reduce(lattice.r.clone(), work);
            let vector = |it| combine(vec![IBig::ZERO; m + n], &lattice.basis, it);
            lattice.basis = multiples.as_slice().chunks(n).map(vector).collect();
            let terms = multiples.iter().filter(|it| **it != 0.0).count();
            *work -= WHOLE_COST * (terms * (m + n)) as f64;
            lattice.factor(work)?;
            lattice.approach(&vec![0.0; n]);
            lattice.distance = lattice.distance.max(enough);
            if damping <= 4.0 * lattice.distance || *work <= 0.0 {
                return Some(lattice);
            }
        }
    }

    fn factor(&mut self, work: &mut f64) -> Option<()> {
        let (size, n) = (self.weights.len(), self.basis.len());
        let entry = |i: usize, j: usize| float(&self.basis[j][i]) * self.weights[i];
        (self.q, self.r) = DMatrix::from_fn(size, n, entry).qr().unpack();
        *work -= (size * n) as f64 * (n as f64 + WHOLE_COST);
        (self.r.diagonal().iter().all(|it| it.is_normal())).then_some(())
    }

    /// Babai's multiples of the first basis vectors, for a place along the first columns of `q`.
    fn nearest_planes(&self, place: &[f64]) -> DVector<f64> {
        let mut multiples = DVector::zeros(self.basis.len());
        for i in (0..place.len()).rev() {
            let taken: f64 = (i + 1..place.len())
                .map(|j| self.r[(i, j)] * multiples[j])
                .sum();
            multiples[i] = ((place[i] - taken) / self.r[(i, i)]).round();
        }
        multiples
    }

    /// Moves the point close to the aims, and as far as they allow to these steps.
    pub fn approach(&mut self, steps: &[f64]) {
        let m = self.rows.len();
        // Each pass gains about the digits of a double.
        for _ in 0..3 {
            let goal = |i: usize| i.checked_sub(m).map_or(0.0, |j| steps[j]);
            let gap = |i: usize, _| (goal(i) - float(&self.point[i])) * self.weights[i];
            let place = self.q.tr_mul(&DVector::from_fn(self.point.len(), gap));
            let multiples = self.nearest_planes(place.as_slice());
            self.point = combine(self.point.clone(), &self.basis, multiples.as_slice());
        }
        let rows = self.rows.iter().zip(&self.point);
        let squares = rows
            .filter(|(row, _)| !row.0.is_equation())
            .map(|it| float(it.1).powi(2));
        self.distance = (squares.sum::<f64>() / m as f64).sqrt() * self.quantum;
    }

    /// The steps to the point.
    pub fn steps(&self) -> &[IBig] {
        &self.point[self.rows.len()..]
    }

    /// The rows and the ranges, with `unit` for 1. An equation may fail as much as at the point.
    fn limits(&self, unit: f64) -> Vec<Limit> {
        let mut limits = Vec::new();
        for (entry, &(role, aim)) in self.rows.iter().enumerate() {
            let value = (aim + float(&self.point[entry]) * self.quantum) / unit;
            let slack = f64::from(role.is_equation()) * (value.abs() + 1e-9);
            for sign in &[1.0, -1.0][..1 + usize::from(role.is_two_sided())] {
                limits.push(Limit {
                    entry,
                    factor: sign / self.weights[entry],
                    constant: sign * value - slack,
                    role: if role.is_in_objective() {
                        Role::Term
                    } else {
                        Role::Constraint
                    },
                });
            }
        }
        for (entry, range) in (self.rows.len()..).zip(&self.ranges) {
            for (sign, end) in [(1.0, range.allowed.hi), (-1.0, range.allowed.lo)] {
                let excess = sign * float(&(&self.point[entry] - whole(end))) - 0.01;
                limits.push(Limit {
                    entry,
                    factor: sign,
                    constant: excess * self.weights[entry] * self.quantum / unit,
                    role: Role::Constraint,
                });
            }
        }
        limits
    }

    /// The steps to a point that meets the constraints and has an objective below `bar`, if a beam
    /// finds one. `unit` is the size of the objective.
    pub fn search(&self, beam: Beam, unit: f64, bar: f64, work: &mut f64) -> Option<Vec<IBig>> {
        let (n, limits) = (self.basis.len(), self.limits(unit));
        let r = &self.r * (self.quantum / unit);
        let moved = |multiples: &DVector<f64>| &self.q * (&r * multiples);
        let (mut bar, mut best) = (bar / unit, None);
        let mut consider = |multiples: DVector<f64>, bar: &mut f64| {
            let reached = self.relax(&limits, &vec![0.0; limits.len()], &moved(&multiples), 0);
            if let Some((_, value)) = reached.filter(|it| it.1 < *bar) {
                (*bar, best) = (value, Some(multiples));
            }
        };
        // The point itself keeps no room for the constraints.
        if beam.safety == 0.0 {
            consider(DVector::zeros(n), &mut bar);
        }
        let root = Branch {
            multiples: DVector::zeros(n),
            rest: Vec::new(),
            bound: f64::NEG_INFINITY,
        };
        let mut branches = vec![root];
        for free in (0..=n).rev() {
            // Rounding the free multiples will move a constraint by about this.
            let margin = |limit: &Limit| {
                let squares = (0..free).map(|j| {
                    let step = beam.margin * r[(j, j)].abs();
                    let safety = if limit.entry < self.rows.len() {
                        beam.safety
                    } else {
                        0.0
                    };
                    (self.q[(limit.entry, j)] * (step + safety)).powi(2)
                });
                f64::from(!limit.role.is_in_objective()) * squares.sum::<f64>().sqrt()
            };
            let margins = Vec::from_iter(limits.iter().map(margin));
            let mut kept = Vec::new();
            for mut branch in branches {
                *work -= program_cost(free, limits.len());
                let shift = moved(&branch.multiples);
                let Some(solved) = self.relax(&limits, &margins, &shift, free) else {
                    continue;
                };
                (branch.rest, branch.bound) = solved;
                let place = Vec::from_iter(branch.rest.iter().map(|y| y * unit / self.quantum));
                consider(&branch.multiples + self.nearest_planes(&place), &mut bar);
                kept.push(branch);
            }
            kept.retain(|it| it.bound < bar - WORTH_GAINING && *work > 0.0);
            kept.sort_by(|a, b| a.bound.total_cmp(&b.bound));
            branches = Vec::new();
            for branch in kept.into_iter().take(beam.width).filter(|_| free > 0) {
                let below = (branch.rest[free - 1] / r[(free - 1, free - 1)]).floor();
                for multiple in [below, below + 1.0] {
                    let mut child = branch.clone();
                    child.multiples[free - 1] = multiple;
                    branches.push(child);
                }
            }
        }
        let point = combine(self.point.clone(), &self.basis, best?.as_slice());
        Some(point[self.rows.len()..].to_vec())
    }

    /// The best real move along the first columns of `q`, after `shift`, and the objective there.
    fn relax(
        &self,
        limits: &[Limit],
        margins: &[f64],
        shift: &DVector<f64>,
        free: usize,
    ) -> Option<(Vec<f64>, f64)> {
        let region = vec![ball(LONGEST_MOVE); free];
        let mut system = (free > 0).then(|| LinearSystem::new(&region, &region, limits.len(), 0));
        let (mut highest, mut slopes) = (f64::NEG_INFINITY, Vec::new());
        for (row, (limit, margin)) in (0..).zip(limits.iter().zip(margins)) {
            let mut value = limit.constant + limit.factor * shift[limit.entry];
            slopes.clear();
            slopes.extend(
                (0..free).map(|j| (j as u32, limit.factor * self.q[(limit.entry, j)], 0.0)),
            );
            if limit.role.is_in_objective() {
                highest = highest.max(value);
            } else {
                // A constraint that no move can change would only harm the scaling.
                let steepness: f64 = slopes.iter().map(|it| it.1.abs()).sum();
                if steepness < 1e-12 || value.abs() > LONGEST_MOVE * steepness {
                    (value <= 1e-13).then_some(())?;
                    continue;
                }
                value = (value + limit.factor.abs() * margin) / steepness;
                slopes.iter_mut().for_each(|it| it.1 /= steepness);
            }
            if let Some(system) = &mut system {
                system.add(AffinePiece {
                    row,
                    role: limit.role,
                    is_whole: true,
                    slopes: &slopes,
                    constant: Interval::point(Some(value).filter(|it| it.is_finite())?),
                });
            }
        }
        let highest = if highest.is_finite() { highest } else { 0.0 };
        let Some(mut system) = system else {
            return Some((Vec::new(), highest));
        };
        // The exchange method scales each unknown by its steepest slope in the objective, which may
        // be mere noise. A row that stays below the floor tells it that these are scaled already.
        let floor = highest.min(0.0) - LONGEST_MOVE;
        system.add(AffinePiece {
            row: limits.len() as u32,
            role: Role::Term,
            is_whole: true,
            slopes: &Vec::from_iter((0..free as u32).map(|j| (j, 1.0, 0.0))),
            constant: Interval::point(floor * (free + 2) as f64),
        });
        system.finish(floor, false);
        let mut exchange = Exchange::new(&system);
        (exchange.run(&system, &|| false)? == ExchangeStatus::Optimal).then_some(())?;
        let solution = exchange.solution(&system, true);
        Some((solution.point, solution.value))
    }
}
