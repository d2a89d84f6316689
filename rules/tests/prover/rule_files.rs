//! The built-in rule files, and a user's own.

use coppice_rules::{Limits, Options, Report, Standing, Theorems};

fn quick() -> Options {
    let mut options = Options::default();
    options.rank = 1;
    options.length = 1;
    options.samples = 4;
    options.sample_length = 3;
    options
}

fn check(rule: &str) -> Report {
    let theorems = Theorems::read("my.rules", &format!("version 1\n{rule}"), Limits::default());
    theorems.unwrap().check(&quick(), &|_| ()).unwrap().remove(0)
}

/// Whether a rule is one of Abrams's, by its name.
fn is_abrams(name: &str) -> bool {
    name.starts_with(char::is_uppercase) || name.starts_with("beating")
}

fn proved_reports(keep: impl Fn(&str) -> bool) -> Vec<Report> {
    let mut theorems = Theorems::built_in().unwrap();
    theorems.retain(keep);
    let reports = theorems.check(&quick(), &|_| ()).unwrap();
    for report in &reports {
        assert!(
            report.standing == Standing::Proved && report.proved_where.is_empty(),
            "{report:?}"
        );
    }
    reports
}

#[test]
fn abrams_rules_are_proved_and_the_manual_lists_those_that_stop_at_a_rank() {
    let manual = include_str!("../../../docs/rule-files.md");
    let (_, section) = manual.split_once("### Abrams's rules that stop at a rank").unwrap();
    let section = section.split("\n#").next().unwrap();
    let reports = proved_reports(is_abrams);
    assert_eq!(reports.len(), 74);
    for report in reports {
        let is_listed = section.contains(&format!("`{}`", report.name));
        assert_eq!(report.proved.unwrap().every_rank, !is_listed, "{}", report.name);
    }
}

/// `.ci/slow-checks/search` checks them all.
#[test]
fn one_in_eight_of_the_other_rules_is_proved() {
    let theorems = Theorems::built_in().unwrap();
    let some: Vec<&str> = theorems.names().filter(|name| !is_abrams(name)).step_by(8).collect();
    assert_eq!(proved_reports(|name| some.contains(&name)).len(), some.len());
}

#[test]
fn a_rule_that_treats_its_axes_alike_is_proved_for_every_rank() {
    let rules = [
        "⌽[K]A↑M ↔ B↑⌽[K]M\n for M: array ⋄ K: axis of M ⋄ A: integers ⍴⍴M\n where B←A ⋄ B[K]←-A[K]",
        "A↓B↓M ↔ (A+B)↓M\n for M: array ⋄ A: lengths ⍴⍴M ⋄ B: lengths ⍴⍴M",
    ];
    for rule in rules {
        assert_eq!(check(&format!("rule r: {rule}")).summary, "proved for every rank");
    }
}

#[test]
fn a_rule_that_first_fails_at_a_high_rank_is_refuted() {
    let rules = [
        "f/M ↔ f/[K]M\n for M: array\n if 0<⍴⍴M\n where K ← (LAST M)⌊IO+3",
        "A↓M ↔ (A×(⍳⍴⍴M)<IO+2×4)↓M\n for M: array ⋄ A: integers ⍴⍴M",
        "⌽M ↔ ⌽⌽M\n for M: array\n if 6≤⍴⍴M",
        "A↓M ↔ (A×5>+/A≠0)↓M\n for M: array ⋄ A: lengths ⍴⍴M",
    ];
    for rule in rules {
        assert_eq!(check(&format!("rule r: {rule}")).standing, Standing::Refuted, "{rule}");
    }
}

#[test]
fn a_rule_that_fails_where_apl_overtakes_overdrops_or_extends_is_refuted() {
    let rules = [
        "N↑V ↔ (N⌊⍴V)↑V\n for P: length ⋄ V: array shaped ,P ⋄ N: length",
        "⍴A↓M ↔ (⍴M)-|A\n for M: array ⋄ A: integers ⍴⍴M",
        "⍴A f B ↔ ⍴A\n for P: length ⋄ Q: length ⋄ A: array shaped P ⋄ B: array shaped Q",
    ];
    for rule in rules {
        assert_eq!(check(&format!("rule r: {rule}")).standing, Standing::Refuted, "{rule}");
    }
}

#[test]
fn a_proof_that_covers_less_than_its_rule_says_where() {
    let sides = "rule r: ⌽A f B ↔ (⌽A) f ⌽B\n for P: length ⋄ Q: length";
    let report = check(&format!("{sides} ⋄ A: array shaped P ⋄ B: array shaped Q"));
    assert_eq!(report.proved_where, ["`A f B` has operands of one shape"]);
    assert!(report.summary.starts_with("proved where `"), "{report:?}");
    let report = check("rule r: (N+1)>N ↔ 1\n for N: integer");
    assert!(report.summary.contains("⎕CT"), "{report:?}");
}

