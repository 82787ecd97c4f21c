//! `%compare`: every scheme on one model, in the paper's table.

use std::sync::atomic::Ordering;

use clap::Args;
use verimax_core::analysis::{self, Published};
use verimax_core::{Model, Report, Role, Scheme, Search, Settings, Status};

use super::{Call, Context, Magic, options_of};
use crate::options::SolveOptions;
use crate::output::{CellError, Display};
use crate::render::{Document, Table, Text, number};

pub const MAGIC: Magic = Magic {
    name: "%compare",
    usage: "[--as-published] [OPTIONS]",
    summary: "Solves the model afresh with every scheme that applies, and shows the paper's table.",
    details: "The columns are those of Kearfott et al.: CPU seconds, boxes, and how often interval \
        Newton (IN), the linear relaxation (LP), constraint propagation (CP) and the local solver \
        (AS) succeeded. For a built-in problem, the paper's own time and boxes stand beside them.\n\n\
        It takes the options of `%solve`. Budgets are for each scheme, and unless you say otherwise \
        each gets one thread and 5 seconds. `--scheme` runs that one alone. Your own search is not \
        touched.",
    examples: &[
        "%compare",
        "%compare --as-published --seconds 2",
        "%compare --xtol 1e-4 --sigma 5",
    ],
    options: Some(options_of::<Options>),
    check: |call| call.options::<Options>().map(drop),
    run,
    ..Magic::BLANK
};

const SECONDS_EACH: f64 = 5.0;

#[derive(Args)]
struct Options {
    /// Take --xtol and --sigma from the paper's run of this built-in problem
    #[arg(long)]
    as_published: bool,
    #[command(flatten)]
    solve: SolveOptions,
}

struct Comparison {
    model: Model,
    settings: Settings,
    published: Option<Published>,
    /// Each scheme that has run, with its CPU seconds.
    runs: Vec<(Scheme, f64, Report)>,
    /// Why a scheme was left out.
    refusals: Vec<String>,
}

fn run(cx: &mut Context, call: &Call) -> Result<(), CellError> {
    let options: Options = call.options()?;
    let model = cx.state.current_search()?.model().clone();
    let published = analysis::published(&model);
    let settings = settings(&options, published.as_ref())?;
    let mut budget = options.solve.budget(cx.interrupt);
    if budget.boxes.is_none() {
        budget.seconds.get_or_insert(SECONDS_EACH);
    }
    let schemes = match &options.solve.scheme {
        Some(scheme) => {
            scheme.applies_to(&model).map_err(CellError::usage)?;
            std::slice::from_ref(scheme)
        }
        None => Scheme::ALL,
    };

    let mut comparison = Comparison {
        model,
        settings,
        published,
        runs: Vec::new(),
        refusals: Vec::new(),
    };
    let shown = cx
        .out
        .shows_live_pictures()
        .then(|| cx.out.live(Display::text("")));
    for &scheme in schemes {
        if let Err(reason) = scheme.applies_to(&comparison.model) {
            comparison.refusals.push(reason);
        } else if !cx.interrupt.load(Ordering::Relaxed) {
            if let Some(shown) = shown {
                cx.out.update(shown, comparison.display(Some(scheme)));
            }
            let mut settings = comparison.settings.clone();
            settings.scheme = scheme;
            let start = cpu_seconds();
            let mut search = Search::new(comparison.model.clone(), settings);
            search.advance(&budget);
            let spent = cpu_seconds().zip(start).map(|(end, start)| end - start);
            let report = search.report();
            comparison
                .runs
                .push((scheme, spent.unwrap_or(report.stats.seconds), report));
        }
    }
    match shown {
        Some(shown) => cx.out.update(shown, comparison.display(None)),
        None => cx.show(comparison.display(None)),
    }
    Ok(())
}

fn settings(options: &Options, published: Option<&Published>) -> Result<Settings, CellError> {
    let mut base = Settings::default();
    base.threads = 1;
    if options.as_published {
        let published = published.ok_or_else(|| {
            CellError::usage(
                "`--as-published` needs a built-in problem that the paper reports on, with its \
                 region unchanged, such as `%example davidon2`",
            )
        })?;
        base.xtol = published.xtol.unwrap_or(base.xtol);
        base.sigma = published.sigma.unwrap_or(base.sigma);
    }
    let settings = options.solve.settings(&base);
    settings.validate().map_err(CellError::usage)?;
    Ok(settings)
}

