//! What a failure within a macro-operation says about its equations.

use coppice_engine::{Definition, Failure, Folder, Limits, Source};
use insta::assert_snapshot;

const BASE: &str = "notation 2
definition toy
start Program
word pair(a, b) settings(origin)
control EXEC
Program -> () => job(nil EXEC, settings(1))
";

/// The failure of a call, on the compiled machine and on the plain one.
fn failures(equations: &str, call: &str, limits: &Limits) -> [Failure; 2] {
    let text = format!("{BASE}{equations}\njob/end  job(_ EXEC, _) => STOP  do {call}\n");
    let folder = Folder::new("toy", vec![Source::new("toy.lfms", &text)]);
    let toy = Definition::load(folder, &mut |_, base| Err(base.to_string())).unwrap();
    let program = Source::new("program", "");
    let mut input = std::io::empty();
    let mut output = Vec::new();
    let compiled = toy.run(&program, limits, &mut input, &mut output).unwrap_err();
    let plain = toy.start(&program, limits, &mut input, &mut output).unwrap().step().unwrap_err();
    [compiled, plain]
}

fn explanation(equations: &str, call: &str) -> String {
    let [compiled, plain] = failures(equations, call, &Limits::default()).map(|f| f.to_string());
    assert_eq!(compiled, plain);
    plain
}

#[test]
fn the_nearest_equation_and_its_failed_clause_are_named() {
    let equations =
        "context settings{origin}\nfirst(nil) = 0\nfirst(pair(a, b)) = a + origin  if a < b";
    assert_snapshot!(explanation(equations, "first(pair(3, 2))"));
}

#[test]
fn a_match_that_fails_on_a_declaration_shows_it() {
    assert_snapshot!(explanation("tree n : Int\ndouble(n) = n + n", "double(\"two\")"));
}

#[test]
fn a_limit_names_the_innermost_calls() {
    let mut limits = Limits::default();
    limits.max_digits = 50;
    let equations = "outer/only  outer(0) = 0\nouter/more  outer(n) = 1 + outer(n - 1) + grow(n + 1)\n\
                     grow/on  grow(n) = 1 + grow(n * n)";
    for failure in failures(equations, "outer(2)", &limits) {
        let notes = &failure.diagnostics()[0].notes;
        assert_eq!(notes[0].message, "within the equation grow/on (toy.lfms:9)", "{failure}");
        assert_eq!(notes[1].message, "within the equation outer/more (toy.lfms:8)", "{failure}");
    }
}