#[test]
fn a_rule_may_need_laws_and_conditions_on_elements() {
    let rule = "laws reals\nrule r: |A f B ↔ A f B\n for f: one of + × ⋄ A: operand ⋄ B: operand";
    assert_eq!(check(rule).standing, Standing::Refuted);
    assert_eq!(check(&format!("{rule}\n if 0≤A ⋄ 0≤B")).standing, Standing::Proved);
}

#[test]
fn every_erratum_is_refuted() {
    let reports = Theorems::errata().unwrap().check(&Options::default(), &|_| ()).unwrap();
    assert_eq!(reports.len(), 23);
    for report in reports {
        assert!(report.counterexample.is_some(), "{report:?}");
    }
}

#[test]
fn a_rule_that_first_fails_at_length_25_passes_its_tests_and_is_refuted_by_solving() {
    let report = check("rule clamp: (24⌊⍴M)↑M ↔ M\n for M: array");
    assert!(report.tested.exhaustive > 0);
    assert_eq!(report.counterexample.unwrap().right.shape, Some(vec![25]));
}

#[test]
fn a_rule_with_no_instance_fails() {
    let report = check("rule never: ⌽M ↔ M\n for M: array\n if (⍴⍴M)<0");
    assert_eq!(report.standing, Standing::Vacuous);
}

#[test]
fn passing_tests_is_not_a_proof() {
    let cases = [
        ("rule r: A+B ↔ B+A\n for A: array ⋄ B: array shaped ⍴A", "--laws reals"),
        ("rule r: ⍋⍋⍋V ↔ ⍋V\n for N: length ⋄ V: array shaped N", "outside the fragment"),
    ];
    for (rule, why) in cases {
        let report = check(rule);
        assert!(
            report.standing == Standing::Unproved && report.tested.exhaustive > 0,
            "{report:?}"
        );
        assert!(report.reason.as_ref().unwrap().contains(why), "{report:?}");
    }
}

#[test]
fn a_file_may_name_its_own_functions() {
    let rule = "function HALF N ← ⌊(⍬⍴N)÷2\n\
        rule r: ⌽(HALF ⍴V')↑V' ↔ (-HALF ⍴V')↑⌽V'  ⍝ a comment\n for N: length ⋄ V': array shaped N";
    assert_eq!(check(rule).standing, Standing::Proved);
}

#[test]
fn a_faulty_file_is_refused_with_its_line_and_cause() {
    let cases = [
        ("rule r: M ↔ M", "my.rules:1: a rule file starts with `version 1`"),
        ("version 2", "my.rules:1: this release reads version 1, not 2"),
        ("version 1", "my.rules: the file has no rule"),
        ("version 1\nlemma r: 1 ↔ 1", "my.rules:2: expected `rule` or `function`, not `lemma`"),
        ("version 1\nrule r: M", "my.rules:2: expected `rule NAME: LEFT ↔ RIGHT`"),
        ("version 1\nrule r: (M ↔ M", "my.rules:2: in `(M`: column 3: expected `)`"),
        ("version 1\nrule r: M ↔ N\n for M: array", "my.rules:2: `N` has no value here"),
        ("version 1\nrule r: M ↔ M\n\n for M: matrix", "my.rules:4: `matrix` is not a range"),
        ("version 1\nrule r: 1 ↔ 1\n for K: axis of M", "my.rules:3: `M` has no value here"),
        ("version 1\nrule r: 1 ↔ 1\n for J: integer", "my.rules:3: `J` is reserved"),
        ("version 1\nrule r: 1 ↔ 1\n for K: rank ⋄ K: rank", "my.rules:3: `K` already has a value"),
        ("version 1\nrule r: 1 ↔ 1\n where 1 ← 2", "my.rules:3: the left of `←` is a name"),
        ("version 1\nrule r: 1 ↔ 1\n unless 1", "my.rules:3: expected `for`, `if`, `where`"),
        (
            "version 1\nrule r: 1 ↔ 1\nrule r: 2 ↔ 2",
            "my.rules:3: there is already a rule r, at my.rules:2",
        ),
        ("version 1\nlaws of nature", "my.rules:2: expected `laws reals` or `laws none`"),
        ("version 1\nsearch hard", "my.rules:2: expected `search` and one of first"),
        ("version 1\nrule r: 1 ↔ 1\n for F: one of +", "my.rules:3: expected a letter"),
        ("version 1\nfunction F X ← F X", "my.rules:2: in `F X`"),
    ];
    for (text, message) in cases {
        let fault = Theorems::read("my.rules", text, Limits::default()).err().unwrap();
        assert!(fault.status() == 2 && fault.to_string().starts_with(message), "{text}\n{fault}");
    }
}
