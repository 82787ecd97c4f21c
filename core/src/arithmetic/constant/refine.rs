//! Tight enclosures and signs of values, in as many bits as they need.

use std::cmp::Ordering;
use std::sync::{Arc, Mutex, PoisonError};

use dashu_float::ConstCache;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::ball::{Ball, Precision};
use super::pair::Pair;
use super::value::{Calculation, Digest, Real, Value};
use super::{Constant, Identity, gamma};
use crate::arithmetic::{Function, Interval};

/// The precisions that are tried in turn.
const PRECISIONS: [usize; 3] = [120, 500, 2500];

/// A larger calculation is replaced by its value, which bounds its memory and all recursion on it.
const MAX_SIZE: u32 = 100;

/// Why multiple precision is wanted. Each purpose has its own allowance of effort, so that
/// a model with very many constants compiles in linear time and settles for wider enclosures.
#[derive(Clone, Copy, Default)]
enum Purpose {
    /// The enclosure is a few ulps wide.
    #[default]
    Polish,
    /// A long calculation is cut short.
    Collapse,
    /// Cancellation or overflow took a good part of the digits.
    Rescue,
    /// A sign decides whether an expression is defined.
    Decide,
}

/// The effort that each `Purpose` may take, in units of about a microsecond.
const ALLOWANCES: [usize; 4] = [80_000, 100_000, 500_000, 1_000_000];

/// Does arithmetic on `Value`s, and keeps account of the effort.
#[derive(Default)]
pub(crate) struct Folder {
    pub(super) cache: ConstCache,
    /// Multiple-precision work so far for each purpose, and the purpose of the work under way.
    effort: [usize; 4],
    purpose: Purpose,
    /// The results of that work, since the same formula tends to come again.
    refined: FxHashMap<Digest, Constant>,
    calculations: usize,
    /// The last inexact value of each function.
    pub(super) latest: FxHashMap<Function, Value>,
    contradicted: bool,
}

/// Two enclosures of one number have nothing in common, so the arithmetic has a bug.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Contradiction;

/// Whether `interval` spans at most about so many doubles.
fn within_ulps(interval: Interval, ulps: f64) -> bool {
    interval.hi() <= interval.lo().next_up()
        || interval.width() <= ulps * f64::EPSILON * interval.mig()
}

impl Folder {
    /// The value as a compiled model keeps it.
    pub fn finish(&mut self, value: &Value) -> Result<Constant, Contradiction> {
        let constant = self.tightened(value);
        self.check().map(|()| constant)
    }

    /// Fails once any two enclosures have contradicted each other. No value is to be trusted then.
    pub fn check(&self) -> Result<(), Contradiction> {
        if self.contradicted {
            Err(Contradiction)
        } else {
            Ok(())
        }
    }

    /// What two enclosures of one number have in common. Without that, [`Self::check`] fails.
    fn common(&mut self, first: Interval, second: Interval) -> Interval {
        let both = first.intersect(second);
        self.contradicted |= both.is_empty();
        if both.is_empty() {
            Interval::ENTIRE
        } else {
            both
        }
    }

    fn tightened(&mut self, value: &Value) -> Constant {
        if let Value::Rational(number) = value {
            return number.clone().into();
        }
        let (digest, effort) = (value.digest(), self.effort);
        if let Some(known) = self.refined.get(&digest).filter(|known| known.is(value)) {
            return known.clone();
        }
        let mut enclosure = value.enclosure();
        let mut nearest = enclosure.mid();
        for bits in [None].into_iter().chain(PRECISIONS.map(Some)) {
            let purpose = if within_ulps(enclosure, 4096.0) {
                Purpose::Polish
            } else {
                Purpose::Rescue
            };
            if within_ulps(enclosure, 2.0) || !self.affords(purpose) {
                break;
            }
            if let Some((tight, mid)) = self.recompute(value, bits) {
                enclosure = self.common(enclosure, tight);
                nearest = mid.max(enclosure.lo()).min(enclosure.hi());
            }
        }
        let constant = Constant {
            enclosure,
            nearest,
            identity: Identity::Formula(digest),
        };
        if self.effort != effort {
            self.refined.insert(digest, constant.clone());
        }
        constant
    }

