//! Machine numbers near the best point that keep its objective low.
//!
//! Once each unknown has an exponent, the machine numbers are whole steps of its last place, and
//! near the point the rows are affine in those. That is a problem for a [`Lattice`]. Its answer may
//! need other exponents, lie where the rows bend, or do badly between the samples. So there are
//! rounds, each of which learns from the last.

mod tangent;

use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;
use tangent::{Tangent, mid};

use super::Points;
use super::lattice::{Beam, Lattice, LatticeRow, StepRange};
use super::summits::missing_samples;
use crate::arithmetic::constant::Long;
use crate::arithmetic::matrix::ball;
use crate::arithmetic::round::power_of_two;
use crate::arithmetic::{Coefficient, Interval, Numeric};
use crate::proof::lens::PreciseRows;
use crate::proof::{Instance, Witness};
use crate::tuning::lattice::*;

/// A binary format, by the bits of its numbers and the exponent of its least positive one.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    pub bits: i32,
    pub least: i32,
}

impl Grid {
    /// The finest step of which all multiples up to this size are machine numbers.
    fn step(self, size: f64) -> f64 {
        let exponent = (size.next_down().max(0.0).to_bits() >> 52) as i32 - 1022;
        power_of_two((exponent - self.bits).max(self.least))
    }
}

/// The values `(start + k) * step` of an unknown, for whole k.
struct Ladder {
    unknown: usize,
    step: f64,
    start: f64,
}

/// The state between rounds.
struct Rounder {
    rows: PreciseRows<Long>,
    grid: Grid,
    /// The best point, rounded one by one.
    plain: Vec<f64>,
    /// The best point, and its objective.
    ideal: Vec<Long>,
    optimum: f64,
    /// The rows that steer, in order, and the point at which they are made affine.
    chosen: Vec<usize>,
    centre: Vec<Long>,
    /// The size of each unknown that the next round allows for.
    sizes: Vec<f64>,
    /// The distance of the last lattice, which the next will have too, roughly.
    distance: Option<f64>,
    /// The steps over which the rows are affine enough.
    reach: f64,
    /// The room that constraints keep, since points have failed them.
    safety: f64,
    /// The best suggestion, and its objective.
    best: Option<Vec<f64>>,
    bar: f64,
    /// The nanoseconds that are left, by a rough count that is the same on every machine.
    work: f64,
}

/// Machine numbers that seem to be a candidate with an objective below `bar`, or to miss
/// only equations. `plain` is the best point, rounded one by one within the region.
pub(crate) fn round_together(
    instance: Arc<Instance>,
    best: &Witness,
    grid: Grid,
    plain: &[f64],
    bar: f64,
) -> Option<Vec<f64>> {
    let bits = best.bits().max(LEAST_BITS);
    let mut rounder = Rounder {
        rows: PreciseRows::new(instance.clone(), bits),
        grid,
        plain: plain.to_vec(),
        ideal: best.coordinates(bits),
        optimum: if instance.model.has_objective() {
            best.upper()
        } else {
            0.0
        },
        chosen: first_rows(&instance),
        centre: best.coordinates(bits),
        sizes: plain.iter().map(|x| x.abs()).collect(),
        distance: None,
        reach: first_reach(plain.len()),
        safety: 0.0,
        best: None,
        bar,
        work: WORK,
    };
    let is_close =
        |it: &Rounder| it.bar <= it.optimum + close_enough(plain.len()) * it.optimum.abs();
    if is_close(&rounder) || plain.len() > MOST_UNKNOWNS {
        return None;
    }
    rounder.scan(&rounder.ideal.clone(), true)?;
    let mut idle = 0;
    for tactic in TACTICS.iter().cycle() {
        let before = rounder.bar;
        let has_run = rounder.round(tactic).is_some();
        idle = if rounder.bar < before - PROGRESS * rounder.bar.abs() {
            0
        } else {
            idle + 1
        };
        if !has_run || is_close(&rounder) || rounder.work <= 0.0 || idle > MOST_IDLE_ROUNDS {
            break;
        }
    }
    rounder.best
}

