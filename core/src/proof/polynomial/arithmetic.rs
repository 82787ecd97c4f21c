//! Arithmetic on polynomials with an error bound, for eight rows at once.
//!
//! A model says: at every point that matters, the value is within `error` of the polynomial. The
//! coefficients are plain doubles, and every rounding made in computing them goes into `error`.

use super::curve::{self, MOST_DEGREE};
use super::plan::{Embedding, PolySlot, Product, SeriesPlan};
use crate::arithmetic::round::sub_up;
use crate::arithmetic::{Interval, Intervals, Lanes, dispatch};

/// The relative error of one rounding to nearest.
pub(crate) const ROUNDING: f64 = f64::EPSILON / 2.0;

/// Error terms are sums of non-negative floats, fewer than a million. This factor covers their
/// own roundings, and the second-order terms of `(1 + ROUNDING)^k`.
pub(crate) const SAFETY: f64 = 1.0 + 1e-9;

/// Covers every underflow.
pub(crate) const UNDERFLOW: f64 = 1e-250;

/// A coordinate over one box: its value is `centre + radius * ξ` for some ξ in [-1, 1].
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Axis {
    pub centre: f64,
    pub radius: f64,
}

impl Axis {
    pub fn over(range: Interval) -> Self {
        let (mut centre, mut radius) = (0.0, f64::INFINITY);
        if range.is_bounded() {
            centre = range.mid();
            radius = sub_up(range.hi, centre).max(sub_up(centre, range.lo));
        }
        Self { centre, radius }
    }

    /// The values for ξ in a range.
    pub fn at(self, xi: Interval) -> Interval {
        if self.radius.is_finite() {
            xi * self.radius + self.centre
        } else {
            Interval::ENTIRE
        }
    }
}

/// A polynomial model, less its coefficients.
#[derive(Clone, Copy)]
pub(crate) struct PolyModel {
    pub slot: PolySlot,
    pub error: Lanes,
    /// The sum of the sizes of the coefficients other than the constant, to within `SAFETY`.
    pub spread: Lanes,
    /// Holds the value at every point that matters.
    pub range: Intervals,
}

impl PolyModel {
    pub const BLANK: Self = Self {
        slot: PolySlot { start: 0, len: 0 },
        error: Lanes::ZERO,
        spread: Lanes::ZERO,
        range: Intervals::ENTIRE,
    };
}

/// The coefficients of all models of a block.
pub(crate) struct Store<'a> {
    pub coefficients: &'a mut [Lanes],
    pub degrees: &'a [u8],
    pub degree: usize,
}

