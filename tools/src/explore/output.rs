//! What the paths have written. Each text has one number, so two are compared at no cost.

use rustc_hash::FxHashMap;

/// A text, by its number. The default is the empty one.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Output(u32);

/// A trie of bytes.
#[derive(Default)]
pub struct Outputs {
    longer: FxHashMap<(Output, u8), Output>,
    /// For each text but the empty one, all but its last byte, and that byte.
    shorter: Vec<(Output, u8)>,
}

impl Outputs {
    pub fn extend(&mut self, mut output: Output, bytes: &[u8]) -> Output {
        for &byte in bytes {
            output = *self.longer.entry((output, byte)).or_insert_with(|| {
                self.shorter.push((output, byte));
                Output(self.shorter.len() as u32)
            });
        }
        output
    }

    pub fn text(&self, mut output: Output) -> String {
        let mut bytes = Vec::new();
        while output != Output::default() {
            let (before, byte) = self.shorter[output.0 as usize - 1];
            bytes.push(byte);
            output = before;
        }
        bytes.reverse();
        String::from_utf8_lossy(&bytes).into_owned()
    }
}
