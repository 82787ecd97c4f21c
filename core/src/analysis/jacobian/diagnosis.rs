//! Says in words why a Jacobian is singular, or nearly so.

use super::balance::{Balance, dependent_equations, scaled_gradients};
use super::verdict::{active_rows, several};
use super::{Finding, Jacobian, Topic, dense, flat};
use crate::arithmetic::display::three_digits;
use crate::input::message::grouped;
use crate::model::Inequality;

/// A condition number above this calls for an explanation.
const ILL_CONDITIONED: f64 = 1e3;
/// A ratio above this is taken to be infinite but for rounding.
const DEGENERATE: f64 = 1e11;

/// A cause of a large condition number, and roughly the factor that it contributes.
type Cause = (f64, Finding);

/// The reasons, weightiest first. `solves` is whether the system holds at the point.
pub(super) fn reasons(jacobian: &Jacobian, balance: &Balance, solves: bool) -> Vec<Finding> {
    let condition = jacobian.spectrum().map_or(0.0, |x| x.condition);
    if condition <= ILL_CONDITIONED || condition.is_nan() {
        return Vec::new();
    }
    if condition > DEGENERATE {
        let reasons = degeneracies(jacobian, balance, solves);
        if !reasons.is_empty() {
            return reasons;
        }
    }
    let tests = [
        good_fit,
        nearly_active,
        nearly_dependent,
        small_multiplier,
        scaling,
    ];
    let causes = tests.iter().filter_map(|test| test(jacobian, balance));
    let mut causes: Vec<Cause> = causes.collect();
    causes.sort_by(|a, b| b.0.total_cmp(&a.0));
    // Named are the weightiest cause and those near it, if they account for a fair share.
    let most = causes.first().map_or(0.0, |cause| cause.0);
    let (near, fair) = (
        most.sqrt().max(100.0).min(most),
        condition.min(1e16).powf(0.25),
    );
    causes.retain(|(factor, _)| *factor >= near.max(fair));
    causes.into_iter().map(|(_, finding)| finding).collect()
}

/// The reasons that make the Jacobian exactly singular.
fn degeneracies(jacobian: &Jacobian, balance: &Balance, solves: bool) -> Vec<Finding> {
    let system = &jacobian.system;
    let mut reasons = Vec::from_iter(dependence(jacobian));
    let are_independent = reasons.is_empty();
    // Dependent equations may hold a point in place without a gradient that shows it.
    if balance.holds() && are_independent {
        reasons.extend(flat::flatness(&system.point, balance));
    }
    if balance.is_perfect() && system.at.v.value().abs() <= system.point.level.value().abs() {
        reasons.extend(perfect_fit(jacobian));
    } else if are_independent {
        let dependent = || {
            nearly_dependent(jacobian, balance)
                .filter(|x| x.0 > DEGENERATE)
                .map(|x| x.1)
        };
        reasons.extend(too_many(jacobian, balance).or_else(dependent));
    }
    if reasons.is_empty() || !balance.is_perfect() {
        reasons.extend(idle(jacobian));
    }
    let is_singular = jacobian
        .spectrum()
        .is_some_and(|x| x.condition.is_infinite());
    let n = system.layout.free.len();
    if reasons.is_empty() && !solves && is_singular && system.used().count() <= n {
        reasons.push(Topic::TOO_FEW_ACTIVE.says(format!(
            "The active inequalities are too few to fix {n} unknowns, and curvature does not make up \
             for them. That is common away from a solution."
)));
    }
    reasons
}

/// The row of an equation holds only its gradient.
fn dependence(jacobian: &Jacobian) -> Option<Finding> {
    let (layout, point) = (jacobian.layout(), &jacobian.system.point);
    let dependent = dependent_equations(point, &layout.inequalities);
    let names = several(dependent.iter().map(|&g| point.describe(g)));
    let text = match dependent.len() {
        0 => return None,
        1 => format!(
            "The gradient of {names} is zero here, and so is its row of the Jacobian. If it is a \
             square or a power, set its base to zero instead."
        ),
        _ => format!(
            "The gradients of {names} are dependent here, and so are their rows of the Jacobian. \
             Their multipliers are not determined. If one follows from the others, leave it out."
        ),
    };
    Some(Topic::DEPENDENT_EQUATIONS.says(text))
}

