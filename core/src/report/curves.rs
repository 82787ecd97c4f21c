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
use crate::proof::continuum::{Cover, Patch};
use crate::proof::lens::PreciseRows;
use crate::search::Search;

/// A constraint touches its limit where it comes within this share of its greatest slack.
const TOUCH: f64 = 1e-4;
/// That slack is looked for on a grid of so many steps to a side.
const STEPS: u32 = 16;
/// About the most knots of a curve.
const KNOTS: usize = 1500;
/// A dip between two peaks is deeper than this share of their level.
const NO_DIP: f64 = 1e-6;
/// A peak within this share of the objective may be active at the minimizer, if not yet at the best point.
const NEARLY: f64 = 1e-4;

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
        Some(curve(continuum, best, places))
    }

    /// Values of a row's one real index, in order, that crowd where its bound at the best point needed
    /// a close look. A picture that includes them shows any spike that may reach the row's worst value.
    pub fn best_knots(&self, row: usize) -> Vec<f64> {
        let continuum = self.model().continuum_of(row);
        let continuum = continuum.filter(|it| it.axes.len() == 1);
        let Some((continuum, best)) = continuum.zip(self.ledger().witness()) else {
            return Vec::new();
        };
        let mut knots = Vec::from_iter(continuum.axes[0].iter().map(|mark| mark.nearest));
        let cover = self.instance().cover(continuum, best, f64::NEG_INFINITY);
        let each = (KNOTS / cover.patches.len().max(1)).clamp(1, 32);
        for Patch { tile, .. } in &cover.patches {
            let span = tile.span()[0];
            let place = |k: usize| span.lo + span.width() * (k as f64 + 0.5) / each as f64;
            knots.extend((0..each).map(|k| tile.index(continuum, 0, place(k))));
        }
        knots.sort_by(f64::total_cmp);
        knots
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
            let summits = summits(continuum, best, &cover, level);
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
        let Some(best) = self.ledger().witness() else {
            let error = ModelError::new("no candidate is known, so no peaks are");
            return Err(error.with_help("solve the model first"));
        };
        let report = self.report();
        if report.peaks.is_empty() {
            let error = ModelError::new("the fit is perfect, so the whole interval is active");
            return Err(error.with_help("sample it, as in `f(i/10) for i in 0..10`"));
        }
        let (mut places, level) = (Vec::new(), best.upper() - NEARLY * best.upper().abs());
        for (row, own) in self.summits(best) {
            let is_high = |it: &&Summit| model.role(row).is_in_objective() && it.height >= level;
            places.extend(own.iter().filter(is_high).map(|it| (row, it.at)));
        }
        for contact in self.contacts(&report) {
            let at = contact.at();
            places.push((contact.row, [at[0], at.get(1).copied().unwrap_or(0.0)]));
        }
        model.at_places(&places)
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
        let covers = self.instance().covers(best);
        let pairs = self.model().continua().iter().zip(covers.iter());
        let continua = pairs.map(|(continuum, cover)| {
            let near = cover.attained - 1e-3 * cover.attained.abs();
            (
                continuum.row,
                summits(continuum, best, cover, near.min(cover.level)),
            )
        });
        continua.collect()
    }
}

/// The peaks that reach `level`. A cover's polynomials are poor at an infinite slope, and miss a peak
/// there or find it many times. So along one index the landmarks are tried too, and two peaks count
/// as one unless there is a dip between them.
fn summits(continuum: &Continuum, best: &Witness, cover: &Cover, level: f64) -> Vec<Summit> {
    let mut found = Landscape::new(continuum, cover).summits(level);
    let [marks] = &continuum.axes[..] else {
        return found;
    };
    let places = Vec::from_iter(marks.iter().map(|mark| [mark.nearest, 0.0]));
    for (&at, value) in places.iter().zip(curve(continuum, best, &places)) {
        let is_below = continuum.role.is_two_sided() && value < 0.0;
        let sign = if is_below { -1.0 } else { 1.0 };
        found.extend((sign * value >= level).then(|| Summit {
            at,
            sign,
            height: cover.bound.min(sign * value),
            error: 0.0,
        }));
    }
    found.sort_by(|a, b| a.at[0].total_cmp(&b.at[0]));
    found.dedup_by(|next, kept| {
        let (middle, lower) = (
            kept.at[0].midpoint(next.at[0]),
            kept.height.min(next.height),
        );
        let is_same = next.sign == kept.sign && {
            let between = kept.sign * curve(continuum, best, &[[middle, 0.0]])[0];
            between >= lower - NO_DIP * level.abs()
        };
        if is_same && next.height > kept.height {
            *kept = *next;
        }
        is_same
    });
    found
}

/// Place by place, since a cover is accurate only where the row is near its worst.
fn curve(continuum: &Continuum, best: &Witness, places: &[[f64; 2]]) -> Vec<f64> {
    match best.exact() {
        Some(_) => curve_in::<Long>(continuum, best, places),
        None => curve_in::<Interval>(continuum, best, places),
    }
}

fn curve_in<N: Coefficient>(
    continuum: &Continuum,
    best: &Witness,
    places: &[[f64; 2]],
) -> Vec<f64> {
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
        // What is lost in rounding would look like ripples.
        let range = nodes[nodes.len() - 1].range();
        if range.contains(0.0) {
            0.0
        } else {
            range.mid()
        }
    };
    places.iter().map(value).collect()
}
