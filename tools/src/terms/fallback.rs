//! Phrases that the grammar does not give: a value, the program's own text, and the notation.

use super::phrase::{KEPT_BYTE, NOTATION, Phrase, Piece};
use super::speller::Speller;
use super::term::{Evaluated, Label, Term, TermId};
use coppice_base::source::Span;
use coppice_forest::word::Word;
use coppice_notation::model::NonterminalId;
use std::rc::Rc;

impl Speller<'_> {
    /// The term's value, if it has one. It stands as a single token would.
    pub fn value(&mut self, term: TermId) -> Option<Rc<Phrase>> {
        let in_control = self.terms[term].in_control;
        let phrase = match self.terms[term].value.clone()? {
            Evaluated::Caption(text) => Phrase::token(&text),
            Evaluated::Tree(tree) => {
                let is_leaf = self.terms[tree].children.is_empty();
                let spelled = if is_leaf { None } else { self.alone(tree) };
                Phrase {
                    cost: 1,
                    rule: None,
                    ..(*spelled.unwrap_or_else(|| self.notation(tree))).clone()
                }
            }
        };
        Some(phrase.marked(in_control).into())
    }

    /// The tree as a definition writes it, with its children in the language where they can be.
    pub fn notation(&mut self, id: TermId) -> Rc<Phrase> {
        let term = self.terms[id].clone();
        let words = self.oracle.words();
        let is_list = term.word() == Some(Word::LIST);
        let mut phrase = Phrase::token(&match &term.label {
            _ if is_list => "[".to_string(),
            Label::Word(word) | Label::Head(word) => words.text(*word).to_string(),
            Label::Number(_, digits) => digits.to_string(),
            Label::Text(text) => format!("{text:?}"),
            Label::Pointer(target) => format!("→{}", words.text(*target)),
        });
        let has_brackets = !is_list && !term.children.is_empty();
        phrase.pieces.extend(
            has_brackets.then(|| [Piece::Glue, Piece::Token("(".into())]).into_iter().flatten(),
        );
        for (position, &child) in term.children.iter().enumerate() {
            phrase.pieces.extend((position > 0).then(|| Piece::Token(", ".into())));
            let found = &self.terms[child];
            let is_data = found.value.is_none()
                && (found.children.is_empty()
                    || found.word().is_some_and(|w| w.is_name() || w == Word::LIST));
            let spelled = if is_data { None } else { coppice_base::deep(|| self.alone(child)) };
            phrase.push(spelled.unwrap_or_else(|| coppice_base::deep(|| self.notation(child))));
        }
        phrase.pieces.extend(has_brackets.then(|| Piece::Token(")".into())));
        phrase.pieces.extend(is_list.then(|| Piece::Token("]".into())));
        phrase.cost = phrase.cost.saturating_add(NOTATION);
        Rc::new(Phrase { in_control: term.in_control, shows_control: false, ..phrase })
    }

    /// The text that the tree was read from, with its live parts spelled afresh in their places.
    pub fn kept(&mut self, nonterminal: NonterminalId, id: TermId) -> Option<Rc<Phrase>> {
        self.oracle.was_read(self.program, &self.terms[id], nonterminal).then_some(())?;
        let span = self.terms[id].span?;
        let mut parts = Vec::new();
        let mut phrase = Phrase::default().marked(self.live_parts(id, span, &mut parts));
        parts.sort_by_key(|&(span, _)| span);
        let text = self.program.text();
        let mut done = span.start;
        for (inner, part) in parts {
            // The program's text has any brackets that a mark stands for.
            let part = self.terms.add(Term { marks: 0, ..self.terms[part].clone() });
            let Some(spelled) = self.alone(part).filter(|_| inner.start >= done) else { continue };
            let before = &text[done as usize..inner.start as usize];
            if !before.is_empty() {
                phrase.pieces.extend([Piece::Verbatim(before.into()), Piece::Glue]);
            }
            phrase.push(spelled);
            phrase.pieces.push(Piece::Glue);
            done = inner.end;
        }
        phrase.pieces.push(Piece::Verbatim(text[done as usize..span.end as usize].into()));
        phrase.cost = KEPT_BYTE * (span.range().len() as u64 + 1);
        Some(phrase.into())
    }

    /// Gathers the outermost live parts that were read from within the stretch. Says whether a node
    /// that stands for the whole of it is in control.
    fn live_parts(&self, id: TermId, whole: Span, parts: &mut Vec<(Span, TermId)>) -> bool {
        let mut in_control = self.terms[id].in_control;
        for &child in self.terms[id].children.iter().filter(|&&child| self.terms.is_live(child)) {
            match self.terms[child].span.filter(|&span| span != whole) {
                None => in_control |= coppice_base::deep(|| self.live_parts(child, whole, parts)),
                Some(span)
                    if span.file == whole.file
                        && whole.start <= span.start
                        && span.end <= whole.end =>
                {
                    parts.push((span, child));
                }
                Some(_) => {}
            }
        }
        in_control
    }
}