impl Comparison {
    fn display(&self, running: Option<Scheme>) -> Display {
        let mut head = vec!["Scheme", "CPU", "Boxes", "IN", "LP", "CP", "AS"];
        let paper = self
            .published
            .as_ref()
            .filter(|published| !published.runs.is_empty());
        head.extend(
            paper
                .into_iter()
                .flat_map(|_| ["Paper's CPU", "Paper's boxes"]),
        );
        let figures = 1..head.len();
        head.extend(["Status", "Optimum"]);
        let mut table = Table::new(head).right(figures);
        for (scheme, seconds, report) in &self.runs {
            let stats = report.stats;
            let mut cells = vec![self.label(*scheme), format!("{seconds:.3}")];
            cells.extend(
                [
                    stats.boxes,
                    stats.newton,
                    stats.lp,
                    stats.propagation,
                    stats.local,
                ]
                .map(number::grouped),
            );
            cells.extend(
                paper
                    .into_iter()
                    .flat_map(|paper| figures_of(paper, *scheme)),
            );
            cells.push(report.status.name().into());
            cells.push(optimum(report));
            table.row(cells);
        }

        let mut document = Document::new();
        if !self.runs.is_empty() {
            document.table(&table);
        }
        if let Some(scheme) = running {
            return document
                .paragraph(Text::new().plain("Running ").code(scheme.name()).plain("…"))
                .finish();
        }
        for reason in &self.refusals {
            document.note(Text::marked(&format!("Left out: {reason}.")));
        }
        document.note(self.legend()).finish()
    }

    /// The scheme's name, with the number of the paper's reformulation.
    fn label(&self, scheme: Scheme) -> String {
        let has_terms = (0..self.model.rows()).any(|row| self.model.role(row) == Role::Term);
        match scheme {
            Scheme::Epigraph if has_terms => format!("{scheme} (7)"),
            Scheme::Epigraph => format!("{scheme} (5)"),
            Scheme::Squared => format!("{scheme} (6)"),
            _ => scheme.to_string(),
        }
    }

    fn legend(&self) -> String {
        let tolerances = |xtol, sigma| {
            format!(
                "xtol {} and sigma {}",
                number::exact(xtol),
                number::exact(sigma)
            )
        };
        let mut legend = format!(
            "CPU is in seconds, with {}. IN, LP and CP count the times that interval Newton, the linear \
             relaxation and constraint propagation narrowed or discarded a box, and AS the successes \
             of the local solver.",
            tolerances(self.settings.xtol, self.settings.sigma)
        );
        let Some(paper) = &self.published else {
            return legend;
        };
        if paper.runs.is_empty() {
            return legend + " The paper gives no figures for this problem.";
        }
        legend += " The paper ran GlobSol on a 2.5 GHz Core 2 Duo";
        if let Some((xtol, sigma)) = paper.xtol.zip(paper.sigma) {
            legend += &format!(", with {}", tolerances(xtol, sigma));
        }
        legend.push('.');
        if !paper.is_same_problem {
            legend +=
                " Its optimum is not this model's, so it must have solved a different problem.";
        }
        legend
    }
}

fn optimum(report: &Report) -> String {
    if report.status == Status::Empty {
        "none".into()
    } else {
        let (lower, upper) = (
            number::below(report.lower, 8),
            number::above(report.upper, 8),
        );
        format!("[{lower}, {upper}]")
    }
}

/// The paper's time and boxes for a scheme.
fn figures_of(paper: &Published, scheme: Scheme) -> [String; 2] {
    let run = paper.runs.iter().find(|run| run.scheme == scheme);
    run.map_or_else(Default::default, |run| {
        let sign = if run.is_finished { "" } else { "≥ " };
        [
            format!("{sign}{}", run.seconds),
            format!("{sign}{}", number::grouped(run.boxes)),
        ]
    })
}

/// The CPU time of this process so far, where the system tells it.
fn cpu_seconds() -> Option<f64> {
    #[cfg(unix)]
    {
        let mut time = libc::timespec {
            tv_sec: 0,
            tv_nsec: 0,
        };
        // SAFETY: the call only writes to `time`, which is valid.
        if unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) } == 0 {
            return Some(time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9);
        }
    }
    None
}
