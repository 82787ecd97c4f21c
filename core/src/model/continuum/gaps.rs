//! Finds the values of a real index at which a row is undefined whatever the unknowns.
//!
//! Those are left out. Bisection shows that most values are not among them, and the rest form
//! *gaps*. A narrow gap usually surrounds a simple number, which exact arithmetic then decides.

use dashu_int::UBig;
use dashu_ratio::RBig;

use super::Continuum;
use crate::arithmetic::constant::{Folder, Undefined, Value};
use crate::arithmetic::{Function, Interval, Regularity};
use crate::input::message::{Result, clip};
use crate::model::program::{Op, Role, regularity};
use crate::model::reals::Defined;
use crate::model::{Model, RowCode};
use crate::tuning::continuum::{FINEST_GAP, MOST_SURVEYED, TRIAL_POINTS};

/// An end of an interval, or a value inside it where the formula may have a kink or a hole.
#[derive(Debug)]
pub(crate) struct Landmark {
    pub value: Value,
    pub enclosure: Interval,
    pub nearest: f64,
    /// At least half the distance to the next one.
    pub half_way: f64,
    /// Whether the row is proved undefined there whatever the unknowns.
    pub is_left_out: bool,
    /// Whether that is proved not to be so.
    is_kept: bool,
    /// Whether the row is zero there whatever the unknowns.
    pub(super) is_zero: bool,
    /// The nodes without unknowns whose value there is exactly a double, by ascending node.
    pub exact: Vec<(usize, f64)>,
}

#[derive(Debug)]
pub(super) struct Gap {
    span: Interval,
    /// Whether some stretch of it is proved to be left out.
    is_wide: bool,
}

/// What intervals show about a set of indices.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Presence {
    /// All are left out.
    Absent,
    Doubtful,
    /// The unknowns that were tried leave the row undefined, and others may not.
    Untried,
    /// Some unknowns define the row at all of them.
    Defined,
}

/// It tries some arbitrary unknowns, and then some from a `region`, which may be empty.
fn presence(code: &RowCode, indices: &[Interval], region: &[Interval]) -> Presence {
    let ranges = |unknown: &mut dyn FnMut(usize) -> Interval| {
        let unknowns = (0..code.unknowns).map(unknown);
        code.ranges(&Vec::from_iter(unknowns.chain(indices.iter().copied())))
    };
    let mut random = fastrand::Rng::with_seed(0);
    let mut at_some_point = |trial: usize| {
        let ranges = ranges(&mut |j| {
            Interval::point(match [0.0037, 1234.5, -7.77].get(trial) {
                Some(size) => size / (j as f64 + 2.1),
                None => region[j].mid() + region[j].rad() * (2.0 * random.f64() - 1.0),
            })
        });
        let of_node = |(node, &op): (usize, &Op)| {
            let (a, b) = op.positions(node);
            // An operand may also be zero for all unknowns, as a*t is.
            let edge = code.divisor(node).unwrap_or(a);
            match regularity(op, ranges[a], ranges[b]) {
                Regularity::Partial if !code.has_moving_domain(node) => Presence::Doubtful,
                Regularity::Partial if ranges[edge].contains(0.0) => Presence::Doubtful,
                Regularity::Partial => Presence::Untried,
                _ => Presence::Defined,
            }
        };
        code.ops.iter().enumerate().map(of_node).min()
    };
    let mut best = Presence::Doubtful;
    for trial in 0..3 + if region.is_empty() { 0 } else { TRIAL_POINTS } {
        best = best.max(at_some_point(trial).unwrap_or(best));
        if best == Presence::Defined {
            return best;
        }
    }
    match ranges(&mut |_| Interval::ENTIRE)
        .iter()
        .any(|it| it.is_empty())
    {
        true => Presence::Absent,
        false => best,
    }
}

