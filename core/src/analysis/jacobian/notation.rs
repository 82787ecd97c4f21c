//! How the symbols of an optimality system are written, in text and in LaTeX.

use crate::input::lang::{Formula, latex};
use crate::model::Inequality::{
    self, Constraint, Equation, Lower, Minus, Plus, Square, Term, Upper,
};
use crate::model::Model;

/// The paper's letters, or others where the model has taken them.
#[derive(Clone, Debug)]
pub(super) struct Letters {
    pub v: String,
    pub u: String,
    pub f: String,
    pub g: String,
}

impl Letters {
    pub fn avoiding(model: &Model) -> Self {
        let stem = |name: &str| {
            name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_')
                .len()
        };
        let symbols = &model.syntax().symbols;
        let taken = |letter: &str| {
            symbols
                .iter()
                .any(|symbol| symbol.name.text[..stem(&symbol.name.text)] == *letter)
        };
        let pick = |choices: [&str; 3]| {
            let spare = (2..).map(|times| choices[0].repeat(times));
            let mut all = choices.map(String::from).into_iter().chain(spare);
            all.find(|letter| !taken(letter)).unwrap_or_default()
        };
        Self {
            v: pick(["v", "z", "ν"]),
            u: pick(["u", "w", "λ"]),
            f: pick(["f", "F", "φ"]),
            g: pick(["g", "h", "γ"]),
        }
    }
}

/// The general form of a kind of inequality, in the shorthand of `outline`.
pub(super) struct Pattern {
    /// The name of its band.
    pub band: &'static str,
    /// The sign above the multiplier of one such inequality.
    pub sign: &'static str,
    /// What follows U and G.
    pub index: &'static str,
    pub excess: &'static str,
    /// The gradient of g is this times `direction`.
    pub factor: &'static str,
    pub direction: &'static str,
    /// The derivative of g by the level.
    pub by_level: &'static str,
}

impl Pattern {
    pub fn of(inequality: Inequality) -> Self {
        let (band, sign, index, excess, factor, direction, by_level) = match inequality {
            Minus(_) => ("u-", "-", "_i⁻", "-F_i - V", "-", "∇F_i", "-1"),
            Plus(_) => ("u+", "+", "_i⁺", "F_i - V", "", "∇F_i", "-1"),
            Term(_) => ("u", "", "_i", "F_i - V", "", "∇F_i", "-1"),
            Square(_) => ("u", "", "_i", "F_i² - V²", "2·", "F_i·∇F_i", "-2V"),
            Constraint(_) => ("constraints", "", "_c", "F_c", "", "∇F_c", "0"),
            Equation(_) => ("equations", "", "_e", "F_e", "", "∇F_e", "0"),
            Lower(_) => ("bounds", "-", "_b", "G_b", "", "∇G_b", "0"),
            Upper(_) => ("bounds", "+", "_b", "G_b", "", "∇G_b", "0"),
        };
        Self {
            band,
            sign,
            index,
            excess,
            factor,
            direction,
            by_level,
        }
    }

    /// The subscript and the superscript that stand for any inequality of its band.
    pub fn scripts(&self) -> (Formula, &'static str) {
        let sign = if self.band == "bounds" { "" } else { self.sign };
        (formula(&self.index[..2], &self.index[1..2]), sign)
    }

    pub fn weighted_gradient(&self) -> String {
        format!("{}U{}·{}", self.factor, self.index, self.direction)
    }
}

pub(super) fn formula(text: impl Into<String>, latex: impl Into<String>) -> Formula {
    Formula {
        text: text.into(),
        latex: latex.into(),
    }
}

pub(super) fn named(name: &str) -> Formula {
    formula(name, latex::name(name))
}

/// `letter` with a subscript, and with `sign` above it.
pub(super) fn scripted(letter: &str, index: &Formula, sign: &str) -> Formula {
    let above = if sign.is_empty() {
        String::new()
    } else {
        format!("^{sign}")
    };
    let below = match index.latex.as_str() {
        short if short.len() == 1 => short.to_owned(),
        long => format!("{{{long}}}"),
    };
    let latex = format!("{}_{below}{above}", latex::name(letter));
    formula(format!("{letter}{}{sign}", index.text), latex)
}

/// A name with its final sign raised.
pub(super) fn raised(name: &str) -> String {
    match (name.strip_suffix('+'), name.strip_suffix('-')) {
        (Some(stem), _) => format!("{stem}⁺"),
        (_, Some(stem)) => format!("{stem}⁻"),
        _ => name.to_owned(),
    }
}
