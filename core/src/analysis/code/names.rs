//! Gives out identifiers: the user's own names where they are harmless, and never one twice.

use rustc_hash::FxHashSet;

use super::dialect::Dialect;
use super::phrase::Identifier;
use crate::input::lang::Formula;
use crate::input::lang::tree::{Kind, Name};

pub(super) struct Namer {
    pub dialect: &'static Dialect,
    /// The reserved words and the globals.
    taken: FxHashSet<Identifier>,
    /// Those of all functions. A later global must differ from them too.
    locals: FxHashSet<Identifier>,
}

impl Namer {
    pub fn new(dialect: &'static Dialect, has_complex_numbers: bool) -> Self {
        let reserved = (dialect.reserved)(has_complex_numbers).into_iter();
        Self {
            dialect,
            taken: reserved.map(Identifier::from).collect(),
            locals: FxHashSet::default(),
        }
    }

    /// An identifier for each name, given with whether it is that of a number. Those that can stay
    /// as they are come first.
    pub fn globals(&mut self, names: &[(String, bool)]) -> Vec<Identifier> {
        let spelt = names.iter().map(|(name, is_number)| match is_number {
            true => (self.dialect.number_name)(&self.spelt(name)),
            false => self.spelt(name),
        });
        let spelt: Vec<String> = spelt.collect();
        let mut keep = |(spelt, (name, _)): (&String, &(String, bool))| {
            spelt == name && self.taken.insert(name.as_str().into())
        };
        let are_kept: Vec<bool> = spelt.iter().zip(names).map(&mut keep).collect();
        let settle = |(name, is_kept): (&String, bool)| match is_kept {
            true => name.as_str().into(),
            false => self.global(name),
        };
        spelt.iter().zip(are_kept).map(settle).collect()
    }

    pub fn global(&mut self, name: &str) -> Identifier {
        let name = self.first_free(name, |it| self.locals.contains(it));
        self.taken.insert(name.clone());
        name
    }

    /// An identifier that differs from those `in_scope`, and joins them.
    pub fn local(&mut self, name: &str, in_scope: &mut Vec<Identifier>) -> Identifier {
        let name = self.first_free(name, |it| in_scope.iter().any(|other| **other == *it));
        self.locals.insert(name.clone());
        in_scope.push(name.clone());
        name
    }

    /// The first of `name`, `name_`, `name_2` and so on that is free.
    fn first_free(&self, name: &str, is_used: impl Fn(&str) -> bool) -> Identifier {
        let name = self.spelt(name);
        let numbered = (2_usize..).map(|number| format!("{name}_{number}"));
        let mut all = [name.clone(), format!("{name}_")]
            .into_iter()
            .chain(numbered);
        let free = all.find(|it| !self.taken.contains(it.as_str()) && !is_used(it));
        free.unwrap_or_default().into()
    }

    /// The name in characters that the language takes. `c[1]` becomes `c1`, and `θ₁` `theta1`.
    fn spelt(&self, name: &str) -> String {
        let spell = |c: char| match c {
            '[' | ']' => String::new(),
            '-' => "_m".into(),
            '₀'..='₉' => (c as u32 - '₀' as u32).to_string(),
            _ if c.is_ascii_alphanumeric() || c == '_' || (self.dialect.allows)(c) => c.into(),
            _ => greek(c).unwrap_or_else(|| format!("u{:04x}", c as u32)),
        };
        let name: String = name.chars().map(spell).collect();
        // Each language keeps some names for itself that begin so.
        match name.strip_prefix('_') {
            Some(rest) if !rest.starts_with(char::is_lowercase) => format!("v{name}"),
            _ => name,
        }
    }
}

/// The name of a Greek letter.
fn greek(letter: char) -> Option<String> {
    let name = Name::free(&letter.to_string());
    let latex = Formula::of(&Kind::Name(name).into()).latex;
    let word = latex.strip_prefix('\\')?;
    (word.chars().all(|c| c.is_ascii_alphabetic())).then(|| word.into())
}
