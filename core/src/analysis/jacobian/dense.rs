//! Small problems of linear algebra in floats.

use nalgebra::{DMatrix, DVector};

/// The singular values, largest first; `None` if an entry is not finite.
pub(super) fn singular_values(matrix: &DMatrix<f64>) -> Option<Vec<f64>> {
    if !matrix.iter().all(|x| x.is_finite()) {
        return None;
    }
    if matrix.iter().all(|&x| x == 0.0) {
        return Some(vec![0.0; matrix.nrows().min(matrix.ncols())]);
    }
    let steps = 1000 * matrix.nrows().max(10);
    let svd = matrix.clone().try_svd(false, false, f64::EPSILON, steps)?;
    Some(svd.singular_values.iter().copied().collect())
}

/// How many of the singular values of a square matrix stand out from its rounding errors.
pub(super) fn rank(singular_values: &[f64]) -> usize {
    let noise = |largest: &f64| largest * singular_values.len() as f64 * f64::EPSILON;
    let noise = singular_values.first().map_or(0.0, noise);
    singular_values.iter().filter(|&&x| x > noise).count()
}

/// An x >= 0 that brings `a x` nearest to `b` and uses only independent columns, by the method
/// of Lawson and Hanson.
pub(super) fn nonnegative_least_squares(a: &DMatrix<f64>, b: &DVector<f64>) -> DVector<f64> {
    let mut x = DVector::zeros(a.ncols());
    let mut residual = b.clone();
    for _ in 0..10 * a.nrows() + 20 {
        let mut used: Vec<usize> = (0..x.len()).filter(|&k| x[k] > 0.0).collect();
        let mut pulls = a.tr_mul(&residual);
        used.iter().for_each(|&k| pulls[k] = 0.0);
        let (entering, pull) = pulls.argmax();
        if pull <= 0.0 || used.len() == a.nrows() || residual.norm() <= 1e-14 {
            break;
        }
        used.push(entering);
        let Some(next) = descend(a, b, x.clone(), used) else {
            break;
        };
        let left = b - a * &next;
        if left.norm() >= residual.norm() {
            break;
        }
        (x, residual) = (next, left);
    }
    x
}

/// Moves `x` to the least-squares solution on the columns `used`, dropping each that reaches zero.
fn descend(
    a: &DMatrix<f64>,
    b: &DVector<f64>,
    mut x: DVector<f64>,
    mut used: Vec<usize>,
) -> Option<DVector<f64>> {
    while !used.is_empty() {
        let (q, r) = a.select_columns(&used).qr().unpack();
        let goal = r.solve_upper_triangular(&q.tr_mul(b))?;
        let blocked = used.iter().zip(&goal).filter(|(_, goal)| **goal <= 0.0);
        let steps = blocked.map(|(&k, goal)| (k, x[k] / (x[k] - goal).max(f64::MIN_POSITIVE)));
        let first = steps.min_by(|a, b| a.1.total_cmp(&b.1));
        let step = first.map_or(1.0, |(_, step)| step);
        used.iter()
            .zip(&goal)
            .for_each(|(&k, goal)| x[k] = (x[k] + step * (goal - x[k])).max(0.0));
        let Some((leaving, _)) = first else {
            return x.iter().all(|x| x.is_finite()).then_some(x);
        };
        x[leaving] = 0.0;
        used.retain(|&k| k != leaving);
    }
    None
}

/// An x >= 0 with `a x` near `b` that is spread over as many columns as this finds: the shortest
/// solution, worked out again without the columns that come out negative.
pub(super) fn spread_solution(a: &DMatrix<f64>, b: &DVector<f64>) -> Option<DVector<f64>> {
    let mut a = a.clone();
    for _ in 0..20 {
        let gram = (&a * a.transpose()).try_symmetric_eigen(f64::EPSILON, 100_000)?;
        let noise = 1e-13 * gram.eigenvalues.amax();
        let inverses = gram
            .eigenvalues
            .map(|x| if x > noise { x.recip() } else { 0.0 });
        let solve = |b: &DVector<f64>| {
            a.tr_mul(&(&gram.eigenvectors * gram.eigenvectors.tr_mul(b).component_mul(&inverses)))
        };
        let mut x = solve(b);
        x += solve(&(b - &a * &x));
        let floor = -1e-13 * x.amax();
        if x.min() >= floor {
            return Some(x.map(|x| x.max(0.0)));
        }
        (0..x.len())
            .filter(|&k| x[k] < floor)
            .for_each(|k| a.column_mut(k).fill(0.0));
    }
    None
}

/// Columns that span the directions which `matrix` sends to zero, where entries up to `noise`
/// count as zero. Elimination with complete pivoting gives each as few components as it can.
pub(super) fn null_space(mut matrix: DMatrix<f64>, noise: f64) -> DMatrix<f64> {
    let (height, width) = matrix.shape();
    let mut open: Vec<usize> = (0..width).collect();
    let mut pivots = Vec::new();
    for top in 0..height {
        let places = open
            .iter()
            .flat_map(|&column| (top..height).map(move |row| (row, column)));
        let largest = places.max_by(|a, b| matrix[*a].abs().total_cmp(&matrix[*b].abs()));
        let Some((row, column)) = largest.filter(|at| matrix[*at].abs() > noise) else {
            break;
        };
        matrix.swap_rows(top, row);
        let source = matrix.row(top) / matrix[(top, column)];
        matrix -= matrix.column(column) * &source;
        matrix.set_row(top, &source);
        open.retain(|&other| other != column);
        pivots.push(column);
    }
    DMatrix::from_fn(width, open.len(), |j, k| {
        match pivots.iter().position(|&pivot| pivot == j) {
            Some(row) => -matrix[(row, open[k])],
            None => f64::from(j == open[k]),
        }
    })
}
