//! States that no production takes up.
//!
//! A production **starts** a child by writing a control word on it. The child goes on by productions
//! of its own until it has an **answer**: a word that only its parent's productions take up.

use super::takers::{Taker, takers};
use super::{Certainty, Findings, odd_one_out};
use crate::infer::Inference;
use crate::infer::facts::{Position, Role, Write};
use crate::infer::sort::{CellId, FALSE, KindId, Label, NIL, Sort, TRUE};
use crate::model::{Edit, Head, Link, Pattern, Rule, SEMANTICS};
use coppice_base::source::Span;
use coppice_forest::word::Control;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

pub fn check(inference: &mut Inference, findings: &mut Findings) {
    let inference = &*inference;
    let takers = takers(inference);
    let writes = inference.facts.writes.iter().filter(|write| write.control.is_active());
    let writes: Vec<&Write> = writes.filter(|write| !write.payload.is_empty()).collect();
    let is_generic = |taker: &&Taker| taker.parent.as_ref().is_some_and(|parent| parent.is_generic);
    let passed_on = takers.iter().filter(is_generic).map(|taker| taker.control).collect();
    let awaited = inference.model.rules.iter().flat_map(words_beside_anchor).collect();
    let mut flow = Flow {
        inference,
        takers,
        writes,
        awaited,
        passed_on,
        answers: FxHashMap::default(),
        starts: Vec::new(),
    };
    flow.find_starts();
    flow.words_never_taken(findings);
    for start in &flow.starts {
        flow.child_never_runs(start, findings);
    }
    if findings.found.is_empty() {
        flow.find_answers();
        for start in &flow.starts {
            flow.answer_never_taken(start, findings);
        }
        flow.answers_taken_nowhere(findings);
        flow.waiting_for_nothing(findings);
    }
}

fn words_beside_anchor(rule: &Rule) -> impl Iterator<Item = Control> {
    let anchor = rule.production().and_then(|production| production.anchor);
    let others =
        rule.patterns().filter(move |part| anchor.is_none_or(|(site, _)| site != part.site));
    others.filter_map(|part| part.control)
}

struct Flow<'a> {
    inference: &'a Inference<'a>,
    takers: Vec<Taker<'a>>,
    writes: Vec<&'a Write>,
    /// The words that some rule matches elsewhere than at its anchor.
    awaited: FxHashSet<Control>,
    /// The words that a production for any parent takes up, as it would a jump.
    passed_on: FxHashSet<Control>,
    starts: Vec<Start<'a>>,
    answers: FxHashMap<(KindId, Control), Vec<Answer<'a>>>,
}

/// The children at one position that some production starts with one word.
struct Start<'a> {
    position: Position,
    write: &'a Write,
    children: Sort,
}

#[derive(Clone, Copy)]
struct Answer<'a> {
    bearer: KindId,
    write: &'a Write,
}

impl<'a> Flow<'a> {
    fn name(&self, write: &Write) -> &str {
        &self.inference.model.rules[write.rule].name
    }

    fn written_by(&self, write: &Write) -> Option<(Span, String)> {
        let word = &self.inference.model.controls[write.control.index()].name;
        Some((write.span, format!("{} writes that {word}", self.name(write))))
    }

    /// The kinds that a sweep, or a system before the run, may take out of the tree.
    fn transient(&self) -> Sort {
        let model = self.inference.model;
        let mut transient = Sort::default();
        for attempt in &self.inference.facts.attempts {
            let rule = &model.rules[attempt.rule];
            let (Some(production), Some(root)) = (rule.production(), rule.first_tree()) else {
                continue;
            };
            if production.anchor.is_some() && model.blocks[production.block].system == SEMANTICS {
                continue;
            }
            for edit in &production.edits {
                match edit {
                    Edit::SetWord(site, _)
                    | Edit::Replace(site, _)
                    | Edit::Rebuild { site, .. } => {
                        transient.add(&attempt.sites[*site]);
                    }
                    Edit::Bind(..) if production.edits.len() == 1 => {
                        transient.add(&attempt.sites[root.site])
                    }
                    _ => {}
                }
            }
        }
        transient
    }

