//! Takes one `residual` statement apart.
//!
//! Its terms without unknowns make the observed value, the others make the curve, and the abscissa
//! is what the curve's use of the index comes down to.

use crate::arithmetic::Function;
use crate::input::lang::print;
use crate::input::lang::tree::{Binding, Builtin, Clause, Expr, Form, Kind, Link, RowKind, Syntax};
use crate::input::message::clip;

/// One `residual` statement. All its expressions are in the one local that the statement's index,
/// or the argument of its outermost function, gives a value.
#[derive(Clone, Debug)]
pub(super) struct FitSeries {
    pub statement: usize,
    /// The local in terms of the statement's index, if it is not the index itself.
    pub argument: Option<Expr>,
    pub abscissa: Expr,
    pub observed: Expr,
    pub fitted: Expr,
    /// The fitted value again; if `continuous`, with the abscissa as the local.
    pub curve: Expr,
    /// Whether the fitted value depends on the index only through the abscissa.
    pub continuous: bool,
    /// Whether the residual is the observed value minus the fitted one.
    pub flipped: bool,
    /// The names of the two axes.
    pub axes: [String; 2],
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
pub(super) fn terms(expr: &Expr, inverse: bool, found: &mut Vec<Link>) {
    match &expr.kind {
        Kind::Sum(parts) => parts
            .iter()
            .for_each(|part| terms(&part.expr, inverse != part.inverse, found)),
        Kind::Neg(inner) => terms(inner, !inverse, found),
        _ => found.push(Link::new(inverse, expr.clone())),
    }
}

pub(super) fn sum(mut parts: Vec<Link>, negate: bool) -> Expr {
    parts.iter_mut().for_each(|part| part.inverse ^= negate);
    match &parts[..] {
        [only] if !only.inverse => only.expr.clone(),
        _ => Kind::Sum(parts).into(),
    }
}

fn difference(residual: &Expr, is_complex: bool) -> &Expr {
    match &residual.kind {
        Kind::Apply(Builtin::Function(Function::Abs), inner) if is_complex => &inner[0],
        _ => residual,
    }
}

impl FitSeries {
    /// With `is_complex`, the difference may stand within `abs`.
    pub fn of(syntax: &Syntax, statement: usize, is_complex: bool) -> Option<Self> {
        let Form::Rows(RowKind::Residual(residual), clauses) = &syntax.statements[statement].form
        else {
            return None;
        };
        let residual = difference(residual, is_complex);
        Self::of_data(syntax, statement, residual, clauses, is_complex)
            .or_else(|| Self::of_band(syntax, statement, residual, clauses))
    }

    fn of_data(
        syntax: &Syntax,
        statement: usize,
        residual: &Expr,
        clauses: &[Clause],
        is_complex: bool,
    ) -> Option<Self> {
        let (argument, body) = match (&residual.kind, clauses) {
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
        let mut body = difference(body, is_complex).clone();
        open_lookups(syntax, &mut body, &mut 32);
        terms(&body, false, &mut parts);
        let is_observed = |part: &Link| !syntax.varies(&part.expr) && uses_local(&part.expr);
        let (mut observed, mut fitted): (Vec<Link>, Vec<Link>) =
            parts.into_iter().partition(is_observed);
        // Beside measured values, a term such as t[i]^2 is a known part of the curve.
        if let Some(measured) = observed
            .iter()
            .rposition(|part| matches!(part.expr.kind, Kind::Index(..)))
            && !is_complex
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
            fitted,
            curve,
            continuous,
            flipped,
            axes,
        })
    }

    /// A function of one argument that is to keep to a constant, as in a band of a filter:
    /// `gain(w[i]) - 1`, or just `gain(w[i])`.
    fn of_band(
        syntax: &Syntax,
        statement: usize,
        residual: &Expr,
        clauses: &[Clause],
    ) -> Option<Self> {
        let mut parts = Vec::new();
        terms(residual, false, &mut parts);
        let (fitted, observed): (Vec<Link>, Vec<Link>) = parts
            .into_iter()
            .partition(|part| syntax.varies(&part.expr));
        let ([Link { inverse, expr }], [_]) = (&fitted[..], clauses) else {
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
            fitted: curve.clone(),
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
