//! What the compiler needs to know about rules and macro-operations, worked out when first asked.

use coppice_notation::model::{
    BlockId, Condition, Expr, ExprKind, Head, MacroId, Model, Origin, Rule, RuleId,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// Fewer equations than this are tried in turn faster than they are looked up.
const WORTH_A_SWITCH: usize = 3;

#[derive(Default)]
pub struct Analysis {
    sizes: FxHashMap<RuleId, usize>,
    failing: FxHashMap<MacroId, bool>,
    discriminants: FxHashMap<MacroId, Option<usize>>,
    sweeps: FxHashMap<BlockId, bool>,
    pub(super) steps: super::step::Steps,
    pub(super) sources: FxHashMap<MacroId, super::escape::Sources>,
}

fn fails_itself(expr: &Expr) -> bool {
    use ExprKind::{Error, Parse, System, Tokens};
    matches!(expr.kind, Error { .. } | System(..) | Parse { .. } | Tokens(_))
}

impl Analysis {
    /// A measure of the code for a rule.
    pub fn size(&mut self, model: &Model, rule: RuleId) -> usize {
        *self.sizes.entry(rule).or_insert_with(|| model.rules[rule].pieces().count())
    }

    /// Whether the expression can end in an `ERROR`, which a definition may catch.
    pub fn may_fail(&mut self, model: &Model, expr: &Expr) -> bool {
        expr.with_parts().any(|part| match part.kind {
            ExprKind::Call(callee, _) => self.call_may_fail(model, callee),
            _ => fails_itself(part),
        })
    }

    fn call_may_fail(&mut self, model: &Model, operation: MacroId) -> bool {
        *self.failing.entry(operation).or_insert_with(|| {
            let mut pending = vec![operation];
            let mut seen = FxHashSet::from_iter([operation]);
            while let Some(next) = pending.pop() {
                let rules = model.macros[next].equations.iter().map(|&rule| &model.rules[rule]);
                for expr in rules.flat_map(Rule::exprs) {
                    match expr.kind {
                        ExprKind::Call(callee, _) if seen.insert(callee) => pending.push(callee),
                        _ if fails_itself(expr) => return true,
                        _ => {}
                    }
                }
            }
            false
        })
    }

    /// The argument whose word best tells the equations apart.
    pub fn discriminant(&mut self, model: &Model, operation: MacroId) -> Option<usize> {
        *self.discriminants.entry(operation).or_insert_with(|| {
            let mut counts = vec![0; model.macros[operation].arity];
            let equations = model.macros[operation].equations.iter();
            for condition in equations.flat_map(|&rule| &model.rules[rule].conditions) {
                if let Condition::Tree(Origin::Argument(position), pattern) = condition {
                    let by_domain =
                        pattern.domain.as_ref().is_some_and(|domain| !domain.words.is_empty());
                    counts[*position] += usize::from(
                        by_domain
                            || matches!(pattern.head(), Some(Head::Word(word)) if !word.is_name()),
                    );
                }
            }
            let best = (0..counts.len()).rev().max_by_key(|&position| counts[position]);
            best.filter(|&position| counts[position] >= WORTH_A_SWITCH)
        })
    }

    /// Whether the driver keeps a sweep for the block, and so must see it being left.
    pub fn sweeps(&mut self, model: &Model, block: BlockId) -> bool {
        *self
            .sweeps
            .entry(block)
            .or_insert_with(|| coppice_machine::system::Sweep::of(model, block).is_some())
    }
}
