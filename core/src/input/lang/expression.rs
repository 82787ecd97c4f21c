//! The grammar of expressions.

use dashu_ratio::RBig;

use super::lexer::{Token, lower_superscript};
use super::parser::Parser;
use super::tree::{Clause, Expr, Fold, Kind, Link, Name};
use crate::arithmetic::constant::decimal::{self, BadNumeral, MAX_DIGITS};
use crate::input::message::Result;
use crate::input::message::limits;

impl Parser<'_> {
    pub fn expression(&mut self) -> Result<Expr> {
        let (start, first) = (self.range.start, self.sum()?);
        match self.at("if") {
            true => self.choice(first, start),
            false => Ok(first),
        }
    }

    pub fn sum(&mut self) -> Result<Expr> {
        self.chain(["+", "-"], Kind::Sum, |parser| {
            parser.chain(["*", "/"], Kind::Product, Self::signed)
        })
    }

    /// Operands joined by an operator or its inverse.
    fn chain(
        &mut self,
        [operator, inverse]: [&str; 2],
        join: fn(Vec<Link>) -> Kind,
        operand: fn(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let start = self.range.start;
        let first = operand(self)?;
        if !self.at(operator) && !self.at(inverse) {
            return Ok(first);
        }
        let mut parts = Vec::with_capacity(2);
        parts.push(Link::new(false, first));
        while self.at(operator) || self.at(inverse) {
            let inverse = self.at(inverse);
            self.advance();
            parts.push(Link::new(inverse, operand(self)?));
        }
        Ok(Expr::new(join(parts), self.since(start)))
    }

    /// A power, perhaps with a sign.
    fn signed(&mut self) -> Result<Expr> {
        self.nested(|parser| {
            let start = parser.range.start;
            if parser.eat("-") {
                parser.count_operand()?;
                let kind = Kind::Neg(Box::new(parser.signed()?));
                Ok(Expr::new(kind, parser.since(start)))
            } else if parser.eat("+") {
                parser.signed()
            } else {
                parser.power()
            }
        })
    }

    fn power(&mut self) -> Result<Expr> {
        let start = self.range.start;
        let base = self.operand()?;
        let exponent = if self.token == Token::Superscript {
            let kind = Kind::Number(self.numeral(&lower_superscript(self.text()))?);
            Expr::new(kind, self.span(self.last.clone()))
        } else if self.eat("^") {
            self.signed()?
        } else {
            return Ok(base);
        };
        Ok(Expr::new(
            Kind::Power(Box::new(base), Box::new(exponent)),
            self.since(start),
        ))
    }

    fn operand(&mut self) -> Result<Expr> {
        let start = self.range.start;
        let kind = match self.token {
            token @ (Token::Number | Token::Imaginary) => {
                let number = self.number()?;
                for _ in 0..limits::weight(&number) {
                    self.count_operand()?;
                }
                match token {
                    Token::Number => Kind::Number(number),
                    _ => Kind::Imaginary(number),
                }
            }
            Token::Symbol("(") => {
                self.advance();
                let inner = self.condition()?;
                self.close(")", start)?;
                return Ok(inner);
            }
            Token::Name if self.at("pi") || self.at("π") => {
                self.count_operand()?;
                self.advance();
                Kind::Pi
            }
            Token::Name if !self.at("for") && !self.at("in") => self.named()?,
            _ => return Err(self.expected("a number, a name or `(`")),
        };
        Ok(Expr::new(kind, self.since(start)))
    }

    /// Takes a `Number` or `Imaginary` token.
    pub fn number(&mut self) -> Result<RBig> {
        match self.text().trim_end_matches(['j', 'J']) {
            text if text.is_ascii() => self.numeral(text),
            text => self.numeral(&text.replace('−', "-")),
        }
    }

    fn numeral(&mut self, text: &str) -> Result<RBig> {
        let number = decimal::parse(text).map_err(|fault| match fault {
            BadNumeral::Malformed => self.error("this is no number"),
            BadNumeral::TooLong => self.error(format!(
                "a number may have at most {MAX_DIGITS} digits, \
                 and an exponent of at most {MAX_DIGITS}"
            )),
        })?;
        self.advance();
        Ok(number)
    }

    /// A name, with its index or arguments.
    fn named(&mut self) -> Result<Kind> {
        let name = self.name()?;
        let opened = self.range.start;
        if self.eat("[") {
            let index = self.expression()?;
            self.close("]", opened)?;
            Ok(Kind::Index(name, Box::new(index)))
        } else if self.eat("(") {
            let call = self.arguments(name)?;
            self.close(")", opened)?;
            Ok(call)
        } else {
            Ok(Kind::Name(name))
        }
    }

    fn arguments(&mut self, name: Name) -> Result<Kind> {
        let mut arguments = if self.at(")") {
            Vec::new()
        } else {
            self.list(Self::condition)?
        };
        if !self.at("for") {
            return Ok(Kind::Call(name, arguments));
        }
        match (
            Fold::ALL
                .into_iter()
                .find(|fold| fold.name() == &*name.text),
            arguments.pop(),
        ) {
            (Some(fold), Some(body)) if arguments.is_empty() => {
                Ok(Kind::Fold(fold, Box::new(body), self.clauses(false)?))
            }
            _ => {
                let error = self.error("`for` cannot stand here");
                Err(error.with_help(
                    "it follows the one argument of `sum`, \
                     `prod`, `min` or `max`, or ends a statement",
                ))
            }
        }
    }

    /// Any number of `for` clauses.
    pub fn clauses(&mut self, ends_statement: bool) -> Result<Vec<Clause>> {
        let mut clauses = Vec::new();
        while self.eat("for") {
            let index = self.name()?;
            self.expect("in")?;
            self.check_range(&index, ends_statement)?;
            let opened = self.range.start;
            let is_real = self.eat("[");
            let first = self.expression()?;
            let between = self.expect(if is_real { "," } else { ".." });
            let hint = |error| Self::range_hint(error, &index, is_real);
            between.map_err(hint)?;
            let last = self.expression()?;
            if is_real {
                self.close("]", opened).map_err(hint)?;
            }
            clauses.push(Clause {
                index,
                first,
                last,
                is_real,
            });
        }
        Ok(clauses)
    }
}
