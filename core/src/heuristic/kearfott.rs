//! Suggestions for the paper's schemes: rows to relax, solutions of the relaxation, sides to split.

use microlp::{ComparisonOp, LinearExpr, OptimizationDirection, Problem, Solution, SolveOptions};

use super::{Points, local};
use crate::arithmetic::{Interval, boxes};
use crate::proof::kearfott::{
    ActiveRow, ActiveRows, ActiveSet, LinearProgram, LinearRelaxation, SparseRow, value_of,
};
use crate::tuning::kearfott::{LARGEST_MULTIPLIER, MOST_RELAXED_ROWS, MOST_SLICES, SLICE};

/// Of many rows, keeps the equations, those in `wanted`, and from each stretch of the rest the one
/// that is largest at the centre of the box.
pub(crate) fn thin_out(
    rows: &mut ActiveRows,
    sides: &[Interval],
    wanted: impl Iterator<Item = u32>,
    points: &mut Points,
) {
    if rows.list().len() <= MOST_RELAXED_ROWS {
        return;
    }
    let mut values = vec![0.0; rows.packed().rows.len()];
    points.values(rows.packed(), &boxes::midpoint(sides), &mut values);
    let size = |row: &ActiveRow| local::size(row.role, values[row.number as usize]);
    let mut chosen: Vec<u32> = wanted.take(MOST_RELAXED_ROWS / 2).collect();
    let length = rows.list().len().div_ceil(MOST_RELAXED_ROWS - chosen.len());
    for stretch in rows.list().chunks(length) {
        // A constraint competes only with other constraints.
        for in_objective in [true, false] {
            let is_rival = |row: &&ActiveRow| row.role.is_in_objective() == in_objective;
            let rivals = stretch.iter().filter(is_rival);
            let largest = rivals.max_by(|a, b| size(a).total_cmp(&size(b)));
            chosen.extend(largest.map(|row| row.number));
        }
    }
    let equations = rows.list().iter().filter(|row| row.role.is_equation());
    chosen.extend(equations.take(MOST_RELAXED_ROWS).map(|row| row.number));
    chosen.sort_unstable();
    rows.retain(|row| chosen.binary_search(&row.number).is_ok());
}

/// Scores each unknown by its share in the variation of each active inequality's row (the smear).
pub(crate) fn score(active: &ActiveSet, sides: &[Interval], scores: &mut [f64]) {
    scores.fill(0.0);
    for gradient in active.row_gradients() {
        let smear = |j: usize| gradient[j].mag() * sides[j].rad();
        let total: f64 = (0..sides.len()).map(smear).sum();
        if total.is_normal() {
            (0..sides.len()).for_each(|j| scores[j] += smear(j) / total);
        }
    }
}

/// Solves the dual of: minimize t[goal] subject to A t <= b. With r = A'y + e[goal], that is to
/// minimize b'y + sum |r| over y >= 0; and |r| is the least r + 2q with q >= 0 and r + q >= 0.
pub(crate) fn multipliers(program: &LinearProgram, stop: &dyn Fn() -> bool) -> Option<Vec<f64>> {
    let mut dual = Problem::new(OptimizationDirection::Minimize);
    let mut sums = vec![LinearExpr::empty(); program.goal() + 1];
    let mut weights = Vec::with_capacity(program.halfspaces().len());
    for SparseRow { terms, limit } in program.halfspaces() {
        let cost = limit + terms.iter().map(|term| term.1).sum::<f64>();
        let weight = dual.add_var(cost, (0.0, LARGEST_MULTIPLIER));
        for &(column, coefficient) in terms {
            sums[column].add(weight, coefficient);
        }
        weights.push(weight);
    }
    for (column, mut sum) in sums.into_iter().enumerate() {
        sum.add(dual.add_var(2.0, (0.0, f64::INFINITY)), 1.0);
        let least = if column == program.goal() { -1.0 } else { 0.0 };
        dual.add_constraint(sum, ComparisonOp::Ge, least);
    }
    let solution = solve(&dual, stop)?;
    Some(weights.iter().map(|&y| solution.var_value(y)).collect())
}

/// Where the relaxation is lowest.
pub(crate) fn lowest_point(
    relaxed: &LinearRelaxation,
    stop: &dyn Fn() -> bool,
) -> Option<Vec<f64>> {
    let columns = minimize(relaxed.program(), None, stop)?;
    let unknown = |(&side, column): (&Interval, f64)| {
        // What cancels to within the solver's accuracy is zero.
        let x = value_of(Interval::point(column), side).mid();
        if x.abs() < 1e-12 * side.mag() { 0.0 } else { x }
    };
    Some(relaxed.sides().iter().zip(columns).map(unknown).collect())
}

/// The least objective that the relaxation allows where the first unknown is `x`.
pub(crate) fn height(relaxed: &LinearRelaxation, x: f64, stop: &dyn Fn() -> bool) -> Option<f64> {
    let side = relaxed.sides()[0];
    let first = Some((x - side.mid()) / side.rad()).filter(|column| column.is_finite())?;
    let goal = minimize(relaxed.program(), Some(first), stop)?.pop()?;
    Some(relaxed.objective_at(Interval::point(goal)).mid())
}

/// The columns of a solution at which the goal is least, perhaps with the first one fixed.
fn minimize(
    program: &LinearProgram,
    first: Option<f64>,
    stop: &dyn Fn() -> bool,
) -> Option<Vec<f64>> {
    let mut primal = Problem::new(OptimizationDirection::Minimize);
    let variable = |column: usize| {
        let fixed = first.filter(|_| column == 0);
        let range = fixed.map_or((-1.0, 1.0), |t| (t, t));
        primal.add_var(f64::from(column == program.goal()), range)
    };
    let columns: Vec<_> = (0..=program.goal()).map(variable).collect();
    for SparseRow { terms, limit } in program.halfspaces() {
        let sum = terms.iter().map(|&(at, factor)| (columns[at], factor));
        primal.add_constraint(sum, ComparisonOp::Le, *limit);
    }
    let solution = solve(&primal, stop)?;
    Some(columns.iter().map(|&t| solution.var_value(t)).collect())
}

fn solve(problem: &Problem, stop: &dyn Fn() -> bool) -> Option<Solution> {
    if stop() {
        return None;
    }
    let mut options = SolveOptions::default();
    options.time_limit = Some(SLICE);
    options.presolve = false;
    let mut outcome = problem.solve_with(options).ok()?;
    for _ in 1..MOST_SLICES {
        if outcome.is_optimal() || stop() {
            break;
        }
        outcome = outcome.resume().ok()?;
    }
    outcome.into_solution().ok()
}
