//! `%verify`: a proof that a small box holds exactly one minimizer.

use clap::Args;
use verimax_core::analysis::{self, Argument, Candidate, Proof, Verification};
use verimax_core::{Interval, Model, Role, Search};

use super::{Call, Context, Magic, Offer, options_of};
use crate::format::{Document, Table, Text, Tone, elided, number, proved};
use crate::frontend::{CellError, Display};
use crate::render;

pub const MAGIC: Magic = Magic {
    name: "%verify",
    usage: "[--at a = 1, ...]",
    summary: "Proves that a small box holds exactly one minimizer, or says why it cannot.",
    details: "It starts from the search's best point, or from the one given, and refines that to a \
              local minimizer nearby. It lists the methods that it tried and the argument that \
              worked.\n\n\
              A point need only be near the model's equations. The proof is about one that meets \
              them exactly.\n\n\
              The proof is about the box alone. Whether its minimizer is global is for `%solve` \
              to say.",
    examples: &["%verify", "%verify --at x1 = 2, x2 = 1"],
    options: Some(options_of::<VerifyOptions>),
    offers: &[Offer::Unknowns],
    run,
    ..Magic::BLANK
};

#[derive(Args)]
struct VerifyOptions {
    /// The point to start from, with a value for every unknown.
    #[arg(long, value_name = "POINT")]
    at: Option<String>,
}

fn run(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let search = cx.state.current_search()?;
    let at = call.options::<VerifyOptions>()?.at;
    let point = at
        .map(|text| search.model().parse_point(&text))
        .transpose()?;
    let start = match point {
        Some(_) => search.clone(),
        None => cx.search_with_point()?,
    };
    if point.is_none() && start.best_point().is_none() {
        return Err(call.misuse("no candidate is known; run `%solve`, or give a point with `--at`"));
    }
    let found = cx.unless_interrupted(move || match point {
        Some(point) => analysis::verify(start.model(), &point),
        None => start.verify(),
    });
    let found = found.map_err(|error| match cx.interrupted() {
        true => CellError::new("Interrupted", "nothing was proved"),
        false => error,
    })?;
    cx.show(page(&search, &found.map_err(CellError::usage)?));
    Ok(())
}

fn page(search: &Search, found: &Verification) -> Display {
    let mut page = Document::new();
    let model = search.model();
    let has_equations = render::model::count(model, Role::Equation) > 0;
    let minimizes = model.has_objective();
    let sought = if minimizes {
        "minimizer"
    } else {
        "feasible point"
    };
    if let Some(proof) = &found.proof {
        let argument = proof.argument;
        let claim = format!(" the box below holds exactly one {sought}, by {argument}.");
        page.verdict(Tone::Proved, Text::new().strong("Proved:").plain(claim));
        page.table(&boxes(model, proof, &found.point, sought));
        page.paragraph(argument.explanation());
        if model.has_intervals() {
            let everywhere = render::intervals::everywhere(model);
            page.paragraph(format!(
                "The proof covers {everywhere}, and not just samples."
            ));
        }
        if has_equations && minimizes && argument != Argument::Isolated {
            page.paragraph("That minimizer meets every equation exactly, with no tolerance.");
        }
    } else {
        let point = render::model::point(model, &found.point);
        let place = format!(" no method shows a unique {sought} at {point}.");
        page.verdict(Tone::Open, Text::new().strong("Not proved:").plain(place));
        if has_equations || !minimizes {
            existence(&mut page, model, found.candidate.as_ref());
        }
    }
    if let Some(minimum) = found.minimum.filter(|_| minimizes) {
        page.paragraph(standing(search, minimum));
    }
    if !found.active.is_empty() {
        let weighted =
            |(name, weight): &(_, _)| format!("{} for {name}", number::about(*weight, 4));
        let active = elided(found.active.iter().map(weighted), 24);
        page.paragraph(format!("The multipliers there are about {active}."));
    }
    page.paragraph("Methods tried:");
    page.list(found.attempts.iter().map(|attempt| match &attempt.failure {
        Some(why) => format!("{} fails: {why}", attempt.method),
        None => format!("{} succeeds", attempt.method),
    }));
    if found.proof.is_none() {
        let more = if minimizes {
            ", and `%jacobian` says what is singular"
        } else {
            ""
        };
        page.note(Text::marked(&format!(
            "This does not show that there are several. `%boxes` shows where the {sought}s can \
             be{more}."
        )));
    }
    page.finish()
}

/// What is known of feasible points there, where a point of doubles may only come near one.
fn existence(page: &mut Document, model: &Model, found: Option<&Candidate>) {
    let Some(Candidate { sides, upper, .. }) = found else {
        page.paragraph(
            "Nor is any point there proved to meet the constraints exactly. That can fail where \
             equations are dependent, or where the other constraints leave no room.",
        );
        return;
    };
    let mut claim =
        String::from(" the box below holds a point that meets every constraint exactly.");
    if model.has_objective() {
        claim += &format!(" Its objective is at most {}.", proved::above(*upper, 10));
    }
    page.verdict(Tone::Proved, Text::new().strong("Proved:").plain(claim));
    let mut table = Table::new(["unknown", "box"]);
    for (name, &side) in model.variables().iter().zip(sides) {
        table.row([name.clone(), proved::value(side)]);
    }
    page.table(&table);
}

fn boxes(model: &Model, proof: &Proof, point: &[f64], sought: &str) -> Table {
    // Convexity does not say where in the box the minimizer is.
    let is_located = proof.argument != Argument::Convex;
    let columns = if is_located { 3 } else { 2 };
    let mut table = Table::new(["unknown", "box", sought].into_iter().take(columns));
    for (j, name) in model.variables().iter().enumerate() {
        let enclosure = if is_located {
            proof.enclosure[j]
        } else {
            Interval::point(point[j])
        };
        let side = proved::inward(proof.sides[j], enclosure, model.region()[j]);
        let cells = [name.clone(), side, proved::value(enclosure)];
        table.row(&cells[..columns]);
    }
    table
}

/// The minimum over the box, and what the search knows about it.
fn standing(search: &Search, minimum: Interval) -> String {
    let verb = if minimum.is_point() { "is" } else { "lies in" };
    let mut words = format!("The objective there {verb} {}.", proved::value(minimum));
    let upper = search.progress().upper;
    if minimum.lo() > upper {
        let upper = proved::above(upper, 10);
        words += &format!(" That is only a local minimum: the optimum is at most {upper}.");
    }
    words
}
