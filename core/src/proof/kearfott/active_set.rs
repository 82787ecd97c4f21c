//! The inequalities of a scheme that can be active in a box, with their derivatives.

use super::active_rows::ActiveRows;
use crate::arithmetic::{Interval, Regularity};
use crate::eval::Scalar;
use crate::model::Inequality;
use crate::proof::Visit;
use crate::settings::Scheme;
use crate::tuning::kearfott::MOST_NEWTON_ROWS;

/// An inequality p <= v, or p <= 0 for a constraint, or an equation p = 0, where p is a row f, -f
/// or f². Under `Scheme::Squared`, v stands for the square of the objective.
pub(super) struct ActiveInequality {
    pub inequality: Inequality,
    /// Of p over the box; generalized at kinks.
    pub gradient: Vec<Interval>,
    /// The row's own range and gradient over the box.
    row_range: Interval,
    row_gradient: Vec<Interval>,
}

/// A function p about the centre c of the box. For every x in the box, p(x) is in
/// `value + slope (x - c)`, and each generalized gradient is in `gradient + hessian (x - c)`.
pub(super) struct Expansion {
    /// For a max of several, the first.
    pub inequality: Inequality,
    pub value: Interval,
    pub slope: Vec<Interval>,
    pub gradient: Vec<Interval>,
    /// Row by row. It is empty at a kink, where `gradient` covers the whole box.
    pub hessian: Vec<Interval>,
}

/// The inequalities that can be active at a point that matters.
pub(crate) struct ActiveSet {
    pub(super) scheme: Scheme,
    pub(super) list: Vec<ActiveInequality>,
}

impl ActiveSet {
    /// `None` if they are too many, or if told to stop.
    pub(super) fn new(
        scheme: Scheme,
        rows: &ActiveRows,
        visit: &Visit,
        stop: &dyn Fn() -> bool,
        scalar: &mut Scalar,
    ) -> Option<Self> {
        if rows.list().len() > MOST_NEWTON_ROWS {
            return None;
        }
        let mut list = Vec::new();
        for row in rows.list() {
            if stop() {
                return None;
            }
            let mut row_gradient = vec![Interval::ZERO; visit.sides().len()];
            let (row_range, _) = scalar.gradient(row.number, visit.sides(), &mut row_gradient);
            let mut inequalities: Vec<_> = row.inequalities(visit.lower()).collect();
            if scheme == Scheme::Squared {
                inequalities.iter_mut().for_each(|g| *g = g.squared());
                inequalities.dedup();
            }
            list.extend(inequalities.into_iter().map(|inequality| ActiveInequality {
                inequality,
                gradient: chain_rule(inequality, row_range, &row_gradient),
                row_range,
                row_gradient: row_gradient.clone(),
            }));
        }
        Some(Self { scheme, list })
    }

    pub fn row_gradients(&self) -> impl Iterator<Item = &[Interval]> {
        self.list.iter().map(|p| &p.row_gradient[..])
    }

    /// Each inequality, and each equation as two, with what gives a quantity of p its sign there.
    pub(super) fn sides(
        &self,
    ) -> impl Iterator<Item = (&ActiveInequality, impl Fn(Interval) -> Interval)> {
        self.list.iter().flat_map(|p| {
            let signed = |side: f64| move |x: Interval| if side < 0.0 { -x } else { x };
            p.inequality.sides().map(move |side| (p, signed(side)))
        })
    }

    /// How many multipliers the system has.
    pub(super) fn multipliers(&self) -> usize {
        let constraints = self.list.iter().filter(|p| !p.inequality.is_objective());
        if self.scheme == Scheme::Direct {
            constraints.count() + 1
        } else {
            self.list.len()
        }
    }

    /// Expands each p about `centre`, a point of `sides`. Under `Scheme::Direct`, those of the
    /// objective become one: their max. It gives up if told to stop.
    pub(super) fn expand(
        &self,
        sides: &[Interval],
        centre: &[Interval],
        scalar: &mut Scalar,
        stop: &dyn Fn() -> bool,
    ) -> Option<Vec<Expansion>> {
        let has_kink = self.multipliers() < self.list.len();
        let (mut all, mut max) = (Vec::new(), None);
        for p in &self.list {
            if stop() {
                return None;
            }
            if has_kink && p.inequality.is_objective() {
                let part = p.expand_at_kink(centre, scalar);
                max = max.into_iter().chain([part]).reduce(Expansion::max);
            } else {
                all.push(p.expand(sides, centre, scalar));
            }
        }
        all.extend(max);
        Some(all)
    }
}

impl Expansion {
    /// The generalized gradient of a max is within the convex hull of those of its parts.
    fn max(self, other: Self) -> Self {
        let hull = self.slope.iter().zip(other.slope).map(|(a, b)| a.hull(b));
        let slope: Vec<Interval> = hull.collect();
        Self {
            inequality: self.inequality,
            value: self.value.max(other.value),
            gradient: slope.clone(),
            slope,
            hessian: Vec::new(),
        }
    }
}

impl ActiveInequality {
    fn row(&self) -> u32 {
        self.inequality.index() as u32
    }

    pub fn value(&self, point: &[Interval], scalar: &mut Scalar) -> Interval {
        apply(self.inequality, scalar.value(self.row(), point).0)
    }

    fn expand(&self, sides: &[Interval], centre: &[Interval], scalar: &mut Scalar) -> Expansion {
        let over_box = scalar.weighted(&[(self.row(), Interval::ONE)], sides);
        if over_box.regularity < Regularity::Smooth {
            return self.expand_at_kink(centre, scalar);
        }
        let n = sides.len();
        let entry = |(at, &second): (usize, &Interval)| match self.inequality {
            Inequality::Square(_) => {
                let (a, b) = (self.row_gradient[at / n], self.row_gradient[at % n]);
                let outer = if at / n == at % n { a.sqr() } else { a * b };
                (outer + self.row_range * second) * 2.0
            }
            other => other.signed(second),
        };
        let hessian = over_box.hessian.iter().enumerate().map(entry).collect();
        let mut gradient = vec![Interval::ZERO; n];
        let (value, _) = scalar.gradient(self.row(), centre, &mut gradient);
        Expansion {
            inequality: self.inequality,
            value: apply(self.inequality, value),
            slope: self.gradient.clone(),
            gradient: chain_rule(self.inequality, value, &gradient),
            hessian,
        }
    }

    /// Lebourg's mean value theorem holds with the generalized gradient.
    fn expand_at_kink(&self, centre: &[Interval], scalar: &mut Scalar) -> Expansion {
        Expansion {
            inequality: self.inequality,
            value: self.value(centre, scalar),
            slope: self.gradient.clone(),
            gradient: self.gradient.clone(),
            hessian: Vec::new(),
        }
    }
}

/// The value of p where its row has the value `f`.
fn apply(inequality: Inequality, f: Interval) -> Interval {
    match inequality {
        Inequality::Square(_) => f.sqr(),
        _ => inequality.signed(f),
    }
}

/// The gradient of p, from the value and the gradient of its row.
fn chain_rule(inequality: Inequality, f: Interval, gradient: &[Interval]) -> Vec<Interval> {
    let factor = match inequality {
        Inequality::Square(_) => f + f,
        _ => inequality.signed(Interval::ONE),
    };
    gradient.iter().map(|&partial| factor * partial).collect()
}
