//! A function of the real indices on one piece of their range, as two series.
//!
//! One holds its Taylor coefficients at the centre s = 0. The other encloses those at every point of
//! the piece, and so gives Lagrange's remainder. A coefficient that may not exist is unbounded.

use super::series::Truncation;
use crate::arithmetic::{Coefficient, Function, Interval, Numeric, Regularity};

/// The piece on which a form holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chart {
    pub cut: Truncation,
    /// The range of each variable s. It holds 0 and lies within [-1, 1].
    pub span: [Interval; 2],
    /// Whether the centre is left out, so that zeros there may be divided by. There is then just one
    /// variable, and it is not negative.
    pub has_hole: bool,
}

/// The function that is the series, over s to the power `pole`.
#[derive(Clone, Debug)]
pub(crate) struct TaylorForm<N> {
    chart: Chart,
    pole: usize,
    centre: Vec<N>,
    over: Vec<Interval>,
}

/// Applies one formula to both series of some forms.
macro_rules! both {
    ($first:ident $(, $other:ident)* => $formula:expr) => {
        TaylorForm {
            chart: $first.chart,
            pole: $first.pole,
            centre: { let $first = &$first.centre[..]; $(let $other = &$other.centre[..];)* $formula },
            over: { let $first = &$first.over[..]; $(let $other = &$other.over[..];)* $formula },
        }
    };
}

impl<N: Coefficient> TaylorForm<N> {
    pub fn of_constant(chart: Chart, value: N) -> Self {
        Self {
            chart,
            pole: 0,
            over: vec![value.range()],
            centre: vec![value],
        }
    }

    pub fn chart(&self) -> Chart {
        self.chart
    }

    /// One of the variables.
    pub fn variable(&self, axis: usize) -> Self {
        let mut s = self.double(0.0);
        for other in 0..self.chart.cut.axes {
            s.centre.push(s.centre[0].double(f64::from(other == axis)));
            s.over.push(Interval::point(f64::from(other == axis)));
        }
        s.over[0] = self.chart.span[axis];
        s
    }

    /// The same, if its value at the centre is known to be this.
    pub fn with_value(self, value: f64) -> Self {
        let value = self.centre[0].double(value);
        self.starting(value)
    }

    fn starting(mut self, value: N) -> Self {
        if self.pole == 0 {
            self.centre[0] = value;
        }
        self.tightened()
    }

    /// The same, if its values are known to lie in `range`.
    pub fn within(mut self, range: Interval) -> Self {
        let both = self.over[0].intersect(range);
        if self.pole == 0 && !both.is_empty() {
            self.over[0] = both;
        }
        self
    }

    /// Its Taylor polynomial of the least degree whose remainder is within `tolerance`, or else
    /// with the least remainder. The coefficients of the last degree hold that remainder.
    pub fn polynomial(&self, tolerance: f64) -> Vec<Interval> {
        let cut = self.chart.cut;
        if self.pole > 0 {
            return vec![self.range()];
        }
        let (mut best, mut least) = (0, self.over[0].rad());
        for degree in 1..=cut.degree(self.over.len()) {
            let last = &self.over[cut.start(degree)..cut.start(degree + 1)];
            let reach = self.chart.span[0].mag().max(self.chart.span[1].mag());
            let remainder = last.iter().map(|it| it.rad()).sum::<f64>() * reach.powi(degree as i32);
            if least <= tolerance || !last.iter().all(|it| it.is_bounded()) {
                break;
            } else if remainder < least {
                (best, least) = (degree, remainder);
            }
        }
        let first = self.centre[..cut.start(best)].iter().map(N::range);
        first
            .chain(
                self.over[cut.start(best)..cut.start(best + 1)]
                    .iter()
                    .copied(),
            )
            .collect()
    }

    /// What no smaller piece would take off its error.
    pub fn noise(&self) -> f64 {
        self.centre[0].radius()
    }

