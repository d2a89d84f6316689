//! Follows every choice that a definition allows, breadth first, and merges equal states.

mod drawing;
mod identity;
mod input;
mod outcomes;

pub use drawing::graph_of;
pub use outcomes::{Outcome, outcomes};

use crate::trace::Captured;
use coppice_engine::{Cause, Definition, Failure, Limits, Source};
use coppice_forest::Forest;
use coppice_machine::plain::{Choice, Plain};
use coppice_machine::session;
use coppice_machine::state::State;
use coppice_machine::system;
use coppice_notation::model::{BlockId, Next, RuleId, SEMANTICS};
use identity::{Identities, Identity};
use input::Rereadable;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use std::collections::{HashMap, VecDeque};
use std::io::BufRead;

pub struct Exploration {
    /// The first state is the start.
    pub states: DiGraph<Reached, Step>,
    /// Why some states were left unexplored.
    pub cut_short: Option<Failure>,
}

pub struct Reached {
    /// The last step of a shortest path to it.
    pub by: Option<EdgeIndex>,
    pub output: Output,
    /// How the run ends here, if it does.
    pub end: Option<Result<(), Failure>>,
}

#[derive(Clone, Copy)]
pub struct Step {
    /// None for a failure field, or the end of a run.
    pub rule: Option<RuleId>,
    pub line: Option<usize>,
    /// How many steps could have been taken here.
    pub choices: usize,
}

/// States share what was written before their paths parted.
type Output = im::Vector<u8>;

/// All that a run's future depends on, and its output so far.
#[derive(Clone)]
struct World {
    forest: Forest,
    block: BlockId,
    output: Output,
    /// The position in the input, and the character taken from it by `peek_char`.
    input: (usize, Option<char>),
}

#[derive(PartialEq, Eq, Hash)]
enum Future {
    Block(BlockId, (usize, Option<char>)),
    /// With its failure's text.
    Ended(Option<String>),
}

struct Explorer<'s, 'a> {
    state: &'s mut State<'a>,
    input: Rereadable<'s>,
    output: Captured,
    identities: Identities,
    known: HashMap<(Identity, Future, Output), NodeIndex>,
    states: DiGraph<Reached, Step>,
    frontier: VecDeque<(NodeIndex, World)>,
}

pub fn explore(
    definition: &Definition,
    program: &Source,
    limits: &Limits,
    input: &mut dyn BufRead,
    max_states: u64,
) -> Result<Exploration, Failure> {
    let (input, output) = (Rereadable::new(input), Captured::default());
    let (mut reader, mut writer) = (input.clone(), output.clone());
    let state = &mut State::new(definition, limits, &mut reader, &mut writer);
    session::load(&mut Plain::new(state), program)?;
    let start = Next::Block(state.model.systems[SEMANTICS].start);
    let (identities, known, states, frontier) = Default::default();
    let mut explorer = Explorer { state, input, output, identities, known, states, frontier };
    explorer.arrive(&Output::new(), 0, Ok(start))?;
    let cut_short = explorer.search(max_states).err();
    Ok(Exploration { states: explorer.states, cut_short })
}

impl Explorer<'_, '_> {
    fn search(&mut self, max_states: u64) -> Result<(), Failure> {
        while let Some((from, world)) = self.frontier.pop_front() {
            if self.states.node_count() as u64 >= max_states {
                let message =
                    format!("the limit of {max_states} states was reached (--max-states)");
                return Err(Failure::at(Cause::Limit, message, None));
            }
            self.state.meter.poll()?;
            self.expand(from, world)?;
        }
        Ok(())
    }

    fn expand(&mut self, from: NodeIndex, mut world: World) -> Result<(), Failure> {
        self.state.forest = std::mem::take(&mut world.forest);
        self.rewind(&world);
        let choices = Plain::new(self.state).choices(world.block);
        if choices.len() > 1 {
            world.forest = self.state.forest.clone();
        }
        for (number, choice) in choices.iter().enumerate() {
            if number > 0 {
                self.state.forest = world.forest.clone();
            }
            self.rewind(&world);
            self.choose(from, &world, choice, choices.len())?;
        }
        if choices.is_empty() {
            let next = system::failure_field(&mut Plain::new(self.state), world.block);
            let to = self.arrive(&world.output, world.block, next)?;
            self.link(from, to, Step { rule: None, line: None, choices: 1 });
        }
        Ok(())
    }

    fn rewind(&mut self, world: &World) {
        self.input.seek(world.input.0);
        self.output.0.take();
        let state = &mut *self.state;
        (state.peeked, state.input_waiting, state.floor) = (world.input.1, 0, 0);
    }

    fn choose(
        &mut self,
        from: NodeIndex,
        world: &World,
        choice: &Choice,
        choices: usize,
    ) -> Result<(), Failure> {
        self.state.site = Some(choice.node);
        let line = self.state.places.line(self.state.here());
        let Some(next) = Plain::new(self.state).choose(choice).transpose() else { return Ok(()) };
        let to = self.arrive(&world.output, world.block, next)?;
        self.link(from, to, Step { rule: Some(choice.rule), line, choices });
        Ok(())
    }

    fn link(&mut self, from: NodeIndex, to: NodeIndex, step: Step) {
        let edge = self.states.add_edge(from, to, step);
        if to.index() > 0 {
            self.states[to].by.get_or_insert(edge);
        }
    }

    /// The state that the machine is now in, having left `block` with `earlier` written.
    fn arrive(
        &mut self,
        earlier: &Output,
        block: BlockId,
        next: Result<Next, Failure>,
    ) -> Result<NodeIndex, Failure> {
        let mut output = earlier.clone();
        output.extend(self.output.0.take());
        let input = (self.input.position(), self.state.peeked);
        let (block, end) = match next {
            Ok(Next::Block(next)) => (next, None),
            Ok(Next::Stop) => (block, Some(Ok(()))),
            Ok(Next::Error) => (block, Some(Err(system::reached_error(self.state, block)))),
            Err(failure) if matches!(failure.cause(), Cause::Program | Cause::Definition) => {
                (block, Some(Err(failure)))
            }
            Err(failure) => return Err(failure),
        };
        let future = match &end {
            None => Future::Block(block, input),
            Some(end) => Future::Ended(end.as_ref().err().map(ToString::to_string)),
        };
        let key = (self.identities.of(&self.state.forest), future, output.clone());
        Ok(*self.known.entry(key).or_insert_with(|| {
            let (goes_on, forest) = (end.is_none(), &mut self.state.forest);
            let index = self.states.add_node(Reached { by: None, output: output.clone(), end });
            if forest.wants_collection() {
                forest.collect();
            }
            let world = World { forest: std::mem::take(forest), block, output, input };
            self.frontier.extend(goes_on.then_some((index, world)));
            index
        }))
    }
}
