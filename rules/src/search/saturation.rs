//! The rules as egg's rewrites.
//!
//! A substitution lists an id for each operation and variable of the pattern, outermost first. The
//! applier builds that very term, so that egg explains each union by a step which the checker can
//! replay.

use super::graph::{self, Context, ENode, Graph};
use crate::book::Stage;
use crate::fault::Result;
use crate::proof::Reason;
use crate::rewrite::{Form, Rewrite};
use crate::syntax::is_letter;
use crate::term::Term;
use egg::{Applier, Id, PatternAst, SearchMatches, Searcher, Subst, Symbol, Var};

/// The scalar functions that have a value for all numbers.
const TOTAL: &str = "+-×⌈⌊|<≤=≥>≠";
/// What an application costs, beside the arithmetic that it does.
const STEPS_PER_APPLICATION: usize = 200;

/// The rewrite at this place in the context's list.
#[derive(Clone, Copy)]
struct Numbered(usize);

pub(super) fn egg_rewrite<'w, 'b>(place: usize) -> egg::Rewrite<ENode, Context<'w, 'b>> {
    egg::Rewrite::new(place.to_string(), Numbered(place), Numbered(place))
        .expect("an applier without variables needs none from its searcher")
}

/// A match of the first few parts of a pattern.
#[derive(Clone, Default)]
struct Partial<'b> {
    ids: Vec<Id>,
    classes: Vec<(&'b str, Id)>,
    functions: Vec<(char, char)>,
}

struct Matcher<'g, 'w, 'b> {
    graph: &'g Graph<'w, 'b>,
    rewrite: &'g Rewrite<'b>,
}

impl<'b> Matcher<'_, '_, 'b> {
    /// The ways to go on with `partial` by matching `form` in the class of `id`.
    fn extend(&self, form: &Form<'b>, id: Id, mut partial: Partial<'b>) -> Vec<Partial<'b>> {
        let class = self.graph.find(id);
        if let Form::Any(name) = form {
            let earlier = partial.classes.iter().find(|(known, _)| known == name);
            let earlier = earlier.map_or(id, |(_, earlier)| *earlier);
            if self.graph.find(earlier) != class {
                return Vec::new();
            }
            partial.classes.push((name, earlier));
            partial.ids.push(earlier);
            return vec![partial];
        }
        let members = self.graph.analysis.members.get(&class).into_iter().flatten();
        members.flat_map(|member| self.member(form, *member, &partial)).collect()
    }

    fn member(&self, form: &Form<'b>, member: Id, partial: &Partial<'b>) -> Vec<Partial<'b>> {
        let term = self.graph.analysis.term(member);
        let (letters, forms): (&[char], &[Form]) = match form {
            Form::Operation(operation) if operation.admits(&term.op) => {
                (&operation.functions, &operation.operands)
            }
            Form::Numbers(_) if term.is_numbers() => (&[], &[]),
            _ => return Vec::new(),
        };
        let mut partial = partial.clone();
        partial.ids.push(member);
        for (letter, function) in letters.iter().zip(&term.op.functions) {
            let clashes = |(known, other): &(char, char)| known == letter && other != function;
            if is_letter(*letter)
                && (!self.rewrite.allows(*letter, *function)
                    || partial.functions.iter().any(clashes))
            {
                return Vec::new();
            }
            partial.functions.push((*letter, *function));
        }
        let operands = forms.iter().zip(&self.graph.id_to_node(member).operands);
        operands.fold(vec![partial], |partials, (form, operand)| {
            partials.into_iter().flat_map(|one| self.extend(form, *operand, one)).collect()
        })
    }
}

fn substitution(partial: Partial) -> Subst {
    let mut subst = Subst::with_capacity(partial.ids.len());
    for (id, place) in partial.ids.into_iter().zip(0..) {
        subst.insert(Var::from_u32(place), id);
    }
    subst
}

impl<'w, 'b> Searcher<ENode, Context<'w, 'b>> for Numbered {
    /// Leaves out the matches that an earlier iteration has applied.
    fn search_eclass_with_limit(
        &self,
        graph: &Graph<'w, 'b>,
        eclass: Id,
        limit: usize,
    ) -> Option<SearchMatches<'_, ENode>> {
        let rewrite = &graph.analysis.rewrites[self.0];
        let partials = Matcher { graph, rewrite }.extend(&rewrite.form, eclass, Partial::default());
        let keyed = partials.into_iter().map(|partial| (self.0, substitution(partial)));
        let new = keyed.filter(|key| !graph.analysis.applied.contains(key));
        let substs: Vec<Subst> = new.map(|(_, subst)| subst).take(limit).collect();
        (!substs.is_empty()).then_some(SearchMatches { eclass, substs, ast: None })
    }

    fn vars(&self) -> Vec<Var> {
        Vec::new()
    }
}

impl<'w, 'b> Applier<ENode, Context<'w, 'b>> for Numbered {
    fn apply_one(
        &self,
        graph: &mut Graph<'w, 'b>,
        eclass: Id,
        subst: &Subst,
        _: Option<&PatternAst<ENode>>,
        _: Symbol,
    ) -> Vec<Id> {
        if graph.analysis.is_spent() {
            return Vec::new();
        }
        graph.analysis.applied.insert((self.0, subst.clone()));
        match apply(graph, self.0, subst) {
            Ok(has_grown) => Vec::from_iter(has_grown.then_some(eclass)),
            Err(fault) => {
                graph.analysis.fault = Some(fault);
                Vec::new()
            }
        }
    }
}

/// Whether the rewrite joined two classes.
fn apply(graph: &mut Graph, place: usize, subst: &Subst) -> Result<bool> {
    let rewrite = &graph.analysis.rewrites[place];
    graph.analysis.world.math.budget.spend(STEPS_PER_APPLICATION)?;
    let source = instance(&mut graph.analysis, &rewrite.form, subst, &mut 0)?;
    let mut has_grown = false;
    for result in graph.analysis.world.rewritten(rewrite, &source)? {
        if rewrite.rule.stage == Some(Stage::Outward) && risks_an_error(&source, &result) {
            continue;
        }
        let reason = Reason::Rule(rewrite.number);
        has_grown |= match rewrite.is_backward {
            true => graph::unite(graph, &result, &source, reason),
            false => graph::unite(graph, &source, &result, reason),
        };
        graph::read(graph, &result)?;
    }
    Ok(has_grown)
}

/// The term that a substitution makes of a pattern, whose first part is at `next`.
fn instance(context: &mut Context, form: &Form, subst: &Subst, next: &mut u32) -> Result<Term> {
    let term = context.term(subst[Var::from_u32(*next)]).clone();
    *next += 1;
    let Form::Operation(operation) = form else { return Ok(term) };
    let mut operands = term.operands.clone();
    for (operand, form) in operands.iter_mut().zip(&operation.operands) {
        *operand = instance(context, form, subst, next)?;
    }
    if operands == term.operands {
        return Ok(term);
    }
    context.world.build(term.op.clone(), operands)
}

/// Whether moving a selection outward gives more elements to a function that can fail on them.
fn risks_an_error(source: &Term, selection: &Term) -> bool {
    let sorted = |term: &Term| {
        let mut lengths = term.shape.clone();
        lengths.sort();
        lengths
    };
    source.op.functions.iter().any(|function| !TOTAL.contains(*function))
        && selection.operands.first().is_none_or(|whole| sorted(whole) != sorted(selection))
}
