//! `coppice doc`

use crate::arguments::LanguageArgs;
use crate::report::Status;
use crate::{console, doc, files};
use coppice_engine::Failure;
use std::path::{Path, PathBuf};

/// Typeset a definition as one HTML page: its prose, grammar, productions and their trees
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coppice doc --lang altran -o altran.html
  coppice doc --spec my-language > my-language.html")]
pub struct Args {
    #[command(flatten)]
    language: LanguageArgs,
    /// The file to write, in place of standard output; in a folder, index.html
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let page = doc::page(args.language.load(None)?.model());
    let Some(mut path) = args.output.filter(|path| path != Path::new("-")) else {
        return console::print(&page).map(|()| Status::Success);
    };
    if path.is_dir() || path.to_string_lossy().ends_with('/') {
        path.push("index.html");
    }
    args.language.inputs(None)?.spare(&path)?;
    files::write(&path, page.as_bytes())?;
    Ok(Status::Success)
}
