//! Compiling a production: its conditions, its edits, and the way on to the next step.

use super::frame::{Binding, Frame};
use super::op::{Conversion, Op};
use super::unit::{Fact, Unit, Val};
use coppice_forest::word::Control;
use coppice_notation::model::{BlockId, Edit, Expr, Link, Next, Part, Production, RuleId, Site};

impl<'a> Unit<'_, 'a> {
    /// The conditions of a production whose anchor, or swept node, is `here`.
    pub fn left_side(&mut self, id: RuleId, here: &Val) -> Option<&'a Production> {
        let rule = &self.state.model.rules[id];
        let production = rule.production()?;
        (self.frame, self.span) = (Frame::of(rule), rule.span);
        let here = (here.clone(), production.anchor.map(|anchor| anchor.0));
        rule.conditions.iter().for_each(|condition| self.condition(condition, &here, &[]));
        self.span = rule.span;
        Some(production).filter(|_| !self.dead)
    }

    pub fn edit(&mut self, edit: &'a Edit) {
        match *edit {
            Edit::Unfold(site) => self.unfold_for_edits(site),
            Edit::Bind(param, ref value) => {
                let value = self.expr(value);
                self.frame.bind(param, Binding::Tree(value));
            }
            Edit::Release(site) => self.release(site),
            Edit::ReleasePayload(site) => self.release_payload(site),
            Edit::Take(param, site) => {
                let tree = self.take(site);
                self.frame.bind(param, Binding::Tree(tree));
            }
            Edit::SetWord(site, ref word) => {
                let word = self.expr(word);
                self.reshape();
                let (node, word) = (self.node(site), self.src(&word));
                self.emit(Op::SetWord { node, word });
            }
            Edit::SetMarks { site, on, off } => {
                self.reshape();
                let node = self.node(site);
                self.emit(Op::SetMarks { node, on, off });
            }
            Edit::SetControl(site, control, ref payload) => {
                let payload = payload.as_ref().map_or(Val::NIL, |payload| self.expr(payload));
                let node = self.unfold(site);
                self.set_control(node, control, payload);
            }
            Edit::Replace(site, ref tree) => self.replace(self.frame.original(site), tree),
            Edit::Rebuild { site, keep, ref parts } => self.rebuild(site, keep, parts),
        }
    }

    fn node(&mut self, site: Site) -> super::op::Src {
        let node = self.unfold(site);
        self.src(&node)
    }

    pub fn set_control(&mut self, node: Val, control: Control, payload: Val) {
        if self.defers_control(&node) {
            let payload = self.convert(Conversion::Freeze, payload);
            return self.defer_control(&node, control, payload);
        }
        self.reshape();
        let (node, payload) = (self.src(&node), self.src(&payload));
        self.emit(Op::SetControl { node, control, payload });
    }

    fn release(&mut self, site: Site) {
        let (Link::Child(parent), found) = (self.frame.links[site], self.frame.found(site)) else {
            return;
        };
        if self.fact(&found.tree).kinds & super::unit::LABELLED != 0 {
            let (parent, index) = (self.node(parent), self.src(&found.index));
            self.tidy_after(Op::Release { parent, index });
        }
    }

    fn release_payload(&mut self, site: Site) {
        let node = self.unfold(site);
        match self.unwritten_control(&node) {
            Some((_, payload)) if self.fact(&payload).kinds & super::unit::LABELLED == 0 => {}
            Some(_) => self.tidy(u128::MAX),
            None => {
                let node = self.src(&node);
                self.tidy_after(Op::ReleasePayload { node });
            }
        }
    }

    /// Earlier steps leave values in registers, which must go if one is to change in place.
    fn tidy_after(&mut self, release: Op) {
        let tidy = self.label();
        self.branch(release, tidy);
        self.tidy(u128::MAX);
        self.bind(tidy);
    }

    fn take(&mut self, site: Site) -> Val {
        let site = self.frame.original(site);
        let found = self.frame.found(site);
        let Link::Child(parent) = self.frame.links[site] else { return found.tree };
        if found.end.is_none() && self.fact(&found.tree).kinds & super::unit::LABELLED == 0 {
            return found.tree;
        }
        self.reshape();
        let (parent, index) = (self.node(parent), self.src(&found.index));
        match found.end.map(|end| self.src(&end)) {
            Some(to) => {
                self.compute(Fact::NONE, |dst| Op::TakeRun { dst, parent, from: index, to })
            }
            None => self.compute(Fact::NONE, |dst| Op::TakeChild { dst, parent, index }),
        }
    }

    fn replace(&mut self, site: Site, expr: &'a Expr) {
        let tree = self.expr(expr);
        self.span = expr.span;
        let Link::Child(parent) = self.frame.links[site] else {
            self.reshape();
            let (node, tree) = (self.node(site), self.src(&tree));
            return self.emit(Op::Replace { node, tree });
        };
        let (parent, old) = (self.unfold(parent), self.frame.found(site));
        if !self.store_in_place(&parent, &old, &tree) {
            let (parent, index, tree) = (self.src(&parent), self.src(&old.index), self.src(&tree));
            self.emit(Op::Store { parent, index, tree });
        }
    }

    fn rebuild(&mut self, site: Site, keep: Option<Site>, parts: &'a [Part]) {
        self.reshape();
        let (node, children) = (self.unfold(site), self.owned_parts(parts));
        let keep = keep.map(|keep| self.frame.found(keep));
        let keep = keep
            .map_or(Val::int(0), |last| last.end.unwrap_or_else(|| self.offset(&last.index, 1)));
        let (src, keep) = (self.src(&node), self.src(&keep));
        self.emit(Op::Truncate { node: src, keep });
        self.adopt(&node, children);
    }

    /// Whether the machine may take the next step of its own accord.
    pub fn chains(&mut self, block: BlockId, success: Next) -> Option<BlockId> {
        let Next::Block(next) = success else { return None };
        (next == block || !self.analysis.sweeps(self.state.model, block)).then_some(next)
    }

    pub fn go_on(&mut self, production: &Production) {
        match self
            .chains(production.block, production.success)
            .filter(|_| production.anchor.is_some())
        {
            Some(block) => self.emit(Op::Step { block: block as u32 }),
            None => self.leave(production.success),
        }
    }

    pub fn leave(&mut self, field: Next) {
        self.code.fields.push(field);
        self.emit(Op::Leave { field: self.code.fields.len() as u32 - 1 });
    }

    /// Tries productions in turn, one step at a time.
    pub fn productions(&mut self, block: BlockId, candidates: &[RuleId], here: &Val) {
        const BUDGET: usize = 60;
        for &rule in candidates {
            let (next, start) = (self.label(), self.lines.len());
            (self.fail, self.budget) = (next, BUDGET);
            if let Some(production) = self.left_side(rule, here) {
                self.emit(Op::Count);
                self.commit(rule);
                production.edits.iter().for_each(|edit| self.edit(edit));
                self.go_on(production);
            }
            self.retract(start, next);
            self.bind(next);
            if self.dead {
                return;
            }
        }
        self.emit(Op::Miss { block: block as u32 });
    }
}
