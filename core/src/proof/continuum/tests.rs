//! Expansions of random formulas against their values at single points.

use super::tile::Stretch;
use super::*;
use crate::arithmetic::constant::Long;
use crate::arithmetic::{DOUBLE_BITS, Function};
use crate::eval::{precise, regularity};
use crate::model::Model;
use crate::model::program::Op;

fn formula(rng: &mut fastrand::Rng, depth: u32, indices: &[&str]) -> String {
    if depth == 0 {
        let leaves = [
            indices[0],
            indices[indices.len() - 1],
            "t",
            "x",
            "0.7",
            "2",
            "(t - 1)",
        ];
        return rng.choice(leaves).unwrap().to_owned();
    }
    let [a, b] = [depth - 1, rng.u32(..depth)].map(|depth| formula(rng, depth, indices));
    match rng.u8(..16) {
        0 | 1 => format!("({a} + {b})"),
        2 => format!("({a} - {b})"),
        3 | 4 => format!("({a}*{b})"),
        5 | 6 => format!("({a}/{b})"),
        7 => format!(
            "({a}^{} + {a}^5)",
            rng.choice(["2", "3", "(-1)", "0.3", "x"]).unwrap()
        ),
        8 => format!("{}({a}, {b})", rng.choice(["min", "max", "atan2"]).unwrap()),
        9 => format!("cos({}*acos({a}))", rng.u8(..8)),
        _ => format!("{}({a})", rng.choice(Function::ALL).unwrap().name()),
    }
}

/// The value in 448 bits, if it is plainly defined.
fn truth(continuum: &Continuum, variables: &[Long]) -> Option<Interval> {
    let mut nodes: Vec<Long> = Vec::new();
    for (node, &op) in continuum.code.ops.iter().enumerate() {
        let (a, b) = op.positions(node);
        nodes.push(match op {
            Op::Var(j) => variables[j as usize],
            Op::Const(slot) => {
                let (value, range) = &continuum.code.constants[slot as usize];
                Long::of_value(value, *range, 448)
            }
            _ if regularity(op, nodes[a].range(), nodes[b].range())
                == crate::arithmetic::Regularity::Partial =>
            {
                return None;
            }
            _ => precise::operate(op, &nodes[a], &nodes[b]),
        });
    }
    Some(nodes.last()?.range()).filter(|range| range.is_bounded())
}

/// Counts the points at which the polynomial was close.
fn check<N: Coefficient>(
    continuum: &Continuum,
    rng: &mut fastrand::Rng,
    bits: usize,
    text: &str,
) -> usize {
    let x = Long::of_interval(Interval::point(0.625), 448);
    let unknowns = [N::of_long(&Long::of_interval(x.range(), bits))];
    // At a low order the remainders are large, so a wrong one shows.
    let expander = TileExpander::new(continuum, &unknowns, bits, rng.usize(2..7));
    let mut tile = rng.choice(Tile::all(continuum)).unwrap();
    if continuum.axes.len() == 1 {
        tile.centring = rng
            .choice([Centring::Middle, Centring::Landmark, Centring::Root])
            .unwrap();
    }
    for Stretch { distance, .. } in &mut tile.stretches {
        distance.hi *= 0.5_f64.powi(rng.i32(0..6));
        distance.lo =
            distance.hi * f64::from(tile.centring == Centring::Middle && rng.bool()) / 2.0;
    }
    let Ok(nodes) = expander.expand(&tile) else {
        return 0;
    };
    let (form, cut) = (nodes.last().unwrap(), expander.cut);
    let terms = form.polynomial(0.0);
    let net = Bernstein::new(&terms, cut, tile.span());
    let top = net.highest(f64::NEG_INFINITY, 1e-9, &mut 100).0;
    let at_random_point = |_: &u8| {
        let share = |rng: &mut fastrand::Rng| rng.choice([0.0, 1.0, 0.25, 0.375, 0.875]).unwrap();
        let s = tile
            .span()
            .map(|span| (span.lo + span.width() * share(rng)) * 0.999);
        let s = s.map(|s| (s * 1024.0).trunc() / 1024.0);
        let index = |axis: usize| {
            Long::of_interval(Interval::point(tile.index(continuum, axis, s[axis])), 448)
        };
        let Some(value) = truth(continuum, &[x, index(0), index(cut.axes - 1)]) else {
            return false;
        };
        let power = |(k, j): (usize, usize)| {
            Interval::point(s[0]).powi((k - j) as i32) * Interval::point(s[1]).powi(j as i32)
        };
        let sum: Interval = terms
            .iter()
            .zip(cut.places())
            .map(|(&term, place)| term * power(place))
            .sum();
        let holds = |range: Interval| !range.intersect(value).is_empty();
        assert!(
            holds(sum) && holds(form.range()) && holds(net.range()) && top >= value.lo,
            "{text} on {tile:?} at {s:?}: {value} {sum}"
        );
        sum.width() < 1e-3
    };
    (0..6).filter(at_random_point).count()
}

#[test]
fn expansions_hold_the_values_of_random_formulas() {
    let (mut rng, mut close) = (fastrand::Rng::with_seed(14), 0);
    for round in 0..2500 {
        let (indices, ranges): (&[&str], _) = match round % 5 {
            0 => (&["t", "s"], "for t in [0, 1] for s in [-1, 1]"),
            1 => (&["t"], "for t in [-1, 1]"),
            _ => (&["t"], "for t in [0, 1]"),
        };
        let text = format!(
            "var x in [0, 1]\nterm {} {ranges}",
            formula(&mut rng, 1 + round % 3, indices)
        );
        let Ok(model) = Model::parse(&text) else {
            continue;
        };
        let continuum = &model.continua()[0];
        // Every index that is tried must be a double.
        if continuum.axes[0]
            .iter()
            .all(|mark| (8.0 * mark.nearest).fract() == 0.0)
        {
            close += check::<Interval>(continuum, &mut rng, DOUBLE_BITS, &text);
            close += check::<Long>(continuum, &mut rng, 192, &text);
        }
    }
    assert!(close > 8000, "{close}");
}
