//! The linear relaxation of a model in one unknown, under its objective.

use verimax_core::analysis::Relaxation;
use verimax_core::{Model, Scheme};

use crate::canvas::{Axis, Figure, Key, Stroke, extent, style};

const OBJECTIVE: Stroke = Stroke::solid(style::INK, 2.0);
const RELAXED: Stroke = Stroke::solid(style::BLUE, 2.0);
const BOUND: Stroke = Stroke::dashed(style::VERMILION, 1.2);
const INTERVAL_BOUND: Stroke = Stroke::dashed(style::GREY, 1.2);

pub fn figure(model: &Model, relaxation: &Relaxation, scheme: Scheme) -> Figure {
    let (bound, interval_bound) = (relaxation.bound, relaxation.interval_bound);
    // Each sample holds the unknown, the objective and the relaxation.
    let samples = || relaxation.profile.iter();
    let curve = |k: usize| samples().map(|at| [at[0], at[k]]).collect::<Vec<_>>();
    let gap: Vec<_> = samples().map(|at| [at[0], at[2], at[1]]).collect();
    let [_, top] = extent(samples().flat_map(|at| [at[1], at[2], bound]));
    // A far lower bound would flatten the curves.
    let shows_both = bound - interval_bound <= top - bound && interval_bound < bound;
    let bottom = if shows_both { interval_bound } else { bound };

    let title = "The linear relaxation under the objective";
    let mut figure = Figure::new(title, &format!("scheme {scheme}"));
    let x = Axis::linear(&model.variables()[0], extent(samples().map(|at| at[0])));
    let y = Axis::linear("objective", [bottom, top]).padded(0.06);
    let mut axes = figure.axes(figure.frame(), x, y);
    axes.grid();
    axes.band(&gap, style::tint(style::SKY, 0.25));
    if shows_both {
        axes.level(interval_bound, INTERVAL_BOUND);
    }
    axes.level(bound, BOUND);
    axes.line(&curve(2), RELAXED);
    axes.line(&curve(1), OBJECTIVE);
    axes.finish();
    let samples = if model.has_intervals() {
        ", at samples"
    } else {
        ""
    };
    figure.legend(Key::Line(OBJECTIVE), &format!("objective{samples}"));
    figure.legend(Key::Line(RELAXED), "relaxation");
    figure.legend(Key::Line(BOUND), "its proved bound");
    if shows_both {
        figure.legend(Key::Line(INTERVAL_BOUND), "interval bound");
    }
    figure
}
