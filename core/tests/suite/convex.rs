//! The cost of a model does not depend on its spelling, and convex models end in a few boxes.

use fastrand::Rng;
use verimax_core::{Model, Scheme, Sources, Status};

use crate::planted::seeds;
use crate::truth::{Faults, Truth, advance, check_claims, number, search};

/// The boxes that a model takes, which must be at most `most`.
fn boxes(text: &str, most: u64) -> u64 {
    let mut search = search(&Model::parse(text).unwrap(), Scheme::Auto, 1);
    let report = advance(&mut search, most);
    assert_eq!(report.status, Status::Solved, "in {most} boxes: {text}");
    report.stats.boxes
}

#[test]
fn a_fit_costs_about_the_same_in_every_spelling() {
    for fit in [
        "var a, b, c in [-3, 3]; let f(i) = a*b + (a + b)*i/4 + c^2*i^2/16; let y(i) = 4*sin(i/2)",
        "var a, b, c, d in [-9, 9]; let f(i) = (a + b*i)/(1 + c*i + d*i^2); let y(i) = exp(i/9)",
        "var a in [0.001, 10]; var b in [100, 10000]; var c in [10, 1000]
         let f(i) = a*exp(b/(5*i + c)); let y(i) = 0.0056*exp(6181/(5*i + 390)) + 3*sin(i^2)",
    ] {
        let usual = boxes(&format!("{fit}; residual f(i) - y(i) for i in 1..12"), 200);
        for rows in [
            "term f(i) - y(i) for i in 1..12; term y(i) - f(i) for i in 1..12",
            "term max(f(i) - y(i), -(f(i) - y(i))) for i in 1..12",
            "term 2*abs(y(i) - f(i)) for i in 1..12",
            "term (f(i) - y(i))^2 for i in 1..12",
            "residual f(i) - y(i) for i in 1..7; residual y(i) - f(i) for i in 8..12",
            "residual f(i) - y(i) for i in 1..10; residual y(i) - f(i) for i in 11..12",
        ] {
            boxes(&format!("{fit}; {rows}"), 3 * usual + 40);
        }
    }
}

#[test]
fn a_norm_costs_about_as_much_as_its_square() {
    let text = |root: &str| {
        format!(
            "var x[1..6] in [-1, 1]; term {root}(sum(x[j]^2 for j in 1..6))
             let d(i) = sum((x[j] - sin(i*i*j + j*j*i/7))^2 for j in 1..6)
             constraint {root}(d(i)) >= {root}(3) for i in 1..60"
        )
    };
    boxes(&text("sqrt"), 3 * boxes(&text(""), 100) + 100);
}

#[test]
fn convex_models_end_in_a_few_boxes() {
    for n in [2, 12] {
        let head = format!(
            "var x[1..{n}] in [0.01, 3]; const n = {n}; let p(i, j) = 1 + sin(i*i*j + j*j*i/7)
             let norm(i) = sqrt(sum((x[j] - p(i, j))^2 for j in 1..n))
             let plane(i) = sum((p(i, j) - 1)*(x[j] - 1) for j in 1..n)"
        );
        for rows in [
            "term (1 + i/50)*norm(i) + p(i, 1)/3 for i in 1..60",
            "term sum(norm(i) for i in 1..9)",
            "var idle in [0, 1]; term norm(i) for i in 1..9",
            "term log(sum(exp(plane(i)) for i in 1..3*n))",
            "term plane(1); constraint norm(i) <= 1.3*sqrt(n) for i in 1..9",
            "term norm(i) for i in 1..9; constraint sum(x[j] for j in 1..n) == n",
            "term sum(x[j]*log(x[j]/j) for j in 1..n); constraint plane(2) == 0.1",
            "term sum(j/x[j] for j in 1..n); constraint x[j]*x[j + 1]^1.5 <= 2 + j/n for j in 1..n - 1",
        ] {
            boxes(&format!("{head}; {rows}"), 40);
        }
    }
}

#[test]
fn a_tiny_convex_model_is_narrowed_in_its_own_units() {
    let text = "var x[1..10] in [-1, 1]
        term sqrt(sum((x[j] - 1e-5*sin(i*i*j))^2 for j in 1..10)) for i in 1..50";
    boxes(text, 100);
}

#[test]
fn denominators_are_cleared_from_constraints() {
    let text = "var x in [100, 10000]; var y, z in [1000, 10000]; var s, t, u, v, w in [10, 1000]
        term x + y + z
        constraint 800*s/x/u + 100/u - 80000/(x*u) <= 1
        constraint 1200*t/y/v + s/v - 1200*s/y/v <= 1
        constraint 1250000/(z*w) + t/w - 2500*t/z/w <= 1
        constraint s + u <= 400; constraint t + v - s <= 400; constraint w - t <= 100";
    boxes(text, 1000);
}

