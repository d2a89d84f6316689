//! The basic functions and standard macro-operations, as a definition sees them.

use coppice_engine::{Cause, Definition, Failure, Folder, Limits, Source};
use coppice_notation::model::Basic;
use std::io::BufReader;
use std::time::Duration;

const PRELUDE: &str = r#"notation 2
definition probe "One expression"
start Program
word pair(a, b) leaf
x(k) = indeterminate(k)
squared(n, 0) = n
squared(n, times) = squared(n * n, times - 1)
Program -> () => done(nil)
"#;

fn evaluate_with(expression: &str, input: &[u8], limits: &Limits) -> Result<String, Failure> {
    let text = format!("{PRELUDE}    do write(text({expression}))\n");
    let folder = Folder::new("probe", vec![Source::new("probe.lfms", &text)]);
    let definition = Definition::load(folder, &mut |_, name| Err(name.to_string())).unwrap();
    // So short a buffer splits characters and lines.
    let mut input = BufReader::with_capacity(2, input);
    let mut output = Vec::new();
    definition.run(&Source::new("program", ""), limits, &mut input, &mut output)?;
    Ok(String::from_utf8(output).unwrap())
}

fn evaluate(expression: &str) -> Result<String, Failure> {
    evaluate_with(expression, b"", &Limits::default())
}

/// Each line is `expression --> value`.
fn assert_values(table: &str) {
    for line in table.trim().lines() {
        let (expression, expected) = line.split_once("-->").unwrap();
        let value = evaluate(expression.trim()).unwrap_or_else(|failure| failure.to_string());
        assert_eq!(value, expected.trim(), "{expression}");
    }
}

#[test]
fn exact_arithmetic() {
    assert_values(
        r#"
        9223372036854775807 + 1                           --> 9223372036854775808
        -(-9223372036854775807 - 1)                       --> 9223372036854775808
        quot(-9223372036854775807 - 1, -1)                --> 9223372036854775808
        (pow(2, 70) - pow(2, 70) + 1) == 1                --> true
        [6 / 4, 6 / -3, 1/2 + 1/2, pow(2/3, -2)]          --> [3/2, -2, 1, 9/4]
        [div(-7, 2), mod(-7, 2), quot(-7, 2), rem(-7, 2)] --> [-4, 1, -3, -1]
        [div(7, -2), mod(7, -2), div(-8, 2), mod(0, -2)]  --> [-4, -1, -4, 0]
        [div(-1, pow(2, 64)), mod(-1, pow(2, 64))]        --> [-1, 18446744073709551615]
        [div(-7/2, 1), mod(-7/2, 1), rem(-7/2, 1)]        --> [-4, 1/2, -1/2]
        [pow(0, 0), pow(-1, pow(10, 30) + 1), pow(0, pow(10, 30))] --> [1, -1, 0]
        [gcd(-12, 18), gcd(0, -5), gcd(-5, 0), gcd(0, 0)] --> [6, 5, 5, 0]
        [floor(-5/2), ceiling(-5/2), round(-5/2), int(-5/2), sign(-5/2), abs(-5/2)] --> [-3, -2, -3, -2, -1, 5/2]
        [int("-12"), int("+007"), int("1.5e3"), int("100000000000000000001")] --> [-12, 7, 1500, 100000000000000000001]
        "#,
    );
}

#[test]
fn real_arithmetic() {
    assert_values(
        r#"
        [1 + 0.5, 0.1 + 0.2, 1 / 0.0, 2.0 * 3, pow(4, 1/2), 1e21] --> [1.5, 0.30000000000000004, inf, 6.0, 2.0, 1e21]
        [div(-7.5, 2), mod(-7.5, 2), quot(-7.5, 2), rem(-7.5, 2)] --> [-4.0, 0.5, -3.0, -1.5]
        [floor(-2.5), ceiling(2.1), round(2.5), int(1e20), sign(-0.0)] --> [-3, 3, 3, 100000000000000000000, 0]
        [real(pow(10, 400)), real(1 / pow(10, 400)), real((pow(10, 400) + 1) / pow(10, 399))] --> [inf, 0.0, 10.0]
        real(pow(2, 80) + pow(2, 27) + 1) == pow(2, 80) + pow(2, 28)  --> true
        [pow(2, 53) + 1 > 9007199254740992.0, 1/3 > 1 / 3.0, pow(10, 400) < 1 / 0.0] --> [true, true, true]
        [0.0 / 0.0 < 1, 0.0 / 0.0 >= 1, finite(0.0 / 0.0), whole(1 / 0.0), whole(2.0)] --> [false, false, false, false, true]
        [min(1, 0.5), max(1/2, 0.25), min("b", "ab"), gamma(5), sqrt(-1)] --> [0.5, 1/2, "ab", 24.0, NaN]
        [spells_number(t) for t in ["-.5", "1.", "2E-3", "", ".", "inf", "nan", "1e"]] --> [true, true, true, false, false, false, false, false]
        "#,
    );
}

