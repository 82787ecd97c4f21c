//! Level curves of the objective, to lie behind the boxes of a search in two unknowns.

use verimax_core::Model;

use super::evenly;
use super::view::{View, ends};
use crate::canvas::between;
use crate::render::model::{is_pinned, objective_at};

const LEVELS: usize = 6;
/// The rows that may be evaluated for one picture.
const EFFORT: usize = 2_000_000;

pub(super) type Segment = [[f64; 2]; 2];

/// The curves in short segments; none unless the view's plane is the whole search.
pub(super) fn of(model: &Model, view: &View) -> Vec<Segment> {
    let cells = (EFFORT / model.rows().max(1)).isqrt().min(130);
    let [x, y] = view.unknowns[..] else {
        return Vec::new();
    };
    let free = (0..model.variables().len()).filter(|&j| !is_pinned(model.region()[j]));
    if cells < 40 || !model.has_objective() || free.ne([x.min(y), x.max(y)]) {
        return Vec::new();
    }
    let [across, up] = [x, y].map(|j| evenly(ends(view.window[j]), cells).collect::<Vec<_>>());
    let mut point: Vec<f64> = model.region().iter().map(|side| side.mid()).collect();
    let sample = |node: usize| {
        (point[x], point[y]) = (across[node % (cells + 1)], up[node / (cells + 1)]);
        ([point[x], point[y]], objective_at(model, &point))
    };
    let nodes: Vec<([f64; 2], f64)> = (0..(cells + 1).pow(2)).map(sample).collect();
    let values = nodes.iter().map(|node| node.1);
    let levels = levels(values.filter(|value| value.is_finite()).collect());

    let mut segments = Vec::new();
    for corner in
        (0..cells).flat_map(|row| (0..cells).map(move |column| row * (cells + 1) + column))
    {
        let round = [0, 1, cells + 2, cells + 1, 0].map(|offset| nodes[corner + offset]);
        if round.iter().all(|node| node.1.is_finite()) {
            levels
                .iter()
                .for_each(|&level| cross(&round, level, &mut segments));
        }
    }
    // So many come from a function that the grid cannot follow, and would only be noise.
    if segments.len() > cells * cells / 2 {
        segments.clear();
    }
    segments
}

/// Quantiles of the values, closer together near the least.
fn levels(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    let share = |k: usize| ((k as f64 + 0.5) / (LEVELS as f64 + 2.0)).powi(2);
    let quantile = |k| values.get((share(k) * values.len() as f64) as usize);
    let mut levels: Vec<f64> = (1..=LEVELS).filter_map(quantile).copied().collect();
    levels.dedup();
    levels
}

/// Marching squares: joins the places where the edges of a cell cross a level.
fn cross(round: &[([f64; 2], f64)], level: f64, segments: &mut Vec<Segment>) {
    let mut start = None;
    let crosses = |edge: &&[([f64; 2], f64)]| (edge[0].1 < level) != (edge[1].1 < level);
    for edge in round.windows(2).filter(crosses) {
        let [(from, first), (to, second)] = [edge[0], edge[1]];
        let place = between(from, to, (level - first) / (second - first));
        match start.take() {
            Some(start) => segments.push([start, place]),
            None => start = Some(place),
        }
    }
}
