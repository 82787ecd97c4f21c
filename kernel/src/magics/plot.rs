//! `%plot`: chooses a picture, and what part of the search it shows.

use clap::Args;
use verimax_core::{Model, Report};

use super::{Call, Context, Magic, Offer, options_of};
use crate::format::{counted, did_you_mean, listed, shortened};
use crate::frontend::CellError;
use crate::plot::{View, boxes, curves, fit, progress, replay};
use crate::render::intervals;

pub const MAGIC: Magic = Magic {
    name: "%plot",
    usage: "[boxes [X Y ...] | fit | residuals | progress | replay [X Y]] [OPTIONS]",
    summary: "Draws the boxes, the fit, the residuals, the progress, or a replay of the search.",
    details: "`boxes`, the default, shows the remaining boxes over the discarded ones, which are \
        coloured by the test that discarded them. Two unknowns make a plane, more a grid of pairs, \
        and one the graph of the objective. Name up to six unknowns to choose among them. With more \
        than two, each box is drawn as its shadow on the plane, the smaller over the larger.\n\n\
        `fit` shows the data, the curve at the best point, the band of ±v about it and the active \
        points. It needs residuals of the form `curve - data`. `residuals` shows every residual \
        at the best point, and so their equioscillation.\n\n\
        With rows over intervals the default is `residuals`, once there is a best point. It draws \
        the error curve with its peaks, any constraints below it, and a heat map for a rectangle. \
        `fit` adds the function and its approximation. `--range t in [A, B]` shows a part.\n\n\
        `progress` shows both bounds, their gap and the open boxes against the effort. `replay` \
        plays the search again, as an animated PNG.",
    examples: &[
        "%plot",
        "%plot boxes k1 k2",
        "%plot boxes a1 k1 --zoom 2",
        "%plot boxes --range a1 in [0, 30], k1 in [-1, -0.5]",
        "%plot fit",
        "%plot residuals --range t in [0, 0.01]",
    ],
    options: Some(options_of::<PlotOptions>),
    offers: &[Offer::Words(KINDS), Offer::Unknowns, Offer::Indices],
    run,
    ..Magic::BLANK
};

const KINDS: &[&str] = &["boxes", "fit", "residuals", "progress", "replay"];
const MOST_UNKNOWNS: usize = 6;

#[derive(Args)]
struct PlotOptions {
    words: Vec<String>,
    /// Close in on the remaining boxes, or on minimizer N alone
    #[arg(long, value_name = "[N]", num_args = 0..=1)]
    zoom: Option<Option<usize>>,
    /// Show these ranges, written as for `%region`
    #[arg(long, value_name = "RANGES")]
    range: Option<String>,
}

fn run(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let options: PlotOptions = call.options()?;
    let search = cx.state.current_search()?;
    let (model, report) = (search.model(), search.report());
    let words = options.words.iter().flat_map(|word| word.split(','));
    let mut words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let window = window(model, options.range.as_deref())?;
    let named = words.first().is_some_and(|word| KINDS.contains(word));
    let kind = named.then(|| words.remove(0));
    let aimed =
        !words.is_empty() || options.zoom.is_some() || options.range.is_some() && window.is_none();
    let kind = kind.unwrap_or(match window.is_some() || curves::applies(&search) {
        true if !aimed => "residuals",
        _ => "boxes",
    });
    if window.is_some() && !matches!(kind, "fit" | "residuals") {
        return Err(call.misuse("the range of an index goes with `residuals` or `fit`"));
    }
    let view = || {
        let mut view = View::whole(model, cx.state.before());
        if !words.is_empty() {
            view.unknowns = unknowns(model, &words).map_err(|cause| call.misuse(cause))?;
        }
        aim(view, model, &report, &options)
    };
    let figure = match kind {
        "boxes" => boxes::figure(&search, &report, &view()?),
        "replay" => replay::figure(&search, &report, &view()?),
        _ if aimed => {
            return Err(call.misuse(format!("`%plot {kind}` takes no unknowns or ranges")));
        }
        "fit" | "residuals" if !model.has_objective() => {
            return Err(CellError::usage(
                "this model has only constraints; `%plot` draws its feasible set",
            ));
        }
        "fit" if model.has_intervals() => match curves::fit(&search, &report, window)? {
            Some(figure) => figure,
            None => fit::fit(&search, &report)?,
        },
        "fit" => fit::fit(&search, &report)?,
        "residuals" if model.has_intervals() => curves::residuals(&search, &report, window)?,
        "residuals" => fit::residuals(&search, &report)?,
        _ => progress::figure(&search)?,
    };
    cx.show_figure(figure)
}

