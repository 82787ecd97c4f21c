//! Geometry of closed boxes, given as one interval for each unknown.

use crate::arithmetic::Interval;

/// An owned box.
pub(crate) type Sides = Box<[Interval]>;

pub(crate) fn holds_point(sides: &[Interval], point: &[f64]) -> bool {
    sides.len() == point.len() && sides.iter().zip(point).all(|(side, &x)| side.contains(x))
}

pub(crate) fn is_within(inner: &[Interval], outer: &[Interval]) -> bool {
    inner.iter().zip(outer).all(|(a, &b)| a.is_subset(b))
}

pub(crate) fn meet(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().zip(b).all(|(a, b)| a.lo <= b.hi && b.lo <= a.hi)
}

/// Whether `hole` takes more from `sides` than a part of its boundary.
pub(crate) fn bites(hole: &[Interval], sides: &[Interval]) -> bool {
    let overlaps =
        |(h, s): (&Interval, &Interval)| s.is_subset(*h) || h.lo.max(s.lo) < h.hi.min(s.hi);
    hole.iter().zip(sides).all(overlaps)
}

pub(crate) fn intersection(a: &[Interval], b: &[Interval]) -> Option<Sides> {
    meet(a, b).then(|| a.iter().zip(b).map(|(a, &b)| a.intersect(b)).collect())
}

pub(crate) fn absorb(hull: &mut [Interval], sides: &[Interval]) {
    for (hull, &side) in hull.iter_mut().zip(sides) {
        *hull = hull.hull(side);
    }
}

pub(crate) fn midpoint(sides: &[Interval]) -> Vec<f64> {
    sides.iter().map(|side| side.mid()).collect()
}

/// At most 2n boxes that, with `hole`, cover `sides` (the paper's complementation).
pub(crate) fn complement(sides: &[Interval], hole: &[Interval]) -> Vec<Sides> {
    if !meet(sides, hole) {
        return vec![sides.into()];
    }
    let mut rest: Sides = sides.into();
    let mut pieces = Vec::new();
    for (j, hole) in hole.iter().enumerate() {
        let side = rest[j];
        for (lo, hi) in [(side.lo, hole.lo), (hole.hi, side.hi)] {
            if lo < hi {
                rest[j] = Interval::new(lo, hi);
                pieces.push(rest.clone());
            }
        }
        rest[j] = side.intersect(*hole);
    }
    pieces
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hole_and_its_complement_cover_the_box() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut draw = || -> Sides {
            let mut side = || {
                let (a, b) = (f64::from(random.i32(0..5)), f64::from(random.i32(0..5)));
                Interval::new(a.min(b), a.max(b))
            };
            [side(), side()].into()
        };
        for _ in 0..500 {
            let (sides, hole) = (draw(), draw());
            let pieces = complement(&sides, &hole);
            assert!(pieces.iter().all(|piece| is_within(piece, &sides)));
            for k in 0..81 {
                let point = [f64::from(k % 9) / 2.0, f64::from(k / 9) / 2.0];
                if holds_point(&sides, &point) && !holds_point(&hole, &point) {
                    assert!(pieces.iter().any(|piece| holds_point(piece, &point)));
                }
            }
        }
    }
}
