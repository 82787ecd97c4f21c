//! The problem that a search is about, in the forms that the proofs read.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::arithmetic::Interval;
use crate::arithmetic::boxes::Sides;
use crate::arithmetic::constant::Constant;
use crate::eval::Packed;
use crate::model::Model;
use crate::model::continuum::Site;

/// A model with all its rows and its region. It is shared, and never changes.
#[derive(Debug)]
pub(crate) struct Instance {
    pub model: Model,
    pub rows: Arc<Packed>,
    pub region: Region,
    pub has_equations: bool,
    pub(super) stamp: Stamp,
}

/// Marks what was proved of one instance, so that it cannot be used after a what-if change.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Stamp(u64);

/// The search region in doubles. The exact one lies between `interior` and `outer`.
#[derive(Debug)]
pub(crate) struct Region {
    pub outer: Sides,
    /// A side is empty where the exact one holds no double.
    pub interior: Sides,
}

impl Instance {
    pub fn new(model: Model) -> Arc<Self> {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let inward = |[lo, hi]: &[Constant; 2]| match (lo.enclosure().hi, hi.enclosure().lo) {
            (lo, hi) if lo <= hi => Interval::new(lo, hi),
            _ => Interval::EMPTY,
        };
        Arc::new(Self {
            rows: Arc::new(Packed::new(model.program(), None)),
            region: Region {
                outer: model.region().into(),
                interior: model.bounds().iter().map(inward).collect(),
            },
            has_equations: !model.equations().is_empty(),
            stamp: Stamp(MADE.fetch_add(1, Ordering::Relaxed)),
            model,
        })
    }

    /// The same problem with more samples, so all that is proved of this one holds for it.
    pub(super) fn with_samples(&self, sites: &[Site]) -> Option<Arc<Self>> {
        let mut other = Self::new(self.model.with_samples(sites).ok()?);
        Arc::get_mut(&mut other)?.stamp = self.stamp;
        Some(other)
    }

    /// The unknowns that are not pinned.
    pub fn free_unknowns(&self) -> Vec<usize> {
        let (bounds, region) = (self.model.bounds(), self.model.region());
        let is_free = |&j: &usize| bounds[j][0] != bounds[j][1] && !region[j].is_point();
        (0..region.len()).filter(is_free).collect()
    }
}

impl Model {
    /// The rows that must be zero, in order.
    pub(crate) fn equations(&self) -> Vec<u32> {
        let outputs = self
            .program()
            .blocks
            .iter()
            .flat_map(|block| &block.outputs);
        let equations = outputs.filter(|output| output.role.is_equation());
        let mut rows: Vec<u32> = equations.flat_map(|output| output.rows.clone()).collect();
        rows.sort_unstable();
        rows
    }
}

impl Region {
    /// A box about `point`, as small as can be, that surely holds a point of the exact region.
    pub fn anchor(&self, point: &[f64]) -> Sides {
        let side = |(j, &x): (usize, &f64)| match self.interior[j] {
            inner if inner.is_empty() => self.outer[j],
            inner => Interval::point(x.max(inner.lo).min(inner.hi)),
        };
        point.iter().enumerate().map(side).collect()
    }

    /// The part of the region within a radius of each coordinate.
    pub fn around(&self, point: &[f64], radius: impl Fn(usize, f64) -> f64) -> Sides {
        let side = |(j, &x): (usize, &f64)| {
            Interval::new(x - radius(j, x), x + radius(j, x)).intersect(self.outer[j])
        };
        point.iter().enumerate().map(side).collect()
    }
}
