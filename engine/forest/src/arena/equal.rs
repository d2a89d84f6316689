//! Equality of trees: words, marks and leaves, but not control words or places.

use super::Forest;
use crate::number;
use crate::value::{Atom, Tree, Value};
use coppice_base::deep;
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// A comparison that has looked at this many children starts to remember what it has found.
const REMEMBER_AFTER: usize = 1 << 12;

/// One comparison. A few shared trees can stand for a tree with more paths than could be walked.
#[derive(Default)]
struct Comparison {
    /// The children, and the words of text, that have been looked at.
    effort: usize,
    /// Pairs of shared trees that have been met. Had one differed, the comparison would be over.
    met: Option<FxHashSet<[*const Tree; 2]>>,
}

impl Comparison {
    fn has_met(&mut self, a: &Rc<Tree>, b: &Rc<Tree>) -> bool {
        let may_recur = Rc::strong_count(a) > 1 || Rc::strong_count(b) > 1;
        self.effort > REMEMBER_AFTER
            && may_recur
            && !self.met.get_or_insert_default().insert([a, b].map(Rc::as_ptr))
    }
}

impl Forest {
    /// Whether two trees are equal. Numbers are equal by value, and pointers if they have one
    /// target.
    #[inline]
    pub fn equal(&self, a: &Value, b: &Value) -> bool {
        self.equal_at_a_cost(a, b, |_| {})
    }

    /// `equal`, which tells `spend` how many operations it took, unless that was just one.
    #[inline]
    pub fn equal_at_a_cost(&self, a: &Value, b: &Value, spend: impl FnOnce(usize)) -> bool {
        at_a_glance(a, b).unwrap_or_else(|| {
            let (is_equal, effort) = self.compare(a, b);
            spend(effort);
            is_equal
        })
    }

    fn compare(&self, a: &Value, b: &Value) -> (bool, usize) {
        let mut comparison = Comparison::default();
        let is_equal = self.equal_within(a, b, &mut comparison);
        (is_equal, comparison.effort)
    }

    fn equal_within(&self, a: &Value, b: &Value, comparison: &mut Comparison) -> bool {
        match (a, b) {
            (Value::Atom(a), Value::Atom(b)) => {
                if let Atom::Text(text) = &**a {
                    comparison.effort += text.len() / 8;
                }
                a == b
            }
            (Value::Real(_), _) | (_, Value::Real(_)) => {
                number::compare(a, b).is_some_and(|order| order.is_eq())
            }
            (Value::Tree(a), Value::Tree(b)) if Rc::ptr_eq(a, b) || comparison.has_met(a, b) => {
                true
            }
            _ => self.have_equal_roots(a, b) && self.have_equal_children(a, b, comparison),
        }
    }

    fn have_equal_roots(&self, a: &Value, b: &Value) -> bool {
        let shape = self.shape(a);
        shape.is_some() && shape == self.shape(b) && self.marks(a) == self.marks(b)
    }

    fn have_equal_children(&self, a: &Value, b: &Value, comparison: &mut Comparison) -> bool {
        let mut pairs = self.children(a).iter().zip(self.children(b));
        comparison.effort += pairs.len();
        let equal =
            |(a, b)| at_a_glance(a, b).unwrap_or_else(|| self.equal_within(a, b, comparison));
        deep(|| pairs.all(equal))
    }
}

/// The answer for two leaves of one small kind.
#[inline]
fn at_a_glance(a: &Value, b: &Value) -> Option<bool> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(a == b),
        (Value::Leaf(a), Value::Leaf(b)) => Some(a.word() == b.word()),
        (Value::Pointer(a), Value::Pointer(b)) => Some(a == b),
        (Value::Char(a), Value::Char(b)) => Some(a == b),
        _ => None,
    }
}
