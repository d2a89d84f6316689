use super::{Chain, Link, Notation, Reason, replay};
use crate::book::{self, Book};
use crate::rewrite::Rewrite;
use crate::search::Search;
use crate::setting::Question;
use crate::term::Term;
use crate::{Laws, Rules, Setting, Sizes, Verdict};

fn setting(given: &str, assume: &str) -> Setting {
    let words = |text: &str| text.split_whitespace().map(String::from).collect();
    Setting { given: words(given), assume: words(assume), ..Setting::default() }
}

fn rule(name: &str) -> Reason {
    let rules = &Book::built_in().unwrap().rules;
    Reason::Rule(rules.iter().position(|rule| rule.name == name).unwrap())
}

/// Finds the three steps TR1, TR3 and TR5, lets `damage` change them, and gives the checker's
/// complaint. `damage` gets the `other` expressions as terms.
fn complaint(other: &[&'static str], damage: impl Fn(&mut Chain, &[Term])) -> Option<String> {
    let setting = setting("V[n]", "0≤k k≤n");
    let texts = ["⌽k↑V"].iter().chain(other).map(|text| ("a side", *text));
    let question = Question::parse(&setting, &texts.collect::<Vec<_>>()).unwrap();
    let mut world = question.world(Book::built_in().unwrap());
    let premises = question.premises(&mut world).unwrap();
    let side = |place| question.side(&mut world, &premises, place).unwrap().0;
    let terms: Vec<Term> = (0..=other.len()).map(side).collect();
    let rewrites = Rewrite::all(&world);
    let mut chain = Search::new(&mut world, &rewrites).normalize(&terms[0]).unwrap();
    let end = chain.end().clone();
    damage(&mut chain, &terms[1..]);
    let replayed = replay(&mut world, &premises, &chain, [&terms[0], &end], Notation::Plain(None));
    replayed.err().map(|fault| fault.to_string())
}

#[track_caller]
fn assert_refused(why: &str, other: &[&'static str], damage: impl Fn(&mut Chain, &[Term])) {
    let complaint = complaint(other, damage).expect("the checker passed a damaged proof");
    assert!(complaint.contains(why), "{complaint}");
}

#[test]
fn the_checker_passes_a_proof_as_it_was_found() {
    assert_eq!(complaint(&[], |chain, _| assert_eq!(chain.links.len(), 3)), None);
}

#[test]
fn the_checker_refuses_a_proof_that_lacks_any_one_step() {
    for place in 0..3 {
        assert_refused("the checker refused", &[], |chain, _| drop(chain.links.remove(place)));
    }
}

#[test]
fn the_checker_refuses_a_step_with_the_wrong_rule_direction_or_place() {
    assert_refused("does not match", &[], |chain, _| chain.links[0].reason = rule("TR2"));
    assert_refused("no such rule", &[], |chain, _| chain.links[0].reason = rule("commute"));
    assert_refused("does not match", &[], |chain, _| chain.links[0].is_backward = true);
    assert_refused("more than one place", &[], |chain, _| chain.links[1].path = vec![0]);
}

#[test]
fn the_checker_redoes_side_computations() {
    assert_refused("another result", &["(1 3⍴k,1,0)∆V"], |chain, other| {
        chain.links[2].term = other[0].clone();
    });
}

#[test]
fn the_checker_refuses_a_line_that_may_be_undefined() {
    assert_refused("needs intervals within bounds", &["(1 3⍴k,2,1)∆V"], |chain, other| {
        chain.links[2].term = other[0].clone();
    });
}

#[test]
fn the_checker_decides_a_step_of_arithmetic_again() {
    assert_refused("the two parts differ", &["k↑V"], |chain, other| {
        let term = other[0].clone();
        chain.links[2] = Link { reason: Reason::Decision, is_backward: false, path: vec![], term };
    });
}

/// The built-in rules, with each line changed.
fn damaged(change: impl Fn(&str) -> String) -> Rules {
    let changed = |text: &str| text.lines().map(|line| change(line) + "\n").collect::<String>();
    let texts = book::THEOREMS.map(|(name, text)| (name, changed(text)));
    let files: Vec<_> = texts.iter().map(|(name, text)| (*name, text.as_str())).collect();
    Rules::of_book(Book::as_built_in(&files).unwrap())
}

/// Damage to every condition, and to many right sides.
fn all_damage() -> [Rules; 4] {
    let on_the_right = |line: &str, from: &str, to: &str| match line.split_once('⇒') {
        Some((left, right)) => format!("{left}⇒{}", right.replace(from, to)),
        None => line.into(),
    };
    let is_condition = |line: &str| line.starts_with("  if ") && !line.contains("⍴⍴");
    [
        damaged(|line| if is_condition(line) { String::new() } else { line.into() }),
        damaged(|line| on_the_right(line, "F∆", "")),
        damaged(|line| on_the_right(line, "+", "⌈")),
        damaged(|line| line.replace("F.dir ← K=⍳⍴⍴M", "F.dir ← 0")),
    ]
}

#[test]
fn damaged_rules_prove_no_false_claim() {
    // No run refutes the last two, so the search by rules has its turn.
    let claims = [("⌽V", "V"), ("⌽-V", "-V"), ("+/⌽V", "+/V"), ("+/V+⌽W", "+/V+W")];
    for rules in all_damage() {
        let setting = Setting { rules, ..setting("V[n] W[n]", "") };
        for (left, right) in claims {
            let verdict = setting.prove(left, right);
            assert!(!matches!(verdict, Ok(Verdict::Proved { .. })), "{left}: {verdict:?}");
        }
    }
}

#[test]
fn damaged_rules_give_no_wrong_simplification() {
    let sound = Setting { laws: Laws::Reals, ..setting("V[n] W[n]", "3≤n") };
    for rules in all_damage() {
        let mut setting = Setting { rules, ..sound.clone() };
        setting.limits.steps = 3_000_000;
        for expression in ["⌽V-W", "3↑⌽V,W", "(|V)⌈W", "+/V+2"] {
            let Ok(answer) = setting.simplify(expression, &Sizes::default()) else { continue };
            let verdict = sound.prove(expression, &answer.apl).unwrap();
            assert!(matches!(verdict, Verdict::Proved { .. }), "{expression} gave {}", answer.apl);
        }
    }
}
