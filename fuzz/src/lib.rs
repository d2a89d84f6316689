//! What the fuzz targets share: small limits, and the reading of an input's parts.

use coppice_engine::{Cause, Definition, Failure, Limits, Reader, Source};
use std::hint::black_box;
use std::time::Duration;

/// The bytes before the first form feed, and those after it.
pub fn halves(bytes: &[u8]) -> (&[u8], &[u8]) {
    let mut parts = bytes.splitn(2, |&byte| byte == b'\x0c');
    (parts.next().unwrap_or_default(), parts.next().unwrap_or_default())
}

/// Decodes bytes as every command does.
pub fn read(name: &str, bytes: &[u8]) -> Option<Source> {
    Reader::default().read(name, bytes).inspect_err(show).ok()
}

/// Writes a message and drops it, since that can crash too.
pub fn show(message: &impl ToString) {
    black_box(message.to_string());
}

/// Runs a program under small limits.
pub fn run(definition: &Definition, program: &Source, input: &[u8]) -> Result<(), Failure> {
    let mut limits = Limits::default();
    limits.max_steps = Some(5_000);
    limits.max_work = Some(200_000);
    limits.max_digits = 500;
    limits.max_memory = Some(1 << 30);
    limits.timeout = Some(Duration::from_secs(10));
    let mut input = Reader::default().stream(input);
    let result = definition.run(program, &limits, &mut input, &mut std::io::sink());
    result.map(drop).inspect_err(|failure| {
        assert!(failure.cause() != Cause::Internal, "{failure}");
        show(failure);
    })
}

/// Small limits for the prover and the theorem checker.
pub fn prover_limits() -> coppice_rules::Limits {
    let mut limits = coppice_rules::Limits::default();
    (limits.rank, limits.nesting, limits.steps) = (6, 100, 100_000);
    limits
}
