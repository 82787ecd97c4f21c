//! A subexpression of one row: its ranges, and its text in the names of the unknowns.

use crate::arithmetic::Interval;
use crate::arithmetic::constant::decimal;
use crate::arithmetic::display::six_digits;
use crate::input::lang::print;
use crate::input::lang::tree::{Expr, Kind, Link, Name};
use crate::model::Model;
use crate::model::program::{Node, Op, needed};

/// A larger expression is not written out.
const MOST_NODES: usize = 120;
/// A constant with a longer exact text is rounded.
const LONGEST_NUMBER: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct Excerpt<'a> {
    pub model: &'a Model,
    pub row: usize,
    pub node: usize,
}

impl<'a> Excerpt<'a> {
    /// A whole row.
    pub fn row(model: &'a Model, row: usize) -> Self {
        let (_, _, node) = model.program().locate(row);
        Self { model, row, node }
    }

    /// Another node of the same row.
    pub fn at(self, node: Node) -> Self {
        let node = node as usize;
        Self { node, ..self }
    }

    fn ops(self) -> &'a [Op] {
        &self.model.program().locate(self.row).0.ops[..=self.node]
    }

    pub fn op(self) -> Op {
        self.ops()[self.node]
    }

    /// All that it is made of, operands first, and last itself.
    pub fn parts(self) -> impl Iterator<Item = Self> {
        let needed = (0..).zip(needed(self.ops(), [self.node as Node]));
        needed.filter_map(move |(node, is_needed)| is_needed.then_some(self.at(node)))
    }

    /// Those that it depends on, in their order.
    pub fn unknowns(self) -> Vec<usize> {
        let unknown = |part: Self| match part.op() {
            Op::Var(unknown) => Some(unknown as usize),
            _ => None,
        };
        let mut unknowns: Vec<usize> = self.parts().filter_map(unknown).collect();
        unknowns.sort_unstable();
        unknowns
    }

    /// The range of each part over a box, by its node.
    pub fn ranges(self, sides: &[Interval]) -> Vec<Interval> {
        let (block, index, _) = self.model.program().locate(self.row);
        let mut ranges = vec![Interval::EMPTY; self.node + 1];
        for part in self.parts() {
            let (a, b) = part.op().positions(part.node);
            ranges[part.node] = block.range(part.op(), index, sides, [ranges[a], ranges[b]]);
        }
        ranges
    }

    /// As it could be typed, with the row's data in place; `None` if it is too long.
    pub fn text(self) -> Option<String> {
        Some(print::text(&self.tree(&mut { MOST_NODES })?))
    }

    fn tree(self, room: &mut usize) -> Option<Expr> {
        *room = room.checked_sub(1)?;
        let operands = self.op().operands().map(|node| self.at(node).tree(room));
        let mut operands: Vec<Expr> = operands.collect::<Option<_>>()?;
        let call = |name: &str, operands| Kind::Call(Name::free(name), operands);
        let kind = match self.op() {
            Op::Var(j) => Kind::Name(Name::free(&self.model.variables()[j as usize])),
            Op::Const(column) => {
                let (block, index, _) = self.model.program().locate(self.row);
                let constant = block.constant(column, index);
                let exact = constant.exact().cloned();
                let short = exact.filter(|x| decimal::or_fraction(x).len() <= LONGEST_NUMBER);
                Kind::Number(short.or(decimal::parse(&six_digits(constant.nearest())).ok())?)
            }
            Op::Add(..) => sum(operands, false),
            Op::Sub(..) => sum(operands, true),
            Op::Mul(..) => product(operands, false),
            Op::Div(..) => product(operands, true),
            Op::Neg(_) => Kind::Neg(operands.pop()?.into()),
            Op::Powi(_, n) => Kind::Power(operands.pop()?.into(), Expr::integer(n.into()).into()),
            Op::Pow(..) if matches!(&operands[0].kind, Kind::Number(base) if base.is_one()) => {
                operands.remove(0).kind
            }
            Op::Pow(..) => Kind::Power(operands.remove(0).into(), operands.pop()?.into()),
            Op::Call(function, _) => call(function.name(), operands),
            Op::Atan2(..) => call("atan2", operands),
            Op::Min(..) => call("min", operands),
            Op::Max(..) => call("max", operands),
        };
        Some(kind.into())
    }
}

/// Two terms, less one that the data make zero. A sum on the left needs no brackets.
fn sum(mut operands: Vec<Expr>, inverse: bool) -> Kind {
    let is_zero = |term: &Expr| matches!(&term.kind, Kind::Number(number) if number.is_zero());
    if is_zero(&operands[1]) {
        return operands.remove(0).kind;
    } else if is_zero(&operands[0]) && !inverse {
        return operands.remove(1).kind;
    }
    let last = Link::new(inverse, operands.remove(1));
    let mut links = match operands.remove(0).kind {
        Kind::Sum(links) => links,
        first => vec![Link::new(false, first.into())],
    };
    links.push(last);
    Kind::Sum(links)
}

/// Two factors. The program has a number last, and people write it first, unless it is 1.
fn product(mut operands: Vec<Expr>, inverse: bool) -> Kind {
    let (last, first) = (operands.remove(1), operands.remove(0).kind);
    let place = match &last.kind {
        Kind::Number(number) if number.is_one() => return first,
        Kind::Number(number) if number.is_zero() && matches!(first, Kind::Name(_)) => {
            return last.kind;
        }
        Kind::Number(_) if !inverse => Some(0),
        _ => None,
    };
    let mut links = match first {
        Kind::Product(links) => links,
        first => vec![Link::new(false, first.into())],
    };
    links.insert(place.unwrap_or(links.len()), Link::new(inverse, last));
    Kind::Product(links)
}
