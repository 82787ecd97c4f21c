//! The unknowns and equations of an optimality system: their order, names and blocks.

use std::ops::Range;

use crate::input::lang::{Formula, latex};
use crate::model::Model;
use crate::model::program::Role;
use crate::settings::Scheme;

/// The columns and rows of a Jacobian.
///
/// The columns are the unknowns, the level `v`, the objective's multiplier `u0`, and one multiplier
/// for each inequality. The rows are stationarity in the unknowns and in `v`, complementarity for
/// each inequality, and the normalization. A Kuhn–Tucker system lacks `u0` and the last row.
#[derive(Clone, Debug)]
pub struct Layout {
    pub(super) model: Model,
    pub(super) squared: bool,
    pub(super) kkt: bool,
    /// The unknowns that the region does not pin to one value.
    pub(super) free: Vec<usize>,
    /// Ordered by kind, then by index.
    pub(super) conditions: Vec<Condition>,
    pub(super) letters: Letters,
}

/// Neighbouring rows or columns of the same kind.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Band {
    /// One of `x`, `v`, `u0`, `u-`, `u+`, `u`, `constraints`, `bounds` and `N`.
    pub name: &'static str,
    /// Its heading, such as u_i^+.
    pub label: Formula,
    /// Its rows or columns.
    pub range: Range<usize>,
}

/// An inequality g(x, v) <= 0 of the smooth problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Condition {
    pub kind: Kind,
    /// The model's row, or for a bound its unknown.
    pub index: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// -f - v
    Minus,
    /// f - v, for a residual
    Plus,
    /// f - v, for a term
    Term,
    /// f^2 - v^2
    Square,
    /// f
    Constraint,
    /// lo - x
    Lower,
    /// x - hi
    Upper,
}

/// A column, and also the row that belongs to it: the normalization belongs to `u0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slot {
    /// The position among the free unknowns.
    Unknown(usize),
    Level,
    Objective,
    /// The position among the conditions.
    Multiplier(usize),
}

/// The paper's letters, or others where the model has taken them.
#[derive(Clone, Debug)]
pub(super) struct Letters {
    pub v: String,
    pub u: String,
    pub f: String,
    pub g: String,
}

impl Layout {
    /// The system of `model`, as yet without any bound of the region.
    pub(super) fn new(model: &Model, scheme: Scheme, kkt: bool) -> Result<Self, String> {
        let squared = scheme == Scheme::Squared;
        if scheme == Scheme::Direct {
            return Err(
                "the scheme `direct` has no Fritz John system, because it keeps the \
                        non-smooth objective; choose `epigraph` or `squared`"
                    .into(),
            );
        }
        model.check_complete().map_err(|error| error.to_string())?;
        if squared && (0..model.rows()).any(|row| model.role(row) == Role::Term) {
            return Err(
                "the scheme `squared` needs residuals only, because squaring a term \
                        loses its sign; choose `epigraph`"
                    .into(),
            );
        }
        Ok(Self {
            model: model.clone(),
            squared,
            kkt,
            free: (0..model.variables().len())
                .filter(|&j| !is_pinned(model, j))
                .collect(),
            conditions: row_conditions(model, squared),
            letters: Letters::avoiding(model),
        })
    }

    /// Adds those of `conditions` that are bounds of the region.
    pub(super) fn include_bounds(&mut self, conditions: &[Condition]) {
        self.conditions
            .extend(conditions.iter().filter(|condition| condition.is_bound()));
        self.conditions.sort_unstable();
    }

    /// The number of rows, which is that of the columns.
    pub fn size(&self) -> usize {
        self.head() + self.conditions.len()
    }

    /// Such as `Fritz John system of reformulation (5)`, by the paper's numbers.
    pub fn title(&self) -> String {
        let has = |kind| {
            self.conditions
                .iter()
                .any(|condition| condition.kind == kind)
        };
        let form = match (has(Kind::Plus), has(Kind::Term)) {
            (true, true) => "reformulations (5) and (7)",
            (true, false) => "reformulation (5)",
            (false, true) => "reformulation (7)",
            (false, false) => "reformulation (6)",
        };
        format!("{} system of {form}", self.authors())
    }