impl Continuum {
    pub(super) fn survey(
        row: usize,
        role: Role,
        code: RowCode,
        ends: Vec<[Value; 2]>,
        folder: &mut Folder,
    ) -> Result<Self> {
        let mut this = Self {
            row,
            role,
            code: code.into(),
            axes: Vec::new(),
            gaps: Vec::new(),
            is_solid: true,
        };
        for pair in ends {
            let marks = pair.map(|end| landmark(end, folder));
            this.axes.push(marks.into_iter().collect::<Result<_>>()?);
        }
        this.find_gaps();
        if this.axes.len() == 1 {
            this.add_landmarks(folder)?;
        }
        for marks in &mut this.axes {
            for k in 1..marks.len() {
                let length = folder.sub(marks[k].value.clone(), marks[k - 1].value.clone());
                marks[k - 1].half_way = (folder.finish(&length)?.enclosure() * 0.5).hi;
            }
        }
        Ok(this)
    }

    /// The gaps are stretches of the first index.
    fn find_gaps(&mut self) {
        let hull = |marks: &Vec<Landmark>| marks[0].enclosure.hull(marks[1].enclosure);
        let whole: Vec<Interval> = self.axes.iter().map(hull).collect();
        let (mut waiting, mut budget) = (vec![whole.clone()], MOST_SURVEYED[whole.len() - 1]);
        while let Some(part) = waiting.pop() {
            let found = presence(&self.code, &part, &[]);
            let share = |axis: usize| part[axis].width() / whole[axis].mag().max(f64::MIN_POSITIVE);
            let axis = usize::from(share(part.len() - 1) > share(0));
            let is_all_doubtful = || {
                let ends = [part[0].lo, part[0].hi].map(|end| [Interval::point(end)]);
                part.len() == 1
                    && share(0) < 1e-6
                    && ends
                        .iter()
                        .all(|end| presence(&self.code, end, &[]) < Presence::Untried)
            };
            if found == Presence::Doubtful
                && budget > 0
                && share(axis) > FINEST_GAP
                && !is_all_doubtful()
            {
                budget -= 1;
                let (mut below, mut above) = (part.clone(), part.clone());
                (below[axis].hi, above[axis].lo) = (part[axis].mid(), part[axis].mid());
                waiting.extend([above, below]);
                continue;
            }
            self.is_solid &= found != Presence::Untried;
            let (span, is_wide) = (part[0], found == Presence::Absent && !part[0].is_point());
            match self.gaps.last_mut() {
                _ if found >= Presence::Untried => {}
                Some(last) if last.span.hi >= span.lo => {
                    (last.span, last.is_wide) = (last.span.hull(span), last.is_wide || is_wide);
                }
                _ => self.gaps.push(Gap { span, is_wide }),
            }
        }
        let is_outer = |gap: &Gap| gap.span.lo <= whole[0].lo || gap.span.hi >= whole[0].hi;
        self.is_solid &= self
            .gaps
            .iter()
            .all(|gap| whole.len() == 1 && is_outer(gap));
    }

    fn add_landmarks(&mut self, folder: &mut Folder) -> Result<()> {
        let mut inner = Vec::new();
        for Gap { span, is_wide } in &self.gaps {
            let edges = [span.lo, span.hi].map(Interval::point);
            let reach = 8.0 * FINEST_GAP * self.span(0).mag();
            for place in if *is_wide {
                edges.to_vec()
            } else {
                vec![*span]
            } {
                let place = place + Interval::new(-reach, reach);
                if !self.axes[0].iter().any(|end| place.contains(end.nearest)) {
                    inner.extend(self.simplest_in(place, folder));
                }
            }
        }
        // Kinks and contacts are common at zero.
        let has_kink = |op: &Op| {
            regularity(*op, Interval::UNIT, Interval::UNIT) != Regularity::Smooth
                && !matches!(op, Op::Div(..))
        };
        if !self.role.is_in_objective() || self.code.ops.iter().any(has_kink) {
            inner.push(Value::ZERO);
        }
        let marks = &mut self.axes[0];
        for value in inner {
            let mark = landmark(value, folder)?;
            let after = marks.partition_point(|other| other.enclosure.hi < mark.enclosure.lo);
            if after > 0
                && marks
                    .get(after)
                    .is_some_and(|next| mark.enclosure.hi < next.enclosure.lo)
            {
                marks.insert(after, mark);
            }
        }
        marks
            .iter_mut()
            .for_each(|mark| mark.decide(&self.code, folder));
        Ok(())
    }

