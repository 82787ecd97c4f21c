//! Recognizes residuals of the form curve(t) - y, so that they can be drawn as a fit.
//!
//! Nothing here is part of a proof. A residual's terms without unknowns make the observed value,
//! the others make the curve, and the abscissa is what the curve's use of the index comes down to.

use dashu_ratio::RBig;

use super::Model;
use super::expand::{Expander, Operand};
use crate::arithmetic::constant::Value;
use crate::input::lang::print;
use crate::input::lang::tree::{Binding, Expr, Form, Kind, Link, RowKind, Syntax};
use crate::input::message::clip;

/// A model's residuals, seen as a curve that is fitted to samples.
#[derive(Clone, Debug)]
pub struct Fit {
    model: Model,
    series: Vec<FitSeries>,
    samples: Vec<Sample>,
}

/// One data point of a [`Fit`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The row of its residual.
    pub row: usize,
    /// Where it was taken.
    pub abscissa: f64,
    /// The value that the curve should have there.
    pub observed: f64,
}

/// One `residual` statement. All its expressions are in the one local that the statement's index,
/// or the argument of its outermost function, gives a value.
#[derive(Clone, Debug)]
struct FitSeries {
    statement: usize,
    /// The local in terms of the statement's index, if it is not the index itself.
    argument: Option<Expr>,
    abscissa: Expr,
    observed: Expr,
    /// The fitted value; if `continuous`, with the abscissa as the local.
    curve: Expr,
    /// Whether the fitted value depends on the index only through the abscissa.
    continuous: bool,
    /// Whether the residual is the observed value minus the fitted one.
    flipped: bool,
    /// The names of the two axes.
    axes: [String; 2],
}

impl Model {
    /// The residuals as a fit of one curve to samples, if they have that form. Statements that
    /// fit another curve than the one with the most samples are left out.
    pub fn fit(&self) -> Option<Fit> {
        let syntax = &*self.syntax;
        let mut series: Vec<FitSeries> = syntax
            .row_statements
            .iter()
            .filter_map(|&at| FitSeries::of(syntax, at).or_else(|| FitSeries::of_band(syntax, at)))
            .collect();
        let longest = series
            .iter()
            .max_by_key(|series| self.statement_rows(series.statement).len())?;
        let formula = |series: &FitSeries| (series.continuous, print::text(&series.curve));
        let wanted = formula(longest);
        series.retain(|series| formula(series) == wanted);

        let mut fit = Fit {
            model: self.clone(),
            series,
            samples: Vec::new(),
        };
        let (abscissas, observed) = (fit.evaluate(|s| &s.abscissa), fit.evaluate(|s| &s.observed));
        let rows = fit
            .series
            .iter()
            .flat_map(|series| self.statement_rows(series.statement));
        let sample = |(row, (abscissa, observed))| Sample {
            row,
            abscissa,
            observed,
        };
        fit.samples = rows
            .zip(abscissas.into_iter().zip(observed))
            .map(sample)
            .collect();
        let finite = fit
            .samples
            .iter()
            .all(|s| s.abscissa.is_finite() && s.observed.is_finite());
        (finite && fit.samples.len() > 1).then_some(fit)
    }
}

impl Fit {
    /// A name for the horizontal axis, such as `t`.
    pub fn abscissa(&self) -> &str {
        &self.series[0].axes[0]
    }

    /// A name for the vertical axis, such as `y`.
    pub fn ordinate(&self) -> &str {
        &self.series[0].axes[1]
    }

    /// The data, in the order of the rows.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// The curve at each sample, for these values of the unknowns; NaN where it is undefined.
    ///
    /// # Panics
    /// If `point` has not one value for each unknown.
    pub fn fitted(&self, point: &[f64]) -> Vec<f64> {
        let residuals = self.model.values(point);
        let signs = self.series.iter().flat_map(|series| {
            let sign = if series.flipped { -1.0 } else { 1.0 };
            self.model
                .statement_rows(series.statement)
                .map(move |_| sign)
        });
        self.samples
            .iter()
            .zip(signs)
            .map(|(sample, sign)| sample.observed + sign * residuals[sample.row])
            .collect()
    }

    /// The curve at any abscissas; NaN where it is undefined. `None` if it exists only at the
    /// samples, as when it uses a second data list.
    pub fn curve(&self, point: &[f64], abscissas: &[f64]) -> Option<Vec<f64>> {
        let FitSeries {
            curve, continuous, ..
        } = &self.series[0];
        if !continuous || point.len() != self.model.variables().len() {
            return None;
        }
        let mut expander = self.model.row_expander();
        expander.point = Some(point.iter().map(|&x| exact(x)).collect::<Option<_>>()?);
        let height = |&at: &f64| number(exact(at).and_then(|at| value(&mut expander, curve, at)));
        Some(abscissas.iter().map(height).collect())
    }

