//! Spells the functions in a dialect, and lays out the file.

use rustc_hash::FxHashSet;

use super::dialect::{Dialect, WholePowerStyle, shortest};
use super::names::Namer;
use super::phrase::{CodeUnit, Identifier, NamedNumber, Phrase, Routine, Verb};
use crate::analysis::FloatFormat;

/// Long lines are broken at about this column.
const COLUMNS: usize = 96;
/// What stands before an expression on its line, at a guess.
const MARGIN: usize = 16;
/// Longer sums and products get brackets, since compilers recurse once for each operator.
const LONGEST_CHAIN: usize = 100;

/// How tightly a piece of code holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Grip {
    Choice,
    Logic,
    Comparison,
    Sum,
    Product,
    Power,
    Atom,
}

struct CodeWriter {
    dialect: &'static Dialect,
    format: FloatFormat,
    names: Namer,
    /// The functions that the language lacks, each with its identifier and its definition.
    helpers: Vec<(String, Identifier, String)>,
    has_complex: bool,
}

/// The whole file, with the public routines and all that they need.
pub(super) fn file(
    heading: &[String],
    unit: &CodeUnit,
    format: FloatFormat,
    names: Namer,
) -> String {
    let dialect = names.dialect;
    let mut writer = CodeWriter {
        dialect,
        format,
        names,
        helpers: Vec::new(),
        has_complex: false,
    };
    let (mut needed, mut routines) = (FxHashSet::default(), Vec::new());
    for routine in unit.routines.iter().rev() {
        if routine.is_public || needed.contains(&routine.name) {
            routine.has(&mut |verb| {
                if let Verb::Global(name) | Verb::Call(name) = verb {
                    needed.insert(name.clone());
                }
                false
            });
            routines.push(routine);
        }
    }
    let routines = routines.into_iter().rev();
    let routines: Vec<String> = routines.map(|routine| writer.routine(routine)).collect();
    // A fitted value that no function uses is there for the caller.
    let numbers = |are_fitted: bool| {
        let numbers = unit.numbers.iter().filter(|it| it.is_fitted == are_fitted);
        let numbers = numbers.map(|number| (number, needed.contains(&number.name)));
        let lines = numbers.filter(|(_, is_used)| are_fitted || *is_used);
        let lines = lines.map(|(number, is_used)| writer.number(number, !is_used));
        lines.collect::<Vec<_>>().join("\n")
    };
    let comments: Vec<String> = heading.iter().map(|line| writer.comment(line)).collect();
    let preludes = &dialect.preludes[..1 + usize::from(writer.has_complex)];
    let prelude = writer.fill(preludes.join("\n").trim(), &[]);
    let mut top = vec![comments.join("\n"), prelude, numbers(true), numbers(false)];
    top.retain(|part| !part.is_empty());
    let helpers = writer.helpers.into_iter().map(|helper| helper.2);
    let parts = [top.join("\n\n")]
        .into_iter()
        .chain(helpers)
        .chain(routines);
    let gap = "\n".repeat(2 + usize::from(dialect.goes_by_lines));
    parts.collect::<Vec<_>>().join(&gap) + "\n"
}

impl CodeWriter {
    /// Fills in the blanks that it knows. The later lines of a value are indented like its first,
    /// and a line that is left empty by its blanks is dropped.
    fn fill(&self, template: &str, values: &[(&str, &str)]) -> String {
        let is_double = self.format == FloatFormat::Double;
        let real = self.dialect.reals[usize::from(is_double)];
        let complex = self.dialect.complex.replace("$real", real);
        let suffix = if is_double { "" } else { "f" };
        let common = [("real", real), ("complex", &complex), ("f", suffix)];
        let line = |line: &str| {
            let indent = format!("\n{}", &line[..line.len() - line.trim_start().len()]);
            let mut pieces = line.split('$');
            let mut text = pieces.next().unwrap_or_default().to_owned();
            for piece in pieces {
                let rest = piece.trim_start_matches(|c: char| c.is_ascii_lowercase());
                let blank = &piece[..piece.len() - rest.len()];
                text += &match values.iter().chain(&common).find(|it| it.0 == blank) {
                    Some((_, value)) => value.replace('\n', &indent) + rest,
                    None => format!("${piece}"),
                };
            }
            (line.is_empty() || !text.trim().is_empty()).then_some(text)
        };
        let lines: Vec<String> = template.lines().filter_map(line).collect();
        lines.join("\n")
    }