    /// The name of a column, such as `x1`, `v` or `u2+`.
    pub fn column(&self, column: usize) -> Formula {
        let Letters { v, u, .. } = &self.letters;
        match self.column_slot(column) {
            Slot::Unknown(j) => named(&self.model.variables()[self.free[j]]),
            Slot::Level => named(v),
            Slot::Objective => named(&format!("{u}0")),
            Slot::Multiplier(c) => self.indexed(u, self.conditions[c]),
        }
    }

    /// The name of a row, such as `∂L/∂x1`, `u2+ g2+` or `N(u)`.
    pub fn row(&self, row: usize) -> Formula {
        let Letters { u, g, .. } = &self.letters;
        match self.row_slot(row) {
            Slot::Unknown(_) | Slot::Level => stationarity(&self.column(row)),
            Slot::Objective => formula(format!("N({u})"), format!("N({})", latex::name(u))),
            Slot::Multiplier(c) => {
                side_by_side(&[u, g].map(|letter| self.indexed(letter, self.conditions[c])))
            }
        }
    }

    /// The blocks of columns, from left to right.
    pub fn columns(&self) -> Vec<Band> {
        let mut bands = self.leading_bands(Formula::clone);
        let n = self.free.len();
        bands.extend((!self.kkt).then(|| band("u0", self.column(n + 1), n + 1..n + 2)));
        bands.extend(self.condition_bands(self.head(), &[&self.letters.u]));
        bands
    }

    /// The blocks of rows, from the top.
    pub fn rows(&self) -> Vec<Band> {
        let mut bands = self.leading_bands(stationarity);
        let Letters { u, g, .. } = &self.letters;
        bands.extend(self.condition_bands(self.free.len() + 1, &[u, g]));
        let last = self.size() - 1;
        bands.extend((!self.kkt).then(|| band("N", self.row(last), last..last + 1)));
        bands
    }

    /// The row that belongs to a column: stationarity to an unknown, complementarity to a
    /// multiplier, and the normalization to `u0`.
    pub fn row_of(&self, column: usize) -> usize {
        match self.column_slot(column) {
            Slot::Unknown(_) | Slot::Level => column,
            Slot::Objective => self.size() - 1,
            Slot::Multiplier(c) => self.free.len() + 1 + c,
        }
    }

    /// The column of this name. Marks of LaTeX may stay in: `u_1^-` is `u1-`.
    pub fn find(&self, name: &str) -> Option<usize> {
        let name: String = name.split_whitespace().collect();
        let bare = name
            .replace(['_', '^', '{', '}'], "")
            .replace(['−', '⁻'], "-")
            .replace('⁺', "+");
        let named = |wanted: &str| (0..self.size()).find(|&j| self.column(j).text == wanted);
        named(&name).or_else(|| named(&bare))
    }

