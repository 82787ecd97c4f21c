//! Paints any number of boxes onto a grid of pixels, so that the picture's size is bounded.

use std::collections::HashMap;

use crate::canvas::style::{self, Colour, tint};
use crate::canvas::{Axes, Frame, extent};

/// Above this many, remaining boxes are shaded by how thickly they lie.
const MOST_OUTLINED: usize = 4000;
/// A remaining box is drawn at least this many pixels wide and high.
const LEAST_SIDE: u16 = 3;
const SHADES: u32 = 5;

pub const REMAINING: Colour = style::VERMILION;

const EDGE: Colour = Colour(150, 62, 0);

/// Columns `left..right` and rows `top..bottom` of the grid.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Tile {
    left: u16,
    top: u16,
    right: u16,
    bottom: u16,
}

impl Tile {
    fn area(self) -> u32 {
        u32::from(self.right - self.left) * u32::from(self.bottom - self.top)
    }

    /// Whether an edge would leave too little of it.
    fn is_thin(self) -> bool {
        self.right - self.left < 4 || self.bottom - self.top < 4
    }
}

pub struct Mosaic {
    frame: Frame,
    discarded: Vec<(Tile, Colour)>,
    remaining: Vec<Tile>,
}

impl Mosaic {
    pub fn new(frame: Frame) -> Self {
        Self {
            frame,
            discarded: Vec::new(),
            remaining: Vec::new(),
        }
    }

    /// Adds a box: in the colour of the test that discarded it, or with none if it remains.
    pub fn add(&mut self, rectangle: Frame, discarded: Option<Colour>) {
        let mut tile = self.tile(rectangle);
        if let Some(colour) = discarded {
            // A box that hides the last one whole takes its place.
            self.discarded.pop_if(|(last, _)| *last == tile);
            if tile.area() > 0 {
                self.discarded.push((tile, colour));
            }
        } else {
            (tile.left, tile.right) = widened(tile.left, tile.right, self.frame.width());
            (tile.top, tile.bottom) = widened(tile.top, tile.bottom, self.frame.height());
            self.remaining.push(tile);
        }
    }

    pub fn discards(&self) -> usize {
        self.discarded.len()
    }

    /// Whether the remaining boxes are too many to outline, or hide one another.
    pub fn is_crowded(&self) -> bool {
        let areas = self.remaining.iter().map(|tile| f64::from(tile.area()));
        let layers = areas.sum::<f64>() / (self.frame.width() * self.frame.height());
        self.remaining.len() > MOST_OUTLINED || layers > 12.0
    }

    /// Draws the smaller boxes over the larger, and the remaining ones over all. Returns the
    /// colours that show.
    pub fn draw(mut self, axes: &mut Axes) -> Vec<Colour> {
        let mut grid = PixelGrid::new(self.frame);
        self.discarded
            .sort_by_key(|(tile, _)| std::cmp::Reverse(tile.area()));
        for &(tile, colour) in &self.discarded {
            grid.paint_box(tile, colour, style::WHITE);
        }
        if self.is_crowded() {
            grid.shade(&self.remaining);
        } else {
            self.remaining
                .sort_by_key(|tile| std::cmp::Reverse(tile.area()));
            for &tile in &self.remaining {
                let strength = if tile.is_thin() { 1.0 } else { 0.5 };
                grid.paint_box(tile, tint(REMAINING, strength), EDGE);
            }
        }
        grid.draw(axes)
    }

    fn tile(&self, rectangle: Frame) -> Tile {
        let column = |x: f64| (x - self.frame.left + 0.5) as u16;
        let row = |y: f64| (y - self.frame.top + 0.5) as u16;
        Tile {
            left: column(rectangle.left),
            top: row(rectangle.top),
            right: column(rectangle.right),
            bottom: row(rectangle.bottom),
        }
    }
}

/// A range of at least `LEAST_SIDE` pixels about the given one, within `room`.
fn widened(from: u16, to: u16, room: f64) -> (u16, u16) {
    if to - from >= LEAST_SIDE {
        return (from, to);
    }
    let from = ((from + to).saturating_sub(LEAST_SIDE) / 2).min(room as u16 - LEAST_SIDE);
    (from, from + LEAST_SIDE)
}

struct PixelGrid {
    width: usize,
    /// For each pixel, its colour's place in the palette. The first is no colour.
    pixels: Vec<u8>,
    palette: Vec<Colour>,
}

