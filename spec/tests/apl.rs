//! Holds APL's primitives to identities, on random arrays of rank 0 to 4 in both origins.
//! The numbers of definitions, lemmas and transformations are those of Abrams (1970).

use coppice_engine::{Definition, Limits, Source};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// A name, and two expressions over the variables of [`workspace`].
type Law = (&'static str, &'static str, &'static str);

const AT_ANY_RANK: &[Law] = &[
    ("D7", ",M", "(×/⍴M)⍴M"),
    ("D8", "(⍴M)⍴,M", "M"),
    ("D4", "⍉⎕ODOMETER ⍴M", "⎕IO+(⍴M)⊤(⍳×/⍴M)-⎕IO"),
    ("D13", "(⎕WHOLE M)⎕SUB M", "M"),
    ("D14", "⍴G ⎕CROSS M", "(~G[;⎕IO])/⍴M"),
    ("D15", "T↑M", "(⍉(3,⍴⍴M)⍴(|T),(⎕IO+(T<0)×(⍴M)-|T),0×T)⎕SUB M"),
    ("D16", "T↓M", "(⍉(3,⍴⍴M)⍴((⍴M)-|T),(⎕IO+0⌈T),0×T)⎕SUB M"),
    ("D18", ",A⍉M", "(,M)[⎕IO+(⍴M)⊥⍉(⎕ODOMETER ⍴A⍉M)[;A]-⎕IO]"),
    ("D25", "M∊B", "∨/M∘.=,B"),
    ("D26", "(,B)⍳M", "⎕IO++/∧\\M∘.≠,B"),
    ("L5", "⍴F ⎕SUB M", "F[;⎕IO]"),
    ("L9b", "P[P⍳⍳⍴P]", "⍳⍴P"),
    ("TR8", "F[⍋P;]⎕SUB P⍉M", "P⍉F ⎕SUB M"),
    ("TR10", "A⍉P⍉M", "A[P]⍉M"),
    ("T1", "T↓M-N", "(T↓M)-T↓N"),
    ("T5", "M-N", "((⍳⍴⍴M),⍳⍴⍴N)⍉M∘.-N"),
    ("transpose twice", "⍉⍉M", "M"),
    ("overtake and back", "(⍴M)↑(1+⍴M)↑M", "M"),
    ("overtake adds zeros", "+/,(-1+⍴M)↑M", "+/,M"),
    ("grade sorts", "∧/(¯1↓S)≤1↓S←(,M)[⍋,M]", "1"),
    ("grade is stable", "⍋,M", "⍋(1000×,M)+⍳⍴,M"),
    ("decode undoes encode", "5 4 3⊥5 4 3⊤M", "60|M"),
    ("long search", "W⍳⌽W←100⍴M", "⎕IO++/∧\\(⌽W)∘.≠W←100⍴M"),
    ("execute undoes format", "(⍴M)⍴⍎'0↓',(⍕,M),' 0'", "M"),
];

const ALONG_AN_AXIS: &[Law] = &[
    ("D17", "⌽[K]M", "(⎕J LEN,⎕IO,1)⎕ALONG[K]M"),
    ("D19", "U/[K]M", "(U/⍳LEN)⎕ALONG[K]M"),
    ("L1", "(⌽⍳⍴V)⎕ALONG[K]V ⎕ALONG[K]M", "V[⌽⍳⍴V]⎕ALONG[K]M"),
    ("L6b", "U\\U/LEN↑,M", "U×LEN↑,M"),
    ("L6c", "U/[K]U\\[K]U/[K]M", "U/[K]M"),
    ("L6d", "W/[K]U/[K]M", "(U\\W)/[K]M"),
    ("L6f", "U/[K]M-N", "(U/[K]M)-U/[K]N"),
    ("L8", "~(~U)∨U\\W", "U\\~W"),
    ("TR11", "-/[K]M", "-/((⍳K-⎕IO),LAST,(K-⎕IO)+⍳LAST-K)⍉M"),
    ("TR13", "(¯1 0↓F)⎕SUB -/M", "-/((¯1 0↓F),[⎕IO](¯1↑⍴M),⎕IO,0)⎕SUB M"),
    ("T6", "M⌈.-⍉N", "⌈/((⍳Q),Z,(Z←⎕IO+2×Q),Q+⍳Q←¯1+⍴⍴M)⍉M∘.-⍉N"),
    ("rotation", "5⌽[K]M", "(⎕IO+LEN|5+(⍳LEN)-⎕IO)⎕ALONG[K]M"),
    ("rotation and back", "(-R)⌽[K](R←+/[K]N)⌽[K]M", "M"),
    ("catenation", "((LEN⍴0),LEN⍴1)/[K]M,[K]N", "N"),
    ("lamination", "-/[K]M,[K-0.5]N", "M-N"),
    ("sums", "+\\[K]M", "(+\\[K]M+0.5)-+\\[K](⍴M)⍴0.5"),
    ("last prefix", "(LEN=1+(⍳LEN)-⎕IO)/[K]-\\[K]M", "((⍴M)⌊1+9×K≠⍳⍴⍴M)⍴-/[K]M"),
    ("Boolean scan", "<\\[K]M>0", "(M>0)∧1=+\\[K]M>0"),
];

/// `M,¨N` is a nested array of the shape of `M`.
const NESTED: &[Law] = &[
    ("disclose undoes enclose", "⊃[⍳⍴⍴M]⊂[⍳⍴⍴M]M", "M"),
    ("enclosing axes transposes", "↑⊂[P]M", "(⍋P)⍉M"),
    ("pervasion", "∊(M,¨N)×2", "2×∊M,¨N"),
    ("each of a scalar function", "∊(M,¨N)-¨N", "∊(M,¨N)-N"),
    ("rank 0", "M(-⍤0)N", "M-N"),
    ("any operand reduces", "-⍨⍨/0,,M", "-/0,,M"),
    ("any operand scans", "-⍨⍨\\,M", "-\\,M"),
    ("any operand in a product", "M∘.(-⍨)B", "-M∘.-B"),
    ("windows", "2-/0,,M", "(¯1↓0,,M)-,M"),
    ("long search of items", "W⍳⌽W←100⍴M,¨N", "⎕IO++/∧\\~(⌽W)∘.≡W←100⍴M,¨N"),
    ("sets", "(W~B),W∩,B⊣W←∪,M", "W[⍋(W←∪,M)∊B]"),
    ("selective assignment", "T↑W⊣(T↑W)←T↑N⊣W←M", "T↑N"),
    ("assignment through enlist", "∊W⊣(∊W)←⌽∊W←M,¨N", "⌽∊M,¨N"),
    ("complex division", "⌊0.5+9 11∘.○(M×3J4)÷3J4", "1 0∘.×M"),
];

const DIRECT: &[Law] = &[
    ("mix undoes split", "↑↓M", "M"),
    ("fork", "M(+×-)N", "(M+N)×M-N"),
    ("power", "(⍉⍣2)M", "M"),
    ("at", "(-@{⍵<0})M", "|M"),
    ("where", "M[⍸M>0]", "(,M>0)/,M"),
    ("key", ",{+/⍵}⌸⍨,M", "(∪,M)×+/(∪,M)∘.=,M"),
    ("interval index", "¯3 0 4⍸M", "¯1+⎕IO++/M∘.≥¯3 0 4"),
];

/// The random choices of one case, taken in turn.
struct Dice<'a>(std::iter::Cycle<std::slice::Iter<'a, u8>>);

