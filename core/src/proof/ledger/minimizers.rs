//! From the remaining boxes to the list of minimizers in a report.

use super::clusters::{Cluster, clusters};
use super::{Cell, Ledger};
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::{self, Sides};
use crate::outcome::Minimizer;
use crate::proof::Stamp;
use crate::proof::unique::{Proof, Uniqueness};
use crate::tuning::search::{CLOSE, MOST_LISTED, MOST_LISTED_UNSOLVED, STRAY};

/// How the minimizers are to be listed.
pub(crate) struct Listing<'a> {
    pub is_solved: bool,
    pub xtol: f64,
    /// Tries for a proof that a box about this one holds just one point that minimizes over it.
    pub prove_unique: &'a dyn Fn(&[Interval]) -> Option<Uniqueness>,
}

/// A list of minimizers as the ledger made it.
#[derive(Clone)]
pub(crate) struct Conclusion(Vec<Minimizer>, Stamp);

impl From<Conclusion> for Vec<Minimizer> {
    fn from(conclusion: Conclusion) -> Self {
        conclusion.0
    }
}

impl Ledger {
    /// Boxes that hold every global minimizer: few for an unfinished search, and one for each
    /// isolated minimizer for a solved one.
    pub fn minimizers(&self, listing: &Listing) -> Conclusion {
        assert!(self.is_whole(), "a box is lost");
        let cells = self.frontier.remaining();
        let cells: Vec<&Cell> = cells.filter(|cell| cell.lower <= self.upper()).collect();
        let most = match listing.is_solved {
            true => MOST_LISTED,
            false => MOST_LISTED_UNSOLVED,
        };
        let mut found = Vec::new();
        for group in clusters(&cells, &self.ruler, STRAY, most) {
            let whole = self.minimizer(&group, &cells, listing);
            if !listing.is_solved || whole.as_ref().is_none_or(|whole| whole.unique.is_some()) {
                found.extend(whole);
                continue;
            }
            // Without a proof that they are one, close neighbours are listed apart.
            let members: Vec<&Cell> = group.members.iter().map(|&k| cells[k]).collect();
            let apart = |part| self.minimizer(part, &members, listing);
            match &clusters(&members, &self.ruler, listing.xtol.min(CLOSE), most)[..] {
                [_] => found.extend(whole),
                parts => found.extend(parts.iter().filter_map(apart)),
            }
        }
        Conclusion(found, self.instance.stamp)
    }

    /// Keeps the list until the search is taken up again, since its proofs are dear.
    pub fn conclude(&mut self, conclusion: Conclusion) {
        assert_eq!(conclusion.1, self.instance.stamp);
        self.conclusion = Some(conclusion);
    }

    pub fn conclusion(&self) -> Option<&Conclusion> {
        self.conclusion.as_ref()
    }

    /// `None` if the cluster is proved to hold no global minimizer.
    fn minimizer(
        &self,
        cluster: &Cluster,
        cells: &[&Cell],
        listing: &Listing,
    ) -> Option<Minimizer> {
        let (hull, interior) = (&cluster.hull, &self.instance.region.interior);
        let proof = (listing.prove_unique)(hull).map(Proof::from);
        let proof = proof.filter(|proof| boxes::is_within(hull, &proof.sides));
        let sides = match &proof {
            // The proof's box holds the cluster, and its one minimizer lies outside the cluster.
            Some(proof) if !boxes::meet(&proof.enclosure, hull) => return None,
            Some(proof) => self.trim(proof, listing.xtol),
            None => hull.clone(),
        };
        let touches = |&j: &usize| !(interior[j].lo < sides[j].lo && sides[j].hi < interior[j].hi);
        let bounds = cluster.members.iter().map(|&k| cells[k].lower);
        Some(Minimizer {
            unique: proof.map(|proof| proof.argument.to_string()),
            boxes: cluster.members.len(),
            lower: bounds.fold(f64::INFINITY, f64::min),
            on_boundary: (0..sides.len()).filter(touches).collect(),
            sides: sides.into(),
        })
    }

    /// The proof's box, trimmed to about `xtol`. A global minimizer in that box minimizes over
    /// it, so it is the one point that the proof encloses; and that point also minimizes, alone,
    /// over any smaller box that holds it.
    fn trim(&self, proof: &Proof, xtol: f64) -> Sides {
        let trim = |(j, (&side, &enclosure)): (usize, (&Interval, &Interval))| {
            let reach = 0.45 * xtol.max(0.0) * self.ruler.scale(j, enclosure.mid());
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