impl Store<'_> {
    #[inline(always)]
    pub fn of(&self, slot: PolySlot) -> &[Lanes] {
        &self.coefficients[slot.start..][..slot.len]
    }

    /// A bound of the polynomial's size.
    #[inline(always)]
    fn size(&self, model: &PolyModel) -> Lanes {
        self.coefficients[model.slot.start].abs() + model.spread
    }

    /// The coefficients before a slot, which hold its operands, and the slot cleared.
    #[inline(always)]
    fn begin(&mut self, slot: PolySlot) -> (&[Lanes], &mut [Lanes]) {
        let (before, rest) = self.coefficients.split_at_mut(slot.start);
        let result = &mut rest[..slot.len];
        result.fill(Lanes::ZERO);
        (before, result)
    }

    /// `to += weight * from`, with one rounding in each coefficient.
    #[inline(always)]
    fn accumulate(&mut self, to: PolySlot, weight: Lanes, from: PolySlot, embedding: &Embedding) {
        let (before, rest) = self.coefficients.split_at_mut(to.start);
        for (&coefficient, &place) in before[from.start..].iter().zip(embedding) {
            let sum = &mut rest[place as usize];
            *sum = coefficient.mul_add(weight, *sum);
        }
    }

    /// Completes a model whose coefficients are in place. Lanes that overflowed, or whose error
    /// dwarfs both the polynomial and the range, are replaced by the range itself.
    fn finish(
        &mut self,
        slot: PolySlot,
        error: Lanes,
        range: Intervals,
        may_replace: bool,
    ) -> PolyModel {
        dispatch(
            #[inline(always)]
            move || {
                let coefficients = &mut self.coefficients[slot.start..][..slot.len];
                let mut spread = Lanes::ZERO;
                for coefficient in &coefficients[1..] {
                    spread += coefficient.abs();
                }
                let mut error = (error * SAFETY + Lanes::splat(UNDERFLOW)).anchored();
                let mut sound = (coefficients[0].abs() + spread + error).lt(Lanes::splat(1e300));
                if may_replace {
                    sound = sound & (error.le(spread) | (error * 2.0).le(range.hi - range.lo));
                }
                if !sound.all() {
                    let (centre, radius) = centre_and_radius(range);
                    for coefficient in &mut coefficients[1..] {
                        *coefficient = sound.select(*coefficient, Lanes::ZERO);
                    }
                    coefficients[0] = sound.select(coefficients[0], centre);
                    spread = sound.select(spread, Lanes::ZERO);
                    error = sound.select(error, radius);
                }
                let reach = ((spread + error) * SAFETY).anchored();
                let own = Intervals {
                    lo: (coefficients[0] - reach).down(),
                    hi: (coefficients[0] + reach).up(),
                };
                PolyModel {
                    slot,
                    error,
                    spread,
                    range: own.intersect(range),
                }
            },
        )
    }

    #[inline(always)]
    pub fn constant(&mut self, slot: PolySlot, range: Intervals) -> PolyModel {
        let (centre, radius) = centre_and_radius(range);
        self.coefficients[slot.start] = centre;
        PolyModel {
            slot,
            error: radius,
            spread: Lanes::ZERO,
            range,
        }
    }

    /// An unbounded coordinate has a model that says nothing.
    #[inline(always)]
    pub fn coordinate(&mut self, slot: PolySlot, axis: Axis, range: Intervals) -> PolyModel {
        let (radius, error) = match axis.radius.is_finite() {
            true => (axis.radius, 0.0),
            false => (0.0, f64::INFINITY),
        };
        self.coefficients[slot.start] = Lanes::splat(axis.centre);
        self.coefficients[slot.start + 1] = Lanes::splat(radius);
        PolyModel {
            slot,
            error: Lanes::splat(error),
            spread: Lanes::splat(radius),
            range,
        }
    }

    /// `signs[0] * a + signs[1] * b`, where each sign is 1, -1 or 0.
    pub fn sum(
        &mut self,
        slot: PolySlot,
        signs: [f64; 2],
        [a, b]: [&PolyModel; 2],
        places: &[Embedding; 2],
        range: Intervals,
    ) -> PolyModel {
        dispatch(
            #[inline(always)]
            move || {
                self.begin(slot);
                self.accumulate(slot, Lanes::splat(signs[0]), a.slot, &places[0]);
                let mut error = a.error;
                if signs[1] != 0.0 {
                    self.accumulate(slot, Lanes::splat(signs[1]), b.slot, &places[1]);
                    // Each sum is rounded once.
                    let size = self.coefficients[slot.start].abs() + a.spread + b.spread;
                    error = size.mul_add(Lanes::splat(ROUNDING), a.error + b.error);
                }
                self.finish(slot, error, range, false)
            },
        )
    }

    /// For weights α + β = 1 of one sign, max(a, b) - (αa + βb) is β(a - b) or α(b - a),
    /// whichever is not negative. The weights are those of the secant.
    pub fn larger(
        &mut self,
        slot: PolySlot,
        [a, b]: [&PolyModel; 2],
        places: &[Embedding; 2],
        range: Intervals,
    ) -> PolyModel {
        dispatch(
            #[inline(always)]
            move || {
                let difference = a.range - b.range;
                let above = difference.hi.max(Lanes::ZERO);
                let below = (-difference.lo).max(Lanes::ZERO);
                // Rounded to a multiple of 2^-52, so that the two weights sum to one exactly.
                let alpha = (above / (above + below)).max(Lanes::ZERO).min(Lanes::ONE);
                let alpha = ((alpha + Lanes::ONE) - Lanes::ONE).anchored();
                let beta = Lanes::ONE - alpha;
                let half_gap =
                    ((beta * above).max(Lanes::ZERO).max(alpha * below) * 0.5).anchored();
                self.begin(slot).1[0] = half_gap;
                self.accumulate(slot, alpha, a.slot, &places[0]);
                self.accumulate(slot, beta, b.slot, &places[1]);
                let size = (half_gap + alpha * self.size(a) + beta * self.size(b)).anchored();
                let error = half_gap + alpha * a.error + beta * b.error + size * (2.0 * ROUNDING);
                self.finish(slot, error, range, true)
            },
        )
    }

    #[inline(always)]
    pub fn product(
        &mut self,
        slot: PolySlot,
        [a, b]: [&PolyModel; 2],
        product: &Product,
        range: Intervals,
    ) -> PolyModel {
        let error = self.multiply(slot, a, b, product, 1.0);
        self.finish(slot, error, range, true)
    }

    /// Puts `factor * a * b` in the slot, for a factor of 1 or 2, and returns its error.
    fn multiply(
        &mut self,
        slot: PolySlot,
        a: &PolyModel,
        b: &PolyModel,
        product: &Product,
        factor: f32,
    ) -> Lanes {
        dispatch(
            #[inline(always)]
            move || {
                let (before, result) = self.begin(slot);
                let left = &before[a.slot.start..][..a.slot.len];
                let right = &before[b.slot.start..][..b.slot.len];
                for term in &product.terms {
                    let scaled = left[term.left as usize] * f64::from(term.weight * factor);
                    let sum = &mut result[term.to as usize];
                    *sum = scaled.mul_add(right[term.right as usize], *sum);
                }
                result[0] = (left[0] * f64::from(factor)).mul_add(right[0], result[0]);

                // The weights are powers of two, so a term is rounded only as it joins its sum.
                let others = left[0].abs() * b.spread + a.spread * (right[0].abs() + b.spread);
                let rounding = (others.mul_add(Lanes::splat(product.depth), result[0].abs())
                    * ROUNDING)
                    .anchored();
                // With true values x and y, xy - pq = (x - p) y + p (y - q).
                let size_of_b = (self.size(b) + b.error).min(b.range.mag());
                let size_of_a = self.size(a).min(a.range.mag() + a.error);
                let inherited = (a.error * size_of_b + b.error * size_of_a).anchored();
                let dropped = if product.truncates {
                    self.truncated(a.slot, b.slot)
                } else {
                    Lanes::ZERO
                };
                (rounding + inherited + dropped) * f64::from(factor)
            },
        )
    }

    /// A bound of the terms of a product that exceed the degree.
    #[inline(always)]
    fn truncated(&self, a: PolySlot, b: PolySlot) -> Lanes {
        // The size of all terms of `b` from each degree up.
        let mut from_degree = [Lanes::ZERO; MOST_DEGREE + 2];
        for (coefficient, &degree) in self.of(b).iter().zip(&self.degrees[b.start..]) {
            from_degree[usize::from(degree)] += coefficient.abs();
        }
        for degree in (1..self.degree).rev() {
            let higher = from_degree[degree + 1];
            from_degree[degree] += higher;
        }
        let mut dropped = Lanes::ZERO;
        for (coefficient, &degree) in self.of(a).iter().zip(&self.degrees[a.start..]) {
            let beyond = from_degree[self.degree + 1 - usize::from(degree)];
            dropped = coefficient.abs().mul_add(beyond, dropped);
        }
        dropped
    }

    /// A function of `a`, as Σ c_k T_k(s), where s is `a` scaled from its range to [-1, 1].
    /// The second operand is the exponent of a power.
    pub fn series(
        &mut self,
        slot: PolySlot,
        series: &SeriesPlan,
        [a, b]: [&PolyModel; 2],
        range: Intervals,
    ) -> PolyModel {
        dispatch(
            #[inline(always)]
            move || {
                let usable = (a.range.hi - a.range.lo).gt(Lanes::splat(1e-150))
                    & a.range.mag().lt(Lanes::splat(1e300));
                if !usable.any() {
                    self.begin(slot);
                    return self.finish(slot, Lanes::INFINITY, range, true);
                }
                let harmless = Intervals::splat(Interval::new(0.25, 0.5));
                let domain = usable.select_intervals(a.range, harmless);
                let fit = curve::interpolate(series.curve, b.range, domain, self.degree);
                let s = self.scaled(series.argument, a, domain);

                self.begin(slot).1[0] = fit.coefficients[0];
                let (mut before, mut last) = (None::<PolyModel>, s);
                let mut error = usable.select(fit.error, Lanes::INFINITY);
                let mut places = &series.into_result;
                for k in 1..=self.degree {
                    let weight = fit.coefficients[k];
                    self.accumulate(slot, weight, last.slot, places);
                    // A term is rounded as it joins the sum, and again with each later one.
                    let share = Lanes::splat(MOST_DEGREE as f64 * ROUNDING);
                    let rounding = self.size(&last).mul_add(share, last.error);
                    error =
                        (error + weight.abs() * rounding + fit.coefficients[0].abs() * ROUNDING)
                            .anchored();
                    let Some(next) = series.higher.get(k - 1) else {
                        break;
                    };
                    let mut doubt = self.multiply(next.slot, &s, &last, &next.product, 2.0);
                    let mut size = self.size(&s) * self.size(&last) * 2.0;
                    if let Some(before) = &before {
                        self.accumulate(next.slot, -Lanes::ONE, before.slot, &next.earlier);
                        doubt += before.error;
                        size += self.size(before);
                    } else {
                        self.coefficients[next.slot.start] -= Lanes::ONE;
                        size += Lanes::ONE;
                    }
                    (before, places) = (Some(last), &next.into_result);
                    let doubt = size.mul_add(Lanes::splat(ROUNDING), doubt);
                    last = self.finish(next.slot, doubt, UNIT, true);
                }
                self.finish(slot, error, range, true)
            },
        )
    }

    /// The model of (a - m)/r, for the exact centre m and radius r of the domain.
    #[inline(always)]
    fn scaled(&mut self, slot: PolySlot, a: &PolyModel, domain: Intervals) -> PolyModel {
        let centre = domain.hi * 0.5 + domain.lo * 0.5;
        let factor = (Lanes::splat(2.0) / (domain.hi - domain.lo)).anchored();
        let (before, result) = self.begin(slot);
        for (to, &from) in result.iter_mut().zip(&before[a.slot.start..]) {
            *to = from * factor;
        }
        result[0] = (before[a.slot.start] - centre) * factor;
        // The centre has one rounding and the factor two. A coefficient has two more at most.
        let size = a.spread.mul_add(factor, result[0].abs());
        let error = centre.abs().mul_add(Lanes::splat(ROUNDING), a.error) * factor
            + size * (4.0 * ROUNDING);
        self.finish(slot, error, UNIT, true)
    }
}

const UNIT: Intervals = Intervals {
    lo: Lanes::splat(-1.0),
    hi: Lanes::ONE,
};

/// A finite centre, and a radius that reaches both ends; infinite if the range is unbounded.
#[inline(always)]
fn centre_and_radius(range: Intervals) -> (Lanes, Lanes) {
    let centre = range.lo * 0.5 + range.hi * 0.5;
    let is_finite = centre.abs().lt(Lanes::INFINITY);
    let centre = is_finite.select(centre, Lanes::ZERO).anchored();
    (centre, (range.hi - centre).max(centre - range.lo) * SAFETY)
}
