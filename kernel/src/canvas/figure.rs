//! A picture as a list of shapes, which can be shown as PNG and exported as SVG.

use super::style::{self, Colour, Key, Marker, Stroke};
use super::{Axes, Axis, font};
use crate::format::shortened;
use crate::frontend::{CellError, Display};

/// A place in CSS pixels from the top left corner.
pub type Point = [f64; 2];

const WIDTH: f64 = 720.0;
const MARGIN: f64 = 16.0;
const LEGEND_ROW: f64 = 20.0;
/// The size of tick labels and of the legend.
pub(super) const SMALL: f64 = 12.0;

/// A rectangle in CSS pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Frame {
    pub fn new([left, top]: Point, [right, bottom]: Point) -> Self {
        Self {
            left,
            top,
            right,
            bottom,
        }
    }

    /// A lower panel of this height, and an upper one that lies `gap` above it.
    pub fn split(self, height: f64, gap: f64) -> [Self; 2] {
        let (top, bottom) = (self.bottom - height, self.bottom - height - gap);
        [Self { top, ..self }, Self { bottom, ..self }]
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    /// The cell at `[column, row]` in a grid of `[columns, rows]` that lie `gap` apart.
    pub fn cell(self, at: [usize; 2], grid: [usize; 2], gap: f64) -> Self {
        let width = (self.width() + gap) / grid[0] as f64;
        let height = (self.height() + gap) / grid[1] as f64;
        let left = (self.left + width * at[0] as f64).round();
        let top = (self.top + height * at[1] as f64).round();
        let corner = [left + width - gap, top + height - gap];
        Self::new([left, top], corner.map(f64::round))
    }

    pub fn centre(self) -> Point {
        [self.left + self.right, self.top + self.bottom].map(|sum| sum / 2.0)
    }

    /// The part that lies between these fractions of the width and of the height, counted from
    /// the bottom left, unless they miss the frame.
    pub fn part(self, across: [f64; 2], up: [f64; 2]) -> Option<Self> {
        let in_view = across[0] <= 1.0 && across[1] >= 0.0 && up[0] <= 1.0 && up[1] >= 0.0;
        let [left, right] = across.map(|t| self.left + t.clamp(0.0, 1.0) * self.width());
        let [bottom, top] = up.map(|t| self.bottom - t.clamp(0.0, 1.0) * self.height());
        in_view.then_some(Self::new([left, top], [right, bottom]))
    }

    /// The way round the edge, back to the start.
    pub fn outline(self) -> [Point; 5] {
        let (first, opposite) = ([self.left, self.top], [self.right, self.bottom]);
        let (second, last) = ([self.right, self.top], [self.left, self.bottom]);
        [first, second, opposite, last, first]
    }
}

/// Which part of a label lies at its place. Labels are always centred in their height.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Anchor {
    Start,
    Middle,
    End,
    /// The middle of a label that reads upward.
    Upward,
}

#[derive(Clone, Debug)]
pub(super) struct Label {
    pub at: Point,
    pub text: String,
    pub size: f64,
    pub colour: Colour,
    pub anchor: Anchor,
}

#[derive(Clone, Debug)]
pub(super) enum Shape {
    Rectangle(Frame, Colour),
    Polygon(Vec<Point>, Colour),
    /// A solid line of this width.
    Line(Vec<Point>, Colour, f64),
    Disc(Point, Colour, f64),
    Label(Label),
}

#[derive(Clone, Debug)]
pub struct Figure {
    /// What stands for the picture in plain text.
    caption: String,
    /// The height down to the legend.
    height: f64,
    /// Where the next entry of the legend goes; its height counts the rows.
    legend: Option<Point>,
    pub(super) shapes: Vec<Shape>,
    /// The frames that play before this one, in an animation.
    pub(super) frames: Vec<Figure>,
}

impl Figure {
    pub fn new(title: &str, subtitle: &str) -> Self {
        Self::with_height(title, subtitle, 430.0)
    }

    pub fn with_height(title: &str, subtitle: &str, height: f64) -> Self {
        let caption = match subtitle {
            "" => format!("[picture: {title}]"),
            _ => format!("[picture: {title}. {subtitle}]"),
        };
        let mut figure = Self {
            caption,
            height,
            legend: None,
            shapes: Vec::new(),
            frames: Vec::new(),
        };
        for (text, y, size, colour) in [
            (title, 21.0, 16.0, style::INK),
            (subtitle, 43.0, 12.5, style::GREY),
        ] {
            let text = shortened(text, 130);
            let fit = (WIDTH - 2.0 * MARGIN) / font::width(&text, size).max(1.0);
            let size = size * fit.min(1.0);
            figure.label([MARGIN, y], &text, size, colour, Anchor::Start);
        }
        figure
    }

    /// The room for axes, within their labels.
    pub fn frame(&self) -> Frame {
        Frame {
            left: 88.0,
            top: 64.0,
            right: WIDTH - 28.0,
            bottom: self.height - 52.0,
        }
    }

