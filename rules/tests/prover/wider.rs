//! Claims beyond Abrams's selections: tables of them, and random variants that are held to brute
//! force. `PROPTEST_CASES` lengthens the run, and `PROPTEST_RNG_SEED` says where it starts.

use crate::exact::{Array, Error, Workspace};
use coppice_rules::{Counterexample, Fault, Laws, Setting, Verdict};
use dashu_ratio::RBig;
use fastrand::Rng;

const WIDER: &str = include_str!("wider.txt");
const REWRITES: &str = include_str!("rewrites.txt");

#[derive(Clone)]
struct Claim {
    setting: Setting,
    left: String,
    right: String,
    verdict: String,
}

impl std::fmt::Display for Claim {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Setting { given, assume, origin, laws, .. } = &self.setting;
        write!(out, "{laws:?}, origin {origin} | {} | {}", given.join(" "), assume.join(" ⋄ "))?;
        write!(out, " | {} | {}", self.left, self.right)
    }
}

fn claims(table: &str) -> Vec<Claim> {
    let claim = |line: &str| {
        let cells: Vec<&str> = line.split(" | ").map(str::trim).collect();
        let mut setting = crate::setting(cells[1], "");
        setting.assume =
            cells[2].split(" ⋄ ").filter(|one| !one.is_empty()).map(String::from).collect();
        setting.origin = u8::from(!cells[0].contains("origin 0"));
        setting.laws = if cells[0].contains("reals") { Laws::Reals } else { Laws::None };
        let verdict = cells[0].split(',').next().unwrap().into();
        Claim { setting, left: cells[3].into(), right: cells[4].into(), verdict }
    };
    table.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(claim).collect()
}

fn number_from(variable: &str) -> Option<u64> {
    std::env::var(variable).ok().map(|text| text.parse().unwrap())
}

#[track_caller]
fn assert_verdicts(claims: impl IntoIterator<Item = Claim>) {
    for claim in claims {
        let answer =
            claim.setting.prove(&claim.left, &claim.right).map(|verdict| verdict.to_string());
        assert!(
            answer.as_ref().is_ok_and(|text| text.starts_with(&claim.verdict)),
            "{claim}\n{answer:?}"
        );
    }
}

#[test]
fn claims_of_each_kind_get_their_verdicts() {
    assert_verdicts(claims(WIDER));
}

#[test]
fn the_rewrites_of_compilers_are_proved() {
    let one_in = if number_from("PROPTEST_CASES").is_some() { 1 } else { 8 };
    assert_verdicts(claims(REWRITES).into_iter().step_by(one_in));
}

/// Each keeps the shape of the array that `#` stands for.
const OPERANDS: &str =
    "(⌽#) (⊖#) (-#) (#×#) (0⌈#) (+\\#) (1⌽#) (#-⌽#) (#+1) ((⍴#)⍴⌽,#) ((⍴#)↑(-1+⍴#)↑#)";
const CONTEXTS: &str = "⌽ ⍉ +/ -/ ⌈/ ⌊⌿ ×/ , 0⌈ | +\\ 2⌽ 2↑, 1+ 0< ⌊ 1, +/, 3|";

/// A near miss puts one of a family in the place of another. `_` stands for nothing.
const FAMILIES: [&str; 12] =
    ["+-×", "⌈⌊+", "<≤=≥>≠", "∧∨≠", "↑↓", "⌽⊖⍉_", "/⌿", "/\\", "×÷", "-|~_", "012", "2345"];

fn pick<'a>(random: &mut Rng, list: &'a str) -> &'a str {
    random.choice(Vec::from_iter(list.split(' '))).unwrap()
}

impl Claim {
    fn arrays(&self) -> impl Iterator<Item = (&str, Vec<&str>)> {
        self.setting.given.iter().map(|given| {
            let mut parts = given.split(['[', ';', ']']).filter(|part| !part.is_empty());
            (parts.next().unwrap(), parts.collect())
        })
    }

