//! What a session remembers between cells. A copy is cheap, since large parts are shared.

use std::sync::Arc;

use crate::output::Display;
use crate::plot::Figure;

#[derive(Clone, Default)]
pub struct State {
    /// The last picture shown.
    pub picture: Option<Arc<Figure>>,
}

impl State {
    pub(super) fn unknowns(&self) -> Vec<String> {
        Vec::new()
    }

    pub(super) fn names(&self) -> Vec<String> {
        Vec::new()
    }

    pub(super) fn examples(&self) -> Vec<String> {
        Vec::new()
    }

    pub(super) fn describe(&self, _name: &str) -> Option<Display> {
        None
    }
}
