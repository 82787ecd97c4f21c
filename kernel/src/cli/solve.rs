//! `verimax solve`: one model file or saved search, one result.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use verimax_core::{Search, Status};

use super::Outcome;
use crate::job::{self, JobOptions};
use crate::magics::live::Live;
use crate::magics::solve::configure;
use crate::options::SolveOptions;
use crate::render;
use crate::terminal::{self, Screen};

#[derive(clap::Args)]
pub struct Arguments {
    /// A model, or a saved search to go on with
    file: PathBuf,
    #[command(flatten)]
    options: SolveOptions,
    #[command(flatten)]
    job: JobOptions,
    /// Print the result as a JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let mut search = job::open(&arguments.file)?;
    for note in search.model().notes() {
        eprintln!("{note}");
    }
    configure(&mut search, &arguments.options)?;

    let interrupt = Arc::default();
    let budget = arguments.options.budget(&interrupt);
    terminal::interrupt_on_ctrl_c(interrupt)?;
    terminal::treat_sigterm_as_ctrl_c();
    let (mut screen, mut live) = (Screen::default(), Live::new());
    let mut watch = |search: &Search| live.refresh(&mut screen, &search.progress(), None);
    let troubles = job::run(&mut search, &budget, &arguments.job, None, &mut watch);
    screen.finish()?;
    let troubles = troubles?;

    let report = search.report();
    if arguments.json {
        terminal::print(&report.to_json())?;
    } else {
        terminal::print(render::report(search.model(), &report).text.trim_end())?;
    }
    for warning in troubles.warnings {
        eprintln!("warning: {warning}");
    }
    let faults: Vec<String> = troubles
        .cluster
        .into_iter()
        .chain(troubles.saving)
        .collect();
    if !faults.is_empty() {
        return Err(faults.join("\n").into());
    }
    Ok(match report.status {
        Status::Solved | Status::Empty => ExitCode::SUCCESS,
        _ => ExitCode::FAILURE,
    })
}