    /// The children that a cell most likely does hold. Where lists or numbers have got among those
    /// that only a run builds, unrelated trees have been confused, and nothing can be said.
    fn credible(&self, cell: CellId) -> Sort {
        let heap = &self.inference.heap;
        let is_data = |kind| !heap.label(kind).is_tree() || heap.kinds[kind].is_list();
        let initial = self.inference.initial.get(cell).filter(|sort| !sort.is_empty());
        let sort = initial.unwrap_or(heap.peek(cell));
        match sort.kinds().any(is_data) {
            true => Sort::default(),
            false => sort.only(|kind| kind != NIL && heap.label(kind) != Label::Unknown),
        }
    }

    fn find_starts(&mut self) {
        let transient = self.transient();
        let heap = &self.inference.heap;
        let mut starts: BTreeMap<(Position, Control), Start> = BTreeMap::new();
        for &write in &self.writes {
            let Role::Starts(positions) = &write.role else { continue };
            for &position in positions {
                let Some(cell) = heap.kinds[position.parent].cell(position.index) else { continue };
                let mut children = self.credible(cell);
                children.keep(&write.bearers);
                children.remove(&transient);
                let start = Start { position, write, children: Sort::default() };
                starts.entry((position, write.control)).or_insert(start).children.add(&children);
            }
        }
        self.starts = starts.into_values().collect();
    }

    fn is_taken_at(&self, position: Position, kind: KindId, write: &Write) -> bool {
        self.takers
            .iter()
            .any(|t| t.takes(kind, write.control, &write.payload) && t.applies_at(position))
    }

    /// A word that nothing takes up, whatever bears it.
    fn words_never_taken(&self, findings: &mut Findings) {
        for write in self.writes.iter().filter(|write| !self.may_be_left(write)) {
            let is_taken =
                |kind| self.takers.iter().any(|t| t.takes(kind, write.control, &write.payload));
            if let Some(kind) =
                write.bearers.first().filter(|_| !write.bearers.kinds().any(is_taken))
            {
                let state = self.inference.bearing(kind, write.control, &write.payload);
                let message =
                    format!("no production takes up {state}, which {} writes", self.name(write));
                findings.add(Certainty::Certain, write.span, message, None);
            }
        }
    }

    /// Whether something other than an anchor matches the word, or a failure field follows it.
    fn may_be_left(&self, write: &Write) -> bool {
        let model = self.inference.model;
        let block = model.rules[write.rule]
            .production()
            .map(|production| (production, &model.blocks[production.block]));
        let ends = block.is_some_and(|(p, block)| {
            block.failure.is_some() || !matches!(p.success, crate::model::Next::Block(_))
        });
        ends || self.awaited.contains(&write.control)
    }

    /// Whether equations ask for the word and no production does, so that it is not meant to run.
    fn is_data(&self, kind: KindId) -> bool {
        let Label::Word(word) = self.inference.heap.label(kind) else { return false };
        let asks = |pattern: &Pattern| {
            matches!(pattern.head(), Some(Head::Word(own)) if own == word)
                || pattern.domain.as_ref().is_some_and(|domain| domain.words.contains(&word))
        };
        let mut askers =
            self.inference.model.rules.iter().filter(|rule| rule.patterns().any(asks)).peekable();
        askers.peek().is_some() && askers.all(|rule| rule.production().is_none())
    }

    fn child_never_runs(&self, start: &Start, findings: &mut Findings) {
        let Start { position, write, children } = start;
        let running = children.only(|kind| self.is_taken_at(*position, kind, write));
        let heap = &self.inference.heap;
        // A word that runs with some numbers of children, and not with the one that the grammar gives.
        let is_misfit = |&kind: &KindId| {
            let shape = &heap.kinds[kind];
            !running.has(kind)
                && shape.cells().next().is_none()
                && running.kinds().any(|other| heap.kinds[other].origin == shape.origin)
        };
        let odd = odd_one_out(self.inference, children, &running);
        let lone = children.first().filter(|_| running.is_empty());
        let Some(kind) = odd.or(lone).or_else(|| children.kinds().find(is_misfit)) else { return };
        // A node that a step builds is mostly under way already, and is not started afresh.
        if self.may_be_left(write)
            || self.inference.facts.built_by_steps.has(kind)
            || self.is_data(kind)
        {
            return;
        }
        let state = self.inference.bearing(kind, write.control, &write.payload);
        let message = format!("no production takes up {state}");
        findings.add(Certainty::Likely, heap.kinds[kind].origin, message, self.written_by(write));
    }

