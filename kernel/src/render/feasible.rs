//! The words for a model with only constraints, which asks for its feasible set.

use verimax_core::{Minimizer, Model, Report};

use super::best;
use crate::format::{counted, number};

/// What the remaining boxes hold.
pub fn sought(model: &Model) -> &'static str {
    match model.has_objective() {
        true => "global minimizer",
        false => "feasible point",
    }
}

/// For a solved search.
pub(super) fn headline(report: &Report) -> String {
    let clusters = &report.minimizers[..];
    match lone_solutions(clusters) {
        0 => "Solved: there are feasible points.".to_owned(),
        count => {
            let how = if count == clusters.len() {
                "exactly"
            } else {
                "at least"
            };
            let verb = if count == 1 { "is" } else { "are" };
            format!(
                "Solved: there {verb} {how} {}.",
                counted(count, "solution", "solutions")
            )
        }
    }
}

/// How many boxes hold exactly one solution, and lie apart from all such boxes before them.
fn lone_solutions(clusters: &[Minimizer]) -> usize {
    let lone: Vec<_> = clusters.iter().filter(|it| it.unique.is_some()).collect();
    let are_apart = |a: &Minimizer, b: &Minimizer| {
        let mut pairs = a.sides.iter().zip(&b.sides);
        pairs.any(|(a, b)| a.intersect(*b).is_empty())
    };
    let is_new = |&k: &usize| lone[..k].iter().all(|other| are_apart(other, lone[k]));
    (0..lone.len()).filter(is_new).count()
}

/// What is proved of the values that are shown.
pub(super) fn claim(report: &Report) -> String {
    match (
        &report.rounded,
        &report.nearby_point,
        best::distance(report),
    ) {
        (Some(_), ..) => "Proved: these values meet every constraint, as printed.".into(),
        (_, _, Some(distance)) => {
            format!("Proved: a feasible point lies within {distance} of each of these values.")
        }
        (_, Some(_), None) => "Proved: there is a feasible point. These values are near it.".into(),
        (_, None, None) => "No point is proved to be feasible.".into(),
    }
}

/// Whether there are feasible points, as far as the bounds tell.
pub fn knowledge(upper: f64) -> &'static str {
    match upper.is_finite() {
        true => "a feasible point is known",
        false => "no feasible point is known",
    }
}

pub(super) fn whereabouts(clusters: &[Minimizer]) -> String {
    let lone = clusters.iter().filter(|it| it.unique.is_some()).count();
    let count = number::grouped(clusters.len());
    match (clusters.len(), lone) {
        (1, 1) => "The only solution lies in this box.".to_owned(),
        (1, _) => "Every feasible point lies in this box.".to_owned(),
        (all, _) if all == lone => format!(
            "Every solution lies in one of these {count} boxes, and each holds exactly one."
        ),
        _ => format!("Every feasible point lies in one of these {count} boxes."),
    }
}
