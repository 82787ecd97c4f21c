//! What a session remembers between cells. A copy is cheap: a search is shared until it changes.

mod undo;

use std::sync::Arc;

use verimax_core::analysis::MachinePoint;
use verimax_core::{ChangeKind, Model, ModelError, Search, Settings, Status, Stop};

use crate::canvas::Figure;
use crate::files;
use crate::frontend::CellError;
use crate::render::change::{Before, Carryover};
use undo::UndoStack;

#[derive(Clone, Default)]
pub struct State {
    problem: Option<Problem>,
    undo: UndoStack,
    /// The last picture shown.
    pub picture: Option<Arc<Figure>>,
}

/// A model, and its search once that has begun.
#[derive(Clone)]
struct Problem {
    model: Model,
    search: Option<Arc<Search>>,
    before: Option<Before>,
    /// What `%round` found, and the upper bound of the search at that time.
    rounding: Option<(MachinePoint, f64)>,
}

impl State {
    pub fn model(&self) -> Result<&Model, CellError> {
        Ok(&self.problem.as_ref().ok_or_else(no_model)?.model)
    }

    pub fn model_or_empty(&self) -> Model {
        self.model().cloned().unwrap_or_default()
    }

    /// The search, if it has begun.
    pub fn search(&self) -> Option<&Search> {
        self.problem.as_ref()?.search.as_deref()
    }

    /// The search, which must have begun.
    pub fn result(&self) -> Result<Arc<Search>, CellError> {
        let search = self.problem.as_ref().and_then(|it| it.search.clone());
        search.ok_or_else(|| CellError::usage("there is no result yet; `%solve` finds one"))
    }

    /// The search, begun now if need be.
    pub fn search_mut(&mut self) -> Result<&mut Search, CellError> {
        let begun = self.current_search()?;
        let problem = self.problem.as_mut().ok_or_else(no_model)?;
        Ok(Arc::make_mut(problem.search.insert(begun)))
    }

    /// The search to look at: the one that has begun, or else a new one that is not kept.
    pub fn current_search(&self) -> Result<Arc<Search>, CellError> {
        let Problem { model, search, .. } = self.problem.as_ref().ok_or_else(no_model)?;
        if let Some(search) = search {
            return Ok(Arc::clone(search));
        }
        model.check_complete()?;
        Ok(Arc::new(Search::new(model.clone(), Settings::default())))
    }

    /// Replaces the model and the search, as a change that can be undone.
    pub fn set_search(&mut self, search: Search) {
        self.change(Problem::new(search.model().clone(), Some(search)));
    }

    /// The values of the last `%round`, and whether the search has found no better point since.
    pub fn rounding(&self) -> Option<(&MachinePoint, bool)> {
        let (point, upper) = self.problem.as_ref()?.rounding.as_ref()?;
        Some((point, self.search()?.progress().upper == *upper))
    }

    /// Keeps the values of a `%round`, as a change that can be undone.
    pub fn set_rounding(&mut self, point: MachinePoint) {
        let upper = self.search().map(|search| search.progress().upper);
        if let Some(mut problem) = self.problem.clone() {
            problem.rounding = upper.map(|upper| (point, upper));
            self.change(problem);
        }
    }

    pub fn before(&self) -> Option<&Before> {
        self.problem.as_ref()?.before.as_ref()
    }

    /// Replaces the model and keeps the work that still holds. If a search had begun, tells what
    /// became of it.
    pub fn set_model(&mut self, model: Model) -> Option<Carryover> {
        files::protect(&model);
        let Some(old) = &mut self.problem else {
            self.problem = Some(Problem::new(model, None));
            return None;
        };
        if old.model.source() == model.source() {
            old.model = model;
            return old.search.as_ref().map(|_| Carryover::Same);
        }
        let (problem, carryover) = old.retargeted(model);
        self.change(problem);
        carryover
    }

    /// Forgets the search. Tells whether there was one.
    pub fn reset(&mut self) -> Result<bool, CellError> {
        let model = self.model()?.clone();
        let begun = self.search().is_some();
        if begun {
            self.change(Problem::new(model, None));
        }
        Ok(begun)
    }

    /// Takes the last change back. Tells whether there was one.
    pub fn undo(&mut self) -> bool {
        let earlier = self.undo.pop(self.problem.as_ref());
        let found = earlier.is_some();
        self.problem = earlier.or(self.problem.take());
        found
    }

    fn change(&mut self, problem: Problem) {
        if let Some(old) = self.problem.replace(problem) {
            self.undo.push(old);
        }
    }
}

impl Problem {
    fn new(model: Model, search: Option<Search>) -> Self {
        Self {
            model,
            search: search.map(Arc::new),
            before: None,
            rounding: None,
        }
    }

    fn retargeted(&self, model: Model) -> (Self, Option<Carryover>) {
        let mut problem = Self::new(model.clone(), None);
        let Some(old) = &self.search else {
            return (problem, None);
        };
        if model.variables() != self.model.variables() || model.check_complete().is_err() {
            return (problem, Some(Carryover::Afresh));
        }
        let mut search = Search::clone(old);
        let change = search.retarget(model);
        let carryover = match change.kind {
            ChangeKind::Same => Carryover::Same,
            ChangeKind::Afresh => return (problem, Some(Carryover::Afresh)),
            _ => Carryover::Kept(change),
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
        if change.kind == ChangeKind::Same {
            problem.rounding.clone_from(&self.rounding);
        }
        problem.search = Some(Arc::new(search));
        (problem, Some(carryover))
    }
}

fn no_model() -> CellError {
    CellError::usage(
        "there is no model yet\nWrite one in a `%%residuals` cell, or start with `%example jaulin`.",
    )
}

impl From<ModelError> for CellError {
    fn from(error: ModelError) -> Self {
        Self {
            message: error.message().to_owned(),
            ..Self::new("ModelError", &error)
        }
    }
}