    /// One expression of each series, at each of its rows.
    fn evaluate(&self, pick: fn(&FitSeries) -> &Expr) -> Vec<f64> {
        let mut expander = self.model.row_expander();
        let mut numbers = Vec::new();
        for series in &self.series {
            for row in self.model.statement_rows(series.statement) {
                let index = Value::integer(*self.model.row_indices(row).first().unwrap_or(&0));
                let local = match &series.argument {
                    Some(argument) => value(&mut expander, argument, index),
                    None => Some(index),
                };
                numbers.push(number(
                    local.and_then(|local| value(&mut expander, pick(series), local)),
                ));
            }
        }
        numbers
    }
}

fn exact(x: f64) -> Option<Value> {
    RBig::try_from(x).ok().map(Value::Rational)
}

fn number(value: Option<Value>) -> f64 {
    value
        .map(|value| value.enclosure())
        .filter(|range| range.is_bounded())
        .map_or(f64::NAN, |range| range.mid())
}

fn value<'a>(expander: &mut Expander<'a>, expr: &'a Expr, local: Value) -> Option<Value> {
    expander.locals.clear();
    expander.push_local(Operand::Constant(local));
    let node = expander.row(expr).ok()?;
    // With every unknown given, the whole row is one constant.
    expander.code.constants.pop().filter(|_| node == 0)
}

fn is_local(expr: &Expr) -> bool {
    matches!(&expr.kind, Kind::Name(name) if name.binding == Binding::Local(0))
}

fn uses_local(expr: &Expr) -> bool {
    expr.find(&mut is_local).is_some()
}

/// Puts in place up to `allowed` short functions such as `let f(i) = a*t[i]`, where they are called
/// on the local itself. Within a fold, their own indices would clash with the fold's.
fn open_lookups(syntax: &Syntax, expr: &mut Expr, allowed: &mut u8) {
    if let Kind::Call(name, arguments) = &expr.kind
        && matches!(&arguments[..], [only] if is_local(only))
        && let Some((_, body)) = syntax.definition(name)
        && *allowed > 0
        && body.span.text().len() < 1000
        && syntax.varies(body)
        && body.find(&mut looks_up).is_some()
    {
        *allowed -= 1;
        *expr = body.clone();
    } else if !matches!(expr.kind, Kind::Fold(..)) {
        expr.children_mut()
            .into_iter()
            .for_each(|child| open_lookups(syntax, child, allowed));
    }
}

/// Whether `expr` picks from a list by the local, and so exists only at whole numbers.
fn looks_up(expr: &Expr) -> bool {
    matches!(&expr.kind, Kind::Index(_, index) if uses_local(index))
}

/// The terms of a sum, with the brackets around inner sums taken away.
fn terms(expr: &Expr, inverse: bool, found: &mut Vec<Link>) {
    match &expr.kind {
        Kind::Sum(parts) => parts
            .iter()
            .for_each(|part| terms(&part.expr, inverse != part.inverse, found)),
        Kind::Neg(inner) => terms(inner, !inverse, found),
        _ => found.push(Link::new(inverse, expr.clone())),
    }
}

fn sum(mut parts: Vec<Link>, negate: bool) -> Expr {
    parts.iter_mut().for_each(|part| part.inverse ^= negate);
    match &parts[..] {
        [only] if !only.inverse => only.expr.clone(),
        _ => Kind::Sum(parts).into(),
    }
}

impl FitSeries {
    fn of(syntax: &Syntax, statement: usize) -> Option<Self> {
        let Form::Rows(RowKind::Residual(residual), clauses) = &syntax.statements[statement].form
        else {
            return None;
        };
        let (argument, body) = match (&residual.kind, &clauses[..]) {
            (Kind::Call(name, arguments), [] | [_])
                if arguments.len() == 1 && !syntax.varies(&arguments[0]) =>
            {
                (Some(arguments[0].clone()), syntax.definition(name)?.1)
            }
            (_, [_]) => (None, residual),
            _ => return None,
        };
        if clauses.is_empty()
            && argument
                .as_ref()?
                .find(&mut |e| matches!(e.kind, Kind::Fold(..)))
                .is_some()
        {
            return None;
        }
        let mut parts = Vec::new();
        let mut body = body.clone();
        open_lookups(syntax, &mut body, &mut 32);
        terms(&body, false, &mut parts);
        let is_observed = |part: &Link| !syntax.varies(&part.expr) && uses_local(&part.expr);
        let (mut observed, mut fitted): (Vec<Link>, Vec<Link>) =
            parts.into_iter().partition(is_observed);
        // Beside measured values, a term such as t[i]^2 is a known part of the curve.
        if let Some(measured) = observed
            .iter()
            .rposition(|part| matches!(part.expr.kind, Kind::Index(..)))
        {
            let measured = observed.remove(measured);
            fitted.append(&mut observed);
            observed.push(measured);
        }
        // In y - curve, the observed value comes with a plus.
        let flipped = !observed.last()?.inverse;
        let (observed, fitted) = (sum(observed, !flipped), sum(fitted, flipped));

        let local = observed.find(&mut is_local)?.clone();
        let mut choices = Vec::new();
        abscissas(syntax, &fitted, &mut choices);
        choices.sort_by_key(|choice| preference(choice));
        choices.push(&local);
        let traced = choices
            .iter()
            .find_map(|choice| Some((*choice, in_terms_of(&fitted, choice, &local)?)));
        let continuous = traced.is_some();
        let (abscissa, curve) = traced.unwrap_or_else(|| (&local, fitted.clone()));
        let axes = [axis(abscissa), axis(&observed)];
        let abscissa = abscissa.clone();
        syntax.varies(&curve).then_some(Self {
            statement,
            argument,
            abscissa,
            observed,
            curve,
            continuous,
            flipped,
            axes,
        })
    }

