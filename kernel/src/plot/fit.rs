//! The fit and its residuals at the best point.

use std::collections::BTreeMap;

use verimax_core::{Fit, Model, Report, Role, Status};

use super::style::{self, tint};
use super::{Axes, Axis, Figure, Frame, Key, Marker, Stroke, extent};
use crate::output::CellError;
use crate::render::{self, counted, number};

const CURVE: Stroke = Stroke::solid(style::BLUE, 1.8);
const EDGE: Stroke = Stroke::dashed(style::BLUE, 1.0);
const ACTIVE: Marker = Marker::Ring(style::VERMILION, 6.5);
const THREAD: Stroke = Stroke::solid(style::GREY, 1.0);
const DOT: Marker = Marker::Dot(style::INK, 3.0);
/// Above this many, points are drawn as a cloud.
const MOST_DOTS: usize = 1500;
const MOST_RINGS: usize = 200;

/// The data and the curve, over the residuals.
pub fn fit(model: &Model, report: &Report) -> Result<Figure, CellError> {
    let fit = model.fit().ok_or_else(|| {
        CellError::usage(
            "this model is not a curve fitted to data\nA fit has residuals such as `f(t[i]) - y[i] for i in 1..n`. \
             `%plot residuals` works for any model.",
        )
    })?;
    let (point, v) = (best_point(report)?, report.upper);
    let data: Vec<[f64; 2]> = fit
        .samples()
        .iter()
        .map(|sample| [sample.abscissa, sample.observed])
        .collect();
    let fitted = fit.fitted(point);
    let x = Axis::linear(fit.abscissa(), extent(data.iter().map(|point| point[0])));
    let curve = curve(&fit, point, &fitted, x.range());
    let active: Vec<usize> = (0..data.len())
        .filter(|&k| is_active(report, fit.samples()[k].row))
        .collect();

    let title = if report.status == Status::Solved {
        "The best fit in the worst case"
    } else {
        "The best fit found so far"
    };
    let mut subtitle = format!(
        "No sample is further from the curve than v = {}.",
        number::above(v, 6)
    );
    if let others @ 1.. = render::model::count(model, Role::Residual) - data.len() {
        subtitle += &format!(
            " {} not drawn.",
            counted(
                others,
                "residual of another form is",
                "residuals of other forms are"
            )
        );
    }
    let mut figure = Figure::with_height(title, &subtitle, 530.0);
    let whole = figure.frame();
    let [lo, hi] = extent(
        data.iter()
            .map(|point| point[1])
            .chain(fitted.iter().flat_map(|y| [y - v, y + v])),
    );
    let near = curve
        .iter()
        .map(|point| point[1])
        .filter(|y| (lo - (hi - lo) / 2.0..=hi + (hi - lo) / 2.0).contains(y));
    let y = Axis::linear(fit.ordinate(), extent(near.chain([lo, hi]))).padded(0.06);
    let mut axes = figure.axes(
        Frame {
            bottom: whole.bottom - 140.0,
            ..whole
        },
        x.clone().padded(0.03),
        y,
    );
    axes.grid();
    axes.band(
        &curve
            .iter()
            .map(|&[x, y]| [x, y - v, y + v])
            .collect::<Vec<_>>(),
        band(),
    );
    if data.len() > MOST_DOTS {
        scatter(&mut axes, &data, &active);
        axes.line(&curve, CURVE);
    } else {
        axes.line(&curve, CURVE);
        scatter(&mut axes, &data, &active);
    }
    axes.finish_in_grid(false, true);

    let errors: Vec<[f64; 2]> = data
        .iter()
        .zip(&fitted)
        .map(|(&[x, y], fitted)| [x, fitted - y])
        .collect();
    let y = Axis::linear("curve − data", [-v, v]).padded(0.14);
    let mut axes = figure.axes(
        Frame {
            top: whole.bottom - 124.0,
            ..whole
        },
        x.padded(0.03),
        y,
    );
    within_band(&mut axes, [-v, v], &errors, &active);
    axes.finish();
    figure.legend(Key::Marker(DOT), "data");
    figure.legend(Key::Line(CURVE), "fitted curve");
    legend(&mut figure, "band of ±v", active.len());
    Ok(figure)
}

