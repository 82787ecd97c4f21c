//! The fit and its residuals at the best point.

use std::collections::BTreeMap;

use verimax_core::{Fit, Model, Report, Role, Sample, Search, Status};

use super::evenly;
use crate::canvas::style::{self, tint};
use crate::canvas::{Axes, Axis, Figure, Frame, Key, Marker, Stroke, extent};
use crate::format::{counted, number, proved};
use crate::frontend::CellError;
use crate::render::model::count;

pub(super) const CURVE: Stroke = Stroke::solid(style::BLUE, 1.8);
pub(super) const EDGE: Stroke = Stroke::dashed(style::BLUE, 1.0);
pub(super) const ACTIVE: Marker = Marker::Ring(style::VERMILION, 6.5);
const THREAD: Stroke = Stroke::solid(style::GREY, 1.0);
pub(super) const DOT: Marker = Marker::Dot(style::INK, 3.0);
/// Above this many, points are drawn as a cloud.
const MOST_DOTS: usize = 1500;
const MOST_RINGS: usize = 200;

/// The data and the curve, over the residuals.
pub fn fit(search: &Search, report: &Report) -> Result<Figure, CellError> {
    let model = search.model();
    if let Some(parts) = model.complex_fit() {
        return in_the_plane(search, report, &parts);
    }
    let fit = model.fit().ok_or_else(|| {
        CellError::usage(
            "this model is not a curve fitted to data\nA fit has residuals such as `f(t[i]) - y[i] for i in 1..n` \
             or `p(t) - exp(t) for t in [0, 1]`. \
             `%plot residuals` works for any model.",
        )
    })?;
    let (point, v) = (best_point(report)?, report.upper);
    let samples = fit.samples();
    let observed = |sample: &Sample| [sample.abscissa, sample.observed];
    let data: Vec<[f64; 2]> = samples.iter().map(observed).collect();
    let fitted = fit.fitted(point);
    let active = active(report, samples.iter().map(|sample| sample.row));
    let x = Axis::linear(fit.abscissa(), extent(data.iter().map(|point| point[0])));
    let curve = curve(&fit, point, &fitted, x.range());
    let x = x.padded(0.03);

    let mut figure = titled(report, count(model, Role::Residual) - data.len());
    let [bottom, top] = figure.frame().split(124.0, 16.0);
    let y = Axis::linear(fit.ordinate(), heights(&data, &fitted, &curve, v));
    let mut axes = figure.axes(top, x.clone(), y.padded(0.06));
    axes.grid();
    let reach: Vec<_> = curve.iter().map(|&[x, y]| [x, y - v, y + v]).collect();
    axes.band(&reach, band());
    if data.len() > MOST_DOTS {
        scatter(&mut axes, &data, &active);
        axes.line(&curve, CURVE);
    } else {
        axes.line(&curve, CURVE);
        scatter(&mut axes, &data, &active);
    }
    axes.finish_in_grid(false, true);

    let errors = fit.deviations(&search.best_values().unwrap_or_default());
    let errors = Vec::from_iter(data.iter().zip(errors).map(|(&[x, _], error)| [x, error]));
    let y = Axis::linear("curve − data", [-v, v]).padded(0.14);
    let mut axes = figure.axes(bottom, x, y);
    within_band(&mut axes, [-v, v], &errors, &active);
    axes.finish();
    figure.legend(Key::Marker(DOT), "data");
    figure.legend(Key::Line(CURVE), "fitted curve");
    legend(&mut figure, "band of ±v", active.len());
    Ok(figure)
}