    /// An enclosure and its midpoint: from balls of so many bits, or else from pairs.
    fn recompute(&mut self, value: &Value, bits: Option<usize>) -> Option<(Interval, f64)> {
        let Some(bits) = bits else {
            let pair = Pair::of(value, &mut self.effort[self.purpose as usize])?;
            return Some((pair.enclosure(), pair.head + pair.tail.mid()));
        };
        self.ball(value, bits)?.to_doubles()
    }

    /// How many inexact values were made so far.
    pub fn calculations(&self) -> usize {
        self.calculations
    }

    /// How the value compares with zero, if that can be decided.
    pub fn sign(&mut self, value: &Value) -> Option<Ordering> {
        let rough = match value {
            Value::Rational(number) | Value::Pi(number) => return Some(number.cmp(&RBig::ZERO)),
            Value::Real(real) => real.enclosure,
        };
        let positive = [Function::Exp, Function::Exp2, Function::Erfc];
        if rough.lo() > 0.0 || positive.iter().any(|&it| value.argument_of(it).is_some()) {
            return Some(Ordering::Greater);
        }
        if rough.hi() < 0.0 {
            return Some(Ordering::Less);
        }
        PRECISIONS.into_iter().find_map(|bits| {
            self.affords(Purpose::Decide)
                .then(|| self.ball(value, bits)?.sign())?
        })
    }

    /// The value that `calculation` describes, which must be defined.
    pub(super) fn real(&mut self, calculation: Calculation) -> Value {
        self.calculations += 1;
        let mut real = Real::new(calculation);
        // It is defined, so it is some real number.
        real.enclosure = self.common(real.enclosure, Interval::ENTIRE);
        if real.enclosure.is_point() {
            return Value::Rational(RBig::try_from(real.enclosure.lo()).expect("a finite double"));
        }
        if real.size > MAX_SIZE {
            let ball = self
                .affords(Purpose::Collapse)
                .then(|| self.ball_of(&real, PRECISIONS[0]))
                .flatten();
            if let Some((tight, _)) = ball.as_ref().and_then(Ball::to_doubles) {
                real.enclosure = self.common(real.enclosure, tight);
            }
            let precise = Mutex::new(ball.map(|ball| Box::new((usize::MAX, Some(ball)))));
            real = Real {
                calculation: None,
                size: 0,
                precise,
                ..real
            };
        }
        Value::Real(Arc::new(real))
    }

    /// Turns to `purpose`, and tells whether its allowance lasts.
    fn affords(&mut self, purpose: Purpose) -> bool {
        self.purpose = purpose;
        self.effort[purpose as usize] < ALLOWANCES[purpose as usize]
    }

    pub(super) fn ball(&mut self, value: &Value, bits: usize) -> Option<Ball> {
        let mut precision = Precision {
            bits,
            cache: &mut self.cache,
        };
        match value {
            Value::Rational(number) => precision.rational(number),
            Value::Pi(multiple) => {
                self.effort[self.purpose as usize] += 2;
                let pi = precision.pi()?;
                precision.mul(&pi, &precision.rational(multiple)?)
            }
            Value::Real(real) => self.ball_of(real, bits),
        }
    }

