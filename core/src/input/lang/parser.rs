//! The parser's state, its moves over the tokens, and the texts that it can read.

use std::ops::Range;
use std::sync::Arc;

use super::lexer::{Lexer, Token};
use super::sources::Sources;
use super::tree::{Binding, Expr, Name, Statement};
use crate::input::message::limits::{self, NAME, NESTING};
use crate::input::message::{Document, ModelError, Result, Span, clip};

/// A new interval for unknowns, as in `a, b in [0, 1]` or `x[2] = 3`.
pub(crate) struct RegionChange {
    pub unknowns: Vec<super::tree::Unknowns>,
    pub bounds: [Expr; 2],
}

/// Reads the statements of a model, and the data files that they name.
pub(crate) fn statements(
    text: &str,
    path: Option<String>,
    sources: &Sources,
) -> Result<Vec<Statement>> {
    read(text, path, |parser| parser.statements(sources))
}

pub(crate) fn expression(text: &str) -> Result<Expr> {
    read(text, None, |parser| parser.expression())
}

/// Reads `a = 1, x[2] = 1/3`.
pub(crate) fn assignments(text: &str) -> Result<Vec<[Expr; 2]>> {
    read(text, None, |parser| parser.list(Parser::assignment))
}

/// Reads `k in [-1, -0.8], a = 2`.
pub(crate) fn region(text: &str) -> Result<Vec<RegionChange>> {
    read(text, None, |parser| parser.list(Parser::region_change))
}

fn read<T>(
    text: &str,
    path: Option<String>,
    rule: impl FnOnce(&mut Parser) -> Result<T>,
) -> Result<T> {
    if text.len() > limits::FILE_BYTES {
        return Err(ModelError::new(format!(
            "the text is longer than the limit of {} MB",
            limits::FILE_BYTES >> 20
        )));
    }
    let document = Document::new(text, path);
    let mut lexer = Lexer::new(&document.text);
    let (token, range) = lexer.next();
    let mut parser = Parser {
        document: &document,
        lexer,
        token,
        range,
        last: 0..0,
        nesting: 0,
        operands: 0,
        data: 0,
    };
    parser.skip_breaks();
    let result = rule(&mut parser)?;
    parser.skip_breaks();
    if parser.token == Token::End {
        Ok(result)
    } else {
        Err(parser.expected("the end"))
    }
}

#[derive(Clone)]
pub(super) struct Parser<'a> {
    document: &'a Arc<Document>,
    lexer: Lexer<'a>,
    /// The next token, and its place.
    pub token: Token,
    pub range: Range<usize>,
    /// The place of the token before it.
    pub last: Range<usize>,
    nesting: usize,
    operands: usize,
    /// The weight of the data so far.
    pub data: usize,
}

impl<'a> Parser<'a> {
    pub fn advance(&mut self) {
        let (token, range) = self.lexer.next();
        self.token = token;
        self.last = std::mem::replace(&mut self.range, range);
    }

    /// The tokens after the next one.
    pub fn ahead(&self) -> impl Iterator<Item = Token> + use<'a> {
        let mut lexer = self.lexer.clone();
        std::iter::repeat_with(move || lexer.next().0)
    }

    pub fn source(&self) -> &'a str {
        &self.document.text
    }

    /// The text of the next token.
    pub fn text(&self) -> &'a str {
        &self.source()[self.range.clone()]
    }

    pub fn span(&self, range: Range<usize>) -> Span {
        Span::new(self.document, range)
    }

    /// The span of the next token.
    pub fn here(&self) -> Span {
        self.span(self.range.clone())
    }

    /// An error that underlines the next token.
    pub fn error(&self, message: impl Into<String>) -> ModelError {
        self.here().error(message)
    }

    /// The span from `start` to the last token taken.
    pub fn since(&self, start: usize) -> Span {
        self.span(start..self.last.end.max(start))
    }

    /// Whether the next token is this symbol or word. Where `=` is wanted, `==` will do.
    pub fn at(&self, word: &str) -> bool {
        match self.token {
            Token::Symbol(symbol) => symbol == word || (symbol, word) == ("==", "="),
            Token::Name => self.text() == word,
            _ => false,
        }
    }

    /// Takes the next token if it is this symbol or word.
    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.at(word);
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, word: &str) -> Result<()> {
        if self.eat(word) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{word}`")))
        }
    }

    /// Takes the bracket that closes the one at `opened`.
    pub fn close(&mut self, bracket: &str, opened: usize) -> Result<()> {
        let on_later_line = self.source()[self.last.end..self.range.start].contains('\n');
        if !self.at(bracket) && (self.token == Token::End || on_later_line && self.at_keyword()) {
            let error = self
                .span(opened..opened + 1)
                .error("this bracket is never closed");
            return Err(error.with_help(format!("add `{bracket}`")));
        }
        self.expect(bracket)
    }

    pub fn skip_breaks(&mut self) {
        while self.token == Token::Break {
            self.advance();
        }
    }

    /// One or more items with commas between them.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Follows a rule one level down. All recursion passes through here.
    pub fn nested(&mut self, rule: fn(&mut Self) -> Result<Expr>) -> Result<Expr> {
        if self.nesting == NESTING {
            let message = format!("the expression is nested more than {NESTING} deep");
            return Err(self.error(message).with_help("name its parts with `let`"));
        }
        self.nesting += 1;
        let expr = rule(self);
        self.nesting -= 1;
        expr
    }

    pub fn name(&mut self) -> Result<Name> {
        if self.token != Token::Name || self.at("for") || self.at("in") {
            return Err(self.expected("a name"));
        }
        if self.text().chars().nth(NAME).is_some() {
            return Err(self.error(format!("a name may have at most {NAME} characters")));
        }
        self.count_operand()?;
        let name = Name {
            text: self.text().into(),
            binding: Binding::Free,
            span: self.here(),
        };
        self.advance();
        Ok(name)
    }

    pub fn count_operand(&mut self) -> Result<()> {
        self.operands += 1;
        if self.operands > limits::OPERANDS {
            let help = "put the numbers in `data` lists, and repeat one formula with `for`";
            let error = limits::exceeded("model", limits::OPERANDS, "operands");
            return Err(error.at(&self.here()).with_help(help));
        }
        Ok(())
    }

    /// The error for a next token that is not `wanted`.
    pub fn expected(&self, wanted: &str) -> ModelError {
        let (span, found) = match self.token {
            Token::End | Token::Break if self.text() != ";" => (
                self.span(self.last.end..self.last.end),
                "the end of the line".to_owned(),
            ),
            _ => (self.here(), format!("`{}`", clip(self.text()))),
        };
        let error = span.error(format!("expected {wanted}, found {found}"));
        match self.hint() {
            Some(help) => error.with_help(help),
            None => error,
        }
    }
}
