//! `coppice listing`

use crate::arguments::LanguageArgs;
use crate::report::{Status, usage};
use coppice_base::failure::nearest;
use coppice_engine::{Failure, Limits};
use coppice_jit::Compiled;
use coppice_machine::state::State;
use coppice_notation::model::{Model, Right, RuleId};
use std::io::Write;

/// List the code that a production or a macro-operation is compiled to
#[derive(clap::Args)]
#[command(after_help = "Examples:
  coppice listing --lang imp while/true
  coppice listing --spec my-language compute

`coppice run --list-traces` lists the fused code of a run.")]
pub struct Args {
    /// Productions, equations or whole macro-operations
    #[arg(required = true, value_name = "NAME")]
    names: Vec<String>,
    #[command(flatten)]
    language: LanguageArgs,
}

pub fn run(args: Args) -> Result<Status, Failure> {
    let definition = args.language.load(None)?;
    let model = definition.model();
    let rules = args.names.iter().map(|name| rules_named(model, name));
    let rules = rules.collect::<Result<Vec<_>, _>>()?;
    let mut input = std::io::empty();
    let mut output = std::io::sink();
    let state = State::new(&definition, &Limits::default(), &mut input, &mut output);
    let mut machine = Compiled::new(state);
    for id in rules.into_iter().flatten() {
        let text = model.text(model.rules[id].span);
        writeln!(std::io::stdout(), "{text}\n{}", machine.listing(id)?)?;
    }
    Ok(Status::Success)
}

/// The rule of that name, or the equations of the macro-operation of that name.
fn rules_named(model: &Model, name: &str) -> Result<Vec<RuleId>, Failure> {
    let is_named = |&id: &RuleId| match model.rules[id].right {
        Right::Equation { operation, .. } if model.macros[operation].name == name => true,
        _ => model.rules[id].name == name,
    };
    let rules: Vec<RuleId> = (0..model.rules.len()).filter(is_named).collect();
    if !rules.is_empty() {
        return Ok(rules);
    }
    let operations = model.macros.iter().map(|operation| operation.name.as_str());
    let names = model.rules.iter().map(|rule| rule.name.as_str()).chain(operations);
    let hint = nearest(name, names).map_or(String::new(), |it| format!("; did you mean {it}?"));
    Err(usage(format!("{} has no rule or macro-operation called {name}{hint}", model.name)))
}
