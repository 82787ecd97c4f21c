//! The rows at the best point, in as much precision as their digits need. This proves nothing.

use crate::arithmetic::constant::Long;
use crate::heuristic::summits::{Landscape, Summit};
use crate::proof::Witness;
use crate::proof::lens::PreciseRows;
use crate::search::Search;

impl Search {
    /// As [`Model::values`](crate::Model::values) at the best point, but right even where the rows are
    /// smaller than the rounding errors of doubles.
    pub fn best_values(&self) -> Option<Vec<f64>> {
        Some(self.values_at(self.ledger().witness()?))
    }

    /// The values of a row over an interval at the best point, for some values of its real indices.
    /// A second index is ignored unless the row has one. NaN stands for a place that is left out or
    /// outside. `None` if there is no best point or no such row.
    pub fn best_curve(&self, row: usize, places: &[[f64; 2]]) -> Option<Vec<f64>> {
        let (best, continuum) = (self.ledger().witness()?, self.model().continuum_of(row)?);
        let cover = self.instance().cover(continuum, best, f64::NEG_INFINITY);
        let mut landscape = Landscape::new(continuum, &cover);
        let own = |&[s, t]: &[f64; 2]| [s, if continuum.axes.len() == 2 { t } else { 0.0 }];
        Some(places.iter().map(|at| landscape.value(own(at)).0).collect())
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
