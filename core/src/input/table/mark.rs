//! Settles the decimal mark, and with it numbers like `1,234`.

use super::number::{Mark, Reading};
use super::{COMMA, SEMICOLON, Separator, TableCell, TableRow};

/// The rows whose other columns are looked at.
const ROWS: usize = 500;

/// The marks that the first rows show in any column.
#[derive(Default)]
pub(super) struct Hints {
    rows: usize,
    marks: Vec<Mark>,
}

impl Hints {
    pub fn see(&mut self, row: &TableRow) {
        self.rows += 1;
        for cell in row.cells.iter().take_while(|_| self.rows <= ROWS) {
            if let Reading::Only { mark, .. } = cell.reading()
                && !self.marks.contains(&mark)
                && !may_be_a_date(&cell.text)
            {
                self.marks.push(mark);
            }
        }
    }

    /// The mark of the cells that are read, which come in rows of `width`. Or else the index of a
    /// cell that stays ambiguous, and the mark in it.
    pub fn settle(
        &self,
        cells: &[TableCell],
        width: usize,
        separator: Separator,
    ) -> Result<Mark, (usize, Mark)> {
        let readings: Vec<Reading> = cells.iter().map(TableCell::reading).collect();
        let (mut shown, mut groups) = (None, false);
        // A column of `987` and `1.234` suggests that the mark stands between thousands.
        let mut has_whole = vec![false; width];
        for (index, reading) in readings.iter().enumerate() {
            match *reading {
                Reading::Only { mark, grouped } => {
                    shown = shown.or(Some(mark));
                    groups |= grouped;
                }
                Reading::Plain => has_whole[index % width] |= cells[index].text.len() > 1,
                _ => {}
            }
        }
        let hinted = (self.marks.len() == 1).then(|| self.marks[0]);
        let custom = match separator {
            COMMA => Some(Mark::Point),
            SEMICOLON => Some(Mark::Comma),
            _ => None,
        };
        let mark = shown.or(hinted).or(custom).unwrap_or(Mark::Point);
        let (customary, unusual) = (custom == Some(mark), custom == Some(mark.other()));
        let certain = |seen: Mark, has_whole: bool| match (seen == mark, shown, hinted) {
            _ if groups => true,
            (true, Some(_), _) => true,
            (true, None, Some(_)) => !(unusual && has_whole),
            (true, None, None) => mark == Mark::Point,
            // A mark between thousands takes two signs: columns can have different sources.
            (false, Some(_), _) => customary || (has_whole && !unusual),
            (false, None, Some(_)) => customary && has_whole,
            (false, None, None) => false,
        };
        for (index, &reading) in readings.iter().enumerate() {
            if let Reading::Either(seen) = reading
                && !certain(seen, has_whole[index % width])
            {
                return Err((index, seen));
            }
        }
        Ok(mark)
    }
}

/// Whether a number is like `15.03`, `3.2024`, `2024.03` or the time `08.30`.
fn may_be_a_date(text: &str) -> bool {
    let Some((left, right)) = text.split_once('.') else {
        return false;
    };
    let (Ok(first), Ok(second)) = (left.parse::<u32>(), right.parse::<u32>()) else {
        return false;
    };
    let month = |n| (1..=12).contains(&n);
    let year = |n| (1900..2100).contains(&n);
    (left.len() == 2 && left.starts_with('0'))
        || (right.len() == 2 && month(second) && ((1..=31).contains(&first) || year(first)))
        || (right.len() == 4 && month(first) && year(second))
}
