//! Bounding and shrinking a box with linear programs over shared monomials.
//!
//! Every row is a polynomial in the same monomials, and each monomial is one column. So the
//! multipliers can cancel the rows' curvature as well as their slope, which is what lets the
//! bound see that the residuals of a good fit nearly cancel.

use super::curvature;
use super::cuts::{Cut, Cuts};
use super::models::{Contradiction, Models, Setting};
use super::quadratic::Quadratic;
use super::rows::{Combination, Row, RowSet, Slope};
use super::scorer::Scorer;
use super::simplex::{Finish, Simplex};
use crate::arithmetic::Interval;
use crate::arithmetic::round::div_up;
use crate::eval::Packed;
use crate::proof::polynomial::plan::Plan;

/// Room for cuts, and how often they are looked for.
const MOST_CUTS: usize = 24;
const ROUNDS_OF_CUTS: usize = 2;

/// A cut is added if it could mend this share of what the relaxation gives away.
const LEAST_CUT: f64 = 0.05;

/// An end of a side is left alone once a feasible point is seen this near to it, out of [-1, 1].
const FUTILE: f64 = -0.9;

/// One form of the rows, with the scratch space to relax it.
pub(super) struct Relaxation {
    models: Models,
    cuts: Cuts,
    /// The number of linear columns. They follow column 0.
    linear: usize,
    rows: RowSet,
    /// The rows that come from the model. Cuts follow them.
    own_rows: usize,
    simplex: Simplex,
    sum: Combination,
    /// The multipliers of the bound on the objective before any cuts.
    weights: Vec<(usize, f64)>,
    /// What is proved of each linear column, and the range of the feasible points seen so far.
    proved: Vec<Interval>,
    seen: Vec<[f64; 2]>,
    scorer: Scorer,
    point: Vec<f64>,
    column_weights: Vec<f64>,
    cut: Cut,
    /// Programs that were given up on since this was last read.
    pub failures: u64,
}

impl Relaxation {
    pub fn new(plan: Plan, packed: &Packed) -> Self {
        Self {
            cuts: Cuts::among(&plan.columns),
            linear: plan
                .columns
                .iter()
                .filter(|monomial| monomial.len() == 1)
                .count(),
            models: Models::new(plan, packed),
            rows: RowSet::default(),
            own_rows: 0,
            simplex: Simplex::default(),
            sum: Combination::default(),
            weights: Vec::new(),
            proved: Vec::new(),
            seen: Vec::new(),
            scorer: Scorer::default(),
            point: Vec::new(),
            column_weights: Vec::new(),
            cut: Cut::default(),
            failures: 0,
        }
    }

    /// Builds the rows over a box. Returns whether most of them have a finite model.
    pub fn build(&mut self, setting: &Setting) -> Result<bool, Contradiction> {
        self.models.build(setting, &mut self.rows)?;
        self.own_rows = self.rows.rows().len();
        self.proved.clear();
        self.proved
            .resize(self.linear + 1, Interval::new(-1.0, 1.0));
        self.seen.clear();
        self.seen.resize(self.linear + 1, [1.0, -1.0]);
        self.scorer.reset(self.own_rows);
        self.weights.clear();
        Ok(self.models.lost() <= 3 * self.own_rows)
    }

    /// A lower bound of the objective; `None` if the linear program gave nothing to go on with.
    pub fn bound(
        &mut self,
        level: f64,
        stop: &dyn Fn() -> bool,
    ) -> Result<Option<f64>, Contradiction> {
        if self.own_rows == 0 || !self.simplex.load(&self.rows, MOST_CUTS, stop) {
            return Ok(None);
        }
        let mut finish = self.simplex.restore(stop);
        self.weights.clone_from(&self.simplex.multipliers);
        for _ in 0..ROUNDS_OF_CUTS {
            if finish != Finish::Optimal || !self.add_cuts() {
                break;
            }
            finish = self.simplex.restore(stop);
        }
        let least = self.certify(0)?;
        self.failures += u64::from(finish == Finish::GaveUp);
        Ok((finish == Finish::Optimal)
            .then(|| curvature::objective_bound(least, self.sum.slope, level)))
    }

    /// Sums the rows with the multipliers of the last solve. The sum is at most zero at every
    /// point that matters, so if it is positive all over the box there is none.
    fn certify(&mut self, column: usize) -> Result<f64, Contradiction> {
        self.rows.combine(&self.simplex.multipliers, &mut self.sum);
        let least = self.sum.least_without(column);
        if column == 0 && least > 0.0 {
            return Err(Contradiction);
        }
        self.scorer.lean_on(&self.rows, &self.simplex.multipliers);
        Ok(least)
    }

    /// Adds the cuts that the last solution violates, and says whether there were any.
    fn add_cuts(&mut self) -> bool {
        let Self {
            simplex,
            rows,
            point,
            column_weights,
            ..
        } = self;
        point.clear();
        point.push(1.0);
        point.extend((1..rows.columns()).map(|column| simplex.value(column)));
        // A column matters as far as the binding rows lean on it.
        column_weights.clear();
        column_weights.resize(rows.columns(), 0.0);
        let mut total = 0.0;
        for &(row, weight) in simplex
            .multipliers
            .iter()
            .filter(|(row, _)| *row < self.own_rows)
        {
            total += weight * rows.rows()[row].error;
            for (sum, coefficient) in column_weights.iter_mut().zip(rows.coefficients(row)) {
                *sum += weight * coefficient.abs();
            }
        }
        total += column_weights[self.linear + 1..].iter().sum::<f64>();
        let before = rows.rows().len();
        self.cuts.separate(
            point,
            column_weights,
            LEAST_CUT * total + f64::MIN_POSITIVE,
            &mut self.cut,
            |cut| {
                if simplex.has_room() {
                    let spread = cut.terms.iter().map(|term| term.1.abs()).sum();
                    rows.push(
                        Row {
                            constant: cut.constant,
                            spread,
                            error: 0.0,
                            slope: Slope::ZERO,
                        },
                        cut.terms.iter().copied(),
                    );
                    simplex.add_row(cut.constant, &cut.terms);
                }
            },
        );
        rows.rows().len() > before
    }

