//! Statements, the calculator, transactions, help and completion.

use std::sync::atomic::Ordering;

use super::*;
use crate::magics::TABLE;

#[test]
fn a_model_is_typeset_with_its_size() {
    let shown = Session::default().run(WELLS);
    shown.says("1 unknown and 2 residuals");
    assert!(
        shown.outputs[0]
            .latex
            .as_ref()
            .unwrap()
            .contains("x^{2} - 4")
    );
}

#[test]
fn a_long_model_is_typeset_in_parts_that_mathjax_takes() {
    let rows =
        (1..=300).map(|k| format!("\nresidual {}", vec![format!("sin({k}*x)"); 30].join(" + ")));
    let shown = Session::default().run(&format!(
        "%%residuals\nvar x in [0, 1]{}",
        rows.collect::<String>()
    ));
    shown.says("more statements").says("300 residuals");
    assert!(
        shown
            .outputs
            .iter()
            .filter_map(|output| output.latex.as_ref())
            .all(|latex| latex.len() < 5000)
    );
}

#[test]
fn one_cell_may_define_calculate_and_solve() {
    let cell = "var x in [-3, 3]\ndata y = [4,\n  1]  # two lines\nx^2\nresidual x^2 - y[1]\nresidual x + y[2]\n%solve  # now";
    Session::default()
        .run(cell)
        .says("x^2 ∈ [0, 9]")
        .says("the optimum is 0.791288");
}

#[test]
fn the_calculator_needs_no_model() {
    Session::default()
        .run("1 + 1\nexp(1)")
        .says("1 + 1 = 2")
        .says("exp(1) ∈ [2.71828182845904");
}

#[test]
fn a_defining_cell_may_be_run_again() {
    let mut session = Session::after(WELLS);
    let boxes = session.run("term x\n%solve --threads 1").boxes();
    session
        .run("term x")
        .says("2 residuals and 1 term")
        .says("the search stands");
    assert_eq!(session.run("%solve").boxes(), boxes);
}

#[test]
fn an_error_gives_the_line_of_the_cell() {
    let mut session = Session::default();
    assert_eq!(
        session
            .refuses("%%residuals\nvar x in [0, 1]\nresidual z", "3 | residual z")
            .name,
        "ModelError"
    );
    session.refuses("var x in [0, 1]\n%region\n\nx + z", "4 | x + z");
}

#[test]
fn a_failed_cell_changes_nothing() {
    let mut session = Session::after(WELLS);
    let before = session.run("%step").result()["optimum"].clone();
    session.refuses("%region x in [0, 1]\n%solve\nresidual nothing", "nothing");
    session.run("%region").says("[-3, 3]");
    assert_eq!(session.run("%boxes").result()["optimum"], before);
    session.refuses("%undo", "no change");
}

#[test]
fn a_panic_changes_nothing() {
    struct Broken;
    impl Frontend for Broken {
        fn show(&mut self, _: Display) {
            panic!("the screen broke")
        }
        fn live(&mut self, _: Display) -> LiveId {
            LiveId(0)
        }
        fn update(&mut self, _: LiveId, _: Display) {}
    }
    let mut session = Session::after(WELLS);
    let error = session.execute("%solve", &mut Broken).unwrap_err();
    assert!(error.name == "InternalError" && error.message.contains("the screen broke"));
    assert_eq!(session.run("%boxes").boxes(), 0);
}

#[test]
fn a_slip_is_caught_before_any_work_is_done() {
    let mut session = Session::after(WELLS);
    let mut shown = Transcript::default();
    let error = session.execute("%solve\n%plto", &mut shown).unwrap_err();
    assert!(error.message.contains("did you mean `%plot`") && shown.outputs.is_empty());
    session.refuses("%solve --second 1", "--seconds");
    session.refuses("%solve --rtol -1", "zero or more");
    session.refuses("%step many", "not a number");
    session.refuses("%example jaulen", "did you mean `jaulin`");
    Session::default().refuses("%solve", "no model yet");
}

