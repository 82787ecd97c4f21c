//! Samples of a search's progress, thinned out so that they stay few.

use crate::outcome::Progress;
use crate::tuning::search::MOST_SAMPLES;

#[derive(Clone, Debug, Default)]
pub(super) struct History {
    samples: Vec<Progress>,
    due: u64,
}

impl History {
    pub fn samples(&self) -> &[Progress] {
        &self.samples
    }

    pub fn is_due(&self, boxes: u64) -> bool {
        boxes >= self.due
    }

    pub fn add(&mut self, sample: Progress) {
        if self.samples.len() >= MOST_SAMPLES {
            self.samples = self.samples.iter().step_by(2).copied().collect();
        }
        self.due = sample.stats.boxes + 1 + sample.stats.boxes / 32;
        self.samples.push(sample);
    }

    /// Adds the last sample of a call, in place of an earlier one of the same step.
    pub fn finish(&mut self, sample: Progress) {
        self.samples
            .pop_if(|last| last.stats.boxes == sample.stats.boxes);
        self.add(sample);
    }
}
