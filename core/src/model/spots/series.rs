//! Exact formulas that are sorted by powers of one small quantity s.
//!
//! They have a normal form, so equal terms cancel exactly. That is what intervals cannot do.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg};
use std::sync::Arc;

use dashu_ratio::RBig;

use crate::arithmetic::{Function, constant};
use crate::model::program::Node;

/// The order of s itself. Orders are whole multiples of one part in this many.
pub(crate) const WHOLE: i32 = 600;

/// A sum of terms with rational coefficients other than zero, the lowest order first.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Series(pub BTreeMap<Powers, RBig>);

/// |s|^(order/WHOLE), times log|s|^logs, times the sign of s if it is odd, times powers of atoms.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Powers {
    pub order: i32,
    pub logs: i32,
    pub is_odd: bool,
    pub atoms: BTreeMap<Atom, i32>,
}

/// A factor that is not taken apart. Equal atoms are equal numbers.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Atom {
    Node(Node),
    Sum(Arc<Series>),
    Call(Function, Arc<Series>),
    /// The derivative of this order in Lagrange's remainder, for the pair `[x, step]`. Each function
    /// and order has a point of its own between x and x + step.
    Derivative(Outer, u8, Arc<[Series; 2]>),
    /// x^DECAY exp(x), which vanishes as x falls.
    Decay(Arc<Series>),
    /// A node over the sum of itself and some others, which is not zero.
    Portion(Node, Vec<Node>),
}

/// An exponential that vanishes does so faster than any power. This even one stands for them all.
pub(crate) const DECAY: i32 = 8;

/// A function of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Outer {
    Call(Function),
    Power(i32),
}

/// What a formula seems to do as s vanishes. It only guides the search for a better formula.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Trend {
    Vanishes,
    Stays,
    Grows,
}

impl Powers {
    pub(super) fn of_order(order: i32, is_odd: bool) -> Self {
        Self {
            order,
            is_odd,
            ..Self::default()
        }
    }

    fn times(&self, other: &Self) -> Self {
        let mut atoms = self.atoms.clone();
        for (atom, exponent) in &other.atoms {
            *atoms.entry(atom.clone()).or_default() += exponent;
        }
        atoms.retain(|_, exponent| *exponent != 0);
        Self {
            order: self.order + other.order,
            logs: self.logs + other.logs,
            is_odd: self.is_odd != other.is_odd,
            atoms,
        }
    }
}

impl From<Powers> for Series {
    fn from(factors: Powers) -> Self {
        Self([(factors, RBig::ONE)].into())
    }
}

impl From<Atom> for Series {
    fn from(atom: Atom) -> Self {
        let atoms = [(atom, 1)].into();
        Self::from(Powers {
            atoms,
            ..Powers::default()
        })
    }
}

impl From<RBig> for Series {
    fn from(number: RBig) -> Self {
        [(Powers::default(), number)].into_iter().collect()
    }
}

impl FromIterator<(Powers, RBig)> for Series {
    fn from_iter<T: IntoIterator<Item = (Powers, RBig)>>(terms: T) -> Self {
        let mut sum = BTreeMap::new();
        for (factors, coefficient) in terms {
            *sum.entry(factors).or_insert(RBig::ZERO) += coefficient;
        }
        sum.retain(|_, coefficient| !coefficient.is_zero());
        Self(sum)
    }
}

impl Add for Series {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.0.into_iter().chain(other.0).collect()
    }
}

impl Neg for Series {
    type Output = Self;

    fn neg(self) -> Self {
        self.0.into_iter().map(|(term, c)| (term, -c)).collect()
    }
}

impl Mul<&Self> for Series {
    type Output = Self;

    fn mul(self, other: &Self) -> Self {
        let terms = self.0.iter();
        let products =
            terms.flat_map(|(a, c)| other.0.iter().map(move |(b, d)| (a.times(b), c * d)));
        products.collect()
    }
}