    /// How often it vanishes at the centre of a piece that begins there, and its series over so
    /// many factors s.
    ///
    /// The k-th coefficient of g(s)/s at any point is a mean of the next one of g, between that
    /// point and the centre. So both series just move down.
    pub fn stripped(&self) -> (usize, Self) {
        let (mut zeros, mut rest) = (
            0,
            Self {
                pole: 0,
                ..self.clone()
            },
        );
        while rest.has_zero() {
            zeros += 1;
            rest.move_down();
        }
        (zeros, rest.tightened())
    }

    fn has_zero(&self) -> bool {
        let is_anchored = self.chart.cut.axes == 1 && self.chart.span[0].lo == 0.0;
        is_anchored && self.centre.len() > 1 && self.centre[0].is_zero()
    }

    fn move_down(&mut self) {
        if self.centre.len() > self.chart.cut.order {
            self.centre.push(self.centre[0].constant(Interval::ENTIRE));
            self.over.push(Interval::ENTIRE);
        }
        self.centre.remove(0);
        self.over.remove(0);
    }

    /// The series times s to this power.
    fn raised(&self, power: usize) -> Self {
        let (cut, mut z) = (self.chart.cut, self.clone());
        for _ in 0..power {
            let s = z.variable(0);
            z = both!(z, s => cut.product(z, s));
        }
        z
    }

    /// Cancels zeros against the pole. Then it narrows the second series from the top down: by the
    /// mean value theorem, a coefficient is that at the centre plus its slopes times s.
    fn tightened(mut self) -> Self {
        while self.pole > 0 && self.has_zero() {
            self.pole -= 1;
            self.move_down();
        }
        if self.over == [Interval::ZERO] {
            self.pole = 0;
        }
        let Chart { cut, span, .. } = self.chart;
        for k in (0..cut.degree(self.over.len())).rev() {
            for j in 0..=cut.last(k) {
                let (own, next) = (cut.start(k) + j, cut.start(k + 1) + j);
                let mut range = self.centre[own].range();
                range += self.over[next] * (span[0] * (k - j + 1) as f64);
                if cut.axes == 2 {
                    range += self.over[next + 1] * (span[1] * (j + 1) as f64);
                }
                if range.is_bounded() && !self.over[own].intersect(range).is_empty() {
                    self.over[own] = self.over[own].intersect(range);
                }
            }
        }
        self
    }

    /// `function` of it, where that is smooth on the whole piece.
    fn smooth(&self, function: Function) -> Self {
        use Function::*;
        let (u, cut) = (self, self.chart.cut);
        let value = || u.centre[0].call(function);
        match function {
            Exp => both!(u => cut.exp(u)),
            Exp2 => u.times(&u.double(2.0).call(Log)).call(Exp),
            Expm1 => u.call(Exp).shifted(-1.0).starting(value()),
            Sqrt => both!(u => cut.root(u, Sqrt, 2.0)),
            Cbrt => both!(u => cut.root(u, Cbrt, 3.0)),
            Sin => both!(u => cut.wave(u, [Sin, Cos], [1.0, -1.0])),
            Cos => both!(u => cut.wave(u, [Cos, Sin], [-1.0, 1.0])),
            Sinh => both!(u => cut.wave(u, [Sinh, Cosh], [1.0, 1.0])),
            Cosh => both!(u => cut.wave(u, [Cosh, Sinh], [1.0, 1.0])),
            Tan => u.call(Sin).over(&u.call(Cos)),
            Tanh if u.range().mid() < 0.0 => u.negated().call(Tanh).negated(),
            Tanh => {
                let small = u.scaled(-2.0).call(Exp);
                small
                    .shifted(1.0)
                    .inverse()
                    .scaled(2.0)
                    .shifted(-1.0)
                    .starting(value())
            }
            Sinc if u.range().mag() <= 1.0 => both!(u => cut.sinc(u)),
            Sinc => u.call(Sin).over(u),
            Abs => u.scaled(u.range().mid().signum()),
            // The slopes of these need only the argument.
            Log | Log2 | Log10 | Log1p | Asin | Acos | Atan | Asinh | Acosh | Atanh | Erf
            | Erfc => {
                let slope = u.slope(function, u);
                match slope.pole {
                    0 => both!(u, slope => cut.integral(u[0].call(function), u, slope)),
                    _ => u.rough(Interval::ENTIRE),
                }
            }
        }
    }

