//! `verimax solve`: one model file or saved search, one result.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use verimax_core::{Search, Status};

use crate::magics::live::Live;
use crate::render;
use crate::run::options::RunOptions;
use crate::run::{self, checkpoint};
use crate::terminal::{self, Exit, Screen};

#[derive(clap::Args)]
pub struct Solve {
    /// A model, or a saved search to go on with
    file: PathBuf,
    #[command(flatten)]
    options: RunOptions,
    /// Print the result as a JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Solve) -> Exit {
    let mut search = checkpoint::open(&arguments.file)?;
    for note in search.model().notes() {
        eprintln!("{note}");
    }

    let interrupt = Arc::default();
    terminal::interrupt_on_ctrl_c(Arc::clone(&interrupt))?;
    terminal::treat_sigterm_as_ctrl_c();
    let (mut screen, mut live) = (Screen::default(), Live::new());
    let mut watch = |search: &Search| live.refresh(&mut screen, search);
    let faults = run::solve(
        &mut search,
        &arguments.options,
        &interrupt,
        None,
        &mut watch,
    );
    screen.finish()?;
    let faults = faults?;

    let report = search.report();
    if arguments.json {
        terminal::print(&report.to_json())?;
    } else {
        terminal::print(render::report(search.model(), &report).text.trim_end())?;
    }
    for warning in faults.warnings {
        eprintln!("warning: {warning}");
    }
    let errors: Vec<_> = faults.cluster.into_iter().chain(faults.saving).collect();
    if !errors.is_empty() {
        return Err(errors.join("\n").into());
    }
    Ok(match report.status {
        Status::Solved | Status::Empty => ExitCode::SUCCESS,
        _ => ExitCode::FAILURE,
    })
}
