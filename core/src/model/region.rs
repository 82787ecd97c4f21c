//! The search region: its bounds from the `var` statements, and changes to them.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::expand::Expander;
use super::scope::Scope;
use crate::constant::Constant;
use crate::interval::Interval;
use crate::lang::error::{Result, clip};
use crate::lang::parser::RegionChange;
use crate::lang::print;
use crate::lang::resolve::Resolver;
use crate::lang::tree::{Expr, Form, Name, Statement, Syntax, Unknowns};

#[derive(Debug, Default)]
pub(super) struct Region {
    pub bounds: Vec<[Constant; 2]>,
    pub outward: Vec<Interval>,
}

impl Region {
    pub fn of(syntax: &Syntax, scope: &Scope) -> Result<Self> {
        let mut expander = Expander::new(syntax, Cow::Borrowed(scope));
        let mut region = Self::default();
        for statement in &syntax.statements {
            let Form::Var(items, bounds) = &statement.form else {
                continue;
            };
            let [low, high] = expander.bounds(bounds)?;
            for item in items {
                for _ in expander.indices(item)? {
                    region.outward.push(low.enclosure().hull(high.enclosure()));
                    region.bounds.push([low.clone(), high.clone()]);
                }
            }
        }
        Ok(region)
    }
}

impl<'a> Expander<'a> {
    fn bounds(&mut self, ends: &'a [Expr; 2]) -> Result<[Constant; 2]> {
        let values = [self.constant(&ends[0])?, self.constant(&ends[1])?];
        let order = self.folder.compare(&values[0], &values[1]);
        let constants = [
            self.folder.finish(&values[0])?,
            self.folder.finish(&values[1])?,
        ];
        if let Some((end, _)) = ends
            .iter()
            .zip(&constants)
            .find(|pair| !pair.1.enclosure().is_bounded())
        {
            let error = end
                .span
                .error("this bound is beyond the largest double, about 1.8e308");
            return Err(error.with_help("rescale the unknown, or search for its logarithm"));
        }
        let [low, high] = ends.each_ref().map(|end| clip(&print::text(end)));
        match order {
            Some(Ordering::Less | Ordering::Equal) => Ok(constants),
            Some(Ordering::Greater) => {
                let error = ends[0].span.error("the lower bound is above the upper one");
                Err(error.with_help(format!("write `[{high}, {low}]`")))
            }
            None => {
                let error = ends[0]
                    .span
                    .error("it cannot be decided which of the two bounds is larger");
                Err(error.with_help(format!("if they are equal, write `[{low}, {low}]`")))
            }
        }
    }
}

/// One unknown, with the bounds that it is to have.
struct Member<'a> {
    name: &'a Name,
    index: Option<i64>,
    bounds: &'a [Expr; 2],
}

/// What to do about `x[5]` in a change, if the model has only `x[1..4]`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Missing {
    Refuse,
    Declare,
}

/// The statements with their `var`s rewritten by `changes`. The unknowns keep their order.
pub(super) fn rewrite(
    syntax: &Syntax,
    scope: &Scope,
    mut changes: Vec<RegionChange>,
    missing: Missing,
) -> Result<Vec<Statement>> {
    let mut resolver = Resolver::after(syntax);
    for item in changes.iter_mut().flat_map(|change| &mut change.unknowns) {
        resolver.unknowns(item)?;
    }
    let mut expander = Expander::new(syntax, Cow::Borrowed(scope));
    let (mut changed, mut added) = (vec![None; scope.variables.len()], Vec::new());
    for RegionChange { unknowns, bounds } in &changes {
        for item in unknowns {
            let indices = match item.indices {
                Some(_) => expander.indices(item)?,
                None => scope.indices(&item.name),
            };
            for index in indices {
                match (scope.unknown(&item.name, index), missing) {
                    (Some(unknown), _) => changed[unknown as usize] = Some(bounds),
                    (None, Missing::Declare) => added.push(Member {
                        name: &item.name,
                        index,
                        bounds,
                    }),
                    (None, Missing::Refuse) => {
                        return scope.out_of_range(&item.name, index.unwrap_or(0), &item.name.span);
                    }
                }
            }
        }
    }

    let (mut statements, mut changed, mut end) = (Vec::new(), changed.into_iter(), 0);
    for statement in &syntax.statements {
        let Form::Var(items, old) = &statement.form else {
            statements.push(statement.clone());
            continue;
        };
        let mut members = Vec::new();
        for item in items {
            for index in expander.indices(item)? {
                members.push(Member {
                    name: &item.name,
                    index,
                    bounds: changed.next().flatten().unwrap_or(old),
                });
            }
        }
        if members.iter().all(|member| same_bounds(member.bounds, old)) {
            statements.push(statement.clone());
        } else {
            statements.extend(declarations(&members));
        }
        end = statements.len();
    }
    statements.splice(end..end, declarations(&added));
    Ok(statements)
}

fn same_bounds(a: &[Expr; 2], b: &[Expr; 2]) -> bool {
    std::ptr::eq(a, b) || a.each_ref().map(print::text) == b.each_ref().map(print::text)
}

/// As few `var` statements as declare these members in order.
fn declarations(members: &[Member]) -> Vec<Statement> {
    let follows = |a: &Member, b: &Member| {
        a.name.text == b.name.text && a.index.and_then(|index| index.checked_add(1)) == b.index
    };
    let item = |run: &[Member]| {
        let ends = run[0].index.zip(run[run.len() - 1].index);
        Unknowns {
            name: run[0].name.clone(),
            indices: ends.map(|ends| <[i64; 2]>::from(ends).map(Expr::integer)),
        }
    };
    let statement = |alike: &[Member]| Statement {
        form: Form::Var(
            alike.chunk_by(follows).map(item).collect(),
            Box::new(alike[0].bounds.clone()),
        ),
        span: alike[0].name.span.clone(),
    };
    members
        .chunk_by(|a, b| same_bounds(a.bounds, b.bounds))
        .map(statement)
        .collect()
}
