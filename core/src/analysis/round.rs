//! A point of machine numbers next to the best point, with a proof of what it attains.
//!
//! Points are only suggested, here and by `round_together`. Every claim is made by `Search::assess`.

use std::sync::Arc;

use dashu_ratio::RBig;

use crate::arithmetic::Interval;
use crate::arithmetic::constant::decimal;
use crate::heuristic::rounding::{Grid, round_together};
use crate::input::lang::conditions::Comparator;
use crate::input::lang::print;
use crate::input::lang::tree::{Form, RowKind};
use crate::input::message::{ModelError, Result, clip};
use crate::model::Model;
use crate::proof::{Instance, Witness};
use crate::search::Search;

/// A bound that is within this share of the optimum is not made tighter in high precision.
const NEAR_ENOUGH: f64 = 1e-6;

/// A binary format of IEEE 754.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FloatFormat {
    /// `f32`, with 24 bits.
    Single,
    /// `f64`, with 53 bits.
    Double,
}

impl FloatFormat {
    /// `single` or `double`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Single => "single",
            Self::Double => "double",
        }
    }

    /// The nearest number of this format, which may be infinite. It is never -0.
    pub(super) fn nearest(self, x: f64) -> f64 {
        match self {
            Self::Single => f64::from(x as f32) + 0.0,
            Self::Double => x + 0.0,
        }
    }

    /// Its numbers, without the doubles that are too small for work in high precision.
    fn grid(self) -> Grid {
        let (bits, least) = match self {
            Self::Single => (24, -149),
            Self::Double => (53, -500),
        };
        Grid { bits, least }
    }

    /// The numbers of this format below and above one of them.
    fn neighbours(self, x: f64) -> [f64; 2] {
        match self {
            Self::Single => [(x as f32).next_down(), (x as f32).next_up()].map(f64::from),
            Self::Double => [x.next_down(), x.next_up()],
        }
    }
}

/// Values of the unknowns that a machine can hold, and what is proved of them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MachinePoint {
    /// The format that holds each value exactly.
    pub format: FloatFormat,
    /// One for each unknown.
    pub values: Vec<f64>,
    /// An upper bound of the objective at these values, in exact arithmetic. The rounding errors
    /// of evaluating the model in floats are not included.
    pub upper: f64,
    /// Sentences on how the values miss the region or the constraints. If there are none, the
    /// point is proved to be a candidate.
    pub caveats: Vec<String>,
}

impl Search {
    /// Finds machine numbers that do nearly as well as the best point, and proves their own upper
    /// bound. They are chosen together, so in an ill-conditioned fit they may be far from it.
    ///
    /// ```
    /// use verimax_core::analysis::FloatFormat;
    /// use verimax_core::{Budget, Model, Search, Settings};
    ///
    /// let model = Model::parse("var a in [0, 1]\nresidual 3*a - 1")?;
    /// let mut search = Search::new(model, Settings::default());
    /// search.advance(&Budget::default());
    /// let point = search.round(FloatFormat::Single)?;
    /// assert_eq!(point.values, [f64::from(1.0_f32 / 3.0)]);
    /// assert!(2.9e-8 < point.upper && point.upper < 3e-8);
    /// # Ok::<(), verimax_core::ModelError>(())
    /// ```
    ///
    /// # Errors
    /// If there is no best point yet, if a value is too large for the format, or if the objective
    /// has no bound at the rounded values.
    pub fn round(&self, format: FloatFormat) -> std::result::Result<MachinePoint, ModelError> {
        let point = self.choose(format)?;
        if point.upper.is_finite() {
            return Ok(point);
        }
        let message = format!(
            "the objective has no proved bound at the nearest {}-precision values",
            format.name()
        );
        Err(ModelError::new(message).with_help(
            "the best point lies next to a pole or to the edge of a domain; \
             keep it away from there with a constraint or a smaller region",
        ))
    }

    /// The nearest numbers, unless others are proved to do better.
    fn choose(&self, format: FloatFormat) -> Result<MachinePoint> {
        let (plain, miss) = self.assess(format, &one_by_one(self, format)?)?;
        let best = self.ledger().witness().expect("there is a best point");
        let instance = admitting(self.instance(), &plain.values)?;
        let bar = if miss == 0.0 {
            plain.upper
        } else {
            f64::INFINITY
        };
        let is_better = |(other, other_miss): &(MachinePoint, f64)| match *other_miss == 0.0 {
            true => other.upper < bar,
            false => *other_miss <= miss && other.upper < plain.upper,
        };
        let other = round_together(instance, best, format.grid(), &plain.values, bar);
        let other = other.and_then(|values| self.assess(format, &values).ok());
        Ok(other.filter(is_better).map_or(plain, |(other, _)| other))
    }

    /// What holds at `values`, once they are rounded to the format.
    pub(super) fn prove_point(&self, format: FloatFormat, values: &[f64]) -> Result<MachinePoint> {
        Ok(self.assess(format, values)?.0)
    }

