//! A model in words and formulas: its source, files and names, and notes on it.

use std::collections::BTreeSet;
use std::path::Path;

use super::Model;
use super::program::Op;
use crate::input::lang::conditions::Comparator;
use crate::input::lang::statement::{STATEMENTS, first_word};
use crate::input::lang::tree::{
    Binding, Builtin, Component, Expr, Form, Jump, Kind, List, RowKind, Statement,
};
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
const OTHER_NAMES: [(&str, &str); 9] = [
    ("function", "sum(x[j]^2 for j in 1..4): a sum over a range"),
    (
        "function",
        "prod(x[j] for j in 1..4): a product over a range",
    ),
    ("function", "len(t): the number of entries in a list"),
    ("constant", "pi: the exact number, 3.14159..."),
    (
        "keyword",
        "if: `1 if i <= 30 else 5` chooses by a condition on constants",
    ),
    (
        "keyword",
        "else: gives the value where the condition after `if` fails",
    ),
    ("keyword", "and: a condition that holds if both do"),
    ("keyword", "or: a condition that holds if either does"),
    (
        "keyword",
        "not: a condition that holds if the one after it fails",
    ),
];

fn usage(builtin: Builtin) -> String {
    let name = builtin.name();
    let remark = match builtin {
        Builtin::Function(function) => function.about(),
        Builtin::Min | Builtin::Max => {
            return format!("{name}(a, b, ...), or {name}(y[i] for i in 1..n)");
        }
        Builtin::Atan2 => return "atan2(y, x): the angle of the point (x, y), in (-pi, pi]".into(),
        Builtin::Hypot => return "hypot(x, y, ...): the square root of the sum of squares".into(),
        Builtin::Jump(Jump::Floor) => "the largest whole number that is at most x, of a constant",
        Builtin::Jump(Jump::Ceil) => "the least whole number that is at least x, of a constant",
        Builtin::Jump(Jump::Round) => {
            "the nearest whole number, of a constant; a half goes away from zero"
        }
        Builtin::Jump(Jump::Sign) => "-1, 0 or 1, of a constant",
        Builtin::Component(Component::Re) => "the real part of a complex number, such as 1 + 2j",
        Builtin::Component(Component::Im) => {
            "the imaginary part of a complex number, such as 1 + 2j"
        }
        Builtin::Component(Component::Arg) => {
            "the angle of a complex number other than 0, in (-pi, pi]"
        }
        Builtin::Conj => "the conjugate of a complex number",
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
        notes.extend(self.notes_on_gaps());
        notes.extend(self.note_on_imaginary());
        notes.extend(self.note_on_opposites());
        if has_rows {
            notes.extend(self.note_on_unused());
        }
        notes
    }

    /// Where `j` is a name too, `2j` may be a product that lacks its `*`.
    fn note_on_imaginary(&self) -> Option<String> {
        let mut numeral = String::new();
        let is_found = self.syntax.has(|expr| match &expr.kind {
            Kind::Imaginary(size) if !size.is_one() && !size.is_zero() => {
                numeral = print::text(&Kind::Number(size.clone()).into());
                true
            }
            _ => false,
        });
        let is_j = |expr: &Expr| expr.name().is_some_and(|name| &*name.text == "j");
        let numeral = clip(&numeral);
        (is_found && self.syntax.has(is_j)).then(|| {
            format!("`{numeral}j` is an imaginary number; a multiple of `j` is `{numeral}*j`.")
        })
    }

    /// Hardly any point can be proved to meet both `f <= c` and `f >= c`.
    fn note_on_opposites(&self) -> Option<String> {
        let mut seen = BTreeSet::new();
        self.syntax.statements.iter().find_map(|statement| {
            let Form::Rows(RowKind::Constraint(sign, sides), clauses) = &statement.form else {
                return None;
            };
            let (small, large) = match (sign, &sides[..]) {
                (Comparator::AtMost, [small, large]) | (Comparator::AtLeast, [large, small]) => {
                    (print::text(small), print::text(large))
                }
                _ => return None,
            };
            let range = print::clauses(clauses);
            let is_second = seen.contains(&(large.clone(), small.clone(), range.clone()));
            let note = is_second.then(|| {
                let [left, right] = [&sides[0], &sides[1]].map(|side| clip(&print::text(side)));
                format!(
                    "Two constraints say that `{left}` equals `{right}`. Write them as one, \
                     with `==`: only then can a point be proved to meet them in spite of rounding."
                )
            });
            seen.insert((small, large, range));
            note
        })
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
