//! Jacobians, relaxations and proofs at a point. Never edit this file to suit a later change.

use std::collections::HashSet;

use verimax_core::analysis::{
    Argument, Attempt, Band, Finding, Jacobian, JacobianFormulas, JacobianOptions, Layout, Number,
    Proof, Published, PublishedRun, Relaxation, RelaxedVariable, Spectrum, Verification, published,
    relax, verify,
};
use verimax_core::{Formula, Interval, Scheme};

use crate::{LINE, assert_near, example, holds, parse};

fn fraction(number: Number) -> String {
    number.fraction().unwrap()
}

#[test]
fn the_jacobian_of_example_1_is_that_of_the_paper() -> Result<(), String> {
    let mut options = JacobianOptions::default();
    options.best_point = Some(vec![0.0, 3.0]);
    let jacobian = Jacobian::new(&example("example1"), &options)?;
    assert!(!jacobian.is_over_box());
    assert_eq!(fraction(jacobian.value(1)), "3");
    assert_eq!(fraction(jacobian.equation(0)), "0");
    assert_eq!(fraction(jacobian.entry(3, 0)), "-1/6");
    let first_row = jacobian.nonzeros().filter(|&(row, _, _)| row == 0);
    let sum: f64 = first_row.map(|(_, _, entry)| entry.value().abs()).sum();
    assert_eq!(sum, 6.0);
    let Spectrum {
        rank,
        singular_values,
        condition,
        determinant,
        ..
    } = jacobian.spectrum().unwrap().clone();
    assert_eq!(rank, 12usize);
    assert!((condition - 25.4245).abs() < 1e-4);
    assert_near(&[singular_values[0] / singular_values[11]], &[condition]);
    assert_eq!(fraction(determinant.unwrap()), "2/3");
    let Finding { kind, text, .. } = &jacobian.findings()[0];
    assert!(*kind == "solution" && !text.is_empty());

    let layout: &Layout = jacobian.layout();
    assert_eq!((layout.size(), layout.find("u1-")), (12, Some(4)));
    assert_eq!(layout.column(4).text, "u1-");
    assert!(layout.row(layout.row_of(1)).text.contains("x2"));
    assert!(layout.title().contains("Fritz John"));
    let Band {
        name, label, range, ..
    } = layout.columns().remove(0);
    assert_eq!((name, range), ("x", 0..2));
    assert!(label.text.contains('x'));
    assert_eq!(layout.rows().last().unwrap().range, 11..12);

    let (a, b) = (&jacobian.value(1), &jacobian.entry(3, 0));
    let sum = [a.clone(), b.clone()].into_iter().sum();
    let results = [a + b, a - b, a * b, a / b, -b, sum];
    assert_eq!(
        results.map(fraction),
        ["17/6", "19/6", "-1/2", "-18", "1/6", "17/6"]
    );
    assert_eq!(Number::from(Interval::PI).enclosure(), Interval::PI);

    (options.scheme, options.kkt) = (Scheme::Squared, true);
    (options.at, options.radius) = ("x1 = 1".to_owned(), 0.25);
    let over_box = Jacobian::new(&example("example1"), &options)?;
    assert!(over_box.is_over_box() && over_box.layout().size() == 7);
    let x1 = over_box.value(0).enclosure();
    assert_near(&[x1.lo(), x1.hi()], &[0.75, 1.25]);
    Ok(())
}

