//! The system and its Jacobian as formulas, entry by entry.

use std::ops::Range;

use super::layout::{Layout, Slot};
use super::notation::{formula, named, raised, scripted};
use super::{JacobianOptions, best, outline};
use crate::analysis::symbolic::{Algebra, Head, RowStatement, Symbolic, Variable, derivative_name};
use crate::input::lang::Formula;
use crate::input::lang::tree::Fold;
use crate::model::program::Role;
use crate::model::{Inequality, Model};

/// A sum over at most this many rows of one statement is written term by term.
const SPELLED_OUT: usize = 4;
/// No sum is formed over more statements than this.
const MOST_STATEMENTS: usize = 500;

/// An optimality system and its Jacobian as formulas, in the model's own names.
///
/// The formulas hold where the model is smooth. A method gives `None` for a formula that is too
/// long to read.
///
/// ```
/// use verimax_core::Model;
/// use verimax_core::analysis::{JacobianFormulas, JacobianOptions};
///
/// let model = Model::parse("var x in [-1, 1]\nterm x^2\nterm exp(-x)").unwrap();
/// let mut formulas = JacobianFormulas::new(&model, &JacobianOptions::default()).unwrap();
/// assert_eq!(formulas.entry(0, 0, false).unwrap().text, "2*u1 + u2*exp(-x)");
/// ```
#[derive(Debug)]
pub struct JacobianFormulas {
    layout: Layout,
    algebra: Algebra,
    statements: Vec<RowStatement>,
    /// The named derivatives of `let`s in the formulas so far, and how many have been defined.
    mentioned: Vec<(usize, Vec<Variable>)>,
    defined: usize,
}

/// A row of the model, or every row of a statement.
#[derive(Clone, Copy)]
struct RowRef<'a> {
    statement: &'a RowStatement,
    number: Option<usize>,
    /// Whether its value goes by its name.
    brief: bool,
}

impl JacobianFormulas {
    /// The system that `options` choose. It has the bounds of the region that are active at
    /// `options.best_point`, and none if there is no such point.
    ///
    /// # Errors
    /// If the scheme does not apply to the model, or that has rows over intervals.
    pub fn new(model: &Model, options: &JacobianOptions) -> Result<Self, String> {
        let mut layout = options.layout(model)?;
        if let Some(x) = &options.best_point
            && let Ok((_, balance)) = best::settle(&layout, x)
        {
            layout.include_bounds(&balance.active);
        }
        let algebra = Algebra::new(model);
        let statements = algebra.statements();
        Ok(Self {
            layout,
            algebra,
            statements,
            mentioned: Vec::new(),
            defined: 0,
        })
    }

    /// The rows and columns.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The smooth problem and its Lagrangian, line by line, each as a heading and a formula.
    pub fn problem(&self) -> Vec<[Formula; 2]> {
        let define = |c: usize| {
            let name = self.excess_name(c);
            let value = self.algebra.formula(&self.excess(c, None, false)?)?;
            let text = format!("{} = {}", raised(&name.text), value.text);
            Some(formula(text, format!("{} = {}", name.latex, value.latex)))
        };
        let bounds: Vec<_> = self.bounds().filter_map(define).collect();
        outline::problem(&self.layout, &bounds)
    }

    /// The general form of the equations of G in the block of rows that holds `row`.
    pub fn block_equation(&self, row: usize) -> Formula {
        outline::equation(&self.layout, row)
    }

    /// The general form of the Jacobian's block that holds this entry.
    pub fn block(&self, row: usize, column: usize) -> Formula {
        outline::block(&self.layout, row, column)
    }

    /// One component of G.
    pub fn equation(&mut self, row: usize) -> Option<Formula> {
        let expr = match self.layout.row_slot(row) {
            Slot::Multiplier(c) if self.is_equation(c) => self.excess(c, None, false)?,
            Slot::Multiplier(c) => self.multiplier(c) * self.excess(c, None, false)?,
            Slot::Objective => {
                let rows = self.over_rows(false, |row| Some(self.size(row)))?;
                Symbolic::sum([
                    self.objective_multiplier(),
                    rows,
                    self.over_bounds(None)?,
                    Symbolic::number(-1),
                ])
            }
            Slot::Level => self.level_weight()? * self.rise(),
            Slot::Unknown(j) => {
                let rows = self.over_rows(false, |row| {
                    Some(self.weights(row, -1) * self.slope(row, j)?)
                });
                rows? + self.over_bounds(Some(j))?
            }
        };
        self.write(&expr)
    }

