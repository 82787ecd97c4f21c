//! Grouping remaining boxes into clusters with disjoint hulls.

use super::Cell;
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::{self, Sides};
use crate::proof::Ruler;
use crate::tuning::search::SMALL_BOX;

/// Boxes that lie together.
pub(crate) struct Cluster {
    pub hull: Sides,
    /// Positions in the list that was given.
    pub members: Vec<usize>,
    /// The hull of the members with their padding.
    reach: Sides,
}

/// At most `most` clusters. Boxes within the scaled distance `near` belong together, and that
/// distance grows until the clusters are few enough.
pub(crate) fn clusters(cells: &[&Cell], ruler: &Ruler, mut near: f64, most: usize) -> Vec<Cluster> {
    loop {
        if let Some(mut clusters) = gather(cells, ruler, near, most) {
            clusters.sort_by(|a, b| {
                // In single precision, so that the order hangs less on rounding.
                let key = |cluster: &Cluster| {
                    cluster
                        .hull
                        .iter()
                        .map(|side| side.mid() as f32)
                        .collect::<Vec<_>>()
                };
                key(a)
                    .partial_cmp(&key(b))
                    .unwrap_or(std::cmp::Ordering::Equal)
            });
            return clusters;
        }
        near = (8.0 * near).max(1e-5);
    }
}

fn gather(cells: &[&Cell], ruler: &Ruler, near: f64, most: usize) -> Option<Vec<Cluster>> {
    let mut clusters: Vec<Cluster> = Vec::new();
    let mut reach: Sides = vec![Interval::ZERO; ruler.units.len()].into();
    for (index, cell) in cells.iter().enumerate() {
        pad(&cell.sides, ruler, near, &mut reach);
        let Some(home) = clusters
            .iter()
            .position(|cluster| boxes::meet(&cluster.reach, &reach))
        else {
            clusters.push(Cluster {
                hull: cell.sides.clone(),
                members: vec![index],
                reach: reach.clone(),
            });
            // Scattered boxes may yet be joined by later ones.
            if clusters.len() > 4 * most {
                return None;
            }
            continue;
        };
        let cluster = &mut clusters[home];
        cluster.members.push(index);
        boxes::absorb(&mut cluster.hull, &cell.sides);
        if !boxes::is_within(&reach, &cluster.reach) {
            boxes::absorb(&mut cluster.reach, &reach);
            swallow_neighbours(&mut clusters, home);
        }
    }
    (clusters.len() <= most).then_some(clusters)
}

/// Narrowing leaves gaps between the small boxes about one minimizer, of about their own size.
fn pad(sides: &[Interval], ruler: &Ruler, near: f64, reach: &mut [Interval]) {
    let diameter = ruler.diameter(sides);
    let near = if diameter < SMALL_BOX {
        near.max(diameter)
    } else {
        near
    };
    for (j, side) in sides.iter().enumerate() {
        let padding = near * ruler.scale(j, side.mid());
        reach[j] = Interval::new(side.lo - padding, side.hi + padding);
    }
}

fn swallow_neighbours(clusters: &mut Vec<Cluster>, grown: usize) {
    let mut grown = clusters.swap_remove(grown);
    while let Some(k) = clusters
        .iter()
        .position(|other| boxes::meet(&other.reach, &grown.reach))
    {
        let mut other = clusters.swap_remove(k);
        boxes::absorb(&mut grown.hull, &other.hull);
        boxes::absorb(&mut grown.reach, &other.reach);
        if other.members.len() > grown.members.len() {
            std::mem::swap(&mut other.members, &mut grown.members);
        }
        grown.members.append(&mut other.members);
    }
    clusters.push(grown);
}
