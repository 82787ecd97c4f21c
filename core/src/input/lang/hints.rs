//! Advice for the mistakes that people make, above all with habits from Python and from paper.

use super::functions;
use super::lexer::Token;
use super::parser::Parser;
use super::statement::keywords;
use super::tree::Name;
use crate::input::message::{ModelError, clip, closest};

/// Advice for a name that other languages know.
pub(super) fn foreign_name(name: &str) -> Option<&'static str> {
    Some(match name.to_lowercase().as_str() {
        "inf" | "infinity" | "oo" => FINITE,
        "e" => "write `exp(x)` for e^x, and `exp(1)` for e",
        "pi" => "write `pi`",
        "if" | "else" => CHOICE,
        "not" => "put what it negates in brackets: `not (-1 < i)`",
        "nan" | "na" | "none" => "leave the missing sample out of every list",
        _ => return None,
    })
}

const FINITE: &str =
    "the search region must be bounded: use wide finite bounds, such as `[-1e6, 1e6]`";

const CHOICE: &str = "a choice is written `A if CONDITION else B`, as in `1 if i <= 30 else 5`";

const COMPARISON: &str = "a comparison belongs in a `constraint`, or in `A if CONDITION else B`";

const NO_SHELL: &str = "verimax runs no shell commands; type this in a terminal, without the `!`";

