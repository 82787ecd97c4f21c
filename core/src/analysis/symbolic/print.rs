//! Arranges an expression as a person would write it, for the language's printers.

use dashu_ratio::RBig;

use super::expr::{Head, Symbolic, Variable};
use super::read::Algebra;
use crate::arithmetic::Function;
use crate::arithmetic::constant::decimal;
use crate::input::lang::Formula;
use crate::input::lang::tree::{self, Binding, Builtin, Clause, Kind, Link, Name};

/// No formula with more nodes than this is written out.
const LARGEST: usize = 5000;

impl Algebra {
    /// `None` if the expression is too long for anyone to read.
    pub fn formula(&self, expr: &Symbolic) -> Option<Formula> {
        let is_short = expr.size() <= LARGEST && !expr.contains(&|head| *head == Head::TooLong);
        is_short.then(|| self.written(expr))
    }

    /// The left side of the definition of a `let`'s named derivative.
    pub fn partial_at_parameters(&self, symbol: usize, by: &[Variable]) -> Symbolic {
        let parameters = self
            .parameters(symbol)
            .into_iter()
            .map(|name| Symbolic::local(&name));
        Symbolic::raw(Head::Partial(symbol, by.to_vec()), parameters.collect())
    }

    fn written(&self, expr: &Symbolic) -> Formula {
        Formula::of(&self.tree(expr))
    }

    pub(super) fn tree(&self, expr: &Symbolic) -> tree::Expr {
        let all = || {
            expr.operands()
                .iter()
                .map(|operand| self.tree(operand))
                .collect()
        };
        let kind = match (expr.head(), expr.operands()) {
            (Head::Number(_) | Head::Product | Head::Power, _) => return self.quotient(expr),
            (Head::Sum, terms) => self.sum(terms),
            (Head::Pi, _) => Kind::Pi,
            (Head::Imaginary, _) => Kind::Imaginary(RBig::ONE),
            (Head::Modulus, _) => Kind::Apply(Builtin::Function(Function::Abs), all()),
            (Head::Choice, _) => Kind::Choice(all()),
            (Head::Condition(test), _) => Kind::Condition(test.clone(), all()),
            (Head::Local(name), _) => Kind::Name(Name::free(name)),
            (Head::Length(symbol), _) => Kind::Len(self.name(*symbol).clone()),
            (Head::Declared(symbol), operands) => {
                let name = self.name(*symbol).clone();
                match (operands, name.binding) {
                    ([], _) => Kind::Name(name),
                    (_, Binding::Let(_)) => Kind::Call(name, all()),
                    ([index, ..], _) => Kind::Index(name, self.tree(index).into()),
                }
            }
            (Head::Builtin(builtin), _) => Kind::Apply(*builtin, all()),
            (Head::Fold(fold, index), [first, last, body]) => {
                let (first, last) = (self.tree(first), self.tree(last));
                let clause = Clause {
                    is_real: false,
                    index: Name::free(index),
                    first,
                    last,
                };
                Kind::Fold(*fold, self.tree(body).into(), vec![clause])
            }
            _ => Kind::Verbatim(self.notation(expr)),
        };
        kind.into()
    }

    /// What the model language has no words for.
    fn notation(&self, expr: &Symbolic) -> Formula {
        let operands = expr.operands().iter().map(|x| self.written(x));
        let (texts, latexes): (Vec<_>, Vec<_>) = operands.map(|x| (x.text, x.latex)).unzip();
        let joined = |[text, latex]: [&str; 2]| Formula {
            text: texts.join(text),
            latex: latexes.join(latex),
        };
        let truth = |relation| wrap(["[", r"\left["], &joined(relation), ["]", r"\right]"]);
        let call = |name: [&str; 2]| {
            let list = parenthesized(&joined([", "; 2]));
            wrap(name, &list, [""; 2])
        };
        match expr.head() {
            Head::Coined(name) => Formula {
                text: name[0].clone(),
                latex: name[1].clone(),
            },
            Head::Partial(symbol, by) => {
                let by: Vec<Formula> = by.iter().map(|by| self.variable_name(by)).collect();
                let name = derivative_name(
                    &Formula::of(&Kind::Name(self.name(*symbol).clone()).into()),
                    &by,
                );
                let text = format!("({})", name.text);
                if texts.is_empty() {
                    Formula { text, ..name }
                } else {
                    call([&text, &name.latex])
                }
            }
            Head::Equal => truth([" = "; 2]),
            Head::Less => truth([" < "; 2]),
            Head::AtMost => truth([" <= ", r" \le "]),
            _ => call(["sign", r"\operatorname{sign}"]),
        }
    }

    fn variable_name(&self, variable: &Variable) -> Formula {
        self.written(&Symbolic::from(variable))
    }

    /// A number among the terms goes last, and a term with a plus sign first, if there is one.
    fn sum(&self, terms: &[Symbolic]) -> Kind {
        let part = |term: &Symbolic| {
            let inverse = term.split_coefficient().0 < RBig::ZERO;
            Link::new(
                inverse,
                self.tree(&if inverse { -term.clone() } else { term.clone() }),
            )
        };
        let mut terms: Vec<&Symbolic> = terms.iter().collect();
        let coined = |term: &Symbolic| term.contains(&|head| matches!(head, Head::Coined(_)));
        if !terms.iter().any(|term| coined(term)) {
            terms[1..].sort_by_key(|term| term.as_number().is_some());
        }
        let mut parts: Vec<Link> = terms.into_iter().map(part).collect();
        let positive = parts.iter().position(|part| !part.inverse).unwrap_or(0);
        parts[..=positive].rotate_right(1);
        Kind::Sum(parts)
    }

