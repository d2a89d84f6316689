//! What the editor asks about a place in a chapter.

use super::chapter::Chapter;
use super::index::{Index, Occurrence, Scope};
use super::mentions::Kind;
use super::workspace::Workspace;
use crate::tokens;
use coppice_notation::Inference;
use coppice_notation::model::Basic;
use lsp_types::{
    CompletionItem, CompletionItemKind, DocumentSymbol, Hover, HoverContents, Location,
    MarkupContent, MarkupKind, SymbolKind,
};
use std::collections::BTreeMap;

/// A hover shows no more of a name's rules than this.
const MOST_ITEMS: usize = 8;

/// A place in a chapter.
pub struct Cursor<'c> {
    pub workspace: &'c Workspace,
    pub index: Index,
    pub chapter: usize,
    pub offset: usize,
}

impl Kind {
    fn look(self) -> (&'static str, SymbolKind, CompletionItemKind) {
        use {CompletionItemKind as C, SymbolKind as S};
        match self {
            Kind::Word | Kind::Leaf => ("word", S::CONSTRUCTOR, C::CONSTRUCTOR),
            Kind::Mark => ("mark", S::PROPERTY, C::PROPERTY),
            Kind::Control => ("control word", S::EVENT, C::EVENT),
            Kind::Domain => ("domain", S::ENUM, C::ENUM),
            Kind::Counter => ("counter", S::NUMBER, C::VARIABLE),
            Kind::Mode => ("mode", S::KEY, C::UNIT),
            Kind::System => ("system", S::MODULE, C::MODULE),
            Kind::Block => ("block", S::KEY, C::REFERENCE),
            Kind::Token => ("token", S::CONSTANT, C::CONSTANT),
            Kind::Nonterminal => ("nonterminal", S::CLASS, C::CLASS),
            Kind::Macro => ("macro-operation", S::FUNCTION, C::FUNCTION),
            Kind::Rule => ("rule", S::METHOD, C::METHOD),
            Kind::Field => ("field", S::FIELD, C::FIELD),
            Kind::Label | Kind::Context | Kind::Parameter => {
                ("parameter", S::VARIABLE, C::VARIABLE)
            }
        }
    }
}

