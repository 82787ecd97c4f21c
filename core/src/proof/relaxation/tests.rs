//! The rows of a relaxation, against arithmetic in 160 bits on random boxes of all sizes.

use std::sync::Arc;

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use fastrand::Rng;

use super::*;
use crate::arithmetic::Function;
use crate::arithmetic::tests::precise::call;
use crate::eval::Packed;
use crate::model::program::{Block, Op};
use crate::model::{Model, Role};
use crate::proof::polynomial::arithmetic::Axis;
use crate::proof::polynomial::curve::Univariate;
use crate::proof::polynomial::monomial::Monomial;
use crate::proof::polynomial::{BlockPlan, PolyOp};

type Big = FBig<HalfEven>;

/// Between them they have every form, every function, lifted coordinates and constraints.
const ROWS: &[&str] = &[
    "term abs(a*b - 1) + abs(abs(c) - a) - min(b, c^2)\nresidual max(a, exp(b))*c",
    "residual a*exp(b*i/3) + c - i/7 for i in 0..9",
    "residual (a + b*i)/(1 + c*i + b*i^2/5) - 0.3*i for i in 1..5",
    "residual a*exp(b/(i + c^2)) - 1.1*i for i in 1..4",
    "residual a*((i + b^2 + 1/(c^2*i + 1))/(i + 1))^(40*i + 0.5) - 1 for i in 1..3",
    "residual a*sqrt((b + i)^2/(c^2 + i)) + 0.7*i for i in 1..3",
    "term sqrt(((a - i*b)^2 + (c*a)^2)/((a + i)^2 + b^2)) for i in 1..3",
    "residual a/b*sin(b*i + c)*exp(-c*i) - 0.1 for i in 1..3",
    "residual tan(a*i) + atan(b*c*i) - tanh(a - c*i) for i in 1..3",
    "residual asin(a/(2 + i)) + acos(b*c/(3 + i))*sinh(c) - cosh(a*b/i) for i in 1..3",
    "residual log(a^2 + i*b + 3)*log10(c + 2*i) - cos(a*i) for i in 1..3",
    "residual erf(a*i - b) + sinc(c*i + a)*erfc(b - i/2) for i in 0..2",
    "residual cbrt(a - i*b) + expm1(c/i)*log1p(a^2 + b/3) - log2(c + 2*i) for i in 1..3",
    "residual asinh(a*i - c) + acosh(b + 1 + i)*atanh(c/(1 + i)) for i in 1..3",
    "residual a*exp2(b*i/2)*cbrt(c + i) - 0.4*i for i in 1..3",
    "residual atan2(a*i - b, c + b*i/4) - i/2 for i in -3..3",
    "residual atan2(a, b)*i + c for i in 1..3\nterm atan2(b*c, -1)",
    "residual (a + 2 + i)^(b*c) - (b + i/3)^-2 for i in 1..3",
    "term abs(a*b - i/3) + min(c, a*i)*max(b, c^2 - i) for i in 1..3",
    "let u = a - (c + 1)^4\nterm u^2 + (b - u^4)^2\nterm u - c",
    "term a^2 + a*b + 3*b^2 + c^4\nterm exp(a - c)\nconstraint a*b + c <= 0.5",
    "term (a + 1e9)*(b - 1e9) + 1e18 + c*i for i in 1..3",
    "residual a*b*c - 0.1*i for i in 1..3\nconstraint sqrt(a + i) >= b for i in 1..3",
];

/// Limits in other spellings, blocks that share coordinates, and rows with several denominators.
const SPELLINGS: &[&str] = &[
    "residual a*exp(b*i/9) + c - i for i in 1..5\nconstraint (a^2 + b^2)/(c + 0.6) <= 0",
    "let e(i) = a*b + (a + b)*i + c^2*i^2 - i/3\nterm e(i) for i in 1..3\nterm -e(i) for i in 1..3",
    "let f(i) = a*exp(b*i/3)/c\nterm f(i) - i for i in 1..3\nterm i/2 - f(i) for i in 1..3",
    "let f(i) = (a + b*i)/(1 + c*i)\nterm 2*max(f(i) - i, 3*i - f(i)) - 1 for i in 1..3",
    "term 3*(a*exp(b*i/3) + i)^2 - c*0.5 for i in 1..3\nterm (a/(b + i) - c)^2/i + 1 for i in 1..4",
    "residual (i - a*exp(b*i))/(-i) for i in 1..3\nresidual -(c*exp(b/i) + i)*2 for i in 1..4",
    "residual exp(a)*i + b*c for i in 1..3\nresidual i - c*b*i^2 + exp(a) for i in 1..5\nterm b*c - exp(a)",
    "term a*b\nconstraint a/(b + i) <= c + i for i in 1..3\nconstraint a/(b + i) >= c - 4 for i in 1..3",
    "term a\nconstraint c*exp(b*i) <= 9*i for i in 1..3\nconstraint c*exp(b*i) >= -i for i in 1..3",
    "term c\nconstraint abs(a*exp(b/i) - i/5) <= c + 3 for i in 1..3",
    "term ((a - i)^2 + (b*i)^2)/(c + i/2) for i in 1..3",
    "term -2*sqrt((a - i/2)^2 + b^2) + 1 for i in 1..3\nterm -min(a*c, sqrt(b + 2))",
    "term c - a\nconstraint sqrt(a^2 + b^2) >= c\nconstraint sqrt((a - b)^2 + 1) <= 3 - c",
    "term a/b - 2*c/b^2\nconstraint a/b/c + 3/c - b^-1 <= 2\nresidual (a + 1)/(c - b)",
    "term a^2 - b^2 + c\nconstraint a*b - c^2 <= 0.5\nconstraint a + b + c <= 1",
];

