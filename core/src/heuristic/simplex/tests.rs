//! Degenerate programs, against another solver.

use fastrand::Rng;
use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::*;
use crate::proof::relaxation::Combination;

#[test]
fn the_simplex_method_finds_the_bound_that_microlp_does() {
    let mut rng = Rng::with_seed(7);
    let (mut rows, mut simplex, mut sum) = (
        RowSet::default(),
        Simplex::default(),
        Combination::default(),
    );
    for columns in (0..200)
        .map(|case| 2 + case % 20)
        .chain([30, 30, 45, 60, 60, 90, 130])
    {
        let mut oracle = Problem::new(OptimizationDirection::Minimize);
        let mut variables = vec![oracle.add_var(1.0, (f64::NEG_INFINITY, f64::INFINITY))];
        variables.extend((1..columns).map(|_| oracle.add_var(0.0, (-1.0, 1.0))));
        rows.clear(columns);
        // Small integers make ties and degenerate vertices, and so do the two sides of a fit.
        let (is_fit, mut slopes) = (rng.bool(), Vec::new());
        for row in 0..rng.usize(1..6 * columns) {
            slopes = match is_fit && row % 2 == 1 {
                true => slopes.iter().map(|a: &f64| -a).collect(),
                false => (1..columns).map(|_| f64::from(rng.i8(-3..=3))).collect(),
            };
            let constant = f64::from(rng.i8(-4..0));
            rows.push_exact(constant, &Vec::from_iter((1..).zip(slopes.clone())), 1.0);
            let terms: Vec<_> = variables
                .iter()
                .copied()
                .zip([-1.0].into_iter().chain(slopes.iter().copied()))
                .collect();
            oracle.add_constraint(terms, ComparisonOp::Le, -constant);
        }
        assert!(simplex.load(&rows, 0, &|| false));
        assert_eq!(simplex.restore(&|| false), SimplexStatus::Optimal);
        rows.combine(&simplex.multipliers, &mut sum);
        let bound = sum.objective_bound(sum.least_without(0), 0.0);
        let optimum = oracle.solve().unwrap().into_solution().unwrap().objective();
        assert!((bound - optimum).abs() < 1e-8, "{bound} against {optimum}");
    }
}
