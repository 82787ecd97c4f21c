//! `%relax`: the linear relaxation of Kearfott et al. over the region.

use clap::Args;
use verimax_core::analysis::{self, Relaxation};
use verimax_core::{Model, Scheme};

use super::{Call, Context, Magic, options_of};
use crate::format::{Document, Table, Text, Tone, counted, number, proved};
use crate::frontend::{CellError, Display};
use crate::plot;
use crate::render;
use crate::run::options::scheme_parser;

pub const MAGIC: Magic = Magic {
    name: "%relax",
    usage: "[--scheme NAME] [--all]",
    summary: "Shows the linear relaxation over the region, and the bound that it proves.",
    details: "This is the relaxation that the schemes of Kearfott et al. use. Each nonlinear operation \
        gets a variable, which tangents, secants or McCormick's planes tie to its operands. The \
        bound is proved from the multipliers of the linear program, in interval arithmetic. With \
        one unknown, a picture shows the relaxation under the objective.\n\n\
        Narrow the region with `%region` to see the bound tighten.",
    examples: &["%relax", "%relax --scheme direct --all"],
    options: Some(options_of::<RelaxOptions>),
    run,
    ..Magic::BLANK
};

const MOST_VARIABLES: usize = 12;
const MOST_INEQUALITIES: usize = 24;
const DIGITS: usize = 9;

#[derive(Args)]
struct RelaxOptions {
    /// The scheme whose relaxation is shown
    #[arg(long, value_name = "NAME", default_value = "epigraph")]
    #[arg(value_parser = scheme_parser(&[Scheme::Epigraph, Scheme::Squared, Scheme::Direct]))]
    scheme: Scheme,
    /// List every variable and inequality, however many
    #[arg(long)]
    all: bool,
}

fn run(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let options: RelaxOptions = call.options()?;
    let model = cx.state.model()?.clone();
    let stop = || cx.interrupted();
    let relaxation = analysis::relax(&model, options.scheme, &stop).map_err(CellError::usage)?;
    cx.show(describe(&model, &relaxation, &options));
    if !relaxation.profile.is_empty() && relaxation.bound.is_finite() {
        cx.show_figure(plot::relaxation::figure(
            &model,
            &relaxation,
            options.scheme,
        ))?;
    }
    Ok(())
}

fn describe(model: &Model, relaxation: &Relaxation, options: &RelaxOptions) -> Display {
    let mut document = Document::new();
    document.verdict(Tone::Proved, verdict(relaxation));
    if let Some(point) = &relaxation.point {
        let point = render::model::point(model, point);
        document.paragraph(Text::from("It is lowest near ").code(point).plain("."));
    }

    let (variables, inequalities) = (&relaxation.variables, &relaxation.inequalities);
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
            let range = number::about_range(variable.range, 6);
            table.row([Text::new().code(&variable.name), meaning, range.into()]);
        }
    }
    document.table(&table);
    let task = Text::new()
        .plain("Minimize ")
        .code(&variables[goal].name)
        .plain(" within these ranges and the region");
    let equations = &relaxation.equations;
    let kinds = [
        (equations, "equation", "equations"),
        (inequalities, "inequality", "inequalities"),
    ];
    let kinds = kinds.iter().filter(|(list, ..)| !list.is_empty());
    let counts: Vec<_> = (kinds.map(|(list, one, many)| counted(list.len(), one, many))).collect();
    let lines = [&equations[..], inequalities].concat();
    if lines.is_empty() {
        document.paragraph(task.plain("."));
    } else {
        document.paragraph(task.plain(format!(", subject to {}:", counts.join(" and "))));
        document.code(&lines[..lines.len().min(limit(MOST_INEQUALITIES))].join("\n"));
    }

    let mut notes = String::from("The ranges and coefficients are rounded for display.");
    if model.has_intervals() {
        notes += &format!(
            " It has {}, as only samples of an interval enter it. More could only raise the \
             objective, so the bound holds for the whole interval.",
            counted(relaxation.rows, "row", "rows")
        );
    } else if relaxation.rows < model.rows() {
        let rows = counted(model.rows(), "row", "rows");
        notes += &format!(
            " It covers {} of the {rows}, chosen from those that can be active.",
            relaxation.rows
        );
    }
    if variables.len() > limit(MOST_VARIABLES) || lines.len() > limit(MOST_INEQUALITIES) {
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
        .strong(proved::below(relaxation.bound, DIGITS))
        .plain(" over the region. Interval arithmetic alone gives ")
        .plain(proved::below(relaxation.interval_bound, DIGITS))
        .plain(".")
}
