//! Running a plan over a box: polynomial models of every inequality, as rows of a relaxation.

use super::blame::{self, Account};
use super::rows::{Row, RowSet, Slope};
use crate::arithmetic::round::{sub_down, sub_up};
use crate::arithmetic::{Function, Interval, Intervals, Lanes, WIDTH, dispatch};
use crate::eval::{Packed, PackedBlock, Propagator};
use crate::proof::polynomial::arithmetic::{Model, SAFETY, Series, Store};
use crate::proof::polynomial::curve::Curve;
use crate::proof::polynomial::lowering::Step;
use crate::proof::polynomial::minorants::Inequality;
use crate::proof::polynomial::plan::{BlockPlan, Instruction, Plan, RowPlan, Rule};

/// A coordinate over one box: its value is `centre + radius * ξ` for some ξ in [-1, 1].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Axis {
    pub centre: f64,
    pub radius: f64,
}

impl Axis {
    fn over(range: Interval) -> Self {
        if !range.is_bounded() {
            return Self {
                centre: 0.0,
                radius: f64::INFINITY,
            };
        }
        let centre = range.mid();
        Self {
            centre,
            radius: sub_up(range.hi, centre).max(sub_up(centre, range.lo)),
        }
    }

    /// The values for ξ in a range.
    pub fn at(self, xi: Interval) -> Interval {
        if self.radius.is_finite() {
            xi * self.radius + self.centre
        } else {
            Interval::ENTIRE
        }
    }
}

/// Two enclosures of one value have nothing in common, so no point of the box matters.
pub(super) struct Contradiction;

/// What the models are built from.
pub(super) struct Setting<'a> {
    pub packed: &'a Packed,
    /// Has just narrowed the box at this level.
    pub propagator: &'a Propagator,
    pub sides: &'a [Interval],
    pub level: f64,
    /// A lower bound of the objective. Rows that stay below it are left out.
    pub lower: f64,
    /// Once this is true, the remaining rows are left out.
    pub stop: &'a dyn Fn() -> bool,
}

/// A plan with its scratch space.
pub(super) struct Models {
    pub plan: Plan,
    pub axes: Vec<Axis>,
    coefficients: Vec<Lanes>,
    models: Vec<Vec<Model>>,
    accounts: Vec<Vec<Account>>,
    origins: Origins,
}

/// For each inequality of the last box: its block, its account there, and its lane.
#[derive(Default)]
struct Origins {
    /// Of the rows given out, in their order.
    rows: Vec<[usize; 3]>,
    /// Of those that had no finite model.
    lost: Vec<[usize; 3]>,
}

impl Models {
    pub fn new(plan: Plan, packed: &Packed) -> Self {
        let room = plan
            .blocks
            .iter()
            .map(|block| block.monomials.len())
            .max()
            .unwrap_or(0);
        let accounts = |(block, rows): (&BlockPlan, &PackedBlock)| {
            vec![Account::default(); block.entries.len() * rows.chunks]
        };
        Self {
            axes: vec![Axis::default(); plan.coordinates],
            coefficients: vec![Lanes::ZERO; room],
            models: plan
                .blocks
                .iter()
                .map(|block| vec![Model::BLANK; block.entries.len()])
                .collect(),
            accounts: plan
                .blocks
                .iter()
                .zip(&packed.blocks)
                .map(accounts)
                .collect(),
            origins: Origins::default(),
            plan,
        }
    }

    /// Replaces `rows` with the inequalities over this box.
    pub fn build(&mut self, setting: &Setting, rows: &mut RowSet) -> Result<(), Contradiction> {
        rows.clear(self.plan.columns.len());
        self.origins.rows.clear();
        self.origins.lost.clear();
        for (axis, &side) in self.axes.iter_mut().zip(setting.sides) {
            *axis = Axis::over(side);
        }
        for (index, block) in self.plan.blocks.iter().enumerate() {
            let mut pass = Pass {
                index,
                block,
                setting,
                store: Store {
                    coefficients: &mut self.coefficients,
                    degrees: &block.degrees,
                    degree: self.plan.degree,
                },
                models: &mut self.models[index],
                accounts: &mut self.accounts[index],
                axes: &mut self.axes,
            };
            for chunk in 0..setting.packed.blocks[index].chunks {
                if self.plan.columns.len() > 100 && (setting.stop)() {
                    return Ok(());
                }
                pass.evaluate(chunk)?;
                for row in &block.rows {
                    pass.emit(row, chunk, rows, &mut self.origins);
                }
            }
        }
        Ok(())
    }

    /// How many inequalities had no finite model over the last box.
    pub fn lost(&self) -> usize {
        self.origins.lost.len()
    }

