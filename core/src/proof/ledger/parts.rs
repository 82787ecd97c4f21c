//! Splitting a search into parts that run elsewhere, and merging them back.
//!
//! Splitting leaves the search as it is. Its boxes are given up only in a merge that has every
//! part exactly once, so a lost or repeated part cannot lose a box.

use std::hash::{Hash, Hasher};

use super::{Cell, Claim, Entry, EntryId, Ledger, Loan, Queue};
use crate::outcome::Test;
use crate::proof::Witness;
use crate::settings::Settings;
use crate::tuning::search::MOST_BOXES_IN_PART;

/// Says which part of which split this is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ticket {
    /// A hash of the model and of the boxes dealt out.
    pub fingerprint: u64,
    pub index: u32,
    pub count: u32,
}

impl Ledger {
    /// Copies the most urgent boxes that hold the gap open into at most `count` ledgers. The record
    /// of each begins with one root for each box that was dealt to it.
    pub fn deal(&self, count: usize, settings: &Settings) -> Vec<(Ticket, Self, Vec<Loan>)> {
        let hands = self.hands(count, settings);
        let fingerprint = self.fingerprint(&hands);
        let part = |(index, hand): (usize, &Vec<&Cell>)| {
            let ticket = Ticket {
                fingerprint,
                index: index as u32,
                count: hands.len() as u32,
            };
            let mut part = Self::new(self.instance.clone());
            (part.witness, part.outdated) = (self.witness.clone(), None);
            let loans = hand.iter().map(|&cell| {
                let parent = part.enter(None, Claim::NOTHING, Test::Bound, 0, &cell.sides);
                part.lend(Cell {
                    parent,
                    ..cell.clone()
                })
            });
            let loans = loans.collect();
            (ticket, part, loans)
        };
        hands.iter().enumerate().map(part).collect()
    }

    /// Takes back the parts of the last deal, in any order, and returns all boxes that hold the gap
    /// open or remain of those parts. After an error nothing has changed.
    pub fn take_back(
        &mut self,
        mut parts: Vec<(Ticket, Self)>,
        settings: &Settings,
    ) -> Result<Vec<Loan>, String> {
        parts.sort_by_key(|(ticket, _)| ticket.index);
        let (first, _) = parts.first().ok_or("there are no parts to merge")?;
        let hands = self.hands(first.count as usize, settings);
        self.check_parts(&parts, &hands)?;
        let parents_of = |hand: &Vec<&Cell>| hand.iter().map(|cell| cell.parent).collect();
        let parents: Vec<Vec<Option<EntryId>>> = hands.iter().map(parents_of).collect();
        let dealt = hands.iter().flatten().map(|cell| cell.sides.as_ptr());
        let dealt: rustc_hash::FxHashSet<*const _> = dealt.collect();

        let mut cells = self.frontier.drain(&[Queue::Gap, Queue::Dive]);
        cells.retain(|cell| !dealt.contains(&cell.sides.as_ptr()));
        for ((_, part), parents) in parts.into_iter().zip(parents) {
            cells.extend(self.graft(part, &parents));
        }
        Ok(self.lend_all(cells))
    }

    /// The same search deals the same hands, however its queues happen to be laid out.
    fn hands(&self, count: usize, settings: &Settings) -> Vec<Vec<&Cell>> {
        let cells = self.frontier.gap.iter().chain(&self.frontier.dive);
        let is_open = |cell: &&Cell| !settings.closes(cell.lower, self.upper());
        let mut cells: Vec<&Cell> = cells.filter(is_open).collect();
        let order = |a: &&Cell, b: &&Cell| b.urgency(a).then_with(|| bits(a).cmp(bits(b)));
        let count = count.min(cells.len());
        if cells.len() > count * MOST_BOXES_IN_PART {
            cells.select_nth_unstable_by(count * MOST_BOXES_IN_PART, order);
            cells.truncate(count * MOST_BOXES_IN_PART);
        }
        cells.sort_unstable_by(order);
        (0..count)
            .map(|index| cells.iter().skip(index).step_by(count).copied().collect())
            .collect()
    }

    fn fingerprint(&self, hands: &[Vec<&Cell>]) -> u64 {
        let mut hasher = std::hash::DefaultHasher::new();
        (self.instance.model.source(), self.stats.boxes).hash(&mut hasher);
        hands
            .iter()
            .flatten()
            .flat_map(|cell| bits(cell))
            .for_each(|bits| bits.hash(&mut hasher));
        hasher.finish()
    }

    fn check_parts(&self, parts: &[(Ticket, Self)], hands: &[Vec<&Cell>]) -> Result<(), String> {
        let (fingerprint, source) = (self.fingerprint(hands), self.instance.model.source());
        let foreign = |(ticket, part): &(Ticket, Self)| {
            ticket.fingerprint != fingerprint
                || ticket.count as usize != hands.len()
                || part.instance.model.source() != source
        };
        if parts.iter().any(foreign) {
            return Err("a part belongs to another model, search or split".to_owned());
        }
        if let Some(pair) = parts.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(format!("part {} came back twice", pair[0].0.index + 1));
        }
        for (index, hand) in hands.iter().enumerate() {
            let part = parts.get(index);
            let Some((_, part)) = part.filter(|(ticket, _)| ticket.index as usize == index) else {
                return Err(format!("part {} of {} is missing", index + 1, hands.len()));
            };
            let roots = part.record.iter().map(|(_, sides)| sides).take(hand.len());
            if !part.is_whole() || !roots.eq(hand.iter().map(|cell| &*cell.sides)) {
                return Err(format!("part {} does not account for its boxes", index + 1));
            }
        }
        if parts.len() > hands.len() {
            return Err("there are more parts than were dealt".to_owned());
        }
        Ok(())
    }

    /// Hangs a part's record under the parents of its boxes, and returns what remains of them.
    fn graft(&mut self, mut part: Self, parents: &[Option<EntryId>]) -> Vec<Cell> {
        let (offset, steps) = (self.record.entries().len() as EntryId, self.stats.boxes);
        for (index, (entry, sides)) in part.record.iter().enumerate() {
            let (parent, step) = match parents.get(index) {
                Some(&parent) => (parent, self.record.birth(parent)),
                None => (entry.parent.map(|id| id + offset), entry.step + steps),
            };
            self.record.push(
                Entry {
                    parent,
                    step,
                    ..*entry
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
        if let Some(witness) = part.witness {
            // `check_parts` has seen that the model is the same.
            let stamp = self.instance.stamp;
            self.offer(Witness { stamp, ..witness });
        }
        part.frontier
            .edit(|cell| cell.parent = cell.parent.map(|id| id + offset));
        part.frontier.drain(&Queue::ALL)
    }
}

fn bits(cell: &Cell) -> impl Iterator<Item = u64> {
    cell.sides
        .iter()
        .flat_map(|side| [side.lo.to_bits(), side.hi.to_bits()])
}
