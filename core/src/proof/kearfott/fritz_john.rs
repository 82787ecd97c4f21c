//! Interval Newton on the Fritz John system.
//!
//! Let x be a local minimizer about which every row is Lipschitz, and v its objective. By Clarke's
//! form of the Fritz John conditions there are multipliers u >= 0 for the functions p of the
//! inequalities such that
//!
//! - sum u ∂p/∂x_j = 0 for each unknown that is not on a face of the region, while that sum may be
//!   positive on a lower face and negative on an upper one;
//! - u (p - v) = 0 for each p of the objective, and u p = 0 for each constraint;
//! - sum u = 1, and each p <= v, or p <= 0.
//!
//! This is the paper's system with u0 eliminated by the equation for v, and without the p that
//! cannot be active, whose multipliers are zero. Under `Scheme::Squared` that elimination divides by
//! v; but where v = 0 every squared residual is stationary, so the conditions hold with any one of
//! them alone. What is proved here holds only at such minimizers, so it never raises a lower bound.

use super::active_set::{ActiveSet, Expansion};
use crate::arithmetic::Interval;
use crate::arithmetic::matrix::LinearEquations;
use crate::eval::Scalar;
use crate::proof::Visit;
use crate::tuning::kearfott::{
    MOST_NEWTON_UNKNOWNS, MOST_SWEEPS, SPARE_MULTIPLIERS, WORTH_A_SWEEP,
};

/// A part of the box that holds its local minimizers with an objective of up to `highest`. `None`
/// proves that there is none.
pub(super) fn narrow(
    active: &ActiveSet,
    visit: &Visit,
    highest: f64,
    stop: &dyn Fn() -> bool,
    scalar: &mut Scalar,
) -> Option<Vec<Interval>> {
    let mut sides = visit.sides().to_vec();
    follow_monotonicity(active, &mut sides, visit)?;
    let objective = active.scheme.level(Interval::new(visit.lower(), highest));
    follow_slopes(active, &mut sides, objective.hi, stop, scalar)?;
    let n = sides.len();
    if n > MOST_NEWTON_UNKNOWNS || active.multipliers() > n + 1 + SPARE_MULTIPLIERS {
        return Some(sides);
    }
    let centre = centre_of(&sides);
    let Some(expansions) = active.expand(&sides, &centre, scalar, stop) else {
        return Some(sides);
    };
    let mut unknowns = NewtonBox {
        steps: (0..n).map(|j| sides[j] - centre[j]).collect(),
        objective,
        multipliers: vec![Interval::new(0.0, 1.0); expansions.len()],
    };
    for _ in 0..MOST_SWEEPS {
        let inside: Vec<usize> = (0..n)
            .filter(|&j| sides[j].is_interior(visit.region().interior[j]))
            .collect();
        let before = unknowns.all();
        unknowns.sweep(&expansions, &inside)?;
        for ((side, &step), &centre) in sides.iter_mut().zip(&unknowns.steps).zip(&centre) {
            *side = side.intersect(centre + step);
        }
        if !super::has_shrunk(&before, &unknowns.all(), WORTH_A_SWEEP) || stop() {
            break;
        }
    }
    Some(sides)
}

/// The first equations alone. Their sum is a mean of the partial derivatives, so if these all have
/// one sign, a minimizer can only be on the face that lies downhill.
fn follow_monotonicity(active: &ActiveSet, sides: &mut [Interval], visit: &Visit) -> Option<()> {
    for (j, side) in sides.iter_mut().enumerate() {
        let partials = active.list.iter().map(|p| p.gradient[j]);
        let mean = partials.fold(Interval::EMPTY, Interval::hull);
        let (outer, inner) = (visit.region().outer[j], visit.region().interior[j]);
        if mean.lo > 0.0 {
            *side = side.intersect(Interval::new(outer.lo, inner.lo));
        }
        if mean.hi < 0.0 {
            *side = side.intersect(Interval::new(inner.hi, outer.hi));
        }
        if mean.is_empty() || side.is_empty() {
            return None;
        }
    }
    Some(())
}

