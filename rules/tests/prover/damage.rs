//! Damages each of Abrams's rules in turn, and sees the theorem checker refute it.

use coppice_rules::{Limits, Options, Standing, Theorems};

const FILES: [&str; 5] = [
    include_str!("../../data/selections.rules"),
    include_str!("../../data/reductions.rules"),
    include_str!("../../data/products.rules"),
    include_str!("../../data/lemmas.rules"),
    include_str!("../../data/beating.rules"),
];

/// A rule, a part of its text, and what replaces that part.
const DAMAGE: &str = r"
    TR1                   | (A<0)                 | (A>0)
    TR2                   | 0⌈A                   | |A
    TR3                   | K=⍳                   | K≤⍳
    TR4                   | ← LEN,ORG,S           | ← LEN,ORG,0
    D14                   | Q×G.fix               | IO×G.fix
    TR5                   | F.dir≠G.dir           | F.dir∨G.dir
    TR6                   | (~G.dir)×F.at         | F.at
    TR7                   | G.at+                 | (IO×G.fix)+
    TR8                   | F[A;]                 | F[⌽A;]
    TR9                   | A-K<A                 | A
    TR9/section           | G[A;]                 | G[⌽A;]
    TR10                  | B[A]                  | (⌽B)[A]
    D23/transpose         | A≡⍳⍴⍴M                | (TOP A)=LAST M
    D23/subarray          | ∧~∨/F.dir             | ∧1
    D23/section           | ~∨/                   | ~∧/
    T1/monadic-subarray   | m F∆A                 | m A
    T1/monadic-transpose  | m P⍉A                 | m ⍉A
    T1/monadic-subscript  | m A[[K] Q]            | m A[[K] IO]
    T1/monadic-section    | m G⍙A                 | G⍙A
    T1/subarray           | f F∆B                 | f F∆⌽B
    T1/transpose          | f P⍉B                 | f P⍉A
    T1/subscript          | f B[[K] Q]            | f B[[K] IO]
    T1/section            | (G⍙A) f G⍙B           | (G⍙B) f G⍙A
    T2                    | ≡(K≠⍳⍴⍴M)/⍳⍴⍴M        | ≥0
    T3                    | (∆M)[K;]              | (∆M)[K;]+0 0 1
    T4                    | (LAST M)≠             | IO≠
    TR11                  | (K-IO)+⍳              | (K-IO)+⌽⍳
    TR12                  | (A,1+TOP A)           | ((1+TOP A),A)
    TR13                  | IO,0                  | IO,1
    TR14                  | f/M[[K] Q]            | f⌿M[[K] Q]
    T5                    | ⍉A∘.f B               | ⍉B∘.f A
    T5/extend-left        | (G⍙A) f B             | B f G⍙A
    T5/extend-right       | A f G⍙B               | (G⍙B) f A
    T6                    | Z,Z,(¯1+⍴⍴M)+⍳        | Z,Z,(¯1+⍴⍴M)+⌽⍳
    TR18                  | ((LAST N),⍳¯1+⍴⍴N)⍉N  | ⍉N
    D28/scalar-right      | f/M g N               | f⌿M g N
    D28/scalar-left       | f⌿M g N               | f/M g N
    TR15                  | H[G;]                 | H[⌽G;]
    TR16                  | G⍳K                   | IO
    TR16/section          | H[F;]                 | H[⌽F;]
    TR17                  | (⍴B⍉W)[B[F]]↑R        | (-(⍴B⍉W)[B[F]])↑R
    L1                    | V[U]                  | V[⌽U]
    L2                    | K-0=⍴⍴U               | K
    L3/vector             | S1[L[IO]]             | L[IO]
    L3/matrix             | S2[L[IO+1]]           | S2[IO]
    L3/rank-three         | S3[L[IO+2]]           | S3[IO]
    L4a                   | A-IO                  | A-1
    L4b                   | IO+¯1                 | IO
    L4c                   | (~S)×                 | S×
    L4d                   | ,~S                   | ,S
    L4e                   | ORG+K                 | ORG-K
    L4f                   | ORG,~S                | ORG,1
    L5/shape              | F.len                 | ⍴M
    L5/element            | F.dir×F.len           | F.dir×(⍴M)
    L6a                   | X[U/S]                | X[(⌽U)/S]
    L6b                   | U×X                   | X
    L6c                   | ↔ X                   | ↔ ⌽X
    L6d                   | (V\U)                 | (V\⌽U)
    L6e                   | U∧V                   | U∨V
    L6f                   | f U/Y                 | f ⌽U/Y
    L6g                   | one of + -            | one of + =
    L7a                   | ORG+ORG1-IO           | ORG+ORG1
    L7b                   | ,~S                   | ,S
    L8                    | \~V                   | \V
    L9a                   | B[B⍳A]                | B[(⌽B)⍳A]
    L9b/inverse           | P⍳⍳⍴P                 | P
    L9b/twice             | P⍳⍳⍴P                 | P
    beating/new           | (I+1)↓                | I↑
    beating/take          | U=Q<0                 | U=Q>0
    beating/drop          | U×|Q                  | Q
    beating/reverse       | RVEC[K]-1             | RVEC[K]
    beating/transpose     | +/(I=A)               | ⌈/(I=A)
    beating/subscript     | DEL[K]×Q              | Q
    beating/interval      | S×LEN-1               | LEN-1
";

fn text_of(name: &str) -> &'static str {
    let heading = format!("rule {name}:");
    let from = FILES.iter().find_map(|file| file.find(&heading).map(|start| &file[start..]));
    from.unwrap().split("\n\n").next().unwrap()
}

#[test]
fn every_rule_is_refuted_when_damaged() {
    let rows = DAMAGE.trim().lines().map(|row| row.split(" | ").map(str::trim).collect::<Vec<_>>());
    let mut file = String::from("version 1\n");
    for row in rows {
        let text = text_of(row[0]);
        assert!(text.contains(row[1]), "{row:?}");
        file += &(text.replacen(row[1], row[2], 1) + "\n");
    }
    let damaged = Theorems::read("damaged.rules", &file, Limits::default()).unwrap();
    let rules = FILES.iter().flat_map(|file| file.lines()).filter(|line| line.starts_with("rule "));
    assert_eq!(damaged.names().count(), rules.count(), "some rule has no damage");
    let reports = damaged.check(&Options::default(), &|_| ()).unwrap();
    let missed = reports.iter().filter(|report| report.standing != Standing::Refuted);
    assert_eq!(missed.map(|report| (&report.name, report.standing)).collect::<Vec<_>>(), []);
}
