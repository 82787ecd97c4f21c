//! The problem, the system and the Jacobian's blocks in general form, as in the paper's figures.
//!
//! Each formula is written once, in a shorthand that `expand` turns into text and into LaTeX.

use super::layout::{Layout, Slot};
use super::notation::{Pattern, formula};
use crate::input::lang::{Formula, latex};
use crate::model::Degree;
use crate::model::Inequality::{self, Constraint, Equation, Minus, Plus, Square, Term};
use crate::model::program::Block;

/// The signs of the shorthand that differ from plain text or from LaTeX.
const SIGNS: [(&str, &str, &str); 12] = [
    ("∇²", "∇²", r"\nabla^2 "),
    ("∇", "∇", r"\nabla "),
    ("Σ", "Σ", r"\sum"),
    ("ᵀ", "ᵀ", r"^{\mathsf T}"),
    ("²", "²", "^2"),
    ("⁺", "⁺", "^+"),
    ("⁻", "⁻", "^-"),
    ("≤", "<=", r"\le "),
    ("⋯", "...", r"\;\cdots\;"),
    ("·", " ", r"\,"),
    ("diag", "diag", r"\operatorname{diag}"),
    ("sign", "sign", r"\operatorname{sign}"),
];

/// In the shorthand, U, V, F and G stand for the layout's letters.
fn expand(layout: &Layout, shorthand: &str) -> Formula {
    let mut written = formula("", "");
    let mut rest = shorthand;
    while let Some(first) = rest.chars().next() {
        let own = &rest[..first.len_utf8()];
        let sign = SIGNS.into_iter().find(|(sign, ..)| rest.starts_with(sign));
        let (sign, text, typeset) = sign.unwrap_or((own, own, own));
        let letter = match sign {
            "U" => Some(&layout.letters.u),
            "V" => Some(&layout.letters.v),
            "F" => Some(&layout.letters.f),
            "G" => Some(&layout.letters.g),
            _ => None,
        };
        written.text += letter.map_or(text, |letter| letter);
        written.latex += &letter.map_or(typeset.into(), |letter| {
            format!("{{{}}}", latex::name(letter))
        });
        rest = &rest[sign.len()..];
    }
    Formula {
        text: written.text.replace("_0", "0"),
        ..written
    }
}

/// The sums of `summand` over the blocks of inequalities, leaving out those where it is empty.
fn sums(layout: &Layout, summand: impl Fn(&[Inequality]) -> String) -> Vec<String> {
    let sum = |group: &[Inequality]| {
        let (summand, index) = (summand(group), &Pattern::of(group[0]).index[..2]);
        (!summand.is_empty()).then(|| format!("Σ{index} {summand}"))
    };
    layout.groups().filter_map(sum).collect()
}

/// The sums of the multipliers of the kinds that are `wanted`, with u+ and u- under one sign.
fn multipliers(layout: &Layout, wanted: fn(Inequality) -> bool) -> Vec<String> {
    sums(layout, |group| match group[0] {
        Minus(_) => String::new(),
        Plus(_) => "(U_i⁺ + U_i⁻)".into(),
        kind @ Equation(_) if wanted(kind) => "|U_e|".into(),
        kind if wanted(kind) => format!("U{}", Pattern::of(kind).index),
        _ => String::new(),
    })
}

/// `bounds` defines the g of each active bound.
pub(super) fn problem(layout: &Layout, bounds: &[Formula]) -> Vec<[Formula; 2]> {
    let words = |words: &str| formula(words, format!(r"\text{{{words}}}"));
    let objective = if layout.squared { "V²" } else { "V" };
    let mut lines = vec![[words("minimize"), expand(layout, objective)]];
    for group in layout.groups() {
        let Pattern { index, excess, .. } = Pattern::of(group[0]);
        let line = if group[0].is_face() {
            let list = listed(bounds);
            let line = expand(layout, "G_b ≤ 0");
            formula(
                format!("{} for the active bounds {}", line.text, list.text),
                format!(
                    r"{} \quad \text{{for the active bounds }} {}",
                    line.latex, list.latex
                ),
            )
        } else {
            let relation = if group[0].is_equation() { "=" } else { "≤" };
            let line = expand(layout, &format!("G{index} = {excess} {relation} 0"));
            let rows = rows_of(group);
            let index = &index[1..2];
            formula(
                format!("{}, {index} = {}", line.text, rows.text),
                format!(r"{}, \quad {index} = {}", line.latex, rows.latex),
            )
        };
        let heading = if lines.len() == 1 { "subject to" } else { "" };
        lines.push([words(heading), line]);
    }
    let products = sums(layout, |group| {
        format!("U{0}·G{0}", Pattern::of(group[0]).index)
    });
    let weight = if layout.kkt { "" } else { "U_0·" };
    let lagrangian = format!("L = {weight}{objective} + {}", products.join(" + "));
    lines.push([words("Lagrangian"), expand(layout, &lagrangian)]);
    lines
}

/// The numbers of the rows, with runs as ranges.
fn rows_of(group: &[Inequality]) -> Formula {
    let number = |g: &Inequality| (g.index() + 1).to_string();
    let number = |g| formula(number(g), number(g));
    let runs = group.chunk_by(|a, b| a.index() + 1 == b.index());
    let items = runs.flat_map(|run| match run {
        [first, _, _, .., last] => vec![number(first), formula("...", r"\dots"), number(last)],
        _ => run.iter().map(number).collect(),
    });
    listed(&items.collect::<Vec<_>>())
}

