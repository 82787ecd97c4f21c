//! The picture of a search: its boxes in a plane, or in a grid of planes.

use verimax_core::{Interval, Minimizer, Progress, Report, Search, Test};

use super::contours::{self, Segment};
use super::graph;
use super::mosaic::{Mosaic, REMAINING};
use super::view::{View, ends};
use crate::canvas::style::{self, Colour, tint};
use crate::canvas::{Anchor, Axes, Axis, Figure, Frame, Key, Marker, Stroke};
use crate::format::{counted, number, proved};
use crate::render::feasible;

pub(super) const BEST: Marker = Marker::Cross(style::INK, 3.5);
const EARLIER: Stroke = Stroke::dashed(style::INK, 1.3);
const FOLLOWED: Stroke = Stroke::solid(style::BLUE, 2.2);
const CONTOUR: Stroke = Stroke::solid(style::GREY, 0.45);
const RING: Marker = Marker::Ring(REMAINING, 9.0);

/// Discarded boxes are pale, so that the remaining ones stand out. Hues that a colour-blind
/// reader could confuse differ in lightness.
const TESTS: [(Test, Colour, f64); 7] = [
    (Test::Bound, style::GREY, 0.2),
    (Test::Propagation, style::SKY, 0.4),
    (Test::Relaxation, style::GREEN, 0.44),
    (Test::Curvature, style::YELLOW, 0.6),
    (Test::Newton, style::PURPLE, 0.85),
    (Test::Infeasible, style::GREY, 0.85),
    (Test::Merged, style::BLUE, 0.6),
];

pub(super) fn colour(test: Test) -> Colour {
    let found = TESTS.iter().find(|known| known.0 == test);
    found.map_or(style::GRID, |&(_, colour, strength)| tint(colour, strength))
}

/// What is drawn of a search.
pub(super) struct Scene<'a> {
    pub search: &'a Search,
    pub view: &'a View,
    pub progress: Progress,
    pub best_point: Option<&'a [f64]>,
    pub clusters: &'a [Minimizer],
    /// How many discarded pieces are looked at. Finer ones lie within these.
    pub detail: usize,
    pub contours: &'a [Segment],
}

/// The full picture.
pub fn figure(search: &Search, report: &Report, view: &View) -> Figure {
    let best_point = report.nearby_point.as_deref();
    Scene {
        search,
        view,
        progress: search.progress(),
        best_point,
        clusters: &report.minimizers,
        detail: usize::MAX,
        contours: &contours::of(search.model(), view),
    }
    .draw()
}

/// A quicker picture of a running search, which does not wait for its boxes to be clustered.
pub fn sketch(search: &Search) -> Figure {
    let view = &View::whole(search.model(), None);
    Scene {
        search,
        view,
        progress: search.progress(),
        best_point: search.best_point(),
        clusters: &[],
        detail: 2000,
        contours: &[],
    }
    .draw()
}

/// What the legend must explain.
#[derive(Default)]
pub(super) struct Seen {
    pub colours: Vec<Colour>,
    pub crowded: bool,
    pub rings: bool,
}