    /// Adds to each coordinate's score its share of the blame for the errors of the rows, and
    /// for the lost ones.
    pub fn blame(&mut self, rows: &[f64], each_lost: f64, scores: &mut [f64]) {
        let lost = self.origins.lost.iter().zip(std::iter::repeat(&each_lost));
        for (&[block, account, lane], blame) in self.origins.rows.iter().zip(rows).chain(lost) {
            self.accounts[block][account].for_error.0[lane] += blame;
        }
        for (block, accounts) in self.plan.blocks.iter().zip(&mut self.accounts) {
            blame::trace(block, accounts, scores);
        }
    }

    /// Narrows the unknowns to where a lifted coordinate lies in `range`, by undoing the steps
    /// of its definition. An unknown's side becomes empty if there is no such place.
    pub fn narrow_lifted(&self, coordinate: usize, range: Interval, sides: &mut [Interval]) {
        for (block, models) in self.plan.blocks.iter().zip(&self.models) {
            if let Some(lift) = block
                .lifts
                .iter()
                .find(|lift| lift.coordinate == coordinate)
            {
                undo(block, models, lift.definition, range, sides, 0);
            }
        }
    }
}

/// Narrows the operands of a step whose value lies in `range`, down to the unknowns.
fn undo(
    block: &BlockPlan,
    models: &[Model],
    id: usize,
    range: Interval,
    sides: &mut [Interval],
    depth: usize,
) {
    const DEEPEST: usize = 8;
    let of = |id: usize| models[id].range.get(0);
    if depth > DEEPEST
        || block.entries[id].degree == 0
        || range.is_empty()
        || of(id).is_subset(range)
    {
        return;
    }
    if let Step::Coordinate(j) = block.entries[id].step
        && let Some(side) = sides.get_mut(j)
    {
        *side = side.intersect(range);
    }
    let mut narrow = |id: usize, range: Interval| undo(block, models, id, range, sides, depth + 1);
    match block.entries[id].step {
        Step::Neg(a) => narrow(a, -range),
        Step::Add(a, b) => {
            narrow(a, range - of(b));
            narrow(b, range - of(a));
        }
        Step::Sub(a, b) => {
            narrow(a, range + of(b));
            narrow(b, of(a) - range);
        }
        Step::Mul(a, b) if a == b => narrow(a, Interval::solve_square(range, of(a))),
        Step::Mul(a, b) => {
            narrow(a, Interval::solve_product(range, of(b), of(a)));
            narrow(b, Interval::solve_product(range, of(a), of(b)));
        }
        Step::Max(a, b) if of(a).lo >= of(b).hi => narrow(a, range),
        Step::Max(a, b) if of(b).lo >= of(a).hi => narrow(b, range),
        Step::Curve(Curve::Reciprocal, a, _) => narrow(a, range.recip()),
        Step::Curve(Curve::Function(Function::Log), a, _) if of(a).lo > 0.0 => {
            narrow(a, range.exp())
        }
        _ => {}
    }
}

/// The work on one block.
struct Pass<'a> {
    index: usize,
    accounts: &'a mut [Account],
    block: &'a BlockPlan,
    setting: &'a Setting<'a>,
    store: Store<'a>,
    models: &'a mut [Model],
    axes: &'a mut [Axis],
}

