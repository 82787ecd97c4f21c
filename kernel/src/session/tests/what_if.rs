//! Changes to the region and the model, and taking them back.

use super::*;

fn solved() -> Session {
    Session::after(&format!("{WELLS}\n%solve --threads 1"))
}

#[test]
fn the_result_after_a_change_shows_both_optima() {
    let mut session = solved();
    session
        .run("%region x in [0, 3]")
        .says("x shrinks from [-3, 3] to [0, 3]")
        .says("no longer holds");
    let shown = session.run("%solve");
    shown
        .says("the optimum is 2.3027")
        .says("Before the change the optimum lay in [0.79128")
        .says("risen by about 1.51");
    session
        .run("%region x in [-4, 3]\n%solve")
        .says("x grows")
        .says("fallen by about 1.51");
}

#[test]
fn other_bounds_in_the_model_cell_act_as_region() {
    let mut session = solved();
    session
        .run(&WELLS.replace("[-3, 3]", "[-3, 2]"))
        .says("Only the region has changed")
        .says("still holds");
    session.run("%solve").says("the same, to the tolerance");
}

#[test]
fn more_rows_keep_the_search_and_other_changes_do_not() {
    let mut session = solved();
    session
        .run("constraint x >= 0")
        .says("its lower bounds still hold");
    session.run("%solve").says("the optimum is 2.3027");
    session
        .run(&WELLS.replace("x + 1", "x + 2"))
        .says("starts afresh");
    assert_eq!(session.run("%boxes").boxes(), 0);
}

#[test]
fn undo_takes_back_each_change_in_turn() {
    let mut session = solved();
    let first = session.run("%boxes");
    session
        .run("%region x = 0.1\n%solve\n%reset\n%example cb2")
        .says("x is pinned to 0.1");
    session
        .run("%undo")
        .says("1 unknown")
        .omits("search stands");
    session.run("%undo").says("search stands");
    session.run("%undo").says("x is free again, in [-3, 3]");
    assert_eq!(
        session.run("%boxes").result()["minimizers"],
        first.result()["minimizers"]
    );
    session.refuses("%undo", "no change");
}

#[test]
fn a_change_that_changes_nothing_is_not_remembered() {
    let mut session = solved();
    session
        .run(&format!("{WELLS}\n%region x in [-3, 3]"))
        .says("The region is as it was");
    session.refuses("%undo", "no change");
}
