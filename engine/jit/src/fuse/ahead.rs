//! Running ahead from a hot node, one attempt at a step after another.

use super::{Attempt, Fusing, LONGEST_RUN, Moment};
use crate::code::{Entry, Goal};
use crate::op::{Op, Pc};
use crate::unit::{Fact, Label, Target, Unit, Val};
use coppice_forest::NodeId;
use coppice_forest::value::Value;
use coppice_forest::watch::{LINK, WORD};
use coppice_forest::word::Control;
use coppice_notation::model::{BlockId, Next, Production, RuleId};
use std::rc::Rc;

/// After this many steps, passive words are written for the sake of reaching shared code.
const LONG_RUN: u16 = 64;
const MOST_REGISTERS: usize = 96;
/// A node where fewer steps have started is not worth compiling for.
const WARM: u8 = 16;
/// How many pieces of equations one step may have written out in it.
const BUDGET: usize = 300;

/// What comes of compiling one attempt.
enum Then {
    Try(Attempt),
    Step(Moment),
    End,
}

impl<'a> Unit<'_, 'a> {
    /// Code for a node that has just given up this word; the payload is in register 0.
    pub fn entry(mut self, (block, node, control): Entry) -> Pc {
        let has_payload = self.state.model.controls[control.index()].has_payload;
        let payload = Val::Reg(self.register(Fact::VALUE));
        let writes = vec![(node, control, if has_payload { payload } else { Val::NIL })];
        let facts = self.facts.clone();
        self.resume(
            Moment { block, writes, steps: 0, site: node, branched: false, facts },
            Attempt::default(),
        )
    }

    pub fn resume(mut self, mut moment: Moment, mut attempt: Attempt) -> Pc {
        self.facts = moment.facts.clone();
        self.registers = self.registers.max(self.facts.len() as u16);
        loop {
            match self.fused_attempt(&moment, attempt) {
                Then::Try(next) => attempt = next,
                Then::Step(next) if self.runs_on(&next) => {
                    (moment, attempt) = (next, Attempt::default())
                }
                Then::Step(_) | Then::End => return self.finish(),
            }
        }
    }

    fn note_moment(&mut self, moment: &Moment) {
        self.code.moments.push(Rc::new(Moment { facts: Vec::new(), ..moment.clone() }));
        self.emit(Op::Moment { moment: self.code.moments.len() as u32 - 1 });
    }

    fn candidates(
        &mut self,
        block: BlockId,
        node: NodeId,
        control: Control,
    ) -> Option<Rc<[RuleId]>> {
        let forest = &mut self.state.forest;
        let parent = forest[node].parent();
        let settled = forest.watch(node, WORD | LINK)
            && parent.is_none_or(|parent| forest.watch(parent, WORD));
        let words = [Some(forest[node].word), parent.map(|parent| forest[parent].word)];
        settled.then(|| self.code.dispatch.candidates(self.state.model, block, control, words))
    }

    fn fused_attempt(&mut self, moment: &Moment, attempt: Attempt) -> Then {
        let Some(&(node, control, _)) = moment.anchor() else { return Then::End };
        let here = Val::Const(Value::Node(node));
        let disturbed = self.state.forest.is_disturbed();
        let candidates = self.candidates(moment.block, node, control).filter(|_| !disturbed);
        let Some(&rule) = candidates.as_ref().and_then(|all| all.get(attempt.candidate)) else {
            let all = self.code.dispatch.candidates(
                self.state.model,
                moment.block,
                control,
                [None, None],
            );
            // Conditions are tried again from the first, which only repeats tests.
            return self.unfused(moment, if candidates.is_some() { &[] } else { &all }, &here);
        };
        let (start, facts) = (self.lines.len(), self.facts.clone());
        self.begin_attempt(moment, &attempt);
        if let Some(production) = self.left_side(rule, &here) {
            self.fused_edits(rule, production);
        }
        let Some(fusing) = self.fusing.take() else { return Then::End };
        if fusing.spoilt {
            self.lines.truncate(start);
            (self.dead, self.facts) = (false, facts);
            return self.unfused(
                moment,
                &candidates.unwrap_or_default()[attempt.candidate..],
                &here,
            );
        }
        let exits: Vec<_> = fusing.exits.iter().filter(|exit| self.is_used(exit.0)).collect();
        if let Some((_, next)) = exits.iter().find(|exit| self.retract(start, exit.0)) {
            self.facts = facts;
            return Then::Try(next.clone());
        }
        let mut branched = moment.branched;
        for (label, next) in exits {
            branched |= next.guesses == attempt.guesses;
            self.link_exit(
                *label,
                Moment { facts: facts.clone(), branched: true, ..moment.clone() },
                next.clone(),
            );
        }
        if self.dead {
            return Then::End;
        }
        Then::Step(Moment { branched, facts: self.facts.clone(), ..fusing.moment })
    }

    fn begin_attempt(&mut self, moment: &Moment, attempt: &Attempt) {
        self.note_moment(moment);
        self.fusing = Some(Fusing {
            moment: moment.clone(),
            attempt: attempt.clone(),
            searches: 0,
            exits: Vec::new(),
            reads_forest: true,
            may_choose: true,
            matching: true,
            defers: true,
            spoilt: false,
            stored: false,
        });
        let next = Attempt {
            candidate: attempt.candidate + 1,
            guesses: attempt.guesses,
            ..Attempt::default()
        };
        (self.fail, self.budget) = (self.exit(next), BUDGET);
    }

    fn link_exit(&mut self, label: Label, moment: Moment, attempt: Attempt) {
        let needed = moment.registers();
        self.labels[label.0] =
            Target::Goal(self.code.goal(Goal::Resume(Rc::new(moment), attempt)), needed);
    }

    /// Leaves fused code, and tries these productions as any step would.
    fn unfused(&mut self, moment: &Moment, candidates: &[RuleId], here: &Val) -> Then {
        self.emit(Op::Moment { moment: u32::MAX });
        self.write_moment(moment, None);
        self.productions(moment.block, candidates, here);
        Then::End
    }

    fn fused_edits(&mut self, rule: RuleId, production: &'a Production) {
        let Some(fusing) = &mut self.fusing else { return };
        (fusing.matching, fusing.may_choose) = (false, false);
        fusing.moment.steps += 1;
        let moment = fusing.moment.clone();
        self.note_moment(&moment);
        self.commit(rule);
        production.edits.iter().for_each(|edit| self.edit(edit));
        let next = self.chains(production.block, production.success);
        let anchor =
            self.deferring().and_then(|fusing| fusing.moment.anchor()).map(|anchor| anchor.0);
        match (next.zip(anchor), &mut self.fusing) {
            (Some((block, site)), Some(fusing)) => {
                (fusing.moment.block, fusing.moment.site) = (block, site);
                if fusing.stored {
                    self.check_undisturbed();
                }
            }
            _ => {
                self.reshape();
                self.go_on(production);
            }
        }
    }

    /// A store may have changed something that the code to come relies on.
    fn check_undisturbed(&mut self) {
        let Some(fusing) = &self.fusing else { return };
        let moment = Moment { facts: self.facts.clone(), ..fusing.moment.clone() };
        let disturbed = self.label();
        self.link_exit(disturbed, moment, Attempt { cold: true, ..Attempt::default() });
        match self.lines.last_mut() {
            Some(last) if matches!(last.op, Op::StoreAt { .. }) => last.label = Some(disturbed),
            _ => self.branch(Op::Undisturbed, disturbed),
        }
    }

    /// Whether to compile the next step here. If not, this has led on to it in another way.
    fn runs_on(&mut self, moment: &Moment) -> bool {
        let Some((node, control, payload)) = moment.anchor().cloned() else { return false };
        let entry = (moment.block, node, control);
        let bare = !self.state.model.controls[control.index()].has_payload;
        let holds = moment.writes.iter().any(|write| write.1 != Control::NONE && write.0 != node);
        let shared = moment.branched || self.code.entries.contains_key(&entry);
        let full = moment.steps + 1 >= LONGEST_RUN || self.facts.len() > MOST_REGISTERS;
        if self.state.forest[node].watch.heat < WARM {
            let cold = self.label();
            self.link_exit(cold, moment.clone(), Attempt { cold: true, ..Attempt::default() });
            self.jump(cold);
        } else if full || bare && (shared && !holds || moment.steps > LONG_RUN) {
            self.leap(moment, entry, &payload);
        }
        !self.dead
    }

    fn leap(&mut self, moment: &Moment, entry @ (block, node, control): Entry, payload: &Val) {
        self.emit(Op::Moment { moment: u32::MAX });
        let (steps, visited) = self.write_moment(moment, Some(node)).unwrap_or_default();
        let has_payload = self.state.model.controls[control.index()].has_payload;
        if has_payload {
            self.copy_to(0, payload);
        }
        let goal = self.code.entry_goal(entry);
        let target = self.goal_label(goal, u128::from(has_payload));
        self.branch(Op::Leap { steps, visited }, target);
        let payload = self.src(&if has_payload { Val::Reg(0) } else { Val::NIL });
        let node = self.src(&Val::Const(Value::Node(node)));
        self.emit(Op::SetControl { node, control, payload });
        self.leave(Next::Block(block));
    }

    /// Writes the words of a moment. With `leaping`, that node's is left off, and the counting and
    /// clearing are left to the caller.
    pub(super) fn write_moment(
        &mut self,
        moment: &Moment,
        leaping: Option<NodeId>,
    ) -> Option<(u16, u32)> {
        let is_cleared =
            |write: &&(NodeId, Control, Val)| write.1 == Control::NONE || Some(write.0) == leaping;
        let cleared = moment.writes.iter().filter(is_cleared).map(|write| write.0).collect();
        self.code.visited.push((cleared, u64::MAX.into()));
        let (steps, visited) = (moment.steps, self.code.visited.len() as u32 - 1);
        if leaping.is_none() {
            self.emit(Op::Settle { steps, visited, site: moment.site.0 as u32 });
        }
        for (node, control, payload) in moment.writes.iter().filter(|write| !is_cleared(write)) {
            let (node, payload) = (self.src(&Val::Const(Value::Node(*node))), self.src(payload));
            self.emit(Op::SetControl { node, control: *control, payload });
        }
        leaping.map(|_| (steps, visited))
    }
}