/// Rows whose objective is at least 0.3 for positive unknowns, and 0.3 at (a, b, c).
const PLANTED: [&str; 18] = [
    "term sqrt((x - a + 0.3*(-1)^i)^2 + (y - b)^2 + (z - c)^2) for i in 1..4",
    "term sqrt(r + 0.09)",
    "term min(sqrt(r + 0.09), sqrt((x - b)^2 + (y - c)^2 + (z - a)^2 + 0.09))",
    "term log((exp(x - a) + exp(a - x + y - b) + exp(b - y + z - c) + exp(c - z))/4) + 0.3",
    "term x/a + y*a/(x*b) + b*z/(y*c) + c/z - 3.7",
    "term x - a + 0.3; constraint sqrt((x - a - 1)^2 + (y - b)^2 + (z - c)^2) <= 1",
    "term x - a + 0.3; constraint a*y/(b*x) + a*b*z/(x*y*c) + a*c/(z*x) <= 3",
    "term x - a + 0.3 - 0.2*(y - b)^2; constraint (x - a - 1)^2 + (y - b)^2 + (z - c)^2 == 1",
    "term x - a + 0.3 - 0.2*(z - c)^2; constraint sqrt((x - a - 1)^2 + (y - b)^2 + (z - c)^2) == 1",
    "term x - a + 0.3 + (z - c)^2; constraint a*y/(b*x) + a*b/(x*y) == 2",
    "term 0.3 + r + (x - a); constraint sqrt((x - a + 1)^2) >= 1 + (z - c)^2; constraint x >= a - 1",
    "term e(i) for i in 1..5; term -e(i) for i in 1..5",
    "term e(i)^2/0.3 for i in 1..5",
    "term max(g(i), -g(i)) for i in 1..5; term 0.3 + (z - c)^2",
    "residual g(i) for i in 1..3; residual -g(i) for i in 4..7; term 0.3 + abs(z - c)",
    "term z - c + 0.3; constraint abs(g(i)) <= z - c + 0.3 for i in 1..5",
    "term 0.3 + r; constraint e(i) <= 0.4 for i in 1..5; constraint e(i) >= -0.5 for i in 1..5",
    "term 0.3 + r; constraint g(i) <= 0.5 for i in 1..5; constraint -0.4 <= g(i) for i in 1..5",
];

/// Each is searched in a random region, which may miss the minimizer, then in all, then with more rows.
#[test]
fn planted_minimizers_survive_what_if_changes() {
    let mut faults = Faults::default();
    for seed in seeds(3 * PLANTED.len() as u64) {
        let mut rng = Rng::with_seed(seed);
        let point = [(); 3].map(|()| format!("{}/10", rng.i32(3..=20)));
        let [a, b, c] = &point;
        let rows = PLANTED[seed as usize % PLANTED.len()];
        let text = format!(
            "var x, y, z in [0.1, 3]; const a = {a}; const b = {b}; const c = {c}
             let r = (x - a)^2 + (y - b)^2 + (z - c)^2
             let e(i) = (x + y*i)/(1 + z*i) - ((a + b*i)/(1 + c*i) + 0.3*(-1)^i)
             let g(i) = x*exp(y*i/4) - (a*exp(b*i/4) + 0.3*(-1)^i)
             {rows}"
        );
        let mut truth = Truth {
            optimum: number("0.3"),
            minimizers: vec![point.iter().map(number).collect()],
        };
        if rows.contains("min(") {
            truth.minimizers.push([b, c, a].map(number).into());
        }
        let whole = Model::parse(&text).unwrap();
        let side = format!(
            "x in [{}/10, 3], y in [0.1, {}/10]",
            rng.i32(1..20),
            rng.i32(5..=30)
        );
        let part = whole.with_region(&side).unwrap();
        let more = whole
            .extend("term sin(5*x*y)*0.3", &Sources::new())
            .unwrap();

        let mut search = search(&part, Scheme::Auto, 1);
        let report = advance(&mut search, 60);
        faults.note(check_claims(&part, &report), &report, || {
            format!("{text} | {side}")
        });
        for model in [whole, more] {
            search.retarget(model.clone());
            let report = advance(&mut search, 200);
            faults.note(truth.check(&model, &report), &report, || {
                format!("{text} | {side}")
            });
        }
    }
    faults.assert_none();
}
