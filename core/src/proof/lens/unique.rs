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
use crate::proof::Witness;
use crate::proof::continuum::bernstein::Bernstein;
use crate::proof::continuum::tile::TileExpander;
use crate::proof::continuum::{Cover, horner};
use crate::proof::unique::{Argument, Proof, Uniqueness, check_independence};
use crate::tuning::unique::MOST_HAAR_GRADIENTS;

/// The slopes of what may be active, each with whether its sign is known.
type ActiveSlopes = Vec<(Vec<Interval>, bool)>;

impl<N: Coefficient> Focus<N> {
    /// The proof for a box about `hull`, given a candidate in the zone that is within the level.
    pub fn uniqueness(
        &self,
        rows: &mut PreciseRows<N>,
        witness: &Witness,
        hull: &[Interval],
    ) -> Option<Uniqueness> {
        let (instance, model) = (&self.instance, &self.instance.model);
        assert!(
            witness.stamp == instance.stamp && std::sync::Arc::ptr_eq(instance, rows.instance())
        );
        // These steps reach a little beyond the minimizers, which are so local minimizers.
        let reach = Vec::from_iter(self.steps.iter().map(|u| ball(1.5 * u.mag())));
        let near = self.lens.point(&reach);
        let enclosure = Vec::from_iter(near.iter().map(N::range));
        let enclosure = boxes::intersection(&enclosure, &instance.region.outer)?.to_vec();
        let mut sides = hull.to_vec();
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

        let mut active = ActiveSlopes::new();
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
            let value = rows.value(row, &self.lens.centre)?;
            for g in Inequality::of_row(model.role(row), row) {
                let slopes = slopes.iter().map(|&slope| g.signed(slope)).collect();
                self.note(&mut active, g, g.signed(value), slopes, &reach);
            }
        }
        for continuum in model.continua() {
            self.note_stretches(&mut active, continuum, (&near, &reach), rows.bits())?;
        }
        (active.len() <= MOST_HAAR_GRADIENTS).then_some(())?;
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
            active.push((slopes, !g.is_equation()));
        }
    }

    /// Halves each patch until its parts are slack or nearly level, and notes the slopes on the latter.
    fn note_stretches(
        &self,
        active: &mut ActiveSlopes,
        continuum: &Continuum,
        (near, reach): (&[N], &[Interval]),
        bits: usize,
    ) -> Option<()> {
        let limit = self.limit(continuum.role.is_in_objective());
        let cover = Cover::new(continuum, &self.lens.centre, bits, limit);
        let expander = TileExpander::new(continuum, near, bits, cover.cut.order);
        for patch in &cover.patches {
            // This also proves the row defined, and so continuous, about the minimizers.
            let nodes = expander.expand(&patch.tile).ok()?;
            let output = (nodes.len() - 1, nodes[0].double(1.0));
            let gradient = precise::gradient(&continuum.code, &nodes, [output])?;
            let scale = |form: &TaylorForm<N>, step: &N| {
                form.times(&TaylorForm::of_constant(form.chart(), step.clone()))
            };
            let slopes = self.lens.along(&gradient, scale).into_iter();
            let slopes = Vec::from_iter(
                slopes.map(|it| it.map_or(vec![Interval::ZERO], |it| it.polynomial(0.0))),
            );
            let over =
                |span| Vec::from_iter(slopes.iter().map(|terms| horner(terms, cover.cut, span)));
            let noise = change(&over(patch.tile.span()), reach).mag();
            let slack = noise + 2.0 * patch.error() + (self.level - self.lower).abs();
            (slack.is_finite() && slopes.iter().flatten().all(|it| it.is_bounded()))
                .then_some(())?;

            for g in Inequality::of_row(continuum.role, continuum.row) {
                let first = if g.is_negated() {
                    patch.net.negated()
                } else {
                    patch.net.clone()
                };
                let mut waiting: Vec<Bernstein> = vec![first];
                while let Some(part) = waiting.pop() {
                    if (Interval::point(part.top()) + noise).hi < limit {
                        continue;
                    } else if part.hull().width() > slack.max(part.error) {
                        waiting.extend(part.halves(part.roughest_axis(false)));
                        continue;
                    }
                    (active.len() < MOST_HAAR_GRADIENTS).then_some(())?;
                    let signed = over(part.span()).into_iter().map(|slope| g.signed(slope));
                    active.push((signed.collect(), true));
                }
            }
        }
        Some(())
    }
}

fn change(slopes: &[Interval], steps: &[Interval]) -> Interval {
    slopes.iter().zip(steps).map(|(&slope, &u)| slope * u).sum()
}
