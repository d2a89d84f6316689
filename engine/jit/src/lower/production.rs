//! Compiling a production: its conditions, its edits, and the way on to the next step.

use super::builder::{Builder, Fact, LABELLED, Val};
use super::frame::{Binding, Frame};
use crate::instructions::{Op, Src};
use coppice_notation::model::{BlockId, Edit, Expr, Link, Next, Part, Production, RuleId, Site};

impl<'a> Builder<'_, 'a> {
    /// The conditions of a production whose anchor, or swept node, is `here`.
    fn left_side(&mut self, id: RuleId, here: &Val) -> Option<&'a Production> {
        let rule = &self.state.model.rules[id];
        let production = rule.production()?;
        self.frame = Frame::of(self.state.model, id);
        self.span = rule.span;
        let here = (here.clone(), production.anchor.map(|anchor| anchor.0));
        rule.conditions.iter().for_each(|condition| self.condition(condition, &here, &[]));
        self.span = rule.span;
        Some(production).filter(|_| !self.dead)
    }

    /// `later` are the edits that follow it.
    fn edit(&mut self, edit: &'a Edit, later: &[Edit]) {
        match *edit {
            Edit::Unfold(site) => self.unfold_for_edits(site),
            Edit::Bind(param, ref value) => {
                let value = self.expr(value);
                self.frame.bind(param, Binding::Tree(value));
            }
            Edit::Release(site) => self.release(site, later),
            Edit::ReleasePayload(site) => self.release_payload(site, later),
            Edit::Take(param, site) => {
                let tree = self.take(site);
                self.frame.bind(param, Binding::Tree(tree));
            }
            Edit::SetWord(site, ref word) => {
                let word = self.expr(word);
                let node = self.node(site);
                let word = self.src(&word);
                self.emit(Op::SetWord { node, word });
            }
            Edit::SetMarks { site, on, off } => {
                let node = self.node(site);
                self.emit(Op::SetMarks { node, on, off });
            }
            Edit::SetControl(site, control, ref payload) => {
                let payload = payload.as_ref().map_or(Val::NIL, |payload| self.expr(payload));
                let node = self.node(site);
                let payload = self.src(&payload);
                self.emit(Op::SetControl { node, control, payload });
            }
            Edit::Replace(site, ref tree) => self.replace(self.frame.original(site), tree),
            Edit::Rebuild { site, keep, ref parts } => self.rebuild(site, keep, parts),
        }
    }

    fn node(&mut self, site: Site) -> Src {
        let node = self.unfold(site);
        self.src(&node)
    }

    fn release(&mut self, site: Site, later: &[Edit]) {
        let Link::Child(parent) = self.frame.links[site] else { return };
        let found = self.found(site);
        if self.fact(&found.tree).kinds & LABELLED != 0 {
            let parent = self.node(parent);
            let index = self.src(&found.index);
            let may_fail = self.may_be_caught(later);
            self.tidy_after(Op::Release { parent, index, may_fail });
        }
    }

    fn release_payload(&mut self, site: Site, later: &[Edit]) {
        let node = self.node(site);
        let may_fail = self.may_be_caught(later);
        self.tidy_after(Op::ReleasePayload { node, may_fail });
    }

    /// Whether these edits can end in an error that the definition might catch.
    fn may_be_caught(&mut self, edits: &[Edit]) -> bool {
        let model = self.state.model;
        let may_fail = |edit: &Edit| matches!(edit, Edit::Bind(_, value) if self.analysis.may_fail(model, value));
        !model.catches.is_empty() && edits.iter().any(may_fail)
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
        let found = self.found(site);
        let Link::Child(parent) = self.frame.links[site] else { return found.tree };
        if found.end.is_none() && self.fact(&found.tree).kinds & LABELLED == 0 {
            return found.tree;
        }
        let parent = self.node(parent);
        let index = self.src(&found.index);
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
            let node = self.node(site);
            let tree = self.src(&tree);
            return self.emit(Op::Replace { node, tree });
        };
        let parent = self.node(parent);
        let index = self.found(site).index;
        let index = self.src(&index);
        let tree = self.src(&tree);
        self.emit(Op::Store { parent, index, tree });
    }

    fn rebuild(&mut self, site: Site, keep: Option<Site>, parts: &'a [Part]) {
        let node = self.unfold(site);
        let children = self.owned_parts(parts);
        let keep = keep.map(|keep| self.found(keep));
        let keep = keep
            .map_or(Val::int(0), |last| last.end.unwrap_or_else(|| self.offset(&last.index, 1)));
        let src = self.src(&node);
        let keep = self.src(&keep);
        self.emit(Op::Truncate { node: src, keep });
        self.adopt(&node, children);
    }

    /// Takes the next step at once, unless the driver must first see the success field.
    fn go_on(&mut self, production: &Production) {
        let block = production.block;
        if let Next::Block(next) = production.success
            && production.anchor.is_some()
            && (next == block || !self.analysis.sweeps(self.state.model, block))
        {
            return self.emit(Op::Step { block: next as u32 });
        }
        self.code.fields.push(production.success);
        self.emit(Op::Leave { field: self.code.fields.len() as u32 - 1 });
    }

    /// Tries productions in turn, one step at a time.
    pub fn productions(&mut self, block: BlockId, candidates: &[RuleId], here: &Val) {
        const BUDGET: usize = 60;
        for &rule in candidates {
            let next = self.label();
            let start = self.length();
            self.fail = next;
            self.budget = BUDGET;
            if let Some(production) = self.left_side(rule, here) {
                self.emit(Op::Count);
                self.commit(rule);
                for (at, edit) in production.edits.iter().enumerate() {
                    self.edit(edit, &production.edits[at + 1..]);
                }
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
