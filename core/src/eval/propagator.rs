//! Constraint propagation: one forward and one backward pass over a box (HC4).
//!
//! Each node keeps a range that holds its value at every point of the box that is a candidate
//! with an objective of at most the level. Both passes only intersect such ranges, so an empty
//! one proves that there is no such point.

use std::sync::Arc;

use super::lane_ranges::{self, Nothing, inhabited, share};
use super::{Packed, PackedBlock, neighbours, spots};
use crate::arithmetic::{Interval, Intervals, Lanes, WIDTH, angle, dispatch, solve_real_power};
use crate::model::program::{Node, Op, Role};

/// What a pass proved about a box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Contraction {
    /// Every candidate has an objective above `level`, which is at least the level asked for.
    /// It is infinite if there is no candidate.
    Empty { level: f64 },
    /// Bounds on the objective at the candidates of the box as it was given.
    Kept { lower: f64, upper: f64 },
}

/// The ranges of all nodes in all rows of one `Packed`.
#[derive(Clone, Debug)]
pub(crate) struct Propagator {
    rows: Arc<Packed>,
    blocks: Vec<Ranges>,
}

/// The ranges of one block, chunk after chunk.
#[derive(Clone, Debug)]
struct Ranges {
    nodes: usize,
    all: Vec<Intervals>,
    /// The nodes that differ between rows and those that do not, each ascending.
    varying: Vec<Node>,
    shared: Vec<Node>,
    /// Those that may make it worth comparing neighbouring rows.
    steep: Vec<Node>,
    /// The nodes that were narrowed and have yet to pass it on to their operands.
    pending: Vec<bool>,
}

impl Propagator {
    pub fn new(rows: Arc<Packed>) -> Self {
        let blocks = rows.blocks.iter().map(Ranges::new).collect();
        Self { rows, blocks }
    }

    pub fn rows(&self) -> &Arc<Packed> {
        &self.rows
    }

    /// The forward pass alone, after which `range` holds wherever the nodes are defined.
    pub fn forward(&mut self, sides: &[Interval], level: f64) -> Contraction {
        let mut objective = Interval {
            lo: self.rows.floor,
            hi: self.rows.floor,
        };
        for (block, ranges) in self.rows.blocks.iter().zip(&mut self.blocks) {
            if ranges.forward(block, sides, &mut objective).is_err() {
                return Contraction::Empty {
                    level: f64::INFINITY,
                };
            }
        }
        if objective.lo > level {
            return Contraction::Empty {
                level: objective.lo.next_down(),
            };
        }
        Contraction::Kept {
            lower: objective.lo,
            upper: objective.hi,
        }
    }

    /// Narrows `sides` around the candidates whose objective is at most `level`. If the box is
    /// found empty, they may have been narrowed part of the way.
    pub fn contract(&mut self, sides: &mut [Interval], level: f64) -> Contraction {
        let bounds = self.forward(sides, level);
        if let Contraction::Kept { .. } = bounds {
            for (block, ranges) in self.rows.blocks.iter().zip(&mut self.blocks) {
                if ranges.narrow(block, sides, level).is_err() {
                    return Contraction::Empty { level };
                }
            }
        }
        bounds
    }

    /// After a pass: whether some row is near a spot.
    pub fn is_near_spot(&self) -> bool {
        let is_near = |(block, ranges): (&PackedBlock, &Ranges)| {
            block.spots.iter().flatten().any(|spot| {
                let range = |row: usize, node: Node| {
                    ranges.all[row / WIDTH * ranges.nodes + node as usize].get(row % WIDTH)
                };
                (0..block.height).any(|row| spots::is_near(spot, &|node| range(row, node)))
            })
        };
        self.rows.blocks.iter().zip(&self.blocks).any(is_near)
    }

    /// After a pass that kept the box: each node's range at the candidates of at most the level.
    #[inline(always)]
    pub fn range(&self, block: usize, chunk: usize) -> &[Intervals] {
        let Ranges { nodes, all, .. } = &self.blocks[block];
        &all[chunk * nodes..][..*nodes]
    }
}

impl Ranges {
    fn new(block: &PackedBlock) -> Self {
        let nodes = block.ops.len();
        let (varying, shared) = (0..nodes as Node).partition(|&node| block.varies[node as usize]);
        Self {
            nodes,
            all: vec![Intervals::ZERO; nodes * block.chunks],
            varying,
            shared,
            steep: neighbours::steep_nodes(block),
            pending: vec![false; nodes],
        }
    }

