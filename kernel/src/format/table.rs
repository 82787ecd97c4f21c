//! Tables, aligned in plain text and in HTML.

use unicode_width::UnicodeWidthStr;

use super::Text;

/// Columns are aligned left unless `right` says otherwise.
#[derive(Clone, Debug, Default)]
pub struct Table {
    head: Vec<Text>,
    rows: Vec<Vec<Text>>,
    right: Vec<usize>,
}

impl Table {
    /// A table with these headings. `Table::default()` has none.
    pub fn new<T: Into<Text>>(head: impl IntoIterator<Item = T>) -> Self {
        Self {
            head: head.into_iter().map(Into::into).collect(),
            ..Self::default()
        }
    }

    /// Aligns these columns, counted from 0, to the right.
    pub fn right(mut self, columns: impl IntoIterator<Item = usize>) -> Self {
        self.right.extend(columns);
        self
    }

    pub fn row<T: Into<Text>>(&mut self, cells: impl IntoIterator<Item = T>) -> &mut Self {
        self.rows.push(cells.into_iter().map(Into::into).collect());
        self
    }

    pub(super) fn plain(&self) -> String {
        let mut widths = Vec::new();
        for row in self.rows.iter().chain([&self.head]) {
            widths.resize(widths.len().max(row.len()), 0);
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = cell.plain.width().max(*width);
            }
        }
        let mut lines = Vec::new();
        if !self.head.is_empty() {
            let dashes = |&width: &usize| "-".repeat(width).into();
            let rule: Vec<Text> = widths.iter().map(dashes).collect();
            lines.extend([self.line(&self.head, &widths), self.line(&rule, &widths)]);
        }
        lines.extend(self.rows.iter().map(|row| self.line(row, &widths)));
        lines.join("\n")
    }

    fn line(&self, cells: &[Text], widths: &[usize]) -> String {
        let padded = (0..).zip(cells).map(|(column, Text { plain, .. })| {
            let padding = " ".repeat(widths[column] - plain.width());
            if self.right.contains(&column) {
                format!("  {padding}{plain}")
            } else {
                format!("  {plain}{padding}")
            }
        });
        padded.collect::<String>().trim_end().to_owned()
    }

    pub(super) fn html(&self) -> String {
        let head = if self.head.is_empty() {
            String::new()
        } else {
            format!("<thead>{}</thead>", self.html_row("th", &self.head))
        };
        let rows = self.rows.iter().map(|row| self.html_row("td", row));
        let body: String = rows.collect();
        format!("<table style=\"margin:0.5em 0;font-size:95%\">{head}<tbody>{body}</tbody></table>")
    }

    fn html_row(&self, tag: &str, cells: &[Text]) -> String {
        let cells = cells.iter().enumerate().map(|(column, Text { html, .. })| {
            let is_right = self.right.contains(&column);
            let side = if is_right { "right" } else { "left" };
            format!("<{tag} style=\"text-align:{side};padding:0.25em 0.8em\">{html}</{tag}>")
        });
        format!("<tr>{}</tr>", cells.collect::<String>())
    }
}
