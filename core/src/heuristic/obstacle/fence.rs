//! Ways to keep a search away from an obstacle, and the line that a user would type for them.

use super::excerpt::Excerpt;
use super::{Defect, Obstacle, surroundings};
use crate::arithmetic::constant::decimal;
use crate::arithmetic::display::fifteen_digits;
use crate::arithmetic::{Function, Interval};
use crate::model::Model;
use crate::model::program::{Node, Op};
use crate::tuning::search::{
    BESIDE_POLE, FENCE_SHARES, LARGEST_ARGUMENTS, LARGEST_VALUES, LONGEST_FENCED,
};

/// What a fence restricts.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Fenced {
    Unknown(usize),
    /// A row and a node of it.
    Value(usize, Node),
    /// The cosine of such a value, which vanishes at the poles of its tangent.
    Cosine(usize, Node),
}

/// Where a gauge may be, seen from the edge.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Side {
    Above,
    Below,
    Either,
}

/// Keeps a gauge at least a distance away from an edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Fence {
    gauge: Fenced,
    side: Side,
    edge: f64,
    distance: f64,
}

impl Fenced {
    fn of(part: Excerpt) -> Self {
        match part.op() {
            Op::Var(unknown) => Self::Unknown(unknown as usize),
            _ => Self::Value(part.row, part.node as Node),
        }
    }

    fn over(self, model: &Model, sides: &[Interval]) -> Interval {
        let value = |row, node| Excerpt::row(model, row).at(node).ranges(sides)[node as usize];
        match self {
            Self::Unknown(unknown) => sides[unknown],
            Self::Value(row, node) => value(row, node),
            Self::Cosine(row, node) => value(row, node).apply(Function::Cos),
        }
    }

    fn at(self, model: &Model, point: &[f64]) -> f64 {
        let sides: Vec<Interval> = point.iter().map(|&x| Interval::point(x)).collect();
        self.over(model, &sides).mid()
    }

    fn text(self, model: &Model) -> Option<String> {
        let value = |row, node| Excerpt::row(model, row).at(node).text();
        match self {
            Self::Unknown(unknown) => Some(model.variables()[unknown].clone()),
            Self::Value(row, node) => value(row, node),
            Self::Cosine(row, node) => Some(format!("cos({})", value(row, node)?)),
        }
    }
}

