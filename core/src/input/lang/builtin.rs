//! The built-in functions and their names.

use crate::arithmetic::Function;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Builtin {
    Function(Function),
    Atan2,
    Min,
    Max,
    /// Of a constant only, like `Lgamma`.
    Gamma,
    Lgamma,
    Jump(Jump),
    Hypot,
    Component(Component),
    Conj,
}

/// A function that jumps, and so takes only a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Jump {
    Floor,
    Ceil,
    Round,
    Sign,
}

/// A function other than `abs` that makes a complex number real.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Component {
    Re,
    Im,
    Arg,
}

/// Those that are no `Function`.
const OTHERS: [(Builtin, &str); 14] = [
    (Builtin::Atan2, "atan2"),
    (Builtin::Hypot, "hypot"),
    (Builtin::Min, "min"),
    (Builtin::Max, "max"),
    (Builtin::Gamma, "gamma"),
    (Builtin::Lgamma, "lgamma"),
    (Builtin::Jump(Jump::Floor), "floor"),
    (Builtin::Jump(Jump::Ceil), "ceil"),
    (Builtin::Jump(Jump::Round), "round"),
    (Builtin::Jump(Jump::Sign), "sign"),
    (Builtin::Component(Component::Re), "re"),
    (Builtin::Component(Component::Im), "im"),
    (Builtin::Component(Component::Arg), "arg"),
    (Builtin::Conj, "conj"),
];

impl Builtin {
    pub fn all() -> impl Iterator<Item = Self> {
        let functions = Function::ALL.map(Self::Function).into_iter();
        functions.chain(OTHERS.map(|other| other.0))
    }

    pub fn name(self) -> &'static str {
        match (self, OTHERS.iter().find(|other| other.0 == self)) {
            (Self::Function(function), _) => function.name(),
            (_, other) => other.expect("all are listed").1,
        }
    }

    /// Whether the first release had it. Its models may use any other name as their own.
    pub fn is_in_first_release(self) -> bool {
        const NAMES: &str =
            "abs sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh min max gamma lgamma";
        NAMES.split(' ').any(|name| name == self.name())
    }

    /// The function of this name, or of a common other spelling.
    pub fn named(name: &str) -> Option<Self> {
        let name = match name {
            "ln" => "log",
            "arcsin" => "asin",
            "arccos" => "acos",
            "arctan" => "atan",
            "arctan2" => "atan2",
            "arcsinh" | "arsinh" => "asinh",
            "arccosh" | "arcosh" => "acosh",
            "arctanh" | "artanh" => "atanh",
            other => other,
        };
        Self::all().find(|builtin| builtin.name() == name)
    }
}
