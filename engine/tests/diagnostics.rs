//! What the author of a definition is told: by loading, by `check`, and by a run that gets stuck.

use coppice_engine::{Cause, Definition, Diagnostic, Folder, Limits, Severity, Source};
use insta::assert_snapshot;

/// A definition to which each test adds a chapter.
const BASE: &str = r#"notation 1
definition toy
start Program
token Digits /\d+/     => int(text)
token Name   /[a-z]+/  => name(text)
token Quoted /'\w*'/
skip  blank  /\s+/
word store(..)
mark constant
control EXEC END VAL(value)
passive HELD(value)
evaluation EXEC VAL HELD
Program -> Sum   => job(Sum EXEC, store(`x`(1), `y`(2) constant))
Sum  -> Sum "+" Atom => add(Sum, Atom) | Atom
Atom -> Digits => num(Digits) | Quoted => num(Quoted) | Name => var(Name) | "-" Atom => minus(Atom)
num/value    num(n) EXEC     => num(n) VAL n
add/operand  evaluate add(1, 2)
job/end      job(_ VAL _, _) => STOP
"#;

fn folder(name: &str, chapters: &[(&str, &str)]) -> Folder {
    Folder::new(name, chapters.iter().map(|(name, text)| Source::new(name, text)).collect())
}

fn toy(chapter: &str) -> Folder {
    folder("toy", &[("1-base.lfms", BASE), ("2-more.lfms", chapter)])
}

/// The base lacks productions, so that its runs can get stuck. Inference rightly says so, and has
/// tests of its own in `notation/findings.rs`.
fn is_inferred(diagnostic: &Diagnostic) -> bool {
    let phrases = ["no production takes up", "can never fire"];
    diagnostic.severity == Severity::Warning
        && phrases.iter().any(|phrase| diagnostic.message.contains(phrase))
}

fn report(checked: Folder, base: &str) -> String {
    let mut diagnostics = Definition::check(checked, &mut |_, _| Ok(toy(base)));
    diagnostics.retain(|diagnostic| !is_inferred(diagnostic));
    diagnostics.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n\n")
}

fn check(chapter: &str) -> String {
    report(toy(chapter), "")
}

/// The diagnostic, and what the program wrote.
fn stuck_after(chapter: &str, program: &str) -> (String, String) {
    let definition = Definition::load(toy(chapter), &mut |_, _| Err(String::new())).unwrap();
    let program = Source::new("sum.toy", program);
    let mut output = Vec::new();
    let result = definition.run(&program, &Limits::default(), &mut &b""[..], &mut output);
    let failure = result.unwrap_err();
    assert_eq!(failure.cause(), Cause::Definition);
    (failure.to_string(), String::from_utf8(output).unwrap())
}

fn stuck(chapter: &str, program: &str) -> String {
    stuck_after(chapter, program).0
}

#[test]
fn a_misspelt_leaf_is_not_silently_a_parameter() {
    let report = check("minus/zero  minus(flase) EXEC => minus(_) VAL 0");
    assert!(
        report.contains("`flase` is not a word, so it matches any tree; did you mean `false`?")
    );
    assert!(!check("minus/same  minus(flase) EXEC => minus(_) VAL flase").contains("not a word"));
}

#[test]
fn a_rule_too_large_to_compile_is_refused() {
    let report = check(&format!("wide(x) = [{}]", "x + 1, ".repeat(300)));
    assert!(report.contains("a rule has at most 500 patterns and expressions"), "{report}");
}

#[test]
fn loading_reports_all_faults_at_once() {
    assert_snapshot!(check(
        "\
add/word     ad(a HELD m, b VAL n)    => ad(a, b) VAL m + n
add/control  add(a HELD m, b VALL n)  => add(a, b) VAL m
add/unbound  add(a HELD 0, b VAL n)   => add(a, b) VAL m
add/shape    add(a HELD 1, b VAL n)   => minus(a) VAL n
add/label    add(a HELD 2, b VAL n)   => add(a, b) VAL n   success STRAT
add/mark     add(a, b END) konstant   => STOP
add/syntax   add(a HELD 4, b VAL n)   add(a, b)
"
    ));
}

#[test]
fn a_faulty_rule_causes_no_further_reports() {
    let report = check(
        "\
control WAIT
minus/start  minus(a) EXEC => minus(a WAIT) VAL twice(unbound)   success LATER
twice(n) = 2 * n
LATER:
minus/wait   minus(a WAIT) => STOP
",
    );
    assert_eq!(report.matches("-->").count(), 1, "{report}");
}

#[test]
fn rules_hidden_by_earlier_ones() {
    assert_snapshot!(check(
        "\
add/any     add(a HELD m, b VAL n)         => add(a, b) VAL sign_of(m + n)
add/zero    add(a HELD 0, num(k) VAL n)    => add(a, num(k)) VAL n
var/any     var(x) EXEC & store(.., $x(v), ..)       => var(x) VAL v
var/first   var(x) EXEC & store($x(v: Int), _)       => var(x) VAL v
minus/big   minus(num(n)) EXEC             => STOP   if n > 9
minus/same  minus(num(n)) EXEC             => ERROR \"big\"   if n > 9
sign_of(n: Number) = 1
sign_of(0) = 0
"
    ));
}

