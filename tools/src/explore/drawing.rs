//! The state graph as DOT. A stretch with no choice is one edge, and paths to outcomes are coloured.

use super::{Exploration, Outcome};
use crate::picture::dot::{FONT, attribute, coloured, digraph, edge, label, node};
use crate::text::shorten;
use coppice_notation::model::Model;
use graphviz_rust::dot_structures::Stmt;
use petgraph::Direction::{Incoming, Outgoing};
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use std::collections::HashMap;

const COLOURS: [&str; 6] = ["#c2410c", "#2563eb", "#15803d", "#7c3aed", "#be185d", "#0e7490"];
const INK: &str = "#1f2933";
const GREY: &str = "#6b7683";
const CONTROL: &str = "#c2410c";
const TERM_WIDTH: usize = 30;
const FAINT: &str = "#b4bcc6";
/// In a graph of no more states than this, every edge has its label; otherwise only the paths do.
const SMALL: usize = 40;

pub fn graph_of(exploration: &Exploration, outcomes: &[Outcome], model: &Model) -> String {
    let states = &exploration.states;
    let mut drawing = Drawing { exploration, model, ends: HashMap::new(), paths: HashMap::new() };
    for (number, outcome) in outcomes.iter().enumerate() {
        drawing.ends.extend(outcome.states.iter().map(|&state| (state, (number, outcome))));
        for &step in &outcome.path {
            drawing.paths.entry(step).or_default().push(COLOURS[number % COLOURS.len()]);
        }
    }
    let shown: Vec<_> = states.node_indices().filter(|&state| drawing.is_shown(state)).collect();
    let mut statements: Vec<Stmt> = shown.iter().map(|&state| drawing.state(state)).collect();
    for &from in &shown {
        let mut steps: Vec<EdgeIndex> = states.edges(from).map(|step| step.id()).collect();
        steps.sort();
        statements
            .extend(steps.into_iter().map(|step| drawing.stretch(step, shown.len() <= SMALL)));
    }
    let font = |size| vec![attribute("fontname", FONT), attribute("fontsize", size)];
    let graph = vec![attribute("ranksep", 0.2), attribute("nodesep", 0.25), attribute("pad", 0.2)];
    digraph(
        "states",
        [graph, font(12), [font(10), vec![attribute("arrowsize", 0.5)]].concat()],
        statements,
    )
}

struct Drawing<'d> {
    exploration: &'d Exploration,
    model: &'d Model,
    ends: HashMap<NodeIndex, (usize, &'d Outcome<'d>)>,
    /// The colours of the paths that take each step.
    paths: HashMap<EdgeIndex, Vec<&'static str>>,
}

fn name(state: NodeIndex) -> String {
    format!("s{}", state.index())
}

impl Drawing<'_> {
    fn is_shown(&self, state: NodeIndex) -> bool {
        let degree = |direction| self.exploration.states.edges_directed(state, direction).count();
        let states = &self.exploration.states;
        let text =
            |state: NodeIndex| states[state].term.as_ref().map(|term| (&term.text, &term.state));
        let has_new_term =
            states.neighbors_directed(state, Incoming).any(|from| text(from) != text(state));
        state.index() == 0
            || self.ends.contains_key(&state)
            || degree(Incoming) != 1
            || degree(Outgoing) != 1
            || has_new_term
    }

    /// The lines of a state's term, with what is in control underlined.
    fn term(&self, state: NodeIndex) -> Vec<String> {
        let Some(term) = &self.exploration.states[state].term else { return Vec::new() };
        let mut lines = vec![String::new()];
        let mut width = 0;
        for (text, in_control) in term.stretches() {
            for word in text.split_inclusive(' ') {
                let html = match in_control {
                    true => format!("<u>{}</u>", coloured(&word.replace(' ', "\u{a0}"), CONTROL)),
                    false => coloured(&word.replace(' ', "\u{a0}"), INK),
                };
                lines.last_mut().into_iter().for_each(|line| *line += &html);
                width += word.chars().count();
                if width > TERM_WIDTH && word.ends_with(' ') {
                    lines.push(String::new());
                    width = 0;
                }
            }
        }
        lines.push(coloured(&term.state, GREY));
        lines.retain(|line| !line.is_empty());
        // Words of one colour are set as one text, which keeps the blanks between them even.
        let seam = format!("</font><font color=\"{INK}\">");
        let join = |line: String| {
            line.replace(&format!("</font></u><u><font color=\"{CONTROL}\">"), "")
                .replace(&seam, "")
        };
        lines.into_iter().map(join).collect()
    }

    fn state(&self, state: NodeIndex) -> Stmt {
        let boxed = |html: &str, colour| {
            vec![
                label(html),
                attribute("shape", "box"),
                attribute("style", "rounded"),
                attribute("color", colour),
            ]
        };
        let term = self.term(state);
        let look = match self.ends.get(&state) {
            Some((number, outcome)) => {
                let colour = COLOURS[number % COLOURS.len()];
                let mut lines = vec![format!("outcome {}: {}", number + 1, outcome.status.name())];
                lines.push(format!("output {:?}", shorten(&outcome.output, 40)));
                lines.extend(outcome.diagnostic().map(|said| shorten(&said.message, 48)));
                let lines = lines.iter().map(|line| coloured(line, colour));
                let lines: Vec<String> = term.into_iter().chain(lines).collect();
                boxed(&lines.join("<br/>"), colour)
            }
            None if state.index() == 0 && term.is_empty() => boxed("start", "black"),
            None if !term.is_empty() => {
                boxed(&term.join("<br/>"), if state.index() == 0 { "black" } else { FAINT })
            }
            None => vec![
                attribute("shape", "point"),
                attribute("width", 0.08),
                attribute("color", GREY),
            ],
        };
        node(&name(state), look)
    }

    /// The edge for a step and those that must follow it.
    fn stretch(&self, first: EdgeIndex, labelled: bool) -> Stmt {
        let states = &self.exploration.states;
        let ends = |step: EdgeIndex| {
            (states.raw_edges()[step.index()].source(), states.raw_edges()[step.index()].target())
        };
        let next = |&step: &EdgeIndex| {
            states.first_edge(ends(step).1, Outgoing).filter(|_| !self.is_shown(ends(step).1))
        };
        let stretch: Vec<EdgeIndex> = std::iter::successors(Some(first), next).collect();
        let last = stretch[stretch.len() - 1];
        let colours =
            self.paths.get(&last).map_or(&[FAINT][..], |colours| &colours[..colours.len().min(3)]);
        let mut look = vec![attribute("color", colours.join(":"))];
        look.extend((colours != [FAINT]).then(|| attribute("penwidth", 1.8)));
        if labelled || colours != [FAINT] {
            look.extend(self.caption(&stretch).map(|text| label(&coloured(&text, INK))));
        }
        edge(&name(ends(first).0), &name(ends(last).1), look)
    }

    fn caption(&self, stretch: &[EdgeIndex]) -> Option<String> {
        let steps = self.exploration.steps(stretch);
        let rule = steps.first()?.rule_name(self.model);
        let line = steps[0].line.map_or(String::new(), |line| format!("{line}: "));
        let more = if steps.len() > 1 { format!(" +{}", steps.len() - 1) } else { String::new() };
        Some(format!(" {line}{rule}{more} "))
    }
}
