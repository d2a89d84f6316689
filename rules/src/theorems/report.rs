//! What is reported of each rule.

use crate::instance::Counterexample;
use serde::Serialize;

/// How a rule fared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Standing {
    /// It passed its tests, and is proved as far as [`Report::proved`] and [`Report::proved_where`]
    /// say.
    Proved,
    /// It passed its tests, and asks for no proof.
    TestedOnly,
    /// It passed its tests, but its proof did not go through.
    Unproved,
    /// It has a counterexample.
    Refuted,
    /// No instance of it could be run.
    Vacuous,
}

/// The numbers of instances, in both origins together, whose sides were run and agreed.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Tested {
    /// Among all the small ones.
    pub exhaustive: u64,
    /// In the sample.
    pub sampled: u64,
}

/// What a proof covers.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Proved {
    /// Each rank up to this one, with all sizes and integers.
    pub rank: usize,
    /// The number of combinations of origin, ranks, axes and directions.
    pub cases: u64,
    /// Whether that proves it for every rank.
    pub every_rank: bool,
    /// If so, the rank past which the rule cannot first fail.
    pub bound: Option<usize>,
    /// If not, the highest rank at which a sample of cases was searched for a counterexample.
    pub tried_to_rank: Option<usize>,
}

/// The result of checking one rule.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The rule's name.
    pub name: String,
    /// Its two sides, as written.
    pub statement: String,
    /// Its file and line.
    pub place: String,
    /// The verdict.
    pub standing: Standing,
    /// What was run.
    pub tested: Tested,
    /// What was proved.
    pub proved: Option<Proved>,
    /// What the proof takes for granted though the rule does not say it, each as a clause that can
    /// follow "proved where".
    pub proved_where: Vec<String>,
    /// What the proof relies on beyond that, such as a bound on integers.
    pub provisos: Vec<String>,
    /// Whether it is checked with the laws of real numbers.
    pub needs_laws: bool,
    /// The verdict in words, such as "proved for every rank".
    pub summary: String,
    /// Why it is unproved or vacuous.
    pub reason: Option<String>,
    /// What refutes it.
    pub counterexample: Option<Box<Counterexample>>,
}

impl Report {
    pub(super) fn summarize(&mut self) {
        self.summary = match (self.standing, self.proved) {
            (_, Some(proved)) => self.extent(proved),
            (Standing::TestedOnly, _) => "tested only".into(),
            (Standing::Refuted, _) => "refuted".into(),
            (Standing::Vacuous, _) => "failed, with no instance".into(),
            (Standing::Proved | Standing::Unproved, _) => "no proof".into(),
        };
    }

    fn extent(&self, proved: Proved) -> String {
        let ranks = match proved.every_rank {
            true => "for every rank".into(),
            false => format!("to rank {}", proved.rank),
        };
        let laws = if self.needs_laws { ", for reals" } else { "" };
        let provisos: String = self.provisos.iter().map(|one| format!(", where {one}")).collect();
        match self.proved_where.join(" and ") {
            limits if limits.is_empty() => format!("proved {ranks}{laws}{provisos}"),
            limits => format!("proved where {limits}, {ranks}{laws}{provisos}"),
        }
    }
}
