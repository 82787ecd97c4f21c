//! A search as plain boxes and bounds, for saving and for sending.

use super::Search;
use super::best::Witness;
use super::frontier::Cell;
use super::record::Record;
use crate::arithmetic::boxes::{self, Sides};
use crate::model::Model;
use crate::outcome::{Progress, Stats};
use crate::settings::Settings;

/// All that a search has proved. With the model and the settings, it is the search.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    /// The upper bound; infinite if there is none.
    pub upper: f64,
    /// The point that gave it, and whether that is itself a candidate.
    pub best_point: Option<(Vec<f64>, bool)>,
    /// The boxes that wait to be processed.
    pub waiting: Vec<Cell>,
    /// The boxes that need no more work.
    pub kept: Vec<Cell>,
    /// The boxes outside the present region.
    pub parked: Vec<Cell>,
    /// Earlier and present regions. The record and the boxes account for all their points.
    pub covered: Vec<Sides>,
    pub record: Record,
    pub stats: Stats,
    pub history: Vec<Progress>,
}

impl Search {
    pub(crate) fn snapshot(&self) -> Snapshot {
        Snapshot {
            upper: self.best.upper(),
            best_point: self
                .best
                .witness
                .as_ref()
                .map(|best| (best.point.clone(), best.exact)),
            waiting: self.frontier.waiting().cloned().collect(),
            kept: self.frontier.kept.clone(),
            parked: self.frontier.parked.clone(),
            covered: self.covered.clone(),
            record: self.record.clone(),
            stats: self.stats,
            history: self.history().to_vec(),
        }
    }

    /// Takes the snapshot's claims on trust, but checks that it is well formed.
    pub(crate) fn from_snapshot(
        model: Model,
        settings: Settings,
        snapshot: Snapshot,
    ) -> Result<Self, String> {
        let mut search = Self::new(model, settings);
        snapshot.check(&search)?;
        let upper = snapshot.upper;
        search.best.witness = snapshot.best_point.map(|(point, exact)| Witness {
            upper,
            point,
            exact,
        });
        search.take_aim();
        search.record = snapshot.record;
        search.covered = snapshot.covered;
        search.stats = snapshot.stats;
        for sample in snapshot.history {
            search.history.add(sample);
        }
        search.frontier = Default::default();
        search.frontier.kept = snapshot.kept;
        search.frontier.parked = snapshot.parked;
        for cell in snapshot.waiting {
            search.file(cell);
        }
        Ok(search)
    }
}

impl Snapshot {
    fn check(&self, fresh: &Search) -> Result<(), String> {
        let region = &fresh.region.outer;
        let is_box = |sides: &[crate::arithmetic::Interval]| {
            sides.len() == region.len()
                && sides
                    .iter()
                    .all(|side| side.lo <= side.hi && side.is_bounded())
        };
        let count = self.record.nodes().len();
        let is_cell = |cell: &Cell| {
            is_box(&cell.sides)
                && !cell.lower.is_nan()
                && cell.parent.is_none_or(|id| (id as usize) < count)
        };
        let mut nodes = self.record.iter().enumerate();
        let checks = [
            (
                self.waiting
                    .iter()
                    .chain(&self.kept)
                    .all(|cell| is_cell(cell) && boxes::is_within(&cell.sides, region)),
                "a remaining box is malformed or lies outside the region",
            ),
            (
                self.parked.iter().all(is_cell) && self.covered.iter().all(|sides| is_box(sides)),
                "a box of an earlier region is malformed",
            ),
            (
                nodes.all(|(index, (node, sides))| {
                    let ordered = node.parent.is_none_or(|id| (id as usize) < index);
                    ordered && is_box(sides) && !node.claim.level().is_nan()
                }),
                "the record of discarded boxes is malformed",
            ),
            (
                match &self.best_point {
                    Some((point, _)) => self.upper.is_finite() && boxes::holds_point(region, point),
                    None => self.upper == f64::INFINITY,
                },
                "the best point does not go with the upper bound and the region",
            ),
        ];
        checks
            .iter()
            .find(|(passed, _)| !passed)
            .map_or(Ok(()), |(_, fault)| Err((*fault).to_owned()))
    }
}