#[test]
fn rules_that_only_overlap_are_sound() {
    let report = check(
        "\
add/zero     add(a HELD 0, b VAL n)       => add(a, b) VAL n
add/equal    add(a HELD n, b VAL n)       => add(a, b) VAL 2 * n
add/guarded  add(a HELD m, b VAL n)       => add(a, b) VAL m   if n == 0
add/swapped  add(a HELD n, b VAL m)       => add(a, b) VAL m   if n == 0
add/marked   add(a HELD m, b VAL n) constant => STOP
add/ints     add(a HELD (m: Int), b VAL n) => add(a, b) VAL m + n
add/any      add(a HELD m, b VAL n)       => add(a, b) VAL pick(m, n)
var/known    var(x) EXEC & store(.., $x(v), ..) => var(x) VAL v
var/any      var(x) EXEC & store(.., $y(v), ..) => var(x) VAL v
either minus/left   minus(a) EXEC => minus(a) VAL 0
either minus/right  minus(a) EXEC => minus(a) VAL 1
pick([_, _], _) = 0
pick([_, ..], _) = 1
pick(n: Int, _) = 2
pick(1, _) = 3
pick(_, _) = 4
",
    );
    assert_eq!(report, "");
}

#[test]
fn rules_that_wait_for_what_nothing_writes() {
    assert_snapshot!(check(
        "\
control JUMP
word loop(body)
mark sealed
add/jump    add(a JUMP, b)           => STOP
loop/enter  loop(body) EXEC          => STOP
var/sealed  var(x) sealed EXEC       => STOP
"
    ));
}

#[test]
fn parts_that_are_never_reached() {
    assert_snapshot!(check(
        "\
half(n) = div(helper(n), 2)
helper(n) = n
LOST:
minus/lost  minus(a) EXEC => STOP
system tidy
START: failure THEN
tidy/minus  minus(minus(a)) => @a
THEN:
tidy/add    add(a, num(0)) => @a
"
    ));
}

#[test]
fn a_sweep_in_the_loop_of_the_semantics() {
    assert_snapshot!(check("minus/twice  minus(minus(a)) => @a\n"));
}

#[test]
fn a_sweep_in_a_stage_of_its_own_is_sound() {
    let stage = "START: failure TIDY\nTIDY: failure STOP\nminus/twice  minus(minus(a)) => @a\n";
    assert_eq!(check(stage), "");
}

#[test]
fn a_dialect_answers_only_for_its_own_rules() {
    let dialect =
        "notation 1\ndefinition mine\nextends toy\nnum/zero  num(n) EXEC => num(n) VAL 0\n";
    assert_eq!(report(folder("mine", &[("mine.lfms", dialect)]), "unused(n) = n\n"), "");
}

#[test]
fn stuck_on_a_domain_and_on_a_guard() {
    assert_snapshot!(stuck(
        "\
add/ints   add(a HELD (m: Int), b VAL (n: Int))  => add(a, b) VAL m + n
add/texts  add(a HELD m, b VAL n)  => add(a, b) VAL m ++ n   if m == n
",
        "1 +\n2 + 'three'"
    ));
}

#[test]
fn stuck_on_a_name_that_is_not_there() {
    assert_snapshot!(stuck(
        "var/fetch  var(x) EXEC & store(.., $x(v), ..) => var(x) VAL v\n",
        "z + 1"
    ));
}

#[test]
fn stuck_on_a_mark_of_the_child_that_came_nearest() {
    let fetch = "var/fetch  var(x) EXEC & store(.., $x(v) !constant, ..) => var(x) VAL v\n";
    assert_snapshot!(stuck(fetch, "y"));
}

#[test]
fn stuck_because_no_production_starts_the_operand() {
    assert_snapshot!(stuck("minus/apply  minus(a VAL n) => minus(a) VAL -n\n", "-4"));
}

#[test]
fn stuck_with_the_control_word_at_another_child() {
    assert_snapshot!(stuck("", "1 + 2"));
}

#[test]
fn stuck_with_no_production_for_the_word() {
    assert_snapshot!(stuck("", "-4"));
}

#[test]
fn stuck_although_another_block_has_a_production() {
    assert_snapshot!(stuck("LATER:\nminus/zero  minus(a) EXEC => minus(a) VAL 0\n", "-4"));
}

#[test]
fn stuck_at_two_nodes() {
    let fork = "minus/fork  minus(a) EXEC & job(_, s) => minus(a END) & job(_, s EXEC)\n";
    assert_snapshot!(stuck(fork, "-4"));
}

#[test]
fn the_explanation_writes_nothing() {
    let noisy = "minus/noisy  minus(a) EXEC => STOP   where _ = write(\"tried\")   if a == 0\n";
    assert_eq!(stuck_after(noisy, "-4").1, "tried");
}
