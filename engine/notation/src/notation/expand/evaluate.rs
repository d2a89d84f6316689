//! `evaluate`: the productions that carry a control word to each operand in turn.

use crate::model::Model;
use crate::notation::ast::{Arg, At, Evaluate, Evaluation, Fault, Field, Form, Production, Term};
use crate::notation::read;
use crate::notation::scope::Scope;
use coppice_base::source::Span;

/// One of the productions that a shorthand stands for.
pub struct Expansion {
    /// What its name ends with.
    pub suffix: String,
    /// Whether it is for a run with no children, which the grammar may not allow.
    pub implied: bool,
    pub production: Production,
}

pub fn expand(
    shorthand: &Evaluate,
    span: Span,
    model: &Model,
    scope: &Scope,
) -> Result<Vec<Expansion>, Fault> {
    let Some(words) = scope.evaluation(span) else {
        let it = "`evaluate` needs a declaration such as `evaluation EXEC VAL HELD`".to_string();
        return Err(At { span, it });
    };
    let expander = Expander { model, scope, words, shorthand, span };
    match shorthand.right {
        None => expander.numbered(),
        Some(right) => expander.run(model.text(right)),
    }
}

struct Expander<'a> {
    model: &'a Model,
    scope: &'a Scope,
    words: &'a Evaluation,
    shorthand: &'a Evaluate,
    span: Span,
}

/// A numeral in the pattern.
struct Operand<'t> {
    span: Span,
    turn: usize,
    /// What starts it, if that is not the usual word.
    start: Option<&'t str>,
}

impl<'a> Expander<'a> {
    fn fault<T>(&self, message: &str) -> Result<T, Fault> {
        Err(At { span: self.shorthand.pattern.span, it: message.to_string() })
    }

    /// A name like this one that means nothing else here.
    fn unused(&self, stem: &str) -> String {
        let is_taken = |name: &str| {
            self.model
                .text(self.span)
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .any(|w| w == name)
                || self.scope.param_domain(name, self.span).is_some()
                || self.scope.is_leaf(name, self.span)
                || self.scope.is_context(name)
        };
        let mut name = stem.to_string();
        while is_taken(&name) {
            name.push('_');
        }
        name
    }

    /// The pattern without its control word, and the word on which evaluation starts.
    fn tree_and_trigger(&self) -> (Span, &'a str) {
        let whole = self.shorthand.pattern.span;
        match self.shorthand.pattern.peel().control {
            Some((word, _)) => {
                (Span { end: word.span.start, ..whole }, self.model.text(word.span.to(whole)))
            }
            None => (whole, &self.words.start.it),
        }
    }