    /// Starts a pair of axes. Draw on them, then call `finish`.
    pub fn axes(&mut self, frame: Frame, x: Axis, y: Axis) -> Axes<'_> {
        Axes {
            figure: self,
            frame,
            x,
            y,
        }
    }

    /// Adds an entry to the legend under the axes.
    pub fn legend(&mut self, key: Key, text: &str) {
        let text = shortened(text, 70);
        let width = 26.0 + font::width(&text, SMALL);
        let [x, y] = match self.legend {
            None => [MARGIN, self.height + LEGEND_ROW / 2.0],
            Some([x, y]) if x + width > WIDTH - MARGIN => [MARGIN, y + LEGEND_ROW],
            Some(place) => place,
        };
        match key {
            Key::Fill(colour) => {
                let sample = Frame::new([x + 2.0, y - 6.0], [x + 18.0, y + 6.0]);
                self.fill(sample, colour);
            }
            Key::Line(stroke) => self.line(&[[x, y], [x + 20.0, y]], stroke),
            Key::Marker(marker) => self.marker([x + 10.0, y], marker),
        }
        self.small_label([x + 26.0, y], &text, Anchor::Start);
        self.legend = Some([(x + width + 16.0).round(), y]);
    }

    /// Starts a new row of the legend with these words.
    pub fn legend_heading(&mut self, text: &str) {
        let y = self
            .legend
            .map_or(self.height + LEGEND_ROW / 2.0, |[_, y]| y + LEGEND_ROW);
        self.label([MARGIN, y], text, SMALL, style::GREY, Anchor::Start);
        self.legend = Some([(MARGIN + font::width(text, SMALL) + 10.0).round(), y]);
    }

    /// Makes this the last frame of an animation.
    pub fn after(self, frames: Vec<Figure>) -> Self {
        let caption = self.caption.replacen("picture", "animation", 1);
        Self {
            frames,
            caption,
            ..self
        }
    }

    /// The width and the height in CSS pixels.
    pub fn size(&self) -> [u32; 2] {
        let height = self.legend.map_or(self.height, |[_, y]| y + LEGEND_ROW);
        [WIDTH as u32, height as u32]
    }

    /// The picture as an output.
    pub fn display(&self) -> Result<Display, CellError> {
        Ok(Display {
            png: Some(self.to_png()?),
            ..Display::text(&self.caption)
        })
    }

    /// The same sooner, as a larger file: for a picture that will soon be replaced.
    pub fn display_quickly(&self) -> Result<Display, CellError> {
        let png = self.encode(png::Compression::Fast)?;
        Ok(Display {
            png: Some(png),
            ..Display::text(&self.caption)
        })
    }

    pub fn fill(&mut self, frame: Frame, colour: Colour) {
        self.shapes.push(Shape::Rectangle(frame, colour));
    }

    pub fn label(&mut self, at: Point, text: &str, size: f64, colour: Colour, anchor: Anchor) {
        let text = text.replace(char::is_control, " ");
        self.shapes.push(Shape::Label(Label {
            at,
            text,
            size,
            colour,
            anchor,
        }));
    }

    /// A label in the size and the colour of the legend's.
    pub fn small_label(&mut self, at: Point, text: &str, anchor: Anchor) {
        self.label(at, text, SMALL, style::INK, anchor);
    }

    pub fn line(&mut self, points: &[Point], stroke: Stroke) {
        let pieces = if stroke.dashed {
            dashes(points)
        } else {
            vec![points.to_vec()]
        };
        let line = |points| Shape::Line(points, stroke.colour, stroke.width);
        self.shapes.extend(pieces.into_iter().map(line));
    }

    pub fn marker(&mut self, [x, y]: Point, marker: Marker) {
        match marker {
            Marker::Dot(colour, radius) => self.shapes.push(Shape::Disc([x, y], colour, radius)),
            Marker::Ring(colour, radius) => {
                let turns =
                    (0..=32).map(|k| (f64::from(k) * std::f64::consts::TAU / 32.0).sin_cos());
                let circle = turns.map(|(sin, cos)| [x + radius * cos, y + radius * sin]);
                let circle: Vec<Point> = circle.collect();
                self.line(&circle, Stroke::solid(style::WHITE, 3.4));
                self.line(&circle, Stroke::solid(colour, 1.9));
            }
            Marker::Cross(colour, r) => {
                for stroke in [Stroke::solid(style::WHITE, 3.4), Stroke::solid(colour, 1.6)] {
                    self.line(&[[x - r, y - r], [x + r, y + r]], stroke);
                    self.line(&[[x - r, y + r], [x + r, y - r]], stroke);
                }
            }
        }
    }
}

/// Cuts a line into dashes.
fn dashes(points: &[Point]) -> Vec<Vec<Point>> {
    const DASH: f64 = 4.0;
    let mut pieces = Vec::new();
    let mut piece: Vec<Point> = points.iter().copied().take(1).collect();
    let mut left = DASH;
    for pair in points.windows(2) {
        let length = (pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]);
        let mut done = 0.0;
        while done + left < length {
            done += left;
            left = DASH;
            let cut = between(pair[0], pair[1], done / length);
            piece.push(cut);
            pieces.push(std::mem::replace(&mut piece, vec![cut]));
        }
        left -= length - done;
        piece.push(pair[1]);
    }
    pieces.push(piece);
    pieces.into_iter().step_by(2).collect()
}

/// The point at this fraction of the way.
pub fn between(from: Point, to: Point, t: f64) -> Point {
    [0, 1].map(|k| from[k] + t * (to[k] - from[k]))
}
