//! A linear model as inequalities in the unknowns x and the objective t.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHasher};

use crate::interval::Interval;
use crate::lanes::{Lanes, WIDTH};

/// The inequality `sign * a·x - share * t <= bound`: one side of a row.
///
/// For some real `a` within the row's radii, it holds at every candidate x with t its objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Inequality {
    pub row: usize,
    pub negated: bool,
}

impl Inequality {
    pub fn sign(self) -> f64 {
        if self.negated { -1.0 } else { 1.0 }
    }

    pub fn opposite(self) -> Self {
        Self {
            negated: !self.negated,
            ..self
        }
    }
}

/// A row of the model, and the sign with which it stands in an inequality.
pub(super) type Origin = (u32, f64);

/// Two inequalities with the same slopes.
#[derive(Clone, Debug)]
pub(super) struct Row {
    /// Where its slopes are stored.
    span: Range<usize>,
    /// The factor of t: one in the objective, and zero in a constraint or a face.
    pub share: f64,
    /// Plain, then negated. A side that the model does not have is infinite.
    pub bounds: [f64; 2],
    origins: [Option<Origin>; 2],
}

/// The first rows are the faces of the region, one for each unknown. The next is the *floor*, a
/// lower bound of t alone. The model's rows follow.
///
/// Slopes are stored eight to a vector, and only the vectors in which a row has an unknown. So
/// the same loops serve dense rows and sparse ones.
#[derive(Clone, Debug)]
pub(super) struct System {
    pub region: Vec<Interval>,
    pub rows: Vec<Row>,
    /// For each stored vector, which eight unknowns it belongs to.
    places: Vec<u32>,
    mids: Vec<Lanes>,
    radii: Vec<Lanes>,
    /// The rows by a hash of their slopes.
    known: FxHashMap<u64, usize>,
}

impl System {
    pub fn new(region: &[Interval]) -> Self {
        let mut system = Self {
            region: region.to_vec(),
            rows: Vec::new(),
            places: Vec::new(),
            mids: Vec::new(),
            radii: Vec::new(),
            known: FxHashMap::default(),
        };
        for (j, side) in region.iter().enumerate() {
            let span = system.store(&[(j as u32, Interval::ONE)]);
            system.rows.push(Row::new(span, 0.0, [side.hi, -side.lo]));
        }
        system.rows.push(Row::new(0..0, 1.0, [f64::INFINITY; 2]));
        system
    }

    pub fn unknowns(&self) -> usize {
        self.region.len()
    }

    pub fn floor(&self) -> Inequality {
        Inequality {
            row: self.unknowns(),
            negated: false,
        }
    }

    /// The number of stored vectors.
    pub fn size(&self) -> usize {
        self.mids.len()
    }

    /// Adds the fact that `sign * (slopes·x + constant)` is at most `share * t`, for each of the
    /// `signs`. The slopes are bounded, and their unknowns ascend.
    ///
    /// Rows with the same slopes up to sign become one, so that a residual costs the same
    /// however it is spelled.
    pub fn add(
        &mut self,
        slopes: &[(u32, Interval)],
        constant: Interval,
        share: f64,
        origin: u32,
        signs: impl Iterator<Item = f64>,
    ) {
        let span = self.store(slopes);
        let mut mids = slopes.iter().map(|(_, slope)| slope.mid());
        let turn = mids.find(|&mid| mid != 0.0).map_or(1.0, f64::signum);
        for vector in &mut self.mids[span.clone()] {
            // Adding zero turns -0 into 0.
            *vector = *vector * turn + 0.0;
        }
        let row = self.find_or_keep(span, share);
        let row = &mut self.rows[row];
        for sign in signs {
            let bound = if sign > 0.0 {
                -constant.lo
            } else {
                constant.hi
            };
            let side = usize::from(sign != turn);
            if bound < row.bounds[side] {
                (row.bounds[side], row.origins[side]) = (bound, Some((origin, sign)));
            }
        }
    }

    fn store(&mut self, slopes: &[(u32, Interval)]) -> Range<usize> {
        let start = self.size();
        for &(unknown, slope) in slopes.iter().filter(|(_, slope)| *slope != Interval::ZERO) {
            let (place, lane) = (unknown / WIDTH as u32, unknown as usize % WIDTH);
            if self.places[start..].last() != Some(&place) {
                self.places.push(place);
                self.mids.push(Lanes::ZERO);
                self.radii.push(Lanes::ZERO);
            }
            let last = self.size() - 1;
            (self.mids[last].0[lane], self.radii[last].0[lane]) = (slope.mid(), slope.rad());
        }
        start..self.size()
    }

