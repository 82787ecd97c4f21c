//! Splits a cell into magics, model statements and expressions.

use verimax_core::Input;

use super::complete::is_name_part;
use crate::frontend::CellError;
use crate::magics::help::describe;
use crate::magics::{self, Call, Magic, TABLE, in_quotes};
use crate::state::State;

pub enum Item<'a> {
    Magic(Call<'a>),
    /// `%solve?` or `%solve --help`.
    Help(&'static Magic),
    /// A run of statements, and the number of its first line.
    Statements(&'a str, usize),
    Expression(&'a str, usize),
}

pub fn split(cell: &str) -> Result<Vec<Item<'_>>, CellError> {
    let mut items = Vec::new();
    let mut reader = Reader {
        rest: cell.trim_start_matches('\u{feff}'),
        line: 1,
    };
    while !reader.rest.is_empty() {
        let line = reader.line;
        if is_magic(reader.rest) {
            items.push(magic(&mut reader)?);
        } else if is_blank(reader.rest) {
            reader.take_line();
        } else if is_statement(reader.rest) {
            let run = reader.take_while(|rest| is_statement(rest) || is_blank(rest));
            items.push(Item::Statements(run, line));
        } else {
            let text = reader.take(statement_end(reader.rest).0);
            items.push(Item::Expression(text.trim_end(), line));
        }
    }
    Ok(items)
}

/// Whether a console should wait for more: a bracket is open, or a cell magic has not yet been
/// ended by an empty line.
pub fn is_unfinished(cell: &str) -> bool {
    let lines: Vec<&str> = Input::lines(cell).map(str::trim).collect();
    let has_body = lines.iter().any(|line| line.starts_with("%%"));
    let is_given_up = matches!(lines[..], [_, .., "", ""]);
    (has_body && lines.last() != Some(&"")) || (has_open_bracket(cell) && !is_given_up)
}

fn has_open_bracket(mut rest: &str) -> bool {
    let mut open = false;
    while !rest.is_empty() {
        let (end, unclosed) = statement_end(rest);
        open = unclosed && !is_magic(rest);
        rest = &rest[end..];
    }
    open
}

fn magic<'a>(reader: &mut Reader<'a>) -> Result<Item<'a>, CellError> {
    let line = reader.line;
    let text = without_comment(reader.take_line()).trim();
    let (name, arguments) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    let arguments = arguments.trim();
    let magic = magics::find(name.trim_end_matches('?'))?;
    if name.ends_with('?') || matches!(arguments, "?" | "-h" | "--help") {
        return Ok(Item::Help(magic));
    }
    // No statement begins with `%`, so a model ends at the next magic. A line of Rust may.
    let body = match magic.name {
        "%%residuals" => reader.take_while(|rest| !is_magic(rest) && meant_magic(rest).is_none()),
        _ if magic.takes_cell() => reader.take(reader.rest.len()),
        _ => "",
    };
    let call = Call {
        magic,
        arguments,
        body,
        line,
    };
    call.check()?;
    Ok(Item::Magic(call))
}

struct Reader<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Reader<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.line += Input::lines(taken).count() - 1;
        taken
    }

    fn take_line(&mut self) -> &'a str {
        self.take(first_line(self.rest).len())
    }

    /// Takes whole statements for as long as the text that begins with them is wanted.
    fn take_while(&mut self, wanted: impl Fn(&str) -> bool) -> &'a str {
        let mut end = 0;
        while end < self.rest.len() && wanted(&self.rest[end..]) {
            end += statement_end(&self.rest[end..]).0;
        }
        self.take(end)
    }
}

/// The length of the first statement, and whether it leaves a bracket open.
fn statement_end(text: &str) -> (usize, bool) {
    let (mut end, mut depth) = (0, 0i64);
    for line in Input::lines(text) {
        if end > 0 && (depth <= 0 || is_magic(line)) {
            break;
        }
        let mut quote = None;
        for c in line.chars() {
            quote = in_quotes(quote, c);
            match c {
                _ if quote.is_some() => {}
                '#' => break,
                '(' | '[' => depth += 1,
                ')' | ']' => depth -= 1,
                _ => {}
            }
        }
        end += line.len();
    }
    (end, depth > 0)
}

fn without_comment(line: &str) -> &str {
    let (mut quote, mut after_space) = (None, true);
    let comment = line.find(|c: char| {
        quote = in_quotes(quote, c);
        let found = c == '#' && quote.is_none() && after_space;
        after_space = c.is_whitespace();
        found
    });
    &line[..comment.unwrap_or(line.len())]
}

fn first_line(text: &str) -> &str {
    Input::lines(text).next().unwrap_or_default()
}

fn is_magic(text: &str) -> bool {
    first_line(text).trim_start().starts_with('%')
}

fn is_blank(text: &str) -> bool {
    Input::of(first_line(text)) == Input::Blank
}

fn is_statement(text: &str) -> bool {
    !is_magic(text)
        && meant_magic(text).is_none()
        && Input::of(first_line(text)) == Input::Statement
}

/// The magic that a line would call if it began with `%`, unless the line looks like a definition.
fn meant_magic(text: &str) -> Option<&'static Magic> {
    let line = without_comment(first_line(text)).trim();
    let (word, rest) = line.split_at(line.find(|c| !is_name_part(c)).unwrap_or(line.len()));
    let is_named = |magic: &&Magic| magic.bare_name().eq_ignore_ascii_case(word);
    let magic = TABLE.iter().find(is_named)?;
    let parameters = rest.strip_prefix('(').and_then(|rest| rest.split_once(')'));
    let after = parameters.map_or(rest, |pair| pair.1);
    let defines = after.trim().starts_with('=');
    // With more on its line, `residuals` is a slip for the keyword.
    (!defines && (rest.is_empty() || !magic.takes_cell())).then_some(magic)
}

/// The error for a magic without its `%`, if `expression` is one. The model's own names come first.
pub fn missing_percent(expression: &str, state: &State) -> Option<CellError> {
    let magic = meant_magic(expression)?;
    let (name, word) = (magic.name, magic.bare_name());
    let typed = &expression.trim_start()[..word.len()];
    describe(state, typed).is_none().then(|| {
        CellError::usage(format!(
            "`{typed}` is not declared; did you mean the magic `{name}`?\n`%help {word}` explains it."
        ))
    })
}
