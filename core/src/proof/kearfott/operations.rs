//! The linear relaxation of single operations.
//!
//! Each nonlinear operation gets a column, and linear inequalities that tie it to its operands over
//! their ranges. Linear operations are substituted. Every point that matters then extends to a
//! solution of the inequalities, by giving each column the value that it stands for.

use super::envelope::{Curve, Strip};
use super::form::AffineForm;
use super::linear_program::LinearProgram;
use crate::arithmetic::{Function, Interval, angle};
use crate::model::program::{Node, Op};
use crate::tuning::kearfott::MOST_COLUMNS;

pub(super) const ABS: Curve = Curve::Call(Function::Abs);

/// What a column stands for.
#[derive(Clone, Debug)]
pub(crate) enum StandsFor {
    Unknown(usize),
    /// The objective, or its square under `Scheme::Squared`.
    Objective,
    Call(Function, AffineForm),
    Power(AffineForm, Interval),
    Product(AffineForm, AffineForm),
    Quotient(AffineForm, AffineForm),
}

/// A relaxation written out for a reader.
#[derive(Default)]
pub(crate) struct Transcript {
    /// Each column with the range that it spans.
    pub columns: Vec<(StandsFor, Interval)>,
    /// Forms that are at most zero.
    pub inequalities: Vec<AffineForm>,
    /// Forms that are zero.
    pub equations: Vec<AffineForm>,
}

/// A linear program that grows operation by operation.
pub(super) struct Relaxer {
    pub program: LinearProgram,
    pub transcript: Option<Transcript>,
    pub unknowns: usize,
}

impl Relaxer {
    fn is_full(&self) -> bool {
        self.program.columns >= self.unknowns + MOST_COLUMNS
    }