fn perfect_fit(jacobian: &Jacobian) -> Option<Finding> {
    let (layout, point) = (jacobian.layout(), &jacobian.system.point);
    let (m, n) = (layout.residuals(), layout.free.len());
    let effect = if layout.squared {
        "each squared inequality has a zero gradient, and its row of the Jacobian is zero"
    } else {
        "both inequalities of each residual are active, and their multipliers are not determined"
    };
    let zero = match point.level.enclosure().mag().max(point.neglected) {
        0.0 => "zero".to_owned(),
        size => format!("zero to within {}", three_digits(size)),
    };
    let found = if m > n {
        Topic::PERFECT_FIT.says(format!(
            "This is a perfect fit: all {} residuals are {zero}. So {effect}. By Theorem 1 of the \
             paper the Jacobian is singular, however well the data fix the minimizer.",
            grouped(m)
        ))
    } else {
        Topic::ZERO_RESIDUALS.says(format!("Every residual is {zero} here, so {effect}."))
    };
    (layout.squared || m > 1).then_some(found)
}

/// The columns of the active inequalities, with that of u0, have only n + 2 rows that are not zero.
fn too_many(jacobian: &Jacobian, balance: &Balance) -> Option<Finding> {
    let (count, most) = (balance.active.len(), jacobian.layout().free.len() + 1);
    let kinds = match jacobian.layout().equations().next() {
        Some(_) => "inequalities and equations",
        None => "inequalities",
    };
    let text = format!(
        "More than n + 1 = {most} {kinds} are active: {}. Their gradients cannot be \
         independent, so neither can their columns of the Jacobian.",
        active_rows(jacobian, balance)
    );
    (count > most).then(|| Topic::TOO_MANY_ACTIVE.says(text))
}

/// An inequality with g = 0 and u = 0 has a row of zeros.
fn idle(jacobian: &Jacobian) -> Option<Finding> {
    let system = &jacobian.system;
    let idle = |c: &usize| system.excess[*c].enclosure().contains(0.0);
    let idle: Vec<usize> = system.unused().filter(idle).collect();
    let text = format!(
        "Strict complementarity fails for {}: where an inequality is active and its multiplier is \
         zero, its row of the Jacobian is zero.",
        several(idle.iter().map(|&c| system.describe(c)))
    );
    (!idle.is_empty()).then(|| Topic::ZERO_MULTIPLIER.says(text))
}

/// The row of an inactive residual holds only its g, which is at most 2v in size, or v^2.
fn good_fit(jacobian: &Jacobian, _: &Balance) -> Option<Cause> {
    let (layout, v) = (jacobian.layout(), jacobian.system.at.v.value().abs());
    (layout.residuals() > 0).then_some(())?;
    let (most, name) = if layout.squared {
        (v * v, "²")
    } else {
        (2.0 * v, "")
    };
    let (point, level, size) = (&jacobian.system.point, &layout.letters.v, three_digits(v));
    let is_good = (0..point.values.len()).any(|row| v < 0.02 * point.sensitivity(row));
    let topic = if is_good {
        Topic::GOOD_FIT
    } else {
        Topic::SCALING
    };
    let cause = if is_good {
        let theorem = "a perfect fit would be singular by Theorem 1 of the paper";
        format!("The fit is good, with {level} = {size}, and {theorem}")
    } else {
        format!("The data are small, and so is {level} = {size}")
    };
    let text = format!(
        "{cause}. The row of an inactive residual holds only its g, of size at most \
         {}{level}{name}, so the condition number grows like 1/{level}{name}.",
        if layout.squared { "" } else { "2" },
    );
    let inactive = jacobian.system.unused().next().is_some();
    (inactive && v > 0.0).then(|| (most.recip(), topic.says(text)))
}

