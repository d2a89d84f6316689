//! Runs expressions on the `apl` definition.

use crate::Limits;
use crate::fault::{Fault, Result, fail};
use coppice_engine::{Cause, Definition, Source};
use rustc_hash::FxHashMap;
use std::sync::LazyLock;

/// An expression, and what to assign before it runs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Job<'a> {
    pub(crate) assignments: &'a [(String, String)],
    pub(crate) expression: &'a str,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Array {
    pub(crate) shape: Vec<usize>,
    pub(crate) items: Vec<f64>,
}

/// An expression's value, or its APL error.
pub(crate) type Outcome = std::result::Result<Array, String>;

/// The outcome of each job. As many as can share one run of the definition do.
pub(crate) fn evaluate(jobs: &[Job], limits: &Limits) -> Result<Vec<Outcome>> {
    let mut places = FxHashMap::default();
    let mut distinct = Vec::new();
    for job in jobs {
        places.entry(*job).or_insert_with(|| {
            distinct.push(*job);
            distinct.len() - 1
        });
    }
    let mut outcomes = Vec::new();
    while outcomes.len() < distinct.len() {
        let (output, error) = run(&program(&distinct[outcomes.len()..]), limits)?;
        for line in output.lines() {
            outcomes.push(Ok(array(line).ok_or_else(|| unreadable(line))?));
        }
        match error {
            Some(error) => outcomes.push(Err(error)),
            None if outcomes.len() != distinct.len() => return Err(unreadable(&output)),
            None => {}
        }
    }
    Ok(jobs.iter().map(|job| outcomes[places[job]].clone()).collect())
}

/// A program that prints one line for each job: the rank, the shape and the items.
fn program(jobs: &[Job]) -> String {
    let mut text = String::from("⎕PP←15\n");
    // It holds each result while that is printed.
    let mut result = String::from("R∆1");
    while jobs.iter().flat_map(|job| job.assignments).any(|(name, _)| *name == result) {
        result.push('1');
    }
    let mut assigned = FxHashMap::default();
    for job in jobs {
        for (name, value) in job.assignments {
            if assigned.insert(name, value) != Some(value) {
                text += &format!("{name}←{value}\n");
            }
        }
        text += &format!("(⍴⍴{result}),(⍴{result}),,{result}←{}\n", job.expression);
    }
    text
}

fn array(line: &str) -> Option<Array> {
    let mut words = line.split_whitespace();
    let rank = words.next()?.parse().ok()?;
    let shape = words.by_ref().take(rank).map(|word| word.parse().ok()).collect::<Option<_>>()?;
    // Rounding for display can carry the largest number out of range.
    let number =
        |word: &str| Some(word.replace('¯', "-").parse::<f64>().ok()?.clamp(f64::MIN, f64::MAX));
    let items = words.map(number).collect::<Option<_>>()?;
    Some(Array { shape, items })
}

fn unreadable(output: &str) -> Fault {
    let output = crate::syntax::excerpt(output);
    Fault::Definition(format!(
        "the `apl` definition printed `{output}`, which is not an array of numbers"
    ))
}

/// The `apl` definition, which is loaded once.
pub(crate) fn apl() -> Result<&'static Definition> {
    static APL: LazyLock<Result<Definition>> = LazyLock::new(|| {
        coppice_spec::load("apl").map_err(|failure| Fault::Definition(failure.to_string()))
    });
    APL.as_ref().map_err(Clone::clone)
}

/// A program's output, and the error that stopped it.
fn run(program: &str, limits: &Limits) -> Result<(String, Option<String>)> {
    let source = Source::new("instances", program);
    let mut output = Vec::new();
    let result = apl()?.run(&source, &limits.for_a_run(), &mut std::io::empty(), &mut output);
    let output = String::from_utf8_lossy(&output).into_owned();
    let Err(failure) = result else { return Ok((output, None)) };
    let message = &failure.diagnostics()[0].message;
    match failure.cause() {
        Cause::Program => Ok((output, Some(message.clone()))),
        Cause::Limit => {
            limits.check_time()?;
            fail!(Limit, "while running the `apl` definition: {message}")
        }
        _ => fail!(Definition, "the `apl` definition failed: {failure}"),
    }
}
