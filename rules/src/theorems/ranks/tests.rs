use super::{bound, horizon};
use crate::book::Book;

fn measures(rule: &str) -> (Option<usize>, usize) {
    let book = Book::read(&[("test", &format!("version 1\nrule r: {rule}"))], 100).unwrap();
    (bound(&book, &book.rules[0]), horizon(&book, &book.rules[0]))
}

#[test]
fn the_bound_counts_named_axes_takes_and_pairs_of_reads() {
    let cases = [
        ("-M ↔ M\n for M: array", 1),
        ("⌽⊖M ↔ ⊖⌽M\n for M: array", 3),
        ("A↑M ↔ A↑A↑M\n for M: array ⋄ A: integers ⍴⍴M", 4),
        ("M-M ↔ M-M\n for M: array", 6),
        ("⌽M ↔ M\n for M: array\n if 5≤⍴⍴M", 8),
        ("⍉⍉M ↔ M\n for M: array\n if 5=⍴⍴M", 5),
        ("⌽V ↔ V\n for N: length ⋄ V: array shaped N", 0),
    ];
    for (rule, expected) in cases {
        assert_eq!(measures(rule).0, Some(expected), "{rule}");
    }
}

#[test]
fn a_rule_that_tells_unnamed_axes_apart_has_no_bound() {
    let rules = [
        "⍉⍉M ↔ M\n for M: array",
        "⌽[2]M ↔ M\n for M: array",
        "⌽[K]M ↔ ⌽[K+1]M\n for M: array ⋄ K: axis of M",
        "A↓M ↔ (⌽A)↓M\n for M: array ⋄ A: integers ⍴⍴M",
        "A↓M ↔ (A×4>⍴⍴M)↓M\n for M: array ⋄ A: integers ⍴⍴M",
        "A↓M ↔ (A×4>+/A≠0)↓M\n for M: array ⋄ A: integers ⍴⍴M",
        "A↓M ↔ (A⌊⌈/A)↓M\n for M: array ⋄ A: integers ⍴⍴M",
        "A↓M ↔ M\n for M: array ⋄ A: integers ⍴⍴M\n if ∨/A=0",
        "A↓M ↔ M\n for M: array ⋄ A: integers ⍴⍴M\n if ~∧/A=0",
        ",M ↔ ,⌽M\n for M: array",
        "A+B ↔ B+A\n for A: array ⋄ B: array",
        "⌽[K]f⌿M ↔ f⌿⌽[K]M\n for M: array ⋄ K: axis of f⌿M",
        "M[[K] Q] ↔ M[[I] Q]\n for M: array ⋄ K: axis of M ⋄ I: axis of M ⋄ Q: integer",
        "A↓M∘.f N ↔ A↓N∘.f M\n for M: array ⋄ N: array ⋄ A: integers ⍴⍴M∘.f N",
    ];
    for rule in rules {
        assert_eq!(measures(rule).0, None, "{rule}");
    }
}

#[test]
fn the_horizon_is_past_what_the_constants_add_up_to() {
    let rule = "⌽[K]M ↔ ⌽M\n for M: array\n where N ← 2×3 ⋄ K ← (LAST M)⌊IO+N";
    assert_eq!(measures(rule).1, 9);
}