impl Obstacle<'_> {
    /// Fences that shut the spot out and leave some of each range, the one that takes least first.
    pub fn fences(&self, best: Option<&[f64]>) -> Vec<Fence> {
        let mut fences = Vec::new();
        let near = self.source.ranges(&self.within(FENCE_SHARES[0]));
        match self.cause {
            Defect::Undefined(_) => fences.extend(self.around(self.source, &near, best)),
            Defect::Overflow => {
                // It may be huge since a divisor in it is small.
                let is_infinite = |part: &Excerpt| !near[part.node].is_bounded();
                let first = self.source.parts().find(is_infinite);
                if let Some(first) = first.filter(|first| first.node != self.source.node) {
                    fences.extend(self.around(first, &near, best));
                }
                fences.extend(self.ceilings());
            }
            Defect::NoRoom | Defect::Rounding => {}
        }
        fences.extend(best.and_then(|best| self.halfway(best)));
        let region = self.source.model.region();
        fences.retain(|fence| match (fence.gauge, fence.side) {
            (Fenced::Unknown(j), Side::Above) => fence.hole().hi < region[j].hi,
            (Fenced::Unknown(j), Side::Below) => fence.hole().lo > region[j].lo,
            _ => true,
        });
        fences
    }

    /// The box that reaches a share of each range from the spot.
    fn within(&self, share: f64) -> Vec<Interval> {
        let model = self.source.model;
        let length = |j: usize, scale: f64| model.region()[j].width().min(LONGEST_FENCED * scale);
        surroundings(model, &self.spot, |j, scale| share * length(j, scale))
    }

    /// Fences about the value of an operand at which an operation fails. `near` has the ranges
    /// about the spot.
    fn around(&self, source: Excerpt, near: &[Interval], best: Option<&[f64]>) -> Vec<Fence> {
        let model = source.model;
        let vanishing = |node| Fenced::of(vanishing_factor(source.at(node), near));
        let is_zero = |node: Node| near[node as usize].contains(0.0);
        let (gauge, edge, domain) = match source.op() {
            Op::Call(Function::Tan, a) => (Fenced::Cosine(source.row, a), 0.0, Interval::ENTIRE),
            Op::Call(function, a) => {
                let (domain, x) = (function.domain().hull(), near[a as usize].mid());
                let edge = if x - domain.lo < domain.hi - x {
                    domain.lo
                } else {
                    domain.hi
                };
                match Fenced::of(source.at(a)) {
                    whole if edge != 0.0 || whole == vanishing(a) => (whole, edge, domain),
                    _ => (vanishing(a), edge, Interval::ENTIRE),
                }
            }
            Op::Pow(a, b) if source.at(a).unknowns().is_empty() => {
                (vanishing(b), 0.0, Interval::NON_NEGATIVE)
            }
            Op::Div(_, a) | Op::Powi(a, _) | Op::Pow(a, _) | Op::Atan2(a, _) if is_zero(a) => {
                (vanishing(a), 0.0, Interval::ENTIRE)
            }
            _ => return Vec::new(),
        };
        let reach = |share| (gauge.over(model, &self.within(share)) - edge).mag();
        let at_best = best.map_or(0.0, |best| gauge.at(model, best) - edge);
        let [close, wide] = FENCE_SHARES.map(reach);
        let distances = [close, wide.max(at_best.abs() / 2.0)].map(power_of_ten);
        let whole = gauge.over(model, model.region()).intersect(domain);
        let side = match () {
            () if whole.lo >= edge => Side::Above,
            () if whole.hi <= edge => Side::Below,
            () => Side::Either,
        };
        let distances = distances
            .into_iter()
            .filter(|distance| distance.is_normal());
        distances
            .map(|distance| Fence {
                gauge,
                side,
                edge,
                distance,
            })
            .collect()
    }

    /// Limits on what overflows, or on the argument of a function that does.
    fn ceilings(&self) -> [Fence; 2] {
        let (gauge, limits) = match self.source.op() {
            Op::Call(_, a) => (Fenced::of(self.source.at(a)), LARGEST_ARGUMENTS),
            _ => (Fenced::of(self.source), LARGEST_VALUES),
        };
        let at_spot = gauge.at(self.source.model, &self.spot);
        limits.map(|limit| Fence::between(gauge, limit.copysign(at_spot), at_spot))
    }

    /// Cuts the region between the spot and the best point, where they are furthest apart.
    fn halfway(&self, best: &[f64]) -> Option<Fence> {
        let (region, spot) = (self.source.model.region(), &self.spot);
        let share = |j: usize| (spot[j] - best[j]).abs() / region[j].width();
        let unknowns = self.named.unknowns().into_iter();
        let apart = unknowns.filter(|&j| share(j) > FENCE_SHARES[0]);
        let j = apart.max_by(|&a, &b| share(a).total_cmp(&share(b)))?;
        let unit = power_of_ten((spot[j] - best[j]).abs() / 2.0);
        let edge = (spot[j].midpoint(best[j]) / unit).round() * unit;
        Some(Fence::between(Fenced::Unknown(j), edge, spot[j]))
    }
}

/// The simplest part of an expression that makes it zero, as x does for 2*x^3.
fn vanishing_factor<'a>(mut part: Excerpt<'a>, ranges: &[Interval]) -> Excerpt<'a> {
    let is_zero = |node: Node| ranges[node as usize].contains(0.0);
    loop {
        part = match part.op() {
            Op::Mul(a, _) | Op::Mul(_, a) if is_zero(a) => part.at(a),
            Op::Neg(a) | Op::Div(a, _) | Op::Powi(a, 1..) if is_zero(a) => part.at(a),
            Op::Call(Function::Abs | Function::Sqrt, a) => part.at(a),
            _ => return part,
        }
    }
}

