//! Random models whose optimum is known, because a minimizer was planted in them.
//!
//! For any formula g, the difference d = g(x) - g(p) vanishes at the planted point p. Each group of
//! rows is built from such differences so that its largest is at least c on the region, and
//! is c at p.

use fastrand::Rng;
use verimax_core::{Model, Scheme};

use crate::truth::{Faults, Truth, advance, number, schemes, search};

/// A model and its planted minimizers. All coordinates are in tenths, so most are not doubles.
pub struct Planted {
    pub model: Model,
    pub points: Vec<Vec<i32>>,
    pub region: Vec<[i32; 2]>,
    level: String,
}

/// A formula in `$0`, `$1`, ... with kinks, poles and edges of domains among its parts.
fn formula(rng: &mut Rng, unknowns: usize, depth: u32) -> String {
    const FORMS: [&str; 39] = [
        "(A + B)",
        "(A - B)",
        "(A + B)",
        "A*B",
        "A*B",
        "A*(C)",
        "(A + C)",
        "A/(B + C)",
        "(A)^2",
        "(A)^3",
        "(A + C)^-2",
        "abs(A)^1.5",
        "(1.5 + A)^(B + pi/7)",
        "abs(A - C)",
        "min(A, B)",
        "hypot(A, B + C)",
        "(A if C < 1 else B*floor(C))",
        "abs((A + 1j)/(C + 1j*B) - 1j)",
        "re(1/(1 + 1/(A + 1j*B)))",
        "im(sqrt(A + 1j*B)*exp(1j*A))",
        "arg(A + C + 1j*B)",
        "max(A, B)",
        "sqrt(A + 1)",
        "log(A + 2)",
        "exp(A)",
        "sin(3*A)",
        "cos(A)",
        "tan(A)",
        "(atan(A) + tanh(B))",
        "(sinh(A) - cosh(B))",
        "(asin(A/3) + acos(B/2))",
        "log10(abs(A))",
        "(erf(A) - erfc(B + C))",
        "(expm1(A) + log1p(B))",
        "(exp2(A) - log2(B + 2))",
        "cbrt(A + C)",
        "(asinh(A) + acosh(B + 2) - atanh(A/2))",
        "sinc(4*A)",
        "atan2(A, B + C)",
    ];
    if depth == 0 || rng.u8(..6) == 0 {
        return format!("${}", rng.usize(..unknowns));
    }
    let form = FORMS[rng.usize(..FORMS.len())].replace('C', &format!("{}/10", rng.i32(-25..=25)));
    let [a, b] = [(); 2].map(|()| formula(rng, unknowns, depth - 1));
    form.replace('A', &a).replace('B', &b)
}

fn at(formula: &str, coordinates: impl Iterator<Item = String>) -> String {
    coordinates
        .enumerate()
        .fold(formula.into(), |text, (j, value)| {
            text.replace(&format!("${j}"), &value)
        })
}

/// A formula that is defined, and vanishes, at each of the points.
pub fn difference(rng: &mut Rng, points: &[Vec<i32>]) -> String {
    let unknowns = points[0].len();
    let value = |g: &str, point: &[i32]| at(g, point.iter().map(|tenths| format!("({tenths}/10)")));
    let factor = |point: &Vec<i32>| {
        let mut draws = std::iter::repeat_with(|| {
            formula(rng, unknowns, if points.len() == 1 { 3 } else { 2 })
        });
        let g = draws
            .find(|g| {
                points
                    .iter()
                    .all(|p| Model::empty().enclose(&value(g, p)).is_ok())
            })
            .unwrap();
        format!(
            "({} - {})",
            at(&g, (0..unknowns).map(|j| format!("x{j}"))),
            value(&g, point)
        )
    };
    format!(
        "({})",
        points.iter().map(factor).collect::<Vec<_>>().join("*")
    )
}

