//! The rank and the singular values of a Jacobian, of any size.

use nalgebra::{DMatrix, DVector, Dyn, LU};

use super::number::Number;
use super::{Jacobian, dense, rational};

/// The largest matrix that is written out in full.
pub(super) const DENSE: usize = 300;

/// How far a Jacobian is from singular. Over a box, this is of the matrix of midpoints.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Spectrum {
    /// Exact if there is a `determinant`; otherwise to the precision of doubles.
    pub rank: usize,
    /// Largest first. Above 300 rows, only the largest and the smallest.
    pub singular_values: Vec<f64>,
    /// In the 2-norm; infinite if the rank is not full.
    pub condition: f64,
    /// Given where it could be worked out exactly.
    pub determinant: Option<Number>,
}

impl Spectrum {
    /// `None` if an entry is unbounded.
    pub(super) fn of(jacobian: &Jacobian) -> Option<Self> {
        let size = jacobian.layout().size();
        if size > DENSE {
            return Arrow::of(jacobian)?.spectrum();
        }
        let row = |i| (0..size).map(|j| jacobian.entry(i, j)).collect::<Vec<_>>();
        let entries: Vec<_> = (0..size).map(row).collect();
        let floats = DMatrix::from_fn(size, size, |i, j| entries[i][j].value());
        let mut values = dense::singular_values(&floats)?;
        let fractions = |row: &Vec<Number>| row.iter().map(|x| x.exact().cloned()).collect();
        let fractions = entries.iter().map(fractions).collect::<Option<_>>();
        let (rank, determinant) = match fractions.and_then(rational::rank_and_determinant) {
            Some((rank, determinant)) => (rank, Some(determinant.into())),
            None => (dense::rank(&values), None),
        };
        values[rank..].fill(0.0);

        Some(Self {
            determinant,
            ..Self::new(rank, values)
        })
    }

    fn new(rank: usize, singular_values: Vec<f64>) -> Self {
        let condition = match singular_values[..] {
            [largest, .., smallest] if smallest > 0.0 => largest / smallest,
            _ => f64::INFINITY,
        };
        Self {
            rank,
            singular_values,
            condition,
            determinant: None,
        }
    }
}

/// A Jacobian with its last row moved up: `[[head, top'], [side, diag(diagonal)]]`.
struct Arrow {
    head: DMatrix<f64>,
    top: DMatrix<f64>,
    side: DMatrix<f64>,
    diagonal: DVector<f64>,
}

/// An `Arrow` with the diagonal entries that are safe to divide by eliminated.
struct Reduced {
    /// The inequalities that stay.
    kept: Vec<usize>,
    /// The inverse of each eliminated entry, and zero for those kept.
    inverses: DVector<f64>,
    head: DMatrix<f64>,
}

impl Arrow {
    fn of(jacobian: &Jacobian) -> Option<Self> {
        let layout = jacobian.layout();
        let (head, count) = (layout.head(), layout.inequalities.len());
        let entry = |i: usize, j: usize| jacobian.entry(layout.row_of(i), j).value();
        let arrow = Self {
            head: DMatrix::from_fn(head, head, entry),
            top: DMatrix::from_fn(count, head, |c, i| entry(i, head + c)),
            side: DMatrix::from_fn(count, head, |c, j| entry(head + c, j)),
            diagonal: DVector::from_fn(count, |c, _| entry(head + c, head + c)),
        };
        let blocks = [&arrow.head, &arrow.top, &arrow.side].into_iter().flatten();
        let bounded = blocks.chain(&arrow.diagonal).all(|x| x.is_finite());
        bounded.then_some(arrow)
    }

    fn spectrum(&self) -> Option<Spectrum> {
        let size = self.head.nrows() + self.diagonal.len();
        let largest = norm(size, |x| self.times(&self.times(x, false), true));
        let mut order: Vec<usize> = (0..self.diagonal.len()).collect();
        order.sort_by(|&a, &b| self.diagonal[a].abs().total_cmp(&self.diagonal[b].abs()));
        let zeros = order.partition_point(|&c| self.diagonal[c].abs() <= f64::EPSILON * largest);
        if zeros > self.head.nrows() {
            return self.deficient(&self.reduce(&order[..zeros]), largest);
        }
        let reduced = self.reduce(&order[..order.len().min(zeros + 50)]);
        let [top, side] = [&self.top, &self.side].map(|x| x.select_rows(&reduced.kept));
        let diagonal = self.diagonal.select_rows(&reduced.kept);
        let core = bordered(&reduced.head, &top, &side, &diagonal);
        let rank = size - core.nrows() + dense::rank(&dense::singular_values(&core)?);
        let factors = [core.clone().lu(), core.transpose().lu()];
        let solve = |x: &DVector<f64>, way: usize| self.solve(&reduced, &factors[way], x, way == 1);
        let smallest = if rank < size {
            0.0
        } else {
            norm(size, |x| solve(&solve(x, 0), 1)).recip()
        };
        Some(Spectrum::new(rank, vec![largest, smallest]))
    }

