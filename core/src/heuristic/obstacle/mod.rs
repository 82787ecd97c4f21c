//! Why a tiny box holds the gap open: a diagnosis, which proves nothing.
//!
//! [`fence`] proposes ways to keep a search away from such a spot, and [`excerpt`] reads the part
//! of a row that is to blame.

mod excerpt;
mod fence;

use excerpt::Excerpt;
pub(crate) use fence::{Fence, line};

use crate::arithmetic::display::six_digits;
use crate::arithmetic::{Function, Interval, Regularity, boxes};
use crate::eval::{Scalar, regularity};
use crate::model::Model;
use crate::model::program::Op;
use crate::proof::ledger::Cell;
use crate::proof::{Instance, Ruler, plain_units};
use crate::tuning::search::{BESIDE_POLE, BESIDE_QUOTIENT, BLURRED, MOST_SUSPECTS, SPECK};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Defect {
    /// An operation is undefined, in the way that the words say.
    Undefined(&'static str),
    Overflow,
    NoRoom,
    Rounding,
}

const EDGE: Defect = Defect::Undefined("reaches the edge of its domain");
const ZERO_OVER_ZERO: Defect = Defect::Undefined("is 0/0");

/// What holds the gap open at a spot.
pub(crate) struct Obstacle<'a> {
    spot: Vec<f64>,
    cause: Defect,
    /// The operation that fails, or else the whole row.
    source: Excerpt<'a>,
    /// The same, with any factor that vanishes where it is infinite.
    named: Excerpt<'a>,
}

/// Whether splitting a box further is about as hopeless as if it could not be cut.
pub(crate) fn is_speck(model: &Model, ruler: &Ruler, sides: &[Interval]) -> bool {
    let least = |j: usize| SPECK[1] * model.region()[j].width().min(1.0);
    let is_thin =
        |&j: &usize| sides[j].width() <= least(j).max(SPECK[0] * ruler.scale(j, sides[j].mag()));
    ruler.used.iter().all(is_thin)
}

/// The part of the region within `reach` of a point, which is given for each unknown and its scale.
fn surroundings(model: &Model, spot: &[f64], reach: impl Fn(usize, f64) -> f64) -> Vec<Interval> {
    let side = |(j, (&x, unit)): (usize, (&f64, f64))| {
        let reach = reach(j, x.abs().max(unit));
        Interval::new(x - reach, x + reach).intersect(model.region()[j])
    };
    let pairs = spot.iter().zip(plain_units(model));
    pairs.enumerate().map(side).collect()
}

impl<'a> Obstacle<'a> {
    /// Looks at a box whose bound stays too far below `upper`.
    pub fn at(model: &'a Model, cell: &Cell, upper: f64) -> Self {
        let spot = boxes::midpoint(&cell.sides);
        let mut scalar = Scalar::new(model);
        let (mut suspects, mut undecided) = (Vec::new(), None);
        let mut highest = (f64::NEG_INFINITY, 0);
        for row in 0..model.all_rows() {
            let (value, regularity) = scalar.value(row as u32, &cell.sides);
            let role = model.role(row);
            let top = if role.is_two_sided() {
                value.mag()
            } else {
                value.hi
            };
            if role.is_in_objective() && top > highest.0 {
                highest = (top, row);
            } else if !role.is_in_objective() && top > 0.0 {
                undecided.get_or_insert(row);
            }
            if role.is_in_objective() || top > 0.0 || regularity == Regularity::Partial {
                suspects.push((row, regularity == Regularity::Partial, value.width()));
            }
        }
        suspects.sort_by(|a, b| b.1.cmp(&a.1).then(b.2.total_cmp(&a.2)));
        let rows = suspects.iter().take(MOST_SUSPECTS);
        let faults = rows.flat_map(|&(row, ..)| Self::faults(Excerpt::row(model, row), cell));
        let worst = faults.reduce(|a, b| if b.1 > a.1 { b } else { a });
        // A candidate in the box would close most of the gap.
        let undecided = undecided.filter(|_| upper - highest.0 > highest.0 - cell.lower);
        let (cause, row) = match (worst, undecided) {
            (Some((fault, _)), _) if fault.cause != EDGE || undecided.is_none() => return fault,
            (_, Some(row)) => (Defect::NoRoom, row),
            (_, None) => (Defect::Rounding, highest.1),
        };
        let whole = Excerpt::row(model, row);
        Self {
            spot,
            cause,
            source: whole,
            named: whole,
        }
    }

