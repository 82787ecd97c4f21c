//! Nests the polynomials of an expression in Horner's form.
//!
//! It only takes common factors out of sums. Coefficients stay the expressions that they were.

use std::collections::{BTreeMap, BTreeSet};

use super::phrase::{Identifier, Phrase, Verb};

/// The most brackets that a polynomial opens in one statement. Python refuses 200.
const DEEPEST: usize = 60;

/// Rewrites `value`, and returns the locals that it then needs. `fresh` names one.
pub(super) fn nest(
    value: &mut Phrase,
    fresh: &mut dyn FnMut(&str) -> Identifier,
) -> Vec<(Identifier, Phrase)> {
    let mut nester = Nester {
        steps: Vec::new(),
        fresh,
        is_conditional: false,
    };
    *value = nester.nested(std::mem::replace(value, Phrase::number(0.0)));
    nester.steps
}

struct Nester<'a> {
    steps: Vec<(Identifier, Phrase)>,
    fresh: &'a mut dyn FnMut(&str) -> Identifier,
    /// Within a choice nothing is worked out ahead, since it may be undefined where it is not chosen.
    is_conditional: bool,
}

/// What a polynomial is in: a base, or with the direction -1 its reciprocal.
#[derive(PartialEq)]
struct Indeterminate {
    base: Phrase,
    direction: i64,
}

impl Nester<'_> {
    fn nested(&mut self, mut phrase: Phrase) -> Phrase {
        if phrase.verb == Verb::Sum
            && let Some((x, degrees)) = indeterminate(&phrase.operands)
            && !(self.is_conditional && degrees > DEEPEST)
        {
            return self.polynomial(phrase.operands, &x);
        }
        let outside = self.is_conditional;
        self.is_conditional |= phrase.verb == Verb::Choice;
        let operands = phrase.operands.into_iter();
        phrase.operands = operands.map(|operand| self.nested(operand)).collect();
        self.is_conditional = outside;
        phrase
    }

    fn polynomial(&mut self, terms: Vec<Phrase>, x: &Indeterminate) -> Phrase {
        let mut coefficients: BTreeMap<i64, Vec<Phrase>> = BTreeMap::new();
        let (mut constants, mut others) = (Vec::new(), Vec::new());
        for term in terms {
            match x.degree(&term) {
                ..0 => others.push(term),
                0 if x.without(term.clone()).has(&mut is_local) => others.push(x.without(term)),
                0 => constants.push(x.without(term)),
                degree => (coefficients.entry(degree).or_default()).push(x.without(term)),
            }
        }
        let base = self.nested(x.base.clone());
        let x = match x.direction {
            1 if base.operands.is_empty() => base,
            1 => self.named("u", base),
            _ => self.named("u", base.reciprocal()),
        };

        // The first term of x + a*x^3 + ... is exact, and so is best added last.
        let mut leading = Phrase::number(0.0);
        if matches!(coefficients.get(&1).map(Vec::as_slice), Some([one]) if one.is(1.0))
            && !coefficients.contains_key(&2)
        {
            coefficients.remove(&1);
            leading = x.clone();
        }
        let mut tail = Phrase::number(0.0);
        while let Some((degree, terms)) = coefficients.pop_last() {
            let below = coefficients.last_key_value().map_or(0, |next| *next.0);
            let mut inner = Phrase::sum([self.nested(Phrase::sum(terms)), tail]);
            if coefficients.len() % DEEPEST == DEEPEST - 1 {
                inner = self.named("tail", inner);
            }
            let power = self.power(&x, degree - below).into_iter();
            tail = Phrase::product(power.chain([inner]));
        }
        let others = self.nested(Phrase::sum(others)).parts(&Verb::Sum);
        constants.push(Phrase::sum([leading, tail]));
        Phrase::sum(constants.into_iter().chain(others))
    }

    /// The factors of a power.
    fn power(&mut self, x: &Phrase, exponent: i64) -> Vec<Phrase> {
        let stem = match &x.verb {
            Verb::Local(name) => name,
            _ => "u",
        };
        let stem = format!("{stem}{exponent}");
        match exponent {
            1 => vec![x.clone()],
            3 => [self.power(x, 1), self.power(x, 2)].concat(),
            _ => vec![self.named(&stem, Verb::WholePower(exponent).of([x.clone()]))],
        }
    }

    /// A local with this value, where one may be made.
    fn named(&mut self, stem: &str, value: Phrase) -> Phrase {
        let is_complex = value.is_complex;
        let name = match self.steps.iter().find(|step| step.1 == value) {
            Some(step) => step.0.clone(),
            None if self.is_conditional => return value,
            None => {
                let name = (self.fresh)(stem);
                self.steps.push((name.clone(), value));
                name
            }
        };
        Verb::Local(name).typed([], is_complex)
    }
}

fn is_local(verb: &Verb) -> bool {
    matches!(verb, Verb::Local(_))
}

fn factors(term: &Phrase) -> &[Phrase] {
    match term.verb {
        Verb::Negative => factors(&term.operands[0]),
        Verb::Product => &term.operands,
        _ => std::slice::from_ref(term),
    }
}

/// A factor as a base and an exponent.
fn as_power(factor: &Phrase) -> (&Phrase, i64) {
    match factor.verb {
        Verb::WholePower(exponent) => (&factor.operands[0], exponent),
        Verb::Reciprocal => {
            let (base, exponent) = as_power(&factor.operands[0]);
            (base, -exponent)
        }
        _ => (factor, 1),
    }
}

/// The one of which the terms hold the most different powers, if two or more, and their number.
fn indeterminate(terms: &[Phrase]) -> Option<(Indeterminate, usize)> {
    let mut found: Vec<Indeterminate> = Vec::new();
    for term in terms {
        for (base, exponent) in factors(term).iter().map(as_power) {
            let (base, direction) = (base.clone(), exponent.signum());
            let x = Indeterminate { base, direction };
            if x.degree(term) >= 2 && x.base.has(&mut is_local) && !found.contains(&x) {
                found.push(x);
            }
        }
    }
    let counted = found.into_iter().rev().map(|x| {
        let degrees = terms.iter().map(|term| x.degree(term));
        let degrees = BTreeSet::from_iter(degrees.filter(|&degree| degree > 0));
        (x, degrees.len())
    });
    counted.filter(|it| it.1 >= 2).max_by_key(|it| it.1)
}

impl Indeterminate {
    fn degree(&self, term: &Phrase) -> i64 {
        let powers = factors(term).iter().map(as_power);
        let own = powers.filter(|power| *power.0 == self.base);
        self.direction * own.map(|power| power.1).sum::<i64>()
    }

    /// The coefficient of a term.
    fn without(&self, term: Phrase) -> Phrase {
        let (is_negated, size) = term.unsigned();
        let factors = size.parts(&Verb::Product).into_iter();
        Phrase::product(factors.filter(|it| *as_power(it).0 != self.base)).signed(is_negated)
    }
}
