//! Tab completion and Shift-Tab help.

use std::path::Path;

use verimax_core::{Input, examples};

use crate::frontend::{Completions, Display};
use crate::magics::help::{choices, describe, explain};
use crate::magics::{self, Magic, Offer, TABLE};
use crate::render::intervals;
use crate::state::State;

const MOST_MATCHES: usize = 200;

pub fn complete(state: &State, code: &str, cursor: usize) -> Completions {
    let end = boundary(code, cursor);
    let line = code[line_start(code, end)..end].trim_start();
    let (typed, mut matches) = match line.split_once(char::is_whitespace) {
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
    matches.retain(|choice| choice.starts_with(typed));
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
    let before = earlier.find(|word| !word.is_empty());
    let command = magic.command();
    let flag = |option: &clap::Arg| Some(format!("--{}", option.get_long()?));
    if typed.starts_with('-') || (arguments.is_empty() && magic.offers.is_empty()) {
        return (typed, command.get_arguments().filter_map(flag).collect());
    }
    let awaits_value = |option: &&clap::Arg| {
        before.is_some() && flag(option).as_deref() == before && option.get_action().takes_values()
    };
    let last_option = arguments.rsplit("--").next().unwrap_or_default();
    if last_option.starts_with("at ") {
        return (typed, unknowns(state));
    } else if let Some(option) = command.get_arguments().find(awaits_value) {
        return (typed, choices(option));
    }
    let mut found = Vec::new();
    for offer in magic.offers {
        found.extend(match offer {
            Offer::Words(words) => owned(words.iter().copied()),
            Offer::Unknowns => unknowns(state),
            Offer::Indices => owned(intervals::indices(&state.model_or_empty())),
            Offer::Examples => owned(examples::names()),
            Offer::Magics if typed.starts_with('%') => owned(TABLE.iter().map(|magic| magic.name)),
            Offer::Magics => owned(TABLE.iter().map(Magic::bare_name)),
            Offer::Files => return files(arguments.trim_start_matches(['"', '\''])),
        });
    }
    (typed, found)
}

/// The words of the language, the model's names, and those that this cell uses.
fn name<'a>(state: &State, code: &str, typed: &'a str) -> (&'a str, Vec<String>) {
    let statements = Input::lines(code).filter(|line| !line.trim_start().starts_with('%'));
    let statements = statements.filter_map(|line| line.split(['#', '"']).next());
    let used = statements.flat_map(|line| line.split(|c| !is_name_part(c)));
    let used = used.filter(|word| *word != typed && word.starts_with(char::is_alphabetic));
    let defined = state.model_or_empty().names().into_iter();
    let defined = defined.map(|found| found.name);
    (typed, defined.chain(owned(used)).collect())
}

fn files(path: &str) -> (&str, Vec<String>) {
    let (folder, typed) = path.split_at(path.rfind(std::path::is_separator).map_or(0, |i| i + 1));
    let entries = Path::new(".").join(folder).read_dir();
    let names = entries.into_iter().flatten().flatten().filter_map(|entry| {
        let name = entry.file_name().into_string().ok()?;
        let hidden = name.starts_with('.') && !typed.starts_with('.');
        (!hidden).then(|| name + if entry.path().is_dir() { "/" } else { "" })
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
    let after = code[cursor..].split(|c| !is_name_part(c)).next();
    let word = match (last_word(&code[..cursor]), after.unwrap_or_default()) {
        ("", "") => last_word(code[..cursor].trim_end_matches(['(', '[', ' '])).to_owned(),
        (before, after) => format!("{before}{after}"),
    };
    let first = line.split_whitespace().next();
    let Some(name) = first.filter(|name| name.starts_with('%')) else {
        return describe(state, &word);
    };
    let magic = || magics::find(name).ok().map(explain);
    if name.trim_start_matches('%') == word {
        magic()
    } else {
        describe(state, &word).or_else(magic)
    }
}

pub(super) fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || ('\u{300}'..='\u{36f}').contains(&c)
}

fn unknowns(state: &State) -> Vec<String> {
    state.model_or_empty().variables().to_vec()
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
