//! Turns a model's statements into functions: its `let`s, and the rows that need one of their own.
//!
//! Every parameter is a float, also one that the model uses as an index. A `let` is translated
//! once for each way in which its arguments are real or complex.

mod expression;

use rustc_hash::FxHashMap;

use super::names::Namer;
use super::phrase::{CodeUnit, Identifier, NamedNumber, Phrase, Routine, Verb};
use super::{horner, quote};
use crate::analysis::MachinePoint;
use crate::input::lang::conditions::Comparator;
use crate::input::lang::tree::{Binding, Clause, Expr, Form, Kind, Name, RowKind, Syntax};
use crate::input::message::Result;
use crate::model::Model;

/// The most terms that nested sums are written out to, and the most of a single one.
const UNROLLED: usize = 400;
const UNROLLED_AT_ONCE: usize = 101;
/// The longest table for indexed unknowns, whose indices may have gaps.
const LONGEST_TABLE: u64 = 100_000;

struct Translator<'a> {
    model: &'a Model,
    syntax: &'a Syntax,
    names: &'a mut Namer,
    unit: CodeUnit,
    /// By the model's name: of each unknown, `const` and `let`.
    identifiers: FxHashMap<String, Identifier>,
    /// By a `let` or list and which arguments are complex: its function, and whether that is.
    made: FxHashMap<(Binding, Vec<bool>), (Identifier, bool)>,
    depth: usize,
}

/// What a parameter or an index stands for.
enum LocalValue {
    /// In a sum that is written out.
    Known(i64),
    Open(Phrase),
}

/// The function that is being translated.
#[derive(Default)]
struct Frame {
    name: Identifier,
    /// Indexed like `Binding::Local`.
    locals: Vec<LocalValue>,
    in_scope: Vec<Identifier>,
    /// How many of the locals are the indices of a row.
    row_indices: usize,
    /// The parameters that stand for a row's data, such as `y[i]`, by the list and the index.
    columns: Vec<((Binding, usize), Phrase)>,
    /// How often the sums that are being written out repeat what is within them.
    copies: usize,
}

pub(super) fn translate(
    model: &Model,
    point: &MachinePoint,
    names: &mut Namer,
) -> Result<CodeUnit> {
    let syntax = model.syntax();
    let named = |keep: fn(&Binding) -> bool| {
        let names = syntax.symbols.iter().map(|symbol| &symbol.name);
        names.filter(move |name| keep(&name.binding))
    };
    let lets = named(|it| matches!(it, Binding::Let(_)));
    let constants = named(|it| matches!(it, Binding::Const(_)));
    let functions = lets.clone().map(|name| (name.text.to_string(), false));
    let numbers = model.variables().iter().cloned();
    let numbers = numbers.chain(constants.clone().map(|name| name.text.to_string()));
    let all: Vec<_> = functions.chain(numbers.map(|name| (name, true))).collect();
    let identifiers = names.globals(&all);
    let mut it = Translator {
        model,
        syntax,
        names,
        unit: CodeUnit::default(),
        identifiers: all.into_iter().map(|it| it.0).zip(identifiers).collect(),
        made: FxHashMap::default(),
        depth: 0,
    };
    for (name, &value) in model.variables().iter().zip(&point.values) {
        it.add_number(name, value, true);
    }
    for name in constants {
        if let Some(value) = model.constant(&Kind::Name(name.clone()).into(), &[]) {
            it.add_number(&name.text, value.nearest(), false);
        }
    }

    // The rows come first if they may call a `let` with complex arguments: that form keeps its name.
    let has_complex_numbers = syntax.has_complex_numbers();
    if has_complex_numbers {
        it.rows()?;
    }
    let made: Vec<Binding> = it.made.keys().map(|key| key.0).collect();
    for name in lets.filter(|name| !made.contains(&name.binding)) {
        let parameters = syntax.definition(name).map_or(0, |found| found.0.len());
        it.function(name, vec![false; parameters])?;
    }
    if !has_complex_numbers {
        it.rows()?;
    }
    Ok(it.unit)
}

impl Frame {
    fn new(name: &Identifier) -> Self {
        Self {
            name: name.clone(),
            copies: 1,
            ..Self::default()
        }
    }

