//! The record of what was discarded and why, from which work is reused after a change.
//!
//! It is a forest. The children of an entry are other entries and remaining boxes, and the entry
//! makes one claim, about the points of its box that lie in no child: see [`Claim`].

use rustc_hash::FxHashSet;

use crate::arithmetic::Interval;
use crate::outcome::Test;

/// The position of an entry. A parent precedes its children.
pub(crate) type EntryId = u32;

/// What holds at the points that an entry gave up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Claim {
    /// Each is no candidate, or has an objective above the level.
    Above(f64),
    /// The same, or else it is no local minimizer over the region of that time.
    AboveOrNotCritical(f64),
    /// They lie in an expanded box, which is a root of its own.
    Moved,
}

impl Claim {
    /// The claim of an entry that gave up nothing.
    pub const NOTHING: Self = Self::Above(f64::INFINITY);

    pub(super) fn of(test: Test, level: f64) -> Self {
        match test {
            Test::Newton => Self::AboveOrNotCritical(level),
            Test::Bound
            | Test::Infeasible
            | Test::Propagation
            | Test::Relaxation
            | Test::Curvature
            | Test::Merged => Self::Above(level),
        }
    }

    pub fn level(self) -> f64 {
        match self {
            Self::Above(level) | Self::AboveOrNotCritical(level) => level,
            Self::Moved => f64::INFINITY,
        }
    }

    /// A claim that holds wherever either does.
    fn or(self, other: Self) -> Self {
        let level = self.level().min(other.level());
        match (self, other) {
            (Self::Above(_), Self::Above(_)) => Self::Above(level),
            _ => Self::AboveOrNotCritical(level),
        }
    }
}

/// A processed box, without its sides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Entry {
    pub parent: Option<EntryId>,
    pub claim: Claim,
    pub test: Test,
    /// The step that processed it. One step may leave a chain of entries, one for each test.
    pub step: u64,
}

/// The entries, with their boxes end to end.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    unknowns: usize,
    entries: Vec<Entry>,
    boxes: Vec<Interval>,
}

impl Record {
    pub fn new(unknowns: usize) -> Self {
        Self {
            unknowns,
            entries: Vec::new(),
            boxes: Vec::new(),
        }
    }

    pub fn push(&mut self, entry: Entry, sides: &[Interval]) -> EntryId {
        self.entries.push(entry);
        self.boxes.extend_from_slice(sides);
        (self.entries.len() - 1) as EntryId
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn sides(&self, index: usize) -> &[Interval] {
        &self.boxes[index * self.unknowns..][..self.unknowns]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Entry, &[Interval])> {
        self.entries
            .iter()
            .enumerate()
            .map(|(index, entry)| (entry, self.sides(index)))
    }

    /// The step that made a box with this parent.
    pub fn birth(&self, parent: Option<EntryId>) -> u64 {
        parent.map_or(0, |id| self.entries[id as usize].step)
    }

    /// How many processed boxes it still speaks of.
    pub fn steps(&self) -> u64 {
        let steps = self.entries.iter().map(|entry| entry.step);
        FxHashSet::from_iter(steps.filter(|&step| step > 0)).len() as u64
    }

    pub fn bytes(&self) -> usize {
        self.entries.len() * self.bytes_per_entry()
    }

    fn bytes_per_entry(&self) -> usize {
        size_of::<Entry>() + self.unknowns * size_of::<Interval>()
    }

    /// Merges all but the oldest entries into their ancestors, which weakens claims and loses
    /// reuse but stays true. Returns each old entry's new place, or its ancestor's.
    pub(super) fn merge_down_to(&mut self, bytes: usize) -> Vec<Option<EntryId>> {
        let oldest = bytes / self.bytes_per_entry();
        // A claim of `Moved` cannot be merged with any other.
        let moved: Vec<bool> = self
            .entries
            .iter()
            .map(|entry| entry.claim == Claim::Moved)
            .collect();
        let stays = |index: usize, entry: &Entry| {
            index < oldest || moved[index] || entry.parent.is_none_or(|id| moved[id as usize])
        };
        self.rebuild(stays, |merged, ancestor| {
            if merged.claim != Claim::NOTHING {
                ancestor.claim = ancestor.claim.or(merged.claim);
                ancestor.test = Test::Merged;
            }
        })
    }

    /// Forgets the marked entries, whose descendants must be marked too. Returns new places as
    /// `merge_down_to` does.
    pub(super) fn forget(&mut self, marked: &[bool]) -> Vec<Option<EntryId>> {
        self.rebuild(|index, _| !marked[index], |_, _| ())
    }

    fn rebuild(
        &mut self,
        stays: impl Fn(usize, &Entry) -> bool,
        fold: impl Fn(&Entry, &mut Entry),
    ) -> Vec<Option<EntryId>> {
        let n = self.unknowns;
        let mut places: Vec<Option<EntryId>> = Vec::with_capacity(self.entries.len());
        let mut count = 0;
        for index in 0..self.entries.len() {
            let entry = self.entries[index];
            let parent = entry.parent.and_then(|id| places[id as usize]);
            if stays(index, &entry) {
                self.entries[count] = Entry { parent, ..entry };
                self.boxes
                    .copy_within(index * n..(index + 1) * n, count * n);
                places.push(Some(count as EntryId));
                count += 1;
            } else {
                if let Some(id) = parent {
                    fold(&entry, &mut self.entries[id as usize]);
                }
                places.push(parent);
            }
        }
        self.entries.truncate(count);
        self.boxes.truncate(count * n);
        places
    }
}
