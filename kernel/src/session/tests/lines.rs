//! How the lines of a cell are told apart.

use super::WELLS;
use crate::frontend::Interpreter;
use crate::session::Session;

#[test]
fn every_line_end_ends_a_comment_and_a_magic() {
    for end in [
        "\r", "\r\n", "\u{b}", "\u{c}", "\u{85}", "\u{2028}", "\u{2029}",
    ] {
        let ended = |cell: &str| cell.replace('\n', end);
        for start in ["%%residuals # a", "# a"] {
            let model =
                "var x in [0, 5] # (\nterm x # b\nconstraint x >= 2 # c\n%solve # d\n%solve";
            let cell = ended(&format!("{start}\n{model}"));
            let [lower, upper] = Session::default().run(&cell).optimum();
            assert!(1.9 < lower && lower <= 2.0 && 2.0 <= upper, "{end:?}");
        }
        let mut session = Session::default();
        session.refuses(&ended("1 + 1\n# a\n\nterm y"), "4 | term y");
        let waits = |code| !session.is_complete(&ended(code));
        assert!(waits("# a\nterm (1") && !waits("term (1\n\n") && !waits("%%residuals\nterm 1\n"));
        let code = ended("# a\n%sol");
        assert_eq!(session.complete(&code, code.len()).matches, ["%solve"]);
    }
}

#[test]
fn a_magic_without_its_percent_sign_is_named() {
    let mut session = Session::after(WELLS);
    for (cell, magic) in [
        ("solve", "%solve"),
        ("Solve()", "%solve"),
        ("solve --seconds 5", "%solve"),
        ("step 10 # more", "%step"),
        ("plot residuals", "%plot"),
        ("region x = 2", "%region"),
        ("load \"fit.mmx\"", "%load"),
        ("term x\nexample bard", "%example"),
        ("%%residuals\nvar a in [0, 1]\nterm a\nsolve", "%solve"),
        ("residuals\nvar a in [0, 1]", "%%residuals"),
    ] {
        session.refuses(cell, &format!("did you mean the magic `{magic}`?"));
    }
    session.refuses("residuals x - 1", "did you mean `residual`?");
    session.refuses("step = 0.1", "`const step = ...`");
    session.refuses("step(t) = t", "`let step(...) = ...`");
    session.refuses("!ls", "no shell commands");
    session.run("const step = 21\n2*step\nstep + 1").says("22");
    session.refuses("step + y", "`y` is not declared");
}
