//! Holds the compiled machine to the plain one, on random systems and forests.
//!
//! `PROPTEST_CASES` and `PROPTEST_RNG_SEED` ask for more systems, or for others.

mod denotations;
mod dice;
mod fusing;
mod productions;

use coppice_agreement::Run;
use coppice_engine::{Definition, Folder, Source};
use dice::Dice;
use proptest::collection::vec;
use proptest::prelude::any;
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestRunner};
use std::cell::RefCell;
use std::collections::BTreeSet;

/// Each must be in some random production that fires.
const FEATURES: [&str; 28] = [
    " in ",
    " & store",
    " & job",
    "~>cell",
    "ref(~>",
    "@h(",
    "@f(",
    ": cell(",
    "@mirror",
    "[1]:",
    "$p",
    "HELD",
    " red",
    "where",
    " for ",
    "any(",
    " is ",
    "tidy(",
    "count_down(",
    "parse(",
    "bump(",
    "push(",
    "do write",
    "if said(",
    "if counted(",
    "where [_, ..] = range(heard(",
    "long(",
    "success OTHER",
];

const LEAVES: [&str; 15] =
    ["k", "m", "0", "3", "x", "y", "z", "&x", "&y", "&z", "l", "g l", "g l", "c", "c"];

fn system(dice: &mut Dice) -> String {
    let mut block = |name: &str, most: usize, fields: &[&str]| -> String {
        let production = |n| {
            let success = *dice.pick(fields);
            productions::production(dice, &format!("{name}/r{n}"), success)
        };
        (0..most).map(production).collect()
    };
    let start = block("random", 10, &["", "", "", "", "", "   success OTHER"]);
    let aside = block("aside", 2, &["   success START"]);
    include_str!("fixed.lfms").replace("RANDOM", &start).replace("ASIDE", &aside)
}

fn tree(dice: &mut Dice, depth: usize) -> String {
    let width = match dice.below(if depth == 0 { 1 } else { 7 }) {
        0 => return dice.pick(&LEAVES).to_string(),
        1 | 2 => return format!("f {}\n{}", tree(dice, depth - 1), tree(dice, depth - 1)),
        3 => return format!("g {}", tree(dice, depth - 1)),
        // Wide enough for children to be found by their words.
        4 if depth == 1 => 13,
        _ => dice.below(5),
    };
    format!("({})", (0..width).map(|_| tree(dice, depth - 1)).collect::<Vec<_>>().join(" "))
}

/// Two trees, and a procedure that they and its own body may call.
fn program(dice: &mut Dice) -> String {
    format!("({} p (l {}) c {})", tree(dice, 3), tree(dice, 2), tree(dice, 2))
}

#[derive(Default)]
struct Tally {
    systems: usize,
    long_runs: usize,
    failed_runs: usize,
    features: BTreeSet<&'static str>,
}

fn check(
    throws: &[u16],
    forest: &[u16],
    max_steps: u64,
    tally: &mut Tally,
) -> Result<(), TestCaseError> {
    let (text, forest) = (system(&mut Dice(throws.iter())), &mut Dice(forest.iter()));
    let program = Source::new("forest", &program(forest));
    let folder = Folder::new("random", vec![Source::new("random.lfms", &text)]);
    let definition = Definition::load(folder, &mut |_, _| Err(String::new()))
        .map_err(|failure| TestCaseError::fail(format!("the system does not load: {failure}")))?;
    let input = "yes\n\nno\n".repeat(200);
    let run =
        Run { definition: &definition, program: &program, input: input.as_bytes(), max_steps };
    let outcome = run.compare().map_err(|difference| {
        let random: Vec<_> =
            text.lines().filter(|line| line.contains("/r") && !line.contains("walk")).collect();
        let (random, program) = (random.join("\n"), program.text());
        TestCaseError::fail(format!("{random}\n\n{program}\n\n{max_steps} steps\n{difference}\n"))
    })?;
    let (model, fired) = (definition.model(), outcome.fired.unwrap());
    for (rule, _) in
        model.rules.iter().zip(fired).filter(|(rule, n)| *n > 0 && rule.name.starts_with("random"))
    {
        tally
            .features
            .extend(FEATURES.iter().filter(|&feature| model.text(rule.span).contains(feature)));
    }
    tally.systems += 1;
    tally.long_runs += usize::from(outcome.steps >= 2000);
    tally.failed_runs += usize::from(outcome.forest.is_empty());
    Ok(())
}

#[test]
fn the_machines_agree_on_random_systems() {
    let mut config = Config {
        failure_persistence: None,
        max_shrink_iters: 3000,
        max_shrink_time: 8000,
        ..Config::default()
    };
    let is_usual_sample = std::env::var_os("PROPTEST_RNG_SEED").is_none();
    if is_usual_sample {
        config.rng_seed = RngSeed::Fixed(1973);
    }
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = 120;
    }
    let tally = RefCell::new(Tally::default());
    let cases = (vec(any::<u16>(), 900), vec(any::<u16>(), 150), 1..6000u64);
    let result = TestRunner::new(config).run(&cases, |(throws, forest, max_steps)| {
        check(&throws, &forest, max_steps, &mut tally.borrow_mut())
    });
    if let Err(proptest::test_runner::TestError::Fail(reason, _)) = &result {
        panic!("{reason}");
    }
    let Tally { systems, long_runs, failed_runs, features } = tally.take();
    println!("{systems} systems agree: {long_runs} ran long, and {failed_runs} failed");
    // Another seed may well miss a feature.
    let is_unused = |feature: &&&str| is_usual_sample && !features.contains(*feature);
    let unused: Vec<_> = FEATURES.iter().filter(is_unused).collect();
    assert!(result.is_ok() && unused.is_empty(), "never fired: {unused:?}");
    assert!(long_runs * 3 > systems, "only {long_runs} of {systems} runs were long");
    assert!(failed_runs > 0, "no run ended in an error");
}
