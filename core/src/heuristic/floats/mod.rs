//! Values, gradients and Hessians at a point, in floats.
//!
//! In a tall block the lanes are rows. In a block of height one they would all be the same, so
//! they hold eight outputs in the reverse sweep, and eight directions in the Hessian's sweeps.

mod derivatives;

use derivatives::scaled;

use super::local::size;
use crate::arithmetic::{Lanes, Mask, WIDTH, dispatch};
use crate::eval::{Packed, PackedBlock};
use crate::model::Model;
use crate::model::program::{Op, Place, Role};

/// An evaluator in floats. It serves any `Packed`, and its results are indexed by slot.
#[derive(Clone, Debug, Default)]
pub(crate) struct Points {
    /// Each node's value, and its partial derivatives by its two operands.
    nodes: Vec<[Lanes; 3]>,
    adjoints: Vec<Lanes>,
    /// The derivatives by each unknown that a reverse sweep arrives at.
    gradient: Vec<Lanes>,
    /// Each node's second partial derivatives times its adjoint, if it has any.
    curvatures: Vec<Option<[Lanes; 3]>>,
    tangents: Vec<Lanes>,
    terms: Vec<(Place, f64)>,
}

/// The rows of a block that the lanes hold.
#[derive(Clone, Copy)]
enum LaneRows<'a> {
    /// The chunks must come in order, since those after the first reuse its shared nodes.
    Chunk(usize),
    /// Up to eight rows; the last one fills the spare lanes.
    Picked(&'a [(Place, f64)]),
}

impl Points {
    pub fn new() -> Self {
        Self::default()
    }

    /// Each row's value, or NaN where it is undefined.
    pub fn values(&mut self, packed: &Packed, x: &[f64], out: &mut [f64]) {
        self.prepare(packed);
        for block in &packed.blocks {
            for chunk in 0..block.chunks {
                self.forward::<false>(block, LaneRows::Chunk(chunk), x);
                self.store_values(block, chunk, out);
            }
        }
    }

    /// The objective and the largest violation of an inequality, or NaN if a row is undefined.
    /// Equations are left out, since floats hardly ever meet one.
    pub fn objective(&mut self, packed: &Packed, x: &[f64]) -> (f64, f64) {
        self.prepare(packed);
        dispatch(
            #[inline(always)]
            move || {
                let (mut most, mut violation) = (Lanes::splat(packed.floor), Lanes::ZERO);
                let mut undefined = Mask::NONE;
                for block in &packed.blocks {
                    for chunk in 0..block.chunks {
                        self.forward::<false>(block, LaneRows::Chunk(chunk), x);
                        for output in &block.outputs {
                            let value = self.nodes[output.node as usize][0];
                            undefined = undefined | !value.eq(value);
                            match output.role {
                                Role::Residual => most = most.max(value.abs()),
                                Role::Term => most = most.max(value),
                                Role::Constraint => violation = violation.max(value),
                                Role::Equation => {}
                            }
                        }
                    }
                }
                if undefined.any() {
                    return (f64::NAN, f64::NAN);
                }
                (most.max_element(), violation.max_element())
            },
        )
    }

    /// Each row's value, and its gradient as a row of `jacobian`.
    pub fn gradients(
        &mut self,
        packed: &Packed,
        x: &[f64],
        values: &mut [f64],
        jacobian: &mut [f64],
    ) {
        self.prepare(packed);
        for block in &packed.blocks {
            // How many outputs share a sweep.
            let together = if block.height == 1 { WIDTH } else { 1 };
            for chunk in 0..block.chunks {
                self.forward::<true>(block, LaneRows::Chunk(chunk), x);
                self.store_values(block, chunk, values);
                for (group, outputs) in block.outputs.chunks(together).enumerate() {
                    for (lane, output) in outputs.iter().enumerate() {
                        let seed = &mut self.adjoints[output.node as usize];
                        if block.height == 1 {
                            seed.0[lane] = 1.0;
                        } else {
                            *seed = Lanes::ONE;
                        }
                    }
                    self.reverse::<false>(block);
                    let numbers = group * together..group * together + outputs.len();
                    let slots = numbers.flat_map(|output| block.slots(output, chunk));
                    for (lane, &slot) in slots.enumerate() {
                        let row = &mut jacobian[slot as usize * x.len()..][..x.len()];
                        for (entry, derivatives) in row.iter_mut().zip(&self.gradient) {
                            *entry = derivatives.0[lane];
                        }
                    }
                }
            }
        }
    }