    pub(super) fn authors(&self) -> &'static str {
        if self.kkt {
            "Kuhn–Tucker"
        } else {
            "Fritz John"
        }
    }

    /// The number of columns before those of the conditions.
    pub(super) fn head(&self) -> usize {
        self.free.len() + 2 - usize::from(self.kkt)
    }

    pub(super) fn column_slot(&self, column: usize) -> Slot {
        match column.checked_sub(self.head()) {
            Some(c) => Slot::Multiplier(c),
            None if column < self.free.len() => Slot::Unknown(column),
            None if column == self.free.len() => Slot::Level,
            None => Slot::Objective,
        }
    }

    pub(super) fn row_slot(&self, row: usize) -> Slot {
        match row.checked_sub(self.free.len() + 1) {
            Some(c) if c < self.conditions.len() => Slot::Multiplier(c),
            Some(_) => Slot::Objective,
            None => self.column_slot(row),
        }
    }

    /// `letter` with the indices of a condition: `u2+`, or `u[a]-` for the lower bound of `a`.
    pub(super) fn indexed(&self, letter: &str, condition: Condition) -> Formula {
        if !condition.is_bound() {
            let number = (condition.index + 1).to_string();
            return scripted(letter, &formula(&number, &number), condition.kind.sign());
        }
        let unknown = named(&self.model.variables()[condition.index]);
        let [text, latex] = [unknown.text, unknown.latex].map(|name| format!("[{name}]"));
        scripted(letter, &formula(text, latex), condition.kind.sign())
    }

    fn leading_bands(&self, label: impl Fn(&Formula) -> Formula) -> Vec<Band> {
        let n = self.free.len();
        let unknowns = if n == 1 { self.column(0) } else { named("x") };
        let bands = [
            band("x", label(&unknowns), 0..n),
            band("v", label(&self.column(n)), n..n + 1),
        ];
        bands
            .into_iter()
            .filter(|band| !band.range.is_empty())
            .collect()
    }

    fn condition_bands(&self, mut start: usize, letters: &[&String]) -> Vec<Band> {
        let groups = self
            .conditions
            .chunk_by(|a, b| a.kind.band() == b.kind.band());
        let bands = groups.map(|group| {
            let kind = group[0].kind;
            let (index, sign) = kind.generic_scripts();
            let names: Vec<_> = letters.iter().map(|x| scripted(x, &index, sign)).collect();
            start += group.len();
            band(
                kind.band(),
                side_by_side(&names),
                start - group.len()..start,
            )
        });
        bands.collect()
    }
}

/// The inequalities that the rows of the model give.
pub(super) fn row_conditions(model: &Model, squared: bool) -> Vec<Condition> {
    let kinds = |row| match model.role(row) {
        Role::Residual if squared => &[Kind::Square][..],
        Role::Residual => &[Kind::Minus, Kind::Plus],
        Role::Term => &[Kind::Term],
        Role::Constraint => &[Kind::Constraint],
    };
    let of_row = |index| {
        kinds(index)
            .iter()
            .map(move |&kind| Condition { kind, index })
    };
    let mut conditions: Vec<_> = (0..model.rows()).flat_map(of_row).collect();
    conditions.sort_unstable();
    conditions
}

fn is_pinned(model: &Model, unknown: usize) -> bool {
    let [lo, hi] = &model.bounds()[unknown];
    lo == hi
}

impl Condition {
    pub fn is_bound(self) -> bool {
        matches!(self.kind, Kind::Lower | Kind::Upper)
    }

    /// Whether it comes from a residual or a term, and so involves the level.
    pub fn is_objective(self) -> bool {
        self.kind < Kind::Constraint
    }

    /// Whether its row or unknown enters with a minus sign.
    pub fn is_negated(self) -> bool {
        matches!(self.kind, Kind::Minus | Kind::Lower)
    }
}

impl Kind {
    pub fn sign(self) -> &'static str {
        match self {
            Self::Minus | Self::Lower => "-",
            Self::Plus | Self::Upper => "+",
            Self::Term | Self::Square | Self::Constraint => "",
        }
    }

    pub fn band(self) -> &'static str {
        match self {
            Self::Minus => "u-",
            Self::Plus => "u+",
            Self::Term | Self::Square => "u",
            Self::Constraint => "constraints",
            Self::Lower | Self::Upper => "bounds",
        }
    }

    /// The subscript and the superscript that stand for any condition of its band.
    pub fn generic_scripts(self) -> (Formula, &'static str) {
        match self {
            Self::Constraint => (formula("_c", "c"), ""),
            Self::Lower | Self::Upper => (formula("_b", "b"), ""),
            _ => (formula("_i", "i"), self.sign()),
        }
    }
}

impl Letters {
    fn avoiding(model: &Model) -> Self {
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

fn side_by_side(names: &[Formula]) -> Formula {
    let join = |part: fn(&Formula) -> &str| names.iter().map(part).collect::<Vec<_>>().join(" ");
    formula(join(|name| &name.text), join(|name| &name.latex))
}

fn stationarity(unknown: &Formula) -> Formula {
    formula(
        format!("∂L/∂{}", unknown.text),
        format!(r"\partial_{{{}}}L", unknown.latex),
    )
}

fn band(name: &'static str, label: Formula, range: Range<usize>) -> Band {
    Band { name, label, range }
}