    /// Fills in the ranges and raises both ends of `objective`. Fails if there is no candidate.
    fn forward(
        &mut self,
        block: &PackedBlock,
        sides: &[Interval],
        objective: &mut Interval,
    ) -> Result<(), Nothing> {
        dispatch(
            #[inline(always)]
            move || {
                let mut most = Intervals::splat(*objective);
                for chunk in 0..block.chunks {
                    let (earlier, nodes) = self.all.split_at_mut(chunk * self.nodes);
                    if chunk > 0 {
                        copy(&self.shared, earlier, nodes);
                    }
                    lane_ranges::forward(block, chunk, sides, nodes)?;
                    most = lane_ranges::objective(block, nodes, most);
                    for output in &block.outputs {
                        let share = share(output.role, nodes[output.node as usize]);
                        if !output.role.is_in_objective() && share.lo.gt(Lanes::ZERO).any() {
                            return Err(Nothing);
                        }
                    }
                }
                *objective = Interval {
                    lo: most.lo.max_element(),
                    hi: most.hi.max_element(),
                };
                Ok(())
            },
        )
    }

    /// The backward pass. If that leaves an overflow, the rows are compared and it is repeated.
    fn narrow(
        &mut self,
        block: &PackedBlock,
        sides: &mut [Interval],
        level: f64,
    ) -> Result<(), Nothing> {
        self.backward(block, sides, level, false)?;
        let is_wild = dispatch(
            #[inline(always)]
            || neighbours::is_worth_tying(block, &self.steep, &self.all),
        );
        if is_wild {
            neighbours::tie(block, &mut self.all)?;
            self.backward(block, sides, level, true)?;
        }
        Ok(())
    }

    /// Goes through the chunks from last to first, handing on what each learns of the shared
    /// nodes. Those have only shared operands, so they can wait until the end. Unless it is to
    /// `solve_all` operations, it solves only those whose range it has narrowed.
    fn backward(
        &mut self,
        block: &PackedBlock,
        sides: &mut [Interval],
        level: f64,
        solve_all: bool,
    ) -> Result<(), Nothing> {
        let Self {
            nodes,
            all,
            varying,
            shared,
            pending,
            ..
        } = self;
        let count = *nodes;
        pending.fill(false);
        dispatch(
            #[inline(always)]
            move || {
                for chunk in (0..block.chunks).rev() {
                    let (nodes, later) = all[chunk * count..].split_at_mut(count);
                    if !later.is_empty() {
                        copy(shared, later, nodes);
                    }
                    if solve_all {
                        pending.fill(true);
                    }
                    let mut pass = BackwardPass {
                        block,
                        nodes,
                        pending,
                    };
                    pass.limit_outputs(level)?;
                    pass.sweep(varying, sides)?;
                    if chunk == 0 {
                        pass.sweep(shared, sides)?;
                    }
                }
                let (first, later) = all.split_at_mut(count);
                for nodes in later.chunks_exact_mut(count) {
                    copy(shared, first, nodes);
                }
                Ok(())
            },
        )
    }
}

#[inline(always)]
fn copy(nodes: &[Node], from: &[Intervals], to: &mut [Intervals]) {
    for &node in nodes {
        to[node as usize] = from[node as usize];
    }
}

/// The backward pass over one chunk.
struct BackwardPass<'a> {
    block: &'a PackedBlock,
    nodes: &'a mut [Intervals],
    pending: &'a mut [bool],
}

