//! The table of magics. Parsing, help, completion and docs/magics.md all read it.
//!
//! A magic is a `Magic` in a file of this folder, and a line in `TABLE`. It reads its `Call`, and
//! acts on a `Context`. `live` shows the searches of `solve` as they run.

mod boxes;
mod call;
mod compare;
mod context;
pub mod define;
pub mod export;
pub mod help;
mod jacobian;
pub mod live;
mod plot;
mod relax;
pub mod round;
pub mod rust;
mod save;
mod solve;
mod verify;
mod what_if;

use clap::Command;

pub use call::{Call, in_quotes, options_of};
pub use context::{Context, UNCHANGED, internal_error};

use crate::format::did_you_mean;
use crate::frontend::CellError;

/// Every magic, in the order in which help lists them.
pub static TABLE: &[Magic] = &[
    define::RESIDUALS,
    define::LOAD,
    define::EXAMPLE,
    solve::SOLVE,
    solve::STEP,
    what_if::REGION,
    what_if::UNDO,
    what_if::RESET,
    boxes::BOXES,
    plot::MAGIC,
    boxes::WHY,
    jacobian::MAGIC,
    verify::MAGIC,
    relax::MAGIC,
    compare::MAGIC,
    save::SAVE,
    save::RESTORE,
    round::MAGIC,
    export::MAGIC,
    rust::MAGIC,
    help::MAGIC,
];

/// A row of the table. Fields that do not apply come from `..Magic::BLANK`.
pub struct Magic {
    /// With its `%`, or `%%` for a cell magic.
    pub name: &'static str,
    /// What follows the name, such as `[N]`.
    pub usage: &'static str,
    /// One sentence. Here and in `details`, backticks mark code.
    pub summary: &'static str,
    /// Paragraphs, set apart by blank lines.
    pub details: &'static str,
    pub examples: &'static [&'static str],
    /// Its options, as `Some(options_of::<Options>)`, for checking, help and completion.
    pub options: Option<fn() -> Command>,
    /// What Tab offers, besides the options.
    pub offers: &'static [Offer],
    /// Checks any other arguments. See `Call::check`.
    pub check: fn(&Call) -> Result<(), CellError>,
    pub run: fn(&mut Context, &Call) -> Result<(), CellError>,
}

/// A kind of argument that can be completed.
#[derive(Clone, Copy)]
pub enum Offer {
    Words(&'static [&'static str]),
    Unknowns,
    /// Those that run over intervals.
    Indices,
    Examples,
    Magics,
    Files,
}

impl Magic {
    pub const BLANK: Self = Self {
        name: "",
        usage: "",
        summary: "",
        details: "",
        examples: &[],
        options: None,
        offers: &[],
        check: |_| Ok(()),
        run: |_, _| Ok(()),
    };

    pub fn synopsis(&self) -> String {
        format!("{} {}", self.name, self.usage)
            .trim_end()
            .to_owned()
    }

    pub fn takes_cell(&self) -> bool {
        self.name.starts_with("%%")
    }

    /// Its options, which may be none.
    pub fn command(&self) -> Command {
        self.options.map(|options| options()).unwrap_or_default()
    }

    pub fn bare_name(&self) -> &'static str {
        self.name.trim_start_matches('%')
    }
}

/// The magic of this name, however many `%` it is written with.
pub fn find(name: &str) -> Result<&'static Magic, CellError> {
    let bare = name.trim_start_matches('%');
    let found = TABLE.iter().find(|magic| magic.bare_name() == bare);
    found.ok_or_else(|| {
        let hint = did_you_mean(name, TABLE.iter().map(|magic| magic.name));
        CellError::usage(format!(
            "there is no magic `{name}`{hint}\n`%help` lists them all."
        ))
    })
}
