//! `coppice languages`

use crate::console;
use crate::report::{JSON_VERSION, Status};
use coppice_engine::Failure;
use coppice_spec::Language;
use serde_json::json;

/// List the built-in languages
#[derive(clap::Args)]
#[command(after_help = "Example:\n  coppice languages --json")]
pub struct Args {
    /// Report as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let languages = coppice_spec::languages();
    if args.json {
        let languages: Vec<_> = languages.iter().map(as_json).collect();
        console::print_json(&json!({"version": JSON_VERSION, "languages": languages}))?;
    } else {
        console::print(&table(&languages))?;
    }
    Ok(Status::Success)
}

fn as_json(language: &Language) -> serde_json::Value {
    json!({
        "name": language.name(),
        "title": language.title(),
        "extensions": language.extensions(),
        "extends": language.base(),
    })
}

fn table(languages: &[Language]) -> String {
    let names = languages.iter().map(|l| l.name().len()).max().unwrap_or(0);
    let extensions = languages.iter().map(|l| l.extensions().join(" ").len()).max().unwrap_or(0);
    let row = |language: &Language| {
        let base = language.base().map(|base| format!(" (extends {base})")).unwrap_or_default();
        let name = language.name();
        let own = language.extensions().join(" ");
        let title = language.title();
        format!("{name:names$}  {own:extensions$}  {title}{base}\n")
    };
    languages.iter().map(row).collect()
}
