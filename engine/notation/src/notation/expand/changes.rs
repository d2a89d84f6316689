//! A right side that lists its changes, spelled out as trees of the left side's shape.

use crate::notation::ast::{Arg, At, Becomes, Change, Fault, Form, Labels, Production, Term};
use crate::notation::scope::suggest;

pub fn expand(production: &mut Production, faults: &mut Vec<Fault>) {
    if production.changes.is_empty() {
        return;
    }
    let mut nodes = Vec::new();
    production.left.iter().for_each(|(_, tree)| find_nodes(tree, &mut nodes));
    let mut speller = Speller { pending: Vec::new(), faults };
    for change in &production.changes {
        match target(change, &nodes) {
            Ok(node) => speller.pending.push((node, change)),
            Err(fault) => speller.faults.push(fault),
        }
    }
    let right = production.left.iter().map(|(join, tree)| (*join, speller.spell(tree))).collect();
    for (_, change) in speller.pending {
        let it = "this node is in a tree that another change replaces".to_string();
        speller.faults.push(At { span: change.span, it });
    }
    production.right = right;
}

/// The patterns that stand for nodes of the forest, in preorder: those outside payloads.
fn find_nodes<'t>(term: &'t Term, nodes: &mut Vec<&'t Term>) {
    nodes.push(term);
    match &term.peel().core.it {
        Form::Pointer(target) => find_nodes(target, nodes),
        Form::Apply(_, arguments) => {
            for argument in arguments {
                if let Arg::One(child) | Arg::Position(_, child) = argument {
                    find_nodes(child, nodes);
                }
            }
        }
        _ => {}
    }
}

fn bare_name(term: &Term) -> Option<&str> {
    if let Form::Ident(name) = &term.peel().core.it { Some(name) } else { None }
}

fn names(term: &Term) -> impl Iterator<Item = &str> {
    term.peel().names.into_iter().map(|name| name.it.as_str())
}

/// Where a name stands twice, as in `~>c & c: cell(_)`, the change is made where the pattern is.
fn target<'t>(change: &Change, nodes: &[&'t Term]) -> Result<&'t Term, Fault> {
    let Some(name) = &change.node else { return Ok(nodes[0]) };
    let is_it = |node: &&&Term| bare_name(node) == Some(&name.it);
    let described = nodes.iter().rfind(|node| names(node).any(|own| own == name.it));
    let controlled = || nodes.iter().filter(is_it).find(|node| node.peel().control.is_some());
    described.or_else(controlled).or_else(|| nodes.iter().find(is_it)).copied().ok_or_else(|| {
        let known = nodes.iter().flat_map(|node| names(node).chain(bare_name(node)));
        let advice = suggest(&name.it, known);
        At {
            span: name.span,
            it: format!("no node of the left side is called `{}`{advice}", name.it),
        }
    })
}

struct Speller<'t, 'f> {
    /// The changes that are not yet made, each with its node.
    pending: Vec<(&'t Term, &'t Change)>,
    faults: &'f mut Vec<Fault>,
}

impl<'t> Speller<'t, '_> {
    /// The right side for one node of the left.
    fn spell(&mut self, left: &Term) -> Term {
        let own = self.pending.extract_if(.., |(node, _)| std::ptr::eq(*node, left));
        let changes: Vec<&Change> = own.map(|(_, change)| change).collect();
        let peeled = left.peel();
        let marks = peeled.marks.into_iter().cloned().collect();
        let mut labels = Labels { marks, ..Labels::default() };
        for change in &changes {
            match &change.to {
                Becomes::Replaced(tree) if changes.len() == 1 => {
                    return At { span: tree.span, it: Form::Pivot(tree.clone().into()) };
                }
                Becomes::Labelled(new) if new.control.is_none() || labels.control.is_none() => {
                    add(&mut labels, new);
                }
                _ => {
                    let it = "another change has already said what becomes of this node".into();
                    self.faults.push(At { span: change.span, it });
                }
            }
        }
        let core = At { span: peeled.core.span, it: self.spell_parts(peeled.core) };
        if labels == Labels::default() {
            return core;
        }
        let span = changes.first().map_or(left.span, |change| change.span);
        At { span, it: Form::Labelled(core.into(), labels.into()) }
    }

    fn spell_parts(&mut self, core: &Term) -> Form {
        let mut nodes = Vec::new();
        find_nodes(core, &mut nodes);
        let changes = |node: &&Term| {
            node.peel().control.is_some()
                || self.pending.iter().any(|(changed, _)| std::ptr::eq(*changed, *node))
        };
        match &core.it {
            _ if !nodes[1..].iter().any(changes) => core.it.clone(),
            Form::Pointer(target) => Form::Pointer(self.spell(target).into()),
            Form::Apply(callee, arguments) => {
                let argument = |argument: &Arg| match argument {
                    Arg::One(child) => Arg::One(self.spell(child)),
                    Arg::Position(at, child) => Arg::Position(at.clone(), self.spell(child)),
                    Arg::Run(_) | Arg::Each(..) => argument.clone(),
                };
                Form::Apply(callee.clone(), arguments.iter().map(argument).collect())
            }
            other => other.clone(),
        }
    }
}

fn add(labels: &mut Labels, new: &Labels) {
    labels.marks.retain(|(old, _)| !new.marks.iter().any(|(mark, _)| mark == old));
    labels.marks.extend(new.marks.iter().cloned());
    if new.control.is_some() {
        labels.control = new.control.clone();
        labels.payload = new.payload.clone();
    }
}
