//! The formulas against automatic differentiation, and against what a person would write.

use std::rc::Rc;

use fastrand::Rng;

use super::{Algebra, Head, Symbolic};
use crate::arithmetic::{Function, Interval, Regularity};
use crate::eval::Scalar;
use crate::input::lang::tree::{Binding, Builtin, Fold};
use crate::model::Model;

/// Evaluates formulas in floats.
struct Evaluator<'a> {
    algebra: &'a Algebra,
    point: &'a [f64],
}

impl Evaluator<'_> {
    fn value(&self, expr: &Symbolic, locals: &[(Rc<str>, f64)]) -> f64 {
        if let (Head::Fold(fold, index), [first, last, body]) = (expr.head(), expr.operands()) {
            let range = self.value(first, locals) as i64..=self.value(last, locals) as i64;
            let at = |k| self.value(body, &[locals, &[(index.clone(), k as f64)]].concat());
            return combine(*fold, range.map(at));
        }
        let x: Vec<f64> = expr
            .operands()
            .iter()
            .map(|operand| self.value(operand, locals))
            .collect();
        match expr.head() {
            Head::Number(value) => value.to_f64().value(),
            Head::Pi => std::f64::consts::PI,
            Head::Local(name) => locals.iter().rfind(|(local, _)| local == name).unwrap().1,
            Head::Partial(symbol, by) => self.call(*symbol, by, &x),
            Head::Declared(symbol) if self.algebra.is_let(*symbol) => self.call(*symbol, &[], &x),
            Head::Declared(_) | Head::Length(_) => self.named(expr, &x),
            Head::Sum => combine(Fold::Sum, x.into_iter()),
            Head::Product => combine(Fold::Product, x.into_iter()),
            Head::Power => x[0].powf(x[1]),
            Head::Builtin(Builtin::Function(function)) => function.eval(x[0]),
            Head::Builtin(Builtin::Atan2) => crate::arithmetic::angle::value(x[0], x[1]),
            Head::Builtin(Builtin::Min) => combine(Fold::Min, x.into_iter()),
            Head::Builtin(Builtin::Max) => combine(Fold::Max, x.into_iter()),
            Head::Sign => x[0].signum(),
            Head::Equal => ((x[0] - x[1]).abs() <= 1e-13 * x[0].abs()).into(),
            Head::Less => (x[0] < x[1]).into(),
            Head::AtMost => (x[0] <= x[1]).into(),
            _ => self.named(expr, &x),
        }
    }

    fn call(&self, symbol: usize, by: &[super::Variable], arguments: &[f64]) -> f64 {
        let locals = self
            .algebra
            .parameters(symbol)
            .into_iter()
            .zip(arguments.iter().copied());
        self.value(
            &self.algebra.partial(symbol, by).unwrap(),
            &locals.collect::<Vec<_>>(),
        )
    }

    /// An unknown, or a constant that the model knows.
    fn named(&self, expr: &Symbolic, operands: &[f64]) -> f64 {
        let numbers = operands
            .iter()
            .map(|&x| Symbolic::number(dashu_ratio::RBig::try_from(x).unwrap()));
        let tree = self
            .algebra
            .tree(&Symbolic::raw(expr.head().clone(), numbers.collect()));
        let model = &self.algebra.model;
        match tree.name().map(|name| name.binding) {
            Some(Binding::Unknown(_) | Binding::Family(_)) => {
                let name = crate::input::lang::print::text(&tree);
                self.point[model
                    .variables()
                    .iter()
                    .position(|known| *known == name)
                    .unwrap()]
            }
            _ => model.constant(&tree, &[]).unwrap().nearest(),
        }
    }
}

fn combine(fold: Fold, values: impl Iterator<Item = f64>) -> f64 {
    match fold {
        Fold::Sum => values.sum(),
        Fold::Product => values.product(),
        Fold::Min => values.fold(f64::INFINITY, f64::min),
        Fold::Max => values.fold(f64::NEG_INFINITY, f64::max),
    }
}