#[test]
fn numbers_are_written_as_c_writes_them() {
    assert_values(
        r#"
        [fixed(2.5, 0), fixed(3.5, 0), fixed(1.005, 2), fixed(-0.001, 2), fixed(2/3, 4)] --> ["2", "4", "1.00", "-0.00", "0.6667"]
        [general(100000, 6), general(1000000, 6), general(999999.5, 6), general(0, 6)] --> ["100000", "1e+06", "1e+06", "0"]
        [general(0.0001, 6), general(0.00001234, 3), general(-1.50, 6), general(25, 0)] --> ["0.0001", "1.23e-05", "-1.5", "2e+01"]
        [general(1 / 0.0, 3), fixed(-1 / 0.0, 3), general(0.0 / 0.0, 3)] --> ["inf", "-inf", "nan"]
        [digits(-9.996, 3), digits(0, 2), digits(1/3, 4), digits(5e-324, 2)] --> [["100", 1], ["00", 0], ["3333", -1], ["49", -324]]
        [digits(pow(10, 500), 2), digits(pow(10, 500) - 1, 1), digits(9.4, 1)] --> [["10", 500], ["1", 500], ["9", 0]]
        "#,
    );
}

#[test]
fn algebraics() {
    assert_values(
        r#"
        (x(0) * x(0) - x(1) * x(1)) / (x(1) - x(0))   --> -x0 - x1
        [x(0) / x(0), pow(2 * x(1), -2), 1 / -x(0)]    --> [1, (1)/(4*x1^2), (-1)/(x0)]
        [numerator(x(0) / 2 + 1), denominator(x(0) / -2), numerator(-3/4)] --> [x0 + 2, 2, -3]
        terms(pow(x(0) - x(2), 2) / 2 + 3)             --> [[1/2, [2]], [-1, [1, 0, 1]], [1/2, [0, 0, 2]], [3, []]]
        [terms(0), degree(x(1) * x(1), 1), degree(5, 0), height(3 * x(0) / (x(1) - 7))] --> [[], 2, 0, 7]
        gcd(6 * x(0) + 6, 4 - 4 * x(0) * x(0))         --> 2*x0 + 2
        gcd(pow(x(0), 2000000) - 1, pow(x(0), 3000000) - 1) --> x0^1000000 - 1
        "#,
    );
}

#[test]
fn texts() {
    assert_values(
        r#"
        [size("αβc"), size("α"), size(""), slice("aβγd", 1, 3), slice("aβ", 2, 2)] --> [3, 1, 0, "βγ", ""]
        [slice("ab" ++ "cdé", 1, 5), slice("ab" ++ "c", 2, 3) == "c", (lower("") ++ "c") == "c"] --> ["bcdé", true, true]
        [[t ++ "d", t] for t in ["ab" ++ "c"]]              --> [["abcd", "abc"]]
        [chars("aé"), code("é"), char(955), upper("aß"), trim(" a ")] --> [["a", "é"], 233, "λ", "ASS", "a"]
        [join(["a", 1, leaf], ", "), substitute_text("aXbX", "X", "--"), find_text("αβγ", "γ"), find_text("a", "b")] --> ["a, 1, leaf", "a--b--", 2, -1]
        [word("leaf") == leaf, name("leaf") == leaf, text(name("a b")), text([])] --> [true, false, "a b", "[]"]
        [repeat_text("ab", 2), pad_left("é", 3), pad_right("abc", 2)] --> ["abab", "  é", "abc"]
        "#,
    );
}

#[test]
fn trees() {
    assert_values(
        r#"
        [size(pair(1, 2)), pair(1, 2)[1], head(pair(1, 2)), put(pair(1, 2), 0, leaf)] --> [2, 2, pair, pair(leaf, 2)]
        [[put(xs, 0, 9), slice(xs, 1, 3), xs ++ xs, [7] ++ xs, xs] for xs in [range(3)]] --> [[[9, 1, 2], [1, 2], [0, 1, 2, 0, 1, 2], [7, 0, 1, 2], [0, 1, 2]]]
        [[8, 9] ++ range(3), slice(range(5), 1, 5), slice(range(3), 1, 1), range(2, -2)] --> [[8, 9, 0, 1, 2], [1, 2, 3, 4], [], []]
        range(pow(2, 63) - 1, pow(2, 63) + 1)                --> [9223372036854775807, 9223372036854775808]
        [sum([]), sum([1, 1/2]), product([2, 3]), minimum([2, 1, 3]), maximum([2, 3, 1])] --> [0, 3/2, 6, 1, 3]
        [reverse([1, 2]), last([1, 2]), repeat(0, 2), flatten([[1], [], [2]])] --> [[2, 1], 2, [0, 0], [1, 2]]
        [zip([1, 2], [3]), numbered([7]), distinct([1, 2, 1.0])] --> [[[1, 3]], [[0, 7]], [1, 2]]
        [member(2, [1, 2]), position(2, [1, 2, 2]), position(3, [1])] --> [true, 1, -1]
        "#,
    );
}

