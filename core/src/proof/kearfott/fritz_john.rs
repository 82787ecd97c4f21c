//! Interval Newton on the Fritz John system.
//!
//! Let x be a local minimizer about which every row is Lipschitz, and v its objective. By Clarke's
//! form of the Fritz John conditions there are multipliers u >= 0 for the pieces p such that
//!
//! - sum u ∂p/∂x_j = 0 for each unknown that is not on a face of the region, while that sum may be
//!   positive on a lower face and negative on an upper one;
//! - u (p - v) = 0 for each piece of the objective, and u p = 0 for each constraint;
//! - sum u = 1, and each p <= v, or p <= 0.
//!
//! This is the paper's system with u0 eliminated by the equation for v, and without the pieces that
//! cannot be active, whose multipliers are zero. Under `Scheme::Squared` that elimination divides by
//! v; but where v = 0 every squared residual is stationary, so the conditions hold with any one of
//! them alone. What is proved here holds only at such minimizers, so it never raises a lower bound.

use super::pieces::{Expansion, Pieces};
use crate::arithmetic::Interval;
use crate::arithmetic::matrix::LinearEquations;
use crate::eval::Scalar;
use crate::proof::Visit;
use crate::settings::Scheme;

const MOST_SWEEPS: usize = 5;
/// Larger systems take too long between looks at the interrupt flag.
const MOST_UNKNOWNS: usize = 48;
/// No more than n + 1 multipliers can be determined, so Newton is not tried with many more.
const SPARE_MULTIPLIERS: usize = 4;

/// Narrows `sides` around the local minimizers whose objective is in `objective`. `None` proves
/// that there is none.
pub(crate) fn narrow(
    pieces: &Pieces,
    sides: &mut [Interval],
    objective: Interval,
    visit: &Visit,
    stop: &dyn Fn() -> bool,
    scalar: &mut Scalar,
) -> Option<()> {
    follow_monotonicity(pieces, sides, visit)?;
    let objective = if pieces.scheme == Scheme::Squared {
        objective.sqr()
    } else {
        objective
    };
    follow_slopes(pieces, sides, objective.hi, stop, scalar)?;
    let n = sides.len();
    if n > MOST_UNKNOWNS || pieces.multipliers() > n + 1 + SPARE_MULTIPLIERS {
        return Some(());
    }
    let centre = centre_of(sides);
    let Some(expansions) = pieces.expand(sides, &centre, scalar, stop) else {
        return Some(());
    };
    let mut unknowns = Unknowns {
        steps: sides
            .iter()
            .zip(&centre)
            .map(|(&side, &centre)| side - centre)
            .collect(),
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
        if !super::has_shrunk(&before, &unknowns.all(), 0.1) || stop() {
            break;
        }
    }
    Some(())
}

/// The first equations alone. Their sum is a mean of the partial derivatives, so if these all have
/// one sign, a minimizer can only be on the face that lies downhill.
fn follow_monotonicity(pieces: &Pieces, sides: &mut [Interval], visit: &Visit) -> Option<()> {
    for (j, side) in sides.iter_mut().enumerate() {
        let partials = pieces.list.iter().map(|piece| piece.gradient[j]);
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
    pieces: &Pieces,
    sides: &mut [Interval],
    highest: f64,
    stop: &dyn Fn() -> bool,
    scalar: &mut Scalar,
) -> Option<()> {
    let centre = centre_of(sides);
    for piece in pieces.list.iter().take_while(|_| !stop()) {
        let limit = if piece.is_constraint { 0.0 } else { highest };
        let room = Interval::new(f64::NEG_INFINITY, limit) - piece.value(&centre, scalar);
        let term = |j: usize| piece.gradient[j] * (sides[j] - centre[j]);
        let terms: Vec<Interval> = (0..sides.len()).map(term).collect();
        let least: Interval = terms.iter().map(|term| Interval::point(term.lo)).sum();
        if !least.is_bounded() {
            continue;
        }
        for (j, side) in sides.iter_mut().enumerate() {
            let others = least - terms[j].lo;
            let step = Interval::solve_product(room - others, piece.gradient[j], *side - centre[j]);
            *side = Some(side.intersect(centre[j] + step)).filter(|side| !side.is_empty())?;
        }
    }
    Some(())
}

fn centre_of(sides: &[Interval]) -> Vec<Interval> {
    sides
        .iter()
        .map(|side| Interval::point(side.mid()))
        .collect()
}

/// Enclosures of x - c for the centre c, of v, and of u.
struct Unknowns {
    steps: Vec<Interval>,
    objective: Interval,
    multipliers: Vec<Interval>,
}

impl Unknowns {
    fn all(&self) -> Vec<Interval> {
        [&self.steps[..], &[self.objective], &self.multipliers].concat()
    }

    /// Linearizes about c and the middles of v and u, and makes one Gauss-Seidel sweep. Only the
    /// unknowns in `inside` are sure to be off the faces.
    fn sweep(&mut self, pieces: &[Expansion], inside: &[usize]) -> Option<()> {
        let n = self.steps.len();
        let mut values = self.all();
        let middle = |(at, value): (usize, &Interval)| if at < n { 0.0 } else { value.mid() };
        let middles: Vec<f64> = values.iter().enumerate().map(middle).collect();
        let (v0, u0) = (middles[n], &middles[n + 1..]);

        let mut system = LinearEquations::new(values.len());
        for &j in inside {
            self.add_stationarity(&mut system, pieces, j, u0);
        }
        for (k, piece) in pieces.iter().enumerate() {
            self.add_complementarity(&mut system, piece, k, v0);
        }
        let total: Interval = u0.iter().map(|&u| Interval::point(u)).sum();
        system.equation(total - 1.0)[n + 1..].fill(Interval::ONE);

        let mut changes: Vec<Interval> = values
            .iter()
            .zip(&middles)
            .map(|(&x, &middle)| x - middle)
            .collect();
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
        pieces: &[Expansion],
        j: usize,
        u0: &[f64],
    ) {
        let n = self.steps.len();
        let value = pieces
            .iter()
            .zip(u0)
            .map(|(piece, &u)| piece.gradient[j] * u)
            .sum();
        let row = system.equation(value);
        for (k, piece) in pieces.iter().enumerate() {
            row[n + 1 + k] = piece.gradient[j];
            for (entry, &second) in row[..n].iter_mut().zip(piece.hessian.iter().skip(j * n)) {
                *entry += self.multipliers[k] * second;
            }
        }
    }

    /// With g = p - v: u g = u0 g(c) + (u - u0) g(c) + u (g - g(c)). Once u is known to be
    /// positive, g = 0 itself holds, which is sharper.
    fn add_complementarity(
        &self,
        system: &mut LinearEquations,
        piece: &Expansion,
        k: usize,
        v0: f64,
    ) {
        let (n, u) = (self.steps.len(), self.multipliers[k]);
        let gap = if piece.is_constraint {
            piece.value
        } else {
            piece.value - v0
        };
        let (value, by_u, factor) = if u.lo > 0.0 {
            (gap, Interval::ZERO, Interval::ONE)
        } else {
            (gap * u.mid(), gap, u)
        };
        let row = system.equation(value);
        for (entry, &slope) in row.iter_mut().zip(&piece.slope) {
            *entry = factor * slope;
        }
        row[n] = if piece.is_constraint {
            Interval::ZERO
        } else {
            -factor
        };
        row[n + 1 + k] = by_u;
    }
}
