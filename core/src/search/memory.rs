//! Keeping the boxes and the record within the memory cap.

use super::Search;

#[derive(Clone)]
pub(super) struct Memory {
    pub cap: usize,
    /// The size of the record after it was last shortened.
    shortened: usize,
}

impl Memory {
    pub fn new(cap: usize) -> Self {
        Self { cap, shortened: 0 }
    }
}

impl Search {
    /// Roughly the bytes that the boxes and the record take.
    pub fn memory(&self) -> usize {
        self.ledger.frontier_bytes() + self.ledger.record().bytes()
    }

    pub(super) fn is_out_of_memory(&self) -> bool {
        self.ledger.frontier_bytes() > self.memory.cap
    }

    pub(super) fn is_memory_short(&self) -> bool {
        self.ledger.frontier_bytes() > self.memory.cap / 3
    }

    /// A vector may hold twice what it uses, so the record gets half of what the boxes leave.
    fn record_allowance(&self) -> usize {
        self.memory.cap.saturating_sub(self.ledger.frontier_bytes()) / 2
    }

    /// A record that cannot get shorter is left alone until it has grown by a quarter.
    pub(super) fn is_record_too_large(&self) -> bool {
        let (bytes, before) = (self.ledger.record().bytes(), self.memory.shortened);
        bytes > self.record_allowance() && bytes > before + before / 4
    }

    pub(super) fn bound_record(&mut self) {
        if self.is_record_too_large() {
            self.shorten_record(self.record_allowance() / 2);
        }
    }

    pub(super) fn shorten_record(&mut self, bytes: usize) {
        self.ledger.shorten_record(bytes);
        self.memory.shortened = self.ledger.record().bytes();
    }
}
