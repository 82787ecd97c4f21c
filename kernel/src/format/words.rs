//! Small pieces of English: counts, lists and hints.

use super::number::grouped;

/// `1 box`, `2,048 boxes`.
pub fn counted(count: impl TryInto<u64>, one: &str, many: &str) -> String {
    let count = count.try_into().unwrap_or(u64::MAX);
    format!("{} {}", grouped(count), if count == 1 { one } else { many })
}

/// `a`, `a and b`, `a, b and c`.
pub fn listed(items: impl IntoIterator<Item = impl Into<String>>) -> String {
    let items: Vec<String> = items.into_iter().map(Into::into).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// At most `length` characters, with an ellipsis if some were cut.
pub fn shortened(text: &str, length: usize) -> String {
    if text.chars().nth(length).is_none() {
        return text.to_owned();
    }
    let kept = text.chars().take(length.saturating_sub(1));
    kept.chain(['…']).collect()
}

/// The first `most` items, with commas.
pub fn elided(items: impl Iterator<Item = String>, most: usize) -> String {
    let mut items: Vec<String> = items.take(most + 1).collect();
    if let Some(extra) = items.get_mut(most) {
        *extra = "…".to_owned();
    }
    items.join(", ")
}

/// A clause as a sentence.
pub fn sentence(clause: &str) -> String {
    let mut letters = clause.trim_end_matches('.').chars();
    let capital = letters.next().into_iter().flat_map(char::to_uppercase);
    capital.chain(letters).chain(['.']).collect()
}

/// `; did you mean ...?` with the choice that is most like `word`, or nothing if none is.
pub fn did_you_mean<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    let bare = |name: &str| name.trim_start_matches('%').to_lowercase();
    let scored = choices
        .into_iter()
        .map(|choice| (strsim::jaro_winkler(&bare(word), &bare(choice)), choice));
    let best = scored
        .filter(|(score, _)| *score > 0.78)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, choice)| format!("; did you mean `{choice}`?"))
        .unwrap_or_default()
}