    /// The row for the slopes that were stored last. A row that has them already takes them over,
    /// with radii that cover both.
    fn find_or_keep(&mut self, span: Range<usize>, share: f64) -> usize {
        let mut hasher = FxHasher::default();
        (share.to_bits(), &self.places[span.clone()]).hash(&mut hasher);
        for vector in &self.mids[span.clone()] {
            vector.0.map(f64::to_bits).hash(&mut hasher);
        }
        let found = *self.known.entry(hasher.finish()).or_insert(self.rows.len());
        let is_twin = |row: &&Row| {
            row.share == share
                && self.places[row.span.clone()] == self.places[span.clone()]
                && self.mids[row.span.clone()] == self.mids[span.clone()]
        };
        let Some(twin) = self.rows.get(found).filter(is_twin) else {
            self.rows.push(Row::new(span, share, [f64::INFINITY; 2]));
            return self.rows.len() - 1;
        };
        for (kept, new) in twin.span.clone().zip(span.clone()) {
            self.radii[kept] = self.radii[kept].max(self.radii[new]);
        }
        self.places.truncate(span.start);
        self.mids.truncate(span.start);
        self.radii.truncate(span.start);
        found
    }

    /// Sets the floor, given a lower bound of the objective.
    ///
    /// The two sides of a row may have different slopes within its radii r. Their sum says that
    /// 2t is at least minus the two bounds, less 2r·|x|.
    pub fn finish(&mut self, mut least: f64) {
        self.known = FxHashMap::default();
        for (index, row) in self.rows.iter().enumerate() {
            let [above, below] = row.bounds;
            if row.share > 0.0 && -0.5 * (above + below) > least {
                let doubt = self.entries(index);
                let doubt =
                    doubt.map(|(j, _, radius)| Interval::point(radius) * self.region[j].mag());
                least = least
                    .max(((Interval::point(above) + below) * -0.5 - doubt.sum::<Interval>()).lo);
            }
        }
        let floor = self.floor().row;
        self.rows[floor].bounds[0] = -least;
    }

    pub fn bound(&self, inequality: Inequality) -> f64 {
        self.rows[inequality.row].bounds[usize::from(inequality.negated)]
    }

    pub fn share(&self, inequality: Inequality) -> f64 {
        self.rows[inequality.row].share
    }

    /// The distance between the two sides of a row, with the objective at `t`.
    #[inline(always)]
    pub fn width(&self, row: usize, t: f64) -> f64 {
        let Row { bounds, share, .. } = self.rows[row];
        bounds[0] + bounds[1] + 2.0 * share * t
    }

    /// `None` for a face and for the floor.
    pub fn origin(&self, inequality: Inequality) -> Option<Origin> {
        self.rows[inequality.row].origins[usize::from(inequality.negated)]
    }

    /// The slopes of a row.
    #[inline(always)]
    pub fn slopes(&self, row: usize) -> Slopes<'_> {
        let span = self.rows[row].span.clone();
        Slopes {
            places: &self.places[span.clone()],
            mids: &self.mids[span],
        }
    }

    /// Each unknown of a row, with the midpoint and the radius of its slope.
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64, f64)> {
        let lanes = move |at: usize| {
            let first = self.places[at] as usize * WIDTH;
            (0..WIDTH)
                .map(move |lane| (first + lane, self.mids[at].0[lane], self.radii[at].0[lane]))
        };
        let entries = self.rows[row].span.clone().flat_map(lanes);
        entries.filter(|&(_, mid, radius)| mid != 0.0 || radius != 0.0)
    }
}

impl Row {
    fn new(span: Range<usize>, share: f64, bounds: [f64; 2]) -> Self {
        Self {
            span,
            share,
            bounds,
            origins: [None; 2],
        }
    }
}

/// The midpoints of a row's slopes.
#[derive(Clone, Copy)]
pub(super) struct Slopes<'a> {
    places: &'a [u32],
    mids: &'a [Lanes],
}

impl Slopes<'_> {
    /// The product with a point, in floats.
    #[inline(always)]
    pub fn dot(self, x: &[Lanes]) -> f64 {
        let mut sum = Lanes::ZERO;
        for (&place, mid) in self.places.iter().zip(self.mids) {
            sum = mid.mul_add(x[place as usize], sum);
        }
        sum.anchored().sum()
    }

    /// The sum of the sizes of the terms of that product.
    #[inline(always)]
    pub fn size_at(self, x: &[Lanes]) -> f64 {
        let mut sum = Lanes::ZERO;
        for (&place, &mid) in self.places.iter().zip(self.mids) {
            sum += (mid * x[place as usize]).abs();
        }
        sum.anchored().sum()
    }

    /// Raises each entry of `sizes` to the size of its slope times `factor`.
    #[inline(always)]
    pub fn raise(self, sizes: &mut [Lanes], factor: f64) {
        for (&place, mid) in self.places.iter().zip(self.mids) {
            let size = &mut sizes[place as usize];
            *size = (mid.abs() * factor).max(*size);
        }
    }
}
