//! The shape of each operation of a row over a box, from the shapes of its operands.

use super::Paths;
use super::shape::{Bend, Shape};
use crate::arithmetic::matrix::IntervalMatrix;
use crate::arithmetic::{Function, Interval, Regularity};
use crate::eval::regularity;
use crate::model::program::{Block, Node, Op, Program};
use crate::tuning::auto::MOST_UNKNOWNS_FOR_HESSIAN;

/// The shapes of a program's rows along the paths of one box.
pub(super) struct ShapeSurvey<'a> {
    program: &'a Program,
    sides: &'a [Interval],
    paths: Paths,
    /// The row of a block that was last asked for, and its place.
    last: Option<((u32, u32), Row<'a>)>,
}

impl<'a> ShapeSurvey<'a> {
    pub fn new(program: &'a Program, sides: &'a [Interval], paths: Paths) -> Self {
        Self {
            program,
            sides,
            paths,
            last: None,
        }
    }

    /// That of a row, or of minus the row.
    pub fn bend(&mut self, row: u32, is_negated: bool) -> Bend {
        let (nodes, node) = self.nodes(row);
        let bend = |shape: Shape| if is_negated { shape.down } else { shape.up };
        nodes.shapes[node].map_or(Bend::Unknown, bend)
    }

    /// Whether a row, or minus the row, meets its bound all along each path at whose ends it does.
    pub fn keeps_its_bound(&mut self, row: u32, is_negated: bool) -> bool {
        let is_against_zero = !self.program.role(row as usize).is_in_objective();
        let (nodes, node) = self.nodes(row);
        let compares = match nodes.block.ops[node] {
            Op::Sub(a, b) if is_against_zero => match (nodes.at(a), nodes.at(b)) {
                (Some(a), Some(b)) if is_negated => b.stays_below(a),
                (Some(a), Some(b)) => a.stays_below(b),
                _ => false,
            },
            _ => false,
        };
        compares || self.bend(row, is_negated) >= Bend::Quasiconvex
    }

    fn nodes(&mut self, row: u32) -> (&Row<'a>, usize) {
        let place = self.program.places[row as usize];
        let (block, index, node) = self.program.locate(row as usize);
        let key = (place.block, place.index);
        self.last.take_if(|(last, _)| *last != key);
        let survey = || (key, Row::new(block, index, self.sides, self.paths));
        (&self.last.get_or_insert_with(survey).1, node)
    }
}

/// One row of a block.
struct Row<'a> {
    block: &'a Block,
    index: usize,
    /// `None` where a node may be undefined between points at which it is defined.
    shapes: Vec<Option<Shape>>,
}

impl<'a> Row<'a> {
    fn new(block: &'a Block, index: usize, sides: &[Interval], paths: Paths) -> Self {
        let is_sum = |op: &Op| matches!(op, Op::Add(..) | Op::Sub(..));
        let operands = block.ops.iter().filter(|op| !is_sum(op));
        let outputs = block.outputs.iter().map(|output| output.node);
        let mut ends_a_sum = vec![false; block.ops.len()];
        for node in operands.flat_map(|op| op.operands()).chain(outputs) {
            ends_a_sum[node as usize] = is_sum(&block.ops[node as usize]);
        }
        let mut row = Self {
            block,
            index,
            shapes: Vec::with_capacity(block.ops.len()),
        };
        for (&op, ends_a_sum) in block.ops.iter().zip(ends_a_sum) {
            let shape = row.shape(op, sides, paths);
            let is_open = |shape: &Shape| ends_a_sum && shape.up.max(shape.down) < Bend::Convex;
            let form = shape.filter(is_open).and_then(|it| row.quadratic(op, it));
            row.shapes.push(form.or(shape));
        }
        row
    }

    fn at(&self, node: Node) -> Option<Shape> {
        self.shapes[node as usize]
    }

    fn is_constant(&self, node: Node) -> bool {
        self.at(node).is_some_and(|shape| shape.is_constant)
    }

    fn shape(&self, op: Op, sides: &[Interval], paths: Paths) -> Option<Shape> {
        let [a, b] = match op.operand_pair() {
            [Some(a), b] => [self.shapes[a]?, self.shapes[b.unwrap_or(a)]?],
            [None, _] => [Shape::unknown(Interval::ENTIRE); 2],
        };
        let range = self.block.range(op, self.index, sides, [a.range, b.range]);
        let is_partial = regularity(op, a.range, b.range) == Regularity::Partial;
        let whole = |n: i32| Interval::point(n.into());
        match op {
            _ if range.is_empty() => None,
            Op::Const(_) => Some(Shape::constant(range)),
            Op::Var(_) if paths.is_geometric_on(range) => Some(Shape::geometric(range)),
            Op::Var(_) => Some(Shape::bent(range, Bend::Convex, Bend::Convex)),
            Op::Add(..) => Some(a.plus(b, range)),
            Op::Sub(..) => Some(a.plus(b.negated(), range)),
            Op::Neg(_) => Some(a.negated()),
            Op::Mul(x, y) => self.entropy(x, y, range).or(Some(a.times(b, range))),
            Op::Div(..) => Some(a.times(b.reciprocal()?, range)),
            Op::Powi(_, 0) => Some(Shape::constant(range)),
            Op::Powi(_, n) => a.power(whole(n), Interval::ONE, range),
            Op::Pow(_, exponent) if b.is_constant => {
                let [p, q] = self.fraction(exponent).unwrap_or([b.range, Interval::ONE]);
                a.above_zero(is_partial)?.power(p, q, range)
            }
            _ if is_partial && !matches!(op, Op::Call(..)) => None,
            Op::Pow(..) if a.is_constant && a.range.lo > 0.0 => {
                let rate = a.range.ln();
                let exponent = b.times(Shape::constant(rate), b.range * rate);
                exponent.through(Function::Exp, range)
            }
            Op::Call(function, _) => a.through(function, range),
            Op::Max(..) => Some(a.larger(b, range)),
            Op::Min(..) => Some(a.negated().larger(b.negated(), -range).negated()),
            _ => Some(Shape::unknown(range)),
        }
    }

