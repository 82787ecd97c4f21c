//! Figures, with no knowledge of what they show: `plot` draws on them.
//!
//! A `Figure` is a list of shapes. `Axes` place data in it, each `Axis` along one direction.
//! `raster`, `animation` and `svg` write it out.

mod animation;
mod axes;
mod axis;
mod figure;
mod font;
mod raster;
pub mod style;
mod svg;

pub use axes::Axes;
pub use axis::{Axis, extent};
pub use figure::{Anchor, Figure, Frame, between};
pub use style::{Key, Marker, Stroke};