    /// Results are remembered, since calculations share their operands.
    fn ball_of(&mut self, real: &Real, bits: usize) -> Option<Ball> {
        let mut known = real.precise.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, ball)) = known.as_deref().filter(|(had, _)| *had >= bits) {
            return ball.clone();
        }
        let computed = real
            .calculation
            .as_ref()
            .and_then(|calculation| self.follow(calculation, bits));
        // Doubles share no code with balls, so each step is checked against them.
        if let Some((tight, _)) = computed.as_ref().and_then(Ball::to_doubles) {
            self.common(real.enclosure, tight);
        }
        let ball = computed.or_else(|| Ball::around(real.enclosure));
        *known = Some(Box::new((bits, ball.clone())));
        ball
    }

    fn follow(&mut self, calculation: &Calculation, bits: usize) -> Option<Ball> {
        let [first, second] = calculation.operands();
        let cost = match calculation {
            Calculation::Call(Function::Erf | Function::Erfc, _) => 300,
            Calculation::Lgamma(_) => 100,
            Calculation::Pow(..) => 40,
            Calculation::Call(..) => 20,
            Calculation::Neg(_) | Calculation::Powi(..) => 2,
            _ => 1,
        };
        self.effort[self.purpose as usize] += cost * bits.div_ceil(128).pow(2);
        let (a, b) = (self.ball(first, bits)?, self.ball(second, bits)?);
        let mut precision = Precision {
            bits,
            cache: &mut self.cache,
        };
        match calculation {
            Calculation::Add(..) => precision.add(&a, &b),
            Calculation::Sub(..) => precision.sub(&a, &b),
            Calculation::Mul(..) => precision.mul(&a, &b),
            Calculation::Div(..) => precision.div(&a, &b),
            Calculation::Min(..) => Some(a.min(&b)),
            Calculation::Max(..) => Some(a.neg().min(&b.neg()).neg()),
            Calculation::Neg(_) => Some(a.neg()),
            Calculation::Powi(_, exponent) => precision.powi(&a, *exponent),
            Calculation::Pow(..) => {
                let log = precision.apply(Function::Log, &a)?;
                precision.apply(Function::Exp, &precision.mul(&b, &log)?)
            }
            Calculation::Call(function, _) => precision.apply(*function, &a),
            Calculation::Lgamma(_) => gamma::in_balls(&mut precision, &a, first.enclosure()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arithmetic::constant::rational::ratio;

    fn random_value(folder: &mut Folder, rng: &mut fastrand::Rng, depth: u32) -> Value {
        let number = ratio(
            rng.i64(-3000..3000),
            10_u64.pow(rng.u32(1..5)) << rng.choice([0, 0, 0, 45]).unwrap(),
        );
        if depth == 0 {
            return if rng.u8(..5) == 0 {
                Value::pi_times(number)
            } else {
                Value::Rational(number)
            };
        }
        let [a, b] = [(); 2].map(|()| random_value(folder, rng, depth - 1));
        let made = match rng.u8(..12) {
            0 => Ok(folder.add(a, b)),
            1 => Ok(folder.sub(a, b)),
            2 => Ok(folder.mul(a, b)),
            3 => folder.check_divisor(&b).map(|()| folder.quotient(a, b)),
            4 => folder.pow(a, b),
            5 => folder.pow(a, Value::integer(rng.i64(-3..5))),
            6 => folder.lgamma(a),
            _ => folder.apply(rng.choice(Function::ALL).unwrap(), a),
        };
        made.unwrap_or(Value::Rational(number))
    }

    /// A ball of 500 bits is all but a point, so it shows any error in the last bits of the others.
    #[test]
    fn pairs_and_coarse_balls_hold_what_fine_balls_find() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut tight_pairs = 0;
        for round in 0..3000 {
            let mut folder = Folder::default();
            let value = random_value(&mut folder, &mut rng, 1 + round % 3);
            let (Some(coarse), Some(fine)) = (folder.ball(&value, 60), folder.ball(&value, 500))
            else {
                continue;
            };
            let precision = Precision {
                bits: 600,
                cache: &mut folder.cache,
            };
            let beyond =
                |other: &Ball| precision.sub(&fine, other).and_then(|gap| gap.to_doubles());
            assert!(
                beyond(&coarse).is_none_or(|(gap, _)| gap.contains(0.0)),
                "{value:?}"
            );
            if let Some(pair) = Pair::of(&value, &mut 0) {
                let (tail, _) = beyond(&Ball::around(Interval::point(pair.head)).unwrap()).unwrap();
                assert!(!tail.intersect(pair.tail).is_empty(), "{value:?}: {pair:?}");
                tight_pairs += usize::from(pair.tail.width() <= 1e-21 * pair.head.abs());
            }
        }
        assert!(tight_pairs > 1000, "{tight_pairs}");
    }

    #[test]
    fn enclosures_that_contradict_each_other_give_no_constant() {
        let sine_within = |lo, hi| {
            let mut real = Real::new(Calculation::Call(Function::Sin, Value::ONE));
            real.enclosure = Interval::new(lo, hi);
            Value::Real(Arc::new(real))
        };
        assert!(Folder::default().finish(&sine_within(0.8, 0.9)).is_ok());
        let finished = Folder::default().finish(&sine_within(0.1, 0.2));
        assert_eq!(finished, Err(Contradiction));

        let mut folder = Folder::default();
        folder.sign(&sine_within(-0.1, 0.1));
        assert_eq!(folder.finish(&Value::ONE), Err(Contradiction));
    }
}
