//! Exact linear dependence between rows.
//!
//! A *form* is a sum of *atoms* with rational factors. An atom is the number one, an unknown that
//! is not held still, an irrational constant, or a nonlinear operation on forms. Wherever a row is
//! defined, it equals its form. So if that is a combination of the forms of rows that are zero, plus
//! a number, the row has that value. The same goes for each part of a row.

use std::collections::BTreeMap;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::Pivots;
use crate::arithmetic::constant::{Constant, size};
use crate::eval::exact;
use crate::model::program::{Block, Node, Op, Program, needed};
use crate::tuning::existence::MOST_EXACT_WORDS;

/// The factor of each atom, by its number. None is zero.
type AtomSum = BTreeMap<u32, RBig>;

const ONE: u32 = 0;

#[derive(PartialEq, Eq, Hash)]
enum FormAtom {
    Unknown(usize),
    Constant(Constant),
    /// Its operands are numbers of forms.
    Operation(Op),
}

/// What follows from some rows being zero. Each method gives `None` if the effort is spent.
pub(super) struct Forms<'a> {
    program: &'a Program,
    held: Vec<Option<Constant>>,
    atoms: FxHashMap<FormAtom, u32>,
    operands: FxHashMap<AtomSum, Node>,
    /// Forms that are zero, by their last atom, whose factor is one.
    zeros: BTreeMap<u32, AtomSum>,
    words_left: usize,
}

impl<'a> Forms<'a> {
    /// Takes the pivots' rows for zero, and all other unknowns for their `held` values.
    pub fn new(
        program: &'a Program,
        held: impl Iterator<Item = Constant>,
        pivots: &Pivots,
    ) -> Option<Self> {
        let mut held: Vec<_> = held.map(Some).collect();
        pivots.unknowns.iter().for_each(|&j| held[j] = None);
        let mut forms = Self {
            program,
            held,
            atoms: FxHashMap::default(),
            operands: FxHashMap::default(),
            zeros: BTreeMap::new(),
            words_left: MOST_EXACT_WORDS,
        };
        for &row in &pivots.rows {
            let form = forms.of_row(row, false)?;
            let form = forms.reduce(form)?;
            if let Some((&atom, factor)) = form.last_key_value().filter(|last| *last.0 != ONE) {
                let form = forms.add(AtomSum::new(), &(RBig::ONE / factor), &form)?;
                forms.zeros.insert(atom, form);
            }
        }
        Some(forms)
    }

    /// The value of a row, if that follows.
    pub fn row(&mut self, row: u32) -> Option<RBig> {
        [false, true].into_iter().find_map(|by_parts| {
            let form = self.of_row(row, by_parts)?;
            rational(&self.reduce(form)?)
        })
    }

    /// The same for an unknown.
    pub fn unknown(&mut self, j: usize) -> Option<RBig> {
        let form = self.atom(FormAtom::Unknown(j), RBig::ONE);
        rational(&self.reduce(form)?)
    }

    /// Takes away multiples of the zeros for as long as that removes the last atom.
    fn reduce(&mut self, mut form: AtomSum) -> Option<AtomSum> {
        while let Some((atom, factor)) = form.last_key_value()
            && let Some(zero) = self.zeros.get(atom).cloned()
        {
            let factor = -factor;
            form = self.add(form, &factor, &zero)?;
        }
        Some(form)
    }

    /// `sum + factor * form`
    fn add(&mut self, mut sum: AtomSum, factor: &RBig, form: &AtomSum) -> Option<AtomSum> {
        for (&atom, term) in form {
            let total = sum.remove(&atom).unwrap_or_default() + factor * term;
            let words = 1 + size(&total) / 64;
            self.words_left = self.words_left.checked_sub(words * words.isqrt())?;
            if !total.is_zero() {
                sum.insert(atom, total);
            }
        }
        Some(sum)
    }

