//! Every item that release 0.1.0 of this crate offered, with its signature and its traits.
//! It is the compiling of this file that holds later releases to them.

use coppice_engine::{
    Cause, Definition, Diagnostic, Failure, FindBase, Folder, Limits, Location, Reader, Severity,
    Source, Stats,
};
use std::fmt::{Debug, Display};
use std::io::{BufRead, ErrorKind, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

type Run =
    fn(&Definition, &Source, &Limits, &mut dyn BufRead, &mut dyn Write) -> Result<Stats, Failure>;

const _: fn(Folder, &mut FindBase) -> Result<Definition, Failure> = Definition::load;
const _: fn(Folder, &mut FindBase) -> Vec<Diagnostic> = Definition::check;
const _: fn(&Definition) -> &str = Definition::name;
const _: Run = Definition::run;
const _: fn(&str, Vec<Source>) -> Folder = Folder::new;
const _: fn(&str, &str) -> Source = Source::new;
const _: [fn(&Source) -> &str; 2] = [Source::name, Source::text];
const _: fn(&Failure) -> Cause = Failure::cause;
const _: fn(&Failure) -> &[Diagnostic] = Failure::diagnostics;
const _: u64 = Reader::DEFAULT_MAX_BYTES;
const _: fn(Reader, &str) -> Option<Reader> = Reader::with_encoding;
const _: fn(Reader, u64) -> Reader = Reader::with_max_bytes;
const _: fn(&Reader, &Path) -> Result<Source, Failure> = Reader::file;
const _: fn(&Reader, &str, std::fs::File) -> Result<Source, Failure> = Reader::read;
const _: fn(std::fs::File) -> Box<dyn BufRead + Send> =
    |file| Box::new(Reader::default().stream(file));
const _: [Cause; 4] =
    [Cause::Program, Cause::Definition, Cause::Limit, Cause::Io(ErrorKind::Other)];

const _: fn(Folder) -> (String, Vec<Source>) = |it| (it.origin, it.files);
const _: fn(Diagnostic) -> (Severity, String) = |it| (it.severity, it.message);
const _: fn(Diagnostic) -> (Option<Location>, Vec<Diagnostic>) = |it| (it.location, it.notes);
const _: fn(Location) -> ([String; 2], [usize; 3]) =
    |it| ([it.file, it.text], [it.line, it.column, it.width]);
const _: fn(Limits) -> [Option<u64>; 2] = |it| [it.max_steps, it.max_memory];
const _: fn(Limits) -> (Option<Duration>, u64, usize) =
    |it| (it.timeout, it.max_digits, it.max_nesting);
const _: fn(Limits) -> Option<Arc<AtomicBool>> = |it| it.interrupt;
const _: fn(Stats) -> (u64, usize) = |it| (it.steps, it.peak_nodes);
const _: fn(Stats) -> Vec<(String, i64)> = |it| it.counters;
const _: fn(Stats) -> Vec<(String, String)> = |it| it.figures;

const fn is_data<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
const fn is_text<T: Clone + Debug + Unpin + UnwindSafe>() {}
const fn is_copied<T: Copy>() {}
const fn is_compared<T: Eq>() {}
const fn is_shown<T: Display>() {}
const fn has_default<T: Default>() {}
const fn is_error<T: std::error::Error + From<std::io::Error>>() {}

const _: () = {
    is_data::<(Cause, Diagnostic, Failure, Limits, Location, Reader, Severity, Stats)>();
    is_text::<(Folder, Source)>();
    is_copied::<(Cause, Reader, Severity)>();
    is_compared::<(Cause, Location, Severity)>();
    is_shown::<Diagnostic>();
    is_shown::<Location>();
    has_default::<(Limits, Reader, Stats)>();
    is_error::<Failure>();
};

#[test]
fn the_released_numbers_and_defaults_stay() {
    assert_eq!([Severity::Error, Severity::Warning, Severity::Note].map(|it| it as u8), [0, 1, 2]);
    let limits = Limits::default();
    assert_eq!([limits.max_steps, limits.max_memory], [None, Some(4 << 30)]);
    assert_eq!(
        (limits.timeout, limits.max_digits, limits.max_nesting),
        (None, 10_000_000, 200_000)
    );
    assert_eq!(Reader::DEFAULT_MAX_BYTES, 64 << 20);
}
