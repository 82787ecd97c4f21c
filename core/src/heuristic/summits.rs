//! The local peaks of a row over its real indices, read off the polynomials of a cover.

use crate::eval::taylor::Truncation;
use crate::model::Model;
use crate::model::continuum::{Continuum, Site};
use crate::proof::continuum::{Cover, Patch};
use crate::tuning::continuum::WORTH_SAMPLING;

/// A climb ends when its step has been halved so often, or after so many moves.
const MOST_HALVINGS: usize = 40;
const MOST_MOVES: usize = 300;

/// A local peak of a row, or of minus a residual.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summit {
    pub at: [f64; 2],
    pub sign: f64,
    /// The row times that sign, and about how far off that may be.
    pub height: f64,
    pub error: f64,
}

/// A row at one point of the unknowns, as a function of its indices.
pub(crate) struct Landscape<'a> {
    continuum: &'a Continuum,
    cover: &'a Cover,
    /// The least and the largest of each index on each patch.
    extents: Vec<[[f64; 2]; 2]>,
    latest: usize,
}

/// The peaks that rise above all samples.
pub(crate) fn missing_samples(model: &Model, covers: &[Cover]) -> Vec<Site> {
    let mut sites = Vec::new();
    for (continuum, (row, cover)) in model.continua().iter().zip(covers).enumerate() {
        let mut landscape = Landscape::new(row, cover);
        let level = cover.level + WORTH_SAMPLING * cover.level.abs();
        let bounded = cover.bound < f64::INFINITY;
        let mut summits = if bounded {
            landscape.summits(level)
        } else {
            Vec::new()
        };
        summits.retain(|it| it.height > level + it.error);
        let mut places = Vec::from_iter(summits.iter().map(|it| it.at));
        // A pole has no summit, and the tip of a very narrow spike may have escaped the climbs.
        let halfway = level.midpoint(cover.attained);
        let is_missed = cover.attained > level + 1e-6 * cover.attained.abs()
            && summits.iter().all(|it| it.height < halfway);
        places.extend(
            (!bounded || is_missed)
                .then(|| landscape.highest_patch())
                .flatten(),
        );
        sites.extend(places.into_iter().map(|at| Site { continuum, at }));
    }
    sites
}

impl<'a> Landscape<'a> {
    pub fn new(continuum: &'a Continuum, cover: &'a Cover) -> Self {
        let extent = |Patch { tile, .. }: &Patch| {
            [0, 1].map(|axis| {
                let span = tile.span()[axis];
                let [a, b] = [span.lo, span.hi].map(|s| tile.index(continuum, axis, s));
                [a.min(b), a.max(b)]
            })
        };
        Self {
            extents: cover.patches.iter().map(extent).collect(),
            continuum,
            cover,
            latest: 0,
        }
    }

    /// The middle of the patch that has the bound.
    pub fn highest_patch(&self) -> Option<[f64; 2]> {
        let worst = self
            .cover
            .patches
            .iter()
            .position(|it| it.bound == self.cover.bound)?;
        Some(self.extents[worst].map(|[lo, hi]| lo.midpoint(hi)))
    }

    /// The row's value and about its error; NaN where the indices are left out.
    pub fn value(&mut self, at: [f64; 2]) -> (f64, f64) {
        let holds = |extent: &[[f64; 2]; 2]| {
            let slack =
                |axis: usize| 4.0 * f64::EPSILON * extent[axis][0].abs().max(extent[axis][1].abs());
            (0..2).all(|k| extent[k][0] - slack(k) <= at[k] && at[k] <= extent[k][1] + slack(k))
        };
        if !self.extents.get(self.latest).is_some_and(holds) {
            match self.extents.iter().position(holds) {
                Some(found) => self.latest = found,
                None => return (f64::NAN, 0.0),
            }
        }
        let patch = &self.cover.patches[self.latest];
        let s = [0, 1].map(|axis| patch.tile.variable(self.continuum, axis, at[axis]));
        (horner(&patch.terms, self.cover.cut, s), patch.error())
    }

    /// The highest of those that reach `level`, in the order of the indices.
    pub fn summits(&mut self, level: f64) -> Vec<Summit> {
        let signs = &[1.0, -1.0][..1 + usize::from(self.continuum.role.is_two_sided())];
        let most = 8 * self.continuum.code.unknowns + 32;
        let mut found: Vec<(Summit, [f64; 2])> = Vec::new();
        let high = (0..self.extents.len()).filter(|&k| self.cover.patches[k].bound >= level);
        for (patch, &sign) in high
            .take(most)
            .flat_map(|k| signs.iter().map(move |it| (k, it)))
        {
            for (start, step) in self.starts(patch, sign, level) {
                found.push((self.climb(start, step, sign), step));
            }
        }
        found.retain(|(summit, _)| summit.height >= level);
        found.sort_by(|a, b| b.0.height.total_cmp(&a.0.height));
        let mut summits: Vec<Summit> = Vec::new();
        for (summit, step) in found {
            let is_same = |other: &Summit| {
                let is_near = |k: usize| (other.at[k] - summit.at[k]).abs() <= 0.25 * step[k];
                other.sign == summit.sign && is_near(0) && is_near(1)
            };
            if summits.len() < most && !summits.iter().any(is_same) {
                summits.push(summit);
            }
        }
        summits.sort_by(|a, b| {
            a.at[0]
                .total_cmp(&b.at[0])
                .then(a.at[1].total_cmp(&b.at[1]))
        });
        summits
    }

