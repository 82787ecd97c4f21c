//! Encloses the points of a zone that matter, and bounds the objective there.

use std::iter::zip;
use std::sync::Arc;

use super::{Lens, LensRow, PreciseRows};
use crate::arithmetic::boxes::{self, Sides};
use crate::arithmetic::matrix::{IntervalMatrix, ball};
use crate::arithmetic::round::{div_up, sub_down};
use crate::arithmetic::{Coefficient, Interval};
use crate::model::Inequality;
use crate::outcome::Test;
use crate::proof::unique::confine_steps;
use crate::proof::{Discarded, Instance, Visit, Witness};

/// What a linear program suggests about a point. Nothing in it is trusted.
#[derive(Clone)]
pub(crate) struct FocusGuess<N> {
    pub axes: Vec<Vec<N>>,
    pub unit: f64,
    /// For each axis, the inequality that it changes.
    pub pivots: Vec<Inequality>,
    /// Multipliers. Only that of an equation may be negative.
    pub weights: Vec<(Inequality, f64)>,
}

/// What is proved of the candidates in a zone whose objective is at most a level.
#[derive(Clone)]
pub(crate) struct Focus<N> {
    pub(super) instance: Arc<Instance>,
    pub(super) witness: Witness,
    pub(super) lens: Lens<N>,
    bits: usize,
    pub(super) zone: Sides,
    pub(super) level: f64,
    /// A lower bound of their objective.
    pub(super) lower: f64,
    /// It holds their coordinates u.
    pub(super) steps: Vec<Interval>,
}

impl<N: Coefficient> Focus<N> {
    /// About a witness, over the part of the region in `zone`, which is widened to hold it.
    pub fn new(
        rows: &mut PreciseRows<N>,
        (witness, guess): (&Witness, &FocusGuess<N>),
        zone: &[Interval],
        level: f64,
    ) -> Option<Self> {
        let instance = rows.instance().clone();
        assert_eq!(witness.stamp, instance.stamp);
        let lens = instance.lens(witness, guess, rows.bits())?;
        let mut zone = boxes::intersection(zone, &instance.region.outer)?;
        boxes::absorb(&mut zone, witness.sides()?);
        let free = instance.free_unknowns();
        let mut wide = lens.centre.clone();
        free.iter()
            .for_each(|&j| wide[j] = wide[j].constant(zone[j]));

        let mut row = |g: Inequality| lens.row(rows, g, Some(&wide));
        let mut active = Vec::new();
        for &(g, weight) in guess
            .weights
            .iter()
            .filter(|it| it.1 > 0.0 || it.0.is_equation())
        {
            let row = row(g)?;
            active.push((
                if weight < 0.0 { row.opposite(g) } else { row },
                weight.abs(),
            ));
        }
        let by_growth =
            (active.len() > free.len() && !free.is_empty()).then(|| by_growth(&active, level));
        let steps = by_growth.flatten().or_else(|| {
            let pivots: Vec<LensRow> = guess
                .pivots
                .iter()
                .map(|&g| row(g))
                .collect::<Option<_>>()?;
            (pivots.len() == free.len()).then(|| by_bands(&instance, &lens, &pivots, level))?
        })?;
        Some(Self {
            lower: lower_bound(&active, &steps).max(instance.least_objective()),
            witness: witness.clone(),
            bits: rows.bits(),
            instance,
            lens,
            zone,
            level,
            steps,
        })
    }

    /// The one at its centre.
    pub fn witness(&self) -> &Witness {
        &self.witness
    }

    /// Rows for its proof of uniqueness.
    pub fn rows(&self) -> PreciseRows<N> {
        PreciseRows::new(self.instance.clone(), self.bits)
    }

    pub fn zone(&self) -> &[Interval] {
        &self.zone
    }

    pub fn lower(&self) -> f64 {
        self.lower
    }

    /// If the box lies in the zone, its points that matter are among those enclosed. Says whether
    /// it does.
    pub fn confine(&self, visit: &mut Visit) -> Result<bool, Discarded> {
        assert_eq!(visit.instance.stamp, self.instance.stamp);
        if visit.level() > self.level || !boxes::is_within(visit.sides(), &self.zone) {
            return Ok(false);
        }
        let sides = Vec::from_iter(self.lens.point(&self.steps).iter().map(N::range));
        match boxes::intersection(visit.sides(), &sides).filter(|_| self.lower <= visit.level()) {
            Some(inside) => {
                visit.raise(self.lower);
                visit.narrow(Test::Relaxation, &inside).map(|()| true)
            }
            None => Err(visit.discard(Test::Relaxation)),
        }
    }
}

