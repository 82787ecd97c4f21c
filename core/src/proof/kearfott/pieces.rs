//! The inequalities of a scheme that can be active in a box, with their derivatives.

use super::rows::Rows;
use crate::arithmetic::{Interval, Regularity};
use crate::eval::Scalar;
use crate::model::Role;
use crate::proof::Visit;
use crate::settings::Scheme;

/// With more active rows than this, Newton is hopeless and its derivatives are dear.
const MOST_ROWS: usize = 256;

/// A function p of the unknowns, with the inequality p <= v, or p <= 0 for a constraint. Under
/// `Scheme::Squared`, v stands for the square of the objective.
#[derive(Clone)]
pub(crate) struct Piece {
    row: u32,
    shape: Shape,
    pub is_constraint: bool,
    /// Over the box; generalized at kinks.
    pub gradient: Vec<Interval>,
    /// The row's own range and gradient over the box.
    row_range: Interval,
    row_gradient: Vec<Interval>,
}

/// How a piece is made from a row f.
#[derive(Clone, Copy)]
enum Shape {
    /// f or -f.
    Signed(f64),
    Square,
}

/// A piece about the centre c of the box. For every x in the box, p(x) is in
/// `value + slope (x - c)`, and each generalized gradient is in `gradient + hessian (x - c)`.
pub(crate) struct Expansion {
    pub is_constraint: bool,
    pub value: Interval,
    pub slope: Vec<Interval>,
    pub gradient: Vec<Interval>,
    /// Row by row. It is empty at a kink, where `gradient` covers the whole box.
    pub hessian: Vec<Interval>,
}

pub(crate) struct Pieces {
    pub scheme: Scheme,
    pub list: Vec<Piece>,
    model_rows: usize,
}

impl Pieces {
    /// The pieces that can be active at a point that matters, unless they are too many.
    pub fn new(
        scheme: Scheme,
        rows: &Rows,
        visit: &Visit,
        stop: &dyn Fn() -> bool,
        scalar: &mut Scalar,
    ) -> Option<Self> {
        if rows.len() > MOST_ROWS {
            return None;
        }
        let mut list = Vec::new();
        for row in &rows.list {
            if stop() {
                return None;
            }
            let mut row_gradient = vec![Interval::ZERO; visit.sides().len()];
            let (row_range, _) = scalar.gradient(row.number, visit.sides(), &mut row_gradient);
            let is_constraint = row.role == Role::Constraint;
            let shapes = if scheme == Scheme::Squared && !is_constraint {
                vec![Shape::Square]
            } else {
                row.active_signs(visit.lower()).map(Shape::Signed).collect()
            };
            list.extend(shapes.into_iter().map(|shape| Piece {
                row: row.number,
                shape,
                is_constraint,
                gradient: shape.gradient(row_range, &row_gradient),
                row_range,
                row_gradient: row_gradient.clone(),
            }));
        }
        Some(Self {
            scheme,
            list,
            model_rows: rows.model_rows(),
        })
    }

    /// Scores each unknown by its share in the variation of each piece (the smear).
    pub fn score(&self, visit: &Visit, scores: &mut [f64]) {
        scores.fill(0.0);
        for piece in &self.list {
            let smear = |j: usize| piece.row_gradient[j].mag() * visit.sides()[j].rad();
            let total: f64 = (0..visit.sides().len()).map(smear).sum();
            if total.is_normal() {
                scores
                    .iter_mut()
                    .enumerate()
                    .for_each(|(j, score)| *score += smear(j) / total);
            }
        }
    }

    /// Whether every row of the model, active or not, is Lipschitz on a neighbourhood of the box.
    /// Otherwise a minimizer may lie on the edge of a domain, where no multipliers need exist.
    pub fn are_lipschitz(
        &self,
        visit: &Visit,
        stop: &dyn Fn() -> bool,
        scalar: &mut Scalar,
    ) -> bool {
        (0..self.model_rows as u32).all(|row| {
            let stopped = row % 64 == 0 && stop();
            !stopped && scalar.value(row, visit.sides()).1 >= Regularity::Lipschitz
        })
    }

    /// How many multipliers the system has.
    pub fn multipliers(&self) -> usize {
        let constraints = self.list.iter().filter(|piece| piece.is_constraint).count();
        if self.scheme == Scheme::Direct {
            constraints + 1
        } else {
            self.list.len()
        }
    }

    /// Expands the pieces about `centre`, a point of `sides`. Under `Scheme::Direct`, those of the
    /// objective become one: their max. It gives up if told to stop.
    pub fn expand(
        &self,
        sides: &[Interval],
        centre: &[Interval],
        scalar: &mut Scalar,
        stop: &dyn Fn() -> bool,
    ) -> Option<Vec<Expansion>> {
        let has_kink = self.multipliers() < self.list.len();
        let (mut all, mut max) = (Vec::new(), None);
        for piece in &self.list {
            if stop() {
                return None;
            }
            if has_kink && !piece.is_constraint {
                let part = piece.expand_at_kink(centre, scalar);
                max = max.into_iter().chain([part]).reduce(Expansion::max);
            } else {
                all.push(piece.expand(sides, centre, scalar));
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
            is_constraint: false,
            value: self.value.max(other.value),
            gradient: slope.clone(),
            slope,
            hessian: Vec::new(),
        }
    }
}

impl Piece {
    pub fn value(&self, point: &[Interval], scalar: &mut Scalar) -> Interval {
        self.shape.value(scalar.value(self.row, point).0)
    }

    fn expand(&self, sides: &[Interval], centre: &[Interval], scalar: &mut Scalar) -> Expansion {
        let over_box = scalar.weighted(&[(self.row, Interval::ONE)], sides);
        if over_box.regularity < Regularity::Smooth {
            return self.expand_at_kink(centre, scalar);
        }
        let n = sides.len();
        let entry = |(at, &second): (usize, &Interval)| match self.shape {
            Shape::Signed(sign) => second * sign,
            Shape::Square => {
                let (a, b) = (self.row_gradient[at / n], self.row_gradient[at % n]);
                let outer = if at / n == at % n { a.sqr() } else { a * b };
                (outer + self.row_range * second) * 2.0
            }
        };
        let hessian = over_box.hessian.iter().enumerate().map(entry).collect();
        let mut gradient = vec![Interval::ZERO; n];
        let (value, _) = scalar.gradient(self.row, centre, &mut gradient);
        Expansion {
            is_constraint: self.is_constraint,
            value: self.shape.value(value),
            slope: self.gradient.clone(),
            gradient: self.shape.gradient(value, &gradient),
            hessian,
        }
    }

    /// Lebourg's mean value theorem holds with the generalized gradient.
    fn expand_at_kink(&self, centre: &[Interval], scalar: &mut Scalar) -> Expansion {
        Expansion {
            is_constraint: self.is_constraint,
            value: self.value(centre, scalar),
            slope: self.gradient.clone(),
            gradient: self.gradient.clone(),
            hessian: Vec::new(),
        }
    }
}

impl Shape {
    fn value(self, row: Interval) -> Interval {
        match self {
            Self::Signed(sign) => row * sign,
            Self::Square => row.sqr(),
        }
    }

    fn gradient(self, row: Interval, row_gradient: &[Interval]) -> Vec<Interval> {
        let factor = match self {
            Self::Signed(sign) => Interval::point(sign),
            Self::Square => row + row,
        };
        row_gradient
            .iter()
            .map(|&partial| factor * partial)
            .collect()
    }
}
