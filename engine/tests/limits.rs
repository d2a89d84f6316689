//! Work within one step that could outlast the limits. Each case would take minutes if they did not hold.

use coppice_engine::{Definition, Failure, Folder, Limit, Limits, Source};
use std::time::Duration;

const PRELUDE: &str = r#"notation 1
definition probe
start Program
word pair(a, b)
x(k) = indeterminate(k)
twice(0, leaf) = leaf
twice(n, leaf) = pair(t, t)   where t = twice(n - 1, leaf)
doubled(0, t) = t
doubled(n, t) = doubled(n - 1, t ++ t)
"#;
const TIMEOUT: Duration = Duration::from_millis(30);

fn load(rules: &str) -> Definition {
    let chapter = Source::new("probe.lfms", &format!("{PRELUDE}{rules}\n"));
    let folder = Folder::new("probe", vec![chapter]);
    Definition::load(folder, &mut |_, name| Err(name.to_string())).unwrap()
}

fn limits(timeout: Option<Duration>) -> Limits {
    let mut limits = Limits::default();
    limits.timeout = timeout;
    limits
}

fn run(rules: &str, program: &str, timeout: Option<Duration>) -> Result<String, Failure> {
    let mut endless = std::io::BufReader::new(std::io::repeat(b'a'));
    let mut output = Vec::new();
    load(rules).run(
        &Source::new("program", program),
        &limits(timeout),
        &mut endless,
        &mut output,
    )?;
    Ok(String::from_utf8(output).unwrap())
}

fn evaluate(expression: &str, timeout: Option<Duration>) -> Result<String, Failure> {
    run(&format!("Program -> () => done(nil)   do write(text({expression}))"), "", timeout)
}

fn assert_times_out(result: Result<String, Failure>, case: &str) {
    let limit = result.map(|output| output.len()).map_err(|failure| failure.limit());
    assert_eq!(limit, Err(Some(Limit::Time(TIMEOUT))), "{case}");
}

#[test]
fn one_long_operation_meets_the_time_limit() {
    // An abandoned operation goes on in the background, so these are no longer than they must be.
    for expression in [
        "pow(7, 3000000) > 0",
        "(pow(2, 800000) + 12345) / (pow(3, 500000) + 1) > 0",
        "pow(2, 4000000)",
        "[pow(2, 4000000)]",
        "size(fixed(1 / 3, 2000000))",
        "int(doubled(21, \"7\")) > 0",
        "degree(pow(7 * x(0), 3000000), 0)",
    ] {
        assert_times_out(evaluate(expression, Some(TIMEOUT)), expression);
    }
}

#[test]
fn a_supervised_operation_gives_its_value_or_its_fault() {
    let value = |expression| evaluate(expression, None).unwrap();
    assert_eq!(value("mod(pow(3, 300000), 1000)"), "1");
    assert_eq!(value("digits(pow(2, 300000), 3)"), "[\"997\", 90308]");
    let failure = evaluate("mod(pow(2, 300000) / 3, 0)", None).unwrap_err().to_string();
    assert!(
        failure.contains("other than zero, but was given <about 90309 digits>, 0"),
        "{failure}"
    );
}

#[test]
fn a_few_calls_on_long_values_meet_the_time_limit() {
    for call in ["upper(t)", "find_text(t, \"b\")", "t == u", "t < u", "xs == ys", "put(xs, 0, 1)"]
    {
        let given = "where t = doubled(23, \"a\") where u = doubled(23, \"a\") \
                     where xs = range(300000) where ys = range(300000)";
        let calls = format!("size([{call} == nil for _ in [1] {given} for _ in range(3000)])");
        assert_times_out(evaluate(&calls, Some(TIMEOUT)), call);
    }
}

#[test]
fn a_few_steps_on_long_lists_meet_the_time_limit_on_the_plain_machine() {
    for right in ["size([xs.., xs..])", "size(ys)"] {
        let definition = load(&format!(
            "control GO\nProgram -> () => job(range(300000), 0) GO\n\
             job/again  job(xs, _) GO => job(xs, {right}) GO  where [_, ys..] = xs"
        ));
        let mut input = std::io::empty();
        let mut output = std::io::sink();
        let program = Source::new("program", "");
        let started = definition.start(&program, &limits(Some(TIMEOUT)), &mut input, &mut output);
        let result = started.and_then(|mut run| (0..3000).try_for_each(|_| run.step().map(drop)));
        assert_times_out(result.map(|()| String::new()), right);
    }
}

#[test]
fn a_few_snapshots_of_a_large_node_meet_the_time_limit() {
    let rules = "control GO\nProgram -> () => job(range(300000), 0) GO\n\
                 job/grow   job([xs..], 0) GO => job(@[xs.., pair(1, 2) GO], 1)\n\
                 job/again  pair(_, _) GO in j: job(..) => STOP\n\
                 \x20   do [size(value(j)) for _ in range(3000)]";
    assert_times_out(run(rules, "", Some(TIMEOUT)), "snapshots");
}

#[test]
fn a_pattern_with_many_ways_to_fail_meets_the_time_limit() {
    let rules = "control GO\nProgram -> () => job([pair(1, 1) for _ in range(3000)]) GO\n\
                 job/never  job([.., pair(..), .., pair(..), .., pair(_, 2), ..]) GO => STOP";
    assert_times_out(run(rules, "", Some(TIMEOUT)), "the pattern");
}

#[test]
fn pointers_within_shared_trees_are_redirected_at_once() {
    let rules = "word cell(a) top(a, b)\ncontrol GO COPY\nProgram -> () => job(cell(1), nil) GO\n\
                 job/point  job(c, nil) GO => job(c, twice(60, ~>c)) COPY\n\
                 job/copy   j: job(..) COPY => @top(j, j) GO\n\
                 top/end    top(job(_, a), job(_, b)) GO => STOP  do write(text(a == b))";
    assert_eq!(run(rules, "", None).unwrap(), "false");
}

#[test]
fn an_endless_line_of_input_meets_the_time_limit() {
    assert_times_out(evaluate("read_line()", Some(TIMEOUT)), "read_line");
}

#[test]
fn a_token_that_fails_late_meets_the_time_limit() {
    let rules = "token Word /a+b/\ntoken Letter /a/\nProgram -> (Word | Letter)* => done(nil)";
    assert_times_out(run(rules, &"a".repeat(2_000_000), Some(TIMEOUT)), "the lexer");
}

#[test]
fn shared_trees_are_compared_at_once() {
    let compared = "[twice(60, 1) == twice(60, 1.0), pair(twice(60, 1), 1) == pair(twice(60, 1), 2), \
                    pair(twice(60, 1), twice(60, 1)) != pair(twice(60, 1), twice(60, 2))]";
    assert_eq!(evaluate(compared, None).unwrap(), "[true, false, true]");
}

#[test]
fn a_sweep_through_shared_trees_meets_the_time_limit() {
    let rules = "Program -> () => done(twice(60, nil))\npair/never  pair(1, 2) => @nil";
    assert_times_out(run(rules, "", Some(TIMEOUT)), "the sweep");
}

#[test]
fn each_letter_of_a_long_text_is_found_at_once() {
    let letters = "size([1 for t in [doubled(18, \"é⍴\")] for i in range(size(t)) \
                   if slice(t, size(t) - i - 1, size(t) - i) == \"é\"])";
    assert_eq!(evaluate(letters, None).unwrap(), (1 << 18).to_string());
}
