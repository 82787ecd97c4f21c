//! Searches and what they report. Never edit this file to suit a later change.

use std::collections::HashSet;
use std::f64::consts::PI;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use serde_json::{Value, json};
use verimax_core::{
    Budget, Change, ChangeKind, End, Fate, Interval, Minimizer, Part, Piece, Progress, Report,
    RestoreError, Scheme, Search, Settings, Stats, Status, Step, Stop, Test, solve,
};

use crate::{LINE, assert_near, holds, parse};

/// The optimum is -1, at 81 points, so that any solver needs many boxes.
fn waves() -> Search {
    let model = parse("var x, y in [0, 30]; term sin(x)*cos(x) + sin(y)*cos(y)");
    let mut settings = Settings::default();
    settings.threads = 1;
    Search::new(model, settings)
}

const TROUGH: [f64; 2] = [0.75 * PI, 1.75 * PI];

#[track_caller]
fn assert_solves(search: &mut Search, optimum: f64, minimizers: usize) {
    assert_eq!(search.advance(&Budget::default()), Status::Solved);
    let report = search.report();
    assert!(report.lower <= optimum && optimum <= report.upper);
    assert!(report.upper - report.lower <= 2e-6);
    assert_eq!(report.minimizers.len(), minimizers);
}

#[test]
fn a_report_has_the_answer() {
    let report: Report = solve(&parse(LINE));
    assert_eq!((report.status, &report.reason), (Status::Solved, &None));
    assert_eq!(report.variables, ["a", "b"]);
    assert!(report.lower <= 0.5 && 0.5 <= report.upper);
    assert_near(&[report.lower, report.upper], &[0.5, 0.5]);
    assert_near(report.best_point.as_ref().unwrap(), &[1.0, 0.5]);
    assert_eq!(report.nearby_point, report.best_point);
    let mut active: Vec<(usize, f64)> = report.active.clone();
    active.sort_by_key(|&(row, _)| row);
    let (rows, values): (Vec<usize>, Vec<f64>) = active.into_iter().unzip();
    assert_eq!(rows, [0, 1, 2]);
    assert_near(&values, &[0.5, -0.5, 0.5]);

    let [line]: &[Minimizer; 1] = report.minimizers[..].try_into().unwrap();
    let argument: &Option<String> = &line.unique;
    assert!(holds(&line.sides, &[1.0, 0.5]) && argument.is_some());
    assert!(line.boxes >= 1usize && line.lower <= 0.5 && line.on_boundary.is_empty());
    let edge = solve(&parse("var x, y in [-1, 1]; term x^2 + y"));
    assert_eq!(edge.minimizers[0].on_boundary, [1usize]);

    let Stats {
        boxes,
        newton,
        lp,
        propagation,
        local,
        seconds,
        ..
    } = report.stats;
    let counts: [u64; 5] = [boxes, newton, lp, propagation, local];
    let json: Value = serde_json::from_str(&report.to_json()).unwrap();
    let names = ["boxes", "newton", "lp", "propagation", "local"];
    assert_eq!(
        names.map(|name| json["stats"][name].as_u64()),
        counts.map(Some)
    );
    assert_eq!(json["stats"]["seconds"].as_f64(), Some(seconds));
    assert_eq!(json["optimum"], json!([report.lower, report.upper]));
}

#[test]
fn each_status_is_reached() {
    let empty = solve(&parse("var x in [0, 1]; term x; constraint x >= 2"));
    assert_eq!((empty.status, empty.lower), (Status::Empty, f64::INFINITY));
    let unbounded = solve(&parse("var x in [0, 1]; term log(x)"));
    assert_eq!(unbounded.status, Status::Unresolved);
    assert!(unbounded.lower == f64::NEG_INFINITY && unbounded.reason.is_some());

    assert_eq!(waves().status(), Status::Stopped(Stop::Waiting));
    let (mut small, mut interrupted) = (Budget::default(), Budget::default());
    small.memory = 1usize;
    interrupted.interrupt = Some(Arc::new(AtomicBool::new(true)));
    assert_eq!(Budget::seconds(2.0).seconds, Some(2.0));
    assert_eq!(Budget::boxes(2).boxes, Some(2u64));
    for (budget, stop) in [
        (Budget::seconds(0.0), Stop::Seconds),
        (Budget::boxes(2), Stop::Boxes),
        (small, Stop::Memory),
        (interrupted, Stop::Interrupt),
    ] {
        assert_eq!(waves().advance(&budget), Status::Stopped(stop));
    }
    let statuses = [
        Status::Solved,
        Status::Stopped(Stop::Boxes),
        Status::Unresolved,
        Status::Empty,
    ];
    assert_eq!(
        statuses.map(Status::name),
        ["solved", "stopped", "unresolved", "empty"]
    );
}