    /// One entry of the Jacobian. If `brief`, the values f and g go by their names.
    pub fn entry(&mut self, row: usize, column: usize, brief: bool) -> Option<Formula> {
        use Slot::*;
        let expr = match (self.layout.row_slot(row), self.layout.column_slot(column)) {
            (Unknown(i), Unknown(j)) => self.over_rows(brief, |row| {
                Some(self.weights(row, -1) * self.curvature(row, [i, j])?)
            })?,
            (Level, Level) if self.layout.squared => self.level_weight()? * Symbolic::number(2),
            (Level, Objective) => self.rise(),
            (by @ (Unknown(_) | Level), Multiplier(c)) => self.excess(c, Some(by), brief)?,
            (Multiplier(c), by @ Unknown(_)) if self.is_equation(c) => {
                self.excess(c, Some(by), brief)?
            }
            (Multiplier(c), _) if self.is_equation(c) => Symbolic::number(0),
            (Objective, Multiplier(c)) if self.is_equation(c) => {
                let Formula { text, latex } = self.layout.column(column);
                let typeset = format!(r"\operatorname{{sign}}({latex})");
                Symbolic::coined(&format!("sign({text})"), &typeset)
            }
            (Multiplier(c), by @ (Unknown(_) | Level)) => {
                self.multiplier(c) * self.excess(c, Some(by), brief)?
            }
            (Multiplier(c), Multiplier(other)) if c == other && brief => {
                coined(&self.excess_name(c))
            }
            (Multiplier(c), Multiplier(other)) if c == other => self.excess(c, None, false)?,
            (Objective, Objective | Multiplier(_)) => Symbolic::number(1),
            _ => Symbolic::number(0),
        };
        self.write(&expr)
    }

    /// The number of the model's statements that make rows.
    pub fn statements(&self) -> usize {
        self.statements.len()
    }

    /// The name and the formula of a statement's row i, differentiated by the unknowns of up to
    /// two columns. Undifferentiated, the formula ends with the range of i.
    pub fn derivative(&mut self, statement: usize, columns: &[usize]) -> Option<[Formula; 2]> {
        let statement = &self.statements[statement].clone();
        let number = (statement.rows.len() == 1).then_some(statement.rows.start);
        let row = RowRef {
            statement,
            number,
            brief: false,
        };
        let by: Vec<_> = columns.iter().map(|&j| self.layout.column(j)).collect();
        let name = derivative_name(&self.scripted(&self.layout.letters.f, row, ""), &by);
        let mut value = self.write(&self.derived(row, columns)?)?;
        let is_general = number.is_none() && by.is_empty();
        for (index, ends) in statement.clauses.iter().filter(|_| is_general) {
            let (index, first, last) = (named(index), self.write(&ends[0])?, self.write(&ends[1])?);
            value.text += &format!(" for {} in {}..{}", index.text, first.text, last.text);
            value.latex += &format!(
                r", \quad {} = {}, \dots, {}",
                index.latex, first.latex, last.latex
            );
        }
        Some([name, value])
    }

    /// The next name, with its formula, that the formulas so far have used for the derivative of
    /// a `let` because it is long. A definition may use further such names.
    pub fn next_definition(&mut self) -> Option<[Formula; 2]> {
        let (symbol, by) = self.mentioned.get(self.defined)?.clone();
        self.defined += 1;
        let algebra = &self.algebra;
        let name = algebra.formula(&algebra.partial_at_parameters(symbol, &by))?;
        let body = algebra.partial(symbol, &by);
        let value = body.and_then(|body| self.write(&body));
        Some([name, value.unwrap_or_else(|| formula("...", r"\dots"))])
    }

    fn write(&mut self, expr: &Symbolic) -> Option<Formula> {
        let formula = self.algebra.formula(expr)?;
        let mut waiting = vec![expr];
        while let Some(expr) = waiting.pop() {
            if let Head::Partial(symbol, by) = expr.head() {
                let name = (*symbol, by.clone());
                self.mentioned
                    .extend((!self.mentioned.contains(&name)).then_some(name));
            }
            waiting.extend(expr.operands().iter().rev());
        }
        Some(formula)
    }

