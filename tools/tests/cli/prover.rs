//! `prove`, `simplify`, `normalize` and `theorems`.

use crate::support::{Scratch, coppice};

const TRUE_RULE: &str = "version 1\nrule twice: ⌽⌽M ↔ M\n  for M: array\n";

#[test]
fn each_verdict_has_its_status_and_its_json() {
    let prove = |right| coppice(&["prove", "--json", "--given", "V[n]", "--", "-⌽⌽V", right]);
    let proved = prove("-V").exits(0).json();
    assert_eq!((&proved["version"], &proved["verdict"]), (&1.into(), &"proved".into()));
    assert_eq!(proved["derivation"]["steps"][0]["expression"], "-V");
    let refuted = prove("-⌽V").exits(1).json();
    assert_eq!(refuted["counterexample"]["right"]["result"], "¯2 ¯1");
    assert_eq!(prove("0-V").exits(4).json()["verdict"], "unknown");
    prove("(V").exits(2).prints("").says("expected `)`");
}

#[test]
fn a_claim_of_rank_30_is_refused_with_its_flag() {
    let given = format!("A[{}]", ["n"; 30].join(";"));
    coppice(&["prove", "--given", &given, "⌽⌽A", "A"]).exits(3).says("--max-rank");
    coppice(&["prove", "--max-rank", "30", "--given", &given, "⌽⌽A", "A"]).exits(0);
}

#[test]
fn exports_go_to_files_or_take_the_place_of_the_report() {
    let (here, claim) = (Scratch::new(), ["prove", "--given", "V[n]", "⌽⌽V"]);
    let prove = |rest: &[&str]| here.run(&[&claim, rest].concat());
    prove(&["V", "--smt", "q.smt2", "--egraph", "e.dot", "--derivation", "d.dot"])
        .exits(0)
        .shows("proved");
    assert!(here.read("q.smt2").ends_with("(check-sat)\n"));
    assert!(here.read("e.dot").contains("shape n") && here.read("d.dot").contains("TR5"));
    prove(&["V", "--smt", "-"]).exits(0).prints(&here.read("q.smt2"));
    prove(&["⌽V", "--derivation", "none.dot"]).exits(1).says("the claim is refuted");
    assert!(!here.path("none.dot").exists());
    prove(&["V", "--smt", "-", "--json"]).exits(2).says("standard output");
}

#[test]
fn a_standard_form_runs_as_ordinary_apl() {
    let expression = "⌽1 0↓-/[2]3 1 2⍉A";
    let form = coppice(&["normalize", "--json", "--given", "A[2;3;4]", expression]).exits(0).json();
    let run = |text: &str| {
        coppice(&["run", "-l", "apl", "-e", &format!("A←2 3 4⍴(⍳24)*2\n{text}")]).exits(0)
    };
    run(form["apl"].as_str().unwrap()).prints(&run(expression).stdout);
    coppice(&["normalize", "--given", "V[n]", "V[1]"]).exits(4).shows("--assume '0<n'");
}

#[test]
fn a_rule_file_gets_the_status_of_its_worst_rule() {
    let check = |more: &str| {
        let text = format!("{TRUE_RULE}{more}");
        Scratch::new().feed(&["theorems", "--samples", "2", "-"], text.as_bytes())
    };
    check("").exits(0).shows("proved for every rank");
    check("rule r: 0⌽M ↔ M\n for M: array\n tested only").exits(0).shows("1 tested only");
    check("rule r: --M ↔ M\n for M: array").exits(4).shows("no proof: it holds by the laws");
    check("rule r: ⌽M ↔ M\n for M: array").exits(1).shows("refuted: ⌽M ↔ M (<stdin>:4)");
    check("rule r: 1 ↔ 1\n if 0").exits(1).shows("with no instance");
    check("rule r: M ↔ M").exits(2).says("<stdin>:4: `M` has no value");
}

#[test]
fn a_rule_file_may_be_saved_in_any_usual_way() {
    let text = format!(
        "\u{feff}{}",
        TRUE_RULE.replace('\n', "\r\n").replace("  ", "\t").replace(' ', "\u{a0}")
    );
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let done = Scratch::new().write("mes règles.RULES", bytes).run(&[
        "theorems",
        "--json",
        "mes règles.RULES",
    ]);
    let report = &done.exits(0).json()["rules"][0];
    assert_eq!(
        (&report["standing"], &report["tested"]["exhaustive"]),
        (&"proved".into(), &26.into())
    );
}

#[test]
fn only_picks_a_rule_and_its_family() {
    coppice(&["theorems", "--only", "L5", "--rank", "1", "--samples", "0"])
        .exits(0)
        .shows("2 rules: 2 proved");
    coppice(&["theorems", "--only", "tr5"]).exits(2).says("did you mean TR5?");
}

#[test]
fn theorems_keeps_to_its_limits_on_memory_and_time() {
    let large = "version 1\nrule large: +/⍳1000000000000 ⇒ M\n  for M: array\n".as_bytes();
    Scratch::new().feed(&["theorems", "--max-memory", "200M", "-"], large).exits(3).says("200 MiB");
    coppice(&["theorems", "--rank", "9", "--length", "9", "--timeout", "200ms"])
        .exits(3)
        .says("--timeout");
}

#[test]
fn simplify_gives_the_answer_both_costs_and_a_picture() {
    let here = Scratch::new();
    let simplify =
        |rest: &[&str]| here.run(&[&["simplify", "-g", "A[n]", "-g", "B[n]"], rest].concat());
    let flags = ["-a", "3≤n", "--size", "1000", "--json", "--egraph", "e.dot", "3↑A+B"];
    let report = simplify(&flags).exits(0).json();
    assert_eq!(report["apl"], "(3↑A)+3↑B");
    assert_eq!([&report["expression_cost"], &report["cost"]], [1003, 9]);
    assert!(here.read("e.dot").contains("chosen"));
    simplify(&["A+B"]).exits(0).shows("nothing cheaper was found");
    simplify(&["A[3]"]).exits(4).shows("may go out of bounds");
    simplify(&["--size", "n=-1", "A"]).exits(2).says("goes against");
}

#[test]
fn a_rule_file_is_checked_first_and_never_overwritten() {
    let here = Scratch::new();
    here.write("true.rules", TRUE_RULE).write("false.rules", TRUE_RULE.replace("⌽⌽", "⌽"));
    let prove = |rest: &[&str]| here.run(&[&["prove", "-g", "V[n]", "⌽⌽V", "V"], rest].concat());
    prove(&["--rules", "true.rules"]).exits(0).shows("proved");
    prove(&["--rules", "false.rules"]).exits(2).prints("").says("twice is refuted");
    prove(&["--rules", "true.rules", "--egraph", "true.rules"]).exits(2).says("a rule file");
    assert_eq!(here.read("true.rules"), TRUE_RULE);
}
