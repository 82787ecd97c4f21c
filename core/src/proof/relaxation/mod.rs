//! Bounding and narrowing a box by weighted sums of linear inequalities in shared monomials.
//!
//! Every row is a polynomial in the same monomials, and each monomial is one column. So the
//! multipliers can cancel the rows' curvature as well as their slope, which is what lets the
//! bound see that the residuals of a good fit nearly cancel.
//!
//! [`linearizer`] makes the [`rows`] over a box, and [`cuts`] adds more. Nothing here depends on
//! the region, so what it proves survives a change of region.

mod cuts;
mod linearizer;
mod rows;
#[cfg(test)]
pub(crate) mod tests;

use cuts::CutPool;
pub(crate) use linearizer::Linearizer;
pub(crate) use rows::{Combination, LinearRow, RowSet};

use super::curvature::BoxQuadratic;
use super::polynomial::plan::Plan;
use super::polynomial::{Reformulation, RowSource};
use super::{Discarded, Visit};
use crate::arithmetic::Interval;
use crate::arithmetic::round::div_up;
use crate::eval::Propagator;
use crate::outcome::Test;

/// A box in hand, with the ranges that propagation found in it. It borrows both, so those ranges
/// cannot be mistaken for another box's.
pub(crate) struct PropagatedBox<'a> {
    visit: &'a mut Visit,
    propagator: &'a Propagator,
    /// The rows stay below this at every point that matters.
    level: f64,
}

impl<'a> PropagatedBox<'a> {
    /// Repeats constraint propagation until `is_enough` says so of the box that is left.
    pub fn new(
        visit: &'a mut Visit,
        propagator: &'a mut Propagator,
        mut is_enough: impl FnMut(&[Interval]) -> bool,
    ) -> Result<Self, Discarded> {
        let mut level = visit.propagate(propagator, false)?;
        while !is_enough(visit.sides()) {
            level = visit.propagate(propagator, false)?;
        }
        // The box's own upper bound serves only while no candidate is known.
        if visit.level().is_finite() {
            level = visit.level();
        }
        Ok(Self {
            visit,
            propagator,
            level,
        })
    }

    pub fn is_near_spot(&self) -> bool {
        self.propagator.is_near_spot()
    }

    /// For other tests. The ranges stay true in whatever is left of the box.
    pub fn visit(&mut self) -> &mut Visit {
        self.visit
    }
}

/// One form of the rows, with the scratch space to relax it.
pub(crate) struct PolyRelaxer {
    linearizer: Linearizer,
    cuts: CutPool,
    sum: Combination,
    quadratic: BoxQuadratic,
    /// What is proved of each linear column.
    proved: Vec<Interval>,
    sides: Vec<Interval>,
}

impl PolyRelaxer {
    /// `None` where [`Plan::new`] finds no plan.
    pub fn new(
        source: &RowSource,
        form: Reformulation,
        degrees: &[(usize, usize)],
    ) -> Option<Self> {
        let (plan, packed) = (Plan::new(source, form, degrees)?, source.packed());
        Some(Self {
            cuts: CutPool::among(&plan.columns),
            sum: Combination::default(),
            quadratic: BoxQuadratic::new(),
            proved: vec![Interval::ENTIRE; plan.linear.len()],
            sides: vec![Interval::ENTIRE; packed.unknowns],
            linearizer: Linearizer::new(plan, packed.clone()),
        })
    }

    /// Builds the rows over a box; `None` if it was stopped.
    pub fn relax<'a>(
        &'a mut self,
        over: &'a mut PropagatedBox,
        stop: &dyn Fn() -> bool,
    ) -> Result<Option<RelaxedBox<'a>>, Discarded> {
        let is_complete = self.linearizer.build(over, stop)? && !stop();
        self.proved.fill(Interval::new(-1.0, 1.0));
        Ok(is_complete.then_some(RelaxedBox {
            relaxer: self,
            visit: over.visit,
            level: over.level,
        }))
    }

    pub fn linearizer(&self) -> &Linearizer {
        &self.linearizer
    }
}

/// A relaxation, and the one box to which it can be applied. Its methods take any weights of rows.
pub(crate) struct RelaxedBox<'a> {
    relaxer: &'a mut PolyRelaxer,
    visit: &'a mut Visit,
    level: f64,
}