/// Compares one row of each statement with `eval`, and returns how many were smooth at `point`.
fn compare(model: &Model, point: &[f64], random: &mut Rng) -> usize {
    let (algebra, n) = (Algebra::new(model), point.len());
    let evaluator = Evaluator {
        algebra: &algebra,
        point,
    };
    let sides: Vec<Interval> = point.iter().map(|&x| Interval::point(x)).collect();
    let mut compared = 0;
    for statement in algebra.statements() {
        let row = random.usize(statement.rows.clone());
        let taylor = Scalar::new(model)
            .weighted(&[(row as u32, Interval::ONE)], &sides)
            .clone();
        let all = || {
            taylor
                .hessian
                .iter()
                .chain(&taylor.gradient)
                .chain([&taylor.value])
        };
        let size = all().map(|x| x.mag()).fold(1.0, f64::max);
        if taylor.regularity < Regularity::Smooth || size > 1e12 {
            continue;
        }
        let error = 1e-9 * size + 1e3 * all().map(|x| x.width()).fold(0.0, f64::max);
        let check = |formula: &Symbolic, expected: Interval| {
            let value = evaluator.value(&algebra.at_row(formula, &statement, row), &[]);
            let text = || algebra.formula(formula).map(|x| x.text);
            let close = (value - expected.mid()).abs() <= error;
            assert!(
                close,
                "{:?} is {value}, not {expected}, in\n{}",
                text(),
                model.source()
            );
        };
        check(&statement.body, taylor.value);
        for i in 0..n {
            let first = algebra
                .derivative(&statement.body, &algebra.variable(i))
                .unwrap();
            check(&first, taylor.gradient[i]);
            for j in (0..n).filter(|_| n <= 6 || random.usize(..n) < 2) {
                let second = algebra.derivative(&first, &algebra.variable(j)).unwrap();
                check(&second, taylor.hessian[i * n + j]);
            }
        }
        compared += 1;
    }
    compared
}

fn random_formula(random: &mut Rng, depth: usize, names: &[&str], calls: &[&str]) -> String {
    if depth == 0 || random.u8(..8) == 0 {
        return (*random
            .choice(names.iter().chain(&["2", "0.3", "c"]).collect::<Vec<_>>())
            .unwrap())
        .into();
    }
    let index = format!("j{depth}");
    let (member, shifted) = (format!("x[{index}]"), format!("x[m - {index}]"));
    let inner = [names, &[&index, &member, &shifted]].concat();
    let body = random_formula(random, depth - 1, &inner, calls);
    let [a, b] = [(); 2].map(|()| random_formula(random, depth - 1, names, calls));
    match random.u8(..14) {
        0 | 1 => format!("({a} + {b})"),
        2 => format!("({a} - {b})"),
        3 | 4 => format!("({a})*({b})"),
        5 => format!("({a})/({b})"),
        6 => format!(
            "({a})^{}",
            random
                .choice(["2", "3", "(-1)", "(-2)", "0.5", "1.5"])
                .unwrap()
        ),
        7 => format!("({a})^({b})"),
        8 => format!("{}({a}, {b}, a)", random.choice(["min", "max"]).unwrap()),
        9 => format!(
            "{}({body} for {index} in 1..2)",
            random.choice(Fold::ALL).unwrap().name()
        ),
        12 => format!("atan2({a}, {b})"),
        10 | 11 if !calls.is_empty() => format!("{}({a}, {b})", random.choice(calls).unwrap()),
        _ => format!("{}({a})", random.choice(Function::ALL).unwrap().name()),
    }
}

