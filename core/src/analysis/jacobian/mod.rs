//! The Fritz John or Kuhn–Tucker system of a model's smooth reformulation, and its Jacobian.
//!
//! The `layout` orders and names the rows and columns. A `point` is `given` or the `best` one, its
//! `balance` finds the multipliers, and the `system` has the entries, each a `number`. From those
//! come the `spectrum`, the `verdict` on the point, and the `diagnosis` of a singular matrix.
//! `formulas` writes the entries in the model's names, and `outline` the blocks in general form.

mod balance;
mod best;
mod dense;
mod diagnosis;
mod finding;
mod flat;
mod formulas;
mod given;
mod layout;
mod notation;
mod number;
mod outline;
mod point;
mod rational;
mod spectrum;
mod system;
mod verdict;

use balance::Balance;
pub use finding::Finding;
pub(super) use finding::Topic;
pub use formulas::JacobianFormulas;
use given::{Given, GivenValue};
pub use layout::{Band, Layout};
pub use number::Number;
use point::Point;
pub use spectrum::Spectrum;
use system::{Multipliers, System};

use crate::model::{Inequality, Model};
use crate::settings::Scheme;

/// The most unknowns, and the most rows times unknowns, that a Jacobian is worked out for.
const MOST_UNKNOWNS: usize = 200;
const MOST_SLOPES: usize = 4_000_000;

/// Which system is meant, and where its Jacobian is taken.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct JacobianOptions {
    /// `Squared` is the paper's reformulation (6). `Auto` and `Epigraph` are (5) for residuals
    /// and (7) for terms.
    pub scheme: Scheme,
    /// The Kuhn–Tucker system, in which `u0` is one, instead of the Fritz John system.
    pub kkt: bool,
    /// A search's best point, for the unknowns that `at` leaves out. It is refined, to exact
    /// fractions where they check. If it is needed and missing, a short search finds one.
    pub best_point: Option<Vec<f64>>,
    /// Values or ranges for any columns, such as `a = 1/3, b in [0, 1], u1- = 1/6`. Plain `u`
    /// stands for the multipliers not named. If none is given, they are computed.
    pub at: String,
    /// If above zero, every column ranges this far to either side of its value.
    pub radius: f64,
}

impl JacobianOptions {
    fn layout(&self, model: &Model) -> Result<Layout, String> {
        if model.has_intervals() {
            return Err("a row over an interval has no finite Jacobian; \
                take that of `Search::model_at_peaks`"
                .into());
        }
        let unknowns = model.variables().len();
        let fits = |x: &Vec<f64>| x.len() == unknowns && x.iter().all(|x| x.is_finite());
        if !self.best_point.as_ref().is_none_or(fits) {
            return Err("the best point needs a finite value for each unknown".into());
        }
        if !(self.radius >= 0.0 && self.radius.is_finite()) {
            return Err(format!(
                "the radius must be finite and not negative, not {}",
                self.radius
            ));
        }
        if unknowns > MOST_UNKNOWNS || unknowns * model.rows() > MOST_SLOPES {
            return Err(format!(
                "a Jacobian is limited to {MOST_UNKNOWNS} unknowns and {MOST_SLOPES} rows times \
                 unknowns; this model has {unknowns} unknowns and {} rows",
                model.rows()
            ));
        }
        Layout::new(model, self.scheme, self.kkt)
    }
}

/// The Jacobian of an optimality system at a point or over a box, with what it reveals.
///
/// Fractions and enclosures are rigorous. The rest is worked out in doubles, and proves nothing.
///
/// ```
/// use verimax_core::analysis::{Jacobian, JacobianOptions};
/// use verimax_core::{Model, examples};
///
/// let model = Model::parse(examples::source("example1").unwrap()).unwrap();
/// let jacobian = Jacobian::new(&model, &JacobianOptions::default()).unwrap();
/// assert_eq!(jacobian.entry(3, 0).fraction().unwrap(), "-1/6");
/// assert_eq!(jacobian.spectrum().unwrap().rank, 12);
/// ```
#[derive(Clone, Debug)]
pub struct Jacobian {
    system: System,
    over_box: bool,
    spectrum: Option<Spectrum>,
    findings: Vec<Finding>,
}

