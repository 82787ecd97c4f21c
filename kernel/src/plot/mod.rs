//! The pictures of searches, fits and Jacobians, one to a file, drawn on `canvas`.
//!
//! `boxes` shows a `View` of a search as a `mosaic` over `contours`, or else as a `graph`.

pub mod boxes;
mod contours;
pub mod curves;
pub mod fit;
mod graph;
pub mod jacobian;
mod mosaic;
pub mod progress;
pub mod relaxation;
pub mod replay;
mod view;

pub use view::View;

/// The ends of `steps` equal steps across a range.
fn evenly([lo, hi]: [f64; 2], steps: usize) -> impl Iterator<Item = f64> {
    let shares = (0..=steps).map(move |k| k as f64 / steps as f64);
    shares.map(move |t| lo * (1.0 - t) + hi * t)
}