    /// Writes the solution of the last linear program over the unknowns that it has.
    pub fn suggest(&self, point: &mut Vec<f64>, unknowns: usize) {
        point.clear();
        point.resize(unknowns, f64::NAN);
        for column in 1..=self.linear {
            let k = self.coordinate(column);
            if let Some(x) = point.get_mut(k) {
                let axis = self.models.axes[k];
                *x = axis.centre + axis.radius * self.simplex.value(column);
            }
        }
    }

    fn coordinate(&self, column: usize) -> usize {
        self.models.plan.columns[column]
            .factors()
            .next()
            .unwrap_or_default()
    }

    /// Minimizes and maximizes each coordinate over the relaxation, but for those of kinks.
    pub fn shrink(&mut self, stop: &dyn Fn() -> bool) -> Result<(), Contradiction> {
        for column in 1..=self.linear {
            if self.models.plan.is_kink(self.coordinate(column)) {
                self.seen[column] = [-1.0, 1.0];
            }
        }
        self.observe();
        while let Some((column, end, sign)) = self.next_objective() {
            let finish = self.simplex.minimize(column, sign, FUTILE, stop);
            self.failures += u64::from(finish == Finish::GaveUp);
            self.observe();
            self.seen[column][end] = -sign;
            if finish == Finish::Optimal {
                self.certify_end(column)?;
            }
            if self.linear > 32 && stop() {
                break;
            }
        }
        Ok(())
    }

    /// Of the ends that may yet move, the one nearest to the present vertex, which should take
    /// the fewest pivots: its column, which end, and the sign of the objective.
    fn next_objective(&self) -> Option<(usize, usize, f64)> {
        let ends = (1..=self.linear).flat_map(|column| [(column, 0, 1.0), (column, 1, -1.0)]);
        let open = ends.filter(|&(column, end, sign)| sign * self.seen[column][end] > FUTILE);
        let distance = |&(column, _, sign): &(usize, usize, f64)| sign * self.simplex.value(column);
        open.min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    /// The sum of the rows gives rest + c ξ <= 0 at every point that matters, which bounds ξ.
    fn certify_end(&mut self, column: usize) -> Result<(), Contradiction> {
        let rest = self.certify(column)?;
        let c = self.sum.coefficients[column];
        if c != 0.0 && rest.is_finite() {
            let end = div_up(-rest, c.abs()).clamp(-2.0, 2.0);
            let side = if c > 0.0 {
                Interval::new(-2.0, end)
            } else {
                Interval::new(-end, 2.0)
            };
            self.proved[column] = self.proved[column].intersect(side);
        }
        Ok(())
    }

    fn observe(&mut self) {
        for (column, seen) in self.seen.iter_mut().enumerate().skip(1) {
            let value = self.simplex.value(column);
            *seen = [seen[0].min(value), seen[1].max(value)];
        }
    }

    /// Uses the curvature of the weighted sum of the rows. Returns a bound of the objective.
    pub fn bound_by_curvature(
        &mut self,
        level: f64,
        q: &mut Quadratic,
    ) -> Result<f64, Contradiction> {
        let columns = &self.models.plan.columns;
        self.rows.combine(&self.weights, &mut self.sum);
        let curved = self.models.plan.degree > 1 && columns.len() > self.linear + 1;
        if !curved || self.weights.is_empty() || !self.sum.constant.is_finite() {
            return Ok(f64::NEG_INFINITY);
        }
        // The sum is at most zero at every point that matters.
        let least = curvature::narrow_by_rows(&self.sum, columns, q);
        if least > 0.0 {
            return Err(Contradiction);
        }
        for (proved, &side) in self.proved[1..].iter_mut().zip(&q.sides) {
            *proved = proved.intersect(side);
        }
        Ok(curvature::objective_bound(least, self.sum.slope, level))
    }

    /// Narrows the box to what is proved of the coordinates.
    pub fn apply(&self, sides: &mut [Interval]) -> Result<(), Contradiction> {
        for (column, &proved) in self.proved.iter().enumerate().skip(1) {
            if proved.is_empty() {
                return Err(Contradiction);
            }
            if proved.lo > -1.0 || proved.hi < 1.0 {
                let k = self.coordinate(column);
                let range = self.models.axes[k].at(proved);
                match sides.get_mut(k) {
                    Some(side) => *side = side.intersect(range),
                    None => self.models.narrow_lifted(k, range, sides),
                }
            }
        }
        if sides.iter().any(|side| side.is_empty()) {
            Err(Contradiction)
        } else {
            Ok(())
        }
    }

    /// Scores each unknown by the gain to be expected from splitting it.
    pub fn score(&mut self, scores: &mut [f64]) {
        self.scorer.score(&self.rows, &mut self.models, scores);
    }
}
