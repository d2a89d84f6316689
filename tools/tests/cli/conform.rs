//! `conform`, with shell scripts standing in for other implementations.

use crate::support::{Done, Scratch, coppice};

const SUITE: &str = r#"
version = 1
language = "imp"

[[case]]
name = "sum"
program = "print 1 + 2;"
output = "3"

[[case]]
name = "less"
program = "if (1 < 2) { print 4; } else {}"
output = "4"

[[case]]
name = "zero"
program = "print 1 / 0;"
error = "Division By Zero"
"#;

/// Passes the suite, but does what it is given for the case `sum`.
fn stand_in(on_sum: &str) -> Scratch {
    let here = Scratch::new();
    let script =
        format!("case $(cat \"$1\") in\n*+*) {on_sum};;\nif*) echo 4;;\n*) exit 1;;\nesac\n");
    here.write("s.toml", SUITE).write("impl.sh", script);
    here
}

fn conform(here: &Scratch, flags: &[&str]) -> Done {
    here.run(&[&["conform", "s.toml", "--command", "sh impl.sh {}"], flags].concat())
}

fn with_adapter(here: &Scratch, rest: &str) -> Done {
    here.write("a.toml", format!("version = 1\ncommand = 'sh impl.sh {{}}'\n{rest}"));
    here.run(&["conform", "s.toml", "--impl", "a.toml"])
}

#[test]
fn the_reference_and_a_right_implementation_pass() {
    let here = stand_in("echo 3");
    here.run(&["conform", "s.toml"]).exits(0).prints("imp: 3 passed, 0 failed\n");
    conform(&here, &[]).exits(0).prints("imp: 3 passed, 0 failed\n");
    coppice(&["conform", "imp"]).exits(0).shows(" 0 failed");
}

#[test]
fn a_wrong_answer_shows_the_program_both_outputs_and_the_rules() {
    let done = conform(&stand_in("echo 12"), &[]).exits(1).shows("FAIL s:sum: wrong output");
    let done =
        done.shows("program  | print 1 + 2;\n  expected | 3\n  got      | 12\n  rules    | ");
    done.shows("imp.lfms:").shows("chapter").shows("2 passed, 1 failed");
}

#[test]
fn a_crash_and_a_flood_are_reported_as_such_and_the_run_goes_on() {
    for (action, report) in [("kill -SEGV $$", "crash"), ("yes", "flood"), ("yes >&2", "flood")] {
        let done = conform(&stand_in(action), &[]).exits(1);
        assert!(done.shows(&format!("s:sum: {report}")).shows("2 passed").stdout.len() < 5000);
    }
}

#[test]
fn a_hang_ends_the_whole_process_group() {
    let here = stand_in("sleep 600 > \"$PIPE\" & wait");
    let pipe = here.path("pipe");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let args = ["conform", "s.toml", "--command", "sh impl.sh {}", "--timeout", "3"];
    let child = here.command(&args).env("PIPE", &pipe).spawn().unwrap();
    // This comes to an end only once the grandchild has gone.
    assert_eq!(std::fs::read(&pipe).unwrap(), b"");
    Done::from(child.wait_with_output().unwrap()).exits(1).shows("s:sum: hang").shows("2 passed");
}

#[test]
fn a_missing_executable_is_one_error() {
    let done = stand_in("").run(&["conform", "s.toml", "--command", "no-such-program {}"]);
    let done = done.exits(1).prints("").says("missing executable");
    assert_eq!(done.stderr.matches("cannot run no-such-program").count(), 1);
}

#[test]
fn each_case_has_a_folder_of_its_own() {
    let here = stand_in("echo 3");
    here.write(
        "impl.sh",
        "[ -e mark ] && exit 9; touch mark\n".to_string() + &here.read("impl.sh"),
    );
    conform(&here, &["--jobs", "1"]).exits(0);
    assert!(!here.path("mark").exists());
}

#[test]
fn a_known_failure_passes_the_run_and_one_that_is_fixed_is_reported() {
    let known = conform(&stand_in("echo 12"), &["--list-known"]).exits(1).stdout;
    assert_eq!(known, "[known]\n\"s:sum\" = \"wrong output\"\n");
    with_adapter(&stand_in("echo 12"), &known).exits(0).shows("1 known");
    with_adapter(&stand_in("echo 3"), &known).exits(0).shows("FIXED s:sum");
}

