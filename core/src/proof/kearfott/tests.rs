//! The strips of each curve, checked at points along it.

use fastrand::Rng;

use super::envelope::Curve;
use crate::arithmetic::{Function, Interval};

#[test]
fn every_strip_holds_the_graph() {
    let mut rng = Rng::with_seed(2);
    let powers = [-3, -2, -1, 2, 3, 4, 5].map(Curve::Powi);
    let roots = [-0.7, 0.3, 1.5].map(|exponent| Curve::Pow(Interval::point(exponent)));
    for curve in Function::ALL
        .map(Curve::Call)
        .into_iter()
        .chain(powers)
        .chain(roots)
    {
        let mut enclosed = 0;
        for _ in 0..200 {
            let start = f64::from(rng.i8(-12..12)) / 4.0;
            let x = curve.within_domain(Interval::new(start, start + 8.0 * rng.f64().powi(3)));
            let Some(envelope) = curve.envelope(x) else {
                continue;
            };
            enclosed += 1;
            for step in 0..=20 {
                let point = Interval::point((x.lo + x.width() * f64::from(step) / 20.0).min(x.hi));
                for strip in envelope.tangents.iter().chain([&envelope.band]) {
                    let offset = curve.range(point) - point * strip.slope;
                    assert!(
                        !offset.intersect(strip.offset).is_empty(),
                        "{curve:?} at {point} of {x}"
                    );
                }
            }
        }
        assert!(enclosed > 20, "{curve:?}");
    }
}
