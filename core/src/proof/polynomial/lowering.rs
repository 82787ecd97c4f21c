//! A block's operations, rewritten in the few steps that polynomial models know.

use rustc_hash::FxHashMap;

use super::curve::Curve;
use crate::arithmetic::Function;
use crate::eval::PackedBlock;
use crate::model::program::{Node, Op};

/// The position of a step. Operands precede their users.
pub(crate) type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    /// The constant that this node of the block holds.
    Constant(Node),
    /// A double, by its bits.
    Number(u64),
    /// The level at which the box is cut.
    Level,
    /// A coordinate of the polynomials: an unknown, or after those a lifted subexpression.
    Coordinate(usize),
    Add(Id, Id),
    Sub(Id, Id),
    Neg(Id),
    Mul(Id, Id),
    Max(Id, Id),
    /// A function of the first step. The second is the exponent of a `Power`, else the same.
    Curve(Curve, Id, Id),
}

impl Step {
    pub fn operands(self) -> Option<[Id; 2]> {
        match self {
            Self::Add(a, b)
            | Self::Sub(a, b)
            | Self::Mul(a, b)
            | Self::Max(a, b)
            | Self::Curve(_, a, b) => Some([a, b]),
            Self::Neg(a) => Some([a, a]),
            Self::Constant(_) | Self::Number(_) | Self::Level | Self::Coordinate(_) => None,
        }
    }
}

/// A step, and what is known about it beforehand.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub step: Step,
    /// The node of the block that has the same value, and so bounds it.
    pub source: Option<Node>,
    /// Whether it differs from row to row.
    pub varies: bool,
    /// Its degree in the coordinates: 0, 1, or 2 for anything higher.
    pub degree: u8,
    /// Whether it depends on an unknown that a lifted coordinate could stand in for.
    replaceable: bool,
}

/// A subexpression that all rows share, made a coordinate of its own. The error of following it
/// by a polynomial would count against every row separately; as a coordinate it has none.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lift {
    pub coordinate: usize,
    /// The step that stands for it, and the one that computes it.
    pub alias: Id,
    pub definition: Id,
    /// If it is the larger of two steps, those steps.
    pub branches: Option<[Id; 2]>,
}

/// The steps of one block.
pub(crate) struct Formula<'a> {
    pub block: &'a PackedBlock,
    pub entries: Vec<Entry>,
    pub lifts: Vec<Lift>,
    /// The number of coordinates so far, in this block and those before it.
    pub coordinates: usize,
    /// The unknowns that rows depend on directly, even with everything lifted that can be.
    direct: &'a [bool],
    known: FxHashMap<Step, Id>,
    lowered: Vec<Id>,
}

/// Each lift adds a column to the linear programs.
const MOST_LIFTS: usize = 12;
const MOST_KINKS: usize = 64;

impl<'a> Formula<'a> {
    pub fn new(block: &'a PackedBlock, coordinates: usize, direct: &'a [bool]) -> Self {
        let mut formula = Self {
            block,
            entries: Vec::with_capacity(2 * block.ops.len()),
            lifts: Vec::new(),
            coordinates,
            direct,
            known: FxHashMap::default(),
            lowered: Vec::with_capacity(block.ops.len()),
        };
        let nonlinear_uses = count_nonlinear_uses(&block.ops);
        for (node, &op) in block.ops.iter().enumerate() {
            let mut id = formula.lower(node as Node, op);
            // A lifted coordinate takes its range from its definition.
            let lift = formula.lifts.iter().find(|lift| lift.alias == id);
            let computed = lift.map_or(id, |lift| lift.definition);
            formula.entries[computed].source.get_or_insert(node as Node);
            // With one row there is nothing to share, but a sum under a power is a natural coordinate.
            if block.height == 1 && nonlinear_uses[node] > 0 && is_sum(op) {
                id = formula.lifted(id);
            }
            formula.lowered.push(id);
        }
        formula
    }

    /// The step that computes a node of the block.
    pub fn of(&self, node: Node) -> Id {
        self.lowered[node as usize]
    }

    pub fn is_constant(&self, node: Node) -> bool {
        self.entries[self.of(node)].degree == 0
    }

    fn lower(&mut self, node: Node, op: Op) -> Id {
        match op {
            Op::Var(j) => self.push(Step::Coordinate(j as usize)),
            Op::Const(_) => self.push(Step::Constant(node)),
            Op::Add(a, b) => self.push(Step::Add(self.of(a), self.of(b))),
            Op::Sub(a, b) => self.push(Step::Sub(self.of(a), self.of(b))),
            Op::Mul(a, b) => self.push(Step::Mul(self.of(a), self.of(b))),
            Op::Neg(a) => self.push(Step::Neg(self.of(a))),
            Op::Max(a, b) => self.kink(self.of(a), self.of(b)),
            Op::Min(a, b) => {
                let (a, b) = (
                    self.push(Step::Neg(self.of(a))),
                    self.push(Step::Neg(self.of(b))),
                );
                let larger = self.kink(a, b);
                self.push(Step::Neg(larger))
            }
            Op::Div(a, b) => {
                let reciprocal = self.curve(Curve::Reciprocal, self.of(b));
                self.push(Step::Mul(self.of(a), reciprocal))
            }
            Op::Powi(a, exponent) => {
                let base = if exponent < 0 {
                    self.curve(Curve::Reciprocal, self.of(a))
                } else {
                    self.of(a)
                };
                self.power(base, exponent.unsigned_abs())
            }
            Op::Pow(a, b) if self.is_constant(b) => {
                self.push(Step::Curve(Curve::Power, self.of(a), self.of(b)))
            }
            Op::Pow(a, b) => {
                let logarithm = self.log(self.of(a));
                let exponent = self.push(Step::Mul(self.of(b), logarithm));
                self.curve(Curve::Function(Function::Exp), exponent)
            }
            Op::Call(Function::Abs, a) => {
                let negated = self.push(Step::Neg(self.of(a)));
                self.kink(self.of(a), negated)
            }
            Op::Call(function, a) => self.curve(Curve::Function(function), self.of(a)),
        }
    }

