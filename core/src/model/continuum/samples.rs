//! The samples of the rows over intervals: a grid at first, and then what a search adds.

use std::f64::consts::PI;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Continuum;
use crate::arithmetic::{Function, Interval};
use crate::input::lang::tree::Expr;
use crate::input::message::Result;
use crate::model::Model;
use crate::model::program::{Op, Program};
use crate::model::shapes::Shapes;
use crate::tuning::continuum::{BESIDE_CONTACT, NUDGES, grid_size};

/// A place for a sample. An unused second index is 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Site {
    /// The position of its row among the continua.
    pub continuum: usize,
    pub at: [f64; 2],
}

/// The program of a model with its samples. The first of each continuum has that row's number, and
/// the others follow all rows of the model. More samples never change the number of a row.
pub(in crate::model) struct Samples {
    pub program: Program,
    shapes: Shapes,
    sites: FxHashMap<usize, Site>,
    /// The sites that have been asked for, and those that they were moved to.
    known: FxHashSet<(usize, [u64; 2])>,
}

impl Site {
    fn key(&self) -> (usize, [u64; 2]) {
        (self.continuum, self.at.map(|x| (x + 0.0).to_bits()))
    }
}

impl Model {
    pub(in crate::model) fn with_first_samples(self) -> Result<Self> {
        if !self.has_intervals() {
            return Ok(self);
        }
        let grid = |(continuum, row): (usize, &Continuum)| {
            let sites = row.grid(self.continua().len()).into_iter();
            sites.map(move |at| Site { continuum, at })
        };
        let sites: Vec<Site> = self.continua().iter().enumerate().flat_map(grid).collect();
        let model = self.with_samples(&sites)?;
        match self
            .continua()
            .iter()
            .find(|it| model.site(it.row).is_none())
        {
            None => Ok(model),
            Some(bare) => {
                let index = &self
                    .clauses_of(bare.row)
                    .iter()
                    .find(|it| it.is_real)
                    .expect("it has one")
                    .index;
                let message =
                    format!("no value of `{index}` was found at which this row is defined");
                Err(index
                    .error(message)
                    .with_help("check the ends of the interval"))
            }
        }
    }

    /// The same model with more samples. One that may be left out moves a little, or is dropped.
    pub(crate) fn with_samples(&self, wanted: &[Site]) -> Result<Self> {
        let (mut shapes, mut sites, mut known) = match &self.samples {
            Some(old) => (old.shapes.clone(), old.sites.clone(), old.known.clone()),
            None => Default::default(),
        };
        let mut count = self.all_rows();
        let formulas: Vec<Expr> = self
            .continua()
            .iter()
            .map(|it| self.row_formula(it.row))
            .collect();
        let mut expander = self.expander();
        for site in wanted {
            let continuum = &self.continua()[site.continuum];
            let moved = continuum
                .admitted(site.at, self.region())
                .map(|at| Site { at, ..*site });
            let moved = moved.filter(|moved| known.insert(moved.key()));
            known.insert(site.key());
            let Some(site) = moved else {
                continue;
            };
            // Each sample may take as many steps as its formula was allowed.
            expander.start_counting();
            let formula = (continuum.row, &formulas[site.continuum]);
            let Ok(node) = self.expand_row(&mut expander, formula, continuum.indices(site.at))
            else {
                continue;
            };
            let is_first = !sites.contains_key(&continuum.row);
            shapes.rows = if is_first { continuum.row } else { count };
            count += usize::from(!is_first);
            sites.insert(shapes.rows, site);
            shapes.push(continuum.role, node, &expander.code, &mut expander.folder)?;
        }
        let mut blocks = self.compiled.program.blocks.clone();
        blocks.extend(shapes.clone().into_blocks());
        let program = Program::new(self.variables().len(), blocks, count);
        let samples = Some(Arc::new(Samples {
            program,
            shapes,
            sites,
            known,
        }));
        Ok(Self {
            samples,
            ..self.clone()
        })
    }

