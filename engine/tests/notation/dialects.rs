use crate::{load, messages, run_on};
use coppice_engine::{Definition, Failure, Folder, Source};

const HALVES: &str = r#"
export shown
domain Small = Int
Exp -> "half" Digits => num(shown(Digits / divisor(Digits)))
     | "half" Name   => num(0)
divisor(_) = 2
shown(0) = "none"
shown/other  shown(n) = n
"#;

fn dialect(chapter: &str) -> Result<Definition, Failure> {
    let text = format!("notation 2\ndefinition dialect\nextends toy\n{chapter}");
    load(Folder::new("dialect", vec![Source::new("dialect.lfms", &text)]), HALVES)
}

fn run(chapter: &str, program: &str) -> String {
    run_on(&dialect(chapter).unwrap_or_else(|failure| panic!("{failure}")), program)
}

#[track_caller]
fn assert_refused(chapter: &str, message: &str) {
    let found = messages(dialect(chapter));
    assert!(found[0].contains(message), "{chapter}\n{found:#?}");
}

#[test]
fn a_helper_of_the_same_name_leaves_the_base_alone() {
    let chapter = r#"
divisor(n) = 2 * n
shown(n) = "{n}!"
extend Exp -> "double" Digits => num(shown(divisor(Digits)))
"#;
    assert_eq!(run(chapter, "print half 6; print double 6;"), "3\n12!\n");
}

#[test]
fn extend_covers_the_equations_that_follow() {
    let chapter = "extend shown(1) = \"one\"\nshown(2) = \"two\"";
    assert_eq!(run(chapter, "print half 0; print half 2; print half 4;"), "none\none\ntwo\n");
    assert_refused("extend shown(1) = 1\nf(x) = x\nshown(2) = 2", "write `extend` each time");
}

#[test]
fn what_is_not_exported_is_out_of_reach() {
    assert_refused("f(n) = divisor(n)", "does not export `divisor`");
    assert_refused("extend divisor(0) = 1", "does not export `divisor`");
    assert_refused("replace divisor(_) = 1", "does not export `divisor`");
    assert_refused("remove divisor", "does not export `divisor`");
}

#[test]
fn adding_to_the_base_takes_a_keyword() {
    assert_refused(r#"Exp -> "x" => num(1)"#, "write `extend` before this");
    assert_refused("domain Small = Real", "write `extend domain`");
    assert_refused(r#"extend Factor -> "x""#, "the base has no `Factor` to extend");
}

#[test]
fn rules_are_replaced_by_name_or_by_symbols_and_never_by_position() {
    assert_eq!(
        run("replace shown/other  shown(n) = -n", "print half 0; print half 2;"),
        "none\n-1\n"
    );
    let chapter = "replace Exp -> \"half\" Name => num(9)\nremove Exp -> \"half\" Digits";
    assert_eq!(run(chapter, "print half x;"), "9\n");
    assert!(run(chapter, "print half 2;").starts_with("error"));
    assert_refused("replace shown/1  shown(0) = 0", "the base has no `shown/1`");
    assert_refused("remove Exp/num-2", "by its position");
}

#[test]
fn notation_1_keeps_the_names_that_notation_2_took() {
    let chapter = r#"notation 1
definition old
start Program
control FAULT
mark require
Program -> "x" => job(sort(1), now(2) require, sum_from([3], 0, 0)) FAULT
job/end  j: job(..) FAULT => STOP   do write("{value(j)}")
"#;
    let old = load(Folder::new("old", vec![Source::new("old.lfms", chapter)]), "").unwrap();
    assert_eq!(run_on(&old, "x"), "job(sort(1), now(2) require, 3)");
}
