//! Memory stays under 64 MiB, whatever the lines and the threads. Running out is an error.

use std::fs;

use crate::sandbox::Sandbox;

/// The peak in MiB of a run that has read nearly all of `piece` repeated.
fn peak(piece: &str, times: usize, threads: usize) -> usize {
    let sandbox = Sandbox::new("");
    let mut running = sandbox.start(&format!("--threads {threads}"));
    for _ in 0..times {
        running = running.feed(piece);
    }
    let status = fs::read_to_string(format!("/proc/{}/status", running.child.id())).unwrap();
    running.finish().ok();
    let line = status.lines().find(|line| line.starts_with("VmHWM")).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<usize>().unwrap() / 1024
}

#[test]
fn running_out_is_one_line_and_keeps_the_earlier_files() {
    // Distinct words without end, and one word without end.
    for source in ["seq -f %04000.0f 1 inf", "yes | tr -d '\\n'"] {
        for mode in ["", "--portable"] {
            let sandbox = Sandbox::with_earlier("");
            let args = format!("--threads 2 --max-word-mib 1024 {mode}");
            let run = format!("ulimit -v 100000; exec \"$0\" {args}");
            let script = format!("({source}) 2>/dev/null | ({run})");
            sandbox.shell(&script).finish().refused(&["out of memory"]);
            sandbox.assert_earlier_is_whole_and_alone();
        }
    }
}

#[test]
fn one_line_longer_than_the_limit_on_memory() {
    let peak = peak(&format!("{} ", "w".repeat(999)).repeat(1000), 70, 2);
    assert!(peak < 64, "{peak} MiB");
}

#[test]
fn empty_lines_and_huge_words_on_many_threads() {
    let peak = peak(&format!("{}{} ", "\n".repeat(250_000), "W".repeat(1 << 20)), 16, 1000);
    assert!(peak < 64, "{peak} MiB");
}
