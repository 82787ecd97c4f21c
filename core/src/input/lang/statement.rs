//! The grammar of statements.

use dashu_ratio::RBig;

use super::lexer::Token;
use super::parser::{Parser, RegionChange};
use super::sources::Sources;
use super::tree::{Expr, Form, Kind, List, RowKind, Statement, Unknowns};
use crate::input::message::{Result, Span, limits};

/// A line of help on each kind of statement, which begins with its keyword.
pub(crate) const STATEMENTS: [&str; 8] = [
    "var a, b in [-10, 10]: unknowns and their search interval",
    "const m = 21: a named constant",
    "data y = [1, 2.5], or data t, y from \"file.csv\": lists, indexed from 1",
    "let f(t) = a*t + b: a named function or expression",
    "residual f(t[i]) - y[i] for i in 1..len(t), or f(t) - exp(t) for t in [0, 1]: \
     its absolute value goes into the max",
    "term a^2 - b: its signed value goes into the max",
    "constraint a <= b, a^2 + b^2 == 1 or 0 <= a + b <= 1: restricts the region",
    "start a = 1, b = 2: a first guess, which never changes the answer",
];

pub(crate) fn first_word(help: &str) -> &str {
    help.split([' ', '(', ':']).next().unwrap_or(help)
}

pub(super) fn keywords() -> impl Iterator<Item = &'static str> {
    STATEMENTS.into_iter().map(first_word)
}

