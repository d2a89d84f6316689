use crate::{Ran, boxes, command, coppice, finish};
use insta::assert_snapshot;
use serde_json::Value;

const EXAMPLES: &str = "../../../../spec/imp-parallel/examples";

fn parallel(program: &str, options: &[&str]) -> Ran {
    coppice(&[&["explore", "--lang", "imp-parallel", "-e", program], options].concat())
}

/// Each outcome's status and output.
fn outcomes(ran: &Ran) -> Vec<String> {
    let report: Value = serde_json::from_str(&ran.out).unwrap();
    let outcome =
        |o: &Value| format!("{} {}", o["status"].as_str().unwrap(), o["output"].as_str().unwrap());
    report["outcomes"].as_array().unwrap().iter().map(outcome).collect()
}

fn example(name: &str) -> String {
    std::fs::read_to_string(crate::fixtures().join(EXAMPLES).join(name)).unwrap()
}

#[test]
fn an_update_is_lost() {
    let ran = parallel(&example("lost-update.imp"), &["--json"]);
    assert_eq!(outcomes(&ran), ["finished 1\n", "finished 2\n"]);
    assert_eq!(ran.status, 0);
}

#[test]
fn with_mutual_exclusion_none_is_lost_but_a_branch_may_wait_for_ever() {
    assert_eq!(
        outcomes(&parallel(&example("peterson.imp"), &["--json"])),
        ["finished 2\n", "endless "]
    );
}

#[test]
fn equal_states_are_merged() {
    // Each branch is at one of 6 stages. Around them are the start, the fork and 3 more states.
    let ran = parallel("{ a := 1; } || { a := 1; }", &["--every-state"]);
    assert!(ran.out.starts_with(&format!("{} states", 6 * 6 + 5)), "{}", ran.out);
}

#[test]
fn states_that_differ_only_in_a_pointers_target_stay_apart() {
    let folder = tempfile::tempdir().unwrap();
    let definition = "notation 1\ndefinition aim\nstart P\ncontrol EXEC END\nword hit\n\
        P -> () => job(box(0), box(0), 0) EXEC\n\
        either aim/left   job(a, b, _) EXEC => job(a, b, ~>a) END\n\
        either aim/right  job(a, b, _) EXEC => job(a, b, ~>b) END\n\
        aim/fire  job(a, b, ~>box(0)) END => job(a, b, ~>box(hit)) END\n\
        aim/tell  job(a, _, _) END => STOP   do write(\"{a}\")\n";
    std::fs::write(folder.path().join("aim.lfms"), definition).unwrap();
    let ran = coppice(&["explore", "--spec", folder.path().to_str().unwrap(), "-e", "", "--json"]);
    assert_eq!(outcomes(&ran), ["finished box(0)", "finished box(hit)"]);
}

#[test]
fn only_productions_marked_either_are_alternatives() {
    assert_eq!(
        outcomes(&boxes("explore", "toss", &["--json"])),
        ["finished heads\n", "finished tails\n"]
    );
}

#[test]
fn each_path_reads_the_input_for_itself() {
    let arguments = ["explore", "--spec", "boxes", "--json", "-e", "read a toss read a show a"];
    let ran = finish(&mut command(&arguments), b"one\ntwo\nthree\n");
    assert_eq!(outcomes(&ran), ["finished heads\n[two]\n", "finished tails\n[two]\n"]);
}

#[test]
fn an_error_on_one_path_is_an_outcome() {
    let ran = parallel("{ d := 1; } ||\n{ print 6 / d; }", &[]);
    assert_snapshot!(ran.out);
    assert_eq!(ran.status, 1);
    assert_eq!(boxes("explore", "jam", &[]).status, 2);
}

#[test]
fn a_limit_keeps_what_was_found() {
    let ran = parallel(
        "{ stop := 1; } || { while (stop == 0) { n := n + 1; } } print n;",
        &["--json", "--max-states", "900"],
    );
    assert_eq!(
        (ran.status, &outcomes(&ran)[..2]),
        (3, &["finished 0\n".into(), "finished 1\n".into()][..])
    );
    assert!(ran.out.contains("\"complete\": false") && ran.errors.contains("--max-states"));
}

#[test]
fn the_state_graph() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("states.dot");
    boxes("explore", "toss show a", &["--graph", path.to_str().unwrap()]);
    assert_snapshot!(std::fs::read_to_string(path).unwrap());
}
