//! One look for every picture. The hues are Okabe and Ito's, which colour-blind readers can tell
//! apart.

pub use plotters::style::RGBColor as Colour;

pub const WHITE: Colour = Colour(255, 255, 255);
pub const INK: Colour = Colour(33, 37, 41);
pub const GREY: Colour = Colour(108, 117, 125);
pub const GRID: Colour = Colour(233, 236, 239);
pub const BLUE: Colour = Colour(0, 114, 178);
pub const SKY: Colour = Colour(86, 180, 233);
pub const GREEN: Colour = Colour(0, 158, 115);
pub const YELLOW: Colour = Colour(240, 228, 66);
pub const ORANGE: Colour = Colour(230, 159, 0);
pub const VERMILION: Colour = Colour(213, 94, 0);
pub const PURPLE: Colour = Colour(204, 121, 167);

/// `colour` at this strength, from 0 (white) to 1.
pub fn tint(colour: Colour, strength: f64) -> Colour {
    let mix = |channel: u8| (255.0 - strength * f64::from(255 - channel)).round() as u8;
    Colour(mix(colour.0), mix(colour.1), mix(colour.2))
}

/// How a line is drawn. Widths are in CSS pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stroke {
    pub colour: Colour,
    pub width: f64,
    pub dashed: bool,
}

impl Stroke {
    pub const fn solid(colour: Colour, width: f64) -> Self {
        Self {
            colour,
            width,
            dashed: false,
        }
    }

    pub const fn dashed(colour: Colour, width: f64) -> Self {
        Self {
            colour,
            width,
            dashed: true,
        }
    }
}

/// How a point is drawn: a colour and a radius.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Marker {
    Dot(Colour, f64),
    Ring(Colour, f64),
    Cross(Colour, f64),
}

/// The sample beside a label in the legend.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Key {
    Fill(Colour),
    Line(Stroke),
    Marker(Marker),
}
