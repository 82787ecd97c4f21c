//! A linear model as inequalities in the unknowns x and the objective t.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHasher};

use crate::arithmetic::round::sub_up;
use crate::arithmetic::{Interval, Lanes, WIDTH, dispatch};
use crate::eval::{AffinePiece, AffineSlope};

/// The inequality `sign * a·x - share * t <= bound`: one side of a row.
///
/// For some real `a` within the row's radii, it holds at every candidate x with t its objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct HalfSpace {
    pub row: usize,
    pub negated: bool,
}

impl HalfSpace {
    pub fn plain(row: usize) -> Self {
        let negated = false;
        Self { row, negated }
    }

    /// Its place in a list that has both sides of each row.
    pub fn index(self) -> usize {
        2 * self.row + usize::from(self.negated)
    }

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

/// A row of the system: two inequalities with the same slopes.
#[derive(Debug)]
pub(crate) struct Slab {
    /// Where its slopes are stored.
    span: Range<usize>,
    /// The factor of t: one in the objective, and zero in a constraint or a face.
    pub share: f64,
    /// Plain, then negated. A side that the model does not have is infinite.
    pub bounds: [f64; 2],
    /// How far below those the true bounds may be.
    pub leeway: f64,
    /// Whether it is an equation of the model. Its two sides then have the same true slopes.
    pub is_equation: bool,
    /// For each side, the row of the model and the sign with which it stands there.
    origins: [Option<(u32, f64)>; 2],
}

/// The first rows are the faces of the region, one for each unknown. The next is the *floor*, a
/// lower bound of t alone. The model's rows follow.
///
/// Slopes are stored eight to a vector, and only the vectors in which a row has an unknown. So
/// the same loops serve dense rows and sparse ones.
#[derive(Debug)]
pub(crate) struct LinearSystem {
    region: Vec<Interval>,
    rows: Vec<Slab>,
    /// For each stored vector, which eight unknowns it belongs to.
    places: Vec<u32>,
    mids: Vec<Lanes>,
    radii: Vec<Lanes>,
    /// The rows by a hash of their slopes.
    known: FxHashMap<u64, usize>,
}

impl LinearSystem {
    /// With room for about this many rows and vectors.
    pub fn new(region: &[Interval], interior: &[Interval], rows: usize, vectors: usize) -> Self {
        let (rows, vectors) = (rows + region.len() + 1, vectors + region.len());
        let mut system = Self {
            region: region.to_vec(),
            rows: Vec::with_capacity(rows),
            places: Vec::with_capacity(vectors),
            mids: Vec::with_capacity(vectors),
            radii: Vec::with_capacity(vectors),
            known: FxHashMap::with_capacity_and_hasher(rows, Default::default()),
        };
        for (j, (outer, inner)) in (0..).zip(region.iter().zip(interior)) {
            let span = system.store(&[(j, 1.0, 0.0)], 1.0);
            system.rows.push(Slab {
                bounds: [outer.hi, -outer.lo],
                leeway: sub_up(outer.hi, inner.hi).max(sub_up(inner.lo, outer.lo)),
                ..Slab::new(span, 0.0)
            });
        }
        system.rows.push(Slab::new(0..0, 1.0));
        system
    }

    #[inline(always)]
    pub fn rows(&self) -> &[Slab] {
        &self.rows
    }

    pub fn region(&self) -> &[Interval] {
        &self.region
    }

    pub fn unknowns(&self) -> usize {
        self.region.len()
    }

    pub fn floor(&self) -> HalfSpace {
        HalfSpace::plain(self.unknowns())
    }

    /// The number of stored vectors.
    pub(super) fn size(&self) -> usize {
        self.mids.len()
    }

    /// Adds the fact that a piece is at most t, or at most zero if its row is not in the objective.
    /// So is minus the piece, if it is the whole of a row with two sides.
    ///
    /// Rows with the same slopes up to sign become one, so that a residual costs the same
    /// however it is spelled. An equation stays apart.
    pub fn add(&mut self, piece: AffinePiece) {
        let first = piece.slopes.iter().find(|&&(_, mid, _)| mid != 0.0);
        let turn = first.map_or(1.0, |(_, mid, _)| mid.signum());
        let span = self.store(piece.slopes, turn);
        let row = if piece.role.is_equation() && piece.is_whole {
            self.rows.push(Slab {
                is_equation: true,
                ..Slab::new(span, 0.0)
            });
            self.rows.len() - 1
        } else {
            self.find_or_keep(span, f64::from(piece.role.is_in_objective()))
        };
        let (row, constant) = (&mut self.rows[row], piece.constant);
        row.leeway = row.leeway.max(constant.width());
        let count = 1 + usize::from(piece.role.is_two_sided() && piece.is_whole);
        for &(sign, bound) in &[(1.0, -constant.lo), (-1.0, constant.hi)][..count] {
            let side = usize::from(sign != turn);
            if bound < row.bounds[side] {
                (row.bounds[side], row.origins[side]) = (bound, Some((piece.row, sign)));
            }
        }
    }

