//! A definition as a browsable specification: one page, with no need of a network.

mod fields;
mod grammar;
mod names;
mod sides;
mod tokens;

use crate::trace::rule_text;
use crate::web::{self, escape};
use coppice_base::source::Span;
use coppice_notation::model::{Chapter, Model, Rule};
use names::{Item, Names};
use pulldown_cmark::{Event, Tag, TagEnd};

pub fn page(model: &Model) -> String {
    let names = Names::of(model);
    let mut page =
        Page { model, names: &names, contents: String::new(), text: String::new(), headings: 0 };
    // The standard macro-operations belong to no definition, and make an appendix.
    let (standard, own): (Vec<_>, Vec<_>) =
        model.chapters.iter().partition(|c| c.definition.is_empty());
    for chapters in own.chunk_by(|a, b| a.definition == b.definition) {
        page.contents += &format!("<h2>{}</h2>\n", escape(&chapters[0].definition));
        chapters.iter().for_each(|chapter| page.chapter(chapter));
    }
    page.contents += "<h2>Appendices</h2>\n";
    page.appendix("The whole grammar", &grammar::summary(model, &names));
    page.appendix("Success and failure fields", &fields::graphs(model, &names));
    standard.iter().for_each(|chapter| page.chapter(chapter));
    page.appendix("Index", &names.index());
    let title = if model.title.is_empty() { &model.name } else { &model.title };
    let body = format!(
        "<nav>\n{}</nav>\n<main>\n<h1>{}</h1>\n{}{}</main>\n",
        page.contents,
        escape(title),
        introduction(model),
        page.text
    );
    web::page(title, &web::SPECIFICATION, &body)
}

fn introduction(model: &Model) -> String {
    let productions = model.rules.iter().filter(|rule| rule.production().is_some()).count();
    format!(
        "<p class=\"summary\">The definition <code>{}</code>: {} and {}.</p>\n{}",
        escape(&model.name),
        crate::report::counted(model.grammar.rules.len(), "syntax rule"),
        crate::report::counted(productions, "production"),
        include_str!("key.html"),
    )
}

struct Page<'p> {
    model: &'p Model,
    names: &'p Names<'p>,
    contents: String,
    text: String,
    headings: usize,
}

impl Page<'_> {
    /// Adds a heading, with an entry in the table of contents for the two highest levels.
    fn heading(&mut self, level: usize, html: &str) {
        self.headings += 1;
        let (id, tag) = (format!("section-{}", self.headings), (level + 1).min(6));
        self.text += &format!("<h{tag} id=\"{id}\">{html}</h{tag}>\n");
        if level <= 2 {
            self.contents += &format!("<a class=\"level-{level}\" href=\"#{id}\">{html}</a>\n");
        }
    }

    fn appendix(&mut self, title: &str, html: &str) {
        self.heading(1, title);
        self.text += html;
    }

    fn chapter(&mut self, chapter: &Chapter) {
        let first_prose = chapter.passages.iter().find_map(|passage| passage.prose.as_deref());
        if !first_prose.is_some_and(|prose| prose.trim_start().starts_with("# ")) {
            self.heading(1, &escape(&chapter.name));
        }
        for passage in &chapter.passages {
            match &passage.prose {
                Some(prose) => self.prose(prose),
                None => self.item(self.names.item(passage.span)),
            }
        }
    }

    fn prose(&mut self, markdown: &str) {
        let mut events = web::prose(markdown).map(|event| self.names.link_code(event)).peekable();
        while events.peek().is_some() {
            let is_body = |event: &Event| !matches!(event, Event::Start(Tag::Heading { .. }));
            self.text += &web::html(std::iter::from_fn(|| events.next_if(is_body)));
            if let Some(Event::Start(Tag::Heading { level, .. })) = events.next() {
                let title =
                    events.by_ref().take_while(|e| !matches!(e, Event::End(TagEnd::Heading(_))));
                let title = title.map(|event| match event {
                    Event::InlineHtml(_) => Event::Text("".into()),
                    event => event,
                });
                self.heading(level as usize, &web::html(title));
            }
        }
    }

    fn item(&mut self, item: &Item) {
        let productions: Vec<_> = item.rules.iter().filter(|r| r.production().is_some()).collect();
        let class = match item {
            Item { is_retired: true, .. } => "item retired",
            _ if productions.is_empty() => "item",
            _ => "item production",
        };
        let mut html = format!("<pre>{}</pre>\n", self.names.highlight(item.text, item));
        for rule in &productions {
            if !item.text.contains("=>") {
                let text = self.names.highlight(&rule_text(self.model, rule), item);
                html += &format!("<pre class=\"expansion\">{text}</pre>\n");
            }
            html += &self.picture(rule);
        }
        html += &self.names.users(item);
        self.text += &format!("<div class=\"{class}\" id=\"{}\">{html}</div>\n", escape(&item.id));
    }

    /// The script draws the trees once they are about to be seen.
    fn picture(&self, rule: &Rule) -> String {
        let sides =
            sides::of(self.model, rule).and_then(|sides| serde_json::to_string(&sides).ok());
        // In single quotes, the JSON's own quotes need no escapes.
        let quoted =
            |json: String| json.replace('&', "&amp;").replace('\'', "&#39;").replace('<', "&lt;");
        sides.map_or(String::new(), |json| {
            format!("<figure data-sides='{}'></figure>\n", quoted(json))
        })
    }
}

fn holds(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.range().contains(&(inner.start as usize))
}
