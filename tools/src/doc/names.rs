//! The items of a definition, and the links between the uses of names and their definitions.

use super::holds;
use super::tokens::{Token, tokens};
use crate::web::escape;
use coppice_base::source::Span;
use coppice_notation::model::Basic;
use coppice_notation::model::{Model, Rule};
use pulldown_cmark::Event;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

const KEYWORDS: &str =
    "if then else where do for in is at and or not success failure evaluate ERROR STOP";
const DECLARATIONS: &str = "notation definition extends extension start word mark control passive \
    domain label tree evaluation system remove mode tokens repl counter figure spell";
const RULE_PREFIXES: &str = "replace either token skip";

fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

pub struct Item<'m> {
    span: Span,
    pub text: &'m str,
    /// The fragment of its address.
    pub id: String,
    /// What a list of uses calls it.
    title: String,
    pub rules: Vec<&'m Rule>,
    /// Whether a dialect has replaced or removed it.
    pub is_retired: bool,
}

struct Entry {
    kind: &'static str,
    item: usize,
    users: BTreeSet<usize>,
}

pub struct Names<'m> {
    items: Vec<Item<'m>>,
    entries: BTreeMap<&'m str, Entry>,
    rules: HashMap<&'m str, usize>,
}

impl<'m> Item<'m> {
    fn new(model: &'m Model, span: Span) -> Item<'m> {
        let text = model.text(span);
        let rules: Vec<&Rule> = model.rules.iter().filter(|rule| holds(span, rule.span)).collect();
        let mut words =
            text.split([' ', '\n', '(']).filter(|w| !is_among(RULE_PREFIXES, w) && !w.is_empty());
        let first = words.next().unwrap_or("");
        let is_declaration = first.ends_with(':')
            || is_among(DECLARATIONS, first) && !text[first.len()..].starts_with('(');
        let syntax = model.grammar.rules.iter().map(|rule| rule.span);
        let mut live = syntax.chain(model.grammar.tokens.iter().map(|token| token.span));
        let in_base = model.chapters[span.file as usize].definition != model.name;
        let is_retired =
            in_base && !is_declaration && rules.is_empty() && !live.any(|rule| holds(span, rule));
        let title = match words.next().filter(|_| is_declaration && !first.ends_with(':')) {
            Some(second) => format!("{first} {second}"),
            None => first.to_string(),
        };
        Item { span, text, id: String::new(), title, rules, is_retired }
    }

    /// Its identifiers that are not parameters, each with whether it is applied, and whether it
    /// stands within brackets.
    fn identifiers(&self) -> Vec<(&'m str, bool, bool)> {
        let (pieces, mut depth) = (tokens(self.text), 0);
        let mut found = Vec::new();
        for (at, &(token, piece)) in pieces.iter().enumerate() {
            depth += i32::from(piece == "(") - i32::from(piece == ")");
            let applied = pieces.get(at + 1).is_some_and(|next| next.1 == "(");
            if token == Token::Identifier && (applied || !self.has_param(piece)) {
                found.push((piece, applied, depth > 0));
            }
        }
        found
    }

    /// A syntax rule's symbols are its parameters too, but they link to their own rules.
    fn has_param(&self, name: &str) -> bool {
        !name.starts_with(char::is_uppercase)
            && self.rules.iter().any(|rule| rule.params.iter().any(|param| param == name))
    }
}

impl<'m> Names<'m> {
    pub fn of(model: &'m Model) -> Names<'m> {
        let passages = model.chapters.iter().flat_map(|chapter| &chapter.passages);
        let items = passages.filter(|p| p.prose.is_none()).map(|p| Item::new(model, p.span));
        let mut names =
            Names { items: items.collect(), entries: BTreeMap::new(), rules: HashMap::new() };
        let mut taken = HashSet::new();
        for (at, item) in names.items.iter_mut().enumerate() {
            let id = item
                .title
                .trim_end_matches(':')
                .replace(|c: char| !c.is_ascii_alphanumeric() && !"/_-".contains(c), "-");
            item.id = if !item.is_retired && taken.insert(id.clone()) {
                id
            } else {
                format!("{id}.{at}")
            };
            names.rules.extend(item.rules.iter().map(|rule| (rule.name.as_str(), at)));
        }
        names.define_all(model);
        for (at, item) in names.items.iter().enumerate().filter(|(_, item)| !item.is_retired) {
            for (name, ..) in item.identifiers() {
                names.entries.get_mut(name).filter(|e| e.item != at).map(|e| e.users.insert(at));
            }
        }
        names
    }

    fn position(&self, span: Span) -> Option<usize> {
        let after = self
            .items
            .partition_point(|item| (item.span.file, item.span.start) <= (span.file, span.start));
        after.checked_sub(1).filter(|&at| holds(self.items[at].span, span))
    }

    pub fn item(&self, span: Span) -> &Item<'m> {
        &self.items[self.position(span).unwrap_or(0)]
    }

    fn define(&mut self, name: &'m str, kind: &'static str, span: Span) {
        if let Some(item) = self.position(span) {
            self.entries.entry(name).or_insert(Entry { kind, item, users: BTreeSet::new() });
        }
    }

