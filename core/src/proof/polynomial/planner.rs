//! Laying out a block's polynomials: which monomials each step has, and the tables by which its
//! coefficients are computed.

use super::lowering::{Entry, Formula, Step};
use super::minorants::Inequality;
use super::monomial::Monomial;
use super::plan::{
    BlockPlan, Embedding, Instruction, Product, Recurrence, RowPlan, Rule, Slot, Term, needed,
};

/// A block whose polynomials need more than this many vectors (32 MB) is not relaxed.
const MOST_COEFFICIENTS: usize = 1 << 19;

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
        chosen[candidate] = steps().all(|(id, step)| {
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
pub(crate) struct Layout {
    plan: BlockPlan,
    amplitudes: Vec<bool>,
    degree: usize,
}

impl Layout {
    /// `None` if a polynomial would have more than `most` monomials.
    pub fn of(
        formula: Formula,
        inequalities: &[Inequality],
        degree: usize,
        most: usize,
    ) -> Option<BlockPlan> {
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
            if slot.len > most || layout.plan.monomials.len() > MOST_COEFFICIENTS {
                return None;
            }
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
        Some(plan)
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
            .binary_search_by_key(&self.rank(monomial), |&other| self.rank(other));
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
