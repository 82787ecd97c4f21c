//! The picture of a search in one unknown: the objective, over the boxes and between its bounds.

use verimax_core::{Interval, Model};

use super::boxes::{BEST, EARLIER, FOLLOWED, Scene, Seen, colour};
use super::mosaic::{Mosaic, REMAINING};
use super::view::ends;
use super::{Axes, Axis, Figure, Frame, Key, Stroke, extent, style};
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
    let anchor = scene
        .search
        .best_point()
        .unwrap_or(scene.best_point.unwrap_or(&middle));
    let on_line =
        |sides: &[Interval]| (0..sides.len()).all(|j| j == unknown || sides[j].contains(anchor[j]));
    let x = scene.view.axis(model, unknown);
    let curve = sample(model, anchor, unknown, x.range());
    let mut remaining = if scene.view.until.is_none() {
        boxes::remaining(scene.search, MOST_BOUNDS)
    } else {
        Vec::new()
    };
    remaining.retain(|sides| on_line(sides));
    let bounds: Vec<_> = remaining
        .iter()
        .map(|sides| {
            (
                ends(sides[unknown]),
                boxes::lower_bound(scene.search, sides),
            )
        })
        .collect();

    let mut figure = scene.blank(450.0);
    let whole = figure.frame();
    let label = if model.variables().len() == 1 {
        render::objective(model)
    } else {
        "objective, with the other unknowns held"
    };
    let y = Axis::linear(
        label,
        heights(&curve, scene.progress.lower, scene.progress.upper),
    )
    .padded(0.06);
    let mut axes = figure.axes(
        Frame {
            bottom: whole.bottom - STRIP - 8.0,
            ..whole
        },
        x.clone(),
        y,
    );
    axes.grid();
    axes.level(scene.progress.upper, UPPER);
    axes.line(&curve, CURVE);
    for &(side, lower) in &bounds {
        axes.line(&side.map(|x| [x, lower]), LOWER);
    }
    if let Some(point) = scene.best_point {
        axes.marker([point[unknown], scene.progress.upper], BEST);
    }
    axes.finish_in_grid(false, true);

    let mut strip = figure.axes(
        Frame {
            top: whole.bottom - STRIP,
            ..whole
        },
        x,
        Axis::bare(),
    );
    let seen = draw_strip(scene, &mut strip, unknown, on_line);
    strip.finish_in_grid(true, false);
    figure.label(
        [whole.left - 7.0, whole.bottom - STRIP / 2.0],
        "boxes",
        12.0,
        style::INK,
        super::Anchor::End,
    );
    figure.legend(Key::Line(UPPER), "upper bound");
    figure.legend(Key::Line(LOWER), "a box's lower bound");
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
        match (
            state,
            strip.rectangle(ends(piece.sides[unknown]), [0.0, 1.0]),
        ) {
            (Some(None), Some(rectangle)) => mosaic.keep(rectangle),
            (Some(Some(test)), Some(rectangle)) => mosaic.discard(rectangle, colour(test)),
            _ => {}
        }
    });
    let colours = mosaic.draw(strip);
    let followed = scene
        .view
        .followed
        .iter()
        .map(|(_, sides)| (sides, FOLLOWED));
    for (sides, stroke) in scene
        .view
        .earlier
        .iter()
        .map(|region| (region, EARLIER))
        .chain(followed)
    {
        strip.outline(ends(sides[unknown]), [0.0, 1.0], stroke);
    }
    Seen {
        colours,
        ..Seen::default()
    }
}

/// The objective along one unknown, with NaN where a point is no candidate.
fn sample(model: &Model, anchor: &[f64], unknown: usize, [lo, hi]: [f64; 2]) -> Vec<[f64; 2]> {
    let count = (3_000_000 / model.rows().max(1)).clamp(60, 900);
    let even = (0..=count)
        .map(|k| k as f64 / count as f64)
        .map(|t| lo * (1.0 - t) + hi * t);
    let mut places: Vec<f64> = even
        .chain([anchor[unknown]])
        .filter(|x| (lo..=hi).contains(x))
        .collect();
    places.sort_by(f64::total_cmp);
    let mut point = anchor.to_vec();
    let height = |x| {
        point[unknown] = x;
        [x, render::model::objective_at(model, &point)]
    };
    places.into_iter().map(height).collect()
}

/// A range for the curve that a pole or a steep wall does not flatten, and the bounds if near.
fn heights(curve: &[[f64; 2]], lower: f64, upper: f64) -> [f64; 2] {
    let mut values: Vec<f64> = curve
        .iter()
        .map(|point| point[1])
        .filter(|y| y.is_finite())
        .collect();
    values.sort_by(f64::total_cmp);
    let Some(&greatest) = values.last() else {
        return extent([lower, upper]);
    };
    let (least, low, median) = (
        values[0],
        values[values.len() / 20],
        values[values.len() / 2],
    );
    let reach = if median > low {
        5.0 * (median - low)
    } else {
        f64::INFINITY
    };
    let (bottom, top) = (least.max(low - reach), greatest.min(low + reach));
    let near = |y: &f64| (bottom - (top - bottom)..=top).contains(y);
    extent([lower, upper].into_iter().filter(near).chain([bottom, top]))
}