impl Pass<'_> {
    /// Steps that are the same in every row are done only for the first chunk.
    fn evaluate(&mut self, chunk: usize) -> Result<(), Contradiction> {
        let narrowed = self.setting.propagator.range(self.index, chunk);
        dispatch(
            #[inline(always)]
            move || {
                for instruction in &self.block.instructions {
                    let (id, entry) = (instruction.id, &self.block.entries[instruction.id]);
                    if chunk == 0 || entry.varies {
                        let range = match entry.source {
                            Some(node) => narrowed[node as usize],
                            None => self.range(id, entry.step),
                        };
                        let model = self.model(instruction, entry.step, range);
                        if model.range.is_empty().any() {
                            return Err(Contradiction);
                        }
                        self.accounts[blame::place(self.block, chunk, id)] = Account::open(&model);
                        self.models[id] = model;
                    }
                }
                Ok(())
            },
        )
    }

    /// The range of a step that the block itself does not have.
    fn range(&mut self, id: usize, step: Step) -> Intervals {
        dispatch(
            #[inline(always)]
            move || {
                let of = |id: usize| self.models[id].range;
                match step {
                    Step::Number(bits) => Intervals::point(Lanes::splat(f64::from_bits(bits))),
                    Step::Level if self.setting.level.is_finite() => {
                        Intervals::point(Lanes::splat(self.setting.level))
                    }
                    Step::Level | Step::Constant(_) => Intervals::ENTIRE,
                    Step::Coordinate(k) => {
                        let lift = self.block.lifts.iter().find(|lift| lift.alias == id);
                        let range = lift.map_or(Intervals::ENTIRE, |lift| of(lift.definition));
                        self.axes[k] = Axis::over(range.get(0));
                        range
                    }
                    Step::Add(a, b) => of(a) + of(b),
                    Step::Sub(a, b) => of(a) - of(b),
                    Step::Neg(a) => -of(a),
                    Step::Mul(a, b) if a == b => of(a).sqr(),
                    Step::Mul(a, b) => of(a) * of(b),
                    Step::Max(a, b) if self.block.entries[b].step == Step::Neg(a) => of(a).abs(),
                    Step::Max(a, b) => of(a).max(of(b)),
                    // The model never takes these, so unlike its own they may be undefined at points
                    // that matter. There they have no value to enclose, and nothing is claimed.
                    Step::Curve(Curve::Reciprocal, a, _) => of(a)
                        .holds_zero()
                        .select_intervals(Intervals::ENTIRE, of(a).recip()),
                    Step::Curve(Curve::Function(Function::Log), a, _) => of(a)
                        .lo
                        .gt(Lanes::ZERO)
                        .select_intervals(of(a).ln(), Intervals::ENTIRE),
                    Step::Curve(Curve::Function(Function::Sqrt), a, _) => of(a)
                        .lo
                        .ge(Lanes::ZERO)
                        .select_intervals(of(a).sqrt(), Intervals::ENTIRE),
                    Step::Curve(..) => Intervals::ENTIRE,
                }
            },
        )
    }

    #[inline(always)]
    fn model(&mut self, instruction: &Instruction, step: Step, range: Intervals) -> Model {
        let (store, slot) = (&mut self.store, self.block.slots[instruction.id]);
        let [a, b] = step.operands().unwrap_or_default();
        let operands = [&self.models[a], &self.models[b]];
        match (&instruction.rule, step) {
            _ if slot.len == 0 => Model {
                range,
                ..Model::BLANK
            },
            (Rule::Leaf, Step::Coordinate(k)) => {
                store.coordinate(slot, [self.axes[k].centre, self.axes[k].radius], range)
            }
            (Rule::Linear(places), Step::Max(..)) => store.larger(slot, operands, places, range),
            (Rule::Linear(places), _) => {
                let signs = match step {
                    Step::Add(..) => [1.0, 1.0],
                    Step::Sub(..) => [1.0, -1.0],
                    _ => [-1.0, 0.0],
                };
                store.sum(slot, signs, operands, places, range)
            }
            (Rule::Product(product), _) => store.product(slot, operands, product, range),
            (
                Rule::Series {
                    argument,
                    into_result,
                    higher,
                },
                Step::Curve(curve, ..),
            ) => {
                let series = Series {
                    curve,
                    exponent: operands[1].range,
                    argument: *argument,
                    into_result,
                    higher,
                };
                store.series(slot, series, operands[0], range)
            }
            _ => store.constant(slot, range),
        }
    }

    /// Gives out an inequality's rows.
    fn emit(&self, row: &RowPlan, chunk: usize, rows: &mut RowSet, origins: &mut Origins) {
        let Inequality { value, slope } = row.inequality;
        let model = &self.models[value];
        let coefficients = self.store.of(model.slot);
        let slopes = slope.map_or(Intervals::ZERO, |id| self.models[id].range);
        let lanes = if self.block.entries[value].varies {
            (self.setting.packed.blocks[self.index].height - chunk * WIDTH).min(WIDTH)
        } else {
            usize::from(chunk == 0)
        };
        let depth = self.setting.lower - self.setting.level;
        for lane in 0..lanes {
            let (error, spread) = (model.error.0[lane], model.spread.0[lane] * SAFETY);
            let constant = sub_down(coefficients[0].0[lane], error);
            let slope = Slope {
                least: slopes.lo.0[lane].max(0.0),
                most: slopes.hi.0[lane],
            };
            let floor = if slope.least > 0.0 {
                slope.least * depth
            } else {
                0.0
            };
            let origin = [self.index, blame::place(self.block, chunk, value), lane];
            if !constant.is_finite() {
                origins.lost.push(origin);
            } else if coefficients[0].0[lane] + error + spread >= floor {
                let terms = coefficients.iter().zip(&row.columns).skip(1);
                let terms = terms.map(|(c, &column)| (column, c.0[lane]));
                if constant + spread >= floor {
                    rows.push(
                        Row {
                            constant,
                            spread,
                            error,
                            slope,
                        },
                        terms,
                    );
                    origins.rows.push(origin);
                } else if error > spread {
                    origins.lost.push(origin);
                }
            }
        }
    }
}
