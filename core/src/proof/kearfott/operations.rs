//! The linear relaxation of single operations.
//!
//! Each nonlinear operation gets a column, and linear inequalities that tie it to its operands over
//! their ranges. Linear operations are substituted. Every point that matters then extends to a
//! solution of the inequalities, by giving each column the value that it stands for.

use super::envelope::{Curve, Strip};
use super::form::Form;
use super::linear_program::LinearProgram;
use crate::arithmetic::{Function, Interval};
use crate::model::program::{Node, Op};

/// Beyond this many columns an operation is enclosed by its band alone, to keep solves short.
const MOST_COLUMNS: usize = 600;

pub(super) const ABS: Curve = Curve::Call(Function::Abs);

/// What a column stands for.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Unknown(usize),
    /// The objective, or its square under `Scheme::Squared`.
    Objective,
    Call(Function, Form),
    Power(Form, Interval),
    Product(Form, Form),
    Quotient(Form, Form),
}

/// A relaxation written out for a reader.
#[derive(Default)]
pub(crate) struct Transcript {
    /// Each column with the range that it spans.
    pub columns: Vec<(Origin, Interval)>,
    /// Forms that are at most zero.
    pub inequalities: Vec<Form>,
}

/// A linear program that grows operation by operation.
pub(super) struct Builder {
    pub program: LinearProgram,
    pub transcript: Option<Transcript>,
    pub unknowns: usize,
}

impl Builder {
    fn is_full(&self) -> bool {
        self.program.columns >= self.unknowns + MOST_COLUMNS
    }

