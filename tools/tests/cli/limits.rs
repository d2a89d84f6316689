//! Past a limit, the answer is status 3 and the limit's flag.

use crate::support::{Done, Scratch};

/// For each language that extends no other, a loop that no test could wait for.
const LOOPS: &[(&str, &str)] = &[
    ("imp", "while (0 < 1) {}"),
    ("apl", "∇F\n→1\n∇\nF"),
    ("altran", "PROCEDURE MAIN\nL: GOTO L\nEND"),
    ("algol60", "begin L: goto L end"),
    ("rice", "print Σ_{i=0,511} Σ_{j=0,511} Σ_{k=0,511} Σ_{l=0,511} 1"),
    ("rice-orders", "L: SCC L"),
    ("mthat", "              ITR      0,1,$31,1;\n              COM"),
];
const RECURSIONS: &[(&str, &str)] = &[
    ("apl", "∇Z←F N\nZ←1+F N\n∇\nF 1"),
    (
        "altran",
        "PROC MAIN; INT ALTRAN F; WRITE F(1); END; PROC F(N); INT N, F; RETURN (1 + F(N)); END",
    ),
    ("algol60", "begin integer procedure f; f := 1 + f; outinteger(1, f) end"),
];

fn run(language: &str, program: &str, flags: &[&str]) -> Done {
    let args = [&["run", "--lang", language, "program"], flags].concat();
    Scratch::new().write("program", program).run(&args)
}

/// The language and all its dialects.
fn family(language: &str) -> Vec<&'static str> {
    let languages = coppice_spec::languages().into_iter();
    languages
        .filter(|l| l.name() == language || l.base() == Some(language))
        .map(|l| l.name())
        .collect()
}

#[test]
fn an_endless_loop_meets_the_limits_on_steps_and_time() {
    for (language, program) in LOOPS {
        for dialect in family(language) {
            run(dialect, program, &["--max-steps", "1e4"])
                .exits(3)
                .says("--max-steps")
                .says("program:");
        }
        run(language, program, &["--timeout", "200ms"]).exits(3).says("--timeout");
    }
}

#[test]
fn an_endless_recursion_meets_the_limit_on_memory() {
    for (language, program) in RECURSIONS {
        for dialect in family(language) {
            run(dialect, program, &["--max-memory", "64M"]).exits(3).says("--max-memory");
        }
    }
}

#[test]
fn a_language_without_recursion_refuses_it() {
    run("rice", "f(x) = 1 + f(x)\nprint f(1)", &[]).exits(1).says("depends on itself");
}

#[test]
fn a_huge_array_is_refused_by_default() {
    run("apl", "1\n⍳1E12", &[]).exits(3).prints("1\n").says("--max-memory");
    run("apl-machine", "1E10 1E10⍴0", &[]).exits(3).says("--max-memory");
    run("apl", "1E6 1E6⍴0", &[]).exits(3).says("--max-memory");
    run("algol60", "begin array a[1:1000000, 1:1000000]; a[1, 1] := 0 end", &[])
        .exits(3)
        .says("--max-memory");
}

#[test]
fn a_huge_number_is_refused_by_default() {
    let power = "PROCEDURE MAIN\nLONG INTEGER N = 2\nWRITE N**(10**9)\nEND";
    run("altran", power, &[]).exits(3).says("--max-digits");
    let squaring = "x := 2; while (0 < 1) { x := x * x; }";
    run("imp", squaring, &["--max-digits", "1000"]).exits(3).says("--max-digits");
}

#[test]
fn a_million_open_parentheses_are_refused_by_default() {
    let open = "(".repeat(1_000_000);
    for (language, before) in [
        ("imp", "print "),
        ("apl", ""),
        ("altran", "PROCEDURE MAIN\nWRITE "),
        ("algol60", "begin real x; x := "),
        ("rice", "x = "),
    ] {
        run(language, &format!("{before}{open}"), &[]).exits(3).says("--max-nesting");
    }
}

#[test]
fn deep_nesting_within_the_limit_runs() {
    let program = format!("print {}1{};", "(1 + ".repeat(20_000), ")".repeat(20_000));
    run("imp", &program, &[]).exits(0).prints("20001\n");
}

#[test]
fn a_source_past_its_limit_is_refused() {
    let program = "print 1;".repeat(200);
    run("imp", &program, &["--max-source", "1K"]).exits(3).prints("").says("--max-source");
    run("imp", &program, &["--max-source", "2K"]).exits(0);
}

#[test]
fn a_macro_operation_that_never_ends_meets_the_limits() {
    let here = Scratch::new();
    let head = "notation 1\ndefinition d \"Endless\"\nstart P\nskip blank /\\s+/\n";
    let rules = "P -> \"flat\" => job(flat(0))\n | \"deep\" => job(deep(0))\n";
    here.write("d/d.lfms", format!("{head}{rules}flat(n) = flat(n)\ndeep(n) = 1 + deep(n)\n"));
    for (program, flag, bound) in [
        ("flat", "--timeout", "200ms"),
        ("flat", "--max-steps", "10"),
        ("deep", "--max-memory", "64M"),
    ] {
        here.run(&["run", "--spec", "d", "-e", program, flag, bound]).exits(3).says(flag);
    }
}

#[test]
fn a_few_steps_that_copy_much_meet_the_limit_on_memory() {
    let here = Scratch::new();
    let definition = r#"notation 1
definition d "Greedy"
start P
control GO
skip blank /\s+/
P -> "nodes" => nodes(leaf(0) GO) | "lists" => lists(range(500000), []) GO
nodes/start   nodes(x GO)         => nodes(x) GO
nodes/double  n: nodes(x, ..) GO  => @nodes(n, n) GO
lists/keep    lists(xs, kept) GO  => lists(xs, [put(xs, 0, size(kept)), kept]) GO
"#;
    here.write("d/d.lfms", definition);
    for program in ["nodes", "lists"] {
        here.run(&["run", "--spec", "d", "-e", program, "--max-memory", "64M"])
            .exits(3)
            .says("--max-memory");
    }
}

#[test]
fn a_very_long_expression_runs() {
    // Each `x` is sought in the blocks above it, which must not cost a climb of the whole tree.
    let program = format!("begin integer x; x := 1; outinteger(1, x{}) end", " + x".repeat(50_000));
    run("algol60", &program, &[]).exits(0).shows("50001");
}
