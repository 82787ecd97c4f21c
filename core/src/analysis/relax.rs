//! The linear relaxation of a model over its region, written out for a reader.

use std::sync::Arc;

use crate::arithmetic::Interval;
use crate::arithmetic::display::six_digits;
use crate::eval::Packed;
use crate::heuristic::Points;
use crate::heuristic::kearfott::{height, lowest_point, multipliers, thin_out};
use crate::model::Model;
use crate::proof::kearfott::{AffineForm, RegionRelaxation, StandsFor};
use crate::settings::Scheme;

/// The relaxation of a model of one unknown is sampled on this many steps.
const STEPS: u32 = 200;

/// The operation-by-operation linear relaxation of section 3.1 of Kearfott et al.
///
/// Only `bound` and `interval_bound` are proved. The numbers in the texts are rounded.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Relaxation {
    /// A lower bound of the objective over the region, from the relaxation. It is infinite if the
    /// relaxation proves that there is no candidate.
    pub bound: f64,
    /// The lower bound that plain interval arithmetic gives.
    pub interval_bound: f64,
    /// Where the relaxation is lowest.
    pub point: Option<Vec<f64>>,
    /// How many rows of the model it covers. Those that cannot be active are left out, and of very
    /// many rows it takes a selection. A row over an interval enters by samples, and each counts.
    pub rows: usize,
    /// The variables that it adds to the unknowns. The last is the one to be minimized.
    pub variables: Vec<RelaxedVariable>,
    /// Its inequalities, such as `w1 >= 2 x - 1`, without those that the ranges imply.
    pub inequalities: Vec<String>,
    /// What the model's equations become, such as `w2 = -w1 + 1`.
    pub equations: Vec<String>,
    /// For one unknown and no equation, samples of `[x, objective, relaxation]` from left to right.
    /// NaN stands where there is no value. Of a row over an interval, the objective sees only samples.
    pub profile: Vec<[f64; 3]>,
}

/// A variable that stands for the result of a nonlinear operation, or for the objective.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RelaxedVariable {
    /// A name that no unknown has.
    pub name: String,
    /// What it stands for, such as `exp(2 x)`.
    pub meaning: String,
    /// Its bounds.
    pub range: Interval,
}

/// Relaxes `model` as `scheme` would, but over the whole region and with no upper bound known.
/// Once `stop` returns true, the bound may be weaker and the profile incomplete.
///
/// ```
/// use verimax_core::{Model, Scheme, analysis};
///
/// let model = Model::parse("var x in [0, 2]\nterm x^2 - 2*x").unwrap();
/// let relaxation = analysis::relax(&model, Scheme::Epigraph, &|| false).unwrap();
/// assert!(relaxation.interval_bound <= -4.0);
/// assert!((-1.001..=-1.0).contains(&relaxation.bound));
/// ```
///
/// # Errors
/// If the scheme is `Auto` or does not apply, or interval arithmetic finds no candidate or no
/// finite lower bound.
pub fn relax(model: &Model, scheme: Scheme, stop: &dyn Fn() -> bool) -> Result<Relaxation, String> {
    if scheme == Scheme::Auto {
        return Err(
            "the scheme `auto` bounds with polynomial models, not operation by operation; \
            choose epigraph, squared or direct"
                .into(),
        );
    }
    model.check_objective().map_err(|error| error.to_string())?;
    scheme.applies_to(model)?;
    let (packed, region) = (Arc::new(Packed::new(model.program(), None)), model.region());
    let mut points = Points::new();
    let whole = RegionRelaxation::new(scheme, packed.clone(), region, |rows| {
        thin_out(rows, region, std::iter::empty(), &mut points)
    })?;
    let (relaxed, transcript) = (whole.relaxed(), &whole.transcript);
    let (interval_bound, bound) =
        whole.bounds(&multipliers(relaxed.program(), stop).unwrap_or_default());
    let writer = FormWriter::new(model, scheme, &transcript.columns);
    let sample = |step: u32| {
        let share = f64::from(step) / f64::from(STEPS);
        let x =
            (region[0].lo * (1.0 - share) + region[0].hi * share).clamp(region[0].lo, region[0].hi);
        let (value, violation) = points.objective(&packed, &[x]);
        let value = if violation > 0.0 { f64::NAN } else { value };
        [x, value, height(relaxed, x, stop).unwrap_or(f64::NAN)]
    };
    // An equation in one unknown leaves single points, which no sample would meet.
    let is_curve = region.len() == 1 && transcript.equations.is_empty();
    let has_profile = is_curve && region[0].is_bounded() && !region[0].is_point();
    let added = region.len()..transcript.columns.len();
    let written = |forms: &[AffineForm], signs| {
        let relations = forms.iter().map(|form| writer.relation(form, signs));
        relations.collect()
    };
    Ok(Relaxation {
        bound,
        interval_bound,
        point: lowest_point(relaxed, stop),
        rows: whole.rows,
        variables: added.map(|column| writer.variable(column)).collect(),
        inequalities: written(&transcript.inequalities, ["<=", ">="]),
        equations: written(&transcript.equations, ["=", "="]),
        profile: (0..=STEPS).filter(|_| has_profile).map(sample).collect(),
    })
}

