//! Which token rule or literal reads the text at a given point.

use super::pattern::{TokenRegex, first_byte};
use crate::grammar::{Grammar, ModeId, TerminalId, TokenRule};
use coppice_base::source::Span;
use rustc_hash::FxHashMap;
use std::cell::OnceCell;

/// A grammar's literals and token rules, indexed by mode and first byte as they are needed.
pub struct Vocabulary {
    /// Every spelling of every literal.
    pub spellings: FxHashMap<String, TerminalId>,
    modes: Vec<OnceCell<Vec<Starters>>>,
    rules: Vec<OnceCell<RuleRegexes>>,
}

/// What may start with one byte, in one mode.
#[derive(Clone, Default)]
struct Starters {
    /// Positions in `Grammar::tokens`.
    rules: Vec<usize>,
    /// The longest first.
    literals: Vec<(Box<str>, TerminalId)>,
}

/// The regular expressions of one token rule.
struct RuleRegexes {
    rule: usize,
    /// Whether it wins over a literal of the same length.
    is_special: bool,
    text: TokenRegex,
    before: Vec<TokenRegex>,
}

/// What has matched a stretch of text.
#[derive(Clone, Copy)]
pub enum Matcher {
    /// A position in `Grammar::tokens`.
    Rule(usize),
    /// A literal, in any of its spellings.
    Literal(TerminalId),
}

/// A point in a text, and what is known there.
pub(crate) struct Point<'t> {
    pub text: &'t str,
    pub at: usize,
    pub mode: ModeId,
    pub last: Option<TerminalId>,
}

/// A fault of a token rule, which shows when a text first needs the rule.
pub struct TokenFault {
    /// What is wrong.
    pub message: String,
    /// The rule's place in the definition.
    pub span: Span,
}

impl TokenFault {
    /// `why` is the complaint of the regular expression's compiler.
    #[cold]
    pub fn bad_regex(rule: &TokenRule, why: &str) -> TokenFault {
        let message = format!("{} has a faulty regular expression: {why}", rule.name);
        TokenFault { message, span: rule.span }
    }
}

impl Vocabulary {
    /// An index that is still empty.
    pub fn new(grammar: &Grammar) -> Vocabulary {
        let literals = || grammar.terminals.iter().zip(0..).filter(|each| each.0.is_literal);
        let mut spellings = FxHashMap::default();
        for (terminal, id) in literals() {
            spellings.extend(terminal.spellings.iter().map(|spelling| (spelling.clone(), id)));
        }
        // A literal's own spelling wins over another's further one.
        spellings.extend(literals().map(|(terminal, id)| (terminal.text.clone(), id)));
        Vocabulary {
            spellings,
            modes: grammar.modes.iter().map(|_| OnceCell::new()).collect(),
            rules: grammar.tokens.iter().map(|_| OnceCell::new()).collect(),
        }
    }

    /// What reads the longest token at a point, and where that ends. Adds to `scanned` the bytes
    /// that were looked at, which may be far more than the token has.
    #[inline]
    pub(crate) fn longest(
        &self,
        grammar: &Grammar,
        point: &Point,
        scanned: &mut usize,
    ) -> Result<Option<(Matcher, usize)>, TokenFault> {
        let rest = &point.text[point.at..];
        let byte = rest.bytes().next().unwrap_or(0);
        let starters = &self.starters(grammar, point.mode)?[usize::from(byte)];
        let ignore_case = grammar.modes[point.mode].ignore_case;
        let mut best = starters.literals.iter().find_map(|(spelling, terminal)| {
            let length = spelled(rest, spelling, ignore_case)?;
            Some((Matcher::Literal(*terminal), (point.at + length, false)))
        });
        for &index in &starters.rules {
            let patterns = self.patterns(grammar, index)?;
            let rule = &grammar.tokens[patterns.rule];
            let end = matched(rule, patterns, point, scanned)
                .map_err(|why| TokenFault::bad_regex(rule, why))?;
            let Some(rank) = end.map(|end| (end, patterns.is_special)) else { continue };
            if best.is_none_or(|best| rank > best.1) {
                best = Some((Matcher::Rule(patterns.rule), rank));
            }
        }
        Ok(best.map(|(reader, (end, _))| (reader, end)))
    }

    /// Whether a rule or literal of the mode starts with the character at a point.
    pub(crate) fn first_starter(&self, grammar: &Grammar, point: &Point) -> Option<Matcher> {
        let byte = point.text[point.at..].bytes().next().filter(u8::is_ascii)?;
        let starters = &self.starters(grammar, point.mode).ok()?[usize::from(byte)];
        let rule = starters
            .rules
            .iter()
            .filter_map(|&index| self.rules[index].get())
            .find(|patterns| !patterns.text.may_be_empty());
        let literal = starters.literals.last().map(|literal| Matcher::Literal(literal.1));
        literal.or(rule.map(|patterns| Matcher::Rule(patterns.rule)))
    }

