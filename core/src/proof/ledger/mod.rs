//! The keeper of the boxes. Nothing else can drop one.
//!
//! Every point of the region lies in a remaining box ([`frontier`]), or a claim in the [`record`]
//! shows that it is no global minimizer. The search only borrows boxes, to decide in which queue
//! each waits and to have them tested. While one is out, the ledger states no result.

mod change;
mod clusters;
mod frontier;
mod minimizers;
mod parts;
mod record;
mod snapshot;

use std::sync::Arc;

pub(crate) use change::FirstBound;
pub(crate) use clusters::clusters;
use frontier::Frontier;
pub(crate) use frontier::{Cell, Queue};
pub(crate) use minimizers::{Conclusion, Listing};
pub(crate) use parts::Ticket;
pub(crate) use record::{Claim, Entry, EntryId, Record};
pub(crate) use snapshot::Snapshot;

use super::{Instance, Ruler, Visit, Witness};
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::{self, Sides};
use crate::model::continuum::Site;
use crate::outcome::{Progress, Stats, Status, Stop, Test};
use crate::settings::Settings;

/// All that a search has proved.
#[derive(Clone)]
pub(crate) struct Ledger {
    instance: Arc<Instance>,
    witness: Option<Witness>,
    frontier: Frontier,
    record: Record,
    /// Earlier and present regions: the frontier and the record account for all their points.
    covered: Vec<Sides>,
    /// The expanded boxes, which are cut out of all others.
    zones: Vec<Sides>,
    /// The minimizers with their proofs, once the search is finished.
    conclusion: Option<Conclusion>,
    /// The instance that the boxes were proved for, until they are brought up to date.
    outdated: Option<change::Outdated>,
    loans: usize,
    /// The lower bound of each box that is being visited.
    in_hand: Vec<f64>,
    pub ruler: Arc<Ruler>,
    pub stats: Stats,
}

/// A remaining box on its way between queues. It can be read, but not changed or copied.
#[must_use]
pub(crate) struct Loan(Cell);

impl std::ops::Deref for Loan {
    type Target = Cell;

    fn deref(&self) -> &Cell {
        &self.0
    }
}

impl Ledger {
    /// A ledger without boxes. [`cover`](Self::cover) gives it the region.
    pub fn new(instance: Arc<Instance>) -> Self {
        Self {
            witness: None,
            frontier: Frontier::default(),
            record: Record::new(instance.region.outer.len()),
            covered: Vec::new(),
            zones: Vec::new(),
            conclusion: None,
            outdated: Some(change::Outdated::default()),
            loans: 0,
            in_hand: Vec::new(),
            ruler: Arc::new(Ruler::new(&instance.model)),
            stats: Stats::default(),
            instance,
        }
    }

    pub fn instance(&self) -> &Arc<Instance> {
        &self.instance
    }

    /// The problem stays the same. A model that is at its limits gets no more.
    pub fn add_samples(&mut self, sites: &[Site]) {
        if let Some(instance) = self.instance.with_samples(sites) {
            self.instance = instance;
        }
    }

    pub fn frontier(&self) -> &Frontier {
        &self.frontier
    }

