//! Running a plan over a box: the polynomial model of every minorant, as a row of a relaxation.

use std::sync::Arc;

use super::{LinearRow, PropagatedBox, RowSet};
use crate::arithmetic::round::sub_down;
use crate::arithmetic::{Function, Interval, Intervals, Lanes, WIDTH, angle, dispatch};
use crate::eval::{Packed, PackedBlock, spots};
use crate::outcome::Test;
use crate::proof::Discarded;
use crate::proof::polynomial::arithmetic::{Axis, PolyModel, SAFETY, Store};
use crate::proof::polynomial::curve::Univariate;
use crate::proof::polynomial::plan::{Plan, Rule};
use crate::proof::polynomial::{BlockPlan, PolyOp};
use crate::tuning::auto::{DEEPEST, MANY_COLUMNS};

/// A plan, and what it gave over the last box. Outside the relaxation it can only be read.
pub(crate) struct Linearizer {
    packed: Arc<Packed>,
    pub plan: Plan,
    pub axes: Vec<Axis>,
    /// Those of the minorants, and then any cuts.
    pub rows: RowSet,
    pub looseness: Looseness,
    coefficients: Vec<Lanes>,
    models: Vec<Vec<PolyModel>>,
}

/// Where the models give something away. No proof uses this; it guides the choice of a split.
#[derive(Default)]
pub(crate) struct Looseness {
    /// By the place of a step: its error, its variation over the box, and its size.
    pub steps: Vec<[Lanes; 3]>,
    /// The place and the lane of the minorant of each row, and of those that had no useful model.
    pub rows: Vec<[usize; 2]>,
    pub lost: Vec<[usize; 2]>,
}

impl Linearizer {
    pub(super) fn new(plan: Plan, packed: Arc<Packed>) -> Self {
        let room = plan.blocks.iter().map(|block| block.monomials.len()).max();
        let models = |block: &BlockPlan| vec![PolyModel::BLANK; block.entries.len()];
        let places = plan.blocks.last().map_or(0, |block| block.places.end);
        let mut looseness = Looseness::default();
        looseness.steps.resize(places, [Lanes::ZERO; 3]);
        Self {
            axes: vec![Axis::default(); plan.coordinates],
            rows: RowSet::default(),
            coefficients: vec![Lanes::ZERO; room.unwrap_or(0)],
            models: plan.blocks.iter().map(models).collect(),
            looseness,
            packed,
            plan,
        }
    }

    /// Makes the rows over a box. Returns false if it was stopped.
    pub(super) fn build(
        &mut self,
        over: &mut PropagatedBox,
        stop: &dyn Fn() -> bool,
    ) -> Result<bool, Discarded> {
        assert!(Arc::ptr_eq(over.propagator.rows(), &self.packed));
        self.rows.clear(self.plan.columns.len());
        self.looseness.rows.clear();
        self.looseness.lost.clear();
        for (axis, &side) in self.axes.iter_mut().zip(over.visit.sides()) {
            *axis = Axis::over(side);
        }
        let depth = over.visit.lower() - over.level;
        for (index, block) in self.plan.blocks.iter().enumerate() {
            let packed = &self.packed.blocks[index];
            let mut pass = BlockPass {
                rows: packed,
                block,
                level: over.level,
                store: Store {
                    coefficients: &mut self.coefficients,
                    degrees: &block.degrees,
                    degree: self.plan.degree,
                },
                models: &mut self.models[index],
                axes: &mut self.axes,
                looseness: &mut self.looseness,
            };
            for chunk in 0..packed.chunks {
                if self.plan.columns.len() > MANY_COLUMNS && stop() {
                    return Ok(false);
                }
                if !pass.evaluate(chunk, over.propagator.range(index, chunk)) {
                    return Err(over.visit.discard(Test::Relaxation));
                }
                let lanes = (packed.height - chunk * WIDTH).min(WIDTH);
                pass.emit(chunk, lanes, depth, &mut self.rows);
            }
        }
        Ok(true)
    }

    /// Narrows the unknowns to where coordinate `k`, scaled, lies in `xi`. A side becomes empty if
    /// there is no such place.
    pub(super) fn narrow(&self, k: usize, xi: Interval, sides: &mut [Interval]) {
        let range = self.axes[k].at(xi);
        if let Some(side) = sides.get_mut(k) {
            *side = side.intersect(range);
            return;
        }
        for (block, models) in self.plan.blocks.iter().zip(&self.models) {
            if let Some(lift) = block.lifts.iter().find(|lift| lift.coordinate == k) {
                undo(block, models, lift.definition, range, sides, 0);
            }
        }
    }
}

