//! The search region: its bounds from the `var` statements, and changes to them.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::iter::repeat_n;

use rustc_hash::FxHashSet;

use super::expand::Expander;
use super::scope::Scope;
use crate::arithmetic::Interval;
use crate::arithmetic::constant::Constant;
use crate::input::lang::parser::RegionChange;
use crate::input::lang::print;
use crate::input::lang::resolve::Resolver;
use crate::input::lang::tree::{Expr, Form, Kind, Name, Statement, Syntax, Unknowns};
use crate::input::message::{Result, clip};

#[derive(Debug, Default)]
pub(super) struct RegionBounds {
    pub bounds: Vec<[Constant; 2]>,
    pub outward: Vec<Interval>,
}

impl RegionBounds {
    pub fn of(syntax: &Syntax, scope: &Scope) -> Result<Self> {
        let mut expander = Expander::new(syntax, Cow::Borrowed(scope));
        let mut region = Self::default();
        let mut declared = expander.declared()?.into_iter().peekable();
        let mut waiting = Vec::new();
        let mut place = 0;
        while let Some((position, members)) = declared.next() {
            place += members.len();
            waiting.push((members[0].bounds, members.len()));
            // A change of the region cuts `x[1..4]` into neighbouring statements. They count as one.
            let family = members[members.len() - 1].name.binding;
            if declared
                .peek()
                .is_some_and(|(next, rest)| *next == position + 1 && rest[0].name.binding == family)
            {
                continue;
            }
            // A bound may use what is declared below it, so its `len` could be meant in two ways.
            expander.stand_at(&[place, scope.variables.len()]);
            for (bounds, count) in waiting.drain(..) {
                let [low, high] = expander.bounds(bounds)?;
                let outward = low.enclosure().hull(high.enclosure());
                region.outward.extend(repeat_n(outward, count));
                region.bounds.extend(repeat_n([low, high], count));
            }
        }
        Ok(region)
    }
}

impl<'a> Expander<'a> {
    /// The position of each `var` statement, and the unknowns that it declared.
    fn declared(&mut self) -> Result<Vec<(usize, Vec<BoundedUnknown<'a>>)>> {
        let (mut declared, mut place) = (Vec::new(), 0);
        for (position, statement) in self.syntax.statements.iter().enumerate() {
            if let Form::Var(items, bounds) = &statement.form {
                self.stand_at(&[place]);
                let member = |(name, index)| BoundedUnknown {
                    name,
                    index,
                    bounds,
                };
                let members: Vec<_> = self.members(items)?.into_iter().map(member).collect();
                place += members.len();
                declared.push((position, members));
            }
        }
        Ok(declared)
    }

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
struct BoundedUnknown<'a> {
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
///
/// With [`Missing::Declare`], each change has a `var` without unknowns where it was typed. A change
/// whose indices might count what an earlier one declares is left in `changes`, with all after it.
pub(super) fn rewrite(
    syntax: &Syntax,
    scope: &Scope,
    changes: &mut Vec<RegionChange>,
    missing: Missing,
) -> Result<Vec<Statement>> {
    let mut resolver = Resolver::after(syntax);
    for item in changes.iter_mut().flat_map(|change| &mut change.unknowns) {
        resolver.unknowns(item)?;
    }
    let mut expander = Expander::new(syntax, Cow::Borrowed(scope));
    let (mut changed, mut added) = (vec![None; scope.variables.len()], Vec::new());
    let mut has_grown = false;
    for RegionChange { unknowns, bounds } in &*changes {
        let mut indices = unknowns
            .iter()
            .flat_map(|item| item.indices.iter().flatten());
        if has_grown && indices.any(|index| index.mentions(&mut |_| true)) {
            break;
        }
        let (mut fresh, mut restates) = (Vec::new(), false);
        for item in unknowns {
            let indices = match item.indices {
                Some(_) => expander.indices(item)?,
                None => scope.indices(&item.name),
            };
            for index in indices {
                match (scope.unknown(&item.name, index), missing) {
                    (Some(unknown), _) => {
                        changed[unknown as usize] = Some(bounds);
                        restates = true;
                    }
                    (None, Missing::Declare) => fresh.push(BoundedUnknown {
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
        has_grown |= !fresh.is_empty();
        added.push((declarations(&fresh), restates));
    }
    let done = added.len();

    let (mut changed, mut added) = (changed.into_iter(), added.into_iter());
    let mut declared = expander.declared()?.into_iter();
    let (mut statements, mut below_vars, mut below_counts) = (Vec::new(), 0, 0);
    let counts = counts_unknowns(&syntax.statements);
    for (statement, counts) in syntax.statements.iter().zip(counts) {
        let Form::Var(_, old) = &statement.form else {
            statements.push(statement.clone());
            if counts {
                below_counts = statements.len();
            }
            continue;
        };
        let (_, mut members) = declared.next().expect("one for each `var`");
        if members.is_empty()
            && let Some((fresh, restates)) = added.next()
        {
            // New members go up to the other unknowns, so that every statement may come to use
            // them. They pass a `len` only if their family is declared anew, as a list may be.
            let at = below_vars.max(if restates { 0 } else { below_counts });
            let count = fresh.len();
            statements.splice(at..at, fresh);
            below_counts += if below_counts > at { count } else { 0 };
            below_vars = at + count;
            continue;
        }
        for member in &mut members {
            member.bounds = changed.next().flatten().unwrap_or(old);
        }
        if members.iter().all(|member| same_bounds(member.bounds, old)) {
            statements.push(statement.clone());
        } else {
            statements.extend(declarations(&members));
        }
        below_vars = statements.len();
    }
    changes.drain(..done);
    Ok(statements)
}

/// For each statement, whether it takes the `len` of a family, itself or through a `let`. It goes
/// by names, so the statements need not be resolved.
pub(super) fn counts_unknowns(statements: &[Statement]) -> Vec<bool> {
    let (mut families, mut lets) = (FxHashSet::default(), FxHashSet::default());
    let mut counting = Vec::new();
    for Statement { form, .. } in statements {
        let mut counts = |expr: &Expr| match &expr.kind {
            Kind::Len(name) => families.contains(&name.text),
            Kind::Call(name, list) if &*name.text == "len" => list
                .iter()
                .any(|list| list.mentions(&mut |name| families.contains(&name.text))),
            _ => expr.name().is_some_and(|name| lets.contains(&name.text)),
        };
        let expressions = form.expressions();
        let found = expressions.iter().any(|e| e.find(&mut counts).is_some());
        match form {
            Form::Var(items, _) => families.extend(items.iter().map(|item| &item.name.text)),
            Form::Let(name, ..) => lets.extend(found.then_some(&name.text)),
            _ => {}
        }
        counting.push(found && !matches!(form, Form::Let(..)));
    }
    counting
}

fn same_bounds(a: &[Expr; 2], b: &[Expr; 2]) -> bool {
    std::ptr::eq(a, b) || a.each_ref().map(print::text) == b.each_ref().map(print::text)
}

/// As few `var` statements as declare these members in order.
fn declarations(members: &[BoundedUnknown]) -> Vec<Statement> {
    let follows = |a: &BoundedUnknown, b: &BoundedUnknown| {
        a.name.text == b.name.text && a.index.and_then(|index| index.checked_add(1)) == b.index
    };
    let item = |run: &[BoundedUnknown]| {
        let ends = run[0].index.zip(run[run.len() - 1].index);
        Unknowns {
            name: run[0].name.clone(),
            indices: ends.map(|ends| <[i64; 2]>::from(ends).map(Expr::integer)),
        }
    };
    let statement = |alike: &[BoundedUnknown]| Statement {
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
