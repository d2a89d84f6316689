//! What an implementation did with a program.

use serde::Serialize;
use std::fmt;

/// The most output that a run may give, beyond what its case expects.
pub(crate) const OUTPUT_CAP: usize = 1 << 20;

/// What a message is about comes first, and the names that it is about later.
const GIST_WORDS: usize = 3;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Behaviour {
    pub output: String,
    pub ending: Ending,
    /// What the implementation said of an error, or what went wrong with the run.
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Ending {
    Finished,
    /// It found the program at fault.
    Error,
    /// The definition is at fault.
    Stuck,
    /// The reference reached a limit.
    Limit,
    Hang,
    Crash,
    Flood,
    /// The executable could not be started.
    Missing,
}

impl Behaviour {
    /// Whether the run came to an end that a case could expect.
    pub fn is_answer(&self) -> bool {
        matches!(self.ending, Ending::Finished | Ending::Error)
    }

    /// The words of the message's first line, without what depends on the program: numbers, paths,
    /// quotations and short names. Messages with one gist are taken to be of one fault.
    pub(crate) fn gist(&self) -> String {
        let line =
            self.message.lines().find(|line| line.contains(char::is_alphabetic)).unwrap_or("");
        let unquoted: Vec<&str> = line.split(['"', '`', '\'', '‘', '’']).step_by(2).collect();
        let words = unquoted.iter().flat_map(|part| part.split_whitespace());
        let words = words.map(|word| word.trim_matches(|c: char| c.is_ascii_punctuation()));
        let words =
            words.filter(|word| word.chars().count() > 2 && word.chars().all(char::is_alphabetic));
        words.take(GIST_WORDS).collect::<Vec<_>>().join(" ")
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Ending::Finished => "ran to its end",
            Ending::Error => "error",
            Ending::Stuck => "stuck",
            Ending::Limit => "limit",
            Ending::Hang => "hang",
            Ending::Crash => "crash",
            Ending::Flood => "flood of output",
            Ending::Missing => "missing executable",
        })
    }
}