    /// The numerator and the denominator of a rational constant.
    fn fraction(&self, node: Node) -> Option<[Interval; 2]> {
        let Op::Const(column) = self.block.ops[node as usize] else {
            return None;
        };
        let exact = self.block.constant(column, self.index).exact()?;
        let p = i32::try_from(exact.numerator()).ok()?;
        let q = i32::try_from(exact.denominator()).ok()?;
        Some([p, q].map(|n| Interval::point(n.into())))
    }

    /// The node of which this one is a constant multiple, and the factor.
    fn multiple(&self, mut node: Node) -> Option<(Node, Interval)> {
        let mut factor = Interval::ONE;
        loop {
            (node, factor) = match self.block.ops[node as usize] {
                Op::Neg(a) => (a, -factor),
                Op::Mul(a, c) if self.is_constant(c) => (a, factor * self.at(c)?.range),
                Op::Div(a, c) if self.is_constant(c) => (a, factor / self.at(c)?.range),
                _ => return Some((node, factor)),
            };
        }
    }

    /// A product c u log(k u), for an affine u. Its second derivative by u is c/u, and u has the
    /// sign of k.
    fn entropy(&self, a: Node, b: Node, range: Interval) -> Option<Shape> {
        let [(a, first), (b, second)] = [self.multiple(a)?, self.multiple(b)?];
        let (u, (inner, k)) = match self.block.ops[a.max(b) as usize] {
            Op::Call(Function::Log | Function::Log2 | Function::Log10, x) => {
                (a.min(b), self.multiple(x)?)
            }
            _ => return None,
        };
        let shape = Shape::bent(range, Bend::Convex, Bend::Unknown);
        match Shape::constant(first * second * k).sign()? {
            _ if u != inner || !self.at(u)?.is_affine() => None,
            true => Some(shape),
            false => Some(Shape::bent(range, Bend::Unknown, Bend::Convex)),
        }
    }

    /// A sum whose products of affine values make a definite quadratic form in those values, and
    /// whose other terms bend the same way. If those are constants of its sign, it is ± a norm squared.
    fn quadratic(&self, sum: Op, known: Shape) -> Option<Shape> {
        let is_affine = |node: Node| self.at(node).is_some_and(Shape::is_affine);
        let (mut products, mut factors) = (Vec::new(), Vec::new());
        let (mut open, mut rest) = (
            vec![(sum, None, Interval::ONE)],
            Shape::constant(Interval::ZERO),
        );
        // Terms may share their parts, and so outnumber the operations.
        let mut patience = 0..4 * self.block.ops.len();
        while let Some((op, node, weight)) = open.pop() {
            patience.next()?;
            let mut visit = |node: Node, weight: Interval| {
                let (node, factor) = self.multiple(node)?;
                open.push((self.block.ops[node as usize], Some(node), weight * factor));
                Some(())
            };
            match op {
                Op::Add(a, b) => visit(a, weight).and(visit(b, weight))?,
                Op::Sub(a, b) => visit(a, weight).and(visit(b, -weight))?,
                Op::Powi(a, 2) if is_affine(a) => products.push(([a, a], weight)),
                Op::Mul(a, b) if is_affine(a) && is_affine(b) => products.push(([a, b], weight)),
                _ => {
                    let term = self.at(node?)?;
                    let weighted = term.times(Shape::constant(weight), term.range * weight);
                    let range = rest.range + weighted.range;
                    rest = match rest.is_constant && term.is_constant {
                        true => Shape::constant(range),
                        false => rest.plus(weighted, range),
                    };
                }
            }
        }
        for (pair, weight) in &mut products {
            for node in pair {
                let (base, factor) = self.multiple(*node)?;
                (*node, *weight) = (base, *weight * factor);
                factors.push(base);
            }
        }
        factors.sort_unstable();
        factors.dedup();
        let size = Some(factors.len()).filter(|n| (1..=MOST_UNKNOWNS_FOR_HESSIAN).contains(n))?;
        let mut entries = vec![Interval::ZERO; size * size];
        for (pair, weight) in products {
            let [i, j] = pair.map(|node| factors.partition_point(|&other| other < node));
            entries[i * size + j] += weight;
            entries[j * size + i] += weight;
        }

        let sign = entries[0].lo.signum();
        let signed = |shape: Shape| if sign > 0.0 { shape } else { shape.negated() };
        let (rest, known) = (signed(rest), signed(known));
        let is_definite = rest.up == Bend::Convex
            && (0..size).all(|i| (entries[i * size + i] * sign).lo > 0.0)
            && IntervalMatrix::new(size, size, |i, j| entries[i * size + j] * sign)
                .is_positive_definite(None);
        is_definite.then(|| match rest.is_constant && rest.range.lo >= 0.0 {
            true => signed(Shape::square_of_norm(known.range)),
            false => signed(known.knowing(Bend::Convex, Bend::Unknown)),
        })
    }
}
