//! `new`, `check`, and definitions on disk.

use crate::support::{Scratch, coppice};

fn dialect(name: &str, base: &str) -> String {
    format!("notation 1\ndefinition {name} \"A dialect\"\nextends {base}\n")
}

#[test]
fn a_changed_production_of_a_copy_of_altran_shows_with_no_rebuild() {
    let here = Scratch::new();
    here.write("a.altran", "PROCEDURE MAIN\n  WRITE 6 * 7\nEND\n");
    here.edited_copy("altran", r#"write("{shown(item)}\n")"#, r#"write("[{shown(item)}]\n")"#);
    here.run(&["run", "--spec", "mine", "a.altran"]).exits(0).prints("[42]\n");
    here.run(&["run", "a.altran"]).exits(0).prints("42\n");
}

#[test]
fn a_new_definition_checks_clean_and_runs_its_example() {
    let here = Scratch::new();
    here.run(&["new", "My Tongue"]).exits(0).shows("coppice check 'My Tongue'");
    here.run(&["check", "My Tongue"]).exits(0).prints("My Tongue: no faults\n");
    let done = here.run(&["run", "--spec", "My Tongue", "My Tongue/examples/first.my-tongue"]);
    done.exits(0).prints(&here.read("My Tongue/examples/first.out"));
}

#[test]
fn no_command_overwrites_a_definition() {
    let here = Scratch::new();
    here.write("mine/own.lfms", "precious");
    here.run(&["new", "mine"]).exits(2).says("nothing was written");
    here.run(&["new", "mine", "--from", "imp"]).exits(2).says("nothing was written");
    here.run(&["generate", "--lang", "imp", "-n", "1", "-o", "mine/own.lfms"]).exits(2);
    assert_eq!(here.read("mine/own.lfms"), "precious");
    assert_eq!(here.path("mine").read_dir().unwrap().count(), 1);
}

#[test]
fn check_reports_each_fault_at_its_line() {
    let here = Scratch::new();
    here.write("d/a.lfms", dialect("d", "imp") + "f(x) = y\ng(x) = z\n");
    here.run(&["check", "d"]).exits(2).says("d/a.lfms:4:").says("d/a.lfms:5:").shows("2 errors");
    let json = here.run(&["check", "d", "--json"]).exits(2).json();
    assert_eq!(json["diagnostics"][0]["location"]["line"], 4);
    here.run(&["run", "--spec", "d", "-e", ""]).exits(2).says("d/a.lfms:4:");
    coppice(&["check"]).exits(2).says("holds no .lfms file");
}

#[test]
fn a_base_is_a_sibling_first_then_a_built_in_or_else_a_path() {
    let here = Scratch::new();
    let run = |spec| here.run(&["run", "--spec", spec, "-e", "print 1;"]).exits(0);
    here.write("d/a.lfms", dialect("d", "imp"))
        .write("far/e/a.lfms", dialect("e", "\"../../imp\""));
    run("d").prints("1\n");
    here.edited_copy("imp", r#"\n")"#, r#"!\n")"#);
    std::fs::rename(here.path("mine"), here.path("imp")).unwrap();
    run("d").prints("1!\n");
    run("far/e").prints("1!\n");
}

#[test]
fn a_folder_may_extend_the_built_in_language_of_its_own_name() {
    let here = Scratch::new();
    here.write("imp/a.lfms", dialect("mine", "imp"));
    here.run(&["run", "--spec", "imp", "-e", "print 1;"]).exits(0).prints("1\n");
}

#[test]
fn a_definition_that_extends_itself_is_refused() {
    let here = Scratch::new();
    here.write("a/a.lfms", dialect("a", "b")).write("b/b.lfms", dialect("b", "a"));
    here.write("c/c.lfms", dialect("c", "\".\"")).write("own/own.lfms", dialect("own", "own"));
    for folder in ["a", "c", "own"] {
        here.run(&["check", folder]).exits(2).says("itself");
    }
}

/// A definition that loses its control word on the way to `STOP`.
fn forgetful(notation: u32) -> Scratch {
    let rules = "control EXEC END\nP -> \"a\" => job(item(nil) EXEC)\n\
                 item/run  item(x) EXEC => item(x)  do write(\"1\")\njob/end  job(_ END) => STOP\n";
    let here = Scratch::new();
    here.write(
        "d/d.lfms",
        format!("notation {notation}\ndefinition d\nstart P\nskip blank /\\s+/\n{rules}"),
    );
    here
}

#[test]
fn an_end_without_stop_is_a_warning_and_in_notation_2_an_error() {
    for machine in ["compiled", "plain"] {
        for (notation, status, severity) in [(1, 0, "warning"), (2, 2, "error")] {
            forgetful(notation)
                .run(&["run", "--spec", "d", "-e", "a", "--machine", machine])
                .exits(status)
                .prints("1")
                .says(&format!("{severity}: the run ended without reaching STOP"))
                .says("the last step was item/run");
        }
    }
}
