//! Says in words what a point or a box is to the system.

use nalgebra::DMatrix;

use super::balance::{Balance, Closeness};
use super::spectrum::DENSE;
use super::{Finding, Jacobian, Topic, diagnosis};
use crate::arithmetic::display::three_digits;
use crate::arithmetic::matrix::is_regular;
use crate::input::message::grouped;

/// `given` is whether the user chose the level or the multipliers.
pub(super) fn findings(jacobian: &Jacobian, balance: &Balance, given: bool) -> Vec<Finding> {
    if let Some(rough) = roughness(jacobian) {
        return vec![rough];
    }
    if jacobian.spectrum.is_none() {
        let text = "Some values are too large for doubles, so nothing can be said.";
        return vec![Topic::OVERFLOW.says(text)];
    }
    if jacobian.over_box {
        return vec![regularity(jacobian)];
    }
    let verdict = if given && balance.holds() {
        of_given(jacobian)
    } else {
        of_point(jacobian, balance)
    };
    let solves = Topic::SOLUTION.is_of(&verdict);
    let mut findings = vec![verdict];
    findings.extend(diagnosis::reasons(jacobian, balance, solves));
    findings.extend(omission(jacobian));
    findings
}

fn omission(jacobian: &Jacobian) -> Option<Finding> {
    let point = &jacobian.system.point;
    let rows = several(point.omitted.iter().map(|&row| point.describe_row(row)));
    let text = format!(
        "The model is not smooth here in the inactive {rows}, which the system leaves out."
    );
    (!point.omitted.is_empty()).then(|| Topic::NOT_SMOOTH.says(text))
}

fn roughness(jacobian: &Jacobian) -> Option<Finding> {
    let point = &jacobian.system.point;
    let rows = several(point.rough.iter().map(|&row| point.describe_row(row)));
    let place = if jacobian.over_box {
        "throughout this box"
    } else {
        "here"
    };
    let text = format!(
        "The model is not smooth {place}: there is a kink, a pole or the edge of a domain in \
         {rows}. The {} system needs two derivatives, so it does not apply.",
        jacobian.layout().authors()
    );
    (!point.rough.is_empty()).then(|| Topic::NOT_SMOOTH.says(text))
}

fn regularity(jacobian: &Jacobian) -> Finding {
    let size = jacobian.layout().size();
    let entry = |i, j| jacobian.entry(i, j).enclosure();
    if size > DENSE {
        let text = format!("Above {DENSE} rows, the matrices are not tested for singularity.");
        Topic::UNTESTED.says(text)
    } else if is_regular(&DMatrix::from_fn(size, size, entry)) {
        Topic::REGULAR.says(
            "Proved: every matrix within these intervals is non-singular, so the system has at \
             most one solution in the box.",
        )
    } else {
        Topic::MAYBE_SINGULAR.says(
            "These intervals may hold a singular matrix, so interval Newton cannot verify a \
             solution in this box. A smaller box helps only if the Jacobian at the solution is \
             non-singular.",
        )
    }
}

fn of_point(jacobian: &Jacobian, balance: &Balance) -> Finding {
    let (point, name) = (&jacobian.system.point, jacobian.layout().authors());
    let miss = three_digits(largest_equation(jacobian).1);
    let no = |why: String| Topic::NO_SOLUTION.says(format!("This is no {name} point: {why}."));
    if !balance.violated.is_empty() {
        let broken = several(balance.violated.iter().map(|&g| point.describe(g)));
        return no(format!("it breaks {broken}"));
    }
    match balance.closeness {
        _ if balance.abnormal && jacobian.layout().kkt => no(
            "the gradients of the active constraints are dependent, and the Fritz John system \
             holds only with no weight on the objective"
                .into(),
        ),
        Closeness::Exact | Closeness::Rounding => {
            let mut found = solution(jacobian, balance.closeness == Closeness::Exact);
            if balance.abnormal {
                found.text += " The objective has no weight in it: the gradients of the active \
                               constraints are dependent, and there are no Kuhn–Tucker multipliers.";
            }
            found
        }
        Closeness::Near => Topic::NEAR_SOLUTION.says(format!(
            "This is near a {name} point, but is none: G reaches {miss} in size."
        )),
        Closeness::Far => no(format!(
            "no multipliers balance the gradients of what is active, which is {}. With the best \
             ones, G reaches {miss} in size",
            active_rows(jacobian, balance)
        )),
    }
}

/// The verdict on a level and multipliers that were given, at a point where some would do.
fn of_given(jacobian: &Jacobian) -> Finding {
    let (layout, system) = (jacobian.layout(), &jacobian.system);
    let (row, miss) = largest_equation(jacobian);
    let scale = (0..layout.size())
        .map(|j| (jacobian.entry(row, j).value() * jacobian.value(j).value()).abs());
    let exact = (0..layout.size()).all(|row| jacobian.equation(row).exact().is_some());
    let noise = if exact {
        0.0
    } else {
        1e-9 * scale.sum::<f64>()
    };
    let is_free = |j: usize| j >= layout.head() && system.is_equation(j - layout.head());
    let negative = (layout.free.len() + 1..layout.size())
        .find(|&j| jacobian.value(j).value() < 0.0 && !is_free(j));
    let allowed = noise + 1e-12 * system.at.v.value().abs();
    let broken = (0..system.excess.len())
        .find(|&c| system.excess[c].value() > allowed && !system.is_equation(c));
    let why = match (negative, broken) {
        (Some(column), _) => format!("{} is negative", layout.column(column).text),
        (_, Some(c)) => format!("{} exceeds the level", system.describe(c)),
        _ if miss > noise => {
            let value = three_digits(jacobian.equation(row).value());
            format!("{} is {value}, not 0", layout.row(row).text)
        }
        _ => return solution(jacobian, exact),
    };
    let text = format!(
        "With the values given, this is no {} point: {why}. Leave them out to have them computed.",
        layout.authors()
    );
    Topic::NO_SOLUTION.says(text)
}

fn solution(jacobian: &Jacobian, exact: bool) -> Finding {
    let how = if exact {
        "exactly"
    } else {
        "to within rounding"
    };
    let name = jacobian.layout().authors();
    Topic::SOLUTION.says(format!("This is a {name} point: G = 0 {how}."))
}

/// The row of the component of G that is largest in size, and that size.
fn largest_equation(jacobian: &Jacobian) -> (usize, f64) {
    let sizes =
        (0..jacobian.layout().size()).map(|row| (row, jacobian.equation(row).value().abs()));
    sizes.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0))
}

pub(super) fn active_rows(jacobian: &Jacobian, balance: &Balance) -> String {
    let mut active = balance.active.clone();
    active.sort_by_key(|g| (g.is_face(), g.index()));
    active.dedup_by_key(|g| (g.is_face(), g.index()));
    several(active.iter().map(|&g| jacobian.system.point.describe(g)))
}

/// Such as `residuals 1, 2 and 4`, `term 1 and the upper bound of a`, or `a, b, c, d and 5 more`.
pub(super) fn several(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 8;
    let count = items.len();
    let mut items: Vec<String> = items.take(SHOWN).collect();
    let mut nouns = ["residual ", "term ", "constraint ", "equation "].into_iter();
    if let Some(noun) = nouns.find(|noun| count > 1 && items.iter().all(|x| x.starts_with(noun))) {
        items
            .iter_mut()
            .for_each(|item| item.replace_range(..noun.len(), ""));
        items[0].insert_str(0, &noun.replace(' ', "s "));
    }
    items.extend((count > SHOWN).then(|| format!("{} more", grouped(count - SHOWN))));
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}
