//! The record of what was discarded and why, from which work is reused after a change.
//!
//! It is a forest. The children of a node are other nodes and remaining boxes, and the node
//! makes one claim, about the points of its box that lie in no child: see [`Claim`].

use crate::arithmetic::Interval;
use crate::outcome::Test;

/// The position of a node. A parent precedes its children.
pub(crate) type NodeId = u32;

/// What holds at the points that a node gave up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Claim {
    /// Each is no candidate, or has an objective above the level.
    Above(f64),
    /// The same, or else it is no local minimizer over the region of that time.
    AboveOrNotCritical(f64),
    /// They lie in an expanded box, which is a root of its own.
    Moved,
}

impl Claim {
    /// The claim of a node that gave up nothing.
    pub const NOTHING: Self = Self::Above(f64::INFINITY);

    pub(super) fn of(test: Test, level: f64) -> Self {
        match test {
            Test::Newton => Self::AboveOrNotCritical(level),
            _ => Self::Above(level),
        }
    }

    pub(super) fn level(self) -> f64 {
        match self {
            Self::Above(level) | Self::AboveOrNotCritical(level) => level,
            Self::Moved => f64::INFINITY,
        }
    }

    /// A claim that holds wherever either does.
    fn or(self, other: Self) -> Self {
        let level = self.level().min(other.level());
        match (self, other) {
            (Self::Above(_), Self::Above(_)) => Self::Above(level),
            _ => Self::AboveOrNotCritical(level),
        }
    }
}

/// A processed box, without its sides.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Node {
    pub parent: Option<NodeId>,
    pub claim: Claim,
    pub test: Test,
    /// The step that processed it. One step may leave a chain of nodes, one for each test.
    pub step: u64,
}

/// The nodes, with their boxes end to end.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    unknowns: usize,
    nodes: Vec<Node>,
    boxes: Vec<Interval>,
}

impl Record {
    pub fn new(unknowns: usize) -> Self {
        Self {
            unknowns,
            nodes: Vec::new(),
            boxes: Vec::new(),
        }
    }

    pub fn push(&mut self, node: Node, sides: &[Interval]) -> NodeId {
        self.nodes.push(node);
        self.boxes.extend_from_slice(sides);
        (self.nodes.len() - 1) as NodeId
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn sides(&self, index: usize) -> &[Interval] {
        &self.boxes[index * self.unknowns..][..self.unknowns]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&Node, &[Interval])> {
        self.nodes
            .iter()
            .enumerate()
            .map(|(index, node)| (node, self.sides(index)))
    }

    /// The step that made a box with this parent.
    pub(super) fn birth(&self, parent: Option<NodeId>) -> u64 {
        parent.map_or(0, |id| self.nodes[id as usize].step)
    }

    pub(super) fn bytes(&self) -> usize {
        self.nodes.len() * self.bytes_per_node()
    }

    fn bytes_per_node(&self) -> usize {
        size_of::<Node>() + self.unknowns * size_of::<Interval>()
    }

    /// Merges all but the oldest nodes into their ancestors, which weakens claims and loses
    /// reuse but stays true. Returns each old node's new place, or its ancestor's.
    pub(super) fn merge_down_to(&mut self, bytes: usize) -> Vec<Option<NodeId>> {
        let oldest = bytes / self.bytes_per_node();
        // A claim of `Moved` cannot be merged with any other.
        let moved: Vec<bool> = self
            .nodes
            .iter()
            .map(|node| node.claim == Claim::Moved)
            .collect();
        let stays = |index: usize, node: &Node| {
            index < oldest || moved[index] || node.parent.is_none_or(|id| moved[id as usize])
        };
        self.rebuild(stays, |merged, ancestor| {
            if merged.claim != Claim::NOTHING {
                ancestor.claim = ancestor.claim.or(merged.claim);
                ancestor.test = Test::Merged;
            }
        })
    }

    /// Forgets the marked nodes, whose descendants must be marked too. Returns new places as
    /// `merge_down_to` does.
    pub(super) fn forget(&mut self, marked: &[bool]) -> Vec<Option<NodeId>> {
        self.rebuild(|index, _| !marked[index], |_, _| ())
    }

    fn rebuild(
        &mut self,
        stays: impl Fn(usize, &Node) -> bool,
        fold: impl Fn(&Node, &mut Node),
    ) -> Vec<Option<NodeId>> {
        let n = self.unknowns;
        let mut places: Vec<Option<NodeId>> = Vec::with_capacity(self.nodes.len());
        let mut count = 0;
        for index in 0..self.nodes.len() {
            let node = self.nodes[index];
            let parent = node.parent.and_then(|id| places[id as usize]);
            if stays(index, &node) {
                self.nodes[count] = Node { parent, ..node };
                self.boxes
                    .copy_within(index * n..(index + 1) * n, count * n);
                places.push(Some(count as NodeId));
                count += 1;
            } else {
                if let Some(id) = parent {
                    fold(&node, &mut self.nodes[id as usize]);
                }
                places.push(parent);
            }
        }
        self.nodes.truncate(count);
        self.boxes.truncate(count * n);
        places
    }
}
