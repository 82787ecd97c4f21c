//! Expressions in a normal form, in which the order of terms and of factors does not matter.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use dashu_ratio::RBig;
use rustc_hash::FxHasher;

use crate::input::lang::conditions::Criterion;
use crate::input::lang::tree::{Builtin, Fold};

/// A shared, simplified expression.
#[derive(Clone, Debug)]
pub(crate) struct Symbolic(Rc<SymbolicNode>);

#[derive(Debug)]
struct SymbolicNode {
    head: Head,
    operands: Vec<Symbolic>,
    /// The number of nodes when written out, which sharing can make far more than are stored.
    size: usize,
    /// Equal for equal expressions.
    fingerprint: u64,
}

/// What an expression does with its operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    Number(RBig),
    Pi,
    /// The imaginary unit.
    Imaginary,
    /// An index or a parameter.
    Local(Rc<str>),
    /// The model's symbol of this number. The operands are its index or its arguments.
    Declared(usize),
    /// The length of the data list that is this symbol.
    Length(usize),
    /// A derivative of the `let` that is this symbol, at the operands.
    Partial(usize, Vec<Variable>),
    /// A name that is not the model's, such as a multiplier, as text and as LaTeX.
    Coined(Rc<[String; 2]>),
    /// Two or more terms, no two of them alike.
    Sum,
    /// Two or more factors with different bases. Only the first may be a number.
    Product,
    Power,
    Builtin(Builtin),
    /// `abs` of a complex number.
    Modulus,
    /// Values and conditions take turns, and a value comes last.
    Choice,
    /// Once it is decided, it is the number 1 or 0.
    Condition(Criterion),
    /// Stands for a formula that has grown too long to work with.
    TooLong,
    Sign,
    /// One if the two operands are equal, else zero.
    Equal,
    /// One if the first operand is the smaller, else zero.
    Less,
    /// One if the first operand is not the larger, else zero.
    AtMost,
    /// The operands are the first value of the index, the last, and the body.
    Fold(Fold, Rc<str>),
}

/// What a derivative is taken with respect to.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Variable {
    /// A symbol of the model, with the index if it is a family of unknowns.
    Unknown(usize, Option<i64>),
    /// A parameter of a `let`.
    Parameter(Rc<str>),
}

impl Symbolic {
    /// The expression just as given. `Symbolic::new` simplifies.
    pub fn raw(head: Head, operands: Vec<Symbolic>) -> Self {
        let size = operands
            .iter()
            .fold(1, |size: usize, x| size.saturating_add(x.size()));
        let prints = operands.iter().map(|operand| operand.0.fingerprint);
        let mut hasher = FxHasher::default();
        head.hash(&mut hasher);
        if head.commutes() {
            prints.fold(0, u64::wrapping_add).hash(&mut hasher);
        } else {
            prints.for_each(|print| print.hash(&mut hasher));
        }
        Self(Rc::new(SymbolicNode {
            head,
            operands,
            size,
            fingerprint: hasher.finish(),
        }))
    }

    pub fn number(value: impl Into<RBig>) -> Self {
        Self::raw(Head::Number(value.into()), Vec::new())
    }

    pub fn local(name: &str) -> Self {
        Self::raw(Head::Local(name.into()), Vec::new())
    }

    pub fn coined(text: &str, latex: &str) -> Self {
        Self::raw(
            Head::Coined(Rc::new([text.into(), latex.into()])),
            Vec::new(),
        )
    }

    pub fn head(&self) -> &Head {
        &self.0.head
    }

    pub fn operands(&self) -> &[Symbolic] {
        &self.0.operands
    }

    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn as_number(&self) -> Option<&RBig> {
        match self.head() {
            Head::Number(value) => Some(value),
            _ => None,
        }
    }

    pub fn as_integer(&self) -> Option<i64> {
        let value = self.as_number().filter(|value| value.is_int())?;
        value.numerator().try_into().ok()
    }

    pub fn is_zero(&self) -> bool {
        self.as_number().is_some_and(RBig::is_zero)
    }

    pub(super) fn is_one(&self) -> bool {
        self.as_number().is_some_and(RBig::is_one)
    }

