//! Axes for a lens, and the linear program that suggests a step through it.

use super::exchange::{Exchange, ExchangeStatus};
use crate::arithmetic::matrix::ball;
use crate::arithmetic::{Coefficient, Interval};
use crate::eval::AffinePiece;
use crate::model::{Inequality, Role};
use crate::proof::lens::{FocusGuess, Lens, LensRow, PreciseRows};
use crate::proof::linear::LinearSystem;
use crate::tuning::lens::{LONGEST_STEP, MARGIN};

/// The solution of the linear program.
pub(crate) struct LensStep {
    pub u: Vec<Interval>,
    /// The objective that it promises.
    pub value: f64,
    pub weights: Vec<(Inequality, f64)>,
}

/// Axes for the rows of the objective among `chosen`, and the steepest slope for each unknown.
pub(crate) fn choose_axes<N: Coefficient>(
    rows: &mut PreciseRows<N>,
    chosen: &[usize],
    centre: &[N],
    unit: f64,
) -> Option<(FocusGuess<N>, Vec<f64>)> {
    let model = &rows.instance().model;
    let chosen = chosen
        .iter()
        .filter(|&&row| model.role(row).is_in_objective());
    let chosen = Vec::from_iter(chosen.map(|&row| (row, 1.0)));
    eliminate(rows, &chosen, centre, unit)
}

/// At a vertex, the same guess with axes for its active rows alone. Those give the tightest proofs.
pub(crate) fn for_active_rows<N: Coefficient>(
    rows: &mut PreciseRows<N>,
    guess: FocusGuess<N>,
    centre: &[N],
) -> FocusGuess<N> {
    let count = guess.weights.len();
    let scaled = |&(g, weight): &(Inequality, f64)| {
        let scale = if g.is_objective() {
            1.0
        } else {
            weight.abs() * count as f64
        };
        Some((g.row()? as usize, scale))
    };
    let active = Vec::from_iter(guess.weights.iter().filter_map(scaled));
    match (count > guess.axes.len()).then(|| eliminate(rows, &active, centre, guess.unit)) {
        Some(Some((better, _))) => FocusGuess {
            weights: guess.weights,
            ..better
        },
        _ => guess,
    }
}

/// Gauss and Jordan's elimination on the gradients of some rows, each times a factor, and of the
/// faces. A face counts for less the wider its range is, so it is chosen only where the rows are flat.
fn eliminate<N: Coefficient>(
    rows: &mut PreciseRows<N>,
    chosen: &[(usize, f64)],
    centre: &[N],
    unit: f64,
) -> Option<(FocusGuess<N>, Vec<f64>)> {
    let instance = rows.instance().clone();
    let (model, free) = (&instance.model, instance.free_unknowns());
    let basis = |j: usize, size: f64| {
        Vec::from_iter(
            free.iter()
                .map(|&k| centre[0].double(f64::from(j == k) * size)),
        )
    };
    let mut lines: Vec<(Inequality, Vec<N>)> = Vec::new();
    for &(row, scale) in chosen {
        let gradient = rows
            .row(row)
            .and_then(|row| row.gradient(&row.nodes(centre)));
        let Some(gradient) =
            gradient.filter(|it| it.iter().flatten().all(|it| it.range().is_bounded()))
        else {
            continue;
        };
        let entry = |&j: &usize| {
            gradient[j]
                .as_ref()
                .map_or(centre[0].double(0.0), |slope| slope.scaled(scale).middle())
        };
        lines.push((
            rows.row(row)?.inequalities().next()?,
            free.iter().map(entry).collect(),
        ));
    }
    lines.extend(free.iter().map(|&j| {
        (
            Inequality::Upper(j),
            basis(j, Lens::<N>::face_scale(model, j, unit)),
        )
    }));
    let mut steepest = vec![0.0_f64; centre.len()];
    for (&j, slope) in lines.iter().flat_map(|(_, line)| free.iter().zip(line)) {
        steepest[j] = steepest[j].max(slope.range().mag());
    }

    // These rows of the identity become those of the inverse.
    let mut inverse = Vec::from_iter(free.iter().map(|&j| basis(j, 1.0)));
    let mut pivots = Vec::new();
    for k in 0..free.len() {
        let size = |at: &usize| lines[*at].1[k].range().mag();
        let (pivot, leader) =
            lines.swap_remove((0..lines.len()).max_by(|a, b| size(a).total_cmp(&size(b)))?);
        let factor = Some(leader[k].inverse()).filter(|it| it.range().is_bounded())?;
        for line in lines.iter_mut().map(|(_, line)| line).chain(&mut inverse) {
            let share = line[k].times(&factor).middle();
            for i in (0..free.len()).filter(|&i| i != k && !share.is_zero()) {
                line[i] = line[i].minus(&share.times(&leader[i])).middle();
            }
            line[k] = share;
        }
        pivots.push(pivot);
    }
    let axis = |i: usize| {
        let mut axis = vec![centre[0].double(0.0); centre.len()];
        free.iter()
            .zip(&inverse)
            .for_each(|(&j, line)| axis[j] = line[i].clone());
        axis
    };
    let axes = (0..free.len()).map(axis).collect();
    Some((
        FocusGuess {
            axes,
            unit,
            pivots,
            weights: Vec::new(),
        },
        steepest,
    ))
}

