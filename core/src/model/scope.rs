//! What the declared names of a model stand for.

use std::collections::BTreeMap;
use std::sync::Arc;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::expand::Quantity;
use crate::arithmetic::constant::Value;
use crate::input::lang::tree::{Binding, Name};
use crate::input::message::{Result, Span, clip, limits};

#[derive(Clone, Debug, Default)]
pub(super) struct Scope {
    /// Indexed like `Syntax::symbols`.
    pub entries: Vec<Meaning>,
    pub variables: Vec<String>,
}

#[derive(Clone, Debug)]
pub(super) enum Meaning {
    Unknown(u32),
    /// The unknown for each index.
    Family(BTreeMap<i64, u32>),
    Const(Quantity),
    Numbers(Arc<[RBig]>),
    /// All real, or all complex.
    Values(Vec<Quantity>),
    Let,
}

/// By their symbols, the families of which `len` counts only a part. `None` is a count in doubt.
pub(super) type Lengths = FxHashMap<usize, Option<usize>>;

impl Scope {
    pub fn entry(&self, name: &Name) -> &Meaning {
        &self.entries[name.binding.symbol().expect("a resolved global")]
    }

    /// Declares the unknown `name`, or `name[index]`.
    pub fn add_unknown(&mut self, name: &Name, index: Option<i64>) -> Result<()> {
        if self.variables.len() == limits::UNKNOWNS {
            return Err(limits::exceeded("model", limits::UNKNOWNS, "unknowns").at(&name.span));
        }
        let unknown = self.variables.len() as u32;
        let (Binding::Family(symbol), Some(index)) = (name.binding, index) else {
            self.entries.push(Meaning::Unknown(unknown));
            self.variables.push(name.text.to_string());
            return Ok(());
        };
        if symbol == self.entries.len() {
            self.entries.push(Meaning::Family(BTreeMap::new()));
        }
        let text = format!("{}[{index}]", name.text);
        if let Meaning::Family(members) = &mut self.entries[symbol]
            && members.insert(index, unknown).is_some()
        {
            let error = name.error(format!("`{}` is already declared", clip(&text)));
            return Err(error.with_help("let the ranges of the two declarations not overlap"));
        }
        self.variables.push(text);
        Ok(())
    }

    /// The unknown `name`, or `name[index]`, if there is one.
    pub fn unknown(&self, name: &Name, index: Option<i64>) -> Option<u32> {
        match (self.entry(name), index) {
            (Meaning::Unknown(unknown), None) => Some(*unknown),
            (Meaning::Family(members), Some(index)) => members.get(&index).copied(),
            _ => None,
        }
    }

    /// The indices of all the unknowns of this name.
    pub fn indices(&self, name: &Name) -> Vec<Option<i64>> {
        match self.entry(name) {
            Meaning::Family(members) => members.keys().copied().map(Some).collect(),
            _ => vec![None],
        }
    }

    /// Entry `index` of a data list, counted from 1, if there is one.
    pub fn datum(&self, name: &Name, index: i64) -> Option<Quantity> {
        let position = usize::try_from(index).ok()?.checked_sub(1)?;
        match self.entry(name) {
            Meaning::Numbers(numbers) => {
                Some(Value::Rational(numbers.get(position)?.clone()).into())
            }
            Meaning::Values(values) => values.get(position).cloned(),
            _ => None,
        }
    }

    pub fn len(&self, name: &Name) -> usize {
        match self.entry(name) {
            Meaning::Family(members) => members.len(),
            Meaning::Numbers(numbers) => numbers.len(),
            Meaning::Values(values) => values.len(),
            _ => 1,
        }
    }

    /// The lengths on which `places` agree. A place is the number of unknowns that are declared
    /// above it. Above its first member only a bound can count a family, and then means all of it.
    pub fn lengths_at(&self, places: &[usize]) -> Lengths {
        let length = |(symbol, entry): (usize, &Meaning)| {
            let Meaning::Family(members) = entry else {
                return None;
            };
            let above = |&place: &usize| members.values().filter(|&&n| place > n as usize).count();
            let mut counts = places.iter().map(above).filter(|&count| count > 0);
            let first = counts.next()?;
            let length = counts.all(|count| count == first).then_some(first);
            (length != Some(members.len())).then_some((symbol, length))
        };
        self.entries.iter().enumerate().filter_map(length).collect()
    }

    /// The error for an index that `name` does not have.
    pub fn out_of_range<T>(&self, name: &Name, index: i64, span: &Span) -> Result<T> {
        let (text, length) = (clip(&name.text), self.len(name));
        let help = match self.entry(name) {
            Meaning::Family(members) => {
                let (first, last) = (
                    members.keys().next().unwrap_or(&0),
                    members.keys().last().unwrap_or(&0),
                );
                let gaps = if first.abs_diff(*last) >= length as u64 {
                    ", with gaps"
                } else {
                    ""
                };
                format!(
                    "the unknowns declared so far are `{text}[{first}]` to `{text}[{last}]`{gaps}"
                )
            }
            _ if length == 0 => format!("`{text}` is empty"),
            _ if index < 1 => format!(
                "lists are indexed from 1: the entries are `{text}[1]` to `{text}[len({text})]`"
            ),
            _ => format!("`{text}` ends at index {length}; `1..len({text})` runs over all of it"),
        };
        Err(span
            .error(format!("there is no `{text}[{index}]`"))
            .with_help(help))
    }
}
