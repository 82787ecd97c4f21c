//! Differentiation.
//!
//! A `let` keeps its name. Its derivative is written out where that is short, and otherwise gets
//! a name and a definition of its own, so formulas grow no faster than the model.

use std::rc::Rc;

use super::expr::{Head, Symbolic, Variable, fresh_index};
use super::read::Algebra;
use crate::arithmetic::Function;
use crate::input::lang::tree::{Builtin, Fold};

/// A derivative of a `let` with more nodes than this goes by its name.
const SHORT: usize = 48;
/// So does one that lies this deep in other derivatives, which bounds the recursion.
const DEEPEST: usize = 150;
/// The steps that one derivative may take, and the size that it may have.
const EFFORT: usize = 200_000;

/// A derivative under way.
struct Walk<'a> {
    algebra: &'a Algebra,
    depth: usize,
    steps: usize,
}

impl Algebra {
    /// The derivative where `expr` is smooth; `None` if it is too long to work out.
    pub fn derivative(&self, expr: &Symbolic, by: &Variable) -> Option<Symbolic> {
        Some(self.walk().derive(expr, by)?.tidy())
    }

    /// What the named derivative of a `let` stands for, in terms of the `let`'s parameters.
    pub fn partial(&self, symbol: usize, by: &[Variable]) -> Option<Symbolic> {
        self.walk().partial(symbol, by)
    }

    fn walk(&self) -> Walk<'_> {
        Walk {
            algebra: self,
            depth: 0,
            steps: 0,
        }
    }
}

