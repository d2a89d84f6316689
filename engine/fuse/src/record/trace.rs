//! Whole traces: how one begins, and where it is best ended.

use super::snapshot::{Backing, NodeRef, Snapshot, Term, Visit};
use super::{Declined, FAILS, Recorded, Recorder};
use crate::code::{Point, Start};
use crate::instruction::{ANCHOR, Op, PAYLOAD, Pc};
use coppice_base::source::Place;
use coppice_forest::NodeId;
use coppice_forest::value::Value;
use coppice_forest::word::Control;
use coppice_notation::model::RuleId;
use std::rc::Rc;

/// A trace ends once it knows this many nodes, or has made this many trees or boxed values.
const MOST_PARTS: usize = 1200;
/// After this many side exits on one path, traces end soon, so that they do not multiply.
const MOST_SIDE_EXITS: u8 = 10;
/// A point that a trace has passed this often lies on a cycle, even if its nodes are always new.
const MOST_VISITS: usize = 4;
/// A shorter trace does not end in the middle of an expression, even where another starts.
const SHORT_TRACE: u16 = 24;
/// So many guards of a declined step are kept, since another case of it may be fusable.
const KEPT_GUARDS: usize = 24;

/// Where the side exits of some instructions lead back to.
#[derive(Clone)]
pub struct Checkpoint {
    /// The first of the instructions.
    pub pc: Pc,
    pub origin: Origin,
    /// How many traces of this step had failed before this one.
    pub failures: u8,
    /// How many boxed registers may be filled when one of its guards fails.
    pub used: usize,
    /// The production that matched.
    pub rule: Option<RuleId>,
}

/// What a trace is recorded from.
#[derive(Clone)]
pub enum Origin {
    /// Nothing is known but where the control word is.
    Entry(Start),
    /// A step, or a turn of a loop, is about to start.
    Step(Rc<Snapshot>),
    /// Nothing is known but that the inputs of a loop are in their registers.
    Loop,
}

/// A trace that has been recorded, and run as far as its write-back.
pub struct Recording {
    pub checkpoints: Vec<Checkpoint>,
    /// Where the run goes on.
    pub resume: Pc,
    /// What it cost to record, counted in the pieces of rules that it went through.
    pub effort: u64,
    /// Why the step after its last could not be fused.
    pub declined: Option<Declined>,
}

/// How often a trace has been at some point.
struct Visits {
    all: usize,
    /// The times at the anchor itself or at an ancestor, as in a loop or a recursion.
    around: usize,
    /// Whether one was at the anchor itself.
    is_loop: bool,
}

impl Recorder<'_, '_> {
    /// Records steps until the trace is best ended. An error here is a fault of the recorder's own.
    pub fn record(mut self, from: &Checkpoint, longest: u16) -> Recorded<Recording> {
        let mut checkpoints = vec![Checkpoint { pc: self.code.end(), rule: None, ..from.clone() }];
        let mut failures = from.failures;
        self.step.failures = failures;
        match &from.origin {
            Origin::Entry(start) => self.enter(*start)?,
            Origin::Step(snapshot) => self.go_back(snapshot, from.used),
            Origin::Loop => return Err(FAILS),
        }
        self.snapshot.side_exits = self.snapshot.side_exits.saturating_add((failures == 1).into());
        let mut effort = 0;
        let declined = loop {
            let before = Rc::new(self.snapshot.clone());
            let pc = self.code.end();
            self.note_visit()?;
            let declined = self.take_step(failures).err();
            let used = self.snapshot.facts.len();
            effort += self.step.spent + self.snapshot.nodes.len() / 4;
            if self.code.end() > pc {
                let origin = Origin::Step(before.clone());
                checkpoints.push(Checkpoint { pc, origin, failures, used, rule: self.step.rule });
            }
            if declined.is_some() {
                self.keep_first_guards(pc);
                self.go_back(&before, used);
                break declined;
            }
            self.commit()?;
            failures = 0;
            if self.should_end(longest)? {
                break None;
            }
        };
        let resume = self.code.end();
        self.end(declined.is_some())?;
        Ok(Recording { checkpoints, resume, effort: effort as u64, declined })
    }

