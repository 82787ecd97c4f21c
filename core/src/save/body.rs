//! The content, with each field's writer beside its reader.
//!
//! The writers name every field of what they write, so that a new field cannot be left out
//! unnoticed. What they write must not change without a new version.

use std::io;
use std::sync::Arc;

use dashu_ratio::RBig;

use super::frame::{Reader, Writer};
use super::{RestoreError, damaged};
use crate::arithmetic::Interval;
use crate::arithmetic::boxes::Sides;
use crate::arithmetic::constant::Constant;
use crate::model::Model;
use crate::outcome::{Progress, Stats, Test};
use crate::proof::ledger::{Cell, Claim, Entry, EntryId, Ledger, Record, Snapshot};
use crate::search::Search;
use crate::settings::Settings;

type Restored<T> = Result<T, RestoreError>;

const NO_PARENT: u32 = u32::MAX;

/// A test is saved as its place here.
const TESTS: [Test; 7] = [
    Test::Bound,
    Test::Infeasible,
    Test::Propagation,
    Test::Relaxation,
    Test::Curvature,
    Test::Newton,
    Test::Merged,
];

/// The earliest version that can hold a search, so that as many releases as possible can read it.
pub(super) fn version(search: &Search) -> u32 {
    let is_precise = search.ledger().is_precise();
    match search.model() {
        model if is_precise || model.has_intervals() => 3,
        model if model.is_in_first_format() => 1,
        _ => 2,
    }
}

pub(super) fn write(out: &mut Writer, search: &Search) -> io::Result<()> {
    let Snapshot {
        upper,
        best_point,
        best_box,
        best_exact,
        waiting,
        kept,
        parked,
        covered,
        record,
        stats,
    } = search.ledger().snapshot();
    out.text(&search.model().source())?;
    write_settings(out, search.settings())?;
    out.f64(upper)?;
    write_best(
        out,
        (
            best_point,
            best_box.filter(|_| version(search) > 1),
            best_exact,
        ),
    )?;
    for cells in [waiting, kept, parked] {
        out.list(cells.iter(), write_cell)?;
    }
    out.list(covered.iter(), |out, sides| write_box(out, sides))?;
    out.list(record.iter(), write_entry)?;
    write_stats(out, stats)?;
    out.list(search.history().iter().copied(), write_progress)
}

pub(super) fn read(mut reader: Reader) -> Restored<Search> {
    let input = &mut reader;
    let model =
        Model::parse(input.text()?).and_then(|model| model.check_complete().map(|()| model));
    let model =
        model.map_err(|error| damaged(format!("its model is refused: {}", error.message())))?;
    let settings = read_settings(input)?;
    let unknowns = model.variables().len();
    let upper = input.f64()?;
    let (best_point, best_box, best_exact) = read_best(input, unknowns)?;
    let snapshot = Snapshot {
        upper,
        best_point,
        best_box,
        best_exact,
        waiting: input.list(|input| read_cell(input, unknowns))?,
        kept: input.list(|input| read_cell(input, unknowns))?,
        parked: input.list(|input| read_cell(input, unknowns))?,
        covered: input.list(|input| read_box(input, unknowns))?,
        record: read_record(input, unknowns)?,
        stats: read_stats(input)?,
    };
    let history = input.list(read_progress)?;
    reader.end()?;
    let (ledger, waiting) = Ledger::restore(model, snapshot).map_err(damaged)?;
    Ok(Search::resume(ledger, waiting, settings, history))
}

/// The number of threads belongs to the machine, not to the search.
fn write_settings(out: &mut Writer, settings: &Settings) -> io::Result<()> {
    let Settings {
        scheme,
        rtol,
        atol,
        xtol,
        sigma,
        threads: _,
    } = *settings;
    out.text(scheme.name())?;
    [rtol, atol, xtol, sigma]
        .into_iter()
        .try_for_each(|number| out.f64(number))
}

fn read_settings(input: &mut Reader) -> Restored<Settings> {
    let settings = Settings {
        scheme: input.text()?.parse().map_err(RestoreError::Damaged)?,
        rtol: input.f64()?,
        atol: input.f64()?,
        xtol: input.f64()?,
        sigma: input.f64()?,
        ..Settings::default()
    };
    settings.validate().map_err(damaged)?;
    Ok(settings)
}

/// The best point, whether it is a candidate, a box that holds one, and that one in fractions.
type Best = (Option<(Vec<f64>, bool)>, Option<Sides>, Option<Arc<[RBig]>>);

fn write_best(out: &mut Writer, best: Best) -> io::Result<()> {
    let (code, point, sides) = match (best.0, best.1) {
        (None, _) => return out.u8(0),
        (Some((point, _)), _) if best.2.is_some() => (4, point, None),
        (Some((point, true)), _) => (1, point, None),
        (Some((point, false)), None) => (2, point, None),
        (Some((point, false)), sides) => (3, point, sides),
    };
    out.u8(code)?;
    point.into_iter().try_for_each(|x| out.f64(x))?;
    write_box(out, &sides.unwrap_or_default())?;
    let exact = best.2.unwrap_or_default();
    exact.iter().try_for_each(|x| out.text(&x.to_string()))
}

fn read_best(input: &mut Reader, unknowns: usize) -> Restored<Best> {
    let code = read_choice(input, &[0, 1, 2, 3, 4])?;
    if code == 0 {
        return Ok((None, None, None));
    }
    let point: Vec<f64> = (0..unknowns)
        .map(|_| input.f64())
        .collect::<Restored<_>>()?;
    let sides = match code {
        1 => Some(point.iter().copied().map(Interval::point).collect()),
        2 => None,
        4 => return read_exact(input, point),
        _ => Some(read_box(input, unknowns)?),
    };
    Ok((Some((point, code == 1)), sides, None))
}

