//! Models with only constraints, which ask for their feasible set.

use std::f64::consts::{PI, SQRT_2};

use fastrand::Rng;
use verimax_core::{
    Budget, ChangeKind, Fate, Interval, Model, Report, Scheme, Search, Sources, Status,
};

use crate::planted::{difference, seeds};
use crate::truth::{advance, number, search};

const BOXES: u64 = 50_000;

fn solved(text: &str) -> (Search, Report) {
    let mut search = search(&Model::parse(text).unwrap(), Scheme::Auto, 1);
    let report = advance(&mut search, BOXES);
    assert_eq!(report.status, Status::Solved, "{text}\n{report:?}");
    assert_eq!(
        (report.lower, report.upper, &report.reason),
        (0.0, 0.0, &None)
    );
    (search, report)
}

fn changed(search: &mut Search, statement: &str) -> (ChangeKind, Report) {
    let model = search.model().extend(statement, &Sources::new()).unwrap();
    (search.retarget(model).kind, advance(search, BOXES))
}

fn lone_solutions(report: &Report) -> usize {
    let clusters = report.minimizers.iter();
    clusters.filter(|found| found.unique.is_some()).count()
}

/// Each side holds its exact range, and hardly more.
fn assert_tight(sides: &[Interval], exact: &[[f64; 2]]) {
    for (side, [lo, hi]) in sides.iter().zip(exact) {
        let excess = [lo - side.lo(), side.hi() - hi];
        assert!(
            excess.iter().all(|x| (-1e-14..1e-5).contains(x)),
            "{sides:?}"
        );
    }
}

#[test]
fn every_solution_gets_a_tiny_box_of_its_own() {
    let (_, report) = solved("var x in [0, 200]; constraint sin(x) == 0");
    assert_eq!((report.minimizers.len(), lone_solutions(&report)), (64, 64));
    for (k, found) in (0..).zip(&report.minimizers) {
        assert!(found.sides[0].contains(f64::from(k) * PI) && found.sides[0].width() < 1e-3);
    }
}

#[test]
fn a_system_is_solved_under_every_scheme_in_parts_and_after_saving() {
    let text =
        "var x, y in [-10, 10]; constraint sin(x + y/10) == 0.2; constraint cos(y - x/7) == 0.1";
    let model = Model::parse(text).unwrap();
    for (threads, &scheme) in (1..).zip(Scheme::ALL) {
        let mut search = search(&model, scheme, threads);
        let mut parts = search.split(2);
        parts
            .iter_mut()
            .for_each(|part| part.advance(&Budget::boxes(5)));
        search.merge(parts, 0.0).unwrap();
        search.advance(&Budget::boxes(30));
        let mut bytes = Vec::new();
        search.write_to(&mut bytes).unwrap();
        let report = advance(&mut Search::from_bytes(&bytes).unwrap(), BOXES);
        assert_eq!((report.minimizers.len(), lone_solutions(&report)), (41, 41));
    }
}

#[test]
fn only_what_is_proved_is_called_a_lone_solution() {
    for (constraints, boxes, lone) in [
        ("x^2 == 2; constraint x >= 0", 1, 1),
        ("x^2*(x^2 - 2) == 0", 3, 2),
        ("x^2 == 1; constraint x^3 == x", 2, 2),
        ("(x - 1)*(x - 1 - 1e-9)*(x + 1) == 0", 2, 1),
        // The root on the right just fails, which doubles cannot show.
        ("x^2 == 2; constraint x <= sqrt(2) - 1e-30", 2, 1),
    ] {
        let (_, report) = solved(&format!("var x in [-2, 2]; constraint {constraints}"));
        let found = (report.minimizers.len(), lone_solutions(&report));
        assert_eq!(found, (boxes, lone), "{constraints}");
    }
}

