//! Operations on real operands: folded if all are constant, and otherwise added to the code.

use super::expand::{Expander, Operand};
use super::program::{Node, Op};
use crate::arithmetic::Function;
use crate::arithmetic::constant::{Folder, Undefined, Value};

/// What an operation gives, unless its constants show that it is undefined.
pub(super) type Defined<T> = Result<T, Undefined>;

impl Operand {
    pub const ZERO: Self = Self::Constant(Value::ZERO);
    pub const ONE: Self = Self::Constant(Value::ONE);

    pub fn integer(value: i64) -> Self {
        Self::Constant(Value::integer(value))
    }

    pub fn is_constant(&self) -> bool {
        matches!(self, Self::Constant(_))
    }
}

/// An exponent must fit into half the range, so that those of derivatives cannot overflow.
pub(super) fn small_exponent(whole: impl TryInto<i32>) -> Defined<i32> {
    let small = whole.try_into().ok();
    (small.filter(|n| n.unsigned_abs() <= 1 << 30)).ok_or(Undefined::HugeExponent)
}

impl Expander<'_> {
    fn binary(
        &mut self,
        op: fn(Node, Node) -> Op,
        fold: fn(&mut Folder, Value, Value) -> Value,
        operands: [Operand; 2],
    ) -> Operand {
        self.steps += 1;
        match operands {
            [Operand::Constant(a), Operand::Constant(b)] => {
                let value = fold(&mut self.folder, a, b);
                self.charge_for(&value);
                Operand::Constant(value)
            }
            [a, b] => {
                let op = op(self.node(a), self.node(b));
                Operand::Node(self.emit(op))
            }
        }
    }

    pub fn plus(&mut self, a: Operand, b: Operand) -> Operand {
        self.binary(Op::Add, Folder::add, constant_last(a, b))
    }

    pub fn minus(&mut self, a: Operand, b: Operand) -> Operand {
        self.binary(Op::Sub, Folder::sub, [a, b])
    }

    pub fn times(&mut self, a: Operand, b: Operand) -> Operand {
        self.binary(Op::Mul, Folder::mul, constant_last(a, b))
    }

    /// A constant divisor must be known not to be zero.
    pub fn over(&mut self, a: Operand, b: Operand) -> Operand {
        self.binary(Op::Div, Folder::quotient, [a, b])
    }

    pub fn larger(&mut self, a: Operand, b: Operand) -> Operand {
        self.binary(Op::Max, Folder::max, [a, b])
    }

    pub fn negative(&mut self, a: Operand) -> Operand {
        match a {
            Operand::Constant(value) => Operand::Constant(self.folder.neg(value)),
            Operand::Node(node) => Operand::Node(self.emit(Op::Neg(node))),
        }
    }

    pub fn function(&mut self, function: Function, a: Operand) -> Defined<Operand> {
        Ok(match a {
            Operand::Constant(value) => Operand::Constant(self.folder.apply(function, value)?),
            Operand::Node(node) => Operand::Node(self.emit(Op::Call(function, node))),
        })
    }

    /// The angle of the point (x, y).
    pub fn angle(&mut self, y: Operand, x: Operand) -> Defined<Operand> {
        if let (Operand::Constant(y), Operand::Constant(x)) = (&y, &x) {
            return Ok(Operand::Constant(self.folder.atan2(y.clone(), x.clone())?));
        }
        let op = Op::Atan2(self.node(y), self.node(x));
        Ok(Operand::Node(self.emit(op)))
    }

    pub fn sum_of_squares(&mut self, operands: &[Operand]) -> Operand {
        let mut sum = None;
        for operand in operands {
            let square = self.times(operand.clone(), operand.clone());
            sum = self.either(Self::plus, sum, Some(square));
        }
        sum.unwrap_or(Operand::ZERO)
    }

    /// The root of something whose form shows that it is never negative.
    pub fn length_from(&mut self, square: Operand) -> Defined<Operand> {
        let length = self.function(Function::Sqrt, square)?;
        if let Operand::Node(node) = length {
            self.code.lengths.push(node);
        }
        Ok(length)
    }

    /// The square of `node`, if that is such a root.
    pub fn square_of_length(&self, node: Node) -> Option<Node> {
        self.code.lengths.binary_search(&node).ok()?;
        self.code.ops[node as usize].operands().next()
    }

    /// Joins two operands of which either may be missing.
    pub fn either<T>(
        &mut self,
        join: fn(&mut Self, T, T) -> T,
        a: Option<T>,
        b: Option<T>,
    ) -> Option<T> {
        match (a, b) {
            (Some(a), Some(b)) => Some(join(self, a, b)),
            (a, b) => a.or(b),
        }
    }

    #[inline(never)]
    pub fn raise(&mut self, base: Operand, exponent: Operand) -> Defined<Operand> {
        match (&base, &exponent) {
            (Operand::Constant(base), Operand::Constant(exponent)) => {
                let power = self.folder.pow(base.clone(), exponent.clone());
                return power.map(Operand::Constant);
            }
            (&Operand::Node(base), Operand::Constant(exponent)) => {
                if let Some(whole) = self.folder.as_integer(exponent)? {
                    let whole = small_exponent(whole)?;
                    // The square of a length is smooth, where the length may not be.
                    let square = self.square_of_length(base).filter(|_| whole % 2 == 0);
                    let (base, whole) = square.map_or((base, whole), |it| (it, whole / 2));
                    return Ok(Operand::Node(match whole {
                        1 => base,
                        _ => self.emit(Op::Powi(base, whole)),
                    }));
                }
            }
            (Operand::Constant(base), Operand::Node(_)) => self.folder.check_base(base)?,
            (Operand::Node(_), Operand::Node(_)) => {}
        }
        let op = Op::Pow(self.node(base), self.node(exponent));
        Ok(Operand::Node(self.emit(op)))
    }
}

/// That is where a block drops a term of 0 or a factor of 1.
fn constant_last(a: Operand, b: Operand) -> [Operand; 2] {
    if a.is_constant() { [b, a] } else { [a, b] }
}