fn read_exact(input: &mut Reader, point: Vec<f64>) -> Restored<Best> {
    let mut fraction = |_| {
        let text = input.text()?;
        let is_sound = text.len() <= 10_000 && !text.contains("/0");
        let number = is_sound.then(|| text.parse::<RBig>().ok()).flatten();
        number.ok_or_else(|| damaged("the best point is no list of fractions"))
    };
    let exact: Arc<[RBig]> = point.iter().map(&mut fraction).collect::<Restored<_>>()?;
    let sides: Sides = exact
        .iter()
        .map(|x| Constant::from(x.clone()).enclosure())
        .collect();
    let is_exact = sides.iter().all(|side| side.is_point());
    Ok((Some((point, is_exact)), Some(sides), Some(exact)))
}

fn write_cell(out: &mut Writer, cell: &Cell) -> io::Result<()> {
    let Cell {
        sides,
        lower,
        hint,
        parent,
        expanded,
    } = cell;
    write_box(out, sides)?;
    out.f64(*lower)?;
    out.f64(*hint)?;
    out.u32(parent.unwrap_or(NO_PARENT))?;
    out.u8(u8::from(*expanded))
}

fn read_cell(input: &mut Reader, unknowns: usize) -> Restored<Cell> {
    Ok(Cell {
        sides: read_box(input, unknowns)?,
        lower: input.f64()?,
        hint: input.f64()?,
        parent: read_parent(input)?,
        expanded: read_choice(input, &[false, true])?,
    })
}

fn write_entry(out: &mut Writer, (entry, sides): (&Entry, &[Interval])) -> io::Result<()> {
    let Entry {
        parent,
        claim,
        test,
        step,
    } = *entry;
    let (kind, level) = match claim {
        Claim::Above(level) => (0, level),
        Claim::AboveOrNotCritical(level) => (1, level),
        Claim::Moved => (2, f64::INFINITY),
    };
    let test = TESTS.iter().position(|&known| known == test);
    write_box(out, sides)?;
    out.f64(level)?;
    out.u8(kind)?;
    out.u8(test.expect("every test has a place") as u8)?;
    out.u32(parent.unwrap_or(NO_PARENT))?;
    out.u64(step)
}

fn read_record(input: &mut Reader, unknowns: usize) -> Restored<Record> {
    let mut record = Record::new(unknowns);
    for _ in 0..input.length()? {
        let (sides, level) = (read_box(input, unknowns)?, input.f64()?);
        let claims = [
            Claim::Above(level),
            Claim::AboveOrNotCritical(level),
            Claim::Moved,
        ];
        let entry = Entry {
            claim: read_choice(input, &claims)?,
            test: read_choice(input, &TESTS)?,
            parent: read_parent(input)?,
            step: read_count(input)?,
        };
        record.push(entry, &sides);
    }
    Ok(record)
}

fn write_progress(out: &mut Writer, progress: Progress) -> io::Result<()> {
    let Progress {
        lower,
        upper,
        open,
        stats,
    } = progress;
    out.f64(lower)?;
    out.f64(upper)?;
    out.u64(open as u64)?;
    write_stats(out, stats)
}

fn read_progress(input: &mut Reader) -> Restored<Progress> {
    Ok(Progress {
        lower: input.f64()?,
        upper: input.f64()?,
        open: read_count(input)? as usize,
        stats: read_stats(input)?,
    })
}

fn write_stats(out: &mut Writer, stats: Stats) -> io::Result<()> {
    let Stats {
        boxes,
        newton,
        lp,
        propagation,
        local,
        seconds,
        lp_failures: _,
    } = stats;
    [boxes, newton, lp, propagation, local]
        .into_iter()
        .try_for_each(|count| out.u64(count))?;
    out.f64(seconds)
}

fn read_stats(input: &mut Reader) -> Restored<Stats> {
    let stats = Stats {
        lp_failures: 0,
        boxes: read_count(input)?,
        newton: read_count(input)?,
        lp: read_count(input)?,
        propagation: read_count(input)?,
        local: read_count(input)?,
        seconds: input.f64()?,
    };
    let possible = (0.0..f64::INFINITY).contains(&stats.seconds);
    possible
        .then_some(stats)
        .ok_or_else(|| damaged("a time is out of range"))
}

fn write_box(out: &mut Writer, sides: &[Interval]) -> io::Result<()> {
    sides
        .iter()
        .flat_map(|side| [side.lo, side.hi])
        .try_for_each(|end| out.f64(end))
}

/// The ends are checked later, with the rest of the snapshot.
fn read_box(input: &mut Reader, unknowns: usize) -> Restored<Box<[Interval]>> {
    let mut sides = Vec::with_capacity(unknowns);
    for _ in 0..unknowns {
        sides.push(Interval {
            lo: input.f64()?,
            hi: input.f64()?,
        });
    }
    Ok(sides.into())
}

fn read_parent(input: &mut Reader) -> Restored<Option<EntryId>> {
    Ok(Some(input.u32()?).filter(|&parent| parent != NO_PARENT))
}

/// A count that has room to grow.
fn read_count(input: &mut Reader) -> Restored<u64> {
    let count = Some(input.u64()?).filter(|&count| count < 1 << 56);
    count.ok_or_else(|| damaged("a count is out of range"))
}

fn read_choice<T: Copy>(input: &mut Reader, choices: &[T]) -> Restored<T> {
    let choice = choices.get(usize::from(input.u8()?)).copied();
    choice.ok_or_else(|| damaged("a code is unknown"))
}
