//! Bounds a row over all values of its real indices, with the unknowns held at a point.
//!
//! The range of the indices is cut into [`tile`]s. On each, the row is a Taylor polynomial plus a
//! remainder, and [`bernstein`] bounds that. The large terms of an error cancel within the
//! coefficients, so tiles stay large however small the error is. A tile is halved while its
//! remainder matters, which is how a spike between the samples is found.
//!
//! [`poles`] discards boxes in which a divisor must change its sign.

pub(super) mod bernstein;
mod poles;
#[cfg(test)]
mod tests;
pub(super) mod tile;

use std::collections::BTreeMap;
use std::sync::Arc;

use bernstein::Bernstein;
use tile::{Centring, Tile, TileExpander};

use crate::arithmetic::{Coefficient, Interval, Numeric};
use crate::eval::taylor::{NoExpansion, Truncation};
use crate::model::continuum::Continuum;
use crate::tuning::continuum::{
    ACCURACY, FINEST_TILE, MOST_HALVINGS, MOST_PARTS, NOISE, most_tiles, order,
};

/// A row on one tile.
#[derive(Clone, Debug)]
pub(crate) struct Patch {
    pub tile: Tile,
    /// A polynomial in the tile's variables that is close to the row.
    pub terms: Vec<f64>,
    pub(super) net: Bernstein,
    /// An upper bound of the row, or for a residual of its size.
    pub bound: f64,
    /// Whether a smaller tile would gain nothing of interest.
    is_final: bool,
    /// Whether it has a kink, an edge or a pole.
    is_rough: bool,
    /// How many times too large its remainder is.
    excess: f64,
}

/// A row on all tiles that are not left out.
#[derive(Clone, Debug)]
pub(crate) struct Cover {
    pub patches: Vec<Patch>,
    pub cut: Truncation,
    /// The largest bound of a patch. It is infinite unless the row is proved defined throughout.
    pub bound: f64,
    /// About the largest value that was seen.
    pub attained: f64,
    /// The bound below which it was not made tight.
    pub level: f64,
}

/// One for each row over an interval.
pub(crate) type Covers = Arc<[Cover]>;

impl Patch {
    /// How far the row may be from the polynomial.
    pub fn error(&self) -> f64 {
        self.net.error
    }
}

/// The work on one cover.
struct Coverer<'a, N> {
    expander: TileExpander<'a, N>,
    level: f64,
    attained: f64,
    /// The share of the bound to which it is made tight.
    accuracy: f64,
    halvings: usize,
}

impl Cover {
    /// The unknowns may be small intervals: the bounds hold at all their points. `bits` is the
    /// precision of `N`.
    pub(super) fn new<N: Coefficient>(
        continuum: &Continuum,
        unknowns: &[N],
        bits: usize,
        level: f64,
    ) -> Self {
        let axes = continuum.axes.len();
        let mut coverer = Coverer {
            expander: TileExpander::new(continuum, unknowns, bits, order(axes, bits)),
            level: if continuum.role.is_in_objective() {
                level
            } else {
                0.0
            },
            attained: f64::NEG_INFINITY,
            accuracy: ACCURACY[axes - 1],
            halvings: MOST_HALVINGS,
        };
        // The highest bound comes first, and among equal ones the newest, so a pole is met soon.
        let (mut waiting, mut patches) = (BTreeMap::new(), Vec::new());
        let (mut fresh, mut count) = (Tile::all(continuum), 0);
        loop {
            for patch in fresh.drain(..).filter_map(|tile| coverer.patch(tile)) {
                count += 1;
                let bits = patch.bound.to_bits() as i64;
                waiting.insert((bits ^ (bits >> 63 & i64::MAX), count), patch);
            }
            let Some((_, patch)) = waiting.pop_last() else {
                break;
            };
            let is_hopeless = patches
                .first()
                .is_some_and(|it: &Patch| it.bound == f64::INFINITY);
            let goes_on = !is_hopeless && count < most_tiles(axes, continuum.code.ops.len());
            match goes_on.then(|| coverer.parts(&patch, bits)).flatten() {
                Some(parts) => fresh = parts,
                None if patch.bound == f64::INFINITY && !is_hopeless => patches.insert(0, patch),
                None => patches.push(patch),
            }
        }
        Self {
            bound: patches
                .iter()
                .map(|it| it.bound)
                .fold(f64::NEG_INFINITY, f64::max),
            patches,
            cut: coverer.expander.cut,
            attained: coverer.attained,
            level: coverer.level,
        }
    }
}

