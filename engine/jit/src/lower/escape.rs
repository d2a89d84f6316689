//! Escape analysis: whether a node of the forest can come out of a macro-operation. If none can, its
//! result is a value, and need be neither copied nor frozen.

use super::analysis::Analysis;
use coppice_notation::model::Basic;
use coppice_notation::model::{
    Condition, Expr, ExprKind, Item, MacroId, Model, Origin, Param, Pattern, Right, Rule, Shape,
};

/// The arguments of which the result may be a node, and whether it may be any other node.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Sources(u64);

const FOREST: Sources = Sources(1 << 63);

impl Sources {
    fn argument(position: usize) -> Sources {
        Sources(1 << position.min(63))
    }

    pub fn has_argument(self, position: usize) -> bool {
        self.0 & Sources::argument(position).0 != 0
    }

    pub fn has_forest(self) -> bool {
        self.0 & FOREST.0 != 0
    }

    fn or(self, other: Sources) -> Sources {
        Sources(self.0 | other.0)
    }
}

/// The equation being looked at, and what is assumed so far of its own macro-operation.
struct Within<'m> {
    model: &'m Model,
    rule: &'m Rule,
    own: (MacroId, Sources),
}

impl Analysis {
    pub fn sources(&mut self, model: &Model, operation: MacroId) -> Sources {
        if let Some(&known) = self.sources.get(&operation) {
            return known;
        }
        // A cycle through other macro-operations meets this, and assumes the worst.
        self.sources.insert(operation, FOREST);
        let mut assumed = Sources::default();
        loop {
            let mut found = assumed;
            for rule in model.macros[operation].equations.iter().map(|&rule| &model.rules[rule]) {
                if let Right::Equation { value, .. } = &rule.right {
                    found =
                        found.or(
                            self.of_expr(value, &Within { model, rule, own: (operation, assumed) })
                        );
                }
            }
            if std::mem::replace(&mut assumed, found) == found {
                self.sources.insert(operation, found);
                return found;
            }
        }
    }

    fn of_expr(&mut self, expr: &Expr, within: &Within) -> Sources {
        use ExprKind::{
            At, Call, Const, Error, Exists, If, Is, Marks, Pointer, PointerToSite, Tokens, Tree,
        };
        coppice_base::deep(|| match &expr.kind {
            ExprKind::Param(param) => self.of_param(*param, within),
            ExprKind::Basic(Basic::Child, operands) => self.of_expr(&operands[0], within),
            Marks { tree, .. } | At(tree, _) => self.of_expr(tree, within),
            If(_, yes, no) => self.of_expr(yes, within).or(self.of_expr(no, within)),
            Call(callee, operands) => {
                let its = if *callee == within.own.0 {
                    within.own.1
                } else {
                    self.sources(within.model, *callee)
                };
                let passed = operands.iter().enumerate().filter(|(at, _)| its.has_argument(*at));
                passed.fold(Sources(its.0 & FOREST.0), |all, (_, operand)| {
                    all.or(self.of_expr(operand, within))
                })
            }
            Const(_) | Tree(..) | ExprKind::Basic(..) | Is(..) | Exists { .. } | Error { .. } => {
                Sources::default()
            }
            Pointer(_) | PointerToSite(_) | Tokens(_) => Sources::default(),
            _ => FOREST,
        })
    }

    fn of_param(&mut self, param: Param, within: &Within) -> Sources {
        for condition in &within.rule.conditions {
            let (Condition::Tree(_, pattern) | Condition::Where(pattern, _)) = condition else {
                continue;
            };
            match (binding(pattern, param), condition) {
                (None, _) => {}
                (Some(Bound::Value), _) => return Sources::default(),
                (Some(Bound::Part), Condition::Tree(Origin::Argument(at), _)) => {
                    return Sources::argument(*at);
                }
                (Some(Bound::Part), Condition::Where(_, value))
                    if !value.params().contains(&param) =>
                {
                    return self.of_expr(value, within);
                }
                _ => break,
            }
        }
        FOREST
    }
}

enum Bound {
    Value,
    /// The tree that the pattern matches, or a subtree of it.
    Part,
    Elsewhere,
}

/// What the pattern makes the parameter stand for, if it has it.
fn binding(pattern: &Pattern, param: Param) -> Option<Bound> {
    let mut uses = pattern.with_parts().filter(|part| part.names.contains(&param));
    let Some(first) = uses.next() else {
        let is_run = |item: &Item| matches!(item, Item::Run(_, Some(name)) if *name == param);
        let as_word_or_run = |part: &Pattern| {
            matches!(part.head(), Some(coppice_notation::model::Head::Param(name)) if name == param)
                || matches!(&part.shape, Shape::Sequence(_, items) if items.iter().any(is_run))
        };
        return pattern.with_parts().any(as_word_or_run).then_some(Bound::Value);
    };
    if first.domain.as_ref().is_some_and(|domain| {
        domain.words.is_empty() && domain.kinds & super::builder::LABELLED == 0
    }) {
        return Some(Bound::Value);
    }
    let follows = pattern.with_parts().any(|part| matches!(part.shape, Shape::Pointer(_)));
    Some(if follows { Bound::Elsewhere } else { Bound::Part })
}
