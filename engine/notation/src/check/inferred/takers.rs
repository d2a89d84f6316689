//! Which productions can take up a control word at a given place.

use crate::infer::Inference;
use crate::infer::facts::{Attempt, Position};
use crate::infer::row::Standing;
use crate::infer::sort::{KindId, Sort};
use crate::model::{Head, Link, Pattern, Rule, Shape, Site};
use coppice_forest::word::Control;

/// A production that can match, seen from its anchor.
pub struct Taker<'a> {
    pub rule: &'a Rule,
    pub anchor: &'a Pattern,
    pub control: Control,
    pub bearers: &'a Sort,
    pub payload: Option<&'a Sort>,
    pub parent: Option<Parent<'a>>,
    pub grandparent: Option<Parent<'a>>,
}

/// What a production asks of its anchor's parent.
pub struct Parent<'a> {
    pub sort: &'a Sort,
    pub standing: Standing,
    /// The number of children, if the pattern fixes it.
    length: Option<usize>,
    /// Whether it takes a parent with any word, as a rule that passes a jump upward does.
    pub is_generic: bool,
}

pub fn takers<'a>(inference: &'a Inference) -> Vec<Taker<'a>> {
    let matching = inference.facts.attempts.iter().filter(|attempt| attempt.miss.is_none());
    matching.filter_map(|attempt| taker(&inference.model.rules[attempt.rule], attempt)).collect()
}

fn taker<'a>(rule: &'a Rule, attempt: &'a Attempt) -> Option<Taker<'a>> {
    let (site, control) = rule.production()?.anchor?;
    let at = |site: Site| rule.first_tree()?.with_parts().find(|part| part.site == site);
    let anchor = at(site)?;
    let above =
        |site: Site| if let Link::Child(above) = rule.sites[site] { Some(above) } else { None };
    let parent_at = |child: Site| {
        let parent = above(child)?;
        parent_of(at(parent)?, child, &attempt.sites[parent])
    };
    let parent = parent_at(site);
    let grandparent = above(site).and_then(parent_at);
    let payload = anchor.payload.as_ref().map(|payload| &attempt.sites[payload.site]);
    Some(Taker {
        rule,
        anchor,
        control,
        bearers: &attempt.sites[site],
        payload,
        parent,
        grandparent,
    })
}

fn parent_of<'a>(pattern: &Pattern, child: Site, sort: &'a Sort) -> Option<Parent<'a>> {
    let Shape::Sequence(head, items) = &pattern.shape else { return None };
    let standing = Standing::of(items, items.iter().position(|item| item.site() == child)?);
    Some(Parent {
        sort,
        standing,
        length: (!standing.follows_run && !standing.precedes_run).then_some(items.len()),
        is_generic: !matches!(head, Head::Word(_)) && pattern.domain.is_none(),
    })
}

impl Parent<'_> {
    pub fn admits(&self, position: Position) -> bool {
        self.sort.has(position.parent)
            && self.length.is_none_or(|length| length == position.length)
            && self.standing.positions(position.length).contains(&position.index)
    }
}

impl Taker<'_> {
    pub fn takes(&self, kind: KindId, control: Control, payload: &Sort) -> bool {
        self.control == control
            && self.bearers.has(kind)
            && self.payload.is_none_or(|taken| taken.meets(payload))
    }

    pub fn applies_at(&self, position: Position) -> bool {
        self.parent.as_ref().is_none_or(|parent| parent.admits(position))
    }
}
