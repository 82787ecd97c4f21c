//! What is known about a problem, and the checks that every report of it must pass.

use verimax_core::{Budget, Interval, Model, Report, Scheme, Search, Settings, Status};

/// The optimum and some global minimizers, each number between its neighbouring doubles.
#[derive(Clone)]
pub struct Truth {
    pub optimum: Interval,
    pub minimizers: Vec<Vec<Interval>>,
}

/// The narrowest interval around a rational that is written as a formula.
pub fn number(text: impl AsRef<str>) -> Interval {
    Model::empty().enclose(text.as_ref()).unwrap()
}

/// The schemes that apply to a model.
pub fn schemes(model: &Model) -> impl Iterator<Item = Scheme> {
    Scheme::ALL
        .iter()
        .copied()
        .filter(|scheme| scheme.applies_to(model).is_ok())
}

pub fn search(model: &Model, scheme: Scheme, threads: usize) -> Search {
    let mut settings = Settings::default();
    (settings.scheme, settings.threads) = (scheme, threads);
    Search::new(model.clone(), settings)
}

pub fn advance(search: &mut Search, boxes: u64) -> Report {
    search.advance(&Budget::boxes(boxes));
    search.report()
}

pub fn has_ended(report: &Report) -> bool {
    !matches!(report.status, Status::Stopped(_))
}

pub fn require(holds: bool, otherwise: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

impl Truth {
    /// Checks the promises that hold at every moment, whatever the status.
    pub fn check(&self, model: &Model, report: &Report) -> Result<(), String> {
        check_claims(model, report)?;
        require(report.status != Status::Empty, "there are candidates")?;
        let bounded = report.lower <= self.optimum.lo() && self.optimum.hi() <= report.upper;
        require(
            bounded,
            &format!("the bounds leave out the optimum {:?}", self.optimum),
        )?;
        let holds = |sides: &[Interval], point: &[Interval]| {
            point.iter().zip(sides).all(|(x, side)| x.is_subset(*side))
        };
        for point in &self.minimizers {
            let found = report
                .minimizers
                .iter()
                .any(|cluster| holds(&cluster.sides, point));
            require(found, &format!("no box holds the minimizer {point:?}"))?;
        }
        for cluster in report
            .minimizers
            .iter()
            .filter(|cluster| cluster.unique.is_some())
        {
            let mut inside = self
                .minimizers
                .iter()
                .filter(|point| holds(&cluster.sides, point));
            let first = inside.next();
            require(
                inside.all(|point| Some(point) == first),
                "a box with two minimizers is called unique",
            )?;
        }
        Ok(())
    }
}

/// Checks that a report agrees with itself and with the model.
pub fn check_claims(model: &Model, report: &Report) -> Result<(), String> {
    let Report { lower, upper, .. } = *report;
    require(lower <= upper, "the bounds cross")?;
    let Settings { rtol, atol, .. } = Settings::default();
    match report.status {
        Status::Solved => require(
            upper.is_finite() && upper - lower <= atol.max(rtol * upper.abs()),
            "the gap is open",
        )?,
        Status::Unresolved => require(report.reason.is_some(), "no reason is given")?,
        Status::Empty => require(
            report.best_point.is_none() && report.minimizers.is_empty(),
            "something is left",
        )?,
        _ => {}
    }
    let Some(point) = &report.best_point else {
        return Ok(());
    };
    require(
        point
            .iter()
            .zip(model.region())
            .all(|(&x, side)| side.contains(x)),
        "the best point is outside the region",
    )?;
    // These floats have rounding errors of their own, which the proved bound does not.
    let value = crate::examples::objective(model, point);
    require(
        value <= upper + 1e-9 * upper.abs().max(1.0) || upper == f64::MIN,
        "the best point is above the upper bound",
    )
}

/// Failures, gathered so that one run shows them all.
#[derive(Default)]
pub struct Faults(Vec<String>);

impl Faults {
    /// `outcome` is the result of checking `report`, and `context` tells how to repeat the run.
    pub fn note(
        &mut self,
        outcome: Result<(), String>,
        report: &Report,
        context: impl FnOnce() -> String,
    ) {
        if let Err(fault) = outcome {
            let Report {
                status,
                lower,
                upper,
                minimizers,
                stats,
                reason,
                ..
            } = report;
            let (clusters, boxes) = (minimizers.len(), stats.boxes);
            let found = format!(
                "{status:?} [{lower:e}, {upper:e}], {clusters} clusters, {boxes} boxes, {reason:?}"
            );
            self.0.push(format!("{fault}\n  {}\n  {found}", context()));
        }
    }

    pub fn assert_none(self) {
        assert!(
            self.0.is_empty(),
            "{} faults:\n{}",
            self.0.len(),
            self.0.join("\n")
        );
    }
}
