//! Recognizes residuals of the form curve(t) - y, so that they can be drawn as a fit.
//!
//! Nothing here is part of a proof.

mod series;
mod target;

use dashu_ratio::RBig;
use series::FitSeries;

use super::Model;
use super::expand::{Expander, Operand};
use crate::arithmetic::constant::Value;
use crate::input::lang::print;
use crate::input::lang::tree::{Component, Expr};

/// A model's residuals, seen as a curve that is fitted to samples.
#[derive(Clone, Debug)]
pub struct Fit {
    model: Model,
    series: Vec<FitSeries>,
    samples: Vec<Sample>,
    /// Which part of a complex curve and its data it is.
    part: Option<Component>,
}

/// One data point of a [`Fit`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The row of its residual.
    pub row: usize,
    /// Where it was taken.
    pub abscissa: f64,
    /// The value that the curve should have there.
    pub observed: f64,
}

impl Model {
    /// The residuals as a fit of one curve to samples, if they have that form. Statements that
    /// fit another curve than the one with the most samples are left out.
    pub fn fit(&self) -> Option<Fit> {
        self.fit_of(None)
    }

    /// The real and the imaginary part of a complex fit, whose residuals have the form
    /// `abs(curve(t[i]) - z[i])`.
    pub fn complex_fit(&self) -> Option<[Fit; 2]> {
        Some([
            self.fit_of(Some(Component::Re))?,
            self.fit_of(Some(Component::Im))?,
        ])
    }

    fn fit_of(&self, part: Option<Component>) -> Option<Fit> {
        let syntax = &*self.syntax;
        let mut series: Vec<FitSeries> = syntax
            .row_statements
            .iter()
            .filter(|&&at| {
                !self
                    .statement_rows(at)
                    .any(|row| self.continuum_of(row).is_some())
            })
            .filter_map(|&at| FitSeries::of(syntax, at, part.is_some()))
            .filter(|series| self.is_complex(series) == part.is_some())
            .collect();
        let longest = series
            .iter()
            .max_by_key(|series| self.statement_rows(series.statement).len())?;
        let formula = |series: &FitSeries| (series.continuous, print::text(&series.curve));
        let wanted = formula(longest);
        series.retain(|series| formula(series) == wanted);

        let mut fit = Fit {
            model: self.clone(),
            series,
            samples: Vec::new(),
            part,
        };
        let (abscissas, observed) = (
            fit.evaluate(|s| &s.abscissa, None, None),
            fit.evaluate(|s| &s.observed, part, None),
        );
        let rows = fit
            .series
            .iter()
            .flat_map(|series| self.statement_rows(series.statement));
        let sample = |(row, (abscissa, observed))| Sample {
            row,
            abscissa,
            observed,
        };
        fit.samples = rows
            .zip(abscissas.into_iter().zip(observed))
            .map(sample)
            .collect();
        let finite = fit
            .samples
            .iter()
            .all(|s| s.abscissa.is_finite() && s.observed.is_finite());
        (finite && fit.samples.len() > 1).then_some(fit)
    }

    /// Whether the curve or the observed value is complex in any row of the series.
    fn is_complex(&self, series: &FitSeries) -> bool {
        let mut expander = self.row_expander();
        let is_complex_at = |row| {
            let (local, mut found) = (self.local(&mut expander, series, row), false);
            for expr in [&series.fitted, &series.observed] {
                within(&mut expander, local.clone(), |it| {
                    found |= it.quantity(expr).ok()?.is_complex();
                    None
                });
            }
            found
        };
        self.syntax.has_complex_numbers()
            && self.statement_rows(series.statement).any(is_complex_at)
    }

    /// The value that the local of a series has in one of its rows.
    fn local<'a>(
        &self,
        expander: &mut Expander<'a>,
        series: &'a FitSeries,
        row: usize,
    ) -> Option<Value> {
        let index = Some(Value::integer(*self.row_indices(row).first().unwrap_or(&0)));
        match &series.argument {
            Some(argument) => value(expander, argument, None, index),
            None => index,
        }
    }
}