    #[inline]
    fn patterns(&self, grammar: &Grammar, index: usize) -> Result<&RuleRegexes, TokenFault> {
        self.rules[index].get().map_or_else(|| self.make_patterns(grammar, index), Ok)
    }

    #[cold]
    fn make_patterns(&self, grammar: &Grammar, index: usize) -> Result<&RuleRegexes, TokenFault> {
        let rule = &grammar.tokens[index];
        let parse = |regex| TokenRegex::new(regex).map_err(|why| TokenFault::bad_regex(rule, &why));
        let before = rule.before.iter().map(|context| parse(&context.what));
        let text = parse(&rule.regex)?;
        let before = before.collect::<Result<_, _>>()?;
        let patterns = RuleRegexes { rule: index, is_special: rule.is_special(), text, before };
        Ok(self.rules[index].get_or_init(|| patterns))
    }

    #[inline]
    fn starters(&self, grammar: &Grammar, mode: ModeId) -> Result<&Vec<Starters>, TokenFault> {
        self.modes[mode].get().map_or_else(|| self.make_starters(grammar, mode), Ok)
    }

    #[cold]
    fn make_starters(&self, grammar: &Grammar, mode: ModeId) -> Result<&Vec<Starters>, TokenFault> {
        let mut table = vec![Starters::default(); 256];
        let rules = grammar.tokens.iter().enumerate();
        for (index, _) in rules.filter(|(_, rule)| is_tried_in(rule, mode)) {
            let patterns = self.patterns(grammar, index)?;
            let started = table.iter_mut().zip(patterns.text.first_bytes()).filter(|each| each.1);
            started.for_each(|(starters, _)| starters.rules.push(index));
        }
        if grammar.modes[mode].literals {
            self.add_literals(&mut table, grammar.modes[mode].ignore_case);
        }
        Ok(self.modes[mode].get_or_init(|| table))
    }

    fn add_literals(&self, table: &mut [Starters], ignore_case: bool) {
        let mut literals: Vec<_> = self.spellings.iter().collect();
        literals.sort_by_key(|(spelling, id)| (std::cmp::Reverse(spelling.len()), **id));
        for (spelling, &terminal) in literals {
            let Some(first) = spelling.chars().next() else { continue };
            let cases = first.to_lowercase().take(1).chain(first.to_uppercase().take(1));
            let mut bytes = vec![first_byte(first)];
            bytes.extend(cases.filter(|&case| ignore_case && case != first).map(first_byte));
            for byte in bytes {
                table[byte].literals.push((spelling.as_str().into(), terminal));
            }
        }
    }
}

/// Whether a rule applies in a mode.
pub fn is_tried_in(rule: &TokenRule, mode: ModeId) -> bool {
    rule.modes.contains(&mode) || (rule.modes.is_empty() && mode == 0)
}

/// Where a rule's match ends, if it has one and its conditions hold.
#[inline]
fn matched<'p>(
    rule: &TokenRule,
    patterns: &'p RuleRegexes,
    point: &Point,
    scanned: &mut usize,
) -> Result<Option<usize>, &'p str> {
    if rule.after.iter().any(|after| after.what.contains(&point.last) != after.wanted) {
        return Ok(None);
    }
    let end = patterns.text.end_of_match(point.text, point.at, scanned)?;
    let Some(end) = end.filter(|&end| end > point.at || !rule.mode_changes.is_empty()) else {
        return Ok(None);
    };
    for (pattern, before) in patterns.before.iter().zip(&rule.before) {
        if pattern.end_of_match(point.text, end, scanned)?.is_some() != before.wanted {
            return Ok(None);
        }
    }
    Ok(Some(end))
}

/// The length of the spelling at the start of the text, if it is there.
#[inline]
fn spelled(text: &str, spelling: &str, ignore_case: bool) -> Option<usize> {
    if !ignore_case {
        let same = text.bytes().zip(spelling.bytes()).take_while(|(a, b)| a == b).count();
        return (same == spelling.len()).then_some(same);
    }
    let mut found = text.chars();
    let same = |a: char, b: char| match a.is_ascii() && b.is_ascii() {
        true => a.eq_ignore_ascii_case(&b),
        false => a.to_lowercase().eq(b.to_lowercase()),
    };
    let all = spelling.chars().all(|wanted| found.next().is_some_and(|c| same(c, wanted)));
    all.then(|| text.len() - found.as_str().len())
}
