//! The whole recipe, against arithmetic in 160 bits on random boxes of all sizes.

use super::*;
use crate::proof::relaxation::tests::{big, each_model};

#[test]
fn the_recipe_keeps_a_point_at_the_level_and_bounds_it() {
    each_model(|text, model, packed, cases| {
        let mut auto = Auto::new(model, packed.clone(), true);
        for case in cases {
            let context = format!("{text}\n{:?}", case.sides);
            // Any multipliers must do, so these are arbitrary.
            let multipliers = vec![
                (0, 0.7),
                (model.rows() as u32 - 1, 0.3),
                (model.rows() as u32 - 1, -0.2),
                (1, 5.0),
            ];
            let guess = Solution {
                point: case.point.clone(),
                value: 0.0,
                multipliers,
                converged: true,
            };
            let mut visit = Visit::of(model, &case.sides, case.level);
            let mut advice = Advice {
                incumbents: &[guess],
                ..Advice::none(3)
            };
            assert!(auto.process(&mut visit, &mut advice).is_ok(), "{context}");
            assert!(holds_point(visit.sides(), &case.point), "{context}");
            assert!(
                visit.lower() == f64::NEG_INFINITY || big(visit.lower()) <= case.objective,
                "{context}"
            );
        }
    });
}
