//! The unknowns and equations of an optimality system: their order, names and blocks.

use std::ops::Range;

use super::notation::{Letters, Pattern, formula, named, scripted};
use crate::input::lang::{Formula, latex};
use crate::model::{Inequality, Model};
use crate::settings::Scheme;

/// The columns and rows of a Jacobian.
///
/// The columns are the unknowns, the level `v`, the objective's multiplier `u0`, and one multiplier
/// for each inequality or equation. The rows are stationarity in the unknowns and in `v`, complementarity for
/// each inequality, each equation itself, and the normalization. A Kuhn–Tucker system lacks `u0` and the last row.
#[derive(Clone, Debug)]
pub struct Layout {
    pub(super) model: Model,
    pub(super) squared: bool,
    pub(super) kkt: bool,
    /// The unknowns that the region does not pin to one value.
    pub(super) free: Vec<usize>,
    /// Ordered by kind, then by index.
    pub(super) inequalities: Vec<Inequality>,
    pub(super) letters: Letters,
}

/// Neighbouring rows or columns of the same kind.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Band {
    /// One of `x`, `v`, `u0`, `u-`, `u+`, `u`, `constraints`, `equations`, `bounds` and `N`.
    pub name: &'static str,
    /// Its heading, such as u_i^+.
    pub label: Formula,
    /// Its rows or columns.
    pub range: Range<usize>,
}

/// A column, and also the row that belongs to it: the normalization belongs to `u0`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slot {
    /// The position among the free unknowns.
    Unknown(usize),
    Level,
    Objective,
    /// The position among the inequalities.
    Multiplier(usize),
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
        model.check_objective().map_err(|error| error.to_string())?;
        if squared && scheme.applies_to(model).is_err() {
            return Err(
                "the scheme `squared` needs residuals only, because squaring a term \
                        loses its sign; choose `epigraph`"
                    .into(),
            );
        }
        let is_free = |&j: &usize| model.bounds()[j][0] != model.bounds()[j][1];
        Ok(Self {
            model: model.clone(),
            squared,
            kkt,
            free: (0..model.variables().len()).filter(is_free).collect(),
            inequalities: row_inequalities(model, squared),
            letters: Letters::avoiding(model),
        })
    }

    /// Adds those of `inequalities` that are bounds of the region.
    pub(super) fn include_bounds(&mut self, inequalities: &[Inequality]) {
        self.inequalities
            .extend(inequalities.iter().filter(|g| g.is_face()));
        self.inequalities.sort_unstable();
    }

    /// The number of rows, which is that of the columns.
    pub fn size(&self) -> usize {
        self.head() + self.inequalities.len()
    }

    /// Such as `Fritz John system of reformulation (5)`, by the paper's numbers.
    pub fn title(&self) -> String {
        let has =
            |kind: fn(usize) -> Inequality| self.inequalities.iter().any(|&g| g == kind(g.index()));
        let form = match (has(Inequality::Plus), has(Inequality::Term)) {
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
            Slot::Multiplier(c) => self.indexed(u, self.inequalities[c]),
        }
    }

    /// The name of a row, such as `∂L/∂x1`, `u2+ g2+` or `N(u)`.
    pub fn row(&self, row: usize) -> Formula {
        let u = &self.letters.u;
        match self.row_slot(row) {
            Slot::Unknown(_) | Slot::Level => stationarity(&self.column(row)),
            Slot::Objective => formula(format!("N({u})"), format!("N({})", latex::name(u))),
            Slot::Multiplier(c) => {
                let g = self.inequalities[c];
                side_by_side(&self.factors(g), |letter| self.indexed(letter, g))
            }
        }
    }

    /// The blocks of columns, from left to right.
    pub fn columns(&self) -> Vec<Band> {
        let mut bands = self.leading_bands(Formula::clone);
        let n = self.free.len();
        bands.extend((!self.kkt).then(|| band("u0", self.column(n + 1), n + 1..n + 2)));
        bands.extend(self.inequality_bands(self.head(), |_| vec![&self.letters.u]));
        bands
    }

    /// The blocks of rows, from the top.
    pub fn rows(&self) -> Vec<Band> {
        let mut bands = self.leading_bands(stationarity);
        bands.extend(self.inequality_bands(self.free.len() + 1, |g| self.factors(g)));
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

    /// The inequalities, band by band.
    pub(super) fn groups(&self) -> impl Iterator<Item = &[Inequality]> {
        let band = |g: &Inequality| Pattern::of(*g).band;
        self.inequalities.chunk_by(move |a, b| band(a) == band(b))
    }

    pub(super) fn equations(&self) -> impl Iterator<Item = Inequality> {
        self.inequalities
            .iter()
            .copied()
            .filter(|g| g.is_equation())
    }

    pub(super) fn residuals(&self) -> usize {
        let counts = |g: &&Inequality| matches!(g, Inequality::Plus(_) | Inequality::Square(_));
        self.inequalities.iter().filter(counts).count()
    }

    /// The number of columns before those of the inequalities.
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
            Some(c) if c < self.inequalities.len() => Slot::Multiplier(c),
            Some(_) => Slot::Objective,
            None => self.column_slot(row),
        }
    }

    /// `letter` with the indices of an inequality: `u2+`, or `u[a]-` for the lower bound of `a`.
    pub(super) fn indexed(&self, letter: &str, g: Inequality) -> Formula {
        let sign = Pattern::of(g).sign;
        if !g.is_face() {
            let number = (g.index() + 1).to_string();
            return scripted(letter, &formula(&number, &number), sign);
        }
        let unknown = named(&self.model.variables()[g.index()]);
        let [text, latex] = [unknown.text, unknown.latex].map(|name| format!("[{name}]"));
        scripted(letter, &formula(text, latex), sign)
    }

    fn leading_bands(&self, label: impl Fn(&Formula) -> Formula) -> Vec<Band> {
        let n = self.free.len();
        let unknowns = if n == 1 { self.column(0) } else { named("x") };
        let bands = [
            band("x", label(&unknowns), 0..n),
            band("v", label(&self.column(n)), n..n + 1),
        ];
        bands.into_iter().skip(usize::from(n == 0)).collect()
    }

    /// The letters in the name of a multiplier's row: u g, or g alone for an equation.
    fn factors(&self, inequality: Inequality) -> Vec<&str> {
        let Letters { u, g, .. } = &self.letters;
        [u.as_str(), g][usize::from(inequality.is_equation())..].to_vec()
    }

    fn inequality_bands<'a>(
        &self,
        mut start: usize,
        letters: impl Fn(Inequality) -> Vec<&'a str>,
    ) -> Vec<Band> {
        let bands = self.groups().map(|group| {
            let pattern = Pattern::of(group[0]);
            let (index, sign) = pattern.scripts();
            let label = side_by_side(&letters(group[0]), |x| scripted(x, &index, sign));
            let range = start..start + group.len();
            start = range.end;
            band(pattern.band, label, range)
        });
        bands.collect()
    }
}

/// The inequalities that the rows of the model give.
pub(super) fn row_inequalities(model: &Model, squared: bool) -> Vec<Inequality> {
    let of_row = |row| Inequality::of_row(model.role(row), row);
    let all = (0..model.rows()).flat_map(of_row);
    let mut inequalities: Vec<_> = all.map(|g| if squared { g.squared() } else { g }).collect();
    inequalities.sort_unstable();
    inequalities.dedup();
    inequalities
}

fn side_by_side(letters: &[&str], name: impl Fn(&str) -> Formula) -> Formula {
    let names: Vec<_> = letters.iter().map(|letter| name(letter)).collect();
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