    /// With `by_parts`, each operation whose value follows is replaced by that.
    fn of_row(&mut self, row: u32, by_parts: bool) -> Option<AtomSum> {
        let (block, index, output) = self.program.locate(row as usize);
        let needed = needed(&block.ops[..=output], [output as Node]);
        let mut forms = vec![AtomSum::new(); output + 1];
        for node in (0..=output).filter(|&node| needed[node]) {
            forms[node] = self.of_operation(block.ops[node], block, index, &forms)?;
            if by_parts && let Some(value) = rational(&self.reduce(forms[node].clone())?) {
                forms[node] = term(ONE, value);
            }
        }
        forms.pop()
    }

    fn of_operation(
        &mut self,
        op: Op,
        block: &Block,
        index: usize,
        forms: &[AtomSum],
    ) -> Option<AtomSum> {
        let at = |node: Node| &forms[node as usize];
        let (none, minus) = (AtomSum::new(), &RBig::NEG_ONE);
        Some(match op {
            Op::Var(j) => match self.held[j as usize].clone() {
                Some(value) => self.constant(&value),
                None => self.atom(FormAtom::Unknown(j as usize), RBig::ONE),
            },
            Op::Const(column) => self.constant(block.constant(column, index)),
            Op::Add(a, b) => self.add(at(a).clone(), &RBig::ONE, at(b))?,
            Op::Sub(a, b) => self.add(at(a).clone(), minus, at(b))?,
            Op::Neg(a) => self.add(none, minus, at(a))?,
            Op::Mul(a, b) => match (rational(at(a)), rational(at(b))) {
                (Some(factor), _) => self.add(none, &factor, at(b))?,
                (_, Some(factor)) => self.add(none, &factor, at(a))?,
                _ => {
                    let ((p, a), (q, b)) = (self.factored(at(a))?, self.factored(at(b))?);
                    self.atom(FormAtom::Operation(Op::Mul(a.min(b), a.max(b))), p * q)
                }
            },
            Op::Div(a, _) if at(a).is_empty() => none,
            Op::Div(a, b) => {
                let ((p, top), (q, bottom)) = (self.factored(at(a))?, self.factored(at(b))?);
                match rational(at(b)) {
                    Some(_) => self.add(none, &(RBig::ONE / q), at(a))?,
                    None => self.atom(FormAtom::Operation(Op::Div(top, bottom)), p / q),
                }
            }
            _ => {
                let values: Option<Vec<RBig>> = op.operands().map(|a| rational(at(a))).collect();
                let mut places = 0..;
                let on_values = op.with_operands(|_| places.next().unwrap_or_default());
                match values
                    .and_then(|values| exact::evaluate(on_values, block, index, &[], &values))
                {
                    Some(value) => term(ONE, value),
                    None => {
                        let op = op.with_operands(|a| self.number(at(a).clone()));
                        self.atom(FormAtom::Operation(op), RBig::ONE)
                    }
                }
            }
        })
    }

    /// A form other than zero, as its last factor times the form of this number.
    fn factored(&mut self, form: &AtomSum) -> Option<(RBig, Node)> {
        let factor = form.values().next_back()?.clone();
        let rest = self.add(AtomSum::new(), &(RBig::ONE / &factor), form)?;
        Some((factor, self.number(rest)))
    }

    fn number(&mut self, form: AtomSum) -> Node {
        let next = self.operands.len() as Node;
        *self.operands.entry(form).or_insert(next)
    }

    fn constant(&mut self, constant: &Constant) -> AtomSum {
        match constant.exact() {
            Some(value) => term(ONE, value.clone()),
            None => self.atom(FormAtom::Constant(constant.clone()), RBig::ONE),
        }
    }

    fn atom(&mut self, atom: FormAtom, factor: RBig) -> AtomSum {
        let next = ONE + 1 + self.atoms.len() as u32;
        term(*self.atoms.entry(atom).or_insert(next), factor)
    }
}

fn term(atom: u32, factor: RBig) -> AtomSum {
    AtomSum::from_iter((!factor.is_zero()).then_some((atom, factor)))
}

/// Its value, if it has no atom but one.
fn rational(form: &AtomSum) -> Option<RBig> {
    match form.last_key_value() {
        None => Some(RBig::ZERO),
        Some((&atom, value)) => (atom == ONE).then(|| value.clone()),
    }
}