#[test]
fn a_long_search_is_shown_live_and_an_interrupt_keeps_it() {
    /// Presses the stop button at the second update.
    struct Impatient(Transcript, std::sync::Arc<std::sync::atomic::AtomicBool>);
    impl Frontend for Impatient {
        fn show(&mut self, display: Display) {
            self.0.show(display);
        }
        fn live(&mut self, display: Display) -> LiveId {
            self.0.live(display)
        }
        fn update(&mut self, id: LiveId, display: Display) {
            self.0.update(id, display);
            self.1.store(self.0.updates >= 2, Ordering::Relaxed);
        }
    }
    let mut session = Session::after("%example osborne2");
    let mut screen = Impatient(Transcript::default(), session.interrupt_flag());
    session
        .execute("%solve --scheme direct --threads 1\n%reset", &mut screen)
        .unwrap();
    screen
        .0
        .says("Searched for")
        .says("it was interrupted")
        .says("the rest of the cell did not run");
    assert!(screen.0.outputs[1].png.is_some());

    session.interrupt_flag().store(false, Ordering::Relaxed);
    screen.0.outputs.pop();
    assert_eq!(session.run("%step").boxes(), screen.0.boxes() + 1);
}

#[test]
fn every_magic_has_help() {
    let mut session = Session::default();
    for magic in TABLE {
        session.run("%help").says(magic.name);
        session
            .run(&format!("%help {}", magic.name))
            .says(&magic.synopsis());
    }
    session.run("%solve?").says("--rtol X");
    session.run("%help language").says("residual");
}

#[test]
fn tab_completes_magics_options_and_names() {
    let session = Session::after("var θ1, θ2 in [0, 1]\nconst rate = 2");
    let complete = |code: &str| {
        let found = session.complete(code, code.len());
        found
            .matches
            .iter()
            .map(|word| format!("{}{word}", &code[..found.start]))
            .collect::<Vec<_>>()
    };
    assert_eq!(complete("%sol"), ["%solve"]);
    assert_eq!(complete("%resi"), ["%%residuals"]);
    assert_eq!(complete("%solve --rt"), ["%solve --rtol"]);
    assert_eq!(complete("%solve --scheme e"), ["%solve --scheme epigraph"]);
    assert_eq!(complete("%example jau"), ["%example jaulin"]);
    assert_eq!(
        complete("%plot boxes θ"),
        ["%plot boxes θ1", "%plot boxes θ2"]
    );
    assert_eq!(complete("1 + ra"), ["1 + rate"]);
    assert_eq!(
        complete("%%residuals\nvar width in [0, 1]\nterm wi").len(),
        1
    );
    assert_eq!(complete("%load Cargo.t"), ["%load Cargo.toml"]);
}

#[test]
fn any_cursor_is_safe() {
    let session = Session::after("var θ in [0, 1]");
    for code in ["%plot θ\n%%residuals\n𝐚 + \"é/", "", "%", "%why θ = 1,"] {
        for cursor in 0..code.len() + 3 {
            let found = session.complete(code, cursor);
            assert!(code.get(found.start..found.end).is_some());
            session.inspect(code, cursor);
        }
    }
}

#[test]
fn shift_tab_explains_the_word_at_the_cursor() {
    let session = Session::after("var rate in [0, 5]");
    let explain = |code: &str, cursor| session.inspect(code, cursor).unwrap().text;
    assert!(explain("%solve --seconds 1", 12).contains("Runs the search on"));
    assert!(explain("2*rate", 4).contains("[0, 5]"));
    assert!(explain("sqrt(", 5).contains("square root"));
    assert!(session.inspect("unheard", 3).is_none());
}

#[test]
fn a_console_waits_for_the_end_of_a_model() {
    let waits = |code: &str| !Session::default().is_complete(code);
    assert!(waits("%%residuals") && waits(WELLS) && waits("data y = [1,\n2"));
    assert!(
        !waits(&format!("{WELLS}\n"))
            && !waits("%solve")
            && !waits("data y = [1,\n2]")
            && !waits("1 # (")
    );
}

#[test]
fn a_constraint_is_typeset_once() {
    let model =
        verimax_core::Model::parse("var x in [0, 1]\nterm x\nconstraint x >= 0.375").unwrap();
    let displays = crate::render::model::formulas(&model);
    let latex: String = displays
        .iter()
        .filter_map(|display| display.latex.clone())
        .collect();
    assert_eq!(latex.matches("0.375").count(), 1, "{latex}");
}

#[test]
fn every_scheme_that_is_offered_is_accepted() {
    let mut session = Session::after(WELLS);
    for magic in ["%jacobian --scheme ", "%relax --scheme "] {
        let offered = session.complete(magic, magic.len()).matches;
        assert!(!offered.is_empty());
        for scheme in offered {
            session.run(&format!("{magic}{scheme}"));
        }
    }
}
