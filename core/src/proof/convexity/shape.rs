//! How a value bends along the paths between points, and what each operation makes of that.
//!
//! Take a path from u to v, and the point z at a share t of the way. The *power mean* M_r of two
//! numbers a, b >= 0 is ((1 - t) a^r + t b^r)^(1/r). It grows with r: from the minimum at -∞, over
//! the geometric mean at 0 and the usual one at 1, to the maximum. So g(z) <= M_r(g(u), g(v)) says
//! that g is convex if r = 1, that its root is if r = 1/2, and that its logarithm is if r = 0. One
//! exponent thus covers norms, log-sum-exp, posynomials and quotients such as x²/y.

use crate::arithmetic::{Domain, Function, Interval, Regularity};

/// The exponent 1. In these units, the thirds, fifths and sevenths that powers give are exact.
const PLAIN: f64 = 720_720.0;

/// The exponent of a mean about which nothing is known. Comparisons with it fail, and `min` and
/// `max` pass it over.
const UNKNOWN: f64 = f64::NAN;

/// What holds of a value g between the ends of each path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Bend {
    Unknown,
    /// It is at most the larger of its values there.
    Quasiconvex,
    /// It is at most their weighted mean.
    Convex,
}

/// All that is known of a value g. It is defined all along each path at whose ends it is defined.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub range: Interval,
    pub is_constant: bool,
    /// That of g, and that of -g.
    pub up: Bend,
    pub down: Bend,
    /// Along each path, |g| is at most and at least the means with these exponents.
    most: f64,
    least: f64,
}

impl Shape {
    pub fn unknown(range: Interval) -> Self {
        Self {
            range,
            is_constant: false,
            up: Bend::Unknown,
            down: Bend::Unknown,
            most: UNKNOWN,
            least: UNKNOWN,
        }
    }

    pub fn constant(range: Interval) -> Self {
        Self {
            is_constant: true,
            ..Self::bent(range, Bend::Convex, Bend::Convex).sized(-f64::INFINITY, f64::INFINITY)
        }
    }

    /// A positive value whose logarithm changes evenly along the paths.
    pub fn geometric(range: Interval) -> Self {
        Self::unknown(range).sized(0.0, 0.0)
    }

    /// The square of a convex value that is not negative.
    pub fn square_of_norm(range: Interval) -> Self {
        Self::unknown(range.intersect(Interval::NON_NEGATIVE)).sized(0.5 * PLAIN, UNKNOWN)
    }

    pub fn bent(range: Interval, up: Bend, down: Bend) -> Self {
        Self::unknown(range).knowing(up, down)
    }

    pub fn knowing(mut self, up: Bend, down: Bend) -> Self {
        (self.up, self.down) = (self.up.max(up), self.down.max(down));
        self.sized(UNKNOWN, UNKNOWN)
    }

    /// Takes up two means, and carries what is known of g over to |g| and back.
    fn sized(mut self, most: f64, least: f64) -> Self {
        let exponent = |bend: Bend, loosest: f64| match bend {
            Bend::Unknown => UNKNOWN,
            Bend::Quasiconvex => loosest,
            Bend::Convex => PLAIN,
        };
        let bend = |exponent: f64, is_convex: bool| match is_convex {
            true => Bend::Convex,
            false if exponent.is_nan() => Bend::Unknown,
            false => Bend::Quasiconvex,
        };
        // |g| is the larger of g and -g.
        let of_size = exponent(self.up.min(self.down), f64::INFINITY);
        (self.most, self.least) = (self.most.min(most).min(of_size), self.least.max(least));
        let (up, down) = match self.sign() {
            Some(true) => (&mut self.up, &mut self.down),
            Some(false) => (&mut self.down, &mut self.up),
            None => return self,
        };
        self.most = self.most.min(exponent(*up, f64::INFINITY));
        self.least = self.least.max(exponent(*down, -f64::INFINITY));
        *up = bend(self.most, self.most <= PLAIN);
        *down = bend(self.least, self.least >= PLAIN);
        self
    }

    /// If it has one sign, zero aside, whether that is plus.
    pub fn sign(self) -> Option<bool> {
        (self.range.lo >= 0.0 || self.range.hi <= 0.0).then_some(self.range.lo >= 0.0)
    }

    pub fn is_affine(self) -> bool {
        self.up.min(self.down) == Bend::Convex
    }

    /// Whether g <= h at both ends of a path means that it holds all along, as the means grow with
    /// their exponents and with their arguments.
    pub fn stays_below(self, h: Self) -> bool {
        self.sign() == Some(true) && h.sign() == Some(true) && self.most <= h.least
    }

    pub fn negated(mut self) -> Self {
        (self.range, self.up, self.down) = (-self.range, self.down, self.up);
        self
    }

    /// By Minkowski's inequality, a sum of means is at most the mean of the sums up to the
    /// exponent 1, and at least that from there on.
    pub fn plus(self, b: Self, range: Interval) -> Self {
        let bend = |first: Bend, second: Bend| match first.min(second) {
            Bend::Quasiconvex if !self.is_constant && !b.is_constant => Bend::Unknown,
            bend => bend,
        };
        let (mut most, mut least) = (UNKNOWN, UNKNOWN);
        if self.sign().is_some() && self.sign() == b.sign() {
            if self.most <= PLAIN && b.most <= PLAIN {
                most = self.most.max(b.most);
            }
            if self.least >= PLAIN && b.least >= PLAIN {
                least = self.least.min(b.least);
            }
        }
        Self::bent(range, bend(self.up, b.up), bend(self.down, b.down)).sized(most, least)
    }