    /// The sum of `summand` over the rows of the model.
    fn over_rows(
        &self,
        brief: bool,
        summand: impl Fn(RowRef) -> Option<Symbolic>,
    ) -> Option<Symbolic> {
        let mut terms = Vec::new();
        for statement in (self.statements.len() <= MOST_STATEMENTS).then_some(&self.statements)? {
            let at = |number| {
                summand(RowRef {
                    statement,
                    number,
                    brief,
                })
            };
            if statement.rows.len() <= SPELLED_OUT {
                for row in statement.rows.clone() {
                    terms.push(at(Some(row))?);
                }
                continue;
            }
            // A multiplier's index is part of its name, which simplifying would not see.
            let (factor, mut sum) = at(None)?.split_coefficient();
            for (index, [first, last]) in statement.clauses.iter().rev() {
                let operands = vec![first.clone(), last.clone(), sum];
                sum = Symbolic::raw(Head::Fold(Fold::Sum, index.clone()), operands);
            }
            terms.push(Symbolic::number(factor) * sum);
        }
        Some(Symbolic::sum(terms))
    }

    /// The sum of the bounds' multipliers, each times the derivative by unknown `by` if given.
    fn over_bounds(&self, by: Option<usize>) -> Option<Symbolic> {
        let term = |c: usize| match by {
            Some(j) => Some(self.multiplier(c) * self.excess(c, Some(Slot::Unknown(j)), false)?),
            None => Some(self.multiplier(c)),
        };
        let terms: Option<Vec<_>> = self.bounds().map(term).collect();
        Some(Symbolic::sum(terms?))
    }

    /// The positions of the bounds among the inequalities.
    fn bounds(&self) -> Range<usize> {
        let inequalities = &self.layout.inequalities;
        inequalities.partition_point(|g| !g.is_face())..inequalities.len()
    }

    /// A row's multiplier, or u+ and `sign` times u- together.
    fn weights(&self, row: RowRef, sign: i64) -> Symbolic {
        let u = |sign| coined(&self.scripted(&self.layout.letters.u, row, sign));
        match self.role(row) {
            Role::Residual if !self.layout.squared => u("+") + Symbolic::number(sign) * u("-"),
            Role::Residual | Role::Term | Role::Constraint | Role::Equation => u(""),
        }
    }

    /// What a row's multipliers add to the normalization.
    fn size(&self, row: RowRef) -> Symbolic {
        match self.role(row) {
            Role::Residual | Role::Term | Role::Constraint => self.weights(row, 1),
            Role::Equation => {
                let Formula { text, latex } = self.scripted(&self.layout.letters.u, row, "");
                Symbolic::coined(&format!("abs({text})"), &format!(r"\left|{latex}\right|"))
            }
        }
    }

    fn is_equation(&self, c: usize) -> bool {
        self.layout.inequalities[c].is_equation()
    }

    /// u0 less the multipliers of the objective's rows.
    fn level_weight(&self) -> Option<Symbolic> {
        let rows = self.over_rows(false, |row| match self.role(row) {
            Role::Constraint | Role::Equation => Some(Symbolic::number(0)),
            Role::Residual | Role::Term => Some(self.weights(row, 1)),
        });
        Some(self.objective_multiplier() - rows?)
    }

    /// An inequality's g, or its derivative `by` an unknown or the level.
    fn excess(&self, c: usize, by: Option<Slot>, brief: bool) -> Option<Symbolic> {
        let g = self.layout.inequalities[c];
        let index = g.index();
        let sign = Symbolic::number(g.signed(1));
        let power = if g == Inequality::Square(index) { 2 } else { 1 };
        let lowered = Symbolic::number(i64::from(g.is_objective()));
        Some(match by {
            Some(Slot::Unknown(j)) if g.is_face() => {
                sign * Symbolic::number(i64::from(self.layout.free[j] == index))
            }
            Some(Slot::Unknown(j)) => sign * self.slope(self.row(index, brief), j)?,
            Some(_) => -(lowered * self.rise()),
            None if g.is_face() => {
                let end = &self.layout.model.bounds()[index][usize::from(!g.is_negated())];
                let rounded = || coined(&named(&end.nearest().to_string()));
                let end = end.exact().cloned().map_or_else(rounded, Symbolic::number);
                sign.clone() * Symbolic::from(&self.algebra.variable(index)) - sign * end
            }
            None => {
                let value = self.derived(self.row(index, false), &[])?;
                sign * value.powi(power) - lowered * self.level().powi(power)
            }
        })
    }

