//! What a run may take from the system: memory, and the files of its definition.

use crate::support::{Done, Scratch};
use std::os::unix::fs::symlink;
use std::process::Command;

const RECURSION: &str = "∇Z←F N\nZ←1+F N\n∇\nF 1\n";

/// Runs a line of shell, in which `$0` is the command, with 300 MB to map.
fn with_little_memory(here: &Scratch, line: &str) -> Done {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("ulimit -v 300000; {line}"), env!("CARGO_BIN_EXE_coppice")]);
    shell.current_dir(here.path("")).output().unwrap().into()
}

#[test]
fn a_prompt_goes_on_after_the_limit_on_memory() {
    let entries = format!("KEPT←7\n{RECURSION}KEPT\n+/⍳100000\nF 2\nKEPT\n)CLEAR\n1+1\n");
    let arguments = ["repl", "--lang", "apl", "--max-memory", "64M"];
    let done = Scratch::new().feed(&arguments, entries.as_bytes()).exits(0);
    assert_eq!(done.prints("7\n5000050000\n7\n2\n").stderr.matches("--max-memory").count(), 2);
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_stops_short_of_what_the_system_grants() {
    let here = Scratch::new();
    here.write("deep.apl", RECURSION).write("entries", format!("{RECURSION}1+1\n"));
    for line in [
        "$0 run deep.apl",
        "$0 run deep.apl --max-memory 0 --machine plain",
        "$0 run --lang apl -e '⍴⍳3E7'",
        "$0 run --lang apl -e '⍞' < /dev/zero",
        "$0 repl --lang apl < /dev/zero",
    ] {
        with_little_memory(&here, line).exits(3).says("the system grants only 292 MiB");
    }
    with_little_memory(&here, "$0 repl --lang apl < entries").exits(0).prints("2\n");
}

#[test]
fn an_endless_line_at_the_prompt_meets_the_limit_on_memory() {
    let line = "$0 repl --lang apl --max-memory 40M < /dev/zero";
    with_little_memory(&Scratch::new(), line).exits(3).says("--max-memory");
}

/// A folder `sent`, whose definition prints the file that it includes, beside a private file.
fn sent(included: &str) -> Scratch {
    let here = Scratch::new();
    let head = "notation 1\ndefinition sent\nstart P\nskip blank /\\s+/\n";
    let rule = format!("P -> () => done(nil)  do write(include(\"{included}\"))\n");
    here.write("sent/sent.lfms", format!("{head}{rule}"));
    here.write("private.txt", "secret\n").write("sent/data/own.txt", "own\n");
    symlink("../private.txt", here.path("sent/link.txt")).unwrap();
    symlink("..", here.path("sent/up")).unwrap();
    symlink("data/own.txt", here.path("sent/inner.txt")).unwrap();
    here
}

#[test]
fn include_reads_only_within_the_folder() {
    let elsewhere = sent("data/own.txt");
    let absolute = elsewhere.path("private.txt").display().to_string();
    for path in
        ["../private.txt", "data/../../private.txt", "link.txt", "up/private.txt", &absolute]
    {
        let here = sent(path);
        here.run(&["run", "--spec", "sent", "-e", ""]).exits(2).prints("").says("sent.lfms:5");
        here.run(&["check", "--spec", "sent"]).exits(2);
        // A dialect gets no more from its base.
        here.write("dialect/d.lfms", "notation 1\ndefinition dialect\nextends \"../sent\"\n");
        here.run(&["run", "--spec", "dialect", "-e", ""]).exits(2).prints("");
    }
    for path in ["data/own.txt", "inner.txt"] {
        sent(path).run(&["run", "--spec", "sent", "-e", ""]).exits(0).prints("own\n");
    }
}

#[test]
fn a_chapter_is_a_link_only_to_a_chapter() {
    let here = sent("inner.txt");
    here.write("common.lfms", "word extra(a)\n");
    symlink("../common.lfms", here.path("sent/shared.lfms")).unwrap();
    here.run(&["run", "--spec", "sent", "-e", ""]).exits(0);
    symlink("../private.txt", here.path("sent/stolen.lfms")).unwrap();
    let done = here.run(&["check", "--spec", "sent"]).exits(2).says("stolen.lfms");
    assert!(!done.stderr.contains("secret"));
}
