//! The notebook, as a `%%rust` cell sees it. The model and the search are copies, so nothing that
//! a cell does to them, not even a crash, reaches the notebook.

use std::path::PathBuf;
use std::{env, fs, io};

use verimax_core::{Model, Report, Search};

#[path = "../../src/exchange.rs"]
mod exchange;

/// The notebook's model, with its region as it now is.
///
/// # Panics
/// If the notebook has no model.
#[track_caller]
pub fn model() -> Model {
    Model::load(fetch(exchange::MODEL)).expect("the notebook's model parses")
}

/// The notebook's search, which the cell can advance, retarget or question.
///
/// # Panics
/// If the notebook has no search.
#[track_caller]
pub fn search() -> Search {
    let bytes = fs::read(fetch(exchange::SEARCH)).expect("the kernel has written the search");
    Search::from_bytes(&bytes).expect("the kernel has the same library")
}

/// What the notebook's search has proved so far.
///
/// # Panics
/// If the notebook has no search.
#[track_caller]
pub fn result() -> Report {
    search().report()
}

/// Makes `model` the notebook's, as `%%residuals` would, once the cell has ended well.
///
/// # Panics
/// If the temporary folder cannot be written.
#[track_caller]
pub fn set_model(model: &Model) {
    fs::write(path(exchange::NEW_MODEL), model.source()).expect("the temporary folder is writable");
}

fn path(name: &str) -> PathBuf {
    PathBuf::from(env::var_os(exchange::FOLDER).expect("verimax runs this code")).join(name)
}

/// Asks the kernel to write a file. The question takes the form of evcxr's prompt for input,
/// and the answer is an empty line or the reason why not.
#[track_caller]
fn fetch(name: &str) -> PathBuf {
    let mut stdin = io::stdin().lock();
    println!("EVCXR_INPUT_REQUEST:{name}");
    let mut refusal = String::new();
    io::BufRead::read_line(&mut stdin, &mut refusal).expect("the kernel answers");
    assert!(refusal.trim().is_empty(), "{}", refusal.trim());
    path(name)
}
