//! Single rows and their weighted sums in tight intervals, with first and second derivatives.

mod partials;
mod sweep;

use dashu_ratio::RBig;
pub(crate) use partials::{Application, regularity};

use self::sweep::{Sweep, Triangle};
use super::exact;
use crate::arithmetic::{Interval, Regularity};
use crate::model::Model;
use crate::model::program::Place;

/// Enclosures of a function and its derivatives over a box.
#[derive(Clone, Debug)]
pub(crate) struct Taylor {
    pub value: Interval,
    /// Generalized at kinks. The mean value theorem needs `regularity` to be at least `Lipschitz`.
    pub gradient: Vec<Interval>,
    /// Row by row, both triangles. Taylor's theorem needs `regularity` to be `Smooth`.
    pub hessian: Vec<Interval>,
    pub regularity: Regularity,
}

/// An evaluator of one model in tight intervals.
#[derive(Clone, Debug)]
pub(crate) struct Scalar {
    model: Model,
    sweep: Sweep,
    taylor: Taylor,
    /// The rows of a weighted sum, ordered so that those of one block row are together.
    terms: Vec<(Place, Interval)>,
}

impl Scalar {
    pub fn new(model: &Model) -> Self {
        let taylor = Taylor {
            value: Interval::ZERO,
            gradient: Vec::new(),
            hessian: Vec::new(),
            regularity: Regularity::Smooth,
        };
        Self {
            model: model.clone(),
            sweep: Sweep::default(),
            taylor,
            terms: Vec::new(),
        }
    }

    /// The range of a row over the points of the box where it is defined.
    pub fn value(&mut self, row: u32, sides: &[Interval]) -> (Interval, Regularity) {
        let (block, index, node) = self.model.program().locate(row as usize);
        self.sweep.schedule(block, [node]);
        let regularity = self.sweep.forward(block, index, sides);
        (self.sweep.nodes[node].value, regularity)
    }

    /// As `value`, and puts an enclosure of the row's generalized gradient into `out`.
    pub fn gradient(
        &mut self,
        row: u32,
        sides: &[Interval],
        out: &mut [Interval],
    ) -> (Interval, Regularity) {
        let taylor = self.weighted_gradient(&[(row, Interval::ONE)], sides);
        out.copy_from_slice(&taylor.gradient);
        (taylor.value, taylor.regularity)
    }

    /// The sum of `rows`, each times its weight, with its gradient and Hessian.
    pub fn weighted(&mut self, rows: &[(u32, Interval)], sides: &[Interval]) -> &Taylor {
        self.expand(rows, sides, true)
    }

    /// As `weighted`, with the Hessian left empty.
    pub fn weighted_gradient(&mut self, rows: &[(u32, Interval)], sides: &[Interval]) -> &Taylor {
        self.expand(rows, sides, false)
    }

    /// The value of a row at a rational point, if it is defined and can be shown to be rational.
    pub fn exact(&mut self, row: u32, point: &[RBig]) -> Option<RBig> {
        exact::row(self.model.program(), row as usize, point, |_, _| Some(()))
    }

    fn expand(&mut self, rows: &[(u32, Interval)], sides: &[Interval], second: bool) -> &Taylor {
        let Self {
            model,
            sweep,
            taylor,
            terms,
        } = self;
        let program = model.program();
        let n = program.unknowns;
        taylor.reset(n, second);
        terms.clear();
        terms.extend(
            rows.iter()
                .map(|&(row, weight)| (program.places[row as usize], weight)),
        );
        let block_row = |(place, _): &(Place, Interval)| (place.block, place.index);
        terms.sort_unstable_by_key(block_row);
        for group in terms.chunk_by(|a, b| block_row(a) == block_row(b)) {
            let (block, index) = block_row(&group[0]);
            let block = &program.blocks[block as usize];
            let node = |place: &Place| block.outputs[place.output as usize].node as usize;
            sweep.schedule(block, group.iter().map(|(place, _)| node(place)));
            taylor.regularity = taylor
                .regularity
                .min(sweep.forward(block, index as usize, sides));
            for (place, weight) in group {
                let output = &mut sweep.nodes[node(place)];
                taylor.value += *weight * output.value;
                output.adjoint += *weight;
            }
            sweep.reverse(block, &mut taylor.gradient);
            if second {
                sweep.curve(
                    block,
                    &mut Triangle {
                        entries: &mut taylor.hessian,
                        n,
                    },
                );
            }
        }
        taylor.complete(n);
        taylor
    }
}

impl Taylor {
    fn reset(&mut self, n: usize, second: bool) {
        self.value = Interval::ZERO;
        self.regularity = Regularity::Smooth;
        self.gradient.clear();
        self.gradient.resize(n, Interval::ZERO);
        self.hessian.clear();
        self.hessian
            .resize(if second { n * n } else { 0 }, Interval::ZERO);
    }

    /// Mirrors the lower triangle, and claims nothing of a function that is nowhere defined.
    fn complete(&mut self, n: usize) {
        if self.value.is_empty() {
            self.gradient.fill(Interval::ENTIRE);
            self.hessian.fill(Interval::ENTIRE);
        } else if !self.hessian.is_empty() {
            for i in 1..n {
                for j in 0..i {
                    self.hessian[j * n + i] = self.hessian[i * n + j];
                }
            }
        }
    }
}