    fn clauses(&self) -> &'a str {
        self.shorthand.clauses.map_or("", |span| self.model.text(span))
    }

    fn expansion(
        &self,
        suffix: &str,
        written: (String, String),
        clauses: &str,
    ) -> Result<Expansion, Fault> {
        let notation = self.scope.notation(self.span);
        let production = read::expansion(written, clauses, self.span, notation)?;
        Ok(Expansion { suffix: suffix.to_string(), implied: suffix == "none", production })
    }

    /// The text of the tree, with each of these parts of it written over.
    fn fill(&self, parts: impl IntoIterator<Item = (Span, String)>) -> String {
        let mut rest = self.tree_and_trigger().0;
        let mut text = String::new();
        for (span, part) in parts {
            text += self.model.text(Span { end: span.start, ..rest });
            text += &part;
            rest.start = span.end;
        }
        text + self.model.text(rest).trim_end()
    }

    /// `evaluate add(1, 2)`
    fn numbered(&self) -> Result<Vec<Expansion>, Fault> {
        let mut operands = Vec::new();
        for child in children(&self.shorthand.pattern) {
            self.find_operands(child, &mut operands);
        }
        let mut turns: Vec<usize> = operands.iter().map(|operand| operand.turn).collect();
        turns.sort_unstable();
        if turns.is_empty() || !turns.iter().copied().eq(1..=turns.len()) {
            return self.fault(
                "`evaluate` numbers its operands 1, 2 and so on, as in `evaluate add(1, 2)`",
            );
        }
        if self.shorthand.backwards {
            return self.fault("`backwards` is for a run; here the numerals give the order");
        }
        turns.into_iter().map(|turn| self.turn(turn, &operands)).collect()
    }

    fn find_operands(&self, term: &Term, operands: &mut Vec<Operand<'a>>) {
        let peeled = term.peel();
        if let Form::Number(digits) = &peeled.core.it {
            let start = peeled.control.map(|(word, _)| self.model.text(word.span.to(term.span)));
            operands.push(Operand { span: term.span, turn: digits.parse().unwrap_or(0), start });
        }
        children(term).into_iter().for_each(|child| self.find_operands(child, operands));
    }

    /// The production that starts one operand, and keeps the result of the one before.
    fn turn(&self, turn: usize, operands: &[Operand]) -> Result<Expansion, Fault> {
        let value = self.unused("v");
        let side = |previous: &str, starts: bool| {
            self.fill(operands.iter().map(|operand| {
                let part = if operand.turn + 1 == turn {
                    format!("_ {previous} {value}")
                } else if operand.turn == turn && starts {
                    format!("_ {}", operand.start.unwrap_or(&self.words.start.it))
                } else {
                    "_".to_string()
                };
                (operand.span, part)
            }))
        };
        let mut left = side(&self.words.result.it, false);
        if turn == 1 {
            left = format!("{left} {}", self.tree_and_trigger().1);
        }
        self.expansion(&turn.to_string(), (left, side(&self.words.kept.it, true)), self.clauses())
    }

    /// `evaluate block(..) => END`, or `evaluate tuple(vs..) => VAL tuple(vs..)`
    fn run(&self, right: &str) -> Result<Vec<Expansion>, Fault> {
        let mut runs = Vec::new();
        find_runs(&self.shorthand.pattern, &mut runs);
        let [run] = runs[..] else {
            return self.fault(
                "`evaluate` with `=>` needs one run in round brackets, as in `evaluate block(..) => END`",
            );
        };
        let steps = match &run.it {
            Form::Ident(values) => self.gathering(values),
            _ => self.sequence()?,
        };
        let place = self.with_dots(run);
        let tree = |children: &[&str]| {
            let mut children = children.to_vec();
            if self.shorthand.backwards {
                children.reverse();
            }
            self.fill([(place, children.join(", "))])
        };
        let next = self.unused("next");
        let trigger = self.tree_and_trigger().1;
        let start = format!("{next} {}", self.words.start.it);
        let first = format!("{} {trigger}", tree(&[&next, ".."]));
        let middle = format!("{}{}", tree(&["..", &steps.answer, &next, ".."]), steps.holding);
        let last = format!("{}{}", tree(&["..", &steps.answer]), steps.holding);
        let none = format!("{} {trigger}", self.fill([(self.with_comma(place), String::new())]));
        let finish = |binding: &str| format!("{binding} {}", self.clauses());
        Ok(vec![
            self.expansion("first", (first, format!("{start}{}", steps.hold_none)), "")?,
            self.expansion("next", (middle, format!("{start}{}", steps.hold_more)), "")?,
            self.expansion("last", (last, right.to_string()), &finish(&steps.bind_all))?,
            self.expansion("none", (none, right.to_string()), &finish(&steps.bind_none))?,
        ])
    }

    fn sequence(&self) -> Result<Steps, Fault> {
        let Some(done) = &self.words.done else {
            return self.fault(
                "a run of statements needs their answer declared, as in `evaluation EXEC VAL HELD END`",
            );
        };
        Ok(Steps { answer: format!("_ {}", done.it), ..Steps::default() })
    }

    fn gathering(&self, values: &str) -> Steps {
        let value = self.unused("value");
        let earlier = self.unused("earlier");
        let kept = &self.words.kept.it;
        let all = match self.shorthand.backwards {
            true => format!("[{value}, {earlier}..]"),
            false => format!("[{earlier}.., {value}]"),
        };
        Steps {
            answer: format!("_ {} {value}", self.words.result.it),
            holding: format!(" {kept} {earlier}"),
            hold_none: format!(", {kept} []"),
            hold_more: format!(", {kept} {all}"),
            bind_all: format!("where {values} = {all}"),
            bind_none: format!("where {values} = []"),
        }
    }

    /// The place of a run, whose term stands for its name alone.
    fn with_dots(&self, run: &Term) -> Span {
        let rest = self.model.text(Span { end: self.span.end, ..run.span });
        let length = rest.find("..").map_or(0, |dots| dots + 2);
        Span { end: run.span.start + length as u32, ..run.span }
    }

    /// The place of a child, with the comma after it if it has one.
    fn with_comma(&self, child: Span) -> Span {
        let rest = self.model.text(Span { start: child.end, ..self.span });
        match rest.trim_start().strip_prefix(',') {
            Some(after) => Span { end: child.end + (rest.len() - after.len()) as u32, ..child },
            None => child,
        }
    }
}

/// The pieces of text in which gathering values differs from running statements.
#[derive(Default)]
struct Steps {
    /// A child that has finished.
    answer: String,
    /// What the node bears meanwhile.
    holding: String,
    hold_none: String,
    hold_more: String,
    /// The clauses that give the run's name its values.
    bind_all: String,
    bind_none: String,
}

/// The single children that a pattern writes out.
fn children(term: &Term) -> Vec<&Term> {
    match &term.peel().core.it {
        Form::Apply(_, arguments) => (arguments.iter())
            .filter_map(|argument| if let Arg::One(child) = argument { Some(child) } else { None })
            .collect(),
        Form::Record(_, fields) => (fields.iter())
            .filter_map(|field| if let Field::One(_, child) = field { Some(child) } else { None })
            .collect(),
        _ => Vec::new(),
    }
}

fn find_runs<'t>(term: &'t Term, runs: &mut Vec<&'t Term>) {
    if let Form::Apply(_, arguments) = &term.peel().core.it {
        for argument in arguments {
            if let Arg::Run(run) = argument {
                runs.push(run);
            }
        }
    }
    children(term).into_iter().for_each(|child| find_runs(child, runs));
}