    /// Sites on both sides of each place where a constraint is zero whatever the unknowns. In high
    /// precision, they stand for its slope there.
    pub(crate) fn beside_contacts(&self) -> Vec<Site> {
        let mut sites = Vec::new();
        let constraints = self
            .continua()
            .iter()
            .enumerate()
            .filter(|it| !it.1.role.is_in_objective());
        for (continuum, row) in constraints {
            let span = row.span(0);
            for mark in row.axes[0].iter().filter(|mark| mark.is_zero) {
                let beside = [-BESIDE_CONTACT, BESIDE_CONTACT]
                    .map(|share| mark.nearest + share * span.mag());
                let inside = beside.into_iter().filter(|&x| span.contains(x));
                sites.extend(inside.map(|x| Site {
                    continuum,
                    at: [x, 0.0],
                }));
            }
        }
        sites
    }

    pub(crate) fn lacks_sample(&self, site: &Site) -> bool {
        self.samples
            .as_ref()
            .is_some_and(|samples| !samples.known.contains(&site.key()))
    }

    /// Whether it is `other`, with any further samples.
    pub(crate) fn has_samples_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.compiled, &other.compiled)
            && (0..other.all_rows()).all(|row| self.site(row) == other.site(row))
    }

    /// Where a row of the program was sampled, if it was.
    pub(crate) fn site(&self, row: usize) -> Option<Site> {
        self.samples.as_ref()?.sites.get(&row).copied()
    }

    /// The row of the model that a row of the program is, or is a sample of.
    pub(crate) fn stated_row(&self, row: usize) -> usize {
        self.site(row)
            .map_or(row, |site| self.continua()[site.continuum].row)
    }
}

impl Continuum {
    /// Chebyshev's points, which crowd towards the ends as the peaks of an error do, and the
    /// landmarks. They have few digits, which keeps their exact powers short.
    fn grid(&self, continua: usize) -> Vec<[f64; 2]> {
        let code = &self.code;
        let is_unknown = |node: &usize| matches!(code.ops[*node], Op::Var(_)) && code.varies[*node];
        let own = (0..code.ops.len()).filter(is_unknown).count();
        let count = grid_size(
            own.min(code.unknowns.div_ceil(continua)),
            continua,
            self.axes.len(),
        );
        let along = |axis: usize| {
            let Some(marks) = self.axes.get(axis) else {
                return vec![0.0];
            };
            let span = self.span(axis);
            let step = f64::from_bits((span.rad() * 1e-6).to_bits() >> 52 << 52);
            let inner = (1..count).map(|k| {
                let share = Function::Cos.eval(PI * k as f64 / count as f64);
                ((span.mid() - span.rad() * share) / step).round() * step
            });
            let inner = inner.filter(|&x| span.contains(x));
            let mut points = Vec::from_iter(inner.chain(marks.iter().map(|mark| mark.nearest)));
            // No point could keep a distance from the constraint 0 <= 0.
            let is_idle = |x: f64| self.landmark_at(axis, x).is_some_and(|mark| mark.is_zero);
            points.retain(|&x| self.role.is_in_objective() || span.is_point() || !is_idle(x));
            points.sort_by(f64::total_cmp);
            points
        };
        let (first, second) = (along(0), along(1));
        let line = |s: f64| second.iter().map(move |&t| [s, t]);
        first.into_iter().flat_map(line).collect()
    }

    /// The nearest place that is not left out, as far as a few tries show.
    pub(super) fn admitted(&self, at: [f64; 2], region: &[Interval]) -> Option<[f64; 2]> {
        let nudged = |share: f64| {
            let mut at = at;
            for (axis, x) in at.iter_mut().enumerate().take(self.axes.len()) {
                let span = self.span(axis);
                *x = (*x + share * span.rad() / (1 + axis) as f64)
                    .max(span.lo)
                    .min(span.hi);
            }
            at
        };
        let shares = NUDGES.into_iter().flat_map(|share| [share, -share]);
        shares.map(nudged).find(|&at| self.admits(at, region))
    }
}
