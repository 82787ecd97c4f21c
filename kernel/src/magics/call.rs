//! One use of a magic: its arguments, as options or as a file name.

use std::path::PathBuf;

use clap::{ArgMatches, Args, Command};

use super::Magic;
use crate::frontend::CellError;
use crate::run::options;

pub struct Call<'a> {
    pub magic: &'static Magic,
    /// The rest of the line, trimmed and without its comment.
    pub arguments: &'a str,
    /// The lines under a cell magic.
    pub body: &'a str,
    /// The number of the magic's line in the cell, from 1.
    pub line: usize,
}

impl Call<'_> {
    /// Checks the arguments before any line of the cell runs, so that a slip of the finger cannot
    /// cost the work of the lines above it.
    pub fn check(&self) -> Result<(), CellError> {
        if self.magic.options.is_some() {
            self.matches()?;
        }
        (self.magic.check)(self)
    }

    /// The arguments as the magic's options.
    pub fn options<A: Args>(&self) -> Result<A, CellError> {
        A::from_arg_matches(&self.matches()?).map_err(CellError::usage)
    }

    fn matches(&self) -> Result<ArgMatches, CellError> {
        let words = words(self.arguments);
        let parsed = self.magic.command().try_get_matches_from(words);
        parsed.map_err(|error| {
            let text = error.render().to_string();
            let lines = text.lines().take_while(|line| !line.starts_with("Usage:"));
            let useful = |line: &&str| !line.is_empty() && !line.contains("as a value, use '--");
            self.misuse(lines.filter(useful).collect::<Vec<_>>().join("\n"))
        })
    }

    /// The arguments as a number of `things`, or `usual` if there are none.
    pub fn count(&self, usual: u64, things: &str) -> Result<u64, CellError> {
        match self.arguments {
            "" => Ok(usual),
            text => options::count(text)
                .map_err(|_| self.misuse(format!("`{text}` is not a number of {things}"))),
        }
    }

    /// The arguments as the name of a file. It may be quoted, and `~` is the home folder.
    pub fn path(&self) -> Result<PathBuf, CellError> {
        let unquoted = |quote| self.arguments.strip_prefix(quote)?.strip_suffix(quote);
        let name = unquoted('"').or(unquoted('\'')).unwrap_or(self.arguments);
        match (name.strip_prefix("~/"), dirs::home_dir()) {
            _ if name.is_empty() => {
                Err(self.misuse(format!("{} needs a file name", self.magic.name)))
            }
            (Some(rest), Some(home)) => Ok(home.join(rest)),
            _ => Ok(name.into()),
        }
    }

    pub fn no_arguments(&self) -> Result<(), CellError> {
        let name = self.magic.name;
        match self.arguments {
            "" => Ok(()),
            extra => Err(self.misuse(format!("{name} takes no arguments, but got `{extra}`"))),
        }
    }

    /// An error that ends with the magic's usage.
    pub fn misuse(&self, cause: impl std::fmt::Display) -> CellError {
        let (usage, name) = (self.magic.synopsis(), self.magic.bare_name());
        let explanation = format!("{cause}\nusage: {usage}\n`%help {name}` says more.");
        CellError::usage(explanation)
    }
}

/// The options of `A`, for the `options` of a magic.
pub fn options_of<A: Args>() -> Command {
    let bare = Command::new("").no_binary_name(true);
    A::augment_args(bare.disable_help_flag(true))
}

/// Splits at spaces outside quotes. The value of `--at` or `--range` runs up to the next option,
/// spaces and all.
fn words(arguments: &str) -> Vec<String> {
    let mut quote = None;
    let pieces = arguments.split(|c: char| {
        quote = in_quotes(quote, c);
        quote.is_none() && c.is_whitespace()
    });
    let mut words: Vec<String> = Vec::new();
    for piece in pieces.filter(|piece| !piece.is_empty()) {
        let piece = piece.replace(['"', '\''], "");
        match words.as_mut_slice() {
            [.., option, point]
                if matches!(option.as_str(), "--at" | "--range") && !piece.starts_with("--") =>
            {
                *point += &format!(" {piece}");
            }
            _ => words.push(piece),
        }
    }
    words
}

/// The quote that is open after `c`, given the one that was open before it.
pub fn in_quotes(open: Option<char>, c: char) -> Option<char> {
    match open {
        Some(quote) => (c != quote).then_some(quote),
        None => matches!(c, '"' | '\'').then_some(c),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_is_one_word() {
        assert_eq!(
            words("--at a = 1, b = -2 --kkt 'x y'"),
            ["--at", "a = 1, b = -2", "--kkt", "x y"]
        );
    }
}
