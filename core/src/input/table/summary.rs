//! Finds the rows at the end of a table that sum up the ones above them.

use super::TableRow;

/// Labels that mark a summary wherever they stand, without their spaces and points.
const CLEAR: &str = "total totals grandtotal subtotal sum mean average avg median \
    summe gesamt mittelwert somme moyenne totale promedio 合计 平均";
/// Labels that may also be names or remarks. They count only at the start of a row.
const VAGUE: &str = "n sd se cv all min max minimum maximum count range mode std stdev stddev \
    standarddeviation sem stderr standarderror var variance rms iqr skewness kurtosis meanvalue";

/// The rows without a known label that may follow each one that has it.
const UNKNOWN: usize = 3;

struct Label {
    word: &'static str,
    clear: bool,
    /// As it is first written, and that row's place among the data rows.
    text: String,
    index: usize,
    repeated: bool,
}

#[derive(Default)]
pub(super) struct Labels(Vec<Label>);

impl Labels {
    pub fn see(&mut self, row: &TableRow, index: usize) {
        let filled = row.cells.iter().filter(|cell| !cell.text.is_empty());
        for (place, cell) in filled.enumerate() {
            if cell.text.len() > 20 || !cell.text.starts_with(char::is_alphabetic) {
                continue;
            }
            let name = cell.text.split('(').next().unwrap_or("");
            let written = name.to_lowercase().replace([' ', '.', ':', '_'], "");
            let among = |words: &'static str| words.split(' ').find(|word| *word == written);
            let clear = among(CLEAR);
            let Some(word) = clear.or_else(|| among(VAGUE).filter(|_| place == 0)) else {
                continue;
            };
            match self.0.iter_mut().find(|label| label.word == word) {
                Some(label) => label.repeated |= label.index != index,
                None => self.0.push(Label {
                    word,
                    clear: clear.is_some(),
                    text: cell.text.clone(),
                    index,
                    repeated: false,
                }),
            }
        }
    }

    /// Where the summary begins among so many rows, and its label.
    pub fn summary(&self, rows: usize) -> Option<(usize, &str)> {
        if let Some(label) = self
            .0
            .iter()
            .find(|label| label.word == "subtotal" && label.index > 0)
        {
            return Some((label.index, &label.text));
        }
        // A label that is repeated from early on is a category.
        let special = |label: &&Label| {
            label.index > 0
                && (!label.repeated || (label.clear && label.index + UNKNOWN + 1 >= rows))
        };
        let labels: Vec<&Label> = self.0.iter().filter(special).collect();
        (0..labels.len()).find_map(|first| {
            let (label, tail) = (labels[first], &labels[first..]);
            let length = rows - label.index;
            let next = tail.get(1).map_or(rows, |next| next.index);
            let close = next - label.index <= if label.clear { 2 * UNKNOWN } else { 1 };
            let at_the_end = length <= (UNKNOWN + 1) * tail.len();
            let sure = label.clear || tail.len() > 1 || label.word.len() > 2;
            (close && at_the_end && sure).then_some((label.index, &*label.text))
        })
    }
}
