//! A claim as an SMT-LIB 2 script. Each operator's index map is a definition of its own, so the
//! other solver composes them, and nothing has cancelled beforehand.

use super::difference::{Items, Lemma};
use crate::Laws;
use crate::arithmetic::{Atom, Formula, Linear, Meaning, atoms_in, smt_call, smt_symbol};
use crate::fault::Result;
use crate::term::{Element, Fold, Term};
use crate::world::{Everywhere, World};
use dashu_base::Abs;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// What the scalar functions mean on real numbers.
const REALS: &str = include_str!("../../data/reals.smt2");

/// How long a solver may try where it may never end, in milliseconds.
const PATIENCE: u32 = 2000;

/// Each scalar function, with its monadic and its dyadic name.
const NAMES: [(char, &str, &str); 22] = [
    ('+', "conjugate", "plus"),
    ('-', "negate", "minus"),
    ('×', "signum", "times"),
    ('÷', "reciprocal", "divide"),
    ('⌈', "ceiling", "maximum"),
    ('⌊', "floor", "minimum"),
    ('|', "magnitude", "residue"),
    ('*', "exponential", "power"),
    ('⍟', "natural-logarithm", "logarithm"),
    ('○', "pi-times", "circle"),
    ('!', "factorial", "binomial"),
    ('~', "not", ""),
    ('∧', "", "and"),
    ('∨', "", "or"),
    ('⍲', "", "nand"),
    ('⍱', "", "nor"),
    ('<', "", "less"),
    ('≤', "", "at-most"),
    ('=', "", "equal"),
    ('≥', "", "at-least"),
    ('>', "", "greater"),
    ('≠', "", "unequal"),
];

struct Script<'a, 'b> {
    world: &'a mut World<'b>,
    /// Whether elements are real numbers, or of a sort about which nothing is known.
    is_real: bool,
    /// The integer terms that the script uses.
    terms: Vec<Linear>,
    declarations: BTreeSet<String>,
    /// The given arrays, with their ranks.
    arrays: BTreeMap<String, usize>,
    /// The scalar functions that it uses.
    functions: BTreeSet<String>,
    /// The name of each reduction, and the recursive functions that define them.
    folds: FxHashMap<Element, String>,
    recursions: Vec<String>,
}

impl World<'_> {
    /// A script that is unsatisfiable just when no `undefined` condition can hold, and the two
    /// terms have one shape and equal elements.
    pub(crate) fn smt(&mut self, left: &Term, right: &Term, undefined: &Formula) -> Result<String> {
        self.is_exporting = true;
        let is_real = self.laws_for(left, right)? == Laws::Reals;
        let mut script = Script {
            world: self,
            is_real,
            terms: Vec::new(),
            declarations: BTreeSet::new(),
            arrays: BTreeMap::new(),
            functions: BTreeSet::new(),
            folds: FxHashMap::default(),
            recursions: Vec::new(),
        };
        let assertions = script.assertions(left, right, undefined)?;
        Ok(script.text(&assertions))
    }
}

impl Script<'_, '_> {
    fn assertions(
        &mut self,
        left: &Term,
        right: &Term,
        undefined: &Formula,
    ) -> Result<Vec<String>> {
        let mut assertions = self.world.math.smt_facts(&mut self.terms);
        if self.is_real {
            for every in self.world.assumptions.clone() {
                assertions.push(self.assumption(&every)?);
            }
        }
        let mut ways =
            Vec::from_iter((*undefined != Formula::FALSE).then(|| self.formula(undefined, &[])));
        ways.push(self.unequal(&left.rank().into(), &right.rank().into()));
        if left.rank() == right.rank() {
            ways.extend(left.shape.iter().zip(&right.shape).map(|(a, b)| self.unequal(a, b)));
            let sides = self.world.sides(left, right)?;
            if !self.is_real {
                for lemma in self.world.lemmas(&sides)? {
                    assertions.push(self.lemma(&lemma)?);
                }
            }
            let inside = Formula::inside(&sides.position, self.world.origin, &left.shape);
            let equal = self.equal(&[sides.left, sides.right])?;
            ways.push(format!("(and {} (not {equal}))", self.formula(&inside, &[])));
        }
        if self.functions.iter().any(|name| name.ends_with("mum-identity")) && self.is_real {
            assertions
                .extend(self.arrays.iter().map(|(name, rank)| within_identities(name, *rank)));
        }
        assertions.push(if ways.len() == 1 { ways.remove(0) } else { smt_call("or", &ways) });
        Ok(assertions)
    }

