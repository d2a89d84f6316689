//! The standard form of an expression.

use crate::book::Book;
use crate::fault::Fault;
use crate::proof::{self, Derivation, Notation};
use crate::rewrite::Rewrite;
use crate::search::Search;
use crate::setting::{Question, Setting};
use crate::term::{Style, list};
use serde::Serialize;
use std::fmt;

/// An expression's standard form.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct NormalForm {
    /// In Abrams's notation, with `∆` and `⍙`.
    pub standard: String,
    /// The same as ordinary APL.
    pub apl: String,
    /// Its shape, as APL.
    pub shape: String,
    /// The completeness theorem that has this form: 1, 2 or 3. None has forms that nest.
    pub theorem: Option<u8>,
    /// The steps from the expression to its standard form.
    pub derivation: Derivation,
}

impl fmt::Display for NormalForm {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let form = match self.theorem {
            Some(1) => "a select expression (completeness theorem 1)",
            Some(2) => "reductions of a select expression (completeness theorem 2)",
            Some(_) => "a product in general dyadic form (completeness theorem 3)",
            None => "standard forms nested in one another",
        };
        let NormalForm { derivation, standard, apl, shape, .. } = self;
        write!(
            out,
            "{derivation}\nform      {form}\nstandard  {standard}\n\
             as APL    {apl}\nshape     {shape}\n"
        )
    }
}

impl Setting {
    /// Brings an expression to its standard form.
    pub fn normalize(&self, expression: &str) -> Result<NormalForm, Fault> {
        self.limits.with_stack(|| {
            let question = Question::parse(self, &[("the expression", expression)])?;
            let mut world = question.world(Book::built_in()?);
            let premises = question.premises(&mut world)?;
            let term = question.defined_side(&mut world, &premises, 0)?;
            let rewrites = Rewrite::all(&world);
            let chain = world.exactly(|world| Search::new(world, &rewrites).normalize(&term))?;
            let standard = chain.end();
            let ends = [&term, standard];
            let derivation = world
                .exactly(|world| proof::replay(world, &premises, &chain, ends, Notation::Abrams))?;
            // Some of the rules are proved only up to a rank, so the result is checked on its own.
            if !world.equivalent(&term, standard)? {
                return Err(Fault::Undefined("the rules changed the expression's meaning".into()));
            }
            let text = |style| standard.text(world.origin, style).to_string();
            Ok(NormalForm {
                standard: text(Style::Abrams),
                apl: text(Style::Ordinary),
                shape: list(&standard.shape).to_string(),
                theorem: proof::form(standard),
                derivation,
            })
        })
    }
}