    /// Code that goes from a side exit straight to unfused code. Gives its start.
    pub fn deoptimise(mut self, from: &Checkpoint) -> Recorded<Pc> {
        let pc = self.code.end();
        match &from.origin {
            Origin::Entry(start) => self.leave(*start, true),
            Origin::Loop => self.end_turns(true),
            Origin::Step(snapshot) if snapshot.turns.is_some() => self.end_turns(true),
            Origin::Step(snapshot) => {
                self.go_back(snapshot, from.used);
                self.end(true)?;
            }
        }
        Ok(pc)
    }

    /// Returns to the start of a step, and lets go of the values that it had read.
    pub(super) fn go_back(&mut self, snapshot: &Snapshot, used: usize) {
        self.snapshot = snapshot.clone();
        let kept = snapshot.facts.len();
        if used > kept {
            self.registers.boxed[kept..used].fill(Value::NIL);
            self.code.push(Op::Drop { from: kept as u16, to: used as u16 });
        }
    }

    /// Starts from nothing, with the word of `ANCHOR` just taken off.
    fn enter(&mut self, start: Start) -> Recorded<()> {
        self.snapshot = Snapshot { block: start.point.block, ..Snapshot::default() };
        self.new_raw()?;
        self.new_boxed()?;
        let met = match start.node {
            Some(id) => self.meet_fixed(id)?,
            None => self.meet_in_register(ANCHOR)?,
        };
        let control = start.point.control;
        let has_payload = self.state.model.controls[control.index()].has_payload;
        let payload = if has_payload { self.unbox(PAYLOAD)? } else { Term::NIL };
        let anchor = met + start.within.map_or(0, |within| within.node.into());
        self.note_real_control(anchor, Control::NONE);
        self.set_control(anchor, control, payload);
        self.snapshot.anchor = anchor;
        Ok(())
    }

    pub(super) fn keep_first_guards(&mut self, start: Pc) {
        let is_quick =
            |op: &&Op| !matches!(op, Op::Call { .. } | Op::Tree { .. } | Op::Same { .. });
        let ops = self.code.ops[start as usize..].iter();
        let kept = ops.take(KEPT_GUARDS).take_while(is_quick).count();
        self.code.truncate(start + kept as Pc);
    }

    fn point(&self) -> Recorded<Point> {
        let anchor = self.node(self.snapshot.anchor);
        let control = anchor.control.ok_or(FAILS)?;
        let place = self.place_now(self.snapshot.anchor);
        Ok(Point { block: self.snapshot.block, place, word: anchor.word, control })
    }

    /// The place that a node has in the run that is being recorded.
    pub(super) fn place_now(&self, node: NodeRef) -> Place {
        let forest = &self.state.forest;
        let node = self.node(node);
        match (node.place, &node.backing) {
            (Some(place), _) => Place(self.bits(place) as u32),
            (None, Backing::Real(real)) => forest[self.id(real.register)].place,
            (None, Backing::Unfolded(source)) => self.value_place_now(source),
            (None, Backing::Made) => Place::NONE,
        }
    }

    fn value_place_now(&self, value: &Term) -> Place {
        match value {
            Term::Const(value) => self.state.forest.own_place(value),
            Term::Boxed(tree) => self.state.forest.own_place(self.value(*tree)),
            Term::Tree(tree) => Place(self.bits(tree.place) as u32),
            _ => Place::NONE,
        }
    }

    fn note_visit(&mut self) -> Recorded<()> {
        let point = self.point()?;
        self.code.cool(point);
        let earlier = self.snapshot.path.take();
        self.snapshot.path = Some(Rc::new(Visit { point, anchor: self.snapshot.anchor, earlier }));
        Ok(())
    }