    /// Comments run to the end of their line, so only a line break, or a backslash or trigraph
    /// that hides one, could do harm.
    fn comment(&self, text: &str) -> String {
        let text = text.replace(|c: char| c.is_control() || c == '\\' || c == '?', " ");
        let indent = &text[..text.len() - text.trim_start().len()];
        let lines = broken(text.trim(), COLUMNS - indent.len(), |_, _| true).into_iter();
        let hanging = |number: usize| indent.repeat(1 + number.min(1));
        let line = |(number, line)| format!("{} {}{line}", self.dialect.comment, hanging(number));
        let lines = lines.enumerate().map(|it| line(it).trim_end().to_owned());
        lines.collect::<Vec<_>>().join("\n")
    }

    fn number(&self, number: &NamedNumber, is_public: bool) -> String {
        let NamedNumber { name, origin, .. } = number;
        let (value, remark) = match self.dialect.bits.filter(|_| number.is_fitted) {
            Some(bits) => {
                let remark = format!("{origin} = {}", shortest(number.value, self.format));
                (bits(number.value, self.format), remark)
            }
            None => (self.literal(number.value), origin.clone()),
        };
        let line = self.fill(self.dialect.number, &[("name", name), ("value", &value)]);
        let line = self.dialect.visibility[usize::from(is_public)].to_owned() + &line;
        match remark == **name {
            true => line,
            false => format!("{line}  {}", self.comment(&remark)),
        }
    }

    fn literal(&self, x: f64) -> String {
        let sign = if x < 0.0 { "-" } else { "" };
        let size = match self.format.nearest(x.abs()) {
            size if size.is_finite() => (self.dialect.decimal)(size, self.format),
            f64::INFINITY => self.fill(self.dialect.infinity, &[]),
            _ => self.fill(self.dialect.not_a_number, &[]),
        };
        format!("{sign}{size}")
    }

    /// Fills in a template for something with the name and the type of `typed`.
    fn declare(&mut self, template: &str, typed: &Phrase, values: &[(&str, &str)]) -> String {
        self.has_complex |= typed.is_complex;
        let kind = self.fill(["$real", "$complex"][usize::from(typed.is_complex)], &[]);
        let mut values = [values, &[("type", &kind)]].concat();
        if let Verb::Local(name) = &typed.verb {
            values.push(("name", name));
        }
        self.fill(template, &values)
    }

    fn routine(&mut self, routine: &Routine) -> String {
        let dialect = self.dialect;
        let index = routine.repetition.iter().map(|it| it.index.clone());
        let index = index.map(|name| Verb::Local(name).of([]));
        let locals: Vec<Phrase> = routine.parameters.iter().cloned().chain(index).collect();
        let unused = locals.iter().filter(|local| !routine.uses(local));
        let mut steps = Vec::from_iter(unused.map(|it| self.declare(dialect.unused, it, &[])));
        steps.retain(|step| !step.is_empty());
        for (name, value) in &routine.steps {
            let has_names = value.has(&mut |verb| matches!(verb, Verb::Global(_)));
            let template = match value.verb {
                Verb::List => dialect.lists[usize::from(has_names)],
                _ => dialect.step,
            };
            let text = self.lines(value);
            steps.push(self.declare(template, value, &[("name", name), ("value", &text)]));
        }
        let (steps, value) = (steps.join("\n"), self.lines(&routine.value));
        let values = [("steps", &*steps), ("value", &value)];
        let body = match &routine.repetition {
            None => self.fill(dialect.plain, &values),
            Some(it) => {
                let [start, first, last] = it.limits.each_ref().map(|it| self.phrase(it).0);
                let limits = [("start", &*start), ("first", &first), ("last", &last)];
                let names = [
                    ("index", &*it.index),
                    ("counter", &it.counter),
                    ("total", &it.total),
                ];
                let values = [&values[..], &limits, &names].concat();
                self.declare(dialect.repetition, &routine.value, &values)
            }
        };
        let body = self.fill("    $body", &[("body", &body)]);

        let parameters = routine.parameters.iter();
        let parameters = parameters.map(|it| self.declare(dialect.parameter, it, &[]));
        let mut parameters = parameters.collect::<Vec<_>>().join(", ");
        if parameters.is_empty() {
            parameters = dialect.no_parameters.into();
        }
        let values = [
            ("name", &*routine.name),
            ("parameters", &parameters),
            ("body", &body),
        ];
        let code = self.declare(dialect.routine, &routine.value, &values);

        let is_odd = |name: &str| name.contains(char::is_uppercase) || name.contains("__");
        let mut is_odd_local = |verb: &Verb| matches!(verb, Verb::Local(name) if is_odd(name));
        let has_capitals = is_odd(&routine.name)
            || routine.has(&mut is_odd_local)
            || locals.iter().any(|local| local.has(&mut is_odd_local));
        let remark = match routine.remark.as_str() {
            "" => String::new(),
            remark => self.comment(remark) + "\n",
        };
        let capitals = if has_capitals { dialect.capitals } else { "" };
        let visibility = dialect.visibility[usize::from(routine.is_public)];
        format!("{remark}{capitals}{visibility}{code}")
    }

