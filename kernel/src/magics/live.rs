//! Shows a running search: a line of bounds and a box plot, both updated in place.

use std::time::{Duration, Instant};

use verimax_core::{Search, Status, Stop};

use crate::canvas::Figure;
use crate::frontend::{CellError, Display, Frontend, LiveId};
use crate::plot;
use crate::render;

/// A search that ends within this time shows nothing but its result, so nothing flickers.
const QUIET: Duration = Duration::from_millis(300);
const PERIOD: Duration = Duration::from_millis(240);
/// After drawing, the search runs this many times as long as the drawing took.
const WORK_PER_DRAWING: u32 = 12;
/// An interrupt waits no longer than this for a last picture.
const PATIENCE: Duration = Duration::from_millis(40);

pub struct Live {
    line: Option<LiveId>,
    picture: Option<LiveId>,
    next_line: Instant,
    next_picture: Instant,
    drawing_time: Duration,
    /// The picture on show.
    figure: Option<Figure>,
}

impl Live {
    pub fn new() -> Self {
        let first = Instant::now() + QUIET;
        Self {
            line: None,
            picture: None,
            next_line: first,
            next_picture: first,
            drawing_time: Duration::ZERO,
            figure: None,
        }
    }

    /// Updates what is due. Call it often.
    pub fn refresh(&mut self, out: &mut dyn Frontend, search: &Search) {
        let now = Instant::now();
        if now >= self.next_line {
            let line = render::progress(search, "Searching");
            put(out, &mut self.line, line);
            self.next_line = now + PERIOD;
        }
        if out.shows_live_pictures() && now >= self.next_picture {
            self.draw(out, plot::boxes::sketch(search), Figure::display_quickly);
            self.drawing_time = now.elapsed();
            self.next_picture = Instant::now() + PERIOD.max(self.drawing_time * WORK_PER_DRAWING);
        }
    }

    /// Brings what is on show to its final state, and returns the picture if there is one.
    pub fn finish(
        mut self,
        out: &mut dyn Frontend,
        search: &Search,
        figure: impl FnOnce() -> Figure,
    ) -> Option<Figure> {
        if let Some(line) = self.line {
            out.update(line, render::progress(search, "Searched"));
        }
        self.picture?;
        if search.status() != Status::Stopped(Stop::Interrupt) {
            self.draw(out, figure(), Figure::display);
        } else if self.drawing_time < PATIENCE {
            self.draw(out, plot::boxes::sketch(search), Figure::display_quickly);
        }
        self.figure
    }

    /// A picture that fails is left out: it must not cost the search.
    fn draw(
        &mut self,
        out: &mut dyn Frontend,
        figure: Figure,
        display: fn(&Figure) -> Result<Display, CellError>,
    ) {
        if let Ok(display) = display(&figure) {
            put(out, &mut self.picture, display);
            self.figure = Some(figure);
        }
    }
}

fn put(out: &mut dyn Frontend, place: &mut Option<LiveId>, display: Display) {
    match *place {
        Some(id) => out.update(id, display),
        None => *place = Some(out.live(display)),
    }
}
