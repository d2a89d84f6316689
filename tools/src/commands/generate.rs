//! `coppice generate`

use crate::arguments::{self, LanguageArgs, LimitArgs};
use crate::progress::Progress;
use crate::report::{self, Status, counted};
use crate::testing::{ImplementationArgs, spare_inputs};
use crate::{console, files};
use coppice_conformance::generate::{Generated, Plan, generate};
use coppice_conformance::{Spec, suite::Suites};
use coppice_engine::Failure;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

const PROGRAMS_TO_WRITE: usize = 100;
const PROGRAMS_TO_COMPARE: usize = 2000;

/// Write new cases from a definition, or hunt for disagreements with another implementation
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coppice generate --lang altran --count 500 --seed 7 -o more.toml
  coppice generate --lang apl --command './my-apl {}' --time 1m -o found.toml")]
pub struct Args {
    #[command(flatten)]
    language: LanguageArgs,
    #[command(flatten)]
    implementation: ImplementationArgs,
    /// How many programs [default: 100; for another implementation, 2000]
    #[arg(short = 'n', long, value_name = "N")]
    count: Option<NonZeroUsize>,
    /// End after this long; alone, it lifts the default count
    #[arg(long, value_name = "TIME", value_parser = arguments::duration)]
    time: Option<Duration>,
    /// The same seed gives the same programs
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Vary the programs of this suite, not those of the built-in one; may be repeated
    #[arg(value_name = "SUITE", value_hint = clap::ValueHint::AnyPath, long = "from")]
    start: Vec<PathBuf>,
    /// Start from no suite, but only from the grammar and the hints
    #[arg(long, conflicts_with = "start")]
    from_scratch: bool,
    /// Stop after this many groups of disagreements
    #[arg(long, value_name = "N", default_value = "20")]
    max_findings: NonZeroUsize,
    /// Write the suite here, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Report as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: LimitArgs,
}

pub fn run(mut args: Args) -> Result<Status, Failure> {
    let reader = args.language.read.reader();
    let adapter = args.implementation.adapter(&reader)?;
    args.language.lang = args.language.lang.or(adapter.as_ref().and_then(|a| a.language.clone()));
    let spec = Spec::new(args.language.folder(None)?, &reader)?;
    let suites = Suites { reader, expect: None };
    let given: Result<Vec<_>, _> = args.start.iter().map(|s| suites.read(s)).collect();
    if let Some(output) = &args.output {
        spare_inputs(output, &args.language, (&suites, &args.start), adapter.as_ref())?;
    }
    let usual = if adapter.is_some() { PROGRAMS_TO_COMPARE } else { PROGRAMS_TO_WRITE };
    let plan = Plan {
        seed: args.seed,
        count: args.count.map_or(args.time.map_or(usual, |_| usize::MAX), usize::from),
        time: args.time,
        start: if args.start.is_empty() && !args.from_scratch {
            spec.suite()?
        } else {
            given?.concat()
        },
        adapter: adapter.as_ref(),
        most_findings: args.max_findings.into(),
    };
    let progress = Progress::new();
    let show = |activity: &str, done, total| progress.show(activity, done, total);
    let generated = generate(&spec, &plan, &args.implementation.pool(args.limits.limits(), &show));
    drop(progress);
    let generated = generated?;
    args.write(&generated)?;
    Ok(conclude(&generated, adapter.is_some()))
}

impl Args {
    fn write(&self, generated: &Generated) -> Result<(), Failure> {
        let suite = generated.suite();
        let saved = self.output.as_ref().zip(suite.as_ref());
        let saved = saved.map_or(Ok(()), |(path, suite)| files::write(path, suite.as_bytes()));
        let shown = if self.json {
            console::print_json(generated)
        } else if self.output.is_some() {
            console::print(&generated.findings.iter().map(|found| found.text()).collect::<String>())
        } else {
            suite.map_or(Ok(()), |suite| console::print(&suite))
        };
        saved.and(shown)
    }
}

fn conclude(generated: &Generated, compared: bool) -> Status {
    let Generated { programs, errors, fired, rules, findings, .. } = generated;
    let mut summary = format!("{}, {} valid", counted(*programs, "program"), programs - errors);
    summary += &format!("; {fired} of {rules} productions and equations fired");
    if compared {
        summary += &format!("; {}", counted(findings.len(), "disagreement"));
    }
    if generated.set_aside > 0 {
        let cases = counted(generated.set_aside, "starting case");
        summary += &format!("\n{cases} set aside, where it differs from a decision (see --strict)");
    }
    report::remark(&summary);
    if let Some((program, message)) = &generated.stuck {
        report::remark(&format!(
            "\nThe definition is at fault on this program:\n{program}\n{message}"
        ));
    }
    if let Some((program, warning)) = &generated.silent_end {
        report::remark(&format!(
            "\nThe definition may be at fault on this program:\n{program}\n{warning}"
        ));
    }
    match generated {
        Generated { interrupted: true, .. } => Status::Limit,
        _ if !findings.is_empty() => Status::Failed,
        Generated { stuck: Some(_), .. } | Generated { programs: 0, .. } => Status::Unusable,
        _ => Status::Success,
    }
}
