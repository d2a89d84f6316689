//! `coppice conform`

use crate::arguments::{LanguageArgs, LimitArgs};
use crate::progress::Progress;
use crate::report::{self, Status, usage};
use crate::testing::{ImplementationArgs, spare_inputs};
use crate::{console, files};
use coppice_conformance::report::Report;
use coppice_conformance::suite::{self, Case};
use coppice_conformance::{Adapter, Runner, Sample, Spec};
use coppice_engine::{Failure, Reader};
use std::path::{Path, PathBuf};

/// Run suites of cases on the reference, or on another implementation
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coppice conform --lang apl --command './my-apl {}' --junit results.xml
  coppice conform --impl racket --only for/
  coppice conform --spec my-language my-suite.toml --coverage --mutate")]
pub struct Args {
    /// Files or folders of cases, or names of languages [default: the built-in suites]
    #[arg(value_name = "SUITE", value_hint = clap::ValueHint::AnyPath)]
    suites: Vec<PathBuf>,
    #[command(flatten)]
    language: LanguageArgs,
    #[command(flatten)]
    implementation: ImplementationArgs,
    /// Only the cases whose `suite:name` holds this text; may be repeated
    #[arg(long, visible_alias = "filter", value_name = "TEXT")]
    only: Vec<String>,
    /// Only the Ith of N equal shares of the cases, counted from 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    #[command(flatten)]
    measures: MeasureArgs,
    #[command(flatten)]
    reports: ReportArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("measure").multiple(true).conflicts_with_all(["adapter", "command"]))]
struct MeasureArgs {
    /// List the productions and equations that no case fires
    #[arg(long, group = "measure", help_heading = "Measuring a suite")]
    coverage: bool,
    /// Make small changes to the definition, and list those that no case notices
    #[arg(long, group = "measure", help_heading = "Measuring a suite")]
    mutate: bool,
    /// Change only rules whose name, or whose file's, holds this text; may be repeated
    #[arg(long, value_name = "TEXT", requires = "mutate", help_heading = "Measuring a suite")]
    within: Vec<String>,
    /// Try only this many changes, drawn at random
    #[arg(long, value_name = "N", requires = "mutate", help_heading = "Measuring a suite")]
    sample: Option<std::num::NonZeroUsize>,
    /// The seed of that draw
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Measuring a suite")]
    seed: u64,
    /// Fail if a figure is below this
    #[arg(long, value_name = "PERCENT", requires = "measure", help_heading = "Measuring a suite")]
    require: Option<f64>,
}

#[derive(clap::Args)]
struct ReportArgs {
    /// Show the table of chapters always, and known, excused and skipped cases too
    #[arg(short, long, help_heading = "Reports")]
    verbose: bool,
    /// Report as JSON
    #[arg(long, help_heading = "Reports")]
    json: bool,
    /// Report as an adapter's [known] table, with every case that fails
    #[arg(long, conflicts_with = "json", help_heading = "Reports")]
    list_known: bool,
    /// Also write the report as JUnit XML
    #[arg(long, value_name = "FILE", help_heading = "Reports")]
    junit: Option<PathBuf>,
    /// Also write the report as a page of HTML
    #[arg(long, value_name = "FILE", help_heading = "Reports")]
    html: Option<PathBuf>,
}

type Batch = (Spec, Vec<Case>);

pub fn run(mut args: Args) -> Result<Status, Failure> {
    let adapter = args.implementation.adapter(&args.language.read.reader())?;
    if args.language.spec.is_none() && args.suites.is_empty() {
        args.language.lang =
            args.language.lang.or(adapter.as_ref().and_then(|a| a.language.clone()));
    }
    let batches = args.select(args.batches(adapter.as_ref())?)?;
    for output in args.reports.paths()? {
        spare_inputs(output, &args.language, &args.suites, adapter.as_ref())?;
    }
    let progress = Progress::new();
    let show = |activity: &str, done, total| progress.show(activity, done, total);
    let pool = args.implementation.pool(args.limits.limits(), &show);
    let MeasureArgs { coverage, mutate, within, sample, seed, require } = args.measures;
    let mutate = mutate.then_some(Sample { within, size: sample.map(usize::from), seed });
    let runner = Runner { pool: &pool, adapter: adapter.as_ref(), coverage, mutate };
    let languages: Result<_, _> =
        batches.iter().map(|(spec, cases)| runner.run(spec, cases)).collect();
    drop(progress);
    let report = Report::new(adapter.as_ref().map_or("the reference", |a| &a.name), languages?);
    args.reports.write(&report)?;
    let reached = require.is_none_or(|least| reaches(&report, least));
    Ok(if report.totals.failed == 0 && reached { Status::Success } else { Status::Failed })
}

