//! The e-graph as Graphviz. A class is a table with a row for each of its e-nodes.

use super::extraction::Choices;
use super::{Decision, Effort, LATE, Search, graph};
use crate::dot;
use crate::fault::Result;
use crate::plain::{Cost, Values, Writer};
use crate::term::{Term, list};
use egg::Id;
use graphviz_rust::dot_structures::Stmt;
use std::collections::VecDeque;

/// Saturates the graph of a claim, which the search for a derivation leaves as soon as it can.
const AFTERWARD: Effort = Effort { iterations: 8, nodes: 500, steps: 500_000 };
/// A picture with more than these is not read. The marked terms are drawn whole in any case.
const MOST_CLASSES: usize = 16;
const MOST_ROWS: usize = 6;

/// A term to pick out, and how.
struct Mark<'t> {
    title: &'static str,
    term: &'t Term,
    fill: &'static str,
    line: &'static str,
}

const GREY: &str = "#bbbbbb";
const FIRST: [&str; 2] = ["#dbe9f9", "#2563ab"];
const SECOND: [&str; 2] = ["#fde3b8", "#c2610a"];

impl<'t> Mark<'t> {
    fn new(title: &'static str, term: &'t Term, [fill, line]: [&'static str; 2]) -> Self {
        Mark { title, term, fill, line }
    }
}

/// One e-node, or several that are written alike.
struct Row {
    /// With `⍺` and `⍵` for the operands.
    label: String,
    operands: Vec<Id>,
    /// Which of the marked terms have it.
    marks: Vec<usize>,
    cost: Cost,
}

impl Search<'_, '_> {
    /// The graph of a claim, with its two sides marked.
    pub(crate) fn draw_claim(self, left: &Term, right: &Term, values: &Values) -> Result<String> {
        let search = self.join(left, right, Decision::Allowed)?;
        let marks = [Mark::new("left", left, FIRST), Mark::new("right", right, SECOND)];
        search.saturate(&[left], LATE, AFTERWARD)?.draw(&marks, values)
    }

    /// The graph of an expression, with it and its cheapest equivalent marked.
    pub(crate) fn draw_choice(self, term: &Term, best: &Term, values: &Values) -> Result<String> {
        let search = self.explore(term)?.join(term, best, Decision::Allowed)?;
        search.draw(&[Mark::new("given", term, FIRST), Mark::new("chosen", best, SECOND)], values)
    }

    fn draw(mut self, marks: &[Mark], values: &Values) -> Result<String> {
        let choices = Choices::new(self.graph(), values)?;
        let mut shown: Vec<Id> = Vec::new();
        for part in marks.iter().flat_map(|mark| mark.term.subterms().into_iter().rev()) {
            let class = self.class(part);
            shown.extend((!shown.contains(&class)).then_some(class));
        }
        let mut statements = vec![self.legend(marks, values)?];
        let mut pending = VecDeque::from(shown.clone());
        while let Some(class) = pending.pop_front() {
            let mut rows = self.rows(class, marks, &choices, values)?;
            let total = rows.len();
            let mut kept = 0;
            rows.retain(|row| {
                let mut new: Vec<Id> = row.operands.clone();
                new.retain(|operand| !shown.contains(operand));
                new.dedup();
                let fits =
                    kept < MOST_ROWS && (new.is_empty() || shown.len() + new.len() <= MOST_CLASSES);
                if !fits && row.marks.is_empty() && kept > 0 {
                    return false;
                }
                shown.extend(&new);
                pending.extend(new);
                kept += 1;
                true
            });
            let shape = list(&self.graph().analysis.term(class).shape).to_string();
            statements.extend(table(class, &shape, &rows, total, &shown, marks));
        }
        Ok(dot::digraph("egraph", statements))
    }

    fn class(&mut self, term: &Term) -> Id {
        let id = graph::add(self.graph(), term);
        self.graph().find(id)
    }

