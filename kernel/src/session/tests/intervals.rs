//! What a user sees of rows over intervals, and of an optimum below the rounding of doubles.

use super::*;

const CUBIC: &str = "%%residuals
    var c[0..3] in [-10, 10]
    let p(s) = sum(c[j]*s^j for j in 0..3)
    residual p(t) - exp(t) for t in [0, 1]";

/// The best line is t - 1/8, with peaks at 0, 1/2 and 1.
const LINE: &str = "%%residuals\nvar a, b in [-2, 2]\nresidual a + b*t - t^2 for t in [0, 1]";

/// The best is (1/9, 4/9), which touches the constraint at t = 2/3.
const TANGENT: &str = "%%residuals
    var x, y in [-5, 5]
    term 2*x + y
    constraint t*x + (1 - t)*y + t^2 - t >= 0 for t in [0, 1]";

const BANDS: &str = "%%residuals
    data lo = [0, 0.4, 0.8]; data hi = [0.2, 0.6, 1]; data d = [0, 1, 0]
    var h[0..4] in [-2, 2]
    residual sum(h[j]*cos(j*pi*w) for j in 0..4) - d[k] for k in 1..3 for w in [lo[k], hi[k]]";

/// The best plane misses s*t by 1/4 at each corner.
const PLANE: &str = "%%residuals\nvar a, b, c in [-2, 2]\nresidual a + b*s + c*t - s*t for s in [0, 1] for t in [0, 1]";

const TINY: &str = "%%residuals
    var c[0..3] in [-2, 2]
    let p(s) = sum(c[j]*s^j for j in 0..3)
    residual p(i/1e5) - exp(i/1e5) for i in 0..20";

fn solved(model: &str) -> (Session, Transcript) {
    let mut session = Session::after(model);
    let result = session.run("%solve --threads 1");
    (session, result)
}

/// The share of the picture's rows in which there is the dark ink of a curve or of dots, between
/// the labels on the left and the right edge of the frame.
fn inked_height(shown: &Transcript) -> f64 {
    let png = shown
        .outputs
        .last()
        .unwrap()
        .png
        .as_ref()
        .expect("a picture");
    let mut reader = png::Decoder::new(&png.bytes[..]).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size()];
    let size = reader.next_frame(&mut pixels).unwrap();
    let inside = size.line_size / 18 * 3..size.line_size / 18 * 15;
    let is_inked = |line: &&[u8]| {
        line[inside.clone()]
            .chunks(3)
            .any(|it| it.iter().all(|&c| c < 70))
    };
    pixels.chunks(size.line_size).filter(is_inked).count() as f64 / f64::from(size.height)
}

#[test]
fn a_summary_counts_a_row_once_and_names_its_interval() {
    let mut session = Session::default();
    session
        .run(CUBIC)
        .says("4 unknowns and 1 residual over t in [0, 1].");
    session
        .run("residual c[0] - 1\nconstraint p(t) >= 0 for t in [0, pi]")
        .says("over t in [0, 1], 1 other residual and 1 constraint over t in [0, 3.14159].");
    session
        .run("%region")
        .says("constraint 1 t in [0, 3.14159]");
    session.run(BANDS).says("3 residuals over intervals of w");
    session
        .run(PLANE)
        .says("1 residual over s in [0, 1] and t in [0, 1]");
}

#[test]
fn a_result_names_the_active_values_of_the_index() {
    solved(LINE)
        .1
        .says("Proved for every real t")
        .says("3 peaks that alternate in sign: residual 1 at t = 0 (−), 0.5 (+), 1 (−).")
        .omits("samples");
    solved(TANGENT)
        .1
        .says("constraint 1 at t = 0.66")
        .omits("alternate");
    solved(BANDS).1.says("residual 2 at w = 0.4 (−)");
    solved(PLANE)
        .1
        .says("(s, t) = (0, 0) (−), (0, 1) (+), (1, 0) (+), (1, 1) (−)")
        .omits("alternate");
}

#[test]
fn a_peak_at_an_infinite_slope_is_named_once() {
    let root = "%%residuals\nvar a, b in [-9, 9]\nresidual a + b*t - t^0.3 for t in [0, 1]";
    solved(root)
        .1
        .says("3 peaks that alternate in sign: residual 1 at t = 0 (+), 0.179");
    solved(&root.replace("t^0.3", "sqrt(abs(t - 1/3))"))
        .1
        .says("t = 0 (−), 0.33333 (+), 1 (−).");
}

#[test]
fn a_spike_is_drawn_although_it_is_no_peak() {
    let spike = "%%residuals\nvar a in [0, 1]\nresidual a + 1
        residual 0.9*exp(-1e14*(t - 0.123456)^2) + a for t in [0, 1]";
    let flat = inked_height(&solved(&spike.replace("0.9*", "0*")).0.run("%plot"));
    assert!(inked_height(&solved(spike).0.run("%plot")) > flat + 0.1);
}