    /// The Hessian of the sum of the slots in `weights`, each times its weight. If it is
    /// stopped, some are left out.
    pub fn hessian(
        &mut self,
        packed: &Packed,
        x: &[f64],
        weights: &[(u32, f64)],
        out: &mut [f64],
        stop: &dyn Fn() -> bool,
    ) {
        self.prepare(packed);
        self.curvatures.resize(self.nodes.len(), None);
        self.tangents.resize(self.nodes.len(), Lanes::ZERO);
        out.fill(0.0);
        let mut terms = std::mem::take(&mut self.terms);
        terms.clear();
        terms.extend(
            weights
                .iter()
                .map(|&(slot, weight)| (packed.places[slot as usize], weight)),
        );
        terms.sort_unstable_by_key(|(place, _)| place.block);
        for terms in terms.chunk_by(|a, b| a.0.block == b.0.block) {
            let block = &packed.blocks[terms[0].0.block as usize];
            if block.height == 1 {
                self.add_flat_hessian(block, x, terms, out, stop);
            } else {
                for terms in terms.chunks(WIDTH).take_while(|_| !stop()) {
                    self.add_tall_hessian(block, x, terms, out);
                }
            }
        }
        self.terms = terms;
    }

    fn add_flat_hessian(
        &mut self,
        block: &PackedBlock,
        x: &[f64],
        terms: &[(Place, f64)],
        out: &mut [f64],
        stop: &dyn Fn() -> bool,
    ) {
        let n = x.len();
        self.forward::<true>(block, LaneRows::Chunk(0), x);
        for &(place, weight) in terms {
            self.adjoints[block.outputs[place.output as usize].node as usize] +=
                Lanes::splat(weight);
        }
        self.reverse::<true>(block);
        for first in (0..n).step_by(WIDTH).take_while(|_| !stop()) {
            let count = WIDTH.min(n - first);
            self.gradient.fill(Lanes::ZERO);
            for lane in 0..count {
                self.gradient[first + lane].0[lane] = 1.0;
            }
            self.differentiate_gradient(block);
            for (row, derivatives) in out.chunks_exact_mut(n).zip(&self.gradient) {
                for (entry, derivative) in row[first..].iter_mut().zip(derivatives.0) {
                    *entry += derivative;
                }
            }
        }
    }

    fn add_tall_hessian(
        &mut self,
        block: &PackedBlock,
        x: &[f64],
        terms: &[(Place, f64)],
        out: &mut [f64],
    ) {
        self.forward::<true>(block, LaneRows::Picked(terms), x);
        for (lane, &(place, weight)) in terms.iter().enumerate() {
            self.adjoints[block.outputs[place.output as usize].node as usize].0[lane] = weight;
        }
        self.reverse::<true>(block);
        for (unknown, row) in out.chunks_exact_mut(x.len()).enumerate() {
            self.gradient.fill(Lanes::ZERO);
            self.gradient[unknown] = Lanes::ONE;
            self.differentiate_gradient(block);
            for (entry, derivatives) in row.iter_mut().zip(&self.gradient) {
                *entry += derivatives.sum();
            }
        }
    }

    fn prepare(&mut self, packed: &Packed) {
        let longest = packed.longest();
        if self.nodes.len() < longest {
            self.nodes.resize(longest, [Lanes::ZERO; 3]);
            self.adjoints.resize(longest, Lanes::ZERO);
        }
        self.gradient.resize(packed.unknowns, Lanes::ZERO);
    }

    fn store_values(&self, block: &PackedBlock, chunk: usize, out: &mut [f64]) {
        for (number, output) in block.outputs.iter().enumerate() {
            let values = &self.nodes[output.node as usize][0];
            for (&slot, &value) in block.slots(number, chunk).iter().zip(&values.0) {
                out[slot as usize] = value;
            }
        }
    }

    /// Computes the values, and with `SLOPES` the partial derivatives too.
    #[inline(never)]
    fn forward<const SLOPES: bool>(&mut self, block: &PackedBlock, rows: LaneRows, x: &[f64]) {
        let nodes = &mut self.nodes[..];
        let again = matches!(rows, LaneRows::Chunk(1..));
        dispatch(
            #[inline(always)]
            move || {
                for (node, (&op, &varies)) in block.ops.iter().zip(&block.varies).enumerate() {
                    if again && !varies {
                        continue;
                    }
                    match op {
                        Op::Var(unknown) => nodes[node][0] = Lanes::splat(x[unknown as usize]),
                        Op::Const(column) => nodes[node][0] = rows.constant(block, column),
                        _ => {
                            let (a, b) = op.positions(node);
                            let result = derivatives::first(op, nodes[a][0], nodes[b][0]);
                            if SLOPES {
                                nodes[node] = result;
                            } else {
                                nodes[node][0] = result[0];
                            }
                        }
                    }
                }
            },
        );
    }

