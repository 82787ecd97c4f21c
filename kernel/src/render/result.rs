//! A result as a statement: the best values, what is proved, where the minimizers are, and what it cost.

use verimax_core::{Minimizer, Model, Progress, Report, Role, Scheme, Search, Stats, Status, Stop};

use super::change::{Before, comparison};
use super::feasible::sought;
use super::model::{count, objective};
use super::{RESULT_MIME, best, boundary, boxes, feasible, intervals};
use crate::format::{Document, Text, Tone, counted, number, proved, sentence};
use crate::frontend::Display;

const MOST_MINIMIZERS: usize = 8;
const MOST_SOLUTIONS: usize = 24;
/// A single box in more unknowns than this gets a sentence and no table.
const MOST_SIDES: usize = 6;

/// The result, for someone who has no magics at hand.
pub fn report(search: &Search, report: &Report) -> Display {
    Statement {
        search,
        model: search.model(),
        report,
        advises: false,
    }
    .tell(None)
}

/// The result, with what to try next and how a what-if change moved it.
pub fn report_with_advice(search: &Search, report: &Report, before: Option<&Before>) -> Display {
    Statement {
        search,
        model: search.model(),
        report,
        advises: true,
    }
    .tell(before)
}

/// Where an unfinished search stands, in a line.
pub fn standing(model: &Model, report: &Report, progress: &Progress) -> Display {
    let done = counted(progress.stats.boxes, "box", "boxes");
    let open = counted(progress.open, "box waits", "boxes wait");
    let words = match model.has_objective() {
        true => Text::from(format!("After {done} the optimum is proved to lie in "))
            .bounds(proved::bounds(report.lower, report.upper)),
        false => format!("After {done} {}", feasible::knowledge(report.upper)).into(),
    };
    let words = words.plain(format!(", and {open}."));
    with_result(Document::new().verdict(Tone::Neutral, words), report)
}

/// The line that is updated while a search runs.
pub fn progress(search: &Search, verb: &str) -> Display {
    let (model, progress) = (search.model(), search.progress());
    let bounds = match progress.lower {
        f64::INFINITY => "no candidate".to_owned(),
        _ if !model.has_objective() => feasible::knowledge(progress.upper).to_owned(),
        lower => format!("optimum in {}", proved::bounds(lower, progress.upper)),
    };
    let time = number::duration(progress.stats.seconds);
    let boxes = counted(progress.stats.boxes, "box", "boxes");
    let open = number::grouped(progress.open);
    let line = format!("{verb} for {time}: {bounds}; {boxes} done, {open} open");
    Display {
        text: line.clone(),
        ..Document::new().note(line).finish()
    }
}

/// Finishes a page, with the result attached for programs.
pub fn with_result(page: &mut Document, report: &Report) -> Display {
    let json = serde_json::from_str(&report.to_json()).expect("a report's JSON is valid");
    page.finish().with_json(RESULT_MIME, json)
}

struct Statement<'a> {
    search: &'a Search,
    model: &'a Model,
    report: &'a Report,
    advises: bool,
}