    fn find_answers(&mut self) {
        let mut by_kind: FxHashMap<KindId, Vec<&Write>> = FxHashMap::default();
        for &write in &self.writes {
            if let Role::Answers(former) = &write.role {
                former.kinds().for_each(|kind| by_kind.entry(kind).or_default().push(write));
            }
        }
        let mut answers = FxHashMap::default();
        for start in &self.starts {
            for kind in start.children.kinds() {
                let state = (kind, start.write.control);
                answers.entry(state).or_insert_with(|| self.answers_from(state, &by_kind));
            }
        }
        self.answers = answers;
    }

    fn answers_from(
        &self,
        first: (KindId, Control),
        by_kind: &FxHashMap<KindId, Vec<&'a Write>>,
    ) -> Vec<Answer<'a>> {
        let mut answers = Vec::new();
        let mut states = vec![first];
        let mut next = 0;
        while let Some(&(kind, control)) = states.get(next) {
            next += 1;
            let changed =
                self.inference.heap.kinds[kind].becomes.kinds().map(|other| (other, control));
            let mut more: Vec<(KindId, Control)> = changed.collect();
            for &write in
                by_kind.get(&kind).into_iter().flatten().filter(|w| self.follows(w, control))
            {
                let bearers =
                    if write.bearers.has(kind) { Sort::of([kind]) } else { write.bearers.clone() };
                for bearer in bearers.kinds() {
                    match self.goes_on(bearer, write) {
                        true => more.push((bearer, write.control)),
                        false => answers.push(Answer { bearer, write }),
                    }
                }
            }
            for state in more {
                if !states.contains(&state) {
                    states.push(state);
                }
            }
        }
        answers
    }

    /// Whether a write can come after its node has borne this word.
    fn follows(&self, write: &Write, control: Control) -> bool {
        let rule = &self.inference.model.rules[write.rule];
        let anchor = rule.production().and_then(|production| production.anchor);
        anchor.is_none_or(|(site, own)| own == control || rule.sites[site] != Link::None)
    }

    /// Whether the node's own productions take the word up, whatever its parent.
    fn goes_on(&self, bearer: KindId, write: &Write) -> bool {
        let takes = |taker: &Taker| {
            taker.parent.is_none() && taker.takes(bearer, write.control, &write.payload)
        };
        self.takers.iter().any(|taker| takes(taker) && taker.anchor.head().is_some())
    }

    /// A child's answers, without those that any parent passes on.
    fn own_answers(&self, kind: KindId, start: &Start) -> impl Iterator<Item = Answer<'a>> {
        let answers = self.answers.get(&(kind, start.write.control)).into_iter().flatten();
        answers.copied().filter(|answer| !self.passed_on.contains(&answer.write.control))
    }

    fn answer_never_taken(&self, start: &Start, findings: &mut Findings) {
        let position = start.position;
        // A parent that waits for a grandchild does not wait for the child's answer.
        if self
            .takers
            .iter()
            .filter_map(|taker| taker.grandparent.as_ref())
            .any(|above| above.admits(position) && !above.is_generic)
        {
            return;
        }
        let is_taken = |answer: Answer| self.is_taken_at(position, answer.bearer, answer.write);
        let answering = start.children.only(|kind| self.own_answers(kind, start).next().is_some());
        let taken = answering.only(|kind| self.own_answers(kind, start).any(is_taken));
        let odd = odd_one_out(self.inference, &answering, &taken);
        let answer = |kind| self.own_answers(kind, start).next();
        if let Some(answer) = odd.and_then(answer) {
            self.report(position, answer, &answer.write.payload, answer.write, findings);
        } else if let Some(answer) = answering.first().filter(|_| taken.is_empty()).and_then(answer)
        {
            self.report(position, answer, &answer.write.payload, start.write, findings);
        } else {
            self.truth_never_taken(start, findings);
        }
    }

    /// The parent has a production for one truth value, and none for the other.
    fn truth_never_taken(&self, start: &Start, findings: &mut Findings) {
        for answer in start.children.kinds().flat_map(|kind| self.own_answers(kind, start)) {
            let is_taken = |truth: KindId| {
                let payload = Sort::of([truth]);
                self.takers.iter().any(|taker| {
                    taker.takes(answer.bearer, answer.write.control, &payload)
                        && taker.applies_at(start.position)
                })
            };
            let has_both = answer.write.payload.has(TRUE) && answer.write.payload.has(FALSE);
            if has_both && is_taken(TRUE) != is_taken(FALSE) {
                let missing = Sort::of([if is_taken(TRUE) { FALSE } else { TRUE }]);
                return self.report(start.position, answer, &missing, start.write, findings);
            }
        }
    }

    fn report(
        &self,
        position: Position,
        answer: Answer,
        payload: &Sort,
        culprit: &Write,
        findings: &mut Findings,
    ) {
        if self.may_be_left(answer.write) {
            return;
        }
        let child = self.inference.bearing(answer.bearer, answer.write.control, payload);
        let message = format!("no production takes up {}", self.inference.around(position, &child));
        let note = self.written_by(answer.write).filter(|note| note.0 != culprit.span);
        findings.add(
            Certainty::Likely,
            self.inference.model.rules[culprit.rule].span,
            message,
            note,
        );
    }

    /// An answer that no parent of its node takes, although they take its others.
    fn answers_taken_nowhere(&self, findings: &mut Findings) {
        let mut places: FxHashMap<*const Write, Option<(Position, Answer)>> = FxHashMap::default();
        for start in &self.starts {
            for answer in start.children.kinds().flat_map(|kind| self.own_answers(kind, start)) {
                let place = places.entry(answer.write).or_insert(Some((start.position, answer)));
                if place.is_some() && self.is_taken_at(start.position, answer.bearer, answer.write)
                {
                    *place = None;
                }
            }
        }
        for &write in &self.writes {
            if let Some(&Some((position, answer))) = places.get(&std::ptr::from_ref(write)) {
                self.report(position, answer, &write.payload, write, findings);
            }
        }
    }

    /// A production waits for the answer of a child that nothing starts.
    fn waiting_for_nothing(&self, findings: &mut Findings) {
        let entered = self.entered_from_outside();
        for taker in self.takers.iter().filter(|taker| !taker.rule.implied) {
            let Some(parent) = &taker.parent else { continue };
            let is_started = |write: &&Write| match &write.role {
                Role::Starts(positions) => positions.iter().any(|position| {
                    parent.admits(*position)
                        || parent.sort.has(position.parent)
                            && self.inference.heap.kinds[position.parent].rest.is_some()
                        || self.inference.heap.kinds[position.parent].becomes.meets(parent.sort)
                }),
                Role::Answers(_) | Role::Roams => false,
            };
            if !self.writes.iter().any(is_started) && !taker.bearers.meets(&entered) {
                let message = format!(
                    "{} can never fire: it waits for this child of {}, which no production starts",
                    taker.rule.name,
                    self.inference.example_of(parent.sort)
                );
                findings.add(Certainty::Likely, taker.anchor.span, message, None);
            }
        }
    }

    /// The kinds that control can reach without passing through their parents, as a jump does.
    fn entered_from_outside(&self) -> Sort {
        let mut entered = self.inference.facts.built_running.clone();
        let roaming = self.writes.iter().filter(|write| matches!(write.role, Role::Roams));
        roaming.for_each(|write| entered.add(&write.bearers));
        let model = self.inference.model;
        for catch in &model.catches {
            let caught = self.inference.heap.find(crate::infer::heap::Cell::Bearers(catch.caught));
            caught.into_iter().for_each(|sort| entered.add(sort));
        }
        loop {
            let before = entered.len();
            for taker in &self.takers {
                if let Some(parent) =
                    taker.parent.as_ref().filter(|_| taker.bearers.meets(&entered))
                {
                    entered.add(parent.sort);
                }
            }
            if entered.len() == before {
                return entered;
            }
        }
    }
}