    /// An expression, over several lines if it is long.
    fn lines(&mut self, phrase: &Phrase) -> String {
        let may_break = |before: &str, word: &str| {
            before.ends_with(',') || matches!(word, "+" | "-" | ":" | "else")
        };
        let lines = broken(&self.phrase(phrase).0, COLUMNS - MARGIN, may_break);
        let text = lines.join("\n    ");
        match (lines.len(), &phrase.verb) {
            (1, _) => text,
            (_, Verb::List) => format!("\n    {text}"),
            _ if self.dialect.goes_by_lines => format!("(\n    {text}\n)"),
            _ => text,
        }
    }

    /// In brackets, unless it holds together as tightly as `least`.
    fn within(&mut self, phrase: &Phrase, least: Grip) -> String {
        match self.phrase(phrase) {
            (text, grip) if grip < least => format!("({text})"),
            (text, _) => text,
        }
    }

    fn joined(&mut self, phrases: &[Phrase], between: &str, least: Grip) -> String {
        let texts = phrases.iter().map(|phrase| self.within(phrase, least));
        texts.collect::<Vec<_>>().join(between)
    }

    fn call(&mut self, name: &str, arguments: &[Phrase]) -> (String, Grip) {
        let arguments = self.joined(arguments, ", ", Grip::Choice);
        (format!("{name}({arguments})"), Grip::Atom)
    }

    fn phrase(&mut self, phrase: &Phrase) -> (String, Grip) {
        self.has_complex |= phrase.is_complex;
        let (dialect, operands) = (self.dialect, &phrase.operands[..]);
        let [and, or, not] = dialect.logic;
        match &phrase.verb {
            Verb::Number(x) => (self.literal(*x), Grip::Atom),
            Verb::ImaginaryUnit => (dialect.imaginary_unit.into(), Grip::Atom),
            Verb::Global(name) | Verb::Local(name) => (name.to_string(), Grip::Atom),
            Verb::Call(name) => self.call(name, operands),
            Verb::Builtin(builtin) => self.library(builtin.name(), operands),
            Verb::Power => self.library("pow", operands),
            Verb::WholePower(exponent) => self.whole_power(&operands[0], *exponent),
            Verb::Negative => {
                let size = self.within(&operands[0], Grip::Product);
                let text = match size.starts_with('-') {
                    true => format!("-({size})"),
                    false => format!("-{size}"),
                };
                (text, Grip::Product)
            }
            Verb::Reciprocal => {
                let divisor = self.within(&operands[0], Grip::Power);
                (format!("{}/{divisor}", self.literal(1.0)), Grip::Product)
            }
            Verb::Sum => self.chain(operands, [" + ", " - "], [Grip::Sum, Grip::Product]),
            Verb::Product => self.chain(operands, ["*", "/"], [Grip::Product, Grip::Power]),
            Verb::Choice => {
                let mut text = self.phrase(&operands[operands.len() - 1]).0;
                for case in operands.chunks_exact(2).rev() {
                    let [then, test] = [0, 1].map(|k| self.within(&case[k], Grip::Logic));
                    let values = [("then", &*then), ("if", &test), ("else", &text)];
                    text = self.fill(dialect.choice, &values);
                }
                (text, Grip::Choice)
            }
            Verb::Compare(comparator) => {
                let sign = format!(" {} ", comparator.signs()[0]);
                (self.joined(operands, &sign, Grip::Sum), Grip::Comparison)
            }
            Verb::And => (self.joined(operands, and, Grip::Comparison), Grip::Logic),
            Verb::Or => (self.joined(operands, or, Grip::Comparison), Grip::Logic),
            Verb::Not => {
                let inner = self.within(&operands[0], Grip::Atom);
                (format!("{not}{inner}"), Grip::Comparison)
            }
            Verb::List => (self.joined(operands, ", ", Grip::Choice), Grip::Choice),
            Verb::Entry => {
                let [list, position] = [0, 1].map(|k| self.phrase(&operands[k]).0);
                let values = [("list", &*list), ("position", &position)];
                (self.fill(dialect.entry, &values), Grip::Atom)
            }
        }
    }