/// A complex fit as a path in the plane, over the sizes of its residuals.
fn in_the_plane(search: &Search, report: &Report, parts: &[Fit; 2]) -> Result<Figure, CellError> {
    let (model, point, v) = (search.model(), best_point(report)?, report.upper);
    let paired = |[re, im]: [Vec<f64>; 2]| re.into_iter().zip(im).map(<[f64; 2]>::from).collect();
    let observed = |part: &Fit| part.samples().iter().map(|at| at.observed).collect();
    let data: Vec<[f64; 2]> = paired(parts.each_ref().map(observed));
    let fitted: Vec<[f64; 2]> = paired(parts.each_ref().map(|part| part.fitted(point)));
    let samples = parts[0].samples();
    let active = active(report, samples.iter().map(|sample| sample.row));

    // Samples are often spaced by decades, so the path takes as many steps between any two.
    let mut places: Vec<f64> = samples.iter().map(|sample| sample.abscissa).collect();
    places.sort_by(f64::total_cmp);
    let knots: Vec<f64> = places
        .iter()
        .copied()
        .step_by(places.len().div_ceil(250))
        .collect();
    let steps = |gap: &[f64]| evenly([gap[0], gap[1]], 1 + 500 / knots.len());
    let between: Vec<f64> = knots.windows(2).flat_map(steps).collect();
    let path = match parts.each_ref().map(|part| part.curve(point, &between)) {
        [Some(re), Some(im)] => paired([re, im]),
        _ => fitted.clone(),
    };

    let mut figure = titled(report, count(model, Role::Residual) - data.len());
    let [bottom, top] = figure.frame().split(104.0, 52.0);
    let [x, y] = to_scale(data.iter().chain(&fitted), [top.width(), top.height()]);
    let mut axes = figure.axes(
        top,
        Axis::linear("real part", x),
        Axis::linear("imaginary part", y),
    );
    axes.grid();
    for (&from, &to) in data.iter().zip(&fitted).filter(|_| data.len() <= MOST_DOTS) {
        axes.line(&[from, to], THREAD);
    }
    axes.line(&path, CURVE);
    scatter(&mut axes, &data, &active);
    axes.finish();

    let values = search.best_values().unwrap_or_default();
    let errors: Vec<_> = samples
        .iter()
        .map(|at| [at.abscissa, values[at.row]])
        .collect();
    let y = Axis::linear("|curve − data|", [0.0, v]).padded(0.14);
    let mut axes = figure.axes(bottom, frequencies(&parts[0]), y);
    within_band(&mut axes, [0.0, v], &errors, &active);
    axes.finish();
    figure.legend(Key::Marker(DOT), "data");
    figure.legend(Key::Line(CURVE), "fitted curve");
    legend(&mut figure, "at most v", active.len());
    Ok(figure)
}

/// Ranges that hold the points, with the same scale along both sides of a frame of this size.
fn to_scale<'a>(
    points: impl Iterator<Item = &'a [f64; 2]> + Clone,
    size: [f64; 2],
) -> [[f64; 2]; 2] {
    let ranges = [0, 1].map(|k| extent(points.clone().map(|point| point[k])));
    let [across, up] = [0, 1].map(|k| (ranges[k][1] - ranges[k][0]) / size[k]);
    [0, 1].map(|k| {
        let middle = ranges[k][0].midpoint(ranges[k][1]);
        let reach = 0.56 * across.max(up) * size[k];
        [middle - reach, middle + reach]
    })
}

/// The abscissas of a complex fit, by decades if most of them would crowd at the low end.
fn frequencies(fit: &Fit) -> Axis {
    let places = || fit.samples().iter().map(|sample| sample.abscissa);
    let [lo, hi] = extent(places());
    let low = places().filter(|&place| place < hi / 10.0).count();
    match lo > 0.0 && 2 * low > fit.samples().len() {
        true => Axis::log(fit.abscissa(), [lo, hi]).padded(0.03),
        false => Axis::linear(fit.abscissa(), [lo, hi]).padded(0.03),
    }
}

/// A blank figure for a fit, beside which the model has `others` residuals.
fn titled(report: &Report, others: usize) -> Figure {
    let title = match report.status {
        Status::Solved => "The best fit in the worst case",
        _ => "The best fit found so far",
    };
    let v = proved::above(report.upper, 6);
    let mut subtitle = format!("No sample is further from the curve than v = {v}.");
    if others > 0 {
        let one = "residual of another form is";
        let others = counted(others, one, "residuals of other forms are");
        subtitle += &format!(" {others} not drawn.");
    }
    Figure::with_height(title, &subtitle, 530.0)
}

/// A range for the data and the band, and for the curve between the samples where it stays near.
fn heights(data: &[[f64; 2]], fitted: &[f64], curve: &[[f64; 2]], v: f64) -> [f64; 2] {
    let edges = fitted.iter().flat_map(|y| [y - v, y + v]);
    let [lo, hi] = extent(data.iter().map(|point| point[1]).chain(edges));
    let is_near = |y: &f64| (lo - (hi - lo) / 2.0..=hi + (hi - lo) / 2.0).contains(y);
    let near = curve.iter().map(|point| point[1]).filter(is_near);
    extent(near.chain([lo, hi]))
}

