//! Proofs that interval matrices hold no singular one.

use nalgebra::{DMatrix, DVector};

use crate::arithmetic::Interval;
use crate::arithmetic::round::{add_up, mul_up};

/// Whether every matrix within `entries`, which is square, is proved to be non-singular.
///
/// For any Y, if M bounds |I - YJ| and M w < w for some w > 0, then I - YJ has a spectral radius
/// below one, so YJ is invertible, and so is J. Floats only choose Y and w.
pub(crate) fn is_regular(entries: &DMatrix<Interval>) -> bool {
    let size = entries.nrows();
    let inverse = entries.map(Interval::mid).try_inverse();
    let Some(y) = inverse.filter(|y| y.iter().all(|x| x.is_finite())) else {
        return false;
    };
    let mut bound = DMatrix::zeros(size, size);
    for j in 0..size {
        let used: Vec<usize> = (0..size)
            .filter(|&k| entries[(k, j)] != Interval::ZERO)
            .collect();
        for i in 0..size {
            let start = Interval::point(f64::from(i == j));
            let gap = used
                .iter()
                .fold(start, |gap, &k| gap - entries[(k, j)] * y[(i, k)]);
            bound[(i, j)] = gap.mag();
        }
    }
    // If the radius is below one, then w = (I - M)^-1 (1, ..., 1) is such a vector.
    let ones = DVector::repeat(size, 1.0);
    let Some(w) = (DMatrix::identity(size, size) - &bound).lu().solve(&ones) else {
        return false;
    };
    let image = |i: usize| (0..size).fold(0.0, |sum, j| add_up(sum, mul_up(bound[(i, j)], w[j])));
    bound.iter().all(|x| x.is_finite())
        && w.iter().all(|w| w.is_finite() && *w > 0.0)
        && (0..size).all(|i| image(i) < w[i])
}

/// Whether there are `n` or more rows of length `n`, and any `n` of them are proved independent;
/// `None` if the steps run out first.
///
/// This is interval Gaussian elimination on each set. Sets that begin alike share the work.
pub(crate) fn are_independent(rows: &[Interval], n: usize, steps_left: &mut usize) -> Option<bool> {
    if rows.len() < n * n {
        return Some(false);
    }
    if n == 1 {
        return Some(rows.iter().all(|entry| !entry.contains(0.0)));
    }
    let mut reduced = Vec::with_capacity(rows.len());
    for first in 0..=rows.len() / n - n {
        let (leader, later) = rows[first * n..].split_at(n);
        *steps_left = steps_left.checked_sub(later.len())?;
        let pivot = (0..n).max_by(|&a, &b| leader[a].mig().total_cmp(&leader[b].mig()));
        let Some(pivot) = pivot.filter(|&at| !leader[at].contains(0.0)) else {
            return Some(false);
        };
        reduced.clear();
        for row in later.chunks_exact(n) {
            let factor = row[pivot] / leader[pivot];
            let others = (0..n).filter(|&j| j != pivot);
            reduced.extend(others.map(|j| row[j] - factor * leader[j]));
        }
        if !are_independent(&reduced, n - 1, steps_left)? {
            return Some(false);
        }
    }
    Some(true)
}
