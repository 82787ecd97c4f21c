//! Expressions and functions in a form that each of the languages can spell.

use std::rc::Rc;

use crate::arithmetic::Function;
use crate::input::lang::conditions::Comparator;
use crate::input::lang::tree::Builtin;

/// A name that is safe in the language.
pub(super) type Identifier = Rc<str>;

/// An expression.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Phrase {
    pub verb: Verb,
    pub operands: Vec<Phrase>,
    pub is_complex: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Verb {
    /// It is not negative.
    Number(f64),
    ImaginaryUnit,
    Global(Identifier),
    Local(Identifier),
    Call(Identifier),
    Builtin(Builtin),
    Negative,
    Reciprocal,
    Sum,
    Product,
    WholePower(i64),
    Power,
    /// Values and conditions take turns, and a value comes last.
    Choice,
    Compare(Comparator),
    And,
    Or,
    Not,
    List,
    /// Of a list, at a position that counts from 0.
    Entry,
}

/// A function.
pub(super) struct Routine {
    pub name: Identifier,
    pub remark: String,
    pub is_public: bool,
    pub parameters: Vec<Phrase>,
    /// Locals and their values, in order.
    pub steps: Vec<(Identifier, Phrase)>,
    pub value: Phrase,
    /// With this, the steps are repeated, and `value` is the next total.
    pub repetition: Option<Repetition>,
}

pub(super) struct Repetition {
    pub index: Identifier,
    /// For a language that counts in integers.
    pub counter: Identifier,
    pub total: Identifier,
    /// The first total, and the first and last value of the index.
    pub limits: [Phrase; 3],
}

/// A real number with a name.
pub(super) struct NamedNumber {
    pub name: Identifier,
    /// Its name in the model.
    pub origin: String,
    pub value: f64,
    pub is_fitted: bool,
}

/// What a file may hold. A routine comes after those that it calls.
#[derive(Default)]
pub(super) struct CodeUnit {
    pub numbers: Vec<NamedNumber>,
    pub routines: Vec<Routine>,
}

impl Verb {
    /// Applies it as it is. The result is complex if an operand is.
    pub fn of(self, operands: impl Into<Vec<Phrase>>) -> Phrase {
        let operands = operands.into();
        Phrase {
            is_complex: operands.iter().any(|operand| operand.is_complex),
            verb: self,
            operands,
        }
    }

    pub fn typed(self, operands: impl Into<Vec<Phrase>>, is_complex: bool) -> Phrase {
        Phrase {
            is_complex,
            ..self.of(operands)
        }
    }
}

// These leave out what changes no value, such as a factor of 1, and bring signs to the front.
impl Phrase {
    pub fn number(x: f64) -> Self {
        Verb::Number(x.abs()).of([]).signed(x < 0.0)
    }

    pub fn complex(re: f64, im: f64) -> Self {
        let unit = Verb::ImaginaryUnit.typed([], true);
        Self::sum([Self::number(re), Self::product([Self::number(im), unit])])
    }

    pub fn is(&self, x: f64) -> bool {
        self.verb == Verb::Number(x)
    }

    /// The opposite, if that is asked for.
    pub fn signed(self, is_negated: bool) -> Self {
        let (was_negated, size) = self.unsigned();
        match was_negated != is_negated && !size.is(0.0) {
            true => Verb::Negative.of([size]),
            false => size,
        }
    }

    /// Whether it has a minus in front, and the rest.
    pub fn unsigned(mut self) -> (bool, Self) {
        match self.verb {
            Verb::Negative => (true, self.operands.remove(0)),
            _ => (false, self),
        }
    }

    pub fn reciprocal(self) -> Self {
        match self.unsigned() {
            (is_negated, one) if one.is(1.0) => one.signed(is_negated),
            (is_negated, size) => Verb::Reciprocal.of([size]).signed(is_negated),
        }
    }

    pub fn sum(terms: impl IntoIterator<Item = Self>) -> Self {
        Self::joined(Verb::Sum, 0.0, terms)
    }

    pub fn product(factors: impl IntoIterator<Item = Self>) -> Self {
        let (signs, sizes): (Vec<_>, Vec<_>) = factors.into_iter().map(Self::unsigned).unzip();
        if sizes.iter().any(|it| it.is(0.0)) && !sizes.iter().any(|it| it.is_complex) {
            return Self::number(0.0);
        }
        let is_negated = signs.into_iter().fold(false, |all, sign| all != sign);
        Self::joined(Verb::Product, 1.0, sizes).signed(is_negated)
    }

    fn joined(verb: Verb, neutral: f64, operands: impl IntoIterator<Item = Self>) -> Self {
        let mut operands: Vec<Self> = operands.into_iter().filter(|it| !it.is(neutral)).collect();
        match operands.len() {
            0 => Self::number(neutral),
            1 => operands.remove(0),
            _ => verb.of(operands),
        }
    }

    /// The operands if it has this verb, and else itself.
    pub fn parts(self, verb: &Verb) -> Vec<Self> {
        match self.verb == *verb {
            true => self.operands,
            false => vec![self],
        }
    }

    pub fn applied(self, function: Function) -> Self {
        let (x, y) = function.whole_point();
        if self.is(x.into()) {
            return Self::number(y.into());
        }
        let is_complex = self.is_complex && function != Function::Abs;
        Verb::Builtin(Builtin::Function(function)).typed([self], is_complex)
    }

    /// Applies a function of two numbers to any number of them, in a shallow tree.
    pub fn paired(builtin: Builtin, mut operands: Vec<Self>) -> Self {
        if operands.len() == 1 {
            return operands.remove(0);
        }
        let later = operands.split_off(operands.len().div_ceil(2));
        Verb::Builtin(builtin).of([operands, later].map(|half| Self::paired(builtin, half)))
    }

    /// The same number plus 0j. That makes it complex, and turns an imaginary part of -0 into 0,
    /// which puts the negative axis on the side of the cut where the model has it.
    pub fn plus_imaginary_zero(self) -> Self {
        Self::sum([self, Self::complex(0.0, 0.0)])
    }

    /// Makes it complex, if that is asked for.
    pub fn widened(self, is_complex: bool) -> Self {
        match is_complex && !self.is_complex {
            true => self.plus_imaginary_zero(),
            false => self,
        }
    }

    /// Whether `test` holds for its verb or for any within it.
    pub fn has(&self, test: &mut impl FnMut(&Verb) -> bool) -> bool {
        test(&self.verb) || self.operands.iter().any(|operand| operand.has(test))
    }
}

impl Routine {
    /// A private function that returns `value`.
    pub fn new(name: Identifier, parameters: Vec<Phrase>, value: Phrase) -> Self {
        Self {
            name,
            remark: String::new(),
            is_public: false,
            parameters,
            steps: Vec::new(),
            value,
            repetition: None,
        }
    }

    /// Whether `test` holds for any verb in its body.
    pub fn has(&self, test: &mut impl FnMut(&Verb) -> bool) -> bool {
        let limits = self.repetition.iter().flat_map(|it| &it.limits);
        let steps = self.steps.iter().map(|step| &step.1);
        (limits.chain(steps).chain([&self.value])).any(|phrase| phrase.has(test))
    }

    pub fn uses(&self, local: &Phrase) -> bool {
        self.has(&mut |verb| *verb == local.verb)
    }
}
