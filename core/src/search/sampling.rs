//! More samples of the rows over intervals, where a point does worse between them than at them.

use super::Search;
use super::finder::Finder;
use crate::heuristic::summits::{Landscape, missing_samples};
use crate::heuristic::{Incumbents, WorkingSet};
use crate::model::continuum::Site;
use crate::proof::continuum::Cover;
use crate::tuning::continuum::{MOST_BLIND_TRIES, MOST_ROUNDS, MOST_SAMPLES, QUICK_ROUNDS};

/// What the covers of one point have shown.
#[derive(Clone, Debug)]
pub(super) struct Shortfall {
    point: Vec<f64>,
    /// The objective of the samples there.
    value: f64,
    sites: Vec<Site>,
    /// Where the bound is furthest above the samples, and by how much.
    excess: (Site, f64),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sampling {
    pending: Option<Shortfall>,
    /// The rounds since a box was taken up, and the count of boxes then.
    rounds: (usize, u64),
    /// Where the local solver is to go on.
    pub restart: Option<Vec<f64>>,
    /// The excess at the best point, if no sample would help. It is infinite while there is none.
    excess: Option<(Site, f64)>,
    /// The points that had no bound.
    blind: usize,
}

impl Finder {
    pub(super) fn wants_samples(&self) -> bool {
        self.finds
            .shortfall
            .as_ref()
            .is_some_and(|it| !it.sites.is_empty())
    }

    pub(super) fn note_covers(&mut self, point: &[f64], covers: &[Cover]) {
        let instance = self.instance.clone();
        let model = &instance.model;
        let excess = |&k: &usize| covers[k].bound - covers[k].level;
        let worst = (0..covers.len()).max_by(|a, b| excess(a).total_cmp(&excess(b)));
        let Some(continuum) = worst.filter(|worst| excess(worst) > 0.0) else {
            return;
        };
        let at = Landscape::new(&model.continua()[continuum], &covers[continuum]).highest_patch();
        let mut sites = missing_samples(model, covers);
        sites.retain(|site| model.lacks_sample(site));
        let value = self.objective(&instance.rows, point);
        // Of several tries at one solution, the first is nearest to it.
        if !self.wants_samples() {
            self.finds.shortfall = Some(Shortfall {
                point: point.to_vec(),
                value,
                excess: (
                    Site {
                        continuum,
                        at: at.unwrap_or_default(),
                    },
                    excess(&continuum),
                ),
                sites,
            });
        }
    }
}

impl Search {
    pub(super) fn take_shortfall(&mut self, shortfall: Shortfall) {
        let (sampling, boxes) = (&mut self.sampling, self.ledger.stats.boxes);
        if sampling.rounds.1 != boxes {
            sampling.rounds = (0, boxes);
        }
        let model = &self.ledger.instance().model;
        let is_blind = shortfall.excess.1 == f64::INFINITY;
        sampling.blind += usize::from(is_blind && shortfall.sites.is_empty());
        let (rounds, upper) = (sampling.rounds.0, self.ledger.upper());
        let gap = upper - shortfall.value;
        let is_close = gap <= 0.1 * self.settings.rtol * upper.abs() && upper.is_finite();
        let has_room = rounds < MOST_ROUNDS[usize::from(!is_close)]
            && model.all_rows() < model.rows() + MOST_SAMPLES;
        if has_room && !shortfall.sites.is_empty() {
            sampling.pending = Some(shortfall);
            return;
        }
        if self
            .ledger
            .witness()
            .map_or(is_blind, |best| best.point() == shortfall.point)
        {
            sampling.excess = Some(shortfall.excess);
        } else if !has_room && !is_close && self.linear.is_some() {
            sampling.excess = Some((shortfall.excess.0, gap));
        }
        // It may break a constraint by less than doubles can tell.
        if has_room && !is_blind && !is_close && gap > 0.0 {
            self.refine_from(&shortfall.point, shortfall.value);
        }
    }

    /// Where a row could not be bounded as tightly as the tolerance asks, and by how much.
    pub(crate) fn excess(&self) -> Option<(Site, f64)> {
        let (site, excess) = self.sampling.excess?;
        let holds = match self.ledger.witness() {
            None => self.sampling.blind >= MOST_BLIND_TRIES,
            Some(best) => {
                excess.is_finite() && excess > 0.5 * self.settings.tolerance(best.upper())
            }
        };
        holds.then_some((site, excess))
    }

    pub(super) fn is_sampling_pending(&self) -> bool {
        self.sampling.pending.is_some()
    }

    /// Adds the samples that are wanted, and has the point that wanted them improved. One with a pole
    /// would only move its pole.
    pub(super) fn sample_more(&mut self, finder: &mut Finder) {
        let Some(Shortfall {
            point,
            mut sites,
            excess,
            ..
        }) = self.sampling.pending.take()
        else {
            return;
        };
        // With fewer peaks than unknowns, the solutions of the samples jump about the minimizer.
        if let Some(best) = self
            .ledger
            .witness()
            .filter(|_| self.sampling.rounds.0 >= QUICK_ROUNDS)
        {
            let between = best.point().iter().zip(&point).map(|(a, b)| a.midpoint(*b));
            finder.try_point(&Vec::from_iter(between));
            sites.extend(
                finder
                    .finds
                    .shortfall
                    .take()
                    .into_iter()
                    .flat_map(|it| it.sites),
            );
            self.take_finds(finder);
        }
        self.sampling.rounds.0 += 1;
        self.add_samples(&sites);
        if self.linear.is_some() {
            self.prepare_program();
        } else if excess.1.is_finite() {
            (self.sampling.restart, self.is_unexplored) = (Some(point), true);
        }
    }

    pub(super) fn drop_wanted_samples(&mut self) {
        self.sampling.pending = None;
    }

    pub(super) fn add_samples(&mut self, sites: &[Site]) {
        let before = self.model().all_rows() as u32;
        self.ledger.add_samples(sites);
        let instance = self.instance().clone();
        let new = Vec::from_iter(before..instance.model.all_rows() as u32);
        if self.is_linear_alone() || !self.rows.is_subset() {
            self.rows = self.first_rows();
        }
        self.rows.add(&instance.model, &new);
        // They solved the model with fewer samples.
        self.incumbents = Incumbents::default();
        self.sampling.excess = self.sampling.excess.filter(|it| it.1 == f64::INFINITY);
        if self.end_game.impasse.is_some() {
            self.requeue();
        }
    }

    /// Takes the peaks at the best point as samples. A saved search does not keep any.
    pub(super) fn sample_best_point(&mut self) {
        self.sampling = Sampling::default();
        let Some(best) = self
            .ledger
            .witness()
            .filter(|_| self.model().has_intervals())
        else {
            return;
        };
        let mut sites = Vec::new();
        for (continuum, row) in self.model().continua().iter().enumerate() {
            let cover = self
                .instance()
                .cover(row, best, best.upper() - 0.5 * best.upper().abs());
            let summits = Landscape::new(row, &cover).summits(cover.level);
            sites.extend(summits.iter().map(|&it| Site {
                continuum,
                at: it.at,
            }));
        }
        self.add_samples(&sites);
        self.prepare_program();
    }

    pub(super) fn first_rows(&self) -> WorkingSet {
        match self.scheme().habits().needs_all_rows || self.is_linear_alone() {
            true => WorkingSet::all(self.instance()),
            false => WorkingSet::spread(self.instance()),
        }
    }
}