impl Statement<'_> {
    fn tell(&self, before: Option<&Before>) -> Display {
        let (model, report) = (self.model, self.report);
        let mut page = Document::new();
        let tone = match report.status {
            Status::Solved | Status::Empty => Tone::Proved,
            _ => Tone::Open,
        };
        page.verdict(tone, self.headline());
        self.remedy(&mut page);
        let has_objective = model.has_objective();
        if report.status != Status::Empty {
            let whole = if self.advises {
                "`%export FILE.csv` writes them all."
            } else {
                "`best_point_exact` in the JSON or Python result has them all."
            };
            best::values(&mut page, model, report, whole);
            page.paragraph(match has_objective {
                true => self.claim(),
                false => feasible::claim(report).into(),
            });
            if best::is_beyond_doubles(report) {
                let words = Text::from("That needs more digits than a double holds.");
                let advice = "`%round double` finds values that doubles do hold.";
                page.paragraph(words.append(self.advice(advice)));
            }
        }
        if let Some(before) = before.filter(|_| has_objective) {
            page.paragraph(comparison(&before.progress, report));
        }
        if has_objective {
            best::active(&mut page, self.search, report);
        }
        self.minimizers(&mut page);
        let scheme = self.search.settings().scheme;
        if model.has_intervals() && scheme != Scheme::Auto {
            page.note(Text::marked(&format!(
                "The scheme `{scheme}` is set aside: rows over intervals always run under `auto`."
            )));
        }
        page.note(effort(&report.stats, before));
        with_result(&mut page, report)
    }

    fn headline(&self) -> Text {
        let Report { lower, upper, .. } = *self.report;
        let reason = self.report.reason.as_deref().unwrap_or_default();
        let head = |words: String| Text::new().strong(words);
        match self.report.status {
            Status::Empty => head("Empty: no point is a candidate.".to_owned())
                .plain(format!("\nProved: {reason}.")),
            Status::Solved if !self.model.has_objective() => head(feasible::headline(self.report)),
            Status::Solved => head(match proved::shared_digits(lower, upper) {
                Some(value) if lower == upper && proved::below(lower, 17) == value => {
                    format!("Solved: the optimum is exactly {value}.")
                }
                Some(value) => format!("Solved: the optimum is {value}, to the digits shown."),
                None => format!(
                    "Solved: the optimum is at most {}.",
                    proved::above(upper, 2)
                ),
            }),
            Status::Stopped(stop) => {
                head(format!("Stopped: {reason}.")).append(self.advice(match stop {
                    Stop::Memory => "`%solve --memory MB` goes on with a larger cap.",
                    _ => "`%solve` goes on.",
                }))
            }
            _ => Text::marked(&format!("Unresolved: {reason}.")).all_strong(),
        }
    }

    /// The line that removes the obstacle, and what is proved of the points that it leaves.
    fn remedy(&self, page: &mut Document) {
        let Some(remedy) = &self.report.remedy else {
            return;
        };
        let is_empty = remedy.lower == f64::INFINITY;
        let end = if is_empty { "finishes" } else { "is solved" };
        let means = match self.advises {
            true => "With this line",
            false if remedy.line.starts_with('%') => "With these ranges in the model's `var` lines",
            false => "With this line at the end of the model",
        };
        page.paragraph(Text::marked(&format!(
            "{means}, the obstacle is gone and the search {end}:"
        )));
        page.code(&remedy.line);
        let words = Text::from("Proved for the rest of the region: ");
        page.paragraph(match self.model.has_objective() {
            _ if is_empty => words.plain("it holds no candidate."),
            false => words.plain("it holds a feasible point."),
            true => words
                .plain("the optimum there lies in ")
                .bounds(proved::bounds(remedy.lower, remedy.upper))
                .plain(match remedy.lower > self.report.upper {
                    true => ".\nThe line cuts off better points, such as this one:",
                    false => ".\nTo the tolerance, no better point is known anywhere.",
                }),
        });
    }

    /// The bounds. The upper one is that of the printed values, so that it holds for them too.
    fn claim(&self) -> Text {
        let Report { lower, upper, .. } = *self.report;
        let everywhere = format!(" for {}", intervals::everywhere(self.model));
        let scope = match self.report.status {
            Status::Stopped(_) => " so far",
            _ if self.report.remedy.is_some() => " for the whole region",
            _ if self.model.has_intervals() => &everywhere,
            _ if count(self.model, Role::Residual) > 2 => " for the given samples",
            _ => "",
        };
        let upper = self.report.rounded.as_ref().map_or(upper, |at| at.upper);
        if lower == upper && self.report.status == Status::Solved && self.report.rounded.is_some() {
            return format!("Proved{scope}: these values attain it, as printed.").into();
        }
        let values = match (&self.report.rounded, &self.report.nearby_point) {
            (Some(_), _) => format!(
                "As printed, these values keep the {} at or below {}.",
                objective(self.model),
                proved::ends(lower, upper).1
            ),
            (None, Some(_)) => best::nearness(self.report),
            (None, None) => "No point is proved to be a candidate.".into(),
        };
        Text::from(format!("Proved{scope}: the optimum lies in "))
            .bounds(proved::bounds(lower, upper))
            .plain(format!(".\n{values}"))
    }

    fn minimizers(&self, page: &mut Document) {
        let clusters = &self.report.minimizers[..];
        let Some(first) = clusters.first() else {
            return;
        };
        if matches!(self.report.status, Status::Stopped(_)) && clusters.len() > 3 {
            let total: usize = clusters.iter().map(|cluster| cluster.boxes).sum();
            let words = format!(
                "Every {} lies in one of {} remaining boxes, and so in this hull of them.",
                sought(self.model),
                number::grouped(total)
            );
            page.paragraph(Text::from(words).append(self.advice("`%boxes` lists them.")));
            let hull = boxes::hull(clusters.iter().map(|cluster| &cluster.sides[..]));
            boxes::tables(page, self.model, "hull", &[(&hull, Vec::new())], &[]);
            return;
        }
        if !self.model.has_objective() {
            page.paragraph(feasible::whereabouts(clusters));
            return self.tables(page, "solution", MOST_SOLUTIONS);
        }
        match self.distance() {
            Some(distance) => {
                let who = match first.unique {
                    Some(_) => "The global minimizer is proved unique, and",
                    None => "Every global minimizer",
                };
                page.paragraph(format!("{who} lies within {distance} of each value."));
            }
            None => {
                page.paragraph(whereabouts(clusters, self.report.status));
                self.tables(page, "minimizer", MOST_MINIMIZERS);
            }
        }
        if self.report.status == Status::Solved {
            if let Some(reason) = &self.report.reason {
                page.paragraph(sentence(reason));
            }
            if let Some((words, advice)) = boundary::remark(self.model, clusters) {
                page.verdict(Tone::Open, Text::from(words).append(self.advice(&advice)));
            }
        }
    }

    /// How far the only box reaches from the printed values, if a table of it would be long.
    fn distance(&self) -> Option<String> {
        let ([only], Some(values)) = (&self.report.minimizers[..], best::printed(self.report))
        else {
            return None;
        };
        // The table shows which unknowns a solved search leaves loose.
        let is_loose = self.report.status == Status::Solved && self.report.reason.is_some();
        proved::distance(&only.sides, &values)
            .filter(|_| only.sides.len() > MOST_SIDES && !is_loose)
    }

    /// The first `most` boxes. `lone` is the name of one that holds a single point.
    fn tables(&self, page: &mut Document, lone: &str, most: usize) {
        let clusters = &self.report.minimizers[..];
        let (first, shown) = (&clusters[0], &clusters[..clusters.len().min(most)]);
        let mixed = clusters
            .iter()
            .any(|cluster| cluster.unique.is_some() != first.unique.is_some());
        let rows: Vec<_> = shown
            .iter()
            .map(|cluster| (&cluster.sides[..], vec![boxes::uniqueness(cluster)]))
            .collect();
        // A box that could not be discarded, as at a pole, need not hold a minimizer at all.
        let (noun, facts): (_, &[&str]) = match first.unique {
            _ if mixed => ("box", &["unique"]),
            Some(_) => (lone, &[]),
            None => ("box", &[]),
        };
        boxes::tables(page, self.model, noun, &rows, facts);
        if shown.len() < clusters.len() {
            let all = number::grouped(clusters.len());
            let words = Text::from(format!("These are the first {most} of {all}."));
            page.note(words.append(self.advice("`%boxes N` lists more, and `%export` all.")));
        }
    }

    fn advice(&self, advice: &str) -> Text {
        if self.advises {
            Text::marked(&format!(" {advice}"))
        } else {
            Text::new()
        }
    }
}