    fn power(&mut self, base: Id, exponent: u32) -> Id {
        match exponent {
            0 => self.number(1.0),
            1 => base,
            _ => {
                let root = self.power(base, exponent / 2);
                let square = self.push(Step::Mul(root, root));
                if exponent.is_multiple_of(2) {
                    square
                } else {
                    self.push(Step::Mul(square, base))
                }
            }
        }
    }

    pub fn number(&mut self, x: f64) -> Id {
        self.push(Step::Number(x.to_bits()))
    }

    pub fn abs(&mut self, a: Id) -> Id {
        let negated = self.push(Step::Neg(a));
        self.push(Step::Max(a, negated))
    }

    pub fn log(&mut self, a: Id) -> Id {
        self.curve(Curve::Function(Function::Log), a)
    }

    pub fn curve(&mut self, curve: Curve, a: Id) -> Id {
        self.push(Step::Curve(curve, a, a))
    }

    /// Adds a step, unless it is there already. Where a shared subexpression first meets one
    /// that differs from row to row, it is lifted.
    pub fn push(&mut self, step: Step) -> Id {
        let varies = match step {
            Step::Constant(node) => self.block.varies[node as usize],
            _ => step
                .operands()
                .is_some_and(|operands| operands.iter().any(|&id| self.entries[id].varies)),
        };
        let mut lift = |id: Id| {
            if varies && !self.entries[id].varies {
                self.lifted(id)
            } else {
                id
            }
        };
        let step = match step {
            Step::Add(a, b) => Step::Add(lift(a), lift(b)),
            Step::Sub(a, b) => Step::Sub(lift(a), lift(b)),
            Step::Mul(a, b) => Step::Mul(lift(a), lift(b)),
            other => other,
        };
        let degree = |id: Id| self.entries[id].degree;
        let degree = match step {
            Step::Constant(_) | Step::Number(_) | Step::Level => 0,
            Step::Coordinate(_) => 1,
            Step::Add(a, b) | Step::Sub(a, b) => degree(a).max(degree(b)),
            Step::Neg(a) => degree(a),
            Step::Mul(a, b) => (degree(a) + degree(b)).min(2),
            Step::Max(a, b) | Step::Curve(_, a, b) => 2 * degree(a).max(degree(b)).min(1),
        };
        let replaceable = match step {
            Step::Coordinate(k) => self.direct.get(k) != Some(&true),
            _ => step
                .operands()
                .is_some_and(|ids| ids.iter().any(|&id| self.entries[id].replaceable)),
        };
        *self.known.entry(step).or_insert_with(|| {
            self.entries.push(Entry {
                step,
                source: None,
                varies,
                degree,
                replaceable,
            });
            self.entries.len() - 1
        })
    }

    /// The larger of two steps. No polynomial follows a kink, but a coordinate of its own can be
    /// held above both branches, which is exact wherever the objective pushes it down.
    fn kink(&mut self, a: Id, b: Id) -> Id {
        let definition = self.push(Step::Max(a, b));
        let affordable = self.block.height == 1 && self.lifts.len() < MOST_KINKS;
        self.lift(definition, Some([a, b]), affordable)
    }

    /// A lift that replaced no unknown would only add a dimension.
    fn lifted(&mut self, definition: Id) -> Id {
        let worthwhile = self.entries[definition].replaceable && self.lifts.len() < MOST_LIFTS;
        self.lift(definition, None, worthwhile)
    }

    fn lift(&mut self, definition: Id, branches: Option<[Id; 2]>, wanted: bool) -> Id {
        if let Some(lift) = self.lifts.iter().find(|lift| lift.definition == definition) {
            return lift.alias;
        }
        if !wanted || self.entries[definition].degree < 2 {
            return definition;
        }
        let coordinate = self.coordinates;
        self.coordinates += 1;
        let alias = self.push(Step::Coordinate(coordinate));
        self.lifts.push(Lift {
            coordinate,
            alias,
            definition,
            branches,
        });
        alias
    }
}

fn is_sum(op: Op) -> bool {
    matches!(op, Op::Add(..) | Op::Sub(..))
}

/// How often each node is raised to a power or given to a function.
fn count_nonlinear_uses(ops: &[Op]) -> Vec<u32> {
    let mut uses = vec![0; ops.len()];
    for op in ops {
        if let Op::Powi(a, _) | Op::Pow(a, _) | Op::Call(_, a) = op {
            uses[*a as usize] += 1;
        }
    }
    uses
}
