//! The lines of a rule file that speak of all the rules after them.

use super::Stage;
use crate::Laws;
use crate::fault::{Result, fail};

const STAGES: [(&str, Option<Stage>); 8] = [
    ("first", Some(Stage::First)),
    ("inward", Some(Stage::Inward)),
    ("freely", Some(Stage::Freely)),
    ("outward", Some(Stage::Outward)),
    ("last", Some(Stage::Last)),
    ("spellings", Some(Stage::Spellings)),
    ("between", Some(Stage::Between)),
    ("never", None),
];

/// What the lines `laws`, `search` and `tests` have said of the rules that follow them.
#[derive(Default)]
pub(super) struct Section {
    pub(super) laws: Laws,
    pub(super) stage: Option<Stage>,
    pub(super) is_tested_lightly: bool,
}

impl Section {
    pub(super) fn read(&mut self, keyword: &str, rest: &str) -> Result<()> {
        let stage = STAGES.iter().find(|(word, _)| *word == rest);
        match (keyword, rest, stage) {
            ("laws", "reals", _) => self.laws = Laws::Reals,
            ("laws", "none", _) => self.laws = Laws::None,
            ("laws", ..) => fail!(Malformed, "expected `laws reals` or `laws none`"),
            ("tests", "light", _) => self.is_tested_lightly = true,
            ("tests", "full", _) => self.is_tested_lightly = false,
            ("tests", ..) => fail!(Malformed, "expected `tests light` or `tests full`"),
            (.., Some((_, stage))) => self.stage = *stage,
            _ => {
                let words = STAGES.map(|(word, _)| word).join(", ");
                fail!(Malformed, "expected `search` and one of {words}")
            }
        }
        Ok(())
    }
}