pub(crate) fn big(x: f64) -> Big {
    Big::try_from(x).unwrap().with_precision(160).value()
}

/// The value of each node in one row of a block.
fn nodes(block: &Block, index: usize, point: &[f64]) -> Vec<Big> {
    let mut values: Vec<Big> = Vec::new();
    for &op in &block.ops {
        let at = |node: u32| &values[node as usize];
        values.push(match op {
            Op::Var(j) => big(point[j as usize]),
            Op::Const(column) => block
                .constant(column, index)
                .exact()
                .unwrap()
                .to_float(160)
                .value(),
            Op::Add(a, b) => at(a) + at(b),
            Op::Sub(a, b) => at(a) - at(b),
            Op::Mul(a, b) => at(a) * at(b),
            Op::Div(a, b) => at(a) / at(b),
            Op::Neg(a) => -at(a),
            Op::Powi(a, exponent) => at(a).powi(exponent.into()),
            Op::Pow(a, b) => at(a).powf(at(b)),
            Op::Call(function, a) => call(function, at(a)),
            Op::Atan2(a, b) => at(a).atan2(at(b)),
            Op::Min(a, b) => at(a).min(at(b)).clone(),
            Op::Max(a, b) => at(a).max(at(b)).clone(),
        });
    }
    values
}

/// A box, a candidate in it, and a level that the candidate does not exceed.
pub(crate) struct Case {
    pub sides: Vec<Interval>,
    pub point: Vec<f64>,
    pub objective: Big,
    pub level: f64,
}

fn cases(model: &Model, packed: &Packed, rng: &mut Rng) -> Vec<Case> {
    let draw = |_| {
        let point: Vec<f64> = (0..3).map(|_| 4.0 * rng.f64() - 2.0).collect();
        let size = [3.0, 1.0, 0.3, 0.03, 1e-4, 1e-8, 1e-14][rng.usize(..7)];
        let mut reach = || {
            if rng.u8(..4) == 0 {
                0.0
            } else {
                size * rng.f64()
            }
        };
        let sides = point
            .iter()
            .map(|x| Interval::new(x - reach(), x + reach()))
            .collect();
        let anchor: Vec<Interval> = point.iter().map(|&x| Interval::point(x)).collect();
        crate::eval::upper_bound(model, packed, &anchor)?;
        let mut shares = Vec::new();
        for block in &model.program().blocks {
            for values in (0..block.height).map(|index| nodes(block, index, &point)) {
                shares.extend(block.outputs.iter().filter_map(|output| match output.role {
                    Role::Residual => Some(call(Function::Abs, &values[output.node as usize])),
                    Role::Term => Some(values[output.node as usize].clone()),
                    Role::Constraint | Role::Equation => None,
                }));
            }
        }
        let objective = shares.into_iter().max()?;
        let level = objective.to_f64().value().next_up() + [0.0, 0.0, size][rng.usize(..3)];
        Some(Case {
            sides,
            point,
            objective,
            level,
        })
    };
    (0..120).filter_map(draw).collect()
}

pub(crate) fn each_model(mut check: impl FnMut(&str, &Model, Arc<Packed>, Vec<Case>)) {
    let mut rng = Rng::with_seed(5);
    for rows in ROWS.iter().chain(SPELLINGS) {
        let model = Model::parse(&format!("var a, b, c in [-5, 5]\n{rows}")).unwrap();
        let packed = Packed::new(model.program(), None);
        let cases = cases(&model, &packed, &mut rng);
        assert!(cases.len() > 20, "{rows}");
        check(rows, &model, Arc::new(packed), cases);
    }
}