    fn legend(&mut self, marks: &[Mark], values: &Values) -> Result<Stmt> {
        let context = &mut self.graph().analysis;
        let mut writer = Writer::faithful(context.world, Some(values), &context.readings);
        let mut rows = String::new();
        for Mark { title, term, fill, .. } in marks {
            let text = dot::escape(&crate::syntax::excerpt(writer.text(term)?));
            rows += &format!(
                r#"<tr><td bgcolor="{fill}">{title}</td><td align="left">{text}</td></tr>"#
            );
        }
        let classes = self.graph().number_of_classes();
        let key = format!("{classes} classes; a row is an e-node, with its least cost");
        rows += &format!(r#"<tr><td colspan="2" align="left">{key}</td></tr>"#);
        Ok(dot::title(&format!(r#"<table border="0">{rows}</table>"#)))
    }

    /// A class's rows: the marked ones, and then the cheapest.
    fn rows(
        &mut self,
        class: Id,
        marks: &[Mark],
        choices: &Choices,
        values: &Values,
    ) -> Result<Vec<Row>> {
        let mut terms: Vec<(Term, Option<usize>)> = Vec::new();
        for (number, mark) in marks.iter().enumerate() {
            let parts = mark.term.subterms().into_iter().filter(|part| self.class(part) == class);
            terms.extend(parts.map(|part| (part.clone(), Some(number))).collect::<Vec<_>>());
        }
        let context = &self.graph().analysis;
        terms.extend(context.members[&class].iter().map(|id| (context.term(*id).clone(), None)));
        let mut rows: Vec<Row> = Vec::new();
        for (term, mark) in terms {
            let operands: Vec<Id> = term.operands.iter().map(|one| self.class(one)).collect();
            let cheapest = operands.iter().map(|one| choices.term(self.graph(), *one));
            let cheapest = cheapest.collect::<Result<_>>()?;
            let context = &mut self.graph().analysis;
            let priced = context.world.build(term.op.clone(), cheapest)?;
            let mut writer = Writer::faithful(context.world, Some(values), &context.readings);
            let label = writer.label(&term)?;
            let cost = writer.cost(&priced)?;
            match rows.iter_mut().find(|row| row.label == label && row.operands == operands) {
                Some(row) => row.marks.extend(mark.filter(|mark| !row.marks.contains(mark))),
                None => rows.push(Row { label, operands, marks: Vec::from_iter(mark), cost }),
            }
        }
        rows.sort_by_key(|row| (row.marks.is_empty(), row.cost));
        Ok(rows)
    }
}

/// A class's table, and an arrow from each row to each class of its operands.
fn table(
    class: Id,
    shape: &str,
    rows: &[Row],
    total: usize,
    shown: &[Id],
    marks: &[Mark],
) -> Vec<Stmt> {
    let number = |class: &Id| 1 + shown.iter().position(|one| one == class).expect("it is shown");
    let name = format!("c{}", number(&class));
    let heading = format!("<b>#{}</b>  shape {}", number(&class), dot::escape(shape));
    let mut html = format!(r##"<tr><td bgcolor="#eeeeee" colspan="2">{heading}</td></tr>"##);
    let mut statements = Vec::new();
    for (place, row) in rows.iter().enumerate() {
        let mut label = row.label.clone();
        for (blank, operand) in ["⍵", "⍺"].iter().zip(row.operands.iter().rev()) {
            label = label.replace(blank, &format!(" #{} ", number(operand)));
        }
        let fills: Vec<_> = row.marks.iter().map(|mark| marks[*mark].fill).collect();
        let fill = if fills.is_empty() { "white".into() } else { fills.join(":") };
        let label = dot::escape(label.trim());
        html += &format!(r#"<tr><td bgcolor="{fill}" align="left">{label}</td>"#);
        html += &format!(r#"<td port="e{place}" bgcolor="{fill}">{}</td></tr>"#, row.cost);
        for operand in &row.operands {
            let style = match row.marks.last() {
                Some(mark) => [("color", marks[*mark].line), ("penwidth", "2")],
                // The marked terms decide the layout, which an arrow that leads back would upset.
                None if number(operand) < number(&class) => {
                    [("color", GREY), ("constraint", "false")]
                }
                None => [("color", GREY), ("weight", "0")],
            };
            let to = format!("c{}", number(operand));
            statements.push(dot::edge(&name, Some(&format!("e{place}")), &to, &style));
        }
    }
    if total > rows.len() {
        html += &format!(r#"<tr><td colspan="2"><i>{} more</i></td></tr>"#, total - rows.len());
    }
    let table = format!(
        r#"<table border="0" cellborder="1" cellspacing="0" cellpadding="4">{html}</table>"#
    );
    statements.insert(0, dot::node(&name, &table));
    statements
}
