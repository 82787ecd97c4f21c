//! A close look at one point, in any precision.
//!
//! A fit with a tiny error is hard for doubles twice over: its rows are small differences of large
//! numbers, and their gradients are nearly dependent. A [`Lens`] removes both troubles. It moves the
//! origin to the point, and takes as axes the steps that each change one chosen row by 1. With
//! x = centre + Σ u·axis, each row is then a small constant plus slopes of modest size times u.
//! Only those need high precision, and all that follows is done in doubles.
//!
//! [`rows`] evaluates the model, [`focus`] encloses the points that matter, and [`unique`] may show
//! that just one of them is a minimizer.

mod focus;
mod rows;
mod unique;

pub(crate) use focus::{Focus, FocusGuess};
use rows::PreciseRow;
pub(crate) use rows::PreciseRows;

use crate::arithmetic::constant::{Constant, Long};
use crate::arithmetic::{Coefficient, Interval, Numeric};
use crate::eval::precise;
use crate::model::continuum::Site;
use crate::model::program::Op;
use crate::model::{Inequality, Model, RowCode};

/// A centre and axes. Nothing is assumed of the axes.
#[derive(Clone)]
pub(crate) struct Lens<N> {
    /// It holds the exact value of each pinned unknown.
    pub centre: Vec<N>,
    /// One for each free unknown, and zero in the pinned ones.
    pub axes: Vec<Vec<N>>,
    /// The size that a face of the region is scaled to.
    pub unit: f64,
}

/// An inequality seen through a lens. At each candidate of some box, it has the value
/// `value + a·u / (1 + b·u)`, for some a in `slopes` and b in those of the divisor.
#[derive(Clone, Debug)]
pub(crate) struct LensRow {
    pub inequality: Inequality,
    pub value: Interval,
    pub slopes: Vec<Interval>,
    divisor: Option<Divisor>,
}

/// A divisor, over its value at the centre.
#[derive(Clone, Debug)]
struct Divisor {
    slopes: Vec<Interval>,
    is_positive: bool,
    /// The continuum at all of whose samples it has one sign, if there is one.
    steady_in: Option<usize>,
}

/// The division in a row that is a fraction, times and plus constants.
fn outer_division(code: &RowCode, mut node: usize) -> Option<(usize, usize, usize)> {
    loop {
        let (a, b) = code.ops[node].positions(node);
        node = match (code.ops[node], code.varies[a], code.varies[b]) {
            (Op::Div(..), _, true) => return Some((node, a, b)),
            (Op::Neg(_), ..)
            | (Op::Add(..) | Op::Sub(..) | Op::Mul(..) | Op::Div(..), true, false) => a,
            (Op::Add(..) | Op::Sub(..) | Op::Mul(..), false, true) => b,
            _ => return None,
        };
    }
}

impl<N: Coefficient> PreciseRow<N> {
    /// The derivative of the row by a node above which it is linear.
    fn factor_of(&self, node: usize, nodes: &[N]) -> N {
        let (mut at, mut factor) = (self.signed, nodes[0].double(1.0));
        while at != node {
            let op = self.code.ops[at];
            let (a, b) = op.positions(at);
            let is_first = self.code.varies[a];
            factor = factor.times(&precise::partial(
                op,
                [&nodes[a], &nodes[b], &nodes[at]],
                is_first,
            ));
            at = if is_first { a } else { b };
        }
        factor
    }
}

/// A constant of the model, as precisely as it is known.
pub(crate) fn precisely<N: Coefficient>(constant: &Constant, bits: usize) -> N {
    N::of_long(&match constant.exact() {
        Some(number) => Long::of_rational(number, bits),
        None => Long::of_interval(constant.enclosure(), bits),
    })
}

impl<N: Coefficient> Lens<N> {
    /// The slopes along the axes, from a gradient. `scale` multiplies an entry by a number.
    fn along<T: Numeric>(
        &self,
        gradient: &[Option<T>],
        scale: impl Fn(&T, &N) -> T,
    ) -> Vec<Option<T>> {
        let slope = |axis: &Vec<N>| {
            let pairs = gradient
                .iter()
                .zip(axis)
                .filter(|(_, step)| !step.is_zero());
            let terms = pairs.filter_map(|(slope, step)| Some(scale(slope.as_ref()?, step)));
            terms.reduce(|sum, term| sum.plus(&term))
        };
        self.axes.iter().map(slope).collect()
    }

    fn slopes(&self, gradient: &[Option<N>]) -> Option<Vec<Interval>> {
        let slopes = self.along(gradient, N::times).into_iter();
        let ranges = slopes.map(|slope| slope.map_or(Interval::ZERO, |it| it.range()));
        ranges
            .map(|range| range.is_bounded().then_some(range))
            .collect()
    }

