//! After any steps, region changes, added rows and undos, a search agrees with a fresh one.

use fastrand::Rng;
use verimax_core::{Interval, Model, Report, Scheme, Sources};

use crate::planted::{Planted, seeds};
use crate::truth::{self, Faults, Truth, advance, has_ended, number, require, search};

/// A model that can be changed, with what is then known about it. Coordinates are in tenths.
trait Subject {
    /// A statement to add, which may also change what is known.
    fn addition(&self, rng: &mut Rng, state: &mut State) -> String;
    fn truth(&self, state: &State) -> Option<Truth>;
}

#[derive(Clone)]
struct State {
    region: Vec<[i32; 2]>,
    /// Lower bounds that constraints put on the unknowns, and the factor of the largest residual.
    floors: Vec<i32>,
    scale: i32,
}

impl State {
    fn new(region: Vec<[i32; 2]>) -> Self {
        Self {
            floors: vec![i32::MIN; region.len()],
            region,
            scale: 1,
        }
    }
}

impl Subject for Planted {
    fn addition(&self, rng: &mut Rng, _: &mut State) -> String {
        self.rows(rng, true)
    }

    fn truth(&self, state: &State) -> Option<Truth> {
        self.truth(&state.region)
    }
}

/// One residual, a sum of a double well in each unknown. Its minimizers are known in every box:
/// in each unknown they are among the two wells and the two ends.
struct Wells(Vec<[i32; 2]>);

impl Wells {
    fn model(&self) -> Model {
        let well =
            |(j, [p, q]): (usize, &[i32; 2])| format!(" + ((x{j} - {p}/10)*(x{j} - {q}/10))^2");
        let wells: String = self.0.iter().enumerate().map(well).collect();
        Model::parse(&format!(
            "var x0, x1 in [-2, 2]; let f = 0.3{wells}; residual f"
        ))
        .unwrap()
    }
}

impl Subject for Wells {
    fn addition(&self, rng: &mut Rng, state: &mut State) -> String {
        if rng.bool() {
            state.scale += 1;
            return format!("residual -{}*f", state.scale);
        }
        let (j, floor) = (rng.usize(..2), rng.i32(-20..=5));
        state.floors[j] = state.floors[j].max(floor);
        format!("constraint x{j} >= {floor}/10")
    }

    fn truth(&self, state: &State) -> Option<Truth> {
        let (mut total, mut minimizers) = (0, vec![Vec::new()]);
        for ((&[p, q], &[lo, hi]), &floor) in self.0.iter().zip(&state.region).zip(&state.floors) {
            let depth = |x: &i32| (i64::from(x - p) * i64::from(x - q)).pow(2);
            let feasible = lo.max(floor)..=hi;
            let least = feasible.clone().map(|x| depth(&x)).min()?;
            let best = feasible
                .filter(|x| depth(x) == least)
                .map(|x| number(format!("{x}/10")));
            minimizers = best
                .flat_map(|x| {
                    minimizers
                        .iter()
                        .map(move |head| [&head[..], &[x]].concat())
                })
                .collect();
            total += least;
        }
        Some(Truth {
            optimum: number(format!("{}*(0.3 + {total}/10^4)", state.scale)),
            minimizers,
        })
    }
}

/// A new side: shifted, grown, shrunk, pinned, or cut just short of the best point.
fn new_side(rng: &mut Rng, [lo, hi]: [i32; 2], best: Option<f64>) -> [i32; 2] {
    let best = best.map_or(lo, |x| (10.0 * x).round() as i32);
    let (near, far) = (rng.i32(1..=4), rng.i32(0..=15));
    match rng.u8(..7) {
        0 => [best + near, hi.max(best + near + far)],
        1 => [lo.min(best - near - far), best - near],
        2 => [lo - far, hi + near],
        3 => [
            lo.max(best - far).min(hi),
            hi.min(best + near).max(lo.max(best - far).min(hi)),
        ],
        4 => [rng.i32(lo..=hi); 2],
        5 => [lo - near, hi - near],
        _ => [-20, 20],
    }
}

/// Two sound reports of one model overlap, and each holds the minimizers that the other proves.
fn agree(first: &Report, second: &Report) -> Result<(), String> {
    require(
        first.lower <= second.upper && second.lower <= first.upper,
        "a fresh search has other bounds",
    )?;
    let meet =
        |a: &[Interval], b: &[Interval]| a.iter().zip(b).all(|(a, b)| !a.intersect(*b).is_empty());
    for (one, other) in [(first, second), (second, first)] {
        // A lone box with a proved minimizer holds the global one.
        if let [only] = &one.minimizers[..]
            && only.unique.is_some()
        {
            require(
                other
                    .minimizers
                    .iter()
                    .any(|cluster| meet(&cluster.sides, &only.sides)),
                "a fresh search has other minimizers",
            )?;
        }
    }
    Ok(())
}

