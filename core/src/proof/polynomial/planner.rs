//! Working out which monomials each step of a block has, and the tables for its coefficients.

use super::curve::Univariate;
use super::lowering::{Lowering, PolyOp, PolyStep};
use super::minorants::Minorant;
use super::monomial::Monomial;
use super::plan::{BlockPlan, Embedding, PolySlot, Product, Recurrence, Rule, SeriesPlan, Term};

/// A block whose polynomials need more than this many vectors (32 MB) is not relaxed. That
/// also keeps sums as short as `SAFETY` requires.
const MOST_COEFFICIENTS: usize = 1 << 19;

/// Coordinates in which every step is jointly affine, such as the amplitudes of a sum of
/// exponentials. They do not count towards the degree: a polynomial can follow them exactly.
fn amplitudes(lowering: &Lowering, needed: &[bool]) -> Vec<bool> {
    let mut chosen = vec![false; lowering.common.coordinates];
    let mut depends = vec![false; needed.len()];
    let all = || lowering.entries.iter().map(|entry| entry.step).enumerate();
    let steps = || all().filter(|&(id, _)| needed[id]);
    for (_, candidate) in steps() {
        let PolyOp::Coordinate(candidate) = candidate else {
            continue;
        };
        chosen[candidate] = true;
        chosen[candidate] = steps().all(|(id, step)| {
            let operands = step.operands();
            let [a, b] = operands.map_or([false; 2], |ids| ids.map(|id| depends[id]));
            depends[id] = a || b || matches!(step, PolyOp::Coordinate(k) if chosen[k]);
            depends[id] &= lowering.entries[id].degree > 0;
            match step {
                PolyOp::Mul(..) => !(a && b),
                PolyOp::Curve(..) => !a,
                _ => true,
            }
        });
    }
    chosen
}

/// A block's plan in the making.
pub(super) struct Planner {
    plan: BlockPlan,
    amplitudes: Vec<bool>,
    degree: usize,
}

impl Planner {
    /// `None` if a polynomial would have more than `most` monomials.
    pub fn plan(
        lowering: Lowering,
        minorants: &[Minorant],
        degree: usize,
        most: usize,
    ) -> Option<BlockPlan> {
        let pairs = minorants.iter().map(|it| [Some(it.value), it.slope]);
        let roots = pairs.flatten().flatten();
        let [modelled, ranged] = [false, true].map(|lifts| lowering.needed(roots.clone(), lifts));
        let mut planner = Self {
            plan: BlockPlan::default(),
            amplitudes: amplitudes(&lowering, &modelled),
            degree,
        };
        planner.plan.slots = vec![PolySlot::default(); modelled.len()];
        for id in (0..ranged.len()).filter(|&id| ranged[id]) {
            let (slot, rule) = match modelled[id] {
                true => planner.step(&lowering.entries[id]),
                false => (PolySlot::default(), Rule::Range),
            };
            if slot.len > most || planner.plan.monomials.len() > MOST_COEFFICIENTS {
                return None;
            }
            planner.plan.slots[id] = slot;
            planner.plan.instructions.push((id, rule));
        }
        let mut plan = planner.plan;
        (plan.entries, plan.lifts) = (lowering.entries, lowering.lifts);
        plan.lifts.retain(|lift| ranged[lift.alias]);
        Some(plan)
    }

    fn step(&mut self, entry: &PolyStep) -> (PolySlot, Rule) {
        let operands = entry.step.operands().unwrap_or_default();
        let [a, b] = operands.map(|id| self.plan.slots[id]);
        let signs = match entry.step {
            PolyOp::Coordinate(k) => {
                let slot = self.allocate(vec![Monomial::power(k, 1)]);
                return (slot, Rule::Coordinate(k));
            }
            _ if entry.degree == 0 => return (self.allocate(Vec::new()), Rule::Constant),
            // Only its range is known.
            PolyOp::Curve(Univariate::Derivative(..), ..)
            | PolyOp::Constant(_)
            | PolyOp::Number(_)
            | PolyOp::Level
            | PolyOp::Bisector(_)
            | PolyOp::Doubt(..)
            | PolyOp::Sign(_)
            | PolyOp::Share(_) => return (self.allocate(Vec::new()), Rule::Constant),
            PolyOp::Mul(..) => {
                let (slot, product) = self.product(a, b, PolySlot::default());
                return (slot, Rule::Product(product));
            }
            PolyOp::Curve(curve, ..) => return self.series(curve, a),
            PolyOp::Add(..) => Some([1.0, 1.0]),
            PolyOp::Sub(..) => Some([1.0, -1.0]),
            PolyOp::Neg(_) => Some([-1.0, 0.0]),
            PolyOp::Max(..) => None,
        };
        let slot = self.allocate([self.plan.monomials(a), self.plan.monomials(b)].concat());
        let places = [self.embed(a, slot), self.embed(b, slot)];
        match signs {
            Some(signs) => (slot, Rule::Sum(signs, places)),
            None => (slot, Rule::Max(places)),
        }
    }