/// Every residual and term, against its abscissa if the model is a fit.
pub fn residuals(search: &Search, report: &Report) -> Result<Figure, CellError> {
    best_point(report)?;
    let v = report.upper;
    let dots = Dots::new(search, report);
    let Dots { noun, floor, .. } = dots;
    let (things, level, band_label) = match floor.is_finite() {
        true => ("residuals", "±v", "band of ±v"),
        false => ("terms", "v", "at most v"),
    };
    let active = dots.active.len();
    let mut subtitle = counted(active, "of them reaches ", "of them reach ") + level;
    if floor.is_finite() && alternates(&dots.points, &dots.active) {
        subtitle += ", with alternating signs";
    }
    subtitle += &format!(", where v = {}.", number::about(v, 6));
    let mut figure = Figure::new(&format!("The {things} at the best point"), &subtitle);
    let frame = figure.frame();
    dots.draw(&mut figure, frame, v);
    figure.legend(Key::Marker(DOT), noun);
    legend(&mut figure, band_label, active);
    Ok(figure)
}

/// The residuals and terms that run over no interval, at the best point.
pub(super) struct Dots {
    noun: &'static str,
    floor: f64,
    x: Axis,
    points: Vec<[f64; 2]>,
    /// Which of the points are peaks.
    active: Vec<usize>,
}

impl Dots {
    pub fn new(search: &Search, report: &Report) -> Self {
        let (model, values) = (search.model(), search.best_values().unwrap_or_default());
        let rows = sampled_rows(model);
        let (noun, floor) = noun_and_floor(model, &rows, report.upper);
        let (x, places) = abscissae(model, &rows, noun);
        Self {
            points: places.iter().map(|&(x, row)| [x, values[row]]).collect(),
            active: active(report, places.iter().map(|&(_, row)| row)),
            noun,
            floor,
            x,
        }
    }

    pub fn draw(self, figure: &mut Figure, frame: Frame, v: f64) {
        let heights = self.points.iter().map(|point| point[1]);
        let y = Axis::linear(self.noun, extent(heights.chain([self.floor, 0.0, v])));
        let mut axes = figure.axes(frame, self.x, y.padded(0.1));
        within_band(&mut axes, [self.floor, v], &self.points, &self.active);
        axes.finish();
    }
}

/// Those rows.
pub(super) fn sampled_rows(model: &Model) -> Vec<usize> {
    let in_objective = |&row: &usize| matches!(model.role(row), Role::Residual | Role::Term);
    let is_single = |&row: &usize| !model.has_intervals() || model.intervals(row).is_empty();
    (0..model.rows())
        .filter(in_objective)
        .filter(is_single)
        .collect()
}

/// What some rows of the objective are called, and the lower edge of their band.
pub(super) fn noun_and_floor(model: &Model, rows: &[usize], v: f64) -> (&'static str, f64) {
    match [Role::Residual, Role::Term].map(|role| rows.iter().any(|&row| model.role(row) == role)) {
        [true, false] => ("residual", -v),
        [true, true] => ("residual or term", -v),
        [false, _] => ("term", f64::NEG_INFINITY),
    }
}

/// An axis for some rows of the objective, and each of them with its place on it.
fn abscissae(model: &Model, rows: &[usize], noun: &str) -> (Axis, Vec<(f64, usize)>) {
    if let Some(fit) = model.fit().filter(|fit| fit.samples().len() == rows.len()) {
        let places = fit.samples().iter().map(|at| (at.abscissa, at.row));
        let x = Axis::linear(fit.abscissa(), extent(places.clone().map(|(x, _)| x)));
        return (x.padded(0.03), places.collect());
    }
    if let Some([fit, _]) = model
        .complex_fit()
        .filter(|[fit, _]| fit.samples().len() == rows.len())
    {
        let places = fit.samples().iter().map(|at| (at.abscissa, at.row));
        return (frequencies(&fit), places.collect());
    }
    let range = [0.5, rows.len() as f64 + 0.5];
    let x = Axis::whole(format!("number of the {noun}"), range);
    (
        x.padded(0.01),
        (1..).map(f64::from).zip(rows.iter().copied()).collect(),
    )
}

pub(super) fn best_point(report: &Report) -> Result<&[f64], CellError> {
    let lack = match report.status {
        Status::Stopped(_) => "there is no best point yet; `%solve` looks for one",
        _ => "there is no best point to draw: the search found no candidate",
    };
    let point = report.nearby_point.as_deref();
    point.ok_or_else(|| CellError::usage(lack))
}

/// The positions among `rows` of those that are peaks. The report has its peaks in order.
fn active(report: &Report, rows: impl Iterator<Item = usize>) -> Vec<usize> {
    let find = |row| report.peaks.binary_search_by_key(&row, |peak| peak.row);
    let peaks = rows.enumerate().filter(|&(_, row)| find(row).is_ok());
    peaks.map(|(position, _)| position).collect()
}