/// The equations, an even share of the other ordinary rows, and the first and last samples.
fn first_rows(instance: &Instance) -> Vec<usize> {
    let model = &instance.model;
    let (ordinary, all) = (model.rows(), model.all_rows());
    let count = spread_rows(model.variables().len());
    let stride = ordinary.div_ceil(count);
    let is_chosen = |&row: &usize| match row < ordinary {
        true => row % stride == 0 || row + 1 == ordinary || model.role(row).is_equation(),
        false => row < ordinary + count || row + count / 2 >= all,
    };
    (0..all).filter(is_chosen).collect()
}

impl Rounder {
    fn lift(&self, x: f64) -> Long {
        self.ideal[0].double(x)
    }

    fn moves_to(&self, x: &[Long]) -> Vec<Long> {
        x.iter()
            .zip(&self.centre)
            .map(|(x, centre)| x.minus(centre))
            .collect()
    }

    /// The chosen rows at the centre, with their weights, and the distance that is to be expected.
    fn tangents(&mut self) -> (Vec<Tangent>, f64) {
        let of_row = |&row: &usize| Tangent::of_row(&mut self.rows, row, &self.centre, &self.ideal);
        let mut tangents = Vec::from_iter(self.chosen.iter().flat_map(of_row));
        self.work -= SLOPE_COST * (tangents.len() * self.centre.len()) as f64;

        let steps = Vec::from_iter(self.sizes.iter().map(|&size| self.grid.step(size)));
        let in_objective = tangents.iter().filter(|it| it.role.is_in_objective());
        let (size, effects) = (self.optimum.abs(), in_objective.map(|it| it.effect(&steps)));
        let coarsest = effects.filter(|&it| it > TINY).reduce(f64::max);
        let coarsest = coarsest.unwrap_or(size.max(1.0) * f64::EPSILON);
        let expected = self
            .distance
            .unwrap_or(size.clamp(1e-40 * coarsest, coarsest));
        let expected = expected.max(FINEST_SHARE * size).max(TINY);
        // Rounding is to move a constraint as much as the objective, or less if it has much room.
        for tangent in tangents.iter_mut().filter(|it| !it.role.is_in_objective()) {
            let even = coarsest / tangent.effect(&steps).max(1e-30 * coarsest);
            tangent.weight = even.min(expected.max(size) / tangent.aim.abs());
        }
        (tangents, expected)
    }

    /// The machine numbers that an unknown may take in this round, if there are several.
    fn ladder(&self, unknown: usize, finest: f64, growth: f64) -> Option<(Ladder, StepRange)> {
        let (range, most) = (
            self.rows.instance().region.interior[unknown],
            power_of_two(self.grid.bits),
        );
        let step = self
            .grid
            .step(self.sizes[unknown].max(finest * most).min(range.mag()));
        let (lo, hi) = ((range.lo / step).ceil(), (range.hi / step).floor());
        let (first, last) = (lo.max(-most), hi.min(most));
        (finest.is_finite() && first < last).then_some(())?;
        let start = (mid(&self.centre[unknown]) / step)
            .round()
            .clamp(first, last);
        let range = StepRange {
            allowed: Interval::new(first - start, last - start).intersect(ball(self.reach)),
            span: (growth * most).min(0.5 * (hi - lo).min(self.reach)),
        };
        Some((
            Ladder {
                unknown,
                step,
                start,
            },
            range,
        ))
    }

    /// The point at so many steps along each ladder.
    fn point(&self, ladders: &[Ladder], steps: &[IBig]) -> Vec<Long> {
        let mut x = Vec::from_iter(self.plain.iter().map(|&x| self.lift(x)));
        for (ladder, count) in ladders.iter().zip(steps) {
            let count = Long::of_rational(&count.clone().into(), self.rows.bits());
            x[ladder.unknown] = count.shifted(ladder.start).scaled(ladder.step).middle();
        }
        x
    }