#[test]
fn every_scheme_and_setting_is_taken() {
    let Settings {
        scheme,
        rtol,
        atol,
        xtol,
        sigma,
        threads,
        ..
    } = Settings::default();
    assert_eq!((scheme, threads), (Scheme::Auto, 0usize));
    assert_eq!([rtol, atol, xtol, sigma], [1e-6, 1e-9, 1e-6, 2.0]);
    for (scheme, name) in [
        (Scheme::Auto, "auto"),
        (Scheme::Epigraph, "epigraph"),
        (Scheme::Squared, "squared"),
        (Scheme::Direct, "direct"),
    ] {
        assert!(Scheme::ALL.contains(&scheme));
        assert_eq!([scheme.name(), &scheme.to_string()], [name; 2]);
        assert_eq!(name.parse::<Scheme>(), Ok::<_, String>(scheme));
        let mut search = Search::new(parse(LINE), Settings::default());
        let mut settings = search.settings().clone();
        (settings.scheme, settings.atol, settings.threads) = (scheme, 1e-8, 2);
        assert_eq!(settings.validate(), Ok::<_, String>(()));
        assert_eq!(scheme.applies_to(search.model()), Ok::<_, String>(()));
        search.set_settings(settings.clone());
        assert_eq!(search.settings(), &settings);
        assert_solves(&mut search, 0.5, 1);
        settings.rtol = -1.0;
        assert!(settings.validate().is_err());
    }
    assert!("no such scheme".parse::<Scheme>().is_err());
    assert!(Scheme::Squared.applies_to(waves().model()).is_err());
}

#[test]
fn a_search_tells_its_steps() {
    let mut search = waves();
    let steps: Vec<Step> = std::iter::from_fn(|| search.step()).collect();
    assert_eq!((steps[0].number, search.status()), (1u64, Status::Solved));
    assert_eq!(steps[0].sides, search.model().region());
    assert!(
        steps
            .iter()
            .any(|step| matches!(step.end, End::Split { .. }))
    );
    for step in &steps {
        let [before, after] = step.upper;
        assert!(before >= after && after >= -1.0);
        let narrowed: &Vec<(Test, Vec<Interval>)> = &step.narrowed;
        assert!(narrowed.iter().all(|(_, left)| left.len() == 2));
        match step.end {
            End::Split { unknown, at, .. } => assert!(step.sides[unknown].contains(at)),
            End::Discarded { test, level, .. } => assert!(test == Test::Newton || level >= -1.0),
            End::Kept | End::Requeued => {
                assert!(!holds(&step.sides, &TROUGH) || step.lower <= -1.0)
            }
            _ => {}
        }
    }
    let tests = [
        Test::Bound,
        Test::Infeasible,
        Test::Propagation,
        Test::Relaxation,
        Test::Curvature,
        Test::Newton,
        Test::Merged,
    ];
    let names: HashSet<&'static str> = tests.map(Test::name).into();
    assert_eq!(names.len(), tests.len());
}

