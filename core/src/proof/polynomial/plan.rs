//! The plan by which polynomial models are computed. It is made once, not for every box.

use std::ops::Range;

use super::curve::{MOST_DEGREE, Univariate};
use super::lowering::{Id, Lift, Lowering, PolyOp, PolyStep};
use super::minorants::{Minorant, Reformulation};
use super::monomial::Monomial;
use super::planner::Planner;
use super::source::{Common, RowSource};

/// Where a polynomial's coefficients lie. The constant comes first, then the rest by degree.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PolySlot {
    pub start: usize,
    pub len: usize,
}

/// For each monomial of one polynomial, its place in a larger one.
pub(crate) type Embedding = Box<[u32]>;

/// One term of a product: `product[to] += weight * a[left] * b[right]`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub left: u32,
    pub right: u32,
    pub to: u32,
    pub weight: f32,
}

/// How to multiply two polynomials, but for the product of their constants.
#[derive(Clone, Debug, Default)]
pub(crate) struct Product {
    pub terms: Vec<Term>,
    /// The most terms that meet in one coefficient.
    pub depth: f64,
    /// Whether some pairs of monomials exceed the degree, and go into the error.
    pub truncates: bool,
}

/// T_k of a function's scaled argument s, for k from 2, as 2 s T_{k-1} - T_{k-2}.
#[derive(Clone, Debug)]
pub(crate) struct Recurrence {
    pub slot: PolySlot,
    pub product: Product,
    pub earlier: Embedding,
    pub into_result: Embedding,
}

/// A function of a step, as a Chebyshev series.
#[derive(Clone, Debug)]
pub(crate) struct SeriesPlan {
    pub curve: Univariate,
    pub argument: PolySlot,
    pub into_result: Embedding,
    pub higher: Vec<Recurrence>,
}

/// How a step's coefficients come from those of its operands.
#[derive(Clone, Debug)]
pub(crate) enum Rule {
    /// It has none, since only its range is needed.
    Range,
    Constant,
    Coordinate(usize),
    /// With the sign of each operand: 1, -1 or 0.
    Sum([f64; 2], [Embedding; 2]),
    Max([Embedding; 2]),
    Product(Product),
    Series(SeriesPlan),
}

/// The plan of one block.
#[derive(Default)]
pub(crate) struct BlockPlan {
    pub entries: Vec<PolyStep>,
    pub lifts: Vec<Lift>,
    /// The steps that some minorant needs.
    pub instructions: Vec<(Id, Rule)>,
    /// By step.
    pub slots: Vec<PolySlot>,
    /// By coefficient: the monomial, and its degree.
    pub monomials: Vec<Monomial>,
    pub degrees: Vec<u8>,
    /// Each with the column of each of its monomials.
    pub minorants: Vec<(Minorant, Embedding)>,
    /// Its places in a list of the steps of all chunks of all blocks.
    pub places: Range<usize>,
}

impl BlockPlan {
    /// A step that is the same in all rows has only the place of the first chunk.
    #[inline(always)]
    pub fn place(&self, chunk: usize, id: Id) -> usize {
        let chunk = if self.entries[id].varies { chunk } else { 0 };
        self.places.start + chunk * self.entries.len() + id
    }

    pub fn monomials(&self, slot: PolySlot) -> &[Monomial] {
        &self.monomials[slot.start..][..slot.len]
    }
}

/// The plans of all blocks, with the monomials that their inequalities share.
pub(crate) struct Plan {
    pub blocks: Vec<BlockPlan>,
    /// The constant, the linear monomials, and then the rest.
    pub columns: Vec<Monomial>,
    /// The coordinate of each linear monomial.
    pub linear: Vec<usize>,
    pub coordinates: usize,
    pub degree: usize,
}

impl Plan {
    /// Writes each row in `form` if it has it, and plainly if not. It takes the first of `degrees`
    /// that needs no more monomials than are given with it. `None` if no row has the form.
    pub fn new(
        source: &RowSource,
        form: Reformulation,
        degrees: &[(usize, usize)],
    ) -> Option<Self> {
        let direct = direct_unknowns(source, form)?;
        let mut degrees = degrees.iter();
        degrees.find_map(|&(degree, most)| Self::of_degree(source, form, &direct, degree, most))
    }

    fn of_degree(
        source: &RowSource,
        form: Reformulation,
        direct: &[bool],
        degree: usize,
        most_columns: usize,
    ) -> Option<Self> {
        assert!((1..=MOST_DEGREE).contains(&degree));
        let (mut common, packed) = (Common::new(source, direct), source.packed());
        let (mut blocks, mut columns) = (Vec::new(), vec![Monomial::ONE]);
        blocks.resize_with(packed.blocks.len(), BlockPlan::default);
        for (position, rows) in common.blocks() {
            let mut lowering = Lowering::new(rows, &mut common);
            let mut minorants = lowering.minorants(form);
            minorants.extend(lowering.links(&minorants));
            (lowering.common.coordinates <= Monomial::COORDINATES).then_some(())?;
            let mut block = Planner::plan(lowering, &minorants, degree, most_columns)?;
            for minorant in minorants {
                columns.extend(block.monomials(block.slots[minorant.value]));
                block.minorants.push((minorant, Embedding::default()));
            }
            blocks[position] = block;
        }
        columns.sort_unstable_by_key(|monomial| (monomial.len(), *monomial));
        columns.dedup();
        if columns.len() > most_columns {
            return None;
        }
        let (mut is_new, mut places) = (vec![true; common.coordinates], 0..0);
        for (block, rows) in blocks.iter_mut().zip(&packed.blocks) {
            places = places.end..places.end + rows.chunks * block.entries.len();
            block.places = places.clone();
            for lift in &mut block.lifts {
                lift.is_first = std::mem::take(&mut is_new[lift.coordinate]);
            }
            for (minorant, own) in &mut block.minorants {
                let slot = block.slots[minorant.value];
                let monomials = block.monomials[slot.start..][..slot.len].iter();
                let found: Option<_> = monomials.map(|it| it.column_in(&columns)).collect();
                *own = found.expect("each monomial has a column");
            }
        }
        let linear = columns.iter().filter(|monomial| monomial.len() == 1);
        Some(Self {
            blocks,
            linear: linear.flat_map(|monomial| monomial.factors()).collect(),
            columns,
            coordinates: common.coordinates,
            degree,
        })
    }

    /// Whether a coordinate stands for a kink.
    pub fn is_kink(&self, coordinate: usize) -> bool {
        let mut lifts = self.blocks.iter().flat_map(|block| &block.lifts);
        lifts.any(|lift| lift.coordinate == coordinate && lift.branches.is_some())
    }
}

/// The unknowns that rows depend on directly when everything is lifted that can be; `None` if
/// no row has this form.
fn direct_unknowns(source: &RowSource, form: Reformulation) -> Option<Vec<bool>> {
    let mut direct = vec![false; source.packed().unknowns];
    let mut common = Common::new(source, &[]);
    for (_, block) in common.blocks() {
        let mut lowering = Lowering::new(block, &mut common);
        let minorants = lowering.minorants(form);
        let needed = lowering.needed(minorants.iter().map(|minorant| minorant.value), false);
        for (entry, is_needed) in lowering.entries.iter().zip(needed) {
            if let PolyOp::Coordinate(j) = entry.step
                && j < direct.len()
            {
                direct[j] |= is_needed;
            }
        }
    }
    common.has_form.then_some(direct)
}