    pub fn record(&self) -> &Record {
        &self.record
    }

    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }

    /// The upper bound of the optimum.
    pub fn upper(&self) -> f64 {
        self.witness().map_or(f64::INFINITY, Witness::upper)
    }

    /// Whether the best witness has an exact point. It then always will, until the model changes.
    pub fn is_precise(&self) -> bool {
        self.witness().is_some_and(|best| best.exact.is_some())
    }

    /// Takes the witness if it is better, and says whether it was.
    pub fn offer(&mut self, mut witness: Witness) -> bool {
        if self.is_precise() && witness.exact.is_none() {
            let point = witness.point.iter().map(|&x| x.try_into().ok());
            witness.exact = point.collect::<Option<_>>().filter(|_| witness.is_exact);
            if witness.exact.is_none() {
                return false;
            }
        }
        assert_eq!(witness.stamp, self.instance.stamp);
        let is_better = witness.upper < self.upper();
        if is_better {
            self.witness = Some(witness);
        }
        is_better
    }

    pub fn progress(&self) -> Progress {
        assert!(self.loans == 0 && self.outdated.is_none(), "a box is lost");
        // Points good enough to approach the optimum all lie in remaining boxes.
        let in_hand = self.in_hand.iter().copied();
        Progress {
            lower: in_hand.fold(self.frontier.lower().min(self.upper()), f64::min),
            upper: self.upper(),
            open: self.frontier.waiting_count() + self.in_hand.len(),
            stats: self.stats,
        }
    }

    pub fn status(&self, settings: &Settings, stop: Stop) -> Status {
        let now = self.progress();
        if now.open > 0 {
            Status::Stopped(stop)
        } else if self.frontier.kept.is_empty() && self.witness.is_none() {
            Status::Empty
        } else if settings.closes(now.lower, now.upper) {
            Status::Solved
        } else {
            Status::Unresolved
        }
    }

    /// Whether every box is in its queue.
    pub fn is_whole(&self) -> bool {
        self.loans == 0 && self.in_hand.is_empty() && self.outdated.is_none()
    }

    fn lend(&mut self, cell: Cell) -> Loan {
        self.loans += 1;
        Loan(cell)
    }

    fn lend_all(&mut self, cells: impl IntoIterator<Item = Cell>) -> Vec<Loan> {
        cells.into_iter().map(|cell| self.lend(cell)).collect()
    }

    fn redeem(&mut self, Loan(cell): Loan) -> Cell {
        self.loans -= 1;
        cell
    }

    /// The first box of a queue.
    pub fn take(&mut self, queue: Queue) -> Option<Loan> {
        let cell = match queue {
            Queue::Gap => self.frontier.gap.pop(),
            Queue::Dive => self.frontier.dive.pop(),
            Queue::Wide => self.frontier.wide.pop(),
            Queue::Kept => self.frontier.kept.pop(),
        };
        cell.map(|cell| self.lend(cell))
    }

    /// The kept box at this position, whose place the last one takes.
    pub fn take_kept(&mut self, position: usize) -> Loan {
        let cell = self.frontier.kept.swap_remove(position);
        self.lend(cell)
    }

    pub fn take_all(&mut self, queues: &[Queue]) -> Vec<Loan> {
        let cells = self.frontier.drain(queues);
        self.lend_all(cells)
    }

    pub fn put(&mut self, loan: Loan, queue: Queue) {
        let cell = self.redeem(loan);
        match queue {
            Queue::Gap => self.frontier.gap.push(cell, 0.0),
            Queue::Dive => self.frontier.dive.push(cell),
            Queue::Wide => {
                let diameter = self.ruler.diameter(&cell.sides);
                self.frontier.wide.push(cell, diameter);
            }
            Queue::Kept => self.frontier.kept.push(cell),
        }
    }

    /// The cut-off test. It discards a box whose lower bound exceeds the upper bound of the
    /// optimum: every candidate in it is worse than a known one. A tie is kept.
    pub fn cut_off(&mut self, loan: Loan) -> Option<Loan> {
        if loan.lower <= self.upper() {
            return Some(loan);
        }
        let cell = self.redeem(loan);
        let (claim, step) = (Claim::Above(cell.lower.next_down()), self.stats.boxes);
        self.enter(cell.parent, claim, Test::Bound, step, &cell.sides);
        None
    }

    /// Hands a box to the tests, at a level that lies `margin` above the upper bound.
    pub fn begin_visit(&mut self, loan: Loan, margin: f64) -> Visit {
        let (cell, level) = (self.redeem(loan), self.upper() + margin.max(0.0));
        self.in_hand.push(cell.lower);
        Visit::new(self.instance.clone(), cell, self.stats.boxes, level)
    }

    /// Enters what the tests took away in the record, and returns what they left.
    pub fn end_visit(&mut self, visit: Visit, hint: f64) -> Option<Loan> {
        assert_eq!(visit.instance.stamp, self.instance.stamp);
        let mut tests = visit
            .narrowings()
            .iter()
            .map(|it| it.0)
            .chain(visit.discarded_by().map(|it| it.0));
        let has_intervals = self.instance.model.has_intervals();
        assert!(
            !(has_intervals && tests.any(|test| test == Test::Newton)),
            "samples have other minimizers"
        );
        let step = visit.step();
        let is_its = |&lower: &f64| lower == visit.cell.lower;
        let place = self.in_hand.iter().position(is_its);
        self.in_hand.swap_remove(place.expect("the box is in hand"));
        let (mut parent, mut sides) = (visit.cell.parent, &visit.cell.sides);
        for &(test, ref left) in visit.narrowings() {
            self.stats.count(test);
            parent = self.enter(parent, Claim::of(test, visit.level()), test, step, sides);
            sides = left;
        }
        if let Some((test, level)) = visit.discarded_by() {
            self.stats.count(test);
            self.enter(parent, Claim::of(test, level), test, step, sides);
            return None;
        } else if visit.narrowings().is_empty() {
            parent = self.enter(parent, Claim::NOTHING, Test::Bound, step, sides);
        }
        Some(self.lend(Cell {
            sides: sides.clone(),
            lower: visit.bound(),
            hint,
            parent,
            ..visit.cell
        }))
    }

    fn enter(
        &mut self,
        parent: Option<EntryId>,
        claim: Claim,
        test: Test,
        step: u64,
        sides: &[Interval],
    ) -> Option<EntryId> {
        let entry = Entry {
            parent,
            claim,
            test,
            step,
        };
        Some(self.record.push(entry, sides))
    }

    /// The parts of a box below and above a cut.
    pub fn split(&mut self, mut below: Loan, unknown: usize, at: f64) -> [Loan; 2] {
        assert!(below.sides[unknown].contains(at));
        let mut above = below.0.clone();
        below.0.sides[unknown].hi = at;
        above.sides[unknown].lo = at;
        [below, self.lend(above)]
    }

    pub fn zones(&self) -> &[Sides] {
        &self.zones
    }

    /// The paper's expansion: adds a part of the region as a box of its own.
    pub fn expand(&mut self, zone: Sides, first: FirstBound) -> Loan {
        assert!(boxes::is_within(&zone, &self.instance.region.outer));
        self.zones.push(zone.clone());
        self.lend(Cell {
            expanded: true,
            ..first.cell(zone)
        })
    }

    /// The paper's complementation. If an expanded box overlaps this one, it answers for their
    /// common points, and the error holds the other parts.
    pub fn complement(&mut self, loan: Loan) -> Result<Loan, Vec<Loan>> {
        let mut zones = self.zones.iter().filter(|_| !loan.expanded);
        let Some(zone) = zones.find(|zone| boxes::bites(zone, &loan.sides)) else {
            return Ok(loan);
        };
        let pieces = boxes::complement(&loan.sides, zone);
        let mut cell = self.redeem(loan);
        let step = self.record.birth(cell.parent);
        cell.parent = self.enter(cell.parent, Claim::Moved, Test::Bound, step, &cell.sides);
        Err(self.lend_all(pieces.into_iter().map(|sides| cell.part(sides))))
    }

    /// Forgets the expanded boxes and the conclusion, for a search that is taken up again.
    pub fn start_over(&mut self) {
        self.zones.clear();
        self.conclusion = None;
    }

    pub fn frontier_bytes(&self) -> usize {
        self.frontier.bytes(self.instance.region.outer.len())
    }

    /// Merges the record down to about this size.
    pub fn shorten_record(&mut self, bytes: usize) {
        assert!(self.is_whole(), "a box that is out would lose its parent");
        let places = self.record.merge_down_to(bytes);
        self.frontier
            .edit(|cell| cell.parent = cell.parent.and_then(|id| places[id as usize]));
    }
}
