use crate::assert_refused;

#[test]
fn a_spelling_from_another_language_gets_the_right_one() {
    for (chapter, hint) in [
        (r#"Exp ::= "x""#, "`->`, not `::=`"),
        (r#"Atom = "x""#, "`->`, not `=`"),
        (r#"Atom: "x""#, "`->`, not `:`"),
        (r#"<Atom> -> "x""#, "no angle brackets"),
        ("Exp -> Exp '+' Exp", r#"write `"+"`"#),
        (r#"Exp -> "x" ["y"]"#, "`(…)?`"),
        ("f(a) = 1   if a = 0", "`==`, not `=`"),
        ("f(a, b) = a && b", "`and`"),
        ("f(a, b) = a || b", "`or`"),
        ("f(a) = !a", "`not`"),
        ("f(a, b) = a % b", "`mod(a, b)`"),
        ("f(a, b) = a <> b", "`!=`"),
        ("f([a, ...]) = a", "`..`"),
        ("// a remark", "`--`"),
        ("a/b  num(n) END -> VAL n", "`=>`"),
        ("wrod leaf", "did you mean `word`?"),
    ] {
        assert_refused(chapter, hint);
    }
}

#[test]
fn the_hint_is_the_first_message_although_the_rule_is_used_before_it() {
    assert_refused("Exp -> Atom\nAtom ::= \"x\"", "`->`, not `::=`");
    assert_refused("f(x) = g(x)\ng(x) = x\n  if x && x", "`and`, not `&&`");
}
