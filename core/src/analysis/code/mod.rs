//! The fitted model as functions in C, Rust or Python.
//!
//! `translate` turns the syntax tree into `phrase`s, under the identifiers that `names` gives out.
//! `horner` nests their polynomials. `write` spells them in a `dialect`: `c`, `rust` or `python`.
//! No step changes a fitted value or merges it with another number, so that the bound which is
//! proved for the values holds for the formulas as they are written.

mod c;
mod dialect;
mod horner;
mod names;
mod phrase;
mod python;
mod rust;
mod translate;
mod write;

use super::round::{self, FloatFormat, MachinePoint};
use crate::arithmetic::Interval;
use crate::input::lang::print;
use crate::input::lang::tree::Form;
use crate::input::message::ModelError;
use crate::search::Search;

/// The most statements of the model that the heading quotes, and the most entries of a list.
const QUOTED: usize = 40;
const QUOTED_ENTRIES: usize = 8;
/// The significant digits of a bound.
const DIGITS: usize = 9;

/// A programming language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// C99, with `<math.h>`, and `<complex.h>` for complex numbers.
    C,
    /// Rust with its standard library.
    Rust,
    /// Python with its module `math`.
    Python,
}

/// A fitted model as code.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SourceFile {
    /// The whole file.
    pub text: String,
    /// The values in it, and what its heading claims of them.
    pub point: MachinePoint,
    /// The identifiers of the functions that it offers.
    pub functions: Vec<String>,
}

impl Search {
    /// Writes the model's `let` functions with the values of `point`, or else with the doubles
    /// nearest to the best point. The bound in the heading is proved anew for those values.
    ///
    /// ```
    /// use verimax_core::analysis::Language;
    /// use verimax_core::{Budget, Model, Search, Settings};
    ///
    /// let model = Model::parse(
    ///     "var c[0..2] in [-9, 9]
    ///      let p(s) = sum(c[j]*s^j for j in 0..2)
    ///      residual p(i/10) - exp(i/10) for i in 0..10",
    /// )?;
    /// let mut search = Search::new(model, Settings::default());
    /// search.advance(&Budget::default());
    /// let file = search.export(Language::C, None)?;
    /// assert!(file.text.contains("return c0 + s*(c1 + s*c2);"));
    /// # Ok::<(), verimax_core::ModelError>(())
    /// ```
    ///
    /// # Errors
    /// If there is no best point yet, or `point` has another number of unknowns.
    pub fn export(
        &self,
        language: Language,
        point: Option<&MachinePoint>,
    ) -> Result<SourceFile, ModelError> {
        let double = FloatFormat::Double;
        let point = match point {
            Some(point) => self.prove_point(point.format, &point.values)?,
            None => self.prove_point(double, &round::one_by_one(self, double)?)?,
        };
        let dialect = match language {
            Language::C => &c::DIALECT,
            Language::Rust => &rust::DIALECT,
            Language::Python => &python::DIALECT,
        };
        let mut names = names::Namer::new(dialect, self.model().syntax().has_complex_numbers());
        let unit = translate::translate(self.model(), &point, &mut names)?;
        let offered = unit.routines.iter().filter(|routine| routine.is_public);
        Ok(SourceFile {
            functions: offered.map(|routine| routine.name.to_string()).collect(),
            text: write::file(&self.heading(&point), &unit, point.format, names),
            point,
        })
    }

    /// The lines of the first comment: the model, and what is proved.
    fn heading(&self, point: &MachinePoint) -> Vec<String> {
        let mut lines = vec!["Written by verimax, for this model:".into(), String::new()];
        let statements = &self.model().syntax().statements;
        let quoted = statements.iter().take(QUOTED);
        lines.extend(quoted.map(|statement| format!("    {}", quote(&statement.form))));
        if statements.len() > QUOTED {
            lines.push(format!("    and {} more", statements.len() - QUOTED));
        }
        lines.push(String::new());

        let values = format!("the {}-precision values in this file", point.format.name());
        let progress = self.progress();
        let decimal = |x: f64| match x.is_finite() {
            true => Interval::point(x).to_decimal(DIGITS),
            false => (x.to_string(), x.to_string()),
        };
        let (lower, upper) = (decimal(progress.lower).0, decimal(progress.upper).1);
        if self.model().has_objective() {
            lines.push(match point.upper.is_finite() {
                true => format!("Proved for {values}: the objective is at most {}.", {
                    decimal(point.upper).1
                }),
                false => format!("No bound of the objective is proved for {values}."),
            });
            lines.push(format!(
                "That is the largest absolute residual, or term, over the ranges above and no \
                 further. Its least value, with real numbers for the unknowns, lies in \
                 [{lower}, {upper}]."
            ));
        } else if point.caveats.is_empty() {
            lines.push(format!("Proved for {values}: every constraint holds."));
        }
        lines.extend(point.caveats.iter().cloned());
        lines.push(String::new());
        lines.push(
            "The proof is for exact arithmetic. The rounding of the evaluation itself is not \
             included, nor is that of any other constant which a float cannot hold, such as pi \
             or 0.1."
                .into(),
        );
        lines
    }
}

/// A statement, for a comment.
fn quote(form: &Form) -> String {
    print::statement(form, QUOTED_ENTRIES)
}
