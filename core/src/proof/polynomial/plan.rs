//! The plan by which a program's polynomial models are computed. It is made once, not for every
//! box.

use rustc_hash::FxHashMap;

use super::lowering::{Entry, Formula, Id, Lift, Step};
use super::minorants::{Form, Inequality};
use super::monomial::Monomial;
use super::planner::Layout;
use crate::eval::Packed;

/// Where a polynomial's coefficients lie. The constant comes first, then the rest by degree.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slot {
    pub start: usize,
    pub len: usize,
}

/// For each monomial of one polynomial, its place in a larger one.
pub(crate) type Embedding = Box<[u32]>;

/// One term of a product: `product[to] += weight * a[left] * b[right]`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub left: u32,
    pub right: u32,
    pub to: u32,
    pub weight: f32,
}

/// How to multiply two polynomials, but for the product of their constants.
#[derive(Clone, Debug, Default)]
pub(crate) struct Product {
    pub terms: Vec<Term>,
    /// The most terms that meet in one coefficient.
    pub depth: f64,
    /// Whether some pairs of monomials exceed the degree, and go into the error.
    pub truncates: bool,
}

/// T_k of a function's scaled argument s, for k from 2, as 2 s T_{k-1} - T_{k-2}.
#[derive(Clone, Debug)]
pub(crate) struct Recurrence {
    pub slot: Slot,
    pub product: Product,
    pub earlier: Embedding,
    pub into_result: Embedding,
}

/// How a step's coefficients come from those of its operands.
#[derive(Clone, Debug)]
pub(crate) enum Rule {
    /// It has no polynomial: it is a constant or a coordinate.
    Leaf,
    Linear([Embedding; 2]),
    Product(Product),
    Series {
        argument: Slot,
        into_result: Embedding,
        higher: Vec<Recurrence>,
    },
}

/// A step that some inequality needs.
#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    pub id: Id,
    pub rule: Rule,
}

/// An inequality, with the column of each of its monomials.
#[derive(Clone, Debug)]
pub(crate) struct RowPlan {
    pub inequality: Inequality,
    pub columns: Embedding,
}

/// The plan of one block.
#[derive(Default)]
pub(crate) struct BlockPlan {
    pub entries: Vec<Entry>,
    pub lifts: Vec<Lift>,
    pub instructions: Vec<Instruction>,
    /// By step.
    pub slots: Vec<Slot>,
    /// By coefficient: the monomial, and its degree.
    pub monomials: Vec<Monomial>,
    pub degrees: Vec<u8>,
    pub rows: Vec<RowPlan>,
}

/// The plans of all blocks, with the monomials that their inequalities share.
pub(crate) struct Plan {
    pub blocks: Vec<BlockPlan>,
    /// The constant, the linear monomials, and then the rest.
    pub columns: Vec<Monomial>,
    pub coordinates: usize,
    pub degree: usize,
}

impl Plan {
    /// Writes each row in `form` if it has it, and plainly if not. `None` if no row has it, or
    /// if the polynomials would have more than `most_columns` monomials.
    pub fn new(packed: &Packed, form: Form, degree: usize, most_columns: usize) -> Option<Self> {
        let direct = direct_unknowns(packed, form)?;
        let (mut coordinates, mut blocks) = (packed.unknowns, Vec::new());
        for block in &packed.blocks {
            let mut formula = Formula::new(block, coordinates, &direct);
            let (mut inequalities, _) = formula.all_inequalities(form);
            inequalities.extend(links(&mut formula, &inequalities));
            coordinates = formula.coordinates;
            blocks.push((formula, inequalities));
        }
        let mut plan = Self {
            blocks: Vec::new(),
            columns: Vec::new(),
            coordinates,
            degree,
        };
        for (formula, inequalities) in blocks {
            let block = Layout::of(formula, &inequalities, degree, most_columns)?;
            plan.blocks.push(block);
        }
        plan.number_columns();
        (plan.columns.len() <= most_columns).then_some(plan)
    }

    /// Whether a coordinate stands for a kink.
    pub fn is_kink(&self, coordinate: usize) -> bool {
        let mut lifts = self.blocks.iter().flat_map(|block| &block.lifts);
        lifts.any(|lift| lift.coordinate == coordinate && lift.branches.is_some())
    }

