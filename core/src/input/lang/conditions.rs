//! Comparisons and conditions: their grammar, and the advice for one on an unknown.

use std::cmp::Ordering;

use super::lexer::Token;
use super::parser::Parser;
use super::print;
use super::tree::{Expr, Kind, RowKind};
use crate::input::message::{ModelError, Result, clip};

/// What a condition asks of its operands.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Criterion {
    /// `a < b <= c`, with one comparator between each two numbers.
    Compare(Vec<Comparator>),
    And,
    Or,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparator {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}

use Comparator::{AtLeast, AtMost, Equal, Greater, Less, Unequal};

impl Comparator {
    /// As text and in LaTeX.
    pub fn signs(self) -> [&'static str; 2] {
        match self {
            Less => ["<", "<"],
            AtMost => ["<=", r"\le"],
            Greater => [">", ">"],
            AtLeast => [">=", r"\ge"],
            Equal => ["==", "="],
            Unequal => ["!=", r"\ne"],
        }
    }

    /// Whether it holds between two numbers in this order.
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Less => order.is_lt(),
            AtMost => order.is_le(),
            Greater => order.is_gt(),
            AtLeast => order.is_ge(),
            Equal => order.is_eq(),
            Unequal => order.is_ne(),
        }
    }
}

/// Refuses a comparator that cannot stand here, given those before it.
type Check = fn(&[Comparator], Comparator) -> Result<()>;

impl Parser<'_> {
    /// The rest of `A if C else B if D else ...`, whose first value began at `start`.
    pub fn choice(&mut self, first: Expr, start: usize) -> Result<Expr> {
        let mut parts = vec![first];
        while self.eat("if") {
            parts.push(self.nested(Self::condition)?);
            if self.token == Token::Stray {
                return Err(self.expected("`else`"));
            } else if !self.eat("else") {
                return Err(self.expected("`else`").with_help(
                    "write `A if CONDITION else B`; to leave terms \
                     out of a sum, write `sum(A if CONDITION else 0 for ...)`",
                ));
            }
            parts.push(self.sum()?);
        }
        Ok(Expr::new(Kind::Choice(parts), self.since(start)))
    }

    /// A condition or an expression. Brackets may hold either, so the resolver tells them apart.
    pub fn condition(&mut self) -> Result<Expr> {
        self.connected("or", Criterion::Or, |parser| {
            parser.connected("and", Criterion::And, Self::negation)
        })
    }

    fn connected(
        &mut self,
        word: &str,
        test: Criterion,
        operand: fn(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let start = self.range.start;
        let mut operands = vec![operand(self)?];
        while self.eat(word) {
            operands.push(operand(self)?);
        }
        Ok(self.tested(test, operands, start))
    }

    /// A lone operand stays as it is.
    fn tested(&self, test: Criterion, mut operands: Vec<Expr>, start: usize) -> Expr {
        match operands.len() {
            1 => operands.remove(0),
            _ => Expr::new(Kind::Condition(test, operands), self.since(start)),
        }
    }

    /// `not` is an ordinary name wherever it can be read as one. So `not (...)` is a call, until
    /// the resolver finds that the model has no such function.
    fn negation(&mut self) -> Result<Expr> {
        let negates = self.at("not") && {
            let mut ahead = self.clone();
            ahead.advance();
            let follows_name = ahead.at("if") || ahead.at("for");
            matches!(ahead.token, Token::Number | Token::Imaginary)
                || (ahead.token == Token::Name && !follows_name)
        };
        if !negates {
            return self.comparison(|_, _| Ok(()));
        }
        let start = self.range.start;
        self.advance();
        let kind = Kind::Condition(Criterion::Not, vec![self.nested(Self::negation)?]);
        Ok(Expr::new(kind, self.since(start)))
    }

    /// The comparator that comes next, if one does.
    pub fn comparator(&self) -> Option<Comparator> {
        let all = [Less, AtMost, Greater, AtLeast, Equal, Unequal];
        all.into_iter().find(|one| self.at(one.signs()[0]))
    }

    fn comparison(&mut self, check: Check) -> Result<Expr> {
        let start = self.range.start;
        let (mut comparators, mut sides) = (Vec::new(), Vec::new());
        loop {
            let (from, side) = (self.range.start, self.sum()?);
            let is_open = self.at("if");
            sides.push(match is_open {
                true => self.choice(side, from)?,
                false => side,
            });
            let Some(comparator) = self.next_comparator(is_open && sides.len() > 1)? else {
                return Ok(self.tested(Criterion::Compare(comparators), sides, start));
            };
            check(&comparators, comparator).map_err(|error| error.at(&self.here()))?;
            comparators.push(comparator);
            self.advance();
        }
    }

    /// `x <= 1 if c else x <= 2` would be a chain about a choice, which nobody means.
    fn next_comparator(&self, after_choice: bool) -> Result<Option<Comparator>> {
        match self.comparator() {
            Some(_) if after_choice => Err(self
                .error("`if` chooses between numbers, not between comparisons")
                .with_help("put the choice in brackets: `x <= (1 if CONDITION else 2)`")),
            None if self.at("=") => Err(self
                .error("`=` defines a name, and compares nothing")
                .with_help("write `==`")),
            found => Ok(found),
        }
    }

    /// What follows `constraint`.
    pub fn constraint(&mut self) -> Result<RowKind> {
        let start = self.range.start;
        let whole = self.comparison(check_closed)?;
        let is_bracketed = whole.span.text().len() < self.last.end - start;
        if self.at("and") || self.at("or") {
            let error = self.error("a constraint is one comparison, or a chain of them");
            return Err(error.with_help(
                "write one `constraint` for each that must hold; \
                 either of `f <= 0` and `g <= 0` is `min(f, g) <= 0`",
            ));
        }
        match whole.kind {
            Kind::Condition(..) if is_bracketed => Err(whole
                .span
                .error("a constraint cannot stand in brackets as a whole")
                .with_help("put the brackets around one side")),
            Kind::Condition(Criterion::Compare(signs), sides) => {
                Ok(RowKind::Constraint(signs[0], sides))
            }
            _ => Err(self.expected("`<=`, `>=` or `==`")),
        }
    }
}

