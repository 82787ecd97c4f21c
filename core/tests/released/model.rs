//! Models, their data and their errors. Never edit this file to suit a later change.

use std::fs;

use verimax_core::{
    Definition, Fit, Formula, Input, Interval, Model, ModelError, Role, Sample, Sources, examples,
};

use crate::{LINE, assert_near, parse};

#[test]
fn a_model_describes_itself() {
    let model = parse("var x in [0, 2]; const c = 3; residual x - c; term x^2; constraint x <= 1");
    let variables: &[String] = model.variables();
    assert_eq!(variables, ["x"]);
    assert_eq!(model.region(), [Interval::new(0.0, 2.0)]);
    let roles: Vec<Role> = (0..model.rows()).map(|row| model.role(row)).collect();
    assert_eq!(roles, [Role::Residual, Role::Term, Role::Constraint]);
    assert_eq!(model.values(&[2.0]), [-1.0, 4.0, 1.0]);
    assert_eq!(parse(&model.source()).values(&[2.0]), [-1.0, 4.0, 1.0]);
    assert!(model.label(1).contains("term"));

    let formulas: Vec<Formula> = model.formulas();
    let is_term = |f: &Formula| f.text.contains("x^2") && f.latex.contains("x^");
    assert!(formulas.iter().any(is_term));
    let names: Vec<Definition> = model.names();
    for (name, kind) in [("x", "unknown"), ("c", "constant"), ("exp", "function")] {
        let found = names.iter().find(|found| found.name == name).unwrap();
        let found_kind: &'static str = found.kind;
        assert!(found_kind == kind && found.text.contains(name));
    }
    let notes: Vec<String> = parse("var x, idle in [0, 1]; term x").notes();
    assert!(notes.iter().any(|note| note.contains("idle")));
}

#[test]
fn a_model_is_built_up_and_calculates() -> Result<(), ModelError> {
    assert_eq!(Model::default().rows(), 0);
    let model = Model::empty().extend("var a, b in [0, 1]", &Sources::default())?;
    assert!(model.check_complete().is_err());
    let model = model.extend("term a + b", &Sources::new())?;
    model.check_complete()?;
    let model = model.with_region("a in [1, 2], b = 3")?;
    assert_eq!(model.enclose("a*b")?, Interval::new(3.0, 6.0));
    assert_eq!(model.enclose("0.1*10")?, Interval::ONE);
    assert_eq!(model.parse_point("b = 3, a = 4/3")?, [4.0 / 3.0, 3.0]);
    Ok(())
}

#[test]
fn data_come_from_lists_and_files() -> Result<(), Box<dyn std::error::Error>> {
    let rows = "residual a*t[i] + b - y[i] for i in 1..len(t)";
    let lists = Sources::new()
        .with_data("t", &[0.0, 1.0, 2.0])
        .with_data("y", &[0.0, 2.0, 2.0]);
    let folder = tempfile::tempdir()?;
    let text = format!("var a, b in [-9, 9]\ndata t, y from \"line.csv\"\n{rows}");
    fs::write(folder.path().join("line.csv"), "t,y\n0,0\n1,2\n2,2\n")?;
    fs::write(folder.path().join("line.mmx"), &text)?;
    for model in [
        Model::parse_with(&format!("var a, b in [-9, 9]\n{rows}"), &lists)?,
        Model::parse_with(&text, &Sources::new().in_directory(folder.path()))?,
        Model::load(folder.path().join("line.mmx"))?,
    ] {
        assert_eq!(model.values(&[1.0, 0.5]), [0.5, -0.5, 0.5]);
    }
    Ok(())
}

#[test]
fn a_fit_has_samples_and_a_curve() {
    let fit: Fit = parse(LINE).fit().unwrap();
    assert_eq!([fit.abscissa(), fit.ordinate()], ["t", "y"]);
    let samples: &[Sample] = fit.samples();
    let read = |sample: &Sample| (sample.row, sample.abscissa, sample.observed);
    let samples: Vec<(usize, f64, f64)> = samples.iter().map(read).collect();
    assert_eq!(samples, [(0, 0.0, 0.0), (1, 1.0, 2.0), (2, 2.0, 2.0)]);
    assert_near(&fit.fitted(&[1.0, 0.5]), &[0.5, 1.5, 2.5]);
    assert_near(&fit.curve(&[1.0, 0.5], &[7.0]).unwrap(), &[7.5]);
}

#[test]
fn an_error_points_at_its_cause() {
    let error = Model::parse("var speed in [0, 1]\nterm sped").unwrap_err();
    assert_eq!(error.line(), Some(2usize));
    assert!(error.message().contains("sped"));
    assert!(error.help().unwrap().contains("speed"));
    assert!(error.to_string().contains("term sped"));
    assert!(error.render(true).contains('\x1b') && !error.render(false).contains('\x1b'));
}

#[test]
fn input_is_told_apart() {
    let kinds = ["# nothing", "term x", "1 + x"].map(Input::of);
    assert_eq!(kinds, [Input::Blank, Input::Statement, Input::Expression]);
    assert!(Input::is_open("data t = [1,") && !Input::is_open("data t = [1]"));
}

#[test]
fn the_examples_are_all_there() {
    let released = "bard cb2 davidon2 evd52 evd61 example1 example3 example4 exp filter gamma \
        jaulin kowalik-osborne oet5 oet6 osborne2 pbc1 pbc3 polak2 polak3 polak6 rosen-suzuki \
        spiral transformer watson wf wong1 wong2 wong3";
    let names: Vec<&'static str> = examples::names().collect();
    for name in released.split_whitespace() {
        assert!(names.contains(&name) && examples::summary(name).is_some());
        assert!(Model::parse(examples::source(name).unwrap()).is_ok());
    }
    assert_eq!(examples::source("no such problem"), None);
}
