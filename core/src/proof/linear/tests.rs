//! The proof against exact arithmetic, with bases that are unfinished or damaged.

use std::cell::Cell;
use std::sync::Arc;

use fastrand::Rng;

use super::*;
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::holds_point;
use crate::arithmetic::round::power_of_two;
use crate::eval::AffinePiece;
use crate::heuristic::exchange::Exchange;
use crate::model::Role;

/// A row with small whole slopes: `slopes·x + constant`.
struct WholeRow {
    slopes: Vec<f64>,
    constant: f64,
    role: Role,
}

impl WholeRow {
    /// Exact at a point of short binary fractions.
    fn at(&self, x: &[f64]) -> f64 {
        self.slopes.iter().zip(x).map(|(a, x)| a * x).sum::<f64>() + self.constant
    }
}

/// Rows of which many are active at `point`, which is a candidate with an objective of 1.
fn rows_about(point: &[f64], rng: &mut Rng) -> Vec<WholeRow> {
    let row = |k: usize| {
        let mut row = WholeRow {
            slopes: point.iter().map(|_| f64::from(rng.i8(-3..=3))).collect(),
            constant: 0.0,
            role: [Role::Residual, Role::Term, Role::Constraint][k % 4 % 3],
        };
        let slack = if k == 0 || rng.bool() { 0.0 } else { 0.25 };
        row.constant = f64::from(row.role.is_in_objective()) - slack - row.at(point);
        row
    };
    (0..3 * point.len() + 4).map(row).collect()
}

/// Each slope is given as an interval that has it at one end.
fn system(rows: &[WholeRow], region: &[Interval], doubt: f64) -> LinearSystem {
    let mut system = LinearSystem::new(region, region, 0, 0);
    for (origin, row) in (0..).zip(rows) {
        let slope =
            |(j, &a): (u32, &f64)| (j, a + [doubt, -doubt][(origin + j) as usize % 2], doubt);
        let slopes: Vec<_> = (0..).zip(&row.slopes).map(slope).collect();
        system.add(AffinePiece {
            row: origin,
            role: row.role,
            is_whole: true,
            slopes: &slopes,
            constant: Interval::point(row.constant),
        });
    }
    system.finish(0.0, true);
    system
}

#[test]
fn no_basis_loses_a_point_at_the_level() {
    let mut rng = Rng::with_seed(1);
    let mut narrow = 0;
    for case in 0..1500 {
        let point: Vec<f64> = (0..rng.usize(1..12))
            .map(|_| f64::from(rng.i8(..)) / 16.0)
            .collect();
        let mut reach = || [0.0, 1.0, 1.0, 1e9][rng.usize(..4)];
        let region: Vec<_> = point
            .iter()
            .map(|x| Interval::new(x - reach(), x + reach()))
            .collect();
        let doubt = [0.0, power_of_two(-40), power_of_two(-13)][case % 3];
        let system = Arc::new(system(&rows_about(&point, &mut rng), &region, doubt));

        let mut exchange = Exchange::new(&system);
        let polls = Cell::new(if rng.bool() { rng.i32(0..20) } else { i32::MAX });
        exchange.run(&system, &|| polls.replace(polls.get() - 1) == 0);
        for member in &mut exchange.basis.members {
            member.rise += [0.0, 0.0, 1e-9, 1e-2][case % 4] * (rng.f64() - 0.5);
        }
        let lower = floor::lower_bound(&system, &region, exchange.multipliers());
        assert!(lower <= 1.0, "case {case}");

        (0..=point.len()).for_each(|k| exchange.basis.hem_in(&system, k, 1.0));
        let mut inverse = exchange.inverse(&system);
        assert!(inverse.measure(&|| false));
        let (lower, stamp) = (f64::NEG_INFINITY, Default::default());
        let found = Enclosure::new(
            &Floor {
                has_samples: false,
                system,
                lower,
                stamp,
            },
            1.0,
            Some(&inverse),
            Vec::new,
        );
        assert!(found.lower <= 1.0, "case {case}");
        assert!(holds_point(&found.sides, &point), "case {case}");
        narrow += usize::from(found.sides.iter().all(|side| side.width() < 1e-6));
    }
    assert!(narrow > 100, "{narrow}");
}