    /// The spectrum when more diagonal entries are zero than the head has rows. Rotations pack
    /// their rows and columns into as few as that, and leave only zeros in the others.
    fn deficient(&self, reduced: &Reduced, largest: f64) -> Option<Spectrum> {
        let pack = |x: &DMatrix<f64>| x.select_rows(&reduced.kept).qr().r();
        let zeros = DVector::zeros(self.head.nrows());
        let core = bordered(&reduced.head, &pack(&self.top), &pack(&self.side), &zeros);
        let values = dense::singular_values(&core)?;
        // Each packed entry sums over all the kept inequalities, and so does its rounding error.
        let noise = values[0] * f64::EPSILON * (values.len() + reduced.kept.len()) as f64;
        let rank = values.iter().filter(|&&value| value > noise).count();
        let eliminated = self.diagonal.len() - reduced.kept.len();
        Some(Spectrum::new(eliminated + rank, vec![largest, 0.0]))
    }

    fn reduce(&self, kept: &[usize]) -> Reduced {
        let mut inverses = self.diagonal.map(f64::recip);
        kept.iter().for_each(|&c| inverses[c] = 0.0);
        let mut divided = self.side.clone();
        divided
            .column_iter_mut()
            .for_each(|mut column| column.component_mul_assign(&inverses));
        let head = &self.head - self.top.tr_mul(&divided);
        Reduced {
            kept: kept.to_vec(),
            inverses,
            head,
        }
    }

    /// The blocks beside and below the head, of the matrix or of its transpose.
    fn arms(&self, transposed: bool) -> [&DMatrix<f64>; 2] {
        if transposed {
            [&self.side, &self.top]
        } else {
            [&self.top, &self.side]
        }
    }

    fn times(&self, x: &DVector<f64>, transposed: bool) -> DVector<f64> {
        let (first, rest) = x.rows_range_pair(..self.head.nrows(), self.head.nrows()..);
        let [top, side] = self.arms(transposed);
        let own = if transposed {
            self.head.tr_mul(&first)
        } else {
            &self.head * first
        };
        let below = side * first + self.diagonal.component_mul(&rest);
        stack(&(own + top.tr_mul(&rest)), &below)
    }

    /// Solves with the matrix or its transpose, given the `factors` of what is kept of that.
    fn solve(
        &self,
        reduced: &Reduced,
        factors: &LU<f64, Dyn, Dyn>,
        b: &DVector<f64>,
        transposed: bool,
    ) -> DVector<f64> {
        let head = self.head.nrows();
        let (first, rest) = b.rows_range_pair(..head, head..);
        let [top, side] = self.arms(transposed);
        let shifted = first - top.tr_mul(&rest.component_mul(&reduced.inverses));
        let mut core = stack(&shifted, &rest.select_rows(&reduced.kept));
        factors.solve_mut(&mut core);
        let first = core.rows(0, head).into_owned();
        let mut rest = (rest - side * &first).component_mul(&reduced.inverses);
        for (&c, x) in reduced.kept.iter().zip(core.iter().skip(head)) {
            rest[c] = *x;
        }
        stack(&first, &rest)
    }
}

fn bordered(
    head: &DMatrix<f64>,
    top: &DMatrix<f64>,
    side: &DMatrix<f64>,
    diagonal: &DVector<f64>,
) -> DMatrix<f64> {
    let (k, size) = (head.nrows(), head.nrows() + diagonal.len());
    DMatrix::from_fn(size, size, |i, j| {
        match (i.checked_sub(k), j.checked_sub(k)) {
            (None, None) => head[(i, j)],
            (None, Some(c)) => top[(c, i)],
            (Some(c), None) => side[(c, j)],
            (Some(c), Some(other)) => diagonal[c] * f64::from(c == other),
        }
    })
}

fn stack(first: &DVector<f64>, rest: &DVector<f64>) -> DVector<f64> {
    [first.as_slice(), rest.as_slice()].concat().into()
}

/// The 2-norm of a matrix A, by power iteration with `square`, which applies A'A.
fn norm(size: usize, square: impl Fn(&DVector<f64>) -> DVector<f64>) -> f64 {
    let mut random = fastrand::Rng::with_seed(1);
    let mut x = DVector::from_fn(size, |_, _| random.f64() - 0.25).normalize();
    let mut estimate = 0.0;
    for _ in 0..80 {
        x = square(&x);
        let before = std::mem::replace(&mut estimate, x.normalize_mut());
        if !estimate.is_normal() || (estimate - before).abs() <= 1e-6 * estimate {
            break;
        }
    }
    estimate.sqrt()
}

#[cfg(test)]
mod tests {
    use super::super::JacobianOptions;
    use super::*;
    use crate::model::Model;

    #[test]
    fn the_method_for_large_matrices_agrees_with_the_dense_one() {
        let fit = "var a, b in [-9, 9]\nresidual a + b*i/9 - exp(i/9) for i in 0..40";
        let perfect = "var a, b in [-9, 9]\nresidual a + b*i - 2*i for i in 0..40";
        let cases = [(fit, ""), (fit, "a = 1, b = 2, u = 1/200"), (perfect, "")];
        for ((source, at), kkt) in cases
            .into_iter()
            .flat_map(|case| [(case, false), (case, true)])
        {
            let options = JacobianOptions {
                at: at.into(),
                kkt,
                ..JacobianOptions::default()
            };
            let jacobian = Jacobian::new(&Model::parse(source).unwrap(), &options).unwrap();
            let dense = jacobian.spectrum().unwrap();
            let large = Arrow::of(&jacobian).unwrap().spectrum().unwrap();
            assert_eq!(large.rank, dense.rank, "{source} at {at}");
            let ratio = large.condition / dense.condition;
            assert!(
                large.condition == dense.condition || (ratio - 1.0).abs() < 1e-3,
                "{ratio}"
            );
        }
    }
}
