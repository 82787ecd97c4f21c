//! Interval Newton on the Fritz John system.
//!
//! Let x be a local minimizer about which every row is Lipschitz, and v its objective. By Clarke's
//! form of the Fritz John conditions there are multipliers u for the functions p, of either sign
//! for an equation and otherwise not negative, such that
//!
//! - sum u ∂p/∂x_j = 0 for each unknown that is not on a face of the region, while that sum may be
//!   positive on a lower face and negative on an upper one;
//! - u (p - v) = 0 for each p of the objective, u p = 0 for each constraint, and p = 0 for each
//!   equation;
//! - sum |u| = 1, and each p <= v, or p <= 0.
//!
//! Any multipliers that are not all zero can be scaled to that sum, which puts each in [-1, 1]. A
//! sum with signs could be zero, and would lose such points. Where equations are dependent, every
//! feasible point meets the conditions, so Newton keeps it.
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
    let multiplier = |p: &Expansion| Interval::new(p.inequality.sides().fold(0.0, f64::min), 1.0);
    let mut unknowns = NewtonBox {
        steps: (0..n).map(|j| sides[j] - centre[j]).collect(),
        objective,
        multipliers: expansions.iter().map(multiplier).collect(),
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

/// The first equations alone. Their sum is a mean of the partial derivatives, with those of an
/// equation under both signs. If all have one sign, a minimizer can only be on the face downhill.
fn follow_monotonicity(active: &ActiveSet, sides: &mut [Interval], visit: &Visit) -> Option<()> {
    for (j, side) in sides.iter_mut().enumerate() {
        let partials = active.sides().map(|(p, sign)| sign(p.gradient[j]));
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
    for (p, sign) in active.sides().take_while(|_| !stop()) {
        let limit = if p.inequality.is_objective() {
            highest
        } else {
            0.0
        };
        let room = Interval::new(f64::NEG_INFINITY, limit) - sign(p.value(&centre, scalar));
        let slope = |j: usize| sign(p.gradient[j]);
        let term = |j: usize| slope(j) * (sides[j] - centre[j]);
        let terms: Vec<Interval> = (0..sides.len()).map(term).collect();
        let least: Interval = terms.iter().map(|term| Interval::point(term.lo)).sum();
        if !least.is_bounded() {
            continue;
        }
        for (j, side) in sides.iter_mut().enumerate() {
            let others = least - terms[j].lo;
            let step = Interval::solve_product(room - others, slope(j), *side - centre[j]);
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
        self.add_normalization(&mut system, u0);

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

    /// sum |u| = 1. For any s in [-1, 1], |u| - s u is convex and not negative, so it is largest at
    /// an end of the range of u. The slope of the secant makes that least.
    fn add_normalization(&self, system: &mut LinearEquations, u0: &[f64]) {
        let size = |(&u, &u0): (&Interval, &f64)| match u {
            _ if u.lo >= 0.0 => (Interval::point(u0), 1.0),
            _ if u.hi <= 0.0 => (Interval::point(-u0), -1.0),
            Interval { lo, hi } => {
                let slope = ((hi + lo) / (hi - lo)).clamp(-1.0, 1.0);
                let [left, right] = [lo, hi].map(Interval::point).map(|u| u.abs() - u * slope);
                let rest = Interval::new(0.0, left.hi.max(right.hi));
                (Interval::point(u0) * slope + rest, slope)
            }
        };
        let sizes = || self.multipliers.iter().zip(u0).map(size);
        let row = system.equation(sizes().map(|(value, _)| value).sum::<Interval>() - 1.0);
        for (entry, (_, slope)) in row[self.steps.len() + 1..].iter_mut().zip(sizes()) {
            *entry = Interval::point(slope);
        }
    }

    /// With g = p - v: u g = u0 g(c) + (u - u0) g(c) + u (g - g(c)). Once u is known to be
    /// positive, g = 0 itself holds, which is sharper. For an equation it always does.
    fn add_complementarity(&self, system: &mut LinearEquations, p: &Expansion, k: usize, v0: f64) {
        let (n, u) = (self.steps.len(), self.multipliers[k]);
        let is_objective = p.inequality.is_objective();
        let gap = p.value - if is_objective { v0 } else { 0.0 };
        let (value, by_u, factor) = if u.lo > 0.0 || p.inequality.is_equation() {
            (gap, Interval::ZERO, Interval::ONE)
        } else {
            (gap * u.mid(), gap, u)
        };
        let row = system.equation(value);
        for (entry, &slope) in row.iter_mut().zip(&p.slope) {
            *entry = factor * slope;
        }
        if is_objective {
            row[n] = -factor;
        }
        row[n + 1 + k] = by_u;
    }
}