/// Writes forms in the quantities that their columns stand for.
struct FormWriter<'a> {
    scheme: Scheme,
    columns: &'a [(StandsFor, Interval)],
    names: Vec<String>,
}

impl<'a> FormWriter<'a> {
    fn new(model: &Model, scheme: Scheme, columns: &'a [(StandsFor, Interval)]) -> Self {
        let unknowns = model.variables();
        let name = |(column, (origin, _)): (usize, &(StandsFor, Interval))| {
            let mut name = match origin {
                StandsFor::Unknown(j) => return unknowns[*j].clone(),
                StandsFor::Objective if scheme == Scheme::Squared => "s".into(),
                StandsFor::Objective => "v".into(),
                _ => format!("w{}", column + 1 - unknowns.len()),
            };
            // No name in a model has a prime.
            name.extend(unknowns.contains(&name).then_some('\''));
            name
        };
        Self {
            scheme,
            columns,
            names: columns.iter().enumerate().map(name).collect(),
        }
    }

    fn variable(&self, column: usize) -> RelaxedVariable {
        let (origin, range) = &self.columns[column];
        let meaning = match origin {
            StandsFor::Objective if self.scheme == Scheme::Squared => {
                "the square of the objective".into()
            }
            StandsFor::Objective | StandsFor::Unknown(_) => "the objective".into(),
            StandsFor::Call(function, a) => {
                format!("{}({})", function.name(), self.sum(&self.unscaled(a)))
            }
            StandsFor::Power(a, exponent) => {
                format!("{}^{}", self.factor(a), six_digits(exponent.mid()))
            }
            StandsFor::Product(a, b) => format!("{} * {}", self.factor(a), self.factor(b)),
            StandsFor::Quotient(a, b) => format!("{} / {}", self.factor(a), self.factor(b)),
        };
        RelaxedVariable {
            name: self.names[column].clone(),
            meaning,
            range: *range,
        }
    }

    /// `form <= 0` or `form = 0`, solved for its latest column, which may reverse the `sign`.
    fn relation(&self, form: &AffineForm, [sign, reversed]: [&str; 2]) -> String {
        let mut linear = self.unscaled(form);
        let Some((column, leading)) = linear.terms.pop() else {
            return format!("{} {sign} 0", six_digits(linear.constant));
        };
        linear.terms.iter_mut().for_each(|term| term.1 /= -leading);
        linear.constant /= -leading;
        let relation = if leading > 0.0 { sign } else { reversed };
        format!("{} {relation} {}", self.names[column], self.sum(&linear))
    }

    /// Undoes the scaling of the columns to [-1, 1], and drops what is only rounding.
    fn unscaled(&self, form: &AffineForm) -> PlainForm {
        let mut linear = PlainForm {
            terms: Vec::new(),
            constant: form.constant.mid(),
        };
        let mut size = linear.constant.abs();
        for &(column, coefficient) in form.terms.iter().filter(|term| !term.1.contains(0.0)) {
            let range = self.columns[column].1;
            let slope = coefficient.mid() / range.rad();
            linear.terms.push((column, slope));
            linear.constant -= slope * range.mid();
            size += (slope * range.mag()).abs();
        }
        let is_noise = |value: f64| value.abs() < 1e-13 * size;
        let matters = |&(at, slope): &(usize, f64)| !is_noise(slope * self.columns[at].1.mag());
        linear.terms.retain(matters);
        if is_noise(linear.constant) {
            linear.constant = 0.0;
        }
        linear
    }

    fn factor(&self, form: &AffineForm) -> String {
        let text = self.sum(&self.unscaled(form));
        if text.contains([' ', '-']) {
            format!("({text})")
        } else {
            text
        }
    }

    fn sum(&self, linear: &PlainForm) -> String {
        let mut text = String::new();
        let name = |&(column, slope): &(usize, f64)| (slope, self.names[column].as_str());
        let terms = linear.terms.iter().map(name).chain([(linear.constant, "")]);
        for (value, name) in terms.filter(|term| term.0 != 0.0) {
            text += match (text.is_empty(), value < 0.0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &match (six_digits(value.abs()), name) {
                (size, "") => size,
                (size, name) if size == "1" => name.into(),
                (size, name) => format!("{size} {name}"),
            };
        }
        if text.is_empty() { "0".into() } else { text }
    }
}

/// A form in floats, whose columns are the quantities themselves.
struct PlainForm {
    terms: Vec<(usize, f64)>,
    constant: f64,
}