    /// The same, and the most by which a constraint may fail.
    fn assess(&self, format: FloatFormat, values: &[f64]) -> Result<(MachinePoint, f64)> {
        let (instance, model) = (self.instance(), self.model());
        if values.len() != model.variables().len() {
            return Err(ModelError::new("the point is that of another model"));
        }
        let values: Vec<f64> = values.iter().map(|&x| format.nearest(x)).collect();
        let exact = |(&x, name): (&f64, &String)| {
            let (name, format) = (clip(name), format.name());
            let message = || format!("the value of `{name}` is too large for {format} precision");
            RBig::try_from(x).map_err(|_| ModelError::new(message()).with_help("rescale it"))
        };
        let point = values.iter().zip(model.variables()).map(exact);
        let point: Vec<RBig> = point.collect::<Result<_>>()?;
        let bits = self.ledger().witness().map_or(0, Witness::bits);
        // Doubles will do if they show it to be at most `enough`.
        let bound = |instance: Arc<Instance>, enough: f64| {
            let rough = instance.bound_at(&point, f64::NEG_INFINITY, f64::INFINITY);
            let precise = || {
                instance
                    .witness_precisely(&point, bits)
                    .map(|it| it.upper())
            };
            let precise = rough.is_none_or(|rough| rough > enough).then(precise);
            rough.into_iter().chain(precise.flatten()).reduce(f64::min)
        };
        let lower = self.progress().lower;
        let enough = lower * (1.0 + NEAR_ENOUGH.copysign(lower));
        let objective = |instance: Arc<Instance>| match instance.model.has_objective() {
            true => bound(instance, enough),
            false => bound(instance, 0.0).map(|_| 0.0),
        };

        let mut caveats = Vec::from_iter(outside(instance, format, &values));
        let instance = admitting(instance, &values)?;
        let (mut upper, mut miss) = (objective(instance.clone()), 0.0);
        if upper.is_none()
            && let Some([unconstrained, violation]) = apart(&instance.model)
        {
            upper = match unconstrained.has_objective() {
                true => objective(Instance::new(unconstrained)),
                false => Some(0.0),
            };
            let claim = "These values are not proved to meet the constraints";
            miss = bound(Instance::new(violation), 0.0).map_or(f64::INFINITY, |it| it.max(0.0));
            caveats.extend(match miss {
                0.0 => None,
                most if most.is_finite() => {
                    let most = Interval::point(most).to_decimal(2).1;
                    Some(format!("{claim} exactly. None fails by more than {most}."))
                }
                _ => Some(format!("{claim}.")),
            });
        }
        let point = MachinePoint {
            format,
            values,
            upper: upper.unwrap_or(f64::INFINITY),
            caveats,
        };
        Ok((point, miss))
    }
}

/// Each coordinate of the best point, rounded to the nearest number within its range. If the range
/// holds none, the nearest one outside stands in.
pub(super) fn one_by_one(search: &Search, format: FloatFormat) -> Result<Vec<f64>> {
    let Some(best) = search.best_point() else {
        return Err(ModelError::new(
            "the search has found no candidate, so there are no fitted values",
        ));
    };
    let coordinate = |(j, &x): (usize, &f64)| {
        let (range, [face, _]) = (
            search.instance().region.interior[j],
            &search.model().bounds()[j],
        );
        let nearest = format.nearest(if range.is_empty() { face.nearest() } else { x });
        let [below, above] = format.neighbours(nearest);
        let mut choices = [nearest, below, above].into_iter();
        let inside = choices.find(|&x| nearest.is_finite() && range.contains(x));
        inside.unwrap_or(nearest)
    };
    Ok(best.iter().enumerate().map(coordinate).collect())
}

/// A sentence on the values that are not proved to lie in the region.
fn outside(instance: &Instance, format: FloatFormat, values: &[f64]) -> Option<String> {
    let ranges = instance.region.interior.iter().zip(values);
    let names = ranges.zip(instance.model.variables());
    let names = names.filter(|((range, x), _)| !range.contains(**x));
    let names: Vec<&str> = names.map(|(_, name)| name.as_str()).collect();
    (!names.is_empty()).then(|| {
        format!(
            "These values lie just outside the region, which leaves `{}` no {}-precision number.",
            clip(&names.join(", ")),
            format.name()
        )
    })
}

/// The same problem, with each unknown pinned to its value if that lies outside its range.
fn admitting(instance: &Arc<Instance>, values: &[f64]) -> Result<Arc<Instance>> {
    let ranges = instance.region.interior.iter().zip(values);
    let pin = |((range, &x), name): ((&Interval, &f64), &String)| {
        let exact = RBig::try_from(x).ok().filter(|_| !range.contains(x))?;
        Some(format!("{name} = {}", decimal::or_fraction(&exact)))
    };
    let pins = Vec::from_iter(ranges.zip(instance.model.variables()).filter_map(pin));
    Ok(match pins.is_empty() {
        true => instance.clone(),
        false => Instance::new(instance.model.with_region(&pins.join(", "))?),
    })
}

/// If there are constraints: the model without them, and the model whose objective is the most by
/// which one fails.
fn apart(model: &Model) -> Option<[Model; 2]> {
    let (mut objective, mut violation) = (String::new(), String::new());
    let line = |form: &Form| print::statement(form, usize::MAX) + "\n";
    for statement in &model.syntax().statements {
        match &statement.form {
            Form::Rows(kind @ RowKind::Constraint(comparator, _), clauses) => {
                let row = match comparator {
                    Comparator::Equal => RowKind::Residual,
                    _ => RowKind::Term,
                };
                let rows = (0..kind.formulas()).map(|formula| row(kind.expression(formula)));
                violation.extend(rows.map(|row| line(&Form::Rows(row, clauses.clone()))));
            }
            rows @ Form::Rows(..) => objective += &line(rows),
            declaration => {
                let line = line(declaration);
                objective += &line;
                violation += &line;
            }
        }
    }
    let violation = Model::parse(&violation).ok().filter(Model::has_objective)?;
    Some([Model::parse(&objective).ok()?, violation])
}
