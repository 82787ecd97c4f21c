//! The feasible set of a model without an objective.
//!
//! Every candidate is a global minimizer, so the first one closes the gap, and all else is
//! narrowing. Isolated solutions are narrowed like any minimizers. Where the constraints leave
//! room, the set is *paved*: the widest boxes are split until an allowance is spent, but none that
//! is feasible throughout. Then the outermost boxes are *trimmed*, so that the hulls are tight.

use super::Search;
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::{self, Sides};
use crate::eval;
use crate::heuristic::choose_cut;
use crate::outcome::End;
use crate::proof::Visit;
use crate::proof::ledger::{Cell, Queue, clusters};
use crate::tuning::search::{MOST_TRIMMED_HULLS, STRAY, TRIMMING_ROUNDS};

#[derive(Clone, Debug, Default)]
pub(super) struct Paving {
    /// The step before the last change. An older box gets a visit, even when the allowance is spent.
    since: u64,
    is_spent: bool,
    /// The hulls that are trimmed, as they were at first.
    hulls: Vec<Sides>,
    rounds: usize,
}

impl Paving {
    pub fn after(step: u64) -> Self {
        Self {
            since: step,
            ..Self::default()
        }
    }
}

impl Search {
    pub(super) fn seeks_feasible_set(&self) -> bool {
        self.instance().rows.floor == 0.0
    }

    /// Whether it does, and the equations are too few to isolate the solutions.
    pub(super) fn paves(&self) -> bool {
        let (model, roles) = (self.model(), &self.instance().rows.roles);
        let is_free = |&&j: &&usize| model.bounds()[j][0] != model.bounds()[j][1];
        self.seeks_feasible_set()
            && roles.iter().filter(|role| role.is_two_sided()).count()
                < self.ledger.ruler.used.iter().filter(is_free).count()
    }

    /// Whether a box of the feasible set needs no more work.
    pub(super) fn is_paved(&self, cell: &Cell) -> bool {
        self.end_game.paving.is_spent && !self.is_old(cell) || self.is_inside(&cell.sides)
    }

    /// Whether a box gets its visit only since it is old, and so is not to be split.
    pub(super) fn is_last_visit(&self, cell: &Cell) -> bool {
        self.end_game.paving.is_spent && self.is_old(cell)
    }

    fn is_old(&self, cell: &Cell) -> bool {
        self.ledger.record().birth(cell.parent) <= self.end_game.paving.since
    }

    fn is_inside(&self, sides: &[Interval]) -> bool {
        self.seeks_feasible_set()
            && eval::upper_bound(self.model(), &self.instance().rows, sides).is_some()
    }

    /// A recipe would split where its bound gains most, and so cut slivers along a smooth edge.
    pub(super) fn split_widest(&self, visit: &Visit) -> Option<End> {
        let (ruler, sides) = (&self.ledger.ruler, visit.sides().iter().enumerate());
        let widths: Vec<f64> = sides
            .map(|(j, &side)| ruler.scaled_width(j, side))
            .collect();
        let (unknown, at) = choose_cut(ruler, visit, &widths, self.settings.xtol)?;
        Some(End::Split { unknown, at })
    }

    /// After each box: ends the paving once its allowance is spent, and from then on keeps the
    /// trimming supplied.
    pub(super) fn pave_on(&mut self) {
        let (narrowed, allowance) = (self.end_game.narrowed, self.allowance());
        if narrowed < allowance || !self.paves() {
            return;
        }
        if !std::mem::replace(&mut self.end_game.paving.is_spent, true) {
            let cells = self.ledger.take_all(&[Queue::Wide]);
            self.enqueue_all(cells);
        }
        let goes_on = self.end_game.paving.rounds < TRIMMING_ROUNDS && narrowed < 3 * allowance;
        if goes_on && self.is_finished() && self.ledger.is_whole() {
            self.take_up_outermost();
        }
    }

    /// For each face of each hull, the box that reaches furthest, and of those the smallest.
    fn take_up_outermost(&mut self) {
        let (ruler, paving) = (self.ledger.ruler.clone(), &mut self.end_game.paving);
        let kept = &self.ledger.frontier().kept;
        if paving.rounds == 0 {
            let found = clusters(&Vec::from_iter(kept), &ruler, STRAY, MOST_TRIMMED_HULLS);
            paving.hulls = found.into_iter().map(|cluster| cluster.hull).collect();
        }
        paving.rounds += 1;
        let mut outermost = Vec::new();
        for hull in &paving.hulls {
            let members = (0..kept.len()).filter(|&k| boxes::is_within(&kept[k].sides, hull));
            let members: Vec<usize> = members.collect();
            for (&j, is_upper) in ruler.used.iter().flat_map(|j| [(j, false), (j, true)]) {
                let end = |k: usize| match kept[k].sides[j] {
                    side if is_upper => -side.hi,
                    side => side.lo,
                };
                let size = |k: usize| ruler.diameter(&kept[k].sides);
                outermost.extend(members.iter().copied().min_by(|&a, &b| {
                    (end(a).total_cmp(&end(b))).then_with(|| size(a).total_cmp(&size(b)))
                }));
            }
        }
        let can_shrink = |sides: &[Interval]| {
            ruler.diameter(sides) > self.settings.xtol && !self.is_inside(sides)
        };
        outermost.retain(|&k| can_shrink(&kept[k].sides));
        outermost.sort_unstable();
        outermost.dedup();
        for &k in outermost.iter().rev() {
            let cell = self.ledger.take_kept(k);
            self.ledger.put(cell, Queue::Wide);
        }
    }
}
