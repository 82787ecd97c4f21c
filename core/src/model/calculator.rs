//! Evaluates what a user types about a model: expressions over its region, and points.

use super::Model;
use super::builder::BlockBuilder;
use super::expand::{Expander, Quantity};
use super::program::{Node, Output, Role};
use super::scope::Meaning;
use crate::arithmetic::Interval;
use crate::arithmetic::constant::{Constant, Value};
use crate::input::lang::parser;
use crate::input::lang::resolve::Resolver;
use crate::input::lang::tree::{Component, Expr, Kind};
use crate::input::message::{ModelError, clip};

impl Model {
    /// Encloses the values that an expression takes over the region, at the points where it is
    /// defined. Constraints are not applied.
    ///
    /// ```
    /// let model = verimax_core::Model::parse("var x in [-1, 2]")?;
    /// let range = model.enclose("x^2 + 1")?;
    /// assert_eq!((range.lo(), range.hi()), (1.0, 5.0));
    /// # Ok::<(), verimax_core::ModelError>(())
    /// ```
    ///
    /// # Errors
    /// If the text is no real expression in the model's names.
    pub fn enclose(&self, expression: &str) -> Result<Interval, ModelError> {
        let expr = self.resolved(expression)?;
        let mut expander = self.expander();
        let node = expander.row(&expr)?;
        self.range_of(node, expander)
    }

    /// The same for the real and the imaginary part of an expression that may be complex.
    ///
    /// # Errors
    /// If the text is no expression in the model's names.
    pub fn enclose_parts(&self, expression: &str) -> Result<[Interval; 2], ModelError> {
        let expr = self.resolved(expression)?;
        let range = |part: Component| {
            let mut expander = self.expander();
            let node = expander.row_of(|it| it.part_of(part, &expr))?;
            self.range_of(node, expander)
        };
        Ok([range(Component::Re)?, range(Component::Im)?])
    }

    fn resolved(&self, expression: &str) -> Result<Expr, ModelError> {
        let mut expr = parser::expression(expression)?;
        Resolver::after(&self.syntax).expression(&mut expr)?;
        Ok(expr)
    }

    /// The range over the region of a node in the expander's code.
    fn range_of(&self, node: Node, mut expander: Expander) -> Result<Interval, ModelError> {
        let columns = expander
            .code
            .constants
            .iter()
            .map(|value| Ok(vec![expander.folder.finish(value)?]))
            .collect::<Result<Vec<_>, ModelError>>()?;
        let mut builder = BlockBuilder::default();
        let node = builder.add(&expander.code.ops, columns)[node as usize];
        let (role, rows) = (Role::Term, Vec::new());
        let block = builder.finish(vec![Output { node, role, rows }], 1);

        let mut ranges: Vec<Interval> = Vec::with_capacity(block.ops.len());
        for &op in &block.ops {
            let operands = op
                .operand_pair()
                .map(|a| a.map_or(Interval::EMPTY, |a| ranges[a]));
            ranges.push(block.range(op, 0, self.region(), operands));
        }
        Ok(ranges[block.outputs[0].node as usize])
    }

    /// Reads a point such as `a = 1, x[2] = 1/3` as the nearest doubles, in the order of
    /// [`variables`](Self::variables). An unknown whose interval is a single value may be left out.
    ///
    /// # Errors
    /// If a name is no unknown, a value is no constant, or an unknown has no value or two.
    pub fn parse_point(&self, text: &str) -> Result<Vec<f64>, ModelError> {
        let mut pairs = parser::assignments(text)?;
        let mut resolver = Resolver::after(&self.syntax);
        pairs
            .iter_mut()
            .try_for_each(|pair| resolver.assignment(pair))?;
        let mut expander = self.expander();
        let mut point = vec![None; self.variables().len()];
        for pair in &pairs {
            let (unknown, value) = expander.assignment(pair)?;
            if point[unknown].replace(value).is_some() {
                return Err(pair[0].span.error(format!(
                    "`{}` has a value already",
                    clip(&self.variables()[unknown])
                )));
            }
        }
        for (value, [low, high]) in point.iter_mut().zip(self.bounds()) {
            *value = value.or((low == high).then(|| low.nearest()));
        }
        let missing = point
            .iter()
            .zip(self.variables())
            .filter(|pair| pair.0.is_none());
        match missing.map(|pair| &**pair.1).collect::<Vec<_>>()[..] {
            [] => Ok(point.into_iter().flatten().collect()),
            ref names => {
                let error = ModelError::new(format!(
                    "the point has no value for {}",
                    clip(&names.join(", "))
                ));
                Err(error.with_help(format!(
                    "give every unknown a value, as in `{} = 1`",
                    clip(names[0])
                )))
            }
        }
    }

    /// Reads `name = constant, ...` for any names, the model's or not.
    pub(crate) fn parse_constants(
        &self,
        text: &str,
    ) -> Result<Vec<(String, Constant)>, ModelError> {
        let mut resolver = Resolver::after(&self.syntax);
        let read = |[target, mut value]: [Expr; 2]| {
            resolver.constant(&mut value, "a value")?;
            let mut expander = self.expander();
            let value = expander.constant(&value)?;
            let name = match target.kind {
                Kind::Index(name, mut index) => {
                    resolver.constant(&mut index, "an index")?;
                    format!("{}[{}]", name.text, self.expander().integer(&index)?)
                }
                _ => crate::input::lang::print::text(&target),
            };
            Ok((name, expander.folder.finish(&value)?))
        };
        parser::assignments(text)?.into_iter().map(read).collect()
    }

    /// Whether this symbol is a complex `const`, or a list of complex numbers.
    pub(crate) fn holds_complex(&self, symbol: usize) -> bool {
        match &self.compiled.scope.entries[symbol] {
            Meaning::Const(value) => value.is_complex(),
            Meaning::Values(values) => values.first().is_some_and(Quantity::is_complex),
            _ => false,
        }
    }

    /// The value of a part of a row's formula without unknowns, given the values of its locals.
    pub(crate) fn constant(&self, expr: &Expr, locals: &[i64]) -> Option<Constant> {
        let mut expander = self.row_expander();
        locals
            .iter()
            .for_each(|&index| expander.push_local(Value::integer(index).into()));
        let value = expander.constant(expr).ok()?;
        expander.folder.finish(&value).ok()
    }
}
