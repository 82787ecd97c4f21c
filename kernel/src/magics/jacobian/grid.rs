//! A matrix with labelled rows and columns and rules between its blocks, as text and as LaTeX.

use unicode_width::UnicodeWidthStr;
use verimax_core::Formula;
use verimax_core::analysis::{Band, Layout};

use crate::format::{Document, Table, Text, latex};

/// A piece of mathematics in both forms.
#[derive(Clone, Debug, Default)]
pub struct Math {
    pub text: String,
    pub latex: String,
}

impl Math {
    pub fn new(text: impl Into<String>, latex: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            latex: latex.into(),
        }
    }

    /// What stands for anything that is left out.
    pub fn dots() -> Self {
        Self::new("...", r"\cdots")
    }

    /// The cells with `between` them.
    pub fn join(cells: impl IntoIterator<Item = Self>, between: [&str; 2]) -> Self {
        let (text, latex): (Vec<_>, Vec<_>) = cells.into_iter().map(|x| (x.text, x.latex)).unzip();
        Self::new(text.join(between[0]), latex.join(between[1]))
    }

    /// The text, with spaces before it up to this width.
    pub fn flush_right(&self, width: usize) -> String {
        " ".repeat(width - self.text.width()) + &self.text
    }

    pub fn inline(&self) -> Text {
        Text::new().math(&self.text, &self.latex)
    }
}

/// The width of the widest text.
pub fn widest<'a>(cells: impl Iterator<Item = &'a Math>) -> usize {
    cells.map(|cell| cell.text.width()).max().unwrap_or(0)
}

impl From<Formula> for Math {
    fn from(formula: Formula) -> Self {
        Self::new(formula.text, formula.latex)
    }
}

/// A row or a column of a grid.
#[derive(Clone, Debug)]
pub struct Line {
    pub label: Math,
    /// A rule goes between lines of different blocks.
    pub block: usize,
    /// Its number in the Jacobian; `None` if it stands for lines that are left out.
    pub index: Option<usize>,
}

impl Line {
    /// Lines for `indices`, which ascend. Beyond `most`, each long block loses its middle.
    fn several(
        indices: &[usize],
        most: usize,
        bands: &[Band],
        label: impl Fn(usize) -> Formula,
    ) -> Vec<Self> {
        let block = |index: &usize| bands.partition_point(|band| band.range.end <= *index);
        let groups: Vec<&[usize]> = indices.chunk_by(|a, b| block(a) == block(b)).collect();
        let total = |&room: &usize| groups.iter().map(|group| group.len().min(room)).sum();
        let fits = |room: &usize| most >= total(room);
        let room = (3..=most).rfind(fits).unwrap_or(3);
        let mut lines = Vec::new();
        for group in groups {
            let block = block(&group[0]);
            let line = |&index: &usize| Self {
                label: label(index).into(),
                block,
                index: Some(index),
            };
            if group.len() <= room {
                lines.extend(group.iter().map(line));
            } else {
                lines.extend(group[..room - 2].iter().map(line));
                lines.push(Self {
                    label: Math::dots(),
                    block,
                    index: None,
                });
                lines.extend(group.last().map(line));
            }
        }
        lines
    }
}

pub struct Grid {
    rows: Vec<Line>,
    columns: Vec<Line>,
    cells: Vec<Vec<Math>>,
}

impl Grid {
    pub fn new(
        rows: Vec<Line>,
        columns: Vec<Line>,
        mut entry: impl FnMut(usize, usize) -> Math,
    ) -> Self {
        let mut cell = |row: &Line, column: &Line| match (row.index, column.index) {
            (Some(i), Some(j)) => entry(i, j),
            (Some(_), None) => Math::dots(),
            (None, _) => Math::new(":", r"\vdots"),
        };
        let cells = rows
            .iter()
            .map(|row| columns.iter().map(|column| cell(row, column)).collect());
        Self {
            cells: cells.collect(),
            rows,
            columns,
        }
    }

