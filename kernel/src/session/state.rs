//! What a session remembers between cells. A copy is cheap: a search is shared until it changes.

use std::sync::Arc;

use verimax_core::{Change, ChangeKind, Interval, Model, Progress, Search, Settings, Status, Stop};

use super::history::History;
use crate::files;
use crate::output::CellError;
use crate::plot::Figure;

#[derive(Clone, Default)]
pub struct State {
    problem: Option<Problem>,
    history: History,
    /// The last picture shown.
    pub picture: Option<Arc<Figure>>,
}

/// A model, and its search once that has begun.
#[derive(Clone)]
pub(super) struct Problem {
    pub model: Model,
    pub search: Option<Arc<Search>>,
    pub before: Option<Before>,
}

/// Where the search stood before a what-if change.
#[derive(Clone)]
pub struct Before {
    pub region: Vec<Interval>,
    pub progress: Progress,
}

impl State {
    pub fn model(&self) -> Result<&Model, CellError> {
        self.problem
            .as_ref()
            .map(|problem| &problem.model)
            .ok_or_else(no_model)
    }

    /// The search, if it has begun.
    pub fn search(&self) -> Option<&Search> {
        self.problem.as_ref()?.search.as_deref()
    }

    /// The search, begun now if need be.
    pub fn search_mut(&mut self) -> Result<&mut Search, CellError> {
        let begun = self.current_search()?;
        let problem = self.problem.as_mut().ok_or_else(no_model)?;
        Ok(Arc::make_mut(problem.search.insert(begun)))
    }

    /// The search to look at: the one that has begun, or else a new one that is not kept.
    pub fn current_search(&self) -> Result<Arc<Search>, CellError> {
        let problem = self.problem.as_ref().ok_or_else(no_model)?;
        if let Some(search) = &problem.search {
            return Ok(Arc::clone(search));
        }
        problem.model.check_complete()?;
        Ok(Arc::new(Search::new(
            problem.model.clone(),
            Settings::default(),
        )))
    }

    /// Replaces the model and the search, as a change that can be undone.
    pub fn set_search(&mut self, search: Search) {
        let model = search.model().clone();
        self.change(Problem {
            model,
            search: Some(Arc::new(search)),
            before: None,
        });
    }

    pub fn before(&self) -> Option<&Before> {
        self.problem.as_ref()?.before.as_ref()
    }

    /// Replaces the model and keeps the work that still holds. If a search had begun, tells what
    /// became of it.
    pub fn set_model(&mut self, model: Model) -> Option<Outcome> {
        files::protect(&model);
        let Some(old) = &mut self.problem else {
            self.problem = Some(Problem {
                model,
                search: None,
                before: None,
            });
            return None;
        };
        if old.model.source() == model.source() {
            old.model = model;
            return old.search.as_ref().map(|_| Outcome::Same);
        }
        let (problem, outcome) = old.retargeted(model);
        self.change(problem);
        outcome
    }

    /// Forgets the search. Tells whether there was one.
    pub fn reset(&mut self) -> Result<bool, CellError> {
        let model = self.model()?.clone();
        let begun = self.search().is_some();
        if begun {
            self.change(Problem {
                model,
                search: None,
                before: None,
            });
        }
        Ok(begun)
    }

    /// Takes the last change back. Tells whether there was one.
    pub fn undo(&mut self) -> bool {
        let earlier = self.history.pop(self.problem.as_ref());
        let found = earlier.is_some();
        self.problem = earlier.or(self.problem.take());
        found
    }

    fn change(&mut self, problem: Problem) {
        if let Some(old) = self.problem.replace(problem) {
            self.history.push(old);
        }
    }
}

/// What a new model meant for the search.
#[derive(Clone, Copy)]
pub enum Outcome {
    Same,
    Kept(Change),
    Afresh,
}

impl Problem {
    pub(super) fn retargeted(&self, model: Model) -> (Self, Option<Outcome>) {
        let mut problem = Self {
            model: model.clone(),
            search: None,
            before: None,
        };
        let Some(old) = &self.search else {
            return (problem, None);
        };
        if model.variables() != self.model.variables() || model.check_complete().is_err() {
            return (problem, Some(Outcome::Afresh));
        }
        let mut search = Search::clone(old);
        let change = search.retarget(model);
        let outcome = match change.kind {
            ChangeKind::Same => Outcome::Same,
            ChangeKind::Afresh => return (problem, Some(Outcome::Afresh)),
            _ => Outcome::Kept(change),
        };
        // Changes with no search between them count as one.
        let waiting = old.status() == Status::Stopped(Stop::Waiting) && self.before.is_some();
        problem.before = if waiting || change.kind == ChangeKind::Same {
            self.before.clone()
        } else {
            Some(Before {
                region: self.model.region().to_vec(),
                progress: old.progress(),
            })
        };
        problem.search = Some(Arc::new(search));
        (problem, Some(outcome))
    }
}

fn no_model() -> CellError {
    CellError::usage(
        "there is no model yet\nWrite one in a `%%residuals` cell, or start with `%example jaulin`.",
    )
}