    /// The entry that a trace would go on to from here, whether or not it exists.
    fn start(&self) -> Recorded<Start> {
        let real = self.node(self.snapshot.anchor).real().filter(|real| real.is_constant);
        Ok(Start::at(self.point()?, real.map(|real| self.id(real.register))))
    }

    /// A trace ends where a loop or a recursion comes round, or where another trace starts. But it
    /// goes on while that could spare it building a node.
    fn should_end(&self, longest: u16) -> Recorded<bool> {
        let snapshot = &self.snapshot;
        let parts = snapshot.nodes.len().max(snapshot.trees).max(snapshot.facts.len());
        let is_long = parts > MOST_PARTS || usize::from(snapshot.raws) > 4 * MOST_PARTS;
        if snapshot.steps >= longest || is_long || self.code.is_full() {
            return Ok(true);
        }
        let Start { point, node, .. } = self.start()?;
        let visits = self.visits_to(point);
        // A point without a place says too little about which trace would fit there.
        let is_vague = point.place == Place::NONE && node.is_none();
        if visits.all >= 2 * MOST_VISITS {
            return Ok(true);
        }
        // A word with a payload tends to be in the middle of an expression.
        let is_bare = !self.state.model.controls[point.control.index()].has_payload;
        let has_entry = self.has_entry(point, node) && (is_bare || snapshot.steps >= SHORT_TRACE);
        let is_cycle = visits.around > 0 || visits.all >= MOST_VISITS;
        let is_tired =
            snapshot.side_exits >= MOST_SIDE_EXITS || snapshot.steps >= longest - longest / 4;
        let is_cycle = is_cycle && (!is_vague || visits.is_loop || visits.around > 1);
        if is_bare && is_cycle || is_tired && (is_bare || has_entry) {
            return Ok(true);
        }
        Ok((has_entry || is_bare && visits.all > 0) && !self.has_new_activation())
    }

    fn visits_to(&self, point: Point) -> Visits {
        let spine: Vec<NodeRef> = self.snapshot.ancestry(self.snapshot.anchor).collect();
        let visits = || self.snapshot.visits().filter(|visit| visit.point == point);
        let around = visits().filter(|visit| spine.contains(&visit.anchor)).count();
        let is_loop = visits().any(|visit| visit.anchor == self.snapshot.anchor);
        // Nodes without a place share their points whatever they are, and so may a phrase's copies.
        let is_return =
            |visit: &&Visit| point.place != Place::NONE && self.has_returned_from(visit.anchor);
        let returns =
            visits().filter(|visit| !spine.contains(&visit.anchor)).filter(is_return).count();
        Visits { all: around + returns, around, is_loop }
    }

    /// Whether a node has been cut, or lies below the anchor, or is not known to be near it at all.
    fn has_returned_from(&self, node: NodeRef) -> bool {
        let snapshot = &self.snapshot;
        snapshot.top(node) != snapshot.top(snapshot.anchor)
            || snapshot.ancestry(node).any(|it| it == snapshot.anchor)
    }

    fn has_entry(&self, point: Point, node: Option<NodeId>) -> bool {
        if self.node(self.snapshot.anchor).real().is_some() {
            return self.code.open_entry(point, node).is_some();
        }
        point.place != Place::NONE && self.code.packed_points.contains(&point)
    }

    fn end(&mut self, declined: bool) -> Recorded<()> {
        let mut start = self.start()?;
        start.within = self.write_back(!declined)?;
        if !declined {
            let open =
                self.code.open_entry(start.point, start.node).filter(|_| start.within.is_none());
            let entry = open.unwrap_or_else(|| self.code.entry(start));
            self.code.entries[entry as usize].is_open = true;
            self.code.packed_points.extend(start.within.map(|_| start.point));
            self.code.push(Op::Link { entry });
        }
        self.leave(start, declined);
        Ok(())
    }

    fn leave(&mut self, Start { point, within, .. }: Start, declined: bool) {
        self.code.push(Op::Leave {
            block: point.block as u32,
            control: point.control,
            within,
            declined,
        });
    }
}