impl Walk<'_> {
    fn derive(&mut self, expr: &Symbolic, by: &Variable) -> Option<Symbolic> {
        self.steps += 1 + expr.operands().len().pow(2) / 8;
        if self.steps > EFFORT {
            return None;
        }
        self.depth += 1;
        let result = self.by_rule(expr, by);
        self.depth -= 1;
        result.filter(|result| result.size() <= EFFORT)
    }

    fn by_rule(&mut self, expr: &Symbolic, by: &Variable) -> Option<Symbolic> {
        let operands = expr.operands();
        match expr.head() {
            Head::Local(name) => Some(truth(*by == Variable::Parameter(name.clone()))),
            Head::Declared(symbol) if self.algebra.is_let(*symbol) => {
                self.call(*symbol, &[], operands, by)
            }
            Head::Partial(symbol, earlier) => self.call(*symbol, earlier, operands, by),
            Head::Declared(symbol) => Some(match (by, operands) {
                (Variable::Unknown(unknown, Some(index)), [actual]) if unknown == symbol => {
                    let actual = self.algebra.reckon(actual);
                    Symbolic::new(Head::Equal, vec![actual, Symbolic::number(*index)])
                }
                _ => truth(*by == Variable::Unknown(*symbol, None)),
            }),
            Head::Fold(fold, index) => self.fold(expr, *fold, index, by),
            Head::Modulus | Head::Builtin(Builtin::Component(_) | Builtin::Conj) => {
                let slope = self.derive(&operands[0], by)?;
                Some(super::complex::derivative(expr, slope))
            }
            Head::Choice => {
                let case = |it: &Symbolic| match it.head() {
                    Head::Condition(_) => Some(it.clone()),
                    _ => self.derive(it, by),
                };
                let cases = operands.iter().map(case).collect::<Option<_>>()?;
                Some(Symbolic::new(Head::Choice, cases))
            }
            Head::TooLong => None,
            Head::Sum | Head::Product | Head::Power | Head::Builtin(_) => {
                let (mut terms, is_product) = (Vec::new(), *expr.head() == Head::Product);
                for (position, operand) in operands.iter().enumerate() {
                    let inner = self.derive(operand, by)?;
                    if !inner.is_zero() {
                        self.steps += operands.len().pow(2) / 8 * usize::from(is_product);
                        terms.push(outer_derivative(expr, position) * inner);
                    }
                }
                Some(Symbolic::sum(terms))
            }
            _ => Some(truth(false)),
        }
    }

    /// The chain rule for a `let`, or for its derivative by `earlier`, at `arguments`.
    fn call(
        &mut self,
        symbol: usize,
        earlier: &[Variable],
        arguments: &[Symbolic],
        by: &Variable,
    ) -> Option<Symbolic> {
        let mut paths = Vec::new();
        if matches!(by, Variable::Unknown(..)) && self.algebra.varies(symbol) {
            paths.push((by.clone(), truth(true)));
        }
        let parameters = self.algebra.parameters(symbol);
        for (parameter, argument) in parameters.iter().zip(arguments) {
            paths.push((
                Variable::Parameter(parameter.clone()),
                self.derive(argument, by)?,
            ));
        }
        let values: Vec<_> = parameters
            .into_iter()
            .zip(arguments.iter().cloned())
            .collect();
        let mut terms = Vec::new();
        for (through, inner) in paths.into_iter().filter(|(_, inner)| !inner.is_zero()) {
            let mut variables = [earlier, &[through]].concat();
            variables.sort();
            let body = (self.depth < DEEPEST)
                .then(|| self.partial(symbol, &variables))
                .flatten();
            let outer = match body.filter(|body| body.size() <= SHORT) {
                Some(body) => body.substitute(&values),
                None => Symbolic::new(Head::Partial(symbol, variables), arguments.to_vec()),
            };
            terms.push(outer * inner);
        }
        Some(Symbolic::sum(terms))
    }

    fn partial(&mut self, symbol: usize, by: &[Variable]) -> Option<Symbolic> {
        let Some((last, earlier)) = by.split_last() else {
            return Some(self.algebra.body(symbol));
        };
        let key = (symbol, by.to_vec());
        if let Some(known) = self.algebra.partials.borrow().get(&key) {
            return Some(known.clone());
        }
        let before = self.partial(symbol, earlier)?;
        let mut result = self.derive(&before, last)?.tidy();
        let body = self.algebra.body(symbol);
        if matches!(body.head(), Head::Power | Head::Builtin(_))
            && self.algebra.parameters(symbol).is_empty()
        {
            result = result.abbreviate(&body, &Symbolic::raw(Head::Declared(symbol), Vec::new()));
        }
        self.algebra
            .partials
            .borrow_mut()
            .insert(key, result.clone());
        Some(result)
    }

    fn fold(
        &mut self,
        whole: &Symbolic,
        fold: Fold,
        index: &Rc<str>,
        by: &Variable,
    ) -> Option<Symbolic> {
        let [first, last, body] = whole.operands() else {
            return None;
        };
        if *by == Variable::Parameter(index.clone()) {
            return Some(truth(false));
        }
        let inner = self.derive(body, by)?;
        let wins = Symbolic::raw(Head::Equal, vec![body.clone(), whole.clone()]);
        let total = |body| Head::Fold(Fold::Sum, index.clone()).of([first, last, &body]);
        let outer = match fold {
            Fold::Sum => truth(true),
            Fold::Min | Fold::Max => wins.clone(),
            // The factors before this one and those after it: dividing would fail at a zero.
            Fold::Product => {
                let here = Symbolic::local(index);
                let other = fresh_index(&[body, &here]);
                let body = body.substitute(&[(index.clone(), Symbolic::local(&other))]);
                let part = |from, to| Head::Fold(fold, other.clone()).of([from, to, &body]);
                part(first, &(here.clone() - truth(true))) * part(&(here + truth(true)), last)
            }
        };
        let summand = outer * inner;
        let (mut picked, mut left) = (Vec::new(), Vec::new());
        for term in summand.terms() {
            match self.pick(index, [first, last], term) {
                Some(single) => picked.push(single),
                None => left.push(term.clone()),
            }
        }
        picked.push(total(Symbolic::sum(left)));
        // Operands that tie without a kink have the same derivative, which must count only once.
        let winners = if matches!(fold, Fold::Min | Fold::Max) {
            total(wins)
        } else {
            truth(true)
        };
        Some(Symbolic::sum(picked) / winners)
    }

    /// The sum of `term` over `index`, if a factor such as `[j + 1 = 3]` leaves just one summand.
    fn pick(
        &self,
        index: &Rc<str>,
        [first, last]: [&Symbolic; 2],
        term: &Symbolic,
    ) -> Option<Symbolic> {
        let value = term.factors().iter().find_map(|factor| {
            let (Head::Equal, [left, right]) = (factor.head(), factor.operands()) else {
                return None;
            };
            right.as_integer()?;
            let difference = left.clone() - right.clone();
            let solutions = [-difference.clone(), difference].map(|x| Symbolic::local(index) + x);
            solutions.into_iter().find(|solution| !solution.uses(index))
        })?;
        let at_most = |a, b| Head::AtMost.of([&self.algebra.reckon(a), &self.algebra.reckon(b)]);
        let within = at_most(first, &value) * at_most(&value, last);
        Some(within * term.substitute(&[(index.clone(), value)]))
    }
}

