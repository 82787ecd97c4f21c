//! Looking into the record: the fate of a point, and boxes to draw.

use crate::arithmetic::boxes;
use crate::outcome::{Fate, Piece, Test};
use crate::proof::ledger::Claim;
use crate::search::Search;

impl Search {
    /// What became of a point.
    pub fn fate(&self, point: &[f64]) -> Fate {
        let (ledger, record) = (self.ledger(), self.ledger().record());
        let region = &self.instance().region.outer;
        if !boxes::holds_point(region, point) {
            return Fate::Outside;
        }
        let upper = ledger.upper();
        let holders = ledger
            .frontier()
            .remaining()
            .filter(|cell| boxes::holds_point(&cell.sides, point));
        if let Some(cell) = holders.min_by(|a, b| a.lower.total_cmp(&b.lower)) {
            let sides = cell.sides.to_vec();
            return if cell.lower <= upper {
                Fate::Candidate {
                    sides,
                    lower: cell.lower,
                }
            } else {
                let (level, step) = (cell.lower.next_down(), record.birth(cell.parent));
                Fate::Discarded {
                    sides,
                    test: Test::Bound,
                    level,
                    step,
                }
            };
        }
        // An entry speaks for the point if it holds it and none of its children does.
        let mut speaks: Vec<bool> = Vec::with_capacity(record.entries().len());
        for (entry, sides) in record.iter() {
            let holds = boxes::holds_point(sides, point);
            speaks.push(holds && entry.claim != Claim::Moved);
            if let Some(parent) = entry.parent.filter(|_| holds) {
                speaks[parent as usize] = false;
            }
        }
        let Some(index) = speaks.iter().rposition(|&speaks| speaks) else {
            return Fate::Outside;
        };
        let entry = record.entries()[index];
        let test = match entry.claim {
            Claim::AboveOrNotCritical(_) => Test::Newton,
            _ => entry.test,
        };
        let sides = record.sides(index).to_vec();
        Fate::Discarded {
            sides,
            test,
            level: entry.claim.level(),
            step: entry.step,
        }
    }

    /// Hands over boxes to draw, in painting order: up to `limit` discarded pieces, coarse to
    /// fine, and then every remaining box.
    pub fn pieces(&self, limit: usize, mut draw: impl FnMut(Piece<'_>)) {
        let (ledger, record) = (self.ledger(), self.ledger().record());
        let region = &self.instance().region.outer;
        let mut clipped = region.clone();
        let mut emit = |sides: &[_], test, born, step| {
            if boxes::meet(sides, region) {
                for ((clipped, side), &whole) in clipped.iter_mut().zip(sides).zip(region) {
                    *clipped = side.intersect(whole);
                }
                draw(Piece {
                    sides: &clipped,
                    test,
                    born,
                    step,
                });
            }
        };
        for (entry, sides) in record.iter().take(limit) {
            emit(
                sides,
                Some(entry.test),
                record.birth(entry.parent),
                entry.step,
            );
        }
        for cell in ledger.frontier().remaining() {
            let born = record.birth(cell.parent);
            if cell.lower <= ledger.upper() {
                emit(&cell.sides, None, born, u64::MAX);
            } else {
                emit(&cell.sides, Some(Test::Bound), born, ledger.stats.boxes);
            }
        }
    }
}
