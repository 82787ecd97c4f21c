//! What `%solve`, `%step`, `%boxes` and `%why` say.

use super::*;

fn solve(model: &str) -> Transcript {
    Session::after(&model.replace("; ", "\n")).run("%solve --threads 1")
}

#[test]
fn the_jaulin_fit_reads_as_a_statement() {
    let shown = solve("%example jaulin");
    shown
        .says("Solved: the optimum is 0.06565")
        .says("one of these 2 boxes")
        .says("unique");
    shown
        .says("Active there")
        .says("for the given samples")
        .omits("boundary");
    let [lower, upper] = shown.optimum();
    assert!(0.065_658_4 < lower && upper < 0.065_658_7);
}

#[test]
fn the_printed_bounds_hold_the_exact_ones() {
    let shown = solve(WELLS);
    let text = shown.text();
    let printed = text
        .split_once("lies in [")
        .unwrap()
        .1
        .split_once(']')
        .unwrap()
        .0;
    let printed: Vec<f64> = printed
        .split(", ")
        .map(|end| end.parse().unwrap())
        .collect();
    assert!(printed[0] <= shown.optimum()[0] && shown.optimum()[1] <= printed[1]);
}

#[test]
fn the_values_lead_and_can_be_typed_back_in() {
    let mut session = Session::after(
        "var a, b in [-1, 1]\ndata y = [1, 3, 2.2, 4.1, 5, 5.6]\n\
         residual a + b*i - y[i]*1e-12 for i in 1..6",
    );
    let shown = session.run("%solve");
    shown.says("residuals 2, 3 and 5, with signs − + −.");
    let lines: Vec<&str> = shown.outputs.last().unwrap().text.lines().collect();
    assert!(lines[0].starts_with("Solved: the optimum is 7.33333e-13"));
    assert!(lines[2].starts_with("    a = 9.33333"));
    session
        .run(&format!("%why {}", lines[2]))
        .says("objective is about 7.33333");
    session
        .run(&format!("%region {}\n%solve", lines[2]))
        .says("the optimum is 7.33333e-13");
}

#[test]
fn many_values_stay_readable() {
    let model =
        |count| format!("var x[1..{count}] in [0, 9]\nresidual x[i] - i/70 for i in 1..{count}");
    let shown = Session::after(&model(40)).run("%solve --boxes 1");
    shown.says("x[7] = 0.1,").says("x[40] = 0.571428");
    assert!(shown.outputs.last().unwrap().text.lines().count() < 30);
    let shown = Session::after(&model(210)).run("%solve --boxes 1");
    shown.says("23 of 210 values").omits("x[24]");
}

#[test]
fn a_headline_states_no_value_that_the_bounds_leave_open() {
    let model = "var a, b in [-1, 1]\nresidual a*sin(b*i) - 0.001*cos(i^2) for i in 1..9";
    let shown = Session::after(model).run("%solve --atol 0.01 --xtol 10");
    assert_eq!(shown.optimum()[0], 0.0);
    shown.says("Solved: the optimum is at most 0.00");
    solve("var x in [0, 1]; residual x - 0.5").says("the optimum is exactly 0.");
}

#[test]
fn every_status_is_put_into_words() {
    solve("var x in [0, 1]; term x; constraint x >= 2").says("Empty: no point is a candidate");
    solve("var x, y in [0, 1]; term log(x - y)")
        .says("Unresolved")
        .says("[-inf,");
    solve("%example example3")
        .says("not isolated")
        .omits("unique");
    let stopped = Session::after("%example oet5").run("%solve --boxes 3 --threads 1");
    stopped
        .says("Stopped")
        .says("Proved so far")
        .says("`%solve` goes on");
    assert_eq!(stopped.boxes(), 3);
}

#[test]
fn the_line_that_removes_an_obstacle_can_be_pasted() {
    for (model, line) in [
        ("var x in [0, 1]; term log(x)", "%region x in [0.01, 1]"),
        ("var x in [-1, 1]; term 1/x", "constraint abs(x) >= 0.01"),
    ] {
        let mut session = Session::after(model);
        let shown = session.run("%solve");
        shown.says(line).says("Proved for the rest of the region");
        shown.says("cuts off better points");
        session.run(line);
        session.run("%solve").says("Solved");
    }
}

#[test]
fn a_feasible_set_is_not_called_an_optimum() {
    let mut session = Session::after("var x in [-3, 3]; constraint x^2 >= 2");
    for cell in [
        "%step 2",
        "%solve",
        "%why x = 0",
        "%why x = 2",
        "%boxes",
        "%plot",
    ] {
        let shown = session.run(cell);
        shown.omits("optimum").omits("minimizer").omits("objective");
    }
    solve("var x in [-3, 3]; constraint x^2 == 2").says("there are exactly 2 solutions");
    solve("var x in [-3, 3]; constraint x^2*(x^2 - 2) == 0").says("at least 2 solutions");
}

#[test]
fn a_minimizer_on_the_boundary_suggests_a_larger_region() {
    solve("var x in [1, 3]; var y in [2, 2]; term x + y")
        .says("sits on the boundary of the region, at x = 1.")
        .says("`%region x in [0, 3]`");
    solve("var x in [0.5, 2.2]; term -x").says("`%region x in [0.5, 3.1]`");
}

#[test]
fn many_minimizers_make_a_short_table() {
    let shown = solve("var x in [0.1, 40.1]; term cos(2*pi*x)");
    shown
        .says("one of these 40 boxes")
        .says("the first 8 of 40");
    assert_eq!(shown.result()["minimizers"].as_array().unwrap().len(), 40);
}

#[test]
fn a_tighter_tolerance_goes_on_with_the_same_search() {
    let mut session = Session::after("%example jaulin");
    let loose = session.run("%solve --rtol 0.1 --xtol 0.1 --threads 1");
    let tight = session.run("%solve --rtol 1e-9 --atol 0");
    assert!(tight.boxes() >= loose.boxes() && tight.optimum()[1] - tight.optimum()[0] < 1e-10);
}

#[test]
fn steps_tell_their_story() {
    let mut session = Session::after("var x, y in [-4, 4]\nterm sin(3*x) + sin(3*y)");
    let shown = session.run("%step 2");
    shown
        .says("Box 1: x ∈ [-4, 4], y ∈ [-4, 4]")
        .says("Box 2:")
        .says("[picture: The search after 2 boxes");
    assert_eq!(shown.boxes(), 2);
    session.run("%step 1e6").says("Solved").omits("Box 3");
    session.run("%step").says("Solved");
}

#[test]
fn boxes_lists_the_clusters() {
    let shown = Session::after("%example bard\n%solve").run("%boxes 3");
    shown
        .says("lower bound")
        .says("Remaining boxes")
        .says("These are 3 of");
    assert_eq!(shown.result()["status"], "solved");
}

#[test]
fn why_tells_the_fate_of_a_point() {
    let mut session = Session::after(WELLS);
    session
        .run("%why x = 2")
        .says("still a candidate")
        .says("objective is about 3");
    session
        .run("%solve\n%why x = 2")
        .says("x = 2 is no global minimizer")
        .says("discarded at step");
    session
        .run("%why x = 4")
        .says("outside the region")
        .says("[-3, 3]");
    session.refuses("%why", "needs a point");
}