impl Jacobian {
    /// Works out the Jacobian. Its inequalities are the model's rows and the active bounds.
    ///
    /// # Errors
    /// If the scheme does not apply, `options.at` cannot be read, or a row is undefined there.
    /// A model with rows over intervals is refused: see [`Search::model_at_peaks`](crate::Search::model_at_peaks).
    pub fn new(model: &Model, options: &JacobianOptions) -> Result<Self, String> {
        let mut layout = options.layout(model)?;
        let given = Given::parse(model, &options.at)?;
        let (mut point, balance) = locate(&layout, &given, options)?;
        layout.include_bounds(&balance.active);
        let over_box = given.has_ranges() || options.radius > 0.0;
        if !over_box {
            point.omit_rough(&balance.active);
            let is_kept =
                |g: &Inequality| g.is_face() || point.omitted.binary_search(&g.index()).is_err();
            layout.inequalities.retain(is_kept);
        }
        // At the best point, what is left of a zero is the search's error, not the model's.
        let settled = given.unknowns.iter().all(Option::is_none) && balance.holds();
        let is_snapped = settled && !over_box && !given.has_others();
        let binding = if is_snapped { &balance.active[..] } else { &[] };
        if balance.is_perfect() && !binding.is_empty() {
            point.make_perfect();
        }
        let mut at = Multipliers::new(&layout, &balance, point.level.clone());
        if given.unknowns.iter().flatten().any(GivenValue::is_range) {
            let side = |(x, value): (&Number, &Option<GivenValue>)| {
                value.as_ref().map_or(x.clone(), GivenValue::number)
            };
            let sides = point.x.iter().zip(&given.unknowns).map(side).collect();
            point = Point::new(&layout, sides, 0.0)?;
            at.v = point.level.clone();
        }
        given.apply(&layout, &mut at)?;
        if options.radius > 0.0 {
            point = widen(&layout, point, &mut at, options.radius)?;
        }
        let system = System::new(layout, point, at, binding);
        let mut jacobian = Self {
            system,
            over_box,
            spectrum: None,
            findings: Vec::new(),
        };
        jacobian.spectrum = Spectrum::of(&jacobian);
        jacobian.findings = verdict::findings(&jacobian, &balance, given.has_others());
        Ok(jacobian)
    }

    /// The rows and columns.
    pub fn layout(&self) -> &Layout {
        &self.system.layout
    }

    /// Whether the entries are ranges over a box.
    pub fn is_over_box(&self) -> bool {
        self.over_box
    }

    /// The value of a column's unknown or multiplier.
    pub fn value(&self, column: usize) -> Number {
        self.system.value(column)
    }

    /// A component of G, which is zero at a solution of the system.
    pub fn equation(&self, row: usize) -> Number {
        self.clean(self.system.equation(row))
    }

    /// The derivative of a component of G by a column's unknown or multiplier.
    pub fn entry(&self, row: usize, column: usize) -> Number {
        self.clean(self.system.entry(row, column))
    }

    /// Every entry that is not zero, with its row and column. There are few for each row, so this
    /// is the way to go through a large Jacobian.
    pub fn nonzeros(&self) -> impl Iterator<Item = (usize, usize, Number)> {
        let layout = self.layout();
        let (head, size) = (layout.head(), layout.size());
        let rows = move |j| {
            if j < head {
                (0..size).chain(None)
            } else {
                (0..head).chain(Some(j))
            }
        };
        let places = (0..size).flat_map(move |j| rows(j).map(move |i| (layout.row_of(i), j)));
        places
            .map(|(i, j)| (i, j, self.entry(i, j)))
            .filter(|(_, _, entry)| !entry.is_zero())
    }

    /// The rank and the singular values; `None` if an entry is unbounded.
    pub fn spectrum(&self) -> Option<&Spectrum> {
        self.spectrum.as_ref()
    }

    /// What the point is, and then why the Jacobian is singular or nearly so, if it is.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    fn clean(&self, number: Number) -> Number {
        let narrow = !self.over_box && self.system.point.rough.is_empty();
        if narrow { number.cleaned() } else { number }
    }
}

/// The point that is meant, or for a box the point in it where the multipliers are computed.
fn locate(
    layout: &Layout,
    given: &Given,
    options: &JacobianOptions,
) -> Result<(Point, Balance), String> {
    let missing = layout.free.iter().any(|&j| given.unknowns[j].is_none());
    let best = match &options.best_point {
        Some(guess) if missing || given.has_ranges() => Some(best::settle(layout, guess)?),
        None if missing => Some(best::settle(layout, &best::search(&layout.model)?)?),
        _ => None,
    };
    let known = match best {
        Some(best) if given.unknowns.iter().all(Option::is_none) => return Ok(best),
        best => best.map(|(point, _)| point.x),
    };
    let coordinate = |(j, value): (usize, &Option<GivenValue>)| {
        let known = known.as_ref().map(|x| &x[j]);
        let pinned = || Number::from(&layout.model.bounds()[j][0]);
        let centre = value.as_ref().map(|value| value.centre(known));
        centre.or(known.cloned()).unwrap_or_else(pinned)
    };
    let x = given.unknowns.iter().enumerate().map(coordinate).collect();
    let point = Point::new(layout, x, 0.0)?;
    let balance = Balance::at(&point);
    Ok((point, balance))
}

fn widen(
    layout: &Layout,
    point: Point,
    at: &mut Multipliers,
    radius: f64,
) -> Result<Point, String> {
    let mut x = point.x;
    for &j in &layout.free {
        x[j] = x[j].widened(radius);
    }
    let objective = (!layout.kkt).then_some(&mut at.u0);
    for value in at.u.iter_mut().chain([&mut at.v]).chain(objective) {
        *value = value.widened(radius);
    }
    Point::new(layout, x, 0.0)
}
