//! A search as a value: slicing, memory, working sets, the record, and counting minimizers.

use verimax_core::{
    Budget, ChangeKind, End, Fate, Model, Report, Scheme, Search, Status, examples,
};

use crate::truth::{advance, search};

fn example(name: &str) -> Model {
    Model::parse(examples::source(name).unwrap()).unwrap()
}

fn solved(model: &Model) -> Search {
    let mut search = search(model, Scheme::Auto, 1);
    assert_eq!(advance(&mut search, 50_000).status, Status::Solved);
    search
}

fn timeless(mut report: Report) -> (Report, u64) {
    let boxes = std::mem::take(&mut report.stats).boxes;
    (report, boxes)
}

#[test]
fn slicing_the_budget_changes_nothing() {
    for name in ["oet6", "bard", "evd61"] {
        let model = example(name);
        let mut stepped = search(&model, Scheme::Auto, 1);
        while stepped.step().is_some() {}
        assert_eq!(
            timeless(stepped.report()),
            timeless(solved(&model).report()),
            "{name}"
        );
    }
}

#[test]
fn each_isolated_minimizer_is_listed_once() {
    let cases = [
        ("var x in [-10, 10]\nresidual sin(50*x)", 319),
        ("var x, y in [-4, 4]\nterm 1 + sin(3*x)^2 + sin(2*y)^2", 35),
        ("var x in [0, 2]\nresidual (x - 1)*(x - 1.0001)", 2),
    ];
    for (text, count) in cases {
        let report = solved(&Model::parse(text).unwrap()).report();
        assert_eq!(report.minimizers.len(), count, "{text}");
        let mut sides = report.minimizers.iter().flat_map(|found| &found.sides);
        assert!(sides.all(|side| side.width() < 1e-4), "{text}");
    }
}

#[test]
fn a_small_memory_cap_loses_reuse_and_not_truth() {
    let model = example("oet6");
    let mut budget = Budget::default();
    budget.memory = 12_000;
    let mut cramped = search(&model, Scheme::Auto, 1);
    assert_eq!(cramped.advance(&budget), Status::Solved);
    assert!(cramped.memory() <= budget.memory);
    assert!(solved(&model).memory() > budget.memory);
    assert_eq!(cramped.report().minimizers.len(), 2);

    let changed = model.with_region("x3 in [-3, 10], x4 in [-3, 10]").unwrap();
    cramped.retarget(changed.clone());
    assert_eq!(cramped.advance(&budget), Status::Solved);
    let (reused, fresh) = (cramped.report(), solved(&changed).report());
    assert!(reused.lower <= fresh.upper && fresh.lower <= reused.upper);
    assert_eq!(reused.minimizers.len(), fresh.minimizers.len());
}

#[test]
fn one_outlier_among_thousands_of_rows_decides_the_fit() {
    let text = "var a in [-10, 10]\nvar k in [0, 3]\n\
                residual a*exp(-k*i/1000) - 2*exp(-i/1000) - max(0, 1 - abs(i - 1234)) for i in 1..3000";
    let report = solved(&Model::parse(text).unwrap()).report();
    assert!(report.lower > 0.49 && report.upper < 0.51, "{report:?}");
    assert!(report.active.iter().any(|&(row, _)| row == 1233));
}

#[test]
fn every_point_has_a_fate_that_is_true() {
    let model = example("jaulin");
    let search = solved(&model);
    let best = search.report().best_point.unwrap();
    assert!(matches!(search.fate(&best), Fate::Candidate { .. }));
    assert_eq!(search.fate(&[100.0, 0.0, 0.0, 0.0]), Fate::Outside);
    let mut rng = fastrand::Rng::with_seed(8);
    for round in 0..500 {
        let reach = 0.1f64.powi(round % 5 + 1);
        let point: Vec<f64> = best
            .iter()
            .map(|x| x * (1.0 + reach * (rng.f64() - 0.5)))
            .collect();
        let objective = model
            .values(&point)
            .iter()
            .fold(0.0, |most, f| f.abs().max(most));
        let Fate::Discarded { level, .. } = search.fate(&point) else {
            panic!("{point:?}")
        };
        assert!(objective > level && level >= search.report().upper);
    }
}

#[test]
fn a_step_splits_inside_its_box() {
    let mut search = search(&example("oet6"), Scheme::Auto, 1);
    let step = search.step().unwrap();
    assert_eq!((step.number, &*step.sides), (1, search.model().region()));
    let End::Split { unknown, at, .. } = step.end else {
        panic!("{step:?}")
    };
    assert!(step.sides[unknown].lo() < at && at < step.sides[unknown].hi());
}

#[test]
fn cutting_off_a_twin_and_growing_back_reuses_the_work() {
    let model = example("oet6");
    let mut search = solved(&model);
    let boxes = search.report().stats.boxes;
    for (region, minimizers) in [
        ("x1 in [0.5, 10]", 1),
        ("x1 in [-10, 0.5]", 1),
        ("x1 in [-10, 10]", 2),
    ] {
        let change = search.retarget(model.with_region(region).unwrap());
        assert_eq!((change.kind, change.added), (ChangeKind::Region, 0));
        assert_eq!(advance(&mut search, 50_000).minimizers.len(), minimizers);
    }
    assert!(search.report().stats.boxes <= boxes + boxes / 4);
}

#[test]
fn a_pole_does_not_hide_the_row_that_rules_it_out() {
    let text =
        "var x in [0, 2]\nresidual sin(x)/x^3\nterm x\nterm 3 - 4*x - 10*(i - 3)^2 for i in 1..100";
    assert_eq!(
        solved(&Model::parse(text).unwrap())
            .report()
            .minimizers
            .len(),
        1
    );
}

#[test]
fn the_lower_bound_is_still_raised_when_no_point_can_be_proved_feasible() {
    let waves = "var x[1..4] in [-4, 4]\nterm sum(x[j]^2/9 + 3*sin(3*x[j] + j) for j in 1..4) + x[1]*x[2]/5";
    let optimum = solved(&Model::parse(waves).unwrap()).report().upper;
    let text = format!("{waves}\nvar y in [0, 2]\nconstraint (y^2 - 2)^2 <= 0");
    let report = advance(
        &mut search(&Model::parse(&text).unwrap(), Scheme::Auto, 1),
        100_000,
    );
    assert_eq!(report.status, Status::Unresolved);
    assert!(
        report.lower <= optimum && optimum - report.lower < 1e-3,
        "{report:?}"
    );
}

#[test]
fn a_plateau_with_slanted_kinks_is_not_paved() {
    let text = "var x, y in [-100, 100]\nterm abs(x - 1) + abs(y - 2) + abs(x + y - 3.5)";
    let report = solved(&Model::parse(text).unwrap()).report();
    assert!(report.lower <= 0.5 && 0.5 <= report.upper);
    assert!(report.stats.boxes < 200);
}

#[test]
fn a_worse_optimum_keeps_the_lower_bound() {
    let model = example("jaulin");
    let before = solved(&model);
    let more = model.extend("residual a1 + a2 - 11", &Default::default());
    for changed in [more, model.with_region("k1 in [-1, -0.9]")] {
        let mut search = before.clone();
        assert!(!search.retarget(changed.unwrap()).best_point_kept);
        assert!(search.progress().lower >= before.progress().lower);
    }
}
