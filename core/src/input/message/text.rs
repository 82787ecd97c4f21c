//! Lines of a user's text, and the quotes, counts and suggestions that go into messages.

/// Characters of a long line that are shown on each side of the cause, and of the cause itself.
pub(super) const CONTEXT: usize = 60;

/// The characters after which Unicode demands a new line: LF, VT, FF, CR, NEL, LS and PS.
pub(crate) fn is_line_end(c: char) -> bool {
    matches!(c, '\n'..='\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// The lines of `text`, each with its end. CR LF is one end. The last line has none, and may be empty.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = &str> {
    let mut unread = Some(text);
    std::iter::from_fn(move || {
        let text = unread.take()?;
        let Some((at, end)) = text.match_indices(is_line_end).next() else {
            return Some(text);
        };
        let (line, rest) =
            text.split_at(at + end.len() + usize::from(text[at..].starts_with("\r\n")));
        unread = Some(rest);
        Some(line)
    })
}

/// The text with LF for each line end.
pub(crate) fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace(is_line_end, "\n")
}

/// The beginning of a user's text, short enough to quote in a message.
pub(crate) fn clip(text: &str) -> String {
    match text.char_indices().nth(CONTEXT) {
        Some((cut, _)) => format!("{}...", &text[..cut]),
        None => text.to_owned(),
    }
}

/// The text without control characters, which a terminal would obey.
pub(crate) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// The candidate that `typed` is most likely a slip for.
pub(crate) fn closest<'a>(
    typed: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let lower = typed.to_lowercase();
    let allowed = (typed.chars().count() + 1) / 3;
    let short = |candidate: &&str| candidate.len().max(typed.len()) <= 100;
    let scored = candidates
        .into_iter()
        .filter(short)
        .map(|c| (strsim::osa_distance(&lower, &c.to_lowercase()), c));
    scored
        .filter(|(distance, _)| *distance <= allowed)
        .min_by_key(|pair| pair.0)
        .map(|pair| pair.1)
}

/// A count with its thousands set apart, for messages.
pub(crate) fn grouped(count: usize) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}
