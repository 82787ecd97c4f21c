//! An ordinary model, with a row for each of some chosen values of the real indices.

use dashu_ratio::RBig;
use rustc_hash::FxHashSet;

use crate::arithmetic::constant::decimal;
use crate::input::lang::resolve::resolve;
use crate::input::lang::tree::{Binding, Clause, Expr, Form, Kind, List, Name, RowKind, Statement};
use crate::input::lang::{Sources, parser, print};
use crate::input::message::Result;
use crate::model::Model;

/// A row over an interval, and a value for each of its real indices.
type Place = (usize, [f64; 2]);

impl Model {
    /// Each index of a statement over an interval becomes a list, so that
    /// `residual f(t) for t in [0, 1]` reads `residual f(t[i]) for i in 1..len(t)`. A statement
    /// without a place is dropped.
    pub(crate) fn at_places(&self, places: &[Place]) -> Result<Self> {
        let source = self.source();
        let words = source.split(|c: char| !c.is_alphanumeric() && c != '_');
        let words = FxHashSet::from_iter(words);
        let unused = |stem: &str| {
            let names = (2..).map(|k| format!("{stem}{k}"));
            let mut names = [stem.to_owned()].into_iter().chain(names);
            names.find(|name| !words.contains(&**name))
        };
        let counter = Name::free(&unused("i").expect("the names never end"));
        let symbols = self.syntax.symbols.iter();
        let mut taken = FxHashSet::from_iter(symbols.map(|it| it.name.text.to_string()));
        taken.insert(counter.text.to_string());
        let mut list_for = |Clause { index, .. }: &Clause| {
            let others = (2..).map(|k| format!("{}{k}", index.text));
            let others = others.filter(|name| !words.contains(&**name));
            let mut names = [index.text.to_string()].into_iter().chain(others);
            let name = names.find(|name| taken.insert(name.clone()));
            Name::free(&name.expect("the names never end"))
        };

        let mut statements = Vec::new();
        for (position, statement) in self.syntax.statements.iter().enumerate() {
            let (kind, clauses) = match &statement.form {
                Form::Rows(kind, clauses) if clauses.iter().any(|it| it.is_real) => (kind, clauses),
                _ => {
                    statements.push(statement.clone());
                    continue;
                }
            };
            let rows = self.statement_rows(position);
            for group in (self.groups().iter()).filter(|it| rows.contains(&it.rows.start)) {
                let own = Vec::from_iter(places.iter().filter(|it| group.rows.contains(&it.0)));
                if own.is_empty() {
                    continue;
                }
                let lists = Vec::from_iter(clauses.iter().map(&mut list_for));
                for (slot, list) in lists.iter().enumerate() {
                    let entries = own.iter().map(|&&place| self.index_at(place, slot));
                    let entries = List::Expressions(entries.collect());
                    statements.push(written(Form::Data(list.clone(), entries))?);
                }
                let entry = |list: &Name| {
                    let index = Box::new(Kind::Name(counter.clone()).into());
                    Expr::from(Kind::Index(list.clone(), index))
                };
                let entries = Vec::from_iter(lists.iter().map(entry));
                let side = |k: usize| substituted(&kind.sides()[group.formula + k], &entries);
                let kind = match kind {
                    RowKind::Residual(_) => RowKind::Residual(side(0)),
                    RowKind::Term(_) => RowKind::Term(side(0)),
                    RowKind::Constraint(sign, _) => {
                        RowKind::Constraint(*sign, vec![side(0), side(1)])
                    }
                };
                let clause = Clause {
                    index: counter.clone(),
                    first: Expr::integer(1),
                    last: Expr::integer(own.len() as i64),
                    is_real: false,
                };
                statements.push(written(Form::Rows(kind, vec![clause]))?);
            }
        }
        Self::compile(resolve(statements)?)
    }

    /// The value of one of a row's indices at a place. An end of the interval keeps its formula.
    fn index_at(&self, (row, at): Place, slot: usize) -> Expr {
        let (clauses, whole) = (self.clauses_of(row), self.row_indices(row));
        let Some(continuum) = self.continuum_of(row).filter(|_| clauses[slot].is_real) else {
            return Expr::integer(whole[slot]);
        };
        let axis = clauses[..slot].iter().filter(|it| it.is_real).count();
        let (at, span) = (
            continuum.admitted(at, self.region()).unwrap_or(at),
            continuum.span(axis),
        );
        let earlier = Vec::from_iter(whole[..slot].iter().map(|&it| Expr::integer(it)));
        if at[axis] <= span.lo {
            return substituted(&clauses[slot].first, &earlier);
        } else if at[axis] >= span.hi {
            return substituted(&clauses[slot].last, &earlier);
        }
        // A peak is flat, so its place is known to only half the digits of its height.
        let (x, slack) = (at[axis], 1e-9 * span.width().min(at[axis].abs()));
        let mut roundings = (0..17).filter_map(|digits| format!("{x:.digits$e}").parse().ok());
        let short = roundings.find(|short: &f64| (short - x).abs() <= slack);
        // One at a cusp is not flat, but mostly lies at a simple fraction.
        let [below, above] = [x - slack, x + slack].map(|end| RBig::try_from(end).ok());
        let fraction = below.zip(above).map(|(a, b)| RBig::simplest_in(a, b));
        let fraction = fraction.filter(|it| *it.denominator() <= 1000u32.into());
        let value = fraction.or_else(|| decimal::shortest(short.unwrap_or(x)));
        Kind::Number(value.unwrap_or(RBig::ZERO)).into()
    }
}

/// `expr` with these in place of its first locals.
fn substituted(expr: &Expr, values: &[Expr]) -> Expr {
    fn replace(expr: &mut Expr, values: &[Expr]) {
        match &expr.kind {
            Kind::Name(Name {
                binding: Binding::Local(slot),
                ..
            }) if *slot < values.len() => *expr = values[*slot].clone(),
            _ => (expr.children_mut().into_iter()).for_each(|child| replace(child, values)),
        }
    }
    let mut copy = expr.clone();
    replace(&mut copy, values);
    copy
}

/// A model's source is the text of its statements, so a new one needs a text.
fn written(form: Form) -> Result<Statement> {
    let text = print::statement(&form, usize::MAX);
    let Statement { span, .. } = parser::statements(&text, None, &Sources::new())?.remove(0);
    Ok(Statement { form, span })
}
