//! `%jacobian`: the Fritz John system and its Jacobian, as numbers or as formulas.
//!
//! `numeric` and `symbolic` set a `selection` of its entries in a `grid`.

mod grid;
mod numeric;
mod selection;
mod symbolic;

use clap::Args;
use verimax_core::analysis::{Jacobian, JacobianFormulas, JacobianOptions, Layout};
use verimax_core::{Model, Scheme, Search};

use super::{Call, Context, Magic, Offer, options_of};
use crate::format::{Document, shortened};
use crate::frontend::{CellError, Display};
use crate::plot;
use crate::run::options::{non_negative, scheme_parser};
use selection::Selection;

pub const MAGIC: Magic = Magic {
    name: "%jacobian",
    usage: "[--scheme S] [--symbolic] [--kkt] [--at a = 1, ...]",
    summary: "Shows the Fritz John system and its Jacobian, and why that is singular if it is.",
    details: "The system holds at every minimizer of a smooth form of the problem: minimize the \
        level v subject to −v ≤ f ≤ v for each residual f, and f ≤ v for each term. With \
        `--scheme squared` a residual has f² ≤ v² instead. The system takes in the constraints and \
        the active bounds. An equation has a multiplier of either sign.\n\n\
        By default the Jacobian is taken at the best point, in exact fractions where the data \
        allow, with its rank, its condition number and a picture. `--at` gives other values for any \
        unknowns, the level `v` or multipliers such as `u1-`. A range such as `a in [0, 1]` there, \
        or `--radius`, gives the interval Jacobian.\n\n\
        A row over an interval enters once for each value of its index that is active at the best \
        point, also with `--at`. Before any search, a short one finds those.\n\n\
        `--block` and `--entry` take rows, then columns: a block (`x`, `v`, `u0`, `u-`, `u+`, `u`, \
        `constraints`, `equations`, `bounds`, `N` or `all`), the name of a column, a number, or a range such as \
        `3..8`. A row goes by the name of its unknown or multiplier.",
    examples: &[
        "%jacobian",
        "%jacobian --symbolic --scheme squared",
        "%jacobian --symbolic --block x, x",
        "%jacobian --at x1 = 0, x2 = 3, u1- = 1/4, u2+ = 1/4",
        "%jacobian --radius 1e-3",
    ],
    options: Some(options_of::<JacobianArguments>),
    offers: &[Offer::Unknowns],
    run,
    ..Magic::BLANK
};

#[derive(Args)]
struct JacobianArguments {
    /// The reformulation [default: epigraph]
    #[arg(long, value_name = "S", value_parser = scheme_parser(&[Scheme::Epigraph, Scheme::Squared]))]
    scheme: Option<Scheme>,
    /// Formulas instead of numbers
    #[arg(long)]
    symbolic: bool,
    /// The Kuhn–Tucker system, which has no u0 and no normalization
    #[arg(long)]
    kkt: bool,
    /// Values or ranges for unknowns and multipliers [default: the best point]
    #[arg(long, value_name = "a = 1, ...", allow_hyphen_values = true)]
    at: Option<String>,
    /// The interval Jacobian, with every unknown and multiplier ranging this far to either side
    #[arg(long, value_name = "R", value_parser = non_negative, allow_hyphen_values = true)]
    radius: Option<f64>,
    /// Show just these rows and columns
    #[arg(long, value_name = "ROWS, COLUMNS", num_args = 1..=3)]
    block: Vec<String>,
    /// Show just this entry
    #[arg(long, value_name = "ROW, COLUMN", num_args = 1..=3, conflicts_with = "block")]
    entry: Vec<String>,
}

impl JacobianArguments {
    fn part(&self, layout: &Layout) -> Result<Option<Selection>, CellError> {
        let single = !self.entry.is_empty();
        let words = if single { &self.entry } else { &self.block };
        let part = (!words.is_empty()).then(|| Selection::parse(layout, &words.join(","), single));
        part.transpose().map_err(CellError::usage)
    }

    /// Where the Jacobian is taken, for its heading.
    fn place(&self, jacobian: &Jacobian, searched: bool) -> &'static str {
        match (&self.at, searched) {
            _ if jacobian.is_over_box() => "over a box",
            (Some(_), _) => "at the given values",
            (None, true) => "at the best point",
            (None, false) => "at the best point of a short search",
        }
    }
}

fn run(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let options: JacobianArguments = call.options()?;
    let mut model = cx.state.model()?.clone();
    let mut request = JacobianOptions::default();
    request.scheme = options.scheme.unwrap_or_default();
    request.kkt = options.kkt;
    let best_point = cx.state.search().and_then(|search| search.best_point());
    request.best_point = best_point.map(<[f64]>::to_vec);
    let searched = request.best_point.is_some();
    let mut preface = None;
    if model.has_intervals() {
        let search = cx.search_with_point()?;
        request.best_point = search.best_point().map(<[f64]>::to_vec);
        let finite = search.model_at_peaks()?;
        preface = Some(at_peaks(&search, &finite, searched));
        model = finite;
    }
    request.at = options.at.clone().unwrap_or_default();
    request.radius = options.radius.unwrap_or_default();
    if options.symbolic {
        let mut formulas = JacobianFormulas::new(&model, &request).map_err(CellError::usage)?;
        let part = options.part(formulas.layout())?;
        preface.take().into_iter().for_each(|it| cx.show(it));
        cx.show(symbolic::display(&mut formulas, part));
        if options.at.is_none() && options.radius.is_none() {
            return Ok(());
        }
    }
    let jacobian = Jacobian::new(&model, &request).map_err(CellError::usage)?;
    let part = options.part(jacobian.layout())?;
    let place = options.place(&jacobian, searched);
    preface.into_iter().for_each(|it| cx.show(it));
    cx.show(numeric::display(&jacobian, place, part.as_ref()));
    let mut kinds = jacobian.findings().iter().map(|finding| finding.kind);
    if kinds.any(|kind| kind == "perfect-fit")
        && options.at.is_none()
        && cx.search_with_point()?.progress().lower > 0.0
    {
        cx.say(
            "The fit only looks perfect: its optimum is proved to be above 0, but is lost in the \
             rounding of doubles, in which this matrix is worked out.",
        );
    }
    match part {
        Some(_) => Ok(()),
        None => cx.show_figure(plot::jacobian::figure(&jacobian)),
    }
}

/// Says which ordinary rows stand for those over intervals.
fn at_peaks(search: &Search, finite: &Model, searched: bool) -> Display {
    const MOST_LINES: usize = 12;
    let (old, source) = (search.model().source(), finite.source());
    let new = source
        .lines()
        .filter(|line| !old.lines().any(|it| it == *line));
    let mut lines = Vec::from_iter(new.map(|line| shortened(line, 400)));
    if lines.len() > MOST_LINES {
        lines.splice(MOST_LINES.., ["…".to_owned()]);
    }
    let whose = if searched { "" } else { " of a short search" };
    let mut page = Document::new();
    page.paragraph(format!(
        "All below is about an ordinary model. Of each interval, it keeps the places that are \
         active at the best point{whose}:"
    ));
    page.code(&lines.join("\n"));
    if search.report().peaks.len() <= finite.variables().len() {
        page.note(
            "Its places stay put, whereas a peak inside an interval moves with the unknowns. The \
             matrix lacks the curvature that this adds. So if no more rows are active than there \
             are unknowns, it may be singular at a minimizer that is well determined.",
        );
    }
    page.finish()
}
