//! Builds Graphviz's DOT, in such a way that a user's text stays text.

use graphviz_rust::dot_structures::{
    Attribute, Edge, EdgeTy, Graph, GraphAttributes, Id, Node, NodeId, Port, Stmt, Vertex,
};
use graphviz_rust::printer::{DotPrinter, PrinterContext};

const FONT: &str = "DejaVu Sans Mono,Menlo,Consolas,monospace";

/// A text as Graphviz's HTML.
pub(crate) fn escape(text: &str) -> String {
    let escaped = |c: char| match c {
        // Graphviz reads `\N` and its like even here, and a bracket may end one of its sections.
        '\\' => "\\\\".to_string(),
        '&' | '<' | '>' | '"' | ']' => format!("&#{};", u32::from(c)),
        _ if c.is_control() => " ".to_string(),
        _ => c.to_string(),
    };
    text.chars().map(escaped).collect()
}

/// A value that starts with `<` is HTML. Any other is ours, and has no quote or backslash.
fn attributes(pairs: &[(&str, &str)]) -> Vec<Attribute> {
    let attribute = |(name, value): &(&str, &str)| {
        let value = match value.starts_with('<') {
            true => Id::Html(format!("<{value}>")),
            false => Id::Escaped(format!("\"{value}\"")),
        };
        Attribute(Id::Plain(name.to_string()), value)
    };
    pairs.iter().map(attribute).collect()
}

fn id(name: &str, port: Option<&str>) -> NodeId {
    let port = port.map(|port| Port(Some(Id::Plain(port.into())), Some("e".into())));
    NodeId(Id::Plain(name.into()), port)
}

/// A node that is the table `html`.
pub(crate) fn node(name: &str, html: &str) -> Stmt {
    Node::new(id(name, None), attributes(&[("label", html)])).into()
}

pub(crate) fn edge(from: &str, port: Option<&str>, to: &str, style: &[(&str, &str)]) -> Stmt {
    let ty = EdgeTy::Pair(Vertex::N(id(from, port)), Vertex::N(id(to, None)));
    Edge { ty, attributes: attributes(style) }.into()
}

/// The table `html` above a picture whose arrows run from left to right.
pub(crate) fn title(html: &str) -> Stmt {
    let style = [("label", html), ("labelloc", "t"), ("labeljust", "l"), ("rankdir", "LR")];
    GraphAttributes::Graph(attributes(&style)).into()
}

pub(crate) fn digraph(name: &str, statements: Vec<Stmt>) -> String {
    let defaults = [
        GraphAttributes::Graph(attributes(&[("fontname", FONT)])),
        GraphAttributes::Node(attributes(&[("fontname", FONT), ("shape", "plain")])),
        GraphAttributes::Edge(attributes(&[("fontname", FONT)])),
    ];
    let stmts = defaults.into_iter().map(Stmt::from).chain(statements).collect();
    let graph = Graph::DiGraph { id: Id::Plain(name.into()), strict: false, stmts };
    graph.print(&mut PrinterContext::default()) + "\n"
}
