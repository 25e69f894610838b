//! Flags, messages and what is printed.

use std::fs;

use crate::sandbox::{OUTPUTS, Sandbox, files, gzip};

#[test]
fn prints_only_the_time() {
    let ended = Sandbox::new("a").run("in.log").ok();
    let seconds = ended.stdout.strip_prefix("total time taken: ").unwrap().strip_suffix('\n');
    assert!(seconds.unwrap().parse::<f64>().unwrap() >= 0.0);
}

#[test]
fn every_way_to_name_the_input() {
    let named =
        ["-input=in.log", "-input in.log", "--input in.log", "-- -input", "in.log -cpuprofile="];
    let named = named.map(|args| (args, "file 1\n"));
    let piped = ["", "-", "-input -", "-input=-"].map(|args| (args, "pipe 1\n"));
    for (args, expected) in named.into_iter().chain(piped) {
        let sandbox = Sandbox::new("file");
        fs::write(sandbox.path("-input"), "file").unwrap();
        sandbox.start(args).feed(gzip("pipe")).finish().ok();
        assert_eq!(sandbox.files(), files(expected, "1 1\n"), "{args}");
    }
}

#[test]
fn out_dir_is_created() {
    let sandbox = Sandbox::new("a");
    sandbox.run("in.log --out-dir x/y").ok();
    assert_eq!(sandbox.read("x/y/occurrences.txt"), b"a 1\n");
    assert_eq!(sandbox.names(), ["in.log", "x"]);
    sandbox.run("in.log --out-dir in.log").refused(&["folder in.log"]);
}

#[test]
fn earlier_files_are_replaced() {
    let sandbox = Sandbox::with_earlier("a");
    for args in ["in.log", "in.log --portable"] {
        sandbox.run(args).ok();
        assert_eq!(sandbox.files(), files("a 1\n", "1 1\n"));
        assert_eq!(sandbox.names(), ["in.log", OUTPUTS[0], OUTPUTS[1]]);
    }
}

#[test]
fn a_missing_file_or_a_folder_gets_one_line() {
    let sandbox = Sandbox::with_earlier("");
    sandbox.run("absent.log --out-dir x").refused(&["absent.log"]);
    sandbox.start_with("", |command| command.arg("two\nlines")).finish().refused(&["two\\nlines"]);
    sandbox.run(".").refused(if cfg!(unix) { &["folder"] } else { &[] });
    sandbox.assert_earlier_is_whole_and_alone();
}

#[test]
fn help_version_and_misuse() {
    let sandbox = Sandbox::with_earlier("");
    assert!(sandbox.run("--help").ok().stdout.contains("--max-words"));
    let version = format!("logwords {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(sandbox.run("--version").ok().stdout, version);
    for args in [
        "in.log --no-files --out-dir x",
        "in.log --max-word-mib 0",
        "in.log -input in.log",
        "in.log --threads 0",
        "-input",
    ] {
        assert_eq!(sandbox.run(args).status.code(), Some(2), "{args}");
    }
    sandbox.assert_earlier_is_whole_and_alone();
}

#[test]
fn top_is_a_table_with_bars() {
    let sandbox = Sandbox::new("error error error error 日本 日本 a\x1b z");
    let table = "\
word   count   share
error      4   50.0%  ████████████████████████
日本       2   25.0%  ████████████
total time";
    let ended = sandbox.run("in.log --top 2").ok();
    assert!(ended.stdout.starts_with(table), "{}", ended.stdout);
    let all = sandbox.run("in.log --top 99").ok().stdout;
    assert!(all.lines().count() == 6 && all.contains("a\x1b "), "{all}");
    assert_eq!(Sandbox::new("").run("in.log --top 3").ok().stdout.lines().count(), 1);
}

#[test]
fn no_files_prints_the_table_and_writes_nothing() {
    let sandbox = Sandbox::with_earlier("a b c d e f g h i j k l l");
    for (args, rows) in [("", 10), ("--top 3", 3)] {
        let shown = sandbox.run(&format!("in.log --no-files {args}")).ok().stdout;
        assert!(shown.lines().count() == rows + 2 && shown.contains("\nl         2 "), "{shown}");
    }
    sandbox.assert_earlier_is_whole_and_alone();
}

#[cfg(target_os = "linux")]
#[test]
fn a_folder_that_cannot_be_written_needs_no_files() {
    // Not even root can make a file there.
    let run =
        |args| Sandbox::new("").start_with(args, |c| c.current_dir("/proc")).feed("a").finish();
    run("--top 1").refused(&["occurrences.txt", "--no-files", "--out-dir"]);
    assert!(run("--top 1 --no-files").ok().stdout.contains("100.0%"));
}

#[cfg(unix)]
#[test]
fn the_profile_has_samples_of_the_workers_whatever_the_program_is_called() {
    use pprof::protos::{Message, Profile};

    let sandbox = Sandbox::new("some words to count\n".repeat(100_000));
    let folder =
        tempfile::Builder::new().prefix("libc.so").tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let program = folder.path().join("libc-pthread");
    sandbox.shell(&format!("ln \"$0\" {program:?} || cp \"$0\" {program:?}")).finish();
    // Samples come by CPU time, so a fast build may need more input.
    crate::sandbox::wait_until(|| {
        sandbox
            .shell(&format!("exec {program:?} -input=in.log -cpuprofile=cpu.prof"))
            .finish()
            .ok();
        assert_eq!(sandbox.names(), ["cpu.prof", "in.log", OUTPUTS[0], OUTPUTS[1]]);
        let packed = sandbox.read("cpu.prof");
        let profile = Profile::parse_from_reader(&mut flate2::read::GzDecoder::new(&packed[..]));
        let names = profile.unwrap().string_table;
        let input = sandbox.read("in.log");
        assert!(input.len() < 100 << 20, "no samples: {names:?}");
        fs::write(sandbox.path("in.log"), input.repeat(2)).unwrap();
        names.iter().any(|name| name.contains("logwords::count")).then_some(())
    });
}
