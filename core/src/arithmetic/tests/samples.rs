//! Every interval operation, and awkward operands to try it on.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2};

use fastrand::Rng;

use crate::arithmetic::{Function, Interval, Intervals, WIDTH, dispatch};

/// An operation on two intervals. Those with one operand ignore the second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    Pow,
    Atan2,
    Sqr,
    Powi(i32),
    Call(Function),
}

/// Scalars and lanes spell their operations alike.
macro_rules! perform {
    ($operation:expr, $a:expr, $b:expr) => {
        match $operation {
            Operation::Add => $a + $b,
            Operation::Sub => $a - $b,
            Operation::Mul => $a * $b,
            Operation::Div => $a / $b,
            Operation::Min => $a.min($b),
            Operation::Max => $a.max($b),
            Operation::Pow => $a.pow($b),
            Operation::Atan2 => $a.atan2($b),
            Operation::Sqr => $a.sqr(),
            Operation::Powi(n) => $a.powi(n),
            Operation::Call(function) => $a.apply(function),
        }
    };
}

impl Operation {
    /// Those for which scalars give the tightest enclosure.
    pub const TIGHT: [Self; 9] = [
        Self::Add,
        Self::Sub,
        Self::Mul,
        Self::Div,
        Self::Min,
        Self::Max,
        Self::Sqr,
        Self::Call(Function::Sqrt),
        Self::Call(Function::Abs),
    ];

    pub fn scalar(self, a: Interval, b: Interval) -> Interval {
        perform!(self, a, b)
    }

    /// With the best instructions of this processor.
    pub fn lanes(self, a: Intervals, b: Intervals) -> Intervals {
        dispatch(
            #[inline(always)]
            || self.baseline(a, b),
        )
    }

    /// With the instructions that the caller is compiled for.
    #[inline(always)]
    pub fn baseline(self, a: Intervals, b: Intervals) -> Intervals {
        perform!(self, a, b)
    }
}

/// A finite double: often ordinary, often at or beside an edge of a domain or of the doubles.
pub fn double(rng: &mut Rng) -> f64 {
    const EDGES: [f64; 21] = [
        0.0,
        5e-324,
        f64::MIN_POSITIVE,
        1.5e-154,
        1e-8,
        0.5 * LN_2,
        0.5,
        FRAC_1_SQRT_2,
        1.0,
        4.493409457909064,
        5.921587195794507,
        27.226017111108366,
        100.0,
        707.0,
        709.782712893384,
        745.1332191019411,
        1024.0,
        1075.0,
        1073741824.0,
        1.3407807929942597e154,
        f64::MAX,
    ];
    let size = match rng.u8(..8) {
        0 => 0.0,
        1 => beside(EDGES[rng.usize(..EDGES.len())], rng),
        2 => f64::from_bits(rng.u64(..=f64::MAX.to_bits())),
        3 => f64::from(rng.u8(..16)) / 4.0,
        4 => {
            let quarters = rng.u32(..) >> rng.u8(..32);
            beside(f64::from(quarters) * FRAC_PI_2, rng)
        }
        5 => rng.f64() * f64::from(rng.i8(-40..40)).exp2(),
        _ => rng.f64() * 8.0,
    };
    if rng.bool() { size } else { -size }
}

fn beside(size: f64, rng: &mut Rng) -> f64 {
    [size.next_down(), size, size.next_up()][rng.usize(..3)].clamp(0.0, f64::MAX)
}

/// An interval that is not empty: a point, narrow, wide or unbounded.
pub fn interval(rng: &mut Rng) -> Interval {
    let a = double(rng);
    let b = match rng.u8(..12) {
        0 => return [Interval::ENTIRE, Interval::ZERO][rng.usize(..2)],
        1 => f64::INFINITY,
        2 => f64::NEG_INFINITY,
        3 | 4 => a,
        5 | 6 => a + 7.0 * rng.f64(),
        _ => double(rng),
    };
    Interval::new(a.min(b), a.max(b))
}

pub fn intervals(rng: &mut Rng) -> Intervals {
    let mut all = Intervals::ZERO;
    (0..WIDTH).for_each(|lane| all.set(lane, interval(rng)));
    all
}
