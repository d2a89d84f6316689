//! The one reader of text: programs, input data, definitions, rule files, suites and adapters.
//!
//! Whatever way a file was saved, it comes out as UTF-8 lines that each end in `\n`.

use crate::failure::{Cause, Failure};
use crate::limits::Limit;
use crate::source::Source;
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::io::{self, BufRead, ErrorKind, Read};
use std::path::Path;

/// A byte that is not UTF-8 is read only if it means the same in all of these.
const CODE_PAGES: [&Encoding; 4] = [
    encoding_rs::WINDOWS_1252,
    encoding_rs::WINDOWS_1250,
    encoding_rs::WINDOWS_1254,
    encoding_rs::WINDOWS_1257,
];
/// Below this, the code pages of DOS and the Macintosh have their commonest letters.
const FIRST_SAFE_BYTE: u8 = 0x91;
const CTRL_Z: char = '\u{1a}';
const CHUNK: usize = 32 << 10;

/// How to read text.
#[derive(Clone, Copy, Debug)]
pub struct Reader {
    encoding: Option<&'static Encoding>,
    max_bytes: u64,
}

impl Default for Reader {
    fn default() -> Reader {
        Reader { encoding: None, max_bytes: Reader::DEFAULT_MAX_BYTES }
    }
}

impl Reader {
    /// The size of the largest file that is read, unless [`Reader::with_max_bytes`] changes it.
    pub const DEFAULT_MAX_BYTES: u64 = 64 << 20;

    /// A reader that takes text which is not UTF-8 to be in this encoding, if the name is one of
    /// the WHATWG Encoding Standard.
    pub fn with_encoding(self, name: &str) -> Option<Reader> {
        let find = |name: &str| Encoding::for_label_no_replacement(name.as_bytes());
        let encoding = find(name).or_else(|| find(&name.replace(['-', '_'], "")))?;
        Some(Reader { encoding: Some(encoding), ..self })
    }

    /// A reader that refuses files larger than this, which is at most 1 GiB.
    pub fn with_max_bytes(self, max_bytes: u64) -> Reader {
        Reader { max_bytes: max_bytes.min(1 << 30), ..self }
    }

    /// Reads a file, which messages will call by its path.
    pub fn file(&self, path: &Path) -> Result<Source, Failure> {
        let name = path.display().to_string();
        let file = std::fs::File::open(path).map_err(|error| unreadable(&name, &error))?;
        self.read(&name, file)
    }

    /// Reads to the end.
    pub fn read(&self, name: &str, from: impl Read) -> Result<Source, Failure> {
        let mut bytes = Vec::new();
        from.take(self.max_bytes + 1).read_to_end(&mut bytes).map_err(|e| unreadable(name, &e))?;
        if bytes.len() as u64 > self.max_bytes {
            let limit = Limit::SourceSize(self.max_bytes);
            let mut failure = Failure::from(limit);
            failure.first_mut().message = format!("{name} is {limit}");
            return Err(failure);
        }
        let mut decoding = Decoding::new(self.encoding);
        let decoded = decoding.feed(&bytes, true);
        decoded.map_err(|error| unreadable(name, &error))?;
        Ok(Source::new(name, &decoding.lines.text))
    }

    /// Reads as far as is asked, so that a program can answer its input as that arrives.
    pub fn stream<R: Read>(&self, from: R) -> impl BufRead + use<R> {
        Stream { from, decoding: Decoding::new(self.encoding), used: 0, ended: false, fault: None }
    }
}

/// Says which file could not be read, and why.
pub fn unreadable(name: &str, error: &io::Error) -> Failure {
    let why = error.to_string();
    let why = why.split_once(" (os error").map_or(why.as_str(), |(words, _)| words);
    Failure::at(Cause::Io(error.kind()), format!("cannot read {name}: {why}"), None)
}

/// Decoded text, with its line ends and spaces made plain.
#[derive(Default)]
struct Lines {
    text: String,
    count: usize,
    after_return: bool,
    open: bool,
    /// A Ctrl-Z and the line ends after it, which count only if more text follows.
    held: String,
}

