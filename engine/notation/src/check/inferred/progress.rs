//! Productions that lose the run's control word, or that change nothing.

use super::takers::tree_patterns;
use super::{Certainty, Findings};
use crate::infer::Inference;
use crate::infer::facts::Attempt;
use crate::infer::heap::Cell;
use crate::infer::sort::Sort;
use crate::model::{Edit, ExprKind, Model, Next, Production, Rule, SEMANTICS};
use coppice_forest::word::Control;

pub fn check(inference: &mut Inference, findings: &mut Findings) {
    let model = inference.model;
    never_started(inference, findings);
    let forks =
        productions(model).any(|(rule, _)| words_written(rule) > words_matched(rule).max(1));
    for attempt in inference.facts.attempts.iter().filter(|attempt| attempt.completes) {
        let rule = &model.rules[attempt.rule];
        let Some(production) = rule.production().filter(|p| p.success == Next::Block(p.block))
        else {
            continue;
        };
        if changes_nothing(rule, production) {
            let message =
                format!("{} changes nothing, so once it applies it does so for ever", rule.name);
            findings.add(Certainty::Certain, rule.span, message, example(inference, attempt));
        } else if loses_control(inference, attempt, production, forks) {
            let message = format!(
                "{} takes off its control word and writes none, so the run ends here without STOP",
                rule.name
            );
            findings.add(Certainty::Likely, rule.span, message, example(inference, attempt));
        }
    }
}

fn productions(model: &Model) -> impl Iterator<Item = (&Rule, &Production)> {
    model.rules.iter().filter_map(|rule| Some((rule, rule.production()?)))
}

fn example(
    inference: &Inference,
    attempt: &Attempt,
) -> Option<(coppice_base::source::Span, String)> {
    let root = inference.model.rules[attempt.rule].first_tree()?;
    Some((root.span, format!("it applies to {}", inference.example_of(&attempt.sites[root.site]))))
}

/// The semantics has productions, and none of them can ever apply.
fn never_started(inference: &Inference, findings: &mut Findings) {
    let model = inference.model;
    let of_semantics = |attempt: &&Attempt| {
        model.rules[attempt.rule]
            .production()
            .is_some_and(|p| model.blocks[p.block].system == SEMANTICS)
    };
    let mut attempts = inference.facts.attempts.iter().filter(of_semantics).peekable();
    let root = inference.heap.find(Cell::Root).and_then(|roots| roots.first());
    if let Some(root) = root
        && attempts.peek().is_some()
        && attempts.all(|attempt| attempt.miss.is_some())
    {
        let message = format!(
            "no production applies to a program's tree, such as {}; does it lack a control word?",
            inference.example(root)
        );
        findings.add(Certainty::Certain, inference.heap.kinds[root].origin, message, None);
    }
}

/// The kinds of the root and of its children, where an entry at a prompt may end.
fn near_root(inference: &Inference) -> Sort {
    let heap = &inference.heap;
    let roots =
        heap.find(Cell::Nonterminal(inference.model.grammar.start)).cloned().unwrap_or_default();
    let mut sort = roots.clone();
    let cells = roots.kinds().flat_map(|root| heap.kinds[root].cells());
    cells.filter_map(|cell| inference.initial.get(cell)).for_each(|children| sort.add(children));
    sort
}

fn words_written(rule: &Rule) -> usize {
    let edits = rule.production().into_iter().flat_map(|production| &production.edits);
    let set = edits.filter(|edit| matches!(edit, Edit::SetControl(_, word, _) if word.is_active()));
    let built = rule
        .exprs()
        .filter(|e| matches!(e.kind, ExprKind::Control(_, word, _) if word.is_active()));
    set.count() + built.count()
}

fn words_matched(rule: &Rule) -> usize {
    let parts = tree_patterns(rule);
    parts.filter(|part| part.control.is_some_and(Control::is_active)).count()
}

fn changes_nothing(rule: &Rule, production: &Production) -> bool {
    let is_idle = |edit: &Edit| match edit {
        Edit::Unfold(_) => true,
        Edit::SetControl(site, word, None) => production.anchor == Some((*site, *word)),
        _ => false,
    };
    // A clause may read the input, and so fail at last. `explore` may take another `either`.
    let may_vary = rule.exprs().any(|expr| match expr.kind {
        ExprKind::Basic(function, _) => !function.is_pure(),
        ExprKind::Call(..) | ExprKind::System(..) => true,
        _ => false,
    });
    production.edits.iter().all(is_idle) && !may_vary && !production.either
}

fn loses_control(
    inference: &Inference,
    attempt: &Attempt,
    production: &Production,
    forks: bool,
) -> bool {
    let model = inference.model;
    let rule = &model.rules[attempt.rule];
    let block = &model.blocks[production.block];
    let (Some((anchor, _)), Some(root)) = (production.anchor, rule.first_tree()) else {
        return false;
    };
    let is_taken_off = production.edits.iter().any(|edit| match edit {
        Edit::SetControl(site, ..) => *site == anchor,
        _ => false,
    });
    let has_sweep = block
        .productions
        .iter()
        .any(|&other| model.rules[other].production().is_some_and(|other| other.anchor.is_none()));
    // One of several threads may end by leaving the forest, and so may an entry at a prompt.
    let ends_thread = (forks || model.repl.is_some())
        && production
            .edits
            .iter()
            .any(|edit| matches!(edit, Edit::Rebuild { .. } | Edit::Replace(..)));
    let roots = &attempt.sites[root.site];
    let ends_at_root = match block.system {
        SEMANTICS => {
            !model.has_stop(SEMANTICS) || model.repl.is_some() && near_root(inference).meets(roots)
        }
        _ => inference.facts.system_roots.meets(roots),
    };
    is_taken_off
        && words_written(rule) == 0
        && words_matched(rule) == 1
        && block.failure.is_none()
        && !(has_sweep || ends_thread || ends_at_root)
}
