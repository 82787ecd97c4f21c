//! Saved searches, and parts that travel as bytes.

use verimax_core::{
    Budget, Fate, Model, Part, Report, RestoreError, Scheme, Search, Settings, Status, examples,
};

/// Written by the first release, and never to be written again: jaulin under `epigraph` at `rtol`
/// 1e-7, after 8 boxes, a change of region to `k1 in [-1, -0.5]` and 2 more boxes.
const VERSION_1: &[u8] = include_bytes!("version-1.vmx");

fn begin(source: &str, scheme: Scheme) -> Search {
    let mut settings = Settings::default();
    (settings.scheme, settings.threads) = (scheme, 1);
    Search::new(Model::parse(source).unwrap(), settings)
}

fn example(name: &str, boxes: u64) -> Search {
    let mut search = begin(examples::source(name).unwrap(), Scheme::Auto);
    search.advance(&Budget::boxes(boxes));
    search
}

/// A model with 81 minimizers, so that any solver needs many boxes and a lost one shows.
fn waves(boxes: u64) -> Search {
    let source = "var x, y in [0, 30]\nterm sin(x)*cos(x) + sin(y)*cos(y)";
    let mut search = begin(source, Scheme::Auto);
    search.advance(&Budget::boxes(boxes));
    search
}

fn bytes(search: &Search) -> Vec<u8> {
    let mut bytes = Vec::new();
    search.write_to(&mut bytes).unwrap();
    bytes
}

fn restored(search: &Search) -> Search {
    let mut copy = Search::from_bytes(&bytes(search)).unwrap();
    copy.set_settings(search.settings().clone());
    copy
}

fn finished(mut search: Search) -> Report {
    search.advance(&Budget::default());
    search.report()
}

/// Two finished searches of one problem have overlapping bounds and the same minimizers.
fn assert_agree(first: &Report, second: &Report) {
    assert_eq!(first.status, second.status);
    assert!(
        first.lower <= second.upper && second.lower <= first.upper,
        "{first:?}\n{second:?}"
    );
    assert_eq!(first.minimizers.len(), second.minimizers.len());
    for one in &first.minimizers {
        let meets = |other: &verimax_core::Minimizer| {
            one.sides
                .iter()
                .zip(&other.sides)
                .all(|(a, b)| a.lo() <= b.hi() && b.lo() <= a.hi())
        };
        assert!(second.minimizers.iter().any(meets), "{first:?}\n{second:?}");
    }
}

/// Every piece, discarded or remaining, with its doubles as bits.
fn pieces(search: &Search) -> Vec<String> {
    let mut pieces = Vec::new();
    search.pieces(usize::MAX, |piece| {
        let ends: Vec<_> = piece
            .sides
            .iter()
            .map(|side| [side.lo(), side.hi()].map(f64::to_bits))
            .collect();
        pieces.push(format!("{ends:?} {:?} {}", piece.test, piece.born));
    });
    pieces.sort();
    pieces
}

#[test]
fn every_example_comes_back_with_its_bounds() {
    for name in examples::names() {
        let search = example(name, 2);
        let copy = restored(&search);
        assert_eq!(copy.model().source(), search.model().source(), "{name}");
        assert_eq!(copy.model().region(), search.model().region(), "{name}");
        let (before, after) = (search.progress(), copy.progress());
        assert_eq!(
            (after.lower, after.upper, after.stats),
            (before.lower, before.upper, before.stats)
        );
        assert_eq!(copy.best_point(), search.best_point(), "{name}");
        assert_eq!(copy.history(), search.history(), "{name}");
    }
}

#[test]
fn every_double_of_every_box_comes_back() {
    let search = waves(60);
    assert!(pieces(&search).len() > 60);
    assert_eq!(pieces(&restored(&search)), pieces(&search));
}

#[test]
fn settings_come_back_but_threads_do_not() {
    let mut search = example("jaulin", 0);
    let mut settings = search.settings().clone();
    (settings.scheme, settings.rtol, settings.atol) = (Scheme::Direct, 1.0 / 3.0, 5e-324);
    (settings.xtol, settings.sigma) = (0.1, 7.0);
    search.set_settings(settings.clone());
    settings.threads = Settings::default().threads;
    assert_eq!(
        *Search::from_bytes(&bytes(&search)).unwrap().settings(),
        settings
    );
}