impl Lines {
    fn extend(&mut self, text: &str) {
        let is_clean = text.is_ascii() && !text.contains('\r') && !text.contains(CTRL_Z);
        if is_clean && !text.is_empty() && !self.after_return && self.held.is_empty() {
            self.count += text.bytes().filter(|&byte| byte == b'\n').count();
            self.open = !text.ends_with('\n');
            return self.text.push_str(text);
        }
        for c in text.chars() {
            let after_return = std::mem::replace(&mut self.after_return, c == '\r');
            match c {
                '\n' if after_return => {}
                '\u{feff}' => {}
                '\r' | '\n' | '\u{2028}' | '\u{2029}' => self.push('\n'),
                '\u{a0}' | '\u{2007}' | '\u{202f}' => self.push(' '),
                _ => self.push(c),
            }
        }
    }

    fn push(&mut self, c: char) {
        self.count += usize::from(c == '\n');
        let may_be_last = c == CTRL_Z || (c == '\n' && !self.held.is_empty());
        if may_be_last && self.held.len() < CHUNK {
            return self.held.push(c);
        }
        if !self.held.is_empty() {
            self.text.push_str(&std::mem::take(&mut self.held));
        }
        self.text.push(c);
        self.open = c != '\n';
    }

    fn finish(&mut self) {
        if std::mem::take(&mut self.open) {
            self.text.push('\n');
        }
    }

    fn fault(&self, what: String) -> io::Error {
        io::Error::new(ErrorKind::InvalidData, format!("line {} {what}", self.count + 1))
    }
}

enum Phase {
    Start,
    /// UTF-8 so far; `proven` once it has held more than ASCII.
    Utf8 {
        proven: bool,
    },
    CodePage,
    Known(Decoder),
}

struct Decoding {
    fallback: Option<&'static Encoding>,
    phase: Phase,
    /// The start of a character, or of a byte-order mark, whose end has not arrived.
    pending: Vec<u8>,
    lines: Lines,
}

impl Decoding {
    fn new(fallback: Option<&'static Encoding>) -> Decoding {
        Decoding { fallback, phase: Phase::Start, pending: Vec::new(), lines: Lines::default() }
    }

    fn feed(&mut self, bytes: &[u8], last: bool) -> io::Result<()> {
        let mut all = std::mem::take(&mut self.pending);
        all.extend_from_slice(bytes);
        self.decode(&all, last)?;
        if last {
            self.lines.finish();
        }
        Ok(())
    }

    fn decode(&mut self, bytes: &[u8], last: bool) -> io::Result<()> {
        match &mut self.phase {
            Phase::Start if !last && bytes.len() < 2 && !matches!(bytes, b"\n" | b"\r") => {
                self.pending = bytes.to_vec();
                Ok(())
            }
            Phase::Start => {
                self.phase = self.sniff(bytes)?;
                self.decode(bytes, last)
            }
            Phase::Utf8 { proven } => {
                let proven = *proven;
                self.decode_utf8(bytes, last, proven)
            }
            Phase::CodePage => bytes.iter().try_for_each(|&byte| self.decode_byte(byte)),
            Phase::Known(decoder) => decode_known(decoder, bytes, last, &mut self.lines),
        }
    }

