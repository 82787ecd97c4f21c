//! Looking into the record: the fate of a point, and boxes to draw.

use super::Search;
use super::record::Claim;
use crate::arithmetic::boxes;
use crate::outcome::{Fate, Piece, Test};

impl Search {
    /// What became of a point.
    pub fn fate(&self, point: &[f64]) -> Fate {
        if !boxes::holds_point(&self.region.outer, point) {
            return Fate::Outside;
        }
        let upper = self.best.upper();
        let holders = self
            .frontier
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
                let (level, step) = (cell.lower.next_down(), self.record.birth(cell.parent));
                Fate::Discarded {
                    sides,
                    test: Test::Bound,
                    level,
                    step,
                }
            };
        }
        // A node speaks for the point if it holds it and none of its children does.
        let mut speaks: Vec<bool> = Vec::with_capacity(self.record.nodes().len());
        for (node, sides) in self.record.iter() {
            let holds = boxes::holds_point(sides, point);
            speaks.push(holds && node.claim != Claim::Moved);
            if let Some(parent) = node.parent.filter(|_| holds) {
                speaks[parent as usize] = false;
            }
        }
        let Some(index) = speaks.iter().rposition(|&speaks| speaks) else {
            return Fate::Outside;
        };
        let node = self.record.nodes()[index];
        let test = match node.claim {
            Claim::AboveOrNotCritical(_) => Test::Newton,
            _ => node.test,
        };
        let sides = self.record.sides(index).to_vec();
        Fate::Discarded {
            sides,
            test,
            level: node.claim.level(),
            step: node.step,
        }
    }

    /// Hands over boxes to draw, in painting order: up to `limit` discarded pieces, coarse to
    /// fine, and then every remaining box.
    pub fn pieces(&self, limit: usize, mut draw: impl FnMut(Piece<'_>)) {
        let mut clipped = self.region.outer.clone();
        let mut emit = |sides: &[_], test, born, step| {
            if boxes::meet(sides, &self.region.outer) {
                for ((clipped, side), &whole) in
                    clipped.iter_mut().zip(sides).zip(&self.region.outer)
                {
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
        for (node, sides) in self.record.iter().take(limit) {
            emit(
                sides,
                Some(node.test),
                self.record.birth(node.parent),
                node.step,
            );
        }
        for cell in self.frontier.remaining() {
            let born = self.record.birth(cell.parent);
            if cell.lower <= self.best.upper() {
                emit(&cell.sides, None, born, u64::MAX);
            } else {
                emit(&cell.sides, Some(Test::Bound), born, self.stats.boxes);
            }
        }
    }
}
