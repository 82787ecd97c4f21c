//! A minimax problem: its statements, its region, and the program that computes its rows.

mod builder;
mod builtins;
mod calculator;
mod calls;
mod chains;
mod compile;
mod complex;
pub(crate) mod continuum;
mod decisions;
mod degree;
mod describe;
mod expand;
mod extend;
mod first_release;
mod fit;
mod fuse;
mod inequality;
pub(crate) mod program;
mod reals;
mod refusals;
mod region;
mod relation;
mod row_code;
mod rows;
mod scope;
mod shapes;
pub(crate) mod spots;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use compile::Compiled;
use continuum::Samples;
pub(crate) use degree::Degree;
pub use describe::Definition;
use expand::Expander;
pub use fit::{Fit, Sample};
pub(crate) use inequality::Inequality;
use program::Program;
pub use program::Role;
use region::{Missing, RegionBounds};
pub(crate) use relation::Relation;
pub(crate) use row_code::RowCode;

use crate::arithmetic::Interval;
use crate::arithmetic::constant::Constant;
use crate::input::lang::resolve::resolve;
use crate::input::lang::tree::{Form, RowKind, Syntax};
use crate::input::lang::{Sources, parser};
use crate::input::message::ModelError;
use crate::input::table;

/// The problem of minimizing, over a box, the largest of some absolute residuals and signed terms.
///
/// A model never changes, and is cheap to clone. Its residuals, terms and constraints are its
/// *rows*, numbered from 0 in the order of the statements. It may be unfinished, as when a notebook
/// builds it line by line: see [`check_complete`](Self::check_complete).
///
/// ```
/// let model = verimax_core::Model::parse(
///     "var a, b in [-10, 10]
///      data y = [1, 3.1, 4.9]
///      residual a*i + b - y[i] for i in 1..len(y)",
/// )?;
/// assert_eq!(model.variables(), ["a", "b"]);
/// assert_eq!(model.rows(), 3);
/// # Ok::<(), verimax_core::ModelError>(())
/// ```
#[derive(Clone)]
pub struct Model {
    syntax: Arc<Syntax>,
    compiled: Arc<Compiled>,
    region: Arc<RegionBounds>,
    /// `None` unless some rows run over intervals.
    samples: Option<Arc<Samples>>,
}

impl Model {
    /// The model with no statements.
    pub fn empty() -> Self {
        Self::compile(Syntax::default()).expect("there is nothing to refuse")
    }

    /// Reads a model. Data files are looked for in the working directory.
    ///
    /// # Errors
    /// Points at the first mistake in the text or in a data file.
    pub fn parse(text: &str) -> Result<Self, ModelError> {
        Self::parse_with(text, &Sources::new())
    }

    /// Reads a model that draws its data from `sources`.
    ///
    /// # Errors
    /// As for [`parse`](Self::parse).
    pub fn parse_with(text: &str, sources: &Sources) -> Result<Self, ModelError> {
        Self::read(text, None, sources)
    }

    /// Reads a model from a file. Data files are looked for beside it.
    ///
    /// # Errors
    /// If the file cannot be read, and as for [`parse`](Self::parse).
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ModelError> {
        let path = path.as_ref();
        let sources = Sources::new().in_directory(path.parent().unwrap_or(Path::new("")));
        Self::read(
            &table::read_text(path)?,
            Some(path.display().to_string()),
            &sources,
        )
    }

    fn read(text: &str, path: Option<String>, sources: &Sources) -> Result<Self, ModelError> {
        let mut statements = sources.statements()?;
        statements.extend(parser::statements(text, path, sources)?);
        Self::compile(resolve(statements)?)
    }

    fn compile(syntax: Syntax) -> Result<Self, ModelError> {
        let compiled = compile::compile(&syntax)?;
        let region = RegionBounds::of(&syntax, &compiled.scope)?;
        let model = Self {
            syntax: syntax.into(),
            compiled: compiled.into(),
            region: region.into(),
            samples: None,
        };
        model.with_first_samples()
    }

    /// The model with more statements. One that it has already is skipped; a new definition of a
    /// `const`, `data` or `let` replaces the old one; a new `var` for an unknown changes its
    /// bounds.
    ///
    /// # Errors
    /// As for [`parse`](Self::parse).
    pub fn extend(&self, text: &str, sources: &Sources) -> Result<Self, ModelError> {
        let mut statements = sources.statements()?;
        statements.extend(parser::statements(text, None, sources)?);
        let syntax = extend::merge(&self.syntax, statements)?;
        let (old, new) = (&self.syntax.statements, &syntax.statements);
        if old.len() == new.len() && old.iter().zip(new).all(|(a, b)| extend::same(a, b)) {
            return Ok(Self {
                syntax: syntax.into(),
                ..self.clone()
            });
        }
        Self::compile(syntax)
    }

