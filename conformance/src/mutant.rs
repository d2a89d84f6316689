//! Small changes to the text of a production or an equation.

use crate::coverage::own_rules;
use crate::spec::Spec;
use coppice_base::source::Span;
use coppice_engine::{Definition, Failure};
use coppice_notation::model::{
    Basic, Condition, Expr, ExprKind, Model, Pattern, Piece, Right, Rule, RuleId, Shape,
};
use serde::Serialize;
use std::collections::HashSet;

/// Each basic function here is replaced by its neighbour.
const NEIGHBOURS: &str = "+ -  - +  * +  / *  < <=  <= <  > >=  >= >  == !=  != ==  \
    div mod  mod div  quot rem  rem quot  pow max  gcd min  min max  max min  abs sign  sign abs  \
    floor ceiling  ceiling floor  round floor  sqrt exp  exp ln  ln exp  gamma exp  ln_gamma ln  \
    sin cos  cos sin  tan sin  asin acos  acos asin  atan tan  sinh cosh  cosh sinh  tanh sinh  \
    asinh sinh  acosh cosh  atanh tanh  upper lower  lower upper  finite whole  whole finite  \
    numerator denominator  denominator numerator  fixed general  general fixed  \
    read_char peek_char  peek_char read_char";
/// The basic functions whose operands are exchanged.
const ORDERED: &str = "- / < <= > >= ++ div mod quot rem pow";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Constant,
    Guard,
    Order,
    Function,
}

#[derive(Clone, Debug)]
pub(crate) struct Mutant {
    pub rule: RuleId,
    pub kind: Kind,
    pub file: String,
    pub span: Span,
    pub old: String,
    pub new: String,
    /// Whether the rule may now apply where it did not.
    pub widens: bool,
}

impl Mutant {
    pub fn applied_to(&self, spec: &Spec) -> Result<Definition, Failure> {
        let range = self.span.range();
        spec.edited(&self.file, |text| {
            [&text[..range.start], &self.new, &text[range.end..]].concat()
        })
    }
}

struct Change(Kind, Span, String);

/// Every mutant of the definition's own rules, in the order of the text.
pub(crate) fn all(model: &Model) -> Vec<Mutant> {
    let rules = own_rules(model).filter(|&rule| !only_reports(model, &model.rules[rule]));
    let mut mutants: Vec<_> = rules.flat_map(|rule| of_rule(model, rule)).collect();
    mutants.sort_by_key(|mutant| mutant.span);
    let mut seen = HashSet::new();
    mutants.retain(|mutant| seen.insert((mutant.span, mutant.new.clone())));
    mutants
}

/// Backtraces and figures are no part of a program's answer.
fn only_reports(model: &Model, rule: &Rule) -> bool {
    let Right::Equation { operation, .. } = rule.right else { return false };
    model.backtrace == Some(operation) || model.figures.iter().any(|figure| figure.1 == operation)
}

fn within(inner: Span, outer: Span) -> bool {
    inner.file == outer.file && outer.start <= inner.start && inner.end <= outer.end
}

fn of_rule(model: &Model, id: RuleId) -> Vec<Mutant> {
    let rule = &model.rules[id];
    let mut changes = guards(model, rule);
    for piece in rule.pieces() {
        match piece {
            Piece::Pattern(pattern) => changes.extend(of_pattern(model, pattern)),
            Piece::Expr(expr) => changes.extend(of_expr(model, expr)),
        }
    }
    // The wording of an error is not held to.
    let wording = |expr: &Expr| match &expr.kind {
        ExprKind::Error { message, at } => {
            Some(message.span.to(at.as_ref().unwrap_or(message).span))
        }
        ExprKind::Basic(Basic::Fault | Basic::Warning, _) => Some(expr.span),
        _ => None,
    };
    let messages: Vec<Span> = rule.exprs().filter_map(wording).collect();
    let conditions = condition_spans(rule);
    changes.retain(|c| within(c.1, rule.span) && !messages.iter().any(|&m| within(c.1, m)));
    let mutant = |Change(kind, span, new)| Mutant {
        rule: id,
        kind,
        file: model.files[span.file as usize].name().to_string(),
        span,
        old: model.text(span).to_string(),
        new,
        widens: conditions.iter().any(|&condition| within(span, condition)),
    };
    changes.into_iter().map(mutant).filter(|mutant| mutant.old != mutant.new).collect()
}

