//! Writes a figure as SVG.

use std::error::Error;

use plotters::prelude::{Color, DrawingBackend, FontTransform, IntoFont, SVGBackend};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::figure::{Anchor, Figure, Point, Shape};
use super::raster::plot_error;
use super::style::WHITE;
use crate::frontend::CellError;

/// Plotters writes whole numbers only, so the picture is drawn larger and scaled down.
const SCALE: u32 = 20;

impl Figure {
    pub fn to_svg(&self) -> Result<String, CellError> {
        let [width, height] = self.size();
        let (large_width, large_height) = (width * SCALE, height * SCALE);
        let mut svg = String::new();
        let mut backend = SVGBackend::with_string(&mut svg, (large_width, large_height));
        let corner = (large_width as i32, large_height as i32);
        backend
            .draw_rect((0, 0), corner, &WHITE, true)
            .map_err(plot_error)?;
        for shape in &self.shapes {
            draw(&mut backend, shape).map_err(plot_error)?;
        }
        drop(backend);
        let large = format!("width=\"{large_width}\" height=\"{large_height}\"");
        let shown = format!("width=\"{width}\" height=\"{height}\" stroke-linejoin=\"round\"");
        Ok(svg.replacen(&large, &shown, 1))
    }
}

fn draw(backend: &mut SVGBackend, shape: &Shape) -> Result<(), Box<dyn Error>> {
    let length = |x: f64| (x * f64::from(SCALE)).round();
    let place = |&[x, y]: &Point| (length(x) as i32, length(y) as i32);
    match shape {
        Shape::Rectangle(frame, colour) => {
            let (from, to) = ([frame.left, frame.top], [frame.right, frame.bottom]);
            backend.draw_rect(place(&from), place(&to), colour, true)?;
        }
        Shape::Polygon(corners, colour) => {
            backend.fill_polygon(corners.iter().map(place), colour)?
        }
        Shape::Line(points, colour, width) => {
            let stroke = colour.stroke_width(length(*width) as u32);
            backend.draw_path(points.iter().map(place), &stroke)?;
        }
        Shape::Disc(centre, colour, radius) => {
            backend.draw_circle(place(centre), length(*radius) as u32, colour, true)?;
        }
        Shape::Label(label) => {
            let (side, turn) = match label.anchor {
                Anchor::Start => (HPos::Left, FontTransform::None),
                Anchor::Middle => (HPos::Center, FontTransform::None),
                Anchor::End => (HPos::Right, FontTransform::None),
                Anchor::Upward => (HPos::Center, FontTransform::Rotate270),
            };
            // Plotters measures a font by its line, which it takes to be 1.24 em.
            let size = length(label.size) * 1.24;
            let font = ("DejaVu Sans, Verdana, sans-serif", size).into_font();
            let style = font
                .transform(turn)
                .color(&label.colour)
                .pos(Pos::new(side, VPos::Center));
            backend.draw_text(&label.text, &style, place(&label.at))?;
        }
    }
    Ok(())
}
