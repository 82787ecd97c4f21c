//! The rows that may decide the objective on a box, and from them its upper bound there.

use super::lane_ranges::{self, share};
use super::{Packed, PackedBlock, Scalar};
use crate::arithmetic::{Interval, Intervals, Lanes, Regularity, WIDTH, dispatch};
use crate::model::Model;
use crate::tuning::search::MOST_TIGHT_ROWS;

/// An upper bound of the objective on all of `sides`, if every point of that box is proved to be
/// a candidate. `packed` must hold all rows of `model`.
pub(crate) fn upper_bound(model: &Model, packed: &Packed, sides: &[Interval]) -> Option<f64> {
    upper_bound_given(model, packed, sides, &[])
}

/// The same, but the sorted constraints in `met` need only be defined on the box.
pub(crate) fn upper_bound_given(
    model: &Model,
    packed: &Packed,
    sides: &[Interval],
    met: &[u32],
) -> Option<f64> {
    assert_eq!(
        packed.rows.len(),
        model.all_rows(),
        "a working set gives no upper bound"
    );
    let mut screen = Screen::new(packed, sides)?;
    let mut scalar = Scalar::new(model);
    let mut tight = |row: u32| {
        let (range, regularity) = scalar.value(row, sides);
        let size = if packed.roles[row as usize].is_two_sided() {
            range.mag()
        } else {
            range.hi
        };
        (regularity > Regularity::Partial).then_some(size)
    };
    for &row in &screen.doubtful {
        let size = tight(row)?;
        if !packed.roles[row as usize].is_in_objective()
            && size > 0.0
            && met.binary_search(&row).is_err()
        {
            return None;
        }
    }
    // Rows that are no contenders lie below `floor`, which some contender reaches.
    screen
        .contenders
        .sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
    let mut upper = packed.floor;
    for (done, &(row, bound)) in screen.contenders.iter().enumerate() {
        if bound <= upper || done == MOST_TIGHT_ROWS {
            upper = upper.max(bound);
            break;
        }
        upper = upper.max(tight(row)?.min(bound));
    }
    upper.is_finite().then_some(upper)
}

/// The rows that need a closer look after one pass in lanes over a box.
pub(crate) struct Screen {
    /// A lower bound of the objective at the candidates in the box.
    pub floor: f64,
    /// The residuals and terms that may reach `floor`, each with an upper bound of what
    /// it puts into the max.
    pub contenders: Vec<(u32, f64)>,
    /// Rows that may be undefined somewhere, and constraints that may fail or be active.
    pub doubtful: Vec<u32>,
}

impl Screen {
    /// Looks at every row of `packed`; `None` if the box holds no candidate.
    pub fn new(packed: &Packed, sides: &[Interval]) -> Option<Self> {
        let mut screen = Self {
            floor: packed.floor,
            contenders: Vec::new(),
            doubtful: Vec::new(),
        };
        let mut nodes = vec![Intervals::ZERO; packed.longest()];
        for block in &packed.blocks {
            for chunk in 0..block.chunks {
                lane_ranges::forward(block, chunk, sides, &mut nodes).ok()?;
                screen.sift(block, chunk, &nodes)?;
            }
        }
        screen
            .contenders
            .retain(|&(_, bound)| bound >= screen.floor);
        Some(screen)
    }

    fn sift(&mut self, block: &PackedBlock, chunk: usize, nodes: &[Intervals]) -> Option<()> {
        dispatch(
            #[inline(always)]
            move || {
                let undefined = lane_ranges::doubtful(block, nodes).bits();
                for (number, output) in block.outputs.iter().enumerate() {
                    let range = share(output.role, nodes[output.node as usize]);
                    let (mut doubtful, mut contending) = (undefined, 0);
                    if output.role.is_in_objective() {
                        self.floor = self.floor.max(range.lo.max_element());
                        contending = range.hi.ge(Lanes::splat(self.floor)).bits();
                    } else if range.lo.gt(Lanes::ZERO).any() {
                        return None;
                    } else {
                        doubtful |= range.hi.ge(Lanes::ZERO).bits();
                    }
                    if doubtful | contending == 0 {
                        continue;
                    }
                    for lane in 0..block.slots(number, chunk).len() {
                        let row = block.row(number, chunk * WIDTH + lane);
                        if doubtful >> lane & 1 == 1 {
                            self.doubtful.push(row);
                        }
                        if contending >> lane & 1 == 1 {
                            self.contenders.push((row, range.hi.0[lane]));
                        }
                    }
                }
                Some(())
            },
        )
    }
}

/// Upper bounds of the constraints over a box, by slot; infinite if some row is defined nowhere.
/// They are wider than those of `upper_bound`, which therefore accepts what these accept.
pub(crate) fn bound_constraints(packed: &Packed, sides: &[Interval], out: &mut [f64]) {
    let mut nodes = vec![Intervals::ZERO; packed.longest()];
    for block in &packed.blocks {
        if block
            .outputs
            .iter()
            .all(|output| output.role.is_in_objective())
        {
            continue;
        }
        for chunk in 0..block.chunks {
            if lane_ranges::forward(block, chunk, sides, &mut nodes).is_err() {
                return out.fill(f64::INFINITY);
            }
            for (number, output) in block.outputs.iter().enumerate() {
                let bounds = nodes[output.node as usize].hi.0;
                for (&slot, bound) in block.slots(number, chunk).iter().zip(bounds) {
                    out[slot as usize] = bound;
                }
            }
        }
    }
}
