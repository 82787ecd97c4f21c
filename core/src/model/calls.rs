//! Expands calls of `let` functions, each once for the same arguments, so that nesting stays cheap.

use rustc_hash::FxHashMap;

use super::expand::{Code, Expander, Operand, Quantity};
use super::program::{Node, Op};
use crate::arithmetic::constant::Value;
use crate::input::lang::tree::{Binding, Expr, Name};
use crate::input::message::{ModelError, Result};

/// The most calls that are remembered within a row, and constants from row to row.
const ROW_CAPACITY: usize = 1 << 17;
const LASTING_CAPACITY: usize = 1 << 12;

type Call = (Binding, Vec<Quantity>);

/// Results that need not be worked out again.
#[derive(Default)]
pub(super) struct Memo {
    row: FxHashMap<Call, Quantity>,
    lasting: FxHashMap<Call, Quantity>,
    /// By the address of the expression, which outlives the expander.
    folds: FxHashMap<*const Expr, Quantity>,
    /// For the row's first nodes, the earliest node that computes the same.
    earliest: Vec<Node>,
    ops: FxHashMap<Op, Node>,
    constants: FxHashMap<Value, Node>,
}

/// Empties a table, and frees a large one: it would make every later clearing slow.
fn empty<K, V>(table: &mut FxHashMap<K, V>) {
    if table.capacity() > 1024 {
        *table = FxHashMap::default()
    } else {
        table.clear()
    }
}

impl Memo {
    pub fn forget_row(&mut self) {
        self.earliest.clear();
        empty(&mut self.row);
        empty(&mut self.ops);
        empty(&mut self.constants);
    }

    pub fn is_worth_keeping(&self, steps: usize) -> bool {
        steps > 100 && self.lasting.len() + self.folds.len() < LASTING_CAPACITY
    }

    pub fn fold(&self, expr: &Expr) -> Option<&Quantity> {
        self.folds.get(&std::ptr::from_ref(expr))
    }

    pub fn keep_fold(&mut self, expr: &Expr, value: &Quantity) {
        self.folds.insert(expr, value.clone());
    }

    /// The earliest node that computes the same as `node`.
    pub fn earliest(&mut self, code: &Code, node: Node) -> Node {
        for next in self.earliest.len() as Node..=node {
            let first = match code.ops[next as usize]
                .with_operands(|operand| self.earliest[operand as usize])
            {
                Op::Const(slot) => self
                    .constants
                    .entry(code.constants[slot as usize].clone())
                    .or_insert(next),
                op => self.ops.entry(op).or_insert(next),
            };
            self.earliest.push(*first);
        }
        self.earliest[node as usize]
    }

    #[inline(never)]
    fn find(&self, call: &Call) -> Option<Quantity> {
        let lasting = || self.lasting.get(call).cloned();
        self.row.get(call).cloned().or_else(lasting)
    }

    #[inline(never)]
    fn keep(&mut self, call: Call, result: &Quantity, steps: usize) {
        let is_constant = call.1.iter().chain([result]).all(Quantity::is_constant);
        if is_constant && self.is_worth_keeping(steps) {
            self.lasting.insert(call, result.clone());
            return;
        }
        if self.row.len() * (1 + call.1.len() / 4) >= ROW_CAPACITY {
            self.row.clear();
        }
        self.row.insert(call, result.clone());
    }
}

impl<'a> Expander<'a> {
    /// The earliest operand that computes the same.
    pub(super) fn earliest(&mut self, operand: Operand) -> Operand {
        match operand {
            Operand::Node(node) => Operand::Node(self.memo.earliest(&self.code, node)),
            constant => constant,
        }
    }

    #[inline(never)]
    pub(super) fn call(&mut self, name: &Name, arguments: &'a [Expr]) -> Result<Quantity> {
        let mut call = (name.binding, Vec::with_capacity(arguments.len()));
        for argument in arguments {
            call.1.push(match self.quantity(argument)? {
                Quantity::Real(real) => self.earliest(real).into(),
                complex => complex,
            });
        }
        if let Some(result) = self.memo.find(&call) {
            return Ok(result);
        }
        let (_, body) = self.syntax.definition(name).expect("a resolved `let`");
        let (caller, steps) = (
            std::mem::replace(&mut self.frame, self.locals.len()),
            self.steps,
        );
        call.1
            .iter()
            .for_each(|operand| self.push_local(operand.clone()));
        let result = self.quantity(body);
        let result = self
            .leave(caller, result)
            .map_err(|error| called_from(error, name))?;
        self.memo.keep(call, &result, self.steps - steps);
        Ok(result)
    }

    /// Goes back to the caller's frame. An argument that the body never read must still be
    /// defined, so zero times it is added to the result. A row with complex numbers has guards instead.
    #[inline(never)]
    fn leave(&mut self, caller: usize, mut result: Result<Quantity>) -> Result<Quantity> {
        while self.locals.len() > self.frame {
            let local = self.locals.pop().expect("the frame is not empty");
            if let (Quantity::Real(Operand::Node(unread)), false, Ok(Quantity::Real(value))) =
                (local.quantity, local.was_read, &result)
                && !matches!(self.code.ops[unread as usize], Op::Var(_))
            {
                let (value, zero) = (
                    self.node(value.clone()),
                    self.node(Operand::Constant(Value::ZERO)),
                );
                let nothing = self.emit(Op::Mul(unread, zero));
                result = Ok(Operand::Node(self.emit(Op::Add(value, nothing))).into());
            }
        }
        self.frame = caller;
        result
    }
}

#[cold]
fn called_from(error: ModelError, name: &Name) -> ModelError {
    error.with_note(format!("in `{name}`"))
}
