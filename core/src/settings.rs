//! What a search is asked for, and what one call may spend.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::arithmetic::round::sub_up;

/// The default absolute tolerance. It also stands for one that was not set.
pub(crate) const ATOL: f64 = 1e-9;

/// The recipe by which a box is bounded and narrowed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// Polynomial models and Lagrangian bounds: the fastest.
    #[default]
    Auto,
    /// The paper's reformulation (5), or (7) for terms.
    Epigraph,
    /// The paper's reformulation (6), with squared residuals.
    Squared,
    /// The paper's direct treatment of the non-smooth objective.
    Direct,
}

impl Scheme {
    /// Every scheme.
    pub const ALL: &[Scheme] = &[Self::Auto, Self::Epigraph, Self::Squared, Self::Direct];

    /// The name that `--scheme` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Epigraph => "epigraph",
            Self::Squared => "squared",
            Self::Direct => "direct",
        }
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Scheme {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Self::ALL.iter().find(|scheme| scheme.name() == name);
        found.copied().ok_or_else(|| {
            format!("there is no scheme `{name}`; choose auto, epigraph, squared or direct")
        })
    }
}

/// How a search works and when it counts as solved.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How each box is treated.
    pub scheme: Scheme,
    /// The gap is closed when `upper - lower <= max(atol, rtol * |upper|)`.
    pub rtol: f64,
    /// See `rtol`. At its default, 1e-9, the search spends a bounded further effort on `rtol`
    /// alone, so that small data get their digits too. [`set_atol`](Self::set_atol) prevents that.
    pub atol: f64,
    /// The scaled diameter to which an isolated minimizer is narrowed. Each side counts as its
    /// width over `max(1, |midpoint|)`, with another unit than 1 for very small or large data.
    pub xtol: f64,
    /// The paper's schemes expand a finished box to the scaled diameter `sigma * sqrt(xtol)`.
    pub sigma: f64,
    /// Worker threads; 0 means one for each core. With one, runs repeat exactly.
    pub threads: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            scheme: Scheme::Auto,
            rtol: 1e-6,
            atol: ATOL,
            xtol: 1e-6,
            sigma: 2.0,
            threads: 0,
        }
    }
}

impl Settings {
    /// Sets `atol`, and asks for no further effort even if it is the default. That value is then
    /// stored as the double below it, which a saved search keeps.
    pub fn set_atol(&mut self, atol: f64) {
        self.atol = if atol == ATOL { atol.next_down() } else { atol };
    }

    /// Checks that every number is in range.
    ///
    /// # Errors
    /// Names the first setting that is not.
    pub fn validate(&self) -> Result<(), String> {
        let numbers = [
            ("rtol", self.rtol),
            ("atol", self.atol),
            ("xtol", self.xtol),
            ("sigma", self.sigma),
        ];
        for (name, value) in numbers {
            if !(value.is_finite() && value >= 0.0) {
                return Err(format!(
                    "{name} must be a finite number, zero or more, not {value}"
                ));
            }
        }
        Ok(())
    }

    /// The gap that counts as closed at this upper bound.
    pub(crate) fn tolerance(&self, upper: f64) -> f64 {
        if upper.is_finite() {
            self.atol.max(self.rtol * upper.abs())
        } else {
            self.atol
        }
    }

    /// Whether these bounds are close enough.
    pub(crate) fn closes(&self, lower: f64, upper: f64) -> bool {
        upper.is_finite() && (lower >= upper || sub_up(upper, lower) <= self.tolerance(upper))
    }
}

/// Limits on one call of `Search::advance`. The default has only the memory cap.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Budget {
    /// Wall time.
    pub seconds: Option<f64>,
    /// As `seconds`, but a box in hand gets up to half a second more, in place of a fiftieth.
    /// Use it to run a search in slices.
    pub pause: Option<f64>,
    /// Boxes to process.
    pub boxes: Option<u64>,
    /// Bytes for the boxes of the search and its record of discarded ones.
    pub memory: usize,
    /// The search stops soon after this flag is set.
    pub interrupt: Option<Arc<AtomicBool>>,
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            seconds: None,
            pause: None,
            boxes: None,
            memory: 256 << 20,
            interrupt: None,
        }
    }
}

impl Budget {
    /// A budget of wall time.
    pub fn seconds(seconds: f64) -> Self {
        Self {
            seconds: Some(seconds),
            ..Self::default()
        }
    }

    /// A budget of boxes.
    pub fn boxes(boxes: u64) -> Self {
        Self {
            boxes: Some(boxes),
            ..Self::default()
        }
    }
}
