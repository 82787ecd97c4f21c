//! Finds the inequalities that are active at a point, and multipliers that balance their gradients.
//!
//! This is done once, for the form with g = ±f - v. The other systems rescale the result.

use dashu_ratio::RBig;
use nalgebra::{DMatrix, DVector};

use super::layout::row_inequalities;
use super::number::Number;
use super::point::{Point, finite};
use super::{dense, rational};
use crate::model::Inequality::{self, Constraint, Equation, Lower, Minus, Plus, Upper};

/// How far from binding an inequality may be and count as active, relative to its sensitivity.
/// The first of these that lets the gradients balance is taken.
const SLACKS: [f64; 6] = [0.0, 1e-13, 1e-11, 1e-9, 1e-7, 1e-4];
/// Up to this slack, and this relative miss of stationarity, an error is put down to rounding.
const ROUNDING: [f64; 2] = [1e-11, 1e-8];

#[derive(Clone, Debug)]
pub(super) struct Balance {
    /// In the order of the system.
    pub active: Vec<Inequality>,
    /// The multiplier of each active inequality. Those of the objective's rows sum to one, unless
    /// the balance is `abnormal`. Only an equation's can be negative.
    pub weights: Vec<Number>,
    /// Whether only the constraints and bounds balance, with `u0 = 0`.
    pub abnormal: bool,
    pub closeness: Closeness,
    /// The constraints and bounds that the point breaks.
    pub violated: Vec<Inequality>,
}

/// How nearly the gradients balance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Closeness {
    Exact,
    Rounding,
    Near,
    Far,
}

impl Balance {
    pub fn at(point: &Point) -> Self {
        let slacks = slacks(point);
        let within = |limit: f64| -> Vec<Inequality> {
            let near = slacks.iter().filter(|(_, slack)| *slack <= limit);
            near.map(|&(g, _)| g).collect()
        };
        // If one residual is active with both its signs, then the objective is zero and all are.
        let active = |limit: f64| {
            let perfect = has_twins(&within(limit));
            let binds = |&(g, slack): &(Inequality, f64)| {
                (slack <= limit || perfect && matches!(g, Minus(_) | Plus(_))).then_some(g)
            };
            slacks.iter().filter_map(binds).collect::<Vec<_>>()
        };
        // In floats, a slack of exactly zero is luck.
        let limits = &SLACKS[usize::from(point.level.exact().is_none())..];
        let mut best = Self::among(point, active(limits[0]), limits[0]);
        for pair in limits.windows(2) {
            if best.closeness <= Closeness::Rounding {
                break;
            }
            let wider = active(pair[1]);
            if wider.len() > active(pair[0]).len() {
                let next = Self::among(point, wider, pair[1]);
                best = std::cmp::min_by_key(best, next, |balance| balance.closeness);
            }
        }
        best.violated = within(-ROUNDING[0]);
        best
    }

    /// Balances the inequalities `active`, which bind to within `slack`.
    fn among(point: &Point, active: Vec<Inequality>, slack: f64) -> Self {
        if let Some(balance) = Self::of_perfect_fit(point, &active, slack) {
            return balance;
        }
        let (gradients, _) = scaled_gradients(point, &active);
        let solve = |counts: &dyn Fn(Inequality) -> bool, abnormal: bool| {
            let counted: Vec<bool> = active.iter().map(|&g| counts(g)).collect();
            let (weights, miss) = weigh_signed(&gradients, &active, &counted, abnormal);
            let exact = (slack == 0.0 && miss <= ROUNDING[1])
                .then(|| weigh_exactly(point, &active, &weights, &counted))
                .flatten();
            let closeness = match miss {
                _ if exact.is_some() => Closeness::Exact,
                _ if slack <= ROUNDING[0] && miss <= ROUNDING[1] => Closeness::Rounding,
                ..=1e-3 => Closeness::Near,
                _ => Closeness::Far,
            };
            let weights = exact.unwrap_or_else(|| numbers(&weights));
            Self {
                active: active.clone(),
                weights,
                abnormal,
                closeness,
                violated: Vec::new(),
            }
        };
        let normal = solve(&Inequality::is_objective, false);
        if normal.closeness <= Closeness::Rounding {
            return normal;
        }
        // The equations' multipliers could cancel in a sum, so at most one of them is counted.
        let dependent = dependent_equations(point, &active).pop();
        let counts = |g: Inequality| match dependent {
            Some(equation) => g == equation,
            None => !g.is_objective() && !g.is_equation(),
        };
        let abnormal = active.iter().any(|&g| counts(g));
        (abnormal.then(|| solve(&counts, true)))
            .filter(|other| other.closeness <= Closeness::Rounding)
            .unwrap_or(normal)
    }