/// Reads a `--range` such as `t in [0, 0.1]`, if it begins with a real index that is no unknown.
fn window<'a>(model: &'a Model, range: Option<&str>) -> Result<curves::Window<'a>, CellError> {
    let range = range.unwrap_or_default().trim();
    let (name, rest) = range.split_once([' ', '=']).unwrap_or((range, ""));
    let index = intervals::indices(model).into_iter().find(|it| *it == name);
    let Some(index) = index.filter(|_| !model.variables().iter().any(|it| it == name)) else {
        return Ok(None);
    };
    let ends = rest.trim().strip_prefix("in").map(str::trim);
    let ends = ends.and_then(|ends| ends.strip_prefix('[')?.strip_suffix(']'));
    let ends = ends.unwrap_or_default();
    let end = |text| Some(model.enclose(text).ok().filter(|it| it.is_bounded())?.mid());
    let pair = |(at, _)| Some([end(&ends[..at])?, end(&ends[at + 1..])?]);
    let pair = ends
        .match_indices(',')
        .find_map(pair)
        .filter(|[lo, hi]| lo < hi);
    let [lo, hi] = pair.ok_or_else(|| {
        CellError::usage(format!(
            "give `{index}` alone, with two ends in order: `--range {index} in [0, 0.1]`"
        ))
    })?;
    let mut spans = intervals::rows(model).flat_map(|row| model.intervals(row));
    match spans.any(|(name, span)| name == index && span.lo() < hi && lo < span.hi()) {
        true => Ok(Some((index, [lo, hi]))),
        false => Err(CellError::usage(format!(
            "no row runs over that range of `{index}`"
        ))),
    }
}

fn unknowns(model: &Model, words: &[&str]) -> Result<Vec<usize>, String> {
    let names = model.variables();
    let mut chosen = Vec::new();
    for &word in words {
        match names.iter().position(|name| name == word) {
            Some(index) if chosen.contains(&index) => {
                return Err(format!("`{word}` is named twice"));
            }
            Some(_) if chosen.len() == MOST_UNKNOWNS => {
                return Err(format!("a picture has room for {MOST_UNKNOWNS} unknowns"));
            }
            Some(index) => chosen.push(index),
            None if word == "in" => return Err("ranges go after `--range`".to_owned()),
            None => {
                let choices = names.iter().map(String::as_str).chain(KINDS.to_vec());
                let hint = did_you_mean(word, choices);
                let names = shortened(&listed(names), 80);
                return Err(format!(
                    "`{word}` is no picture and no unknown{hint}\nThe unknowns are {names}."
                ));
            }
        }
    }
    Ok(chosen)
}

/// Applies `--zoom`, and then `--range`.
fn aim(
    mut view: View,
    model: &Model,
    report: &Report,
    options: &PlotOptions,
) -> Result<View, CellError> {
    let clusters = &report.minimizers[..];
    match options.zoom {
        None => {}
        Some(_) if clusters.is_empty() => {
            return Err(CellError::usage("no box remains to zoom in on"));
        }
        Some(None) => view.close_in(clusters),
        Some(Some(number)) if (1..=clusters.len()).contains(&number) => {
            view.close_in(&clusters[number - 1..number])
        }
        Some(Some(number)) => {
            let count = counted(clusters.len(), "minimizer", "minimizers");
            return Err(CellError::usage(format!(
                "there is no minimizer {number}: the result lists {count}"
            )));
        }
    }
    if let Some(ranges) = &options.range {
        let asked = model.with_region(ranges)?;
        if !intervals::moved(model, &asked).is_empty() {
            return Err(CellError::usage(
                "the range of an index goes with `residuals` or `fit`",
            ));
        }
        for (j, &side) in asked.region().iter().enumerate() {
            if side != model.region()[j] {
                view.window[j] = side;
            }
        }
    }
    Ok(view)
}
