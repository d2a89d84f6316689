//! `trace`, `explore` and `doc`, as a user runs them. What needs Graphviz or a browser is checked
//! by `.ci/checks/pictures`.

mod doc;
mod explore;
mod reduction;
mod replay;
mod terms;
mod trace;

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

struct Ran {
    status: i32,
    out: String,
    errors: String,
}

fn fixtures() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/pictures/fixtures")
}

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_coppice"));
    command.args(arguments).current_dir(fixtures());
    command
}

fn finish(command: &mut Command, input: &[u8]) -> Ran {
    let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn().unwrap();
    // The program need not read it.
    let _ = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran {
        status: output.status.code().unwrap(),
        out: text(output.stdout),
        errors: text(output.stderr),
    }
}

fn coppice(arguments: &[&str]) -> Ran {
    finish(&mut command(arguments), b"")
}

/// Runs a command on a program of the fixture language.
fn boxes(command: &str, program: &str, options: &[&str]) -> Ran {
    coppice(&[&[command, "--spec", "boxes", "-e", program], options].concat())
}

/// Each built-in language that has examples, with the shortest of them.
fn shortest_examples() -> Vec<(&'static str, PathBuf)> {
    let shortest = |language: &str| {
        let files =
            std::fs::read_dir(fixtures().join(format!("../../../../spec/{language}/examples")));
        let paths = files.ok()?.map(|entry| entry.unwrap().path());
        let programs =
            paths.filter(|path| path.extension().is_some_and(|e| e != "in" && e != "out"));
        programs.min_by_key(|path| (path.metadata().unwrap().len(), path.clone()))
    };
    let languages = coppice_spec::languages().into_iter().map(|language| language.name());
    languages.filter_map(|language| Some((language, shortest(language)?))).collect()
}