/// The scaled value of every coordinate, lifted ones included.
fn coordinates(source: &RowSource, models: &Linearizer, case: &Case) -> Vec<Big> {
    fn value(block: &BlockPlan, id: usize, nodes: &[Big], known: &[Big], level: f64) -> Big {
        let of = |id| value(block, id, nodes, known, level);
        match block.entries[id].step {
            PolyOp::Constant(node) => nodes[node as usize].clone(),
            PolyOp::Number(bits) => big(f64::from_bits(bits)),
            PolyOp::Level => big(level),
            PolyOp::Sign(a) => big(of(a).to_f64().value().signum()),
            // The angle itself is a direction near enough, and gives the same sum.
            PolyOp::Bisector(node) => nodes[node as usize].clone(),
            PolyOp::Doubt(..) | PolyOp::Share(_) => unreachable!("series have their own tests"),
            PolyOp::Curve(Univariate::XLogX | Univariate::Derivative(..), ..) => unreachable!(),
            PolyOp::Coordinate(k) => known[k].clone(),
            PolyOp::Add(a, b) => of(a) + of(b),
            PolyOp::Sub(a, b) => of(a) - of(b),
            PolyOp::Neg(a) => -of(a),
            PolyOp::Mul(a, b) => of(a) * of(b),
            PolyOp::Max(a, b) => of(a).max(of(b)),
            PolyOp::Curve(Univariate::Reciprocal, a, _) => big(1.0) / of(a),
            PolyOp::Curve(Univariate::Power, a, b) => of(a).powf(&of(b)),
            PolyOp::Curve(Univariate::Function(function), a, _) => call(function, &of(a)),
        }
    }
    let point = &case.point;
    let mut known: Vec<Big> = point.iter().map(|&x| big(x)).collect();
    known.resize(models.plan.coordinates, big(0.0));
    for (block, rows) in models.plan.blocks.iter().zip(&source.packed().blocks) {
        let nodes = nodes(&source.program().blocks[rows.block], 0, point);
        for lift in &block.lifts {
            known[lift.coordinate] = value(block, lift.definition, &nodes, &known, case.level);
        }
    }
    let scale = |(x, axis): (Big, &Axis)| match axis.radius {
        0.0 | f64::INFINITY => big(0.0),
        radius => (x - big(axis.centre)) / big(radius),
    };
    known.into_iter().zip(&models.axes).map(scale).collect()
}

fn chebyshev(degree: usize, x: &Big) -> Big {
    let next = |(before, last): (Big, Big), _| (last.clone(), big(2.0) * x * last - before);
    (1..degree).fold((big(1.0), x.clone()), next).1
}

#[test]
fn every_row_holds_at_every_point_that_matters() {
    let mut checked = [0; 3];
    each_model(|text, model, packed, cases| {
        let source = RowSource::new(model, packed);
        let packed = source.packed();
        let mut propagator = Propagator::new(packed.clone());
        let forms = [
            Reformulation::Plain,
            Reformulation::Cleared,
            Reformulation::Logarithmic,
        ];
        for (form, degree) in forms
            .into_iter()
            .flat_map(|form| [1, 2, 3].map(|degree| (form, degree)))
        {
            let Some(plan) = Plan::new(&source, form, &[(degree, 500)]) else {
                continue;
            };
            let mut models = Linearizer::new(plan, packed.clone());
            for case in &cases {
                let context = format!("{text}\n{form:?}, degree {degree}, {:?}", case.sides);
                let mut visit = Visit::of(model, &case.sides, case.level);
                let over = PropagatedBox::new(&mut visit, &mut propagator, |_| true);
                let mut over = over.expect(&context);
                // With no lower bound, no row is left out for being below it.
                let mut unbounded = Visit::of(model, over.visit.sides(), case.level);
                over.visit = &mut unbounded;
                assert!(models.build(&mut over, &|| false).expect(&context));
                let rows = &models.rows;
                let xi = coordinates(&source, &models, case);
                let monomial = |monomial: &Monomial| {
                    monomial.powers().fold(big(1.0), |product, (k, degree)| {
                        product * chebyshev(degree, &xi[k])
                    })
                };
                let y: Vec<Big> = models.plan.columns.iter().map(monomial).collect();
                for (index, row) in rows.rows().iter().enumerate() {
                    let terms = rows.coefficients(index).iter().zip(&y);
                    let value = terms.fold(big(row.constant), |sum, (&c, y)| sum + big(c) * y);
                    let allowed = big(row.slope) * (&case.objective - big(case.level));
                    assert!(value <= allowed, "row {index} of {context}");
                    checked[form as usize] += 1;
                }
            }
        }
    });
    assert!(checked.iter().all(|&rows| rows > 1000), "{checked:?}");
}