/// Every residual and term, against its abscissa if the model is a fit.
pub fn residuals(model: &Model, report: &Report) -> Result<Figure, CellError> {
    let (values, v) = (model.values(best_point(report)?), report.upper);
    let mut rows: Vec<usize> = (0..model.rows())
        .filter(|&row| model.role(row) != Role::Constraint)
        .collect();
    let has_residuals = render::model::count(model, Role::Residual) > 0;
    let noun = if render::model::count(model, Role::Term) == 0 {
        "residual"
    } else if has_residuals {
        "residual or term"
    } else {
        "term"
    };
    let mut places: Vec<f64> = (1..=rows.len()).map(|k| k as f64).collect();
    let mut x = Axis::whole(
        format!("number of the {noun}"),
        [0.5, rows.len() as f64 + 0.5],
    )
    .padded(0.01);
    if let Some(fit) = model.fit().filter(|fit| fit.samples().len() == rows.len()) {
        (rows, places) = fit
            .samples()
            .iter()
            .map(|sample| (sample.row, sample.abscissa))
            .unzip();
        x = Axis::linear(fit.abscissa(), extent(places.iter().copied())).padded(0.03);
    }
    let points: Vec<[f64; 2]> = rows
        .iter()
        .zip(places)
        .map(|(&row, x)| [x, values[row]])
        .collect();
    let active: Vec<usize> = (0..rows.len())
        .filter(|&k| is_active(report, rows[k]))
        .collect();

    let level = if has_residuals { "±v" } else { "v" };
    let pattern = if has_residuals && alternates(&points, &active) {
        ", with alternating signs"
    } else {
        ""
    };
    let subtitle = format!(
        "{} {level}{pattern}, where v = {}.",
        counted(active.len(), "of them reaches", "of them reach"),
        number::about(v, 6)
    );
    let mut figure = Figure::new(
        if has_residuals {
            "The residuals at the best point"
        } else {
            "The terms at the best point"
        },
        &subtitle,
    );
    let floor = if has_residuals { -v } else { f64::NEG_INFINITY };
    let y = Axis::linear(
        noun,
        extent(points.iter().map(|point| point[1]).chain([floor, 0.0, v])),
    )
    .padded(0.1);
    let mut axes = figure.axes(figure.frame(), x, y);
    within_band(&mut axes, [floor, v], &points, &active);
    axes.finish();
    figure.legend(Key::Marker(DOT), noun);
    legend(
        &mut figure,
        if has_residuals {
            "band of ±v"
        } else {
            "at most v"
        },
        active.len(),
    );
    Ok(figure)
}

fn best_point(report: &Report) -> Result<&[f64], CellError> {
    report
        .nearby_point
        .as_deref()
        .ok_or_else(|| match report.status {
            Status::Stopped(_) => {
                CellError::usage("there is no best point yet; `%solve` looks for one")
            }
            _ => CellError::usage("there is no best point to draw: the search found no candidate"),
        })
}

/// The peaks are in order.
fn is_active(report: &Report, row: usize) -> bool {
    report
        .peaks
        .binary_search_by_key(&row, |peak| peak.row)
        .is_ok()
}

fn alternates(points: &[[f64; 2]], active: &[usize]) -> bool {
    let mut peaks: Vec<[f64; 2]> = active.iter().map(|&k| points[k]).collect();
    peaks.sort_by(|a, b| a[0].total_cmp(&b[0]));
    peaks.len() > 2 && peaks.windows(2).all(|pair| pair[0][1] * pair[1][1] < 0.0)
}

/// The curve between the samples if the model tells it, or else straight lines through them.
fn curve(fit: &Fit, point: &[f64], fitted: &[f64], [lo, hi]: [f64; 2]) -> Vec<[f64; 2]> {
    let places: Vec<f64> = (0..=500)
        .map(|k| f64::from(k) / 500.0)
        .map(|t| lo * (1.0 - t) + hi * t)
        .collect();
    if let Some(heights) = fit.curve(point, &places) {
        return places.into_iter().zip(heights).map(Into::into).collect();
    }
    let mut points: Vec<[f64; 2]> = fit
        .samples()
        .iter()
        .zip(fitted)
        .map(|(sample, &y)| [sample.abscissa, y])
        .collect();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let stride = points.len().div_ceil(MOST_DOTS).max(1);
    points.into_iter().step_by(stride).collect()
}

fn band() -> style::Colour {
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
    let ring = if active.len() <= 16 {
        ACTIVE
    } else {
        Marker::Ring(style::VERMILION, 3.5)
    };
    for &k in active
        .iter()
        .step_by(active.len().div_ceil(MOST_RINGS).max(1))
    {
        axes.marker(points[k], ring);
    }
}

/// Shades small squares by the number of points in each.
fn cloud(axes: &mut Axes, points: &[[f64; 2]]) {
    const SIDE: f64 = 3.0;
    let mut counts: BTreeMap<[i32; 2], u32> = BTreeMap::new();
    for pixel in points
        .iter()
        .map(|&point| axes.pixel(point))
        .filter(|pixel| pixel[1].is_finite())
    {
        *counts
            .entry(pixel.map(|at| (at / SIDE) as i32))
            .or_default() += 1;
    }
    let most = f64::from(counts.values().copied().max().unwrap_or(1)).ln_1p();
    for (square, count) in counts {
        let [left, top] = square.map(|at| f64::from(at) * SIDE);
        let shade = (4.0 * f64::from(count).ln_1p() / most).round();
        let square = Frame {
            left,
            top,
            right: left + SIDE,
            bottom: top + SIDE,
        };
        axes.figure
            .fill(square, tint(style::INK, 0.1 + 0.17 * shade));
    }
}

fn legend(figure: &mut Figure, band_label: &str, active: usize) {
    figure.legend(Key::Fill(band()), band_label);
    if active > 0 {
        figure.legend(
            Key::Marker(ACTIVE),
            &counted(active, "active point", "active points"),
        );
    }
}
