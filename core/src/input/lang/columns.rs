//! The grammar of `data ... from`, which reads its file at once.

use super::lexer::Token;
use super::parser::Parser;
use super::sources::{ListOrigin, Sources};
use super::tree::{Form, List, Name};
use crate::input::message::Result;
use crate::input::message::limits::COLUMNS;
use crate::input::table::{self, Choice, Column, Mark, Request};

impl<'a> Parser<'a> {
    /// `t = "Time (s)", y = column 3 from "file" sheet "Run 2" decimal ","`.
    pub fn columns(&mut self, sources: &Sources) -> Result<Vec<Form>> {
        let (names, columns): (Vec<Name>, Vec<Column>) =
            self.list(Self::column)?.into_iter().unzip();
        if !self.eat("from") {
            let help = "write `data y = [1, 2, 3]`, or `data t, y from \"file.csv\"`";
            return Err(self.expected("`from`").with_help(help));
        }
        let span = self.here();
        if columns.len() > COLUMNS {
            return Err(span.error(format!("one statement may read at most {COLUMNS} columns")));
        }
        let path = self.quoted("a file name in quotes")?;
        let mut request = Request {
            name: path.to_owned(),
            columns,
            ..Request::default()
        };
        while self.token == Token::Name {
            self.file_option(&mut request)?;
        }
        let file = sources.path_of(path);
        let read = table::read(&file, &request).map_err(|error| error.at(&span))?;
        let mut forms = Vec::new();
        for (name, numbers) in names.into_iter().zip(read) {
            self.count_data(&numbers.values, &span)?;
            let origin = ListOrigin {
                file: file.clone(),
                sentence: numbers.origin,
            };
            forms.push(Form::Data(
                name,
                List::Numbers(numbers.values.into(), Some(origin.into())),
            ));
        }
        Ok(forms)
    }

    fn column(&mut self) -> Result<(Name, Column)> {
        let name = self.name()?;
        let list = name.text.to_string();
        let choice = if !self.eat("=") {
            Choice::Named(list.clone())
        } else if self.eat("column") {
            Choice::Position(self.position()?)
        } else {
            let heading = self.quoted("`[`, a heading in quotes, or `column` and a number");
            let help = format!("write `{list} = [1, 2, 3]`, or `{list} = \"Heading\" from FILE`");
            Choice::Named(heading.map_err(|error| error.with_help(help))?.to_owned())
        };
        Ok((name, Column { list, choice }))
    }

    fn file_option(&mut self, request: &mut Request) -> Result<()> {
        if self.eat("sheet") {
            request.sheet = Some(match self.token {
                Token::Number => Choice::Position(self.position()?),
                _ => Choice::Named(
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
