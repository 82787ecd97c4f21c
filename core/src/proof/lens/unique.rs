//! Uniqueness by the Haar condition, for rows over intervals and for errors that doubles cannot see.
//!
//! A focus shuts the minimizers in, and shows that they exist. Near them, all but a few stretches of
//! the indices are slack. The largest value of a row on one such stretch acts as one inequality, whose
//! slopes lie in the hull of the row's slopes there. The argument of `unique::ties` then applies.

use super::{Focus, PreciseRows};
use crate::arithmetic::matrix::{IntervalMatrix, ball};
use crate::arithmetic::{Coefficient, Interval, Numeric, boxes};
use crate::eval::precise;
use crate::eval::taylor::TaylorForm;
use crate::model::Inequality;
use crate::model::continuum::Continuum;
use crate::proof::continuum::Cover;
use crate::proof::continuum::bernstein::Bernstein;
use crate::proof::continuum::tile::TileExpander;
use crate::proof::unique::{Argument, Proof, Uniqueness, check_independence};
use crate::tuning::unique::{MOST_HAAR_GRADIENTS, NARROW_SLOPES};

/// The slopes of what may be active, each with whether its sign is known.
#[derive(Default)]
struct ActiveSlopes {
    rows: Vec<(Vec<Interval>, bool)>,
    count: usize,
}

impl ActiveSlopes {
    /// Slopes that may be equal are replaced by their hull, as `check_independence` would do. The
    /// parts of one peak come in any order, so this goes on while the hull meets others.
    fn add(&mut self, mut slopes: Vec<Interval>, is_fixed: bool) {
        let is_twin = |slopes: &[Interval], other: &(Vec<Interval>, bool)| {
            is_fixed && other.1 && boxes::meet(slopes, &other.0)
        };
        while let Some(twin) = self.rows.iter().rposition(|other| is_twin(&slopes, other)) {
            boxes::absorb(&mut slopes, &self.rows.remove(twin).0);
        }
        self.rows.push((slopes, is_fixed));
        self.count += 1;
    }
}

impl<N: Coefficient> Focus<N> {
    /// The proof for a box about `hull`, if the witness at the centre is within the level.
    pub fn uniqueness(&self, rows: &mut PreciseRows<N>, hull: &[Interval]) -> Option<Uniqueness> {
        let (instance, model, witness) = (&self.instance, &self.instance.model, &self.witness);
        assert!(std::sync::Arc::ptr_eq(instance, rows.instance()));
        // These steps reach a little beyond the minimizers, which are so local minimizers.
        let reach = Vec::from_iter(self.steps.iter().map(|u| ball(1.5 * u.mag())));
        let near = self.lens.point(&reach);
        let enclosure = Vec::from_iter(near.iter().map(N::range));
        let enclosure = boxes::intersection(&enclosure, &instance.region.outer)?.to_vec();
        let mut sides = Some(hull.to_vec()).filter(|_| boxes::meet(hull, &enclosure))?;
        boxes::absorb(&mut sides, &enclosure);
        boxes::absorb(&mut sides, witness.sides()?);
        (witness.upper() <= self.level && boxes::is_within(&sides, &self.zone)).then_some(())?;
        let proof = |argument| {
            Some(Uniqueness(Proof {
                argument,
                sides,
                enclosure,
            }))
        };
        if reach.iter().all(|&u| u == Interval::ZERO) {
            return proof(if self.level == 0.0 {
                Argument::PerfectFit
            } else {
                Argument::ExactTie
            });
        } else if reach.iter().any(|u| u.hi < f64::MIN_POSITIVE) {
            return None;
        }

        let mut active = ActiveSlopes::default();
        let faces = instance.free_unknowns().into_iter();
        let faces = faces.flat_map(|j| [Inequality::Lower(j), Inequality::Upper(j)]);
        for face in faces {
            let row = self.lens.row(rows, face, None)?;
            self.note(&mut active, face, row.value, row.slopes, &reach);
        }
        for row in (0..model.rows()).filter(|&row| model.continuum_of(row).is_none()) {
            let precise = rows.row(row)?;
            let slopes = self
                .lens
                .slopes(&precise.gradient(&precise.nodes(&near))?)?;
            let value = precise.signed_value(&precise.nodes(&self.lens.centre))?;
            (active.count < MOST_HAAR_GRADIENTS).then_some(())?;
            for g in precise.inequalities() {
                let slopes = slopes.iter().map(|&slope| g.signed(slope)).collect();
                self.note(&mut active, g, g.signed(value), slopes, &reach);
            }
        }
        for (continuum, cover) in model.continua().iter().zip(instance.covers(witness).iter()) {
            self.note_stretches(
                &mut active,
                (continuum, cover),
                (&near, &reach),
                rows.bits(),
            )?;
        }
        // Elimination widens least if the pivots, whose slopes are nearly those of the identity, go first.
        let mut active = active.rows;
        let weight = |slopes: &[Interval]| slopes.iter().map(|slope| slope.mag()).sum::<f64>();
        active.sort_by(|a, b| {
            (weight(&a.0) - 1.0)
                .abs()
                .total_cmp(&(weight(&b.0) - 1.0).abs())
        });
        let slopes = IntervalMatrix::new(active.len(), reach.len(), |k, i| active[k].0[i]);
        check_independence(&slopes, |k| active[k].1).ok()?;
        proof(Argument::Haar)
    }