fn condition_spans(rule: &Rule) -> Vec<Span> {
    let spans = |condition: &Condition| match condition {
        Condition::Tree(_, pattern) => pattern.with_parts().map(|part| part.span).collect(),
        Condition::If(test) => vec![test.span],
        Condition::Where(pattern, value) => vec![pattern.span, value.span],
    };
    rule.conditions.iter().flat_map(spans).collect()
}

/// A guard is dropped, and a conditional expression takes its second branch always.
fn guards(model: &Model, rule: &Rule) -> Vec<Change> {
    let clauses = rule.conditions.iter().filter_map(|condition| match condition {
        Condition::If(test) => Some((test.span, "true")),
        _ => None,
    });
    let conditionals = rule.exprs().filter_map(|expr| match &expr.kind {
        ExprKind::If(test, ..) if model.text(expr.span).starts_with("if") => {
            Some((test.span, "false"))
        }
        _ => None,
    });
    let follows_if = |span: Span| {
        let before =
            model.text(Span { start: 0, end: span.start, ..span }).trim_end_matches([' ', '(']);
        before.ends_with("if") || before.ends_with("require")
    };
    let tests = clauses.chain(conditionals).filter(|(span, _)| follows_if(*span));
    tests.map(|(span, value)| Change(Kind::Guard, span, value.to_string())).collect()
}

fn of_pattern(model: &Model, pattern: &Pattern) -> Option<Change> {
    matches!(pattern.shape, Shape::Literal(_)).then(|| constant(model, pattern.span))?
}

fn of_expr(model: &Model, expr: &Expr) -> Vec<Change> {
    match &expr.kind {
        ExprKind::Const(_) => constant(model, expr.span).into_iter().collect(),
        ExprKind::Basic(basic, operands) => {
            let spelling = basic.spelling();
            let Some(at) = name_span(model, expr, operands, spelling) else { return Vec::new() };
            let pairs: Vec<_> = NEIGHBOURS.split_whitespace().collect();
            let neighbour = pairs.chunks(2).find(|pair| pair[0] == spelling);
            let function = neighbour.map(|pair| Change(Kind::Function, at, pair[1].to_string()));
            let is_ordered = ORDERED.split(' ').any(|ordered| ordered == spelling);
            function.into_iter().chain(exchanged(model, operands).filter(|_| is_ordered)).collect()
        }
        _ => Vec::new(),
    }
}

fn constant(model: &Model, span: Span) -> Option<Change> {
    let new = match model.text(span) {
        "true" => "false".to_string(),
        "false" => "true".to_string(),
        text if text.len() >= 2 && text.starts_with('"') && text.ends_with('"') => {
            format!("\"?{}", &text[1..])
        }
        text => match text.parse::<i128>() {
            Ok(number) => (number + 1).to_string(),
            Err(_) if !text.contains(|c: char| c.is_ascii_digit()) => return None,
            Err(_) => format!("{:?}", text.parse::<f64>().ok().filter(|x| x.abs() < 1e300)? + 1.0),
        },
    };
    Some(Change(Kind::Constant, span, new))
}

/// Where a call's name or operator is written, unless the call is only implied.
fn name_span(model: &Model, call: &Expr, operands: &[Expr], spelling: &str) -> Option<Span> {
    let at = |start: u32| Span { start, end: start + spelling.len() as u32, ..call.span };
    if spelling.starts_with(char::is_alphabetic) {
        let is_written = model.text(call.span).starts_with(&format!("{spelling}("));
        return is_written.then(|| at(call.span.start));
    }
    let [left, right] = operands else { return None };
    let gap = Span { start: left.span.end, end: right.span.start, ..call.span };
    let between = model.files[gap.file as usize].text().get(gap.range())?;
    let is_alone =
        between.trim_matches(|c: char| c.is_whitespace() || "()".contains(c)) == spelling;
    between.find(spelling).filter(|_| is_alone).map(|offset| at(gap.start + offset as u32))
}

fn exchanged(model: &Model, operands: &[Expr]) -> Option<Change> {
    let [left, right] = operands else { return None };
    let gap = Span { start: left.span.end, end: right.span.start, ..left.span };
    let between = model.files[gap.file as usize].text().get(gap.range())?;
    let wrapped = |expr: &Expr| match model.text(expr.span) {
        text if text.contains(' ') || text.starts_with('-') => format!("({text})"),
        text => text.to_string(),
    };
    let new = format!("{}{between}{}", wrapped(right), wrapped(left));
    Some(Change(Kind::Order, left.span.to(right.span), new))
}
