//! Writes out the types of a cell's variables, which evcxr needs in order to keep them.
//!
//! evcxr asks rust-analyzer, which knows next to nothing without the sources of the standard
//! library, and most toolchains lack them. We ask rustc, by way of an error that names the type.

use std::collections::HashMap;
use std::ops::Range;

use ra_ap_syntax::ast::{self, AstNode, HasName};
use ra_ap_syntax::{Edition, SourceFile};

/// A macro that expands to its argument. evcxr does not see a `let` within it.
pub const HIDE: &str = "verimax_hide";

const OPENING: &str = "fn cell() {";
const PROBE_MESSAGE: &str = "verimax probe ";

/// The types of variables by name, as rustc writes them.
pub type Types = HashMap<String, String>;

/// A top-level `let` with a value.
pub struct Let {
    range: Range<usize>,
    /// Each name that it binds, and whether that is mutable.
    names: Vec<(String, bool)>,
}

/// The cell as the body of a function; `None` if it does not parse, which rustc will explain.
fn parse(code: &str) -> Option<ast::StmtList> {
    let parsed = SourceFile::parse(&format!("{OPENING}{code}\n}}"), Edition::Edition2024);
    let body = parsed
        .syntax_node()
        .descendants()
        .find_map(ast::StmtList::cast);
    body.filter(|_| parsed.errors().is_empty())
}

/// Whether more statements can follow the cell without changing what it shows.
pub fn ends_in_statement(code: &str) -> bool {
    parse(code).is_some_and(|body| body.tail_expr().is_none())
}

/// The `let` statements of a cell.
pub fn find(code: &str) -> Vec<Let> {
    let statements = parse(code).into_iter().flat_map(|body| body.statements());
    let read = |statement| {
        let ast::Stmt::LetStmt(statement) = statement else {
            return None;
        };
        statement.initializer()?;
        let names = statement
            .pat()?
            .syntax()
            .descendants()
            .filter_map(ast::IdentPat::cast);
        let names =
            names.filter_map(|name| Some((name.name()?.to_string(), name.mut_token().is_some())));
        let range: Range<usize> = statement.syntax().text_range().into();
        Some(Let {
            range: range.start - OPENING.len()..range.end - OPENING.len(),
            // To the parser, `None` in a pattern looks like a variable.
            names: names.filter(|(name, _)| name != "None").collect(),
        })
    };
    statements.filter_map(read).collect()
}

/// The cell, followed by an error for each variable. They come last, when inference is complete.
pub fn with_probes(code: &str, lets: &[Let]) -> String {
    let probe = |(name, _): &(String, bool)| {
        format!(
            "{{ #[diagnostic::on_unimplemented(message = \"{PROBE_MESSAGE}{name} {{Self}}\")] \
             trait Never {{}} fn probe(_: &impl Never) {{}} probe(&{name}); }};\n"
        )
    };
    let probes: String = lets
        .iter()
        .flat_map(|statement| &statement.names)
        .map(probe)
        .collect();
    format!("{code}\n;\n{probes}")
}

/// The name and the type in the message of a probe.
pub fn read_probe(message: &str) -> Option<(String, String)> {
    let (name, found) = message.strip_prefix(PROBE_MESSAGE)?.split_once(' ')?;
    Some((
        name.into(),
        found.replace("{integer}", "i32").replace("{float}", "f64"),
    ))
}

/// Whether a value can outlive its cell: its type can be written, and it borrows nothing.
pub fn can_be_kept(written: &str) -> bool {
    let rest = written.replace("&str", "").replace("&'static", "");
    let mut words = rest.split(|c: char| !c.is_alphanumeric() && c != '_');
    !rest.contains(['{', '&']) && !words.any(|word| matches!(word, "_" | "impl"))
}

/// A cell with text inserted, all of it within lines.
pub struct Edited<'a> {
    pub original: &'a str,
    /// In order, each with its offset in the original.
    insertions: Vec<(usize, String)>,
}

impl<'a> Edited<'a> {
    /// Hides each `let`, and binds those of its variables that can be kept again, with their types.
    pub fn new(original: &'a str, lets: &[Let], types: &Types) -> Self {
        let mut insertions = Vec::new();
        for (index, statement) in lets.iter().enumerate() {
            let mut closing = String::from("};");
            for (name, is_mutable) in &statement.names {
                let mut later = lets[index + 1..].iter().flat_map(|later| &later.names);
                if let Some(found) = types.get(name).filter(|found| can_be_kept(found))
                    && !later.any(|(other, _)| other == name)
                {
                    let mutable = if *is_mutable { "mut " } else { "" };
                    closing += &format!(" let {mutable}{name}: {found} = {name};");
                }
            }
            insertions.push((statement.range.start, format!("{HIDE}! {{")));
            insertions.push((statement.range.end, closing));
        }
        Self {
            original,
            insertions,
        }
    }

    pub fn text(&self) -> String {
        let mut text = self.original.to_owned();
        for (offset, insertion) in self.insertions.iter().rev() {
            text.insert_str(*offset, insertion);
        }
        text
    }

    /// Where an offset in `text` lies in the original.
    pub fn original_offset(&self, mut offset: usize) -> usize {
        for (start, insertion) in &self.insertions {
            offset -= offset.saturating_sub(*start).min(insertion.len());
        }
        offset.min(self.original.len())
    }
}

/// Replaces the last part of `path` by all of it, wherever a type has it unqualified.
pub fn qualify(types: &mut Types, path: &str) {
    let short = path.rsplit("::").next().unwrap_or(path);
    let is_boundary = |c: char| !c.is_alphanumeric() && !matches!(c, '_' | ':');
    for written in types.values_mut() {
        let pieces = written.split_inclusive(is_boundary).map(|piece| {
            let word = piece.trim_end_matches(is_boundary);
            if word == short {
                piece.replacen(short, path, 1)
            } else {
                piece.to_owned()
            }
        });
        *written = pieces.collect();
    }
}
