//! Compiler errors, pointing at the characters that the user typed.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use evcxr::CompilationError;

use crate::variables::Edited;

/// The errors of compiling `cell.text()`, laid out as rustc would for the original.
pub fn render(errors: &[CompilationError], cell: &Edited) -> String {
    let compiled = cell.text();
    let offset = |line, column| cell.original_offset(byte_offset(&compiled, line, column));
    let mut rendered = Vec::new();
    for error in errors.iter().filter(|error| error.level() == "error") {
        let marks = error.spanned_messages().iter().filter_map(|mark| {
            let span = mark.span?;
            let start = offset(span.start_line, span.start_column);
            let end = offset(span.end_line, span.end_column).max(start);
            let kind = if mark.is_primary {
                AnnotationKind::Primary
            } else {
                AnnotationKind::Context
            };
            // evcxr repeats the title where rustc has no label.
            Some(
                kind.span(start..end)
                    .label(Some(&mark.label).filter(|label| !label.starts_with("error: "))),
            )
        });
        let marks: Vec<_> = marks.collect();
        let snippet =
            (!marks.is_empty()).then(|| Snippet::source(cell.original).annotations(marks));
        let advice = advice(error)
            .into_iter()
            .map(|text| Level::HELP.message(text));
        let group = Group::with_title(Level::ERROR.primary_title(error.message()));
        rendered.push(Renderer::plain().render(&[group.elements(snippet).elements(advice)]));
    }
    rendered.dedup();
    rendered.join("\n\n")
}

fn advice(error: &CompilationError) -> Vec<String> {
    if error.code() == Some("E0514") {
        return vec!["Rust has been updated; run `verimax build-rust-cells` again".into()];
    }
    let help = error
        .help()
        .into_iter()
        .map(|text| text.replacen("\n\n", ": ", 1));
    help.chain(error.evcxr_extra_hint().map(Into::into))
        .collect()
}

/// Lines and columns count from 1, and columns count characters.
fn byte_offset(text: &str, line: usize, column: usize) -> usize {
    let start: usize = text
        .split_inclusive('\n')
        .take(line.saturating_sub(1))
        .map(str::len)
        .sum();
    let character = text[start..].char_indices().nth(column.saturating_sub(1));
    character.map_or(text.len(), |(offset, _)| start + offset)
}

/// The path that rustc suggests for a type that is not in scope.
pub fn missing_type(error: &CompilationError) -> Option<String> {
    error.message().strip_prefix("cannot find ")?;
    let import = error
        .help()
        .into_iter()
        .find_map(|help| Some(help.split_once("\n\nuse ")?.1.to_owned()))?;
    Some(import.trim_end_matches(';').to_owned())
}