impl Dice<'_> {
    fn below(&mut self, bound: i64) -> i64 {
        i64::from(*self.0.next().unwrap()) % bound
    }

    fn several(&mut self, count: i64, from: i64, bound: i64) -> Vec<i64> {
        (0..count).map(|_| from + self.below(bound)).collect()
    }

    fn array(&mut self, shape: &[i64]) -> String {
        format!("{}⍴{}", vector(shape), vector(&self.several(shape.iter().product(), -9, 19)))
    }

    /// Axes for dyadic transpose: every one below `distinct` occurs.
    fn axes(&mut self, rank: i64, distinct: i64) -> Vec<i64> {
        let mut axes = self.several(rank - distinct, 0, distinct);
        for axis in 0..distinct {
            axes.insert(self.below(axes.len() as i64 + 1) as usize, axis);
        }
        axes
    }

    /// A row of a subarray matrix.
    fn run(&mut self, length: i64, origin: i64) -> [i64; 3] {
        let kept = self.below(length + 1);
        [kept, origin + self.below(length - kept + 1), self.below(2)]
    }

    /// A row of a cross-section matrix.
    fn cut(&mut self, length: i64, origin: i64) -> [i64; 2] {
        if length > 0 && self.below(2) == 1 { [1, origin + self.below(length)] } else { [0, 0] }
    }
}

fn vector(numbers: &[i64]) -> String {
    let written: String = numbers.iter().map(|n| format!(" {n}").replace('-', "¯")).collect();
    format!("(1↓0{written})")
}