    fn number_columns(&mut self) {
        let monomials = |block: &BlockPlan, row: &RowPlan| {
            let slot = block.slots[row.inequality.value];
            block.monomials[slot.start..][..slot.len].to_vec()
        };
        let rows = self
            .blocks
            .iter()
            .flat_map(|block| block.rows.iter().map(move |row| (block, row)));
        let mut columns: Vec<Monomial> = rows
            .flat_map(|(block, row)| monomials(block, row))
            .collect();
        columns.push(Monomial::ONE);
        columns.sort_unstable_by_key(|monomial| (monomial.len(), *monomial));
        columns.dedup();
        let places: FxHashMap<Monomial, u32> = columns.iter().copied().zip(0..).collect();
        for block in &mut self.blocks {
            for row in &mut block.rows {
                let slot = block.slots[row.inequality.value];
                row.columns = block.monomials[slot.start..][..slot.len]
                    .iter()
                    .map(|monomial| places[monomial])
                    .collect();
            }
        }
        self.columns = columns;
    }
}

/// The unknowns that rows depend on directly when everything is lifted that can be; `None` if
/// no row has this form.
fn direct_unknowns(packed: &Packed, form: Form) -> Option<Vec<bool>> {
    let (mut direct, mut applies) = (vec![false; packed.unknowns], false);
    for block in &packed.blocks {
        let mut formula = Formula::new(block, packed.unknowns, &[]);
        let (inequalities, has_form) = formula.all_inequalities(form);
        applies |= has_form;
        let needed = needed(&formula, inequalities.iter().map(|row| row.value), false);
        for (entry, _) in formula
            .entries
            .iter()
            .zip(needed)
            .filter(|(_, needed)| *needed)
        {
            if let Step::Coordinate(j) = entry.step
                && j < packed.unknowns
            {
                direct[j] = true;
            }
        }
    }
    applies.then_some(direct)
}

/// Marks the steps that the roots need. A lifted coordinate needs its definition only if
/// `through_lifts`.
pub(crate) fn needed(
    formula: &Formula,
    roots: impl Iterator<Item = Id>,
    through_lifts: bool,
) -> Vec<bool> {
    let mut needed = vec![false; formula.entries.len()];
    roots.for_each(|id| needed[id] = true);
    for id in (0..needed.len()).rev() {
        if needed[id] {
            let lift = formula
                .lifts
                .iter()
                .find(|lift| through_lifts && lift.alias == id);
            let operands = formula.entries[id]
                .step
                .operands()
                .or(lift.map(|lift| [lift.definition; 2]));
            operands
                .into_iter()
                .flatten()
                .for_each(|operand| needed[operand] = true);
        }
    }
    needed
}

/// Ties each lifted coordinate to its definition, if that has a coordinate in common with
/// something else. If not, the tie would add nothing to its range. A kink is at least either
/// of its branches.
fn links(formula: &mut Formula, inequalities: &[Inequality]) -> Vec<Inequality> {
    let values = || inequalities.iter().map(|inequality| inequality.value);
    let reached = needed(formula, values(), true);
    let lifts: Vec<Lift> = formula
        .lifts
        .iter()
        .copied()
        .filter(|lift| reached[lift.alias])
        .collect();
    let mut tied = Vec::new();
    for lift in &lifts {
        if let Some(branches) = lift.branches {
            tied.extend(branches.map(|branch| Step::Sub(branch, lift.alias)));
            tied.push(Step::Sub(lift.alias, lift.definition));
            continue;
        }
        let others = lifts
            .iter()
            .filter(|other| other.alias != lift.alias)
            .map(|other| other.definition);
        let elsewhere = needed(formula, values().chain(others), false);
        let inside = needed(formula, [lift.definition].into_iter(), false);
        let shared = |id: usize| {
            inside[id] && elsewhere[id] && matches!(formula.entries[id].step, Step::Coordinate(_))
        };
        if (0..inside.len()).any(shared) {
            tied.extend([
                Step::Sub(lift.alias, lift.definition),
                Step::Sub(lift.definition, lift.alias),
            ]);
        }
    }
    tied.into_iter()
        .map(|step| Inequality {
            value: formula.push(step),
            slope: None,
        })
        .collect()
}
