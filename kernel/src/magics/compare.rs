//! `%compare`: every scheme on one model, in the table of Kearfott et al.

use clap::Args;
use verimax_core::analysis::{self, Published};
use verimax_core::{Model, Report, Role, Scheme, Search, Settings, Status};

use super::{Call, Context, Magic, options_of};
use crate::format::{Document, Table, Text, number, proved};
use crate::frontend::{CellError, Display};
use crate::render::model::count;
use crate::run::options::SearchOptions;

pub const MAGIC: Magic = Magic {
    name: "%compare",
    usage: "[--as-published] [OPTIONS]",
    summary: "Solves the model afresh with every scheme that applies, and compares their effort.",
    details: "The columns are those of Kearfott et al.: CPU seconds, boxes, and how often interval \
        Newton (IN), the linear relaxation (LP), constraint propagation (CP) and the local solver \
        (AS) succeeded. For a built-in problem, their published time and boxes stand beside them.\n\n\
        It takes the options of `%solve`. Budgets are for each scheme, and unless you say otherwise \
        each gets one thread and 5 seconds. `--scheme` runs that one alone. Your own search is not \
        touched.",
    examples: &[
        "%compare",
        "%compare --as-published --seconds 2",
        "%compare --xtol 1e-4 --sigma 5",
    ],
    options: Some(options_of::<CompareOptions>),
    run,
    ..Magic::BLANK
};

const SECONDS_EACH: f64 = 5.0;

#[derive(Args)]
struct CompareOptions {
    /// Take --xtol and --sigma from the published run of this built-in problem
    #[arg(long)]
    as_published: bool,
    #[command(flatten)]
    solve: SearchOptions,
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
    let options: CompareOptions = call.options()?;
    let model = cx.state.current_search()?.model().clone();
    let published = analysis::published(&model);
    let settings = settings(&options, published.as_ref())?;
    let mut budget = options.solve.budget(cx.interrupt);
    if budget.boxes.is_none() {
        budget.seconds.get_or_insert(SECONDS_EACH);
    }
    let schemes = match &options.solve.scheme {
        Some(scheme) => {
            check(*scheme, &model).map_err(CellError::usage)?;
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
    let is_live = cx.out.shows_live_pictures();
    let shown = is_live.then(|| cx.out.live(Display::text("")));
    for &scheme in schemes {
        if let Err(reason) = check(scheme, &comparison.model) {
            comparison.refusals.push(reason);
            comparison.refusals.dedup();
        } else if !cx.interrupted() {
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
            let seconds = spent.unwrap_or(report.stats.seconds);
            comparison.runs.push((scheme, seconds, report));
        }
    }
    match shown {
        Some(shown) => cx.out.update(shown, comparison.display(None)),
        None => cx.show(comparison.display(None)),
    }
    Ok(())
}

/// A search would set the scheme aside, and its figures would be those of `auto`.
fn check(scheme: Scheme, model: &Model) -> Result<(), String> {
    match model.has_intervals() && scheme != Scheme::Auto {
        true => Err(
            "the paper's schemes need finitely many rows, so only `auto` runs over \
            intervals. To compare them, sample the interval: `f(i/100) for i in 0..100`"
                .into(),
        ),
        false => scheme.applies_to(model),
    }
}

fn settings(
    options: &CompareOptions,
    published: Option<&Published>,
) -> Result<Settings, CellError> {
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
    options.solve.settings(&base).map_err(CellError::usage)
}

impl Comparison {
    fn display(&self, running: Option<Scheme>) -> Display {
        let mut head = vec!["Scheme", "CPU", "Boxes", "IN", "LP", "CP", "AS"];
        let paper = self.published.as_ref();
        let paper = paper.filter(|published| !published.runs.is_empty());
        if paper.is_some() {
            head.extend(["Paper's CPU", "Paper's boxes"]);
        }
        let figures = 1..head.len();
        head.extend(["Status", "Optimum"]);
        let mut table = Table::new(head).right(figures);
        for (scheme, seconds, report) in &self.runs {
            let stats = report.stats;
            let successes = [stats.newton, stats.lp, stats.propagation, stats.local];
            let mut cells = vec![self.label(*scheme), format!("{seconds:.3}")];
            cells.push(number::grouped(stats.boxes));
            cells.extend(successes.map(number::grouped));
            cells.extend(paper.iter().flat_map(|paper| figures_of(paper, *scheme)));
            cells.push(report.status.name().into());
            cells.push(match report.status {
                Status::Empty => "none".into(),
                _ => proved::bounds_to(report.lower, report.upper, 8),
            });
            table.row(cells);
        }

        let mut document = Document::new();
        if !self.runs.is_empty() {
            document.table(&table);
        }
        if let Some(scheme) = running {
            let words = Text::from("Running ").code(scheme.name()).plain("…");
            return document.paragraph(words).finish();
        }
        for reason in &self.refusals {
            document.note(Text::marked(&format!("Left out: {reason}.")));
        }
        document.note(self.legend()).finish()
    }

    /// The scheme's name, with the number of the paper's reformulation.
    fn label(&self, scheme: Scheme) -> String {
        let has_terms = count(&self.model, Role::Term) > 0;
        match scheme {
            Scheme::Epigraph if has_terms => format!("{scheme} (7)"),
            Scheme::Epigraph => format!("{scheme} (5)"),
            Scheme::Squared => format!("{scheme} (6)"),
            _ => scheme.to_string(),
        }
    }

    fn legend(&self) -> String {
        let tolerances = |xtol, sigma| {
            let [xtol, sigma] = [xtol, sigma].map(number::exact);
            format!("xtol {xtol} and sigma {sigma}")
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

/// The paper's time and boxes for a scheme.
fn figures_of(paper: &Published, scheme: Scheme) -> [String; 2] {
    let run = paper.runs.iter().find(|run| run.scheme == scheme);
    run.map_or_else(Default::default, |run| {
        let sign = if run.is_finished { "" } else { "≥ " };
        let figures = [run.seconds.to_string(), number::grouped(run.boxes)];
        figures.map(|figure| format!("{sign}{figure}"))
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
