//! The rows that hold the best point in place. This is a reading in floats, and proves nothing.

use crate::arithmetic::Interval;
use crate::eval::{Scalar, Screen};
use crate::model::Role;
use crate::outcome::Peak;
use crate::proof::Witness;
use crate::search::Search;

/// A row is active within this share of the objective, or within rounding. A constraint is active
/// if moving the unknowns by this share of their scale may break it.
const SLACK: f64 = 1e-9;

/// The peaks of a row over an interval are less level than that, unless there is one for each unknown.
const SLACK_OF_PEAKS: f64 = 1e-6;

/// Rows are samples about one peak if the cosine between their gradients is above this.
const PARALLEL: f64 = 0.9;

impl Search {
    /// The active rows with their values, and the peaks among them.
    pub(super) fn active_rows(&self, best: &Witness) -> (Vec<(usize, f64)>, Vec<Peak>) {
        let (model, point, mut values) = (self.model(), best.point(), self.values_at(best));
        let summits = self.summits(best);
        for (row, own) in &summits {
            let highest = own.iter().max_by(|a, b| a.height.total_cmp(&b.height));
            values[*row] = highest.map_or(f64::NAN, |it| it.sign * it.height);
        }
        let size = |row: usize| match model.role(row) {
            Role::Residual => values[row].abs(),
            Role::Term => values[row],
            Role::Constraint | Role::Equation => f64::NEG_INFINITY,
        };
        let rows = || 0..values.len();
        let top = rows().map(size).fold(f64::NEG_INFINITY, f64::max);
        let rounding = if best.exact().is_some() {
            0.0
        } else {
            self.rounding(point)
        };
        let slack = rounding.max(
            if model.has_intervals() {
                SLACK_OF_PEAKS
            } else {
                SLACK
            } * top.abs(),
        );
        let attains = |row: usize| size(row) >= top - slack;

        let mut active: Vec<usize> = rows().filter(|&row| attains(row)).collect();
        active.extend(self.binding_constraints(point));
        active.sort_unstable();
        active.dedup();

        // The signs of a perfect fit are noise. A run reaches below the active rows, so that
        // noise at the edge of a peak does not cut it in two.
        let has_sign = |&row: &usize| !model.role(row).is_two_sided() || top > slack;
        let is_plain = |&row: &usize| model.continuum_of(row).is_none();
        let high = rows()
            .filter(is_plain)
            .filter(|&row| size(row) >= top - 2.0 * slack);
        let peak = |row: usize| {
            let is_below = model.role(row).is_two_sided() && values[row] < 0.0;
            Peak::new(row, if is_below { -1 } else { 1 }, &[])
        };
        let high: Vec<Peak> = high.filter(has_sign).map(peak).collect();
        let summit = |run: &[Peak]| {
            let sizes = run.iter().map(|peak| size(peak.row));
            let highest = sizes.fold(f64::NEG_INFINITY, f64::max);
            let is_highest = |peak: &&Peak| size(peak.row) >= highest - slack / 8.0;
            let mut active = run.iter().filter(|peak| attains(peak.row));
            active.find(is_highest).copied()
        };
        let joined = self.joins(&high, point);
        let runs = high.chunk_by(|_, next| joined.binary_search(&next.row).is_ok());
        let mut peaks: Vec<Peak> = runs.filter_map(summit).collect();
        for (row, own) in summits
            .iter()
            .filter(|(row, _)| attains(*row) && has_sign(row))
        {
            let (own, axes) = (
                own.iter().filter(|it| it.height >= top - slack),
                model.intervals(*row).len(),
            );
            peaks.extend(own.map(|it| Peak::new(*row, it.sign as i8, &it.at[..axes])));
        }
        peaks.sort_by_key(|peak| peak.row);
        (
            active.into_iter().map(|row| (row, values[row])).collect(),
            peaks,
        )
    }

    fn binding_constraints(&self, point: &[f64]) -> Vec<usize> {
        let instance = self.instance();
        if instance
            .rows
            .roles
            .iter()
            .all(|role| role.is_in_objective())
        {
            return Vec::new();
        }
        let is_constraint = |&row: &usize| !instance.model.role(row).is_in_objective();
        let radius = |j, x| SLACK * self.ledger().ruler.scale(j, x);
        let sides = instance.region.around(point, radius);
        let doubtful = Screen::new(&instance.rows, &sides).map(|screen| screen.doubtful);
        let mut scalar = Scalar::new(self.model());
        let rows = doubtful.into_iter().flatten().map(|row| row as usize);
        rows.filter(is_constraint)
            .filter(|&row| scalar.value(row as u32, &sides).0.hi >= 0.0)
            .map(|row| self.model().stated_row(row))
            .collect()
    }

    /// The rows that sample the same peak as the row before. To be next to each other is not
    /// enough: in scattered data, such rows pull the unknowns in different directions.
    fn joins(&self, high: &[Peak], point: &[f64]) -> Vec<usize> {
        let is_sample = |peak: &Peak| !self.model().row_indices(peak.row).is_empty();
        let adjoin = |pair: &&[Peak]| {
            pair[0].row + 1 == pair[1].row
                && pair[0].sign == pair[1].sign
                && pair.iter().all(is_sample)
        };
        let pairs: Vec<&[Peak]> = high.windows(2).filter(adjoin).collect();
        if pairs.is_empty() {
            return Vec::new();
        }
        let sides: Vec<Interval> = point.iter().map(|&x| Interval::point(x)).collect();
        let mut scalar = Scalar::new(self.model());
        let mut gradient = |peak: &Peak| -> Vec<f64> {
            let taylor = scalar.weighted_gradient(&[(peak.row as u32, Interval::ONE)], &sides);
            taylor.gradient.iter().map(|slope| slope.mid()).collect()
        };
        // Each unknown counts by its steepest slope, whatever its unit.
        let mut steepest = vec![f64::MIN_POSITIVE; point.len()];
        for peak in high {
            for (most, slope) in steepest.iter_mut().zip(gradient(peak)) {
                *most = most.max(slope.abs());
            }
        }
        let dot = |a: &[f64], b: &[f64]| -> f64 {
            let terms = a.iter().zip(b).zip(&steepest);
            terms.map(|((a, b), unit)| (a / unit) * (b / unit)).sum()
        };
        let are_parallel = |pair: &&[Peak]| {
            let (a, b) = (gradient(&pair[0]), gradient(&pair[1]));
            dot(&a, &b) > PARALLEL * (dot(&a, &a) * dot(&b, &b)).sqrt()
        };
        let joined = pairs.into_iter().filter(are_parallel);
        joined.map(|pair| pair[1].row).collect()
    }
}