    fn store(&mut self, slopes: &[AffineSlope], sign: f64) -> Range<usize> {
        let start = self.size();
        let place = |&(unknown, ..): &AffineSlope| unknown / WIDTH as u32;
        for group in slopes.chunk_by(|a, b| place(a) == place(b)) {
            let (mut mids, mut radii) = (Lanes::ZERO, Lanes::ZERO);
            for &(unknown, mid, radius) in group {
                let lane = unknown as usize % WIDTH;
                // Adding zero turns -0 into 0.
                (mids.0[lane], radii.0[lane]) = (sign * mid + 0.0, radius);
            }
            self.places.push(place(&group[0]));
            self.mids.push(mids);
            self.radii.push(radii);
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
        let is_twin = |row: &&Slab| {
            row.share == share
                && self.places[row.span.clone()] == self.places[span.clone()]
                && self.mids[row.span.clone()] == self.mids[span.clone()]
        };
        let Some(twin) = self.rows.get(found).filter(is_twin) else {
            self.rows.push(Slab::new(span, share));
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

    /// Sets the floor, given a lower bound of the objective. It goes well below that bound, which
    /// may be the optimum: the floor would then take all the weight, and no row would be pinned down.
    ///
    /// A residual keeps t above zero, and any row with two sides does the like. Those may have
    /// different slopes within its radii r. Their sum says that 2t is at least minus the two bounds,
    /// less 2r·|x|.
    pub fn finish(&mut self, least: f64, has_residual: bool) {
        self.known = FxHashMap::default();
        let mut least = least - (1e-3 * least.abs()).max(1e-100);
        if has_residual {
            least = least.max(0.0);
        }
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

    pub fn bound(&self, inequality: HalfSpace) -> f64 {
        self.rows[inequality.row].bounds[usize::from(inequality.negated)]
    }

    pub fn share(&self, inequality: HalfSpace) -> f64 {
        self.rows[inequality.row].share
    }

    /// The distance between the two sides of a row, with the objective at `t`.
    #[inline(always)]
    pub fn width(&self, row: usize, t: f64) -> f64 {
        let Slab { bounds, share, .. } = self.rows[row];
        bounds[0] + bounds[1] + 2.0 * share * t
    }

    /// `None` for a face and for the floor.
    pub fn origin(&self, inequality: HalfSpace) -> Option<(u32, f64)> {
        self.rows[inequality.row].origins[usize::from(inequality.negated)]
    }

    /// The slopes of a row.
    #[inline(always)]
    pub fn slopes(&self, row: usize) -> Slopes<'_> {
        let span = self.rows[row].span.clone();
        Slopes {
            places: &self.places[span.clone()],
            mids: &self.mids[span.clone()],
            radii: &self.radii[span],
        }
    }

    /// The float products of an inequality's left side with some steps. Their parts in x lie one
    /// after another in `edges`, and their parts in t are the `rises`.
    pub fn multiply(
        &self,
        inequality: HalfSpace,
        edges: &[Lanes],
        rises: impl Iterator<Item = f64>,
        products: &mut [f64],
    ) {
        let (slopes, share) = (self.slopes(inequality.row), self.share(inequality));
        dispatch(
            #[inline(always)]
            || {
                let edges = edges.chunks_exact(self.unknowns().div_ceil(WIDTH));
                for ((product, rise), edge) in products.iter_mut().zip(rises).zip(edges) {
                    *product = inequality.sign() * slopes.dot(edge) - share * rise;
                }
            },
        );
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

impl Slab {
    fn new(span: Range<usize>, share: f64) -> Self {
        Self {
            span,
            share,
            bounds: [f64::INFINITY; 2],
            leeway: 0.0,
            is_equation: false,
            origins: [None; 2],
        }
    }
}

/// The slopes of one row.
#[derive(Clone, Copy)]
pub(crate) struct Slopes<'a> {
    places: &'a [u32],
    mids: &'a [Lanes],
    radii: &'a [Lanes],
}

impl Slopes<'_> {
    /// The product of their midpoints with a point, in floats.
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

    /// The product of `sizes` with the radii plus `share` of the midpoints, in floats. The smallest
    /// normal double makes up for an underflow in that share.
    #[inline(always)]
    pub fn doubt_at(self, sizes: &[Lanes], share: f64) -> f64 {
        let mut sum = Lanes::ZERO;
        for ((&place, &mid), &radius) in self.places.iter().zip(self.mids).zip(self.radii) {
            let least = mid
                .eq(Lanes::ZERO)
                .select(Lanes::ZERO, Lanes::splat(f64::MIN_POSITIVE));
            sum += (mid.abs() * share + radius + least) * sizes[place as usize];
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