impl Scene<'_> {
    pub fn draw(&self) -> Figure {
        let unknowns = &self.view.unknowns;
        if let [unknown] = unknowns[..] {
            return graph::figure(self, unknown);
        }
        let across = unknowns.len() - 1;
        let mut figure = self.blank(if across == 1 { 470.0 } else { 590.0 });
        let places = (0..across).flat_map(|row| (0..=row).map(move |column| [column, row]));
        let whole = figure.frame();
        let mut panels: Vec<Panel> = Vec::new();
        for [column, row] in places {
            let frame = whole.cell([column, row], [across; 2], 24.0);
            let pair = [unknowns[column], unknowns[row + 1]];
            panels.push(Panel {
                pair,
                axes: pair.map(|unknown| self.view.axis(self.search.model(), unknown)),
                frame,
                labelled: [row + 1 == across, column == 0],
                mosaic: Mosaic::new(frame),
            });
        }
        self.gather(&mut panels);
        let mut seen = Seen::default();
        for panel in panels {
            let [x, y] = panel.axes;
            let mut axes = figure.axes(panel.frame, x, y);
            seen.crowded |= panel.mosaic.is_crowded();
            seen.colours.extend(panel.mosaic.draw(&mut axes));
            for segment in self.contours {
                axes.line(segment, CONTOUR);
            }
            seen.rings |= self.annotate(&mut axes, panel.pair);
            axes.finish_in_grid(panel.labelled[0], panel.labelled[1]);
        }
        self.legend(&mut figure, &seen);
        figure
    }

    /// A figure with the headings.
    pub fn blank(&self, height: f64) -> Figure {
        let Progress { lower, upper, .. } = self.progress;
        let (open, stats) = (self.progress.open, self.progress.stats);
        let boxes = counted(stats.boxes, "box", "boxes");
        let (model, sought) = (self.search.model(), feasible::sought(self.search.model()));
        let title = match self.clusters.len() {
            _ if lower == f64::INFINITY => "No point is a candidate".to_owned(),
            _ if stats.boxes == 0 && open > 0 => "The region, before the search".to_owned(),
            count if open > 0 || count == 0 => format!("The search after {boxes}"),
            1 => format!("Every {sought} lies in one cluster of boxes"),
            count => format!("Every {sought} lies in one of {count} clusters of boxes"),
        };
        let bounds = proved::brief_bounds(lower, upper);
        let mut subtitle = match title.starts_with("Every") {
            _ if lower == f64::INFINITY => format!("It took {boxes} to prove it."),
            _ if !model.has_objective() => format!("After {boxes} {}.", feasible::knowledge(upper)),
            // The model may have changed since.
            _ if self.view.until.is_some() => {
                format!("The bounds on the optimum were then {bounds}.")
            }
            true => format!("After {boxes} the optimum lies in {bounds}."),
            false => format!("The optimum lies in {bounds}."),
        };
        let shown = self.view.unknowns.len();
        let all = model.variables().len();
        if shown > 2 && shown < all {
            subtitle += &format!(" These are {shown} of {all} unknowns.");
        } else if shown > 1 && all > 2 {
            subtitle += " Boxes are projected.";
        }
        Figure::with_height(&title, &subtitle, height)
    }

    /// Hands every box in view to every panel.
    fn gather(&self, panels: &mut [Panel]) {
        const MOST_DISCARDS: usize = 150_000;
        let most = MOST_DISCARDS / panels.len();
        self.search.pieces(self.detail, |piece| {
            let Some(test) = self.view.state_of(&piece) else {
                return;
            };
            for panel in panels.iter_mut() {
                if test.is_some() && panel.mosaic.discards() >= most {
                    continue;
                }
                let [across, up] = [0, 1]
                    .map(|k| ends(piece.sides[panel.pair[k]]).map(|end| panel.axes[k].place(end)));
                if let Some(rectangle) = panel.frame.part(across, up) {
                    panel.mosaic.add(rectangle, test.map(colour));
                }
            }
        });
    }

    /// The earlier region and the followed box, if any, each with its stroke.
    pub fn outlines(&self) -> impl Iterator<Item = (&Vec<Interval>, Stroke)> {
        let earlier = self.view.earlier.iter().map(|region| (region, EARLIER));
        earlier.chain(self.view.followed.iter().map(|step| (&step.1, FOLLOWED)))
    }

    /// Draws outlines, rings and the best point. Tells whether any cluster needed a ring.
    fn annotate(&self, axes: &mut Axes, [x, y]: [usize; 2]) -> bool {
        for (sides, stroke) in self.outlines() {
            axes.outline(ends(sides[x]), ends(sides[y]), stroke);
        }
        let mut rings: Vec<[f64; 2]> = Vec::new();
        // The many clusters of an unfinished search come and go, and rings would hide their pattern.
        let few = self.progress.open == 0 || self.clusters.len() <= 9;
        let numbered = (1..).zip(self.clusters);
        let in_view = numbered.filter(|(_, cluster)| self.view.shows(&cluster.sides));
        for (number, cluster) in in_view.take(if few { 200 } else { 0 }) {
            let shadow = axes.rectangle(ends(cluster.sides[x]), ends(cluster.sides[y]));
            let Some([across, down]) = shadow
                .filter(|shadow| shadow.width().max(shadow.height()) < 12.0)
                .map(Frame::centre)
            else {
                continue;
            };
            let sharing = rings
                .iter()
                .filter(|ring| (ring[0] - across).hypot(ring[1] - down) < 8.0)
                .count();
            axes.figure.marker([across, down], RING);
            if (2..=9).contains(&self.clusters.len()) {
                let is_at_edge = across > axes.frame.right - 30.0;
                let side = if is_at_edge { -1.0 } else { 1.0 };
                let at = [
                    across + side * (16.0 + 11.0 * sharing as f64),
                    (down - 9.0).max(axes.frame.top + 9.0),
                ];
                let text = format!("{number}");
                axes.figure
                    .label(at, &text, 13.0, style::INK, Anchor::Middle);
            }
            rings.push([across, down]);
        }
        if let Some(point) = self.best_point {
            axes.marker([point[x], point[y]], BEST);
        }
        !rings.is_empty()
    }

    pub fn legend(&self, figure: &mut Figure, seen: &Seen) {
        let remaining = match seen.crowded {
            true => "remaining (darker: more boxes)",
            false => "remaining",
        };
        figure.legend(Key::Fill(tint(REMAINING, 0.6)), remaining);
        if seen.rings {
            let ring = Marker::Ring(REMAINING, 6.0);
            figure.legend(Key::Marker(ring), "too small to see");
        }
        if self.best_point.is_some() {
            let is_best = self.search.model().has_objective();
            let label = if is_best {
                "best point"
            } else {
                "a feasible point"
            };
            figure.legend(Key::Marker(BEST), label);
        }
        if !self.contours.is_empty() {
            let label = match self.search.model().has_intervals() {
                true => "level curves, from samples",
                false => "level curves",
            };
            figure.legend(Key::Line(CONTOUR), label);
        }
        if self.view.earlier.is_some() {
            figure.legend(Key::Line(EARLIER), "earlier region");
        }
        if let Some((step, _)) = self.view.followed {
            let label = format!("box {}", number::grouped(step));
            figure.legend(Key::Line(FOLLOWED), &label);
        }
        let mut tests = TESTS.map(|(test, ..)| test).to_vec();
        tests.retain(|&test| seen.colours.contains(&colour(test)));
        figure.legend_heading(if tests.is_empty() { "" } else { "Discarded by" });
        for test in tests {
            figure.legend(Key::Fill(colour(test)), test.name());
        }
    }
}

struct Panel {
    pair: [usize; 2],
    axes: [Axis; 2],
    frame: Frame,
    /// Whether its horizontal and its vertical axis are labelled.
    labelled: [bool; 2],
    mosaic: Mosaic,
}
