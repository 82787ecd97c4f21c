//! Draws data between a pair of axes. Everything is clipped, and NaN leaves a gap.

use super::figure::{Anchor, Figure, Frame, Point, SMALL, Shape, between};
use super::style::{self, Colour, Marker, Stroke};
use super::{Axis, font};
use crate::format::shortened;

/// How far a tick label may reach beyond its axis.
const OVERHANG: f64 = 9.0;

#[must_use = "the axes are drawn by `finish`"]
pub struct Axes<'a> {
    pub figure: &'a mut Figure,
    pub frame: Frame,
    pub x: Axis,
    pub y: Axis,
}

impl Axes<'_> {
    /// Faint lines at the ticks. Call it first, so that they lie under the data.
    pub fn grid(&mut self) {
        let (frame, stroke) = (self.frame, Stroke::solid(style::GRID, 1.0));
        for (x, _) in self.x_ticks().1 {
            self.figure
                .line(&[[x, frame.top], [x, frame.bottom]], stroke);
        }
        for (y, _) in self.y_ticks().1 {
            self.figure
                .line(&[[frame.left, y], [frame.right, y]], stroke);
        }
    }

    pub fn line(&mut self, points: &[[f64; 2]], stroke: Stroke) {
        let mut run: Vec<Point> = Vec::new();
        for pair in points.windows(2) {
            let Some([from, to]) = self.clip(self.pixel(pair[0]), self.pixel(pair[1])) else {
                continue;
            };
            if run.last() != Some(&from) {
                self.figure.line(&run, stroke);
                run = vec![from];
            }
            run.push(to);
        }
        self.figure.line(&run, stroke);
    }

    /// A horizontal line across the axes.
    pub fn level(&mut self, y: f64, stroke: Stroke) {
        self.line(&self.x.range().map(|x| [x, y]), stroke);
    }

    /// Fills between two curves, given as `[x, below, above]`.
    pub fn band(&mut self, points: &[[f64; 3]], colour: Colour) {
        for run in points.split(|point| point.iter().any(|v| v.is_nan())) {
            let below = run.iter().map(|&[x, y, _]| [x, y]);
            let above = run.iter().rev().map(|&[x, _, y]| [x, y]);
            let corners = below
                .chain(above)
                .map(|point| self.clamp(self.pixel(point)))
                .collect();
            self.figure.shapes.push(Shape::Polygon(corners, colour));
        }
    }

    pub fn fill(&mut self, x: [f64; 2], y: [f64; 2], colour: Colour) {
        if let Some(frame) = self.rectangle(x, y) {
            self.figure.fill(frame, colour);
        }
    }

    pub fn outline(&mut self, [left, right]: [f64; 2], [bottom, top]: [f64; 2], stroke: Stroke) {
        self.line(&Frame::new([left, top], [right, bottom]).outline(), stroke);
    }

    pub fn marker(&mut self, point: [f64; 2], marker: Marker) {
        let pixel = self.pixel(point);
        if self.shows(pixel) {
            self.figure.marker(pixel, marker);
        }
    }

    /// Draws the frame, the ticks and the labels.
    pub fn finish(self) {
        self.finish_in_grid(true, true);
    }

    /// Likewise, for one of several panels: only the outer ones are labelled.
    pub fn finish_in_grid(self, label_x: bool, label_y: bool) {
        let (left, right, bottom) = (self.frame.left, self.frame.right, self.frame.bottom);
        let [middle, centre] = self.frame.centre();
        let (x_label, x_ticks) = self.x_ticks();
        let (y_label, y_ticks) = self.y_ticks();
        let (figure, stroke) = (self.figure, Stroke::solid(style::GREY, 1.0));
        let size = tick_size(self.frame);
        figure.line(&self.frame.outline(), stroke);
        for (x, text) in &x_ticks {
            figure.line(&[[*x, bottom], [*x, bottom + 4.0]], stroke);
            if label_x {
                // A label at an end of the axis moves in, clear of the next panel's.
                let reach = (font::width(text, size) / 2.0 - OVERHANG).max(0.0);
                let x = x.max(left + reach).min(right - reach);
                figure.label([x, bottom + 14.0], text, size, style::INK, Anchor::Middle);
            }
        }
        for (y, text) in &y_ticks {
            figure.line(&[[left - 4.0, *y], [left, *y]], stroke);
            if label_y {
                figure.label([left - 7.0, *y], text, size, style::INK, Anchor::End);
            }
        }
        let mut title = |text: &str, at, room: f64, anchor| {
            let text = shortened(text, 60);
            let fit = room / font::width(&text, 14.0).max(1.0);
            figure.label(at, &text, 14.0 * fit.min(1.0), style::INK, anchor);
        };
        if label_x {
            let at = [middle, bottom + 36.0];
            title(&x_label, at, self.frame.width(), Anchor::Middle);
        }
        if label_y {
            let widths = y_ticks.iter().map(|(_, text)| font::width(text, size));
            let at = [(left - widths.fold(24.0, f64::max) - 22.0).max(9.0), centre];
            title(&y_label, at, self.frame.height(), Anchor::Upward);
        }
    }

    /// Where a point of the data lies in the figure.
    pub fn pixel(&self, [x, y]: [f64; 2]) -> Point {
        [
            self.frame.left + self.x.place(x) * self.frame.width(),
            self.frame.bottom - self.y.place(y) * self.frame.height(),
        ]
    }

    /// The part of a box that is in view, if any.
    pub fn rectangle(&self, x: [f64; 2], y: [f64; 2]) -> Option<Frame> {
        self.frame
            .part(x.map(|x| self.x.place(x)), y.map(|y| self.y.place(y)))
    }

    fn shows(&self, pixel: Point) -> bool {
        self.clamp(pixel) == pixel
    }

    fn clamp(&self, [x, y]: Point) -> Point {
        let frame = self.frame;
        [
            x.clamp(frame.left, frame.right),
            y.clamp(frame.top, frame.bottom),
        ]
    }

    /// The part of a segment that is in view (Liang and Barsky).
    fn clip(&self, from: Point, to: Point) -> Option<[Point; 2]> {
        if self.shows(from) && self.shows(to) {
            return Some([from, to]);
        }
        let frame = self.frame;
        let ranges = [[frame.left, frame.right], [frame.top, frame.bottom]];
        let (mut first, mut last) = (0.0f64, 1.0f64);
        for (k, [lo, hi]) in ranges.into_iter().enumerate() {
            let run = to[k] - from[k];
            if run.is_nan() || (run == 0.0 && !(lo..=hi).contains(&from[k])) {
                return None;
            } else if run != 0.0 {
                let (a, b) = ((lo - from[k]) / run, (hi - from[k]) / run);
                (first, last) = (first.max(a.min(b)), last.min(a.max(b)));
            }
        }
        let end = if last < 1.0 {
            between(from, to, last)
        } else {
            to
        };
        (first <= last).then(|| [between(from, to, first), end])
    }

    /// As many ticks as have room for their labels.
    fn x_ticks(&self) -> (String, Vec<(f64, String)>) {
        let (width, size) = (self.frame.width(), tick_size(self.frame));
        let mut most = (width / 65.0).max(4.0) as usize;
        loop {
            let ticks = self.x.ticks(most);
            let room = |pair: &[(f64, String)]| {
                let needed = (font::width(&pair[0].1, size) + font::width(&pair[1].1, size)) / 2.0;
                (pair[1].0 - pair[0].0) * width > needed + 12.0
            };
            if most == 2 || ticks.marks.windows(2).all(room) {
                return ticks.placed(self.frame.left, width);
            }
            most -= 1;
        }
    }

    fn y_ticks(&self) -> (String, Vec<(f64, String)>) {
        let height = self.frame.height();
        let most = (height / 38.0).max(4.0) as usize;
        let ticks = Some(self.y.ticks(most)).filter(|ticks| ticks.marks.len() > 1);
        let ticks = ticks.unwrap_or_else(|| self.y.ticks(most + 2));
        ticks.placed(self.frame.bottom, -height)
    }
}

fn tick_size(frame: Frame) -> f64 {
    if frame.width() < 220.0 {
        SMALL - 1.5
    } else {
        SMALL
    }
}