    /// The operations of a row that fail in or beside a box, each with the share of its value that
    /// is unknown there. Digits are lost far from a 0/0, so that is looked for further away.
    fn faults(row: Excerpt<'a>, cell: &Cell) -> Vec<(Self, f64)> {
        let spot = boxes::midpoint(&cell.sides);
        let ranges_within = |share: f64| {
            let mut sides = surroundings(row.model, &spot, |_, scale| share * scale);
            boxes::absorb(&mut sides, &cell.sides);
            row.ranges(&sides)
        };
        let [here, near, far] = [0.0, BESIDE_POLE, BESIDE_QUOTIENT].map(ranges_within);
        // An infinity that a later step absorbs, as exp(-1/x) does, is less likely to be the cause.
        let mut spreads = vec![false; here.len()];
        spreads[row.node] = true;
        for part in Vec::from_iter(row.parts()).into_iter().rev() {
            if spreads[part.node] && !here[part.node].is_bounded() {
                part.op()
                    .operands()
                    .for_each(|a| spreads[a as usize] = true);
            }
        }
        let blur = |part: Excerpt| match here[part.node] {
            value if value.is_bounded() => value.width() / value.mag().max(f64::MIN_POSITIVE),
            _ if spreads[part.node] => f64::INFINITY,
            _ => 1.0,
        };
        let fault = |source: Excerpt<'a>| {
            let is_plain = |&(cause, _): &(Defect, _)| cause != EDGE;
            let is_blurred =
                |&(cause, named): &(Defect, _)| cause == ZERO_OVER_ZERO && blur(named) > BLURRED;
            let is_huge = here[source.node].mag() == f64::INFINITY;
            let (cause, named) = (undefined(row, source, &near).filter(is_plain))
                .or_else(|| undefined(row, source, &here))
                .or_else(|| undefined(row, source, &far).filter(is_blurred))
                .or(is_huge.then_some((Defect::Overflow, source)))?;
            let spot = spot.clone();
            let obstacle = Self {
                spot,
                cause,
                source,
                named,
            };
            Some((obstacle, blur(named)))
        };
        row.parts().filter_map(fault).collect()
    }

    /// Such as `near b = 0, ... in residual 2 is 0/0`.
    pub fn describe(&self, instance: &Instance) -> String {
        let model = self.source.model;
        let (row, is_undefined) = (model.label(self.source.row), self.is_undefined());
        let culprit = |verb: &str| match self.named.text() {
            Some(text) => format!("`{text}` in {row} {verb}"),
            None => format!("an expression in {row} {verb}"),
        };
        let cause = match self.cause {
            Defect::Undefined(verb) => culprit(verb),
            Defect::Overflow => culprit("overflows the range of doubles"),
            Defect::Rounding => format!("rounding errors exceed the tolerance, in {row}"),
            Defect::NoRoom => match instance.dependent_equation(&self.spot) {
                Some(row) => format!(
                    "{} depends on the other equations or has no slope, and is not proved to hold",
                    model.label(row)
                ),
                None => format!(
                    "no point can be proved to meet the constraints, nor to break them: {row} is undecided"
                ),
            },
        };
        let units = plain_units(model);
        let coordinate = |&j: &usize| {
            // Splitting towards zero ends at the least doubles, or where cancellation sets in.
            let least = if is_undefined {
                BESIDE_POLE * units[j]
            } else {
                1e-290
            };
            let x = if self.spot[j].abs() < least {
                0.0
            } else {
                self.spot[j]
            };
            format!("{} = {}", model.variables()[j], six_digits(x))
        };
        let unknowns = match self.cause {
            Defect::Undefined(_) | Defect::Overflow => self.named.unknowns(),
            Defect::NoRoom | Defect::Rounding => (0..self.spot.len()).collect(),
        };
        let place: Vec<String> = unknowns.iter().take(8).map(coordinate).collect();
        match place.is_empty() {
            true => cause,
            false => format!("near {}, {cause}", place.join(", ")),
        }
    }

    fn is_undefined(&self) -> bool {
        matches!(self.cause, Defect::Undefined(_))
    }
}

/// How an operation of a row may be undefined, given the ranges of all, and what to call by name.
fn undefined<'a>(
    row: Excerpt<'a>,
    source: Excerpt<'a>,
    ranges: &[Interval],
) -> Option<(Defect, Excerpt<'a>)> {
    let (a, b) = source.op().positions(source.node);
    let (a, b) = (ranges[a], ranges[b]);
    if regularity(source.op(), a, b) != Regularity::Partial {
        return None;
    }
    let pole = [Defect::Undefined("has a pole"), ZERO_OVER_ZERO];
    let [alone, times_zero] = match source.op() {
        Op::Div(..) if a.contains(0.0) => return Some((ZERO_OVER_ZERO, source)),
        Op::Pow(..) if b.contains(0.0) => return Some((Defect::Undefined("is 0^0"), source)),
        Op::Atan2(..) => return Some((Defect::Undefined("jumps"), source)),
        Op::Call(Function::Tan, _) => pole,
        _ if ranges[source.node].is_bounded() => return Some((EDGE, source)),
        Op::Call(..) if a.contains(0.0) => {
            ["is the logarithm of zero", "is 0*log(0)"].map(Defect::Undefined)
        }
        _ => pole,
    };
    let mut product = source.node;
    for part in row.parts() {
        let other = match part.op() {
            Op::Mul(a, b) | Op::Mul(b, a) if a as usize == product => ranges[b as usize],
            Op::Neg(a) | Op::Div(a, _) if a as usize == product => Interval::ONE,
            _ => continue,
        };
        if other.contains(0.0) {
            return Some((times_zero, part));
        }
        product = part.node;
    }
    Some((alone, source))
}
