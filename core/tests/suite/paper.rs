//! The paper's schemes from end to end, their relaxation, and the paper's own figures.

use verimax_core::analysis::{self, Relaxation};
use verimax_core::{Budget, Interval, Model, Report, Scheme, Search, Settings, Status, examples};

const SCHEMES: [Scheme; 3] = [Scheme::Epigraph, Scheme::Squared, Scheme::Direct];

fn example(name: &str) -> Model {
    Model::parse(examples::source(name).unwrap()).unwrap()
}

fn solve(model: &Model, scheme: Scheme, boxes: u64) -> Report {
    let mut settings = Settings::default();
    (settings.scheme, settings.threads) = (scheme, 1);
    let mut search = Search::new(model.clone(), settings);
    search.advance(&Budget::boxes(boxes));
    search.report()
}

fn meet(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().zip(b).all(|(a, b)| !a.intersect(*b).is_empty())
}

/// Both enclose the same optimum, and `other` leaves room for each minimizer that `solved` lists.
fn assert_agrees(solved: &Report, other: &Report, context: &str) {
    assert!(
        solved.lower <= other.upper && other.lower <= solved.upper,
        "{context}"
    );
    for minimizer in &solved.minimizers {
        let covered = other
            .minimizers
            .iter()
            .any(|other| meet(&other.sides, &minimizer.sides));
        assert!(covered, "{context}");
    }
}

#[test]
fn every_scheme_solves_the_papers_small_problems() {
    for name in ["example1", "example4", "davidon2", "jaulin"] {
        let model = example(name);
        let expected = solve(&model, Scheme::Auto, 2000);
        for scheme in SCHEMES {
            let report = solve(&model, scheme, 2000);
            assert_eq!(report.status, Status::Solved, "{name}, {scheme}");
            assert_agrees(&expected, &report, &format!("{name}, {scheme}"));
        }
    }
}

#[test]
fn newton_on_a_reformulation_saves_boxes() {
    let [epigraph, squared, direct] =
        SCHEMES.map(|scheme| solve(&example("davidon2"), scheme, 2000).stats);
    assert!(epigraph.newton > 0 && squared.newton > 0);
    assert!(epigraph.boxes < direct.boxes && squared.boxes < direct.boxes);
}

#[test]
fn schemes_agree_on_random_fits_with_faces_kinks_and_constraints() {
    let mut rng = fastrand::Rng::with_seed(1);
    let shapes = [
        "a*exp(b*i/4)",
        "a/(3 + b*i/3)",
        "sin(a*i/2 + b)",
        "abs(a - i/3)*b",
        "sqrt(a*a + i)*b + a",
    ];
    let extras = [
        "",
        "constraint a*b <= 0.2",
        "term (a - 1)^2 + b",
        "constraint a^2 + b^2 >= 1",
    ];
    for (shape, extra) in shapes
        .iter()
        .flat_map(|shape| extras.map(|extra| (shape, extra)))
    {
        let mut tenths = |range| f64::from(rng.i8(range)) / 10.0;
        let text = format!(
            "var a in [{}, {}]\nvar b in [-1, {}]\ndata y = {:?}\nresidual {shape} - y[i] for i in 1..5\n{extra}",
            tenths(-20..0),
            tenths(10..20),
            tenths(0..20),
            [(); 5].map(|()| tenths(-5..20)),
        );
        let model = Model::parse(&text).unwrap();
        let expected = solve(&model, Scheme::Auto, 5000);
        assert_eq!(expected.status, Status::Solved, "{text}");
        for scheme in SCHEMES
            .into_iter()
            .filter(|scheme| scheme.applies_to(&model).is_ok())
        {
            let report = solve(&model, scheme, 500);
            assert!(
                expected.lower <= report.upper && report.lower <= expected.upper,
                "{scheme}\n{text}"
            );
            // At least one minimizer lies in a box of each answer.
            let mut pairs = expected
                .minimizers
                .iter()
                .flat_map(|a| report.minimizers.iter().map(move |b| (a, b)));
            assert!(
                pairs.any(|(a, b)| meet(&a.sides, &b.sides)),
                "{scheme}\n{text}"
            );
        }
    }
}