#[test]
fn a_change_of_the_interval_is_told() {
    let (mut session, _) = solved(LINE);
    session
        .run("%region t in [0, 2]\n%solve")
        .says("The interval of t grows from [0, 1] to [0, 2]. A longer interval only adds rows")
        .says("so it has risen by about 0.375");
    session
        .run("%region t in [1, 2]")
        .says("shrinks")
        .says("starts afresh");
    session
        .run("%undo")
        .says("The interval of t grows from [1, 2] to [0, 2].");
    assert_eq!(session.complete("%region t", 9).matches, ["t"]);
}

#[test]
fn only_one_scheme_runs_and_that_is_said() {
    let mut session = Session::after(LINE);
    session
        .run("%solve --scheme direct")
        .says("The scheme `direct` is set aside");
    session
        .run("%compare")
        .says("only `auto` runs over intervals")
        .omits("epigraph");
    session.refuses("%compare --scheme direct", "only `auto` runs");
}

#[test]
fn what_rests_on_samples_says_so() {
    let (mut session, _) = solved(LINE);
    session
        .run("%why a = 0, b = 1")
        .says("That is at samples of t");
    session
        .run("%relax")
        .says("only samples of an interval enter it");
}

#[test]
fn the_default_picture_is_the_error_curve_once_there_is_one() {
    let mut session = Session::after(CUBIC);
    session.run("%plot").says("The region, before the search");
    session.refuses("%plot residuals", "no best point yet");
    session.run("%solve");
    for plot in [
        "%plot",
        "%plot residuals",
        "%plot --range t in [0, min(0.6, 1)]",
    ] {
        let shown = session.run(plot);
        shown.says("5 peaks reach ±v, with alternating signs, where v = 0.000544792.");
        assert!(inked_height(&shown) > 0.5, "{plot}");
    }
    session.run("%plot fit").says("The best approximation");
    for plot in ["%plot boxes", "%plot c[0] c[1]", "%plot --zoom"] {
        session.run(plot).says("one cluster of boxes");
    }
    session.refuses("%plot --range t in [2, 3]", "no row runs over that range");
    session.refuses("%plot --range t in [1, 0]", "two ends in order");
    session.refuses(
        "%plot boxes --range t in [0, 1]",
        "goes with `residuals` or `fit`",
    );
    session.refuses("%plot --range c[0] in [0, 1], t in [0, 2]", "goes with");
}

#[test]
fn every_kind_of_row_is_drawn() {
    solved(TANGENT)
        .0
        .run("%plot")
        .says("The constraints at the best point");
    solved(BANDS)
        .0
        .run("%plot\n%plot fit\n%plot fit --range w in [0.5, 0.9]")
        .says("The best approximation");
    let (mut session, _) = solved(PLANE);
    session
        .run("%plot")
        .says("4 peaks reach ±v, where v = 0.25.");
    session.refuses("%plot fit", "`%plot residuals` works for any model");
    let many = "%%residuals\nvar a in [0, 99]\nresidual a - k*t for k in 1..50 for t in [0, 1]";
    solved(many).0.run("%plot").says("2 rows are not drawn");
}

#[test]
fn the_jacobian_has_a_row_for_each_active_place() {
    let mut session = Session::after(LINE);
    session
        .run("%jacobian")
        .says("of a short search: data t = [0, 0.5, 1] residual a + b*t[i] - t[i]^2 for i in 1..3")
        .says("u1- = 1/8, u3- = 1/8, u2+ = 1/4")
        .says("G = 0 exactly");
    session.run("%solve\n%jacobian --symbolic").says("t[i]^2");
    solved(BANDS)
        .0
        .run("%jacobian")
        .says("d[k[i]]")
        .says("This is a Fritz John point");
    solved(TANGENT)
        .0
        .run("%jacobian")
        .says("data t = [0.66")
        .says("for i in 1..1");
    let perfect = "%%residuals\nvar a in [0, 2]\nresidual a*t - t for t in [0, 1]";
    solved(perfect)
        .0
        .refuses("%jacobian", "the whole interval is active");
}

#[test]
fn verify_covers_the_whole_interval_or_claims_nothing() {
    for cell in ["%verify", "%solve\n%verify", "%verify --at a = 0, b = 0.9"] {
        Session::after(LINE)
            .run(cell)
            .says("the box below holds exactly one minimizer")
            .says("The proof covers every real t");
    }
    // Only a + b counts.
    let loose = "%%residuals\nvar a, b in [0, 1]\nresidual a + b - t for t in [0, 1]";
    solved(loose)
        .0
        .run("%verify")
        .says("Not proved:")
        .omits("Proved:");
}

#[test]
fn an_optimum_below_the_rounding_of_doubles_is_shown_as_it_is() {
    let (mut session, result) = solved(TINY);
    result
        .says("e-19, to the digits shown")
        .says("more digits than a double holds");
    solved(CUBIC).1.omits("more digits");
    let shown = session.run("%plot residuals");
    shown.says("5 of them reach ±v, with alternating signs");
    assert!(inked_height(&shown) > 0.15);
    session
        .run("%verify")
        .says("exactly one minimizer")
        .omits("perfect");
    session.run("%jacobian").says("The fit only looks perfect");
    session
        .run("%why c[0] = 1, c[1] = 1, c[2] = 0.5, c[3] = 0")
        .says("too coarse");
}
