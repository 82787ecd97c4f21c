//! The size against which a change of an unknown counts as large or small, where it is near zero.

use super::Points;
use crate::eval::Packed;
use crate::model::Model;
use crate::proof::plain_units;
use crate::tuning::search::{MISFIT, NEAR_ZERO};

/// The plain units, except where the rows at `point` show them to be far off, as 1 is for an
/// amplitude in a fit to picoamperes. They only steer, and prove nothing.
pub(crate) fn units(model: &Model, point: &[f64]) -> Vec<f64> {
    let (mut units, region) = (plain_units(model), model.region());
    let is_near_zero = |&j: &usize| point[j].abs() < NEAR_ZERO * region[j].width();
    let near_zero: Vec<usize> = (0..point.len()).filter(is_near_zero).collect();
    if near_zero.is_empty() {
        return units;
    }
    let stride = (model.all_rows() / (64 + 2 * point.len())) | 1;
    let rows = (0..model.all_rows()).filter(|&row| model.role(row).is_in_objective());
    let rows: Vec<u32> = rows.step_by(stride).map(|row| row as u32).collect();
    let sample = Packed::new(model.program(), Some(&rows));
    let here = reaches(&sample, point);
    // At a smooth minimum the slopes vanish. A step aside tells that from large data.
    let aside = std::cell::LazyCell::new(|| {
        let mut aside = point.to_vec();
        for &j in &near_zero {
            aside[j] += region[j]
                .rad()
                .min(1.0)
                .copysign(region[j].mid() - point[j]);
        }
        reaches(&sample, &aside)
    });
    for &j in near_zero.iter().filter(|&&j| here[j].is_normal()) {
        if here[j] < MISFIT[0] * units[j] {
            units[j] = here[j];
        } else if here[j] > MISFIT[1] * units[j] && aside[j] > MISFIT[1] * units[j] {
            units[j] = here[j].min(region[j].width());
        }
    }
    units
}

/// How far each unknown must move to change some row by as much as the terms of the rows weigh.
fn reaches(rows: &Packed, point: &[f64]) -> Vec<f64> {
    let mut values = vec![0.0; rows.rows.len()];
    let mut jacobian = vec![0.0; values.len() * point.len()];
    Points::new().gradients(rows, point, &mut values, &mut jacobian);
    let (mut size, mut slopes) = (0.0_f64, vec![0.0_f64; point.len()]);
    for (value, gradient) in values.iter().zip(jacobian.chunks_exact(point.len())) {
        size = size.max(value.abs());
        for ((most, slope), x) in slopes.iter_mut().zip(gradient).zip(point) {
            *most = most.max(slope.abs());
            size = size.max((slope * x).abs());
        }
    }
    slopes.into_iter().map(|slope| size / slope).collect()
}