    /// A constant of the formula, a simple fraction, pi times one, or the root of one.
    fn simplest_in(&self, place: Interval, folder: &mut Folder) -> Option<Value> {
        let fraction = |place: Interval| {
            let [lo, hi] = [place.lo, place.hi].map(RBig::try_from);
            let number = RBig::simplest_in(lo.ok()?, hi.ok()?);
            (*number.denominator() <= UBig::from(10_000_u32)).then_some(Value::Rational(number))
        };
        fraction(place)
            .or_else(|| Some(folder.mul(Value::PI, fraction(place / Interval::PI)?)))
            .or_else(|| {
                let root = folder.apply(Function::Sqrt, fraction(place.sqr())?).ok()?;
                Some(if place.lo < 0.0 {
                    folder.neg(root)
                } else {
                    root
                })
            })
            .or_else(|| {
                self.code
                    .constants
                    .iter()
                    .find_map(|(value, range)| match range.mid() {
                        x if place.contains(x) => Some(value.clone()),
                        x => place.contains(-x).then(|| folder.neg(value.clone())),
                    })
            })
    }

    /// The gaps as people would name them, less those that exact arithmetic has closed.
    fn left_out(&self) -> impl Iterator<Item = Interval> {
        let reach = 16.0 * FINEST_GAP * self.span(0).mag();
        self.gaps.iter().filter_map(move |&Gap { span, is_wide }| {
            let mark_in = |span: Interval| {
                let span = span + Interval::new(-reach, reach);
                self.axes[0].iter().find(|mark| span.contains(mark.nearest))
            };
            let plain = |x: f64| mark_in(Interval::point(x)).map_or(x, |mark| mark.nearest);
            match mark_in(span) {
                _ if is_wide => Some(Interval::new(plain(span.lo), plain(span.hi))),
                Some(mark) => mark.is_left_out.then(|| Interval::point(mark.nearest)),
                None => (self.axes.len() == 1).then(|| Interval::point(span.mid())),
            }
        })
    }

    /// Whether a sample here is proved to be one of the true rows.
    pub(super) fn admits(&self, at: [f64; 2], region: &[Interval]) -> bool {
        let indices = || Vec::from_iter(self.indices(at).map(|index| index.enclosure()));
        self.is_steady_at(at)
            || self.landmark_at(0, at[0]).is_some_and(|mark| mark.is_kept)
            || presence(&self.code, &indices(), region) == Presence::Defined
    }

    /// Whether a place lies in the one stretch where nothing is left out. Between any two such
    /// places, a steady divisor keeps its sign.
    pub fn is_steady_at(&self, at: [f64; 2]) -> bool {
        let index = self
            .landmark_at(0, at[0])
            .map_or(Interval::point(at[0]), |mark| mark.enclosure);
        self.is_solid
            && self
                .gaps
                .iter()
                .all(|gap| gap.span.intersect(index).is_empty())
    }
}

fn landmark(value: Value, folder: &mut Folder) -> Result<Landmark> {
    let constant = folder.finish(&value)?;
    Ok(Landmark {
        value,
        enclosure: constant.enclosure(),
        nearest: constant.nearest(),
        half_way: 0.0,
        is_left_out: false,
        is_kept: false,
        is_zero: false,
        exact: Vec::new(),
    })
}

