//! Follows the tutorial in an empty folder, and runs the example definition that it leads to.
//!
//! A block's first line says what a reader does with it: `file=` is saved, or applied if it is a
//! `diff`; `append=` is added to a file; `from=` is quoted from one; `console` is run.

#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::Command;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// All that a command line prints, on either stream.
fn shell(folder: &Path, line: &str) -> String {
    let script = format!("coppice() {{ \"$COPPICE\" \"$@\"; }}; exec 2>&1; {line}");
    let mut command = Command::new("sh");
    command.args(["-c", &script]).env("COPPICE", env!("CARGO_BIN_EXE_coppice"));
    let output = command.env("NO_COLOR", "1").current_dir(folder).output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

fn run_console(folder: &Path, block: &str) {
    for entry in format!("\n{block}").split("\n$ ").skip(1) {
        let (line, shown) = entry.split_once('\n').unwrap_or((entry, ""));
        let printed = shell(folder, line);
        assert!(fits(printed.trim_end(), shown.trim_end()), "$ {line}\n{printed}");
    }
}

/// Whether the text is as shown, where a line `...` stands for any lines.
fn fits(printed: &str, shown: &str) -> bool {
    fn fit(printed: &[&str], shown: &[&str]) -> bool {
        match shown {
            [] => printed.is_empty(),
            ["...", rest @ ..] => (0..=printed.len()).any(|skip| fit(&printed[skip..], rest)),
            [first, rest @ ..] => printed.first() == Some(first) && fit(&printed[1..], rest),
        }
    }
    fit(&printed.lines().collect::<Vec<_>>(), &shown.lines().collect::<Vec<_>>())
}

/// The text with each `-` line of the block replaced by the `+` line after it.
fn patched(mut text: String, block: &str) -> String {
    for pair in block.lines().map(|line| &line[1..]).collect::<Vec<_>>().chunks(2) {
        assert_eq!(text.matches(pair[0]).count(), 1, "{}", pair[0]);
        text = text.replace(pair[0], pair[1]);
    }
    text
}

fn follow(folder: &Path, heading: &str, block: &str) {
    let Some((verb, name)) = heading.split_once('=') else {
        assert_eq!(heading, "console");
        return run_console(folder, block);
    };
    let path = folder.join(name);
    let old = fs::read_to_string(&path).unwrap_or_default();
    let new = match verb {
        "lfms from" => return block.lines().for_each(|line| assert!(old.contains(line), "{line}")),
        "lfms append" => old + block,
        "diff file" => patched(old, block),
        _ => block.to_string(),
    };
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, new).unwrap();
}

#[test]
fn every_step_of_the_tutorial_works_as_shown() {
    let page = fs::read_to_string(format!("{ROOT}/docs/tutorial.md")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    for block in page.split("```").skip(1).step_by(2) {
        let (heading, block) = block.split_once('\n').unwrap();
        follow(folder.path(), heading, block);
    }
    for name in ["calc", "strict", "terms"] {
        let report = shell(folder.path(), &format!("coppice check {name}"));
        assert_eq!(report, format!("{name}: no faults\n"));
    }
}

#[test]
fn the_lambda_calculus_passes_cases_that_cover_it() {
    let folder = Path::new(ROOT).join("examples/lambda");
    assert_eq!(shell(&folder, "coppice check ."), ".: no faults\n");
    let report = shell(&folder, "coppice conform --spec . cases.toml --coverage");
    assert!(report.contains("(100.0%)") && report.contains(", 0 failed"), "{report}");
    for name in ["church", "fixed-point"] {
        let expected = fs::read_to_string(folder.join(format!("examples/{name}.out"))).unwrap();
        assert_eq!(
            shell(&folder, &format!("coppice run --spec . examples/{name}.lambda")),
            expected
        );
    }
}

#[test]
fn the_stack_language_passes_cases_that_cover_it() {
    let folder = Path::new(ROOT).join("examples/stack");
    assert_eq!(shell(&folder, "coppice check ."), ".: no faults\n");
    let report = shell(&folder, "coppice conform --spec . cases.toml --coverage");
    assert!(report.contains("(100.0%)") && report.contains(", 0 failed"), "{report}");
}