    /// The derivative of f, or of f^2 for a squared residual.
    fn slope(&self, row: RowRef, j: usize) -> Option<Symbolic> {
        let slope = self.derived(row, &[j])?;
        if !self.is_squared(row) {
            return Some(slope);
        }
        Some(Symbolic::number(2) * self.derived(row, &[])? * slope)
    }

    /// The second derivative of f, or of f^2 for a squared residual.
    fn curvature(&self, row: RowRef, [i, j]: [usize; 2]) -> Option<Symbolic> {
        let part = |by: &[usize]| self.derived(row, by);
        let second = part(&[i.min(j), i.max(j)])?;
        if !self.is_squared(row) {
            return Some(second);
        }
        Some(Symbolic::number(2) * (part(&[i])? * part(&[j])? + part(&[])? * second))
    }

    fn role(&self, row: RowRef) -> Role {
        self.layout.model.role(row.statement.rows.start)
    }

    fn is_squared(&self, row: RowRef) -> bool {
        self.layout.squared && self.role(row).is_in_objective()
    }

    fn derived(&self, row: RowRef, columns: &[usize]) -> Option<Symbolic> {
        if row.brief && columns.is_empty() {
            return Some(coined(&self.scripted(&self.layout.letters.f, row, "")));
        }
        let mut expr = row.statement.body.clone();
        for &column in columns {
            expr = self
                .algebra
                .derivative(&expr, &self.algebra.variable(self.layout.free[column]))?;
        }
        Some(match row.number {
            Some(number) => self.algebra.at_row(&expr, row.statement, number),
            None => expr,
        })
    }

    fn row(&self, number: usize, brief: bool) -> RowRef<'_> {
        let statement = self
            .statements
            .partition_point(|statement| statement.rows.end <= number);
        RowRef {
            statement: &self.statements[statement],
            number: Some(number),
            brief,
        }
    }

    /// `letter` with the row's number, in terms of the index if it is a statement's only one.
    fn scripted(&self, letter: &str, row: RowRef, sign: &str) -> Formula {
        let RowStatement { rows, clauses, .. } = row.statement;
        let indices = match (row.number, &clauses[..]) {
            (Some(number), _) => vec![Symbolic::number(number + 1)],
            (None, [(index, _)]) => {
                let first = Symbolic::number(self.layout.model.row_indices(rows.start)[0]);
                vec![Symbolic::local(index) + Symbolic::number(rows.start + 1) - first]
            }
            (None, _) => clauses
                .iter()
                .map(|(index, _)| Symbolic::local(index))
                .collect(),
        };
        let written = indices
            .iter()
            .filter_map(|index| self.algebra.formula(index));
        let (text, latex): (Vec<_>, Vec<_>) = written.map(|x| (x.text, x.latex)).unzip();
        let text = if row.number.is_some() {
            text.concat()
        } else {
            format!("[{}]", text.join(", "))
        };
        scripted(letter, &formula(text, latex.join(",")), sign)
    }

    fn excess_name(&self, c: usize) -> Formula {
        let layout = &self.layout;
        layout.indexed(&layout.letters.g, layout.inequalities[c])
    }

    fn multiplier(&self, c: usize) -> Symbolic {
        coined(&self.layout.column(self.layout.head() + c))
    }

    fn objective_multiplier(&self) -> Symbolic {
        let u0 = || coined(&self.layout.column(self.layout.free.len() + 1));
        if self.layout.kkt {
            Symbolic::number(1)
        } else {
            u0()
        }
    }

    fn level(&self) -> Symbolic {
        coined(&named(&self.layout.letters.v))
    }

    /// The derivative of the smooth objective, v or v^2.
    fn rise(&self) -> Symbolic {
        if self.layout.squared {
            Symbolic::number(2) * self.level()
        } else {
            Symbolic::number(1)
        }
    }
}

/// A name for use among operators, where the sign that ends `u1+` has to be raised.
fn coined(name: &Formula) -> Symbolic {
    Symbolic::coined(&raised(&name.text), &name.latex)
}
