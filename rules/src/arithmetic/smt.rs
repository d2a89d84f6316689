//! Terms and formulas written as SMT-LIB 2.

use super::lemmas::Universal;
use super::{Arithmetic, Atom, Formula, Linear, Meaning};

impl Arithmetic {
    /// The facts, each as an SMT-LIB term. The atoms in them are added to `used`.
    pub(crate) fn smt_facts(&self, used: &mut Vec<Linear>) -> Vec<String> {
        let mut facts = Vec::new();
        for fact in &self.facts {
            used.extend(fact.terms().into_iter().cloned());
            facts.push(fact.smt(&[]));
        }
        for Universal { position, fact } in &self.universals {
            used.extend(fact.terms().into_iter().cloned());
            let variables: Vec<_> =
                position.iter().map(|i| format!("({} Int)", i.smt_name())).collect();
            facts.push(format!("(forall ({}) {})", variables.join(" "), fact.smt(position)));
        }
        facts
    }
}

impl Atom {
    /// The prefixes keep a user's names apart from SMT-LIB's own, such as `div` and `or`.
    pub(crate) fn smt_name(&self) -> String {
        match self.meaning() {
            Meaning::Symbol(name) => smt_symbol("$", name),
            _ => format!("%{}", self.number),
        }
    }

    /// The command that declares or defines it, once its parts are known.
    pub(crate) fn smt_declaration(&self) -> String {
        match self.meaning() {
            Meaning::Symbol(_) => format!("(declare-const {} Int)", self.smt_name()),
            _ => format!("(define-fun {} () Int {})", self.smt_name(), self.smt_body(&[])),
        }
    }

    /// Its name; or its definition, where that depends on a `bound` variable.
    fn smt(&self, bound: &[Atom]) -> String {
        match !bound.is_empty() && Linear::from(self.clone()).mentions(bound) {
            true => self.smt_body(bound),
            false => self.smt_name(),
        }
    }

    fn smt_body(&self, bound: &[Atom]) -> String {
        let parts: Vec<String> = self.meaning.parts().iter().map(|part| part.smt(bound)).collect();
        match (self.meaning(), &parts[..]) {
            (Meaning::Minimum(..), [a, b]) => format!("(ite (<= {a} {b}) {a} {b})"),
            (Meaning::Maximum(..), [a, b]) => format!("(ite (<= {a} {b}) {b} {a})"),
            (Meaning::Magnitude(_), [a]) => format!("(abs {a})"),
            (Meaning::Quotient(..), [a, b]) if self.meaning.is_linear() => format!("(div {a} {b})"),
            (Meaning::Quotient(..), [a, b]) => {
                format!("(ite (< 0 {b}) (div {a} {b}) (ite (= 0 {b}) 0 (div (- {a}) (- {b}))))")
            }
            (Meaning::When(test, _), [.., term]) => format!("(ite {} {term} 0)", test.smt(bound)),
            (Meaning::Product(_), _) => smt_call("*", &parts),
            (Meaning::Item(array, _), _) => smt_call(&smt_symbol("$", array), &parts),
            (Meaning::Alias(..), [term]) => term.clone(),
            _ => self.smt_name(),
        }
    }
}

/// A name as an SMT-LIB symbol, in which only ASCII is plain.
pub(crate) fn smt_symbol(prefix: &str, name: &str) -> String {
    let plain = |next: char| match next.is_ascii_alphanumeric() || "._".contains(next) {
        true => next.to_string(),
        false => format!("!{:x}!", u32::from(next)),
    };
    format!("{prefix}{}", name.chars().map(plain).collect::<String>())
}

/// A function applied to its arguments, of which there may be none.
pub(crate) fn smt_call(function: &str, arguments: &[String]) -> String {
    match arguments {
        [] => function.into(),
        _ => format!("({function} {})", arguments.join(" ")),
    }
}

fn number(value: i64) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

impl Linear {
    /// The term, in a place where the `bound` variables are in scope.
    pub(crate) fn smt(&self, bound: &[Atom]) -> String {
        let multiple = |(atom, factor): &(Atom, i64)| match factor {
            1 => atom.smt(bound),
            _ => format!("(* {} {})", number(*factor), atom.smt(bound)),
        };
        let mut parts: Vec<String> = self.terms.iter().map(multiple).collect();
        parts.extend((self.offset != 0 || parts.is_empty()).then(|| number(self.offset)));
        if parts.len() == 1 { parts.remove(0) } else { smt_call("+", &parts) }
    }
}

impl Formula {
    /// The formula, in a place where the `bound` variables are in scope.
    pub(crate) fn smt(&self, bound: &[Atom]) -> String {
        let relation = |word: &str, linear: &Linear| {
            let (positive, negative) = linear.split();
            smt_call(word, &[negative.smt(bound), positive.smt(bound)])
        };
        let junction = |word: &str, parts: &[Formula]| {
            smt_call(word, &parts.iter().map(|part| part.smt(bound)).collect::<Vec<_>>())
        };
        match self {
            Formula::Constant(truth) => truth.to_string(),
            Formula::NotNegative(linear) => relation("<=", linear),
            Formula::Zero(linear) => relation("=", linear),
            Formula::NotZero(linear) => relation("distinct", linear),
            Formula::All(parts) => junction("and", parts),
            Formula::Any(parts) => junction("or", parts),
        }
    }
}
