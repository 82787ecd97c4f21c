//! Pictures: a small layer of figures and axes, and the plots that are drawn on it.

mod animation;
mod axes;
mod axis;
pub mod boxes;
mod contours;
mod figure;
pub mod fit;
mod font;
mod graph;
mod mosaic;
pub mod progress;
mod raster;
pub mod replay;
pub mod style;
mod svg;
mod view;

pub use axes::Axes;
pub use axis::{Axis, extent};
pub use figure::{Anchor, Figure, Frame};
pub use style::{Key, Marker, Stroke};
pub use view::View;