#[test]
fn a_decision_is_held_against_the_reference_but_not_another_implementation() {
    let here = stand_in("echo 12");
    here.write("s.toml", SUITE.replace("output = \"3\"", "output = \"5\"\ndecision = \"taste\""));
    conform(&here, &[]).exits(0).shows("1 excused");
    conform(&here, &["--strict"]).exits(1);
    here.run(&["conform", "s.toml"]).exits(1);
}

#[test]
fn an_adapter_wraps_respells_cleans_and_reads_errors() {
    let adapter = r#"
        version = 1
        command = "cat {}"
        [program]
        before = "banner\n"
        after = "bye\n"
        respell = [['print', 'say'], ['say 1 / 0;', 'OOPS: overflow']]
        keep = '\{.*\}'
        [output]
        clean = [['^(banner|bye)\n', ''], ['say 1 \+ 2;', '3'], ['^if.*print (\d).*', '$1']]
        [errors]
        pattern = '^OOPS'
    "#;
    let (here, args) = (stand_in(""), ["conform", "s.toml", "--impl", "a.toml"]);
    here.write("a.toml", adapter).run(&args).exits(0).shows("3 passed");
    here.write("a.toml", format!("{adapter}messages = true"))
        .run(&args)
        .exits(1)
        .shows("wrong error");
    with_adapter(&here, "[unsupported]\naddition = '\\+'").exits(0).shows("1 skipped");
}

#[test]
fn a_faulty_suite_or_adapter_is_refused_at_its_line() {
    let here = stand_in("echo 3");
    with_adapter(&here, "\n[errors]\npattern = '('").exits(2).says("a.toml:5:");
    here.run(&["conform", "--impl", "libjy"]).exits(2).says("did you mean `libjay`?");
    here.run(&["conform", "s.toml", "--only", "nothing"]).exits(2).says("no case");
    for (old, new, complaint) in [
        ("output = \"4\"", "outptu = \"4\"", "s.toml:13:"),
        ("\"less\"", "\"sum\"", "a second case"),
        ("version = 1", "novelty = 0\nversion = 2", "version 2"),
    ] {
        here.write("s.toml", SUITE.replace(old, new))
            .run(&["conform", "s.toml"])
            .exits(2)
            .says(complaint);
    }
}

#[test]
fn shards_share_out_every_case_once() {
    let here = stand_in("");
    let ids = |shard| {
        let json = here.run(&["conform", "s.toml", "--json", "--shard", shard]).exits(0).json();
        let cases = json["languages"][0]["cases"].as_array().unwrap().clone();
        cases.iter().map(|case| case["id"].as_str().unwrap().to_string()).collect::<Vec<_>>()
    };
    assert_eq!([ids("1/2"), ids("2/2")], [vec!["s:sum", "s:zero"], vec!["s:less"]]);
    here.run(&["conform", "s.toml", "--shard", "0/2"]).exits(2);
}

