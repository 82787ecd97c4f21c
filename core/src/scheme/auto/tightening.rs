//! Optimization-based bound tightening: the linear programs whose multipliers a relaxation takes.

use crate::arithmetic::Interval;
use crate::heuristic::branching::Scorer;
use crate::heuristic::simplex::{Simplex, SimplexStatus};
use crate::outcome::Test;
use crate::proof::polynomial::Reformulation::{self, Cleared, Logarithmic, NearSpots, Plain};
use crate::proof::polynomial::RowSource;
use crate::proof::relaxation::{Linearizer, PolyRelaxer, PropagatedBox, RelaxedBox};
use crate::proof::{Discarded, Visit};
use crate::scheme::Advice;
use crate::tuning::auto as tuning;

/// The relaxations of one set of rows.
pub(super) struct Tightening {
    source: RowSource,
    /// Each is planned when first needed, and is `None` if it does not apply.
    relaxers: Vec<(Reformulation, Option<PolyRelaxer>)>,
    /// The one that was last used on this box.
    used: Option<usize>,
    programs: LinearPrograms,
}

impl Tightening {
    pub fn new(source: RowSource) -> Self {
        Self {
            source,
            relaxers: Vec::new(),
            used: None,
            programs: LinearPrograms::default(),
        }
    }

    /// Takes up a new box.
    pub fn begin(&mut self) {
        self.used = None;
    }

    /// Uses the first form of the rows that has finite models over the box, and near a spot its
    /// series too.
    pub fn apply(
        &mut self,
        over: &mut PropagatedBox,
        advice: &mut Advice,
    ) -> Result<(), Discarded> {
        for form in [Logarithmic, Cleared, Plain] {
            if self.relax(form, over, advice)? && !may_be_stuck_on_rounding(over.visit(), advice) {
                break;
            }
        }
        if over.is_near_spot() {
            self.relax(NearSpots, over, advice)?;
        }
        Ok(())
    }

    /// Says whether the form had finite models.
    fn relax(
        &mut self,
        form: Reformulation,
        over: &mut PropagatedBox,
        advice: &mut Advice,
    ) -> Result<bool, Discarded> {
        let unknowns = self.source.packed().unknowns;
        let index = match self.relaxers.iter().position(|(known, _)| *known == form) {
            Some(index) => index,
            None if (advice.stop)() => return Ok(false),
            None => {
                self.relaxers.push((form, plan(&self.source, form)));
                self.relaxers.len() - 1
            }
        };
        let Some(relaxer) = &mut self.relaxers[index].1 else {
            return Ok(false);
        };
        self.used = None;
        let Some(mut relaxed) = relaxer.relax(over, advice.stop)? else {
            return Ok(false);
        };
        self.used = Some(index);
        let looseness = &relaxed.linearizer().looseness;
        self.programs.scorer.reset(looseness.rows.len());
        let is_finite = looseness.lost.len() <= tuning::MOST_LOST_PER_ROW * looseness.rows.len();
        if is_finite {
            self.programs.solve(&mut relaxed, unknowns, advice)?;
        }
        Ok(is_finite)
    }

    /// Scores each unknown by the gain to be expected from splitting it.
    pub fn score(&mut self, scores: &mut [f64]) {
        if let Some(relaxer) = self.used.and_then(|used| self.relaxers[used].1.as_ref()) {
            self.programs.scorer.score(relaxer.linearizer(), scores);
        }
    }
}

/// A form at the highest degree that pays.
fn plan(source: &RowSource, form: Reformulation) -> Option<PolyRelaxer> {
    let blocks = source.packed().blocks.iter();
    let operations: usize = blocks.map(|block| block.ops.len()).sum();
    (operations <= tuning::MOST_OPERATIONS_FOR_MODELS).then_some(())?;
    PolyRelaxer::new(source, form, &tuning::DEGREES)
}

/// Whether the box is tiny and still holds the gap open. Another form rounds differently.
fn may_be_stuck_on_rounding(visit: &Visit, advice: &Advice) -> bool {
    let tiny = |(side, all): (&Interval, &Interval)| side.width() <= tuning::TINY_BOX * all.width();
    visit.level() - visit.lower() > advice.tolerance
        && visit.sides().iter().zip(&visit.region().outer).all(tiny)
}

/// The simplex method, with what is noted of its solutions.
#[derive(Default)]
struct LinearPrograms {
    simplex: Simplex,
    scorer: Scorer,
    /// The multipliers of the bound on the objective before any cuts.
    weights: Vec<(usize, f64)>,
    /// For each linear column, the range of the feasible points seen so far.
    seen: Vec<[f64; 2]>,
    point: Vec<f64>,
    column_weights: Vec<f64>,
}