    /// What stays below this is slack at every minimizer, and next to it.
    fn limit(&self, is_in_objective: bool) -> f64 {
        if is_in_objective { self.lower } else { 0.0 }
    }

    fn note(
        &self,
        active: &mut ActiveSlopes,
        g: Inequality,
        value: Interval,
        slopes: Vec<Interval>,
        reach: &[Interval],
    ) {
        if g.is_equation() || (value + change(&slopes, reach)).hi >= self.limit(g.is_objective()) {
            active.add(slopes, !g.is_equation());
        }
    }

    /// Halves each patch until its parts are slack or tell no more, and notes the slopes on the latter.
    fn note_stretches(
        &self,
        active: &mut ActiveSlopes,
        (continuum, cover): (&Continuum, &Cover),
        (near, reach): (&[N], &[Interval]),
        bits: usize,
    ) -> Option<()> {
        let limit = self.limit(continuum.role.is_in_objective());
        let expander = TileExpander::new(continuum, near, bits, cover.cut.order);
        for patch in &cover.patches {
            // This also proves the row defined, and so continuous, about the minimizers.
            let nodes = expander.expand(&patch.tile).ok()?;
            let (output, values) = (nodes.len() - 1, nodes.last()?.range());
            let size = if continuum.role.is_two_sided() {
                values.mag()
            } else {
                values.hi
            };
            if size < limit {
                continue;
            }
            let gradient =
                precise::gradient(&continuum.code, &nodes, [(output, nodes[0].double(1.0))])?;
            let scale = |form: &TaylorForm<N>, step: &N| {
                form.times(&TaylorForm::of_constant(form.chart(), step.clone()))
            };
            let net = |slope: Option<TaylorForm<N>>| {
                let terms = slope.map_or(vec![Interval::ZERO], |it| {
                    it.polynomial(1e-3 * NARROW_SLOPES)
                });
                Bernstein::new(&terms, cover.cut, patch.tile.span())
            };
            let slopes = Vec::from_iter(self.lens.along(&gradient, scale).into_iter().map(net));
            let ranges = |slopes: &[Bernstein]| Vec::from_iter(slopes.iter().map(Bernstein::range));
            let noise = change(&ranges(&slopes), reach).mag();
            let slack = noise + 2.0 * patch.error() + (self.level - self.lower).abs();
            slack.is_finite().then_some(())?;
            let may_bind = |part: &Bernstein| (Interval::point(part.top()) + noise).hi >= limit;

            for g in Inequality::of_row(continuum.role, continuum.row) {
                let first = if g.is_negated() {
                    patch.net.negated()
                } else {
                    patch.net.clone()
                };
                let mut waiting = Vec::from_iter(may_bind(&first).then(|| (first, slopes.clone())));
                while let Some((part, slopes)) = waiting.pop() {
                    let ranges = ranges(&slopes);
                    let is_narrow = ranges.iter().all(|range| range.width() <= NARROW_SLOPES);
                    if is_narrow || part.hull().width() <= slack.max(part.error) {
                        active.add(
                            ranges.into_iter().map(|range| g.signed(range)).collect(),
                            true,
                        );
                        (active.count < MOST_HAAR_GRADIENTS).then_some(())?;
                        continue;
                    }
                    let axis = part.roughest_axis(false);
                    let halves = slopes.iter().map(|slope| slope.halves(axis).into());
                    let halves: (Vec<_>, Vec<_>) = halves.collect();
                    let pairs = part.halves(axis).into_iter().zip(<[_; 2]>::from(halves));
                    waiting.extend(pairs.filter(|(part, _)| may_bind(part)));
                }
            }
        }
        Some(())
    }
}

fn change(slopes: &[Interval], steps: &[Interval]) -> Interval {
    slopes.iter().zip(steps).map(|(&slope, &u)| slope * u).sum()
}
