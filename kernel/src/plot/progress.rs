//! The bounds, their gap and the open boxes, against the boxes processed.

use verimax_core::{Progress, Search};

use crate::canvas::{Axis, Figure, Key, Stroke, extent, style};
use crate::format::{counted, number, proved};
use crate::frontend::CellError;

const UPPER: Stroke = Stroke::solid(style::BLUE, 2.0);
const LOWER: Stroke = Stroke::solid(style::ORANGE, 2.0);
const GAP: Stroke = Stroke::solid(style::INK, 1.8);
const TOLERANCE: Stroke = Stroke::dashed(style::GREEN, 1.4);
const OPEN: Stroke = Stroke::solid(style::VERMILION, 1.8);

pub fn figure(search: &Search) -> Result<Figure, CellError> {
    let now = search.progress();
    if now.stats.boxes == 0 {
        return Err(CellError::usage(
            "there is no progress to draw yet; `%solve` or `%step` makes some",
        ));
    }
    let samples: Vec<Progress> = search.history().iter().copied().chain([now]).collect();
    let series = |value: fn(&Progress) -> f64| {
        staircase(samples.iter().map(|at| [at.stats.boxes as f64, value(at)]))
    };
    let (upper, lower) = (series(|at| at.upper), series(|at| at.lower));
    let gap = series(|at| at.upper - at.lower);
    let open = series(|at| at.open as f64);
    let settings = search.settings();
    let tolerance = match settings.rtol * now.upper.abs() {
        relative if relative > 0.0 && now.upper - now.lower <= relative => relative,
        relative => relative.max(settings.atol),
    };

    let mut figure = Figure::with_height("How the gap closes", &subtitle(&now), 560.0);
    let x = Axis::whole("boxes processed", [0.0, now.stats.boxes as f64]).padded(0.01);
    let gaps = gap.iter().map(|point| point[1]).chain([tolerance]);
    let gaps = extent(gaps.filter(|&gap| gap > 0.0));
    let [_, most_open] = extent(open.iter().map(|point| point[1]));
    let level = x.range().map(|x| [x, tolerance]).to_vec();
    let panels = [
        (
            Axis::linear("bounds", near_the_end(&samples)).padded(0.08),
            vec![(lower, LOWER), (upper, UPPER)],
        ),
        (
            Axis::log("gap", gaps).padded(0.05),
            vec![(level, TOLERANCE), (gap, GAP)],
        ),
        (
            Axis::whole("open boxes", [0.0, most_open.max(1.0)]).padded(0.06),
            vec![(open, OPEN)],
        ),
    ];
    for (row, (y, lines)) in panels.into_iter().enumerate() {
        let mut axes = figure.axes(figure.frame().cell([0, row], [1, 3], 16.0), x.clone(), y);
        axes.grid();
        lines
            .iter()
            .for_each(|(points, stroke)| axes.line(points, *stroke));
        axes.finish_in_grid(row == 2, true);
    }
    for (stroke, label) in [
        (UPPER, "upper bound"),
        (LOWER, "lower bound"),
        (GAP, "gap"),
        (TOLERANCE, "tolerance"),
        (OPEN, "open boxes"),
    ] {
        figure.legend(Key::Line(stroke), label);
    }
    Ok(figure)
}

fn subtitle(now: &Progress) -> String {
    let boxes = counted(now.stats.boxes, "box", "boxes");
    let time = number::duration(now.stats.seconds);
    let bounds = proved::brief_bounds(now.lower, now.upper);
    match now.lower {
        f64::INFINITY => format!("After {boxes} in {time} no candidate is left."),
        _ => format!("After {boxes} in {time} the optimum lies in {bounds}."),
    }
}

/// A bound holds until the next is known.
fn staircase(points: impl Iterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
    let mut stairs: Vec<[f64; 2]> = Vec::new();
    for [x, y] in points {
        stairs.extend(stairs.last().map(|last| [x, last[1]]));
        stairs.push([x, y]);
    }
    stairs
}

/// The range of the bounds, without early ones so far off that they would flatten the rest.
fn near_the_end(samples: &[Progress]) -> [f64; 2] {
    let bounds = samples.iter().flat_map(|at| [at.lower, at.upper]);
    let bounds = bounds.filter(|bound| bound.is_finite());
    let Some(last) = bounds.clone().next_back() else {
        return [0.0, 1.0];
    };
    let middle = &samples[samples.len() / 2];
    let reach = 3.0 * extent([last.abs(), middle.upper - middle.lower])[1];
    extent(bounds.map(|bound| bound.clamp(last - reach, last + reach)))
}