    /// These rows and columns of a Jacobian, cut to at most about `most` of each.
    pub fn of(
        layout: &Layout,
        [rows, columns]: [&[usize]; 2],
        most: usize,
        entry: impl FnMut(usize, usize) -> Math,
    ) -> Self {
        Self::new(
            Line::several(rows, most, &layout.rows(), |i| layout.row(i)),
            Line::several(columns, most, &layout.columns(), |j| layout.column(j)),
            entry,
        )
    }

    /// Whether rows or columns were left out.
    pub fn is_cut(&self) -> bool {
        let mut lines = self.rows.iter().chain(&self.columns);
        lines.any(|line| line.index.is_none())
    }

    /// Whether it can be typeset, and is at most `width` characters wide as text.
    pub fn fits(&self, width: usize) -> bool {
        latex::fits(&self.latex()) && self.text().lines().all(|line| line.width() <= width)
    }

    /// Typeset as one formula, or as a plain table if that is too long for MathJax.
    pub fn show(&self, document: &mut Document) {
        let formula = self.latex();
        if latex::fits(&formula) {
            document.formula(&self.text(), &formula);
            return;
        }
        let labels = self.columns.iter().map(|column| column.label.text.as_str());
        let mut table = Table::new([""].into_iter().chain(labels)).right(1..=self.columns.len());
        for (row, cells) in self.rows.iter().zip(&self.cells) {
            // A space that breaks would let a browser fold each interval or label.
            let cells = [&row.label].into_iter().chain(cells);
            table.row(cells.map(|cell| cell.text.replace(' ', "\u{a0}")));
        }
        document.table(&table);
    }

    fn text(&self) -> String {
        let labels = || self.columns.iter().map(|column| &column.label);
        let column = |j: usize| self.cells.iter().map(move |row| &row[j]);
        let width = |(j, label)| widest(column(j).chain([label]));
        let widths: Vec<usize> = labels().enumerate().map(width).collect();
        let margin = widest(self.rows.iter().map(|row| &row.label));
        let write = |label: &str, cells: Vec<&Math>| {
            let mut line = format!("{label}{}", " ".repeat(margin - label.width()));
            for (j, cell) in cells.into_iter().enumerate() {
                let is_ruled = starts_block(&self.columns, j);
                line += if is_ruled { " | " } else { "  " };
                line += &cell.flush_right(widths[j]);
            }
            line
        };
        let mut lines = vec![write("", labels().collect())];
        let blank = write("", vec![&Math::default(); widths.len()]);
        let rule = blank.replace(' ', "-").replace('|', "+");
        for (i, (row, cells)) in self.rows.iter().zip(&self.cells).enumerate() {
            lines.extend(starts_block(&self.rows, i).then(|| rule.clone()));
            lines.push(write(&row.label.text, cells.iter().collect()));
        }
        lines.join("\n")
    }

    fn latex(&self) -> String {
        let (mut alignment, mut formula) = (String::new(), String::new());
        for (j, column) in self.columns.iter().enumerate() {
            let is_ruled = starts_block(&self.columns, j);
            alignment += if is_ruled { "|c" } else { "c" };
            formula += &format!("&{}", column.label.latex);
        }
        for (i, (row, cells)) in self.rows.iter().zip(&self.cells).enumerate() {
            let is_ruled = starts_block(&self.rows, i);
            formula += if is_ruled { r"\\\hline " } else { r"\\ " };
            formula += &row.label.latex;
            formula.extend(cells.iter().map(|cell| format!("&{}", cell.latex)));
        }
        let is_wide = self.columns.len() > 12;
        let size = if is_wide { r"\small" } else { "" };
        format!(r"{size}\begin{{array}}{{r{alignment}}}{formula}\end{{array}}")
    }
}

fn starts_block(lines: &[Line], at: usize) -> bool {
    at == 0 || lines[at - 1].block != lines[at].block
}
