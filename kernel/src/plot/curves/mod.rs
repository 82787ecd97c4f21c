//! The rows over intervals at the best point, against their real indices.
//!
//! Rows that share an index and a scale share a panel, so the bands of a filter lie side by side.
//! A row over a rectangle gets a `map`.

mod map;
mod trace;

use trace::Trace;
use verimax_core::{Peak, Report, Role, Search, Status};

use super::fit::{self, ACTIVE, EDGE, band, ring};
use crate::canvas::style::{self, Colour, tint};
use crate::canvas::{Axes, Axis, Figure, Frame, Key, Marker, Stroke, extent};
use crate::format::{counted, number, shortened};
use crate::frontend::CellError;
use crate::render::intervals;

const HUES: [Colour; 5] = [
    style::INK,
    style::GREEN,
    style::PURPLE,
    style::ORANGE,
    style::GREY,
];
const TARGET: Stroke = Stroke::solid(style::ORANGE, 4.5);
const LIMIT: Stroke = Stroke::dashed(style::VERMILION, 1.2);
const BETWEEN: Stroke = Stroke::dashed(style::GREY, 1.0);
const CONTACT: Marker = Marker::Ring(style::BLUE, 4.5);
const MOST_PANELS: usize = 4;
const MOST_TRACES: usize = 48;
/// The room between two panels, for the labels of the upper one.
const GAP: f64 = 54.0;

/// An index, and the range of it that is to be shown.
pub type Window<'a> = Option<(&'a str, [f64; 2])>;

enum Panel {
    /// The approximations and their targets.
    Functions(Vec<usize>),
    Errors(Vec<usize>),
    Constraints(Vec<usize>),
    Map(usize),
    /// The residuals and terms that run over no interval.
    Others,
}

struct Chart<'a> {
    search: &'a Search,
    report: &'a Report,
    point: &'a [f64],
    /// The peaks of the objective, and the contacts of the constraints.
    marks: Vec<Peak>,
    window: Window<'a>,
    legend: Vec<(Key, String)>,
}

/// Whether there is an error curve to draw.
pub fn applies(search: &Search) -> bool {
    let model = search.model();
    model.has_intervals() && model.has_objective() && search.best_point().is_some()
}

/// The error curves with their peaks.
pub fn residuals(search: &Search, report: &Report, window: Window) -> Result<Figure, CellError> {
    let chart = Chart::new(search, report, window)?;
    let panels = chart.panels();
    let title = match report.status {
        _ if matches!(panels[..], [Panel::Constraints(_)]) => "The constraints at the best point",
        _ if !chart.has(Role::Residual) => "The terms at the best point",
        Status::Solved => "The error at the best point",
        _ => "The error at the best point so far",
    };
    Ok(chart.draw(title, panels))
}

/// The function and its approximation, over the error. `None` if no row has that form.
pub fn fit(search: &Search, report: &Report, window: Window) -> Result<Option<Figure>, CellError> {
    let chart = Chart::new(search, report, window)?;
    let (model, mut panels) = (search.model(), chart.panels());
    let splits = |&row: &usize| {
        let places = Vec::from_iter(super::evenly(chart.range(row), 4));
        model.approximation(row, chart.point, &places).is_some()
    };
    let first = panels.iter().find_map(|panel| match panel {
        Panel::Errors(rows) => rows.iter().copied().find(splits),
        _ => None,
    });
    let Some(first) = first else {
        return Ok(None);
    };
    let alike = intervals::rows(model).filter(|&row| chart.index(row) == chart.index(first));
    let rows = alike.take(MOST_TRACES).filter(splits).collect();
    panels.insert(0, Panel::Functions(rows));
    let title = match report.status {
        Status::Solved => "The best approximation in the worst case",
        _ => "The best approximation found so far",
    };
    Ok(Some(chart.draw(title, panels)))
}

impl<'a> Chart<'a> {
    fn new(search: &'a Search, report: &'a Report, window: Window<'a>) -> Result<Self, CellError> {
        Ok(Self {
            point: fit::best_point(report)?,
            marks: [report.peaks.clone(), search.contacts(report)].concat(),
            legend: Vec::new(),
            search,
            report,
            window,
        })
    }

