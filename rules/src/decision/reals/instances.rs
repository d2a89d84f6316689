//! The steps that put particular subscripts into what holds for all: an assumption on elements, or
//! that no item is above the maximum. Any subscripts would be sound; matching cells finds useful ones.

use super::Prover;
use super::cases::Split;
use super::facts::Relation::{AtMost, Is};
use super::facts::{Branch, Fact};
use super::summand::Summand;
use super::unknowns::Head;
use crate::arithmetic::{Atom, Formula, Linear};
use crate::fault::Result;
use crate::term::{Element, Fold};
use crate::world::World;
use std::rc::Rc;

/// The most instances of one kind on one path.
const MOST_INSTANCES: usize = 200;
const MOST_WITNESSES: usize = 12;

/// A cell within an element, with the variables in scope there and what holds of them.
#[derive(Clone)]
struct Occurrence {
    /// The variables whose values are wanted.
    sought: Vec<Atom>,
    variables: Vec<Atom>,
    guard: Formula,
}

/// Values of the `variables`, within `range`, at which `element` may use the cell `target`.
fn matches(
    world: &mut World,
    variables: &[Atom],
    range: &Formula,
    element: &Element,
    target: &Element,
) -> Result<Vec<Vec<Linear>>> {
    let mut occurrences = Vec::new();
    let start = Occurrence {
        sought: variables.to_vec(),
        variables: variables.to_vec(),
        guard: range.clone(),
    };
    occurrences_of(target, element, start, &mut occurrences);
    let mut found = Vec::new();
    for Occurrence { variables: all, guard, .. } in occurrences {
        let carried = variables.iter().map(|variable| Element::Integer(variable.clone().into()));
        let summand = Summand {
            variables: all,
            guard: vec![guard],
            factors: carried.collect(),
            ..Summand::one()
        };
        for solved in world.some_solutions(summand)? {
            let values = solved.factors.iter().filter_map(Element::as_integer).cloned().collect();
            if !found.contains(&values) {
                found.push(values);
            }
        }
    }
    Ok(found)
}

fn occurrences_of(
    target: &Element,
    element: &Element,
    at: Occurrence,
    found: &mut Vec<Occurrence>,
) {
    let within =
        |test: Formula| Occurrence { guard: Formula::all([at.guard.clone(), test]), ..at.clone() };
    match (element, target) {
        (Element::Cell(a, here), Element::Cell(b, there))
            if a == b && here.iter().any(|one| one.mentions(&at.sought)) =>
        {
            found.push(within(Formula::all_equal(here, there)));
        }
        (Element::Choice(choice), _) => {
            occurrences_of(target, &choice.then, within(choice.test.clone()), found);
            occurrences_of(target, &choice.otherwise, within(choice.test.negated()), found);
        }
        (Element::Fold(fold), _) => {
            let mut inner = within(fold.has(&fold.index.clone().into()));
            inner.variables.push(fold.index.clone());
            occurrences_of(target, &fold.item, inner, found);
        }
        _ => element
            .children()
            .into_iter()
            .for_each(|child| occurrences_of(target, child, at.clone(), found)),
    }
}

impl Prover<'_, '_> {
    fn cells_among(&self, unknowns: impl IntoIterator<Item = usize>) -> Vec<Element> {
        let sources = unknowns.into_iter().map(|number| &self.case.unknowns[number].source);
        sources.filter(|source| matches!(source, Element::Cell(..))).cloned().collect()
    }

    /// What the assumptions say of scalars, and of each cell that is new.
    pub(super) fn assumptions(&mut self) -> Split {
        let assumptions = self.case.world.assumptions.clone();
        let mut claims = Vec::new();
        for every in assumptions.iter().filter(|every| every.variables.is_empty()) {
            claims.extend(self.instance(every, &[])?);
        }
        for cell in self.cells_among(self.problem.relevant.clone()) {
            if assumptions.is_empty()
                || self.path.count("cell") >= MOST_INSTANCES
                || !self.path.tries("cell", &cell)
            {
                continue;
            }
            for every in assumptions.iter().filter(|every| !every.variables.is_empty()) {
                for values in
                    matches(self.case.world, &every.variables, &every.range, &every.claim, &cell)?
                {
                    claims.extend(self.instance(every, &values)?);
                }
            }
        }
        Ok((!claims.is_empty()).then(|| vec![Branch { claims, ..Branch::default() }]))
    }

    fn instance(
        &mut self,
        every: &crate::world::Everywhere,
        values: &[Linear],
    ) -> Result<Option<Element>> {
        let world = &mut *self.case.world;
        let guarded =
            Element::choice(every.range.clone(), every.claim.clone(), Element::integer(1));
        let claim = match world.at(&guarded, &every.variables, values)? {
            Element::Choice(choice) if world.math.entails(&choice.test)? => choice.then.clone(),
            claim => claim,
        };
        let claim = world.with_short_disjunctions(&claim)?;
        if !self.path.tries("assumption", &claim) {
            return Ok(None);
        }
        // So that a later step can tell which cells an alternative is about.
        self.case.evaluate(&claim)?;
        Ok(Some(claim))
    }

