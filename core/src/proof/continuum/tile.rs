//! One piece of the range of a row's real indices, and the row's expansion there.

use crate::arithmetic::{Coefficient, Interval, Numeric};
use crate::eval::taylor::{self, Chart, NoExpansion, TaylorForm, Truncation};
use crate::model::continuum::{Continuum, Landmark};

/// The values of an index that lie at some distances from a landmark. Distances are exact however
/// small, and so is an end such as pi/4.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stretch {
    pub landmark: usize,
    /// 1 above the landmark, and -1 below it.
    pub direction: f64,
    pub distance: Interval,
}

/// How the variable s of an expansion runs over a stretch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Centring {
    /// From its middle, both ways.
    Middle,
    /// From its landmark, where zeros are exact.
    Landmark,
    /// The same, with s² as the distance. That makes a square root smooth.
    Root,
}

/// A stretch of each index. An unused second one is a point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tile {
    pub(super) stretches: [Stretch; 2],
    pub(super) centring: Centring,
}

/// The numbers that a row is expanded with.
pub(in crate::proof) struct TileExpander<'a, N> {
    pub continuum: &'a Continuum,
    pub cut: Truncation,
    unknowns: &'a [N],
    constants: Vec<N>,
    landmarks: Vec<Vec<N>>,
}

impl Tile {
    /// Two halves between each pair of landmarks, which together cover all values.
    pub(super) fn all(continuum: &Continuum) -> Vec<Self> {
        let along = |axis: usize| -> Vec<Stretch> {
            let marks = continuum.axes.get(axis).map_or(&[][..], |marks| marks);
            let halves = (1..marks.len()).flat_map(|k| {
                let distance = Interval::new(0.0, marks[k - 1].half_way);
                [(k - 1, 1.0, distance), (k, -1.0, distance)]
            });
            let halves = halves.chain(marks.is_empty().then_some((0, 1.0, Interval::ZERO)));
            let stretch = |(landmark, direction, distance)| Stretch {
                landmark,
                direction,
                distance,
            };
            halves.map(stretch).collect()
        };
        let (centring, second) = (Centring::Middle, along(1));
        let line = |a: Stretch| {
            second.iter().map(move |&b| Self {
                stretches: [a, b],
                centring,
            })
        };
        along(0).into_iter().flat_map(line).collect()
    }

    pub(super) fn landmark<'a>(&self, continuum: &'a Continuum, axis: usize) -> &'a Landmark {
        &continuum.axes[axis][self.stretches[axis].landmark]
    }

    /// The distance at the centre, a power of two by which s is scaled, and the range of s.
    fn frame(&self, axis: usize) -> (f64, f64, Interval) {
        let distance = self.stretches[axis].distance;
        let centre = if self.centring == Centring::Middle {
            distance.mid()
        } else {
            0.0
        };
        let offsets = distance - centre;
        let scale =
            2.0 * f64::from_bits(offsets.mag().max(1e-300).next_down().to_bits() >> 52 << 52);
        let span = offsets / scale;
        (
            centre,
            scale,
            if self.centring == Centring::Root {
                span.sqrt()
            } else {
                span
            },
        )
    }

    /// About the index at which the variable has this value.
    pub fn index(&self, continuum: &Continuum, axis: usize, s: f64) -> f64 {
        let ((centre, scale, _), stretch) = (self.frame(axis), self.stretches[axis]);
        let offset = if self.centring == Centring::Root {
            s * s
        } else {
            s
        };
        let landmark = continuum
            .axes
            .get(axis)
            .map_or(0.0, |marks| marks[stretch.landmark].nearest);
        landmark + stretch.direction * (centre + scale * offset)
    }

    /// The other way round. It may lie outside the tile.
    pub fn variable(&self, continuum: &Continuum, axis: usize, index: f64) -> f64 {
        let (_, scale, _) = self.frame(axis);
        let offset =
            (index - self.index(continuum, axis, 0.0)) * self.stretches[axis].direction / scale;
        if self.centring == Centring::Root {
            offset.max(0.0).sqrt()
        } else {
            offset
        }
    }

    pub fn span(&self) -> [Interval; 2] {
        [0, 1].map(|axis| self.frame(axis).2)
    }
}

impl<'a, N: Coefficient> TileExpander<'a, N> {
    pub fn new(continuum: &'a Continuum, unknowns: &'a [N], bits: usize, order: usize) -> Self {
        let constants = continuum.code.constants.iter();
        let of_axis = |marks: &Vec<Landmark>| {
            Vec::from_iter(
                marks
                    .iter()
                    .map(|mark| N::of_value(&mark.value, mark.enclosure, bits)),
            )
        };
        Self {
            cut: Truncation {
                axes: continuum.axes.len(),
                order,
            },
            constants: constants
                .map(|(value, range)| N::of_value(value, *range, bits))
                .collect(),
            landmarks: continuum.axes.iter().map(of_axis).collect(),
            continuum,
            unknowns,
        }
    }

    /// The form of each node. The last is the row's.
    pub fn expand(&self, tile: &Tile) -> Result<Vec<TaylorForm<N>>, NoExpansion> {
        let landmark =
            Some(tile.landmark(self.continuum, 0)).filter(|_| tile.centring != Centring::Middle);
        let chart = Chart {
            cut: self.cut,
            span: tile.span(),
            has_hole: landmark.is_some_and(|mark| mark.is_left_out),
        };
        let constant = |value: &N| TaylorForm::of_constant(chart, value.clone());
        let index = |(axis, marks): (usize, &Vec<N>)| {
            let ((centre, scale, _), stretch) = (tile.frame(axis), tile.stretches[axis]);
            let origin = constant(&marks[stretch.landmark].shifted(stretch.direction * centre));
            let power = 1 + i32::from(tile.centring == Centring::Root);
            let offset = origin.variable(axis).power(power);
            origin.plus(&offset.scaled(stretch.direction * scale))
        };
        let indices = self.landmarks.iter().enumerate().map(index);
        let variables = Vec::from_iter(self.unknowns.iter().map(constant).chain(indices));
        let exact = landmark.map_or(&[][..], |mark| &mark.exact);
        taylor::expand(&self.continuum.code, &self.constants, &variables, exact)
    }
}