    /// The form of the result of `op`, whose range is `range`.
    pub fn operation<'a>(
        &mut self,
        op: Op,
        at: impl Fn(Node) -> Operand<'a>,
        range: Interval,
    ) -> Form {
        let form = match op {
            Op::Var(_) | Op::Const(_) => Form::constant(range),
            Op::Add(a, b) => at(a).form.clone() + at(b).form,
            Op::Sub(a, b) => at(a).form.clone() - at(b).form,
            Op::Neg(a) => -at(a).form.clone(),
            Op::Mul(a, b) => self.product(at(a), at(b), range),
            Op::Div(a, b) => self.quotient(at(a), at(b), range),
            Op::Powi(a, exponent) => self.curve(Curve::Powi(exponent), at(a), range),
            Op::Pow(a, b) => self.power(at(a), at(b), range),
            Op::Call(function, a) => self.curve(Curve::Call(function), at(a), range),
            Op::Min(a, b) => self.extreme(at(a), at(b), -1.0),
            Op::Max(a, b) => self.extreme(at(a), at(b), 1.0),
        };
        if form.is_constant() || !form.is_bounded() {
            Form::constant(range)
        } else {
            form
        }
    }

    pub fn curve(&mut self, curve: Curve, x: Operand, range: Interval) -> Form {
        let domain = curve.within_domain(x.range);
        if curve == ABS && (domain.lo >= 0.0 || domain.hi <= 0.0) {
            return x.form * if domain.lo >= 0.0 { 1.0 } else { -1.0 };
        }
        let envelope = if x.form.is_constant() {
            None
        } else {
            curve.envelope(domain)
        };
        let Some(envelope) = envelope else {
            return Form::constant(range);
        };
        let origin = || match curve {
            Curve::Call(function) => Origin::Call(function, x.form.clone()),
            Curve::Powi(exponent) => {
                Origin::Power(x.form.clone(), Interval::point(exponent.into()))
            }
            Curve::Pow(exponent) => Origin::Power(x.form.clone(), exponent),
        };
        let result = self.result(
            x.form * envelope.band.slope + envelope.band.offset,
            range,
            origin,
        );
        for Strip { slope, offset } in envelope.tangents.into_iter().chain([envelope.band]) {
            self.confine(x.form * -slope + &result, offset);
        }
        result
    }

    fn product(&mut self, a: Operand, b: Operand, range: Interval) -> Form {
        if a.form.is_constant() {
            return b.form * a.range;
        }
        if b.form.is_constant() {
            return a.form * b.range;
        }
        let (x, y) = (a.range.mid(), b.range.mid());
        let near = plane(a, b, x, y) + (a.range - x) * (b.range - y);
        let result = self.result(near, range, || {
            Origin::Product(a.form.clone(), b.form.clone())
        });
        self.confine_product(a, b, &result);
        result
    }

    /// A quotient z = a/b is relaxed as the product z b = a.
    fn quotient(&mut self, a: Operand, b: Operand, range: Interval) -> Form {
        if b.form.is_constant() {
            return a.form * b.range.recip();
        }
        if a.form.is_constant() {
            return &self.curve(Curve::Powi(-1), b, b.range.recip()) * a.range;
        }
        // For any z0 and b0, z = (a - z0 (b - b0) - (z - z0)(b - b0)) / b0.
        let (z0, b0) = (range.mid(), b.range.mid());
        let near = if b.range.contains(0.0) {
            Form::constant(range)
        } else {
            let rest = Interval::point(z0) * b0 - (range - z0) * (b.range - b0);
            &(b.form * -z0 + a.form + rest) * Interval::point(b0).recip()
        };
        let result = self.result(near, range, || {
            Origin::Quotient(a.form.clone(), b.form.clone())
        });
        self.confine_product(
            Operand {
                form: &result,
                range,
            },
            b,
            a.form,
        );
        result
    }

    fn power(&mut self, base: Operand, exponent: Operand, range: Interval) -> Form {
        if exponent.form.is_constant() {
            return self.curve(Curve::Pow(exponent.range), base, range);
        }
        if base.range.lo <= 0.0 {
            return Form::constant(range);
        }
        let log_range = base.range.ln();
        let log = self.curve(Curve::Call(Function::Log), base, log_range);
        let product_range = exponent.range * log_range;
        let product = self.product(
            exponent,
            Operand {
                form: &log,
                range: log_range,
            },
            product_range,
        );
        self.curve(
            Curve::Call(Function::Exp),
            Operand {
                form: &product,
                range: product_range,
            },
            range,
        )
    }

    /// The max of two is (a + b + |a - b|)/2, and the min has the other sign.
    fn extreme(&mut self, a: Operand, b: Operand, sign: f64) -> Form {
        let difference = Operand {
            form: &(a.form.clone() - b.form),
            range: a.range - b.range,
        };
        let distance = self.curve(ABS, difference, difference.range.abs());
        &(&distance * sign + a.form + b.form) * 0.5
    }

    /// McCormick's inequalities: at each corner (x, y), the sign of (a - x)(b - y) is known.
    fn confine_product(&mut self, a: Operand, b: Operand, product: &Form) {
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
    fn result(&mut self, near: Form, range: Interval, origin: impl FnOnce() -> Origin) -> Form {
        if self.is_full() {
            return near;
        }
        // The paper's column is the result itself. Ours is its distance from the linear part of
        // `near`: the same relaxation, without nearly parallel inequalities in a small box.
        if self.transcript.is_some() || !near.constant.is_bounded() {
            return self.column(range, origin);
        }
        let distance = self.column(near.constant, origin);
        Form {
            constant: Interval::ZERO,
            ..near
        } + &distance
    }

    /// A new column for a quantity in `range`, and that quantity's form.
    pub fn column(&mut self, range: Interval, origin: impl FnOnce() -> Origin) -> Form {
        let column = self.program.columns;
        self.program.columns += 1;
        if let Some(transcript) = &mut self.transcript {
            transcript.columns.push((origin(), range));
        }
        if range.is_bounded() && !range.is_point() {
            Form::spanning(column, range)
        } else {
            Form::constant(range)
        }
    }

    /// Requires a quantity to be in `range`.
    fn confine(&mut self, form: Form, range: Interval) {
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
    pub fn require(&mut self, form: Form) {
        if self.program.require(&form)
            && let Some(transcript) = &mut self.transcript
        {
            transcript.inequalities.push(form);
        }
    }
}

/// A quantity, enclosed in two ways.
#[derive(Clone, Copy)]
pub(super) struct Operand<'a> {
    pub form: &'a Form,
    pub range: Interval,
}

/// The tangent plane of the product a b at (x, y). It falls short by (a - x)(b - y).
fn plane(a: Operand, b: Operand, x: f64, y: f64) -> Form {
    a.form * y + &(b.form * x) + -Interval::point(x) * y
}
