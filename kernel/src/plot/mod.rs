//! Pictures: a small layer of figures and axes, and the plots that are drawn on it.

mod axes;
mod axis;
mod figure;
mod font;
mod raster;
pub mod style;
mod svg;

pub use axes::Axes;
pub use axis::{Axis, extent};
pub use figure::{Anchor, Figure, Frame};
pub use style::{Key, Marker, Stroke};
