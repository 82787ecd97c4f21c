//! Random quadratics, against arithmetic in 160 bits.

use fastrand::Rng;

use super::BoxQuadratic;
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::holds_point;
use crate::proof::relaxation::tests::big;

#[test]
fn a_quadratic_keeps_the_points_where_it_is_not_positive() {
    let mut rng = Rng::with_seed(6);
    let (mut q, mut narrowed) = (BoxQuadratic::new(), 0);
    for round in 0..2000 {
        let mut number = || 2.0 * rng.f64() - 1.0;
        let point = [(); 3].map(|()| number());
        let mut value = big(0.0);
        q.reset(3);
        q.sides.fill(Interval::new(-1.0, 1.0));
        for i in 0..3 {
            let slope = number();
            q.linear[i] = Interval::point(slope);
            value += big(slope) * big(point[i]);
            for j in 0..=i {
                let entry = number() + if i == j { f64::from(round % 4) } else { 0.0 };
                *q.entry(i, j) = Interval::point(entry);
                value += big(entry)
                    * big(point[i])
                    * big(point[j])
                    * big(if i == j { 1.0 } else { 2.0 });
            }
        }
        q.constant = Interval::point(-value.to_f64().value().next_up());
        assert!(q.narrow() <= 0.0);
        assert!(holds_point(&q.sides, &point));
        narrowed += usize::from(q.sides.iter().any(|side| side.width() < 2.0));
    }
    assert!(narrowed > 500);
}