impl PixelGrid {
    fn new(frame: Frame) -> Self {
        let (width, height) = (frame.width() as usize, frame.height() as usize);
        Self {
            width,
            pixels: vec![0; width * height],
            palette: vec![style::WHITE],
        }
    }

    fn index(&mut self, colour: Colour) -> u8 {
        let known = self.palette.iter().position(|&known| known == colour);
        known.unwrap_or_else(|| {
            self.palette.push(colour);
            self.palette.len() - 1
        }) as u8
    }

    fn paint(&mut self, tile: Tile, colour: Colour) {
        let index = self.index(colour);
        for row in usize::from(tile.top)..usize::from(tile.bottom) {
            self.pixels[row * self.width..][usize::from(tile.left)..usize::from(tile.right)]
                .fill(index);
        }
    }

    /// Neighbours share an edge: it is the first row and column of a box, and the ones after it.
    fn paint_box(&mut self, tile: Tile, fill: Colour, edge: Colour) {
        if tile.is_thin() {
            return self.paint(tile, fill);
        }
        let height = self.pixels.len() / self.width;
        let mut outer = tile;
        outer.right = (tile.right + 1).min(self.width as u16);
        outer.bottom = (tile.bottom + 1).min(height as u16);
        self.paint(outer, edge);
        let (left, top) = (tile.left + 1, tile.top + 1);
        self.paint(Tile { left, top, ..tile }, fill);
    }

    /// Shades each pixel by the logarithm of the number of tiles on it, counted by summing
    /// their corners.
    fn shade(&mut self, tiles: &[Tile]) {
        let stride = self.width + 1;
        let mut counts = vec![0i32; stride * (self.pixels.len() / self.width + 1)];
        for tile in tiles {
            for (row, sign) in [(tile.top, 1), (tile.bottom, -1)] {
                counts[usize::from(row) * stride + usize::from(tile.left)] += sign;
                counts[usize::from(row) * stride + usize::from(tile.right)] -= sign;
            }
        }
        // The corners in a row add up to nothing, so one sum may run on through all rows.
        (1..counts.len()).for_each(|i| counts[i] += counts[i - 1]);
        (stride..counts.len()).for_each(|i| counts[i] += counts[i - stride]);
        let covered = counts.iter().filter(|&&count| count > 0);
        let [least, most] = extent(covered.map(|&count| f64::from(count).ln()));
        let shades: Vec<u8> = (0..SHADES)
            .map(|k| self.index(tint(REMAINING, 0.4 + 0.15 * f64::from(k))))
            .collect();
        let rows = self.pixels.chunks_mut(self.width);
        for (pixels, counts) in rows.zip(counts.chunks(stride)) {
            for (pixel, &count) in pixels.iter_mut().zip(counts).filter(|pair| *pair.1 > 0) {
                let depth = (f64::from(count).ln() - least) / (most - least + 1e-9);
                *pixel = shades[(depth * f64::from(SHADES)) as usize];
            }
        }
    }

    /// Draws each run of one colour as a rectangle, joined with the same run in the rows below.
    fn draw(&self, axes: &mut Axes) -> Vec<Colour> {
        let mut rectangles: Vec<(Frame, u8)> = Vec::new();
        let mut open: HashMap<(usize, usize, u8), usize> = HashMap::new();
        for (row, pixels) in self.pixels.chunks(self.width).enumerate() {
            let (mut column, top) = (0, axes.frame.top + row as f64);
            for run in pixels.chunk_by(|a, b| a == b) {
                let (key, left) = ((column, run.len(), run[0]), axes.frame.left + column as f64);
                match open.get(&key).map(|&above| &mut rectangles[above].0) {
                    Some(above) if above.bottom == top => above.bottom += 1.0,
                    _ if run[0] == 0 => {}
                    _ => {
                        open.insert(key, rectangles.len());
                        let corner = [left + run.len() as f64, top + 1.0];
                        rectangles.push((Frame::new([left, top], corner), run[0]));
                    }
                }
                column += run.len();
            }
        }
        let mut shown = Vec::new();
        for (rectangle, index) in rectangles {
            let colour = self.palette[usize::from(index)];
            axes.figure.fill(rectangle, colour);
            if !shown.contains(&colour) {
                shown.push(colour);
            }
        }
        shown
    }
}
