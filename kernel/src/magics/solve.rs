//! `%solve` and `%step`: run the search on.

use std::sync::atomic::Ordering;

use verimax_core::{Budget, Search, Status};

use super::live::Live;
use super::{Call, Context, Magic, options_of};
use crate::format::Document;
use crate::frontend::{CellError, Stream};
use crate::plot::{View, boxes, curves};
use crate::render;
use crate::run::options::RunOptions;
use crate::run::{self, Allowance};

pub const SOLVE: Magic = Magic {
    name: "%solve",
    usage: "[OPTIONS]",
    summary: "Runs the search on from where it stands, and shows what is proved.",
    details: "It ends when the problem is solved, when a budget is spent, or at an interrupt. \
        However it ends, the optimum lies between the two bounds and every global minimizer lies \
        in one of the boxes. Another `%solve` goes on from there, also with a tighter tolerance. \
        A long search shows its bounds and its boxes as it runs.\n\n\
        The scheme, the tolerances and the threads stay with the search until it starts afresh. \
        Budgets are for one call. A model with rows over intervals always runs under `auto`.",
    examples: &[
        "%solve",
        "%solve --seconds 10",
        "%solve --rtol 1e-10 --threads 1",
        "%solve --save decay.vmx",
    ],
    options: Some(options_of::<RunOptions>),
    run: solve,
    ..Magic::BLANK
};

pub const STEP: Magic = Magic {
    name: "%step",
    usage: "[N]",
    summary: "Processes one box, or N, and says what happened to each.",
    details: "For up to 10 boxes it tells the story: which box was taken, which tests narrowed \
        it, its bound, and whether it was discarded or split. With one or two unknowns it also \
        draws the last box in its place. To step through another scheme, choose it \
        first with `%solve --scheme direct --boxes 0`.",
    examples: &["%step", "%step 5"],
    check: |call| call.count(1, "boxes").map(drop),
    run: step,
    ..Magic::BLANK
};

const MOST_TOLD: u64 = 10;

fn solve(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let options: RunOptions = call.options()?;
    let search = cx.state.search_mut()?;
    let mut live = Live::new();
    let mut watch = |search: &Search| live.refresh(cx.out, search);
    let faults = run::solve(search, &options, cx.interrupt, None, &mut watch);
    let faults = faults.map_err(CellError::usage)?;
    // Once there is work to lose, a fault must not fail the cell.
    let errors = faults.cluster.into_iter().chain(faults.saving);
    for message in faults.warnings.into_iter().chain(errors) {
        cx.out.stream(Stream::Err, &format!("warning: {message}\n"));
    }
    conclude(cx, live)
}

/// Ends the live display, and shows the result.
fn conclude(cx: &mut Context, live: Live) -> Result<(), CellError> {
    let search = cx.state.current_search()?;
    let (model, report, before) = (search.model(), search.report(), cx.state.before());
    let result = render::report_with_advice(&search, &report, before);
    let figure = || {
        let is_over = report.status == Status::Solved && curves::applies(&search);
        let curve = is_over.then(|| curves::residuals(&search, &report, None).ok());
        let boxes = || boxes::figure(&search, &report, &View::whole(model, before));
        curve.flatten().unwrap_or_else(boxes)
    };
    if let Some(figure) = live.finish(cx.out, &search, figure) {
        cx.state.picture = Some(figure.into());
    }
    cx.show(result);
    Ok(())
}

fn step(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let count = call.count(1, "boxes")?;
    let budget = cx.interruptible(Budget::boxes(count));
    let search = cx.state.search_mut()?;
    if count > MOST_TOLD {
        let mut live = Live::new();
        let mut watch = |search: &Search| live.refresh(cx.out, search);
        Allowance::new(&budget, search).spend(search, &mut watch);
        return conclude(cx, live);
    }
    let mut story = Document::new();
    let mut last = None;
    for _ in 0..count {
        let Some(step) = search.step() else { break };
        render::story::step(&mut story, search.model(), &step);
        last = Some(step);
        if cx.interrupt.load(Ordering::Relaxed) {
            break;
        }
    }
    let search = cx.state.current_search()?;
    let report = search.report();
    if let Some(step) = last {
        cx.show(story.finish());
        let view = View::whole(search.model(), cx.state.before());
        if view.unknowns.len() <= 2 && cx.out.shows_live_pictures() {
            cx.show_figure(boxes::figure(&search, &report, &view.following(&step)))?;
        }
    }
    cx.show(match report.status {
        Status::Stopped(_) => render::standing(search.model(), &report, &search.progress()),
        _ => render::report_with_advice(&search, &report, cx.state.before()),
    });
    Ok(())
}
