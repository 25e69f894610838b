//! More than one input.

use std::fs;

use crate::sandbox::{OUTPUTS, Sandbox, files, gzip, utf16};

fn with_files(contents: &[&[u8]]) -> Sandbox {
    let sandbox = Sandbox::new("");
    for (name, bytes) in ('a'..).zip(contents) {
        fs::write(sandbox.path(&name.to_string()), bytes).unwrap();
    }
    sandbox
}

#[test]
fn each_has_its_own_form_and_its_end_ends_its_line() {
    let wide = gzip(utf16("\u{feff}É x\r\ny", u16::to_be_bytes));
    let sandbox = with_files(&[b"x y z", &wide, b"", b"x\r\rx\r", "\u{feff}é\n".as_bytes()]);
    for args in ["", "--chunk-size 1 --threads 3"] {
        sandbox.start(&format!("c e a b c - d a {args}")).feed("p q").finish().ok();
        let lines = "1 1\n2 3\n3 2\n4 1\n5 2\n6 1\n7 0\n8 1\n9 3\n";
        assert_eq!(sandbox.files(), files("x 5\ny 3\nz 2\né 2\np 1\nq 1\n", lines));
    }
}

#[test]
fn a_message_names_its_file_and_the_line_in_that() {
    let long = format!("\n{}", "w".repeat(2 << 20));
    let cut = &gzip("text")[..12];
    let sandbox = with_files(&[b"1\n2\n3", b"\n\xff\n\xff", long.as_bytes(), cut, b"4 5"]);
    sandbox.run("a c a --max-word-mib 1").refused(&[": c: line 2 "]);
    sandbox.run("a d a").refused(&[": d: the gzip data is truncated"]);
    sandbox.run("a e --max-words 4 --threads 1").refused(&[": e: more than 4"]);
    assert!(!sandbox.path(OUTPUTS[0]).exists());
    let stderr = sandbox.run("a b a ./b --chunk-size 1").stderr;
    let warnings = Vec::from_iter(stderr.lines().map(|line| line.split(" is ").next().unwrap()));
    assert_eq!(warnings, ["logwords: warning: b: line 2", "logwords: warning: ./b: line 2"]);
}

#[test]
fn every_name_is_checked_before_any_is_read() {
    let sandbox = Sandbox::with_earlier("");
    sandbox.start("- absent").wait().refused(&["cannot read absent"]);
    sandbox.start("- in.log word_count.txt").wait().refused(&["overwrite the input"]);
    sandbox.assert_earlier_is_whole_and_alone();
}

#[cfg(unix)]
#[test]
fn a_folder_gets_the_command_to_type() {
    let sandbox = Sandbox::new("");
    sandbox.shell("mkdir logs; \"$0\" in.log logs/").finish().refused(&["logwords logs/*.log*"]);
    sandbox.shell("mkdir 'a b'; \"$0\" 'a b'").finish().refused(&["logwords 'a b'/*.log*"]);
}

#[cfg(unix)]
#[test]
fn more_files_than_may_be_open_and_a_named_pipe() {
    let sandbox = Sandbox::new("a");
    let names = "in.log ".repeat(100);
    let script = format!("mkfifo pipe; echo b >pipe & ulimit -n 32; exec \"$0\" {names} pipe");
    sandbox.shell(&script).finish().ok();
    assert_eq!(sandbox.files().occurrences, b"a 100\nb 1\n");
}
