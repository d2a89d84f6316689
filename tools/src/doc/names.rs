//! The items of a definition, and the links between the uses of names and their definitions.

use crate::tokens::{self, KEYWORDS, OPTIONS, PREFIXES, Token, is_among, tokens};
use coppice_base::source::Span;
use coppice_notation::model::{Model, Right, Rule};
use maud::{Markup, html};
use pulldown_cmark::Event;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

fn holds(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.range().contains(&(inner.start as usize))
}

/// Whether a piece is followed by the bracket of a tree or a call.
fn is_applied(pieces: &[(Token, &str)], at: usize) -> bool {
    pieces.get(at + 1).is_some_and(|next| matches!(next.1, "(" | "{"))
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
    pub is_equation: bool,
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
            text.split([' ', '\n', '(']).filter(|w| !is_among(PREFIXES, w) && !w.is_empty());
        let first = words.find(|word| !matches!(*word, "token" | "skip")).unwrap_or("");
        let is_declaration = first.ends_with(':')
            || tokens::opens_item(first) && !text.contains(&format!("{first}("));
        let syntax = model.grammar.rules.iter().map(|rule| rule.span);
        let mut live = syntax.chain(model.grammar.tokens.iter().map(|token| token.span));
        let is_syntax = live.any(|rule| holds(span, rule));
        let is_equation = rules.iter().any(|rule| matches!(rule.right, Right::Equation { .. }));
        let is_equation = is_equation && !is_syntax && !is_declaration;
        let in_base = model.chapters[span.file as usize].definition != model.name;
        let is_retired = in_base && !is_declaration && rules.is_empty() && !is_syntax;
        let title = match words.next().filter(|_| is_declaration && !first.ends_with(':')) {
            Some(second) => format!("{first} {second}"),
            None => first.to_string(),
        };
        Item { span, text, id: String::new(), title, rules, is_retired, is_equation }
    }

    /// Its identifiers that are not parameters, each with whether it is applied, and whether it
    /// stands within brackets.
    fn identifiers(&self) -> Vec<(&'m str, bool, bool)> {
        let pieces = tokens(self.text);
        let mut depth = 0;
        let mut found = Vec::new();
        for (at, &(token, piece)) in pieces.iter().enumerate() {
            depth += i32::from(piece == "(") - i32::from(piece == ")");
            let applied = is_applied(&pieces, at);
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

    pub fn item(&self, span: Span) -> Option<&Item<'m>> {
        self.position(span).map(|at| &self.items[at])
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
            // A level of precedence is named for its nonterminal.
            let name = &grammar.nonterminals[rule.nonterminal];
            self.define(
                name.split_once('·').map_or(name, |(own, _)| own),
                "nonterminal",
                rule.span,
            );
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
        let span = self.items[at].span;
        let identifiers = self.items[at].identifiers();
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
        for (name, applied, _) in self.item(span).map_or(Vec::new(), Item::identifiers) {
            if applied && !tokens::is_basic(name) {
                self.define(name, "word", span);
            }
        }
    }

    fn anchor(&self, item: usize, class: &str, text: &str) -> Markup {
        html! { a.(class) href={ "#" (self.items[item].id) } { (text) } }
    }

    /// A name or a rule's name as a link, if it is defined.
    fn link(&self, name: &str) -> Option<Markup> {
        let named =
            self.entries.get(name).map(|e| self.anchor(e.item, &e.kind.replace(' ', "-"), name));
        named.or_else(|| Some(self.anchor(*self.rules.get(name)?, "rule", name)))
    }

    /// The same, or else as text.
    pub fn linked(&self, name: &str) -> Markup {
        self.link(name).unwrap_or_else(|| html! { (name) })
    }

    /// Links `code` in prose, if it is just a name.
    pub fn link_code<'e>(&self, event: Event<'e>) -> Event<'e> {
        let Event::Code(name) = &event else { return event };
        let code = self.link(name).map(|link| html! { code { (link) } });
        code.map_or(event, |code| Event::InlineHtml(code.into_string().into()))
    }

    /// Text of an item, coloured and linked. Each line is an element, so that it can wrap.
    pub fn lines(&self, text: &str, item: &Item) -> Markup {
        let pieces = tokens(text);
        let numbers: Vec<usize> = (0..pieces.len()).collect();
        html! {
            @for line in numbers.split(|&at| pieces[at].1 == "\n") {
                span.line { @for &at in line { (self.piece(&pieces, at, item)) } }
            }
        }
    }

    fn piece(&self, pieces: &[(Token, &str)], at: usize, item: &Item) -> Markup {
        let (token, piece) = pieces[at];
        let is_first = pieces[..at].iter().all(|(_, p)| *p == " " || is_among(PREFIXES, p));
        let opens = is_first && (tokens::opens_item(piece) || is_among(PREFIXES, piece));
        let is_option =
            is_among(OPTIONS, piece) && !item.is_equation && !self.entries.contains_key(piece);
        let class = match token {
            Token::Other => return html! { (piece) },
            Token::Identifier if is_applied(pieces, at) && tokens::is_basic(piece) => {
                return html! { (piece) };
            }
            Token::Identifier if is_applied(pieces, at) => return self.linked(piece),
            Token::Identifier if item.has_param(piece) => "parameter",
            Token::Identifier if opens || is_option || is_among(KEYWORDS, piece) => "keyword",
            Token::Identifier => return self.linked(piece),
            Token::RuleName => "rule",
            Token::Quoted => "quoted",
            Token::Remark => "remark",
        };
        html! { span.(class) { (piece) } }
    }

    /// For each name that the item defines, the items that use it.
    pub fn users(&self, item: &Item) -> Markup {
        let own = self.entries.iter().filter(|(_, entry)| self.items[entry.item].span == item.span);
        let list = |(name, entry): (&&str, &Entry)| {
            let mut titles = HashSet::from([&item.title]);
            let users = entry.users.iter().filter(|&&user| titles.insert(&self.items[user].title));
            let links: Vec<_> =
                users.map(|&user| self.anchor(user, "rule", &self.items[user].title)).collect();
            let links = html! { @for (at, link) in links.iter().enumerate() { @if at > 0 { ", " } (link) } };
            (!links.0.is_empty()).then(|| html! { p { b { (name) } ": " (links) } })
        };
        let lists: Vec<Markup> = own.filter_map(list).collect();
        html! { @if !lists.is_empty() { details.uses { summary { "uses" } @for list in lists { (list) } } } }
    }

    pub fn index(&self) -> Markup {
        let mut kinds: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        self.entries
            .iter()
            .for_each(|(name, entry)| kinds.entry(entry.kind).or_default().push(name));
        html! {
            dl.index {
                @for (kind, names) in kinds { dt { (kind) "s" } dd { @for name in names { (self.linked(name)) " " } } }
            }
        }
    }
}