#[test]
fn a_search_can_be_looked_at() {
    let mut search = waves();
    search.advance(&Budget::boxes(3));
    let Progress {
        lower,
        upper,
        open,
        stats,
        ..
    } = search.progress();
    assert!(lower <= -1.0 && -1.0 <= upper && open > 0usize && stats.boxes == 3);
    assert_solves(&mut search, -1.0, 81);
    let history: &[Progress] = search.history();
    assert!(history.len() > 1 && history.iter().all(|at| at.lower <= -1.0));
    assert_near(
        &search.model().values(search.best_point().unwrap()),
        &[-1.0],
    );
    assert!(search.memory() > 0usize);

    assert_eq!(search.fate(&[-1.0, 0.0]), Fate::Outside);
    let Fate::Discarded {
        sides,
        test,
        level,
        step,
        ..
    } = search.fate(&[1.0, 1.0])
    else {
        panic!("the point is no minimizer");
    };
    assert!(holds(&sides, &[1.0, 1.0]) && (1..=search.progress().stats.boxes).contains(&step));
    assert!(test == Test::Newton || level <= 2f64.sin());

    let (mut remaining, mut discarded) = (0, 0);
    search.pieces(usize::MAX, |piece: Piece<'_>| {
        let Piece {
            sides,
            test,
            born,
            step,
            ..
        } = piece;
        assert!(sides.len() == 2 && born <= step && test.is_none() == (step == u64::MAX));
        *test.map_or(&mut remaining, |_: Test| &mut discarded) += 1;
    });
    assert!(remaining >= 81 && discarded > 0);

    let mut line = Search::new(parse(LINE), Settings::default());
    assert_solves(&mut line, 0.5, 1);
    let Fate::Candidate { sides, lower, .. } = line.fate(&[1.0, 0.5]) else {
        panic!("the point is the minimizer");
    };
    assert!(holds(&sides, &[1.0, 0.5]) && lower <= 0.5);
}

#[test]
fn a_search_follows_its_model() {
    let mut search = waves();
    assert_solves(&mut search, -1.0, 81);
    let model = search.model().clone();
    assert_eq!(search.retarget(model.clone()).kind, ChangeKind::Same);

    let wider = model.with_region("x in [0, 33]").unwrap();
    let Change {
        kind,
        kept,
        reopened,
        added,
        best_point_kept,
        ..
    } = search.retarget(wider.clone());
    assert_eq!((kind, reopened), (ChangeKind::Region, 0u64));
    assert!(kept > 0u64 && added > 0u64 && best_point_kept);
    assert_solves(&mut search, -1.0, 90);

    let fewer = wider.extend("constraint y <= 4", &Default::default());
    assert_eq!(search.retarget(fewer.unwrap()).kind, ChangeKind::MoreRows);
    assert_solves(&mut search, -1.0, 10);
    assert_eq!(search.retarget(parse(LINE)).kind, ChangeKind::Afresh);
    assert_solves(&mut search, 0.5, 1);
}

#[test]
fn a_search_is_saved_and_restored() -> Result<(), Box<dyn std::error::Error>> {
    let (mut search, mut bytes) = (waves(), Vec::new());
    search.advance(&Budget::boxes(20));
    search.write_to(&mut bytes)?;
    assert!(Search::looks_saved(&bytes) && !Search::looks_saved(LINE.as_bytes()));
    let mut restored = Search::from_bytes(&bytes)?;
    assert_eq!(restored.progress().stats.boxes, 20);
    assert_solves(&mut restored, -1.0, 81);

    let refusal = |bytes: &[u8]| Search::from_bytes(bytes).unwrap_err();
    assert_eq!(refusal(LINE.as_bytes()), RestoreError::NotSaved);
    assert_eq!(refusal(&bytes[..100]), RestoreError::Cut);
    bytes[100] ^= 1;
    assert!(matches!(refusal(&bytes), RestoreError::Damaged(cause) if cause != String::new()));
    bytes[8..12].fill(255);
    assert_eq!(refusal(&bytes), RestoreError::Newer(u32::MAX));
    Ok(())
}

#[test]
fn a_search_is_dealt_out_and_merged() -> Result<(), Box<dyn std::error::Error>> {
    let mut search = waves();
    search.advance(&Budget::boxes(5));
    let dealt: Vec<Part> = search.split(2);
    let mut parts = Vec::new();
    for part in &dealt {
        let mut part = Part::from_bytes(&part.to_bytes())?;
        part.advance(&Budget::boxes(10));
        parts.push(part);
    }
    assert!(parts[0].stems_from(&dealt[0]) && !parts[0].stems_from(&dealt[1]));
    let refused: Result<Status, String> = search.merge(parts[..1].to_vec(), 0.0);
    assert!(refused.is_err());
    search.merge(parts, 100.0)?;
    assert!(search.progress().stats.seconds >= 100.0);
    assert_solves(&mut search, -1.0, 81);
    Ok(())
}
