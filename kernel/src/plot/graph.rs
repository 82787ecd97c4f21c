//! The picture of a search in one unknown: the objective, over the boxes and between its bounds.

use verimax_core::{Interval, Model, Role};

use super::boxes::{BEST, Scene, Seen, colour};
use super::evenly;
use super::mosaic::{Mosaic, REMAINING};
use super::view::ends;
use crate::canvas::{Anchor, Axes, Axis, Figure, Key, Stroke, extent, style};
use crate::render::{self, boxes};

const CURVE: Stroke = Stroke::solid(style::INK, 1.8);
const UPPER: Stroke = Stroke::dashed(style::BLUE, 1.3);
const LOWER: Stroke = Stroke::solid(REMAINING, 2.5);
/// The height of the strip of boxes under the graph.
const STRIP: f64 = 26.0;
const MOST_BOUNDS: usize = 64;

pub(super) fn figure(scene: &Scene, unknown: usize) -> Figure {
    let model = scene.search.model();
    let middle: Vec<f64> = model.region().iter().map(|side| side.mid()).collect();
    let best_point = scene.search.best_point().or(scene.best_point);
    let anchor = best_point.unwrap_or(&middle);
    let on_line =
        |sides: &[Interval]| (0..sides.len()).all(|j| j == unknown || sides[j].contains(anchor[j]));
    let x = scene.view.axis(model, unknown);
    let curve = sample(model, anchor, unknown, x.range());

    let mut figure = scene.blank(450.0);
    let [bottom, top] = figure.frame().split(STRIP, 8.0);
    let has_objective = model.has_objective();
    let label = match model.variables().len() {
        _ if !has_objective => "the constraint that fails most",
        1 => render::model::objective(model),
        _ => "objective, with the other unknowns held",
    };
    let samples = if model.has_intervals() {
        ", at samples"
    } else {
        ""
    };
    let label = format!("{label}{samples}");
    let heights = heights(&curve, scene.progress.lower, scene.progress.upper);
    let mut axes = figure.axes(top, x.clone(), Axis::linear(label, heights).padded(0.06));
    axes.grid();
    axes.level(
        if has_objective {
            scene.progress.upper
        } else {
            0.0
        },
        UPPER,
    );
    axes.line(&curve, CURVE);
    if scene.view.until.is_none() && has_objective {
        let remaining = boxes::remaining(scene.search, MOST_BOUNDS);
        for sides in remaining.iter().filter(|sides| on_line(sides)) {
            let lower = boxes::lower_bound(scene.search, sides);
            axes.line(&ends(sides[unknown]).map(|x| [x, lower]), LOWER);
        }
    }
    if let Some(point) = scene.best_point {
        axes.marker([point[unknown], scene.progress.upper], BEST);
    }
    axes.finish_in_grid(false, true);

    let mut strip = figure.axes(bottom, x, Axis::bare());
    let seen = draw_strip(scene, &mut strip, unknown, on_line);
    strip.finish_in_grid(true, false);
    let beside = [bottom.left - 7.0, bottom.centre()[1]];
    figure.small_label(beside, "boxes", Anchor::End);
    if has_objective {
        figure.legend(Key::Line(UPPER), "upper bound");
        figure.legend(Key::Line(LOWER), "a box's lower bound");
    }
    scene.legend(&mut figure, &seen);
    figure
}

fn draw_strip(
    scene: &Scene,
    strip: &mut Axes,
    unknown: usize,
    on_line: impl Fn(&[Interval]) -> bool,
) -> Seen {
    let mut mosaic = Mosaic::new(strip.frame);
    scene.search.pieces(scene.detail, |piece| {
        let state = scene.view.state_of(&piece).filter(|_| on_line(piece.sides));
        let rectangle = strip.rectangle(ends(piece.sides[unknown]), [0.0, 1.0]);
        if let Some((test, rectangle)) = state.zip(rectangle) {
            mosaic.add(rectangle, test.map(colour));
        }
    });
    let colours = mosaic.draw(strip);
    for (sides, stroke) in scene.outlines() {
        strip.outline(ends(sides[unknown]), [0.0, 1.0], stroke);
    }
    Seen {
        colours,
        ..Seen::default()
    }
}

/// The objective along one unknown, with NaN where a point is no candidate; or for lack of one, the
/// worst constraint.
fn sample(model: &Model, anchor: &[f64], unknown: usize, [lo, hi]: [f64; 2]) -> Vec<[f64; 2]> {
    let count = (3_000_000 / model.rows().max(1)).clamp(60, 900);
    let mut places: Vec<f64> = evenly([lo, hi], count)
        .chain([anchor[unknown]])
        .filter(|x| (lo..=hi).contains(x))
        .collect();
    places.sort_by(f64::total_cmp);
    let mut point = anchor.to_vec();
    let height = |x| {
        point[unknown] = x;
        match model.has_objective() {
            true => [x, render::model::objective_at(model, &point)],
            false => [x, worst_constraint(model, &point)],
        }
    };
    places.into_iter().map(height).collect()
}

/// The value of the constraint that fails most or holds least; NaN if one is undefined.
fn worst_constraint(model: &Model, point: &[f64]) -> f64 {
    let excess = |&(row, value): &(usize, f64)| match model.role(row) {
        _ if value.is_nan() => f64::INFINITY,
        Role::Equation => value.abs(),
        _ => value,
    };
    let rows = model.values(point).into_iter().enumerate();
    let worst = rows.max_by(|a, b| excess(a).total_cmp(&excess(b)));
    worst.map_or(f64::NAN, |(_, value)| value)
}

/// A range for the curve that a pole or a steep wall does not flatten, and the bounds if near.
fn heights(curve: &[[f64; 2]], lower: f64, upper: f64) -> [f64; 2] {
    let values = curve.iter().map(|point| point[1]);
    let mut values: Vec<f64> = values.filter(|y| y.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    let Some(&greatest) = values.last() else {
        return extent([lower, upper]);
    };
    let [least, low, median] = [0, values.len() / 20, values.len() / 2].map(|k| values[k]);
    let reach = if median > low {
        5.0 * (median - low)
    } else {
        f64::INFINITY
    };
    let (bottom, top) = (least.max(low - reach), greatest.min(low + reach));
    let near = |y: &f64| (bottom - (top - bottom)..=top).contains(y);
    extent([lower, upper].into_iter().filter(near).chain([bottom, top]))
}
