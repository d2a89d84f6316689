//! All that can be seen of a run, on either machine.

use coppice_base::deep;
use coppice_base::limits::{Limit, Limits};
use coppice_base::source::Source;
use coppice_engine::Definition;
use coppice_forest::NodeId;
use coppice_forest::value::Value;
use coppice_forest::word::Control;
use coppice_jit::{Compiled, Tuning};
use coppice_machine::plain::Plain;
use coppice_machine::session;
use coppice_machine::state::{Machine, State};

/// All that can be seen of a run.
#[derive(Debug, PartialEq)]
pub struct Outcome {
    /// Its message, if it failed.
    pub failure: Option<String>,
    /// What it wrote.
    pub output: String,
    /// The productions that it applied.
    pub steps: u64,
    /// The definition's counters.
    pub counters: Vec<i64>,
    /// Empty if a step failed halfway, since a machine may then have let go of a value.
    pub forest: String,
    /// How often each rule applied, if that was counted.
    pub fired: Option<Vec<u64>>,
}

/// Makes a machine of a state, and has it finish the run.
type Start = fn(State, &dyn Fn(&mut dyn Machine) -> Outcome) -> Outcome;

/// A run to be made on both machines.
pub struct Run<'r> {
    /// The language.
    pub definition: &'r Definition,
    /// The program.
    pub program: &'r Source,
    /// Its input.
    pub input: &'r [u8],
    /// Where to stop it.
    pub max_steps: u64,
}

impl Run<'_> {
    /// Holds the compiled machine to the plain one, and gives the outcome.
    pub fn compare(&self) -> Result<Outcome, String> {
        let mut plain = self.on(true, |mut state, finish| finish(&mut Plain::new(&mut state)));
        let mut fired = None;
        let usual: Start = |state, finish| finish(&mut Compiled::new(state));
        let eager: Start = |state, finish| finish(&mut Compiled::tuned(state, Tuning::EAGER));
        // A machine that counts its rules fuses no steps, and an eager one fuses nearly all.
        for (counts, start) in [(true, usual), (false, usual), (false, eager)] {
            let compiled = self.on(counts, start);
            if compiled != plain {
                return Err(difference(&format!("{plain:?}"), &format!("{compiled:?}")));
            }
            fired = fired.or(plain.fired.take());
        }
        Ok(Outcome { fired, ..plain })
    }

    fn on(&self, counts: bool, start: Start) -> Outcome {
        let mut limits = Limits::default();
        let mut input = self.input;
        let mut output = Vec::new();
        limits.max_steps = Some(self.max_steps);
        let mut state = State::new(self.definition, &limits, &mut input, &mut output);
        state.fired = counts.then(|| vec![0; state.model.rules.len()]);
        let outcome = start(state, &|machine| finish(machine, self.program));
        Outcome { output: String::from_utf8_lossy(&output).into(), ..outcome }
    }
}

/// The start of each outcome, and the stretch where they part. A forest can be very long.
fn difference(plain: &str, compiled: &str) -> String {
    let same = plain.chars().zip(compiled.chars()).take_while(|(a, b)| a == b).count();
    let excerpt = |text: &str| -> String {
        let around = text.chars().skip(same.saturating_sub(100).max(200)).take(300);
        text.chars().take(200).chain((same > 300).then_some('…')).chain(around).collect()
    };
    format!("   plain: {}\ncompiled: {}", excerpt(plain), excerpt(compiled))
}

/// A limit's notes name the calls under way, and the compiled machine writes small ones out.
fn described(mut failure: coppice_engine::Failure) -> String {
    if failure.limit().is_some() {
        failure.first_mut().notes.retain(|note| note.location.is_some());
    }
    failure.to_string()
}

fn finish(machine: &mut dyn Machine, program: &Source) -> Outcome {
    let failure = session::run(machine, program).err();
    let state = machine.state();
    let is_whole =
        failure.as_ref().is_none_or(|failure| matches!(failure.limit(), Some(Limit::Steps(_))));
    Outcome {
        failure: failure.map(described),
        output: String::new(),
        steps: state.meter.steps,
        counters: state.counters.clone(),
        forest: if is_whole { Writer::all(state) } else { String::new() },
        fired: state.fired.clone(),
    }
}

/// Writes the live part of a forest, so that equal texts mean equal forests.
struct Writer<'w, 'a> {
    state: &'w State<'a>,
    tops: Vec<NodeId>,
    text: String,
}

impl Writer<'_, '_> {
    fn all(state: &State) -> String {
        let mut writer = Writer { state, tops: state.forest.roots.clone(), text: String::new() };
        state.forest.active().iter().for_each(|&node| writer.address(node));
        let mut next = 0;
        while let Some(&top) = writer.tops.get(next) {
            writer.text += " | ";
            writer.tree(&Value::Node(top));
            next += 1;
        }
        writer.text
    }

    fn address(&mut self, node: NodeId) {
        let forest = &self.state.forest;
        let mut way: Vec<NodeId> = forest.ancestry(node).collect();
        let top = way.pop().unwrap_or(node);
        self.tops.extend((!self.tops.contains(&top)).then_some(top));
        self.text += &format!("~>{}", self.tops.iter().take_while(|&&known| known != top).count());
        self.text.extend(way.iter().rev().map(|&node| format!(".{}", forest[node].index())));
    }

    fn tree(&mut self, tree: &Value) {
        let forest = &self.state.forest;
        let Some(word) = forest.word(tree) else {
            return match tree {
                Value::Pointer(target) => self.address(*target),
                leaf => self.text += &self.state.show(leaf),
            };
        };
        self.text += &format!("{}(", self.state.words.written(word));
        for child in forest.children(tree) {
            deep(|| self.tree(child));
            self.text += " ";
        }
        self.text += ")";
        self.text.extend(self.state.model.mark_names(forest.marks(tree)));
        if let Some(node) = tree.as_node().filter(|&node| forest[node].control != Control::NONE) {
            self.text += &self.state.model.controls[forest[node].control.index()].name;
            self.tree(&forest[node].payload);
        }
    }
}
