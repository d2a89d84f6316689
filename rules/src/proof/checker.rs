//! Replays a derivation, and trusts nothing that the e-graph says.
//!
//! egg's own check passes any step that a custom rewrite made. Here every line must be defined, and
//! must differ from the last by exactly one use of the rule that it names.

use super::standard::obstacle;
use super::{ARITHMETIC, Application, Chain, Derivation, Link, Step};
use crate::arithmetic::Formula;
use crate::fault::{Fault, Result};
use crate::setting::Premises;
use crate::spell::{Purpose, spell};
use crate::term::{Style, Term};
use crate::world::World;
use rustc_hash::FxHashSet;

struct Checker<'a, 'b> {
    world: &'a mut World<'b>,
    premises: &'a Premises<'a>,
    defined: FxHashSet<Term>,
}

fn refuse<T>(why: &str) -> Result<T> {
    Err(Fault::Undefined(why.into()))
}

/// The derivation of `to` from `from` that a chain spells, if it is one.
pub(crate) fn replay(
    world: &mut World,
    premises: &Premises,
    chain: &Chain,
    from: &Term,
    to: &Term,
) -> Result<Derivation> {
    let origin = world.origin;
    let mut checker = Checker { world, premises, defined: FxHashSet::default() };
    let (mut current, mut steps) = (&chain.start, Vec::new());
    for (link, number) in chain.links.iter().zip(1..) {
        let reasons = checker.step(current, link);
        let reasons =
            reasons.map_err(|fault| fault.within(&format!("the checker refused step {number}")))?;
        let expression = link.term.text(origin, Style::Abrams).to_string();
        steps.push(Step {
            expression,
            rule: link.rule.clone(),
            backward: link.is_backward,
            reasons,
        });
        current = &link.term;
    }
    if (&chain.start, current) != (from, to) {
        return refuse("the checker refused the derivation: it does not join the two sides");
    }
    Ok(Derivation {
        start: from.text(origin, Style::Abrams).to_string(),
        steps,
        provisos: Vec::new(),
    })
}

impl Checker<'_, '_> {
    fn step(&mut self, before: &Term, link: &Link) -> Result<Vec<String>> {
        self.require_defined(before)?;
        self.require_defined(&link.term)?;
        let Some((old, new)) = changed_parts(before, &link.term, &link.path) else {
            return refuse("it changes more than one place");
        };
        if link.rule == ARITHMETIC {
            return self.arithmetic(old, new);
        }
        let (source, target) = if link.is_backward { (new, old) } else { (old, new) };
        let Some(rule) = self.world.book.rule(&link.rule) else {
            return refuse("there is no such rule");
        };
        match self.world.apply(rule, source)? {
            Some(application) if application.result == *target => self.reasons(&application),
            Some(_) => refuse("the rule gives another result"),
            None => refuse("the rule does not match, or its condition does not follow"),
        }
    }

    fn require_defined(&mut self, term: &Term) -> Result<()> {
        if !self.defined.insert(term.clone()) {
            return Ok(());
        }
        term.operands.iter().try_for_each(|operand| self.require_defined(operand))?;
        for need in self.world.checking(|world| world.check_operation(term))?.1 {
            if !self.world.math.entails(&need.condition)? {
                return refuse(&self.world.describe(&need));
            }
        }
        Ok(())
    }

    fn arithmetic(&mut self, old: &Term, new: &Term) -> Result<Vec<String>> {
        if !self.world.equivalent(old, new)? {
            return refuse("the two standard forms differ");
        }
        if obstacle(self.world, old)?.or(obstacle(self.world, new)?).is_some() {
            return Ok(vec!["the two have one shape and equal elements".into()]);
        }
        let empty =
            Formula::any(old.shape.iter().map(|length| Formula::equal(length, &0i64.into())));
        Ok(vec![match self.world.math.entails(&empty)? {
            true => "the standard forms are empty, and have one shape".into(),
            false => "the standard forms have one shape and one index map".into(),
        }])
    }

    /// Each condition with its values, and the assumptions that it follows from.
    fn reasons(
        &mut self,
        Application { scope, conditions, .. }: &Application,
    ) -> Result<Vec<String>> {
        let mut reasons = Vec::new();
        for test in conditions {
            let simplifies = std::mem::replace(&mut self.world.math.simplifies, false);
            let condition = self.world.condition(test, scope);
            self.world.math.simplifies = simplifies;
            reasons.push(match condition? {
                Formula::Constant(_) => {
                    spell(self.world, test, scope, Purpose::Reading)?.to_string()
                }
                condition => match self.premises.support(self.world, &condition)?.join(" and ") {
                    support if support.is_empty() => {
                        format!("{} for all lengths", condition.text())
                    }
                    support => format!("{} by {support}", condition.text()),
                },
            });
        }
        Ok(reasons)
    }
}

/// The parts of two terms at the end of a path, if the terms agree everywhere else.
fn changed_parts<'t>(
    mut old: &'t Term,
    mut new: &'t Term,
    path: &[usize],
) -> Option<(&'t Term, &'t Term)> {
    for place in path {
        let pairs = old.operands.iter().zip(&new.operands).enumerate();
        if old.op != new.op || pairs.filter(|(other, _)| other != place).any(|(_, (a, b))| a != b) {
            return None;
        }
        (old, new) = (old.operands.get(*place)?, new.operands.get(*place)?);
    }
    Some((old, new))
}
