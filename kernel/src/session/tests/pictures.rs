//! Every picture, of ordinary and of awkward searches.

use super::*;

fn png(shown: &Transcript) -> &[u8] {
    &shown
        .outputs
        .iter()
        .rev()
        .find_map(|output| output.png.as_ref())
        .expect("a picture")
        .bytes
}

/// How many pixels above the legend have the orange of remaining boxes.
fn remaining_pixels(png: &[u8]) -> usize {
    let mut reader = png::Decoder::new(png).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size()];
    let size = reader.next_frame(&mut pixels).unwrap();
    let above_legend = &pixels[..size.line_size * (size.height as usize - 120)];
    above_legend
        .chunks(3)
        .filter(|pixel| {
            pixel[0].saturating_sub(pixel[1]) > 50 && pixel[1].saturating_sub(pixel[2]) > 30
        })
        .count()
}

#[test]
fn tiny_boxes_are_visible() {
    let mut session = Session::after("%example jaulin\n%solve");
    for plot in ["%plot", "%plot boxes k1 k2", "%plot a1 k1 --zoom 2"] {
        assert!(
            remaining_pixels(png(session.run(plot).says("2 clusters"))) > 100,
            "{plot}"
        );
    }
    let elsewhere = session.run("%plot k1 k2 --range k1 in [-0.1, 0], k2 in [-0.1, 0]");
    assert_eq!(remaining_pixels(png(&elsewhere)), 0);
}

#[test]
fn a_fit_has_its_own_pictures() {
    let mut session = Session::after("%example jaulin");
    session.refuses("%plot fit", "no best point yet");
    session
        .run("%solve\n%plot fit")
        .says("No sample is further from the curve than v = 0.0656586");
    session
        .run("%plot residuals")
        .says("5 of them reach ±v, with alternating signs");
    session.run("%plot progress").says("How the gap closes");
    Session::after("%example cb2\n%solve").refuses("%plot fit", "`%plot residuals` works");
}

#[test]
fn the_bands_of_a_filter_are_one_fit() {
    let mut session = Session::after(
        "var a[0..5] in [-1, 1]\nlet gain(w) = sum(a[k]*cos(k*w) for k in 0..5)\n\
         residual gain(i/40) - 1 for i in 0..40\nresidual gain(pi - j/40) for j in 0..50\n%solve",
    );
    session.run("%plot fit").omits("not drawn");
    session
        .run("%plot residuals")
        .says("7 of them reach ±v, with alternating signs");
}

#[test]
fn a_replay_is_an_animated_png() {
    let shown = Session::after("%example oet5\n%solve --boxes 6").run("%plot replay x1 x2");
    let reader = png::Decoder::new(png(&shown)).read_info().unwrap();
    assert!(reader.info().animation_control.unwrap().num_frames > 2);
}

#[test]
fn awkward_searches_can_be_drawn() {
    for model in [
        "var x in [-1.7e308, 1.7e308]; residual x - 1; residual x - 3",
        "var x in [0.1, 0.1]; var y in [1e-300, 2e-300]; residual y - x",
        "var x, y in [0, 1]; term log(x - y)",
        "var x, y in [0, 1]; term x + y; constraint x >= 2",
    ] {
        let mut session = Session::after(&format!(
            "{}\n%solve --boxes 200",
            model.replace("; ", "\n")
        ));
        for plot in ["%plot", "%plot progress"] {
            assert!(png(&session.run(plot)).len() < 200_000, "{model}: {plot}");
        }
    }
}

#[test]
fn outputs_stay_small_with_many_rows() {
    let model = "var a, b in [-5, 5]\nresidual a + b*(i/20000) - sin(i) for i in 1..20000";
    let shown = Session::default().run(&format!(
        "{model}\n%solve --boxes 50\n%plot residuals\n%boxes"
    ));
    assert!(shown.text().len() < 8000 && png(&shown).len() < 200_000);
}

#[test]
fn a_wrong_plot_says_what_to_write() {
    let mut session = Session::after("%example cb2\n%solve");
    session.refuses("%plot progres", "did you mean `progress`");
    session.refuses("%plot boxes x1 y", "The unknowns are x1 and x2");
    session.refuses("%plot --zoom 2", "there is no minimizer 2");
    session.refuses("%plot x1 in [0, 1]", "`--range`");
}