impl BackwardPass<'_> {
    #[inline(always)]
    fn at(&self, node: Node) -> Intervals {
        self.nodes[node as usize]
    }

    /// Whether solving for `node` can tell anything about the unknowns.
    #[inline(always)]
    fn is_free(&self, node: Node) -> bool {
        !matches!(self.block.ops[node as usize], Op::Const(_))
    }

    #[inline(always)]
    fn narrow(&mut self, node: Node, to: Intervals) -> Result<(), Nothing> {
        let old = self.at(node);
        self.nodes[node as usize] = inhabited(to.intersect(old))?;
        self.pending[node as usize] |= (to.lo.gt(old.lo) | to.hi.lt(old.hi)).any();
        Ok(())
    }

    #[inline(always)]
    fn limit_outputs(&mut self, level: f64) -> Result<(), Nothing> {
        for output in &self.block.outputs {
            let allowed = match output.role {
                Role::Residual => Interval::new(-level, level),
                Role::Term => Interval::new(f64::NEG_INFINITY, level),
                Role::Constraint => Interval::new(f64::NEG_INFINITY, 0.0),
                Role::Equation => Interval::ZERO,
            };
            self.narrow(output.node, Intervals::splat(allowed))?;
        }
        Ok(())
    }

    /// Narrows the operands of each node in `order`, last first.
    #[inline(never)]
    fn sweep(&mut self, order: &[Node], sides: &mut [Interval]) -> Result<(), Nothing> {
        let mut pass = BackwardPass {
            block: self.block,
            nodes: self.nodes,
            pending: self.pending,
        };
        dispatch(
            #[inline(always)]
            move || {
                for &node in order.iter().rev() {
                    let op = pass.block.ops[node as usize];
                    pass.limit_domain(op)?;
                    if std::mem::take(&mut pass.pending[node as usize]) {
                        let range = pass.agreed(node)?;
                        pass.project(op, range, sides)?;
                    }
                }
                Ok(())
            },
        )
    }

    /// The range of a node. If it is the same in all rows, what one lane knows holds for all.
    #[inline(always)]
    fn agreed(&mut self, node: Node) -> Result<Intervals, Nothing> {
        let range = &mut self.nodes[node as usize];
        if self.block.height > 1 && !self.block.varies[node as usize] {
            *range = inhabited(Intervals {
                lo: Lanes::splat(range.lo.max_element()),
                hi: Lanes::splat(range.hi.min_element()),
            })?;
        }
        Ok(*range)
    }

    /// A point where an operation is undefined is no candidate, whatever the level.
    #[inline(always)]
    fn limit_domain(&mut self, op: Op) -> Result<(), Nothing> {
        let (operand, domain) = match op {
            Op::Call(function, a) => (a, function.domain().hull()),
            Op::Pow(a, _) => (a, Interval::NON_NEGATIVE),
            _ => return Ok(()),
        };
        if domain == Interval::ENTIRE {
            return Ok(());
        }
        self.narrow(operand, Intervals::splat(domain))
    }

    /// Solves `z = op(a, b)` for each operand.
    #[inline(always)]
    fn project(&mut self, op: Op, z: Intervals, sides: &mut [Interval]) -> Result<(), Nothing> {
        match op {
            Op::Var(unknown) => {
                let side = &mut sides[unknown as usize];
                *side = side.intersect(z.get(0));
                if side.is_empty() {
                    Err(Nothing)
                } else {
                    Ok(())
                }
            }
            Op::Const(_) => Ok(()),
            Op::Add(a, b) => {
                self.narrow(a, z - self.at(b))?;
                self.narrow(b, z - self.at(a))
            }
            Op::Sub(a, b) => {
                self.narrow(a, z + self.at(b))?;
                self.narrow(b, self.at(a) - z)
            }
            Op::Mul(a, b) => {
                self.narrow_factor(a, self.at(b), z)?;
                self.narrow_factor(b, self.at(a), z)
            }
            Op::Div(a, b) => {
                self.narrow(a, z * self.at(b))?;
                self.narrow_factor(b, z, self.at(a))
            }
            Op::Neg(a) => self.narrow(a, -z),
            Op::Powi(a, exponent) => {
                self.narrow(a, Intervals::solve_power(z, exponent, self.at(a)))
            }
            Op::Pow(a, b) => {
                let [base, exponent] = solve_real_power(z, self.at(a), self.at(b));
                self.narrow(a, base)?;
                self.narrow(b, exponent)
            }
            Op::Call(function, a) => self.narrow(a, function.inverse(z, self.at(a))),
            Op::Atan2(a, b) => {
                let [y, x] = angle::solve(z, self.at(a), self.at(b));
                self.narrow(a, y)?;
                self.narrow(b, x)
            }
            Op::Min(a, b) => {
                self.narrow(a, -under_max(-z, -self.at(b)))?;
                self.narrow(b, -under_max(-z, -self.at(a)))
            }
            Op::Max(a, b) => {
                self.narrow(a, under_max(z, self.at(b)))?;
                self.narrow(b, under_max(z, self.at(a)))
            }
        }
    }

    #[inline(always)]
    fn narrow_factor(
        &mut self,
        factor: Node,
        other: Intervals,
        product: Intervals,
    ) -> Result<(), Nothing> {
        if !self.is_free(factor) {
            return Ok(());
        }
        self.narrow(
            factor,
            Intervals::solve_product(product, other, self.at(factor)),
        )
    }
}

/// Solves `z = max(x, other)`: `x` is at most `z`, and equals it if `other` falls short.
#[inline(always)]
fn under_max(z: Intervals, other: Intervals) -> Intervals {
    Intervals {
        lo: other.hi.lt(z.lo).select(z.lo, -Lanes::INFINITY),
        hi: z.hi,
    }
}
