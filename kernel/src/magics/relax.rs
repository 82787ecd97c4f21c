//! `%relax`: the paper's linear relaxation over the region.

use std::sync::atomic::Ordering;

use clap::Args;
use verimax_core::analysis::{self, Relaxation};
use verimax_core::{Model, Scheme};

use super::{Call, Context, Magic, options_of};
use crate::options::scheme_parser;
use crate::output::{CellError, Display};
use crate::plot::{Axis, Figure, Key, Stroke, extent, style};
use crate::render::{self, Document, Table, Text, Tone, counted, number};

pub const MAGIC: Magic = Magic {
    name: "%relax",
    usage: "[--scheme NAME] [--all]",
    summary: "Shows the linear relaxation over the region, and the bound that it proves.",
    details: "This is the relaxation of section 3.1 of Kearfott et al. Each nonlinear operation \
        gets a variable, which tangents, secants or McCormick's planes tie to its operands. The \
        bound is proved from the multipliers of the linear program, in interval arithmetic. With \
        one unknown, a picture shows the relaxation under the objective.\n\n\
        Narrow the region with `%region` to see the bound tighten.",
    examples: &["%relax", "%relax --scheme direct --all"],
    options: Some(options_of::<Options>),
    check: |call| call.options::<Options>().map(drop),
    run,
    ..Magic::BLANK
};

const MOST_VARIABLES: usize = 12;
const MOST_INEQUALITIES: usize = 24;
const DIGITS: usize = 9;

#[derive(Args)]
struct Options {
    /// Which of the paper's schemes to relax
    #[arg(long, value_name = "NAME", value_parser = scheme_parser(), default_value = "epigraph")]
    scheme: Scheme,
    /// List every variable and inequality, however many
    #[arg(long)]
    all: bool,
}

fn run(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let options: Options = call.options()?;
    let model = cx.state.model()?.clone();
    let stop = || cx.interrupt.load(Ordering::Relaxed);
    let relaxation = analysis::relax(&model, options.scheme, &stop).map_err(CellError::usage)?;
    cx.show(describe(&model, &relaxation, &options));
    if !relaxation.profile.is_empty() && relaxation.bound.is_finite() {
        cx.show_figure(figure(&model, &relaxation, options.scheme))?;
    }
    Ok(())
}

fn describe(model: &Model, relaxation: &Relaxation, options: &Options) -> Display {
    let mut document = Document::new();
    document.verdict(Tone::Proved, verdict(relaxation));
    if let Some(point) = &relaxation.point {
        let point = render::model::point(model, point);
        document.paragraph(
            Text::new()
                .plain("It is lowest near ")
                .code(point)
                .plain("."),
        );
    }

    let Relaxation {
        variables,
        inequalities,
        ..
    } = relaxation;
    let limit = |most: usize| if options.all { usize::MAX } else { most };
    let mut table = Table::new(["variable", "stands for", "range"]);
    let goal = variables.len() - 1;
    for (at, variable) in variables.iter().enumerate() {
        if at + 1 < limit(MOST_VARIABLES) || at == goal {
            let meaning = if at == goal {
                Text::new().plain(&variable.meaning)
            } else {
                Text::new().code(&variable.meaning)
            };
            let [lo, hi] =
                [variable.range.lo(), variable.range.hi()].map(|end| number::about(end, 6));
            table.row([
                Text::new().code(&variable.name),
                meaning,
                format!("[{lo}, {hi}]").into(),
            ]);
        }
    }
    document.table(&table);
    let task = Text::new()
        .plain("Minimize ")
        .code(&variables[goal].name)
        .plain(" within these ranges and the region");
    if inequalities.is_empty() {
        document.paragraph(task.plain("."));
    } else {
        let count = counted(inequalities.len(), "inequality", "inequalities");
        document.paragraph(task.plain(format!(", subject to {count}:")));
        document.code(&inequalities[..inequalities.len().min(limit(MOST_INEQUALITIES))].join("\n"));
    }

    let mut notes = String::from("The ranges and coefficients are rounded for display.");
    if relaxation.rows < model.rows() {
        let rows = counted(model.rows(), "row", "rows");
        notes += &format!(
            " It covers {} of the {rows}, chosen from those that can be active.",
            relaxation.rows
        );
    }
    if variables.len() > limit(MOST_VARIABLES) || inequalities.len() > limit(MOST_INEQUALITIES) {
        let count = counted(variables.len(), "variable", "variables");
        notes += &format!(" `%relax --all` lists the {count} and every inequality.");
    }
    document.note(Text::marked(&notes)).finish()
}

fn verdict(relaxation: &Relaxation) -> Text {
    if relaxation.bound == f64::INFINITY {
        return "The linear relaxation has no solution, so the region holds no candidate.".into();
    }
    Text::new()
        .plain("The linear relaxation proves that the objective is at least ")
        .strong(number::below(relaxation.bound, DIGITS))
        .plain(" over the region. Interval arithmetic alone gives ")
        .plain(number::below(relaxation.interval_bound, DIGITS))
        .plain(".")
}

fn figure(model: &Model, relaxation: &Relaxation, scheme: Scheme) -> Figure {
    const OBJECTIVE: Stroke = Stroke::solid(style::INK, 2.0);
    const RELAXED: Stroke = Stroke::solid(style::BLUE, 2.0);
    const BOUND: Stroke = Stroke::dashed(style::VERMILION, 1.2);
    const INTERVAL_BOUND: Stroke = Stroke::dashed(style::GREY, 1.2);
    let Relaxation {
        profile,
        bound,
        interval_bound,
        ..
    } = relaxation;
    let curve = |which: usize| {
        profile
            .iter()
            .map(|sample| [sample[0], sample[which]])
            .collect::<Vec<_>>()
    };
    let [_, top] = extent(
        profile
            .iter()
            .flat_map(|&[_, objective, relaxed]| [objective, relaxed, *bound]),
    );
    // A far lower bound would flatten the curves.
    let shows_interval_bound = bound - interval_bound <= top - bound && interval_bound < bound;
    let bottom = if shows_interval_bound {
        *interval_bound
    } else {
        *bound
    };

    let mut figure = Figure::new(
        "The linear relaxation under the objective",
        &format!("scheme {scheme}"),
    );
    let x = Axis::linear(
        &model.variables()[0],
        extent(profile.iter().map(|sample| sample[0])),
    );
    let mut axes = figure.axes(
        figure.frame(),
        x,
        Axis::linear("objective", [bottom, top]).padded(0.06),
    );
    axes.grid();
    let gap: Vec<_> = profile
        .iter()
        .map(|&[x, objective, relaxed]| [x, relaxed, objective])
        .collect();
    axes.band(&gap, style::tint(style::SKY, 0.25));
    if shows_interval_bound {
        axes.level(*interval_bound, INTERVAL_BOUND);
    }
    axes.level(*bound, BOUND);
    axes.line(&curve(2), RELAXED);
    axes.line(&curve(1), OBJECTIVE);
    axes.finish();
    figure.legend(Key::Line(OBJECTIVE), "objective");
    figure.legend(Key::Line(RELAXED), "relaxation");
    figure.legend(Key::Line(BOUND), "its proved bound");
    if shows_interval_bound {
        figure.legend(Key::Line(INTERVAL_BOUND), "interval bound");
    }
    figure
}