    fn has(&self, role: Role) -> bool {
        crate::render::model::count(self.search.model(), role) > 0
    }

    fn index(&self, row: usize) -> &'a str {
        self.search.model().intervals(row)[0].0
    }

    /// The part of a row's first interval that is shown. It is reversed if there is none.
    fn range(&self, row: usize) -> [f64; 2] {
        let (name, span) = self.search.model().intervals(row)[0];
        self.shown(name, [span.lo(), span.hi()])
    }

    fn shown(&self, index: &str, [lo, hi]: [f64; 2]) -> [f64; 2] {
        match self.window {
            Some((name, [from, to])) if name == index => [lo.max(from), hi.min(to)],
            _ => [lo, hi],
        }
    }

    fn panels(&self) -> Vec<Panel> {
        let model = self.search.model();
        let is_constraint = |&row: &usize| model.role(row) == Role::Constraint;
        let (constraints, errors): (Vec<_>, Vec<_>) =
            intervals::rows(model).partition(is_constraint);
        let grouped = |rows: &[usize], panel: fn(Vec<usize>) -> Panel| {
            let (lines, maps): (Vec<usize>, Vec<usize>) = rows
                .iter()
                .partition(|&&row| model.intervals(row).len() == 1);
            let own =
                |name| Vec::from_iter(lines.iter().copied().filter(|&row| self.index(row) == name));
            let groups = intervals::indices(model).into_iter().map(own);
            let groups = groups.filter(|rows| !rows.is_empty()).map(panel);
            Vec::from_iter(groups.chain(maps.into_iter().map(Panel::Map)))
        };
        let mut panels = grouped(&errors, Panel::Errors);
        panels.extend(grouped(&constraints, Panel::Constraints));
        // A lone dot would only repeat the objective.
        let has_dots = fit::sampled_rows(model).len() > usize::from(errors.is_empty());
        panels.extend(has_dots.then_some(Panel::Others));
        panels
    }

    fn draw(mut self, title: &str, mut panels: Vec<Panel>) -> Figure {
        let mut subtitle = self.subtitle();
        let hidden = |(k, panel): (usize, &mut Panel)| match panel {
            Panel::Errors(rows) | Panel::Constraints(rows) => {
                let most = if k < MOST_PANELS { MOST_TRACES } else { 0 };
                rows.drain(most.min(rows.len())..).count()
            }
            _ if k < MOST_PANELS => 0,
            Panel::Others => fit::sampled_rows(self.search.model()).len(),
            _ => 1,
        };
        if let rest @ 1.. = panels.iter_mut().enumerate().map(hidden).sum::<usize>() {
            subtitle += &format!(" {} not drawn.", counted(rest, "row is", "rows are"));
        }
        panels.truncate(MOST_PANELS);
        let height = |(k, panel): (usize, &Panel)| match (k, panel, panels.len()) {
            (0, Panel::Map(_), _) => 350.0,
            (0, _, 1) => 314.0,
            (0, ..) | (_, Panel::Map(_), _) => 210.0,
            _ => 130.0,
        };
        let heights = Vec::from_iter(panels.iter().enumerate().map(height));
        let total = heights.iter().map(|height| height + GAP).sum::<f64>();
        let mut figure = Figure::with_height(title, &subtitle, total - GAP + 116.0);
        let mut frame = figure.frame();
        for (panel, height) in panels.iter().zip(heights) {
            frame.bottom = frame.top + height;
            match panel {
                Panel::Functions(rows) => self.functions(&mut figure, frame, rows),
                Panel::Errors(rows) => self.errors(&mut figure, frame, rows),
                Panel::Constraints(rows) => self.constraints(&mut figure, frame, rows),
                Panel::Map(row) => self.map(&mut figure, frame, *row),
                Panel::Others => self.others(&mut figure, frame),
            }
            frame.top = frame.bottom + GAP;
        }
        for (key, text) in &self.legend {
            figure.legend(*key, text);
        }
        figure
    }

    fn subtitle(&self) -> String {
        let (peaks, v) = (&self.report.peaks, number::about(self.report.upper, 6));
        let level = if self.has(Role::Residual) { "±v" } else { "v" };
        let signs = match intervals::alternate(self.search.model(), peaks) {
            true => ", with alternating signs",
            false => "",
        };
        match peaks.len() {
            0 => format!("The fit is perfect, as far as rounding can tell: v = {v}."),
            _ if peaks.iter().all(|it| it.at().is_empty()) => format!("The objective is v = {v}."),
            count => {
                let reach = counted(count, "peak reaches", "peaks reach");
                format!("{reach} {level}{signs}, where v = {v}.")
            }
        }
    }

    fn explain(&mut self, key: Key, text: &str) {
        if !self.legend.iter().any(|entry| entry.1 == text) {
            self.legend.push((key, text.to_owned()));
        }
    }

    /// An axis that all panels with this row's index share, by decades if the peaks crowd at its low end.
    fn axis(&self, row: usize) -> Axis {
        let (model, name) = (self.search.model(), self.index(row));
        let is_alike = |row: usize| matches!(model.intervals(row)[..], [(it, _)] if it == name);
        let ranges = intervals::rows(model).filter(|&row| is_alike(row));
        let ranges = ranges
            .map(|row| self.range(row))
            .filter(|[lo, hi]| lo <= hi);
        let [lo, hi] = extent(ranges.flatten());
        let places = self.marks.iter().filter(|it| is_alike(it.row));
        let places = Vec::from_iter(places.map(|it| it.at()[0]));
        let crowded = places.iter().filter(|&&at| at < hi / 10.0).count();
        match lo > 0.0 && hi >= 50.0 * lo && 2 * crowded >= places.len().max(1) {
            true => Axis::log(name, [lo, hi]).padded(0.02),
            false => Axis::linear(name, [lo, hi]).padded(0.02),
        }
    }

    /// Draws the curves, in one colour if none lies over another, and rings their marks.
    fn lines(&mut self, axes: &mut Axes, traces: &[Trace], noun: &str, marker: Marker) {
        let overlap = |a: &Trace, b: &Trace| a.range[0] < b.range[1] && b.range[0] < a.range[1];
        let is_tangled =
            (0..traces.len()).any(|k| traces[..k].iter().any(|it| overlap(it, &traces[k])));
        for (k, trace) in traces.iter().enumerate() {
            let is_named = is_tangled && traces.len() <= HUES.len();
            let stroke = Stroke::solid(HUES[if is_named { k } else { 0 }], 1.6);
            axes.line(&trace.points, stroke);
            if trace.range[0] == trace.range[1] {
                axes.marker(trace.points[0], Marker::Dot(stroke.colour, 3.0));
            }
            let label = shortened(&self.search.model().label(trace.row), 40);
            self.explain(Key::Line(stroke), if is_named { &label } else { noun });
        }
        for &mark in traces.iter().flat_map(|trace| &trace.marks) {
            axes.marker(mark, marker);
        }
    }

    fn errors(&mut self, figure: &mut Figure, frame: Frame, rows: &[usize]) {
        let (traces, v) = (self.traces(rows), self.report.upper);
        let (noun, floor) = fit::noun_and_floor(self.search.model(), rows, v);
        let values = traces
            .iter()
            .flat_map(|it| it.points.iter().map(|point| point[1]));
        let y = Axis::linear(noun, extent(values.chain([floor, v]))).padded(0.1);
        let mut axes = figure.axes(frame, self.axis(rows[0]), y);
        for trace in &traces {
            axes.fill(trace.range, [floor, v], band());
        }
        axes.level(0.0, Stroke::solid(style::GREY, 0.6));
        [floor, v]
            .into_iter()
            .for_each(|level| axes.level(level, EDGE));
        self.lines(&mut axes, &traces, noun, ring(self.report.peaks.len()));
        axes.finish();
        self.explain_objective();
    }

    fn explain_objective(&mut self) {
        let level = if self.has(Role::Residual) {
            "band of ±v"
        } else {
            "at most v"
        };
        self.explain(Key::Fill(band()), level);
        self.explain_peaks();
    }

    fn explain_peaks(&mut self) {
        if !self.report.peaks.is_empty() {
            self.explain(Key::Marker(ACTIVE), "peak");
        }
    }

    fn constraints(&mut self, figure: &mut Figure, frame: Frame, rows: &[usize]) {
        let traces = self.traces(rows);
        let values = traces
            .iter()
            .flat_map(|it| it.points.iter().map(|point| point[1]));
        let y = Axis::linear("constraint", extent(values.chain([0.0]))).padded(0.14);
        let mut axes = figure.axes(frame, self.axis(rows[0]), y);
        let forbidden = tint(style::VERMILION, 0.18);
        for trace in &traces {
            axes.fill(trace.range, [0.0, f64::INFINITY], forbidden);
        }
        axes.level(0.0, LIMIT);
        self.lines(&mut axes, &traces, "constraint", CONTACT);
        axes.finish();
        self.explain(Key::Fill(forbidden), "forbidden");
        if traces.iter().any(|trace| !trace.marks.is_empty()) {
            self.explain(Key::Marker(CONTACT), "touches its limit");
        }
    }

    fn others(&mut self, figure: &mut Figure, frame: Frame) {
        fit::Dots::new(self.search, self.report).draw(figure, frame, self.report.upper);
        self.explain(Key::Marker(fit::DOT), "single row");
        self.explain_objective();
    }

    fn functions(&mut self, figure: &mut Figure, frame: Frame, rows: &[usize]) {
        let model = self.search.model();
        let mut rows = Vec::from_iter(rows.iter().map(|&row| (row, self.range(row))));
        let x = self.axis(rows[0].0);
        rows.retain(|(_, [lo, hi])| lo <= hi);
        rows.sort_by(|a, b| a.1[0].total_cmp(&b.1[0]));
        let curves = |row: usize, places: Vec<f64>| -> [Vec<[f64; 2]>; 2] {
            let pairs = model
                .approximation(row, self.point, &places)
                .unwrap_or_default();
            [0, 1].map(|k| {
                places
                    .iter()
                    .zip(&pairs)
                    .map(|(&t, pair)| [t, pair[k]])
                    .collect()
            })
        };
        let steps = 400 / rows.len().max(1) + 8;
        let within =
            |&(row, range): &(usize, _)| (row, curves(row, self.places(row, range, steps)));
        let within = Vec::from_iter(rows.iter().map(within));
        // Between two bands nothing holds the approximation, which is worth seeing.
        let mut reach = f64::NEG_INFINITY;
        let gap = |pair: &[(usize, [f64; 2])]| {
            reach = reach.max(pair[0].1[1]);
            let places = super::evenly([reach, pair[1].1[0]], steps / 4);
            (reach < pair[1].1[0]).then(|| curves(pair[0].0, places.collect())[0].clone())
        };
        let gaps = Vec::from_iter(rows.windows(2).filter_map(gap));

        let points = within.iter().flat_map(|(_, pair)| pair.iter().flatten());
        let y = Axis::linear("value", extent(points.map(|point| point[1]))).padded(0.08);
        let mut axes = figure.axes(frame, x, y);
        axes.grid();
        for (row, [_, target]) in &within {
            let (stroke, label) = match model.role(*row) {
                Role::Constraint => (LIMIT, "limit"),
                _ => (TARGET, "function"),
            };
            axes.line(target, stroke);
            self.explain(Key::Line(stroke), label);
        }
        for (_, [curve, _]) in &within {
            axes.line(curve, fit::CURVE);
            self.explain(Key::Line(fit::CURVE), "approximation");
        }
        for curve in &gaps {
            axes.line(curve, BETWEEN);
            self.explain(Key::Line(BETWEEN), "between the intervals");
        }
        axes.finish();
    }
}
