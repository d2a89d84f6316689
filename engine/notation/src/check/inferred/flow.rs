//! How control words move between a node and its children.
//!
//! A production **starts** a child by writing a control word on it. The child goes on by productions
//! of its own until it has an **answer**: a word that only its parent's productions take up.

use super::takers::{Taker, takers, tree_patterns};
use crate::infer::Inference;
use crate::infer::facts::{Position, Role, Write};
use crate::infer::sort::{KindId, Label, NIL, Sort};
use crate::model::{Edit, Link, Next, Pattern, Rule, SEMANTICS};
use coppice_base::source::Span;
use coppice_forest::word::Control;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// A node that seems to pass through more states than this has been confused with others.
const MOST_STATES: usize = 100;

pub struct Flow<'a> {
    pub inference: &'a Inference<'a>,
    pub takers: Vec<Taker<'a>>,
    /// Those of `control` words.
    pub writes: Vec<&'a Write>,
    pub starts: Vec<Start<'a>>,
    /// The words that equations and clauses look for.
    awaited: FxHashSet<Control>,
    /// The words that a production for any parent takes up, as it would a jump.
    passed_on: FxHashSet<Control>,
    /// For each kind, the writes by its own productions.
    own_writes: FxHashMap<KindId, Vec<&'a Write>>,
}

/// The children at one position that some production starts with one word.
pub struct Start<'a> {
    pub position: Position,
    pub write: &'a Write,
    pub children: Sort,
}

#[derive(Clone, Copy)]
pub struct Answer<'a> {
    pub bearer: KindId,
    pub write: &'a Write,
}

/// The control words that a rule looks for in an equation's arguments or in a clause.
fn words_looked_for(rule: &Rule) -> impl Iterator<Item = Control> {
    let is_in_tree = |part: &&Pattern| tree_patterns(rule).any(|own| own.site == part.site);
    let with_word = rule.patterns().filter(|part| part.control.is_some());
    with_word.filter(move |part| !is_in_tree(part)).filter_map(|part| part.control)
}