    /// A sum or product, with its operator and the inverse one, and with the grips that the first
    /// operand and the later ones need.
    fn chain(&mut self, operands: &[Phrase], signs: [&str; 2], grips: [Grip; 2]) -> (String, Grip) {
        let (verb, inverse) = match grips[0] {
            Grip::Sum => (Verb::Sum, Verb::Negative),
            _ => (Verb::Product, Verb::Reciprocal),
        };
        if operands.len() > LONGEST_CHAIN {
            let halves = operands.chunks(operands.len().div_ceil(2));
            let halves = Vec::from_iter(halves.map(|half| verb.clone().of(half)));
            return self.chain(&halves, signs, grips);
        }
        let is_long = operands[0].operands.len() > LONGEST_CHAIN / 2;
        let mut text = self.within(&operands[0], grips[usize::from(is_long)]);
        for operand in &operands[1..] {
            let (sign, operand) = match operand.verb == inverse {
                true => (signs[1], &operand.operands[0]),
                false => (signs[0], operand),
            };
            text += sign;
            text += &self.within(operand, grips[1]);
        }
        (text, grips[0])
    }

    fn whole_power(&mut self, base: &Phrase, exponent: i64) -> (String, Grip) {
        match (&self.dialect.whole_power, exponent) {
            (_, 1) => self.phrase(base),
            (_, -1) => self.phrase(&Verb::Reciprocal.of([base.clone()])),
            (_, 2) if base.operands.is_empty() => {
                self.phrase(&Verb::Product.of([base.clone(), base.clone()]))
            }
            (WholePowerStyle::Operator(sign), _) => {
                let base = self.within(base, Grip::Atom);
                (format!("{base}{sign}{exponent}"), Grip::Power)
            }
            (WholePowerStyle::Function(name), _) if !base.is_complex => {
                let (name, base) = (self.fill(name, &[]), self.phrase(base).0);
                (format!("{name}({base}, {exponent})"), Grip::Atom)
            }
            _ => self.library("pow", &[base.clone(), Phrase::number(exponent as f64)]),
        }
    }

    /// Calls a function of the language, or else one that the file then defines.
    fn library(&mut self, name: &str, arguments: &[Phrase]) -> (String, Grip) {
        let key = match arguments[0].is_complex {
            true => format!("complex {name}"),
            false => name.to_owned(),
        };
        let listed = self.dialect.functions.iter().find(|it| it.0 == key);
        let template = listed.map_or(self.dialect.function, |it| it.1);
        let name = if !template.contains('\n') {
            self.fill(template, &[("name", name)]).into()
        } else if let Some(helper) = self.helpers.iter().find(|helper| helper.0 == key) {
            helper.1.clone()
        } else {
            let name = self.names.global(&key.replace(' ', "_"));
            let definition = self.fill(template, &[("name", &name)]);
            self.helpers.push((key, name.clone(), definition));
            name
        };
        self.call(&name, arguments)
    }
}

/// Breaks a text into lines at spaces, where `may_break` allows it between two words.
fn broken(text: &str, width: usize, may_break: impl Fn(&str, &str) -> bool) -> Vec<String> {
    let words: Vec<&str> = text.split(' ').collect();
    let mut lines: Vec<String> = Vec::new();
    for run in words.chunk_by(|before, word| !may_break(before, word)) {
        let run = run.join(" ");
        match lines.last_mut() {
            Some(line) if line.len() + run.len() < width => *line += &format!(" {run}"),
            _ => lines.push(run),
        }
    }
    lines
}