impl RelaxedBox<'_> {
    pub fn linearizer(&self) -> &Linearizer {
        &self.relaxer.linearizer
    }

    /// Adds those cuts of [`CutPool::separate`] that `take` accepts.
    pub fn add_cuts(
        &mut self,
        y: &[f64],
        weights: &[f64],
        least: f64,
        mut take: impl FnMut(f64, &[(u32, f64)]) -> bool,
    ) {
        let (cuts, rows) = (&self.relaxer.cuts, &mut self.relaxer.linearizer.rows);
        cuts.separate(y, weights, least, |constant, terms| {
            if take(constant, terms) {
                rows.push_exact(constant, terms, 0.0);
            }
        });
    }

    /// A sum of the rows is at most zero at every point that matters. So if it is positive all
    /// over the box, there is none. Otherwise returns its lower bound.
    pub fn refute(&mut self, weights: &[(usize, f64)]) -> Result<f64, Discarded> {
        match self.combine(weights).least_without(0) {
            least if least > 0.0 => Err(self.visit.discard(Test::Relaxation)),
            least => Ok(least),
        }
    }

    /// As `refute`; and the sum is also at most `slope * (F - U)`, which bounds the objective F.
    pub fn bound(&mut self, weights: &[(usize, f64)]) -> Result<(), Discarded> {
        let least = self.refute(weights)?;
        let lower = self.relaxer.sum.objective_bound(least, self.level);
        self.visit.raise(lower);
        Ok(())
    }

    /// The sum gives rest + c ξ <= 0 at every point that matters, which bounds the ξ of a linear
    /// column. The box follows at the next `narrow`.
    pub fn bound_column(&mut self, column: usize, weights: &[(usize, f64)]) {
        let sum = self.combine(weights);
        let (rest, c) = (sum.least_without(column), sum.coefficients[column]);
        if c != 0.0 && rest.is_finite() {
            let side = Interval::new(-2.0, div_up(-rest, c.abs()).clamp(-2.0, 2.0));
            let proved = &mut self.relaxer.proved[column - 1];
            *proved = proved.intersect(if c > 0.0 { side } else { -side });
        }
    }

    /// As `bound`, for all linear columns too, from the curvature of the sum. Then it narrows.
    pub fn bound_by_curvature(&mut self, weights: &[(usize, f64)]) -> Result<(), Discarded> {
        let plan = &self.linearizer().plan;
        let is_curved = plan.degree > 1 && plan.columns.len() > plan.linear.len() + 1;
        if is_curved && !weights.is_empty() && self.combine(weights).constant.is_finite() {
            let PolyRelaxer { sum, quadratic, .. } = self.relaxer;
            set_below(quadratic, sum, &self.relaxer.linearizer.plan);
            let least = quadratic.narrow();
            if least > 0.0 {
                return Err(self.visit.discard(Test::Curvature));
            }
            for (proved, &side) in self.relaxer.proved.iter_mut().zip(&quadratic.sides) {
                *proved = proved.intersect(side);
            }
            self.visit.raise(sum.objective_bound(least, self.level));
        }
        self.narrow(Test::Curvature)
    }

    /// Narrows the box to what is proved of the linear columns, and gives `test` the credit.
    pub fn narrow(&mut self, test: Test) -> Result<(), Discarded> {
        let (linearizer, sides) = (&self.relaxer.linearizer, &mut self.relaxer.sides);
        sides.copy_from_slice(self.visit.sides());
        for (&k, &proved) in linearizer.plan.linear.iter().zip(&self.relaxer.proved) {
            if proved.is_empty() {
                return Err(self.visit.discard(test));
            } else if proved.lo > -1.0 || proved.hi < 1.0 {
                linearizer.narrow(k, proved, sides);
            }
        }
        self.visit.narrow(test, sides)
    }

    fn combine(&mut self, weights: &[(usize, f64)]) -> &Combination {
        let sum = &mut self.relaxer.sum;
        self.relaxer.linearizer.rows.combine(weights, sum);
        sum
    }
}

/// Makes `q` a quadratic in the linear columns that is at most the sum. T2(ξ) is 2ξ² - 1, and any
/// higher monomial is at most 1 in size.
fn set_below(q: &mut BoxQuadratic, sum: &Combination, plan: &Plan) {
    let place = |k: usize| plan.linear.iter().position(|&other| other == k);
    q.reset(plan.linear.len());
    q.sides.fill(Interval::new(-1.0, 1.0));
    q.constant = Interval::point(sum.constant);
    for (monomial, &coefficient) in plan.columns.iter().zip(&sum.coefficients).skip(1) {
        let (mut places, c) = (monomial.factors().map(place), Interval::point(coefficient));
        match [places.next(), places.next(), places.next()] {
            [Some(Some(i)), None, None] => q.linear[i] = c,
            [Some(Some(i)), Some(Some(j)), None] if i == j => {
                *q.entry(i, i) = c * 2.0;
                q.constant -= c;
            }
            [Some(Some(i)), Some(Some(j)), None] => *q.entry(i, j) = c * 0.5,
            _ => q.constant -= Interval::point(coefficient.abs()),
        }
    }
}
