//! `generate`, with changed copies of definitions standing in for other implementations.

use crate::support::{COPPICE, Scratch, coppice};

#[test]
fn a_seed_fixes_the_programs() {
    let suite =
        |seed| coppice(&["generate", "--lang", "imp", "-n", "10", "--seed", seed]).exits(0).stdout;
    assert_eq!(suite("1"), suite("1"));
    assert_ne!(suite("1").replace("seed-1", "seed-2"), suite("2"));
}

#[test]
fn most_programs_from_each_grammar_are_valid_and_their_suite_passes() {
    let here = Scratch::new();
    for language in coppice_spec::languages().iter().map(|language| language.name()) {
        let args = [
            "generate",
            "--lang",
            language,
            "--from-scratch",
            "-n",
            "12",
            "-o",
            "g.toml",
            "--json",
        ];
        let json = here.run(&args).exits(0).json();
        let works = |case: &&serde_json::Value| case["error"].is_null() && case["output"] != "";
        assert!(json["cases"].as_array().unwrap().iter().filter(works).count() > 6, "{language}");
        here.run(&["conform", "g.toml"]).exits(0).shows("12 passed");
    }
}

#[test]
fn a_new_language_is_covered_with_no_hints_and_no_suite() {
    let here = Scratch::new();
    here.run(&["new", "d"]).exits(0);
    here.run(&["generate", "--spec", "d", "-n", "20", "-o", "g.toml"]).exits(0);
    let json =
        here.run(&["conform", "--spec", "d", "g.toml", "--coverage", "--json"]).exits(0).json();
    let unfired = json["languages"][0]["coverage"]["unfired"].as_array().unwrap().clone();
    // An empty program writes nothing, so it is not kept.
    assert!(unfired.iter().all(|rule| rule["name"] == "stmts/empty"), "{unfired:?}");
}

#[test]
fn a_disagreement_is_found_shrunk_grouped_and_saved() {
    let here = Scratch::new();
    here.edited_copy("imp", "m * n", "m + n");
    let command = format!("'{COPPICE}' run --spec mine {{}}");
    let args =
        ["generate", "--lang", "imp", "--command", &command, "-n", "64", "-o", "f.toml", "--json"];
    let json = here.run(&args).exits(1).json();
    let findings = json["findings"].as_array().unwrap();
    let program = findings[0]["case"]["program"].as_str().unwrap().replace([' ', '\n'], "");
    assert!(program.contains('*') && program.len() <= "print1*1;".len() + 1, "{program}");
    assert!(findings.iter().any(|finding| finding["programs"].as_u64() > Some(1)));
    here.run(&["conform", "f.toml"]).exits(0);
    here.run(&["conform", "f.toml", "--command", &command]).exits(1).shows(" 0 passed");
}

#[test]
fn an_implementation_that_agrees_gives_no_findings_and_a_missing_one_is_refused() {
    let hunt =
        |command: &str| coppice(&["generate", "--lang", "imp", "-n", "20", "--command", command]);
    hunt(&format!("'{COPPICE}' run {{}}")).exits(0).prints("").says("0 disagreements");
    hunt("no-such-program {}").exits(2).says("cannot run no-such-program");
}

#[test]
fn a_definition_that_sticks_is_shown_a_small_program() {
    let here = Scratch::new();
    here.edited_copy("imp", "m * n", "m * n   if m > 1000");
    here.run(&["generate", "--spec", "mine", "-n", "30"])
        .exits(2)
        .says("at fault on this program:\nprint");
}

#[test]
fn hints_shape_the_programs_and_a_faulty_one_is_refused_at_its_line() {
    let here = Scratch::new();
    here.run(&["new", "d"]).exits(0);
    here.write("d/hints.toml", "[phrases]\nDigits = ['77']\n[weights]\n'Exp/multiply' = 0\n");
    let suite = here.run(&["generate", "--spec", "d", "-n", "5"]).exits(0).shows("print 77").stdout;
    assert!(!suite.contains('*'));
    here.write("d/hints.toml", "[phrases]\nStmt = ['print <Ex>;']\n");
    here.run(&["generate", "--spec", "d"])
        .exits(2)
        .says("hints.toml:2:")
        .says("did you mean `Exp`?");
}