impl Parser<'_> {
    /// Advice on a next token that the grammar does not allow.
    pub fn hint(&self) -> Option<String> {
        let last = &self.source()[self.last.clone()];
        let after_operand = last.ends_with(|c: char| c.is_alphanumeric() || c == ')' || c == ']')
            && !["in", "for", "from", "column", "rows"].contains(&last)
            && !keywords().any(|keyword| keyword == last);
        let help = match (self.token, self.text()) {
            (Token::Name, "if" | "else" | "and" | "or") | (Token::Stray, "?") => CHOICE,
            (Token::Symbol(_), _) if self.comparator().is_some() => COMPARISON,
            (Token::Name, "i" | "I") if last.ends_with(|c: char| c.is_ascii_digit()) => {
                let (last, next) = (clip(last), self.text());
                return Some(format!(
                    "write `{last}*{next}` for a product, or `{last}j` for an imaginary number"
                ));
            }
            (Token::Name, "for" | "in") => return None,
            (Token::Name | Token::Number | Token::Imaginary | Token::Symbol("("), next)
                if after_operand =>
            {
                let next = if next == "(" {
                    "(...)".into()
                } else {
                    clip(next)
                };
                let last = match last {
                    ")" => "(...)".into(),
                    "]" => "x[i]".into(),
                    _ => clip(last),
                };
                return Some(format!("a product needs a `*`: write `{last}*{next}`"));
            }
            (Token::Symbol("["), _) if last == "=" => {
                "a list is declared with `data`: `data y = [1, 2, 3]`"
            }
            (Token::Symbol("("), _) if last == "in" => {
                "intervals are closed, and written `[LOW, HIGH]`"
            }
            (Token::Symbol(","), _) if last.ends_with(|c: char| c.is_ascii_digit()) => {
                "numbers have a decimal point, not a comma, and no mark for thousands"
            }
            (Token::Break | Token::End, _) if ["+", "-", "*", "/", "="].contains(&last) => {
                "a statement goes on in the next line only while \
                 a bracket is open: put the expression in `( )`"
            }
            (Token::Stray, ".")
                if ["np", "numpy", "math", "sp", "sympy", "scipy"].contains(&last) =>
            {
                return Some(format!(
                    "leave out `{last}.`: functions such as `exp` and `sin` are built in"
                ));
            }
            (Token::Stray, ".") => {
                "write `*`, `/` and `^` without a dot, and \
                 repeat over the data with `for i in 1..len(t)`"
            }
            (Token::Stray, "&") => "write `and`",
            (Token::Stray, "|") if self.source()[self.range.end..].starts_with('|') => "write `or`",
            (Token::Stray, "|") => "write `abs(x)` for |x|",
            (Token::Stray, "√") => "write `sqrt(x)`",
            (Token::Stray, "∞") => FINITE,
            (Token::Stray, "∈") => "write `in`",
            (Token::Stray, "!") if after_operand => "write `gamma(n + 1)` for a factorial",
            (Token::Stray, "!") if last.trim().is_empty() => NO_SHELL,
            (Token::Stray, ":") => "a range is written `1..n`, and a definition with `=`",
            (Token::Stray, "{" | "}") => "group with `( )`, and write lists and intervals in `[ ]`",
            (Token::Stray, "%") | (Token::Symbol("/"), _)
                if last == "/" || self.token == Token::Stray =>
            {
                "a comment starts with `#`; for constants, the whole part of a/b is `floor(a/b)`"
            }
            (Token::Stray, "\\") => "a statement goes on in the next line while a bracket is open",
            (Token::Stray, "\"" | "'" | "“" | "‘") => "the quote is not closed on this line",
            _ => return None,
        };
        Some(help.to_owned())
    }

    /// Refuses Python's ways to write the range that comes next.
    pub fn check_range(&self, index: &Name, may_be_real: bool) -> Result<(), ModelError> {
        let after = self.ahead().next();
        let ends = matches!(after, Some(Token::Break | Token::End | Token::Symbol(")")));
        let help = if self.at("range") && after == Some(Token::Symbol("(")) {
            format!(
                "write `for {index} in 1..n`: both ends are included, and lists are indexed from 1"
            )
        } else if (self.at("[") && !may_be_real) || (self.token == Token::Name && ends) {
            "an index runs over whole numbers: write `for i in 1..len(t)`, and use `t[i]`".into()
        } else {
            return Ok(());
        };
        Err(self.expected("a range such as `1..n`").with_help(help))
    }

    /// Brackets after `in` may have been meant as a list.
    pub fn range_hint(error: ModelError, index: &Name, has_brackets: bool) -> ModelError {
        if !has_brackets {
            return error;
        }
        error.with_help(format!(
            "write `for {index} in [0, 1]` for all real numbers between two ends, or \
             `for {index} in 1..5` for whole numbers; other values go in a `data` list"
        ))
    }

    /// The error for a line that does not begin with a keyword.
    pub fn no_statement(&self) -> ModelError {
        let word = clip(self.text());
        let line: Vec<Token> = self
            .ahead()
            .take(64)
            .take_while(|t| !matches!(t, Token::Break | Token::End))
            .collect();
        let equals = line.iter().position(|token| *token == Token::Symbol("="));
        let misspelt = closest(&word, keywords());
        let help = match (word.as_str(), equals) {
            ("import" | "from", _) => "a model is not Python and needs no imports: \
                 `exp`, `sin` and the rest are built in"
                .into(),
            ("def" | "function" | "return", _) => {
                "a function is written `let f(t) = EXPRESSION`".into()
            }
            ("if" | "else", _) => CHOICE.into(),
            ("for", _) => "`for` comes last: `residual f(t[i]) - y[i] for i in 1..len(t)`".into(),
            ("minimize" | "minimise" | "min" | "objective", _) => {
                "write `term EXPRESSION` to minimize it, or \
                 `residual EXPRESSION` to minimize its size"
                    .into()
            }
            ("subject" | "st" | "s", None) if line.len() > 3 => {
                "write `constraint LEFT <= RIGHT`".into()
            }
            ("variable" | "variables" | "param" | "parameter" | "unknown", _) => {
                "write `var a in [LOW, HIGH]`".into()
            }
            ("%", _) => "a magic cannot stand inside a model; put it in a cell of its own".into(),
            ("!", _) => NO_SHELL.into(),
            ("+" | "-" | "*" | "/", _) => "a statement goes on from the line before only while \
                 a bracket is open: put the expression in `( )`"
                .into(),
            (_, Some(0)) if is_list(&line) => {
                format!("write `data {word} = [...]`")
            }
            (_, Some(0)) => format!(
                "write `const {word} = ...` for a number, \
                 or `let {word} = ...` for any expression"
            ),
            (_, Some(_)) if line[0] == Token::Symbol("(") => {
                format!("write `let {word}(...) = ...`")
            }
            (_, None) if functions::built_in().any(|name| name == word) => {
                functions::needs_brackets(&word)
            }
            _ => match misspelt {
                Some(keyword) => format!("did you mean `{keyword}`?"),
                None => "a statement begins with var, const, data, \
                     let, residual, term, constraint or start"
                    .into(),
            },
        };
        self.error(format!("a statement cannot begin with `{word}`"))
            .with_help(help)
    }
}

/// Whether a bracket opens a list, rather than an index, in these tokens.
fn is_list(tokens: &[Token]) -> bool {
    tokens
        .windows(2)
        .any(|pair| matches!(pair, [Token::Symbol("=" | "("), Token::Symbol("[")]))
}
