//! Splitting a search into parts that run elsewhere, and merging them back.
//!
//! Splitting leaves the search as it is. Its boxes are given up only in a merge that has every
//! part exactly once, so a lost or repeated part cannot lose a box.

use std::hash::{Hash, Hasher};

use super::Search;
use super::frontier::Cell;
use super::record::{Claim, Node, NodeId, Record};
use super::snapshot::Snapshot;
use crate::outcome::{Status, Test};
use crate::settings::Budget;

/// A part gets at most this many boxes. The least urgent ones stay behind.
const MOST_BOXES: usize = 4096;

/// A part's record is merged down to this size before it travels back.
const RECORD_BYTES: usize = 1 << 19;

/// Says which part of which split this is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ticket {
    /// A hash of the model and of the boxes dealt out.
    pub fingerprint: u64,
    pub index: u32,
    pub count: u32,
}

/// Some boxes of a search, to be worked on elsewhere.
#[derive(Clone)]
pub struct Part {
    pub(crate) ticket: Ticket,
    /// Its record begins with one root for each box that was dealt to it.
    pub(crate) search: Search,
}

impl Part {
    pub(crate) fn new(ticket: Ticket, mut search: Search) -> Self {
        search.is_part = true;
        Self { ticket, search }
    }

    /// Works on the part until its gap is closed or the budget is spent.
    pub fn advance(&mut self, budget: &Budget) {
        self.search.advance(budget);
        self.search.merge_record(RECORD_BYTES);
    }

    /// Whether this is the part `dealt`, taken further or not, and so can stand for it in a merge.
    pub fn stems_from(&self, dealt: &Self) -> bool {
        self.ticket == dealt.ticket
    }
}

impl Search {
    /// Deals the most urgent boxes out to at most `count` parts, which [`Search::merge`] takes
    /// back. There are none once the gap is closed or given up: [`Search::advance`] does the rest.
    pub fn split(&self, count: usize) -> Vec<Part> {
        let hands = self.deal(count);
        let fingerprint = self.fingerprint(&hands);
        let part = |(index, hand): (usize, &Vec<&Cell>)| {
            let ticket = Ticket {
                fingerprint,
                index: index as u32,
                count: hands.len() as u32,
            };
            let mut search =
                Self::from_snapshot(self.model.clone(), self.settings.clone(), self.share(hand))
                    .expect("a search's own boxes are well formed");
            search.best = self.best.clone();
            Part::new(ticket, search)
        };
        hands.iter().enumerate().map(part).collect()
    }

    /// Takes back the parts of the last split, in any order, and adds `seconds` of wall time.
    ///
    /// # Errors
    /// If a part is missing, repeated, or from another search or moment. The search is then
    /// unchanged.
    pub fn merge(&mut self, mut parts: Vec<Part>, seconds: f64) -> Result<Status, String> {
        parts.sort_by_key(|part| part.ticket.index);
        let count = parts
            .first()
            .ok_or("there are no parts to merge")?
            .ticket
            .count as usize;
        let hands = self.deal(count);
        self.check_parts(&parts, &hands)?;
        let parents: Vec<Vec<Option<NodeId>>> = hands
            .iter()
            .map(|hand| hand.iter().map(|cell| cell.parent).collect())
            .collect();
        let dealt: rustc_hash::FxHashSet<*const _> = hands
            .iter()
            .flatten()
            .map(|cell| cell.sides.as_ptr())
            .collect();

        let mut cells: Vec<Cell> = self
            .frontier
            .gap
            .take()
            .chain(self.frontier.dive.drain(..))
            .collect();
        cells.retain(|cell| !dealt.contains(&cell.sides.as_ptr()));
        for (part, parents) in parts.into_iter().zip(parents) {
            cells.extend(self.graft(part.search, &parents));
        }
        for cell in cells {
            self.file(cell);
        }
        self.bound_record();
        self.stats.seconds += seconds;
        self.history.add(self.progress());
        Ok(self.status())
    }

    /// The same search deals the same hands, however its queues happen to be laid out.
    fn deal(&self, count: usize) -> Vec<Vec<&Cell>> {
        if self.ending.obstacle.is_some() {
            return Vec::new();
        }
        let upper = self.best.upper();
        let mut cells: Vec<&Cell> = self
            .frontier
            .gap
            .iter()
            .chain(&self.frontier.dive)
            .collect();
        cells.retain(|cell| !self.settings.closes(cell.lower, upper));
        let order = |a: &&Cell, b: &&Cell| b.urgency(a).then_with(|| bits(a).cmp(bits(b)));
        let count = count.min(cells.len());
        if cells.len() > count * MOST_BOXES {
            cells.select_nth_unstable_by(count * MOST_BOXES, order);
            cells.truncate(count * MOST_BOXES);
        }
        cells.sort_unstable_by(order);
        (0..count)
            .map(|index| cells.iter().skip(index).step_by(count).copied().collect())
            .collect()
    }