    /// One fraction with the sign in front, and functions after the plain factors.
    fn quotient(&self, expr: &Symbolic) -> tree::Expr {
        let (coefficient, rest) = expr.split_coefficient();
        let size = &coefficient * coefficient.signum();
        let mut factors: Vec<&Symbolic> = rest.factors().iter().filter(|x| !x.is_one()).collect();
        factors.sort_by_key(|factor| precedence(factor));
        let mut parts: Vec<Link> = number_parts(&size).collect();
        parts.extend(factors.into_iter().map(|factor| self.factor(factor)));
        parts.sort_by_key(|part| part.inverse);
        if let [Link { expr: size, .. }, unit, ..] = &mut parts[..]
            && let (Kind::Number(size), Kind::Imaginary(one)) = (&size.kind, &mut unit.expr.kind)
        {
            *one = size.clone();
            parts.remove(0);
        }
        // Several divisors go under one stroke.
        let below = parts.split_off(parts.partition_point(|part| !part.inverse));
        if !below.is_empty() {
            let below = below.into_iter().map(|part| Link::new(false, part.expr));
            parts.push(Link::new(true, product(below.collect())));
        }
        let unsigned = product(parts);
        if coefficient < RBig::ZERO {
            Kind::Neg(unsigned.into()).into()
        } else {
            unsigned
        }
    }

    fn factor(&self, factor: &Symbolic) -> Link {
        let (base, exponent) = factor.split_exponent();
        let inverse = exponent
            .as_number()
            .is_some_and(|exponent| *exponent < RBig::ZERO);
        let exponent = if inverse { -exponent } else { exponent };
        let expr = if exponent.is_one() {
            self.tree(&base)
        } else if exponent.scaled(2.into()).is_one() {
            Kind::Apply(Builtin::Function(Function::Sqrt), vec![self.tree(&base)]).into()
        } else {
            let base = match base.head() {
                // It is set as a fraction.
                Head::Partial(..) => Kind::Verbatim(parenthesized(&self.written(&base))).into(),
                _ => self.tree(&base),
            };
            Kind::Power(base.into(), self.tree(&exponent).into()).into()
        };
        Link { inverse, expr }
    }
}

/// `∂f/∂x`, `∂²f/∂x∂y` or `∂²f/∂x²`.
pub(crate) fn derivative_name(of: &Formula, by: &[Formula]) -> Formula {
    let ([text, latex], [below_text, below_latex]) = match by {
        [] => return of.clone(),
        [x] => (["", ""], [x.text.clone(), x.latex.clone()]),
        [x, y, ..] if x.text == y.text => (
            ["²", "^2"],
            [format!("{}²", x.text), format!("{}^2", x.latex)],
        ),
        [x, y, ..] => {
            let latex = format!(r"{}\,\partial {}", x.latex, y.latex);
            (["²", "^2"], [format!("{}∂{}", x.text, y.text), latex])
        }
    };
    Formula {
        text: format!("∂{text}{}/∂{below_text}", of.text),
        latex: format!(
            r"\frac{{\partial{latex} {}}}{{\partial {below_latex}}}",
            of.latex
        ),
    }
}

fn wrap(before: [&str; 2], inside: &Formula, after: [&str; 2]) -> Formula {
    Formula {
        text: format!("{}{}{}", before[0], inside.text, after[0]),
        latex: format!("{}{}{}", before[1], inside.latex, after[1]),
    }
}

fn parenthesized(inside: &Formula) -> Formula {
    wrap(["(", r"\mathopen{}\left("], inside, [")", r"\right)"])
}

/// Multipliers come first, and what would seem to reach over its neighbours comes last.
fn precedence(factor: &Symbolic) -> u8 {
    let (base, exponent) = factor.split_exponent();
    let coined = |term: &Symbolic| matches!(term.split_coefficient().1.head(), Head::Coined(_));
    match base.head() {
        _ if base.terms().iter().all(coined) => 0,
        Head::Imaginary => 0,
        Head::Fold(..) | Head::Choice => 3,
        Head::Modulus => 2,
        Head::Builtin(_) | Head::Sign | Head::Equal | Head::Less | Head::AtMost => 2,
        _ if exponent
            .as_number()
            .is_some_and(|exponent| !exponent.is_int()) =>
        {
            2
        }
        _ => 1,
    }
}

/// The numerator and denominator, other than ones. Halves, quarters and eighths read best as
/// fractions, and any other terminating decimal as it is.
fn number_parts(size: &RBig) -> impl Iterator<Item = Link> {
    let simple = u8::try_from(size.denominator()).is_ok_and(|below| 8 % below == 0)
        && u8::try_from(size.numerator()).is_ok_and(|above| above < 8);
    // So does one that needs an exponent, if it is one over something other than a power of ten.
    let decimal = decimal::or_fraction(size);
    let reciprocal =
        size.numerator().is_one() && decimal.contains('e') && !decimal.starts_with("1e");
    let numbers = if simple || reciprocal || decimal.contains('/') {
        [
            size.numerator().clone().into(),
            size.denominator().clone().into(),
        ]
    } else {
        [size.clone(), RBig::ONE]
    };
    let parts = numbers
        .into_iter()
        .zip([false, true])
        .filter(|(number, _)| !number.is_one());
    parts.map(|(number, inverse)| Link::new(inverse, Kind::Number(number).into()))
}

fn product(mut parts: Vec<Link>) -> tree::Expr {
    match &parts[..] {
        [] => tree::Expr::integer(1),
        [only] if !only.inverse => parts.remove(0).expr,
        _ => Kind::Product(parts).into(),
    }
}
