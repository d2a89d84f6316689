//! A run that ends without reaching the `STOP` that its system has.

use coppice_engine::{Definition, Folder, Limits, Source};

const BASE: &str = r#"notation 1
definition toy
start Program
token Digits /\d+/ => int(text)
skip  blank  /\s+/
control EXEC VAL(value)
Program -> Item => job(Item EXEC)
Item -> Digits => num(Digits) | "?" => lost(nil)
num/value   num(n) EXEC   => num(n) VAL n
lost/drop   lost(_) EXEC  => lost(_)
"#;
const STOPS: &str = "job/end  job(_ VAL _) => STOP\n";

fn warnings(rules: &str, program: &str) -> String {
    let folder = Folder::new("toy", vec![Source::new("toy.lfms", &format!("{BASE}{rules}"))]);
    let toy = Definition::load(folder, &mut |_, name| Err(name.to_string())).unwrap();
    let program = Source::new("program", program);
    let stats = toy.run(&program, &Limits::default(), &mut &b""[..], &mut Vec::new()).unwrap();
    stats.warnings.iter().map(ToString::to_string).collect()
}

#[test]
fn a_dropped_control_word_is_reported_with_its_step_and_place() {
    let expected = "\
warning: the run ended without reaching STOP
 --> program:1:3
1 |   ?
  |   ^
note: the last step was lost/drop, which leaves no control word
  --> toy.lfms:10:1";
    let found = warnings(STOPS, "  ?");
    assert!(found.starts_with(expected), "{found}");
}

#[test]
fn a_run_that_reaches_stop_or_has_none_is_quiet() {
    assert_eq!(warnings(STOPS, "1"), "");
    assert_eq!(warnings("", "?"), "");
}

#[test]
fn a_language_with_a_prompt_may_end_at_its_root() {
    let rules = "control ENTRY(e)\nrepl Item ENTRY \"> \"\n\
                 job/off  job(_ VAL 0) => STOP\njob/end  job(i VAL _) => job(i)\n";
    assert_eq!(warnings(rules, "1"), "");
    assert!(warnings(rules, "?").contains("lost/drop"));
}

#[test]
fn a_system_within_a_step_is_reported_by_name() {
    let rules = "job/end  job(_ VAL _) => STOP  do inner(job(nil EXEC))\n\
                 system inner\ninner/end  job(_ VAL _) => STOP\ninner/drop  job(i EXEC) => job(i)\n";
    let found = warnings(rules, "1");
    assert!(found.contains("the system inner ended") && found.contains("inner/drop"), "{found}");
}
