//! A matrix with labelled rows and columns and rules between its blocks, as text and as LaTeX.

use unicode_width::UnicodeWidthStr;
use verimax_core::Formula;
use verimax_core::analysis::{Band, Layout};

use crate::render::{Document, Table, Text, latex};

/// A piece of mathematics in both forms.
#[derive(Clone, Debug, Default)]
pub struct Cell {
    pub text: String,
    pub latex: String,
}

impl Cell {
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

    pub fn inline(&self) -> Text {
        Text::new().math(&self.text, &self.latex)
    }
}

impl From<Formula> for Cell {
    fn from(formula: Formula) -> Self {
        Self::new(formula.text, formula.latex)
    }
}

/// A row or a column of a grid.
#[derive(Clone, Debug)]
pub struct Line {
    pub label: Cell,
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
        let total = |room: &usize| {
            groups
                .iter()
                .map(|group| group.len().min(*room))
                .sum::<usize>()
        };
        let room = (3..=most).rfind(|room| total(room) <= most).unwrap_or(3);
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
                    label: Cell::dots(),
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
    cells: Vec<Vec<Cell>>,
}

impl Grid {
    pub fn new(
        rows: Vec<Line>,
        columns: Vec<Line>,
        mut entry: impl FnMut(usize, usize) -> Cell,
    ) -> Self {
        let mut cell = |row: &Line, column: &Line| match (row.index, column.index) {
            (Some(i), Some(j)) => entry(i, j),
            (Some(_), None) => Cell::dots(),
            (None, _) => Cell::new(":", r"\vdots"),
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
        entry: impl FnMut(usize, usize) -> Cell,
    ) -> Self {
        Self::new(
            Line::several(rows, most, &layout.rows(), |i| layout.row(i)),
            Line::several(columns, most, &layout.columns(), |j| layout.column(j)),
            entry,
        )
    }

    /// Whether rows or columns were left out.
    pub fn is_cut(&self) -> bool {
        self.rows
            .iter()
            .chain(&self.columns)
            .any(|line| line.index.is_none())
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
            table.row(
                [&row.label]
                    .into_iter()
                    .chain(cells)
                    .map(|cell| cell.text.replace(' ', "\u{a0}")),
            );
        }
        document.table(&table);
    }

    fn text(&self) -> String {
        let width = |j: usize| {
            self.cells
                .iter()
                .map(|row| &row[j])
                .chain([&self.columns[j].label])
                .map(|x| x.text.width())
                .max()
        };
        let widths: Vec<usize> = (0..self.columns.len()).filter_map(width).collect();
        let margin = self
            .rows
            .iter()
            .map(|row| row.label.text.width())
            .max()
            .unwrap_or(0);
        let write = |label: &str, cells: Vec<&Cell>| {
            let mut line = format!("{label}{}", " ".repeat(margin - label.width()));
            for (j, cell) in cells.into_iter().enumerate() {
                line += if starts_block(&self.columns, j) {
                    " | "
                } else {
                    "  "
                };
                line += &format!("{}{}", " ".repeat(widths[j] - cell.text.width()), cell.text);
            }
            line
        };
        let mut lines = vec![write(
            "",
            self.columns.iter().map(|column| &column.label).collect(),
        )];
        let blank = write("", vec![&Cell::default(); widths.len()]);
        let rule = blank.replace(' ', "-").replace('|', "+");
        for (i, (row, cells)) in self.rows.iter().zip(&self.cells).enumerate() {
            lines.extend(starts_block(&self.rows, i).then(|| rule.clone()));
            lines.push(write(&row.label.text, cells.iter().collect()));
        }
        lines.join("\n")
    }

    fn latex(&self) -> String {
        let alignment = (0..self.columns.len()).map(|j| {
            if starts_block(&self.columns, j) {
                "|c"
            } else {
                "c"
            }
        });
        let labels = self
            .columns
            .iter()
            .map(|column| format!("&{}", column.label.latex));
        let mut formula = format!(r"\begin{{array}}{{r{}}}", alignment.collect::<String>());
        formula.extend(labels);
        for (i, (row, cells)) in self.rows.iter().zip(&self.cells).enumerate() {
            formula += if starts_block(&self.rows, i) {
                r"\\\hline "
            } else {
                r"\\ "
            };
            formula += &row.label.latex;
            formula.extend(cells.iter().map(|cell| format!("&{}", cell.latex)));
        }
        let size = if self.columns.len() > 12 {
            r"\small"
        } else {
            ""
        };
        format!(r"{size}{formula}\end{{array}}")
    }
}

fn starts_block(lines: &[Line], at: usize) -> bool {
    at == 0 || lines[at - 1].block != lines[at].block
}