    /// If only residuals are active, each with both its signs, then equal weights balance.
    /// Equations need none.
    fn of_perfect_fit(point: &Point, active: &[Inequality], slack: f64) -> Option<Self> {
        let sides = active.iter().filter(|g| !g.is_equation()).count();
        let (negative, positive) = active[..sides].split_at(sides / 2);
        let twins =
            |(a, b): (&Inequality, &Inequality)| (*a, *b) == (Minus(b.index()), Plus(a.index()));
        let paired = negative.len() == positive.len() && negative.iter().zip(positive).all(twins);
        let share = (paired && sides > 0).then(|| RBig::ONE / RBig::from(sides))?;
        let exact = |&g: &Inequality| point.binds_exactly(g);
        let closeness = match slack {
            _ if active.iter().all(exact) => Closeness::Exact,
            _ if slack <= ROUNDING[0] => Closeness::Rounding,
            _ => Closeness::Near,
        };
        let mut weights = vec![share.into(); sides];
        weights.resize(active.len(), Number::integer(0));
        Some(Self {
            active: active.to_vec(),
            weights,
            abnormal: false,
            closeness,
            violated: Vec::new(),
        })
    }

    /// The active inequalities with a multiplier other than zero.
    pub fn support(&self) -> impl Iterator<Item = (Inequality, &Number)> {
        let all = self.active.iter().copied().zip(&self.weights);
        all.filter(|(_, weight)| !weight.is_zero())
    }

    /// Whether the point is feasible and balanced, but for rounding.
    pub fn holds(&self) -> bool {
        self.closeness <= Closeness::Rounding && self.violated.is_empty()
    }

    /// Whether a residual is active with both its signs, so that the objective is zero.
    pub fn is_perfect(&self) -> bool {
        has_twins(&self.active)
    }
}

/// Whether the sorted `inequalities` hold both signs of some residual.
fn has_twins(inequalities: &[Inequality]) -> bool {
    let has_twin =
        |g: &Inequality| matches!(*g, Minus(row) if inequalities.binary_search(&Plus(row)).is_ok());
    inequalities.iter().any(has_twin)
}

/// Every inequality, with how far it is from binding; below zero if it is broken.
fn slacks(point: &Point) -> Vec<(Inequality, f64)> {
    let mut inequalities = row_inequalities(&point.model, false);
    inequalities.extend(point.free.iter().map(|&j| Lower(j)));
    inequalities.extend(point.free.iter().map(|&j| Upper(j)));
    let sizes = (0..point.values.len())
        .filter_map(|row| Some((row, point.part_in_objective(row)?.enclosure().hi())));
    let top = sizes
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(0.0, |(row, _)| point.sensitivity(row));
    let slack = |g: Inequality| {
        let scale = match g {
            Lower(j) | Upper(j) => point.unit(j),
            Constraint(row) | Equation(row) => point.sensitivity(row),
            // The level is only as accurate as the row that sets it.
            _ => point.sensitivity(g.index()) + top,
        };
        let excess = point.excess(g, &point.level).cleaned().enclosure();
        if excess.contains(0.0) {
            0.0
        } else if g.is_equation() {
            -excess.mid().abs() / scale
        } else {
            -excess.mid() / scale
        }
    };
    inequalities.into_iter().map(|g| (g, slack(g))).collect()
}

/// The gradients of `inequalities` as columns, and the size by which each component was divided.
///
/// That size counts curvature too: at a smooth minimum the gradient is nothing but error.
pub(super) fn scaled_gradients(
    point: &Point,
    inequalities: &[Inequality],
) -> (DMatrix<f64>, Vec<f64>) {
    let n = point.free.len();
    let slope = |j, k: usize| finite(point.slope(inequalities[k], j).value());
    let mut gradients = DMatrix::from_fn(n, inequalities.len(), slope);
    let mut scales = vec![0.0f64; n];
    for (k, g) in inequalities.iter().enumerate() {
        if !g.is_objective() {
            continue;
        }
        (0..n).for_each(|j| scales[j] = scales[j].max(gradients[(j, k)].abs()));
        if k < 8 {
            let hessian = point.curvature(&[(g.index(), Number::float(1.0))]);
            for (scale, row) in scales.iter_mut().zip(hessian.chunks(n.max(1))) {
                let change = |(h, &j): (&Number, _)| h.value().abs() * point.unit(j);
                *scale = scale.max(finite(row.iter().zip(&point.free).map(change).sum()));
            }
        }
    }
    for (j, scale) in scales.iter_mut().enumerate() {
        let choices = [*scale, gradients.row(j).amax()];
        *scale = choices.into_iter().find(|x| x.is_normal()).unwrap_or(1.0);
        gradients.row_mut(j).unscale_mut(*scale);
    }
    (gradients, scales)
}

/// The equations among `inequalities` whose gradients take part in a linear dependence.
pub(super) fn dependent_equations(point: &Point, inequalities: &[Inequality]) -> Vec<Inequality> {
    let mut equations = inequalities.to_vec();
    equations.retain(|g| g.is_equation());
    let change =
        |j, k: usize| finite(point.slope(equations[k], j).value()) * point.size(point.free[j]);
    let mut changes = DMatrix::from_fn(point.free.len(), equations.len(), change);
    for mut column in changes.column_iter_mut() {
        column /= column.amax().max(f64::MIN_POSITIVE);
    }
    let combinations = dense::null_space(changes, 1e-10);
    let takes_part = |&k: &usize| combinations.row(k).iter().any(|x| x.abs() > 1e-7);
    let dependent = (0..equations.len()).filter(takes_part);
    dependent.map(|k| equations[k]).collect()
}

