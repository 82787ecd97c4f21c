//! The reference problems are solved, in about as many boxes as ever.

use verimax_core::{Budget, Scheme, Status};

use crate::examples::references;
use crate::truth::{number, search};

/// The boxes that each takes on one thread. Lower a count when the solver gets better.
const BOXES: [(&str, u64); 26] = [
    ("bard", 32),
    ("cb2", 2),
    ("davidon2", 16),
    ("evd52", 2),
    ("evd61", 69),
    ("example1", 1),
    ("example3", 1),
    ("example4", 1),
    ("exp", 1),
    ("gamma", 139),
    ("jaulin", 7),
    ("kowalik-osborne", 1),
    ("oet5", 37),
    ("oet6", 73),
    ("pbc1", 1),
    ("pbc3", 19),
    ("polak2", 32),
    ("polak3", 2),
    ("polak6", 2),
    ("rosen-suzuki", 2),
    ("spiral", 1),
    ("watson", 1001),
    ("wf", 1),
    ("wong1", 26),
    ("wong2", 2),
    ("wong3", 2),
];

/// These need a release build, so tests/test_installs.py solves them with the wheel.
const HARD: [&str; 3] = ["filter", "osborne2", "transformer"];

#[test]
fn each_is_solved_within_its_boxes() {
    for reference in references().iter().filter(|one| !HARD.contains(&one.name)) {
        let name = reference.name;
        let (_, boxes) = BOXES.iter().find(|known| known.0 == name).unwrap();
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
