//! A row over a rectangle, as a heat map with its peaks.

use verimax_core::Role;

use super::{CONTACT, Chart};
use crate::canvas::style::{self, Colour, tint};
use crate::canvas::{Anchor, Axis, Figure, Frame, Key, extent};
use crate::format::{number, shortened};
use crate::plot::evenly;
use crate::plot::fit::ring;

const CELLS: [usize; 2] = [108, 72];
/// The shades to either side of the middle of the scale.
const SHADES: f64 = 10.0;
/// The room on the right for the scale.
const SCALE: f64 = 96.0;

impl Chart<'_> {
    pub(super) fn map(&mut self, figure: &mut Figure, mut frame: Frame, row: usize) {
        let model = self.search.model();
        let (indices, role) = (model.intervals(row), model.role(row));
        let ranges =
            [0, 1].map(|k| self.shown(indices[k].0, [indices[k].1.lo(), indices[k].1.hi()]));
        let [x, y] = [0, 1].map(|k| Axis::linear(indices[k].0, ranges[k]));
        // A side of no length is drawn as wide as its axis.
        let edges =
            [(&x, 0), (&y, 1)].map(|(axis, k)| Vec::from_iter(evenly(axis.range(), CELLS[k])));
        let across = |up| edges[0].windows(2).map(move |side| [side, up]);
        let cells: Vec<[&[f64]; 2]> = edges[1].windows(2).flat_map(across).collect();
        let middle = |cell: &[&[f64]; 2]| {
            [0, 1].map(|k| {
                cell[k][0]
                    .midpoint(cell[k][1])
                    .max(ranges[k][0])
                    .min(ranges[k][1])
            })
        };
        let values = self
            .search
            .best_curve(row, &Vec::from_iter(cells.iter().map(middle)));
        let values = values.unwrap_or_default();
        let top = if role == Role::Constraint {
            0.0
        } else {
            self.report.upper
        };
        let bottom = match role {
            Role::Residual => -top,
            _ => extent(values.iter().copied().chain([top]))[0],
        };

        frame.right -= SCALE;
        let mut axes = figure.axes(frame, x.padded(0.02), y.padded(0.03));
        for ([across, up], value) in cells.iter().zip(values).filter(|it| !it.1.is_nan()) {
            let share = if top > bottom {
                (value - bottom) / (top - bottom)
            } else {
                0.5
            };
            axes.fill([across[0], across[1]], [up[0], up[1]], colour(share));
        }
        let marks = Vec::from_iter(self.marks.iter().filter(|mark| mark.row == row));
        let marker = if role == Role::Constraint {
            CONTACT
        } else {
            ring(marks.len())
        };
        for at in marks.iter().map(|mark| mark.at()) {
            axes.marker([at[0], at[1]], marker);
        }
        let is_marked = !marks.is_empty();
        axes.finish();
        scale(
            figure,
            frame,
            [bottom, top],
            &shortened(&model.label(row), 30),
        );
        match role {
            Role::Constraint if is_marked => {
                self.explain(Key::Marker(CONTACT), "touches its limit")
            }
            _ => self.explain_peaks(),
        }
    }
}

/// From blue at 0, through white, to orange at 1.
fn colour(share: f64) -> Colour {
    let shade = ((2.0 * share - 1.0).clamp(-1.0, 1.0) * SHADES).round() / SHADES;
    tint(
        if shade < 0.0 {
            style::BLUE
        } else {
            style::ORANGE
        },
        shade.abs(),
    )
}

/// The colours and their range, to the right of a map.
fn scale(figure: &mut Figure, map: Frame, range: [f64; 2], label: &str) {
    let bar = Frame::new([map.right + 14.0, map.top], [map.right + 28.0, map.bottom]);
    let steps = Vec::from_iter(evenly([0.0, 1.0], 4 * SHADES as usize));
    for step in steps.windows(2) {
        if let Some(part) = bar.part([0.0, 1.0], [step[0], step[1]]) {
            figure.fill(part, colour(step[0].midpoint(step[1])));
        }
    }
    for (value, y) in range.into_iter().zip([bar.bottom - 6.0, bar.top + 6.0]) {
        let text = number::about(value, 3).replace('-', "−");
        figure.small_label([bar.right + 6.0, y], &text, Anchor::Start);
    }
    figure.small_label([bar.right + 16.0, bar.centre()[1]], label, Anchor::Upward);
}