#[test]
fn input_is_read_by_characters_and_lines() {
    let reads = "[peek_char(), read_char(), peek_char(), read_line(), read_line(), \
        read_line(), read_char(), read_char()]";
    let read = evaluate_with(reads, "⍳αb\r\n\nlast".as_bytes(), &Limits::default()).unwrap();
    assert_eq!(read, r#"["⍳", "⍳", "α", "αb", "", "last", nil, nil]"#);
    let read = evaluate_with("[read_char(), read_char()]", b"\xe2a", &Limits::default()).unwrap();
    assert_eq!(read, "[\"\u{fffd}\", \"a\"]");
}

#[test]
fn a_wrong_argument_is_a_fault_that_names_the_function() {
    let failure = evaluate("div(7, 0)").unwrap_err();
    let message = &failure.diagnostics()[0].message;
    assert_eq!(message, "`div` needs a divisor other than zero, but was given 7, 0");
    let wrong = r#"1 / 0; pow(0, -1); x(0) + 0.5; x(0) < 1; x(0) / 0; 1 + "a"; [1][1]; [1][-1];
        put([], 0, 1); slice("ab", 1, 3); slice([1], 1, 0); "a" ++ [1]; pair(1, 2) ++ [];
        int(1 / 0.0); real("inf"); int(""); char(55296); code("ab"); x(-1); terms(1 / x(0));
        gcd(1/2, 2); digits(1, 0); range(1.5); write(1); size(1); head(1)"#;
    for expression in wrong.split(';') {
        let cause = evaluate(expression.trim()).map_err(|failure| failure.cause());
        assert_eq!(cause, Err(Cause::Definition), "{expression}");
    }
}

#[test]
fn no_arguments_make_a_function_panic() {
    let samples = ["-1", "pow(10, 30)", "0.0 / 0.0", "\"é\"", "[1]", "x(0)"];
    for &(name, function, arity, _) in Basic::NAMED {
        if arity == 0 || function == Basic::Count {
            continue;
        }
        for sample in samples {
            let call = format!("{name}({})", vec![sample; arity].join(", "));
            let cause = evaluate(&call).err().map(|failure| failure.cause());
            assert!(matches!(cause, None | Some(Cause::Definition | Cause::Limit)), "{call}");
        }
    }
}

#[test]
fn a_result_too_large_is_refused() {
    let mut limits = Limits::default();
    limits.max_digits = 1000;
    limits.max_memory = Some(1 << 28);
    limits.timeout = Some(Duration::from_millis(300));
    assert_eq!(evaluate_with("size(text(pow(10, 999)))", b"", &limits).unwrap(), "1000");
    for (expression, flag) in [
        ("pow(2, 1000000000)", "--max-digits"),
        ("pow(1/3, pow(10, 30))", "--max-digits"),
        ("squared(3, 100)", "--max-digits"),
        ("squared(2 * x(0), 30)", "--max-digits"),
        ("fixed(1, 1000000000)", "--max-digits"),
        ("range(pow(10, 30))", "--max-memory"),
        ("pow(x(0) + 1, 1000000)", "--max-memory"),
        ("pow(sum(x(k) for k in range(8)), 60)", "--timeout"),
        ("squared(x(0), 40)", "degree"),
    ] {
        let failure = evaluate_with(expression, b"", &limits).unwrap_err();
        assert_eq!(failure.cause(), Cause::Limit, "{expression}");
        assert!(failure.to_string().contains(flag), "{expression}: {failure}");
    }
}

#[test]
fn the_manual_lists_exactly_the_named_functions() {
    let page = include_str!("../../docs/basic-functions.md");
    let (table, _) = page.split_once("| Syntax |").unwrap();
    let cells = table.lines().filter_map(|row| row.split('|').nth(2));
    let spans = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2));
    let names = spans.filter(|span| !span.contains('[')).flat_map(|span| {
        span.split('(').next().unwrap().split(' ').filter(|name| name.contains(char::is_lowercase))
    });
    let listed: std::collections::BTreeSet<&str> = names.collect();
    assert_eq!(listed, Basic::NAMED.iter().map(|named| named.0).collect());
}