#[test]
fn derivatives_of_random_formulas_agree_with_the_tape() {
    let mut random = Rng::with_seed(3);
    let mut compared = 0;
    for _ in 0..600 {
        let p = random_formula(&mut random, 3, &["s", "w", "a", "x[1]"], &[]);
        let q = random_formula(&mut random, 2, &["s", "w", "x[2]"], &["p"]);
        let row = random_formula(
            &mut random,
            3,
            &["a", "x[i]", "x[3]", "t[i]", "i", "r"],
            &["p", "q"],
        );
        let r = random_formula(&mut random, 2, &["a", "x[3]"], &[]);
        let source = format!(
            "var a, x[1..3] in [0, 1]\nconst c = 1.5\nconst m = 4\ndata t = [0.5, 1/3, 2]\n\
             let p(s, w) = {p}\nlet q(w, s) = {q}\nlet r = {r}\nterm {row} for i in 1..3"
        );
        // A formula may hold an undefined constant, such as asin(2).
        if let Ok(model) = Model::parse(&source) {
            let point = [(); 4].map(|()| 0.1 + 0.8 * random.f64());
            compared += compare(&model, &point, &mut random);
        }
    }
    assert!(compared > 150, "{compared}");
}

#[test]
fn derivatives_of_the_reference_problems_agree_with_the_tape() {
    let mut random = Rng::with_seed(4);
    for name in crate::examples::names() {
        let model = Model::parse(crate::examples::source(name).unwrap()).unwrap();
        let inside = |side: &Interval| {
            let (lo, hi) = (
                side.lo().max(side.hi().min(1.0) - 2.0),
                side.hi().min(side.lo().max(0.0) + 1.0),
            );
            lo + (hi - lo) * random.f64()
        };
        let point: Vec<f64> = model.region().iter().map(inside).collect();
        assert!(compare(&model, &point, &mut random) > 0, "{name}");
    }
}

#[test]
fn formulas_read_as_a_person_would_write_them() {
    let cases: [(&str, &[usize], &str); 16] = [
        ("r", &[0], "a/r"),
        ("(k*i/29)^3 + a*i/25000", &[0], "i/25000"),
        ("a*exp(-k*t[i]) - i", &[1], "-a*t[i]*exp(-k*t[i])"),
        ("a*exp(-k*t[i]) - i", &[1, 1], "a*t[i]^2*exp(-k*t[i])"),
        ("a*exp(-k*t[i]) - i", &[0, 0], "0"),
        ("a/(k + t[i])", &[1], "-a/(k + t[i])^2"),
        ("a/(k + t[i])", &[1, 1], "2*a/(k + t[i])^3"),
        ("(a - 1)^2 + 0.005*a^2", &[0, 0], "2.01"),
        ("sqrt(a^2 + k^2)", &[0], "a/sqrt(a^2 + k^2)"),
        ("sqrt(a^2 + k^2)", &[0, 0], "k^2/(a^2 + k^2)^(3/2)"),
        ("a/(1 + a)", &[0], "1/(1 + a)^2"),
        ("a*log(a)", &[0], "log(a) + 1"),
        ("abs(a - k)", &[1], "-sign(a - k)"),
        ("max(a, k^2)", &[1], "2*k*[a < k^2]"),
        ("sum(x[j]*t[i]^(j - 1) for j in 1..len(t))", &[4], "t[i]^2"),
        ("x[i]^2", &[3], "2*x[i]*[i = 2]"),
    ];
    for (formula, by, expected) in cases {
        let source = "var a, k, x[1..3] in [1, 2]\ndata t = [1, 2, 4]\n\
                      let r = sqrt(a^2 + k^2)\nterm {} for i in 1..3";
        let algebra = Algebra::new(&Model::parse(&source.replace("{}", formula)).unwrap());
        let derive =
            |expr: Symbolic, &j: &usize| algebra.derivative(&expr, &algebra.variable(j)).unwrap();
        let derivative = by.iter().fold(algebra.statements().remove(0).body, derive);
        assert_eq!(
            algebra.formula(&derivative).unwrap().text,
            expected,
            "{formula} by {by:?}"
        );
    }
}
