//! The `verimax` command: a Jupyter kernel, a terminal and a solver for model files.
//!
//! A module imports only those before it: `files`, `frontend`, `jupyter`, `format`, `canvas`,
//! `render`, `plot`, `state`, `run`, `magics`, `session`, `terminal`, `cli`.
//!
//! Every proof is made in the core. Here its numbers become decimals, in `format/proved.rs`.

mod canvas;
mod cli;
mod files;
mod format;
mod frontend;
mod jupyter;
mod magics;
mod plot;
mod render;
mod run;
mod session;
mod state;
mod terminal;

fn main() -> std::process::ExitCode {
    cli::run()
}
