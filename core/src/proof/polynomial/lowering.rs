//! A block's operations, rewritten in the few steps that polynomial models know.

use rustc_hash::FxHashMap;

use super::curve::Univariate;
use super::source::{Common, Naming, StepName};
use crate::arithmetic::Function;
use crate::eval::PackedBlock;
use crate::model::program::{Node, Op};
use crate::tuning::auto::{MOST_LIFTED_KINKS, MOST_LIFTS};

/// The position of a step. Operands precede their users.
pub(crate) type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum PolyOp {
    /// The constant that this node of the block holds.
    Constant(Node),
    /// A double, by its bits.
    Number(u64),
    /// The level at which the box is cut.
    Level,
    /// The [`bisector`](crate::arithmetic::angle::bisector) of the range of this node of the block.
    /// Where it has none, nothing is known of this step.
    Bisector(Node),
    /// A node less its series for the spot of this index: zero, wherever that series is proved.
    Doubt(Node, u32),
    /// Some number from 0 to 1, which may differ from point to point and from row to row.
    Share(usize),
    /// The sign of a step, which counts as a constant: it is known only as far as the range shows.
    Sign(Id),
    /// A coordinate of the polynomials: an unknown, or after those a lifted subexpression.
    Coordinate(usize),
    Add(Id, Id),
    Sub(Id, Id),
    Neg(Id),
    Mul(Id, Id),
    Max(Id, Id),
    /// A function of the first step. The second is the exponent of a `Power`, else the same.
    Curve(Univariate, Id, Id),
}

impl PolyOp {
    pub fn operands(self) -> Option<[Id; 2]> {
        match self {
            Self::Add(a, b)
            | Self::Sub(a, b)
            | Self::Mul(a, b)
            | Self::Max(a, b)
            | Self::Curve(_, a, b) => Some([a, b]),
            Self::Neg(a) | Self::Sign(a) => Some([a, a]),
            Self::Constant(_) | Self::Number(_) | Self::Level | Self::Coordinate(_) => None,
            Self::Bisector(_) | Self::Doubt(..) | Self::Share(_) => None,
        }
    }
}

/// A step, and what is known about it beforehand.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PolyStep {
    pub step: PolyOp,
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
    /// Whether no block before this one in the plan has the coordinate.
    pub is_first: bool,
}

/// The steps of one block.
pub(super) struct Lowering<'a, 'c> {
    pub block: &'a PackedBlock,
    pub entries: Vec<PolyStep>,
    pub lifts: Vec<Lift>,
    pub common: &'c mut Common<'a>,
    /// Whether some operation divides by a node that is not constant.
    pub has_denominator: bool,
    /// Those of the first steps, as far as they were asked for.
    names: Vec<StepName>,
    known: FxHashMap<PolyOp, Id>,
    lowered: Vec<Id>,
}

impl<'a, 'c> Lowering<'a, 'c> {
    pub fn new(block: &'a PackedBlock, common: &'c mut Common<'a>) -> Self {
        let mut lowering = Self {
            block,
            entries: Vec::with_capacity(2 * block.ops.len()),
            lifts: Vec::new(),
            common,
            has_denominator: false,
            names: Vec::new(),
            known: FxHashMap::default(),
            lowered: Vec::with_capacity(block.ops.len()),
        };
        lowering.lower_all(false);
        let divides =
            |op: &Op| matches!(*op, Op::Div(_, a) | Op::Powi(a, ..0) if !lowering.is_constant(a));
        lowering.has_denominator = block.ops.iter().any(divides);
        lowering
    }

