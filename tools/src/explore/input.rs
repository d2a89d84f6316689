//! Input that each path reads from its own position. It is fetched only as far as some path reads.

use std::cell::{Cell, RefCell};
use std::io::{self, BufRead, Read};
use std::rc::Rc;

/// How much is handed out at once.
const PORTION: usize = 256;

struct Shared<'i> {
    source: RefCell<&'i mut dyn BufRead>,
    fetched: RefCell<Vec<u8>>,
    position: Cell<usize>,
}

#[derive(Clone)]
pub struct Rereadable<'i> {
    shared: Rc<Shared<'i>>,
    portion: Vec<u8>,
}

impl<'i> Rereadable<'i> {
    pub fn new(source: &'i mut dyn BufRead) -> Self {
        let shared = Shared {
            source: RefCell::new(source),
            fetched: RefCell::default(),
            position: Cell::new(0),
        };
        Rereadable { shared: Rc::new(shared), portion: Vec::new() }
    }

    pub fn position(&self) -> usize {
        self.shared.position.get()
    }

    pub fn seek(&self, position: usize) {
        self.shared.position.set(position);
    }
}

impl BufRead for Rereadable<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let mut fetched = self.shared.fetched.borrow_mut();
        let position = self.position();
        if position == fetched.len() {
            self.shared.source.borrow_mut().read_until(b'\n', &mut fetched)?;
        }
        self.portion = fetched[position..].iter().take(PORTION).copied().collect();
        Ok(&self.portion)
    }

    fn consume(&mut self, amount: usize) {
        self.seek(self.position() + amount);
    }
}

impl Read for Rereadable<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(into)?;
        self.consume(amount);
        Ok(amount)
    }
}