impl Cursor<'_> {
    pub fn name(&self) -> Option<&Occurrence> {
        self.index.at(self.chapter, self.offset)
    }

    fn location(&self, found: &Occurrence) -> Option<Location> {
        let chapter = &self.index.chapters[found.chapter];
        Some(Location::new(self.workspace.chapter_uri(chapter)?, chapter.lines.range(&found.range)))
    }

    pub fn definition(&self) -> Option<Location> {
        self.location(self.index.definition(&self.name()?.symbol)?)
    }

    pub fn references(&self, with_definitions: bool) -> Option<Vec<Location>> {
        let uses = self.index.uses(&self.name()?.symbol);
        let uses = uses.filter(|found| with_definitions || found.defines.is_none());
        Some(uses.filter_map(|found| self.location(found)).collect())
    }

    /// What the name is, the items that define it, and their prose.
    pub fn hover(&self) -> Option<Hover> {
        let found = self.name()?;
        let name = &found.symbol.name;
        let mut sections = Vec::new();
        if let Some(first) = self.index.definition(&found.symbol) {
            let chapter = &self.index.chapters[first.chapter];
            let kind = first.defines.unwrap_or(Kind::Parameter);
            sections.push(format!("{} `{name}`", kind.look().0));
            if kind != Kind::Parameter {
                sections.push(format!("```lfms\n{}\n```", self.defining_items(found).join("\n")));
            }
            sections.extend(self.sorts(name, kind));
            sections.push(chapter.prose(&chapter.items[first.item]));
        } else {
            let &(_, _, least, most) = Basic::NAMED.iter().find(|function| function.0 == name)?;
            let count =
                if least == most { least.to_string() } else { format!("{least} to {most}") };
            sections.push(format!("basic function `{name}`; arguments: {count}"));
        }
        sections.retain(|section| !section.is_empty());
        Some(Hover {
            contents: HoverContents::Markup(MarkupContent {
                kind: MarkupKind::Markdown,
                value: sections.join("\n\n"),
            }),
            range: Some(self.index.chapters[self.chapter].lines.range(&found.range)),
        })
    }

    /// What inference finds below a word, or going into and out of a macro-operation.
    fn sorts(&self, name: &str, kind: Kind) -> Option<String> {
        if !matches!(kind, Kind::Word | Kind::Macro) {
            return None;
        }
        let folder = self.workspace.folder(self.index.chapters[self.chapter].path.parent()?);
        let definition = self.workspace.load(folder.ok()?).ok()?;
        let model = definition.model();
        let inference = Inference::of(model)?;
        let lines = if kind == Kind::Macro {
            let named = (0..model.macros.len()).filter(|&id| model.macros[id].name == name);
            named.filter_map(|id| inference.of_operation(id)).collect()
        } else {
            inference.of_word(name)
        };
        (!lines.is_empty()).then(|| format!("As inferred:\n```lfms\n{}\n```", lines.join("\n")))
    }

    fn defining_items(&self, found: &Occurrence) -> Vec<&str> {
        let definitions = self.index.uses(&found.symbol).filter(|found| found.defines.is_some());
        let mut items: Vec<_> = definitions.map(|found| (found.chapter, found.item)).collect();
        items.dedup();
        let text = |&(chapter, item): &(usize, usize)| {
            let chapter = &self.index.chapters[chapter];
            chapter.text(&chapter.items[item].range)
        };
        let more = (items.len() > MOST_ITEMS).then_some("-- and more");
        items.iter().take(MOST_ITEMS).map(text).chain(more).collect()
    }

    /// The names that can stand here. The editor narrows them down by what has been typed.
    pub fn completions(&self) -> Vec<CompletionItem> {
        let chapter = &self.index.chapters[self.chapter];
        let before = chapter.lines.text[..self.offset]
            .trim_end_matches(|c: char| c.is_alphanumeric() || c == '_');
        let wants_field = before.ends_with('.') && !before.ends_with("..");
        let line = before.rsplit('\n').next().map_or("", str::trim_start);
        if line.starts_with("--") {
            return Vec::new();
        }
        let wants_rule = line.starts_with("remove ") || line.starts_with("replace ");
        let item = chapter.items.iter().rposition(|item| item.range.start <= self.offset);
        let mut names = BTreeMap::new();
        for found in self
            .index
            .occurrences
            .iter()
            .filter(|found| !self.name().is_some_and(|own| std::ptr::eq(own, *found)))
        {
            let kind = match found.symbol.scope {
                Scope::Item(chapter, own) => {
                    (chapter == self.chapter && Some(own) == item).then_some(Kind::Parameter)
                }
                Scope::Chapter(chapter) => found.defines.filter(|_| chapter == self.chapter),
                Scope::Rule => found.defines.filter(|_| wants_rule),
                Scope::Global(_) | Scope::Field => found.defines,
            };
            if let Some(kind) = kind.filter(|&kind| !wants_field || kind == Kind::Field) {
                let (detail, _, look) = kind.look();
                names.entry((found.symbol.name.as_str(), detail)).or_insert(look);
            }
        }
        if !wants_field {
            names.extend(
                Basic::NAMED
                    .iter()
                    .map(|f| ((f.0, "basic function"), CompletionItemKind::FUNCTION)),
            );
            let keywords = if line.is_empty() { tokens::OPENERS } else { tokens::KEYWORDS };
            names.extend(
                keywords.split(' ').map(|word| ((word, "keyword"), CompletionItemKind::KEYWORD)),
            );
        }
        let item = |((name, detail), kind): ((&str, &str), _)| CompletionItem {
            kind: Some(kind),
            ..CompletionItem::new_simple(name.to_string(), detail.to_string())
        };
        names.into_iter().map(item).collect()
    }

    /// What the chapter defines, under its headings.
    pub fn outline(&self) -> Vec<DocumentSymbol> {
        let chapter = &self.index.chapters[self.chapter];
        let mut sections: Vec<_> = chapter
            .headings
            .iter()
            .map(|heading| symbol(chapter, &heading.title, None, &heading.range, &heading.range))
            .collect();
        let mut loose = Vec::new();
        for found in self.index.occurrences.iter().filter(|found| found.chapter == self.chapter) {
            let is_listed =
                |kind: &Kind| !matches!(kind, Kind::Field | Kind::Label | Kind::Context);
            let Some(kind) = found.defines.filter(is_listed) else { continue };
            let entry = symbol(
                chapter,
                &found.symbol.name,
                Some(kind),
                &chapter.items[found.item].range,
                &found.range,
            );
            let section =
                sections.iter_mut().rfind(|section| section.range.start < entry.range.start);
            let siblings = section.map_or(&mut loose, |section| {
                section.range.end = entry.range.end;
                section.children.get_or_insert_default()
            });
            // The equations of a macro-operation make one entry.
            match siblings
                .last_mut()
                .filter(|last| last.name == entry.name && last.kind == entry.kind)
            {
                Some(last) => last.range.end = entry.range.end,
                None => siblings.push(entry),
            }
        }
        loose.into_iter().chain(sections).collect()
    }
}

type Bytes = std::ops::Range<usize>;

#[allow(deprecated, reason = "the protocol's type has a deprecated field, which must be given")]
fn symbol(
    chapter: &Chapter,
    name: &str,
    kind: Option<Kind>,
    whole: &Bytes,
    own: &Bytes,
) -> DocumentSymbol {
    DocumentSymbol {
        name: name.to_string(),
        detail: kind.map(|kind| kind.look().0.to_string()),
        kind: kind.map_or(SymbolKind::NAMESPACE, |kind| kind.look().1),
        tags: None,
        deprecated: None,
        range: chapter.lines.range(whole),
        selection_range: chapter.lines.range(own),
        children: None,
    }
}