impl Fit {
    /// A name for the horizontal axis, such as `t`.
    pub fn abscissa(&self) -> &str {
        &self.series[0].axes[0]
    }

    /// A name for the vertical axis, such as `y`.
    pub fn ordinate(&self) -> &str {
        &self.series[0].axes[1]
    }

    /// The data, in the order of the rows.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// The curve at each sample, for these values of the unknowns; NaN where it is undefined.
    ///
    /// # Panics
    /// If `point` has not one value for each unknown.
    pub fn fitted(&self, point: &[f64]) -> Vec<f64> {
        if self.part.is_some() {
            assert_eq!(point.len(), self.model.variables().len());
            let point = point.iter().map(|&x| exact(x)).collect();
            return self.evaluate(|series| &series.fitted, self.part, point);
        }
        let deviations = self.deviations(&self.model.values(point));
        let pairs = self.samples.iter().zip(deviations);
        pairs
            .map(|(at, deviation)| at.observed + deviation)
            .collect()
    }

    /// The curve minus the data at each sample of a real fit, given the value of each row.
    ///
    /// # Panics
    /// If `values` has not one number for each row.
    pub fn deviations(&self, values: &[f64]) -> Vec<f64> {
        let signs = self.series.iter().flat_map(|series| {
            let sign = if series.flipped { -1.0 } else { 1.0 };
            self.model
                .statement_rows(series.statement)
                .map(move |_| sign)
        });
        self.samples
            .iter()
            .zip(signs)
            .map(|(sample, sign)| sign * values[sample.row])
            .collect()
    }

    /// The curve at any abscissas; NaN where it is undefined. `None` if it exists only at the
    /// samples, as when it uses a second data list.
    pub fn curve(&self, point: &[f64], abscissas: &[f64]) -> Option<Vec<f64>> {
        let FitSeries {
            curve, continuous, ..
        } = &self.series[0];
        if !continuous || point.len() != self.model.variables().len() {
            return None;
        }
        let mut expander = self.model.row_expander();
        expander.point = Some(point.iter().map(|&x| exact(x)).collect::<Option<_>>()?);
        let height = |&at: &f64| number(value(&mut expander, curve, self.part, exact(at)));
        Some(abscissas.iter().map(height).collect())
    }

    /// One expression of each series, at each of its rows.
    fn evaluate(
        &self,
        pick: fn(&FitSeries) -> &Expr,
        part: Option<Component>,
        point: Option<Vec<Value>>,
    ) -> Vec<f64> {
        let mut expander = self.model.row_expander();
        expander.point = point;
        let mut numbers = Vec::new();
        for series in &self.series {
            for row in self.model.statement_rows(series.statement) {
                let local = self.model.local(&mut expander, series, row);
                numbers.push(number(value(&mut expander, pick(series), part, local)));
            }
        }
        numbers
    }
}

fn exact(x: f64) -> Option<Value> {
    RBig::try_from(x).ok().map(Value::Rational)
}

fn number(value: Option<Value>) -> f64 {
    value
        .map(|value| value.enclosure())
        .filter(|range| range.is_bounded())
        .map_or(f64::NAN, |range| range.mid())
}

/// Starts a row in which the local has this value.
fn within<'a>(
    expander: &mut Expander<'a>,
    local: Option<Value>,
    work: impl FnOnce(&mut Expander<'a>) -> Option<Value>,
) -> Option<Value> {
    expander.locals.clear();
    expander.push_local(local?.into());
    expander.afresh(work)
}

/// The value of `expr` or of a part of it, if it is constant, as it is with every unknown given.
fn value<'a>(
    expander: &mut Expander<'a>,
    expr: &'a Expr,
    part: Option<Component>,
    local: Option<Value>,
) -> Option<Value> {
    within(expander, local, |it| {
        let real = match part {
            Some(part) => it.part_of(part, expr),
            None => it.operand(expr),
        };
        match real.ok()? {
            Operand::Constant(value) => Some(value),
            Operand::Node(_) => None,
        }
    })
}