    /// The point at these coordinates, or a box that holds all such points.
    pub fn point(&self, u: &[Interval]) -> Vec<N> {
        let coordinate = |(j, centre): (usize, &N)| {
            let steps = self
                .axes
                .iter()
                .zip(u)
                .map(|(axis, &u)| axis[j].times(&centre.constant(u)));
            steps.fold(centre.clone(), |sum, step| sum.plus(&step))
        };
        self.centre.iter().enumerate().map(coordinate).collect()
    }

    /// The factor of a face's inequality.
    pub fn face_scale(model: &Model, unknown: usize, unit: f64) -> f64 {
        (unit / model.region()[unknown].width()).clamp(1e-200, 1e200)
    }

    /// An inequality over a box that holds the centre, or else at the centre alone. `None` if its
    /// slopes have no bound there.
    ///
    /// A fraction p/q changes by (Δp - (p/q) Δq) / q, with the p/q of the centre and the new q. So the
    /// slopes of a rational fit are the same on every box.
    pub fn row(
        &self,
        rows: &mut PreciseRows<N>,
        g: Inequality,
        zone: Option<&[N]>,
    ) -> Option<LensRow> {
        let instance = rows.instance().clone();
        let (model, j) = (&instance.model, g.index());
        let (value, slopes, divisor) = if g.is_face() {
            let face: N = precisely(
                &model.bounds()[j][usize::from(!g.is_negated())],
                rows.bits(),
            );
            let scale = Self::face_scale(model, j, self.unit);
            let slopes = self.axes.iter().map(|axis| axis[j].range() * scale);
            (
                self.centre[j].minus(&face).range() * scale,
                slopes.collect(),
                None,
            )
        } else {
            let row = rows
                .row(j)
                .filter(|row| row.inequalities().any(|own| own == g))?;
            let here = row.nodes(&self.centre);
            let over = zone.map(|zone| row.nodes(zone));
            let (code, value, over) = (
                &row.code,
                row.signed_value(&here)?,
                over.as_ref().unwrap_or(&here),
            );
            match outer_division(code, row.signed) {
                None => (value, self.slopes(&row.gradient(over)?)?, None),
                Some((node, p, q)) => {
                    let inverse = here[q].inverse();
                    let factor = row.factor_of(node, &here).times(&inverse);
                    let weights = [(q, factor.times(&here[node]).negated()), (p, factor)];
                    let is_steady =
                        |site: &Site| model.continua()[site.continuum].is_steady_at(site.at);
                    let site = model.site(j).filter(is_steady).map(|site| site.continuum);
                    let divisor = Divisor {
                        is_positive: (over[q].range() * here[q].range()).lo > 0.0,
                        slopes: self.slopes(&precise::gradient(code, over, [(q, inverse)])?)?,
                        steady_in: site
                            .filter(|&k| model.continua()[k].steady_divisors().any(|it| it == q)),
                    };
                    (
                        value,
                        self.slopes(&precise::gradient(code, over, weights)?)?,
                        Some(divisor),
                    )
                }
            }
        };
        let plain = LensRow {
            inequality: g,
            value,
            slopes,
            divisor,
        };
        Some(if g.is_negated() {
            plain.opposite(g)
        } else {
            plain
        })
    }
}

impl LensRow {
    /// Minus this row, which is that of `inequality`.
    pub fn opposite(&self, inequality: Inequality) -> Self {
        Self {
            inequality,
            value: -self.value,
            slopes: self.slopes.iter().map(|&slope| -slope).collect(),
            divisor: self.divisor.clone(),
        }
    }

    /// How far below its limit it lies at the centre.
    pub fn room(&self, level: f64) -> Interval {
        -self.value
            + if self.inequality.is_objective() {
                level
            } else {
                0.0
            }
    }

    /// The row rises by `change` just where these slopes times u are `change`.
    pub fn cleared(&self, change: Interval) -> Vec<Interval> {
        let Some(divisor) = &self.divisor else {
            return self.slopes.clone();
        };
        self.slopes
            .iter()
            .zip(&divisor.slopes)
            .map(|(&a, &b)| a - change * b)
            .collect()
    }

    /// Encloses a / (1 + b·u) over some steps.
    fn chords(&self, steps: &[Interval]) -> Vec<Interval> {
        let change =
            |divisor: &Divisor| divisor.slopes.iter().zip(steps).map(|(&b, &u)| b * u).sum();
        let divisor = self.divisor.as_ref().map_or(Interval::ZERO, change) + 1.0;
        self.slopes.iter().map(|&slope| slope / divisor).collect()
    }
}
