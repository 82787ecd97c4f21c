//! The smooth form of a problem: minimize a level v, subject to inequalities g(x, v) <= 0.
//!
//! An equation counts as one of them: it is always active, and its multiplier has either sign. As
//! two inequalities it would make every feasible point a Fritz John point.

use std::ops::Neg;

use super::{Model, Role};

/// One inequality, with the number of its row f or of its unknown x.
///
/// They sort as the paper's figures list them: by kind, and then by number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Inequality {
    /// -f <= v, for a residual.
    Minus(usize),
    /// f <= v, for a residual.
    Plus(usize),
    /// f <= v, for a term.
    Term(usize),
    /// f² <= v², in place of both sides of a residual.
    Square(usize),
    /// f <= 0.
    Constraint(usize),
    /// f = 0.
    Equation(usize),
    /// A face of the region: lo - x <= 0.
    Lower(usize),
    /// A face of the region: x - hi <= 0.
    Upper(usize),
}

use Inequality::{Constraint, Equation, Lower, Minus, Plus, Square, Term, Upper};

impl Inequality {
    /// Those that a row stands for, without squaring. The one with a plus sign comes first.
    pub fn of_row(role: Role, row: usize) -> impl Iterator<Item = Self> {
        let (first, second) = match role {
            Role::Residual => (Plus(row), Some(Minus(row))),
            Role::Term => (Term(row), None),
            Role::Constraint => (Constraint(row), None),
            Role::Equation => (Equation(row), None),
        };
        std::iter::once(first).chain(second)
    }

    /// What takes its place when residuals are squared.
    pub fn squared(self) -> Self {
        match self {
            Minus(row) | Plus(row) => Square(row),
            Term(_) | Square(_) | Constraint(_) | Equation(_) | Lower(_) | Upper(_) => self,
        }
    }

    /// The number of its row, or for a face of its unknown.
    pub fn index(self) -> usize {
        match self {
            Minus(at) | Plus(at) | Term(at) | Square(at) | Constraint(at) | Equation(at) => at,
            Lower(at) | Upper(at) => at,
        }
    }

    pub fn row(self) -> Option<u32> {
        (!self.is_face()).then(|| self.index() as u32)
    }

    pub fn is_face(self) -> bool {
        matches!(self, Lower(_) | Upper(_))
    }

    pub fn is_equation(self) -> bool {
        matches!(self, Equation(_))
    }

    /// The factors under which it holds as g <= 0, which are also the signs of its multiplier.
    pub fn sides(self) -> impl Iterator<Item = f64> {
        std::iter::once(1.0).chain(self.is_equation().then_some(-1.0))
    }

    /// Whether the level bounds it. Otherwise zero does.
    pub fn is_objective(self) -> bool {
        match self {
            Minus(_) | Plus(_) | Term(_) | Square(_) => true,
            Constraint(_) | Equation(_) | Lower(_) | Upper(_) => false,
        }
    }

    /// Whether its row or unknown enters with a minus sign.
    pub fn is_negated(self) -> bool {
        match self {
            Minus(_) | Lower(_) => true,
            Plus(_) | Term(_) | Square(_) | Constraint(_) | Equation(_) | Upper(_) => false,
        }
    }

    /// Applies that sign to a quantity of its row or unknown.
    pub fn signed<T: Neg<Output = T>>(self, x: T) -> T {
        if self.is_negated() { -x } else { x }
    }

    /// Such as `residual 3`, or `the lower bound of a`.
    pub fn label(self, model: &Model) -> String {
        match self {
            Lower(unknown) => format!("the lower bound of {}", model.variables()[unknown]),
            Upper(unknown) => format!("the upper bound of {}", model.variables()[unknown]),
            _ => model.label(self.index()),
        }
    }
}