    fn text(&self, assertions: &[String]) -> String {
        let atoms = atoms_in(&self.terms);
        let mut declarations = self.declarations.clone();
        for atom in &atoms {
            if let Meaning::Item(array, position) = atom.meaning() {
                declarations.insert(declaration(
                    &smt_symbol("$", array),
                    "Int",
                    position.len(),
                    "Int",
                ));
            }
        }
        let mut lines = vec!["(set-info :smt-lib-version 2.6)".to_owned()];
        if self.is_real || atoms.iter().any(|atom| !atom.meaning().is_linear()) {
            lines.push(format!("(set-option :timeout {PATIENCE})\n(set-logic ALL)"));
        } else {
            lines.push("(set-logic QF_UFLIA)".into());
        }
        lines.push(match self.is_real {
            true => self.definitions(),
            false => "(declare-sort Number 0)\n(declare-fun to-number (Int) Number)".into(),
        });
        lines.extend(declarations);
        lines.extend(atoms.iter().map(Atom::smt_declaration));
        lines.extend(self.recursions.iter().cloned());
        lines.extend(assertions.iter().map(|assertion| format!("(assert {assertion})")));
        lines.push("(check-sat)\n".into());
        lines.retain(|line| !line.is_empty());
        lines.join("\n")
    }

    /// The paragraphs of `reals.smt2` that define the functions in use. Each starts with their names.
    fn definitions(&self) -> String {
        let is_used = |paragraph: &&str| {
            let heading = paragraph.lines().take(1);
            heading.flat_map(str::split_whitespace).any(|name| self.functions.contains(name))
        };
        let used: Vec<&str> = REALS.split("\n\n").filter(is_used).map(str::trim_end).collect();
        used.join("\n")
    }

