//! A picture of a Jacobian: which entries are not zero, and its singular values.

use std::ops::Range;

use verimax_core::analysis::{Band, Jacobian, Spectrum};

use crate::canvas::style::{self, Colour};
use crate::canvas::{Anchor, Axis, Figure, Frame, Key, Marker, Stroke, extent};
use crate::format::number::grouped;

/// The side of the matrix in pixels.
const SIDE: f64 = 280.0;
/// A longer block is drawn with this many cells, each for a run of its rows or columns.
const CELLS: usize = 32;
/// An entry this many powers of ten below the largest gets the faintest colour.
const DECADES: f64 = 6.0;

pub fn figure(jacobian: &Jacobian) -> Figure {
    let layout = jacobian.layout();
    let size = grouped(layout.size());
    let title = format!("The {size} × {size} Jacobian: its structure and its singular values");
    let mut figure = Figure::with_height(&title, &layout.title(), SIDE + 134.0);
    let room = figure.frame();
    let (left, top) = (room.left - 8.0, room.top + 18.0);
    let square = Frame::new([left, top], [left + SIDE, top + SIDE]);
    structure(&mut figure, jacobian, square);
    if let Some(spectrum) = jacobian.spectrum() {
        let frame = Frame::new([square.right + 96.0, top], [room.right, room.bottom]);
        singular_values(&mut figure, spectrum, layout.size(), frame);
    }
    figure
}

/// The rows or the columns, grouped into cells and placed from 0 to 1.
struct Ruler {
    /// The lines of each cell, and where it lies.
    cells: Vec<(Range<usize>, [f64; 2])>,
    /// The label of each block, and where it lies.
    blocks: Vec<(String, [f64; 2])>,
}

impl Ruler {
    /// A block of one line stays wide enough to see and to label, however large the matrix.
    fn new(bands: Vec<Band>) -> Self {
        let count = |band: &Band| band.range.len().min(CELLS);
        let least = bands.iter().map(count).sum::<usize>() as f64 / 14.0;
        let weight = |band: &Band| (count(band) as f64).max(least);
        let total: f64 = bands.iter().map(weight).sum();
        let mut ruler = Self {
            cells: Vec::new(),
            blocks: Vec::new(),
        };
        let mut start = 0.0;
        for band in &bands {
            let (cells, width) = (count(band), weight(band) / total);
            let line = |cell: usize| band.range.start + band.range.len() * cell / cells;
            let edge = |cell: usize| start + width * cell as f64 / cells as f64;
            let cell = |k| (line(k)..line(k + 1), [edge(k), edge(k + 1)]);
            ruler.cells.extend((0..cells).map(cell));
            let label = band.label.text.replace("_i", "").replace('_', "");
            ruler.blocks.push((label, [start, start + width]));
            start += width;
        }
        ruler
    }

    fn cell_of(&self, line: usize) -> usize {
        self.cells.partition_point(|(lines, _)| lines.end <= line)
    }
}

/// The size of the largest entry in each cell, and the colour for its sign.
fn largest_entries(jacobian: &Jacobian, rows: &Ruler, columns: &Ruler) -> Vec<Vec<(f64, Colour)>> {
    let mut cells = vec![vec![(0.0, style::WHITE); columns.cells.len()]; rows.cells.len()];
    for (i, j, entry) in jacobian.nonzeros() {
        let range = entry.enclosure();
        let cell = &mut cells[rows.cell_of(i)][columns.cell_of(j)];
        let colour = match (range.lo() >= 0.0, range.hi() <= 0.0) {
            (true, _) => style::BLUE,
            (_, true) => style::VERMILION,
            _ => style::GREY,
        };
        if range.mag() > cell.0 {
            *cell = (range.mag(), colour);
        }
    }
    cells
}

fn structure(figure: &mut Figure, jacobian: &Jacobian, frame: Frame) {
    let layout = jacobian.layout();
    let [rows, columns] = [layout.rows(), layout.columns()].map(Ruler::new);
    let cells = largest_entries(jacobian, &rows, &columns);
    let largest = extent(cells.iter().flatten().map(|(size, _)| *size))[1];
    let x = |at: f64| (frame.left + at * SIDE).round();
    let y = |at: f64| (frame.top + at * SIDE).round();
    for ((_, [top, bottom]), cells) in rows.cells.iter().zip(&cells) {
        let gap = f64::from(rows.cells.len() <= 40) / 2.0;
        for ((_, [left, right]), (size, colour)) in
            columns.cells.iter().zip(cells).filter(|(_, x)| x.0 > 0.0)
        {
            let corner = [x(*right) - gap, y(*bottom) - gap];
            let cell = Frame::new([x(*left) + gap, y(*top) + gap], corner);
            figure.fill(cell, shade(*colour, size / largest));
        }
    }
    let rule = Stroke::solid(style::GREY, 1.0);
    for (label, [start, end]) in &rows.blocks {
        figure.line(&[[frame.left, y(*start)], [frame.right, y(*start)]], rule);
        let beside = [frame.left - 7.0, y(start.midpoint(*end))];
        figure.small_label(beside, label, Anchor::End);
    }
    for (label, [start, end]) in &columns.blocks {
        figure.line(&[[x(*start), frame.top], [x(*start), frame.bottom]], rule);
        let above = [x(start.midpoint(*end)), frame.top - 11.0];
        figure.small_label(above, label, Anchor::Middle);
    }
    figure.line(&frame.outline(), rule);
    let caption = "Paler is smaller; white is zero.";
    let below = [frame.centre()[0], frame.bottom + 18.0];
    figure.label(below, caption, 12.0, style::GREY, Anchor::Middle);
    for (colour, meaning) in [
        (style::BLUE, "positive"),
        (style::VERMILION, "negative"),
        (style::GREY, "either sign"),
    ] {
        if cells.iter().flatten().any(|cell| cell.1 == colour) {
            figure.legend(Key::Fill(colour), meaning);
        }
    }
}

fn shade(colour: Colour, fraction: f64) -> Colour {
    let strength = 1.0 + 0.8 * fraction.log10() / DECADES;
    style::tint(colour, strength.clamp(0.2, 1.0))
}

fn singular_values(figure: &mut Figure, spectrum: &Spectrum, size: usize, frame: Frame) {
    let values = &spectrum.singular_values;
    let [least, most] = extent(values.iter().copied().filter(|&value| value > 0.0));
    let singular = spectrum.rank < size;
    let least = least / if singular { 10.0 } else { 1.1 };
    let y = Axis::log("singular value", [least, most * 1.1]);
    let floor = y.range()[0];
    let x = Axis::whole("number", [1.0, size as f64]).padded(0.05);
    let is_crowded = size > 60 && values.len() > 2;
    let dot = Marker::Dot(style::INK, if is_crowded { 1.8 } else { 3.2 });
    let cross = Marker::Cross(style::PURPLE, 4.0);
    let mut axes = figure.axes(frame, x, y);
    axes.grid();
    for (position, &value) in values.iter().enumerate() {
        // Of a large matrix only the first and the last are known.
        let is_last = position + 1 == values.len();
        let number = if is_last { size } else { position + 1 };
        let marker = if value > 0.0 { dot } else { cross };
        axes.marker([number as f64, value.max(floor)], marker);
    }
    axes.finish();
    let which = if values.len() < size {
        "largest and smallest singular value"
    } else {
        "singular value"
    };
    figure.legend(Key::Marker(dot), which);
    if singular {
        figure.legend(Key::Marker(cross), "zero singular value");
    }
}
