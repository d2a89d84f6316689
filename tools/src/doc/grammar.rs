//! The grammar in one place, without its trees, and with a dialect's changes made.

use super::names::Names;
use crate::web::escape;
use coppice_notation::model::{Grammar, Model, Symbol};

pub fn summary(model: &Model, names: &Names) -> String {
    let writer = Writer { grammar: &model.grammar, names };
    let row = |(id, name): (usize, &String)| {
        let rules = model.grammar.rules.iter().filter(|rule| rule.nonterminal == id);
        let alternatives: Vec<String> = rules.map(|rule| writer.sequence(&rule.symbols)).collect();
        let arrows = format!("→{}", "<br>|".repeat(alternatives.len().saturating_sub(1)));
        let (name, alternatives) = (writer.name(name), alternatives.join("<br>"));
        format!("<tr><td>{name}</td><td>{arrows}</td><td>{alternatives}</td></tr>\n")
    };
    let rows: String = model.grammar.nonterminals.iter().enumerate().map(row).collect();
    let start = writer.name(&model.grammar.nonterminals[model.grammar.start]);
    format!(
        "<p>A program is a <code>{start}</code>. <code>X*</code> is any number of <code>X</code>, \
         <code>X+</code> at least one, <code>X?</code> at most one, and <code>{{X \",\"}}*</code> \
         any number with commas between them.</p>\n<table class=\"grammar\">\n{rows}</table>\n"
    )
}

struct Writer<'w> {
    grammar: &'w Grammar,
    names: &'w Names<'w>,
}

impl Writer<'_> {
    fn name(&self, name: &str) -> String {
        self.names.link(name).unwrap_or_else(|| escape(name))
    }

    fn sequence(&self, symbols: &[Symbol]) -> String {
        let parts: Vec<String> = symbols.iter().map(|symbol| self.symbol(symbol)).collect();
        if parts.is_empty() { "()".to_string() } else { parts.join(" ") }
    }

    fn symbol(&self, symbol: &Symbol) -> String {
        match symbol {
            Symbol::Nonterminal(id) => self.name(&self.grammar.nonterminals[*id]),
            Symbol::Terminal(id) => match &self.grammar.terminals[*id] {
                literal if literal.is_literal => {
                    let text = literal.text.replace('\n', "\\n");
                    format!("<span class=\"quoted\">\"{}\"</span>", escape(&text))
                }
                class => self.name(&class.text),
            },
            Symbol::Optional(item) => format!("{}?", self.symbol(item)),
            Symbol::Repeated { item, separator, at_least_one } => {
                let (item, sign) = (self.symbol(item), if *at_least_one { '+' } else { '*' });
                match separator {
                    Some(separator) => format!("{{{item} {}}}{sign}", self.symbol(separator)),
                    None => format!("{item}{sign}"),
                }
            }
            Symbol::Group(alternatives) => {
                let alternatives: Vec<_> = alternatives.iter().map(|a| self.sequence(a)).collect();
                format!("({})", alternatives.join(" | "))
            }
        }
    }
}
