//! Pages that stand alone: the stepper and the typeset definition.

use maud::{DOCTYPE, Markup, PreEscaped, html};
use pulldown_cmark::{CowStr, Event, Options, Parser, Tag, TagEnd};

/// A page's own style sheet, and its scripts in the order in which they need each other.
pub struct Assets {
    style: &'static str,
    scripts: &'static [&'static str],
}

pub const STEPPER_BODY: &str = include_str!("stepper.html");
pub const STEPPER: Assets = Assets {
    style: include_str!("stepper.css"),
    scripts: &[
        include_str!("layout.js"),
        include_str!("route.js"),
        include_str!("draw.js"),
        include_str!("trace.js"),
        include_str!("neighbourhood.js"),
        include_str!("panels.js"),
        include_str!("panes.js"),
        include_str!("stepper.js"),
    ],
};
pub const SPECIFICATION: Assets = Assets {
    style: include_str!("specification.css"),
    scripts: &[
        include_str!("layout.js"),
        include_str!("route.js"),
        include_str!("draw.js"),
        include_str!("specification.js"),
    ],
};

pub fn page(title: &str, assets: &Assets, body: Markup) -> String {
    // The scripts are modules for the type checker's sake, and become one here.
    let lines = assets.scripts.iter().flat_map(|script| script.lines());
    let lines = lines.filter(|line| !line.starts_with("import "));
    let script: Vec<&str> =
        lines.map(|line| line.strip_prefix("export ").unwrap_or(line)).collect();
    let policy = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(policy);
                title { (title) }
                style { (PreEscaped(include_str!("common.css"))) (PreEscaped(assets.style)) }
            }
            body { (body) script type="module" { (PreEscaped(script.join("\n"))) } }
        }
    };
    page.into_string() + "\n"
}

/// Prose as Markdown events in which HTML stays text, and nothing is fetched or run.
pub fn prose(markdown: &str) -> impl Iterator<Item = Event<'_>> {
    let is_safe = |url: &CowStr| !url.contains(':') || url.starts_with("http");
    Parser::new_ext(markdown, Options::ENABLE_TABLES).filter_map(move |event| match event {
        Event::Html(text) | Event::InlineHtml(text) => Some(Event::Text(text)),
        Event::Start(Tag::Image { .. }) | Event::End(TagEnd::Image) => None,
        Event::Start(Tag::Link { link_type, dest_url, title, id }) if !is_safe(&dest_url) => {
            Some(Event::Start(Tag::Link { link_type, dest_url: "#".into(), title, id }))
        }
        event => Some(event),
    })
}

pub fn markup<'p>(prose: impl Iterator<Item = Event<'p>>) -> Markup {
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, prose);
    PreEscaped(html)
}

/// The words of some prose, without its headings.
pub fn plain_text(markdown: &str) -> String {
    let mut text = String::new();
    let mut in_heading = false;
    for event in prose(markdown) {
        match event {
            Event::Start(Tag::Heading { .. }) => in_heading = true,
            Event::End(TagEnd::Heading(_)) => in_heading = false,
            Event::Text(words) | Event::Code(words) if !in_heading => text += &words,
            Event::SoftBreak | Event::End(TagEnd::Paragraph | TagEnd::Item | TagEnd::TableCell) => {
                text += " "
            }
            _ => {}
        }
    }
    text
}
