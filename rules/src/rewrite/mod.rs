//! Rules as rewrites: matching one side against a term, and working out the other.

mod form;
mod matching;
mod ranges;

pub(crate) use form::Form;

use crate::arithmetic::Formula;
use crate::book::{Book, Clause, Range, Rule, Stage};
use crate::fault::{Fault, Result};
use crate::syntax::{Expr, is_letter};
use crate::term::{Data, Scope, Term, Value};
use crate::world::World;
use matching::{Match, as_numbers};

/// A rule in one direction.
pub(crate) struct Rewrite<'b> {
    pub(crate) rule: &'b Rule,
    /// The rule's place in the book.
    pub(crate) number: usize,
    pub(crate) is_backward: bool,
    pub(crate) form: Form<'b>,
    from: &'b Expr,
    to: &'b Expr,
    /// Whether a side computation gives a value to a name in `from`.
    computes_source: bool,
}

/// A rule at work on one term.
pub(crate) struct Application<'b> {
    pub(crate) result: Term,
    pub(crate) scope: Scope<'b>,
}

/// How much of an application is checked.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Care {
    /// Only what can fail for a built-in rule from left to right.
    Quick,
    /// Every range too.
    Thorough,
}

impl<'b> Rewrite<'b> {
    /// Nothing if the side to be matched is not a pattern, or lacks one of the rule's letters.
    pub(crate) fn new(book: &'b Book, number: usize, is_backward: bool) -> Option<Self> {
        let rule = &book.rules[number];
        let from = if is_backward { &rule.right } else { &rule.left };
        let to = if is_backward { &rule.left } else { &rule.right };
        let form = Form::of(rule, from)?;
        let operations = form.operations();
        let has = |letter| operations.iter().any(|operation| operation.functions.contains(letter));
        let names = from.names();
        let computes_source = rule.clauses.iter().any(
            |clause| matches!(clause, Clause::Where(target, _) if names.contains(&target.name())),
        );
        let has_letters = rule.letters.iter().all(has);
        has_letters.then_some(Rewrite {
            rule,
            number,
            is_backward,
            form,
            from,
            to,
            computes_source,
        })
    }

    /// The rewrites that the search uses: a rule with `↔` gives two.
    pub(crate) fn all(world: &World<'b>) -> Vec<Self> {
        let mut rewrites = Vec::new();
        for (number, rule) in world.book.rules.iter().enumerate() {
            if (rule.stage.is_none() && !rule.standardizes) || !world.obeys(rule) {
                continue;
            }
            rewrites.extend(Rewrite::new(world.book, number, false));
            if !rule.is_directed && matches!(rule.stage, Some(Stage::Freely | Stage::Last)) {
                rewrites.extend(Rewrite::new(world.book, number, true));
            }
        }
        rewrites
    }

    /// Whether the rule lets a letter stand for a function.
    pub(crate) fn allows(&self, letter: char, function: char) -> bool {
        let mut ranges = self.rule.functions.iter().filter(|(own, _)| *own == letter);
        ranges.all(|(_, functions)| functions.contains(&function))
    }

    fn care(&self) -> Care {
        let is_plain = self.rule.is_built_in && !self.is_backward;
        if is_plain { Care::Quick } else { Care::Thorough }
    }
}

/// One attempt to use a rewrite.
struct Attempt<'a, 'b> {
    world: &'a mut World<'b>,
    rewrite: &'a Rewrite<'b>,
    term: &'a Term,
    care: Care,
    is_loose: bool,
    found: Vec<Application<'b>>,
}

impl<'b> World<'b> {
    /// Whether the laws that a rule needs are in force.
    pub(crate) fn obeys(&self, rule: &Rule) -> bool {
        rule.laws == crate::Laws::None || rule.laws == self.laws
    }

    /// What a rewrite makes of a term at its root, for each way in which it applies.
    pub(crate) fn rewritten(&mut self, rewrite: &Rewrite<'b>, term: &Term) -> Result<Vec<Term>> {
        let found = self.applications(rewrite, term, None, rewrite.care())?;
        Ok(found.into_iter().map(|application| application.result).collect())
    }

    /// The use of a rewrite that leads from one term to another, with everything checked. The
    /// second term gives values to the variables that only the other side has.
    pub(crate) fn application(
        &mut self,
        rewrite: &Rewrite<'b>,
        from: &Term,
        to: &Term,
    ) -> Result<Option<Application<'b>>> {
        let target = (rewrite.rule.stage == Some(Stage::Between)).then_some(to);
        let found = self.applications(rewrite, from, target, Care::Thorough)?;
        Ok(found.into_iter().find(|application| application.result == *to))
    }

    fn applications(
        &mut self,
        rewrite: &Rewrite<'b>,
        term: &Term,
        target: Option<&Term>,
        care: Care,
    ) -> Result<Vec<Application<'b>>> {
        let rule = rewrite.rule;
        let mut matched = Match {
            origin: self.origin,
            supplies_transposes: rule.standardizes && rule.stage.is_none(),
            ..Match::default()
        };
        let is_match = matched.term(&rewrite.form, term)
            && target.is_none_or(|target| {
                Form::of(rule, rewrite.to).is_some_and(|form| matched.term(&form, target))
            });
        let is_allowed = |letter: &char| rewrite.allows(*letter, matched.scope.function(*letter));
        if !is_match || !rule.letters.iter().filter(|f| is_letter(**f)).all(is_allowed) {
            return Ok(Vec::new());
        }
        let is_loose = matched.is_loose || rewrite.computes_source;
        let mut attempt = Attempt { world: self, rewrite, term, care, is_loose, found: Vec::new() };
        unless_limit(attempt.start(matched))?;
        Ok(attempt.found)
    }
}