    /// Passes the seeds in `adjoints` down into `gradient`, and leaves `adjoints` zero. With
    /// `CURVATURES`, it notes those on the way.
    #[inline(never)]
    fn reverse<const CURVATURES: bool>(&mut self, block: &PackedBlock) {
        let (nodes, adjoints) = (&self.nodes[..], &mut self.adjoints[..]);
        let (gradient, curvatures) = (&mut self.gradient[..], &mut self.curvatures[..]);
        dispatch(
            #[inline(always)]
            move || {
                gradient.fill(Lanes::ZERO);
                for (node, &op) in block.ops.iter().enumerate().rev() {
                    let adjoint = std::mem::take(&mut adjoints[node]);
                    pass_down(op, adjoint, &nodes[node], adjoints, gradient);
                    if CURVATURES {
                        let (a, b) = op.positions(node);
                        curvatures[node] = None;
                        if let Some([aa, ab, bb]) =
                            derivatives::second(op, nodes[a][0], nodes[b][0], nodes[node])
                        {
                            let weighted = [
                                scaled(adjoint, aa),
                                scaled(adjoint, ab),
                                scaled(adjoint, bb),
                            ];
                            curvatures[node] = Some(weighted);
                        }
                    }
                }
            },
        );
    }

    /// Replaces the direction in `gradient` by the Hessian times it: tangents forward, then the
    /// reverse sweep differentiated along them.
    #[inline(never)]
    fn differentiate_gradient(&mut self, block: &PackedBlock) {
        let (nodes, curvatures) = (&self.nodes[..], &self.curvatures[..]);
        let (adjoints, tangents) = (&mut self.adjoints[..], &mut self.tangents[..]);
        let gradient = &mut self.gradient[..];
        dispatch(
            #[inline(always)]
            move || {
                for (node, &op) in block.ops.iter().enumerate() {
                    let (a, b) = op.positions(node);
                    let [_, by_a, by_b] = &nodes[node];
                    tangents[node] = match op {
                        Op::Var(unknown) => gradient[unknown as usize],
                        Op::Const(_) => Lanes::ZERO,
                        _ => scaled(tangents[a], *by_a) + scaled(tangents[b], *by_b),
                    };
                }
                gradient.fill(Lanes::ZERO);
                for (node, &op) in block.ops.iter().enumerate().rev() {
                    let adjoint = std::mem::take(&mut adjoints[node]);
                    pass_down(op, adjoint, &nodes[node], adjoints, gradient);
                    if let Some([aa, ab, bb]) = &curvatures[node] {
                        let (a, b) = op.positions(node);
                        adjoints[a] += scaled(tangents[a], *aa) + scaled(tangents[b], *ab);
                        adjoints[b] += scaled(tangents[a], *ab) + scaled(tangents[b], *bb);
                    }
                }
            },
        );
    }
}

/// One step of the chain rule in reverse.
#[inline(always)]
fn pass_down(
    op: Op,
    adjoint: Lanes,
    node: &[Lanes; 3],
    adjoints: &mut [Lanes],
    gradient: &mut [Lanes],
) {
    if let Op::Var(unknown) = op {
        gradient[unknown as usize] += adjoint;
    }
    let [a, b] = op.operand_pair();
    if let Some(a) = a {
        adjoints[a] += scaled(adjoint, node[1]);
    }
    if let Some(b) = b {
        adjoints[b] += scaled(adjoint, node[2]);
    }
}

impl LaneRows<'_> {
    #[inline(always)]
    fn constant(self, block: &PackedBlock, column: u32) -> Lanes {
        match self {
            Self::Chunk(chunk) => block.nearest(column, chunk),
            Self::Picked(terms) => {
                let mut values = Lanes::ZERO;
                for (lane, value) in values.0.iter_mut().enumerate() {
                    let index = terms[lane.min(terms.len() - 1)].0.index as usize;
                    *value = block.nearest(column, index / WIDTH).0[index % WIDTH];
                }
                values
            }
        }
    }
}

impl Model {
    /// The rounded value of each row at `point`, in statement order; NaN where it is undefined.
    ///
    /// A residual keeps its sign, a constraint holds where its value is at most zero, and an
    /// equation where it is zero. A row over an interval has its worst value at some samples.
    ///
    /// # Panics
    /// If `point` does not have one number for each unknown.
    pub fn values(&self, point: &[f64]) -> Vec<f64> {
        let unknowns = self.variables().len();
        assert_eq!(
            point.len(),
            unknowns,
            "a point needs one number for each unknown"
        );
        let mut values = vec![0.0; self.all_rows()];
        Points::new().values(&Packed::new(self.program(), None), point, &mut values);
        for row in self.rows()..self.all_rows() {
            let (stated, role) = (self.stated_row(row), self.role(row));
            if values[row].is_nan() || size(role, values[row]) > size(role, values[stated]) {
                values[stated] = values[row];
            }
        }
        values.truncate(self.rows());
        values
    }
}
