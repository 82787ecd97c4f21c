//! Our arithmetic against inari, an implementation of the interval standard IEEE 1788.

include!("../core_modules.rs");

use arithmetic::samples::{Operation, intervals};
use arithmetic::{Function, Interval, WIDTH};

fn standard(operation: Operation, a: Interval, b: Interval) -> Interval {
    let [a, b] = [a, b].map(|x| inari::interval!(x.lo, x.hi).unwrap_or(inari::Interval::EMPTY));
    let range = match operation {
        Operation::Add => a + b,
        Operation::Sub => a - b,
        Operation::Mul => a * b,
        Operation::Div => a / b,
        Operation::Min => a.min(b),
        Operation::Max => a.max(b),
        Operation::Sqr => a.sqr(),
        Operation::Call(Function::Sqrt) => a.sqrt(),
        Operation::Call(Function::Abs) => a.abs(),
        _ => unreachable!("inari has {operation:?} only with GMP"),
    };
    Interval::new(range.inf(), range.sup())
}

#[test]
fn scalars_equal_the_standard_and_lanes_enclose_it() {
    let mut rng = fastrand::Rng::with_seed(1);
    for operation in Operation::TIGHT {
        for _ in 0..20_000 {
            let (a, b) = (intervals(&mut rng), intervals(&mut rng));
            let lanes = operation.lanes(a, b);
            for lane in 0..WIDTH {
                let (a, b) = (a.get(lane), b.get(lane));
                let expected = standard(operation, a, b);
                assert_eq!(
                    operation.scalar(a, b),
                    expected,
                    "{operation:?} of {a}, {b}"
                );
                assert!(
                    expected.is_subset(lanes.get(lane)),
                    "{operation:?} of {a}, {b}"
                );
            }
        }
    }
}

#[test]
fn empty_operands_follow_the_standard() {
    let operands = [Interval::EMPTY, Interval::ZERO, Interval::ENTIRE];
    for operation in Operation::TIGHT {
        for (a, b) in operands.iter().flat_map(|&a| operands.map(|b| (a, b))) {
            let expected = standard(operation, a, b);
            assert_eq!(
                operation.scalar(a, b),
                expected,
                "{operation:?} of {a}, {b}"
            );
        }
    }
}