impl Series {
    /// The lowest order of a term; that of a constant if there is none.
    pub fn order(&self) -> i32 {
        self.0.keys().next().map_or(0, |first| first.order)
    }

    pub(super) fn trend(&self) -> Trend {
        let grows = |term: &Powers| term.order < 0 || term.order == 0 && term.logs > 0;
        match self.order() {
            1.. => Trend::Vanishes,
            _ if self.0.keys().any(grows) => Trend::Grows,
            _ => Trend::Stays,
        }
    }

    /// Its value, if that is a plain number.
    pub(super) fn number(&self) -> Option<RBig> {
        let is_plain = self.0.keys().all(|term| *term == Powers::default());
        is_plain.then(|| self.0.values().next().cloned().unwrap_or_default())
    }

    /// Its terms of order zero, and those of higher order; `None` if it grows.
    pub(super) fn split(&self) -> Option<[Self; 2]> {
        let (limit, rest) = self.0.clone().into_iter().partition(|t| t.0.order == 0);
        (self.trend() != Trend::Grows).then_some([Self(limit), Self(rest)])
    }

    /// Its lowest power of s, with or without the sign, and what multiplies that.
    pub(super) fn factored(&self) -> (Powers, Self) {
        let is_odd = self.0.keys().next().is_some_and(|first| first.is_odd);
        let inverse = Powers::of_order(-self.order(), is_odd);
        let lowest = Powers::of_order(self.order(), is_odd);
        (lowest, Self::from(inverse) * self)
    }

    /// A whole power, without multiplying out. It must not be zero if the exponent is negative.
    pub(super) fn raised(&self, exponent: i32) -> Self {
        let (Some((term, coefficient)), 1) = (self.0.iter().next(), self.0.len()) else {
            return Self::from(Atom::Sum(self.clone().into())).raised(exponent);
        };
        let atoms = term.atoms.iter().filter(|_| exponent != 0);
        let term = Powers {
            order: term.order * exponent,
            logs: term.logs * exponent,
            is_odd: term.is_odd && exponent % 2 != 0,
            atoms: atoms.map(|(a, n)| (a.clone(), n * exponent)).collect(),
        };
        Self([(term, coefficient.pow(exponent as isize))].into())
    }

    /// The same value, with all terms from the `keep`th on in one bracket.
    pub(super) fn shortened(mut self, keep: usize) -> Self {
        let Some(first) = self.0.keys().nth(keep).cloned() else {
            return self;
        };
        let tail = Self(self.0.split_off(&first));
        self + tail.bracketed()
    }

    /// The same value as a single term. Some of s stays in the bracket, if a logarithm needs it.
    pub(super) fn bracketed(&self) -> Self {
        let (mut order, rest) = (self.order(), self.factored().1);
        if rest.trend() == Trend::Grows {
            order -= WHOLE / 4;
        }
        let power = |order| Self::from(Powers::of_order(order, false));
        power(order) * &(power(-order) * self).raised(1)
    }

    /// The work of evaluating it. Long coefficients and high powers count too.
    pub(super) fn weight(&self) -> usize {
        let atom = |(atom, exponent): (&Atom, &i32)| {
            exponent.unsigned_abs() as usize / 8
                + match atom {
                    Atom::Node(_) | Atom::Portion(..) => 1,
                    Atom::Sum(x) | Atom::Call(_, x) | Atom::Decay(x) => 1 + x.weight(),
                    Atom::Derivative(.., pair) => 1 + pair[0].weight() + pair[1].weight(),
                }
        };
        let term = |(term, coefficient): (&Powers, &RBig)| {
            let powers = (term.order.abs() / WHOLE + term.logs.abs()) as usize / 8;
            1 + powers
                + constant::size(coefficient) / 64
                + term.atoms.iter().map(atom).sum::<usize>()
        };
        self.0.iter().map(term).sum()
    }
}
