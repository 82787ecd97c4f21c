//! The functions of one argument that a model may call, and where each is smooth.

use super::Interval;

/// A function of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Function {
    Sqrt,
    Exp,
    Log,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Abs,
}

/// What is proved about a function on a box. A composition has the least of its parts'.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Regularity {
    /// It may be undefined somewhere.
    Partial,
    /// It is defined and continuous on the whole box.
    Continuous,
    /// It is Lipschitz on a neighbourhood of the box, but may have a kink.
    Lipschitz,
    /// It has all derivatives on a neighbourhood of the box.
    Smooth,
}

impl Function {
    #[cfg(test)]
    pub const ALL: [Self; 14] = [
        Self::Sqrt,
        Self::Exp,
        Self::Log,
        Self::Log10,
        Self::Sin,
        Self::Cos,
        Self::Tan,
        Self::Asin,
        Self::Acos,
        Self::Atan,
        Self::Sinh,
        Self::Cosh,
        Self::Tanh,
        Self::Abs,
    ];

    /// Its name in a model.
    pub fn name(self) -> &'static str {
        match self {
            Self::Sqrt => "sqrt",
            Self::Exp => "exp",
            Self::Log => "log",
            Self::Log10 => "log10",
            Self::Sin => "sin",
            Self::Cos => "cos",
            Self::Tan => "tan",
            Self::Asin => "asin",
            Self::Acos => "acos",
            Self::Atan => "atan",
            Self::Sinh => "sinh",
            Self::Cosh => "cosh",
            Self::Tanh => "tanh",
            Self::Abs => "abs",
        }
    }

    /// Its rounded value, the same on every platform; NaN where it is undefined.
    pub fn eval(self, x: f64) -> f64 {
        match self {
            Self::Log | Self::Log10 if x == 0.0 => f64::NAN,
            Self::Sqrt => x.sqrt(),
            Self::Exp => pxfm::f_exp(x),
            Self::Log => pxfm::f_log(x),
            Self::Log10 => pxfm::f_log10(x),
            Self::Sin => pxfm::f_sin(x),
            Self::Cos => pxfm::f_cos(x),
            Self::Tan => pxfm::f_tan(x),
            Self::Asin => pxfm::f_asin(x),
            Self::Acos => pxfm::f_acos(x),
            Self::Atan => pxfm::f_atan(x),
            Self::Sinh => pxfm::f_sinh(x),
            Self::Cosh => pxfm::f_cosh(x),
            Self::Tanh => pxfm::f_tanh(x),
            Self::Abs => x.abs(),
        }
    }

    /// How well it behaves on all of `argument`.
    pub fn regularity(self, argument: Interval) -> Regularity {
        let Interval { lo, hi } = argument;
        match self {
            _ if argument.is_empty() => Regularity::Partial,
            Self::Sqrt if lo < 0.0 => Regularity::Partial,
            Self::Sqrt if lo == 0.0 => Regularity::Continuous,
            Self::Log | Self::Log10 if lo <= 0.0 => Regularity::Partial,
            Self::Tan if argument.holds_pole_of_tan() => Regularity::Partial,
            Self::Asin | Self::Acos if lo < -1.0 || hi > 1.0 => Regularity::Partial,
            Self::Asin | Self::Acos if lo == -1.0 || hi == 1.0 => Regularity::Continuous,
            Self::Abs if argument.contains(0.0) => Regularity::Lipschitz,
            _ => Regularity::Smooth,
        }
    }
}

impl Interval {
    /// The range of `function` over the part of this interval where it is defined.
    pub(crate) fn apply(self, function: Function) -> Self {
        match function {
            Function::Sqrt => self.sqrt(),
            Function::Exp => self.exp(),
            Function::Log => self.ln(),
            Function::Log10 => self.log10(),
            Function::Sin => self.sin(),
            Function::Cos => self.cos(),
            Function::Tan => self.tan(),
            Function::Asin => self.asin(),
            Function::Acos => self.acos(),
            Function::Atan => self.atan(),
            Function::Sinh => self.sinh(),
            Function::Cosh => self.cosh(),
            Function::Tanh => self.tanh(),
            Function::Abs => self.abs(),
        }
    }
}
