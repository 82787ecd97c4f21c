//! The reference problems are solved, in about as many boxes as ever.

use verimax_core::{Budget, Scheme, Status};

use crate::examples::references;
use crate::truth::{number, search};

/// The boxes that each takes on one thread. Lower a count when the solver gets better.
const BOXES: [(&str, u64); 29] = [
    ("bard", 32),
    ("cb2", 2),
    ("davidon2", 16),
    ("evd52", 2),
    ("evd61", 69),
    ("example1", 1),
    ("example3", 1),
    ("example4", 1),
    ("exp", 1),
    ("filter", 46_387),
    ("gamma", 139),
    ("jaulin", 7),
    ("kowalik-osborne", 1),
    ("oet5", 37),
    ("oet6", 73),
    ("osborne2", 520_963),
    ("pbc1", 1),
    ("pbc3", 19),
    ("polak2", 32),
    ("polak3", 2),
    ("polak6", 2),
    ("rosen-suzuki", 2),
    ("spiral", 1),
    ("transformer", 19_139),
    ("watson", 1001),
    ("wf", 1),
    ("wong1", 26),
    ("wong2", 2),
    ("wong3", 2),
];

fn solves_those_of(sizes: impl std::ops::RangeBounds<u64>) {
    let references = references();
    assert_eq!(references.len(), BOXES.len());
    for (reference, (name, boxes)) in references.iter().zip(BOXES) {
        assert_eq!(reference.name, name);
        if sizes.contains(&boxes) {
            let mut search = search(&reference.model, Scheme::Auto, 1);
            let status = search.advance(&Budget::boxes(boxes + boxes / 4 + 3));
            assert_eq!(status, Status::Solved, "{name}");
            let (found, optimum) = (search.progress(), number(&reference.optimum));
            assert!(
                found.lower <= optimum.lo() && optimum.hi() <= found.upper,
                "{name}"
            );
        }
    }
}

#[test]
fn the_quick_ones() {
    solves_those_of(..10_000);
}

#[test]
#[cfg_attr(debug_assertions, ignore = "it takes a minute in a release build")]
fn the_three_hard_ones() {
    solves_those_of(10_000..);
}
