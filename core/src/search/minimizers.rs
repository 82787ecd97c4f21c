//! From the remaining boxes to the list of minimizers in a report.

use super::Search;
use super::clusters::{self, Cluster};
use super::frontier::Cell;
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::{self, Sides};
use crate::heuristic::local::Solution;
use crate::model::Role;
use crate::outcome::Minimizer;
use crate::proof::unique::{Argument, Proof};

/// No proof of uniqueness is tried on a box of a greater scaled diameter.
const WIDEST_TO_PROVE: f64 = 0.05;

/// In a flat valley, stray boxes may outlive the search this far from the minimizer.
const STRAY: f64 = 2e-4;

impl Search {
    /// Boxes that hold every global minimizer: few for an unfinished search, and one for each
    /// isolated minimizer for a solved one.
    pub(super) fn minimizers(&self, solved: bool) -> Vec<Minimizer> {
        let upper = self.best.upper();
        let cells: Vec<&Cell> = self
            .frontier
            .remaining()
            .filter(|cell| cell.lower <= upper)
            .collect();
        let most = if solved { 4096 } else { 64 };
        let mut found = Vec::new();
        for group in clusters::find(&cells, &self.region, STRAY, most) {
            let whole = self.minimizer(&group, &cells);
            if !solved || whole.as_ref().is_none_or(|whole| whole.unique.is_some()) {
                found.extend(whole);
                continue;
            }
            // Without a proof that they are one, close neighbours are listed apart.
            let members: Vec<&Cell> = group.members.iter().map(|&k| cells[k]).collect();
            match clusters::find(&members, &self.region, self.settings.xtol.min(1e-6), most)
                .as_slice()
            {
                [_] => found.extend(whole),
                parts => found.extend(
                    parts
                        .iter()
                        .filter_map(|part| self.minimizer(part, &members)),
                ),
            }
        }
        found
    }

    /// `None` if the cluster is proved to hold no global minimizer.
    fn minimizer(&self, cluster: &Cluster, cells: &[&Cell]) -> Option<Minimizer> {
        let proof = self.prove_unique(&cluster.hull);
        // The proof's box holds the cluster, and its one minimizer lies outside the cluster.
        if proof
            .as_ref()
            .is_some_and(|proof| !boxes::meet(&proof.enclosure, &cluster.hull))
        {
            return None;
        }
        let sides = proof
            .as_ref()
            .map_or_else(|| cluster.hull.clone(), |proof| self.about(proof));
        let touches = |&j: &usize| {
            let inner = self.region.interior[j];
            !(inner.lo < sides[j].lo && sides[j].hi < inner.hi)
        };
        Some(Minimizer {
            unique: proof.map(|proof| proof.argument.to_string()),
            boxes: cluster.members.len(),
            lower: cluster
                .members
                .iter()
                .map(|&k| cells[k].lower)
                .fold(f64::INFINITY, f64::min),
            on_boundary: (0..sides.len()).filter(touches).collect(),
            sides: sides.into(),
        })
    }

    pub(super) fn prove_unique(&self, hull: &[Interval]) -> Option<Proof> {
        let program = self.enclosure();
        if let Some(program) =
            program.filter(|program| program.is_unique() && self.is_linear_alone())
        {
            // The best point shows that a global minimizer exists, and the enclosure holds it.
            let mut sides = hull.to_vec();
            boxes::absorb(&mut sides, program.sides());
            let (argument, enclosure) = (Argument::Linear, program.sides().to_vec());
            return Some(Proof::new(argument, sides, enclosure));
        }
        if self.region.diameter(hull) > WIDEST_TO_PROVE || self.is_beyond_proof() {
            return None;
        }
        let mut known = self.best.incumbents.iter();
        let hint = known.find(|solution| boxes::holds_point(hull, &solution.point));
        let hint = hint
            .cloned()
            .unwrap_or_else(|| Solution::guess(boxes::midpoint(hull)));
        crate::scheme::prove_unique(&self.model, &self.rows.all, hull, &hint)
    }

    /// Whether a large linear fit is perfect but for rounding, and no argument can cover it: its
    /// rows are too many for the Haar condition, and not rational.
    fn is_beyond_proof(&self) -> bool {
        let program = self.model.program();
        let columns = program.blocks.iter().flat_map(|block| &block.columns);
        self.is_linear_alone()
            && self.progress().lower == 0.0
            && self.model.rows() > program.unknowns + 12
            && self
                .rows
                .all
                .roles
                .iter()
                .all(|&role| role == Role::Residual)
            && columns.flatten().any(|constant| constant.exact().is_none())
    }

    /// The proof's box, trimmed to about `xtol`. A global minimizer in that box minimizes over
    /// it, so it is the one point that the proof encloses; and that point also minimizes, alone,
    /// over any smaller box that holds it.
    fn about(&self, proof: &Proof) -> Sides {
        let trim = |(j, (&side, &enclosure)): (usize, (&Interval, &Interval))| {
            let reach = 0.45 * self.settings.xtol * self.region.scale(j, enclosure.mid());
            (enclosure + Interval::new(-reach, reach)).intersect(side)
        };
        proof
            .sides
            .iter()
            .zip(&proof.enclosure)
            .enumerate()
            .map(trim)
            .collect()
    }
}
