//! The search for the cheapest equivalent of a term.

use super::extraction::Choices;
use super::{EARLY, Effort, LATE, Search, graph};
use crate::Laws;
use crate::fault::Result;
use crate::plain::{Cost, Values, Writer};
use crate::proof::{Chain, Reason};
use crate::term::{Data, Kind, Op, Term};

const ROUND: Effort = Effort { iterations: 16, nodes: 4000, steps: 2_000_000 };
/// The steps for all the guesses of one round, and for any one of them.
const STEPS_FOR_GUESSES: u64 = 2_000_000;
const STEPS_FOR_A_GUESS: u64 = 200_000;
/// How many cheaper classes, and how many given arrays, the guesses for one part are made from.
const CLASSES_TO_GUESS: usize = 8;
const ARRAYS_TO_GUESS: usize = 3;
/// The most operations in a part for which selections are guessed.
const LARGEST_TO_GUESS: usize = 20;
/// Guesses use only functions that have a value for all numbers.
const GUESSED_MONADIC: &str = "-|";
const GUESSED_DYADIC: &str = "+-×⌈⌊";

/// What one round of the search found.
pub(crate) struct Round {
    pub(crate) chain: Chain,
    pub(crate) cost: Cost,
    /// Whether a new graph, grown from the result, could hold more than this one did.
    pub(crate) may_go_on: bool,
}

impl Search<'_, '_> {
    pub(crate) fn cheapest(self, term: &Term, values: &Values) -> Result<Round> {
        let mut search = self.explore(term)?;
        let mut best = search.extract(term, values)?;
        let has_guessed = search.guess(&best, values)?;
        if has_guessed {
            best = search.extract(term, values)?;
        }
        let cost = search.cost(&best, values)?;
        let may_go_on = has_guessed || !search.is_saturated();
        Ok(Round { chain: search.explain(term, &best)?, cost, may_go_on })
    }

    pub(super) fn explore(mut self, term: &Term) -> Result<Self> {
        self.drag(term)?;
        self.saturate(&[term], EARLY, ROUND)?.saturate(&[term], LATE, ROUND)
    }

    fn extract(&mut self, term: &Term, values: &Values) -> Result<Term> {
        let graph = self.graph();
        let best = Choices::new(graph, values)?.term(graph, graph.analysis.id(term))?;
        graph::add(graph, &best);
        Ok(best)
    }

    fn cost(&mut self, term: &Term, values: &Values) -> Result<Cost> {
        let context = &mut self.graph().analysis;
        Writer::thrifty(context.world, values, &context.readings).cost(term)
    }

    /// Asks the decision procedure whether some part of a term equals something cheaper, for a
    /// reason that no rule has. True if it found one.
    fn guess(&mut self, term: &Term, values: &Values) -> Result<bool> {
        let last_step = self.world().math.budget.spent() + STEPS_FOR_GUESSES;
        let choices = Choices::new(self.graph(), values)?;
        for part in term.subterms().into_iter().rev().filter(|part| !part.operands.is_empty()) {
            for guess in self.guesses(part, &choices, values)? {
                if self.world().math.budget.spent() > last_step {
                    return Ok(false);
                }
                if self.world().is_decided(part, &guess, STEPS_FOR_A_GUESS)? {
                    return Ok(graph::unite(self.graph(), part, &guess, Reason::Decision));
                }
            }
        }
        Ok(false)
    }

    /// Terms of the same shape that cost less, the cheapest first.
    fn guesses(&mut self, part: &Term, choices: &Choices, values: &Values) -> Result<Vec<Term>> {
        let cost = self.cost(part, values)?;
        let mut guesses = Vec::new();
        for (_, class) in choices.by_cost().into_iter().take_while(|(other, _)| *other < cost) {
            let graph = self.graph();
            if guesses.len() < CLASSES_TO_GUESS && graph.analysis.term(class).shape == part.shape {
                guesses.push(choices.term(graph, class)?);
            }
        }
        guesses.extend(self.simple_terms(part)?);
        guesses.extend(self.selections(part)?);
        let mut priced = Vec::new();
        for guess in guesses {
            priced.push((self.cost(&guess, values)?, guess));
        }
        priced.retain(|(price, guess)| *price < cost && guess.shape == part.shape);
        priced.sort_by_key(|(price, _)| *price);
        Ok(priced.into_iter().map(|(_, guess)| guess).collect())
    }

    /// The selections that a term makes, each from a given array that it reads.
    fn selections(&mut self, part: &Term) -> Result<Vec<Term>> {
        let mut terms = Vec::new();
        if part.size > LARGEST_TO_GUESS {
            return Ok(terms);
        }
        let parts = part.subterms();
        let is_selection = |term: &&&Term| {
            let selects =
                matches!(term.kind(), Kind::Take | Kind::Drop | Kind::Subarray | Kind::Section);
            selects && term.shape == part.shape
        };
        for selection in parts.iter().filter(is_selection) {
            for array in parts.iter().filter(|term| matches!(term.kind(), Kind::Name(_))) {
                if array.shape == selection.operands[0].shape {
                    let guess = self.world().build(selection.op.clone(), vec![(*array).clone()])?;
                    terms.extend((!terms.contains(&guess)).then_some(guess));
                }
            }
        }
        Ok(terms)
    }

    /// Constants, and single functions of the arrays that a term reads.
    fn simple_terms(&mut self, part: &Term) -> Result<Vec<Term>> {
        let world = self.world();
        let mut terms = Vec::new();
        for number in [0i64, 1] {
            let scalar = Op::new(Kind::Constant, &[], vec![Data::scalar(number)]);
            let scalar = world.build(scalar, Vec::new())?;
            let broadcast = Op::new(Kind::Reshape, &[], vec![Data::vector(part.shape.clone())]);
            terms.push(if part.rank() == 0 {
                scalar
            } else {
                world.build(broadcast, vec![scalar])?
            });
        }
        if world.laws == Laws::None || !is_scalar_function(part) {
            return Ok(terms);
        }
        let mut operands = Vec::new();
        collect_operands(part, &mut operands);
        operands.retain(|operand| operand.rank() == 0 || operand.shape == part.shape);
        operands.truncate(ARRAYS_TO_GUESS);
        for (place, right) in operands.iter().enumerate() {
            for function in GUESSED_MONADIC.chars() {
                let op = Op::new(Kind::Monadic, &[function], Vec::new());
                terms.push(world.build(op, vec![right.clone()])?);
            }
            for (other, left) in operands.iter().enumerate() {
                for function in GUESSED_DYADIC.chars().filter(|f| other <= place || *f == '-') {
                    let op = Op::new(Kind::Dyadic, &[function], Vec::new());
                    terms.push(world.build(op, vec![left.clone(), right.clone()])?);
                }
            }
        }
        Ok(terms)
    }
}

fn is_scalar_function(term: &Term) -> bool {
    matches!(term.kind(), Kind::Monadic | Kind::Dyadic)
}

/// The distinct arrays beneath a term's scalar functions.
fn collect_operands(term: &Term, found: &mut Vec<Term>) {
    if is_scalar_function(term) {
        term.operands.iter().for_each(|operand| collect_operands(operand, found));
    } else if !found.contains(term) {
        found.push(term.clone());
    }
}
