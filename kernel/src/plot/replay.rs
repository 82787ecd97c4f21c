//! The search played again, one picture of its boxes after another.

use verimax_core::{Progress, Report, Search};

use super::boxes::Scene;
use super::{View, contours};
use crate::canvas::Figure;

const MOST_FRAMES: usize = 36;
/// The discarded pieces that each frame looks at.
const DETAIL: usize = 20_000;

pub fn figure(search: &Search, report: &Report, view: &View) -> Figure {
    let contours = &contours::of(search.model(), view);
    let frame = |step: u64| {
        let view = &View {
            until: Some(step),
            ..view.clone()
        };
        let progress = progress_at(search, step);
        Scene {
            search,
            view,
            progress,
            best_point: None,
            clusters: &[],
            detail: DETAIL,
            contours,
        }
        .draw()
    };
    let frames = moments(search, view).into_iter().map(frame).collect();
    super::boxes::figure(search, report, view).after(frames)
}

/// The steps to show: those on boxes large enough to see, more of them early than late.
fn moments(search: &Search, view: &View) -> Vec<u64> {
    let mut steps = vec![0];
    let last = search.progress().stats.boxes;
    search.pieces(DETAIL, |piece| {
        let is_wide = |&j: &usize| piece.sides[j].rad() > view.window[j].rad() / 200.0;
        let visible = view.unknowns.iter().any(is_wide);
        if visible && piece.step < last && view.shows(piece.sides) {
            steps.push(piece.step);
        }
    });
    steps.sort_unstable();
    steps.dedup();
    let spare = steps.len().saturating_sub(MOST_FRAMES) as f64;
    let place = |k: usize| k + (spare * (k as f64 / (MOST_FRAMES - 1) as f64).powi(3)) as usize;
    (0..MOST_FRAMES.min(steps.len()))
        .map(|k| steps[place(k)])
        .collect()
}

/// The last bounds recorded by this step.
fn progress_at(search: &Search, step: u64) -> Progress {
    let mut progress = search.progress();
    (progress.lower, progress.upper) =
        match search.history().iter().rfind(|at| at.stats.boxes <= step) {
            Some(at) => (at.lower, at.upper),
            None => (f64::NEG_INFINITY, f64::INFINITY),
        };
    progress.stats.boxes = step;
    progress
}
