//! A user's own rules, checked before the search may use them.

use crate::book::{Book, Rule};
use crate::fault::{Fault, Result, fail};
use crate::rewrite::{Form, Rewrite};
use crate::theorems::{Options, Report, Standing, Theorems};
use crate::{Laws, Limits};
use std::fmt;
use std::sync::Arc;

/// The rules that `prove` and `simplify` search with. The default is the built-in ones alone.
#[derive(Clone, Default)]
pub struct Rules {
    book: Option<Arc<Book>>,
    remarks: Vec<String>,
}

impl fmt::Debug for Rules {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Rules").field("remarks", &self.remarks).finish_non_exhaustive()
    }
}

impl Rules {
    /// The built-in rules, and those of some rule files, each given as its name and its text.
    ///
    /// The files' rules are tested and proved first, under these laws. It is a fault if one is
    /// refuted.
    pub fn with_files(
        files: &[(&str, &str)],
        laws: Laws,
        limits: Limits,
    ) -> std::result::Result<Rules, Fault> {
        let options = Options { laws, limits, ..Options::default() };
        let mut remarks = Vec::new();
        for (name, text) in files {
            for report in Theorems::read(name, text, limits)?.check(&options, &|_| ())? {
                remarks.extend(remark(&report)?);
            }
        }
        let book = limits.with_stack(|| Book::with_users_files(files, limits.nesting))?;
        for (number, rule) in book.rules.iter().enumerate().filter(|(_, rule)| !rule.is_built_in) {
            let is_usable = |is_backward: bool| {
                let rewrite = Rewrite::new(&book, number, is_backward);
                rewrite.is_some_and(|rewrite| matches!(rewrite.form, Form::Operation(_)))
            };
            if !is_usable(false) && (rule.is_directed || !is_usable(true)) {
                let Rule { place, name, .. } = rule;
                remarks.push(format!("{place}: the search cannot match the rule {name}"));
            }
        }
        Ok(Rules { book: Some(Arc::new(book)), remarks })
    }

    /// A line for each of the user's rules that is not proved, or that the search cannot use.
    pub fn remarks(&self) -> &[String] {
        &self.remarks
    }

    pub(crate) fn book(&self) -> Result<&Book> {
        self.book.as_deref().map_or_else(|| Book::built_in(), Ok)
    }

    #[cfg(test)]
    pub(crate) fn of_book(book: Book) -> Rules {
        Rules { book: Some(Arc::new(book)), remarks: Vec::new() }
    }
}

fn remark(report: &Report) -> Result<Option<String>> {
    let Report { name, place, statement, .. } = report;
    if let Some(counterexample) = &report.counterexample {
        let counterexample = counterexample.to_string();
        fail!(
            Malformed,
            "{place}: the rule {name} is refuted: {statement}\n{}",
            counterexample.trim_end()
        );
    }
    let why = report.reason.as_deref().unwrap_or("it asks for no proof");
    Ok((report.standing != Standing::Proved)
        .then(|| format!("{place}: the rule {name} is not proved: {why}")))
}
