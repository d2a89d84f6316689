//! The graph of each system's success and failure fields: labels in a column, with arcs each side.

use super::names::Names;
use coppice_notation::model::{Block, Model, Next, Rule, SEMANTICS};
use maud::{Markup, html};
use petgraph::graphmap::DiGraphMap;

const ROW: usize = 58;
const HALF_HEIGHT: usize = 13;
/// How much further an arc reaches for each row that it passes.
const REACH: usize = 40;

/// From row to row, with the productions whose field it is.
type Fields<'m> = DiGraphMap<usize, Vec<&'m str>>;

pub fn graphs(model: &Model, names: &Names) -> Markup {
    html! {
        p {
            "A step applies one production of the current block, and goes on with the block in its "
            span.success { "success field" } " (solid, on the right). If none matches, it goes to the block's "
            span.failure { "failure field" } " (dashed, on the left). With no such field the system stops, "
            "once no control word is left. A number counts the productions with that field; point at it for their names."
        }
        @for (id, system) in model.systems.iter().enumerate() {
            @let blocks = (0..model.blocks.len()).filter(|&block| model.blocks[block].system == id);
            @let rows: Vec<Next> = blocks.map(Next::Block).chain([Next::Stop, Next::Error]).collect();
            h3 { "The system " @if id == SEMANTICS { (system.name) } @else { (names.linked(&system.name)) } }
            (graph(model, names, &rows))
        }
    }
}

/// A right side of `ERROR` is a success field too.
fn success(rule: &Rule) -> Option<Next> {
    let production = rule.production()?;
    Some(if production.written.1.starts_with("ERROR") { Next::Error } else { production.success })
}

fn graph(model: &Model, names: &Names, rows: &[Next]) -> Markup {
    let block = |next: Next| if let Next::Block(id) = next { model.blocks.get(id) } else { None };
    let row = |next: Next| {
        rows.iter()
            .position(|&known| known == next)
            .expect("a field names a block of its own system")
    };
    let mut successes = Fields::new();
    let mut failures = Fields::new();
    for (from, block) in rows.iter().filter_map(|&next| block(next)).enumerate() {
        failures.add_edge(from, row(block.failure.unwrap_or(Next::Stop)), Vec::new());
        for rule in block.productions.iter().map(|&rule| &model.rules[rule]) {
            let to = row(success(rule).unwrap_or(Next::Stop));
            let mut rules = successes.remove_edge(from, to).unwrap_or_default();
            rules.push(&rule.name);
            successes.add_edge(from, to, rules);
        }
    }
    let is_used = |&at: &usize| successes.contains_node(at) || failures.contains_node(at);
    let count = (0..rows.len()).rfind(is_used).map_or(0, |last| last + 1);
    let labels: Vec<&str> = rows[..count].iter().map(|&next| label(next, block(next))).collect();
    let width = labels.iter().map(|label| label.len()).max().unwrap_or(0) * 8 + 24;
    let margin = 30 + REACH * count * 3 / 4;
    html! {
        svg.fields width=(width + 2 * margin) height=(count * ROW) {
            @for (from, to, _) in failures.all_edges() { (arc(from, to, margin, -1, &[])) }
            @for (from, to, rules) in successes.all_edges() { (arc(from, to, margin + width, 1, rules)) }
            @for (at, text) in labels.iter().enumerate().filter(|(at, _)| is_used(at)) {
                @let item = block(rows[at]).and_then(|block| names.item(block.span));
                (vertex(at, margin, width, text, item.map(|item| item.id.as_str())))
            }
        }
    }
}

fn label(next: Next, block: Option<&Block>) -> &str {
    block.map_or(if next == Next::Stop { "STOP" } else { "ERROR" }, |block| &block.label)
}

fn middle(row: usize) -> usize {
    row * ROW + ROW / 2
}

fn vertex(row: usize, left: usize, width: usize, label: &str, target: Option<&str>) -> Markup {
    let corner = if target.is_some() { 4 } else { HALF_HEIGHT };
    let shape = html! {
        rect x=(left) y=(middle(row) - HALF_HEIGHT) width=(width) height=(2 * HALF_HEIGHT) rx=(corner) {}
        text x=(left + width / 2) y=(middle(row)) { (label) }
    };
    html! { @match target { Some(id) => a href={ "#" (id) } { (shape) }, None => (shape) } }
}

/// `side` is 1 for the right and -1 for the left. Longer arcs reach further out.
fn arc(from: usize, to: usize, x: usize, side: i64, rules: &[&str]) -> Markup {
    let reach = side * (44 + REACH * from.abs_diff(to)) as i64;
    let x = x as i64;
    let start = middle(from) as i64 + 7;
    let end = middle(to) as i64 - 7;
    let out = x + reach;
    let tip = x + side * 8;
    let apex = x + reach * 3 / 4 + i64::from(from == to) * 10;
    html! {
        g.success[side > 0].failure[side < 0] {
            title { (rules.join("\n")) }
            path d=(format!("M{x} {start}C{out} {start} {out} {end} {tip} {end}")) {}
            polygon points=(format!("{x},{end} {tip},{} {tip},{}", end - 4, end + 4)) {}
            @if !rules.is_empty() {
                circle cx=(apex) cy=((start + end) / 2) r="12" {}
                text x=(apex) y=((start + end) / 2) { (rules.len()) }
            }
        }
    }
}