    /// The form of the result of `op`, whose range is `range`.
    pub fn operation<'a>(
        &mut self,
        op: Op,
        at: impl Fn(Node) -> Relaxed<'a>,
        range: Interval,
    ) -> AffineForm {
        let form = match op {
            Op::Var(_) | Op::Const(_) => AffineForm::constant(range),
            Op::Add(a, b) => at(a).form.clone() + at(b).form,
            Op::Sub(a, b) => at(a).form.clone() - at(b).form,
            Op::Neg(a) => -at(a).form.clone(),
            Op::Mul(a, b) => self.product(at(a), at(b), range),
            Op::Div(a, b) => self.quotient(at(a), at(b), range),
            Op::Powi(a, exponent) => self.curve(Curve::Powi(exponent), at(a), range),
            Op::Pow(a, b) => self.power(at(a), at(b), range),
            Op::Call(function, a) => self.curve(Curve::Call(function), at(a), range),
            Op::Atan2(a, b) => self.angle(at(a), at(b), range),
            Op::Min(a, b) => self.extreme(at(a), at(b), -1.0),
            Op::Max(a, b) => self.extreme(at(a), at(b), 1.0),
        };
        if form.is_constant() || !form.is_bounded() {
            AffineForm::constant(range)
        } else {
            form
        }
    }

    pub fn curve(&mut self, curve: Curve, x: Relaxed, range: Interval) -> AffineForm {
        let domain = curve.within_domain(x.range);
        if curve == ABS && (domain.lo >= 0.0 || domain.hi <= 0.0) {
            return x.form * if domain.lo >= 0.0 { 1.0 } else { -1.0 };
        }
        let envelope = (!x.form.is_constant()).then(|| curve.envelope(domain));
        let Some(envelope) = envelope.flatten() else {
            return AffineForm::constant(range);
        };
        let meaning = || match curve {
            Curve::Call(function) => StandsFor::Call(function, x.form.clone()),
            Curve::Powi(exponent) => {
                StandsFor::Power(x.form.clone(), Interval::point(exponent.into()))
            }
            Curve::Pow(exponent) => StandsFor::Power(x.form.clone(), exponent),
        };
        let near = x.form * envelope.band.slope + envelope.band.offset;
        let result = self.result(near, range, meaning);
        for Strip { slope, offset } in envelope.tangents.into_iter().chain([envelope.band]) {
            self.confine(x.form * -slope + &result, offset);
        }
        result
    }

    fn product(&mut self, a: Relaxed, b: Relaxed, range: Interval) -> AffineForm {
        if a.form.is_constant() {
            return b.form * a.range;
        }
        if b.form.is_constant() {
            return a.form * b.range;
        }
        let (x, y) = (a.range.mid(), b.range.mid());
        let near = plane(a, b, x, y) + (a.range - x) * (b.range - y);
        let result = self.result(near, range, || {
            StandsFor::Product(a.form.clone(), b.form.clone())
        });
        self.confine_product(a, b, &result);
        result
    }

    /// A quotient z = a/b is relaxed as the product z b = a.
    fn quotient(&mut self, a: Relaxed, b: Relaxed, range: Interval) -> AffineForm {
        if b.form.is_constant() {
            return a.form * b.range.recip();
        }
        if a.form.is_constant() {
            return &self.curve(Curve::Powi(-1), b, b.range.recip()) * a.range;
        }
        // For any z0 and b0, z = (a - z0 (b - b0) - (z - z0)(b - b0)) / b0.
        let (z0, b0) = (range.mid(), b.range.mid());
        let near = if b.range.contains(0.0) {
            AffineForm::constant(range)
        } else {
            let rest = Interval::point(z0) * b0 - (range - z0) * (b.range - b0);
            &(b.form * -z0 + a.form + rest) * Interval::point(b0).recip()
        };
        let result = self.result(near, range, || {
            StandsFor::Quotient(a.form.clone(), b.form.clone())
        });
        self.confine_product(result.within(range), b, a.form);
        result
    }

    fn power(&mut self, base: Relaxed, exponent: Relaxed, range: Interval) -> AffineForm {
        if exponent.form.is_constant() {
            return self.curve(Curve::Pow(exponent.range), base, range);
        }
        if base.range.lo <= 0.0 {
            return AffineForm::constant(range);
        }
        let log_range = base.range.ln();
        let log = self.curve(Curve::Call(Function::Log), base, log_range);
        let product_range = exponent.range * log_range;
        let product = self.product(exponent, log.within(log_range), product_range);
        let exp = Curve::Call(Function::Exp);
        self.curve(exp, product.within(product_range), range)
    }

    /// The angle is t + atan(u/v), with the terms of [`angle::bisector`].
    fn angle(&mut self, y: Relaxed, x: Relaxed, range: Interval) -> AffineForm {
        let Some(t) = angle::bisector(range).map(Interval::point) else {
            return AffineForm::constant(range);
        };
        let ((sin, cos), tangent) = (t.sin_cos(), (range - t).tan());
        let (u, v) = (
            y.form * cos - &(x.form * sin),
            x.form * cos + &(y.form * sin),
        );
        let along = (x.range * cos + y.range * sin).intersect(Interval::NON_NEGATIVE);
        if along.hi <= 0.0 {
            return AffineForm::constant(range);
        }
        let ratio = self.quotient(u.within(along * tangent), v.within(along), tangent);
        self.curve(
            Curve::Call(Function::Atan),
            ratio.within(tangent),
            range - t,
        ) + t
    }

    /// The max of two is (a + b + |a - b|)/2, and the min has the other sign.
    fn extreme(&mut self, a: Relaxed, b: Relaxed, sign: f64) -> AffineForm {
        let (difference, range) = (a.form.clone() - b.form, a.range - b.range);
        let distance = self.curve(ABS, difference.within(range), range.abs());
        &(&distance * sign + a.form + b.form) * 0.5
    }

    /// McCormick's inequalities: at each corner (x, y), the sign of (a - x)(b - y) is known.
    fn confine_product(&mut self, a: Relaxed, b: Relaxed, product: &AffineForm) {
        let (up, down) = (Interval::NON_NEGATIVE, -Interval::NON_NEGATIVE);
        let (x, y) = (a.range, b.range);
        for (x, y, sign) in [
            (x.lo, y.lo, up),
            (x.hi, y.hi, up),
            (x.lo, y.hi, down),
            (x.hi, y.lo, down),
        ] {
            if x.is_finite() && y.is_finite() {
                self.confine(-plane(a, b, x, y) + product, sign);
            }
        }
    }

    /// The form of the result of a nonlinear operation, which both `near` and `range` enclose.
    fn result(
        &mut self,
        near: AffineForm,
        range: Interval,
        meaning: impl FnOnce() -> StandsFor,
    ) -> AffineForm {
        if self.is_full() {
            return near;
        }
        // The paper's column is the result itself. Ours is its distance from the linear part of
        // `near`: the same relaxation, without nearly parallel inequalities in a small box.
        if self.transcript.is_some() || !near.constant.is_bounded() {
            return self.column(range, meaning);
        }
        let distance = self.column(near.constant, meaning);
        AffineForm {
            constant: Interval::ZERO,
            ..near
        } + &distance
    }

    /// A new column for a quantity in `range`, and that quantity's form.
    pub fn column(&mut self, range: Interval, meaning: impl FnOnce() -> StandsFor) -> AffineForm {
        let column = self.program.columns;
        self.program.columns += 1;
        if let Some(transcript) = &mut self.transcript {
            transcript.columns.push((meaning(), range));
        }
        if range.is_bounded() && !range.is_point() {
            AffineForm::spanning(column, range)
        } else {
            AffineForm::constant(range)
        }
    }

    /// Requires a quantity to be in `range`.
    fn confine(&mut self, form: AffineForm, range: Interval) {
        if self.is_full() {
            return;
        }
        if range.lo.is_finite() {
            self.require(-form.clone() + Interval::point(range.lo));
        }
        if range.hi.is_finite() {
            self.require(form + Interval::point(-range.hi));
        }
    }

    /// Requires a quantity to be at most zero.
    pub fn require(&mut self, form: AffineForm) {
        if self.program.require(&form)
            && let Some(transcript) = &mut self.transcript
        {
            transcript.inequalities.push(form);
        }
    }

    /// Requires a quantity to be zero: at most zero under both signs.
    pub fn require_zero(&mut self, form: &AffineForm) {
        let sides = [form, &-form.clone()].map(|side| self.program.require(side));
        if sides.contains(&true)
            && let Some(transcript) = &mut self.transcript
        {
            transcript.equations.push(form.clone());
        }
    }
}

/// A quantity, enclosed in two ways.
#[derive(Clone, Copy)]
pub(super) struct Relaxed<'a> {
    pub form: &'a AffineForm,
    pub range: Interval,
}

impl AffineForm {
    pub(super) fn within(&self, range: Interval) -> Relaxed<'_> {
        Relaxed { form: self, range }
    }
}

/// The tangent plane of the product a b at (x, y). It falls short by (a - x)(b - y).
fn plane(a: Relaxed, b: Relaxed, x: f64, y: f64) -> AffineForm {
    a.form * y + &(b.form * x) + -Interval::point(x) * y
}
