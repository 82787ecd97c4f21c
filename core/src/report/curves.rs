//! The rows at the best point, in as much precision as their digits need. This proves nothing.

use crate::arithmetic::constant::Long;
use crate::arithmetic::{Coefficient, Interval};
use crate::eval::precise;
use crate::heuristic::summits::{Landscape, Summit};
use crate::input::message::ModelError;
use crate::model::Model;
use crate::model::continuum::Continuum;
use crate::model::program::Op;
use crate::outcome::{Peak, Report};
use crate::proof::Witness;
use crate::proof::lens::PreciseRows;
use crate::search::Search;

/// A constraint touches its limit where it comes within this share of its greatest slack.
const TOUCH: f64 = 1e-4;
/// That slack is looked for on a grid of so many steps to a side.
const STEPS: u32 = 16;

impl Search {
    /// As [`Model::values`] at the best point, but right even where the rows are smaller than the
    /// rounding errors of doubles. A row over an interval has its worst value.
    pub fn best_values(&self) -> Option<Vec<f64>> {
        let best = self.ledger().witness()?;
        let mut values = self.values_at(best);
        for (row, own) in self.summits(best) {
            let highest = own.iter().max_by(|a, b| a.height.total_cmp(&b.height));
            values[row] = highest.map_or(values[row], |it| it.sign * it.height);
        }
        Some(values)
    }

    /// The values of a row over an interval at the best point, for some values of its real indices.
    /// A second index is ignored unless the row has one. NaN stands for a place that is left out or
    /// outside. `None` if there is no best point or no such row.
    pub fn best_curve(&self, row: usize, places: &[[f64; 2]]) -> Option<Vec<f64>> {
        let (best, continuum) = (self.ledger().witness()?, self.model().continuum_of(row)?);
        Some(match best.exact() {
            Some(_) => curve::<Long>(continuum, best, places),
            None => curve::<Interval>(continuum, best, places),
        })
    }

    /// Where the active constraints over intervals touch their limits, given this search's report.
    /// Its `peaks` are only those of the objective.
    pub fn contacts(&self, report: &Report) -> Vec<Peak> {
        let mut contacts = Vec::new();
        for &(row, _) in &report.active {
            let continuum = self.model().continuum_of(row);
            let continuum = continuum.filter(|it| !it.role.is_in_objective());
            let Some((continuum, best)) = continuum.zip(self.ledger().witness()) else {
                continue;
            };
            let axes = continuum.axes.len();
            let along = |axis: usize| {
                let span = continuum.span(axis.min(axes - 1));
                let steps = 0..=STEPS * u32::from(axis < axes);
                steps.map(move |k| span.lo + span.width() * f64::from(k) / f64::from(STEPS))
            };
            let grid = Vec::from_iter(along(0).flat_map(|s| along(1).map(move |t| [s, t])));
            let values = self.best_curve(row, &grid).unwrap_or_default();
            let level = TOUCH * values.into_iter().fold(0.0, f64::min);
            let cover = self.instance().cover(continuum, best, 0.0);
            let summits = Landscape::new(continuum, &cover).summits(level);
            contacts.extend(summits.iter().map(|it| Peak::new(row, 1, &it.at[..axes])));
        }
        contacts
    }

    /// The ordinary model in which each row over an interval keeps only its peaks or contacts at the
    /// best point. `residual f(t) for t in [0, 1]` becomes a list `t` of those places, and
    /// `residual f(t[i]) for i in 1..5`. Any other model is returned as it is.
    ///
    /// # Errors
    /// If there is no best point, or the fit is perfect and so has no peaks.
    pub fn model_at_peaks(&self) -> Result<Model, ModelError> {
        let model = self.model();
        if !model.has_intervals() {
            return Ok(model.clone());
        }
        model.check_objective()?;
        let report = self.report();
        if report.nearby_point.is_none() {
            let error = ModelError::new("no candidate is known, so no peaks are");
            return Err(error.with_help("solve the model first"));
        } else if report.peaks.is_empty() {
            let error = ModelError::new("the fit is perfect, so the whole interval is active");
            return Err(error.with_help("sample it, as in `f(i/10) for i in 0..10`"));
        }
        let place = |peak: &Peak| {
            let at = peak.at();
            Some((peak.row, [*at.first()?, at.get(1).copied().unwrap_or(0.0)]))
        };
        let contacts = self.contacts(&report);
        let places = report.peaks.iter().chain(&contacts).filter_map(place);
        model.at_places(&Vec::from_iter(places))
    }

    pub(super) fn values_at(&self, best: &Witness) -> Vec<f64> {
        let mut values = self.model().values(best.point());
        if best.exact().is_some() {
            let mut rows = PreciseRows::<Long>::new(self.instance().clone(), best.bits());
            let x = best.coordinates(best.bits());
            for (row, value) in values.iter_mut().enumerate() {
                *value = rows.value(row, &x).map_or(f64::NAN, |range| range.mid());
            }
        }
        values
    }

    /// Each row over an interval, with its higher peaks.
    pub(super) fn summits(&self, best: &Witness) -> Vec<(usize, Vec<Summit>)> {
        let level = best.upper() - 1e-3 * best.upper().abs();
        let continua = self.model().continua().iter().map(|continuum| {
            let cover = self.instance().cover(continuum, best, level);
            let least = cover
                .level
                .min(cover.attained - 1e-3 * cover.attained.abs());
            (
                continuum.row,
                Landscape::new(continuum, &cover).summits(least),
            )
        });
        continua.collect()
    }
}

/// Place by place, since a cover is accurate only where the row is near its worst.
fn curve<N: Coefficient>(continuum: &Continuum, best: &Witness, places: &[[f64; 2]]) -> Vec<f64> {
    let (code, bits) = (&continuum.code, best.bits());
    let constants = code.constants.iter();
    let constants =
        Vec::from_iter(constants.map(|(value, range)| N::of_value(value, *range, bits)));
    let mut variables = best.coordinates::<N>(bits);
    let value = |&at: &[f64; 2]| {
        if !(0..continuum.axes.len()).all(|axis| continuum.span(axis).contains(at[axis])) {
            return f64::NAN;
        }
        variables.truncate(code.unknowns);
        let indices = continuum.indices(at);
        variables.extend(indices.map(|index| N::of_value(&index, index.enclosure(), bits)));
        let mut nodes: Vec<N> = Vec::with_capacity(code.ops.len());
        for (node, &op) in code.ops.iter().enumerate() {
            let (a, b) = op.positions(node);
            let result = match op {
                Op::Var(j) => variables[j as usize].clone(),
                Op::Const(slot) => constants[slot as usize].clone(),
                _ => precise::operate(op, &nodes[a], &nodes[b]),
            };
            if result.range().is_empty() || !result.range().is_bounded() {
                return f64::NAN;
            }
            nodes.push(result);
        }
        nodes.last().map_or(f64::NAN, |last| last.range().mid())
    };
    places.iter().map(value).collect()
}