/// The items with commas between them, cut short after a dozen.
fn listed(items: &[Formula]) -> Formula {
    let more = formula("...", r"\dots");
    let shown = items.iter().take(12).chain(items.get(12).map(|_| &more));
    let (text, latex): (Vec<_>, Vec<_>) = shown.map(|x| (&*x.text, &*x.latex)).unzip();
    formula(text.join(", "), latex.join(", "))
}

pub(super) fn equation(layout: &Layout, row: usize) -> Formula {
    let shorthand = match layout.row_slot(row) {
        Slot::Unknown(_) => sums(layout, |group| match group[0] {
            Minus(_) => String::new(),
            Plus(_) => "(U_i⁺ - U_i⁻)·∇F_i".into(),
            kind => Pattern::of(kind).weighted_gradient(),
        })
        .join(" + "),
        Slot::Level if layout.squared => format!("2V·({})", level_weight(layout)),
        Slot::Level => level_weight(layout),
        Slot::Objective => format!("U_0 + {} - 1", multipliers(layout, |_| true).join(" + ")),
        Slot::Multiplier(c) if layout.inequalities[c].is_equation() => "F_e".into(),
        Slot::Multiplier(c) => {
            let Pattern { index, excess, .. } = Pattern::of(layout.inequalities[c]);
            match excess.contains(' ') {
                true => format!("U{index}·({excess})"),
                false => format!("U{index}·{excess}"),
            }
        }
    };
    expand(layout, &shorthand)
}

fn level_weight(layout: &Layout) -> String {
    let rows = multipliers(layout, Inequality::is_objective).join(" - ");
    format!("{} - {rows}", if layout.kkt { "1" } else { "U_0" })
}

pub(super) fn block(layout: &Layout, row: usize, column: usize) -> Formula {
    use Slot::*;
    let of = |c: usize| Pattern::of(layout.inequalities[c]);
    let is_equation = |c: usize| layout.inequalities[c].is_equation();
    let shorthand = match (layout.row_slot(row), layout.column_slot(column)) {
        (Unknown(_), Unknown(_)) => second_order(layout),
        (Level, Level) if layout.squared => format!("2·({})", level_weight(layout)),
        (Level, Objective) => if layout.squared { "2V" } else { "1" }.into(),
        (Unknown(_), Multiplier(c)) => format!("{}(⋯ {} ⋯)", of(c).factor, of(c).direction),
        (Level, Multiplier(c)) => match of(c).by_level {
            "0" => "0".into(),
            slope => format!("({slope} ⋯ {{{slope}}})"),
        },
        (Multiplier(c), Unknown(_)) if is_equation(c) => "∇F_eᵀ".into(),
        (Multiplier(c), _) if is_equation(c) => "0".into(),
        (Objective, Multiplier(c)) if is_equation(c) => "(⋯ sign(U_e) ⋯)".into(),
        (Multiplier(c), Unknown(_)) => format!("{}ᵀ", of(c).weighted_gradient()),
        (Multiplier(c), Level) => match of(c).by_level {
            "0" => "0".into(),
            "-1" => format!("-U{}", of(c).index),
            _ => format!("-2·U{}·V", of(c).index),
        },
        (Multiplier(c), Multiplier(other)) if of(c).band == of(other).band => {
            format!("diag(G{})", of(c).index)
        }
        (Objective, Objective) => "1".into(),
        (Objective, Multiplier(_)) => "(1 ⋯ 1)".into(),
        _ => "0".into(),
    };
    let written = expand(layout, &shorthand);
    Formula {
        text: written.text.replace(['{', '}'], ""),
        ..written
    }
}

/// The upper left block. The paper's figures have only the part that linear rows give.
fn second_order(layout: &Layout) -> String {
    let program = layout.model.program();
    let degrees: Vec<_> = program.blocks.iter().map(degrees).collect();
    let curved = |g: &Inequality| {
        let place = program.places[g.index()];
        let node = program.blocks[place.block as usize].outputs[place.output as usize].node;
        degrees[place.block as usize][node as usize] == Degree::Higher
    };
    let parts = sums(layout, |group| {
        let curved = !group[0].is_face() && group.iter().any(curved);
        match (group[0], curved) {
            (Square(_), false) => "2·U_i·∇F_i·∇F_iᵀ",
            (Square(_), true) => "2·U_i·(∇F_i·∇F_iᵀ + F_i·∇²F_i)",
            (Plus(_), true) => "(U_i⁺ - U_i⁻)·∇²F_i",
            (Term(_), true) => "U_i·∇²F_i",
            (Constraint(_), true) => "U_c·∇²F_c",
            (Equation(_), true) => "U_e·∇²F_e",
            _ => "",
        }
        .into()
    });
    if parts.is_empty() {
        "0".into()
    } else {
        parts.join(" + ")
    }
}

fn degrees(block: &Block) -> Vec<Degree> {
    let mut degrees = Vec::new();
    for &op in &block.ops {
        degrees.push(Degree::of(op, &degrees, |_| true));
    }
    degrees
}
