//! Sessions as transcripts: cells go in, and what a user would read comes out.

mod cells;
mod files;
mod intervals;
mod jacobian;
mod lines;
mod pictures;
mod results;
mod round;
mod verify;
mod what_if;

use serde_json::Value;

use super::Session;
use crate::frontend::{CellError, Display, Frontend, Interpreter, LiveId};
use crate::render::RESULT_MIME;

/// The optimum is (√21 - 3)/2 = 0.791288 on the left; the well on the right has 2.30278.
const WELLS: &str = "%%residuals\nvar x in [-3, 3]\nresidual x^2 - 4\nresidual x + 1";

#[derive(Default)]
struct Transcript {
    outputs: Vec<Display>,
    updates: usize,
}

impl Frontend for Transcript {
    fn show(&mut self, display: Display) {
        self.outputs.push(display);
    }

    fn live(&mut self, display: Display) -> LiveId {
        self.outputs.push(display);
        LiveId(self.outputs.len() - 1)
    }

    fn update(&mut self, id: LiveId, display: Display) {
        self.outputs[id.0] = display;
        self.updates += 1;
    }
}

impl Transcript {
    /// All the plain text, on one line.
    fn text(&self) -> String {
        let words = self
            .outputs
            .iter()
            .flat_map(|output| output.text.split_whitespace());
        words.collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    fn says(&self, words: &str) -> &Self {
        assert!(
            self.text().contains(words),
            "no `{words}` in:\n{}",
            self.text()
        );
        self
    }

    #[track_caller]
    fn omits(&self, words: &str) -> &Self {
        assert!(
            !self.text().contains(words),
            "`{words}` in:\n{}",
            self.text()
        );
        self
    }

    /// The result that the last output carries.
    fn result(&self) -> Value {
        self.outputs.last().unwrap().to_bundle().data[RESULT_MIME].clone()
    }

    fn optimum(&self) -> [f64; 2] {
        [0, 1].map(|end| self.result()["optimum"][end].as_f64().unwrap())
    }

    fn boxes(&self) -> u64 {
        self.result()["stats"]["boxes"].as_u64().unwrap()
    }
}

impl Session {
    fn after(cell: &str) -> Self {
        let mut session = Self::default();
        session.run(cell);
        session
    }

    #[track_caller]
    fn run(&mut self, cell: &str) -> Transcript {
        let mut transcript = Transcript::default();
        self.execute(cell, &mut transcript)
            .unwrap_or_else(|error| panic!("{cell}\n{error}"));
        transcript
    }

    #[track_caller]
    fn refuses(&mut self, cell: &str, words: &str) -> CellError {
        let error = self
            .execute(cell, &mut Transcript::default())
            .expect_err(cell);
        assert!(
            error.to_string().contains(words),
            "no `{words}` in:\n{error}"
        );
        error
    }
}
