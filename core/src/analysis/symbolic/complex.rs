//! Complex numbers in formulas, and the derivatives of what makes them real.
//!
//! The unknowns are real, so the usual rules of differentiation hold for every analytic function.
//! They fail for `abs`, `re`, `im`, `arg` and `conj`, and for a `let` that applies one of these to
//! a complex argument. Such a call is replaced by the body of its `let`.

use super::expr::{Head, Symbolic};
use super::read::Algebra;
use crate::arithmetic::Function;
use crate::input::lang::tree::{Builtin, Component};

/// The most nodes that one formula may grow by, and the deepest that its calls are replaced.
const GROWTH: usize = 20_000;
const DEEPEST: usize = 30;

/// What is known of a symbol of the model.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Nature {
    /// Whether its value is complex when its arguments are real.
    is_complex: bool,
    /// Whether it is a `let` that is not analytic.
    takes_parts: bool,
}

const ABS: Builtin = Builtin::Function(Function::Abs);

impl Algebra {
    /// Each symbol uses only those before it.
    pub(super) fn find_natures(&mut self) {
        self.natures = vec![Nature::default(); self.model.syntax().symbols.len()];
        for symbol in 0..self.natures.len() {
            self.natures[symbol] = match self.is_let(symbol) {
                true => Nature {
                    is_complex: self.is_complex(&self.body(symbol)),
                    takes_parts: self.typed_body(symbol).contains(&|it| self.takes_parts(it)),
                },
                false => Nature {
                    is_complex: self.model.holds_complex(symbol),
                    takes_parts: false,
                },
            };
        }
    }

    fn nature(&self, head: &Head) -> Nature {
        match head {
            Head::Declared(symbol) => self.natures.get(*symbol).copied().unwrap_or_default(),
            _ => Nature::default(),
        }
    }

    fn takes_parts(&self, head: &Head) -> bool {
        matches!(
            head,
            Head::Builtin(ABS | Builtin::Component(_) | Builtin::Conj)
        ) || self.nature(head).takes_parts
    }

    /// Of a formula that `with_moduli` gave.
    pub(super) fn is_complex(&self, expr: &Symbolic) -> bool {
        match expr.head() {
            Head::Imaginary => true,
            Head::Modulus | Head::Builtin(Builtin::Component(_)) | Head::Condition(_) => false,
            head => {
                self.nature(head).is_complex || expr.operands().iter().any(|it| self.is_complex(it))
            }
        }
    }

    /// The same formula with `Head::Modulus` for each `abs` of a complex number.
    pub(super) fn with_moduli(&self, expr: Symbolic) -> Symbolic {
        if self.natures.is_empty() {
            return expr;
        }
        let found = self.opened(&expr, 0, &mut { GROWTH });
        found.unwrap_or_else(|| Symbolic::raw(Head::TooLong, Vec::new()))
    }

    fn opened(&self, expr: &Symbolic, depth: usize, room: &mut usize) -> Option<Symbolic> {
        let operands = expr.operands().iter();
        let operands = operands.map(|operand| self.opened(operand, depth, room));
        let operands: Vec<Symbolic> = operands.collect::<Option<_>>()?;
        let head = expr.head();
        if !self.takes_parts(head) || !operands.iter().any(|it| self.is_complex(it)) {
            return Some(Symbolic::new(head.clone(), operands));
        }
        match *head {
            Head::Declared(symbol) if depth < DEEPEST => {
                let values: Vec<_> = self.parameters(symbol).into_iter().zip(operands).collect();
                let body = self.typed_body(symbol).substitute(&values);
                *room = room.checked_sub(body.size())?;
                self.opened(&body, depth + 1, room)
            }
            Head::Declared(_) => None,
            Head::Builtin(ABS) => Some(Symbolic::new(Head::Modulus, operands)),
            _ => Some(Symbolic::new(head.clone(), operands)),
        }
    }
}

/// The derivative of `expr`, which takes a part of z, given the derivative of z.
pub(super) fn derivative(expr: &Symbolic, slope: Symbolic) -> Symbolic {
    let z = expr.operands()[0].clone();
    let of = |builtin: Builtin, operand: Symbolic| Head::Builtin(builtin).of([&operand]);
    match expr.head() {
        Head::Modulus => {
            of(
                Builtin::Component(Component::Re),
                of(Builtin::Conj, z) * slope,
            ) / expr.clone()
        }
        Head::Builtin(Builtin::Component(Component::Arg)) => {
            of(Builtin::Component(Component::Im), slope / z)
        }
        linear => linear.clone().of([&slope]),
    }
}
