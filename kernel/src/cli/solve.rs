//! `verimax solve`: one model file, one result.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use verimax_core::{Model, Search, Settings, Status};

use super::Outcome;
use crate::magics::live;
use crate::options::SolveOptions;
use crate::render;
use crate::terminal::{self, Screen};

#[derive(clap::Args)]
pub struct Arguments {
    /// The model
    #[arg(value_name = "FILE.mmx")]
    file: PathBuf,
    #[command(flatten)]
    options: SolveOptions,
    /// Print the result as a JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let model = Model::load(&arguments.file)?;
    model.check_complete()?;
    for note in model.notes() {
        eprintln!("{note}");
    }
    let settings = arguments.options.settings(&Settings::default());
    settings.scheme.applies_to(&model)?;

    let interrupt = Arc::default();
    let budget = arguments.options.budget(&interrupt);
    terminal::interrupt_on_ctrl_c(interrupt)?;
    let mut search = Search::new(model, settings);
    let mut screen = Screen::default();
    live::run(&mut search, &budget, &mut screen);
    screen.finish()?;

    let report = search.report();
    if arguments.json {
        terminal::print(&report.to_json())?;
    } else {
        terminal::print(render::report(search.model(), &report).text.trim_end())?;
    }
    Ok(match report.status {
        Status::Solved | Status::Empty => ExitCode::SUCCESS,
        _ => ExitCode::FAILURE,
    })
}
