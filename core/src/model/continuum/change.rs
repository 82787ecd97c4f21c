//! Gives the rows over an interval another one, as in `%region t in [0, 2]`.

use crate::input::lang::parser::{self, RegionChange};
use crate::input::lang::resolve::resolve;
use crate::input::lang::tree::{Binding, Clause, Expr, Form, Name, Statement, Unknowns};
use crate::input::lang::{Sources, print};
use crate::input::message::Result;
use crate::model::Model;

impl Model {
    /// Applies the changes that name a real index and no unknown, and takes them out of the list.
    pub(in crate::model) fn with_intervals(&self, changes: &mut Vec<RegionChange>) -> Result<Self> {
        let is_index = |item: &mut Unknowns| {
            let is_it = |name: &str| *name == *item.name.text;
            let mut rows = self.continua().iter();
            item.indices.is_none()
                && !self.variables().iter().any(|name| is_it(name))
                && rows.any(|it| self.intervals(it.row).iter().any(|(name, _)| is_it(name)))
        };
        let mut statements = None;
        for RegionChange { unknowns, bounds } in changes.iter_mut() {
            for item in unknowns.extract_if(.., is_index) {
                let statements = statements.get_or_insert_with(|| self.syntax.statements.clone());
                move_interval(statements, &item.name, bounds)?;
            }
        }
        changes.retain(|change| !change.unknowns.is_empty());
        statements.map_or(Ok(self.clone()), |statements| {
            Self::compile(resolve(statements)?)
        })
    }
}

fn move_interval(statements: &mut [Statement], index: &Name, ends: &[Expr; 2]) -> Result<()> {
    let mut known = None;
    for statement in statements {
        let Form::Rows(_, clauses) = &statement.form else {
            continue;
        };
        let mut clauses = clauses.clone();
        let is_its = |clause: &&mut Clause| clause.is_real && clause.index.text == index.text;
        let Some(clause) = clauses.iter_mut().find(is_its) else {
            continue;
        };
        let old = [&clause.first, &clause.last].map(print::text);
        let mut is_local = |name: &Name| matches!(name.binding, Binding::Local(_));
        let moves = clause.first.mentions(&mut is_local) || clause.last.mentions(&mut is_local);
        if moves || *known.get_or_insert_with(|| old.clone()) != old {
            let error = index.error(format!("`{index}` runs over several different intervals"));
            return Err(error.with_help(
                "give each its own index, or name an end with `const` and define that anew",
            ));
        }
        [clause.first, clause.last] = ends.clone();
        // A model's source is the text of its statements, so this one is written and read again.
        let formula = statement.span.text_before(&clauses[0].index.span);
        let text = formula.to_owned() + print::clauses(&clauses).trim_start_matches(" for ");
        *statement = parser::statements(&text, None, &Sources::new())?.remove(0);
    }
    Ok(())
}
