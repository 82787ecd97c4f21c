//! Stating what a search has proved. Trusted, since it passes on what the ledger says.

mod active;
mod curves;
mod decimals;
mod inspect;
mod json;
mod reason;

use crate::model::Model;
use crate::outcome::{Progress, Remedy, Report, Status};
use crate::proof::Witness;
use crate::search::Search;
use crate::settings::{Budget, Settings};

impl Search {
    /// Where the search stands.
    pub fn status(&self) -> Status {
        match self.ledger().status(self.settings(), self.stop()) {
            Status::Unresolved if self.is_rest_pending() => Status::Stopped(self.stop()),
            status => status,
        }
    }

    /// The bounds and the effort, without the cost of clustering the boxes.
    pub fn progress(&self) -> Progress {
        self.ledger().progress()
    }

    /// The candidate that gave the upper bound, or doubles next to it.
    pub fn best_point(&self) -> Option<&[f64]> {
        self.ledger().witness().map(Witness::point)
    }

    /// What is proved so far.
    pub fn report(&self) -> Report {
        let (status, now, witness) = (self.status(), self.progress(), self.ledger().witness());
        let conclusion = self.ledger().conclusion().cloned();
        let minimizers = Vec::from(conclusion.unwrap_or_else(|| self.minimizers()));
        debug_assert!(
            witness.is_none() || !minimizers.is_empty(),
            "a minimizer was lost"
        );
        let active = witness.map(|best| self.active_rows(best));
        let (active, peaks) = active.unwrap_or_default();
        let (best_point_exact, rounded) = witness.map_or((None, None), |best| self.decimals(best));
        let nearby_point = self.best_point().map(<[f64]>::to_vec);
        Report {
            status,
            reason: self.reason(status, &minimizers),
            remedy: (status == Status::Unresolved)
                .then(|| self.remedy())
                .flatten(),
            variables: self.model().variables().to_vec(),
            lower: now.lower,
            upper: now.upper,
            best_point: nearby_point.clone().filter(|_| {
                self.instance().has_equations
                    || witness.is_some_and(|it| it.is_exact() || it.exact().is_some())
            }),
            best_box: witness.and_then(Witness::sides).map(<[_]>::to_vec),
            nearby_point,
            best_point_exact,
            rounded,
            active,
            peaks,
            minimizers,
            stats: now.stats,
        }
    }

    /// The bounds come from the ledger of a trial, if that is about the model with the line.
    fn remedy(&self) -> Option<Remedy> {
        let (line, trial) = self.rest()?;
        let Progress { lower, upper, .. } = trial.progress();
        let line = line.to_owned();
        let remedy = Remedy { line, lower, upper };
        let is_its = remedy.apply(self.model()).ok()?.source() == trial.model().source();
        let is_settled = self.settings().closes(lower, upper) || trial.status() == Status::Empty;
        (is_its && is_settled).then_some(remedy)
    }
}

/// Solves a model with the default settings, however long that takes.
///
/// ```
/// let model = verimax_core::Model::parse("var x in [0, 1]\nterm 1 - x^3 + x^4")?;
/// let report = verimax_core::solve(&model);
/// assert!(report.lower <= 229.0 / 256.0 && 229.0 / 256.0 <= report.upper);
/// assert!(report.minimizers[0].sides[0].contains(0.75));
/// # Ok::<(), verimax_core::ModelError>(())
/// ```
pub fn solve(model: &Model) -> Report {
    let mut search = Search::new(model.clone(), Settings::default());
    search.advance(&Budget::default());
    search.report()
}
