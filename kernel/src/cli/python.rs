//! The hidden commands that the Python package runs: `serve` for `verimax.solve`, and `advance`
//! for a task on a Dask worker.

use std::error::Error;
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use serde_json::json;
use verimax_core::{Model, Part, Progress, Search, Sources};

use super::handover::Handover;
use crate::magics::round;
use crate::render;
use crate::run::link::{Incoming, Link, Outgoing};
use crate::run::options::{RunOptions, SearchOptions};
use crate::run::{self, checkpoint};
use crate::terminal::{self, Exit};

const PROGRESS_PERIOD: Duration = Duration::from_millis(200);

#[derive(clap::Args)]
pub struct Serve {
    #[command(flatten)]
    options: RunOptions,
    #[command(flatten)]
    handover: Handover,
    /// The caller runs tasks on its cluster
    #[arg(long)]
    relay: bool,
}

/// Solves the model that the caller sends. A caller that hangs up, or dies, interrupts the search.
pub fn serve(arguments: &Serve) -> Exit {
    let interrupt = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&interrupt);
    let stop = move || flag.store(true, Ordering::SeqCst);
    ctrlc::set_handler(stop.clone())?;
    terminal::treat_sigterm_as_ctrl_c();
    let link = Link::new(io::stdin(), io::stdout(), stop);
    let mut search = requested_search(&link)?;

    let mut last_told = Instant::now();
    let mut tell = |search: &Search| {
        if last_told.elapsed() >= PROGRESS_PERIOD {
            link.send(progress(&search.progress()), Vec::new());
            last_told = Instant::now();
        }
    };
    let caller = arguments.relay.then_some(&link);
    let mut faults = run::solve(
        &mut search,
        &arguments.options,
        &interrupt,
        caller,
        &mut tell,
    )?;
    faults.warnings.extend(faults.saving);

    let report = search.report();
    let mut display = render::report(&search, &report);
    let delivery = arguments.handover.deliver(&search);
    if let Some(point) = &delivery.point {
        let rounded = round::display(&search, point);
        display.text = format!("{}\n\n{}", display.text.trim_end(), rounded.text);
        display.html = display.html.zip(rounded.html).map(|(a, b)| a + &b);
    }
    let result = Outgoing::Result {
        result: round::result_json(&report, delivery.point.as_ref()),
        display: json!({"text/plain": display.text, "text/html": display.html}),
        warnings: [search.model().notes(), faults.warnings, delivery.errors].concat(),
        failure: faults.cluster,
    };
    link.send(result, Vec::new());
    link.finish()?;
    Ok(ExitCode::SUCCESS)
}

fn requested_search(link: &Link) -> Result<Search, Box<dyn Error>> {
    let Ok((Incoming::Model { text, path, data }, _)) = link.receive(Duration::MAX) else {
        return Err("the model is not Unicode text, or did not arrive".into());
    };
    let sources = data.iter().fold(Sources::new(), |sources, (name, list)| {
        sources.with_data(name, list)
    });
    match path {
        Some(path) => checkpoint::open(Path::new(&path)),
        None => checkpoint::start(Model::parse_with(&text.unwrap_or_default(), &sources)?),
    }
}

fn progress(progress: &Progress) -> Outgoing {
    Outgoing::Progress {
        optimum: [progress.lower, progress.upper].map(|bound| format!("{bound:?}")),
        boxes: progress.stats.boxes,
        open: progress.open,
        seconds: progress.stats.seconds,
    }
}

/// Takes the part on standard input further, and writes it to standard output.
pub fn advance(options: &SearchOptions) -> Exit {
    let mut bytes = Vec::new();
    io::stdin().read_to_end(&mut bytes)?;
    let mut part =
        Part::from_bytes(&bytes).map_err(|error| format!("cannot read the part: {error}"))?;
    part.advance(&options.budget(&Arc::default()));
    io::stdout().write_all(&part.to_bytes())?;
    io::stdout().flush()?;
    Ok(ExitCode::SUCCESS)
}
