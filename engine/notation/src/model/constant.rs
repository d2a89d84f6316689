//! The leaves that a definition writes out.

use coppice_forest::value::Value;
use coppice_forest::word::Word;
use dashu_int::IBig;

/// A leaf in a rule. Unlike a [`Value`], it can be shared between threads.
#[derive(Clone, Debug)]
pub enum Constant {
    /// An integer that fits a machine word.
    Int(i64),
    /// Any other integer.
    Big(IBig),
    /// A real.
    Real(f64),
    /// A text.
    Text(String),
    /// A word with no children.
    Word(Word),
}

impl Constant {
    /// `nil`
    pub const NIL: Constant = Constant::Word(Word::NIL);

    /// `true` or `false`.
    pub fn bool(truth: bool) -> Constant {
        Constant::Word(if truth { Word::TRUE } else { Word::FALSE })
    }

    /// An integer of any size.
    pub fn integer(n: IBig) -> Constant {
        i64::try_from(&n).map_or(Constant::Big(n), Constant::Int)
    }

    /// A text.
    pub fn text(text: &str) -> Constant {
        Constant::Text(text.to_string())
    }

    /// The leaf, for a run.
    #[inline]
    pub fn value(&self) -> Value {
        match self {
            Constant::Int(n) => Value::Int(*n),
            Constant::Big(n) => Value::big(n.clone()),
            Constant::Real(x) => Value::real(*x),
            Constant::Text(text) => Value::text(text),
            Constant::Word(word) => Value::word(*word),
        }
    }
}
