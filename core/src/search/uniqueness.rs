//! Where a proof of uniqueness is worth trying.

use super::Search;
use crate::arithmetic::constant::Long;
use crate::arithmetic::{Interval, boxes};
use crate::heuristic::local::{Solution, descend};
use crate::model::Role;
use crate::outcome::Status;
use crate::proof::Witness;
use crate::proof::ledger::{Conclusion, Listing};
use crate::proof::lens::Focus;
use crate::proof::unique::Uniqueness;
use crate::tuning::search::WIDEST_TO_PROVE;
use crate::tuning::unique::GUESS_ITERATIONS;

impl Search {
    pub(crate) fn minimizers(&self) -> Conclusion {
        self.ledger.minimizers(&Listing {
            is_solved: self.ledger.status(&self.settings, self.stop) == Status::Solved,
            xtol: self.settings.xtol,
            prove_unique: &|hull| self.prove_unique(hull),
        })
    }

    pub(super) fn prove_unique(&self, hull: &[Interval]) -> Option<Uniqueness> {
        let is_precise = self.ledger.is_precise();
        if (is_precise || self.model().has_intervals())
            && !self.instance().free_unknowns().is_empty()
        {
            let is_small = self.ledger.ruler.diameter(hull) <= WIDEST_TO_PROVE;
            let by_focus = |focus: &Focus<Long>| focus.uniqueness(&mut focus.rows(), hull);
            if let Some(proof) = self.digits.foci.iter().find_map(by_focus) {
                return Some(proof);
            }
            let witness =
                (is_small && !self.seeks_feasible_set()).then(|| self.witness_in(hull))??;
            return crate::scheme::prove_unique_through_lens(self.instance(), hull, &witness);
        } else if self.seeks_feasible_set() {
            let centre = Solution {
                converged: true,
                ..Solution::guess(boxes::midpoint(hull))
            };
            return crate::scheme::prove_unique(self.instance(), hull, &centre);
        }
        let program = self.enclosure().filter(|_| self.is_linear_alone());
        let program = program.zip(self.ledger.witness());
        if let Some(proof) = program.and_then(|(program, best)| program.uniqueness(best, hull)) {
            return Some(proof);
        }
        if self.ledger.ruler.diameter(hull) > WIDEST_TO_PROVE || self.is_beyond_proof() {
            return None;
        }
        let hint = self.incumbents.within(hull).cloned();
        let hint = hint.unwrap_or_else(|| Solution::guess(boxes::midpoint(hull)));
        crate::scheme::prove_unique(self.instance(), hull, &hint)
    }

    /// The best witness if it lies in the box, or else one at a local solution there.
    fn witness_in(&self, hull: &[Interval]) -> Option<Witness> {
        let mut known = self
            .ledger
            .witness()
            .into_iter()
            .chain(self.digits.foci.iter().map(|focus| focus.witness()));
        if let Some(found) = known.find(|it| boxes::holds_point(hull, it.point())) {
            return Some(found.clone());
        }
        let (rows, middle) = (&self.instance().rows, boxes::midpoint(hull));
        let found = descend(rows, hull, &middle, GUESS_ITERATIONS)?;
        self.instance().witness_at(&found.point)
    }

    /// Whether a large linear fit is perfect but for rounding, and no argument can cover it: its
    /// rows are too many for the Haar condition, and not rational.
    fn is_beyond_proof(&self) -> bool {
        let (program, roles) = (self.model().program(), &self.instance().rows.roles);
        let columns = program.blocks.iter().flat_map(|block| &block.columns);
        let is_residual = |role: &Role| role.is_in_objective() && role.is_two_sided();
        self.is_linear_alone()
            && self.ledger.progress().lower == 0.0
            && roles.len() > program.unknowns + 12
            && roles.iter().all(is_residual)
            && columns.flatten().any(|constant| constant.exact().is_none())
    }
}
