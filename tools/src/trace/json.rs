//! The JSON format, one event a line; and the stepper, a page that carries such a trace.

use super::events::Event;
use super::snapshot::Snapshot;
use super::{Recording, Run, Sink};
use crate::web;
use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::{Compression, write::GzEncoder};
use maud::{PreEscaped, html};
use std::io::{self, BufWriter, Write};

pub struct Json<'w>(pub &'w mut dyn Write);

impl Sink for Json<'_> {
    fn event(&mut self, event: Event, _: &Snapshot) -> io::Result<()> {
        serde_json::to_writer(&mut self.0, &event)?;
        self.0.write_all(b"\n")
    }
}

/// Writes the page.
pub fn stepper(run: Run, out: &mut dyn Write) -> io::Result<Recording> {
    let title = format!("{}: a trace", run.program.name());
    let mut packed = BufWriter::new(GzEncoder::new(Vec::new(), Compression::default()));
    let recording = run.record(&mut Json(&mut packed));
    let packed = BASE64_STANDARD.encode(packed.into_inner()?.finish()?);
    let body =
        html! { (PreEscaped(web::STEPPER_BODY)) script type="text/plain" id="trace" { (packed) } };
    out.write_all(web::page(&title, &web::STEPPER, body).as_bytes())?;
    Ok(recording)
}
