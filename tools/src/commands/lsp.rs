//! `coppice lsp`

use crate::arguments::LanguageArgs;
use crate::lsp;
use crate::report::Status;
use coppice_engine::Failure;

/// Serve an editor by the Language Server Protocol, on standard input and output
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coppice lsp
  coppice lsp --spec my-language

A file that is no chapter is checked as a program: of the language that is named, or else of the
one that has its extension.")]
pub struct Args {
    #[command(flatten)]
    language: LanguageArgs,
    /// Changes nothing; some editors pass it
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn run(Args { language, stdio: _ }: Args) -> Result<Status, Failure> {
    let is_named = language.lang.is_some() || language.spec.is_some();
    let chosen = is_named.then(|| language.folder(None)).transpose()?;
    let is_orderly = lsp::serve(chosen, language.read.reader())?;
    Ok(if is_orderly { Status::Success } else { Status::Failed })
}