/// The inequalities alone, each by its mean value form: p(c) + slope (x - c) <= v. This needs no
/// second derivatives, so it is what narrows a box about a kink under `Scheme::Direct`.
fn follow_slopes(
    active: &ActiveSet,
    sides: &mut [Interval],
    highest: f64,
    stop: &dyn Fn() -> bool,
    scalar: &mut Scalar,
) -> Option<()> {
    let centre = centre_of(sides);
    for p in active.list.iter().take_while(|_| !stop()) {
        let limit = if p.inequality.is_objective() {
            highest
        } else {
            0.0
        };
        let room = Interval::new(f64::NEG_INFINITY, limit) - p.value(&centre, scalar);
        let term = |j: usize| p.gradient[j] * (sides[j] - centre[j]);
        let terms: Vec<Interval> = (0..sides.len()).map(term).collect();
        let least: Interval = terms.iter().map(|term| Interval::point(term.lo)).sum();
        if !least.is_bounded() {
            continue;
        }
        for (j, side) in sides.iter_mut().enumerate() {
            let others = least - terms[j].lo;
            let step = Interval::solve_product(room - others, p.gradient[j], *side - centre[j]);
            *side = Some(side.intersect(centre[j] + step)).filter(|side| !side.is_empty())?;
        }
    }
    Some(())
}

fn centre_of(sides: &[Interval]) -> Vec<Interval> {
    sides.iter().map(|x| Interval::point(x.mid())).collect()
}

/// Enclosures of x - c for the centre c, of v, and of u.
struct NewtonBox {
    steps: Vec<Interval>,
    objective: Interval,
    multipliers: Vec<Interval>,
}

impl NewtonBox {
    fn all(&self) -> Vec<Interval> {
        [&self.steps[..], &[self.objective], &self.multipliers].concat()
    }

    /// Linearizes about c and the middles of v and u, and makes one Gauss-Seidel sweep. Only the
    /// unknowns in `inside` are sure to be off the faces.
    fn sweep(&mut self, active: &[Expansion], inside: &[usize]) -> Option<()> {
        let n = self.steps.len();
        let mut values = self.all();
        let middle = |(at, value): (usize, &Interval)| if at < n { 0.0 } else { value.mid() };
        let middles: Vec<f64> = values.iter().enumerate().map(middle).collect();
        let (v0, u0) = (middles[n], &middles[n + 1..]);

        let mut system = LinearEquations::new(values.len());
        for &j in inside {
            self.add_stationarity(&mut system, active, j, u0);
        }
        for (k, p) in active.iter().enumerate() {
            self.add_complementarity(&mut system, p, k, v0);
        }
        let total: Interval = u0.iter().map(|&u| Interval::point(u)).sum();
        system.equation(total - 1.0)[n + 1..].fill(Interval::ONE);

        let mut changes: Vec<_> = values.iter().zip(&middles).map(|(&x, &m)| x - m).collect();
        system.narrow(&mut changes)?;
        for ((value, change), middle) in values.iter_mut().zip(changes).zip(middles) {
            *value = Some(value.intersect(change + middle)).filter(|value| !value.is_empty())?;
        }
        self.steps.copy_from_slice(&values[..n]);
        self.objective = values[n];
        self.multipliers.copy_from_slice(&values[n + 1..]);
        Some(())
    }

    /// sum u ∇p(x) = sum u0 ∇p(c) + sum (u - u0) ∇p(c) + sum u H (x - c), in its row `j`.
    fn add_stationarity(
        &self,
        system: &mut LinearEquations,
        active: &[Expansion],
        j: usize,
        u0: &[f64],
    ) {
        let n = self.steps.len();
        let terms = active.iter().zip(u0).map(|(p, &u)| p.gradient[j] * u);
        let row = system.equation(terms.sum());
        for (k, p) in active.iter().enumerate() {
            row[n + 1 + k] = p.gradient[j];
            for (entry, &second) in row[..n].iter_mut().zip(p.hessian.iter().skip(j * n)) {
                *entry += self.multipliers[k] * second;
            }
        }
    }

    /// With g = p - v: u g = u0 g(c) + (u - u0) g(c) + u (g - g(c)). Once u is known to be
    /// positive, g = 0 itself holds, which is sharper.
    fn add_complementarity(&self, system: &mut LinearEquations, p: &Expansion, k: usize, v0: f64) {
        let (n, u) = (self.steps.len(), self.multipliers[k]);
        let gap = p.value - if p.is_objective { v0 } else { 0.0 };
        let (value, by_u, factor) = if u.lo > 0.0 {
            (gap, Interval::ZERO, Interval::ONE)
        } else {
            (gap * u.mid(), gap, u)
        };
        let row = system.equation(value);
        for (entry, &slope) in row.iter_mut().zip(&p.slope) {
            *entry = factor * slope;
        }
        if p.is_objective {
            row[n] = -factor;
        }
        row[n + 1 + k] = by_u;
    }
}