impl Landmark {
    /// Folds the formula at this value. A node is `None` if it depends on an unknown even here.
    fn decide(&mut self, code: &RowCode, folder: &mut Folder) {
        let mut nodes: Vec<Defined<Option<Value>>> = Vec::with_capacity(code.ops.len());
        self.is_kept = true;
        for (node, &op) in code.ops.iter().enumerate() {
            let (a, b) = op.positions(node);
            let folded = match op {
                Op::Var(_) => Ok((!code.varies[node]).then(|| self.value.clone())),
                Op::Const(slot) => Ok(Some(code.constants[slot as usize].0.clone())),
                _ => (|| fold(folder, op, nodes[a].clone()?, nodes[b].clone()?))(),
            };
            // Which unknowns it allows is not known here.
            let is_open = |at: usize| matches!(nodes.get(at), Some(Ok(None)));
            if code.divisor(node).map_or(is_open(a) || is_open(b), is_open) {
                self.is_kept &=
                    regularity(op, Interval::ENTIRE, Interval::ENTIRE) > Regularity::Partial;
            }
            match &folded {
                Ok(Some(value)) if !code.varies[node] && value.enclosure().is_point() => {
                    self.exact.push((node, value.enclosure().lo));
                }
                Ok(_) => {}
                Err(why) => {
                    self.is_left_out |= matches!(why, Undefined::Because(_));
                    self.is_kept = false;
                }
            }
            nodes.push(folded);
        }
        self.is_zero = matches!(nodes.last(), Some(Ok(Some(value))) if value.is_zero());
    }
}

fn fold(folder: &mut Folder, op: Op, a: Option<Value>, b: Option<Value>) -> Defined<Option<Value>> {
    if let (Op::Div(..), Some(divisor)) = (op, &b) {
        folder.check_divisor(divisor)?;
    }
    let (a, b) = match (op, a, b) {
        (_, Some(a), Some(b)) => (a, b),
        (Op::Mul(..) | Op::Div(..), Some(known), _) | (Op::Mul(..), _, Some(known)) => {
            return Ok(known.is_zero().then_some(known));
        }
        (Op::Pow(..), Some(base), _) => return Ok((base == Value::ONE).then_some(base)),
        (Op::Pow(..), _, Some(exponent)) => return Ok(exponent.is_zero().then_some(Value::ONE)),
        _ => return Ok(None),
    };
    Ok(Some(match op {
        Op::Var(_) | Op::Const(_) => a,
        Op::Add(..) => folder.add(a, b),
        Op::Sub(..) => folder.sub(a, b),
        Op::Mul(..) => folder.mul(a, b),
        Op::Div(..) => folder.quotient(a, b),
        Op::Neg(_) => folder.neg(a),
        Op::Powi(_, exponent) => folder.pow(a, Value::integer(exponent.into()))?,
        // The folder would allow a negative base, or 0^0, where the exponent happens to be whole.
        Op::Pow(..) if a.is_zero() && !b.is_zero() => folder.pow(a, b)?,
        Op::Pow(..) => {
            folder.apply(Function::Log, a.clone())?;
            folder.pow(a, b)?
        }
        Op::Call(function, _) => folder.apply(function, a)?,
        Op::Min(..) => folder.min(a, b),
        Op::Max(..) => folder.max(a, b),
        Op::Atan2(..) => folder.atan2(a, b)?,
    }))
}

impl Model {
    pub(in crate::model) fn notes_on_gaps(&self) -> impl Iterator<Item = String> {
        self.continua().iter().filter_map(|continuum| {
            let name = clip(self.intervals(continuum.row)[0].0);
            let mut places = Vec::from_iter(continuum.left_out().take(5).map(|span| match span {
                _ if continuum.axes.len() > 1 => "a part of the rectangle".to_owned(),
                _ if span.is_point() => format!("`{name}` = {}", span.lo as f32),
                _ => format!("`{name}` between {} and {}", span.lo as f32, span.hi as f32),
            }));
            places.dedup();
            places
                .iter_mut()
                .skip(4)
                .for_each(|last| *last = "more".to_owned());
            let (row, places) = (self.label(continuum.row), places.join(" and "));
            let note = format!(
                "Left out of {row}, which is undefined there whatever the unknowns: {places}."
            );
            (!places.is_empty()).then_some(note)
        })
    }
}