#[test]
fn shrinking_follows_the_grammar_by_which_a_line_is_read_at_run_time() {
    let here = Scratch::new();
    here.write("s.toml", "[[case]]\nname = 'a'\nprogram = '''\nM←2 2⍴(2)\n(⌽(M+(3)))\n'''");
    here.write("impl.sh", format!("grep -q ⌽ $1 && echo 99; '{COPPICE}' run $1"));
    let flags = ["--from", "s.toml", "--command", "sh impl.sh {}", "--max-findings", "1", "--json"];
    let json = here.run(&[&["generate", "--lang", "apl"][..], &flags].concat()).exits(1).json();
    let program = json["findings"][0]["case"]["program"].as_str().unwrap().trim();
    assert!(program.contains('⌽') && !program.contains('('), "{program}");
}

const TINY: &str = "notation 1\ndefinition d\nstart P\nskip blank /\\s+/\ncontrol EXEC\n\
    job/end job(_) EXEC => STOP\n";

#[test]
fn a_definition_that_gives_no_program_is_explained() {
    let ambiguous = "P -> E => job(E) EXEC\nE -> a:E b:E => pair(a, b)\n  | ()\n  | \"a\"\n";
    let endless = "token Word /a/ => spin(1)\nP -> Word => job(Word) EXEC\nspin(n) = spin(n + 1)\n";
    for (rules, reason) in [(ambiguous, "grammar is ambiguous"), (endless, "runs never end")] {
        let here = Scratch::new();
        here.write("d/d.lfms", format!("{TINY}{rules}"));
        here.run(&["generate", "--spec", "d", "-n", "1"]).exits(2).says(reason);
    }
}

#[test]
fn the_time_ends_a_run_of_the_implementation_and_that_is_no_hang_and_no_success() {
    let flags = ["--from-scratch", "--command", "sleep 600", "--timeout", "10m", "--time", "1"];
    let done = coppice(&[&["generate", "--lang", "imp"][..], &flags].concat());
    done.exits(2).prints("").says("the time was up");
}

#[test]
fn explore_and_generate_report_a_run_that_ends_without_stop() {
    let definition = "notation 1\ndefinition d\nstart P\nskip blank /\\s+/\ncontrol EXEC END\n\
        P -> Item => job(Item EXEC)\nItem -> \"a\" => a()\n  | \"b\" => b()\n\
        a/run a() EXEC => a() END   do write(\"a\")\nb/run b() EXEC => b()\njob/end job(_ END) => STOP\n";
    let here = Scratch::new();
    here.write("d/d.lfms", definition);
    assert_eq!(here.run(&["explore", "--spec", "d", "-e", "a"]).exits(0).stderr, "");
    here.run(&["explore", "--spec", "d", "-e", "b"])
        .exits(0)
        .says("without reaching STOP")
        .shows("b/run");
    here.run(&["generate", "--spec", "d"]).says("program:\nb\n").says("without reaching STOP");
}

#[test]
fn what_a_later_dialect_accepts_is_held_against_no_one_unless_strictly() {
    let here = Scratch::new();
    here.write("s.toml", "[[case]]\nname = 'a'\nprogram = \"1,'a'\"\nerror = 'DOMAIN'");
    here.write("impl.sh", format!("'{COPPICE}' run $1 || '{COPPICE}' run -l apl2 $1 >/dev/null"));
    let generate = |flags: &[&str]| {
        let common =
            ["generate", "-l", "apl", "--from", "s.toml", "-n", "12", "--max-findings", "1"];
        here.run(&[&common[..], &["--command", "sh impl.sh {}"], flags].concat())
    };
    generate(&[]).exits(0);
    generate(&["--strict"]).exits(1).shows("no error");
}
