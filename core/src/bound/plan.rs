//! Laying out the polynomial models of a program: which monomials each step has, and the tables
//! by which its coefficients are computed. This is done once, not for every box.

use rustc_hash::FxHashMap;

use super::forms::{Form, Inequality};
use super::formula::{Entry, Formula, Id, Lift, Step};
use super::monomial::Monomial;
use crate::tape::Packed;

/// Where a polynomial's coefficients lie. The constant comes first, then the rest by degree.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Slot {
    pub start: usize,
    pub len: usize,
}

/// For each monomial of one polynomial, its place in a larger one.
pub(super) type Embedding = Box<[u32]>;

/// One term of a product: `product[to] += weight * a[left] * b[right]`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub left: u32,
    pub right: u32,
    pub to: u32,
    pub weight: f32,
}

/// How to multiply two polynomials, but for the product of their constants.
#[derive(Clone, Debug, Default)]
pub(super) struct Product {
    pub terms: Vec<Term>,
    /// The most terms that meet in one coefficient.
    pub depth: f64,
    /// Whether some pairs of monomials exceed the degree, and go into the error.
    pub truncates: bool,
}

/// T_k of a function's scaled argument s, for k from 2, as 2 s T_{k-1} - T_{k-2}.
#[derive(Clone, Debug)]
pub(super) struct Recurrence {
    pub slot: Slot,
    pub product: Product,
    pub earlier: Embedding,
    pub into_result: Embedding,
}

/// How a step's coefficients come from those of its operands.
#[derive(Clone, Debug)]
pub(super) enum Rule {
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
pub(super) struct Instruction {
    pub id: Id,
    pub rule: Rule,
}

/// An inequality, with the column of each of its monomials.
#[derive(Clone, Debug)]
pub(super) struct RowPlan {
    pub inequality: Inequality,
    pub columns: Embedding,
}

/// The plan of one block.
#[derive(Default)]
pub(super) struct BlockPlan {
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
pub(super) struct Plan {
    pub blocks: Vec<BlockPlan>,
    /// The constant, the linear monomials, and then the rest.
    pub columns: Vec<Monomial>,
    pub coordinates: usize,
    pub degree: usize,
    /// Roughly the multiplications that one box takes.
    pub work: usize,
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
            work: 0,
        };
        for (formula, inequalities) in blocks {
            let chunks = formula.block.chunks;
            let (block, work) = Layout::of(formula, &inequalities, degree, most_columns)?;
            plan.work += chunks * work;
            plan.blocks.push(block);
        }
        plan.number_columns();
        (plan.columns.len() <= most_columns).then_some(plan)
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
                direct[j] = super::knob("DIRECT", 1.0) > 0.0;
            }
        }
    }
    applies.then_some(direct)
}

