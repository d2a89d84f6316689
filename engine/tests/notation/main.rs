//! The forms of notation 2, each run on both machines, and what is said when one is misused.

mod dialects;
mod findings;
mod forms;
mod hints;

use coppice_agreement::Run;
use coppice_engine::{Definition, Failure, Folder, Source};

/// A sound definition, to which each test adds a chapter.
const BASE: &str = r#"notation 2
definition toy
start Program
token Digits /\d+/     => int(text)
token Name   /[a-z]+/  => name(text)
skip  blank  /\s+/
word job(body, store, settings) store(..) settings(origin, width)
control EXEC END VAL(value)
passive HELD(value)
evaluation EXEC VAL HELD END
Program -> Stmt*           => job(block(Stmt..) EXEC, store(), settings(1, 80))
Stmt    -> "print" Exp ";" => print(Exp)
Exp     -> Digits          => num(Digits)
block/step     evaluate block(..)  => END
print/operand  evaluate print(1)
print/write    print(_ VAL v)      => END   do write("{v}\n")
num/value      num(n) EXEC         => VAL n
job/end        job{body END}       => STOP
"#;

fn toy(chapter: &str) -> Folder {
    Folder::new("toy", vec![Source::new("1-base.lfms", BASE), Source::new("2-more.lfms", chapter)])
}

fn load(folder: Folder, base_chapter: &str) -> Result<Definition, Failure> {
    Definition::load(folder, &mut |_, _| Ok(toy(base_chapter)))
}

/// What a program prints, and then its failure if it has one.
fn run_on(definition: &Definition, program: &str) -> String {
    let program = Source::new("program", program);
    let run = Run { definition, program: &program, input: b"", max_steps: 100_000 };
    let outcome = run.compare().unwrap_or_else(|difference| panic!("{difference}"));
    outcome.output + &outcome.failure.unwrap_or_default()
}

fn run(chapter: &str, program: &str) -> String {
    run_on(&load(toy(chapter), "").unwrap_or_else(|failure| panic!("{failure}")), program)
}

/// The value of an expression of the notation.
fn value(chapter: &str, expression: &str) -> String {
    let rules = format!("Exp -> \"it\" => it()\nit/value  it() EXEC => VAL ({expression})");
    run(&format!("{chapter}\n{rules}"), "print it;").trim_end().to_string()
}

fn messages(loaded: Result<Definition, Failure>) -> Vec<String> {
    let failure = loaded.err().expect("the definition should be refused");
    failure.diagnostics().iter().map(|diagnostic| diagnostic.message.clone()).collect()
}

#[track_caller]
fn assert_refused(chapter: &str, message: &str) {
    let found = messages(load(toy(chapter), ""));
    assert!(found[0].contains(message), "{chapter}\n{found:#?}");
}
