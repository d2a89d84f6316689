//! `hints.toml`: what a definition says about the programs worth generating.

use crate::compare::Compare;
use crate::spec::Spec;
use crate::stored::{self, Pattern, Version};
use coppice_base::failure::nearest;
use coppice_engine::{Failure, Source};
use coppice_notation::model::Model;
use serde::Deserialize;
use std::collections::BTreeMap;
use toml::Spanned;

/// In a template, the symbol's own syntax rules.
pub(super) const BY_THE_GRAMMAR: &str = "..";

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Hints {
    #[serde(rename = "version")]
    _version: Version,
    pub compare: Compare,
    /// The part of an error's message that a case holds to.
    pub error_name: Option<Pattern>,
    /// The standard input of a program that has none of its own.
    pub input: String,
    /// Blanks go only between tokens that would otherwise run together.
    pub tight: bool,
    /// Templates, which take the place of a symbol's syntax rules or regular expression.
    pub phrases: BTreeMap<String, Vec<Spanned<String>>>,
    /// How much likelier than others a syntax rule is.
    pub weights: BTreeMap<Spanned<String>, u16>,
    /// Productions and equations whose results the language leaves open, each with the reason.
    pub decisions: BTreeMap<Spanned<String>, String>,
    /// Built-in dialects, each with why a program is open if they differ on whether it is valid.
    pub second_opinions: BTreeMap<Spanned<String>, String>,
    /// Nonterminals whose text is parsed again at run time, as other nonterminals.
    pub read_as: BTreeMap<Spanned<String>, Spanned<String>>,
}

pub(super) enum Piece<'t> {
    Text(&'t str),
    /// `<Name>`
    Hole(&'t str),
}

pub(super) fn pieces(mut template: &str) -> Vec<Piece<'_>> {
    let is_name = |name: &str| {
        let is_word = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        name == BY_THE_GRAMMAR || (is_word && name.starts_with(|c: char| c.is_ascii_uppercase()))
    };
    let hole = |text: &str| {
        let closed = |(open, _)| Some((open, open + text[open..].find('>')?));
        text.match_indices('<').filter_map(closed).find(|&(a, b)| is_name(&text[a + 1..b]))
    };
    let mut pieces = Vec::new();
    while let Some((open, close)) = hole(template) {
        pieces.extend([Piece::Text(&template[..open]), Piece::Hole(&template[open + 1..close])]);
        template = &template[close + 1..];
    }
    pieces.push(Piece::Text(template));
    pieces
}

impl Hints {
    /// A definition without hints has those of its base, of which it may have removed a part.
    pub fn of(spec: &Spec, model: &Model) -> Result<Hints, Failure> {
        let Some((source, is_own)) = spec.companion("hints.toml").transpose()? else {
            return Ok(Hints::default());
        };
        let hints: Hints = stored::parse(&source)?;
        if is_own {
            hints.check(&source, model)?;
        }
        Ok(hints)
    }

    fn check(&self, source: &Source, model: &Model) -> Result<(), Failure> {
        let among = |name: &str, at: &Spanned<String>, what: &str, known: &[&str]| {
            let meant = nearest(name, known.iter().copied());
            let advice =
                meant.map(|meant| format!("; did you mean `{meant}`?")).unwrap_or_default();
            let fault = || {
                stored::fault(source, at.span(), &format!("there is no {what} `{name}`{advice}"))
            };
            known.contains(&name).then_some(()).ok_or_else(fault)
        };
        let languages = coppice_spec::languages();
        let languages: Vec<_> = languages.iter().map(|language| language.name()).collect();
        self.second_opinions
            .keys()
            .try_for_each(|name| among(name.get_ref(), name, "language", &languages))?;
        let grammar = &model.grammar;
        let rules = model.rules.iter().map(|rule| &*rule.name);
        let rules: Vec<_> = rules.collect();
        self.decisions.keys().try_for_each(|name| among(name.get_ref(), name, "rule", &rules))?;
        let rules: Vec<_> = grammar.rules.iter().map(|rule| &*rule.name).collect();
        self.weights
            .keys()
            .try_for_each(|name| among(name.get_ref(), name, "syntax rule", &rules))?;
        let mut symbols: Vec<_> = grammar.nonterminals.iter().map(String::as_str).collect();
        for name in self.read_as.iter().flat_map(|(outer, inner)| [outer, inner]) {
            among(name.get_ref(), name, "nonterminal", &symbols)?;
        }
        let classes = grammar.terminals.iter().filter(|terminal| !terminal.is_literal);
        let classes: Vec<_> = classes.map(|terminal| terminal.text.as_str()).collect();
        symbols.extend(classes.iter().map(|name| &**name).chain([BY_THE_GRAMMAR]));
        symbols.extend(self.phrases.keys().map(String::as_str));
        for template in self.phrases.values().flatten() {
            for piece in pieces(template.get_ref()) {
                if let Piece::Hole(name) = piece {
                    among(name, template, "nonterminal, token or phrase", &symbols)?;
                }
            }
        }
        Ok(())
    }
}