    /// Gives each node its step. With `uses_series`, that is its series where it has one, and the
    /// result says whether any has.
    pub fn lower_all(&mut self, uses_series: bool) -> bool {
        let (block, mut has_series) = (self.block, false);
        self.lowered.clear();
        let mut is_argument = vec![false; block.ops.len()];
        for op in &block.ops {
            if let Op::Powi(a, _) | Op::Pow(a, _) | Op::Call(_, a) = op {
                is_argument[*a as usize] = true;
            }
        }
        for (node, &op) in block.ops.iter().enumerate() {
            let series = uses_series.then(|| self.near_spot(node as Node)).flatten();
            has_series |= series.is_some();
            let mut id = series.unwrap_or_else(|| self.lower(node as Node, op));
            // A lifted coordinate takes its range from its definition.
            let computed = self.definition(id).unwrap_or(id);
            self.entries[computed].source.get_or_insert(node as Node);
            // With one row there is nothing to share, but a sum under a power is a natural coordinate.
            if block.height == 1 && is_argument[node] && matches!(op, Op::Add(..) | Op::Sub(..)) {
                id = self.lifted(id);
            }
            self.lowered.push(id);
        }
        has_series
    }

    /// The step that computes a node of the block.
    pub fn of(&self, node: Node) -> Id {
        self.lowered[node as usize]
    }

    /// The same, but never a lifted coordinate.
    pub fn spelled_out(&self, node: Node) -> Id {
        self.definition(self.of(node)).unwrap_or(self.of(node))
    }

    pub fn is_constant(&self, node: Node) -> bool {
        self.entries[self.of(node)].degree == 0
    }

    /// What a step stands for, if it is a lifted coordinate.
    fn definition(&self, id: Id) -> Option<Id> {
        let lift = self.lifts.iter().find(|lift| lift.alias == id)?;
        Some(lift.definition)
    }

    /// Marks the steps that the roots need. A lifted coordinate needs its definition only if
    /// `through_lifts`.
    pub fn needed(&self, roots: impl IntoIterator<Item = Id>, through_lifts: bool) -> Vec<bool> {
        let mut needed = vec![false; self.entries.len()];
        roots.into_iter().for_each(|id| needed[id] = true);
        for id in (0..needed.len()).rev() {
            if needed[id] {
                let operands = self.entries[id].step.operands().into_iter().flatten();
                let definition = self.definition(id).filter(|_| through_lifts);
                operands.chain(definition).for_each(|id| needed[id] = true);
            }
        }
        needed
    }

    fn lower(&mut self, node: Node, op: Op) -> Id {
        match op {
            Op::Var(j) => self.push(PolyOp::Coordinate(j as usize)),
            Op::Const(_) => self.push(PolyOp::Constant(node)),
            Op::Add(a, b) => self.push(PolyOp::Add(self.of(a), self.of(b))),
            Op::Sub(a, b) => self.push(PolyOp::Sub(self.of(a), self.of(b))),
            Op::Mul(a, b) => self.push(PolyOp::Mul(self.of(a), self.of(b))),
            Op::Neg(a) => self.push(PolyOp::Neg(self.of(a))),
            Op::Max(a, b) => self.kink(self.of(a), self.of(b)),
            Op::Min(a, b) => {
                let [a, b] = [a, b].map(|node| self.push(PolyOp::Neg(self.of(node))));
                let larger = self.kink(a, b);
                self.push(PolyOp::Neg(larger))
            }
            Op::Div(a, b) => {
                let reciprocal = self.curve(Univariate::Reciprocal, self.of(b));
                self.push(PolyOp::Mul(self.of(a), reciprocal))
            }
            Op::Powi(a, exponent) => self.integer_power(self.of(a), exponent),
            Op::Pow(a, b) if self.is_constant(b) => {
                self.push(PolyOp::Curve(Univariate::Power, self.of(a), self.of(b)))
            }
            Op::Pow(a, b) => {
                let logarithm = self.log(self.of(a));
                let exponent = self.push(PolyOp::Mul(self.of(b), logarithm));
                self.curve(Univariate::Function(Function::Exp), exponent)
            }
            Op::Atan2(y, x) => self.angle(node, self.of(y), self.of(x)),
            Op::Call(Function::Abs, a) => {
                let negated = self.push(PolyOp::Neg(self.of(a)));
                self.kink(self.of(a), negated)
            }
            Op::Call(function, a) => self.curve(Univariate::Function(function), self.of(a)),
        }
    }

