//! A derivation as it is reported.

use crate::dot;
use serde::Serialize;
use std::fmt;

/// The name of a step by the decision procedure. No rule's name has a blank.
pub(super) const ARITHMETIC: &str = "integer arithmetic";

/// A chain of equivalent expressions, each step of which the checker has replayed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Derivation {
    /// The first expression.
    pub start: String,
    /// The steps, in order.
    pub steps: Vec<Step>,
    /// Whether the decision procedure found the first expression equivalent to the last. If not,
    /// the equivalence rests on the steps.
    pub decided: bool,
    /// The user's rules on which the equivalence rests, though they are not proved for this use.
    pub unproved_rules: Vec<String>,
    /// What the proof relies on beyond the assumptions, such as a bound on integers.
    pub provisos: Vec<String>,
}

/// One use of one rule.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The whole expression after the step.
    pub expression: String,
    /// The rule's name, or `integer arithmetic` for a step by the decision procedure.
    pub rule: String,
    /// Whether the rule is used from right to left.
    pub backward: bool,
    /// Why each of the rule's conditions holds.
    pub reasons: Vec<String>,
}

impl Step {
    fn comment(&self, direction: &str) -> String {
        let colon = if self.reasons.is_empty() { "" } else { ": " };
        format!("{}{direction}{colon}{}", self.rule, self.reasons.join("; "))
    }
}

impl Derivation {
    /// The derivation in Graphviz's DOT language. An arrow points the way its rule runs.
    pub fn to_dot(&self) -> String {
        let line = |number: usize, text: &str| {
            let cell = format!("<tr><td>{}</td></tr>", dot::escape(text));
            let table =
                format!(r#"<table style="rounded" cellborder="0" cellpadding="6">{cell}</table>"#);
            dot::node(&format!("s{number}"), &table)
        };
        let mut statements = vec![line(0, &self.start)];
        for (step, number) in self.steps.iter().zip(1..) {
            let label = format!("<font>  {}</font>", dot::escape(&step.comment("")));
            let (style, direction) = match (step.rule == ARITHMETIC, step.backward) {
                (true, _) => ("dashed", "both"),
                (_, true) => ("solid", "back"),
                _ => ("solid", "forward"),
            };
            let style = [("label", label.as_str()), ("style", style), ("dir", direction)];
            statements.push(line(number, &step.expression));
            statements.push(dot::edge(
                &format!("s{}", number - 1),
                None,
                &format!("s{number}"),
                &style,
            ));
        }
        dot::digraph("derivation", statements)
    }

    /// What follows a word such as "proved", if it rests on rules that are not.
    pub(crate) fn reservation(&self) -> String {
        match &self.unproved_rules[..] {
            [] => String::new(),
            [rule] => format!(", assuming the unproved rule {rule}"),
            rules => format!(", assuming the unproved rules {}", rules.join(" and ")),
        }
    }

    /// Ends with this text, which writes the last expression in another way.
    pub(crate) fn end_with(&mut self, text: &str) {
        match self.steps.last_mut() {
            Some(step) => step.expression = text.into(),
            None if self.start == text => {}
            None => self.steps.push(Step {
                expression: text.into(),
                rule: ARITHMETIC.into(),
                backward: false,
                reasons: vec!["the two differ only in how they write counts and subscripts".into()],
            }),
        }
    }
}

impl fmt::Display for Derivation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        const WIDEST_COLUMN: usize = 64;
        let widths = self.steps.iter().map(|step| step.expression.chars().count());
        let width = widths.filter(|width| *width <= WIDEST_COLUMN).max().unwrap_or(0);
        writeln!(out, "  {}", self.start)?;
        for step in &self.steps {
            let comment = step.comment(if step.backward { " backward" } else { "" });
            writeln!(out, "↔ {:width$}  ⍝ {comment}", step.expression)?;
        }
        if !self.decided {
            writeln!(
                out,
                "by these steps alone: the decision procedure does not settle the whole"
            )?;
        }
        self.provisos.iter().try_for_each(|proviso| writeln!(out, "where {proviso}"))
    }
}
