//! A model's rows in any precision, with the parts that hold no unknown worked out once.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::arithmetic::{Coefficient, Function, Interval, Regularity};
use crate::eval::{precise, regularity};
use crate::model::program::Op;
use crate::model::{Inequality, Role, RowCode};
use crate::proof::Instance;

/// The rows that have been asked for so far.
#[derive(Clone)]
pub(crate) struct PreciseRows<N> {
    instance: Arc<Instance>,
    bits: usize,
    /// `None` for a row whose constants could not be worked out.
    known: FxHashMap<usize, Option<Arc<PreciseRow<N>>>>,
}

/// One row of the program. A sample has the code of its continuum.
pub(crate) struct PreciseRow<N> {
    pub code: Arc<RowCode>,
    /// The node that its inequalities are about. For `term abs(e)` that is e, as for `residual e`.
    pub(super) signed: usize,
    role: Role,
    row: usize,
    /// The value of each node that depends on no unknown.
    fixed: Vec<Option<N>>,
}

impl<N: Coefficient> PreciseRows<N> {
    /// `bits` is the precision of `N`.
    pub fn new(instance: Arc<Instance>, bits: usize) -> Self {
        Self {
            instance,
            bits,
            known: FxHashMap::default(),
        }
    }

    pub fn instance(&self) -> &Arc<Instance> {
        &self.instance
    }

    pub fn bits(&self) -> usize {
        self.bits
    }

    /// Goes on with the same model, which has more samples.
    pub fn follow(&mut self, instance: &Arc<Instance>) {
        assert!(instance.model.has_samples_of(&self.instance.model));
        self.instance = instance.clone();
    }

    pub fn row(&mut self, row: usize) -> Option<Arc<PreciseRow<N>>> {
        let (model, bits) = (&self.instance.model, self.bits);
        let prepare = || {
            let (code, indices) = match model.site(row) {
                Some(site) => {
                    let continuum = &model.continua()[site.continuum];
                    (continuum.code.clone(), continuum.indices(site.at).collect())
                }
                None => (Arc::new(model.row_code(row)?), Vec::new()),
            };
            let mut fixed: Vec<Option<N>> = Vec::with_capacity(code.ops.len());
            for (node, &op) in code.ops.iter().enumerate() {
                let (a, b) = op.positions(node);
                fixed.push(match op {
                    _ if code.varies[node] => None,
                    Op::Var(j) => {
                        let index = &indices[j as usize - code.unknowns];
                        Some(N::of_value(index, index.enclosure(), bits))
                    }
                    Op::Const(slot) => {
                        let (value, range) = &code.constants[slot as usize];
                        Some(N::of_value(value, *range, bits))
                    }
                    // A sample is not left out, so these are defined.
                    _ => Some(precise::operate(op, fixed[a].as_ref()?, fixed[b].as_ref()?)),
                });
            }
            let (signed, role) = match (code.ops.last()?, model.role(row)) {
                (&Op::Call(Function::Abs, inner), role) if role.is_in_objective() => {
                    (inner as usize, Role::Residual)
                }
                (_, role) => (fixed.len() - 1, role),
            };
            Some(Arc::new(PreciseRow {
                code,
                signed,
                role,
                row,
                fixed,
            }))
        };
        self.known.entry(row).or_insert_with(prepare).clone()
    }

    /// The value of a row, if it is proved to be defined.
    pub fn value(&mut self, row: usize, x: &[N]) -> Option<Interval> {
        let row = self.row(row)?;
        row.value(&row.nodes(x))
    }
}

impl<N: Coefficient> PreciseRow<N> {
    pub fn inequalities(&self) -> impl Iterator<Item = Inequality> + use<N> {
        Inequality::of_row(self.role, self.row)
    }

    pub(super) fn signed_value(&self, nodes: &[N]) -> Option<Interval> {
        self.value(nodes).map(|_| nodes[self.signed].range())
    }

    /// That of the signed value.
    pub fn gradient(&self, nodes: &[N]) -> Option<Vec<Option<N>>> {
        precise::gradient(&self.code, nodes, [(self.signed, nodes[0].double(1.0))])
    }

    /// Encloses each node at the points of `x` where it is defined.
    pub fn nodes(&self, x: &[N]) -> Vec<N> {
        let mut nodes: Vec<N> = Vec::with_capacity(self.fixed.len());
        for (node, (&op, fixed)) in self.code.ops.iter().zip(&self.fixed).enumerate() {
            let (a, b) = op.positions(node);
            nodes.push(match (fixed, op) {
                (Some(value), _) => value.clone(),
                (None, Op::Var(j)) => x[j as usize].clone(),
                (None, _) => precise::operate(op, &nodes[a], &nodes[b]),
            });
        }
        nodes
    }

    /// The last of those, if the row is proved to be defined at all those points.
    pub fn value(&self, nodes: &[N]) -> Option<Interval> {
        let is_defined = |(node, &op): (usize, &Op)| {
            let (a, b) = op.positions(node);
            matches!(op, Op::Var(_) | Op::Add(..) | Op::Sub(..) | Op::Mul(..))
                || !self.code.has_moving_domain(node)
                || regularity(op, nodes[a].range(), nodes[b].range()) > Regularity::Partial
        };
        let value = nodes.last()?.range();
        (value.is_bounded() && self.code.ops.iter().enumerate().all(is_defined)).then_some(value)
    }
}
