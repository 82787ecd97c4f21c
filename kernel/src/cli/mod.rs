//! The command line. Each command with more than a few lines has a file.

mod handover;
mod install;
mod kernel;
mod lab;
mod python;
mod solve;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::magics::rust;
use crate::run::options::SearchOptions;
use crate::terminal::{self, BAD_INPUT, Exit};

/// Solves discrete minimax problems, with proof.
///
/// With no command, runs notebook cells in the terminal, or those piped into it.
#[derive(Parser)]
#[command(
    name = "verimax",
    version,
    after_help = "New here? `verimax lab` opens a first notebook."
)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Open JupyterLab on the example notebooks
    ///
    /// Where no JupyterLab is installed, this first makes a private Python environment that has one.
    Lab(lab::Lab),
    /// Solve a model file
    #[command(
        after_help = "Exit status: 0 for solved and empty, 1 for stopped and unresolved, 2 for bad input."
    )]
    Solve(solve::Solve),
    /// Register the kernel with Jupyter
    Install(install::Install),
    /// Prepare `%%rust` cells; needs Rust, and takes a few minutes the first time
    BuildRustCells,
    /// Run as a kernel; this is what Jupyter starts
    Kernel {
        /// The file in which Jupyter has written the ports and the key
        #[arg(short = 'f', long, value_name = "CONNECTION_FILE")]
        connection_file: PathBuf,
        /// Some front ends add options that are meant for IPython's kernel
        #[arg(hide = true, trailing_var_arg = true, allow_hyphen_values = true)]
        ignored: Vec<String>,
    },
    #[command(hide = true)]
    Serve(python::Serve),
    #[command(hide = true)]
    Advance(SearchOptions),
}

/// Runs the command that the process was started with.
pub fn run() -> ExitCode {
    let outcome = match Arguments::parse().command {
        None => terminal::run(),
        Some(Command::Lab(arguments)) => lab::run(&arguments),
        Some(Command::Solve(arguments)) => solve::run(&arguments),
        Some(Command::Install(arguments)) => install::run(&arguments),
        Some(Command::BuildRustCells) => build_rust_cells(),
        Some(Command::Kernel {
            connection_file, ..
        }) => kernel::run(&connection_file),
        Some(Command::Serve(arguments)) => python::serve(&arguments),
        Some(Command::Advance(options)) => python::advance(&options),
    };
    outcome.unwrap_or_else(|error| {
        terminal::print_error(&error);
        ExitCode::from(BAD_INPUT)
    })
}

fn build_rust_cells() -> Exit {
    let folder = rust::setup::build()?;
    terminal::print(&format!("Rust cells are ready, in {}", folder.display()))?;
    Ok(ExitCode::SUCCESS)
}
