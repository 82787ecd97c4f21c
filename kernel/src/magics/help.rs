//! `%help`, and the reference page that is made from the same table.

use verimax_core::Model;

use super::{Call, Context, Magic, Offer, TABLE, find};
use crate::format::{Document, Table, Text, listed};
use crate::frontend::{CellError, Display};
use crate::state::State;

pub const MAGIC: Magic = Magic {
    name: "%help",
    usage: "[MAGIC]",
    summary: "Lists the magics, or explains one.",
    details: "`%help language` sums up the model language, and `%help residual` explains one of \
        its words. Tab completes magics, options, names and files. Shift-Tab explains the word \
        under the cursor.",
    examples: &["%help solve"],
    offers: &[Offer::Magics, Offer::Words(&["language"])],
    run,
    ..Magic::BLANK
};

const CELLS: &str = "A cell may hold several magics, one a line. Any other line is a model \
    statement, which extends the model, or an expression such as `exp(1)` or `x1*x2`, which is \
    enclosed over the region. A cell that fails changes nothing.";

const STATEMENTS: &[(&str, &str)] = &[
    (
        "var a, x[1..3] in [-10, 10]",
        "Declares unknowns and the interval to search.",
    ),
    ("const m = 21", "Names a constant."),
    (
        "data y = [1, 2.5, 1/3]",
        "Names a list of numbers, indexed from 1.",
    ),
    (
        "data t, y from \"decay.csv\"",
        "Reads columns from a CSV, text or xlsx file.",
    ),
    (
        "let f(t) = a*exp(-k*t)",
        "Names an expression or a function.",
    ),
    (
        "residual f(t[i]) - y[i] for i in 1..len(t)",
        "Puts absolute values into the max.",
    ),
    (
        "residual f(t) - exp(t) for t in [0, 1]",
        "Does so for every real t. Terms and constraints can run over intervals too.",
    ),
    (
        "term sum(x[j]^2 for j in 1..3)",
        "Puts an expression, with its sign, into the max.",
    ),
    (
        "constraint a <= b",
        "Restricts the region, with `<=` or `>=`, or on two sides: `0 <= a + b <= 1`.",
    ),
    (
        "constraint a^2 + b^2 == 1",
        "States an equation, which must hold exactly.",
    ),
    (
        "start a = 1, k = 0.5",
        "Gives a first guess. It never changes the answer.",
    ),
];

fn run(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let page = match call.arguments {
        "" => overview(),
        "language" => language(),
        topic => match find(topic) {
            Ok(magic) => explain(magic),
            Err(unknown) => describe(cx.state, topic).ok_or(unknown)?,
        },
    };
    cx.show(page);
    Ok(())
}

/// Pieces of code, each with its meaning.
fn glossary(entries: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>) -> Table {
    let mut table = Table::default();
    for (code, meaning) in entries {
        table.row([Text::new().code(code), Text::marked(meaning.as_ref())]);
    }
    table
}

fn overview() -> Display {
    let table = glossary(TABLE.iter().map(|magic| (magic.name, magic.summary)));
    Document::new()
        .paragraph(Text::marked(
            "verimax finds the least possible value of the largest residual, with proof. To see \
             it work, run `%example jaulin`, then `%solve`, then `%plot`.",
        ))
        .table(&table)
        .paragraph(Text::marked(CELLS))
        .paragraph(Text::marked(
            "`%help solve` explains one magic, and `%help language` how to write a model.",
        ))
        .finish()
}

fn language() -> Display {
    let table = glossary(STATEMENTS.iter().copied());
    let names = Model::empty().names().into_iter();
    let functions = names
        .filter(|found| found.kind == "function")
        .map(|found| found.name);
    Document::new()
        .paragraph("A model asks for the least value, over the region, of the largest of its absolute residuals and terms. One with only constraints asks for its feasible set.")
        .table(&table)
        .paragraph(Text::marked(&format!("Expressions use `+ - * / ^`, `pi` and the functions {}.", listed(functions))))
        .paragraph(Text::marked(
            "`1 if i <= 30 else 5` chooses by a condition on constants, with `< <= > >= == != and \
             or not`. `1j` is the imaginary unit; `abs`, `re`, `im` and `arg` make a complex number real.",
        ))
        .paragraph(Text::marked(
            "`#` starts a comment, and a statement goes on while a bracket is open. Numbers are \
             exact: `0.1` is one tenth. A point where an expression is undefined is no candidate.",
        ))
        .finish()
}

