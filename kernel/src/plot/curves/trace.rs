//! A row over one interval, as points that follow its ripples.

use super::Chart;
use crate::plot::evenly;

/// The steps of all the curves in a panel together, and the least from one peak to the next.
const STEPS: usize = 500;
const STEPS_PER_RIPPLE: usize = 16;

pub(super) struct Trace {
    pub row: usize,
    pub range: [f64; 2],
    pub points: Vec<[f64; 2]>,
    /// Those at its peaks or contacts.
    pub marks: Vec<[f64; 2]>,
}

impl Chart<'_> {
    /// Those of the rows that are in view.
    pub(super) fn traces(&self, rows: &[usize]) -> Vec<Trace> {
        let trace = |&row: &usize| {
            let range = Some(self.range(row)).filter(|[lo, hi]| lo <= hi)?;
            let curve = |places: Vec<f64>| {
                let pairs = Vec::from_iter(places.iter().map(|&t| [t, 0.0]));
                let values = self.search.best_curve(row, &pairs)?;
                Some(places.into_iter().zip(values).map(Into::into).collect())
            };
            let points: Vec<[f64; 2]> = curve(self.places(row, range, STEPS / rows.len() + 40))?;
            // A peak at a value that is left out, as for 0/0, is the limit of its neighbours.
            let nearest = |t: f64| {
                let known = points.iter().filter(|point| !point[1].is_nan());
                known.min_by(|a, b| (a[0] - t).abs().total_cmp(&(b[0] - t).abs()))
            };
            let marks = self
                .marked(row, range)
                .filter_map(nearest)
                .copied()
                .collect();
            Some(Trace {
                row,
                range,
                points,
                marks,
            })
        };
        rows.iter().filter_map(trace).collect()
    }

    /// An even grid, and a finer one where the peaks crowd or the proof had to look closely.
    pub(super) fn places(&self, row: usize, [lo, hi]: [f64; 2], steps: usize) -> Vec<f64> {
        let knots = Vec::from_iter(
            [lo].into_iter()
                .chain(self.marked(row, [lo, hi]))
                .chain([hi]),
        );
        let ripple = |ends: &[f64]| {
            let share = (ends[1] - ends[0]) / (hi - lo);
            let steps = ((share * steps as f64) as usize).max(STEPS_PER_RIPPLE);
            // They crowd towards both ends, where a spike or an infinite slope may be.
            let eased = evenly([0.0, 1.0], steps).map(|s| s * s * (3.0 - 2.0 * s));
            let [from, to] = [ends[0], ends[1]];
            eased.map(move |s| (from * (1.0 - s) + to * s).max(from).min(to))
        };
        let mut places = Vec::from_iter(knots.windows(2).flat_map(ripple));
        let detail = self.search.best_knots(row).into_iter();
        places.extend(detail.filter(|t| (lo..=hi).contains(t)));
        places.sort_by(f64::total_cmp);
        places.dedup();
        places
    }

    fn marked(&self, row: usize, [lo, hi]: [f64; 2]) -> impl Iterator<Item = f64> {
        let own = self.marks.iter().filter(move |mark| mark.row == row);
        own.map(|mark| mark.at()[0])
            .filter(move |t| (lo..=hi).contains(t))
    }
}