/// Multipliers that bring the sum of the `gradients` of `active` nearest to zero, with those that
/// are `counted` summing to one, and the size of that sum. If `abnormal`, the objective has none.
fn weigh_signed(
    gradients: &DMatrix<f64>,
    active: &[Inequality],
    counted: &[bool],
    abnormal: bool,
) -> (Vec<f64>, f64) {
    let n = gradients.nrows();
    let sides: Vec<(usize, f64)> = (0..active.len())
        .filter(|&k| !(abnormal && active[k].is_objective()))
        .flat_map(|k| active[k].sides().map(move |sign| (k, sign)))
        .collect();
    let (weights, miss) = weigh(&DMatrix::from_fn(n + 1, sides.len(), |j, side| {
        let (k, sign) = sides[side];
        let count = f64::from(counted[k]);
        sign * if j < n { gradients[(j, k)] } else { count }
    }));
    let mut multipliers = vec![0.0; active.len()];
    for ((k, sign), weight) in sides.into_iter().zip(weights) {
        multipliers[k] += sign * weight;
    }
    (multipliers, miss)
}

/// Weights, none negative, that give the last row of `a` the sum one and bring the sums of the
/// others nearest to zero, and the largest of those.
fn weigh(a: &DMatrix<f64>) -> (Vec<f64>, f64) {
    let n = a.nrows() - 1;
    let b = DVector::from_fn(n + 1, |j, _| f64::from(j == n));
    let finish = |x: DVector<f64>| {
        let parts: Vec<f64> = (0..x.len()).map(|k| a.column(k).amax() * x[k]).collect();
        let noise = 1e-13 * parts.iter().copied().fold(0.0, f64::max);
        let x = DVector::from_fn(x.len(), |k, _| if parts[k] > noise { x[k] } else { 0.0 });
        let x = &x / a.row(n).tr_dot(&x).max(f64::MIN_POSITIVE);
        let miss = (a * &x - &b).amax();
        (x.iter().copied().collect::<Vec<f64>>(), miss)
    };
    // A constraint may be written at any scale, which must not decide whether it is used.
    let lengths: Vec<f64> = a.column_iter().map(|c| c.norm().max(1e-300)).collect();
    let unit = DMatrix::from_fn(n + 1, a.ncols(), |j, k| a[(j, k)] / lengths[k]);
    let basic = dense::nonnegative_least_squares(&unit, &b).component_div(&DVector::from(lengths));
    let (weights, miss) = finish(basic);
    // Where the multipliers are not unique, the most even ones are the natural choice.
    let choice = miss <= ROUNDING[1] && weights.contains(&0.0);
    let spread = choice.then(|| dense::spread_solution(a, &b).map(finish));
    let allowed = miss + 1e-13 + f64::EPSILON * a.ncols() as f64;
    let spread = spread.flatten().filter(|(_, other)| *other <= allowed);
    spread.unwrap_or((weights, miss))
}

/// Exact multipliers on the inequalities that have `approximate` ones and on the equations, which
/// must all hold exactly, if there are any.
fn weigh_exactly(
    point: &Point,
    active: &[Inequality],
    approximate: &[f64],
    counted: &[bool],
) -> Option<Vec<Number>> {
    let n = point.free.len();
    let used: Vec<usize> = (0..active.len())
        .filter(|&k| approximate[k] > 0.0 || active[k].is_equation())
        .collect();
    let column = |&k: &usize| -> Option<Vec<RBig>> {
        point.binds_exactly(active[k]).then_some(())?;
        let slopes = (0..n).map(|j| point.slope(active[k], j).exact().cloned());
        slopes.chain([Some(u8::from(counted[k]).into())]).collect()
    };
    let columns: Vec<_> = used.iter().map(column).collect::<Option<_>>()?;
    let target: Vec<RBig> = (0..=n).map(|j| u8::from(j == n).into()).collect();
    let mut weights = vec![Number::integer(0); active.len()];
    let solution = rational::shortest_solution(&columns, &target)?;
    for (k, weight) in used.into_iter().zip(solution) {
        weights[k] = (weight >= RBig::ZERO || active[k].is_equation())
            .then_some(weight)?
            .into();
    }
    Some(weights)
}

/// Floats as numbers with room for their rounding errors. A lone weight of one is exact.
fn numbers(weights: &[f64]) -> Vec<Number> {
    let zero = Number::integer(0);
    let alone = weights.iter().filter(|&&weight| weight != 0.0).count() == 1;
    let number = |&weight: &f64| match weight {
        0.0 => zero.clone(),
        _ if alone => Number::integer(1),
        _ => Number::float(weight).widened(weight.abs() * 1e-14),
    };
    weights.iter().map(number).collect()
}
