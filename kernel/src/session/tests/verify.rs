//! What `%verify` says.

use super::*;

#[test]
fn a_perfect_fit_shows_the_failure_and_then_the_proof() {
    let shown = Session::after("%example example4").run("%verify");
    shown
        .says("Proved: the box below holds exactly one minimizer, by an exact zero and full rank")
        .says("Fritz John system fails: its 12 × 12 Jacobian has rank")
        .says("exact arithmetic at a rational point succeeds")
        .says("The objective there is 0.");
}

#[test]
fn a_local_minimizer_is_called_local() {
    let mut session = Session::after(WELLS);
    session.run("%solve --threads 1");
    session
        .run("%verify")
        .says("[-1.791287847")
        .says("residual 1")
        .omits("only a local");
    session
        .run("%verify --at x = 1.2")
        .says("Proved")
        .says("only a local minimum");
}

#[test]
fn a_continuum_is_not_proved() {
    let shown = Session::after("%example example3").run("%verify");
    shown
        .says("Not proved")
        .says("some direction may be flat")
        .omits("succeeds");
}

#[test]
fn bad_points_are_refused() {
    let mut session = Session::after(WELLS);
    session.refuses("%verify --at x = 7", "x = 7 lies outside the search region");
    session.refuses("%verify --at y = 1", "y");
    session.run("%%residuals\nvar x in [0, 1]\nterm x\nconstraint x >= 2");
    session.refuses("%verify", "no candidate is known");
    session.refuses("%verify --at x = 0.5", "no candidate was found");
}

#[test]
fn with_equations_it_says_which_point_is_meant() {
    let circle = "%%residuals\nvar x, y in [0, 2]\nconstraint x^2 + y^2 == 3";
    let verify = |rows: &str| {
        Session::after(&format!("{circle}\n{rows}")).run("%verify --at x = 1.22474, y = 1.22474")
    };
    verify("term -x - y")
        .says("exactly one minimizer, by second-order sufficiency")
        .says("meets every equation exactly");
    verify("term x^2 + y^2")
        .says("Not proved")
        .says("holds a point that meets every constraint exactly")
        .says("at most 3.000000001");
    verify("constraint x == y")
        .says("exactly one feasible point, by equations of full rank")
        .omits("objective");
    verify("constraint 1 <= x <= 3/2")
        .says("no method shows a unique feasible point")
        .says("holds a point that meets every constraint exactly");
}
