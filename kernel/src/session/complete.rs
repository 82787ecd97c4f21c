//! Tab completion and Shift-Tab help.

use std::path::Path;

use verimax_core::{Definition, Input, examples};

use super::State;
use crate::magics::{self, Magic, Offer, TABLE};
use crate::output::Display;
use crate::render::{Document, Text};

/// What could replace the bytes `start..end` of the code.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Completions {
    pub start: usize,
    pub end: usize,
    pub matches: Vec<String>,
}

const MOST_MATCHES: usize = 200;

pub fn complete(state: &State, code: &str, cursor: usize) -> Completions {
    let end = boundary(code, cursor);
    let line = code[line_start(code, end)..end].trim_start();
    let (typed, choices) = match line.split_once(char::is_whitespace) {
        _ if is_rust(code, end) => ("", Vec::new()),
        None if line.starts_with('%') => {
            // A cell magic is offered after one `%` too.
            let fits = |name: &&str| name.starts_with(line) || name[1..].starts_with(line);
            let names = TABLE.iter().map(|magic| magic.name).filter(fits);
            return Completions {
                start: end - line.len(),
                end,
                matches: owned(names),
            };
        }
        Some((name, arguments)) if line.starts_with('%') => match magics::find(name) {
            Ok(magic) => argument(state, magic, arguments.trim_start()),
            Err(_) => ("", Vec::new()),
        },
        _ if line.matches('"').count() % 2 == 1 => {
            files(line.rsplit('"').next().unwrap_or_default())
        }
        _ => name(state, code, last_word(line)),
    };
    let mut matches: Vec<String> = choices
        .into_iter()
        .filter(|choice| choice.starts_with(typed))
        .collect();
    matches.sort();
    matches.dedup();
    matches.truncate(MOST_MATCHES);
    Completions {
        start: end - typed.len(),
        end,
        matches,
    }
}

/// What has been typed of an argument, and the choices for it.
fn argument<'a>(state: &State, magic: &Magic, arguments: &'a str) -> (&'a str, Vec<String>) {
    let mut earlier = arguments.rsplit([' ', ',']);
    let typed = earlier.next().unwrap_or_default();
    let before = earlier
        .find(|word| !word.is_empty())
        .and_then(|word| word.strip_prefix("--"));
    let command = magic.options.map(|options| options()).unwrap_or_default();
    let options = || {
        command
            .get_arguments()
            .filter_map(|option| Some((option.get_long()?, option)))
    };
    if typed.starts_with('-') || (arguments.is_empty() && magic.offers.is_empty()) {
        return (
            typed,
            options().map(|(name, _)| format!("--{name}")).collect(),
        );
    }
    let takes_value = |(name, option): &(&str, &clap::Arg)| {
        Some(*name) == before && option.get_action().takes_values()
    };
    if arguments
        .rsplit("--")
        .next()
        .is_some_and(|last| last.starts_with("at "))
    {
        return (typed, unknowns(state));
    } else if let Some((_, option)) = options().find(takes_value) {
        return (
            typed,
            owned(
                option
                    .get_possible_values()
                    .iter()
                    .map(|value| value.get_name()),
            ),
        );
    }
    let mut choices = Vec::new();
    for offer in magic.offers {
        choices.extend(match offer {
            Offer::Words(words) => owned(words.iter().copied()),
            Offer::Unknowns => unknowns(state),
            Offer::Examples => owned(examples::names()),
            Offer::Magics => owned(TABLE.iter().map(|magic| {
                if typed.starts_with('%') {
                    magic.name
                } else {
                    magic.name.trim_start_matches('%')
                }
            })),
            Offer::Files => return files(arguments.trim_start_matches(['"', '\''])),
        });
    }
    (typed, choices)
}

/// The words of the language, the model's names, and those that this cell uses.
fn name<'a>(state: &State, code: &str, typed: &'a str) -> (&'a str, Vec<String>) {
    let statements = Input::lines(code).filter(|line| !line.trim_start().starts_with('%'));
    let statements = statements.filter_map(|line| line.split(['#', '"']).next());
    let used = statements.flat_map(|line| line.split(|c| !is_name_part(c)));
    let used = used.filter(|word| *word != typed && word.starts_with(char::is_alphabetic));
    (
        typed,
        [
            owned(used),
            names(state).into_iter().map(|found| found.name).collect(),
        ]
        .concat(),
    )
}

fn files(path: &str) -> (&str, Vec<String>) {
    let (folder, typed) = path.split_at(path.rfind(std::path::is_separator).map_or(0, |i| i + 1));
    let entries = Path::new(".")
        .join(folder)
        .read_dir()
        .into_iter()
        .flatten()
        .flatten();
    let names = entries.filter_map(|entry| {
        let name = entry.file_name().into_string().ok()?;
        let hidden = name.starts_with('.') && !typed.starts_with('.');
        (!hidden).then(|| {
            if entry.path().is_dir() {
                name + "/"
            } else {
                name
            }
        })
    });
    (typed, names.collect())
}

/// Explains the word at the cursor, or the magic on its line.
pub fn inspect(state: &State, code: &str, cursor: usize) -> Option<Display> {
    let cursor = boundary(code, cursor);
    if is_rust(code, cursor) {
        return None;
    }
    let line = Input::lines(&code[line_start(code, cursor)..])
        .next()
        .filter(|line| !line.is_empty())?;
    let after = code[cursor..]
        .split(|c| !is_name_part(c))
        .next()
        .unwrap_or_default();
    let word = match (last_word(&code[..cursor]), after) {
        ("", "") => last_word(code[..cursor].trim_end_matches(['(', '[', ' '])).to_owned(),
        (before, after) => format!("{before}{after}"),
    };
    match line
        .split_whitespace()
        .next()
        .filter(|name| name.starts_with('%'))
    {
        Some(name) if name.trim_start_matches('%') == word => {
            magics::find(name).ok().map(magics::help::explain)
        }
        Some(name) => {
            describe(state, &word).or_else(|| magics::find(name).ok().map(magics::help::explain))
        }
        None => describe(state, &word),
    }
}

/// Explains a name of the model, or a word of the language.
pub fn describe(state: &State, word: &str) -> Option<Display> {
    let found = names(state).into_iter().find(|found| found.name == word)?;
    let name = Text::new().code(word).faint(format!(" ({})", found.kind));
    Some(Document::new().paragraph(name).code(&found.text).finish())
}

fn names(state: &State) -> Vec<Definition> {
    state.model().cloned().unwrap_or_default().names()
}

pub(super) fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || ('\u{300}'..='\u{36f}').contains(&c)
}

fn unknowns(state: &State) -> Vec<String> {
    state
        .model()
        .map(|model| model.variables().to_vec())
        .unwrap_or_default()
}

/// Whether the cursor is in the body of a Rust cell, where our words mean nothing.
fn is_rust(code: &str, cursor: usize) -> bool {
    Input::lines(&code[..line_start(code, cursor)])
        .any(|line| line.trim_start().starts_with("%%rust"))
}

fn line_start(code: &str, cursor: usize) -> usize {
    cursor - Input::lines(&code[..cursor]).last().map_or(0, str::len)
}

fn last_word(text: &str) -> &str {
    text.rsplit(|c| !is_name_part(c)).next().unwrap_or_default()
}

/// The nearest start of a character at or before `cursor`.
fn boundary(code: &str, cursor: usize) -> usize {
    (0..=cursor.min(code.len()))
        .rfind(|&i| code.is_char_boundary(i))
        .unwrap_or(0)
}

fn owned<'a>(words: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    words.into_iter().map(str::to_owned).collect()
}