fn truth(holds: bool) -> Symbolic {
    Symbolic::number(i64::from(holds))
}

/// The derivative of `expr` with respect to its operand at `position`.
fn outer_derivative(expr: &Symbolic, position: usize) -> Symbolic {
    let operands = expr.operands();
    let x = &operands[position];
    let others = operands.iter().enumerate().filter(|x| x.0 != position);
    match (expr.head(), operands) {
        (Head::Product, _) => Symbolic::product(others.map(|(_, factor)| factor.clone())),
        (Head::Power, [base, exponent]) if position == 0 => {
            exponent.clone() * base.power(&(exponent.clone() - truth(true)))
        }
        (Head::Power, [base, _]) => expr.clone() * base.apply(Function::Log),
        (Head::Builtin(Builtin::Function(function)), _) => function_derivative(*function, x),
        (Head::Builtin(Builtin::Atan2), [y, x]) => {
            let side = if position == 0 { x.clone() } else { -y.clone() };
            side / (x.powi(2) + y.powi(2))
        }
        // An operand counts where it wins, and the first of equals wins.
        (Head::Builtin(choice @ (Builtin::Min | Builtin::Max)), _) => {
            Symbolic::product(others.map(|(other, rival)| {
                let relation = if other < position {
                    Head::Less
                } else {
                    Head::AtMost
                };
                relation.of(if *choice == Builtin::Min {
                    [x, rival]
                } else {
                    [rival, x]
                })
            }))
        }
        // A sum. The arguments of `gamma` and `lgamma` are constant, so these never get here.
        _ => truth(true),
    }
}

fn function_derivative(function: Function, x: &Symbolic) -> Symbolic {
    use Function::*;
    let one = truth(true);
    match function {
        Sqrt => one / (Symbolic::number(2) * x.apply(Sqrt)),
        Cbrt => x.apply(Cbrt).powi(-2) / Symbolic::number(3),
        Exp | Expm1 => x.apply(Exp),
        Exp2 => x.apply(Exp2) * Symbolic::number(2).apply(Log),
        Log => x.powi(-1),
        Log2 => one / (x.clone() * Symbolic::number(2).apply(Log)),
        Log10 => one / (x.clone() * Symbolic::number(10).apply(Log)),
        Log1p => (one + x.clone()).powi(-1),
        Sin => x.apply(Cos),
        Cos => -x.apply(Sin),
        Tan => x.apply(Cos).powi(-2),
        Asin => (one - x.powi(2)).apply(Sqrt).powi(-1),
        Acos => -function_derivative(Asin, x),
        Atan => (one + x.powi(2)).powi(-1),
        // At 0 the derivative is the limit of this formula.
        Sinc => (x.apply(Cos) - x.apply(Sinc)) / x.clone(),
        Sinh => x.apply(Cosh),
        Cosh => x.apply(Sinh),
        Tanh => x.apply(Cosh).powi(-2),
        Asinh => (x.powi(2) + one).apply(Sqrt).powi(-1),
        Acosh => (x.powi(2) - one).apply(Sqrt).powi(-1),
        Atanh => (one - x.powi(2)).powi(-1),
        Erf => {
            let pi = Symbolic::raw(Head::Pi, Vec::new());
            Symbolic::number(2) * (-x.powi(2)).apply(Exp) / pi.apply(Sqrt)
        }
        Erfc => -function_derivative(Erf, x),
        Abs => Head::Sign.of([x]),
    }
}