    fn fingerprint(&self, hands: &[Vec<&Cell>]) -> u64 {
        let mut hasher = std::hash::DefaultHasher::new();
        (self.model.source(), self.stats.boxes).hash(&mut hasher);
        hands
            .iter()
            .flatten()
            .flat_map(|cell| bits(cell))
            .for_each(|bits| bits.hash(&mut hasher));
        hasher.finish()
    }

    /// The boxes of one hand, each under a root of its own. `split` adds the best points.
    fn share(&self, hand: &[&Cell]) -> Snapshot {
        let mut record = Record::new(self.region.outer.len());
        let root = Node {
            parent: None,
            claim: Claim::NOTHING,
            test: Test::Bound,
            step: 0,
        };
        let waiting = hand.iter().map(|&cell| Cell {
            parent: Some(record.push(root, &cell.sides)),
            ..cell.clone()
        });
        Snapshot {
            upper: f64::INFINITY,
            best_point: None,
            waiting: waiting.collect(),
            kept: Vec::new(),
            parked: Vec::new(),
            covered: Vec::new(),
            record,
            stats: Default::default(),
            history: Vec::new(),
        }
    }

    fn check_parts(&self, parts: &[Part], hands: &[Vec<&Cell>]) -> Result<(), String> {
        let (fingerprint, source) = (self.fingerprint(hands), self.model.source());
        let foreign = |part: &Part| {
            let Ticket { count, .. } = part.ticket;
            part.ticket.fingerprint != fingerprint
                || count as usize != hands.len()
                || part.search.model.source() != source
        };
        if parts.iter().any(foreign) {
            return Err("a part belongs to another model, search or split".to_owned());
        }
        if let Some(pair) = parts
            .windows(2)
            .find(|pair| pair[0].ticket.index == pair[1].ticket.index)
        {
            return Err(format!("part {} came back twice", pair[0].ticket.index + 1));
        }
        for (index, hand) in hands.iter().enumerate() {
            let part = parts
                .get(index)
                .filter(|part| part.ticket.index as usize == index);
            let part =
                part.ok_or_else(|| format!("part {} of {} is missing", index + 1, hands.len()))?;
            let roots = part
                .search
                .record
                .iter()
                .map(|(_, sides)| sides)
                .take(hand.len());
            if !roots.eq(hand.iter().map(|cell| &*cell.sides)) {
                return Err(format!("part {} does not account for its boxes", index + 1));
            }
        }
        if parts.len() > hands.len() {
            return Err("there are more parts than were dealt".to_owned());
        }
        Ok(())
    }

    /// Hangs a part's record under the parents of its boxes, and returns what remains of them.
    fn graft(&mut self, mut part: Search, parents: &[Option<NodeId>]) -> Vec<Cell> {
        let (offset, steps) = (self.record.nodes().len() as NodeId, self.stats.boxes);
        for (index, (node, sides)) in part.record.iter().enumerate() {
            let (parent, step) = match parents.get(index) {
                Some(&parent) => (parent, self.record.birth(parent)),
                None => (node.parent.map(|id| id + offset), node.step + steps),
            };
            self.record.push(
                Node {
                    parent,
                    step,
                    ..*node
                },
                sides,
            );
        }
        self.stats.boxes += part.stats.boxes;
        self.stats.newton += part.stats.newton;
        self.stats.lp += part.stats.lp;
        self.stats.lp_failures += part.stats.lp_failures;
        self.stats.propagation += part.stats.propagation;
        self.stats.local += part.stats.local;
        if let Some(witness) = part.best.witness {
            self.best.improve(witness);
        }
        for cell in &part.frontier.kept {
            if !self.region.can_cut(&cell.sides) {
                self.note_obstacle(cell.lower);
            }
        }
        self.reconsider_obstacle();
        part.frontier
            .edit(|cell| cell.parent = cell.parent.map(|id| id + offset));
        part.frontier.take_remaining()
    }
}

fn bits(cell: &Cell) -> impl Iterator<Item = u64> {
    cell.sides
        .iter()
        .flat_map(|side| [side.lo.to_bits(), side.hi.to_bits()])
}
