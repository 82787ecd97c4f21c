//! `verimax solve`: one model file or saved search, one result.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use verimax_core::{Search, Status};

use super::handover::Handover;
use crate::format::Document;
use crate::magics::live::Live;
use crate::magics::round;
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
    #[command(flatten)]
    handover: Handover,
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
    if !arguments.json {
        terminal::print(render::report(&search, &report).text.trim_end())?;
    }
    let delivery = arguments.handover.deliver(&search);
    if arguments.json {
        terminal::print(&round::result_json(&report, delivery.point.as_ref()).to_string())?;
    } else if let Some(point) = &delivery.point {
        let text = round::display(&search, point).text;
        terminal::print(&format!("\n{}", text.trim_end()))?;
    }
    for words in delivery.written {
        let text = Document::new().paragraph(words).finish().text;
        eprintln!("{}", text.trim_end());
    }
    for warning in faults.warnings {
        eprintln!("warning: {warning}");
    }
    let errors = faults.cluster.into_iter().chain(faults.saving);
    let errors: Vec<_> = errors.chain(delivery.errors).collect();
    if !errors.is_empty() {
        return Err(errors.join("\n").into());
    }
    Ok(match report.status {
        Status::Solved | Status::Empty => ExitCode::SUCCESS,
        _ => ExitCode::FAILURE,
    })
}