    fn series(&mut self, curve: Univariate, operand: PolySlot) -> (PolySlot, Rule) {
        let argument = self.allocate(self.plan.monomials(operand).to_vec());
        let (mut before, mut last) = (PolySlot { len: 1, ..argument }, argument);
        let (mut higher, mut all) = (Vec::new(), self.plan.monomials(argument).to_vec());
        for _ in 2..=self.degree {
            let (slot, product) = self.product(argument, last, before);
            higher.push(Recurrence {
                slot,
                product,
                earlier: self.embed(before, slot),
                into_result: Embedding::default(),
            });
            all.extend(self.plan.monomials(slot));
            (before, last) = (last, slot);
        }
        let result = self.allocate(all);
        for recurrence in &mut higher {
            recurrence.into_result = self.embed(recurrence.slot, result);
        }
        let into_result = self.embed(argument, result);
        let series = SeriesPlan {
            curve,
            argument,
            into_result,
            higher,
        };
        (result, Rule::Series(series))
    }

    /// A slot for the product of `a` and `b`, with room for the monomials of `also`.
    fn product(&mut self, a: PolySlot, b: PolySlot, also: PolySlot) -> (PolySlot, Product) {
        let (mut terms, mut expansion, mut truncates) = (Vec::new(), Vec::new(), false);
        let plan = &self.plan;
        for (left, &x) in plan.monomials(a).iter().enumerate() {
            let first = usize::from(left == 0);
            for (right, &y) in plan.monomials(b).iter().enumerate().skip(first) {
                let degree = plan.degrees[a.start + left] + plan.degrees[b.start + right];
                if usize::from(degree) > self.degree {
                    truncates = true;
                    break;
                }
                x.times(y, &mut expansion);
                for &(monomial, weight) in &expansion {
                    terms.push((left, right, monomial, weight));
                }
            }
        }
        let monomials = terms.iter().map(|term| &term.2).chain(plan.monomials(also));
        let slot = self.allocate(monomials.copied().collect());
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
        let depth = f64::from(meeting.into_iter().max().unwrap_or(0));
        let product = Product {
            terms,
            depth,
            truncates,
        };
        (slot, product)
    }

    fn degree_of(&self, monomial: Monomial) -> u8 {
        monomial.factors().filter(|&k| !self.amplitudes[k]).count() as u8
    }

    /// The constant comes first, and then the order is by degree.
    fn rank(&self, monomial: Monomial) -> (u8, bool, Monomial) {
        let degree = self.degree_of(monomial);
        (degree, monomial != Monomial::ONE, monomial)
    }

    fn allocate(&mut self, mut monomials: Vec<Monomial>) -> PolySlot {
        monomials.push(Monomial::ONE);
        monomials.sort_by_cached_key(|&monomial| self.rank(monomial));
        monomials.dedup();
        let slot = PolySlot {
            start: self.plan.monomials.len(),
            len: monomials.len(),
        };
        for monomial in monomials {
            self.plan.degrees.push(self.degree_of(monomial));
            self.plan.monomials.push(monomial);
        }
        slot
    }

    fn place(&self, monomial: Monomial, slot: PolySlot) -> u32 {
        let (all, rank) = (self.plan.monomials(slot), self.rank(monomial));
        let found = all.binary_search_by_key(&rank, |&other| self.rank(other));
        found.expect("a slot has every monomial that is put into it") as u32
    }

    /// Both slots are in the same order, so one pass finds every place.
    fn embed(&self, small: PolySlot, large: PolySlot) -> Embedding {
        let mut places = self.plan.monomials(large).iter().zip(0..);
        let place = |monomial| Some(places.find(|&(other, _)| other == monomial)?.1);
        let embedding: Option<Embedding> = self.plan.monomials(small).iter().map(place).collect();
        embedding.expect("a slot has every monomial that is put into it")
    }
}
