//! Uniqueness proofs, as a search reports them and as `analysis::verify` gives them.

use verimax_core::analysis::{Argument, verify};
use verimax_core::{Budget, Model, Search, Settings, examples, solve};

fn example(name: &str) -> Model {
    Model::parse(examples::source(name).unwrap()).unwrap()
}

#[test]
fn a_search_lists_each_minimizer_once_and_proves_it_unique() {
    let counts = [
        ("example1", 1),
        ("example4", 1),
        ("cb2", 1),
        ("jaulin", 2),
        ("oet5", 2),
        ("davidon2", 1),
    ];
    for (name, count) in counts {
        let minimizers = solve(&example(name)).minimizers;
        assert_eq!(minimizers.len(), count, "{name}");
        assert!(
            minimizers.iter().all(|found| found.unique.is_some()),
            "{name}"
        );
    }
}

#[test]
fn a_continuum_or_a_missing_minimizer_is_never_called_unique() {
    let missing = Model::parse("var x in [-1, 1]\nresidual x + 0/x").unwrap();
    for model in [example("bard"), example("example3"), missing] {
        let report = solve(&model);
        assert!(report.minimizers.iter().all(|found| found.unique.is_none()));
        assert_eq!(
            verify(&model, &report.best_point.unwrap()).unwrap().proof,
            None
        );
    }
}

#[test]
fn a_rough_point_is_refined_to_the_minimizer_near_it() {
    let model = Model::parse("var x in [-3, 3]\nresidual x^2 - 4\nresidual x + 1").unwrap();
    let found = verify(&model, &[2.5]).unwrap();
    let proof = found.proof.unwrap();
    let x = (13.0_f64.sqrt() - 1.0) / 2.0;
    assert_eq!(proof.argument, Argument::Vertex);
    assert!((proof.enclosure[0].mid() - x).abs() < 1e-15 && proof.sides[0].width() > 0.01);
    assert!((found.minimum.unwrap().mid() - (x + 1.0)).abs() < 1e-14);
}

#[test]
fn a_face_is_named_among_the_active() {
    let model = Model::parse("var x in [0.1, 1]\nterm 3*x").unwrap();
    let active = verify(&model, &[0.5]).unwrap().active;
    assert_eq!(
        [&active[0].0, &active[1].0],
        ["term 1", "the lower bound of x"]
    );
    assert!((active[1].1 - 3.0).abs() < 1e-9);
}

#[test]
fn a_point_must_fit_the_model() {
    let model = example("cb2");
    assert!(
        verify(&model, &[1.0])
            .unwrap_err()
            .contains("needs 2 values")
    );
    assert!(
        verify(&model, &[1.0, f64::NAN])
            .unwrap_err()
            .contains("x2 = NaN")
    );
}

#[test]
fn a_box_holds_its_minimizer_even_if_the_settings_were_not_validated() {
    let model = Model::parse("var x in [0, 3]\nresidual x^2 - 4").unwrap();
    for xtol in [-1e-6, f64::NAN] {
        let mut settings = Settings::default();
        settings.xtol = xtol;
        let mut search = Search::new(model.clone(), settings);
        search.advance(&Budget::boxes(500));
        let found = search.report().minimizers;
        assert!(found.iter().any(|one| one.sides[0].contains(2.0)), "{xtol}");
    }
}
