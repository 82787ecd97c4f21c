//! Turns a search's best point into the solution that it stands for, in fractions if it can.

use dashu_ratio::RBig;

use super::balance::{Balance, Closeness};
use super::layout::Layout;
use super::number::Number;
use super::point::Point;
use crate::eval::Packed;
use crate::heuristic::local::{self, Solution};
use crate::model::Model;
use crate::search::Search;
use crate::settings::{Budget, Settings};

/// How far the simplest nearby fractions are looked for, relative to the size of each unknown.
/// Only a flat minimum leaves a search as far off as the first of these.
const REACHES: [f64; 4] = [1e-4, 1e-7, 1e-10, 1e-13];
/// A kink this near to the best point, relative to each unknown's unit, is taken to be at it.
const ERROR: f64 = 1e-9;

/// The best point of a short search, for a user who has not run one.
pub(super) fn search(model: &Model) -> Result<Vec<f64>, String> {
    let settings = Settings {
        threads: 1,
        ..Settings::default()
    };
    let mut search = Search::new(model.clone(), settings);
    search.advance(&Budget {
        boxes: Some(20_000),
        ..Budget::seconds(1.0)
    });
    let missing = "a short search found no candidate; solve the model, or give every unknown";
    search.report().nearby_point.ok_or(missing.into())
}

/// The solution next to `guess`, with its multipliers.
pub(super) fn settle(layout: &Layout, guess: &[f64]) -> Result<(Point, Balance), String> {
    let polished = descend(&layout.model, guess).map(|found| found.point);
    let units = crate::heuristic::units(&layout.model, guess);
    let near = |x: &Vec<f64>| {
        (0..x.len()).all(|j| (x[j] - guess[j]).abs() <= 1e-3 * guess[j].abs().max(units[j]))
    };
    let point = rounded(layout, &polished.filter(near).unwrap_or(guess.to_vec()))?;
    // Between equations that touch, the local solver gains far more than it breaks them by.
    let unpolished = || {
        layout.equations().next()?;
        recover(layout, &rounded(layout, guess).ok()?)
    };
    let recovered = recover(layout, &point).or_else(unpolished);
    Ok(recovered.unwrap_or_else(|| {
        let balance = Balance::at(&point);
        (point, balance)
    }))
}

/// The point of these floats, with the exact values of the pinned unknowns.
fn rounded(layout: &Layout, x: &[f64]) -> Result<Point, String> {
    let coordinate = |j: usize| match layout.free.contains(&j) {
        true => Number::float(x[j]),
        false => Number::from(&layout.model.bounds()[j][0]),
    };
    Point::new(layout, (0..x.len()).map(coordinate).collect(), ERROR)
}

/// The solution in simple fractions that `point` stands for, if there is one.
fn recover(layout: &Layout, point: &Point) -> Option<(Point, Balance)> {
    let within = |reach: f64| simplest_near(point, |j| reach * point.size(j));
    let mut candidates = REACHES.map(within).to_vec();
    // Next to a zero at which all rows vanish, the sizes are as tiny as the error of the point.
    let plain = crate::proof::plain_units(&layout.model);
    candidates.push(simplest_near(point, |j| ERROR * plain[j]));
    candidates.dedup_by(|a, b| a.iter().map(Number::exact).eq(b.iter().map(Number::exact)));
    candidates
        .into_iter()
        .find_map(|x| confirm(layout, x, point))
}

/// Where the local solver gets to from `start`.
pub(super) fn descend(model: &Model, start: &[f64]) -> Option<Solution> {
    let packed = Packed::new(model.program(), None);
    local::descend(&packed, model.region(), start, 60)
}

fn simplest_near(point: &Point, reach: impl Fn(usize) -> f64) -> Vec<Number> {
    let simplest = |j: usize, x: &Number| {
        let around = x.widened(reach(j)).enclosure();
        let [lo, hi] = [around.lo(), around.hi()].map(|end| RBig::try_from(end).ok());
        Some(RBig::simplest_in(lo?, hi?).into()).filter(|_| x.exact().is_none())
    };
    let nearby = |(j, x): (usize, &Number)| simplest(j, x).unwrap_or_else(|| x.clone());
    point.x.iter().enumerate().map(nearby).collect()
}

/// The point `x`, if it is exactly a Fritz John point and no worse than `approximate`. At a kink,
/// where there is no such test, it is enough that it is feasible and provably no worse.
fn confirm(layout: &Layout, x: Vec<Number>, approximate: &Point) -> Option<(Point, Balance)> {
    if !approximate.suits_fractions() {
        return None;
    }
    let point = Point::new(layout, x, 0.0).ok()?;
    let [level, known] = [&point, approximate].map(|point| point.level.enclosure());
    if point.level.exact().is_none() || level.lo() > known.hi() + approximate.noise() {
        return None;
    }
    let balance = Balance::at(&point);
    let at_kink = !point.rough.is_empty() && level.hi() <= known.hi();
    let solves = balance.closeness == Closeness::Exact || at_kink;
    (solves && balance.violated.is_empty()).then_some((point, balance))
}