#[test]
fn a_set_with_room_is_paved_and_its_hull_is_tight() {
    let (search, report) =
        solved("var x, y in [-3, 3]; constraint (x - 0.3)^2 + 2*(y + x/3)^2 <= 2");
    let reach = 11f64.sqrt() / 3.0;
    let exact = [[0.3 - SQRT_2, 0.3 + SQRT_2], [-0.1 - reach, -0.1 + reach]];
    assert_tight(&report.minimizers[0].sides, &exact);
    let mut area = 0.0;
    search.pieces(0, |piece| {
        area += piece.sides[0].width() * piece.sides[1].width()
    });
    assert!((1.0..1.01).contains(&(area / (PI * SQRT_2))), "{area}");
}

#[test]
fn changes_keep_the_set_until_there_is_an_objective() {
    let (mut search, _) = solved("var x, y in [-3, 3]; constraint x^2 + y^2 == 2");
    let (kind, report) = changed(&mut search, "constraint x^2 >= 1");
    assert_eq!((kind, report.minimizers.len()), (ChangeKind::MoreRows, 2));
    assert_tight(&report.minimizers[1].sides, &[[1.0, SQRT_2], [-1.0, 1.0]]);

    let (kind, report) = changed(&mut search.clone(), "term x - 5");
    assert_eq!((kind, report.status), (ChangeKind::Afresh, Status::Solved));
    assert!((report.lower + 5.0 + SQRT_2).abs() < 1e-4);

    let (_, report) = changed(&mut search, "constraint x*y == 0.3");
    assert_eq!((report.minimizers.len(), lone_solutions(&report)), (2, 2));
    assert_eq!(
        changed(&mut search, "constraint y >= 1").1.status,
        Status::Empty
    );
}

#[test]
fn planted_points_are_never_lost() {
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let unknowns = rng.usize(1..=3);
        let mut point = || (0..unknowns).map(|_| rng.i32(-15..=15)).collect();
        let points: Vec<Vec<i32>> = vec![point(), point()];
        let declare = |j| format!("var x{j} in [-1.5, 2]\n");
        let text: String = (0..unknowns).map(declare).collect();
        let mut model = Model::parse(&text).unwrap();
        let mut search: Option<Search> = None;
        for change in 0..=unknowns {
            let relation = ["==", "==", "<=", ">="][rng.usize(..4)];
            let row = format!("constraint {} {relation} 0", difference(rng, &points));
            model = model.extend(&row, &Sources::new()).unwrap();
            model = model
                .with_region(&format!("x0 in [-1.5, {}]", 2 + change % 2))
                .unwrap();
            let search =
                search.get_or_insert_with(|| crate::truth::search(&model, Scheme::Auto, 1));
            search.retarget(model.clone());
            let report = advance(search, 300);
            let context = format!("seed {seed}: {}", model.source());
            assert!(report.lower <= 0.0 && 0.0 <= report.upper, "{context}");
            let mut lone = Vec::new();
            for point in &points {
                let exact =
                    Vec::from_iter(point.iter().map(|tenths| number(format!("{tenths}/10"))));
                let meets = |sides: &[Interval]| {
                    let mut pairs = exact.iter().zip(sides);
                    pairs.all(|(x, side)| x.is_subset(*side))
                };
                let home = report
                    .minimizers
                    .iter()
                    .position(|found| meets(&found.sides));
                let home = home.unwrap_or_else(|| panic!("a point is lost, {context}"));
                lone.extend(report.minimizers[home].unique.as_ref().map(|_| home));
                if exact.iter().all(|x| x.is_point()) {
                    let fate = search.fate(&Vec::from_iter(exact.iter().map(|x| x.mid())));
                    assert!(matches!(fate, Fate::Candidate { .. }), "{context}");
                }
            }
            assert!(
                points[0] == points[1] || lone.len() < 2 || lone[0] != lone[1],
                "{context}"
            );
        }
    }
}

#[test]
fn a_residual_over_an_empty_range_does_not_ask_for_the_feasible_set() {
    let text = "var x in [-1, 1]; constraint x <= 0.5; residual x - 3 for i in 1..0";
    assert!(Model::parse(text).unwrap().check_complete().is_err());
}