    /// The values of the locals that have none yet.
    fn open(&self) -> impl Iterator<Item = &Phrase> {
        self.locals.iter().filter_map(|local| match local {
            LocalValue::Known(_) => None,
            LocalValue::Open(phrase) => Some(phrase),
        })
    }

    /// The open locals and the data that `routine` uses.
    fn used_by(&self, routine: &Routine) -> Vec<Phrase> {
        let all = self.open().chain(self.columns.iter().map(|it| &it.1));
        all.filter(|local| routine.uses(local)).cloned().collect()
    }
}

impl Translator<'_> {
    fn add_number(&mut self, origin: &str, value: f64, is_fitted: bool) {
        self.unit.numbers.push(NamedNumber {
            name: self.identifiers[origin].clone(),
            origin: origin.into(),
            value,
            is_fitted,
        });
    }

    fn local(&mut self, name: &str, is_complex: bool, frame: &mut Frame) -> Phrase {
        Verb::Local(self.names.local(name, &mut frame.in_scope)).typed([], is_complex)
    }

    /// The frame's function, with the polynomials in `value` nested.
    fn routine(&mut self, mut value: Phrase, frame: &mut Frame) -> Routine {
        let mut fresh = |stem: &str| self.names.local(stem, &mut frame.in_scope);
        Routine {
            steps: horner::nest(&mut value, &mut fresh),
            ..Routine::new(frame.name.clone(), Vec::new(), value)
        }
    }

    /// The function for a `let`, and whether its value is complex.
    fn function(&mut self, name: &Name, are_complex: Vec<bool>) -> Result<(Identifier, bool)> {
        let key = (name.binding, are_complex);
        if let Some(found) = self.made.get(&key) {
            return Ok(found.clone());
        }
        let kind = ["real", "complex"][usize::from(key.1.contains(&true))];
        let identifier = self.identifiers.remove(&*name.text);
        let another = || self.names.global(&format!("{}_{kind}", name.text));
        let mut frame = Frame::new(&identifier.unwrap_or_else(another));
        let (parameters, body) = self.syntax.definition(name).expect("a resolved `let`");
        for (parameter, &is_complex) in parameters.iter().zip(&key.1) {
            let local = self.local(&parameter.text, is_complex, &mut frame);
            frame.locals.push(LocalValue::Open(local));
        }
        let value = self.phrase(body, &mut frame)?;
        let found = (frame.name.clone(), value.is_complex);
        let routine = Routine {
            remark: quote(&Form::Let(name.clone(), parameters.into(), body.clone())),
            is_public: true,
            parameters: frame.open().cloned().collect(),
            ..self.routine(value, &mut frame)
        };
        self.unit.routines.push(routine);
        self.made.insert(key, found.clone());
        Ok(found)
    }

    /// A formula gets a function if it holds fitted values that the `let`s may not.
    fn rows(&mut self) -> Result<()> {
        let syntax = self.syntax;
        let mut symbols = syntax.symbols.iter();
        let has_fit = symbols.any(|it| it.varies && matches!(it.name.binding, Binding::Let(_)));
        let mut is_unknown =
            |name: &Name| matches!(name.binding, Binding::Unknown(_) | Binding::Family(_));
        let mut formulas = Vec::new();
        for statement in &syntax.statements {
            let Form::Rows(kind, clauses) = &statement.form else {
                continue;
            };
            let names_unknown = kind.sides()[0].mentions(&mut is_unknown);
            let (word, is_wanted, meaning) = match kind {
                RowKind::Residual(_) => ("residual", names_unknown, ""),
                RowKind::Term(_) => ("term", names_unknown, ""),
                RowKind::Constraint(Comparator::Equal, _) => ("constraint", false, "Zero for "),
                RowKind::Constraint(..) => ("constraint", false, "At most zero for "),
            };
            for formula in 0..kind.formulas() {
                let remark = format!("{meaning}{}", quote(&statement.form));
                let remark = (is_wanted || !has_fit).then_some(remark);
                formulas.push((word, remark, kind.expression(formula), clauses));
            }
        }
        // For each word, how many functions bear it, and how many of them have been made.
        let mut counts: FxHashMap<&str, [usize; 2]> = FxHashMap::default();
        for (word, remark, ..) in &formulas {
            counts.entry(word).or_default()[0] += usize::from(remark.is_some());
        }
        let has_complex_numbers = syntax.has_complex_numbers();
        for (word, remark, expr, clauses) in formulas {
            let Some(remark) = remark else {
                if has_complex_numbers {
                    self.row(&expr, clauses, word.into())?;
                }
                continue;
            };
            let [all, made] = counts.entry(word).or_default();
            *made += 1;
            let name = match all {
                1 => self.names.global(word),
                _ => self.names.global(&format!("{word}{made}")),
            };
            let routine = self.row(&expr, clauses, name)?;
            self.unit.routines.push(Routine { remark, ..routine });
        }
        Ok(())
    }

    /// A row's formula as a function of its indices and its data.
    fn row(&mut self, expr: &Expr, clauses: &[Clause], name: Identifier) -> Result<Routine> {
        let mut frame = Frame::new(&name);
        frame.row_indices = clauses.len();
        for clause in clauses {
            let local = self.local(&clause.index.text, false, &mut frame);
            frame.locals.push(LocalValue::Open(local));
        }
        let value = self.phrase(expr, &mut frame)?;
        let mut routine = self.routine(value, &mut frame);
        routine.parameters = frame.used_by(&routine);
        routine.is_public = true;
        Ok(routine)
    }

    /// The function that looks up an entry of a list, and whether those are complex. It gives NaN
    /// for an index that the list lacks.
    fn table(&mut self, list: &Name) -> Result<(Identifier, bool)> {
        let key = (list.binding, Vec::new());
        if let Some(found) = self.made.get(&key) {
            return Ok(found.clone());
        }
        let mut frame = Frame::new(&self.names.global(&format!("{}_at", list.text)));
        let (first, entries) = self.entries(list)?;
        let last = first + (entries.len() as i64 - 1);
        let entries = Verb::List.of(entries);
        let is_complex = entries.is_complex;

        let index = self.local("i", false, &mut frame);
        let values = self.names.local("values", &mut frame.in_scope);
        let [first, last] = [first, last].map(|end| Phrase::number(end as f64));
        let position = Phrase::sum([index.clone(), first.clone().signed(true)]);
        let at_most = |sides: [Phrase; 2]| Verb::Compare(Comparator::AtMost).of(sides);
        let value = Verb::Choice.of([
            Verb::Entry.typed([Verb::Local(values.clone()).of([]), position], is_complex),
            Verb::And.of([[first, index.clone()], [index.clone(), last]].map(at_most)),
            Phrase::number(f64::NAN).widened(is_complex),
        ]);
        self.unit.routines.push(Routine {
            remark: format!("{}[i]", list.text),
            steps: vec![(values, entries)],
            ..Routine::new(frame.name.clone(), vec![index], value)
        });
        self.made.insert(key, (frame.name.clone(), is_complex));
        Ok((frame.name, is_complex))
    }

    /// The first index of a list, and its entries from there: at least one.
    fn entries(&mut self, list: &Name) -> Result<(i64, Vec<Phrase>)> {
        let mut range = 1..=1;
        if let Binding::Data(symbol) = list.binding {
            let statement = &self.syntax.statements[self.syntax.symbols[symbol].statement];
            if let Form::Data(_, entries) = &statement.form {
                range = 1..=entries.len().max(1) as i64;
            }
        } else {
            let members = self.model.variables().iter().filter_map(|name| {
                let index = name.strip_prefix(&*list.text)?.strip_prefix('[')?;
                index.strip_suffix(']')?.parse::<i64>().ok()
            });
            range = members.clone().min().unwrap_or(1)..=members.max().unwrap_or(1);
            if range.start().abs_diff(*range.end()) > LONGEST_TABLE {
                let message = format!("the indices of `{list}` lie too far apart for a table");
                return Err(list.error(message).with_help("number them without gaps"));
            }
        }
        let entry = |index| self.entry(list, index).unwrap_or(Phrase::number(f64::NAN));
        Ok((*range.start(), range.map(entry).collect()))
    }

    /// An entry of a list, if it has one with this index.
    fn entry(&self, list: &Name, index: i64) -> Option<Phrase> {
        if let Binding::Data(_) = list.binding {
            let entry = Kind::Index(list.clone(), Expr::integer(index).into());
            return self.folded(&entry.into(), &[]);
        }
        let name = self.identifiers.get(&format!("{}[{index}]", list.text))?;
        Some(Verb::Global(name.clone()).of([]))
    }
}