    /// The first definition of a name wins, so that a declared word hides a standard macro.
    fn define_all(&mut self, model: &'m Model) {
        let grammar = &model.grammar;
        model.controls.iter().for_each(|word| self.define(&word.name, "control word", word.span));
        (0..self.items.len()).for_each(|at| self.define_declared(at));
        for rule in &grammar.rules {
            self.define(&grammar.nonterminals[rule.nonterminal], "nonterminal", rule.span);
        }
        for token in
            grammar.tokens.iter().filter(|token| token.name.starts_with(char::is_uppercase))
        {
            self.define(token.name.split('/').next().unwrap_or(""), "token", token.span);
        }
        for system in model.systems.iter().skip(1) {
            self.define(&system.name, "system", model.blocks[system.start].span);
        }
        for block in model.blocks.iter().filter(|block| block.label != "START") {
            self.define(&block.label, "block", block.span);
        }
        for operation in model.macros.iter().rev() {
            let first = operation.equations.iter().map(|&rule| model.rules[rule].span).min();
            if let Some(span) =
                first.filter(|&span| model.text(span).contains(&format!("{}(", operation.name)))
            {
                self.define(&operation.name, "macro-operation", span);
            }
        }
        grammar.rules.iter().for_each(|rule| self.define_built(rule.span));
    }

    fn define_declared(&mut self, at: usize) {
        let (span, identifiers) = (self.items[at].span, self.items[at].identifiers());
        let (kind, most) = match identifiers.first() {
            Some(("word", false, _)) => ("word", usize::MAX),
            Some(("mark", false, _)) => ("mark", usize::MAX),
            Some(("counter", false, _)) => ("counter", usize::MAX),
            Some(("domain", false, _)) => ("domain", 1),
            _ => return,
        };
        let declared = identifiers[1..].iter().filter(|(_, _, within)| !within).take(most);
        declared.for_each(|(name, ..)| self.define(name, kind, span));
    }

    /// The words that a syntax rule builds need no other declaration.
    fn define_built(&mut self, span: Span) {
        for (name, applied, _) in self.item(span).identifiers() {
            if applied && !Basic::NAMED.iter().any(|function| function.0 == name) {
                self.define(name, "word", span);
            }
        }
    }

    fn anchor(&self, item: usize, class: &str, text: &str) -> String {
        format!(
            "<a class=\"{class}\" href=\"#{}\">{}</a>",
            escape(&self.items[item].id),
            escape(text)
        )
    }

    /// A name or a rule's name, as a link if it is defined.
    pub fn link(&self, name: &str) -> Option<String> {
        match (self.entries.get(name), self.rules.get(name)) {
            (Some(entry), _) => Some(self.anchor(entry.item, &entry.kind.replace(' ', "-"), name)),
            (_, Some(&item)) => Some(self.anchor(item, "rule", name)),
            _ => None,
        }
    }

    /// Links `code` in prose, if it is just a name.
    pub fn link_code<'e>(&self, event: Event<'e>) -> Event<'e> {
        let Event::Code(name) = &event else { return event };
        self.link(name)
            .map_or(event, |link| Event::InlineHtml(format!("<code>{link}</code>").into()))
    }

    pub fn highlight(&self, text: &str, item: &Item) -> String {
        let pieces = tokens(text);
        let piece = |(at, &(token, piece)): (usize, &(Token, &str))| {
            let applied = pieces.get(at + 1).is_some_and(|next| next.1 == "(");
            let opens =
                at == 0 && (is_among(DECLARATIONS, piece) || is_among(RULE_PREFIXES, piece));
            let class = match token {
                Token::Other => return escape(piece),
                Token::Identifier if !applied && (opens || is_among(KEYWORDS, piece)) => "keyword",
                Token::Identifier if !applied && item.has_param(piece) => "parameter",
                Token::Identifier => return self.link(piece).unwrap_or_else(|| escape(piece)),
                Token::RuleName => "rule",
                Token::Quoted => "quoted",
                Token::Remark => "remark",
            };
            format!("<span class=\"{class}\">{}</span>", escape(piece))
        };
        pieces.iter().enumerate().map(piece).collect()
    }

    /// For each name that the item defines, the items that use it.
    pub fn users(&self, item: &Item) -> String {
        let own = self.entries.iter().filter(|(_, entry)| self.items[entry.item].span == item.span);
        let list = |(name, entry): (&&str, &Entry)| {
            let mut titles = HashSet::from([&item.title]);
            let users = entry.users.iter().filter(|&&user| titles.insert(&self.items[user].title));
            let links: Vec<_> =
                users.map(|&user| self.anchor(user, "rule", &self.items[user].title)).collect();
            (!links.is_empty())
                .then(|| format!("<p><b>{}</b>: {}</p>", escape(name), links.join(", ")))
        };
        match own.filter_map(list).collect::<String>() {
            lists if lists.is_empty() => lists,
            lists => format!("<details class=\"uses\"><summary>uses</summary>{lists}</details>\n"),
        }
    }

    pub fn index(&self) -> String {
        let mut kinds: BTreeMap<&str, Vec<String>> = BTreeMap::new();
        for (name, entry) in &self.entries {
            kinds.entry(entry.kind).or_default().extend(self.link(name));
        }
        let rows = kinds
            .iter()
            .map(|(kind, links)| format!("<dt>{kind}s</dt><dd>{}</dd>\n", links.join(" ")));
        format!("<dl class=\"index\">\n{}</dl>\n", rows.collect::<String>())
    }
}