#[test]
fn stopping_saving_and_resuming_agrees_with_an_unbroken_run() {
    let mut random = fastrand::Rng::with_seed(8);
    let auto = ["jaulin", "bard", "wong1"].map(|name| (name, Scheme::Auto));
    let others = Scheme::ALL.iter().map(|&scheme| ("example1", scheme));
    for (name, scheme) in auto.into_iter().chain(others) {
        let mut search = begin(examples::source(name).unwrap(), scheme);
        let unbroken = finished(search.clone());
        let most = 1 + unbroken.stats.boxes / 4;
        while matches!(
            search.advance(&Budget::boxes(random.u64(1..=most))),
            Status::Stopped(_)
        ) {
            search = restored(&search);
        }
        assert_agree(&search.report(), &unbroken);
    }
}

#[test]
fn a_finished_search_comes_back_finished() {
    let cases = [
        (
            "var x in [-3, 3]\nresidual x^2 - 4\nresidual x + 1",
            Status::Solved,
        ),
        ("var x in [0, 1]\nterm x\nconstraint x >= 2", Status::Empty),
        ("var x, y in [0, 1]\nterm log(x - y)", Status::Unresolved),
        (
            "var x in [0, 1]\nterm x\nconstraint x >= 0.1\nconstraint x <= 0.1",
            Status::Solved,
        ),
    ];
    for (source, status) in cases {
        let mut search = begin(source, Scheme::Auto);
        assert_eq!(search.advance(&Budget::default()), status, "{source}");
        let (before, after) = (search.report(), restored(&search).report());
        assert_agree(&after, &before);
        assert_eq!(after.best_point, before.best_point);
    }
}

#[test]
fn the_record_for_what_if_changes_comes_back() {
    let mut search = waves(100);
    let whole = search.model().clone();
    search.retarget(whole.with_region("x in [0, 20]").unwrap());
    for region in ["x in [3, 5]", "x in [0, 30]", "y in [-3, 30]"] {
        let model = whole.with_region(region).unwrap();
        let (mut original, mut copy) = (search.clone(), restored(&search));
        assert_eq!(
            copy.retarget(model.clone()),
            original.retarget(model.clone())
        );
        assert_eq!(pieces(&copy), pieces(&original), "{region}");
        copy.set_settings(Settings::default());
        assert_agree(&finished(copy), &verimax_core::solve(&model));
    }
}

#[test]
fn a_file_of_version_1_opens_and_goes_on() {
    let mut search = Search::from_bytes(VERSION_1).unwrap();
    assert_eq!(search.model().variables(), ["a1", "k1", "a2", "k2"]);
    assert_eq!(search.settings().rtol, 1e-7);
    let progress = search.progress();
    assert_eq!(progress.stats.boxes, 10);
    assert!(progress.open > 0);
    assert_eq!([progress.lower, progress.upper], [0.0, 0.06565856016659577]);
    assert!(matches!(
        search.fate(&[60.0, -0.5, 60.0, 0.0]),
        Fate::Discarded { .. }
    ));

    // It was saved after the region had lost one of its two minimizers.
    search.set_settings(Settings::default());
    let mut grown = search.clone();
    grown.retarget(search.model().with_region("k1 in [-1, 0]").unwrap());
    assert_agree(&finished(grown), &finished(example("jaulin", 0)));
    assert_eq!(finished(search).minimizers.len(), 1);
}

#[test]
fn every_cut_is_refused_as_such() {
    for length in 1..VERSION_1.len() {
        assert_eq!(
            Search::from_bytes(&VERSION_1[..length]).unwrap_err(),
            RestoreError::Cut
        );
    }
}

#[test]
fn a_change_to_any_byte_is_refused() {
    let mut changed = VERSION_1.to_vec();
    for index in 0..changed.len() {
        changed[index] ^= 1 << (index % 8);
        assert!(Search::from_bytes(&changed).is_err(), "byte {index}");
        changed[index] = VERSION_1[index];
    }
}

