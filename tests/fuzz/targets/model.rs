//! Any text is refused with a message, or gives a model that can be shown, written out and read back.

#![no_main]

use libfuzzer_sys::fuzz_target;
use verimax_core::{Input, Model, Sources};

fuzz_target!(|text: &str| {
    // Files are the other target's job, and it reads only its own.
    if text.contains("from") {
        return;
    }
    let _ = (Input::of(text), Input::is_open(text));
    // What follows an `@` is a later line of the notebook.
    let (text, line) = text.split_once('@').unwrap_or((text, "1"));
    let Some(model) = accepted(Model::parse(text)) else {
        return;
    };
    check(&model);
    accepted(model.enclose(line));
    accepted(model.parse_point(line));
    accepted(model.with_region(line)).inspect(check);
    accepted(model.extend(line, &Sources::new())).inspect(check);
});

fn accepted<T>(result: Result<T, verimax_core::ModelError>) -> Option<T> {
    result
        .inspect_err(|error| assert!(!error.render(true).is_empty()))
        .ok()
}

fn check(model: &Model) {
    let _ = (model.names(), model.notes(), model.check_complete());
    for row in (0..model.rows()).take(20) {
        assert!(model.label(row).starts_with(model.role(row).name()));
    }
    for formula in model.formulas() {
        assert_eq!(
            formula.latex.matches('{').count(),
            formula.latex.matches('}').count()
        );
    }
    if let Some(fit) = model.fit() {
        let point: Vec<f64> = model.region().iter().map(|side| side.mid()).collect();
        assert_eq!(fit.fitted(&point).len(), fit.samples().len());
        fit.curve(&point, &[-1.0, 0.0, 0.5]);
    }
    let again = Model::parse(&model.source()).expect("the source parses back");
    assert_eq!(again.variables(), model.variables());
    assert_eq!(again.region(), model.region());
    assert_eq!(again.rows(), model.rows());
    assert_eq!(again.source(), model.source());
}
