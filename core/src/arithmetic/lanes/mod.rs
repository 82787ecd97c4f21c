//! Floats and intervals for eight data rows at once.
//!
//! Every operation is a loop over the lanes that the compiler turns into vector instructions. All
//! of them are inlined into the caller, so that [`dispatch`] decides which instructions those are.
//! Only correctly rounded operations are used, in a fixed order: results are the same bit for bit
//! on every processor.

/// The array whose entry `$lane` is `$value`. Unlike `array::from_fn` it is sure to be inlined.
macro_rules! each {
    ($lane:ident => $value:expr) => {{
        let mut all = [Default::default(); $crate::arithmetic::WIDTH];
        let mut $lane = 0;
        while $lane < $crate::arithmetic::WIDTH {
            all[$lane] = $value;
            $lane += 1;
        }
        all
    }};
}

mod backward;
mod dispatch;
mod elementary;
mod floats;
mod intervals;
mod kernels;

pub(crate) use dispatch::dispatch;
pub(crate) use floats::{Lanes, Mask, at, at_mut};
pub(crate) use intervals::Intervals;

/// The number of lanes.
pub(crate) const WIDTH: usize = 8;