#[test]
fn newer_and_foreign_files_are_named_as_such() {
    let mut newer = VERSION_1.to_vec();
    newer[8] = 4;
    assert_eq!(
        Search::from_bytes(&newer).unwrap_err(),
        RestoreError::Newer(4)
    );
    let part = waves(9).split(1)[0].to_bytes();
    for other in [
        &b""[..],
        b"var x in [0, 1]\nterm x",
        b"\x89PNG\r\n\x1a\n",
        &part,
    ] {
        assert_eq!(
            Search::from_bytes(other).unwrap_err(),
            RestoreError::NotSaved
        );
    }
}

/// A program other than ours may write nonsense under a correct checksum.
#[test]
fn nonsense_with_a_correct_checksum_causes_no_panic() {
    let mut random = fastrand::Rng::with_seed(1);
    let (end, mut refused) = (VERSION_1.len() - 12, 0);
    for _ in 0..400 {
        let mut changed = VERSION_1.to_vec();
        let start = random.usize(12..end - 8);
        changed[start..][..random.usize(1..=8)].fill([0, 0x7f, 0xff][random.usize(..3)]);
        let checksum = crc32fast::hash(&changed[..end]);
        changed[end + 8..].copy_from_slice(&checksum.to_le_bytes());
        match Search::from_bytes(&changed) {
            Ok(mut search) => drop(search.advance(&Budget::boxes(3))),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 100, "only {refused} were refused");
}

fn travelled(part: &Part, budget: &Budget) -> Part {
    let mut part = Part::from_bytes(&part.to_bytes()).unwrap();
    part.advance(budget);
    Part::from_bytes(&part.to_bytes()).unwrap()
}

#[test]
fn parts_that_travel_or_stay_behind_agree_with_one_machine() {
    let mut random = fastrand::Rng::with_seed(2);
    for mut search in [waves(8), example("jaulin", 2), example("bard", 2)] {
        let alone = finished(search.clone());
        loop {
            let mut parts = search.split(random.usize(1..6));
            if parts.is_empty() {
                break;
            }
            for part in parts
                .iter_mut()
                .filter(|_| random.u8(..4) > 0)
                .collect::<Vec<_>>()
            {
                *part = travelled(
                    part,
                    &Budget::boxes(random.u64(0..=alone.stats.boxes / 8 + 1)),
                );
            }
            random.shuffle(&mut parts);
            search.merge(parts, 0.0).unwrap();
        }
        assert_agree(&finished(restored(&search)), &alone);

        let model = search
            .model()
            .with_region(&format!("{} in [0.5, 1]", search.model().variables()[0]));
        search.retarget(model.unwrap());
        let fresh = Search::new(search.model().clone(), search.settings().clone());
        assert_agree(&finished(search), &finished(fresh));
    }
}

#[test]
fn a_merge_refuses_lost_repeated_and_foreign_parts() {
    let mut search = waves(40);
    let mut moved = search.clone();
    moved.retarget(search.model().with_region("x in [0, 31]").unwrap());
    let back = |search: &Search| -> Vec<Part> {
        search
            .split(2)
            .iter()
            .map(|part| travelled(part, &Budget::boxes(5)))
            .collect()
    };
    let (ours, earlier, foreign) = (back(&search), back(&waves(30)), back(&moved));
    let before = bytes(&search);
    for others in [&[][..], &ours[..1], &earlier[1..], &foreign[1..], &ours[..]] {
        assert!(search.merge([&ours[..1], others].concat(), 0.0).is_err());
        assert_eq!(bytes(&search), before);
    }
    let pole = Model::parse("var x in [0, 1]\nterm log(x)").unwrap();
    let mut stuck = Search::new(pole, Settings::default()).split(1);
    stuck[0].advance(&Budget::default());
    let wider = Model::parse("var x, y in [0, 1]\nterm y^2 + sin(9*x)").unwrap();
    let mut wider = Search::new(wider, Settings::default());
    assert!(wider.merge(stuck, 0.0).is_err());

    search.merge(ours.clone(), 0.0).unwrap();
    assert!(
        search.merge(ours, 0.0).is_err(),
        "the same parts were merged twice"
    );
}
