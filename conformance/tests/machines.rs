//! Holds the compiled machine, fusing and not, to the plain one on every shipped case.

use coppice_agreement::Run;
use coppice_conformance::suite;
use coppice_engine::Source;

/// Longer cases are compared as far as this, since the plain machine is slow.
const MOST_STEPS: u64 = 5_000;

#[test]
fn the_machines_agree_on_every_case() {
    // Each case is run four times, so the quick test takes a sample.
    let one_in = if std::env::var_os("EVERY_CASE").is_some() { 1 } else { 5 };
    let mut differences = Vec::new();
    let mut compared = 0;
    for language in coppice_spec::languages() {
        let definition = &coppice_spec::load(language.name()).unwrap();
        for case in suite::built_in(language.name()).unwrap().iter().step_by(one_in) {
            let (program, input) = (&Source::new("case", &case.program), case.input.as_bytes());
            let run = Run { definition, program, input, max_steps: MOST_STEPS };
            let difference = run.compare().err();
            differences
                .extend(difference.map(|why| format!("{} {}\n{why}", language.name(), case.id())));
            compared += 1;
        }
    }
    assert!(compared > 300 && differences.is_empty(), "{}", differences.join("\n\n"));
}
