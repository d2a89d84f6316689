//! Closed pipes, Ctrl-C, and input that does not come.

use crate::support::{Done, Scratch};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use std::io::{Read, Write};
use std::process::Child;

fn start(args: &[&str]) -> Child {
    let here = Scratch::new();
    here.command(args).current_dir("/").spawn().unwrap()
}

fn await_output(child: &mut Child, wanted: &str) {
    let mut got = vec![0; wanted.len()];
    child.stdout.as_mut().unwrap().read_exact(&mut got).unwrap();
    assert_eq!(String::from_utf8_lossy(&got), wanted);
}

fn interrupt(child: &Child) {
    send(child, Signal::SIGINT);
}

/// Waits with its standard input still open.
fn finish(mut child: Child) -> Done {
    let _open = child.stdin.take();
    child.wait_with_output().unwrap().into()
}

#[test]
fn a_closed_pipe_ends_a_run_quietly() {
    let mut child = start(&["run", "--lang", "imp", "-e", "while (0 < 1) { print 1; }"]);
    await_output(&mut child, "1\n");
    drop(child.stdout.take());
    assert_eq!(finish(child).exits(0).stderr, "");
}

#[test]
fn a_closed_pipe_ends_a_listing_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let done = Done::from(Scratch::new().command(&["languages"]).stdout(writer).output().unwrap());
    assert_eq!(done.exits(0).stderr, "");
}

#[test]
fn ctrl_c_keeps_earlier_output_and_says_where_the_program_was() {
    let mut child = start(&["run", "--lang", "imp", "-e", "print 7;\nwhile (0 < 1) {}"]);
    await_output(&mut child, "7\n");
    interrupt(&child);
    finish(child).exits(3).says("interrupted").says("<program>:2:");
}

#[test]
fn ctrl_c_and_the_time_limit_end_a_wait_for_input() {
    let args = ["run", "--lang", "apl", "-e", "'name?'\n⍞", "--timeout", "1"];
    let mut child = start(&args[..5]);
    await_output(&mut child, "name?\n");
    interrupt(&child);
    finish(child).exits(3).says("interrupted").says("<program>:2:");
    finish(start(&args)).exits(3).says("--timeout").says("<program>:2:");
}

#[test]
fn ctrl_c_returns_to_the_prompt() {
    let mut child = start(&["repl", "--lang", "apl"]);
    let mut typing = child.stdin.take().unwrap();
    typing.write_all("X←5\n∇F\n'looping'\n→2\n∇\nF\nX\n".as_bytes()).unwrap();
    await_output(&mut child, "looping\n");
    interrupt(&child);
    drop(typing);
    finish(child).exits(0).prints("5\n").says("interrupted");
}

fn send(child: &Child, signal: Signal) {
    kill(Pid::from_raw(child.id() as i32), signal).unwrap();
}

/// Opening it waits for the process that opens its other end.
fn pipe(here: &Scratch) -> std::path::PathBuf {
    let path = here.path("pipe");
    assert!(std::process::Command::new("mkfifo").arg(&path).status().unwrap().success());
    path
}

#[test]
fn termination_ends_the_implementation_under_test() {
    for signal in [Signal::SIGTERM, Signal::SIGHUP] {
        let here = Scratch::new();
        here.write("s.toml", "language = 'imp'\n[[case]]\nname = 'a'\nprogram = ''\n");
        let command = format!("sh -c 'sleep 600 > {}'", pipe(&here).display());
        let mut conform = here.command(&["conform", "s.toml", "--command", &command]);
        let child = conform.env("TMPDIR", here.path("")).spawn().unwrap();
        let mut held = std::fs::File::open(here.path("pipe")).unwrap();
        // `timeout` sends its signal twice.
        send(&child, signal);
        send(&child, signal);
        finish(child).exits(3).says("interrupted");
        assert_eq!(held.read(&mut [0]).unwrap(), 0);
        assert_eq!(here.path("").read_dir().unwrap().count(), 2);
    }
}

#[test]
fn termination_finishes_a_trace_and_leaves_no_hidden_file() {
    let here = Scratch::new();
    let args = ["trace", "--lang", "imp", "-e", "while (0 < 1) {}", "-f", "text", "-o", "t"];
    let child = here.command(&args).spawn().unwrap();
    let files = || here.path("").read_dir().unwrap().flatten();
    while !files().any(|file| file.metadata().is_ok_and(|data| data.len() > 0)) {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    send(&child, Signal::SIGTERM);
    finish(child).exits(3).says("interrupted");
    assert_eq!(files().map(|file| file.file_name()).collect::<Vec<_>>(), ["t"]);
}

#[test]
fn termination_ends_a_prompt() {
    let mut child = start(&["repl", "--lang", "apl"]);
    child.stdin.as_mut().unwrap().write_all(b"7\n").unwrap();
    await_output(&mut child, "7\n");
    send(&child, Signal::SIGTERM);
    assert_ne!(finish(child).status, Some(0));
}

#[test]
#[cfg(target_os = "linux")]
fn under_nohup_a_hangup_is_ignored() {
    let mut command = std::process::Command::new("nohup");
    command.args([crate::support::COPPICE, "run", "--lang", "apl", "-e", "1\n⍞\n+/⍳1E5"]);
    let piped = std::process::Stdio::piped;
    let mut child = command.stdin(piped()).stdout(piped()).stderr(piped()).spawn().unwrap();
    await_output(&mut child, "1\n");
    send(&child, Signal::SIGHUP);
    child.stdin.as_mut().unwrap().write_all(b"on\n").unwrap();
    finish(child).exits(0).prints("on\n5000050000\n");
}
