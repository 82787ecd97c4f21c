//! Every bound of scheme `auto`, against arithmetic in 160 bits on random boxes of all sizes.

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use fastrand::Rng;

use super::models::Models;
use super::rows::{Combination, Row, RowSet, Slope};
use super::simplex::{Finish, Simplex};
use super::*;
use crate::arithmetic::Function;
use crate::model::Role;
use crate::model::program::{Block, Op};
use crate::proof::polynomial::curve::Curve;
use crate::proof::polynomial::lowering::Step;
use crate::proof::polynomial::{monomial, plan};

type Big = FBig<HalfEven>;

/// Between them they have every form, every function, lifted coordinates and constraints.
const ROWS: [&str; 17] = [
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
    "residual (a + 2 + i)^(b*c) - (b + i/3)^-2 for i in 1..3",
    "term abs(a*b - i/3) + min(c, a*i)*max(b, c^2 - i) for i in 1..3",
    "let u = a - (c + 1)^4\nterm u^2 + (b - u^4)^2\nterm u - c",
    "term a^2 + a*b + 3*b^2 + c^4\nterm exp(a - c)\nconstraint a*b + c <= 0.5",
    "term (a + 1e9)*(b - 1e9) + 1e18 + c*i for i in 1..3",
    "residual a*b*c - 0.1*i for i in 1..3\nconstraint sqrt(a + i) >= b for i in 1..3",
];

fn big(x: f64) -> Big {
    Big::try_from(x).unwrap().with_precision(160).value()
}

fn call(function: Function, x: &Big) -> Big {
    match function {
        Function::Sqrt => x.sqrt(),
        Function::Exp => x.exp(),
        Function::Log => x.ln(),
        Function::Log10 => x.log10(),
        Function::Sin => x.sin(),
        Function::Cos => x.cos(),
        Function::Tan => x.tan(),
        Function::Asin => x.asin(),
        Function::Acos => x.acos(),
        Function::Atan => x.atan(),
        Function::Sinh => x.sinh(),
        Function::Cosh => x.cosh(),
        Function::Tanh => x.tanh(),
        Function::Abs => x.clone().max(-x),
    }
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
            Op::Min(a, b) => at(a).min(at(b)).clone(),
            Op::Max(a, b) => at(a).max(at(b)).clone(),
        });
    }
    values
}

