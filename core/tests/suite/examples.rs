//! The built-in problems, against their reference optima and minimizers.

use serde_json::Value;
use verimax_core::{Model, Role, examples};

/// A problem with what is known about it. Decimals are kept as text, since they are not doubles.
pub struct Reference {
    pub name: &'static str,
    pub model: Model,
    pub optimum: String,
    pub minimizers: Vec<Vec<String>>,
}

pub fn references() -> Vec<Reference> {
    let all: Value = serde_json::from_str(include_str!("../../problems/reference.json")).unwrap();
    assert_eq!(all.as_object().unwrap().len(), examples::names().count());
    let reference = |name: &'static str| {
        let model = Model::parse(examples::source(name).unwrap()).unwrap();
        assert_eq!(
            all[name]["variables"],
            Value::from(model.variables()),
            "{name}"
        );
        assert_eq!(all[name]["m"], model.rows(), "{name}");
        let optimum = all[name]["optimum"].as_str().unwrap().to_owned();
        let minimizers = serde_json::from_value(all[name]["minimizers"].clone()).unwrap();
        Reference {
            name,
            model,
            optimum,
            minimizers,
        }
    };
    examples::names().map(reference).collect()
}

pub fn objective(model: &Model, point: &[f64]) -> f64 {
    let size = |(row, value): (usize, f64)| match model.role(row) {
        Role::Residual => value.abs(),
        Role::Term => value,
        _ => f64::NEG_INFINITY,
    };
    model
        .values(point)
        .into_iter()
        .enumerate()
        .map(size)
        .fold(f64::NEG_INFINITY, f64::max)
}

#[test]
fn each_model_has_its_reference_optimum_at_its_reference_minimizers() {
    for Reference {
        name,
        model,
        optimum,
        minimizers,
    } in references()
    {
        let optimum: f64 = optimum.parse().unwrap();
        for minimizer in minimizers {
            let point: Vec<f64> = minimizer.iter().map(|x| x.parse().unwrap()).collect();
            let found = objective(&model, &point);
            assert!(
                (found - optimum).abs() <= 1e-10 * optimum.abs().max(1.0),
                "{name}: {found}"
            );
        }
    }
}

#[test]
fn each_model_reads_back_from_its_source_and_its_formulas() {
    for Reference { name, model, .. } in references() {
        let point: Vec<f64> = model
            .region()
            .iter()
            .map(|side| side.lo() + 0.6 * side.width())
            .collect();
        let printed: Vec<String> = model
            .formulas()
            .into_iter()
            .map(|formula| formula.text)
            .collect();
        let whole = Some(printed.join("\n")).filter(|text| !text.contains("..., "));
        for text in whole.into_iter().chain([model.source()]) {
            assert_eq!(
                Model::parse(&text).unwrap().values(&point),
                model.values(&point),
                "{name}"
            );
        }
        assert!(model.notes().is_empty() || name == "example3", "{name}");
        assert!(examples::summary(name).unwrap().ends_with('.'), "{name}");
    }
}
