//! The `verimax` command: a Jupyter kernel, a terminal and a solver for model files.

mod cli;
mod files;
mod job;
mod jupyter;
mod magics;
mod options;
mod output;
mod plot;
mod render;
mod rust_cell;
mod session;
mod terminal;

fn main() -> std::process::ExitCode {
    cli::run()
}
