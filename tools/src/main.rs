//! The `coppice` command.

mod arguments;
mod commands;
mod console;
mod doc;
mod explore;
mod files;
mod lsp;
mod picture;
mod progress;
mod report;
mod signals;
mod terms;
mod testing;
mod text;
mod tokens;
mod trace;
mod web;

use clap::Parser;
use std::process::ExitCode;

/// Runs, traces, proves and tests languages that are defined as linked-forest manipulation systems
#[derive(Parser)]
#[command(name = "coppice", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

const AFTER_HELP: &str = "\
Examples:
  coppice run --lang apl -e '+/⍳100'
  coppice new my-language

Exit status:
  0  ran to its end; proved; all cases passed
  1  the program is at fault; refuted; a case failed
  2  wrong usage, an unreadable file or a faulty definition
  3  a limit was reached, or the run was interrupted
  4  the prover could not decide
 70  a fault of Coppice itself; please report it";

fn main() -> ExitCode {
    let run = || Cli::parse().command.run().unwrap_or_else(|failure| report::failure(&failure));
    ExitCode::from(report::with_panics_as_faults(run) as u8)
}
