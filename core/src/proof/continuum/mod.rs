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

use bernstein::Bernstein;
pub(crate) use tile::horner;
use tile::{Centring, Tile, TileExpander};

use crate::arithmetic::{Coefficient, Interval, Numeric};
use crate::eval::taylor::{NoExpansion, Truncation};
use crate::model::continuum::Continuum;
use crate::tuning::continuum::{FINEST_TILE, MOST_HALVINGS, NOISE, accuracy, most_tiles, order};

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
            accuracy: accuracy(axes, bits),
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
            match goes_on.then(|| coverer.halves(&patch, bits)).flatten() {
                Some(halves) => fresh.extend(halves),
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
        let mut best = self.expand(Tile {
            centring: Centring::Middle,
            ..tile
        })?;
        if continuum.axes.len() == 1 && tile.stretches[0].distance.lo == 0.0 {
            for centring in [Centring::Landmark, Centring::Root] {
                let may_touch = centring == Centring::Landmark && !continuum.role.is_in_objective();
                if best.bound > self.level && (best.terms.len() == 1 || may_touch) {
                    let other = self.expand(Tile { centring, ..tile })?;
                    if other.bound <= self.level || other.error() < best.error() {
                        best = other;
                    }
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
        let noise = form
            .filter(|_| terms.len() > 1)
            .map_or(0.0, |form| form.noise());
        let noise = NOISE * (noise + f64::EPSILON * net.hull().mag());
        Some(Patch {
            is_final: net.error.is_finite() && net.error <= self.tolerance() + noise,
            terms: terms.iter().map(|term| term.mid()).collect(),
            tile,
            net,
            bound,
        })
    }

    /// `None` if the patch is good enough, or cannot be cut.
    fn halves(&self, patch: &Patch, bits: usize) -> Option<[Tile; 2]> {
        // Where there is no polynomial, there is no peak to find either.
        let enough = if patch.terms.len() == 1 {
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
            || share(axis) < FINEST_TILE
        {
            return None;
        }
        let (mut near, mut far) = (tile, tile);
        near.stretches[axis].distance.hi = distance.mid();
        far.stretches[axis].distance.lo = distance.mid();
        Some([far, near])
    }
}
