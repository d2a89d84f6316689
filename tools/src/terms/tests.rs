//! Printing the tree that a program parses to, and parsing that, gives the same tree.

use super::phrase::{KEPT_BYTE, NOTATION, Style};
use super::{Printer, Reading};
use coppice_engine::{Definition, Folder, Limits, Source};
use coppice_forest::value::Value;
use coppice_forest::word::Words;
use coppice_machine::plain::Plain;
use coppice_machine::session;
use coppice_machine::state::State;

/// What a program is printed as.
struct Trip {
    text: String,
    /// Whether the grammar gave all of it, with none of the program's own text.
    is_derived: bool,
    is_faithful: bool,
}

/// None if the program is refused.
fn round_trip(definition: &Definition, program: &str) -> Option<Trip> {
    let source = Source::new("program", &format!("{}\n", program.trim_end()));
    let mut printer = Printer::new(definition, &source);
    let mut words = definition.model().words.clone();
    let tree = parse(definition, &source, &mut printer, &mut words)?;
    let phrase = printer.phrase(tree, true);
    let line = super::set(&phrase, Style { line_end: Some("\n"), ..printer.style });
    let again = Source::new("printed", &line.text);
    let again = parse(definition, &again, &mut printer, &mut words);
    let is_same = again.is_some_and(|again| printer.speller.terms.are_alike(tree, again));
    Some(Trip {
        text: line.text,
        is_derived: phrase.cost < KEPT_BYTE * 2,
        is_faithful: is_same && phrase.cost < NOTATION,
    })
}

fn parse(
    definition: &Definition,
    source: &Source,
    printer: &mut Printer,
    words: &mut Words,
) -> Option<super::TermId> {
    let mut input = std::io::empty();
    let mut output = std::io::sink();
    let state = &mut State::new(definition, &Limits::default(), &mut input, &mut output);
    state.words = words.clone();
    session::load(&mut Plain::new(state), source).ok()?;
    *words = state.words.clone();
    printer.speller.oracle.share(words);
    let root = Value::Node(state.forest.roots[0]);
    Reading::new(&mut printer.speller.terms, state, &printer.evaluation, usize::MAX).term(&root)
}

/// Tries every `stride`th program of each language's suite.
fn suites_come_back(stride: usize) {
    let mut faults = Vec::new();
    for language in coppice_spec::languages().iter().map(|language| language.name()) {
        let definition = coppice_spec::load(language).unwrap();
        let cases = coppice_conformance::suite::built_in(language).unwrap();
        let cases = cases.iter().filter(|case| !case.prompt).step_by(stride);
        let trips: Vec<_> =
            cases.filter_map(|c| Some((c, round_trip(&definition, &c.program)?))).collect();
        let derived = trips.iter().filter(|(_, trip)| trip.is_derived).count();
        let unfaithful: Vec<_> = trips.iter().filter(|(_, trip)| !trip.is_faithful).collect();
        println!(
            "{language}: {} programs, {derived} by the grammar alone, {} changed",
            trips.len(),
            unfaithful.len()
        );
        faults.extend(unfaithful.iter().map(|(case, trip)| {
            format!("{language} {}\n{}\nbecame\n{}\n", case.id(), case.program, trip.text)
        }));
        assert!(!language.starts_with("imp") || derived == trips.len());
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_sample_of_each_suite_comes_back() {
    suites_come_back(25);
}

#[test]
#[ignore = "slow"]
fn every_program_of_each_suite_comes_back() {
    suites_come_back(1);
}

#[track_caller]
fn assert_printed(definition: &Definition, program: &str, wanted: &str) {
    let trip = round_trip(definition, program).unwrap();
    assert_eq!(trip.text, wanted);
    assert!(trip.is_derived && trip.is_faithful);
}

#[test]
fn only_the_brackets_that_are_needed_stay() {
    let imp = coppice_spec::load("imp").unwrap();
    assert_printed(&imp, "print((1+2))*(7);", "print (1 + 2) * 7;");
    assert_printed(&imp, "x:=(a-b)-(c-(d*e));", "x := a - b - (c - d * e);");
    assert_printed(
        &imp,
        "while((!(a<b))&&(c<d||e<f)){}",
        "while (!(a < b) && (c < d || e < f)) {}",
    );
}

#[test]
fn a_field_that_a_syntax_rule_reads_is_not_made_up() {
    let orders = coppice_spec::load("rice-orders").unwrap();
    for program in ["STO X", "LUL d46", "TRA NOWHERE", "PRT T4+X", "PRT *X", "ST1 0-1", "L: CLA -L"]
    {
        let trip = round_trip(&orders, program).unwrap();
        assert!(trip.is_faithful, "{program} became {}", trip.text);
    }
}

#[test]
fn preferences_decide_brackets_too() {
    let text = "notation 1\ndefinition d\nstart P\nskip blank /\\s+/\nP -> E => job(E)\n\
        E -> prefer a:E \"+\" b:E => add(a, b)\n  | a:E \"*\" b:E => mul(a, b)\n\
        \x20 | \"x\" => x()\n  | \"(\" E \")\"\n";
    let folder = Folder::new("d", vec![Source::new("d.lfms", text)]);
    let definition = Definition::load(folder, &mut |_, _| unreachable!()).unwrap();
    assert_printed(&definition, "(x+x)*x", "(x + x) * x");
    assert_printed(&definition, "x+(x*x)", "x + x * x");
}