/// A constraint is a chain of `<=`, of `>=` or of `==`.
fn check_closed(before: &[Comparator], next: Comparator) -> Result<()> {
    let (message, help) = match next {
        Less | Greater => (
            "a constraint cannot be strict, since the region is closed",
            format!("write `{}=`", next.signs()[0]),
        ),
        Unequal => (
            "a constraint cannot have `!=`, since the region is closed",
            "keep the two sides apart: `abs(LEFT - RIGHT) >= 1e-6`".into(),
        ),
        _ if before.first().is_some_and(|&first| first != next) => (
            "the comparisons of a constraint must all be alike",
            "write `LOW <= EXPRESSION <= HIGH`, or one `constraint` for each comparison".into(),
        ),
        _ => return Ok(()),
    };
    Err(ModelError::new(message).with_help(help))
}

/// The error for a `comparison` that depends on an unknown, in the choice made of `parts`.
#[cold]
pub(crate) fn on_unknown(comparison: &Expr, parts: &[Expr]) -> ModelError {
    let help = same_choice(parts).map_or_else(
        || {
            "write it with `min` or `max`: `f(x) if x < c else g(x)` is \
             `f(min(x, c)) + g(max(x, c)) - g(c)` if the pieces meet at c"
                .into()
        },
        |formula| format!("write `{formula}`"),
    );
    let message = "a condition must be constant, but this depends on an unknown";
    comparison.span.error(message).with_help(help)
}

/// The `min` or `max` that equals `A if L < R else B`, where L - R is ±(A - B) on the face of it.
fn same_choice(parts: &[Expr]) -> Option<String> {
    let [first, condition, second] = parts else {
        return None;
    };
    let Kind::Condition(Criterion::Compare(comparators), sides) = &condition.kind else {
        return None;
    };
    let (small, large) = match (&comparators[..], &sides[..]) {
        ([Less | AtMost], [small, large]) | ([Greater | AtLeast], [large, small]) => (small, large),
        _ => return None,
    };
    let [a, b, small, large] = [first, second, small, large].map(print::text);
    let is_ordered = |low: &String, high: &String| {
        let mirrors = |x: &str, y: &str| [format!("-{x}"), format!("-({x})")].contains(&y.into());
        (low, high) == (&small, &large)
            || (small == "0" && *high == large && mirrors(high, low))
            || (large == "0" && *low == small && mirrors(low, high))
    };
    let orders = [("min", is_ordered(&a, &b)), ("max", is_ordered(&b, &a))];
    let (name, _) = orders.into_iter().find(|order| order.1)?;
    Some(format!("{name}({}, {})", clip(&a), clip(&b)))
}
