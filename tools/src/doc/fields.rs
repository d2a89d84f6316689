//! The graph of each system's success and failure fields: labels in a column, with arcs each side.

use super::names::Names;
use crate::web::escape;
use coppice_notation::model::{Block, Model, Next, Rule};
use petgraph::graphmap::DiGraphMap;

const ROW: usize = 58;
const HALF_HEIGHT: usize = 13;
/// How much further an arc reaches for each row that it passes.
const REACH: usize = 40;

/// From row to row, with the productions whose field it is.
type Fields<'m> = DiGraphMap<usize, Vec<&'m str>>;

pub fn graphs(model: &Model, names: &Names) -> String {
    let mut html = "<p>A step applies one production of the current block, and goes on with the \
        block in its <span class=\"success\">success field</span> (solid, on the right). If none \
        matches, it goes to the block's <span class=\"failure\">failure field</span> (dashed, on \
        the left). With no such field the system stops, once no control word is left. \
        A number counts the productions with that field; point at it for their names.</p>\n"
        .to_string();
    for (id, system) in model.systems.iter().enumerate() {
        let blocks = (0..model.blocks.len()).filter(|&block| model.blocks[block].system == id);
        let name =
            names.link(&system.name).filter(|_| id > 0).unwrap_or_else(|| escape(&system.name));
        let rows: Vec<Next> = blocks.map(Next::Block).chain([Next::Stop, Next::Error]).collect();
        html += &format!("<h3>The system {name}</h3>\n{}", graph(model, names, &rows));
    }
    html
}

/// A right side of `ERROR` is a success field too.
fn success(rule: &Rule) -> Option<Next> {
    let production = rule.production()?;
    Some(if production.written.1.starts_with("ERROR") { Next::Error } else { production.success })
}

fn graph(model: &Model, names: &Names, rows: &[Next]) -> String {
    let block = |next: Next| if let Next::Block(id) = next { model.blocks.get(id) } else { None };
    let row = |next: Next| rows.iter().position(|&known| known == next).unwrap_or(0);
    let (mut successes, mut failures) = (Fields::new(), Fields::new());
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
    let mut svg: String =
        failures.all_edges().map(|(from, to, _)| arc(from, to, margin, -1, &[])).collect();
    svg.extend(
        successes.all_edges().map(|(from, to, rules)| arc(from, to, margin + width, 1, rules)),
    );
    for (at, text) in labels.iter().enumerate().filter(|(at, _)| is_used(at)) {
        let target = block(rows[at]).map(|block| names.item(block.span).id.as_str());
        svg += &vertex(at, margin, width, text, target);
    }
    format!(
        "<svg class=\"fields\" width=\"{}\" height=\"{}\">\n{svg}</svg>\n",
        width + 2 * margin,
        count * ROW
    )
}

fn label(next: Next, block: Option<&Block>) -> &str {
    block.map_or(if next == Next::Stop { "STOP" } else { "ERROR" }, |block| &block.label)
}

fn middle(row: usize) -> usize {
    row * ROW + ROW / 2
}

fn vertex(row: usize, left: usize, width: usize, label: &str, target: Option<&str>) -> String {
    let (top, centre, y) = (middle(row) - HALF_HEIGHT, left + width / 2, middle(row));
    let (height, corner) = (2 * HALF_HEIGHT, if target.is_some() { 4 } else { HALF_HEIGHT });
    let shape = format!(
        "<rect x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" rx=\"{corner}\"/>\
         <text x=\"{centre}\" y=\"{y}\">{}</text>",
        escape(label)
    );
    target.map_or(shape.clone(), |id| format!("<a href=\"#{}\">{shape}</a>", escape(id))) + "\n"
}

/// `side` is 1 for the right and -1 for the left. Longer arcs reach further out.
fn arc(from: usize, to: usize, x: usize, side: i64, rules: &[&str]) -> String {
    let reach = side * (44 + REACH * from.abs_diff(to)) as i64;
    let (x, start, end) = (x as i64, middle(from) as i64 + 7, middle(to) as i64 - 7);
    let (class, out, tip) = (if side > 0 { "success" } else { "failure" }, x + reach, x + side * 8);
    let (apex, y) = (x + reach * 3 / 4 + i64::from(from == to) * 10, (start + end) / 2);
    let count = match rules.len() {
        0 => String::new(),
        count => format!(
            "<circle cx=\"{apex}\" cy=\"{y}\" r=\"12\"/><text x=\"{apex}\" y=\"{y}\">{count}</text>"
        ),
    };
    format!(
        "<g class=\"{class}\"><title>{}</title>\
         <path d=\"M{x} {start}C{out} {start} {out} {end} {tip} {end}\"/>\
         <polygon points=\"{x},{end} {tip},{} {tip},{}\"/>{count}</g>\n",
        escape(&rules.join("\n")),
        end - 4,
        end + 4,
    )
}