/// The greatest that is at most `x`, but for rounding.
fn power_of_ten(x: f64) -> f64 {
    let power = format!("1e{}", (x.log10() + 1e-6).floor());
    power.parse().unwrap_or(0.0)
}

impl Fence {
    /// Keeps a gauge on the other side of `edge` than `shunned`.
    fn between(gauge: Fenced, edge: f64, shunned: f64) -> Self {
        Self {
            gauge,
            side: if shunned < edge {
                Side::Above
            } else {
                Side::Below
            },
            edge,
            distance: 0.0,
        }
    }

    /// The values of the gauge that it shuts out, with their ends.
    fn hole(self) -> Interval {
        let (lo, hi) = (self.edge - self.distance, self.edge + self.distance);
        match self.side {
            Side::Above => Interval::new(f64::NEG_INFINITY, hi),
            Side::Below => Interval::new(lo, f64::INFINITY),
            Side::Either => Interval::new(lo, hi),
        }
    }

    pub fn shuts_out(self, model: &Model, sides: &[Interval]) -> bool {
        self.gauge.over(model, sides).is_subset(self.hole())
    }

    /// Whether it shuts out all that another does.
    pub fn covers(self, other: Self) -> bool {
        self.gauge == other.gauge && other.hole().is_subset(self.hole())
    }

    /// The same, but close enough to its edge to let a point in, unless that is on the edge.
    pub fn sparing(self, model: &Model, point: &[f64]) -> Self {
        let distance = power_of_ten((self.gauge.at(model, point) - self.edge).abs() / 2.0);
        match distance < self.distance && distance > BESIDE_POLE * self.distance {
            true => Self { distance, ..self },
            false => self,
        }
    }

    /// The same, but shutting out the whole side on which a point is not.
    pub fn one_sided(self, model: &Model, point: &[f64]) -> Self {
        let side = match self.side {
            Side::Either if self.gauge.at(model, point) < self.edge => Side::Below,
            Side::Either => Side::Above,
            side => side,
        };
        Self { side, ..self }
    }

    fn constraint(self, model: &Model) -> Option<String> {
        let (gauge, hole) = (self.gauge.text(model)?, self.hole());
        Some(match self.side {
            Side::Above => format!("constraint {gauge} >= {}", fifteen_digits(hole.hi)),
            Side::Below => format!("constraint {gauge} <= {}", fifteen_digits(hole.lo)),
            Side::Either => format!(
                "constraint abs({gauge}) >= {}",
                fifteen_digits(self.distance)
            ),
        })
    }
}

/// A `%region` line if the fences only shorten ranges, and otherwise a line of constraints. `None`
/// if an expression is too long to write.
pub(crate) fn line(model: &Model, fences: &[Fence]) -> Option<String> {
    region_line(model, fences).or_else(|| {
        let constraints = fences.iter().map(|fence| fence.constraint(model));
        Some(constraints.collect::<Option<Vec<_>>>()?.join("; "))
    })
}

fn region_line(model: &Model, fences: &[Fence]) -> Option<String> {
    let mut ranges = std::collections::BTreeMap::new();
    for fence in fences {
        let Fenced::Unknown(j) = fence.gauge else {
            return None;
        };
        let (end, at) = match fence.side {
            Side::Above => (0, fence.hole().hi),
            Side::Below => (1, fence.hole().lo),
            Side::Either => return None,
        };
        // The line may not make the region larger.
        model.region()[j].contains(at).then_some(())?;
        let faces = model.bounds()[j].each_ref();
        let typed = || faces.map(|face| face.exact().map(decimal::or_fraction));
        ranges.entry(j).or_insert_with(typed)[end] = Some(fifteen_digits(at));
    }
    let range = |(j, [lo, hi]): (usize, [Option<String>; 2])| {
        Some(format!("{} in [{}, {}]", model.variables()[j], lo?, hi?))
    };
    let ranges: Vec<String> = ranges.into_iter().map(range).collect::<Option<_>>()?;
    Some(format!("%region {}", ranges.join(", ")))
}
