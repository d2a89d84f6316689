//! The e-graph and the derivation, as Graphviz.

use super::{ARITHMETIC, Derivation, Graph};
use crate::term::list;
use egg::{Id, Language};
use std::collections::{BTreeMap, BTreeSet};

const STYLE: &str = "  node [shape=box, style=\"rounded,filled\", fillcolor=white, \
    fontname=\"monospace\"]\n  \
    edge [fontname=\"sans-serif\"]\n";

const FRAMES: &str = "  graph [compound=true, ranksep=0.9, style=\"dashed,rounded\", labeljust=l, \
    fontname=\"sans-serif\"]\n";

fn quoted(text: impl ToString) -> String {
    format!(
        "\"{}\"",
        text.to_string().replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
    )
}

impl Derivation {
    /// The derivation in Graphviz's DOT language. An arrow points the way its rule runs.
    pub fn to_dot(&self) -> String {
        let mut dot =
            format!("digraph derivation {{\n{STYLE}  s0 [label={}]\n", quoted(&self.start));
        for (step, number) in self.steps.iter().zip(1..) {
            let style = match (step.rule == ARITHMETIC, step.backward) {
                (true, _) => ", style=dashed, dir=both",
                (_, true) => ", dir=back",
                _ => "",
            };
            let colon = if step.reasons.is_empty() { "" } else { ": " };
            let label = quoted(format!("  {}{colon}{}", step.rule, step.reasons.join("; ")));
            dot += &format!("  s{number} [label={}]\n", quoted(&step.expression));
            dot += &format!("  s{} -> s{number} [label={label}{style}]\n", number - 1);
        }
        dot + "}\n"
    }
}

impl Graph<'_, '_> {
    /// Each class is a frame that shows its shape. An arrow leads to the class of an operand.
    pub(crate) fn to_dot(&self) -> String {
        let mut classes: BTreeMap<Id, BTreeSet<(String, Vec<Id>)>> = BTreeMap::new();
        for (number, enode) in self.egraph.nodes().iter().enumerate() {
            let label = self.egraph.analysis.terms[enode].label(self.world.origin).to_string();
            let operands = enode.children().iter().map(|operand| self.egraph.find(*operand));
            classes
                .entry(self.egraph.find(number.into()))
                .or_default()
                .insert((label, operands.collect()));
        }
        let (mut frames, mut arrows) = (String::new(), String::new());
        for (class, members) in &classes {
            let shape = quoted(format!("shape {}", list(&self.egraph[*class].data)));
            frames += &format!("  subgraph cluster_{class} {{\n    label={shape}\n");
            for (place, (label, operands)) in members.iter().enumerate() {
                frames += &format!("    n{class}_{place} [label={}]\n", quoted(label));
                let ports: &[&str] = if operands.len() == 2 { &[":sw", ":se"] } else { &[""] };
                for (operand, port) in operands.iter().zip(ports) {
                    let frame = (operand != class).then(|| format!(" [lhead=cluster_{operand}]"));
                    let frame = frame.unwrap_or_default();
                    arrows += &format!("  n{class}_{place}{port} -> n{operand}_0{frame}\n");
                }
            }
            frames += "  }\n";
        }
        format!("digraph egraph {{\n{FRAMES}{STYLE}{frames}{arrows}}}\n")
    }
}