/// Marks the steps that the roots need. A lifted coordinate needs its definition only if
/// `through_lifts`.
fn needed(formula: &Formula, roots: impl Iterator<Item = Id>, through_lifts: bool) -> Vec<bool> {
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
/// something else. If not, the tie would add nothing to its range.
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

/// Coordinates in which every step is jointly affine, such as the amplitudes of a sum of
/// exponentials. They do not count towards the degree: a polynomial can follow them exactly.
fn amplitudes(formula: &Formula, needed: &[bool]) -> Vec<bool> {
    let mut chosen = vec![false; formula.coordinates];
    let mut depends = vec![false; needed.len()];
    let steps = || {
        formula
            .entries
            .iter()
            .map(|entry| entry.step)
            .enumerate()
            .filter(|&(id, _)| needed[id])
    };
    for (_, candidate) in steps() {
        let Step::Coordinate(candidate) = candidate else {
            continue;
        };
        chosen[candidate] = true;
        chosen[candidate] = super::knob("AMP", 1.0) > 0.0
            && steps().all(|(id, step)| {
                let [a, b] = step
                    .operands()
                    .map_or([false; 2], |operands| operands.map(|id| depends[id]));
                depends[id] = a || b || matches!(step, Step::Coordinate(k) if chosen[k]);
                match step {
                    Step::Mul(..) => !(a && b),
                    Step::Curve(..) => !a,
                    _ => true,
                }
            });
    }
    chosen
}

/// A block's plan in the making.
struct Layout {
    plan: BlockPlan,
    amplitudes: Vec<bool>,
    degree: usize,
    work: usize,
}

impl Layout {
    fn of(
        formula: Formula,
        inequalities: &[Inequality],
        degree: usize,
        most: usize,
    ) -> Option<(BlockPlan, usize)> {
        let roots = || {
            inequalities
                .iter()
                .flat_map(|row| [Some(row.value), row.slope])
                .flatten()
        };
        let (modelled, ranged) = (
            needed(&formula, roots(), false),
            needed(&formula, roots(), true),
        );
        let mut layout = Self {
            plan: BlockPlan::default(),
            amplitudes: amplitudes(&formula, &modelled),
            degree,
            work: 0,
        };
        layout.plan.slots = vec![Slot::default(); modelled.len()];
        for (id, entry) in formula
            .entries
            .iter()
            .enumerate()
            .filter(|&(id, _)| ranged[id])
        {
            let (slot, rule) = if modelled[id] {
                layout.step(entry)
            } else {
                (Slot::default(), Rule::Leaf)
            };
            if slot.len > most {
                return None;
            }
            layout.work += 8 + slot.len;
            layout.plan.slots[id] = slot;
            layout.plan.instructions.push(Instruction { id, rule });
        }
        let row = |inequality: Inequality| RowPlan {
            inequality,
            columns: Embedding::default(),
        };
        let mut plan = layout.plan;
        plan.rows = inequalities.iter().copied().map(row).collect();
        plan.lifts = formula
            .lifts
            .into_iter()
            .filter(|lift| ranged[lift.alias])
            .collect();
        plan.entries = formula.entries;
        Some((plan, layout.work))
    }

    fn step(&mut self, entry: &Entry) -> (Slot, Rule) {
        let [a, b] = entry.step.operands().map_or([Slot::default(); 2], |ids| {
            ids.map(|id| self.plan.slots[id])
        });
        match entry.step {
            _ if entry.degree == 0 => (self.allocate(Vec::new()), Rule::Leaf),
            Step::Coordinate(k) => (self.allocate(vec![Monomial::power(k, 1)]), Rule::Leaf),
            Step::Mul(..) => {
                let (slot, product) = self.product(a, b, Slot::default());
                (slot, Rule::Product(product))
            }
            Step::Curve(..) => self.series(a),
            _ => {
                let slot = self.allocate([self.monomials(a), self.monomials(b)].concat());
                (
                    slot,
                    Rule::Linear([self.embed(a, slot), self.embed(b, slot)]),
                )
            }
        }
    }

    fn series(&mut self, operand: Slot) -> (Slot, Rule) {
        let argument = self.allocate(self.monomials(operand).to_vec());
        let (mut before, mut last) = (Slot { len: 1, ..argument }, argument);
        let (mut higher, mut all) = (Vec::new(), self.monomials(argument).to_vec());
        for _ in 2..=self.degree {
            let (slot, product) = self.product(argument, last, before);
            higher.push(Recurrence {
                slot,
                product,
                earlier: self.embed(before, slot),
                into_result: Embedding::default(),
            });
            all.extend(self.monomials(slot));
            (before, last) = (last, slot);
        }
        let result = self.allocate(all);
        for recurrence in &mut higher {
            recurrence.into_result = self.embed(recurrence.slot, result);
        }
        self.work += 60;
        (
            result,
            Rule::Series {
                argument,
                into_result: self.embed(argument, result),
                higher,
            },
        )
    }

    /// A slot for the product of `a` and `b`, with room for the monomials of `also`.
    fn product(&mut self, a: Slot, b: Slot, also: Slot) -> (Slot, Product) {
        let (mut terms, mut expansion, mut truncates) = (Vec::new(), Vec::new(), false);
        for (left, &x) in self.monomials(a).iter().enumerate() {
            for (right, &y) in self
                .monomials(b)
                .iter()
                .enumerate()
                .skip(usize::from(left == 0))
            {
                if usize::from(
                    self.plan.degrees[a.start + left] + self.plan.degrees[b.start + right],
                ) > self.degree
                {
                    truncates = true;
                    break;
                }
                x.times(y, &mut expansion);
                terms.extend(
                    expansion
                        .iter()
                        .map(|&(monomial, weight)| (left, right, monomial, weight)),
                );
            }
        }
        let monomials = terms
            .iter()
            .map(|term| term.2)
            .chain(self.monomials(also).iter().copied());
        let slot = self.allocate(monomials.collect());
        let mut meeting = vec![0u32; slot.len];
        let term = |(left, right, monomial, weight): (usize, usize, Monomial, f64)| {
            let to = self.place(monomial, slot);
            meeting[to as usize] += 1;
            Term {
                left: left as u32,
                right: right as u32,
                to,
                weight: weight as f32,
            }
        };
        let terms: Vec<Term> = terms.into_iter().map(term).collect();
        self.work += terms.len();
        (
            slot,
            Product {
                terms,
                depth: f64::from(meeting.into_iter().max().unwrap_or(0)),
                truncates,
            },
        )
    }

    fn degree_of(&self, monomial: Monomial) -> u8 {
        monomial.factors().filter(|&k| !self.amplitudes[k]).count() as u8
    }

    /// The constant comes first, and then the order is by degree.
    fn rank(&self, monomial: Monomial) -> (u8, bool, Monomial) {
        (
            self.degree_of(monomial),
            monomial != Monomial::ONE,
            monomial,
        )
    }

    fn allocate(&mut self, mut monomials: Vec<Monomial>) -> Slot {
        monomials.push(Monomial::ONE);
        monomials.sort_by_cached_key(|&monomial| self.rank(monomial));
        monomials.dedup();
        let slot = Slot {
            start: self.plan.monomials.len(),
            len: monomials.len(),
        };
        for monomial in monomials {
            self.plan.degrees.push(self.degree_of(monomial));
            self.plan.monomials.push(monomial);
        }
        slot
    }

    fn monomials(&self, slot: Slot) -> &[Monomial] {
        &self.plan.monomials[slot.start..][..slot.len]
    }

    fn place(&self, monomial: Monomial, slot: Slot) -> u32 {
        let found = self
            .monomials(slot)
            .iter()
            .position(|&other| other == monomial);
        found.expect("a slot has every monomial that is put into it") as u32
    }

    /// Both slots are in the same order, so one pass finds every place.
    fn embed(&self, small: Slot, large: Slot) -> Embedding {
        let mut places = self.monomials(large).iter().zip(0..);
        let place = |monomial| {
            places
                .find(|&(other, _)| other == monomial)
                .map(|(_, place)| place)
        };
        let embedding: Option<Embedding> = self.monomials(small).iter().map(place).collect();
        embedding.expect("a slot has every monomial that is put into it")
    }
}