fn reaches(report: &Report, least: f64) -> bool {
    let short = report.languages.iter().filter(|l| l.least_figure().is_some_and(|f| f < least));
    short.map(|l| report::remark(&format!("{}: below the {least}% required", l.language))).count()
        == 0
}

impl Args {
    /// The cases, by the definition that is to run them.
    fn batches(&self, adapter: Option<&Adapter>) -> Result<Vec<Batch>, Failure> {
        let reader = self.language.read.reader();
        let read: Result<Vec<_>, _> = self.suites.iter().map(|s| read_suite(s, &reader)).collect();
        let cases = read?.concat();
        if self.language.lang.is_some() || self.language.spec.is_some() {
            let spec = Spec::new(self.language.folder(None)?, &reader)?;
            let cases = if self.suites.is_empty() { spec.suite()? } else { cases };
            return Ok(vec![(spec, cases)]);
        }
        if !self.suites.is_empty() {
            return by_language(cases, &reader);
        }
        if adapter.is_some() {
            return Err(usage(
                "say which language the implementation is of: give --lang or a suite",
            ));
        }
        let suites = coppice_spec::languages().into_iter().map(|l| suite::built_in(l.name()));
        by_language(suites.collect::<Result<Vec<_>, _>>()?.concat(), &reader)
    }

    fn select(&self, mut batches: Vec<Batch>) -> Result<Vec<Batch>, Failure> {
        let is_named = |case: &Case| self.only.iter().any(|text| case.id().contains(text));
        let ((share, shares), mut count) = (self.shard.unwrap_or((1, 1)), 0);
        for (_, cases) in &mut batches {
            cases.retain(|case| self.only.is_empty() || is_named(case));
            cases.retain(|_| {
                count += 1;
                (count - 1) % shares == share - 1
            });
        }
        batches.retain(|(_, cases)| !cases.is_empty());
        match (count, self.only.first()) {
            (0, Some(text)) => Err(usage(format!("no case's name holds `{text}`"))),
            (0, None) => {
                Err(usage("there are no cases; give a suite, or write one with `coppice generate`"))
            }
            _ => Ok(batches),
        }
    }
}

/// A bare name is a language's before it is a folder's, since an implementation's own folder may
/// well have that name.
fn read_suite(path: &Path, reader: &Reader) -> Result<Vec<Case>, Failure> {
    let name = path.to_string_lossy();
    match coppice_spec::language(&name) {
        Ok(language) => suite::built_in(language.name()),
        Err(unknown) if !path.exists() && !name.contains(['/', '.']) => Err(unknown),
        Err(_) => suite::read(path, reader),
    }
}

fn by_language(cases: Vec<Case>, reader: &Reader) -> Result<Vec<Batch>, Failure> {
    let mut batches: Vec<Batch> = Vec::new();
    for case in cases {
        let unnamed = || usage(format!("{} names no language; give --lang or --spec", case.id()));
        let name = case.language.as_deref().ok_or_else(unnamed)?;
        match batches.iter_mut().find(|(spec, _)| spec.name().eq_ignore_ascii_case(name)) {
            Some((_, cases)) => cases.push(case),
            None => batches
                .push((Spec::new(coppice_spec::language(name)?.folder(), reader)?, vec![case])),
        }
    }
    Ok(batches)
}

impl ReportArgs {
    fn paths(&self) -> Result<Vec<&PathBuf>, Failure> {
        let paths: Vec<_> = self.junit.iter().chain(&self.html).collect();
        let is_same = |a, b| {
            std::path::absolute(a).ok() == std::path::absolute(b).ok()
                || Path::is_file(a) && same_file::is_same_file(a, b).is_ok_and(|same| same)
        };
        match paths[..] {
            [a, b] if is_same(a, b) => Err(usage("--junit and --html name the same file")),
            _ => Ok(paths),
        }
    }

    /// A closed pipe loses no file, and a file that cannot be written loses no result.
    fn write(&self, report: &Report) -> Result<(), Failure> {
        let shown = match self {
            ReportArgs { json: true, .. } => console::print_json(report),
            ReportArgs { list_known: true, .. } => console::print(&report.known_table()),
            _ => console::print(&report.text(self.verbose)),
        };
        let junit = self.junit.iter().try_for_each(|p| files::write(p, report.junit().as_bytes()));
        let html = self.html.iter().try_for_each(|p| files::write(p, report.html().as_bytes()));
        let shown =
            shown.or_else(|e| if Status::of(&e) == Status::Success { Ok(()) } else { Err(e) });
        junit.and(html).and(shown)
    }
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
    numbers.filter(|&(i, n)| 1 <= i && i <= n).ok_or("expected I/N with I from 1 to N, as in 2/4")
}