    /// `function` of it, where the piece reaches a kink or the edge of the domain. If that is only
    /// at its end, the result may still be smooth in s.
    fn at_edge(&self, function: Function) -> Option<Self> {
        use Function::*;
        let (u, x) = (self, self.range());
        let (zeros, rest) = u.stripped();
        let half_angle = |room: Self, inner: Function| {
            let root = room.scaled(0.5).call(Sqrt);
            (root.range().mag() < 0.9).then(|| root.call(inner).scaled(2.0))
        };
        match function {
            Abs if x.lo >= 0.0 || rest.range().lo >= 0.0 => Some(u.clone()),
            Abs if x.hi <= 0.0 || rest.range().hi <= 0.0 => Some(u.negated()),
            Sqrt if zeros % 2 == 0 && rest.range().lo > 0.0 => {
                Some(rest.call(Sqrt).raised(zeros / 2))
            }
            Acos | Asin if x.mid() < 0.0 => match u.negated().at_edge(function)? {
                mirrored if function == Asin => Some(mirrored.negated()),
                mirrored => Some(u.half_pi().scaled(2.0).minus(&mirrored)),
            },
            Acos => half_angle(u.negated().shifted(1.0), Asin),
            Asin => Some(u.half_pi().minus(&u.at_edge(Acos)?)),
            Acosh => half_angle(u.shifted(-1.0), Asinh),
            _ => None,
        }
    }
}

impl<N: Coefficient> Numeric for TaylorForm<N> {
    fn range(&self) -> Interval {
        match self.pole {
            0 => self.over[0],
            _ if self.chart.span[0].hi == 0.0 => Interval::ENTIRE,
            pole => self.over[0] / self.chart.span[0].powi(pole as i32),
        }
    }

    fn constant(&self, value: Interval) -> Self {
        Self::of_constant(self.chart, self.centre[0].constant(value))
    }

    fn rough(&self, range: Interval) -> Self {
        let cut = self.chart.cut;
        let range = if range.is_empty() {
            Interval::ENTIRE
        } else {
            range
        };
        let mut z = self.constant(range);
        z.centre.resize(
            cut.start(cut.order + 1),
            z.centre[0].constant(Interval::ENTIRE),
        );
        z.over.resize(z.centre.len(), Interval::ENTIRE);
        z.over[0] = range;
        z
    }

    fn plus(&self, other: &Self) -> Self {
        let (a, b, cut) = (self, other, self.chart.cut);
        if a.pole < b.pole {
            return b.plus(a);
        } else if a.pole > b.pole {
            return a.plus(&Self {
                pole: a.pole,
                ..b.raised(a.pole - b.pole)
            });
        }
        both!(a, b => cut.sum(a, b)).tightened()
    }

    fn negated(&self) -> Self {
        let u = self;
        both!(u => u.iter().map(Numeric::negated).collect())
    }

    fn times(&self, other: &Self) -> Self {
        let (a, b, cut) = (self, other, self.chart.cut);
        let product = both!(a, b => cut.product(a, b));
        Self {
            pole: a.pole + b.pole,
            ..product
        }
        .tightened()
    }

    fn over(&self, other: &Self) -> Self {
        let cut = self.chart.cut;
        let (zeros, b) = if self.chart.has_hole {
            other.stripped()
        } else {
            (0, other.clone())
        };
        if b.over[0].contains(0.0) {
            return self.rough(self.range() / other.range());
        }
        // The zeros of the dividend go first, while their neighbours are still exact.
        let a = Self {
            pole: self.pole + zeros,
            ..self.raised(other.pole)
        }
        .tightened();
        both!(a, b => cut.quotient(a, b)).tightened()
    }

    fn call(&self, function: Function) -> Self {
        let (x, z) = (self.range(), self.range().apply(function));
        let form = match function.regularity(x) {
            _ if self.pole > 0 => None,
            _ if self.centre.len() == 1 => {
                Some(Self::of_constant(self.chart, self.centre[0].call(function)))
            }
            Regularity::Smooth => Some(self.smooth(function).tightened()),
            _ => self.at_edge(function),
        };
        form.map_or_else(|| self.rough(z), |form| form.within(z))
    }
}