/// Narrows the operands of a step whose value lies in `range`, down to the unknowns.
fn undo(
    block: &BlockPlan,
    models: &[PolyModel],
    id: usize,
    range: Interval,
    sides: &mut [Interval],
    depth: usize,
) {
    let of = |id: usize| models[id].range.get(0);
    let entry = &block.entries[id];
    if depth > DEEPEST || entry.degree == 0 || range.is_empty() || of(id).is_subset(range) {
        return;
    }
    if let PolyOp::Coordinate(j) = entry.step
        && let Some(side) = sides.get_mut(j)
    {
        *side = side.intersect(range);
    }
    let mut narrow = |id: usize, range: Interval| undo(block, models, id, range, sides, depth + 1);
    match entry.step {
        PolyOp::Neg(a) => narrow(a, -range),
        PolyOp::Add(a, b) => {
            narrow(a, range - of(b));
            narrow(b, range - of(a));
        }
        PolyOp::Sub(a, b) => {
            narrow(a, range + of(b));
            narrow(b, of(a) - range);
        }
        PolyOp::Mul(a, b) if a == b => narrow(a, Interval::solve_square(range, of(a))),
        PolyOp::Mul(a, b) => {
            narrow(a, Interval::solve_product(range, of(b), of(a)));
            narrow(b, Interval::solve_product(range, of(a), of(b)));
        }
        PolyOp::Max(a, b) if of(a).lo >= of(b).hi => narrow(a, range),
        PolyOp::Max(a, b) if of(b).lo >= of(a).hi => narrow(b, range),
        PolyOp::Curve(Univariate::Reciprocal, a, _) => narrow(a, range.recip()),
        PolyOp::Curve(Univariate::Function(Function::Log), a, _) if of(a).lo > 0.0 => {
            narrow(a, range.exp())
        }
        _ => {}
    }
}

/// The work on one block.
struct BlockPass<'a> {
    rows: &'a PackedBlock,
    block: &'a BlockPlan,
    level: f64,
    store: Store<'a>,
    models: &'a mut [PolyModel],
    axes: &'a mut [Axis],
    looseness: &'a mut Looseness,
}