/// Sets the arrays `M` and `N` of one shape, another array `B`, and arguments that select from `M`.
fn workspace(shape: &[i64], origin: i64, dice: &mut Dice) -> String {
    let rank = shape.len() as i64;
    let counts: Vec<_> = shape.iter().map(|&n| dice.below(2 * n + 1) - n).collect();
    let runs: Vec<_> = shape.iter().flat_map(|&n| dice.run(n, origin)).collect();
    let cuts: Vec<_> = shape.iter().flat_map(|&n| dice.cut(n, origin)).collect();
    let (distinct, other) = (rank - dice.below(rank.max(1)), dice.several(2, 0, 8));
    [
        format!("⎕IO←{origin}"),
        format!("M←{} ⋄ N←{} ⋄ B←{}", dice.array(shape), dice.array(shape), dice.array(&other)),
        format!("T←{}", vector(&counts)),
        format!("F←{rank} 3⍴{} ⋄ G←{rank} 2⍴{}", vector(&runs), vector(&cuts)),
        format!("A←⎕IO+{}", vector(&dice.axes(rank, distinct))),
        format!("P←⎕IO+{}\n", vector(&dice.axes(rank, rank))),
    ]
    .join("\n")
}

/// Sets an axis `K` of length `LEN`, subscripts `V` and a mask `U` for it, and a mask `W` for `U/`.
fn axis(shape: &[i64], dice: &mut Dice) -> String {
    let axis = dice.below(shape.len() as i64);
    let length = shape[axis as usize];
    let mask = dice.several(length, 0, 2);
    let (within, subscripts) = (dice.several(mask.iter().sum(), 0, 2), 3 * length.min(1));
    format!(
        "K←⎕IO+{axis} ⋄ LAST←⎕IO+¯1+⍴⍴M ⋄ LEN←{length} ⋄ U←{} ⋄ W←{} ⋄ V←⎕IO+{}\n",
        vector(&mask),
        vector(&within),
        vector(&dice.several(subscripts, 0, length))
    )
}

/// The laws whose two sides print a different shape or different elements.
fn broken(apl: &Definition, setup: &str, laws: &[Law]) -> Vec<&'static str> {
    let sides = laws.iter().flat_map(|&(_, left, right)| [left, right]);
    let shown: String = sides.map(|side| format!("X←{side} ⋄ ⍴X ⋄ ,X\n")).collect();
    let program = Source::new("laws.apl", &format!("{setup}{shown}"));
    let mut output = Vec::new();
    if let Err(failure) = apl.run(&program, &Limits::default(), &mut &b""[..], &mut output) {
        panic!("{failure}\n{setup}");
    }
    let output = String::from_utf8(output).unwrap();
    let lines: Vec<_> = output.lines().collect();
    assert_eq!(lines.len(), 4 * laws.len());
    let results = laws.iter().zip(lines.chunks(4));
    results.filter(|(_, lines)| lines[..2] != lines[2..]).map(|(law, _)| law.0).collect()
}

/// Tries the laws on seeded cases of each rank from `least_rank` to 4, in each origin.
fn hold(language: &str, laws: &[Law], least_rank: usize) -> Result<(), String> {
    let apl = coppice_spec::load(language).unwrap();
    for (rank, origin) in (least_rank..=4).flat_map(|rank| [(rank, 0), (rank, 1)]) {
        let lengths = prop::sample::select(vec![0, 1, 2, 2, 2, 3, 3, 3]);
        let cases = (prop::collection::vec(lengths, rank), prop::collection::vec(any::<u8>(), 251));
        let config = Config {
            cases: 12,
            max_shrink_iters: 32,
            failure_persistence: None,
            rng_seed: RngSeed::Fixed(1970 + origin as u64),
            ..Config::default()
        };
        let outcome = TestRunner::new(config).run(&cases, |(shape, choices)| {
            let mut dice = Dice(choices.iter().cycle());
            let mut setup = workspace(&shape, origin, &mut dice);
            if rank > 0 {
                setup += &axis(&shape, &mut dice);
            }
            let broken = broken(&apl, &setup, laws);
            prop_assert!(broken.is_empty(), "{broken:?} fail after\n{setup}");
            Ok(())
        });
        outcome.map_err(|failure| failure.to_string())?;
    }
    Ok(())
}

#[test]
fn laws_of_any_rank_hold() {
    hold("apl", AT_ANY_RANK, 0).unwrap();
}

#[test]
fn laws_along_an_axis_hold() {
    hold("apl", ALONG_AN_AXIS, 1).unwrap();
}

#[test]
fn laws_of_nested_arrays_hold() {
    hold("apl2", NESTED, 0).unwrap();
}

#[test]
fn laws_of_direct_functions_hold() {
    hold("apl-dfn", DIRECT, 0).unwrap();
}

#[test]
fn false_laws_are_caught() {
    let wrong_elements = ("reversal does nothing", "⌽M", "M");
    let wrong_when_empty = ("nothing is empty", "0<×/⍴M", "1");
    let wrong_in_origin_0 = ("subscripts start at 1", "⍳1", ",1");
    for law in [wrong_elements, wrong_when_empty, wrong_in_origin_0] {
        assert!(hold("apl", &[law], 0).unwrap_err().contains(law.0));
    }
}