    /// The model with other bounds for some unknowns, given as in `k in [-1, -0.8], a = 2`.
    /// The index of `for t in [0, 1]` may be given another interval in the same way.
    ///
    /// # Errors
    /// If a name is no unknown, or its bounds are not constant, finite and in order.
    pub fn with_region(&self, changes: &str) -> Result<Self, ModelError> {
        let mut changes = parser::region(changes)?;
        let model = self.with_intervals(&mut changes)?;
        let scope = &model.compiled.scope;
        let statements = region::rewrite(&model.syntax, scope, &mut changes, Missing::Refuse)?;
        let syntax = resolve(statements)?;
        let region = RegionBounds::of(&syntax, scope)?;
        Ok(Self {
            syntax: syntax.into(),
            region: region.into(),
            ..model
        })
    }

    /// Checks that there is something to solve.
    ///
    /// # Errors
    /// If the model has no unknown, or no row.
    pub fn check_complete(&self) -> Result<(), ModelError> {
        // A residual whose range is empty is a slip, and no request for the feasible set.
        let is_constraint = |&at: &usize| {
            let form = &self.syntax.statements[at].form;
            matches!(form, Form::Rows(RowKind::Constraint(..), _))
        };
        let seeks_feasible_set = self.syntax.row_statements.iter().all(is_constraint);
        match seeks_feasible_set && self.rows() > 0 && !self.variables().is_empty() {
            true => Ok(()),
            false => self.check_objective(),
        }
    }

    /// Checks that there is something to minimize.
    pub(crate) fn check_objective(&self) -> Result<(), ModelError> {
        if self.variables().is_empty() {
            Err(ModelError::new("the model has no unknowns")
                .with_help("declare one, as in `var x in [-10, 10]`"))
        } else if !self.has_objective() {
            let help = "add `residual EXPRESSION` to minimize its size, \
                 or `term EXPRESSION` to minimize its value";
            Err(ModelError::new("the model has no residual or term").with_help(help))
        } else {
            Ok(())
        }
    }

    /// Whether it has a residual or a term. A model with only constraints asks for its feasible
    /// set: its objective is 0 at every candidate.
    pub fn has_objective(&self) -> bool {
        self.program().has_objective()
    }

    /// The names of the unknowns, in the order of their declaration.
    pub fn variables(&self) -> &[String] {
        &self.compiled.scope.variables
    }

    /// The search interval of each unknown, rounded outward.
    pub fn region(&self) -> &[Interval] {
        &self.region.outward
    }

    /// The number of residuals, terms and constraints. One that runs over an interval counts once.
    pub fn rows(&self) -> usize {
        self.compiled.program.places.len()
    }

    /// The rows of the program: those, and after them the further samples of the intervals.
    pub(crate) fn all_rows(&self) -> usize {
        self.program().places.len()
    }

    /// What a row contributes.
    ///
    /// # Panics
    /// If there is no such row.
    pub fn role(&self, row: usize) -> Role {
        self.program().role(row)
    }

    pub(crate) fn program(&self) -> &Program {
        let sampled = self.samples.as_ref().map(|samples| &samples.program);
        sampled.unwrap_or(&self.compiled.program)
    }

    /// The exact region.
    pub(crate) fn bounds(&self) -> &[[Constant; 2]] {
        &self.region.bounds
    }

    /// The user's first guess for each unknown. It may lie outside the region.
    pub(crate) fn start(&self) -> &[Option<f64>] {
        &self.compiled.start
    }

    pub(crate) fn syntax(&self) -> &Syntax {
        &self.syntax
    }

    /// How the rows compare with those of `old`. The region is not compared.
    pub(crate) fn relation_to(&self, old: &Self) -> Relation {
        if Arc::ptr_eq(&self.compiled, &old.compiled) {
            Relation::SameRows
        } else if self.variables() == old.variables() {
            relation::compare(&self.compiled, &old.compiled)
        } else {
            Relation::Different
        }
    }

    /// For text that is typed below the last statement.
    fn expander(&self) -> Expander<'_> {
        Expander::new(&self.syntax, Cow::Borrowed(&self.compiled.scope))
    }

    /// For parts of the rows' formulas. It refuses a `len` on which the rows disagree.
    fn row_expander(&self) -> Expander<'_> {
        let mut expander = self.expander();
        expander.lengths.clone_from(&self.compiled.lengths);
        expander
    }
}

impl Default for Model {
    fn default() -> Self {
        Self::empty()
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list()
            .entries(self.formulas().iter().map(|formula| &formula.text))
            .finish()
    }
}
