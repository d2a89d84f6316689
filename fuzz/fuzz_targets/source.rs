//! A program in the language that `COPPICE_FUZZ_LANGUAGE` names, and after a form feed its input.

#![no_main]

use coppice_engine::{Cause, Definition};
use coppice_fuzz::{halves, read, run};
use std::sync::LazyLock;

static LANGUAGE: LazyLock<Definition> = LazyLock::new(|| {
    let name = std::env::var("COPPICE_FUZZ_LANGUAGE").expect("set COPPICE_FUZZ_LANGUAGE");
    coppice_spec::load(&name).unwrap_or_else(|failure| panic!("{failure}"))
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (program, input) = halves(bytes);
    let Some(program) = read("program", program) else { return };
    if let Err(failure) = run(&LANGUAGE, &program, input) {
        assert!(failure.cause() != Cause::Definition, "the definition is at fault:\n{failure}");
    }
});