    fn sort(&self) -> &'static str {
        if self.is_real { "Real" } else { "Number" }
    }

    fn term(&mut self, term: &Linear, bound: &[Atom]) -> String {
        self.terms.push(term.clone());
        term.smt(bound)
    }

    fn formula(&mut self, formula: &Formula, bound: &[Atom]) -> String {
        self.terms.extend(formula.terms().into_iter().cloned());
        formula.smt(bound)
    }

    fn unequal(&mut self, a: &Linear, b: &Linear) -> String {
        let names = [a, b].map(|term| self.world.math.alias(term));
        smt_call("distinct", &names.map(|name| self.term(&name, &[])))
    }

    fn equal(&mut self, [a, b]: &[Element; 2]) -> Result<String> {
        Ok(smt_call("=", &[self.element(a, &[])?, self.element(b, &[])?]))
    }

    fn assumption(&mut self, every: &Everywhere) -> Result<String> {
        let range = self.formula(&every.range, &every.variables);
        let holds =
            format!("(=> {range} (= 1.0 {}))", self.element(&every.claim, &every.variables)?);
        Ok(match every.variables[..] {
            [] => holds,
            _ => format!("(forall ({}) {holds})", parameters(&every.variables)),
        })
    }

    fn lemma(&mut self, lemma: &Lemma) -> Result<String> {
        let mut parts = vec![self.formula(&lemma.premise, &[])];
        if let Some(Items { range, equal }) = &lemma.items {
            parts.push(smt_call("=>", &[self.formula(range, &[]), self.equal(equal)?]));
        }
        parts.push(self.equal(&lemma.equal)?);
        Ok(smt_call("=>", &parts))
    }

    /// An element, in a place where the `bound` variables are in scope.
    fn element(&mut self, element: &Element, bound: &[Atom]) -> Result<String> {
        coppice_base::deep(|| {
            Ok(match element {
                Element::Cell(array, position) => {
                    let name = smt_symbol("$", array);
                    self.arrays.insert(name.clone(), position.len());
                    self.declarations.insert(declaration(
                        &name,
                        "Int",
                        position.len(),
                        self.sort(),
                    ));
                    let subscripts: Vec<_> = position.iter().map(|i| self.term(i, bound)).collect();
                    smt_call(&name, &subscripts)
                }
                Element::Integer(term) if self.is_real => {
                    format!("(to_real {})", self.term(term, bound))
                }
                Element::Integer(term) => format!("(to-number {})", self.term(term, bound)),
                Element::Number(number) => self.number(number),
                Element::Applied(function, arguments) => {
                    let texts = arguments.iter().map(|argument| self.element(argument, bound));
                    let texts: Vec<_> = texts.collect::<Result<_>>()?;
                    smt_call(&self.function(*function, texts.len()), &texts)
                }
                Element::Choice(choice) => {
                    let test = self.formula(&choice.test, bound);
                    let then = self.element(&choice.then, bound)?;
                    smt_call("ite", &[test, then, self.element(&choice.otherwise, bound)?])
                }
                Element::Fold(fold) if self.is_real => self.recursion(fold, bound)?,
                Element::Fold(_) => self.opaque(element),
            })
        })
    }

    fn number(&mut self, number: &RBig) -> String {
        if !self.is_real {
            return self.opaque(&Element::Number(number.clone()));
        }
        let magnitude = format!("(/ {}.0 {}.0)", number.numerator().abs(), number.denominator());
        if *number < RBig::ZERO { format!("(- {magnitude})") } else { magnitude }
    }

    /// A constant of which only the lemmas say anything.
    fn opaque(&mut self, element: &Element) -> String {
        let stem = if matches!(element, Element::Fold(_)) { "reduction" } else { "constant" };
        let name = format!("{stem}.{}", self.folds.len());
        let name = self.folds.entry(element.clone()).or_insert(name).clone();
        self.declarations.insert(format!("(declare-const {name} Number)"));
        name
    }

    fn function(&mut self, glyph: char, arity: usize) -> String {
        let name = match (NAMES.iter().find(|(known, ..)| *known == glyph), arity) {
            (Some((_, _, dyadic)), 0) => format!("apl.{dyadic}-identity"),
            (Some((_, monadic, _)), 1) => format!("apl.{monadic}"),
            (Some((_, _, dyadic)), _) => format!("apl.{dyadic}"),
            (None, _) => format!("apl.{glyph}{arity}"),
        };
        let is_defined = self.is_real && REALS.split_whitespace().any(|word| word == name);
        if !is_defined {
            self.declarations.insert(declaration(&name, self.sort(), arity, self.sort()));
        }
        self.functions.insert(name.clone());
        name
    }

    /// Defines the reduction of the items from its index on, and calls that for index 0.
    fn recursion(&mut self, fold: &Fold, bound: &[Atom]) -> Result<String> {
        let inner = [bound, std::slice::from_ref(&fold.index)].concat();
        let item = self.element(&fold.item, &inner)?;
        let length = self.term(&fold.length, bound);
        let empty = self.world.applied(fold.function, Vec::new())?;
        let empty = self.element(&empty, bound)?;
        let function = self.function(fold.function, 2);
        let name = format!("reduction.{}", self.recursions.len());
        let index = fold.index.smt_name();
        let from = |start: String| {
            smt_call(&name, &Vec::from_iter(bound.iter().map(Atom::smt_name).chain([start])))
        };
        self.recursions.push(format!(
            "(define-fun-rec {name} ({}) Real\n  (ite (<= {length} {index}) {empty}\n    \
             (let ((item {item}))\n      (ite (= {length} (+ {index} 1)) item ({function} item {})))))",
            parameters(&inner),
            from(format!("(+ {index} 1)"))
        ));
        Ok(from("0".into()))
    }
}

fn declaration(name: &str, argument: &str, arity: usize, result: &str) -> String {
    format!("(declare-fun {name} ({}) {result})", vec![argument; arity].join(" "))
}

fn parameters(variables: &[Atom]) -> String {
    let each: Vec<_> = variables.iter().map(|one| format!("({} Int)", one.smt_name())).collect();
    each.join(" ")
}

/// No element of an array is beyond the identities of `⌈` and `⌊`.
fn within_identities(array: &str, rank: usize) -> String {
    let subscripts: Vec<String> = (0..rank).map(|axis| format!("i{axis}")).collect();
    let bounds =
        format!("(<= apl.maximum-identity {} apl.minimum-identity)", smt_call(array, &subscripts));
    let variables: Vec<String> = subscripts.iter().map(|name| format!("({name} Int)")).collect();
    if rank == 0 { bounds } else { format!("(forall ({}) {bounds})", variables.join(" ")) }
}