    /// The angle is t + atan(u/v), with the terms of [`PolyOp::Bisector`].
    fn angle(&mut self, node: Node, y: Id, x: Id) -> Id {
        let t = self.push(PolyOp::Bisector(node));
        let [sin, cos] =
            [Function::Sin, Function::Cos].map(|f| self.curve(Univariate::Function(f), t));
        let [xc, xs, yc, ys] =
            [(x, cos), (x, sin), (y, cos), (y, sin)].map(|(a, b)| self.push(PolyOp::Mul(a, b)));
        let (u, v) = (
            self.push(PolyOp::Sub(yc, xs)),
            self.push(PolyOp::Add(xc, ys)),
        );
        let reciprocal = self.curve(Univariate::Reciprocal, v);
        let ratio = self.push(PolyOp::Mul(u, reciprocal));
        let turn = self.curve(Univariate::Function(Function::Atan), ratio);
        // Unlike a sum's, a product's model gives way to the node's range where that is tighter.
        let (sum, one) = (self.push(PolyOp::Add(t, turn)), self.number(1.0));
        self.push(PolyOp::Mul(sum, one))
    }

    pub fn integer_power(&mut self, mut base: Id, exponent: i32) -> Id {
        if exponent < 0 {
            base = self.curve(Univariate::Reciprocal, base);
        }
        self.power(base, exponent.unsigned_abs())
    }

    fn power(&mut self, base: Id, exponent: u32) -> Id {
        match exponent {
            0 => self.number(1.0),
            1 => base,
            _ => {
                let root = self.power(base, exponent / 2);
                let square = self.push(PolyOp::Mul(root, root));
                if exponent.is_multiple_of(2) {
                    square
                } else {
                    self.push(PolyOp::Mul(square, base))
                }
            }
        }
    }

    pub fn number(&mut self, x: f64) -> Id {
        self.push(PolyOp::Number(x.to_bits()))
    }

    pub fn abs(&mut self, a: Id) -> Id {
        let negated = self.push(PolyOp::Neg(a));
        self.push(PolyOp::Max(a, negated))
    }

    pub fn log(&mut self, a: Id) -> Id {
        self.curve(Univariate::Function(Function::Log), a)
    }

    pub fn curve(&mut self, curve: Univariate, a: Id) -> Id {
        self.push(PolyOp::Curve(curve, a, a))
    }

