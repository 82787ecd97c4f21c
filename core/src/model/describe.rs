//! A model in words and formulas: its source, files and names, its rows' labels, and notes on it.

use std::collections::BTreeSet;
use std::path::Path;

use super::Model;
use super::program::Op;
use crate::input::lang::statement::{STATEMENTS, first_word};
use crate::input::lang::tree::{Binding, Builtin, Form, List, Statement};
use crate::input::lang::{Formula, latex, print};
use crate::input::message::clip;

/// Longer data lists are cut short where they are shown.
const SHOWN: usize = 12;

/// A name that can be typed, for completion and inspection.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Definition {
    /// The name itself.
    pub name: String,
    /// `unknown`, `constant`, `data`, `expression`, `function` or `keyword`.
    pub kind: &'static str,
    /// Its declaration, or a line of help on a built-in name.
    pub text: String,
}

/// The kind of each, and a line of help that begins with the name.
const OTHER_NAMES: [(&str, &str); 4] = [
    ("function", "sum(x[j]^2 for j in 1..4): a sum over a range"),
    (
        "function",
        "prod(x[j] for j in 1..4): a product over a range",
    ),
    ("function", "len(t): the number of entries in a list"),
    ("constant", "pi: the exact number, 3.14159..."),
];

fn usage(builtin: Builtin) -> String {
    let name = builtin.name();
    let remark = match builtin {
        Builtin::Function(function) => function.about(),
        Builtin::Min | Builtin::Max => {
            return format!("{name}(a, b, ...), or {name}(y[i] for i in 1..n)");
        }
        Builtin::Atan2 => return "atan2(y, x): the angle of the point (x, y), in (-pi, pi]".into(),
        Builtin::Gamma => "the gamma function, of a constant",
        Builtin::Lgamma => "the logarithm of abs(gamma(x)), of a constant",
    };
    format!("{name}(x): {remark}")
}

impl Model {
    /// A text that parses back to this model with no other files: it has the region as it is now,
    /// and all data written out exactly.
    pub fn source(&self) -> String {
        let line = |statement: &Statement| match statement.form {
            Form::Var(..) | Form::Data(_, List::Numbers(..)) => {
                print::statement(&statement.form, usize::MAX) + "\n"
            }
            _ => format!("{}\n", statement.span.text()),
        };
        self.syntax.statements.iter().map(line).collect()
    }

    /// The model file and the data files that its statements come from, each once.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let mut files = BTreeSet::new();
        for statement in &self.syntax().statements {
            files.extend(statement.span.path().map(Path::new));
            if let Form::Data(_, List::Numbers(_, Some(origin))) = &statement.form {
                files.insert(&*origin.file);
            }
        }
        files.into_iter()
    }

    /// Each statement as text and typeset, with long data lists cut short. The LaTeX has no
    /// keyword, and puts a residual between bars.
    pub fn formulas(&self) -> Vec<Formula> {
        let formula = |Statement { form, .. }: &Statement| Formula {
            text: print::statement(form, SHOWN),
            latex: latex::statement(form, SHOWN),
        };
        self.syntax.statements.iter().map(formula).collect()
    }

    /// The names that the model declares, then those of the language.
    pub fn names(&self) -> Vec<Definition> {
        let definition = |name: &str, kind, text: String| Definition {
            name: name.into(),
            kind,
            text,
        };
        let mut names = Vec::new();
        for symbol in &self.syntax.symbols {
            let form = &self.syntax.statements[symbol.statement].form;
            let mut text = print::statement(form, SHOWN);
            let kind = match form {
                Form::Var(..) => "unknown",
                Form::Data(..) => "data",
                Form::Let(_, parameters, _) if parameters.is_empty() => "expression",
                Form::Let(..) => "function",
                _ => "constant",
            };
            if let Binding::Family(_) = symbol.name.binding {
                let later = self.syntax.statements[symbol.statement + 1..]
                    .iter()
                    .map(|s| &s.form);
                for form in later.filter(|form| {
                    form.declared()
                        .iter()
                        .any(|n| n.binding == symbol.name.binding)
                }) {
                    text = text + "\n" + &print::statement(form, SHOWN);
                }
            }
            names.push(definition(&symbol.name.text, kind, text));
        }
        let built_in = |(kind, text): (_, &str)| definition(first_word(text), kind, text.into());
        names.extend(Builtin::all().map(|builtin| built_in(("function", &usage(builtin)))));
        names.extend(OTHER_NAMES.map(built_in));
        names.extend(STATEMENTS.map(|text| built_in(("keyword", text))));
        names
    }

    /// What to call a row: its role and its number among the rows of that role, with its indices
    /// if they tell more, as in `residual 7` and `term 3 (i = 1, j = 3)`.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn label(&self, row: usize) -> String {
        let (group, clauses) = self.group_of(row);
        let number = group.earlier + row - group.rows.start + 1;
        let label = format!("{} {number}", self.role(row).name());
        let indices = self.row_indices(row);
        if indices.is_empty() || indices == [number as i64] {
            return label;
        }
        let values = clauses
            .iter()
            .zip(indices)
            .map(|(clause, value)| format!("{} = {value}", clause.index.text));
        format!("{label} ({})", values.collect::<Vec<_>>().join(", "))
    }

    /// Sentences for the user: what was read from files, and what looks like a slip.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        let has_rows = self.rows() > 0;
        for (position, statement) in self.syntax.statements.iter().enumerate() {
            if let Form::Data(name, list) = &statement.form {
                if let List::Numbers(_, Some(origin)) = list {
                    notes.push(format!("`{name}`: {}", origin.sentence));
                }
                let highest = name
                    .binding
                    .symbol()
                    .and_then(|symbol| self.compiled.highest.get(&symbol));
                if let Some(highest) =
                    highest.filter(|&&highest| has_rows && 1 < highest && highest < list.len())
                {
                    notes.push(format!(
                        "`{name}` has {} entries, but none after `{name}[{highest}]` is used.",
                        list.len()
                    ));
                }
            } else if matches!(statement.form, Form::Rows(..))
                && self.statement_rows(position).is_empty()
            {
                let text = clip(&print::statement(&statement.form, SHOWN));
                notes.push(format!("`{text}` adds nothing, since its range is empty."));
            }
        }
        if has_rows {
            notes.extend(self.note_on_unused());
        }
        notes
    }

    fn note_on_unused(&self) -> Option<String> {
        let mut used = vec![false; self.variables().len()];
        for op in self.program().blocks.iter().flat_map(|block| &block.ops) {
            if let Op::Var(unknown) = op {
                used[*unknown as usize] = true;
            }
        }
        let unused: Vec<&str> = self
            .variables()
            .iter()
            .zip(used)
            .filter(|p| !p.1)
            .map(|p| &**p.0)
            .collect();
        let (verb, pronoun) = if unused.len() == 1 {
            ("is", "it")
        } else {
            ("are", "them")
        };
        (!unused.is_empty()).then(|| {
            format!(
                "`{}` {verb} unused: no residual, term or constraint \
                 depends on {pronoun}, so any value is as good as another. \
                 Use {pronoun}, or remove {pronoun} from `var`.",
                clip(&unused.join(", "))
            )
        })
    }
}