impl Parser<'_> {
    pub fn statements(&mut self, sources: &Sources) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        while self.token != Token::End {
            let start = self.range.start;
            let forms = if self.eat("data") {
                self.data(sources)?
            } else {
                vec![self.form()?]
            };
            if !matches!(self.token, Token::Break | Token::End) {
                return Err(self.expected("the end of the statement"));
            }
            let span = self.since(start);
            statements.extend(forms.into_iter().map(|form| Statement {
                form,
                span: span.clone(),
            }));
            if statements.len() > limits::STATEMENTS {
                let error = limits::exceeded("model", limits::STATEMENTS, "statements").at(&span);
                return Err(error.with_help(
                    "put the numbers in `data` lists, and repeat one formula with `for`",
                ));
            }
            self.skip_breaks();
        }
        Ok(statements)
    }

    pub fn at_keyword(&self) -> bool {
        keywords().any(|keyword| self.at(keyword))
    }

    fn form(&mut self) -> Result<Form> {
        if !self.at_keyword() {
            return Err(self.no_statement());
        }
        let keyword = self.text();
        self.advance();
        Ok(match keyword {
            "var" => {
                let unknowns = self.list(Self::unknowns)?;
                let bounds = self.bounds().map_err(|error| match error.help() {
                    Some(_) if self.comparator().is_none() => error,
                    _ => error.with_help(
                        "every unknown needs a closed search interval: `var a in [-10, 10]`",
                    ),
                })?;
                Form::Var(unknowns, Box::new(bounds))
            }
            "const" => {
                let name = self.name()?;
                self.expect("=")?;
                Form::Const(name, self.expression()?)
            }
            "let" => self.definition()?,
            "residual" => Form::Rows(RowKind::Residual(self.row()?), self.clauses(true)?),
            "term" => Form::Rows(RowKind::Term(self.row()?), self.clauses(true)?),
            "constraint" => Form::Rows(self.constraint()?, self.clauses(true)?),
            _ => Form::Start(self.list(Self::assignment)?),
        })
    }

    fn unknowns(&mut self) -> Result<Unknowns> {
        let name = self.name()?;
        let opened = self.range.start;
        let mut indices = None;
        if self.eat("[") {
            let first = self.expression()?;
            let last = self.eat("..").then(|| self.expression()).transpose()?;
            self.close("]", opened)?;
            indices = Some([first.clone(), last.unwrap_or(first)]);
        }
        Ok(Unknowns { name, indices })
    }

    /// `in [low, high]`.
    fn bounds(&mut self) -> Result<[Expr; 2]> {
        self.expect("in")?;
        let opened = self.range.start;
        self.expect("[")?;
        let low = self.expression()?;
        self.expect(",")?;
        let high = self.expression()?;
        self.close("]", opened)?;
        Ok([low, high])
    }

    pub fn region_change(&mut self) -> Result<RegionChange> {
        let unknowns = self.list(Self::unknowns)?;
        let bounds = if self.eat("=") {
            let value = self.expression()?;
            [value.clone(), value]
        } else {
            self.bounds().map_err(|error| {
                error.with_help("write `a in [0, 1]`, or `a = 2` to pin an unknown")
            })?
        };
        Ok(RegionChange { unknowns, bounds })
    }

    pub fn assignment(&mut self) -> Result<[Expr; 2]> {
        let target = self.expression()?;
        if !matches!(target.kind, Kind::Name(_) | Kind::Index(..)) {
            let error = target.span.error("expected the name of an unknown");
            return Err(error.with_help("give values by name: `a = 1, x[2] = 0.5`"));
        }
        self.expect("=")?;
        Ok([target, self.expression()?])
    }

    fn definition(&mut self) -> Result<Form> {
        let name = self.name()?;
        let opened = self.range.start;
        let mut parameters = Vec::new();
        if self.at("[") {
            let help = format!("write it as a function, `let {}(i) = ...`", name.text);
            return Err(self.error("`let` cannot define a list").with_help(help));
        }
        if self.eat("(") {
            parameters = self.list(Self::name)?;
            self.close(")", opened)?;
        }
        self.expect("=")?;
        Ok(Form::Let(name, parameters, self.expression()?))
    }

    fn row(&mut self) -> Result<Expr> {
        let expr = self.expression()?;
        if self.at("=") {
            let error = self.error("a residual or term is an expression, not an equation");
            return Err(error
                .with_help("subtract one side from the other, or name the expression with `let`"));
        }
        Ok(expr)
    }

    fn data(&mut self, sources: &Sources) -> Result<Vec<Form>> {
        let mut ahead = self.ahead();
        let inline = matches!(ahead.next(), Some(Token::Symbol("=" | "==")))
            && !matches!(ahead.next(), Some(Token::Text | Token::Name));
        if !inline {
            return self.columns(sources);
        }
        let name = self.name()?;
        self.advance();
        let opened = self.range.start;
        self.expect("[")?;
        let list = self.entries()?;
        self.close("]", opened)?;
        Ok(vec![Form::Data(name, list)])
    }

    /// The entries of a list. Plain numbers are kept without a tree, since there may be millions.
    fn entries(&mut self) -> Result<List> {
        let mut numbers = Vec::new();
        while self.at_plain_entry() {
            let negative = self.eat("-");
            let number = self.number()?;
            self.count_data(std::slice::from_ref(&number), &self.here())?;
            numbers.push(if negative { -number } else { number });
            self.eat(",");
        }
        if self.at("]") {
            return Ok(List::Numbers(numbers.into(), None));
        }
        let mut entries = Vec::new();
        for number in numbers {
            self.count_operand()?;
            entries.push(Kind::Number(number).into());
        }
        while !self.at("]") && self.token != Token::End {
            entries.push(self.expression()?);
            if self.at("for") {
                let error = self.error("a list cannot be made with `for`");
                return Err(error.with_help("write it as a function, such as `let t(i) = i/10`"));
            }
            if matches!(self.token, Token::Number | Token::Imaginary) {
                return Err(self
                    .expected("`,` or `]`")
                    .with_help("put commas between the entries"));
            }
            if !self.eat(",") {
                break;
            }
        }
        Ok(List::Expressions(entries))
    }

    fn at_plain_entry(&self) -> bool {
        let mut ahead = self.ahead();
        let first = if self.at("-") {
            ahead.next()
        } else {
            Some(self.token)
        };
        first == Some(Token::Number) && matches!(ahead.next(), Some(Token::Symbol("," | "]")))
    }

    pub fn count_data(&mut self, numbers: &[RBig], span: &Span) -> Result<()> {
        self.data += numbers.iter().map(limits::weight).sum::<usize>();
        limits::check_data(self.data).map_err(|error| error.at(span))
    }
}