impl Planted {
    /// With `residuals_only`, every scheme applies.
    pub fn new(rng: &mut Rng, residuals_only: bool) -> Self {
        let unknowns = rng.usize(1..=3);
        let count = if rng.u8(..4) == 0 { 2 } else { 1 };
        let points: Vec<Vec<i32>> = (0..count)
            .map(|_| (0..unknowns).map(|_| rng.i32(-15..=15)).collect())
            .collect();
        let side = |j: usize| {
            let values = || points.iter().map(|point| point[j]);
            let mut margin = || if rng.u8(..5) == 0 { 0 } else { rng.i32(1..=25) };
            [
                values().min().unwrap() - margin(),
                values().max().unwrap() + margin(),
            ]
        };
        let region: Vec<[i32; 2]> = (0..unknowns).map(side).collect();
        let level = ["0", "0.001", "0.3", "7", "-2.1"]
            [rng.usize(..if residuals_only { 4 } else { 5 })]
        .to_owned();
        let mut planted = Self {
            model: Model::empty(),
            points,
            region,
            level,
        };

        let mut text = planted
            .region
            .iter()
            .enumerate()
            .map(|(j, [lo, hi])| format!("var x{j} in [{lo}/10, {hi}/10]; "))
            .collect::<String>();
        for _ in 0..unknowns + rng.usize(..2) {
            text = text + &planted.rows(rng, residuals_only) + "; ";
        }
        planted.model = Model::parse(&text).unwrap();
        planted
    }

    /// Statements that keep the planted points optimal, in any region that holds them.
    pub fn rows(&self, rng: &mut Rng, residuals_only: bool) -> String {
        let [d, e] = [(); 2].map(|()| difference(rng, &self.points));
        let c = &self.level;
        let role = if residuals_only || (!c.starts_with('-') && rng.bool()) {
            "residual"
        } else {
            "term"
        };
        match rng.u8(..7) {
            0 | 1 => format!("{role} {c} + {d}; {role} {c} - 2*{d}"),
            2 => format!("{role} {c} + {d}; {role} {c} + {e}; {role} {c} + {d}^2 - {d} - {e}"),
            3 => format!("{role} {c} + {d}^2 + {e}^2"),
            4 => format!("{role} {c} + abs({d})"),
            5 if rng.bool() => format!("{role} {c} + {d} + {e}^2; constraint 0 <= {d} <= 2"),
            5 => format!("{role} {c} + {d} + {e}^2; constraint {d} >= 0"),
            // The rows of a fit, with errors of alternating sign.
            _ if role == "residual" => format!("residual {d} + i*{e} + {c}*(-1)^i for i in 0..4"),
            _ => format!("term {c} + (-1)^i*({d} + i*{e}) for i in 0..4"),
        }
    }

    /// What is known in this region, if it holds a planted point.
    pub fn truth(&self, region: &[[i32; 2]]) -> Option<Truth> {
        let inside = |point: &&Vec<i32>| {
            point
                .iter()
                .zip(region)
                .all(|(x, [lo, hi])| (lo..=hi).contains(&x))
        };
        let exact = |point: &Vec<i32>| {
            point
                .iter()
                .map(|tenths| number(format!("{tenths}/10")))
                .collect()
        };
        let minimizers: Vec<_> = self.points.iter().filter(inside).map(exact).collect();
        (!minimizers.is_empty()).then(|| Truth {
            optimum: number(&self.level),
            minimizers,
        })
    }
}

/// The seeds to run. `VERIMAX_SEEDS=50` makes fifty times as many.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("VERIMAX_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

fn holds_what_was_planted(count: u64, budgets: &[u64], chosen: fn(Scheme) -> bool) {
    let mut faults = Faults::default();
    for seed in seeds(count) {
        let planted = Planted::new(&mut Rng::with_seed(seed), seed % 2 == 0);
        let (model, truth) = (&planted.model, planted.truth(&planted.region).unwrap());
        for scheme in schemes(model).filter(|&scheme| chosen(scheme)) {
            let mut search = search(model, scheme, if seed % 5 == 4 { 2 } else { 1 });
            for &boxes in budgets {
                let report = advance(&mut search, boxes);
                let context = || {
                    format!(
                        "seed {seed}, {scheme}: {}",
                        model.source().replace('\n', "; ")
                    )
                };
                faults.note(truth.check(model, &report), &report, context);
            }
        }
    }
    faults.assert_none();
}

#[test]
fn auto_holds_the_planted_minimizers() {
    holds_what_was_planted(300, &[3, 300], |scheme| scheme == Scheme::Auto);
}

#[test]
fn the_papers_schemes_hold_the_planted_minimizers() {
    holds_what_was_planted(50, &[3, 60], |scheme| scheme != Scheme::Auto);
}
