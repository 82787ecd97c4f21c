//! Chooses among equal forms of an expression the one that is shortest to write.

use dashu_ratio::RBig;

use super::expr::{Head, Symbolic};

/// Larger expressions are left as they are: nobody reads them for their elegance.
const LARGEST: usize = 400;
/// A product is multiplied out only if that gives at most this many terms.
const TERMS: usize = 16;

impl Symbolic {
    /// Multiplies out or takes out common factors, wherever that shortens the expression.
    pub fn tidy(&self) -> Self {
        if self.size() > LARGEST {
            return self.clone();
        }
        let plain = self.map(Self::tidy);
        if !matches!(plain.head(), Head::Sum | Head::Product) {
            return plain;
        }
        let expanded = Self::sum(plain.terms().iter().map(expand));
        let factored = [&plain, &expanded].map(factor);
        // The first of equals wins, so the user's own form stays unless another is shorter.
        let open = std::cmp::min_by_key(plain, expanded, ink);
        // New brackets must save more than one symbol.
        let shortest = factored.into_iter().flatten().min_by_key(ink);
        shortest
            .filter(|factored| ink(factored) + 1 < ink(&open))
            .unwrap_or(open)
    }

    /// Writes `name` for `body` wherever it occurs, and a power of it for another power of a root.
    pub(super) fn abbreviate(&self, body: &Symbolic, name: &Symbolic) -> Self {
        let ((base, exponent), (root_base, root)) = (self.split_exponent(), body.split_exponent());
        let is_root = root.as_number().is_some_and(|root| !root.is_int());
        let times = (is_root && base == root_base && exponent.as_integer().is_none())
            .then(|| exponent / root);
        match times.filter(|times| times.as_integer().is_some()) {
            Some(times) => name.power(&times),
            None if self == body => name.clone(),
            None => self.map(|operand| operand.abbreviate(body, name)),
        }
    }
}

/// Roughly the number of symbols on the page.
fn ink(expr: &Symbolic) -> usize {
    let own = match expr.head() {
        Head::Number(value) if *value == RBig::NEG_ONE => 0,
        Head::Product | Head::Power => 0,
        _ => 1,
    };
    own + expr.operands().iter().map(ink).sum::<usize>()
}

/// Multiplies out the sums among the factors of `term`.
fn expand(term: &Symbolic) -> Symbolic {
    let count = term
        .factors()
        .iter()
        .fold(1, |n: usize, x| n.saturating_mul(x.terms().len()));
    if count == 1 || count > TERMS {
        return term.clone();
    }
    let mut terms = vec![Symbolic::number(1)];
    for factor in term.factors() {
        let times = |term: Symbolic| factor.terms().iter().map(move |x| term.clone() * x.clone());
        terms = terms.into_iter().flat_map(times).collect();
    }
    Symbolic::sum(terms)
}

/// Takes out of a sum the lowest power of each factor that all its terms have.
fn factor(sum: &Symbolic) -> Option<Symbolic> {
    let [first, _, ..] = sum.terms() else {
        return None;
    };
    let (coefficient, first) = first.split_coefficient();
    let lowest = first.factors().iter().filter_map(|factor| {
        let (base, _) = factor.split_exponent();
        let mut exponents = sum.terms().iter().map(|term| exponent_of(&base, term));
        let start = exponents.next()??;
        let least = exponents.try_fold(start, |least, next| {
            let next = next?;
            let lower = *(next.clone() - least.clone()).as_number()? < RBig::ZERO;
            Some(if lower { next } else { least })
        })?;
        Some(base.power(&least))
    });
    let mut common = Symbolic::product(lowest.collect::<Vec<_>>());
    let divides = |term: &Symbolic| (term.split_coefficient().0 / &coefficient).is_int();
    if sum.terms().iter().all(divides) && coefficient != RBig::NEG_ONE {
        common = common.scaled(coefficient);
    }
    let rest = Symbolic::sum(sum.terms().iter().map(|term| term.clone() / common.clone()));
    let opened = Symbolic::sum(rest.terms().iter().map(expand));
    Some(common * std::cmp::min_by_key(rest, opened, ink))
}

/// The power in which `term` has the factor `base`.
fn exponent_of(base: &Symbolic, term: &Symbolic) -> Option<Symbolic> {
    let mut powers = term.factors().iter().map(Symbolic::split_exponent);
    powers
        .find(|(other, _)| other == base)
        .map(|(_, exponent)| exponent)
}
