//! The bounds, their gap and the open boxes, against the boxes processed.

use verimax_core::{Progress, Search};

use super::{Axis, Figure, Key, Stroke, extent, style};
use crate::output::CellError;
use crate::render::{counted, number};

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
    let (gap, open) = (
        series(|at| at.upper - at.lower),
        series(|at| at.open as f64),
    );
    let settings = search.settings();
    let tolerance = match settings.rtol * now.upper.abs() {
        relative if relative > 0.0 && now.upper - now.lower <= relative => relative,
        relative => relative.max(settings.atol),
    };

    let effort = format!(
        "{} in {}",
        counted(now.stats.boxes, "box", "boxes"),
        number::duration(now.stats.seconds)
    );
    let subtitle = match now.lower {
        f64::INFINITY => format!("After {effort} no candidate is left."),
        _ => format!(
            "After {effort} the optimum lies in {}.",
            number::brief_bounds(now.lower, now.upper)
        ),
    };
    let mut figure = Figure::with_height("How the gap closes", &subtitle, 560.0);
    let x = Axis::whole("boxes processed", [0.0, now.stats.boxes as f64]).padded(0.01);
    let heights = |series: &[[f64; 2]]| series.iter().map(|point| point[1]).collect::<Vec<_>>();
    let gaps = extent(
        heights(&gap)
            .into_iter()
            .chain([tolerance])
            .filter(|&gap| gap > 0.0),
    );
    let panels = [
        (
            Axis::linear("bounds", near_the_end(&samples)).padded(0.08),
            vec![(lower, LOWER), (upper, UPPER)],
        ),
        (
            Axis::log("gap", gaps).padded(0.05),
            vec![
                (x.range().map(|x| [x, tolerance]).to_vec(), TOLERANCE),
                (gap, GAP),
            ],
        ),
        (
            Axis::whole("open boxes", [0.0, extent(heights(&open))[1].max(1.0)]).padded(0.06),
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
    let bounds = || {
        samples
            .iter()
            .flat_map(|at| [at.lower, at.upper])
            .filter(|bound| bound.is_finite())
    };
    let Some(last) = bounds().next_back() else {
        return [0.0, 1.0];
    };
    let middle = &samples[samples.len() / 2];
    let reach = 3.0 * extent([last.abs(), middle.upper - middle.lower])[1];
    extent(bounds().map(|bound| bound.clamp(last - reach, last + reach)))
}
