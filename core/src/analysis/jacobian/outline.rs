//! The problem, the system and the Jacobian's blocks in general form, as in the paper's figures.
//!
//! Each formula is written once, in a shorthand that `expand` turns into text and into LaTeX.

use super::layout::{Condition, Kind, Layout, Slot, formula};
use crate::input::lang::{Formula, latex};
use crate::model::program::{Block, Op};

/// The signs of the shorthand that differ from plain text or from LaTeX.
const SIGNS: [(&str, &str, &str); 11] = [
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

/// A name with its final sign raised.
pub(super) fn raised(name: &str) -> String {
    match (name.strip_suffix('+'), name.strip_suffix('-')) {
        (Some(stem), _) => format!("{stem}⁺"),
        (_, Some(stem)) => format!("{stem}⁻"),
        _ => name.to_owned(),
    }
}

/// A kind of condition, in shorthand.
struct Pattern {
    /// What follows U and G.
    index: &'static str,
    excess: &'static str,
    /// The gradient of g is this times `direction`.
    factor: &'static str,
    direction: &'static str,
    /// The derivative of g by the level.
    by_level: &'static str,
}

fn pattern(kind: Kind) -> Pattern {
    let (index, excess, factor, direction, by_level) = match kind {
        Kind::Minus => ("_i⁻", "-F_i - V", "-", "∇F_i", "-1"),
        Kind::Plus => ("_i⁺", "F_i - V", "", "∇F_i", "-1"),
        Kind::Term => ("_i", "F_i - V", "", "∇F_i", "-1"),
        Kind::Square => ("_i", "F_i² - V²", "2·", "F_i·∇F_i", "-2V"),
        Kind::Constraint => ("_c", "F_c", "", "∇F_c", "0"),
        Kind::Lower | Kind::Upper => ("_b", "", "", "∇G_b", "0"),
    };
    Pattern {
        index,
        excess,
        factor,
        direction,
        by_level,
    }
}

/// The conditions, block by block.
fn groups(layout: &Layout) -> impl Iterator<Item = &[Condition]> {
    layout
        .conditions
        .chunk_by(|a, b| a.kind.band() == b.kind.band())
}

/// The sums of `summand` over the blocks of conditions, leaving out those where it is empty.
fn sums(layout: &Layout, summand: impl Fn(&[Condition]) -> String) -> Vec<String> {
    let sum = |group: &[Condition]| {
        let (summand, index) = (summand(group), &pattern(group[0].kind).index[..2]);
        (!summand.is_empty()).then(|| format!("Σ{index} {summand}"))
    };
    groups(layout).filter_map(sum).collect()
}

/// The sums of the multipliers of the kinds that are `wanted`, with u+ and u- under one sign.
fn multipliers(layout: &Layout, wanted: fn(Condition) -> bool) -> Vec<String> {
    sums(layout, |group| match group[0].kind {
        Kind::Minus => String::new(),
        Kind::Plus => "(U_i⁺ + U_i⁻)".into(),
        kind if wanted(group[0]) => format!("U{}", pattern(kind).index),
        _ => String::new(),
    })
}

/// `bounds` defines the g of each active bound.
pub(super) fn problem(layout: &Layout, bounds: &[Formula]) -> Vec<[Formula; 2]> {
    let words = |words: &str| formula(words, format!(r"\text{{{words}}}"));
    let objective = if layout.squared { "V²" } else { "V" };
    let mut lines = vec![[words("minimize"), expand(layout, objective)]];
    for group in groups(layout) {
        let Pattern { index, excess, .. } = pattern(group[0].kind);
        let line = if group[0].is_bound() {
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
            let (line, rows) = (
                expand(layout, &format!("G{index} = {excess} ≤ 0")),
                rows_of(group),
            );
            let index = &index[1..2];
            formula(
                format!("{}, {index} = {}", line.text, rows.text),
                format!(r"{}, \quad {index} = {}", line.latex, rows.latex),
            )
        };
        lines.push([
            words(if lines.len() == 1 { "subject to" } else { "" }),
            line,
        ]);
    }
    let products = sums(layout, |group| {
        format!("U{0}·G{0}", pattern(group[0].kind).index)
    });
    let weight = if layout.kkt { "" } else { "U_0·" };
    let lagrangian = format!("L = {weight}{objective} + {}", products.join(" + "));
    lines.push([words("Lagrangian"), expand(layout, &lagrangian)]);
    lines
}

/// The numbers of the rows, with runs as ranges.
fn rows_of(group: &[Condition]) -> Formula {
    let runs = group
        .chunk_by(|a, b| a.index + 1 == b.index)
        .flat_map(|run| {
            let number =
                |c: &Condition| formula((c.index + 1).to_string(), (c.index + 1).to_string());
            match run {
                [first, _, _, .., last] => {
                    vec![number(first), formula("...", r"\dots"), number(last)]
                }
                _ => run.iter().map(number).collect(),
            }
        });
    listed(&runs.collect::<Vec<_>>())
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
        Slot::Unknown(_) => sums(layout, |group| match group[0].kind {
            Kind::Minus => String::new(),
            Kind::Plus => "(U_i⁺ - U_i⁻)·∇F_i".into(),
            kind => weighted_gradient(kind),
        })
        .join(" + "),
        Slot::Level if layout.squared => format!("2V·({})", level_weight(layout)),
        Slot::Level => level_weight(layout),
        Slot::Objective => format!("U_0 + {} - 1", multipliers(layout, |_| true).join(" + ")),
        Slot::Multiplier(c) => match pattern(layout.conditions[c].kind) {
            Pattern {
                index, excess: "", ..
            } => format!("U{index}·G{index}"),
            Pattern {
                index,
                excess: excess @ "F_c",
                ..
            } => format!("U{index}·{excess}"),
            Pattern { index, excess, .. } => format!("U{index}·({excess})"),
        },
    };
    expand(layout, &shorthand)
}

