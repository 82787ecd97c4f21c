//! Orthogonal factors of an active set, in the metric of a quadratic program.
//!
//! With the active normals as the columns of A and the metric B, the columns of J satisfy
//! J'BJ = I and J'A = [R; 0]. So the columns after the first `count` span the directions that
//! keep the active constraints as they are (Goldfarb and Idnani, 1983).

use super::dense::{add_multiple, dot, is_stopped, refill};

/// A normal whose part outside the active ones' span is relatively smaller than this is lost in
/// rounding.
const DEPENDENT: f64 = 2.0 * f64::EPSILON;
/// The metric starts as the identity, so a smaller pivot shows negative curvature.
const LEAST_PIVOT: f64 = 0.5;

#[derive(Clone, Debug, Default)]
pub(super) struct Factors {
    size: usize,
    count: usize,
    /// J and the upper triangular R, column by column.
    basis: Vec<f64>,
    triangle: Vec<f64>,
    /// J' times the normal last given to `project`.
    pub image: Vec<f64>,
    work: Vec<f64>,
    /// The lower triangle of the new metric in the old basis, row by row.
    gram: Vec<f64>,
}

impl Factors {
    /// Starts with no active constraint and a diagonal metric.
    pub fn reset(&mut self, metric: &[f64]) {
        let size = metric.len();
        (self.size, self.count) = (size, 0);
        refill(&mut self.basis, size * size, 0.0);
        self.triangle.resize(size * size, 0.0);
        self.gram.resize(size * size, 0.0);
        self.image.resize(size, 0.0);
        self.work.resize(size, 0.0);
        for (k, weight) in metric.iter().enumerate() {
            self.basis[k * size + k] = 1.0 / weight.sqrt();
        }
    }

    pub fn columns(&self) -> impl Iterator<Item = &[f64]> {
        self.basis.chunks_exact(self.size)
    }

    /// Sets `image`, and returns the squared length of its part outside the active span, or zero
    /// if that is only rounding.
    pub fn project(&mut self, normal: &[f64]) -> f64 {
        let columns = self.basis.chunks_exact(self.size);
        for (entry, column) in self.image.iter_mut().zip(columns) {
            *entry = dot(column, normal);
        }
        let (inside, outside) = self.image.split_at(self.count);
        let length = dot(outside, outside);
        if length > DEPENDENT * DEPENDENT * dot(inside, inside) {
            length
        } else {
            0.0
        }
    }

    /// Makes the normal last projected active, by a Householder reflection. `length` is what
    /// `project` returned.
    pub fn append(&mut self, length: f64) {
        let Self { size, count, .. } = *self;
        let pivot = -length.sqrt().copysign(self.image[count]);
        let column = &mut self.triangle[count * size..][..=count];
        column.copy_from_slice(&self.image[..=count]);
        column[count] = pivot;
        let mirror = &mut self.image[count..];
        mirror[0] -= pivot;
        let free = &mut self.basis[count * size..];
        self.work.fill(0.0);
        for (column, &share) in free.chunks_exact(size).zip(&*mirror) {
            add_multiple(&mut self.work, share, column);
        }
        let factor = 1.0 / (pivot * mirror[0]);
        for (column, &share) in free.chunks_exact_mut(size).zip(&*mirror) {
            add_multiple(column, factor * share, &self.work);
        }
        self.count += 1;
    }

    /// Drops the active constraint at `position`, and restores the triangle by Givens rotations.
    pub fn remove(&mut self, position: usize) {
        let size = self.size;
        self.triangle
            .copy_within((position + 1) * size..self.count * size, position * size);
        self.count -= 1;
        for k in position..self.count {
            let (a, b) = (self.triangle[k * size + k], self.triangle[k * size + k + 1]);
            let over = 1.0 / (a * a + b * b).sqrt();
            let (cos, sin) = (a * over, b * over);
            let rotate = |a: f64, b: f64| (cos * a + sin * b, cos * b - sin * a);
            for column in self.triangle[k * size..self.count * size].chunks_exact_mut(size) {
                (column[k], column[k + 1]) = rotate(column[k], column[k + 1]);
            }
            let (first, second) = self.basis[k * size..].split_at_mut(size);
            for (a, b) in first.iter_mut().zip(second) {
                (*a, *b) = rotate(*a, *b);
            }
        }
    }

    /// Replaces `vector` by the solution of R x = vector.
    pub fn solve(&self, vector: &mut [f64]) {
        for k in (0..self.count).rev() {
            let column = &self.triangle[k * self.size..][..=k];
            let x = vector[k] / column[k];
            vector[k] = x;
            add_multiple(&mut vector[..k], -x, column);
        }
    }

    /// Replaces `vector` by the solution of R' x = vector.
    pub fn solve_transposed(&self, vector: &mut [f64]) {
        for k in 0..self.count {
            let column = &self.triangle[k * self.size..][..=k];
            vector[k] = (vector[k] - dot(&column[..k], vector)) / column[k];
        }
    }

    /// Adds to the metric a symmetric matrix of order `n`, which may be indefinite.
    ///
    /// The columns are made orthonormal from last to first, so the free directions stay last and
    /// keep their true curvature as long as it is positive. Changing the metric in the other
    /// directions does not move the solution of a right active set, so Newton's speed is kept.
    pub fn add_curvature(&mut self, hessian: &[f64], n: usize, stop: &dyn Fn() -> bool) {
        let size = self.size;
        for (k, column) in self.basis.chunks_exact(size).enumerate() {
            if is_stopped(k, size, stop) {
                return;
            }
            for (entry, row) in self.work.iter_mut().zip(hessian.chunks_exact(n)) {
                *entry = dot(row, column);
            }
            let row = &mut self.gram[k * size..][..=k];
            for (entry, other) in row.iter_mut().zip(self.basis.chunks_exact(size)) {
                *entry = dot(&self.work[..n], other);
            }
            row[k] += 1.0;
        }
        for k in (0..size).rev().take_while(|&k| !is_stopped(k, size, stop)) {
            self.eliminate(k);
        }
    }

    /// Normalizes column `k` in the new metric and takes it out of the columns before it.
    fn eliminate(&mut self, k: usize) {
        let size = self.size;
        let (earlier, row) = self.gram.split_at_mut(k * size);
        let mut pivot = row[k];
        if pivot < LEAST_PIVOT {
            pivot = (-pivot).max(1.0);
            // Without this, entries grow from one pivot to the next (Gill and Murray, 1974).
            let from = if k < self.count { 0 } else { self.count };
            pivot = row[from..k]
                .iter()
                .fold(pivot, |pivot, entry| pivot.max(entry.abs()));
        }
        let over = 1.0 / pivot.sqrt();
        let row = &mut row[..k];
        let (before, column) = self.basis.split_at_mut(k * size);
        let column = &mut column[..size];
        for entry in row.iter_mut().chain(&mut *column) {
            *entry *= over;
        }
        for (i, other) in before.chunks_exact_mut(size).enumerate() {
            add_multiple(other, -row[i], column);
            add_multiple(&mut earlier[i * size..][..=i], -row[i], row);
        }
        let columns = self.triangle.chunks_exact_mut(size);
        for active in columns.take(self.count).skip(k) {
            active[k] *= over;
            let entry = active[k];
            add_multiple(&mut active[..k], -entry, row);
        }
    }
}