/// Minimizes the objective of some rows as a lens shows them, where it is `level` at the centre. On a
/// rational fit this is the differential correction of Cheney and Loeb, which converges from afar.
pub(crate) fn step<N: Coefficient>(
    lens: &Lens<N>,
    rows: &mut PreciseRows<N>,
    chosen: &[usize],
    level: f64,
) -> Option<LensStep> {
    let (instance, unit) = (rows.instance().clone(), lens.unit);
    let mut seen: Vec<LensRow> = Vec::new();
    for &row in chosen {
        let mut sides = rows.row(row)?.inequalities();
        if let Some(first) = lens.row(rows, sides.next()?, None) {
            seen.extend(sides.map(|g| first.opposite(g)));
            seen.push(first);
        }
    }
    for j in instance.free_unknowns() {
        seen.extend(
            [Inequality::Lower(j), Inequality::Upper(j)]
                .into_iter()
                .filter_map(|g| lens.row(rows, g, None)),
        );
    }

    if lens.axes.is_empty() {
        let rows = seen.iter().filter(|row| row.inequality.is_objective());
        let worst = rows.max_by(|a, b| a.value.lo.total_cmp(&b.value.lo))?;
        return Some(LensStep {
            u: Vec::new(),
            value: level,
            weights: vec![(worst.inequality, 1.0)],
        });
    }

    let region = vec![ball(LONGEST_STEP); lens.axes.len()];
    let mut system = LinearSystem::new(&region, &region, seen.len(), 0);
    let mut scales = Vec::new();
    for (number, row) in (0..).zip(&seen) {
        let (g, slopes) = (row.inequality, row.cleared(row.room(level)));
        let steepest = slopes
            .iter()
            .map(|slope| slope.mag())
            .fold(f64::MIN_POSITIVE, f64::max);
        let (scale, margin) = match g.is_objective() {
            true => (1.0, 0.0),
            false => (
                steepest,
                MARGIN * f64::from(!g.is_face() && !g.is_equation()),
            ),
        };
        let of_model = g
            .row()
            .filter(|_| g.is_equation())
            .map(|row| instance.model.role(row as usize));
        let role =
            of_model.unwrap_or([Role::Constraint, Role::Term][usize::from(g.is_objective())]);
        let constant = row.value.mid() / (scale * unit) + margin;
        let slopes = Vec::from_iter(
            (0..)
                .zip(slopes)
                .map(|(i, slope)| (i, slope.mid() / scale, 0.0)),
        );
        scales.push(scale);
        // An inequality beyond reach, or one that no step changes, would only harm the scaling.
        if g.is_objective()
            || constant.abs() < LONGEST_STEP * region.len() as f64 && steepest > 1e-300
        {
            let constant = Interval::point(constant);
            system.add(AffinePiece {
                row: number,
                role,
                is_whole: true,
                slopes: &slopes,
                constant,
            });
        }
    }
    system.finish(level / unit - LONGEST_STEP, false);
    let mut exchange = Exchange::new(&system);
    (exchange.run(&system, &|| false)? == ExchangeStatus::Optimal).then_some(())?;
    let solution = exchange.solution(&system, true);
    let weight =
        |&(at, weight): &(u32, f64)| (seen[at as usize].inequality, weight / scales[at as usize]);
    let mut weights = Vec::from_iter(solution.multipliers.iter().map(weight));
    if weights.is_empty() {
        // The program merges two rows with opposite slopes, and has no multipliers if they decide.
        let highest = |other: Option<&LensRow>| {
            let is_opposite = |row: &LensRow, other: &LensRow| {
                row.slopes
                    .iter()
                    .zip(&other.slopes)
                    .all(|(a, b)| a.mid() == -b.mid())
            };
            let rows = seen.iter().filter(|row| {
                row.inequality.is_objective() && other.is_none_or(|it| is_opposite(row, it))
            });
            rows.max_by(|a, b| a.value.lo.total_cmp(&b.value.lo))
        };
        let first = highest(None);
        weights.extend(
            first
                .into_iter()
                .chain(highest(first))
                .map(|row| (row.inequality, 0.5)),
        );
    }
    Some(LensStep {
        u: solution
            .point
            .iter()
            .map(|&u| Interval::point(u * unit))
            .collect(),
        value: solution.value * unit,
        weights,
    })
}