struct Trial<'a> {
    subject: &'a dyn Subject,
    scheme: Scheme,
    /// The budget of a fresh search. If that ends, the changed one must within five times as many.
    boxes: u64,
    faults: &'a mut Faults,
}

impl Trial<'_> {
    fn run(&mut self, rng: &mut Rng, model: &Model, mut state: State) {
        let mut current = search(model, self.scheme, 1);
        let mut story = format!("{}: {}", self.scheme, model.source().replace('\n', "; "));
        let mut earlier = Vec::new();
        for _ in 0..rng.usize(4..12) {
            let before = (current.clone(), state.clone());
            story += &match rng.u8(..10) {
                0 => format!(" | step: {}", current.step().is_some()),
                1..=3 => {
                    let boxes = [2, 10, self.boxes][rng.usize(..3)];
                    format!(
                        " | {boxes} boxes: {}",
                        advance(&mut current, boxes).status.name()
                    )
                }
                4..=7 => {
                    let j = rng.usize(..state.region.len());
                    state.region[j] = new_side(
                        rng,
                        state.region[j],
                        current.report().best_point.map(|point| point[j]),
                    );
                    let change = format!(
                        "x{j} in [{}/10, {}/10]",
                        state.region[j][0], state.region[j][1]
                    );
                    current.retarget(current.model().with_region(&change).unwrap());
                    earlier.push(before);
                    format!(" | {change}")
                }
                8 => {
                    let rows = self.subject.addition(rng, &mut state);
                    current.retarget(current.model().extend(&rows, &Sources::new()).unwrap());
                    earlier.push(before);
                    format!(" | {rows}")
                }
                _ => {
                    (current, state) = earlier.pop().unwrap_or(before);
                    " | undo".into()
                }
            };
            self.check(&state, current.model(), &current.report(), &story);
        }

        let fresh = advance(&mut search(current.model(), self.scheme, 1), self.boxes);
        let report = advance(
            &mut current,
            if has_ended(&fresh) {
                5 * self.boxes
            } else {
                self.boxes
            },
        );
        story += " | solve";
        self.check(&state, current.model(), &report, &story);
        let ends = require(
            has_ended(&report) || !has_ended(&fresh),
            "only a fresh search ends",
        );
        self.faults
            .note(agree(&report, &fresh).and(ends), &report, || story);
    }

    fn check(&mut self, state: &State, model: &Model, report: &Report, story: &str) {
        let outcome = match self.subject.truth(state) {
            Some(truth) => truth.check(model, report),
            None => truth::check_claims(model, report),
        };
        self.faults.note(outcome, report, || story.into());
    }
}

/// The number of histories and the box budget, since a box costs the paper's schemes far more.
fn effort(scheme: Scheme) -> (u64, u64) {
    if scheme == Scheme::Auto {
        (120, 200)
    } else {
        (15, 60)
    }
}

#[test]
fn the_minimizers_are_found_on_new_faces_and_after_the_best_is_cut_off() {
    let mut faults = Faults::default();
    for &scheme in Scheme::ALL {
        let (count, boxes) = effort(scheme);
        for mut rng in seeds(count).map(Rng::with_seed) {
            let wells = Wells((0..2).map(|_| [rng.i32(-18..0), rng.i32(1..=25)]).collect());
            Trial {
                subject: &wells,
                scheme,
                boxes,
                faults: &mut faults,
            }
            .run(&mut rng, &wells.model(), State::new(vec![[-20, 20]; 2]));
        }
    }
    faults.assert_none();
}

#[test]
fn random_models_agree_with_a_fresh_search() {
    let mut faults = Faults::default();
    for &scheme in Scheme::ALL {
        let (count, boxes) = effort(scheme);
        for mut rng in seeds(count).map(Rng::with_seed) {
            let planted = Planted::new(&mut rng, true);
            let state = State::new(planted.region.clone());
            Trial {
                subject: &planted,
                scheme,
                boxes,
                faults: &mut faults,
            }
            .run(&mut rng, &planted.model, state);
        }
    }
    faults.assert_none();
}