impl BlockPass<'_> {
    /// Steps that are the same in every row are done only for the first chunk. Returns false if two
    /// enclosures of one value have nothing in common, so that no point of the box matters.
    fn evaluate(&mut self, chunk: usize, narrowed: &[Intervals]) -> bool {
        dispatch(
            #[inline(always)]
            move || {
                for &(id, ref rule) in &self.block.instructions {
                    let entry = &self.block.entries[id];
                    if chunk == 0 || entry.varies {
                        let range = match entry.source {
                            Some(node) => narrowed[node as usize],
                            None => self.range(id, entry.step, narrowed),
                        };
                        let model = self.model(id, rule, range);
                        if model.range.is_empty().any() {
                            return false;
                        }
                        let variation = match model.slot.len {
                            0 => (model.range.hi - model.range.lo) * 0.5,
                            _ => model.spread + model.error,
                        };
                        let sizes = [model.error, variation, model.range.mag()];
                        self.looseness.steps[self.block.place(chunk, id)] = sizes;
                        self.models[id] = model;
                    }
                }
                true
            },
        )
    }

    /// The range of a step that the block itself does not have.
    fn range(&mut self, id: usize, step: PolyOp, narrowed: &[Intervals]) -> Intervals {
        dispatch(
            #[inline(always)]
            move || {
                let of = |id: usize| self.models[id].range;
                match step {
                    PolyOp::Number(bits) => Intervals::point(Lanes::splat(f64::from_bits(bits))),
                    PolyOp::Level if self.level.is_finite() => {
                        Intervals::point(Lanes::splat(self.level))
                    }
                    PolyOp::Level | PolyOp::Constant(_) => Intervals::ENTIRE,
                    PolyOp::Bisector(node) => angle::bisectors(narrowed[node as usize]),
                    PolyOp::Doubt(node, index) => {
                        spots::doubt(&self.rows.spots[node as usize][index as usize], narrowed)
                    }
                    PolyOp::Share(_) => Intervals::splat(Interval::new(0.0, 1.0)),
                    PolyOp::Coordinate(k) => {
                        let lift = self.block.lifts.iter().find(|lift| lift.alias == id);
                        let range = lift.map_or(Intervals::ENTIRE, |lift| of(lift.definition));
                        // Rows of earlier blocks are written in the axis that those gave it.
                        if lift.is_some_and(|lift| lift.is_first) {
                            self.axes[k] = Axis::over(range.get(0));
                        }
                        range
                    }
                    // It is only taken of a denominator, which is not zero at a candidate.
                    PolyOp::Sign(a) => Intervals {
                        lo: of(a).lo.ge(Lanes::ZERO).select(Lanes::ONE, -Lanes::ONE),
                        hi: of(a).hi.le(Lanes::ZERO).select(-Lanes::ONE, Lanes::ONE),
                    },
                    PolyOp::Add(a, b) => of(a) + of(b),
                    PolyOp::Sub(a, b) => of(a) - of(b),
                    PolyOp::Neg(a) => -of(a),
                    PolyOp::Mul(a, b) if a == b => of(a).sqr(),
                    PolyOp::Mul(a, b) => of(a) * of(b),
                    PolyOp::Max(a, b) if self.block.entries[b].step == PolyOp::Neg(a) => {
                        of(a).abs()
                    }
                    PolyOp::Max(a, b) => of(a).max(of(b)),
                    // The model never takes these, so unlike its own they may be undefined at points
                    // that matter. There they have no value to enclose, and nothing is claimed.
                    PolyOp::Curve(Univariate::Reciprocal, a, _) => of(a)
                        .holds_zero()
                        .select_intervals(Intervals::ENTIRE, of(a).recip()),
                    PolyOp::Curve(Univariate::Function(Function::Log), a, _) => of(a)
                        .lo
                        .gt(Lanes::ZERO)
                        .select_intervals(of(a).ln(), Intervals::ENTIRE),
                    PolyOp::Curve(
                        curve @ (Univariate::Function(Function::Sqrt) | Univariate::XLogX),
                        a,
                        b,
                    ) => (of(a).lo.ge(Lanes::ZERO))
                        .select_intervals(curve.range(of(a), of(b)), Intervals::ENTIRE),
                    PolyOp::Curve(
                        curve @ (Univariate::Derivative(..)
                        | Univariate::Function(
                            Function::Sin | Function::Cos | Function::Atan | Function::Exp,
                        )),
                        a,
                        b,
                    ) => curve.range(of(a), of(b)),
                    PolyOp::Curve(..) => Intervals::ENTIRE,
                }
            },
        )
    }

    #[inline(always)]
    fn model(&mut self, id: usize, rule: &Rule, range: Intervals) -> PolyModel {
        let (store, slot) = (&mut self.store, self.block.slots[id]);
        let [a, b] = self.block.entries[id].step.operands().unwrap_or_default();
        let operands = [&self.models[a], &self.models[b]];
        match rule {
            Rule::Range => PolyModel {
                range,
                ..PolyModel::BLANK
            },
            Rule::Constant => store.constant(slot, range),
            Rule::Coordinate(k) => store.coordinate(slot, self.axes[*k], range),
            Rule::Sum(signs, places) => store.sum(slot, *signs, operands, places, range),
            Rule::Max(places) => store.larger(slot, operands, places, range),
            Rule::Product(product) => store.product(slot, operands, product, range),
            Rule::Series(series) => store.series(slot, series, operands, range),
        }
    }

    /// Gives out the rows of a chunk with this many lanes. It is known that F - U >= `depth`, and
    /// rows that could say no more are left out.
    fn emit(&mut self, chunk: usize, lanes: usize, depth: f64, rows: &mut RowSet) {
        for (minorant, columns) in &self.block.minorants {
            let (id, slope) = (minorant.value, minorant.slope);
            let (model, place) = (&self.models[id], self.block.place(chunk, id));
            let coefficients = self.store.of(model.slot);
            let slopes = slope.map_or(Intervals::ZERO, |id| self.models[id].range);
            let varies = self.block.entries[id].varies;
            for lane in 0..if varies {
                lanes
            } else {
                usize::from(chunk == 0)
            } {
                let (error, spread) = (model.error.0[lane], model.spread.0[lane] * SAFETY);
                let (slope, most_slope) = (slopes.lo.0[lane].max(0.0), slopes.hi.0[lane]);
                let constant = sub_down(coefficients[0].0[lane], error);
                let floor = if slope > 0.0 { slope * depth } else { 0.0 };
                let may_bind = coefficients[0].0[lane] + error + spread >= floor;
                if constant.is_finite() && may_bind && constant + spread >= floor {
                    let row = LinearRow {
                        constant,
                        spread,
                        slope,
                        most_slope,
                        error,
                    };
                    let terms = coefficients.iter().zip(columns).skip(1);
                    rows.push(row, terms.map(|(c, &column)| (column, c.0[lane])));
                    self.looseness.rows.push([place, lane]);
                } else if !constant.is_finite() || may_bind && error > spread {
                    self.looseness.lost.push([place, lane]);
                }
            }
        }
    }
}