#[test]
fn formulas_have_the_right_values() -> Result<(), String> {
    let model = parse("var x in [0, 1]; term x^3");
    let mut options = JacobianOptions::default();
    options.at = "x = 1/2".into();
    let mut formulas = JacobianFormulas::new(&model, &options)?;
    let constants = parse("const x = 2; const u1 = 5");
    let value = |formula: Formula| constants.enclose(&formula.text).unwrap().mid();
    assert_eq!((formulas.layout().size(), formulas.statements()), (4, 1));
    assert_eq!(value(formulas.equation(0).unwrap()), 60.0);
    assert_eq!(value(formulas.entry(0, 0, false).unwrap()), 60.0);
    let [name, derivative] = formulas.derivative(0, &[0]).unwrap();
    assert!(name.text.contains('f') && value(derivative) == 12.0);
    let definition: Option<[Formula; 2]> = formulas.next_definition();
    assert_eq!(definition, None);
    let problem: Vec<[Formula; 2]> = formulas.problem();
    assert_eq!(problem[0][1].text, "v");
    assert!(formulas.block_equation(1).text.contains("u0"));
    assert_eq!(formulas.block(1, 2).text, "1");
    Ok(())
}

#[test]
fn a_relaxation_lies_below() -> Result<(), String> {
    let model = parse("var x in [0, 2]; term x^2 - 2*x");
    let Relaxation {
        bound,
        interval_bound,
        point,
        rows,
        variables,
        inequalities,
        profile,
        ..
    } = relax(&model, Scheme::Epigraph, &|| false)?;
    assert!((-1.001..=-1.0).contains(&bound) && interval_bound <= bound);
    assert!((point.unwrap()[0] - 1.0).abs() < 0.6 && rows == 1usize);
    let RelaxedVariable {
        name,
        meaning,
        range,
        ..
    } = &variables[0];
    assert!(meaning.contains('x') && Interval::new(0.0, 4.0).is_subset(*range));
    assert!(inequalities.iter().any(|text| text.contains(name)));
    assert!(!profile.is_empty());
    for [x, objective, relaxation] in profile {
        assert_near(&[objective], &[x * x - 2.0 * x]);
        assert!(relaxation <= objective + 1e-9);
    }
    Ok(())
}

#[test]
fn a_point_is_verified() -> Result<(), String> {
    let Verification {
        point,
        active,
        attempts,
        proof,
        minimum,
        ..
    } = verify(&parse(LINE), &[1.1, 0.4])?;
    assert_near(&point, &[1.0, 0.5]);
    let (mut names, mut multipliers): (Vec<String>, Vec<f64>) = active.into_iter().unzip();
    names.dedup();
    multipliers.sort_by(f64::total_cmp);
    assert_eq!(names.len(), 3);
    assert_near(&multipliers, &[-0.5, 0.25, 0.25]);
    let Attempt {
        method, failure, ..
    } = attempts.last().unwrap().clone();
    assert_eq!((method.is_empty(), failure), (false, None::<String>));
    let Proof {
        argument,
        sides,
        enclosure,
        ..
    } = proof.unwrap();
    assert_eq!(argument, Argument::Vertex);
    assert!(holds(&sides, &[1.0, 0.5]) && holds(&enclosure, &[1.0, 0.5]));
    assert!(minimum.unwrap().contains(0.5));

    let arguments = [
        Argument::Vertex,
        Argument::SecondOrder,
        Argument::PerfectFit,
        Argument::Root,
        Argument::ExactTie,
        Argument::Haar,
        Argument::Convex,
        Argument::Pinned,
    ];
    let explanations: HashSet<&'static str> = arguments.map(Argument::explanation).into();
    assert_eq!(explanations.len(), arguments.len());
    Ok(())
}

#[test]
fn the_papers_figures_are_kept() {
    assert!(published(&parse(LINE)).is_none());
    let Published {
        name,
        xtol,
        sigma,
        is_same_problem,
        runs,
        ..
    } = published(&example("bard")).unwrap();
    assert_eq!((name, is_same_problem), ("bard", true));
    assert_eq!((xtol, sigma), (Some(1e-6), Some(5.0)));
    assert!(!runs.is_empty());
    let PublishedRun {
        scheme,
        seconds,
        boxes,
        is_finished,
        ..
    } = published(&example("jaulin")).unwrap().runs[0];
    assert_eq!((scheme, seconds), (Scheme::Epigraph, 10.88));
    assert_eq!((boxes, is_finished), (736u64, true));
}
