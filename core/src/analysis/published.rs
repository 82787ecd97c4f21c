//! What section 4 of Kearfott et al. reports for the built-in problems.

use serde_json::Value;

use crate::examples;
use crate::model::{Model, Relation};
use crate::settings::Scheme;

const REFERENCE: &str = include_str!("../../problems/reference.json");

/// The paper's experiments with GlobSol on one problem.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Published {
    /// The name of the built-in problem.
    pub name: &'static str,
    /// The smallest scaled box diameter, where the paper gives it.
    pub xtol: Option<f64>,
    /// The expansion factor, where the paper gives it.
    pub sigma: Option<f64>,
    /// False where the paper's optimum shows that it solved some other problem.
    pub is_same_problem: bool,
    /// One for each scheme that it tried.
    pub runs: Vec<PublishedRun>,
}

/// A row of one of the paper's tables.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PublishedRun {
    /// Our name for its scheme.
    pub scheme: Scheme,
    /// CPU time on a Core 2 Duo at 2.5 GHz.
    pub seconds: f64,
    /// Boxes processed.
    pub boxes: u64,
    /// If it was not, the time and the boxes are those at which it was stopped.
    pub is_finished: bool,
}

/// The paper's figures, if `model` has the rows and the region of a problem that it reports on.
pub fn published(model: &Model) -> Option<Published> {
    let reference: Value = serde_json::from_str(REFERENCE).ok()?;
    let is_model = |name: &&str| {
        let candidate = reference[name]["n"] == model.variables().len()
            && reference[name]["globsol"].is_object();
        let source = examples::source(name).filter(|_| candidate);
        source
            .and_then(|source| Model::parse(source).ok())
            .is_some_and(|example| {
                example.region() == model.region()
                    && matches!(model.relation_to(&example), Relation::SameRows)
            })
    };
    let name = examples::names().find(is_model)?;
    let entry = &reference[name]["globsol"];
    Some(Published {
        name,
        xtol: entry["eps_d"].as_f64(),
        sigma: entry["sigma"].as_f64(),
        is_same_problem: entry["same_problem"].as_bool().unwrap_or(true),
        runs: entry["runs"]
            .as_array()?
            .iter()
            .map(run)
            .collect::<Option<_>>()?,
    })
}

fn run(row: &Value) -> Option<PublishedRun> {
    Some(PublishedRun {
        scheme: match row["scheme"].as_str()? {
            "5" | "7" => Scheme::Epigraph,
            "6" => Scheme::Squared,
            _ => Scheme::Direct,
        },
        seconds: row["cpu_seconds"].as_f64()?,
        boxes: row["boxes"].as_u64()?,
        is_finished: row["finished"].as_bool()?,
    })
}
