//! What happened to one box, or to one point, told for a class.

use verimax_core::{End, Fate, Interval, Model, Role, Search, Step, Test};

use super::boxes;
use super::feasible::sought;
use crate::format::{Document, Text, Tone, elided, listed, number, proved, sentence, shortened};
use crate::frontend::Display;

/// Adds the story of a step to the page.
pub fn step(page: &mut Document, model: &Model, step: &Step) {
    let title = Text::new().strong(format!("Box {}", number::grouped(step.number)));
    page.paragraph(title.plain(format!(": {}", boxes::inline(model, &step.sides))));
    let mut events = Vec::new();
    let [earlier, upper] = step.upper;
    match [earlier, upper].map(|bound| proved::above(bound, 6)) {
        [from, to] if from == to => {}
        _ if !model.has_objective() => events.push("A feasible point is found.".to_owned()),
        [_, to] if earlier == f64::INFINITY => events.push(format!(
            "A first candidate is found, so the optimum is at most {to}."
        )),
        [from, to] => events.push(format!(
            "A better point is found: the upper bound falls from {from} to {to}."
        )),
    }
    events.extend(narrowings(model, step));
    let sides = step.narrowed.last().map_or(&step.sides, |(_, left)| left);
    let digits = number::digits_for(step.lower, upper).clamp(6, 12);
    let bound = match step.lower {
        _ if !model.has_objective() => "No test rules it out".to_owned(),
        f64::NEG_INFINITY => "No lower bound holds on it yet".to_owned(),
        lower if upper.is_finite() && step.end != End::Kept => format!(
            "Its lower bound, {}, is not above the upper bound, {}",
            proved::below(lower, digits),
            proved::above(upper, digits)
        ),
        lower => format!("Its lower bound is {}", proved::below(lower, digits)),
    };
    events.push(match step.end {
        End::Discarded { test, level, .. } => {
            format!(
                "It is discarded: {}.",
                proof(model, test, level, upper, "in it")
            )
        }
        End::Split { unknown, at, .. } => {
            let digits = number::digits_for(sides[unknown].lo(), sides[unknown].hi());
            let (name, at) = (&model.variables()[unknown], number::about(at, digits));
            let sought = if model.has_objective() {
                "minimizer"
            } else {
                sought(model)
            };
            format!("{bound}, so it may hold a {sought}. It is split at {name} = {at}.")
        }
        End::Kept => format!("{bound}. It needs no more work, and stays in the answer."),
        _ => format!("{bound}. It has shrunk enough to wait for another turn without a split."),
    });
    page.list(events);
}

/// A sentence for each of the first tests that narrowed a box, and one for all the others.
fn narrowings(model: &Model, step: &Step) -> Vec<String> {
    const TOLD_APART: usize = 3;
    let runs = step.narrowed.chunk_by(|a, b| a.0 == b.0);
    let mut rounds: Vec<_> = runs
        .filter_map(<[_]>::last)
        .map(|(test, left)| (subject(*test) + " narrows", left))
        .collect();
    if let [_, .., (_, last)] = rounds[TOLD_APART.min(rounds.len())..] {
        rounds.truncate(TOLD_APART);
        rounds.push(("further rounds of tests narrow".to_owned(), last));
    }
    let mut sides = &step.sides;
    let tell = |(who, left): (String, _)| {
        let earlier = std::mem::replace(&mut sides, left);
        let (sides, share) = (boxes::inline(model, left), share(left, earlier));
        sentence(&format!("{who} it to {sides}{share}"))
    };
    rounds.into_iter().map(tell).collect()
}

/// What became of a point.
pub fn fate(search: &Search, point: &[f64]) -> Display {
    let model = search.model();
    let (tone, verdict, reason) = match search.fate(point) {
        Fate::Candidate { sides, lower, .. } => {
            let (sides, lower) = (boxes::inline(model, &sides), proved::below(lower, 9));
            let mut reason = format!("It lies in the remaining box {sides}");
            if model.has_objective() {
                reason += &format!(", whose lower bound is {lower}");
            }
            // Few points of such a box meet an equation.
            let verdict = match super::model::count(model, Role::Equation) {
                0 if model.has_objective() => "is still a candidate",
                _ => "is not ruled out",
            };
            (Tone::Neutral, verdict, reason)
        }
        Fate::Discarded {
            sides,
            test,
            level,
            step,
            ..
        } => {
            let reason = format!(
                "It was discarded at step {}, with all or part of the box {}: {}",
                number::grouped(step),
                boxes::inline(model, &sides),
                proof(model, test, level, search.progress().upper, "in that part")
            );
            match model.has_objective() {
                true => (Tone::Proved, "is no global minimizer", reason),
                false => (Tone::Proved, "is not feasible", reason),
            }
        }
        _ => {
            let sides = model.variables().iter().zip(model.region()).zip(point);
            let outside = sides.filter(|((_, side), x)| !side.contains(**x));
            let outside = outside
                .map(|((name, side), _)| format!("{name} is searched in {}", number::typed(*side)));
            let reason = format!("It is no part of the question: {}", elided(outside, 4));
            (Tone::Open, "lies outside the region", reason)
        }
    };
    let verdict = Text::new().strong(format!("{} {verdict}.", super::model::point(model, point)));
    let mut page = Document::new();
    page.verdict(tone, verdict.plain(format!("\n{reason}.")))
        .paragraph(value_at(model, point));
    if search.best_point().is_some() && super::best::is_beyond_doubles(&search.report()) {
        page.note(
            "The point is rounded to doubles and evaluated in them, which is too coarse to show a \
             value near the optimum.",
        );
    }
    page.finish()
}