    /// The rows along some ladders, as a reduced lattice.
    fn lattice(
        &mut self,
        tangents: &[Tangent],
        expected: f64,
        growth: f64,
    ) -> Option<(Lattice, Vec<Ladder>)> {
        // Steps that are much finer than the distance gain nothing, and would keep an unknown tiny.
        let ladder = |j: usize| {
            let slopes = tangents
                .iter()
                .map(|it| mid(&it.slopes[j]).abs() * it.weight);
            self.ladder(
                j,
                FINEST_STEP * expected / slopes.fold(0.0, f64::max),
                growth,
            )
        };
        let (ladders, ranges): (Vec<_>, Vec<_>) = (0..self.plain.len()).filter_map(ladder).unzip();
        (!ladders.is_empty()).then_some(())?;
        let to_start = self.moves_to(&self.point(&ladders, &vec![IBig::ZERO; ladders.len()]));
        let row = |tangent: &Tangent| {
            let weight = tangent.weight
                * if tangent.role.is_equation() {
                    EQUATION_WEIGHT
                } else {
                    1.0
                };
            let slope = |it: &Ladder| tangent.slopes[it.unknown].scaled(it.step * weight);
            LatticeRow {
                role: tangent.role,
                aim: tangent.aim * weight,
                offset: tangent
                    .after(&to_start)
                    .shifted(-tangent.aim)
                    .scaled(weight),
                slopes: ladders.iter().map(slope).collect(),
            }
        };
        let rows = Vec::from_iter(tangents.iter().map(row));
        let enough = (1e-9 * expected).max(FINEST_SHARE * FINEST_STEP * self.optimum.abs());
        Some((
            Lattice::new(&rows, ranges, enough, &mut self.work)?,
            ladders,
        ))
    }

    /// Tries the point that one lattice suggests. `None` if there is no use in more rounds.
    fn round(&mut self, tactic: &Tactic) -> Option<()> {
        if let Some(best) = self.best.as_ref().filter(|_| tactic.plan == Plan::Return) {
            self.sizes = best.iter().map(|x| x.abs()).collect();
            self.centre = best.iter().map(|&x| self.lift(x)).collect();
        }
        let (tangents, expected) = self.tangents();
        let (mut lattice, ladders) = self.lattice(&tangents, expected, tactic.growth)?;
        let distance = lattice.distance;
        let unit = self.optimum.abs().max(distance);
        let beam = Beam {
            width: beam_width(ladders.len(), tangents.len(), self.work),
            margin: tactic.margin,
            safety: self.safety,
        };
        let gain = (WORTH_GAINING * unit).max(PROGRESS * (self.bar - self.optimum).min(unit));
        let found = lattice.search(beam, unit, self.bar - gain, &mut self.work);
        if matches!(tactic.plan, Plan::Return | Plan::Shrink) {
            lattice.approach(&Vec::from_iter(ladders.iter().map(|it| -it.start)));
        }

        let (allowed, mut is_straight) = (MOST_BEND * distance.max(WORTH_GAINING * unit), true);
        for steps in found.as_deref().into_iter().chain([lattice.steps()]) {
            let bend = self.bend(&tangents, &self.point(&ladders, steps));
            if bend > allowed {
                // It grows like the square of the steps.
                let share = (allowed / bend).sqrt().clamp(1e-4, 0.5);
                let longest = steps
                    .iter()
                    .map(|it| it.to_f64().value().abs())
                    .fold(0.0, f64::max);
                self.reach = (longest * share).clamp(2.0, self.reach).ceil();
                is_straight = false;
            }
        }
        if found.is_some_and(|steps| !self.judge(&self.point(&ladders, &steps), unit)) {
            self.safety = next_safety(self.safety, distance / unit);
        }
        self.distance = Some(distance);
        if is_straight {
            self.centre = self.point(&ladders, lattice.steps());
            for &Ladder { unknown, step, .. } in &ladders {
                let least =
                    f64::from(tactic.plan == Plan::Settle) * step * power_of_two(self.grid.bits);
                self.sizes[unknown] = mid(&self.centre[unknown]).abs().max(least);
            }
        }
        Some(())
    }

    /// How far the rows at a point are from their tangents, at most.
    fn bend(&mut self, tangents: &[Tangent], x: &[Long]) -> f64 {
        let moves = self.moves_to(x);
        let error = |pieces: &[Tangent]| {
            let promised = pieces.iter().map(|it| mid(&it.after(&moves)));
            let promised = promised.fold(f64::NEG_INFINITY, f64::max);
            let value = self.rows.value(pieces[0].row, x);
            value.map_or(f64::INFINITY, |it| (it - promised).mig() * pieces[0].weight)
        };
        tangents
            .chunk_by(|a, b| a.row == b.row)
            .map(error)
            .fold(0.0, f64::max)
    }