/// Explains a name of the model, or a word of the language.
pub fn describe(state: &State, word: &str) -> Option<Display> {
    let found = state
        .model_or_empty()
        .names()
        .into_iter()
        .find(|found| found.name == word)?;
    let name = Text::new().code(word).faint(format!(" ({})", found.kind));
    Some(Document::new().paragraph(name).code(&found.text).finish())
}

/// The page on one magic.
pub fn explain(magic: &Magic) -> Display {
    let mut page = Document::new();
    page.heading(Text::new().code(magic.synopsis()))
        .paragraph(Text::marked(magic.summary));
    for paragraph in magic.details.split_terminator("\n\n") {
        page.paragraph(Text::marked(paragraph));
    }
    let options = options(magic);
    if !options.is_empty() {
        page.table(&glossary(options));
    }
    if !magic.examples.is_empty() {
        page.code(&magic.examples.join("\n"));
    }
    page.finish()
}

/// Each option as it is typed, with its meaning.
fn options(magic: &Magic) -> Vec<(String, String)> {
    let describe = |option: &clap::Arg| {
        let mut typed = format!("--{}", option.get_long()?);
        let mut meaning = option.get_help()?.to_string();
        if option.get_action().takes_values() {
            let name = option.get_value_names().and_then(<[_]>::first);
            typed += &format!(" {}", name.map_or("VALUE", |name| name.as_str()));
            let choices = choices(option);
            if !choices.is_empty() {
                meaning += &format!(" [one of: {}]", choices.join(", "));
            }
        }
        Some((typed, meaning))
    };
    let command = magic.command();
    command.get_arguments().filter_map(describe).collect()
}

/// The values that are offered for an option.
pub fn choices(option: &clap::Arg) -> Vec<String> {
    let values = option.get_possible_values().into_iter();
    let offered = values.filter(|value| !value.is_hide_set());
    offered.map(|value| value.get_name().to_owned()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn reference_page() -> String {
        let cell = |text: &str| text.replace('|', "\\|");
        let mut page = format!(
            "# Magics\n\n<!-- Made from the table in kernel/src/magics. To refresh it:\n     \
             UPDATE_DOCS=1 cargo test -p verimax reference_page -->\n\n{CELLS}\n\n| magic | what it does |\n| --- | --- |\n"
        );
        for magic in TABLE {
            let (name, anchor) = (magic.name, magic.bare_name());
            page += &format!("| [`{name}`](#{anchor}) | {} |\n", cell(magic.summary));
        }
        for magic in TABLE {
            let (name, synopsis) = (magic.name, magic.synopsis());
            page += &format!("\n## {name}\n\n    {synopsis}\n\n{}\n", magic.summary);
            for paragraph in magic.details.split_terminator("\n\n") {
                page += &format!("\n{paragraph}\n");
            }
            for (i, (option, meaning)) in options(magic).iter().enumerate() {
                if i == 0 {
                    page += "\n| option | meaning |\n| --- | --- |\n";
                }
                page += &format!("| `{}` | {} |\n", cell(option), cell(meaning));
            }
            if !magic.examples.is_empty() {
                page += &format!("\n```\n{}\n```\n", magic.examples.join("\n"));
            }
        }
        page
    }

    #[test]
    fn the_reference_page_matches_the_table() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/magics.md");
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(path, reference_page()).unwrap();
        }
        let page = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
        assert!(
            page == reference_page(),
            "docs/magics.md is stale: run this test with UPDATE_DOCS=1"
        );
    }
}
