//! The ledger as plain boxes and bounds, for saving and for sending.

use std::sync::Arc;

use dashu_ratio::RBig;

use super::{Cell, Ledger, Loan, Record};
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::{self, Sides};
use crate::model::Model;
use crate::outcome::Stats;
use crate::proof::{Instance, Witness};

/// With the model, this is the ledger.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    /// The upper bound; infinite if there is none.
    pub upper: f64,
    /// The point that gave it, and whether that is itself a candidate.
    pub best_point: Option<(Vec<f64>, bool)>,
    /// A box that holds that point and the candidate, if one is known.
    pub best_box: Option<Sides>,
    /// The candidate itself, if doubles cannot hold it.
    pub best_exact: Option<Arc<[RBig]>>,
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
}

impl Ledger {
    pub fn snapshot(&self) -> Snapshot {
        assert!(self.is_whole(), "a box is lost");
        Snapshot {
            upper: self.upper(),
            best_point: self
                .witness()
                .map(|best| (best.point.clone(), best.is_exact)),
            best_box: self.witness().and_then(|best| best.sides.clone()),
            best_exact: self.witness().and_then(|best| best.exact.clone()),
            waiting: self.frontier.waiting().cloned().collect(),
            kept: self.frontier.kept.clone(),
            parked: self.frontier.parked.clone(),
            covered: self.covered.clone(),
            record: self.record.clone(),
            stats: self.stats,
        }
    }

    /// The ledger and its waiting boxes. This checks that the snapshot is well formed, but takes
    /// its claims on trust, so only the reader of saved searches may call it.
    pub fn restore(model: Model, snapshot: Snapshot) -> Result<(Self, Vec<Loan>), String> {
        snapshot.check(model.region())?;
        let instance = Instance::new(model);
        let mut ledger = Self {
            witness: snapshot.best_point.map(|(point, is_exact)| Witness {
                upper: snapshot.upper,
                point,
                is_exact,
                sides: snapshot.best_box,
                exact: snapshot.best_exact,
                covers: Default::default(),
                stamp: instance.stamp,
            }),
            record: snapshot.record,
            covered: snapshot.covered,
            stats: snapshot.stats,
            outdated: None,
            ..Self::new(instance)
        };
        (ledger.frontier.kept, ledger.frontier.parked) = (snapshot.kept, snapshot.parked);
        let waiting = ledger.lend_all(snapshot.waiting);
        Ok((ledger, waiting))
    }
}

impl Snapshot {
    fn check(&self, region: &[Interval]) -> Result<(), String> {
        let is_box = |sides: &[Interval]| {
            sides.len() == region.len()
                && sides
                    .iter()
                    .all(|side| side.lo <= side.hi && side.is_bounded())
        };
        let count = self.record.entries().len();
        let is_cell = |cell: &Cell| {
            is_box(&cell.sides)
                && !cell.lower.is_nan()
                && cell.parent.is_none_or(|id| (id as usize) < count)
        };
        let mut entries = self.record.iter().enumerate();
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
                entries.all(|(index, (entry, sides))| {
                    let ordered = entry.parent.is_none_or(|id| (id as usize) < index);
                    ordered && is_box(sides) && !entry.claim.level().is_nan()
                }),
                "the record of discarded boxes is malformed",
            ),
            (
                match &self.best_point {
                    Some((point, _)) => {
                        let holds =
                            |sides: &[Interval]| is_box(sides) && boxes::holds_point(sides, point);
                        self.upper.is_finite()
                            && holds(region)
                            && self.best_box.as_deref().is_none_or(holds)
                    }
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