impl<N: Coefficient> Coverer<'_, N> {
    fn tolerance(&self) -> f64 {
        let size = self.level.max(self.attained).abs();
        if size.is_finite() {
            self.accuracy * size
        } else {
            0.0
        }
    }

    /// The best expansion on a tile; `None` if it is all left out.
    fn patch(&mut self, tile: Tile) -> Option<Patch> {
        let continuum = self.expander.continuum;
        let is_anchored = continuum.axes.len() == 1 && tile.stretches[0].distance.lo == 0.0;
        let mut centrings = &[Centring::Middle, Centring::Landmark, Centring::Root][..];
        if !is_anchored {
            centrings = &centrings[..1];
        } else if tile.landmark(continuum, 0).is_left_out {
            centrings = &centrings[1..];
        }
        let mut best = self.expand(Tile {
            centring: centrings[0],
            ..tile
        })?;
        for &centring in &centrings[1..] {
            let may_touch = centring == Centring::Landmark && !continuum.role.is_in_objective();
            if best.bound > self.level && (best.is_rough || may_touch) {
                let other = self.expand(Tile { centring, ..tile })?;
                if other.bound <= self.level
                    || other.error() < best.error()
                    || best.is_rough && !other.is_rough
                {
                    best = other;
                }
            }
        }
        Some(best)
    }

    fn expand(&mut self, tile: Tile) -> Option<Patch> {
        let (cut, role) = (self.expander.cut, self.expander.continuum.role);
        let form = match self.expander.expand(&tile) {
            Ok(mut nodes) => nodes.pop(),
            Err(NoExpansion::LeftOut) => return None,
            Err(NoExpansion::Doubtful) => None,
        };
        let terms = form
            .as_ref()
            .map(|form| form.polynomial(0.25 * self.tolerance()));
        let terms = terms.unwrap_or(vec![Interval::ENTIRE]);
        let net = Bernstein::new(&terms, cut, tile.span());
        let mut bound = f64::NEG_INFINITY;
        for side in [
            Some(net.clone()),
            role.is_two_sided().then(|| net.negated()),
        ]
        .iter()
        .flatten()
        {
            let (top, attained) = side.highest(self.level, self.tolerance(), &mut self.halvings);
            bound = bound.max(top);
            self.attained = self.attained.max(attained - net.error);
        }
        if let Some(form) = &form {
            // A term may have no lower bound, and a constraint may touch zero at a landmark.
            bound = bound.min(if role.is_two_sided() {
                form.range().mag()
            } else {
                form.range().hi
            });
            if let (1.., rest) = form.stripped()
                && !role.is_in_objective()
                && form.range().is_bounded()
            {
                let rest = Bernstein::new(&rest.polynomial(0.0), cut, tile.span());
                if rest.highest(0.0, 0.0, &mut self.halvings).0 <= 0.0 {
                    bound = bound.min(0.0);
                }
            }
        }
        let (error, noise) = form
            .as_ref()
            .map_or((f64::INFINITY, 0.0), |it| (it.error(), it.noise()));
        let noise = NOISE * (noise + f64::EPSILON * net.hull().mag());
        let is_within = |error: f64, share: f64| error <= share * self.tolerance() + noise;
        Some(Patch {
            // Rounding shrinks only slowly with the tile, so it may be larger than the remainder.
            is_final: is_within(error.min(net.error), 1.0)
                && is_within(net.error, NOISE)
                && net.error.is_finite(),
            is_rough: form.is_none_or(|form| form.is_rough() && !is_within(net.error, 1.0)),
            excess: error / (self.tolerance() + noise),
            terms: terms.iter().map(|term| term.mid()).collect(),
            tile,
            net,
            bound,
        })
    }

    /// `None` if the patch is good enough, or cannot be cut.
    fn parts(&self, patch: &Patch, bits: usize) -> Option<Vec<Tile>> {
        // Where there is no polynomial, there is no peak to find either.
        let enough = if patch.is_rough {
            self.level.max(self.attained)
        } else {
            self.level
        };
        if patch.is_final || patch.bound <= enough + self.tolerance() {
            return None;
        }
        let (continuum, tile) = (self.expander.continuum, patch.tile);
        let share = |axis: usize| {
            tile.stretches[axis].distance.width() / continuum.span(axis).width().max(1e-300)
        };
        let axis = usize::from(continuum.axes.len() == 2 && share(1) > share(0));
        let distance = tile.stretches[axis].distance;
        let blur = tile.landmark(continuum, axis).nearest.abs() * 0.5_f64.powi(bits as i32);
        if distance.width() <= blur.max(4.0 * f64::EPSILON * distance.hi)
            || share(axis) < FINEST_TILE[usize::from(patch.bound == f64::INFINITY)]
        {
            return None;
        }
        // A remainder shrinks like a known power of the width.
        let wanted = patch
            .excess
            .powf(1.0 / self.expander.cut.order as f64)
            .ceil();
        let is_plain = continuum.axes.len() == 1 && !patch.is_rough && wanted.is_finite();
        let count = if is_plain {
            wanted.clamp(2.0, MOST_PARTS)
        } else {
            2.0
        };
        let cut = |k: usize| match k as f64 {
            k if k == count => distance.hi,
            k => (distance.lo + distance.width() * (k / count)).min(distance.hi),
        };
        let part = |k: usize| {
            let mut part = tile;
            part.stretches[axis].distance = Interval::new(cut(k), cut(k + 1));
            part
        };
        Some((0..count as usize).rev().map(part).collect())
    }
}
