//! The errors that expanding an expression can end in.

use crate::arithmetic::constant::{Undefined, Value, decimal};
use crate::input::lang::tree::{Builtin, Jump, Name};
use crate::input::message::{ModelError, Span, clip, grouped, limits};

#[cold]
pub(super) fn undefined(why: Undefined, span: &Span) -> ModelError {
    let text = clip(span.text().lines().next().unwrap_or(""));
    match why {
        Undefined::Because(reason) => span.error(format!("`{text}` is undefined: {reason}")),
        Undefined::Borderline => span
            .error(format!("it cannot be decided whether `{text}` is defined"))
            .with_help(
                "a constant in it is at or extremely near \
                 the edge of a domain; write its exact value",
            ),
        Undefined::NearInteger => span
            .error(format!(
                "it cannot be decided whether the exponent in `{text}` is an integer"
            ))
            .with_help(
                "that decides whether the base may be \
                 negative; write the exponent's exact value",
            ),
        Undefined::HugeExponent => span.error("an integer exponent may be at most 2^30 in size"),
    }
}

#[cold]
pub(super) fn undecided(span: &Span) -> ModelError {
    let text = clip(span.text().lines().next().unwrap_or(""));
    span.error(format!("`{text}` cannot be decided")).with_help(
        "a constant in it is at or extremely near the \
         point where the answer changes; write its exact value",
    )
}

#[cold]
pub(super) fn not_real(span: &Span) -> ModelError {
    span.error("this is complex, but a real number is needed here")
        .with_help("make it real with `abs`, `re`, `im` or `arg`")
}

#[cold]
pub(super) fn only_constants(builtin: Builtin, argument: &Span) -> ModelError {
    let name = builtin.name();
    let message = format!("`{name}` takes only a constant, but this depends on an unknown");
    let error = argument.error(message);
    match builtin {
        Builtin::Jump(Jump::Sign) => error.with_help("write `x/abs(x)`, which is undefined at 0"),
        _ => error,
    }
}

#[cold]
pub(super) fn still_growing(family: &Name, span: &Span) -> ModelError {
    span.error(format!(
        "a bound cannot count `{family}` between two declarations of it"
    ))
    .with_help(format!(
        "write the number, or declare all of `{family}` first"
    ))
}

#[cold]
pub(super) fn fractional(value: &Value, span: &Span) -> ModelError {
    let value = value.exact().map_or_else(
        || format!("about {}", value.enclosure().mid()),
        decimal::or_fraction,
    );
    let error = span.error(format!(
        "an index must be exactly a whole number, but this is {}",
        clip(&value)
    ));
    error.with_help("for other steps, scale the index: `f(i/10) for i in 0..10`")
}

#[cold]
pub(super) fn too_many_steps(span: &Span) -> ModelError {
    let message = format!(
        "expanding `let`, `sum` and `for` takes more than {} steps",
        grouped(limits::STEPS)
    );
    span.error(message)
        .with_help("use shorter ranges, or name a repeated part with `const`")
}

#[cold]
pub(super) fn too_many_operations() -> ModelError {
    limits::exceeded("expanded model", limits::OPERATIONS, "operations")
        .with_help("use shorter sums; rows that `for` makes from one formula count only once")
}

#[cold]
pub(super) fn too_deep(span: &Span) -> ModelError {
    span.error(format!(
        "with each `let` put in place, the expression is more than {} operations deep",
        grouped(limits::DEPTH)
    ))
}