impl LinearPrograms {
    /// Bounds the objective and each coordinate, and then uses the curvature of the first bound.
    fn solve(
        &mut self,
        relaxed: &mut RelaxedBox,
        unknowns: usize,
        advice: &mut Advice,
    ) -> Result<(), Discarded> {
        let (rows, stop) = (&relaxed.linearizer().rows, advice.stop);
        if rows.rows().is_empty() || !self.simplex.load(rows, tuning::MOST_CUTS, stop) {
            return Ok(());
        }
        let mut status = self.simplex.restore(stop);
        self.weights.clone_from(&self.simplex.multipliers);
        for _ in 0..tuning::ROUNDS_OF_CUTS {
            if status != SimplexStatus::Optimal || !self.add_cuts(relaxed) {
                break;
            }
            status = self.simplex.restore(stop);
        }
        self.lean(relaxed.linearizer());
        if status != SimplexStatus::Optimal {
            relaxed.refute(&self.simplex.multipliers)?;
            advice.lp_failures += u64::from(status == SimplexStatus::GaveUp);
            return Ok(());
        }
        relaxed.bound(&self.simplex.multipliers)?;
        self.suggest(relaxed.linearizer(), unknowns, &mut advice.suggestion);
        self.bound_columns(relaxed, advice);
        relaxed.narrow(Test::Relaxation)?;
        relaxed.bound_by_curvature(&self.weights)
    }

    fn lean(&mut self, linearizer: &Linearizer) {
        let rows = linearizer.rows.rows();
        self.scorer.lean_on(rows, &self.simplex.multipliers);
    }

    /// Adds the cuts that the last solution violates, and says whether there were any.
    fn add_cuts(&mut self, relaxed: &mut RelaxedBox) -> bool {
        let (linearizer, simplex) = (relaxed.linearizer(), &mut self.simplex);
        let (rows, point, sums) = (&linearizer.rows, &mut self.point, &mut self.column_weights);
        point.clear();
        point.push(1.0);
        point.extend((1..rows.columns()).map(|column| simplex.value(column)));
        // A column matters as far as the binding rows lean on it.
        sums.clear();
        sums.resize(rows.columns(), 0.0);
        let (mut total, own_rows) = (0.0, linearizer.looseness.rows.len());
        for &(row, weight) in simplex.multipliers.iter().filter(|it| it.0 < own_rows) {
            total += weight * rows.rows()[row].error;
            for (sum, coefficient) in sums.iter_mut().zip(rows.coefficients(row)) {
                *sum += weight * coefficient.abs();
            }
        }
        total += sums[linearizer.plan.linear.len() + 1..].iter().sum::<f64>();
        let (least, before) = (
            tuning::LEAST_CUT * total + f64::MIN_POSITIVE,
            rows.rows().len(),
        );
        relaxed.add_cuts(point, sums, least, |c, terms| simplex.add_row(c, terms));
        relaxed.linearizer().rows.rows().len() > before
    }

    /// Writes the last solution over the unknowns that it has.
    fn suggest(&self, linearizer: &Linearizer, unknowns: usize, point: &mut Vec<f64>) {
        point.clear();
        point.resize(unknowns, f64::NAN);
        for (column, &k) in (1..).zip(&linearizer.plan.linear) {
            if let (Some(x), axis) = (point.get_mut(k), linearizer.axes[k]) {
                *x = axis.centre + axis.radius * self.simplex.value(column);
            }
        }
    }

    /// Minimizes and maximizes each coordinate over the relaxation, but for those of kinks.
    fn bound_columns(&mut self, relaxed: &mut RelaxedBox, advice: &mut Advice) {
        let plan = &relaxed.linearizer().plan;
        let first = |&k: &usize| {
            if plan.is_kink(k) {
                [-1.0, 1.0]
            } else {
                [1.0, -1.0]
            }
        };
        self.seen.clear();
        self.seen.extend(plan.linear.iter().map(first));
        self.observe();
        while let Some((column, end, sign)) = self.next_objective() {
            let status = self.simplex.minimize(column, sign, advice.stop);
            advice.lp_failures += u64::from(status == SimplexStatus::GaveUp);
            self.observe();
            self.seen[column - 1][end] = -sign;
            if status == SimplexStatus::Optimal {
                relaxed.bound_column(column, &self.simplex.multipliers);
                self.lean(relaxed.linearizer());
            }
            if self.seen.len() > tuning::MANY_COORDINATES && (advice.stop)() {
                break;
            }
        }
    }

    /// Of the ends that may yet move, the one nearest to the present vertex, which should take
    /// the fewest pivots: its column, which end, and the sign of the objective.
    fn next_objective(&self) -> Option<(usize, usize, f64)> {
        let ends = (1..=self.seen.len()).flat_map(|column| [(column, 0, 1.0), (column, 1, -1.0)]);
        let open = ends.filter(|&(k, end, sign)| sign * self.seen[k - 1][end] > tuning::FUTILE);
        let distance = |&(column, _, sign): &(usize, usize, f64)| sign * self.simplex.value(column);
        open.min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }

    fn observe(&mut self) {
        for (column, seen) in (1..).zip(&mut self.seen) {
            let value = self.simplex.value(column);
            *seen = [seen[0].min(value), seen[1].max(value)];
        }
    }
}
