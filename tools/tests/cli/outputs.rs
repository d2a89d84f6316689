//! What becomes of files that are there already.

use crate::support::{Done, Scratch};
use std::fs::{File, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

const SUITE: &str = "language = 'imp'\n[[case]]\nname = 'a'\nprogram = 'print 1;'\noutput = '1'\n";
const DEFINITION: &str = "notation 1\ndefinition d\nstart P\nskip blank /\\s+/\n\
    P -> \"a\" => done()   do write(include(\"prelude.txt\"))\n";

fn run(here: &Scratch, command: &str) -> Done {
    here.run(&command.split(' ').collect::<Vec<_>>())
}

#[test]
fn no_command_overwrites_what_it_reads() {
    let here = Scratch::new();
    here.write("p.imp", "print 1;").write("p.d", "a").write("suites/s.toml", SUITE);
    here.write("a.toml", "command = 'sh impl.sh'").write("impl.sh", "echo 1");
    here.write("d/d.lfms", DEFINITION).write("d/prelude.txt", "1").write("d/hints.toml", "");
    here.write("e/e.lfms", "notation 1\ndefinition e\nextends d\n");
    symlink("p.imp", here.path("link")).unwrap();
    std::fs::hard_link(here.path("p.imp"), here.path("twin")).unwrap();
    for command in [
        "trace p.imp -o p.imp",
        "trace p.imp -o link",
        "trace p.imp -f dot -o twin",
        "explore p.imp --graph suites/../p.imp",
        "trace --spec d p.d -o d/prelude.txt",
        "doc --spec e -o d/prelude.txt",
        "generate --spec d -o d/hints.toml",
        "generate --lang imp -n 2 --from suites/s.toml -o suites/s.toml",
        "conform suites/s.toml --junit suites/s.toml",
        "conform suites --html suites/s.toml",
        "conform suites --impl a.toml --html a.toml",
        "conform suites --impl a.toml --junit impl.sh",
    ] {
        let output = command.rsplit(' ').next().unwrap();
        let before = here.read(output);
        run(&here, command).exits(2).says("not overwritten");
        assert_eq!(here.read(output), before, "{command}");
    }
    run(&here, "conform suites --junit r --html ./r").exits(2).says("the same file");
}

#[test]
fn standard_input_is_not_overwritten() {
    let here = Scratch::new();
    let mut command =
        here.write("in", "print 1;").command(&["trace", "-l", "imp", "-", "-o", "in"]);
    let output = command.stdin(File::open(here.path("in")).unwrap()).output().unwrap();
    Done::from(output).exits(2).says("standard input");
    assert_eq!(here.read("in"), "print 1;");
}

#[test]
fn a_run_that_never_started_leaves_the_old_trace() {
    let here = Scratch::new();
    here.write("bad.imp", "print ;");
    for (flags, file) in [
        ("-o t.txt", "t.txt"),
        ("-o t.html", "t.html"),
        ("-o t.json", "t.json"),
        ("-o t.dot", "t.dot"),
        ("-f dot -o f", "f/frame0002.dot"),
    ] {
        here.write(file, "old");
        run(&here, &format!("trace bad.imp {flags}")).exits(1).says("syntax error");
        assert_eq!(here.read(file), "old", "{flags}");
    }
}

#[test]
fn a_folder_keeps_no_frame_of_an_earlier_run() {
    let here = Scratch::new();
    here.write("long.imp", "print 1+2+3;").write("short.imp", "print 1;").write("f/frames.dot", "");
    let count = |program: &str, folder: &str| {
        run(&here, &format!("trace {program} -f dot -o {folder}")).exits(0);
        here.path(folder).read_dir().unwrap().count()
    };
    let alone = count("short.imp", "g");
    assert!(count("long.imp", "f") > alone + 1);
    assert_eq!(count("short.imp", "f"), alone + 1);
}

#[test]
fn a_replaced_file_keeps_its_mode_and_a_link_stays_a_link() {
    let here = Scratch::new();
    here.write("p.imp", "print 1;").write("t.txt", "old");
    std::fs::set_permissions(here.path("t.txt"), Permissions::from_mode(0o600)).unwrap();
    run(&here, "trace p.imp -o t.txt").exits(0);
    assert_eq!(here.path("t.txt").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    symlink("not-yet.txt", here.path("link")).unwrap();
    run(&here, "trace p.imp -o link").exits(0);
    assert!(here.path("link").is_symlink());
    assert_eq!(here.read("not-yet.txt"), here.read("t.txt"));
}