/// A side computation that has no value only means that the rule does not apply.
fn unless_limit(result: Result<()>) -> Result<()> {
    match result {
        Err(Fault::Undefined(_) | Fault::Outside(_) | Fault::Malformed(_)) => Ok(()),
        other => other,
    }
}

impl<'b> Attempt<'_, 'b> {
    fn start(&mut self, matched: Match<'b>) -> Result<()> {
        let mut scope = matched.scope;
        let clauses = &self.rewrite.rule.clauses;
        // An equation may need a name that a later one gives.
        for (expr, value) in matched.equations.iter().chain(&matched.equations) {
            self.world.solve(expr, value.clone(), &mut scope)?;
        }
        let mut operands = Vec::new();
        for clause in clauses.iter().rev() {
            let Clause::For(name, range) = clause else { continue };
            let Some(value) = scope.find(name) else { continue };
            match range {
                Range::Shaped(sizes) | Range::Several(_, sizes) => {
                    let shape = Value::Data(Data::vector(value.shape()));
                    self.world.solve(sizes, shape, &mut scope)?;
                }
                Range::Operand if value.rank() > 0 => operands.push(value.shape()),
                _ => {}
            }
        }
        let conform = operands.windows(2).map(|pair| Formula::all_equal(&pair[0], &pair[1]));
        if self.world.math.entails(&Formula::all(conform))? {
            self.follow(clauses, scope)?;
        }
        Ok(())
    }

    fn follow(&mut self, clauses: &'b [Clause], mut scope: Scope<'b>) -> Result<()> {
        for (place, clause) in clauses.iter().enumerate() {
            let holds = match clause {
                Clause::For(name, range) if !scope.has(name) => {
                    return self.try_each(name, range, &clauses[place + 1..], &scope);
                }
                Clause::For(name, range) => self.admits(name, range, &mut scope)?,
                Clause::If(test) => {
                    self.defined(|world| world.follows(test, &scope))? == Some(true)
                }
                Clause::Where(target, value) => {
                    self.defined(|world| world.assign(target, value, &mut scope))?.is_some()
                }
                _ => true,
            };
            if !holds {
                return Ok(());
            }
        }
        self.finish(scope)
    }

    fn try_each(
        &mut self,
        name: &'b str,
        range: &Range,
        rest: &'b [Clause],
        scope: &Scope<'b>,
    ) -> Result<()> {
        for candidate in self.world.candidates(range, scope)? {
            let mut scope = scope.clone();
            scope.set(name, Value::Data(candidate));
            unless_limit(self.follow(rest, scope))?;
        }
        Ok(())
    }

    fn admits(&mut self, name: &'b str, range: &Range, scope: &mut Scope<'b>) -> Result<bool> {
        let is_thorough = self.care == Care::Thorough || matches!(range, Range::Merge(_));
        let Some(value) = self.world.admitted(scope.get(name)?, range, scope, is_thorough)? else {
            return Ok(false);
        };
        if !range.is_of_arrays() {
            scope.set(name, value);
        }
        Ok(true)
    }

    /// The result of `work`, unless what it evaluates may be undefined.
    fn defined<T>(&mut self, work: impl FnOnce(&mut World<'b>) -> Result<T>) -> Result<Option<T>> {
        let (result, needs) = self.world.checking(work)?;
        for need in needs {
            if !self.world.math.entails(&need.condition)? {
                return Ok(None);
            }
        }
        Ok(Some(result))
    }

    fn finish(&mut self, scope: Scope<'b>) -> Result<()> {
        let Rewrite { rule, from, to, .. } = *self.rewrite;
        // A user's variable may be a scalar where the term has a vector of one.
        let is_compared = self.is_loose || !rule.is_built_in;
        if is_compared && self.world.term(from, &scope)? != *self.term {
            return Ok(());
        }
        let mut folding = scope.clone();
        for name in to.names() {
            if let (Value::Array(term), Some(Stage::Freely | Stage::Inward)) =
                (scope.get(name)?, rule.stage.filter(|_| !rule.standardizes))
            {
                folding.set(name, as_numbers(term));
            }
        }
        if let Some(result) = self.defined(|world| world.term(to, &folding))? {
            self.found.push(Application { result, scope });
        }
        Ok(())
    }
}