    /// Another claim that is true if this one is.
    fn vary(&mut self, random: &mut Rng) {
        let is_free = |name: &&str| {
            !self.setting.assume.iter().any(|one| one.contains(name)) && !"IO".contains(name)
        };
        let free: Vec<&str> = self
            .arrays()
            .filter(|(_, shape)| !shape.is_empty())
            .map(|(name, _)| name)
            .filter(is_free)
            .collect();
        if let Some(name) = random.choice(free).filter(|_| random.bool()).map(String::from) {
            let operand = pick(random, OPERANDS).replace('#', &name);
            self.left = self.left.replace(&name, &operand);
            self.right = self.right.replace(&name, &operand);
        }
        if random.bool() {
            let context = pick(random, CONTEXTS);
            self.left = format!("{context}({})", self.left);
            self.right = format!("{context}({})", self.right);
        }
        if random.u8(..8) == 0 {
            self.setting.laws = if random.bool() { Laws::Reals } else { Laws::None };
        }
    }

    /// Changes one symbol of a side or of an assumption, or drops an assumption.
    fn miss(&mut self, random: &mut Rng) {
        let names: String =
            self.setting.given.concat().chars().filter(char::is_ascii_alphabetic).collect();
        let assumptions = &mut self.setting.assume;
        let text = match random.usize(..4 + assumptions.len().min(2)) {
            0 | 1 => &mut self.left,
            2 | 3 => &mut self.right,
            4 => return drop(assumptions.remove(random.usize(..assumptions.len()))),
            _ => random.choice(assumptions).unwrap(),
        };
        let mut symbols: Vec<char> = text.chars().collect();
        for _ in 0..50 {
            let place = random.usize(..symbols.len());
            let old = symbols[place];
            let families =
                FAMILIES.into_iter().chain([names.as_str()]).filter(|family| family.contains(old));
            let others = families
                .flat_map(str::chars)
                .filter(|new| *new != old && new.is_uppercase() == old.is_uppercase());
            if let Some(new) = random.choice(Vec::from_iter(others)) {
                symbols[place] = new;
                break;
            }
        }
        *text = symbols.into_iter().filter(|symbol| *symbol != '_').collect();
    }

    fn is_met(&self, workspace: &Workspace, is_wanted: impl Fn(&str) -> bool) -> bool {
        let holds = |one: &String| {
            workspace.evaluate(one).is_ok_and(|all| all.items.iter().all(RBig::is_one))
        };
        self.setting.assume.iter().filter(|one| is_wanted(one)).all(holds)
    }

    /// Small values that meet the assumptions, if some draws find any.
    fn sample(&self, random: &mut Rng) -> Option<Workspace> {
        let mut workspace =
            Workspace { origin: self.setting.origin.into(), ..Workspace::default() };
        let all = [
            self.setting.given.concat(),
            self.setting.assume.concat(),
            self.left.clone(),
            self.right.clone(),
        ]
        .concat();
        let is_on_integers = |text: &str| !text.contains(char::is_uppercase);
        (0..60).find(|_| {
            for name in all.chars().filter(char::is_ascii_lowercase) {
                let value =
                    [random.i64(0..4), random.i64(1..4), random.i64(-3..8)][random.usize(..3)];
                workspace.values.insert(name.into(), Array::scalar(value));
            }
            self.is_met(&workspace, is_on_integers) && self.shapes(&workspace).is_some()
        })?;
        let shapes = self.shapes(&workspace)?;
        (0..30).find(|_| {
            for ((name, _), shape) in self.arrays().zip(&shapes) {
                let ranges = [
                    (0, 2, 1),
                    (1, 3, 1),
                    (0, 9, 2),
                    (1, 20, 3),
                    (-3, 4, 1),
                    (-20, 20, 4),
                    (-9, 0, 1),
                ];
                let (least, end, parts) = random.choice(ranges).unwrap();
                let item = |_| Ok(RBig::from(random.i64(least..end)) / RBig::from(parts));
                workspace
                    .values
                    .extend(Array::made(shape.clone(), item).map(|array| (name.into(), array)));
            }
            self.is_met(&workspace, |text| !is_on_integers(text))
        })?;
        Some(workspace)
    }

