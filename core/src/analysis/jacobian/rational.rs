//! Exact work on fractions: derivatives of a row, and elimination.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use crate::arithmetic::{Function, Interval, constant};
use crate::eval::exact;
use crate::model::Model;
use crate::model::program::Op;

/// Longer fractions are given up on: nobody reads them, and their arithmetic is slow.
const MOST_BITS: usize = 1024;

/// Derivatives by one unknown or by two. Zeros may be left out.
type Sparse<K> = BTreeMap<K, RBig>;

/// A value with its derivatives.
#[derive(Clone, Debug, Default)]
pub(super) struct Jet {
    pub value: RBig,
    pub gradient: Sparse<usize>,
    pub hessian: Sparse<[usize; 2]>,
}

/// A row at a point, if it is smooth there and it and its derivatives are short fractions. The
/// Hessian is left empty unless `second` is set.
pub(super) fn jet(model: &Model, row: usize, point: &[RBig], second: bool) -> Option<Jet> {
    let (block, _, output) = model.program().locate(row);
    let mut jets = vec![Jet::default(); output + 1];
    exact::row(model.program(), row, point, |node, values| {
        let op = block.ops[node];
        let mut jet = Jet {
            value: is_short(&values[node]).then(|| values[node].clone())?,
            ..Jet::default()
        };
        if let Op::Var(unknown) = op {
            jet.gradient = [(unknown as usize, RBig::ONE)].into();
        } else if let [Some(a), b] = op.operand_pair() {
            let pair = [&jets[a], &jets[b.unwrap_or(a)]];
            let constant_exponent = b.is_some_and(|b| matches!(block.ops[b], Op::Const(_)));
            let partials = partials(op, pair.map(|x| &x.value), &jet.value, constant_exponent)?;
            jet.chain(pair, &partials, second);
        }
        jets[node] = jet;
        Some(())
    })?;
    jets.pop()
}

impl Jet {
    /// The chain rule, from the partials by a, b, aa, ab and bb.
    fn chain(&mut self, [a, b]: [&Jet; 2], [by_a, by_b, aa, ab, bb]: &[RBig; 5], second: bool) {
        for (operand, partial) in [(a, by_a), (b, by_b)] {
            add(
                &mut self.gradient,
                partial,
                operand.gradient.iter().map(|(j, x)| (*j, x.clone())),
            );
            add(
                &mut self.hessian,
                partial,
                operand.hessian.iter().map(|(j, x)| (*j, x.clone())),
            );
        }
        if second {
            for (left, right, partial) in [(a, a, aa), (a, b, ab), (b, a, ab), (b, b, bb)] {
                let products = left
                    .gradient
                    .iter()
                    .flat_map(|(i, x)| right.gradient.iter().map(move |(j, y)| ([*i, *j], x * y)));
                add(&mut self.hessian, partial, products);
            }
        }
    }
}

fn add<K: Ord>(sum: &mut Sparse<K>, factor: &RBig, terms: impl Iterator<Item = (K, RBig)>) {
    if !factor.is_zero() {
        terms.for_each(|(key, term)| *sum.entry(key).or_default() += term * factor);
    }
}

/// The partials of `z = op(a, b)` by a, b, aa, ab and bb, where they exist and are rational.
fn partials(op: Op, [a, b]: [&RBig; 2], z: &RBig, constant_exponent: bool) -> Option<[RBig; 5]> {
    let whole = |partials: [i8; 5]| Some(partials.map(RBig::from));
    let unary = |first, second| Some([first, RBig::ZERO, second, RBig::ZERO, RBig::ZERO]);
    let power = |p: RBig| {
        let first = (!a.is_zero()).then(|| &p * z / a)?;
        unary(first.clone(), first * (p - RBig::ONE) / a)
    };
    match op {
        Op::Var(_) | Op::Const(_) => None,
        Op::Add(..) => whole([1, 1, 0, 0, 0]),
        Op::Sub(..) => whole([1, -1, 0, 0, 0]),
        Op::Neg(_) => whole([-1, 0, 0, 0, 0]),
        Op::Mul(..) => Some([b.clone(), a.clone(), RBig::ZERO, RBig::ONE, RBig::ZERO]),
        Op::Div(..) => {
            let (inverse, slope) = (RBig::ONE / b, z / b);
            let (ab, bb) = (-&inverse / b, &slope / b * RBig::from(2));
            Some([inverse, -slope, RBig::ZERO, ab, bb])
        }
        Op::Powi(_, p) if a.is_zero() => whole([0, 0, if p == 2 { 2 } else { 0 }, 0, 0]),
        Op::Powi(_, p) => power(p.into()),
        Op::Pow(..) => constant_exponent.then(|| power(b.clone()))?,
        Op::Min(..) | Op::Max(..) if a == b => None,
        Op::Min(..) | Op::Max(..) => whole([(z == a).into(), (z == b).into(), 0, 0, 0]),
        // Its value is known only on the positive x axis.
        Op::Atan2(..) => {
            let (zero, inverse) = (|| RBig::ZERO, RBig::ONE / b);
            Some([inverse.clone(), zero(), zero(), -inverse / b, zero()])
        }
        Op::Call(Function::Sqrt, _) => power(RBig::ONE / RBig::from(2)),
        Op::Call(Function::Abs, _) => power(RBig::ONE),
        // The other functions have a known value only at their whole point. There an enclosure of
        // a derivative that is a single double is exact.
        Op::Call(function, _) => {
            let (x, z) = function.whole_point();
            let [x, z] = [x, z].map(|whole| Interval::point(whole.into()));
            let exact = |y: Interval| RBig::try_from(y.lo).ok().filter(|_| y.is_point());
            let slope = function.slope(x, z);
            unary(exact(slope)?, exact(function.curvature(x, z, slope))?)
        }
    }
}

