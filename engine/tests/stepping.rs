//! The library's stable interface: a run step by step, and one definition on many threads.

use coppice_engine::{Cause, Definition, Event, Folder, Limits, Source};
use std::io::{empty, sink};

const SUMS: &str = r#"notation 1
definition sums
start Program
token Number /[0-9]+/ => int(text)
token Name   /[a-z]+/ => name(text)
skip  blank  /\s+/
mark checked
control ADD(total)
Program -> Item+  => add(Item..) checked ADD 0
Item -> Number | Name
plus/numbers  plus(m, n: Int) = m + n
plus/name     plus(_, x)      = ERROR "{x} is not a number" at x
add/next  add(a, rest..) ADD m  => @add(rest..) ADD plus(m, a)
add/last  add() ADD total       => STOP  do write("{total}")
"#;

fn sums() -> Definition {
    let folder = Folder::new("sums", vec![Source::new("sums.lfms", SUMS)]);
    Definition::load(folder, &mut |_, base| Err(base.to_string())).unwrap()
}

fn described(event: Event) -> String {
    match event {
        Event::Matched { rule, at, .. } => format!("{rule} at {at}"),
        Event::Equation { rule, arguments, .. } => format!("{rule} of {arguments:?}"),
        Event::Applied { rule, .. } => format!("{rule} done"),
        _ => String::new(),
    }
}

#[test]
fn a_run_shows_its_tree_and_its_events() {
    let sums = sums();
    let mut input = empty();
    let mut output = Vec::new();
    let program = Source::new("program", " 40 2");
    let mut run = sums.start(&program, &Limits::default(), &mut input, &mut output).unwrap();

    let tree = run.tree();
    assert_eq!((tree.word(), tree.marks()), (Some("add"), vec!["checked"]));
    assert_eq!(tree.children()[0].text().as_deref(), Some("40"));
    assert_eq!(tree.location().map(|at| at.column), Some(2));

    let mut events = Vec::new();
    assert!(run.step_observed(|event| events.push(described(event))).unwrap());
    let expected =
        ["add/next at add(40, 2) checked ADD 0", "plus/numbers of [0, 40]", "add/next done"];
    assert_eq!(events, expected);
    let (control, payload) = run.tree().control().unwrap();
    assert_eq!((control, payload.to_string()), ("ADD", "40".to_string()));

    let rest: Vec<bool> = (0..4).map(|_| run.step().unwrap()).collect();
    assert_eq!(rest, [true, true, false, false]);
    assert_eq!(run.stats().unwrap().steps, 3);
    assert_eq!(output, b"42");
}

#[test]
fn a_failed_run_stays_failed() {
    let sums = sums();
    let mut input = empty();
    let mut output = sink();
    let unparsed =
        sums.start(&Source::new("program", "?"), &Limits::default(), &mut input, &mut output);
    assert_eq!(unparsed.err().map(|failure| failure.cause()), Some(Cause::Program));

    let program = Source::new("program", "x 1");
    let mut run = sums.start(&program, &Limits::default(), &mut input, &mut output).unwrap();
    for _ in 0..2 {
        assert_eq!(run.step().unwrap_err().diagnostics()[0].message, "x is not a number");
    }
}

#[test]
fn threads_share_one_definition_and_keep_their_own_names() {
    let sums = std::thread::spawn(sums).join().unwrap();
    let complaint = |name: &str| {
        let program = Source::new("program", &format!("1 {name}"));
        let failure =
            sums.run(&program, &Limits::default(), &mut empty(), &mut sink()).unwrap_err();
        failure.diagnostics()[0].message.clone()
    };
    std::thread::scope(|scope| {
        for name in ["one", "two", "three", "four"] {
            scope.spawn(move || assert_eq!(complaint(name), format!("{name} is not a number")));
        }
    });
}
