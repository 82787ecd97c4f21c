//! The table of magics. Parsing, help, completion and docs/magics.md all read it.

mod boxes;
mod call;
mod compare;
pub mod define;
pub mod export;
pub mod help;
mod jacobian;
pub mod live;
mod plot;
mod relax;
mod save;
pub mod solve;
mod verify;
mod what_if;

use clap::Command;

pub use call::{Call, in_quotes, options_of};

use crate::output::CellError;
pub use crate::session::Context;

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
    export::MAGIC,
    crate::rust_cell::MAGIC,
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
    /// Its options, as `Some(options_of::<Options>)`, for help and completion.
    pub options: Option<fn() -> Command>,
    /// What Tab offers, besides the options.
    pub offers: &'static [Offer],
    /// Checks the arguments before any line of the cell runs, so that a slip of the finger
    /// cannot cost the work of the lines above it.
    pub check: fn(&Call) -> Result<(), CellError>,
    pub run: fn(&mut Context, &Call) -> Result<(), CellError>,
}

/// A kind of argument that can be completed.
#[derive(Clone, Copy)]
pub enum Offer {
    Words(&'static [&'static str]),
    Unknowns,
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

    fn bare_name(&self) -> &'static str {
        self.name.trim_start_matches('%')
    }
}

/// The magic of this name, however many `%` it is written with.
pub fn find(name: &str) -> Result<&'static Magic, CellError> {
    let bare = name.trim_start_matches('%');
    TABLE
        .iter()
        .find(|magic| magic.bare_name() == bare)
        .ok_or_else(|| {
            let hint = closest(name, TABLE.iter().map(|magic| magic.name));
            CellError::usage(format!(
                "there is no magic `{name}`{hint}\n`%help` lists them all."
            ))
        })
}

/// `; did you mean ...?` with the choice that is most like `word`, or nothing if none is.
pub fn closest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    let bare = |name: &str| name.trim_start_matches('%').to_lowercase();
    let scored = choices
        .into_iter()
        .map(|choice| (strsim::jaro_winkler(&bare(word), &bare(choice)), choice));
    let best = scored
        .filter(|(score, _)| *score > 0.78)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, choice)| format!("; did you mean `{choice}`?"))
        .unwrap_or_default()
}