    fn shapes(&self, workspace: &Workspace) -> Option<Vec<Vec<usize>>> {
        let length =
            |text: &&str| usize::try_from(workspace.evaluate(text).ok()?.items[0].numerator()).ok();
        let is_small = |shape: &Vec<usize>| shape.iter().product::<usize>() <= 400;
        self.arrays()
            .map(|(_, shape)| shape.iter().map(length).collect::<Option<_>>().filter(is_small))
            .collect()
    }

    fn sides(&self, workspace: &Workspace) -> [Result<Array, Error>; 2] {
        [&self.left, &self.right].map(|side| workspace.evaluate(side))
    }

    #[track_caller]
    fn assert_true(&self, random: &mut Rng) {
        for workspace in (0..25).filter_map(|_| self.sample(random)) {
            match self.sides(&workspace) {
                [Err(Error::Domain), _] | [_, Err(Error::Domain)] => {}
                [left, right] => {
                    assert!(left.is_ok() && left == right, "wrongly proved: {self}\n{workspace:?}")
                }
            }
        }
    }

    #[track_caller]
    fn assert_false(&self, counterexample: &Counterexample) {
        let mut workspace =
            Workspace { origin: self.setting.origin.into(), ..Workspace::default() };
        for binding in &counterexample.bindings[1..] {
            let Ok(value) = workspace.evaluate(&binding.value) else { return };
            workspace.values.insert(binding.name.clone(), value);
        }
        let [left, right] = self.sides(&workspace);
        let is_beyond = [&left, &right].contains(&&Err(Error::Domain));
        let is_real =
            self.is_met(&workspace, |_| true) && left.is_ok() && right.is_ok() && left != right;
        assert!(is_beyond || is_real, "wrongly refuted: {self}\n{counterexample}");
    }
}

/// A variant of a true claim that has values somewhere. For an odd seed it is a near miss.
fn variant(true_claims: &[Claim], seed: u64, random: &mut Rng) -> Claim {
    loop {
        let mut claim = random.choice(true_claims).unwrap().clone();
        if seed % 2 == 1 {
            claim.miss(random);
        }
        claim.vary(random);
        let samples: Vec<_> =
            (0..4).filter_map(|_| claim.sample(random)).map(|one| claim.sides(&one)).collect();
        let is_misshapen = samples.iter().flatten().any(|side| *side == Err(Error::Shape));
        // One in eight may be out of bounds, which the prover has to notice.
        if samples.iter().any(|sides| sides.iter().all(Result::is_ok))
            && (!is_misshapen || seed % 16 == 1)
        {
            return claim;
        }
    }
}

#[test]
fn brute_force_on_exact_numbers_contradicts_no_verdict() {
    let mut true_claims = [claims(WIDER), claims(REWRITES)].concat();
    true_claims.retain(|claim| claim.verdict == "proved");
    let cases = number_from("PROPTEST_CASES").unwrap_or(40);
    let first = number_from("PROPTEST_RNG_SEED").unwrap_or(0);
    let mut tally = std::collections::BTreeMap::<&str, u64>::new();
    for seed in first..first + cases {
        let mut random = Rng::with_seed(seed);
        let mut claim = variant(&true_claims, seed, &mut random);
        claim.setting.limits.steps /= 10;
        let outcome = match claim.setting.prove(&claim.left, &claim.right) {
            Ok(Verdict::Proved { .. }) => {
                claim.assert_true(&mut random);
                "proved"
            }
            Ok(Verdict::Refuted { counterexample }) => {
                claim.assert_false(&counterexample);
                "refuted"
            }
            Ok(unknown) => {
                println!("{seed}: {claim}\n  {unknown}");
                "unknown"
            }
            Err(Fault::Malformed(_)) => "malformed",
            Err(Fault::Limit(_)) => "stopped at a limit",
            Err(fault) => panic!("{claim}\n{fault}"),
        };
        *tally.entry(outcome).or_default() += 1;
    }
    println!("{tally:?}");
    assert!(tally["proved"] > cases / 3 && tally["refuted"] > cases / 5);
}