    /// The terms of a sum; anything else is its own only term.
    pub(super) fn terms(&self) -> &[Symbolic] {
        self.parts(&Head::Sum)
    }

    /// The factors of a product; anything else is its own only factor.
    pub(super) fn factors(&self) -> &[Symbolic] {
        self.parts(&Head::Product)
    }

    fn parts(&self, head: &Head) -> &[Symbolic] {
        if self.head() == head {
            self.operands()
        } else {
            std::slice::from_ref(self)
        }
    }

    /// Whether `test` holds for the head of this or of any expression within.
    pub fn contains(&self, test: &impl Fn(&Head) -> bool) -> bool {
        test(self.head()) || self.operands().iter().any(|operand| operand.contains(test))
    }

    /// Whether the index or parameter `name` occurs, other than bound by a fold within.
    pub(super) fn uses(&self, name: &str) -> bool {
        let operands = match self.head() {
            Head::Local(local) => return **local == *name,
            Head::Fold(_, index) if **index == *name => &self.operands()[..2],
            _ => self.operands(),
        };
        operands.iter().any(|operand| operand.uses(name))
    }

    /// The same operation on changed operands, simplified.
    pub(super) fn map(&self, change: impl FnMut(&Symbolic) -> Symbolic) -> Self {
        if self.operands().is_empty() {
            return self.clone();
        }
        Self::new(
            self.head().clone(),
            self.operands().iter().map(change).collect(),
        )
    }

    /// Puts values for indices or parameters, all at once.
    pub fn substitute(&self, values: &[(Rc<str>, Symbolic)]) -> Self {
        match (self.head(), self.operands()) {
            (Head::Local(name), _) => {
                let found = values.iter().find(|(local, _)| local == name);
                found.map_or(self, |(_, value)| value).clone()
            }
            (Head::Fold(fold, index), [first, last, body]) => {
                let wanted = |(name, _): &&(Rc<str>, Symbolic)| name != index && body.uses(name);
                let mut inner: Vec<_> = values.iter().filter(wanted).cloned().collect();
                // The fold's index must not capture a name in what is put in.
                let mut index = index.clone();
                if inner.iter().any(|(_, value)| value.uses(&index)) {
                    let others = inner.iter().map(|(_, value)| value).chain([body]);
                    let fresh = fresh_index(&others.collect::<Vec<_>>());
                    inner.push((
                        std::mem::replace(&mut index, fresh.clone()),
                        Self::local(&fresh),
                    ));
                }
                let [first, last] = [first, last].map(|end| end.substitute(values));
                Head::Fold(*fold, index).of([&first, &last, &body.substitute(&inner)])
            }
            _ => self.map(|operand| operand.substitute(values)),
        }
    }
}

/// A name for an index that none of `others` uses.
pub(super) fn fresh_index(others: &[&Symbolic]) -> Rc<str> {
    let mut names = (1..).map(|number| format!("j{number}"));
    let free = names.find(|name| !others.iter().any(|other| other.uses(name)));
    free.unwrap_or_default().into()
}

impl Head {
    /// It applied to `operands`, simplified.
    pub(super) fn of<const N: usize>(self, operands: [&Symbolic; N]) -> Symbolic {
        Symbolic::new(self, operands.map(Symbolic::clone).into())
    }

    fn commutes(&self) -> bool {
        matches!(self, Self::Sum | Self::Product)
    }
}

impl PartialEq for Symbolic {
    fn eq(&self, other: &Self) -> bool {
        let (a, b) = (&*self.0, &*other.0);
        if std::ptr::eq(a, b) {
            return true;
        }
        if a.fingerprint != b.fingerprint || a.size != b.size || a.head != b.head {
            return false;
        }
        if a.head.commutes() {
            // The normal form repeats no operand, so inclusion suffices.
            a.operands.len() == b.operands.len()
                && a.operands.iter().all(|x| b.operands.contains(x))
        } else {
            a.operands == b.operands
        }
    }
}

impl From<&Variable> for Symbolic {
    fn from(variable: &Variable) -> Self {
        match variable {
            Variable::Parameter(name) => Self::local(name),
            Variable::Unknown(symbol, index) => Self::raw(
                Head::Declared(*symbol),
                index.iter().map(|&k| Self::number(k)).collect(),
            ),
        }
    }
}