    fn sniff(&self, bytes: &[u8]) -> io::Result<Phase> {
        if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
            return Err(self.lines.fault("is in UTF-32; save the file as UTF-8".to_string()));
        }
        let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
        let broken = || std::str::from_utf8(bytes).is_err_and(|error| error.error_len().is_some());
        let named = || match self.fallback? {
            wide if wide == UTF_16LE || wide == UTF_16BE => bytes.contains(&0).then_some(wide),
            other => broken().then_some(other),
        };
        Ok(match marked.or_else(|| unmarked_utf16(bytes)).or_else(named) {
            Some(encoding) => Phase::Known(encoding.new_decoder_without_bom_handling()),
            None => Phase::Utf8 { proven: false },
        })
    }

    fn decode_utf8(&mut self, bytes: &[u8], last: bool, proven: bool) -> io::Result<()> {
        let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        self.lines.extend(valid);
        let rest = &bytes[valid.len()..];
        let proven = proven || !valid.is_ascii();
        self.phase = Phase::Utf8 { proven };
        let Err(error) = std::str::from_utf8(rest) else { return Ok(()) };
        if error.error_len().is_none() && !last {
            self.pending = rest.to_vec();
            return Ok(());
        }
        self.phase = match self.fallback.or(proven.then_some(UTF_8)) {
            Some(encoding) => Phase::Known(encoding.new_decoder_without_bom_handling()),
            None => Phase::CodePage,
        };
        self.decode(rest, last)
    }

    fn decode_byte(&mut self, byte: u8) -> io::Result<()> {
        let bytes = [byte];
        let [first, others @ ..] =
            CODE_PAGES.map(|page| page.decode_without_bom_handling(&bytes).0);
        if byte.is_ascii() || (byte >= FIRST_SAFE_BYTE && others.iter().all(|c| *c == first)) {
            self.lines.extend(&first);
            return Ok(());
        }
        Err(self.lines.fault(format!(
            "is not UTF-8, and code pages differ on its byte 0x{byte:02X}; name the encoding, \
             as in `--encoding windows-1252` (where it is {first:?})"
        )))
    }
}

/// UTF-16 shows itself by the zero half of each ASCII character, which is always on one side.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |side: usize| bytes.chunks_exact(2).take(512).filter(|u| u[side] == 0).count();
    let even = zeros(0);
    let odd = zeros(1);
    let units = (bytes.len() / 2).min(512);
    let found = if odd > even { UTF_16LE } else { UTF_16BE };
    // Narrow text may hold zeros too, but not beside its line ends.
    let line_end: &[u8] = if odd > even { b"\n\0" } else { b"\0\n" };
    let has_wide_lines =
        !bytes.contains(&b'\n') || bytes.chunks_exact(2).any(|unit| unit == line_end);
    (even.abs_diff(odd) * 4 > units && has_wide_lines).then_some(found)
}

fn decode_known(
    decoder: &mut Decoder,
    bytes: &[u8],
    last: bool,
    lines: &mut Lines,
) -> io::Result<()> {
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(room.ok_or(ErrorKind::OutOfMemory)?);
    let (result, _) = decoder.decode_to_string_without_replacement(bytes, &mut text, last);
    lines.extend(&text);
    if result == DecoderResult::InputEmpty {
        return Ok(());
    }
    let name = decoder.encoding().name();
    Err(lines.fault(format!("is not valid {name}; mend it, or name the encoding with --encoding")))
}

struct Stream<R> {
    from: R,
    decoding: Decoding,
    used: usize,
    ended: bool,
    /// Reported once the text before it has been read.
    fault: Option<String>,
}

impl<R: Read> BufRead for Stream<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.used == self.decoding.lines.text.len() {
            if let Some(fault) = &self.fault {
                let message = format!("cannot read the input: {fault}");
                return Err(io::Error::new(ErrorKind::InvalidData, message));
            }
            if self.ended {
                break;
            }
            let mut chunk = vec![0; CHUNK];
            let count = self.from.read(&mut chunk)?;
            self.decoding.lines.text.clear();
            self.used = 0;
            self.ended = count == 0;
            self.fault =
                self.decoding.feed(&chunk[..count], self.ended).err().map(|e| e.to_string());
            if count == CHUNK && self.decoding.lines.text.is_empty() {
                // Endless input may decode to nothing, and the caller must look at its limits.
                return Err(ErrorKind::Interrupted.into());
            }
        }
        Ok(&self.decoding.lines.text.as_bytes()[self.used..])
    }

    fn consume(&mut self, count: usize) {
        self.used += count;
    }
}

impl<R: Read> Read for Stream<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(into)?;
        self.consume(count);
        Ok(count)
    }
}
