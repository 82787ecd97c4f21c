//! The functions of one argument that a model may call.
//!
//! `table` has one entry for each, with all that the evaluators and proofs know of it. For a new
//! function, add an entry. The compiler then asks for the few rules that need other kinds of
//! numbers: its value in high precision, its derivative as a formula, and the tests' own truth.
//! `angle` has the one function of two arguments.

pub(crate) mod angle;
mod bounds;
mod domain;
mod inverse;
mod sinc;
mod table;

pub(crate) use domain::{Domain, Regularity};
pub(crate) use inverse::solve_real_power;
pub(crate) use table::Function;

use super::{Interval, Intervals, Lanes, WIDTH};

/// What is known of a function's derivatives beyond the first.
#[derive(Clone, Copy)]
pub(crate) enum HigherDerivatives {
    /// Each keeps one sign on the whole domain.
    KeepTheirSigns,
    /// None exceeds 1 in size.
    AtMostOne,
    /// Given an interval and an order from 2 to 4, the upper end of the result bounds the size of
    /// that derivative there. [`Interval::ENTIRE`] is always right.
    AtMost(fn(Interval, i32) -> Interval),
    /// The same. And where |x| is at least this number, those up to order 5 keep their signs.
    SettleBeyond(f64, fn(Interval, i32) -> Interval),
    /// The function is straight on both sides of a kink at zero.
    KinkAtZero,
    /// The slope is infinite at zero. On either side, each keeps one sign.
    SteepAtZero,
}

/// Turns the table into `Function` and one `match` for each field, so that lanes are inlined as
/// `dispatch` needs. The methods here say what the fields mean.
macro_rules! functions {
    (
        with $x:ident, $z:ident, $slope:ident;
        $($function:ident($name:literal, $about:literal) {
            domain: $domain:expr,
            whole_point: $whole_point:expr,
            value: $value:expr,
            range: $range:expr,
            $(lane_range: $lane_range:expr,)?
            slope: $first:expr,
            curvature: $second:expr,
            higher: $higher:expr,
            $(float_slope: $float_first:expr,)?
            $(float_value_and_slope: $floats:expr,)?
            float_curvature: $float_second:expr,
            $(inverse: $inverse:expr,)?
        })*
    ) => {
        /// A function of one argument.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) enum Function {
            $($function,)*
        }

        impl Function {
            pub const ALL: [Self; [$($name),*].len()] = [$(Self::$function),*];

            /// Its name in a model.
            pub fn name(self) -> &'static str {
                match self { $(Self::$function => $name,)* }
            }

            /// What the help says of it.
            pub fn about(self) -> &'static str {
                match self { $(Self::$function => $about,)* }
            }

            /// Where it is defined. It is continuous there, and smooth inside but for a point
            /// that [`higher`](Self::higher) declares.
            #[inline(always)]
            pub fn domain(self) -> Domain {
                match self { $(Self::$function => $domain,)* }
            }

            /// A whole argument at which its value is exactly a whole number, and that value.
            #[inline(always)]
            pub fn whole_point(self) -> (i8, i8) {
                match self { $(Self::$function => $whole_point,)* }
            }

            /// Its rounded value, or its limit at an open end of the domain. Where the range is
            /// [`monotone`](Self::monotone), it must be off by less than one step.
            #[inline(always)]
            pub(super) fn value(self, $x: f64) -> f64 {
                match self { $(Self::$function => $value,)* }
            }

            /// Encloses its derivative over `x`, given its range `z` there. At a kink it holds
            /// both one-sided slopes.
            pub fn slope(self, $x: Interval, $z: Interval) -> Interval {
                match self { $(Self::$function => $first,)* }
            }

            /// Encloses its second derivative, given the first too.
            pub fn curvature(self, $x: Interval, $z: Interval, $slope: Interval) -> Interval {
                match self { $(Self::$function => $second,)* }
            }

            /// What bounds the error of a polynomial that follows it.
            #[inline(always)]
            pub fn higher(self) -> HigherDerivatives {
                match self { $(Self::$function => $higher,)* }
            }

            /// Its value and derivative in floats, which only ever suggest: where the slope is
            /// infinite or jumps, a finite one stands in. An entry gives either both, or as
            /// `float_slope` the derivative from values `z` that are computed one by one.
            #[inline(always)]
            pub fn float_value_and_slope(self, $x: Lanes) -> (Lanes, Lanes) {
                match self {
                    $($(Self::$function => $floats,)?)*
                    $($(Self::$function => {
                        let $z = self.eval_by_lane($x);
                        ($z, $float_first)
                    })?)*
                }
            }

            /// Its second derivative in floats.
            #[inline(always)]
            pub fn float_curvature(self, $x: Lanes, $z: Lanes, $slope: Lanes) -> Lanes {
                match self { $(Self::$function => $float_second,)* }
            }

            /// Encloses the numbers of `x` at which it is defined and has a value in `z`, which
            /// is not empty and lies within its range. Without this field, that is all of `x`.
            #[inline(always)]
            pub fn inverse(self, $z: Intervals, $x: Intervals) -> Intervals {
                #[allow(unreachable_patterns)]
                match self {
                    $($(Self::$function => $inverse,)?)*
                    _ => $x,
                }
            }
        }

        impl Interval {
            /// Encloses the values of `function` over the part where it is defined.
            pub(crate) fn apply(self, function: Function) -> Self {
                let $x = self;
                match function { $(Function::$function => $range,)* }
            }
        }

        impl Intervals {
            /// The same for eight intervals. Without a `lane_range`, they are taken one by one.
            #[inline(always)]
            pub fn apply(self, function: Function) -> Self {
                let $x = self;
                match function {
                    $($(Function::$function => $lane_range,)?)*
                    _ => function.range_by_lane($x),
                }
            }
        }
    };
}
use functions;

impl Function {
    /// Its rounded value, the same on every platform; NaN where it is undefined.
    pub fn eval(self, x: f64) -> f64 {
        if self.domain().is_open_end(x) {
            f64::NAN
        } else {
            self.value(x)
        }
    }

    /// How well it behaves on all of `x`.
    pub fn regularity(self, x: Interval) -> Regularity {
        let inside = match self.higher() {
            HigherDerivatives::KinkAtZero if x.contains(0.0) => Regularity::Lipschitz,
            HigherDerivatives::SteepAtZero if x.contains(0.0) => Regularity::Continuous,
            _ => Regularity::Smooth,
        };
        self.domain().regularity(x).min(inside)
    }

    /// Its range, if it is monotone on the part of `x` where it is defined.
    #[inline(always)]
    fn monotone(self, x: Interval) -> Interval {
        let (argument, value) = self.whole_point();
        let at = |x: f64| {
            if x == f64::from(argument) {
                Interval::point(value.into())
            } else {
                Interval::around(self.value(x))
            }
        };
        match self.domain().clip(x) {
            x if x.is_empty() => x,
            x if x.is_point() => at(x.lo),
            x => at(x.lo).hull(at(x.hi)),
        }
    }

    #[inline(never)]
    fn eval_by_lane(self, x: Lanes) -> Lanes {
        x.map(|x| self.eval(x))
    }

    #[inline(never)]
    pub(super) fn range_by_lane(self, mut x: Intervals) -> Intervals {
        // Neighbours are often equal, in padding or because the argument is the same in all rows.
        let (mut argument, mut range) = (Interval::EMPTY, Interval::EMPTY);
        for lane in 0..WIDTH {
            if x.get(lane) != argument {
                argument = x.get(lane);
                range = argument.apply(self);
            }
            x.set(lane, range);
        }
        x
    }
}
