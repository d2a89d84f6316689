//! The search: cheapest forms, short derivations, and a user's own rules.

use crate::setting;
use coppice_rules::{Derivation, Fault, Laws, Limits, Rules, Setting, Simplified, Sizes, Verdict};

fn simplified(setting: &Setting, expression: &str) -> Simplified {
    setting.simplify(expression, &Sizes::default()).unwrap()
}

#[track_caller]
fn derivation(setting: &Setting, left: &str, right: &str) -> Derivation {
    match setting.prove(left, right) {
        Ok(Verdict::Proved { derivation }) => derivation,
        other => panic!("{left} against {right}: {other:?}"),
    }
}

fn rules_of(derivation: &Derivation) -> Vec<&str> {
    derivation.steps.iter().map(|step| step.rule.as_str()).collect()
}

#[test]
fn each_answer_is_proved_and_as_cheap_as_the_best_known() {
    for line in include_str!("simplify.txt").lines().skip(1) {
        let cells: Vec<&str> = line.split(" | ").map(str::trim).collect();
        let mut setting = setting(cells[1], cells[2]);
        setting.laws = if cells[0] == "reals" { Laws::Reals } else { Laws::None };
        let answer = simplified(&setting, cells[3]);
        assert!(answer.cost <= simplified(&setting, cells[4]).expression_cost, "{line}\n{answer}");
        derivation(&setting, cells[3], &answer.apl);
    }
}

#[test]
fn costs_count_every_primitive_as_it_is_written() {
    let setting = setting("A[m;k] B[k;n] V[n]", "1≤i i≤m 1≤j j≤n");
    let costs = [("⌽j↑⌽V", 106), ("(-j)↑V", 4), ("(A+.×B)[i;j]", 1_010_001), ("(0,j)↓B", 9702)];
    for (expression, cost) in costs {
        assert_eq!(simplified(&setting, expression).expression_cost, cost, "{expression}");
    }
}

#[test]
fn the_sizes_settle_which_form_is_cheapest() {
    let mut setting = setting("A[m;k] B[k;n] C[n;p]", "");
    setting.laws = Laws::Reals;
    let with_two = |name: &str| {
        let mut sizes = Sizes::default();
        sizes.named.push((name.into(), 2));
        setting.simplify("A+.×B+.×C", &sizes).map(|answer| answer.apl)
    };
    assert_eq!(with_two("m").unwrap(), "(A+.×B)+.×C");
    assert_eq!(with_two("p").unwrap(), "A+.×B+.×C");
    assert!(matches!(with_two("q"), Err(Fault::Malformed(_))));
}

#[test]
fn a_simplification_computes_no_new_quotient() {
    let setting = setting("A[n] B[n]", "1≤n");
    assert_eq!(simplified(&setting, "(1↓A)-1↓B").apl, "1↓A-B");
    assert_eq!(simplified(&setting, "(1↓A)÷1↓B").apl, "(1↓A)÷1↓B");
    assert_eq!(simplified(&setting, "(⌽A)÷⌽B").apl, "⌽A÷B");
}

#[test]
fn reversing_a_product_of_eight_matrices_takes_a_step_for_each() {
    let names = ["A", "B", "C", "D", "E", "F", "G", "H"];
    let setting = setting(&names.map(|name| format!("{name}[n;n]")).join(" "), "");
    let product = |first: &str| {
        names[1..].iter().fold(first.to_string(), |left, right| format!("({left})+.×{right}"))
    };
    let derivation = derivation(&setting, &format!("⊖{}", product("A")), &product("⊖A"));
    let rules = rules_of(&derivation);
    assert!(rules.len() == 7 && rules.iter().all(|rule| rule.contains("inner")), "{derivation}");
}

fn with_rules(rules: &str) -> Result<Setting, Fault> {
    let text = format!("version 1\n{rules}");
    let mut setting = setting("V[n] W[n]", "0≤k k≤n");
    setting.rules = Rules::with_files(&[("my.rules", &text)], Laws::None, Limits::default())?;
    Ok(setting)
}

#[test]
fn a_refuted_rule_is_refused() {
    let fault = with_rules("rule r: ⌽M ↔ M\n for M: array").unwrap_err().to_string();
    assert!(fault.starts_with("my.rules:2: the rule r is refuted"), "{fault}");
}

#[test]
fn a_users_rule_matches_selections_however_they_are_written() {
    let rule = "rule r: ⌽N↑⌽-A ⇒ -(-N)↑A\n for P: length ⋄ A: array shaped P ⋄ N: length\n if N≤P";
    let setting = with_rules(rule).unwrap();
    let derivation = derivation(&setting, "⌽k↑⌽-V", "-(-k)↑V");
    assert_eq!(rules_of(&derivation), ["r"]);
    assert!(derivation.decided && setting.rules.remarks().is_empty());
}

#[test]
fn a_result_that_rests_on_an_unproved_rule_says_so() {
    let setting = with_rules("rule twice: ⌊⌊A ⇒ ⌊A\n for A: array").unwrap();
    assert!(setting.rules.remarks()[0].contains("the rule twice is not proved"));
    let verdict = setting.prove("⌽⌊⌊V", "⌊⌽V").unwrap().to_string();
    assert!(verdict.starts_with("proved, assuming the unproved rule twice\n"), "{verdict}");
    let answer = simplified(&setting, "W-⌊⌊V");
    assert_eq!(answer.apl, "W-⌊V");
    assert_eq!(answer.derivation.unproved_rules, ["twice"]);
    assert!(simplified(&setting, "⌽⌽V").derivation.unproved_rules.is_empty());
}
