//! Reads the values that a user gives for unknowns, the level and multipliers.

use super::layout::{Layout, Slot};
use super::number::Number;
use super::system::{Multipliers, total_size};
use crate::arithmetic::Interval;
use crate::model::Model;

/// A list such as `a = 1, b in [0, 1/2], u1- = 1/6`.
#[derive(Debug)]
pub(super) struct Given {
    /// For each unknown of the model.
    pub unknowns: Vec<Option<GivenValue>>,
    /// By name, since the multipliers depend on which bounds are active.
    others: Vec<(String, GivenValue)>,
}

#[derive(Clone, Debug)]
pub(super) enum GivenValue {
    Point(Number),
    Range([Number; 2]),
}

impl Given {
    pub fn parse(model: &Model, list: &str) -> Result<Self, String> {
        let mut given = Self {
            unknowns: vec![None; model.variables().len()],
            others: Vec::new(),
        };
        for item in split(list).filter(|item| !item.trim().is_empty()) {
            let (name, value) = assignment(model, item)?;
            let repeated = match model.variables().iter().position(|known| *known == name) {
                Some(unknown) => given.unknowns[unknown].replace(value).is_some(),
                None => {
                    let is_known = given.others.iter().any(|(other, _)| *other == name);
                    given.others.push((name.clone(), value));
                    is_known
                }
            };
            if repeated {
                return Err(format!("`{name}` is given twice"));
            }
        }
        Ok(given)
    }

    pub fn has_ranges(&self) -> bool {
        let others = self.others.iter().map(|(_, value)| value);
        let mut values = self.unknowns.iter().flatten().chain(others);
        values.any(GivenValue::is_range)
    }

    /// Whether the level or a multiplier is given.
    pub fn has_others(&self) -> bool {
        !self.others.is_empty()
    }

    /// Puts the given level and multipliers in place of the computed ones.
    ///
    /// Once one multiplier is given, those not named take the value of plain `u`, or else zero,
    /// and `u0` is what the normalization leaves.
    pub fn apply(&self, layout: &Layout, at: &mut Multipliers) -> Result<(), String> {
        let (mut rest, mut objective, mut named) = (None, None, Vec::new());
        for (name, value) in &self.others {
            match layout.find(name).map(|column| layout.column_slot(column)) {
                Some(Slot::Level) => at.v = value.number(),
                Some(Slot::Objective) => objective = Some(value.number()),
                Some(Slot::Multiplier(c)) => named.push((c, value.number())),
                None if *name == layout.letters.u => rest = Some(value.number()),
                _ => return Err(no_such_name(layout, name)),
            }
        }
        if rest.is_none() && objective.is_none() && named.is_empty() {
            return Ok(());
        }
        at.u.fill(rest.unwrap_or(Number::integer(0)));
        named.into_iter().for_each(|(c, value)| at.u[c] = value);
        if !layout.kkt {
            let left = || &Number::integer(1) - &total_size(layout, &at.u);
            at.u0 = objective.unwrap_or_else(left);
        }
        Ok(())
    }
}

impl GivenValue {
    pub fn is_range(&self) -> bool {
        matches!(self, Self::Range(_))
    }

    /// The number, or the whole range as one.
    pub fn number(&self) -> Number {
        match self {
            Self::Point(number) => number.clone(),
            Self::Range([lo, hi]) => Interval::new(lo.enclosure().lo(), hi.enclosure().hi()).into(),
        }
    }

    /// The number; of a range, `favourite` if it lies within, and otherwise the middle.
    pub fn centre(&self, favourite: Option<&Number>) -> Number {
        let within = |x: &&Number| x.enclosure().is_subset(self.number().enclosure());
        match self {
            Self::Point(number) => number.clone(),
            Self::Range([lo, hi]) => favourite
                .filter(within)
                .cloned()
                .unwrap_or(&(lo + hi) / &Number::integer(2)),
        }
    }
}

/// Splits at the commas outside brackets.
fn split(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    list.split(move |c| {
        depth += i64::from(matches!(c, '(' | '[')) - i64::from(matches!(c, ')' | ']'));
        c == ',' && depth == 0
    })
}

fn assignment(model: &Model, item: &str) -> Result<(String, GivenValue), String> {
    let item = item.trim();
    let malformed = || format!("write `name = value` or `name in [low, high]`, not `{item}`");
    let parts = item.split_once('=').or(item.split_once(" in"));
    let (name, text) = parts.ok_or_else(malformed)?;
    let name: String = name.split_whitespace().collect();
    let opened = text.trim().strip_prefix('[');
    let value = match opened.and_then(|rest| rest.strip_suffix(']')) {
        None => GivenValue::Point(constant(model, &name, text)?),
        Some(ends) => {
            let ends: Vec<_> = split(ends).collect();
            let [lo, hi] = ends.try_into().map_err(|_| malformed())?;
            GivenValue::Range([constant(model, &name, lo)?, constant(model, &name, hi)?])
        }
    };
    match value.number().enclosure() {
        range if range.is_empty() => Err(format!("the range of `{name}` is reversed")),
        range if !range.is_bounded() => Err(format!("the value of `{name}` is too large")),
        _ => Ok((name, value)),
    }
}

fn constant(model: &Model, name: &str, text: &str) -> Result<Number, String> {
    // The language has no name such as `u1-`, and an error quotes this line.
    let is_unknown = model.variables().iter().any(|known| known == name);
    let name = if is_unknown { name } else { "value" };
    let read = model.parse_constants(&format!("{name} = {}", text.trim()));
    let constant = read.map_err(|error| error.to_string())?.pop();
    Ok((&constant.ok_or("a value is missing")?.1).into())
}

fn no_such_name(layout: &Layout, name: &str) -> String {
    let (first, last) = (layout.head().min(12), layout.size() - 1);
    let text = |column| layout.column(column).text;
    let mut names: Vec<String> = (0..=first).map(text).collect();
    names.extend((last > first).then(|| format!("..., {}", text(last))));
    format!(
        "the system has no unknown `{name}`; it has {}",
        names.join(", ")
    )
}
