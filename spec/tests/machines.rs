//! Holds the compiled machine to the plain one on every example of every language.

use coppice_agreement::Run;
use coppice_engine::{Definition, Reader};
use std::path::{Path, PathBuf};

/// Longer examples are compared as far as this, since the plain machine is slow.
const MOST_STEPS: u64 = 30_000;

fn examples(language: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(language).join("examples");
    let files = std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let is_program = |path: &PathBuf| path.extension().is_some_and(|e| e != "in" && e != "out");
    files.filter(|path| is_program(path) && path.with_extension("out").exists()).collect()
}

fn compare(definition: &Definition, path: &Path) {
    let program = &Reader::default().file(path).unwrap();
    let input = &std::fs::read(path.with_extension("in")).unwrap_or_default();
    let steps_within = |max_steps| match (Run { definition, program, input, max_steps }).compare() {
        Ok(outcome) => outcome.steps,
        Err(difference) => panic!("{} in {max_steps} steps:\n{difference}", path.display()),
    };
    // The second run is stopped in the middle, where the forest is at its fullest.
    let half = steps_within(MOST_STEPS) / 2;
    assert_eq!(steps_within(half), half, "{}", path.display());
}

#[test]
fn the_machines_agree_on_every_example() {
    let mut compared = 0;
    for language in coppice_spec::languages() {
        let definition = coppice_spec::load(language.name()).unwrap();
        for path in examples(language.name()) {
            compare(&definition, &path);
            compared += 1;
        }
    }
    assert!(compared > 0);
}
