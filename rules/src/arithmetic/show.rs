//! Terms and formulas written as APL.

use super::formula::{Formula, Model};
use super::linear::{Atom, Linear, Meaning};
use crate::syntax::Text;

impl Linear {
    pub(crate) fn text(&self) -> Text {
        if let Some(number) = self.constant() {
            return Text::integers(&[number]);
        }
        let (positive, negative) = self.split();
        match (positive.sum(), negative.sum()) {
            (Some(positive), Some(negative)) => Text::dyadic(positive, "-", negative.enclosed()),
            (None, Some(negative)) => Text::monadic("-", negative.enclosed()),
            (positive, None) => positive.unwrap_or_else(|| Text::integers(&[0])),
        }
    }

    /// The sum of a term's parts, none of which is negative; nothing if it has none.
    fn sum(&self) -> Option<Text> {
        let multiple = |(atom, factor): &(Atom, i64)| match factor {
            1 => atom.text(),
            _ => Text::dyadic(Text::integers(&[*factor]), "×", atom.text()),
        };
        let mut parts: Vec<Text> = self.terms.iter().map(multiple).collect();
        parts.extend((self.offset != 0).then(|| Text::integers(&[self.offset])));
        Text::chain(parts, "+")
    }
}

impl Atom {
    fn text(&self) -> Text {
        match &*self.meaning {
            Meaning::Symbol(name) => Text::name(name),
            Meaning::Minimum(a, b) => Text::dyadic(a.text(), "⌊", b.text()),
            Meaning::Maximum(a, b) => Text::dyadic(a.text(), "⌈", b.text()),
            Meaning::Magnitude(term) => Text::monadic("|", term.text()),
            Meaning::When(test, term) if term.constant() == Some(1) => test.text(),
            Meaning::When(test, term) => Text::dyadic(test.text(), "×", term.text()),
            Meaning::Quotient(term, divisor) => {
                Text::monadic("⌊", Text::dyadic(term.text(), "÷", divisor.text()))
            }
            Meaning::Product(factors) => {
                let factors = factors.iter().map(Atom::text).collect();
                Text::chain(factors, "×").unwrap_or_else(|| Text::integers(&[1]))
            }
            Meaning::Item(name, position) => {
                let subscripts: Vec<_> = position.iter().map(|index| Some(index.text())).collect();
                Text::name(name).indexed(&subscripts)
            }
            Meaning::Alias(_, term) => term.text(),
        }
    }
}

impl Formula {
    pub(crate) fn text(&self) -> Text {
        let relation = |term: &Linear, glyph| {
            let (positive, negative) = term.split();
            Text::dyadic(negative.text(), glyph, positive.text())
        };
        let junction = |parts: &[Formula], glyph| {
            let parts = parts.iter().map(|part| part.text().enclosed()).collect();
            Text::chain(parts, glyph).unwrap_or_else(|| Text::integers(&[1]))
        };
        match self {
            Formula::Constant(truth) => Text::integers(&[i64::from(*truth)]),
            Formula::NotNegative(term) if term.offset == -1 => relation(&(term + 1), "<"),
            Formula::NotNegative(term) => relation(term, "≤"),
            Formula::Zero(term) => relation(&-term, "="),
            Formula::NotZero(term) => relation(&-term, "≠"),
            Formula::All(parts) => junction(parts, "∧"),
            Formula::Any(parts) => junction(parts, "∨"),
        }
    }
}

impl Model {
    /// " at k=1 n=2", or nothing if there are no symbols.
    pub(crate) fn place(&self, symbols: &[Linear]) -> String {
        if symbols.is_empty() {
            return String::new();
        }
        let value = |symbol: &Linear| {
            format!(" {}={}", symbol.text(), Text::integers(&[self.value(symbol)]))
        };
        format!(" at{}", symbols.iter().map(value).collect::<String>())
    }
}