    pub fn times(self, b: Self, range: Interval) -> Self {
        let (g, factor) = if self.is_constant {
            (b, self)
        } else {
            (self, b)
        };
        if !factor.is_constant {
            let most = -of_product(-g.most, -factor.most);
            return Self::unknown(range).sized(most, of_product(g.least, factor.least));
        }
        let (up, down) = match factor.sign() {
            Some(true) => (g.up, g.down),
            Some(false) => (g.down, g.up),
            None => (g.up.min(g.down), g.up.min(g.down)),
        };
        Self::bent(range, up, down).sized(g.most, g.least)
    }

    /// `None` if it may be zero between points where it is not.
    pub fn reciprocal(self) -> Option<Self> {
        match self.is_constant {
            true => Some(Self::constant(self.range.recip())),
            false => self.power(-Interval::ONE, Interval::ONE, self.range.recip()),
        }
    }

    /// A value of the size |g|^(p/q), for a constant p and q > 0. Its means are those of |g|, with
    /// their exponents divided by p/q; a negative power turns them round.
    pub fn power(self, p: Interval, q: Interval, range: Interval) -> Option<Self> {
        let divided = |exponent: f64| match exponent.is_finite() {
            true => [(q * exponent / p).lo, (q * exponent / p).hi],
            false => [exponent * p.lo.signum(); 2],
        };
        let (most, least) = if p.lo > 0.0 {
            (self.most, self.least)
        } else if p.hi < 0.0 && !(self.least.is_nan() && self.range.contains(0.0)) {
            // No mean is zero unless the value at an end is.
            (self.least, self.most)
        } else {
            return None;
        };
        Some(Self::unknown(range).sized(divided(most)[1], divided(least)[0]))
    }

    /// Along the paths that end where it is positive, or not negative, a quasiconcave value stays
    /// so. `None` if it might not.
    pub fn above_zero(mut self, may_be_outside: bool) -> Option<Self> {
        self.range = self.range.intersect(Interval::NON_NEGATIVE);
        let stays = !may_be_outside || self.down >= Bend::Quasiconvex;
        (stays && !self.range.is_empty()).then(|| self.sized(UNKNOWN, UNKNOWN))
    }

    pub fn larger(self, b: Self, range: Interval) -> Self {
        if self.range.lo >= b.range.hi {
            self
        } else if b.range.lo >= self.range.hi {
            b
        } else {
            let are_sizes = self.sign() == Some(true) && b.sign() == Some(true);
            let most = match are_sizes && !self.most.is_nan() && !b.most.is_nan() {
                true => self.most.max(b.most),
                false => UNKNOWN,
            };
            Self::bent(range, self.up.min(b.up), Bend::Unknown).sized(most, UNKNOWN)
        }
    }

    /// A function of it. `None` if that may be undefined between points where it is defined.
    pub fn through(self, function: Function, range: Interval) -> Option<Self> {
        let regularity = function.regularity(self.range);
        let may_be_outside = regularity == Regularity::Partial;
        let g = match function.domain() {
            _ if function == Function::Log1p => {
                let sum = self.plus(Self::constant(Interval::ONE), self.range + 1.0);
                return sum.through(Function::Log, range);
            }
            Domain::Positive | Domain::NonNegative => self.above_zero(may_be_outside)?,
            _ if may_be_outside => return None,
            _ if function == Function::Abs => {
                return self.power(Interval::ONE, Interval::ONE, range);
            }
            _ if regularity < Regularity::Smooth => return Some(Self::unknown(range)),
            _ => self,
        };
        let slope = function.slope(g.range, range);
        let curvature = function.curvature(g.range, range, slope);
        let shape = Self::bent(
            range,
            g.under(slope, curvature),
            g.under(-slope, -curvature),
        );
        let convex_if = |holds: bool| if holds { Bend::Convex } else { Bend::Unknown };
        let geometric_if = |bend: Bend| if bend == Bend::Convex { 0.0 } else { UNKNOWN };
        match function {
            Function::Sqrt => g.power(Interval::ONE, Interval::point(2.0), range),
            Function::Cbrt if g.range.lo > 0.0 => {
                g.power(Interval::ONE, Interval::point(3.0), range)
            }
            Function::Exp | Function::Exp2 => {
                Some(shape.sized(geometric_if(g.up), geometric_if(g.down)))
            }
            Function::Log | Function::Log2 | Function::Log10 => {
                Some(shape.knowing(convex_if(g.most <= 0.0), convex_if(g.least >= 0.0)))
            }
            _ => Some(shape),
        }
    }

    /// The bend of a function of it that has these derivatives. A monotone function keeps
    /// quasiconvexity, and one that is also convex keeps convexity.
    fn under(self, slope: Interval, curvature: Interval) -> Bend {
        let kept = match (slope.lo >= 0.0, slope.hi <= 0.0) {
            _ if slope.is_empty() || curvature.is_empty() => return Bend::Unknown,
            _ if curvature.lo >= 0.0 && self.is_affine() => Bend::Convex,
            (true, _) => self.up,
            (_, true) => self.down,
            _ => Bend::Unknown,
        };
        match curvature.lo >= 0.0 {
            true => kept,
            false => kept.min(Bend::Quasiconvex),
        }
    }
}

/// By Hölder's inequality, M_p(a) M_q(b) >= M_r(ab) for 1/r = 1/p + 1/q, if p + q >= 0. Taken for
/// the reciprocals, it gives the reverse with all three exponents negated.
fn of_product(p: f64, q: f64) -> f64 {
    if !(p + q >= 0.0 && (p + q).is_finite()) {
        UNKNOWN
    } else if p == 0.0 || q == 0.0 {
        0.0
    } else if p + q == 0.0 {
        -f64::INFINITY
    } else {
        (Interval::point(p) * q / (Interval::point(p) + q)).lo
    }
}