    /// Adds a step, unless it is there already. Where a shared subexpression first meets one
    /// that differs from row to row, it is lifted. A single row uses what others have lifted.
    pub fn push(&mut self, step: PolyOp) -> Id {
        let any_operand = |this: &Self, step: PolyOp, has: fn(&PolyStep) -> bool| {
            let operands = step.operands();
            operands.is_some_and(|ids| ids.iter().any(|&id| has(&this.entries[id])))
        };
        let varies = match step {
            PolyOp::Constant(node) | PolyOp::Bisector(node) | PolyOp::Doubt(node, _) => {
                self.block.varies[node as usize]
            }
            PolyOp::Share(_) => self.block.height > 1,
            _ => any_operand(self, step, |entry| entry.varies),
        };
        let mut lift = |id: Id| {
            if varies && !self.entries[id].varies {
                self.lifted(id)
            } else {
                id
            }
        };
        let step = match step {
            PolyOp::Add(a, b) => PolyOp::Add(lift(a), lift(b)),
            PolyOp::Sub(a, b) => PolyOp::Sub(lift(a), lift(b)),
            PolyOp::Mul(a, b) => PolyOp::Mul(lift(a), lift(b)),
            other => other,
        };
        let degree = |id: Id| self.entries[id].degree;
        let degree = match step {
            PolyOp::Constant(_) | PolyOp::Number(_) | PolyOp::Level | PolyOp::Bisector(_) => 0,
            PolyOp::Doubt(..) | PolyOp::Share(_) | PolyOp::Sign(_) => 0,
            PolyOp::Coordinate(_) => 1,
            PolyOp::Add(a, b) | PolyOp::Sub(a, b) => degree(a).max(degree(b)),
            PolyOp::Neg(a) => degree(a),
            PolyOp::Mul(a, b) => (degree(a) + degree(b)).min(2),
            PolyOp::Max(a, b) | PolyOp::Curve(_, a, b) => 2 * degree(a).max(degree(b)).min(1),
        };
        let replaceable = match step {
            PolyOp::Coordinate(k) => self.common.direct.get(k) != Some(&true),
            _ => any_operand(self, step, |entry| entry.replaceable),
        };
        let id = *self.known.entry(step).or_insert_with(|| {
            self.entries.push(PolyStep {
                step,
                source: None,
                varies,
                degree,
                replaceable,
            });
            self.entries.len() - 1
        });
        let may_be_lifted = self.block.height == 1 && degree == 2 && !self.common.lifted.is_empty();
        if may_be_lifted && let Some(name) = self.name(id) {
            return self.lift(id, None, self.common.lifted.contains_key(&name));
        }
        id
    }

    /// What a step is called in all blocks, if there are several.
    fn name(&mut self, wanted: Id) -> Option<StepName> {
        (self.common.source.packed().blocks.len() > 1).then_some(())?;
        for id in self.names.len()..=wanted {
            let (entry, names) = (self.entries[self.definition(id).unwrap_or(id)], &self.names);
            let [a, b] = (entry.step.operands()).map_or([0; 2], |ids| ids.map(|id| names[id]));
            let own = Naming::Own(self.block.block, id);
            let formula = match entry.step {
                _ if entry.varies => own,
                PolyOp::Bisector(_) | PolyOp::Doubt(..) | PolyOp::Share(_) => own,
                PolyOp::Constant(node) => {
                    Naming::Constant(self.common.source.constant(self.block, node))
                }
                PolyOp::Number(_) | PolyOp::Level | PolyOp::Coordinate(_) => {
                    Naming::Step(entry.step)
                }
                PolyOp::Add(..) => Naming::Step(PolyOp::Add(a.min(b), a.max(b))),
                PolyOp::Mul(..) => Naming::Step(PolyOp::Mul(a.min(b), a.max(b))),
                PolyOp::Max(..) => Naming::Step(PolyOp::Max(a, b)),
                PolyOp::Sub(..) => Naming::Step(PolyOp::Sub(a, b)),
                PolyOp::Neg(_) => Naming::Step(PolyOp::Neg(a)),
                PolyOp::Sign(_) => Naming::Step(PolyOp::Sign(a)),
                PolyOp::Curve(curve, ..) => Naming::Step(PolyOp::Curve(curve, a, b)),
            };
            self.names.push(self.common.name(formula));
        }
        Some(self.names[wanted])
    }

    /// The larger of two steps. No polynomial follows a kink, but a coordinate of its own can be
    /// held above both branches, which is exact wherever the objective pushes it down.
    fn kink(&mut self, a: Id, b: Id) -> Id {
        let definition = self.push(PolyOp::Max(a, b));
        let affordable = self.block.height == 1 && self.lifts.len() < MOST_LIFTED_KINKS;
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
        let next = self.common.coordinates;
        let coordinate = match self.name(definition) {
            Some(name) => *self.common.lifted.entry(name).or_insert(next),
            None => next,
        };
        self.common.coordinates = next.max(coordinate + 1);
        let alias = self.push(PolyOp::Coordinate(coordinate));
        self.lifts.push(Lift {
            coordinate,
            alias,
            definition,
            branches,
            is_first: true,
        });
        alias
    }
}