    /// A function of one argument that is to keep to a constant, as in a band of a filter:
    /// `gain(w[i]) - 1`, or just `gain(w[i])`.
    fn of_band(syntax: &Syntax, statement: usize) -> Option<Self> {
        let Form::Rows(RowKind::Residual(residual), clauses) = &syntax.statements[statement].form
        else {
            return None;
        };
        let mut parts = Vec::new();
        terms(residual, false, &mut parts);
        let (fitted, observed): (Vec<Link>, Vec<Link>) = parts
            .into_iter()
            .partition(|part| syntax.varies(&part.expr));
        let ([Link { inverse, expr }], [_]) = (&fitted[..], &clauses[..]) else {
            return None;
        };
        let Kind::Call(name, arguments) = &expr.kind else {
            return None;
        };
        let (([parameter], curve), [argument]) = (syntax.definition(name)?, &arguments[..]) else {
            return None;
        };
        let is_band = uses_local(argument)
            && !syntax.varies(argument)
            && !observed.iter().any(|part| uses_local(&part.expr))
            && curve.find(&mut looks_up).is_none();
        is_band.then(|| Self {
            statement,
            argument: Some(argument.clone()),
            abscissa: curve.find(&mut is_local).unwrap_or(argument).clone(),
            observed: match observed[..] {
                [] => Expr::integer(0),
                _ => sum(observed, !inverse),
            },
            curve: curve.clone(),
            continuous: true,
            flipped: *inverse,
            axes: [parameter, name].map(|name| name.text.to_string()),
        })
    }
}

/// Collects what might be the abscissa: lists at the index, and constant arguments of functions.
fn abscissas<'a>(syntax: &Syntax, expr: &'a Expr, found: &mut Vec<&'a Expr>) {
    let fixed = |e: &Expr| {
        !syntax.varies(e)
            && uses_local(e)
            && !e.mentions(&mut |name| matches!(name.binding, Binding::Local(1..)))
    };
    match &expr.kind {
        _ if found.len() > 16 => return,
        Kind::Index(..) | Kind::Call(..) if fixed(expr) => found.push(expr),
        Kind::Call(_, arguments) => {
            found.extend(arguments.iter().filter(|argument| fixed(argument)))
        }
        _ => {}
    }
    expr.children()
        .into_iter()
        .for_each(|child| abscissas(syntax, child, found));
}

/// Data make the most natural axis.
fn preference(abscissa: &Expr) -> u8 {
    match abscissa.kind {
        Kind::Index(..) => 0,
        Kind::Call(..) => 1,
        _ => 2,
    }
}

/// `expr` with `local` for each copy of `abscissa`, if that leaves no other use of the index.
fn in_terms_of(expr: &Expr, abscissa: &Expr, local: &Expr) -> Option<Expr> {
    fn replace(expr: &mut Expr, abscissa: &Expr, text: &str, local: &Expr) -> bool {
        if std::mem::discriminant(&expr.kind) == std::mem::discriminant(&abscissa.kind)
            && print::text(expr) == text
        {
            *expr = local.clone();
            return true;
        }
        !is_local(expr)
            && !looks_up(expr)
            && expr
                .children_mut()
                .into_iter()
                .all(|c| replace(c, abscissa, text, local))
    }
    let mut curve = expr.clone();
    replace(&mut curve, abscissa, &print::text(abscissa), local).then_some(curve)
}

/// `t` for `t[i]` or `t(i)`, and otherwise the formula.
fn axis(expr: &Expr) -> String {
    match &expr.kind {
        Kind::Index(name, _) | Kind::Call(name, _) => name.text.to_string(),
        _ => clip(&print::text(expr)),
    }
}