/// A box, a candidate in it, and a level that the candidate does not exceed.
struct Case {
    sides: Vec<Interval>,
    point: Vec<f64>,
    objective: Big,
    level: f64,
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
        crate::eval::peg(model, packed, &anchor)?;
        let mut shares = Vec::new();
        for block in &model.program().blocks {
            for values in (0..block.height).map(|index| nodes(block, index, &point)) {
                shares.extend(block.outputs.iter().filter_map(|output| match output.role {
                    Role::Residual => Some(call(Function::Abs, &values[output.node as usize])),
                    Role::Term => Some(values[output.node as usize].clone()),
                    Role::Constraint => None,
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

fn each_model(mut check: impl FnMut(&str, &Model, Arc<Packed>, Vec<Case>)) {
    let mut rng = Rng::with_seed(5);
    for rows in ROWS {
        let model = Model::parse(&format!("var a, b, c in [-5, 5]\n{rows}")).unwrap();
        let packed = Packed::new(model.program(), None);
        let cases = cases(&model, &packed, &mut rng);
        assert!(cases.len() > 20, "{rows}");
        check(rows, &model, Arc::new(packed), cases);
    }
}

/// The scaled value of every coordinate, lifted ones included.
fn coordinates(model: &Model, packed: &Packed, models: &Models, point: &[f64]) -> Vec<Big> {
    fn value(block: &plan::BlockPlan, id: usize, nodes: &[Big], known: &[Big]) -> Big {
        let of = |id| value(block, id, nodes, known);
        match block.entries[id].step {
            Step::Constant(node) => nodes[node as usize].clone(),
            Step::Number(bits) => big(f64::from_bits(bits)),
            Step::Level => unreachable!("the level is not lifted"),
            Step::Coordinate(k) => known[k].clone(),
            Step::Add(a, b) => of(a) + of(b),
            Step::Sub(a, b) => of(a) - of(b),
            Step::Neg(a) => -of(a),
            Step::Mul(a, b) => of(a) * of(b),
            Step::Max(a, b) => of(a).max(of(b)),
            Step::Curve(Curve::Reciprocal, a, _) => big(1.0) / of(a),
            Step::Curve(Curve::Power, a, b) => of(a).powf(&of(b)),
            Step::Curve(Curve::Function(function), a, _) => call(function, &of(a)),
        }
    }
    let mut known: Vec<Big> = point.iter().map(|&x| big(x)).collect();
    known.resize(models.plan.coordinates, big(0.0));
    for (block, rows) in models.plan.blocks.iter().zip(&packed.blocks) {
        let nodes = nodes(&model.program().blocks[rows.block], 0, point);
        for lift in &block.lifts {
            known[lift.coordinate] = value(block, lift.definition, &nodes, &known);
        }
    }
    let scale = |(x, axis): (Big, &models::Axis)| match axis.radius {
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
        let mut propagator = Propagator::new(&packed);
        let forms = [Form::Plain, Form::Cleared, Form::Logarithmic];
        for (form, degree) in forms
            .into_iter()
            .flat_map(|form| [1, 2, 3].map(|degree| (form, degree)))
        {
            let Some(plan) = Plan::new(&packed, form, degree, 500) else {
                continue;
            };
            let (mut models, mut rows) = (Models::new(plan, &packed), RowSet::default());
            for case in &cases {
                let context = format!("{text}\n{form:?}, degree {degree}, {:?}", case.sides);
                let mut sides = case.sides.clone();
                propagator.contract(&packed, &mut sides, case.level);
                let setting = Setting {
                    packed: &packed,
                    propagator: &propagator,
                    sides: &sides,
                    level: case.level,
                    lower: f64::NEG_INFINITY,
                    stop: &|| false,
                };
                assert!(models.build(&setting, &mut rows).is_ok(), "{context}");
                let xi = coordinates(model, &packed, &models, &case.point);
                let monomial = |monomial: &monomial::Monomial| {
                    monomial.powers().fold(big(1.0), |product, (k, degree)| {
                        product * chebyshev(degree, &xi[k])
                    })
                };
                let y: Vec<Big> = models.plan.columns.iter().map(monomial).collect();
                for (index, row) in rows.rows().iter().enumerate() {
                    let terms = rows.coefficients(index).iter().zip(&y);
                    let value = terms.fold(big(row.constant), |sum, (&c, y)| sum + big(c) * y);
                    let allowed = big(row.slope.least) * (&case.objective - big(case.level));
                    assert!(value <= allowed, "row {index} of {context}");
                    checked[form as usize] += 1;
                }
            }
        }
    });
    assert!(checked.iter().all(|&rows| rows > 1000), "{checked:?}");
}

#[test]
fn the_recipe_keeps_a_point_at_the_level_and_bounds_it() {
    each_model(|text, model, packed, cases| {
        let mut auto = Auto::new(model, packed.clone(), true);
        for case in cases {
            let context = format!("{text}\n{:?}", case.sides);
            // Any multipliers must do, so these are arbitrary.
            let multipliers = vec![(0, 0.7), (1, 0.3), (model.rows() as u32 - 1, -0.2)];
            let guess = Solution {
                point: case.point.clone(),
                value: 0.0,
                multipliers,
                converged: true,
            };
            let mut visit = Visit::of(model, &case.sides, case.level);
            let mut advice = Advice {
                incumbents: &[guess],
                ..Advice::none(3)
            };
            assert!(auto.process(&mut visit, &mut advice).is_ok(), "{context}");
            assert!(holds_point(visit.sides(), &case.point), "{context}");
            assert!(
                visit.lower() == f64::NEG_INFINITY || big(visit.lower()) <= case.objective,
                "{context}"
            );
        }
    });
}

#[test]
fn a_quadratic_keeps_the_points_where_it_is_not_positive() {
    let mut rng = Rng::with_seed(6);
    let (mut q, mut narrowed) = (Quadratic::new(), 0);
    for round in 0..2000 {
        let mut number = || 2.0 * rng.f64() - 1.0;
        let point = [(); 3].map(|()| number());
        let mut value = big(0.0);
        q.reset(3);
        q.sides.fill(Interval::new(-1.0, 1.0));
        for i in 0..3 {
            let slope = number();
            q.linear[i] = Interval::point(slope);
            value += big(slope) * big(point[i]);
            for j in 0..=i {
                let entry = number() + if i == j { f64::from(round % 4) } else { 0.0 };
                *q.entry(i, j) = Interval::point(entry);
                value += big(entry)
                    * big(point[i])
                    * big(point[j])
                    * big(if i == j { 1.0 } else { 2.0 });
            }
        }
        q.constant = Interval::point(-value.to_f64().value().next_up());
        assert!(q.narrow() <= 0.0);
        assert!(holds_point(&q.sides, &point));
        narrowed += usize::from(q.sides.iter().any(|side| side.width() < 2.0));
    }
    assert!(narrowed > 500);
}

#[test]
fn the_simplex_method_finds_the_bound_that_microlp_does() {
    use microlp::{ComparisonOp, OptimizationDirection, Problem};
    let mut rng = Rng::with_seed(7);
    let (mut rows, mut simplex, mut sum) = (
        RowSet::default(),
        Simplex::default(),
        Combination::default(),
    );
    for columns in (0..200)
        .map(|case| 2 + case % 20)
        .chain([30, 30, 45, 60, 60, 90, 130])
    {
        let mut oracle = Problem::new(OptimizationDirection::Minimize);
        let mut variables = vec![oracle.add_var(1.0, (f64::NEG_INFINITY, f64::INFINITY))];
        variables.extend((1..columns).map(|_| oracle.add_var(0.0, (-1.0, 1.0))));
        rows.clear(columns);
        // Small integers make ties and degenerate vertices, and so do the two sides of a fit.
        let (is_fit, mut slopes) = (rng.bool(), Vec::new());
        for row in 0..rng.usize(1..6 * columns) {
            slopes = match is_fit && row % 2 == 1 {
                true => slopes.iter().map(|a: &f64| -a).collect(),
                false => (1..columns).map(|_| f64::from(rng.i8(-3..=3))).collect(),
            };
            let (constant, spread) = (
                f64::from(rng.i8(-4..0)),
                slopes.iter().map(|a| a.abs()).sum(),
            );
            let slope = Slope {
                least: 1.0,
                most: 1.0,
            };
            rows.push(
                Row {
                    constant,
                    spread,
                    error: 0.0,
                    slope,
                },
                (1..).zip(slopes.iter().copied()),
            );
            let terms: Vec<_> = variables
                .iter()
                .copied()
                .zip([-1.0].into_iter().chain(slopes.iter().copied()))
                .collect();
            oracle.add_constraint(terms, ComparisonOp::Le, -constant);
        }
        assert!(simplex.load(&rows, 0, &|| false));
        assert_eq!(simplex.restore(&|| false), Finish::Optimal);
        rows.combine(&simplex.multipliers, &mut sum);
        let bound = curvature::objective_bound(sum.least_without(0), sum.slope, 0.0);
        let optimum = oracle.solve().unwrap().into_solution().unwrap().objective();
        assert!((bound - optimum).abs() < 1e-8, "{bound} against {optimum}");
    }
}
