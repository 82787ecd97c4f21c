//! Which unknown to solve each tight row for. This is Gaussian elimination in floats: a poor
//! choice makes the proof fail, and cannot make it wrong.

use crate::arithmetic::Interval;
use crate::eval::Scalar;
use crate::tuning::existence::NEAR;

#[derive(Default)]
pub(super) struct Pivots {
    /// Rows that seem independent, and a different unknown for each. None of those is on a face.
    pub rows: Vec<u32>,
    pub unknowns: Vec<usize>,
    /// The rows whose slopes, in the unknowns that can move, are combinations of theirs.
    pub left_over: Vec<u32>,
}

/// The size against which a move of an unknown is measured.
pub(super) fn size(x: f64, side: Interval) -> f64 {
    x.abs().max(side.width().min(1.0))
}

impl Pivots {
    /// Serves the rows in their order; `None` if one is far from zero at the anchor. Each takes the
    /// unknown that can change it most, within its own size and without reaching a face.
    pub fn choose(
        scalar: &mut Scalar,
        anchor: &[Interval],
        region: &[Interval],
        rows: &[u32],
        cancelled: f64,
    ) -> Option<Self> {
        let sides = || anchor.iter().zip(region);
        let sizes = Vec::from_iter(sides().map(|(x, &inner)| size(x.lo, inner)));
        let room = |(x, inner): (&Interval, &Interval)| (x.lo - inner.lo).min(inner.hi - x.lo);
        let rooms = sides().map(room).zip(&sizes);
        let rooms = Vec::from_iter(rooms.map(|(room, size)| room.min(*size).max(0.0)));

        let (mut pivots, mut reduced) = (Self::default(), Vec::<Vec<f64>>::new());
        let mut is_taken = vec![false; anchor.len()];
        for &row in rows {
            let taylor = scalar.weighted_gradient(&[(row, Interval::ONE)], anchor);
            let slopes = || taylor.gradient.iter();
            let reach: f64 = slopes().zip(&sizes).map(|(a, size)| a.mag() * size).sum();
            if taylor.value.is_empty() || taylor.value.mig() > NEAR * reach {
                return None;
            }
            let usable = |a: &Interval| if a.is_bounded() { a.mig() } else { 0.0 }.copysign(a.lo);
            let mut entries =
                Vec::from_iter(slopes().zip(&rooms).map(|(a, room)| usable(a) * room));
            // The largest term that went into each entry.
            let mut terms = Vec::from_iter(entries.iter().map(|entry| entry.abs()));
            for (&j, earlier) in pivots.unknowns.iter().zip(&reduced) {
                let factor = std::mem::take(&mut entries[j]);
                if factor.abs() > cancelled * terms[j] {
                    for ((entry, term), other) in entries.iter_mut().zip(&mut terms).zip(earlier) {
                        *entry -= factor * other;
                        *term = term.max((factor * other).abs());
                    }
                    entries[j] = 0.0;
                }
            }
            for (entry, term) in entries.iter_mut().zip(terms) {
                *entry = if entry.abs() > cancelled * term {
                    *entry
                } else {
                    0.0
                };
            }
            let is_free = |&j: &usize| entries[j] != 0.0 && rooms[j] > 0.0 && !is_taken[j];
            let movable = (0..entries.len()).filter(is_free);
            match movable.max_by(|&a, &b| entries[a].abs().total_cmp(&entries[b].abs())) {
                Some(j) => {
                    reduced.push(entries.iter().map(|entry| entry / entries[j]).collect());
                    pivots.rows.push(row);
                    pivots.unknowns.push(j);
                    is_taken[j] = true;
                }
                None => pivots.left_over.push(row),
            }
        }
        Some(pivots)
    }
}