/// What is proved about where the minimizers lie. Two boxes that each hold one point may differ
/// in value by less than the gap, so neither is called a global minimizer.
fn whereabouts(clusters: &[Minimizer], status: Status) -> String {
    let unique = clusters
        .iter()
        .filter(|cluster| cluster.unique.is_some())
        .count();
    let count = number::grouped(clusters.len());
    match (clusters.len(), unique) {
        (1, 1) => "The global minimizer is proved unique, and lies in this box.".to_owned(),
        (1, 0) if status == Status::Solved => {
            "Every global minimizer lies in this box. It is not proved to hold only one.".to_owned()
        }
        (_, 0) if status == Status::Solved => format!(
            "Every global minimizer lies in one of these {count} boxes. None is proved to hold only one."
        ),
        (1, _) => "Every global minimizer lies in this box.".to_owned(),
        (all, unique) if all == unique => format!(
            "Every global minimizer lies in one of these {count} boxes, each with a unique lowest point."
        ),
        _ => format!("Every global minimizer lies in one of these {count} boxes."),
    }
}

fn effort(stats: &Stats, before: Option<&Before>) -> String {
    let since = before.map(|before| stats.boxes.saturating_sub(before.progress.stats.boxes));
    let since = since.map(|boxes| format!(", {} of them since the change", number::grouped(boxes)));
    format!(
        "It took {} and {}{}.",
        number::duration(stats.seconds),
        counted(stats.boxes, "box", "boxes"),
        since.unwrap_or_default()
    )
}
