//! The grammar of statements.

use dashu_ratio::RBig;

use super::error::{Result, Span};
use super::lexer::Token;
use super::limits::{self, grouped};
use super::parser::{Parser, RegionChange};
use super::sources::Sources;
use super::tree::{Expr, Form, Kind, List, Name, Rows, Statement, Unknowns};
use crate::table::{self, Column, Mark, Request};

/// The words that begin a statement, each with an example.
pub(crate) const KEYWORDS: [(&str, &str); 8] = [
    (
        "var",
        "var a, b in [-10, 10]: unknowns and their search interval",
    ),
    ("const", "const m = 21: a named constant"),
    (
        "data",
        "data y = [1, 2.5], or data t, y from \"file.csv\": lists, indexed from 1",
    ),
    ("let", "let f(t) = a*t + b: a named function or expression"),
    (
        "residual",
        "residual f(t[i]) - y[i] for i in 1..len(t): its absolute value goes into the max",
    ),
    ("term", "term a^2 - b: its signed value goes into the max"),
    ("constraint", "constraint a <= b: restricts the region"),
    (
        "start",
        "start a = 1, b = 2: a first guess, which never changes the answer",
    ),
];

impl<'a> Parser<'a> {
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
                let error = span.error(format!(
                    "the model has more than {} statements",
                    grouped(limits::STATEMENTS)
                ));
                return Err(error.with_help(
                    "put the numbers in `data` lists, and repeat one formula with `for`",
                ));
            }
            self.skip_breaks();
        }
        Ok(statements)
    }

    pub fn at_keyword(&self) -> bool {
        KEYWORDS.iter().any(|(keyword, _)| self.at(keyword))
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
                    Some(_) => error,
                    None => error.with_help(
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
            "residual" => Form::Rows(Rows::Residual(self.row()?), self.clauses()?),
            "term" => Form::Rows(Rows::Term(self.row()?), self.clauses()?),
            "constraint" => Form::Rows(self.inequality()?, self.clauses()?),
            _ => Form::Start(self.list(Self::assignment)?),
        })
    }

    fn unknowns(&mut self) -> Result<Unknowns> {
        let name = self.name()?;
        let opened = self.range.start;
        if !self.eat("[") {
            return Ok(Unknowns {
                name,
                indices: None,
            });
        }
        let first = self.expression()?;
        let last = if self.eat("..") {
            self.expression()?
        } else {
            first.clone()
        };
        self.close("]", opened)?;
        Ok(Unknowns {
            name,
            indices: Some([first, last]),
        })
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
            return Err(self
                .here()
                .error("`let` cannot define a list")
                .with_help(help));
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
            let error = self
                .here()
                .error("a residual or term is an expression, not an equation");
            return Err(error
                .with_help("subtract one side from the other, or name the expression with `let`"));
        }
        Ok(expr)
    }

    fn inequality(&mut self) -> Result<Rows> {
        let left = self.expression()?;
        let relation = match self.token {
            Token::Symbol("<=") => Rows::AtMost,
            Token::Symbol(">=") => Rows::AtLeast,
            Token::Symbol("=") => {
                return Err(self.here().error("a constraint cannot be an equation").with_help(
                    "solve it for one unknown and define that one with `let`, or allow a tolerance: \
                     `constraint abs(LEFT - RIGHT) <= 1e-9`",
                ));
            }
            Token::Symbol(strict @ ("<" | ">")) => {
                let error = self
                    .here()
                    .error("a constraint cannot be strict, since the region is closed");
                return Err(error.with_help(format!("write `{strict}=`")));
            }
            _ => return Err(self.expected("`<=` or `>=`")),
        };
        self.advance();
        let right = self.expression()?;
        if matches!(self.token, Token::Symbol("<=" | ">=" | "<" | ">")) {
            let error = self.here().error("a constraint has only two sides");
            return Err(error.with_help("write one `constraint` for each inequality"));
        }
        Ok(relation(left, right))
    }

    fn data(&mut self, sources: &Sources) -> Result<Vec<Form>> {
        let mut ahead = self.ahead();
        let inline = ahead.next() == Some(Token::Symbol("="))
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
                let error = self.here().error("a list cannot be made with `for`");
                return Err(error.with_help("write it as a function, such as `let t(i) = i/10`"));
            }
            if self.token == Token::Number {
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

    fn count_data(&mut self, numbers: &[RBig], span: &Span) -> Result<()> {
        self.data += numbers.iter().map(limits::weight).sum::<usize>();
        if self.data > limits::DATA {
            return Err(span.error(format!(
                "the model has more than {} data values",
                grouped(limits::DATA)
            )));
        }
        Ok(())
    }

    /// `t = "Time (s)", y = column 3 from "file" sheet "Run 2" decimal ","`.
    fn columns(&mut self, sources: &Sources) -> Result<Vec<Form>> {
        let (names, columns): (Vec<Name>, Vec<Column>) =
            self.list(Self::column)?.into_iter().unzip();
        if !self.eat("from") {
            let help = "write `data y = [1, 2, 3]`, or `data t, y from \"file.csv\"`";
            return Err(self.expected("`from`").with_help(help));
        }
        let span = self.here();
        let path = self.quoted("a file name in quotes")?;
        let mut request = Request {
            name: path.to_owned(),
            columns,
            ..Request::default()
        };
        while self.token == Token::Name {
            self.file_option(&mut request)?;
        }
        let read =
            table::read(&sources.path_of(path), &request).map_err(|error| error.at(&span))?;
        let mut forms = Vec::new();
        for (name, (numbers, origin)) in names.into_iter().zip(read) {
            self.count_data(&numbers, &span)?;
            forms.push(Form::Data(
                name,
                List::Numbers(numbers.into(), Some(origin.into())),
            ));
        }
        Ok(forms)
    }

    fn column(&mut self) -> Result<(Name, Column)> {
        let name = self.name()?;
        let column = if !self.eat("=") {
            Column::Named(name.text.to_string())
        } else if self.eat("column") {
            Column::Position(self.position()?)
        } else {
            Column::Heading(
                self.quoted("`[`, a heading in quotes, or `column` and a number")?
                    .to_owned(),
            )
        };
        Ok((name, column))
    }

    fn file_option(&mut self, request: &mut Request) -> Result<()> {
        if self.eat("sheet") {
            request.sheet = Some(match self.token {
                Token::Number => table::Sheet::Position(self.position()?),
                _ => table::Sheet::Named(
                    self.quoted("a sheet's number, or its name in quotes")?
                        .to_owned(),
                ),
            });
        } else if self.eat("rows") {
            let first = self.position()?;
            self.expect("..")?;
            let last = if self.token == Token::Number {
                self.position()?
            } else {
                usize::MAX
            };
            request.rows = Some(first..=last);
        } else if self.eat("decimal") {
            let span = self.here();
            request.decimal = Some(match self.quoted("`\".\"` or `\",\"`")? {
                "." => Mark::Point,
                "," => Mark::Comma,
                _ => return Err(span.error("the decimal mark is `\".\"` or `\",\"`")),
            });
        } else if self.eat("encoding") {
            request.encoding = Some(
                self.quoted("an encoding in quotes, such as \"windows-1252\"")?
                    .to_owned(),
            );
        } else {
            return Err(self.expected("`sheet`, `rows`, `decimal` or `encoding`"));
        }
        Ok(())
    }

    fn position(&mut self) -> Result<usize> {
        let position = self
            .text()
            .parse()
            .ok()
            .filter(|&n| self.token == Token::Number && n > 0);
        let position = position.ok_or_else(|| self.expected("a whole number from 1"))?;
        self.advance();
        Ok(position)
    }

    fn quoted(&mut self, wanted: &str) -> Result<&'a str> {
        if self.token != Token::Text {
            return Err(self.expected(wanted));
        }
        let mut inside = self.text().chars();
        inside.next();
        inside.next_back();
        self.advance();
        Ok(inside.as_str())
    }
}