    /// The objective on all rows, and whether the inequalities hold. The worst rows are chosen from
    /// now on: at the best point in any case, and elsewhere if they fail or exceed those chosen.
    fn scan(&mut self, x: &[Long], is_ideal: bool) -> Option<(f64, bool)> {
        let instance = self.rows.instance().clone();
        let model = &instance.model;
        let mut sizes = vec![0.0; model.all_rows()];
        let blocks = model.program().blocks.iter();
        let operations = blocks.map(|it| it.ops.len() * it.height).sum::<usize>() as f64;
        if instance.affords_precision() {
            for (row, size) in sizes.iter_mut().enumerate() {
                *size = self.rows.value(row, x)?.mid();
            }
            self.work -= LONG_COST * operations;
        } else {
            Points::new().values(
                &instance.rows,
                &Vec::from_iter(x.iter().map(mid)),
                &mut sizes,
            );
            self.work -= 10.0 * operations;
        }
        for (row, size) in sizes.iter_mut().enumerate() {
            if model.role(row).is_two_sided() {
                *size = size.abs();
            }
        }
        let [objective, violation] = [true, false].map(|is_objective| {
            let is_of_kind = |&row: &usize| {
                model.role(row).is_in_objective() == is_objective && !model.role(row).is_equation()
            };
            let (known, mut rows): (Vec<_>, Vec<_>) = (0..sizes.len())
                .filter(is_of_kind)
                .partition(|row| self.chosen.binary_search(row).is_ok());
            let top = |rows: &[usize]| rows.iter().fold(f64::NEG_INFINITY, |a, &b| a.max(sizes[b]));
            let highest = top(&known).max(top(&rows));
            // Of neighbours in a long list, the worst stands for all.
            let is_peak = |row: usize| {
                sizes[row.max(1) - 1..]
                    .iter()
                    .take(3)
                    .all(|&it| it <= sizes[row])
            };
            let limit = if is_objective { top(&known) } else { 0.0 };
            rows.retain(|&row| is_ideal || sizes[row] > limit);
            rows.sort_by(|&a, &b| {
                is_peak(b)
                    .cmp(&is_peak(a))
                    .then(sizes[b].total_cmp(&sizes[a]))
            });
            self.chosen
                .extend(rows.iter().take(spread_rows(x.len()) / 2));
            self.chosen.sort_unstable();
            highest
        });
        Some((
            if model.has_objective() {
                objective
            } else {
                0.0
            },
            violation <= 0.0,
        ))
    }

    /// Keeps a point if it is the best so far, and learns where it does badly. Says whether the
    /// inequalities seem to hold.
    fn judge(&mut self, x: &[Long], unit: f64) -> bool {
        let instance = self.rows.instance().clone();
        let Some((mut value, true)) = self.scan(x, false) else {
            return false;
        };
        if value < self.bar && instance.model.has_intervals() && instance.affords_precision() {
            let (exact, mut covers): (Vec<RBig>, _) =
                (x.iter().map(|x| x.to_rational()).collect(), Arc::default());
            let witness = self
                .rows
                .witness(&exact, value + WORTH_GAINING * unit, &mut covers);
            for (cover, row) in covers.iter().zip(instance.model.continua()) {
                self.work -= TILE_COST * (cover.patches.len() * row.code.ops.len()) as f64;
            }
            if let Ok(model) = instance
                .model
                .with_samples(&missing_samples(&instance.model, &covers))
            {
                self.chosen
                    .extend(instance.model.all_rows()..model.all_rows());
                self.rows.follow(&Instance::new(model));
            }
            match witness {
                Some(witness) => value = witness.upper(),
                None if instance.has_equations && covers.is_empty() => {}
                None => return false,
            }
        }
        if value < self.bar {
            (self.bar, self.best) = (value, Some(x.iter().map(mid).collect()));
        }
        true
    }
}