    /// The points of a grid on a patch that are higher than their neighbours there, and not far
    /// below `level`. Each has the distance to the next.
    fn starts(&self, patch: usize, sign: f64, level: f64) -> Vec<([f64; 2], [f64; 2])> {
        let (Patch { tile, terms, .. }, cut) = (&self.cover.patches[patch], self.cover.cut);
        let along = (4 / cut.axes) * (cut.degree(terms.len()) + 1);
        let (counts, span) = ([along, along * (cut.axes - 1)], tile.span());
        let s =
            |axis: usize, k: usize| span[axis].lo + span[axis].width() * k as f64 / along as f64;
        let places = || (0..=counts[0]).flat_map(|i| (0..=counts[1]).map(move |j| [i, j]));
        let heights =
            Vec::from_iter(places().map(|[i, j]| sign * horner(terms, cut, [s(0, i), s(1, j)])));
        let height = |[i, j]: [usize; 2]| heights[i * (counts[1] + 1) + j];
        let around = |axis: usize, k: usize| k.saturating_sub(1)..=counts[axis].min(k + 1);
        let is_start = |&[i, j]: &[usize; 2]| {
            let own = height([i, j]);
            let mut others = around(0, i).flat_map(|a| around(1, j).map(move |b| [a, b]));
            let lowest = others.clone().map(height).fold(own, f64::min);
            // Of equal neighbours, the first counts.
            others.all(|other| height(other) < own || height(other) == own && other >= [i, j])
                && 2.0 * own - lowest >= level
        };
        let start = |place: [usize; 2]| {
            let index = |axis: usize, k: usize| tile.index(self.continuum, axis, s(axis, k));
            let at = [0, 1].map(|axis| index(axis, place[axis]));
            (
                at,
                [0, 1].map(|axis| (index(axis, place[axis] + 1) - at[axis]).abs()),
            )
        };
        places().filter(is_start).map(start).collect()
    }

    /// A compass search. Its steps are powers of two, so that it ends at numbers of few digits.
    fn climb(&mut self, start: [f64; 2], step: [f64; 2], sign: f64) -> Summit {
        let (continuum, axes) = (self.continuum, self.continuum.axes.len());
        let mut step = step.map(|x| f64::from_bits(x.to_bits() >> 52 << 52));
        let mut look = |from: [f64; 2], step: [f64; 2], moves: [f64; 2]| {
            let mut at = from;
            for axis in (0..axes).filter(|&axis| step[axis] > 0.0) {
                let x = ((at[axis] / step[axis]).round() + moves[axis]) * step[axis];
                at[axis] = x.max(continuum.span(axis).lo).min(continuum.span(axis).hi);
            }
            let (value, error) = self.value(at);
            let height = if value.is_nan() {
                f64::NEG_INFINITY
            } else {
                sign * value
            };
            Summit {
                at,
                sign,
                height,
                error,
            }
        };
        let moves = [-1.0, 0.0, 1.0].map(|a| [-1.0, 0.0, 1.0].map(|b| [a, b]));
        let moves = Vec::from_iter(
            moves
                .as_flattened()
                .iter()
                .filter(|it| axes == 2 || it[1] == 0.0),
        );
        let (mut best, mut halvings) = (look(start, [0.0; 2], [0.0; 2]), 0);
        for _ in 0..MOST_MOVES {
            let (before, mut lowest) = (best, best.height);
            for &&direction in &moves {
                let other = look(before.at, step, direction);
                lowest = lowest.min(other.height);
                best = if other.height > best.height {
                    other
                } else {
                    best
                };
            }
            if best.at == before.at {
                if halvings == MOST_HALVINGS || best.height - lowest <= 1e-13 * best.height.abs() {
                    break;
                }
                (halvings, step) = (halvings + 1, step.map(|x| 0.5 * x));
            }
        }
        best
    }
}

/// A polynomial with these coefficients, by Horner's rule.
fn horner(terms: &[f64], cut: Truncation, s: [f64; 2]) -> f64 {
    let degree = cut.degree(terms.len());
    let line = |j: usize| {
        (j..=degree)
            .rev()
            .fold(0.0, |sum, k| sum * s[0] + terms[cut.start(k) + j])
    };
    (0..=cut.last(degree))
        .rev()
        .fold(0.0, |sum, j| sum * s[1] + line(j))
}