/// At a point that matters, each active row has risen by at most its room. With its divisor cleared,
/// that is a linear inequality in u, and together those leave only tiny steps.
///
/// Clearing needs the sign of the divisor. But if all have the same sign, it does not matter which:
/// the inequalities then hold for u, or with the opposite rooms for -u.
fn by_growth(active: &[(LensRow, f64)], level: f64) -> Option<Vec<Interval>> {
    let divisors = || active.iter().map(|(row, _)| row.divisor.as_ref());
    let first = divisors().next()?.and_then(|divisor| divisor.steady_in);
    let have_one_sign = divisors().all(|it| it.is_none_or(|it| it.is_positive))
        || first.is_some() && divisors().all(|it| it.is_some_and(|it| it.steady_in == first));
    let rooms = Vec::from_iter(active.iter().map(|(row, _)| row.room(level)));
    let slopes = Vec::from_iter(zip(active, &rooms).map(|((row, _), &room)| row.cleared(room)));
    let matrix = IntervalMatrix::new(slopes.len(), slopes[0].len(), |k, i| slopes[k][i]);
    let weights = active.iter().map(|&(_, weight)| weight).collect();
    let allowances = Vec::from_iter(rooms.iter().map(|room| ball(room.mag())));
    have_one_sign.then(|| confine_steps(weights, &matrix, &allowances))?
}

/// At a point that matters, each pivot has changed by some c in a known band. So M u = c, where M has
/// the cleared slopes and is near the identity. If ρ < 1 bounds the row sums of |I - M|, then no u
/// exceeds the largest c over 1 - ρ. It also shows that the axes are independent.
fn by_bands<N: Coefficient>(
    instance: &Instance,
    lens: &Lens<N>,
    pivots: &[LensRow],
    level: f64,
) -> Option<Vec<Interval>> {
    let (mut rho, mut largest) = (0.0_f64, 0.0_f64);
    for (k, row) in pivots.iter().enumerate() {
        let (g, model) = (row.inequality, &instance.model);
        let values = if g.is_face() {
            let scale = Lens::<N>::face_scale(model, g.index(), lens.unit);
            Interval::new(-model.region()[g.index()].width(), 0.0) * scale
        } else {
            matches!(
                g,
                Inequality::Plus(_) | Inequality::Minus(_) | Inequality::Equation(_)
            )
            .then_some(())?;
            ball(if g.is_objective() { level.abs() } else { 0.0 })
        };
        let band = values - row.value;
        let slopes = row.cleared(band).into_iter().enumerate();
        let errors = slopes.map(|(i, slope)| (slope - f64::from(i == k)).abs());
        (rho, largest) = (
            rho.max(errors.sum::<Interval>().hi),
            largest.max(band.mag()),
        );
    }
    (rho < 1.0).then(|| vec![ball(div_up(largest, sub_down(1.0, rho))); pivots.len()])
}

/// The weighted sum of the inequalities is at most the objective times the weight of those in it.
fn lower_bound(active: &[(LensRow, f64)], steps: &[Interval]) -> f64 {
    let (mut least, mut total) = (Interval::ZERO, Interval::ZERO);
    let mut slopes = vec![Interval::ZERO; steps.len()];
    for (row, weight) in active {
        least += row.value * *weight;
        total += Interval::point(f64::from(row.inequality.is_objective())) * *weight;
        zip(&mut slopes, row.chords(steps)).for_each(|(sum, slope)| *sum += slope * *weight);
    }
    let least = least
        + zip(slopes, steps)
            .map(|(slope, &u)| slope * u)
            .sum::<Interval>();
    match total.lo > 0.0 && !least.is_empty() {
        true => (least / total).lo,
        false => f64::NEG_INFINITY,
    }
}

impl Instance {
    /// A residual keeps the objective from being negative.
    fn least_objective(&self) -> f64 {
        let has_residual = self
            .rows
            .roles
            .iter()
            .any(|it| it.is_in_objective() && it.is_two_sided());
        if has_residual { 0.0 } else { f64::NEG_INFINITY }
    }

    /// The lens at a witness, where all rows are defined. It has as many exact axes as there are
    /// free unknowns, and they move no other.
    fn lens<N: Coefficient>(
        &self,
        witness: &Witness,
        guess: &FocusGuess<N>,
        bits: usize,
    ) -> Option<Lens<N>> {
        let free = self.free_unknowns();
        let axis = |axis: &Vec<N>| {
            let entry = |(j, step): (usize, &N)| match free.binary_search(&j) {
                Ok(_) => step.middle(),
                Err(_) => step.double(0.0),
            };
            axis.iter().enumerate().map(entry).collect()
        };
        (guess.axes.len() == free.len()).then(|| Lens {
            centre: self.centre(witness, bits),
            axes: guess.axes.iter().map(axis).collect(),
            unit: guess.unit,
        })
    }

    /// Encloses one point in the box of a witness, which has the exact values of pinned unknowns.
    pub fn centre<N: Coefficient>(&self, witness: &Witness, bits: usize) -> Vec<N> {
        let free = self.free_unknowns();
        let coordinate = |(j, x): (usize, N)| match free.binary_search(&j) {
            Ok(_) => x,
            Err(_) => super::precisely(&self.model.bounds()[j][0], bits),
        };
        witness
            .coordinates(bits)
            .into_iter()
            .enumerate()
            .map(coordinate)
            .collect()
    }
}
