//! Stopped at any budget, a search of a reference problem holds its optimum and all its minimizers.

use verimax_core::Scheme;

use crate::examples::{Reference, references};
use crate::truth::{Faults, Truth, advance, number, search};

/// `budgets` are spent one after the other on the same search.
fn holds_the_reference(scheme: Scheme, threads: usize, budgets: &[u64]) {
    let mut faults = Faults::default();
    for Reference {
        name,
        model,
        optimum,
        minimizers,
    } in references()
    {
        if scheme.applies_to(&model).is_err() {
            continue;
        }
        // The references have 24 digits or more, so they lie between the same doubles as the truth.
        let minimizers = minimizers
            .iter()
            .map(|point| point.iter().map(number).collect())
            .collect();
        let truth = Truth {
            optimum: number(optimum),
            minimizers,
        };
        let mut search = search(&model, scheme, threads);
        for &boxes in budgets {
            let report = advance(&mut search, boxes);
            faults.note(truth.check(&model, &report), &report, || name.into());
        }
    }
    faults.assert_none();
}

#[test]
fn auto() {
    holds_the_reference(Scheme::Auto, 1, &[0, 1, 2, 7, 30, 160]);
}

#[test]
fn auto_on_two_threads() {
    holds_the_reference(Scheme::Auto, 2, &[5, 150]);
}

#[test]
fn epigraph() {
    holds_the_reference(Scheme::Epigraph, 1, &[1, 2, 9]);
}

#[test]
fn squared() {
    holds_the_reference(Scheme::Squared, 1, &[1, 2, 9]);
}

#[test]
fn direct() {
    holds_the_reference(Scheme::Direct, 1, &[1, 2, 9]);
}
