//! The cells that have been counted, and the requests that look them up.

use std::collections::HashSet;

use serde::Deserialize;
use serde_json::{Value, json};

/// Nothing is kept from one start of the kernel to the next, so each is the first session.
const SESSION: i64 = 1;

/// A `history_request`. Cells are never transformed, so `raw` makes no difference.
#[derive(Deserialize)]
pub struct Query {
    hist_access_type: Option<Access>,
    output: Option<bool>,
    session: Option<i64>,
    start: Option<i64>,
    stop: Option<i64>,
    n: Option<usize>,
    pattern: Option<String>,
    unique: Option<bool>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Access {
    Tail,
    Range,
    Search,
}

struct PastCell {
    number: u64,
    code: String,
    /// The text of its last value.
    value: Option<String>,
}

#[derive(Default)]
pub struct History {
    entries: Vec<PastCell>,
}

impl History {
    /// The execution counter, which is the number of the last cell.
    pub fn count(&self) -> u64 {
        self.entries.len() as u64
    }

    pub fn push(&mut self, code: &str, value: Option<String>) {
        self.entries.push(PastCell {
            number: self.count() + 1,
            code: code.to_owned(),
            value,
        });
    }

    /// The cells that are asked for, oldest first.
    pub fn answer(&self, query: &Query) -> Vec<Value> {
        let newest_first = self.entries.iter().rev();
        let most = query.n.unwrap_or(usize::MAX);
        let found: Vec<&PastCell> = match query.hist_access_type {
            Some(Access::Tail) | None => newest_first.take(most).collect(),
            Some(Access::Range) if !matches!(query.session, None | Some(0 | SESSION)) => Vec::new(),
            Some(Access::Range) => {
                let start = query.start.map_or(0, |start| self.number(start));
                // As in IPython, a stop of 0 is none.
                let stop = query.stop.filter(|&stop| stop != 0);
                let range = start..stop.map_or(u64::MAX, |stop| self.number(stop));
                newest_first
                    .filter(|entry| range.contains(&entry.number))
                    .collect()
            }
            Some(Access::Search) => {
                let pattern = query.pattern.as_deref().unwrap_or("*");
                let mut seen = HashSet::new();
                newest_first
                    .filter(|entry| matches_glob(pattern, &entry.code))
                    .filter(|entry| query.unique != Some(true) || seen.insert(&entry.code))
                    .take(most)
                    .collect()
            }
        };
        let row = |entry: &PastCell| match query.output {
            Some(true) => json!([SESSION, entry.number, [entry.code, entry.value]]),
            _ => json!([SESSION, entry.number, entry.code]),
        };
        found.into_iter().rev().map(row).collect()
    }

    /// A negative number counts back from the end: -1 is the last cell.
    fn number(&self, given: i64) -> u64 {
        u64::try_from(given).unwrap_or_else(|_| (self.count() + 1).saturating_add_signed(given))
    }
}

/// Whether all of `text` fits a pattern in which `*` is any text and `?` any character.
fn matches_glob(pattern: &str, text: &str) -> bool {
    let (mut pattern, mut text) = (pattern.chars(), text.chars());
    // What follows the last star, in both. After a mismatch that star takes one more character.
    let mut after_star = None;
    loop {
        let wanted = pattern.next();
        if wanted == Some('*') {
            after_star = Some((pattern.clone(), text.clone()));
            continue;
        }
        match (wanted, text.next(), &mut after_star) {
            (None, None, _) => return true,
            (Some(wanted), Some(found), _) if wanted == '?' || wanted == found => {}
            (_, Some(_), Some((rest_of_pattern, rest_of_text))) => {
                rest_of_text.next();
                (pattern, text) = (rest_of_pattern.clone(), rest_of_text.clone());
            }
            _ => return false,
        }
    }
}