#[test]
fn text_stays_text_in_every_report() {
    let here = stand_in(r"printf '<script>&\033'");
    let done = conform(&here, &["--junit", "out/r.xml", "--html", "out/r.html"]).exits(1);
    assert!(!done.stdout.contains('\x1b'));
    for report in [here.read("out/r.xml"), here.read("out/r.html")] {
        assert!(report.contains("&lt;script&gt;&amp;\u{fffd}") && !report.contains("<script>"));
    }
    assert!(here.read("out/r.xml").contains(r#"tests="3" failures="1""#));
    let json = conform(&here, &["--json"]).json();
    assert_eq!(json["languages"][0]["cases"][0]["got"]["output"], "<script>&\x1b\n");
}

const SIGN: &str = r#"notation 1
definition sign "Signs"
start P
skip blank /\s+/
token N /-?[0-9]+/ => int(text)
word done
P -> N => done   do write(kind(N))
kind/negative  kind(n) = "minus"   if n < 0
kind/other     kind(n) = "plus"    if n + 1 > 0
"#;

fn measure(cases: &[(i32, &str)], flags: &[&str]) -> Done {
    let case = |(n, kind): &(i32, &str)| {
        format!("[[case]]\nname = '{n}'\nprogram = '{n}'\noutput = '{kind}'\n")
    };
    let here = Scratch::new();
    here.write("d/d.lfms", SIGN).write("s.toml", cases.iter().map(case).collect::<String>());
    here.run(&[&["conform", "--spec", "d", "s.toml"], flags].concat())
}

#[test]
fn coverage_lists_the_rules_that_no_case_fires() {
    let flags = ["--coverage", "--require", "100"];
    measure(&[(5, "plus")], &flags).exits(1).shows("UNFIRED kind/negative (d/d.lfms:8)");
    measure(&[(5, "plus"), (-5, "minus")], &flags).exits(0).shows("(100.0%)");
}

#[test]
fn mutation_lists_the_changes_that_no_case_notices() {
    let flags = ["--mutate", "--within", "kind/negative"];
    let done = measure(&[(5, "plus"), (-5, "minus")], &flags).exits(0);
    done.shows("UNNOTICED kind/negative (d/d.lfms:8:41): `<` to `<=`").shows("notice 3 of 5");
    // This case does not fire the rule, but would once that was changed.
    measure(&[(0, "plus"), (-5, "minus")], &flags).shows("notice 4 of 4");
    measure(&[(5, "plus")], &["--mutate", "--within", "kind/other"])
        .shows("1 more only make runs stick");
}

#[test]
fn an_adapters_file_may_lie_in_a_folder_but_not_outside_the_case() {
    let here = stand_in("echo 3");
    with_adapter(&here, "file = 'src/main.imp'").exits(0).shows("3 passed");
    let outside = here.write("kept", "old").path("kept").display().to_string();
    for file in [&outside, "../kept", "src/../../kept", "src/", ""] {
        with_adapter(&here, &format!("file = '{file}'")).exits(2).says("`file`").says("a.toml:3:");
    }
    assert_eq!(here.read("kept"), "old");
}

#[test]
fn no_decision_excuses_a_crash_and_no_known_entry_another_way_of_failing() {
    let here = stand_in("kill -SEGV $$");
    let known = "[known]\n's:sum' = 'wrong output: it cannot add'";
    with_adapter(&here, known).exits(1).shows("crash, where [known] has wrong output");
    with_adapter(&stand_in("echo 12"), known).exits(0).shows("1 known");
    with_adapter(&here, "[known]\n's:sum' = 'it cannot add'").exits(0).shows("1 known");
    here.write("s.toml", SUITE.replace("output = \"3\"", "output = \"3\"\ndecision = \"taste\""));
    conform(&here, &[]).exits(1).shows("FAIL s:sum: crash");
}

#[test]
fn to_refuse_everything_or_to_run_nothing_is_no_success() {
    let here = stand_in("");
    let done = here.run(&["conform", "s.toml", "--command", "false {}"]).exits(1);
    done.shows("0 of 2 valid programs pass; 1 of 1 faulty").shows("NO VALID PROGRAM PASSES");
    with_adapter(&here, "[unsupported]\nanything = '.'").exits(1).says("no case ran");
    here.run(&["conform", "s.toml", "--shard", "4/4"]).exits(1).says("no case ran");
}

#[test]
fn features_go_by_the_rules_that_fire_and_stale_names_are_pointed_out() {
    let rest = "[unsupported]\nchoice = ['if', 'iff/true']\n[known]\n's:gone' = 'crash'\n'other:a' = 'crash'";
    let done =
        with_adapter(&stand_in("echo 3"), rest).exits(0).shows("2 passed, 0 failed, 1 skipped");
    let done = done.says("`s:gone`, which names no case").says("`iff/true`, which names no rule");
    assert!(!done.stderr.contains("other:a"));
}

#[test]
fn the_known_table_is_updated_in_place() {
    let here = stand_in("echo 12");
    let rest = "[known]\n# A remark.\n's:sum' = 'it cannot add'\n's:less' = 'crash'\n\n[errors]\nmessages = true\n";
    with_adapter(&here, rest).exits(1);
    for _ in 0..2 {
        here.run(&["conform", "s.toml", "--impl", "a.toml", "--update-known"]).exits(0);
        let known = "# A remark.\n's:sum' = \"wrong output: it cannot add\"\n\"s:zero\" = \"wrong error\"\n\n[errors]";
        assert!(here.read("a.toml").contains(known), "{}", here.read("a.toml"));
    }
    here.run(&["conform", "s.toml", "--impl", "a.toml"]).exits(0).shows("2 known");
}

#[test]
fn junit_has_a_crash_as_an_error_and_the_same_class_in_any_shard() {
    let here = stand_in("kill -SEGV $$");
    for flags in [&["--shard", "1/2"][..], &[]] {
        conform(&here, &[flags, &["--junit", "r.xml"]].concat()).exits(1);
        let xml = here.read("r.xml");
        assert!(xml.contains("<testcase classname=\"imp.s\" name=\"s:sum\""));
        assert!(
            xml.contains("<error message=\"crash\">")
                && xml.contains("failures=\"0\" errors=\"1\">")
        );
    }
}

#[test]
fn failures_are_grouped_by_cause_shrunk_and_cited() {
    let here = Scratch::new();
    here.edited_copy("imp", "m * n", "m * n + 1");
    let command = format!("'{}' run --spec mine {{}}", crate::support::COPPICE);
    let conform =
        |flags: &[&str]| here.run(&[&["conform", "imp", "--command", &command], flags].concat());
    let json = conform(&["--json", "--shrink", "--html", "r.html"]).exits(1).json();
    let language = &json["languages"][0];
    let group = &language["groups"][0];
    assert_eq!(group["rule"]["name"], "compute/*");
    assert!(group["cases"].as_array().unwrap().len() > 2);
    assert!(group["shrunk"]["case"]["program"].as_str().unwrap().len() < 16, "{group}");
    assert!(here.read("r.html").contains("href=\"#imp:compute/*\""));
    let id = &group["cases"][0];
    let rules = |report: &serde_json::Value| {
        report["cases"].as_array().unwrap().iter().find(|case| case["id"] == *id).unwrap()["depends_on"].clone()
    };
    let only = ["--only", id.as_str().unwrap()];
    assert_eq!(
        rules(&conform(&[only[0], only[1], "--json"]).json()["languages"][0]),
        rules(language)
    );
    conform(&only).shows("GROUP wrong output").shows("rule     | ").shows("source   | ");
}

#[test]
fn shrinking_keeps_the_implementations_message() {
    let here = Scratch::new();
    here.write(
        "s.toml",
        "language = 'imp'\n[[case]]\nname = 'a'\nprogram = 'x := 4; print x % 3;'\noutput = '1'",
    );
    here.write(
        "impl.sh",
        "grep -q % $1 && echo unknown operator >&2 || echo other trouble >&2; exit 1",
    );
    let json = conform(&here, &["--shrink", "--json"]).exits(1).json();
    let shrunk = &json["languages"][0]["groups"][0]["shrunk"];
    assert_eq!(shrunk["got"]["message"], "unknown operator");
    assert_eq!(shrunk["case"]["program"].as_str().unwrap().matches(';').count(), 1);
}

#[test]
fn programs_with_their_answers_beside_or_within_them_are_a_suite() {
    let here = Scratch::new();
    here.run(&["new", "d"]).exits(0);
    here.run(&["conform", "--spec", "d", "d/examples", "--machine", "plain"])
        .exits(0)
        .shows("1 passed");
    here.write("t/sum.apl", "+/⎕").write("t/sum.in", "1 2").write("t/sum.out", "3");
    here.write("t/more/a.imp", "print 1; // expect: 1\nprint 2; // expect: 3");
    here.run(&["conform", "t"]).exits(0).prints("apl: 1 passed, 0 failed\n");
    let done = here.run(&["conform", "t", "--expect", "// expect: (.*)"]).exits(1);
    done.shows("FAIL t:more/a.imp: wrong output").shows("in all: 1 passed, 1 failed");
    here.run(&["conform", "t", "--junit", "t/sum.out"]).exits(2).says("not overwritten");
}
