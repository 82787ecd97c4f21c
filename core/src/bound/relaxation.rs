//! Bounding and shrinking a box with linear programs over shared monomials.
//!
//! Every row is a polynomial in the same monomials, and each monomial is one column. So the
//! multipliers can cancel the rows' curvature as well as their slope, which is what lets the
//! bound see that the residuals of a good fit nearly cancel.

use super::curvature;
use super::cuts::{Cut, Cuts};
use super::knob;
use super::models::{Contradiction, Models, Setting};
use super::plan::Plan;
use super::quadratic::Quadratic;
use super::rows::{Combination, Row, RowSet, Slope};
use super::simplex::{Finish, Simplex};
use crate::interval::Interval;
use crate::interval::round::div_up;
use crate::tape::Packed;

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
    /// The multipliers of the bound on the objective, without those of cuts.
    weights: Vec<(usize, f64)>,
    /// What is proved of each linear column, and the range of the feasible points seen so far.
    proved: Vec<Interval>,
    seen: Vec<[f64; 2]>,
    /// For each row, its share in the bounds found.
    shares: Vec<f64>,
    point: Vec<f64>,
    column_weights: Vec<f64>,
    cut: Cut,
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
            shares: Vec::new(),
            point: Vec::new(),
            column_weights: Vec::new(),
            cut: Cut::default(),
        }
    }

    /// Builds the rows over a box. Returns whether most of them have a finite model.
    pub fn build(&mut self, setting: &Setting) -> Result<bool, Contradiction> {
        super::tally(1);
        self.models.build(setting, &mut self.rows)?;
        self.own_rows = self.rows.rows().len();
        self.proved.clear();
        self.proved
            .resize(self.linear + 1, Interval::new(-1.0, 1.0));
        self.seen.clear();
        self.seen.resize(self.linear + 1, [1.0, -1.0]);
        self.shares.clear();
        self.shares.resize(self.own_rows, 0.0);
        self.weights.clear();
        Ok(self.models.lost() <= 3 * self.own_rows)
    }

    /// A lower bound of the objective; `None` if the linear program gave nothing to go on with.
    pub fn bound(&mut self, level: f64) -> Result<Option<f64>, Contradiction> {
        if self.own_rows == 0 {
            return Ok(None);
        }
        self.simplex.load(&self.rows, knob("SPARE", 24.0) as usize);
        let mut finish = self.simplex.restore();
        self.weights.clone_from(&self.simplex.multipliers);
        for _ in 0..knob("ROUNDS", 2.0) as usize {
            if finish != Finish::Optimal || !self.add_cuts() {
                break;
            }
            finish = self.simplex.restore();
        }
        let least = self.certify(0)?;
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
        let own = || {
            self.simplex
                .multipliers
                .iter()
                .filter(|(row, _)| *row < self.own_rows)
        };
        let weight = if column == 0 { knob("MAINW", 1.0) } else { 1.0 };
        let total: f64 = own()
            .map(|&(row, weight)| {
                weight * (self.rows.rows()[row].spread + self.rows.rows()[row].error)
            })
            .sum();
        if total > 0.0 {
            own().for_each(|&(row, multiplier)| self.shares[row] += weight * multiplier / total);
        }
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
            knob("CUTMIN", 0.05) * total + f64::MIN_POSITIVE,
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

    /// Whether the relaxation is so nearly infeasible that shrinking is likely to gain.
    pub fn is_tight(&self, least: f64) -> bool {
        let size: f64 = self
            .simplex
            .multipliers
            .iter()
            .map(|&(row, weight)| weight * self.rows.rows()[row].spread)
            .sum();
        -self.sum.least_without(0) * least <= size
    }

    /// Minimizes and maximizes each coordinate over the relaxation.
    pub fn shrink(&mut self) -> Result<(), Contradiction> {
        let futile = -1.0 + 2.0 * knob("FUTILE", 0.05);
        self.observe();
        let mut misses = 0;
        for _ in 0..2 * self.linear {
            // The objective that is nearest to its optimum takes the fewest pivots.
            let objectives =
                (1..=self.linear).flat_map(|column| [(column, 0, 1.0), (column, 1, -1.0)]);
            let open =
                objectives.filter(|&(column, end, sign)| sign * self.seen[column][end] > futile);
            let distance =
                |&(column, _, sign): &(usize, usize, f64)| sign * self.simplex.value(column);
            let Some((column, end, sign)) = open.min_by(|a, b| distance(a).total_cmp(&distance(b)))
            else {
                break;
            };
            super::tally(2);
            let mut finish = self.simplex.minimize(column, sign, futile);
            if finish == Finish::Optimal && knob("OCUTS", 0.0) > 0.0 && self.add_cuts() {
                finish = self.simplex.restore();
                if finish != Finish::Optimal {
                    return self.certify(0).map(drop);
                }
            }
            self.observe();
            self.seen[column][end] = -sign;
            misses = if finish == Finish::Optimal {
                0
            } else {
                misses + 1
            };
            if misses >= knob("MISSES", 99.0) as usize {
                break;
            }
            if finish == Finish::Optimal {
                // The sum gives rest + c ξ <= 0, and c is near -sign.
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
            }
        }
        Ok(())
    }

    fn observe(&mut self) {
        for (column, seen) in self.seen.iter_mut().enumerate().skip(1) {
            let value = self.simplex.value(column);
            *seen = [seen[0].min(value), seen[1].max(value)];
        }
    }

    /// Whether so few rows bind that the objective is smooth along some valley.
    pub fn is_in_valley(&self) -> bool {
        self.models.plan.degree > 1
            && !self.weights.is_empty()
            && self.models.plan.columns.len() > self.linear + 1
    }

    /// Uses the curvature of the weighted sum of the rows. Returns a bound of the objective.
    pub fn bound_by_curvature(
        &mut self,
        level: f64,
        q: &mut Quadratic,
    ) -> Result<f64, Contradiction> {
        self.rows.combine(&self.weights, &mut self.sum);
        if !self.sum.constant.is_finite() {
            return Ok(f64::NEG_INFINITY);
        }
        let stiffness = knob("STIFF", 0.0);
        let least = curvature::narrow_by_rows(
            &self.rows,
            &self.weights,
            &self.sum,
            &self.models.plan.columns,
            stiffness,
            q,
        );
        if least > 0.0 {
            return Err(Contradiction);
        }
        for (proved, &side) in self.proved[1..].iter_mut().zip(&q.sides) {
            *proved = proved.intersect(side);
        }
        Ok(if stiffness > 0.0 {
            f64::NEG_INFINITY
        } else {
            curvature::objective_bound(least, self.sum.slope, level)
        })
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

    /// Scores each unknown by its part in what the relaxation gives away: the errors of the
    /// models, and the terms that are not linear. Rows count as far as the bounds leaned on them.
    pub fn score(&mut self, scores: &mut [f64]) {
        let weights = &mut self.column_weights;
        weights.clear();
        weights.resize(self.rows.columns(), 0.0);
        let own = &self.rows.rows()[..self.own_rows];
        let size = |row: &Row| row.spread + row.error + f64::MIN_POSITIVE;
        let leaning: f64 = self
            .shares
            .iter()
            .zip(own)
            .map(|(share, row)| share * size(row))
            .sum();
        let even = knob("EVEN", 1.0) * leaning.max(1.0) / (own.len() + self.models.lost()) as f64;
        let mean = own.iter().map(size).sum::<f64>() / own.len() as f64;
        let (absolute, errw) = (knob("ABS", 0.5), knob("ERRW", 1.0));
        for (index, (row, share)) in own.iter().zip(&mut self.shares).enumerate() {
            *share += even * ((1.0 - absolute) / size(row) + absolute / mean);
            for (sum, coefficient) in weights.iter_mut().zip(self.rows.coefficients(index)) {
                *sum += *share * coefficient.abs();
            }
            *share *= row.error * errw;
        }
        let columns = &self.models.plan.columns;
        let all = &mut self.point;
        all.clear();
        all.resize(self.models.plan.coordinates, 0.0);
        let (linw, highw) = (knob("LINW", 1e-7), knob("HIGHW", 0.3));
        for (monomial, &weight) in columns.iter().zip(weights.iter()).skip(1) {
            let weight = weight
                * if monomial.len() == 1 {
                    linw
                } else {
                    highw / monomial.len() as f64
                };
            monomial.factors().for_each(|k| all[k] += weight);
        }
        self.models.blame(&self.shares, even * errw, all);
        scores.copy_from_slice(&all[..scores.len()]);
    }
}
