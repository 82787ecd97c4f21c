//! Which part of a search a picture of boxes shows, and at which moment.

use verimax_core::{Interval, Minimizer, Model, Piece, Step, Test};

use crate::canvas::Axis;
use crate::render::boxes::hull;
use crate::render::change::Before;
use crate::render::model::is_pinned;

/// Without a choice, a grid has at most this many unknowns.
const MOST_IN_GRID: usize = 4;

#[derive(Clone)]
pub struct View {
    /// The unknowns on the axes.
    pub unknowns: Vec<usize>,
    /// The range shown of each unknown of the model. Boxes that miss it are left out.
    pub window: Vec<Interval>,
    /// The region before a what-if change.
    pub earlier: Option<Vec<Interval>>,
    /// The box of the last step, to be outlined.
    pub followed: Option<(u64, Vec<Interval>)>,
    /// Shows the search as it was after this step.
    pub until: Option<u64>,
}

impl View {
    /// The whole region and the earlier one, in the first unknowns that are not pinned.
    pub fn whole(model: &Model, before: Option<&Before>) -> Self {
        let region = model.region();
        let earlier = before
            .map(|before| before.region.clone())
            .filter(|earlier| earlier != region);
        let mut unknowns: Vec<usize> = (0..region.len())
            .filter(|&j| !is_pinned(region[j]))
            .take(MOST_IN_GRID)
            .collect();
        if unknowns.is_empty() {
            unknowns.push(0);
        }
        let window = hull([region].into_iter().chain(earlier.as_deref()));
        Self {
            unknowns,
            window,
            earlier,
            followed: None,
            until: None,
        }
    }

    /// Outlines the box of a step, and closes in on it if it would be too small to see.
    pub fn following(mut self, step: &Step) -> Self {
        let is_small = |&j: &usize| step.sides[j].rad() < self.window[j].rad() / 25.0;
        if self.unknowns.iter().all(is_small) {
            self.close_in_on(&step.sides, 1.0);
        }
        self.followed = Some((step.number, step.sides.clone()));
        self
    }

    pub fn close_in(&mut self, clusters: &[Minimizer]) {
        let several =
            clusters.iter().map(|cluster| cluster.boxes).sum::<usize>() > 8 || clusters.len() > 1;
        let hull = hull(clusters.iter().map(|cluster| &cluster.sides[..]));
        self.close_in_on(&hull, if several { 0.12 } else { 1.0 });
    }

    /// Shows a box, and this many of its widths on every side.
    fn close_in_on(&mut self, sides: &[Interval], margin: f64) {
        for (shown, side) in self.window.iter_mut().zip(sides) {
            let reach = (2.0 * margin * side.rad())
                .max(side.mag() * 1e-13)
                .max(shown.rad() * 1e-18);
            *shown = Interval::new(side.lo() - reach, side.hi() + reach).intersect(*shown);
        }
    }

    pub fn axis(&self, model: &Model, unknown: usize) -> Axis {
        let side = self.window[unknown];
        let axis = Axis::linear(&model.variables()[unknown], [side.lo(), side.hi()]);
        // An outline of the earlier region needs room beside the frame.
        if self.earlier.is_some() {
            axis.padded(0.02)
        } else {
            axis
        }
    }

    pub fn shows(&self, sides: &[Interval]) -> bool {
        sides
            .iter()
            .zip(&self.window)
            .all(|(side, shown)| side.lo() <= shown.hi() && shown.lo() <= side.hi())
    }

    /// The piece as it was at the moment shown: absent, remaining, or discarded by a test.
    pub fn state_of(&self, piece: &Piece) -> Option<Option<Test>> {
        match self.until {
            _ if !self.shows(piece.sides) => None,
            Some(until) if piece.born > until => None,
            Some(until) if piece.step > until => Some(None),
            _ => Some(piece.test),
        }
    }
}

pub fn ends(side: Interval) -> [f64; 2] {
    [side.lo(), side.hi()]
}