fn weighted_gradient(kind: Kind) -> String {
    let Pattern {
        index,
        factor,
        direction,
        ..
    } = pattern(kind);
    format!("{factor}U{index}·{direction}")
}

fn level_weight(layout: &Layout) -> String {
    let rows = multipliers(layout, Condition::is_objective).join(" - ");
    format!("{} - {rows}", if layout.kkt { "1" } else { "U_0" })
}

pub(super) fn block(layout: &Layout, row: usize, column: usize) -> Formula {
    use Slot::*;
    let kind = |c: usize| layout.conditions[c].kind;
    let shorthand = match (layout.row_slot(row), layout.column_slot(column)) {
        (Unknown(_), Unknown(_)) => second_order(layout),
        (Level, Level) if layout.squared => format!("2·({})", level_weight(layout)),
        (Level, Objective) => if layout.squared { "2V" } else { "1" }.into(),
        (Unknown(_), Multiplier(c)) => {
            let Pattern {
                factor, direction, ..
            } = pattern(kind(c));
            format!("{factor}(⋯ {direction} ⋯)")
        }
        (Level, Multiplier(c)) => match pattern(kind(c)).by_level {
            "0" => "0".into(),
            slope => format!("({slope} ⋯ {{{slope}}})"),
        },
        (Multiplier(c), Unknown(_)) => format!("{}ᵀ", weighted_gradient(kind(c))),
        (Multiplier(c), Level) => match pattern(kind(c)) {
            Pattern { by_level: "0", .. } => "0".into(),
            Pattern {
                by_level: "-1",
                index,
                ..
            } => format!("-U{index}"),
            Pattern { index, .. } => format!("-2·U{index}·V"),
        },
        (Multiplier(c), Multiplier(other)) if kind(c).band() == kind(other).band() => {
            format!("diag(G{})", pattern(kind(c)).index)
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
    let curved = |condition: &Condition| {
        let place = program.places[condition.index];
        let node = program.blocks[place.block as usize].outputs[place.output as usize].node;
        degrees[place.block as usize][node as usize] > 1
    };
    let parts = sums(layout, |group| {
        let curved = !group[0].is_bound() && group.iter().any(curved);
        match (group[0].kind, curved) {
            (Kind::Square, false) => "2·U_i·∇F_i·∇F_iᵀ",
            (Kind::Square, true) => "2·U_i·(∇F_i·∇F_iᵀ + F_i·∇²F_i)",
            (Kind::Plus, true) => "(U_i⁺ - U_i⁻)·∇²F_i",
            (Kind::Term, true) => "U_i·∇²F_i",
            (Kind::Constraint, true) => "U_c·∇²F_c",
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

/// For each node 0 if it is constant, 1 if it is linear, and otherwise 2.
fn degrees(block: &Block) -> Vec<u8> {
    let mut degrees: Vec<u8> = Vec::new();
    for &op in &block.ops {
        let [a, b] = [0, 1].map(|k| {
            op.operands()
                .nth(k)
                .map_or(0, |node| degrees[node as usize])
        });
        let degree = match op {
            Op::Var(_) => 1,
            Op::Add(..) | Op::Sub(..) | Op::Neg(_) => a.max(b),
            Op::Mul(..) => a + b,
            Op::Div(..) => a + 2 * b,
            _ => 2 * (a + b),
        };
        degrees.push(degree.min(2));
    }
    degrees
}
