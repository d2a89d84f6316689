//! From bytes to text, in an encoding that is found out as they arrive.

use super::lines::Lines;
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::io::{self, ErrorKind};

/// A byte that is not UTF-8 is read only if it means the same in all of these.
const CODE_PAGES: [&Encoding; 4] = [
    encoding_rs::WINDOWS_1252,
    encoding_rs::WINDOWS_1250,
    encoding_rs::WINDOWS_1254,
    encoding_rs::WINDOWS_1257,
];
/// Below this, the code pages of DOS and the Macintosh have their commonest letters.
const FIRST_SAFE_BYTE: u8 = 0x91;

/// What is known of the encoding.
enum Phase {
    Start,
    /// UTF-8 so far; `proven` once it has held more than ASCII.
    Utf8 {
        proven: bool,
    },
    CodePage,
    Known(Decoder),
}

pub struct Decoding {
    fallback: Option<&'static Encoding>,
    phase: Phase,
    /// The start of a character, or of a byte-order mark, whose end has not arrived.
    pending: Vec<u8>,
    pub lines: Lines,
}

impl Decoding {
    pub fn new(fallback: Option<&'static Encoding>) -> Decoding {
        Decoding { fallback, phase: Phase::Start, pending: Vec::new(), lines: Lines::default() }
    }

    pub fn feed(&mut self, bytes: &[u8], last: bool) -> io::Result<()> {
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