/// The objective at a point, in floats.
fn value_at(model: &Model, point: &[f64]) -> String {
    let mut words = sampled_value_at(model, point);
    if model.has_intervals() && !model.values(point).iter().any(|value| value.is_nan()) {
        let indices = shortened(&listed(super::intervals::indices(model)), 40);
        words += &format!(" That is at samples of {indices}; between them it may be worse.");
    }
    words
}

fn sampled_value_at(model: &Model, point: &[f64]) -> String {
    let values = model.values(point);
    if let Some(row) = values.iter().position(|value| value.is_nan()) {
        return format!("At the point, {} is undefined.", model.label(row));
    }
    let fails = |&row: &usize| model.role(row) == Role::Constraint && values[row] > 0.0;
    if let Some(row) = (0..values.len()).find(fails) {
        let (label, excess) = (model.label(row), number::about(values[row], 4));
        return format!("At the point, {label} fails by about {excess}.");
    }
    let (row, value) = super::model::largest(model, &values);
    let (label, value) = (model.label(row), number::about(value, 9));
    let objective = match model.has_objective() {
        true => format!("At the point the objective is about {value}, set by {label}."),
        false => "At the point no inequality fails, as far as floats can tell.".to_owned(),
    };
    let equations = (0..values.len()).filter(|&row| model.role(row) == Role::Equation);
    let worst = equations.max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs()));
    match worst.map(|row| (model.label(row), values[row].abs())) {
        None => objective,
        Some((_, 0.0)) => {
            format!("{objective} The equations hold there, as far as floats can tell.")
        }
        Some((label, miss)) => format!(
            "{objective} In floats, {label} is off by about {} there.",
            number::about(miss, 4)
        ),
    }
}

/// Why a discarded piece holds no global minimizer.
fn proof(model: &Model, test: Test, level: f64, upper: f64, place: &str) -> String {
    let subject = subject(test);
    if test == Test::Newton {
        return format!(
            "{subject} shows that no point {place} is a local minimizer as good as the best point"
        );
    } else if !model.has_objective() {
        return format!("{subject} shows that no point {place} is feasible");
    } else if level == f64::INFINITY {
        return format!("at every point {place} a constraint fails or an expression is undefined");
    }
    let digits = number::digits_for(upper, level).clamp(6, 12);
    let (shown, bound) = (proved::below(level, digits), proved::above(upper, digits));
    if level - upper > 1e-6 * upper.abs() {
        format!(
            "{subject} shows that every candidate {place} is above {shown}, while the optimum is at most {bound}"
        )
    } else {
        format!(
            "{subject} shows that every candidate {place} is above the upper bound, about {}",
            number::about(upper, 6)
        )
    }
}

fn subject(test: Test) -> String {
    match test {
        Test::Bound => "the interval bound".to_owned(),
        Test::Infeasible => "the test of constraints and domains".to_owned(),
        Test::Relaxation | Test::Curvature => format!("the {}", test.name()),
        Test::Merged => "a merged record of several tests".to_owned(),
        _ => test.name().to_owned(),
    }
}

/// How much of a box's volume is left, to follow a clause.
fn share(left: &[Interval], whole: &[Interval]) -> String {
    let free = left.iter().zip(whole).filter(|pair| pair.1.rad() > 0.0);
    let ratios = free.map(|(left, whole)| left.rad() / whole.rad());
    match 100.0 * ratios.product::<f64>() {
        percent @ 0.01..99.5 => format!(", {}% of what it was", number::about(percent, 2)),
        0.0..0.01 => ", less than 0.01% of what it was".to_owned(),
        _ => String::new(),
    }
}