impl<'a> Flow<'a> {
    pub fn of(inference: &'a Inference<'a>) -> Flow<'a> {
        let takers = takers(inference);
        let is_generic = |taker: &&Taker| taker.parent.as_ref().is_some_and(|p| p.is_generic);
        let is_active = |write: &&Write| write.control.is_active() && !write.payload.is_empty();
        let mut flow = Flow {
            inference,
            passed_on: takers.iter().filter(is_generic).map(|taker| taker.control).collect(),
            takers,
            writes: inference.facts.writes.iter().filter(is_active).collect(),
            starts: Vec::new(),
            awaited: inference.model.rules.iter().flat_map(words_looked_for).collect(),
            own_writes: FxHashMap::default(),
        };
        flow.starts = flow.find_starts();
        for &write in &flow.writes {
            if let Role::Answers(former) = &write.role {
                former
                    .kinds()
                    .for_each(|kind| flow.own_writes.entry(kind).or_default().push(write));
            }
        }
        flow
    }

    pub fn rule(&self, write: &Write) -> &'a Rule {
        &self.inference.model.rules[write.rule]
    }

    /// A note that says where a word comes from.
    pub fn written_by(&self, write: &Write) -> (Span, String) {
        let word = &self.inference.model.controls[write.control.index()].name;
        (write.span, format!("{} writes that {word}", self.rule(write).name))
    }

    fn find_starts(&self) -> Vec<Start<'a>> {
        let transient = self.transient();
        let mut starts: BTreeMap<(Position, Control), Start> = BTreeMap::new();
        for &write in &self.writes {
            let Role::Starts(positions) = &write.role else { continue };
            for &position in positions {
                let mut children = self.credible(position);
                children.keep(&write.bearers);
                children.remove(&transient);
                let start = Start { position, write, children: Sort::default() };
                starts.entry((position, write.control)).or_insert(start).children.add(&children);
            }
        }
        starts.into_values().collect()
    }

    /// The children that most likely do stand at a position. Where lists or numbers have got among
    /// them, unrelated trees have been confused, and nothing can be said.
    pub fn credible(&self, position: Position) -> Sort {
        let heap = &self.inference.heap;
        let Some(cell) = heap.kinds[position.parent].cell(position.index) else {
            return Sort::default();
        };
        let is_data = |kind| !heap.label(kind).is_tree() || heap.kinds[kind].is_list();
        let initial = self.inference.initial.get(cell).filter(|sort| !sort.is_empty());
        let sort = initial.unwrap_or(heap.peek(cell));
        match sort.kinds().any(is_data) {
            true => Sort::default(),
            false => sort.only(|kind| kind != NIL && heap.label(kind) != Label::Unknown),
        }
    }

    /// The kinds that a sweep, or a system before the run, may take out of the tree or refuse.
    fn transient(&self) -> Sort {
        let model = self.inference.model;
        let mut transient = Sort::default();
        for attempt in &self.inference.facts.attempts {
            let rule = &model.rules[attempt.rule];
            let Some((production, root)) = rule.production().zip(rule.first_tree()) else {
                continue;
            };
            if production.anchor.is_some() && model.blocks[production.block].system == SEMANTICS {
                continue;
            }
            let mut sites = if attempt.completes { Vec::new() } else { vec![root.site] };
            for edit in &production.edits {
                if let Edit::SetWord(site, _)
                | Edit::Replace(site, _)
                | Edit::Rebuild { site, .. } = edit
                {
                    sites.push(*site);
                }
            }
            sites.into_iter().for_each(|site| transient.add(&attempt.sites[site]));
        }
        transient
    }

    pub fn is_taken_at(&self, position: Position, kind: KindId, write: &Write) -> bool {
        let takes = |taker: &Taker| taker.takes(kind, write.control, &write.payload);
        self.takers.iter().any(|taker| takes(taker) && taker.applies_at(position))
    }

    /// Whether the word may rightly stay where it is: an equation or a clause looks for it, or
    /// the system goes on to a failure field or stops.
    pub fn may_be_left(&self, write: &Write) -> bool {
        let ends = self.rule(write).production().is_some_and(|production| {
            self.inference.model.blocks[production.block].failure.is_some()
                || !matches!(production.success, Next::Block(_))
        });
        ends || self.awaited.contains(&write.control)
    }

    /// The answers of a kind that is started with a word, without those that any parent passes on.
    pub fn answers(&self, kind: KindId, control: Control) -> Vec<Answer<'a>> {
        let mut answers = Vec::new();
        let mut pending = vec![(kind, control)];
        let mut seen = FxHashSet::from_iter([(kind, control)]);
        while let Some((kind, control)) = pending.pop() {
            if seen.len() + answers.len() > MOST_STATES {
                return Vec::new();
            }
            let writes = self.own_writes.get(&kind).into_iter().flatten();
            for &write in writes.filter(|write| self.follows(write, control)) {
                let stays = write.bearers.has(kind);
                for bearer in write.bearers.kinds().filter(|&bearer| !stays || bearer == kind) {
                    if self.goes_on(bearer, write) {
                        let state = (bearer, write.control);
                        pending.extend(seen.insert(state).then_some(state));
                    } else if !self.passed_on.contains(&write.control) {
                        answers.push(Answer { bearer, write });
                    }
                }
            }
            for other in self.inference.heap.kinds[kind].becomes.kinds() {
                pending.extend(seen.insert((other, control)).then_some((other, control)));
            }
        }
        answers
    }

    /// Whether a write can come after its node has borne this word.
    fn follows(&self, write: &Write, control: Control) -> bool {
        let rule = self.rule(write);
        let anchor = rule.production().and_then(|production| production.anchor);
        anchor.is_none_or(|(site, own)| own == control || rule.sites[site] != Link::None)
    }

    /// Whether the node's own productions take the word up, whatever its parent.
    fn goes_on(&self, bearer: KindId, write: &Write) -> bool {
        let is_own = |taker: &&Taker| taker.parent.is_none() && taker.anchor.head().is_some();
        self.takers
            .iter()
            .filter(is_own)
            .any(|own| own.takes(bearer, write.control, &write.payload))
    }
}