fn is_short(x: &RBig) -> bool {
    constant::size(x) <= MOST_BITS
}

/// The pivots of an elimination as (row, column), in the order in which they were taken.
type Positions = Vec<(usize, usize)>;

/// Clears each of the first `columns` columns but for its pivot, in the rows that have no pivot
/// yet. It goes from the right and takes the sparsest row, so a Jacobian's diagonal causes no fill.
fn eliminate(rows: &mut [Vec<RBig>], columns: usize) -> Option<Positions> {
    let mut open: Vec<usize> = (0..rows.len()).collect();
    let mut pivots = Positions::new();
    for column in (0..columns).rev() {
        let mut touched: Vec<usize> = open
            .iter()
            .copied()
            .filter(|&row| !rows[row][column].is_zero())
            .collect();
        touched.sort_by_cached_key(|&row| rows[row].iter().filter(|x| !x.is_zero()).count());
        let Some((&pivot, others)) = touched.split_first() else {
            continue;
        };
        let source = rows[pivot].clone();
        for &row in others {
            let factor = &rows[row][column] / &source[column];
            if !is_short(&factor) {
                return None;
            }
            let pairs = rows[row]
                .iter_mut()
                .zip(&source)
                .filter(|(_, x)| !x.is_zero());
            pairs.for_each(|(entry, x)| *entry -= &factor * x);
        }
        open.retain(|&row| row != pivot);
        pivots.push((pivot, column));
    }
    Some(pivots)
}

/// The rank and the determinant of a square matrix; `None` if the fractions grow too long.
pub(super) fn rank_and_determinant(mut rows: Vec<Vec<RBig>>) -> Option<(usize, RBig)> {
    let size = rows.len();
    let pivots = eliminate(&mut rows, size)?;
    if pivots.len() < size {
        return Some((pivots.len(), RBig::ZERO));
    }
    let product = pivots.iter().fold(RBig::ONE, |product, &(row, column)| {
        product * &rows[row][column]
    });
    // The columns descend, so each pair of rows that ascends is an inversion.
    let ascents = |at: usize| {
        pivots[..at]
            .iter()
            .filter(|earlier| earlier.0 < pivots[at].0)
            .count()
    };
    let odd = (0..size).map(ascents).sum::<usize>() % 2 == 1;
    Some((size, if odd { -product } else { product }))
}

/// The shortest x with `sum of x[k] * columns[k] = target`, if there is one.
///
/// It is A'y for any y with A A'y = target.
pub(super) fn shortest_solution(columns: &[Vec<RBig>], target: &[RBig]) -> Option<Vec<RBig>> {
    let size = target.len();
    let gram = |i: usize, j: usize| dot(columns.iter().map(|column| (&column[i], &column[j])));
    let row = |i| {
        (0..size)
            .map(|j| gram(i, j))
            .chain([target[i].clone()])
            .collect()
    };
    let mut rows: Vec<Vec<RBig>> = (0..size).map(row).collect();
    let mut y = vec![RBig::ZERO; size];
    for (row, column) in eliminate(&mut rows, size)?.into_iter().rev() {
        y[column] = (&rows[row][size] - dot(rows[row].iter().zip(&y))) / &rows[row][column];
    }
    let x: Vec<RBig> = columns
        .iter()
        .map(|column| dot(column.iter().zip(&y)))
        .collect();
    let holds = |i: usize| dot(columns.iter().map(|column| &column[i]).zip(&x)) == target[i];
    (0..size).all(holds).then_some(x)
}

fn dot<'a>(pairs: impl Iterator<Item = (&'a RBig, &'a RBig)>) -> RBig {
    pairs.fold(RBig::ZERO, |sum, (a, b)| sum + a * b)
}
