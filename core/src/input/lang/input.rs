//! What a front end must know about a line before it runs it.

use super::lexer::{Lexer, Token};
use super::statement::keywords;

/// What kind of text a user typed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// Only space and comments.
    Blank,
    /// Text for [`Model::extend`](crate::Model::extend), right or wrong.
    Statement,
    /// Text for [`Model::enclose`](crate::Model::enclose), right or wrong.
    Expression,
}

impl Input {
    /// The kind of `text`, judged by how it begins.
    pub fn of(text: &str) -> Self {
        let mut lexer = Lexer::new(text);
        let mut tokens =
            std::iter::repeat_with(|| lexer.next()).skip_while(|t| t.0 == Token::Break);
        let (first, range) = tokens.next().expect("tokens never run out");
        let rest: Vec<Token> = tokens
            .map(|(token, range)| match &text[range] {
                "if" => Token::Symbol("if"),
                _ => token,
            })
            .take_while(|t| *t != Token::End)
            .take(64)
            .collect();
        match first {
            Token::End => Self::Blank,
            Token::Name if keywords().any(|keyword| keyword == &text[range.clone()]) => {
                Self::Statement
            }
            // A misspelt keyword, or an assignment: the statement parser has the better advice.
            Token::Name if rest.first() == Some(&Token::Name) => Self::Statement,
            Token::Name if rest.contains(&Token::Symbol("=")) => Self::Statement,
            _ => Self::Expression,
        }
    }

    /// The lines of `text`, each with its end: LF, CR, CR LF, VT, FF, NEL, U+2028 or U+2029. The
    /// last line has no end, and may be empty.
    pub fn lines(text: &str) -> impl Iterator<Item = &str> {
        crate::input::message::lines(text)
    }

    /// Whether a bracket is open at the end of `text`, so that it goes on in the next line.
    pub fn is_open(text: &str) -> bool {
        let mut lexer = Lexer::new(text);
        while lexer.next().0 != Token::End {}
        lexer.open > 0
    }
}
