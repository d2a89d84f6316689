//! Equality of trees: words, marks and leaves, but not control words or places.

use super::Forest;
use crate::number;
use crate::value::Value;
use coppice_base::deep;
use std::rc::Rc;

impl Forest {
    #[inline]
    pub fn equal(&self, a: &Value, b: &Value) -> bool {
        match (a, b) {
            (Value::Int(a), Value::Int(b)) => a == b,
            (Value::Leaf(a), Value::Leaf(b)) => a.word() == b.word(),
            (Value::Pointer(a), Value::Pointer(b)) => a == b,
            _ => self.equal_otherwise(a, b),
        }
    }

    fn equal_otherwise(&self, a: &Value, b: &Value) -> bool {
        match (a, b) {
            (Value::Char(a), Value::Char(b)) => a == b,
            (Value::Atom(a), Value::Atom(b)) => a == b,
            (Value::Real(_), _) | (_, Value::Real(_)) => {
                number::compare(a, b).is_some_and(|order| order.is_eq())
            }
            (Value::Tree(a), Value::Tree(b)) if Rc::ptr_eq(a, b) => true,
            _ => {
                let (left, right) = (self.children(a), self.children(b));
                self.word(a).is_some_and(|word| self.word(b) == Some(word))
                    && self.marks(a) == self.marks(b)
                    && left.len() == right.len()
                    && deep(|| left.iter().zip(right).all(|(a, b)| self.equal(a, b)))
            }
        }
    }
}
