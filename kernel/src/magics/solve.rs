//! `%solve` and `%step`: run the search on.

use verimax_core::{Budget, Search, Status};

use super::live::{self, Live};
use super::{Call, Context, Magic, options_of};
use crate::job::{self, JobOptions};
use crate::options::{self, SolveOptions};
use crate::output::{CellError, Stream};
use crate::plot::{View, boxes};
use crate::render::{self, Document};

pub const SOLVE: Magic = Magic {
    name: "%solve",
    usage: "[OPTIONS]",
    summary: "Runs the search on from where it stands, and shows what is proved.",
    details: "It ends when the problem is solved, when a budget is spent, or at an interrupt. \
        However it ends, the optimum lies between the two bounds and every global minimizer lies \
        in one of the boxes. Another `%solve` goes on from there, also with a tighter tolerance. \
        A long search shows its bounds and its boxes as it runs.\n\n\
        The scheme, the tolerances and the threads stay with the search until it starts afresh. \
        Budgets are for one call.",
    examples: &[
        "%solve",
        "%solve --seconds 10",
        "%solve --rtol 1e-10 --threads 1",
        "%solve --save decay.vmx",
    ],
    options: Some(options_of::<Options>),
    check: |call| call.options::<Options>().map(drop),
    run: solve,
    ..Magic::BLANK
};

pub const STEP: Magic = Magic {
    name: "%step",
    usage: "[N]",
    summary: "Processes one box, or N, and says what happened to each.",
    details: "For up to 10 boxes it tells the story: which box was taken, which tests narrowed \
        it, its bound, and whether it was discarded or split. With one or two unknowns it also \
        draws the last box in its place. To step through one of the paper's schemes, choose it \
        first with `%solve --scheme direct --boxes 0`.",
    examples: &["%step", "%step 5"],
    check: |call| steps(call).map(drop),
    run: step,
    ..Magic::BLANK
};

const MOST_TOLD: u64 = 10;

#[derive(clap::Args)]
struct Options {
    #[command(flatten)]
    search: SolveOptions,
    #[command(flatten)]
    job: JobOptions,
}

fn solve(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let options: Options = call.options()?;
    let search = cx.state.search_mut()?;
    configure(search, &options.search)?;
    let budget = options.search.budget(cx.interrupt);
    let mut live = Live::new();
    let mut watch = |search: &Search| live.refresh(cx.out, &search.progress(), Some(search));
    let troubles = job::run(search, &budget, &options.job, None, &mut watch);
    // Once there is work to lose, a fault must not fail the cell.
    for message in troubles.map_err(CellError::usage)?.messages() {
        cx.out.stream(Stream::Err, &format!("warning: {message}\n"));
    }
    conclude(cx, live)
}

/// Gives the search the settings that the options ask for.
pub fn configure(search: &mut Search, options: &SolveOptions) -> Result<(), CellError> {
    let settings = options.settings(search.settings());
    settings.validate().map_err(CellError::usage)?;
    settings
        .scheme
        .applies_to(search.model())
        .map_err(CellError::usage)?;

    if settings != *search.settings() {
        search.set_settings(settings);
    }
    Ok(())
}

/// Ends the live display, and shows the result.
pub fn conclude(cx: &mut Context, live: Live) -> Result<(), CellError> {
    let search = cx.state.current_search()?;
    let report = search.report();
    let figure = || {
        boxes::figure(
            &search,
            &report,
            &View::whole(search.model(), cx.state.before()),
        )
    };
    if let Some(figure) = live.finish(cx.out, &search, figure) {
        cx.state.picture = Some(figure.into());
    }
    cx.show(render::report_with_advice(
        search.model(),
        &report,
        cx.state.before(),
    ));
    Ok(())
}

fn steps(call: &Call) -> Result<u64, CellError> {
    match call.arguments {
        "" => Ok(1),
        text => options::count(text)
            .map_err(|_| call.misuse(format!("`{text}` is not a number of boxes"))),
    }
}

fn step(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let count = steps(call)?;
    let search = cx.state.search_mut()?;
    if count > MOST_TOLD {
        let mut budget = Budget::boxes(count);
        budget.interrupt = Some(cx.interrupt.clone());
        let live = live::run(search, &budget, cx.out);
        return conclude(cx, live);
    }
    let mut story = Document::new();
    let mut last = None;
    for _ in 0..count {
        let Some(step) = search.step() else { break };
        render::story::step(&mut story, search.model(), &step);
        last = Some(step);
        if cx.interrupt.load(std::sync::atomic::Ordering::Relaxed) {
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
        Status::Stopped(_) => render::standing(&report, &search.progress()),
        _ => render::report_with_advice(search.model(), &report, cx.state.before()),
    });
    Ok(())
}