    /// Names the place of a maximum.
    pub(super) fn witness(&mut self) -> Split {
        let leads = self.leads()?;
        for number in leads {
            let unknown = &self.case.unknowns[number];
            if let Head::Fold(fold) = unknown.head.clone()
                && fold.function == '⌈'
                && !unknown.is_resolved
                && self.path.witnesses.len() < MOST_WITNESSES
                && self.path.tries("witness", &unknown.source)
            {
                let offset = self.case.world.math.fresh("w");
                let item = self.case.world.item_of(&fold, &offset)?;
                let facts = vec![Fact::new(&Element::Fold(fold.clone()), Is, &item)];
                let witness = Some(Element::dyadic(Element::Integer(offset.clone()), '+', item));
                return Ok(Some(vec![Branch {
                    facts,
                    witness,
                    ..Branch::when(fold.has(&offset))
                }]));
            }
        }
        Ok(None)
    }

    /// The unknowns of the goal and of the witnesses; and until there are instances, of the facts.
    fn leads(&mut self) -> Result<Vec<usize>> {
        let own = self.path.facts[self.path.inherited..]
            .iter()
            .flat_map(|fact| [&fact.left, &fact.right]);
        let is_first = self.path.count("bound") == 0;
        let mut roots = Vec::from_iter(self.problem.near.iter().copied());
        for element in self.path.witnesses.iter().chain(own.filter(|_| is_first)) {
            roots.extend(self.case.evaluate(element)?.unknowns());
            // A cell may have a value by now, and still say where to look.
            roots.extend(
                element.descendants().into_iter().filter_map(|part| self.case.cells.get(part)),
            );
        }
        Ok(self.case.reachable(roots).into_iter().collect())
    }

    /// A maximum is no less than its items, at the cells and the places that the proof has met.
    pub(super) fn bounds_of_maxima(&mut self) -> Split {
        let maxima: Vec<Rc<Fold>> = self.maxima();
        if maxima.is_empty() {
            return Ok(None);
        }
        let leads = self.leads()?;
        if let Some(choice) = self.choice_among(leads.iter().copied()) {
            return Ok(Some(choice));
        }
        let cells = self.cells_among(leads);
        let mut facts = Vec::new();
        for fold in maxima {
            let whole = Element::Fold(fold.clone());
            for offset in self.places(&fold, &cells)? {
                let item = self.case.world.item_of(&fold, &offset)?;
                let item = Element::choice(fold.has(&offset), item, whole.clone());
                if self.path.count("bound") < MOST_INSTANCES && self.path.tries("bound", &item) {
                    facts.push(Fact::new(&item, AtMost, &whole));
                }
            }
        }
        Ok(Branch::only(facts))
    }

    fn maxima(&self) -> Vec<Rc<Fold>> {
        let heads = self.problem.relevant.iter().map(|number| &self.case.unknowns[*number].head);
        let maxima = heads.filter_map(|head| match head {
            Head::Fold(fold) if fold.function == '⌈' => Some(fold.clone()),
            _ => None,
        });
        maxima.collect()
    }

    fn places(&mut self, fold: &Rc<Fold>, cells: &[Element]) -> Result<Vec<Linear>> {
        let index = std::slice::from_ref(&fold.index);
        let range = fold.has(&fold.index.clone().into());
        let whole = Element::Fold(fold.clone());
        let mut places = Vec::new();
        for cell in cells {
            if self.path.tries("match", &Element::dyadic(whole.clone(), '∊', cell.clone())) {
                places.extend(
                    matches(self.case.world, index, &range, &fold.item, cell)?
                        .into_iter()
                        .flatten(),
                );
            }
        }
        // Cells say nothing of where a fill, a scalar or an integer is.
        if !always_has_cell(&fold.item, index) {
            places.extend([Linear::default(), &fold.length - 1]);
        }
        let has_sum = |part: &&Element| matches!(part, Element::Fold(inner) if inner.function != '⌈' && inner.function != '⌊');
        if !always_has_cell(&fold.item, index) || fold.item.descendants().iter().any(has_sum) {
            for witness in
                self.path.witnesses.iter().filter_map(|one| one.children()[0].as_integer())
            {
                places.push(witness.clone());
            }
        }
        Ok(places)
    }
}

/// Whether an element uses a cell that the index picks, whatever its choices.
fn always_has_cell(element: &Element, index: &[Atom]) -> bool {
    let mut children = element.children().into_iter();
    match element {
        Element::Cell(_, position) => position.iter().any(|subscript| subscript.mentions(index)),
        Element::Choice(_) => children.all(|child| always_has_cell(child, index)),
        _ => children.any(|child| always_has_cell(child, index)),
    }
}

impl World<'_> {
    /// Writes out a claim such as `P∊0 1` as alternatives.
    pub(super) fn with_short_disjunctions(&mut self, claim: &Element) -> Result<Element> {
        const MOST_ALTERNATIVES: i64 = 32;
        match claim {
            Element::Fold(fold) if fold.function == '∨' => match fold.length.constant() {
                Some(length @ ..=MOST_ALTERNATIVES) => self.unrolled(fold, length),
                _ => Ok(claim.clone()),
            },
            Element::Applied('∧', parts) => {
                let parts = parts.iter().map(|part| self.with_short_disjunctions(part));
                Ok(Element::Applied('∧', parts.collect::<Result<_>>()?))
            }
            _ => Ok(claim.clone()),
        }
    }
}