#[test]
fn squaring_is_refused_for_terms() {
    let reason = Scheme::Squared.applies_to(&example("cb2")).unwrap_err();
    assert!(reason.contains("sign"), "{reason}");
    assert!(Scheme::Epigraph.applies_to(&example("cb2")).is_ok());
    assert!(Scheme::Squared.applies_to(&example("bard")).is_ok());
}

fn relax(text: &str, scheme: Scheme) -> Result<Relaxation, String> {
    analysis::relax(&Model::parse(text).unwrap(), scheme, &|| false)
}

#[test]
fn the_relaxation_of_a_linear_model_is_exact() {
    for scheme in [Scheme::Epigraph, Scheme::Direct] {
        let relaxation = analysis::relax(&example("example1"), scheme, &|| false).unwrap();
        assert!(
            (1.0 - 1e-9..=1.0).contains(&relaxation.bound),
            "{relaxation:?}"
        );
        let point = relaxation.point.unwrap();
        assert!(point[0].abs() < 1e-6 && (point[1] - 3.0).abs() < 1e-6);
    }
}

#[test]
fn abs_has_the_right_secant() {
    // The secant that the paper prints, x/2 + 1/2, would give the bound -2 and cut off the minimum.
    let relaxation = relax("var x in [-1, 3]\nterm -abs(x)", Scheme::Direct).unwrap();
    assert_eq!(relaxation.variables[0].meaning, "abs(x)");
    for inequality in ["w1 >= x", "w1 >= -x", "w1 <= 0.5 x + 1.5", "v >= -w1"] {
        assert!(
            relaxation.inequalities.contains(&inequality.to_owned()),
            "{relaxation:?}"
        );
    }
    assert!((-3.0 - 1e-9..=-3.0).contains(&relaxation.bound));
}

#[test]
fn the_profile_lies_between_the_bound_and_the_objective() {
    for scheme in SCHEMES {
        let relaxation = relax(
            "var x in [-1, 2]\nresidual exp(x) - x^2 + 1\nresidual sin(3*x)/(x + 2)",
            scheme,
        )
        .unwrap();
        assert!(relaxation.profile.len() > 100);
        for [_, objective, relaxed] in relaxation.profile {
            assert!(
                relaxation.bound <= relaxed + 1e-8 && relaxed <= objective + 1e-8,
                "{scheme}"
            );
        }
    }
}

#[test]
fn a_relaxation_can_prove_that_there_is_no_candidate() {
    let text = "var v, y in [0, 1]\nterm v\nconstraint v + y <= 0.5\nconstraint v + y >= 0.6";
    let relaxation = relax(text, Scheme::Epigraph).unwrap();
    assert_eq!(relaxation.bound, f64::INFINITY);
    assert_eq!(relaxation.variables[0].name, "v'");
}

#[test]
fn a_pole_has_a_relaxation_only_if_it_is_bounded_below() {
    let reason = relax("var x in [-1, 1]\nterm 1/x", Scheme::Epigraph).unwrap_err();
    assert!(reason.contains("narrow the region"), "{reason}");
    let relaxation = relax(
        "var x in [-1, 1]\nresidual 1/x\nresidual x + 3",
        Scheme::Epigraph,
    )
    .unwrap();
    assert!((1.999..=2.0).contains(&relaxation.bound));
}

#[test]
fn the_papers_figures_belong_to_its_problems_and_regions() {
    let published = analysis::published(&example("davidon2")).unwrap();
    assert_eq!((published.xtol, published.sigma), (Some(1e-4), Some(5.0)));
    let boxes: Vec<_> = published
        .runs
        .iter()
        .map(|run| (run.scheme, run.boxes))
        .collect();
    assert_eq!(
        boxes,
        [
            (Scheme::Epigraph, 23),
            (Scheme::Squared, 34),
            (Scheme::Direct, 147)
        ]
    );
    assert!(
        !analysis::published(&example("oet6"))
            .unwrap()
            .is_same_problem
    );
    assert!(
        analysis::published(&example("davidon2").with_region("x1 in [0, 1]").unwrap()).is_none()
    );
    assert!(analysis::published(&example("pbc3")).is_none());
}
