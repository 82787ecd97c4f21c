//! Paints a figure as PNG, at two pixels to the CSS pixel.

use std::error::Error;

use plotters::prelude::{BitMapBackend, Color, DrawingBackend};
use png::Compression;

use super::figure::{Anchor, Figure, Label, Point, Shape};
use super::style::Colour;
use super::{animation, font};
use crate::frontend::{CellError, Png};

const SCALE: f64 = 2.0;

impl Figure {
    pub fn to_png(&self) -> Result<Png, CellError> {
        self.encode(Compression::Default)
    }

    pub(super) fn encode(&self, compression: Compression) -> Result<Png, CellError> {
        let [width, height] = self.size();
        let bytes = match &self.frames[..] {
            [] => encode(self, compression),
            frames => animation::encode(frames, self),
        };
        let bytes = bytes.map_err(plot_error)?;
        Ok(Png {
            bytes,
            width,
            height,
        })
    }

    pub(super) fn pixel_size(&self) -> [u32; 2] {
        self.size().map(|side| side * SCALE as u32)
    }

    /// The picture as rows of red, green and blue bytes.
    pub(super) fn paint(&self, [width, height]: [u32; 2]) -> Result<Vec<u8>, Box<dyn Error>> {
        let mut pixels = vec![255; (width * height * 3) as usize];
        let mut bitmap = Bitmap(BitMapBackend::with_buffer(&mut pixels, (width, height)));
        for shape in &self.shapes {
            bitmap.draw(shape)?;
        }
        drop(bitmap);
        Ok(pixels)
    }
}

pub(super) fn plot_error(error: impl std::fmt::Display) -> CellError {
    let explanation = format!("the picture could not be drawn: {error}");
    CellError::new("PlotError", explanation)
}

pub(super) fn encoder(
    bytes: &mut Vec<u8>,
    [width, height]: [u32; 2],
) -> png::Encoder<'_, &mut Vec<u8>> {
    let mut encoder = png::Encoder::new(bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(Compression::Default);
    encoder.set_filter(png::FilterType::Up);
    encoder
}

fn encode(figure: &Figure, compression: Compression) -> Result<Vec<u8>, Box<dyn Error>> {
    let (size, mut bytes) = (figure.pixel_size(), Vec::new());
    let mut encoder = encoder(&mut bytes, size);
    encoder.set_compression(compression);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&figure.paint(size)?)?;
    writer.finish()?;
    Ok(bytes)
}

/// Plotters' bitmap, with smooth lines and discs: its own have whole-pixel edges.
struct Bitmap<'a>(BitMapBackend<'a>);

impl Bitmap<'_> {
    fn draw(&mut self, shape: &Shape) -> Result<(), Box<dyn Error>> {
        let whole = |[x, y]: Point| ((x * SCALE).round() as i32, (y * SCALE).round() as i32);
        match shape {
            Shape::Rectangle(frame, colour) => {
                let from = whole([frame.left, frame.top]);
                let to = whole([frame.right, frame.bottom]);
                if from.0 < to.0 && from.1 < to.1 {
                    self.0.draw_rect(from, to, colour, true)?;
                }
            }
            Shape::Polygon(corners, colour) if corners.len() > 2 => {
                self.0
                    .fill_polygon(corners.iter().copied().map(whole), colour)?;
            }
            Shape::Polygon(..) => {}
            Shape::Line(points, colour, width) => {
                for pair in points.windows(2) {
                    self.capsule(pair[0], pair[1], width / 2.0, *colour);
                }
            }
            Shape::Disc(centre, colour, radius) => self.capsule(*centre, *centre, *radius, *colour),
            Shape::Label(label) => self.label(label),
        }
        Ok(())
    }

    /// Paints everything within `radius` of a segment.
    fn capsule(&mut self, from: Point, to: Point, radius: f64, colour: Colour) {
        let ([x0, y0], [x1, y1]) = (from.map(|v| v * SCALE), to.map(|v| v * SCALE));
        let (dx, dy, reach) = (x1 - x0, y1 - y0, radius * SCALE + 0.5);
        let length_squared = (dx * dx + dy * dy).max(1e-12);
        for row in (y0.min(y1) - reach) as i32..=(y0.max(y1) + reach) as i32 {
            let y = f64::from(row) + 0.5 - y0;
            // Only the stretch of the segment within reach of this row can colour it.
            let along = |y: f64, level| {
                if dy == 0.0 {
                    level
                } else {
                    (y / dy).clamp(0.0, 1.0)
                }
            };
            let (a, b) = (dx * along(y - reach, 0.0), dx * along(y + reach, 1.0));
            for column in (x0 + a.min(b) - reach) as i32..=(x0 + a.max(b) + reach) as i32 {
                let x = f64::from(column) + 0.5 - x0;
                let t = ((x * dx + y * dy) / length_squared).clamp(0.0, 1.0);
                let (across, down) = (x - t * dx, y - t * dy);
                let distance = (across * across + down * down).sqrt();
                self.blend(column, row, colour, reach - distance);
            }
        }
    }

    fn label(&mut self, label: &Label) {
        let size = label.size * SCALE;
        let before = match label.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle | Anchor::Upward => font::width(&label.text, size) / 2.0,
            Anchor::End => font::width(&label.text, size),
        };
        let [left, top] = label.at.map(|v| (v * SCALE).round() as i32);
        font::rasterize(&label.text, size, |x, y, coverage| {
            let (x, y) = (x - before as i32, y + (0.36 * size) as i32);
            let (x, y) = if label.anchor == Anchor::Upward {
                (y, -x)
            } else {
                (x, y)
            };
            self.blend(left + x, top + y, label.colour, coverage);
        });
    }

    fn blend(&mut self, x: i32, y: i32, colour: Colour, coverage: f64) {
        if coverage > 0.0 {
            // A bitmap in memory cannot fail, and it skips pixels that lie outside.
            let _ = self
                .0
                .draw_pixel((x, y), colour.mix(coverage.min(1.0)).to_backend_color());
        }
    }
}