fn alternates(points: &[[f64; 2]], active: &[usize]) -> bool {
    let mut peaks: Vec<[f64; 2]> = active.iter().map(|&k| points[k]).collect();
    peaks.sort_by(|a, b| a[0].total_cmp(&b[0]));
    peaks.len() > 2 && peaks.windows(2).all(|pair| pair[0][1] * pair[1][1] < 0.0)
}

/// The curve between the samples if the model tells it, or else straight lines through them.
fn curve(fit: &Fit, point: &[f64], fitted: &[f64], range: [f64; 2]) -> Vec<[f64; 2]> {
    let places: Vec<f64> = evenly(range, 500).collect();
    if let Some(heights) = fit.curve(point, &places) {
        return places.into_iter().zip(heights).map(Into::into).collect();
    }
    let samples = fit.samples().iter().zip(fitted);
    let mut points: Vec<[f64; 2]> = samples.map(|(at, &y)| [at.abscissa, y]).collect();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let stride = points.len().div_ceil(MOST_DOTS).max(1);
    points.into_iter().step_by(stride).collect()
}

pub(super) fn band() -> style::Colour {
    tint(style::SKY, 0.28)
}

/// Points on stems or on a thread, between two levels.
fn within_band(axes: &mut Axes, levels: [f64; 2], points: &[[f64; 2]], active: &[usize]) {
    axes.fill(axes.x.range(), levels, band());
    levels.into_iter().for_each(|level| axes.level(level, EDGE));
    axes.level(0.0, Stroke::solid(style::BLUE, 1.0));
    if points.len() <= 200 {
        for &[x, y] in points {
            axes.line(&[[x, 0.0], [x, y]], THREAD);
        }
    } else if points.len() <= MOST_DOTS && is_smooth(points) {
        // A gap, as between the bands of a filter, stays open.
        let [lo, hi] = axes.x.range();
        let widest = 4.0 * (hi - lo) / points.len() as f64;
        for stretch in points.chunk_by(|a, b| (b[0] - a[0]).abs() <= widest) {
            axes.line(stretch, THREAD);
        }
    }
    scatter(axes, points, active);
}

/// Whether the heights seldom turn, as those of a sampled curve do and noise does not.
fn is_smooth(points: &[[f64; 2]]) -> bool {
    let turns = |three: &&[[f64; 2]]| (three[0][1] < three[1][1]) != (three[1][1] < three[2][1]);
    4 * points.windows(3).filter(turns).count() < points.len()
}

fn scatter(axes: &mut Axes, points: &[[f64; 2]], active: &[usize]) {
    if points.len() <= MOST_DOTS {
        let dot = if points.len() <= 100 {
            DOT
        } else {
            Marker::Dot(style::INK, 1.6)
        };
        points.iter().for_each(|&point| axes.marker(point, dot));
    } else {
        cloud(axes, points);
    }
    let ring = ring(active.len());
    let stride = active.len().div_ceil(MOST_RINGS).max(1);
    for &k in active.iter().step_by(stride) {
        axes.marker(points[k], ring);
    }
}

/// The mark of one of so many peaks.
pub(super) fn ring(count: usize) -> Marker {
    match count {
        ..=16 => ACTIVE,
        _ => Marker::Ring(style::VERMILION, 3.5),
    }
}

/// Shades small squares by the number of points in each.
fn cloud(axes: &mut Axes, points: &[[f64; 2]]) {
    const SIDE: f64 = 3.0;
    let mut counts: BTreeMap<[i32; 2], u32> = BTreeMap::new();
    let pixels = points.iter().map(|&point| axes.pixel(point));
    for pixel in pixels.filter(|pixel| pixel[1].is_finite()) {
        let square = pixel.map(|at| (at / SIDE) as i32);
        *counts.entry(square).or_default() += 1;
    }
    let most = f64::from(counts.values().copied().max().unwrap_or(1)).ln_1p();
    for (square, count) in counts {
        let [left, top] = square.map(|at| f64::from(at) * SIDE);
        let shade = (4.0 * f64::from(count).ln_1p() / most).round();
        let square = Frame::new([left, top], [left + SIDE, top + SIDE]);
        axes.figure
            .fill(square, tint(style::INK, 0.1 + 0.17 * shade));
    }
}

fn legend(figure: &mut Figure, band_label: &str, active: usize) {
    figure.legend(Key::Fill(band()), band_label);
    if active > 0 {
        let label = counted(active, "active point", "active points");
        figure.legend(Key::Marker(ACTIVE), &label);
    }
}