/// The inactive inequality that is nearest to binding, compared with the level.
fn nearly_active(jacobian: &Jacobian, balance: &Balance) -> Option<Cause> {
    let system = &jacobian.system;
    let gaps = system.unused().map(|c| {
        (
            system.layout.inequalities[c],
            system.excess[c].value().abs(),
        )
    });
    let (inequality, gap) = gaps.min_by(|a, b| a.1.total_cmp(&b.1))?;
    let power = if system.layout.squared { 2 } else { 1 };
    let v = system.at.v.value().abs().powi(power);
    let is_beside = |g: &&Inequality| !g.is_face() && g.index().abs_diff(inequality.index()) == 1;
    let is_dense = system.point.values.len() > 8;
    let neighbour = balance.active.iter().find(is_beside).filter(|_| is_dense);
    let (name, size) = (system.point.describe(inequality), three_digits(gap));
    let found = match neighbour {
        Some(&active) => Topic::DEPENDENT_ROWS.says(format!(
            "Neighbouring rows are nearly dependent, as they are when data are dense: {name} \
                 lies beside the active {}, and misses being active by only {size}.",
            system.point.describe(active)
        )),
        None => Topic::NEARLY_ACTIVE.says(format!(
            "The row of {name} is nearly zero: it misses being active by only {size}."
        )),
    };
    let usual = if inequality.is_objective() {
        v.min(1.0)
    } else {
        1.0
    };
    Some((usual / gap, found))
}

/// The condition number of the active gradients in (x, v), whatever the units of the unknowns.
fn nearly_dependent(jacobian: &Jacobian, balance: &Balance) -> Option<Cause> {
    let n = jacobian.layout().free.len();
    (2..=n + 1).contains(&balance.active.len()).then_some(())?;
    let mut gradients = scaled_gradients(&jacobian.system.point, &balance.active)
        .0
        .insert_row(n, 0.0);
    for (mut column, inequality) in gradients.column_iter_mut().zip(&balance.active) {
        column[n] = -f64::from(inequality.is_objective());
        column /= column.norm().max(f64::MIN_POSITIVE);
    }
    let values = dense::singular_values(&gradients)?;
    let ratio = values.first()? / values.last()?.max(f64::MIN_POSITIVE);
    let how = if ratio > DEGENERATE {
        "dependent, so their multipliers are not determined".to_owned()
    } else {
        format!(
            "nearly dependent: on their own they have the condition number {}",
            three_digits(ratio)
        )
    };
    let rows = active_rows(jacobian, balance);
    let text = format!("The gradients of the active {rows} are {how}.");
    let text = text.replace("active the ", "active ");
    Some((ratio, Topic::DEPENDENT_ROWS.says(text)))
}

fn small_multiplier(jacobian: &Jacobian, _: &Balance) -> Option<Cause> {
    let system = &jacobian.system;
    let inequalities = || system.used().filter(|(c, _)| !system.is_equation(*c));
    let sizes = || inequalities().map(|(c, u)| (c, u.value().abs()));
    let (c, least) = sizes().min_by(|a, b| a.1.total_cmp(&b.1))?;
    let text = format!(
        "The multiplier of {} is only {}, and it scales the whole of its row of the Jacobian.",
        system.describe(c),
        three_digits(least)
    );
    let most = (system.used().map(|(_, u)| u.value().abs())).fold(0.0, f64::max);
    Some((most / least, Topic::SMALL_MULTIPLIER.says(text)))
}

/// How far the derivatives by one unknown are from those by another, or by the level.
fn scaling(jacobian: &Jacobian, balance: &Balance) -> Option<Cause> {
    let layout = jacobian.layout();
    let scale = |j: usize| {
        let slope = |&g| jacobian.system.point.slope(g, j).value().abs();
        let slopes = balance.active.iter().map(slope);
        slopes.fold(jacobian.entry(j, j).value().abs().sqrt(), f64::max)
    };
    let scales: Vec<f64> = (0..layout.free.len()).map(scale).chain([1.0]).collect();
    let by_scale = |a: &usize, b: &usize| scales[*a].total_cmp(&scales[*b]);
    let least = (0..scales.len()).min_by(by_scale)?;
    let most = (0..scales.len()).max_by(by_scale)?;
    let ratio = scales[most] / scales[least];
    let text = format!(
        "The unknowns are unevenly scaled: the inequalities respond about {} times as strongly to \
         {} as to {}. Other units would remove that part of the condition number.",
        three_digits(ratio),
        layout.column(most).text,
        layout.column(least).text
    );
    ratio
        .is_finite()
        .then(|| (ratio, Topic::SCALING.says(text)))
}
