//! Points out minimizers on the boundary of the region, and how to look beyond it.

use verimax_core::{Interval, Minimizer, Model};

use super::model::is_pinned;
use crate::format::{listed, number};

/// What to say about the minimizers that a face holds back, if any, and what to try next.
pub fn remark(model: &Model, clusters: &[Minimizer]) -> Option<(String, String)> {
    let faces = |cluster: &Minimizer| -> Vec<Face> {
        let touched = |&j: &usize| Face::touched(model, j, cluster.sides[j]);
        cluster.on_boundary.iter().filter_map(touched).collect()
    };
    let numbered = (1..).zip(clusters.iter().map(faces));
    let touching: Vec<_> = numbered
        .filter(|(_, faces)| !faces.is_empty())
        .take(3)
        .collect();
    let first = touching.first()?.1.first()?;
    let describe = |(number, faces): &(usize, Vec<Face>)| {
        let who = match clusters.len() {
            1 => "The minimizer".to_owned(),
            _ => format!("Minimizer {number}"),
        };
        let place = |face: &Face| format!("{} = {}", face.name, number::about(face.at, 15));
        let places = listed(faces.iter().take(4).map(place));
        format!("{who} sits on the boundary of the region, at {places}. ")
    };
    let words: String = touching.iter().map(describe).collect();
    let advice = format!(
        "To look there, try `%region {} in {}`.",
        first.name, first.grown
    );
    Some((words + "A better point may lie beyond.", advice))
}

/// A face of the region, and the unknown's interval grown beyond it.
struct Face<'a> {
    name: &'a str,
    at: f64,
    grown: String,
}

impl<'a> Face<'a> {
    /// The face that `side` lies against, unless the unknown is pinned or the side is long.
    fn touched(model: &'a Model, unknown: usize, side: Interval) -> Option<Self> {
        let whole = model.region()[unknown];
        if is_pinned(whole) || side.rad() > whole.rad() / 100.0 {
            return None;
        }
        // About half the width further, to a round number.
        let unit = 10f64.powf(whole.rad().log10().floor());
        let beyond = |x: f64| number::about(((x / unit).round() * unit).clamp(-1e308, 1e308), 14);
        let (mut lo, mut hi) = (number::about(whole.lo(), 15), number::about(whole.hi(), 15));
        let at = if side.mid() < whole.mid() {
            lo = beyond(whole.lo() - whole.rad());
            whole.lo()
        } else {
            hi = beyond(whole.hi() + whole.rad());
            whole.hi()
        };
        let (name, grown) = (&model.variables()[unknown], format!("[{lo}, {hi}]"));
        Some(Self { name, at, grown })
    }
}
