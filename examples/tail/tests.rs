//! The program, from its arguments to its output.

#[path = "../../tests/common/allocator.rs"]
mod allocator;

use std::io::{self, ErrorKind, Read, Write};
use std::process::Command;

use tempfile::NamedTempFile;

use super::{BLOCK, run};

fn tail(arguments: &[&str], input: impl Read) -> Result<Vec<u8>, String> {
    let mut output = Vec::new();
    run(arguments.iter().map(Into::into), input, &mut output).map(|()| output)
}

fn file_of(bytes: &[u8]) -> (NamedTempFile, String) {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let path = file.path().to_str().unwrap().to_owned();
    (file, path)
}

/// Checks each count, in lines and in bytes, from a file and from a stream, against `expected`.
fn check(input: &[u8], expected: impl Fn(&str, usize, &str) -> Vec<u8>) {
    let (_file, path) = file_of(input);
    for unit in ["-n", "-c"] {
        for count in [0, 1, 2, 3, 10, 2000, BLOCK + 1, 1 << 30] {
            let (expected, n) = (Ok(expected(unit, count, &path)), count.to_string());
            let case = format!("{unit} {count} of {} bytes", input.len());
            assert!(tail(&[unit, &n], input) == expected, "{case} in a stream");
            assert!(tail(&[unit, &n, &path], io::empty()) == expected, "{case} in a file");
        }
    }
}

fn inputs() -> Vec<Vec<u8>> {
    let small: [&[u8]; 9] = [
        b"",
        b"\n",
        b"\n\n\n",
        b"no newline",
        b"one\ntwo\nthree\n",
        b"one\ntwo\nno final newline",
        b"one\r\ntwo\r\n\r\nfour\r\n",
        b"lone\rreturns\r",
        b"a \xFF b\n\0\n\xC3",
    ];
    let mut inputs = Vec::from(small.map(Vec::from));
    // A newline on each side of the edge between two blocks, counted from either end.
    for long in BLOCK - 2..=BLOCK + 1 {
        inputs.push([&vec![b'x'; long][..], b"\n", &vec![b'y'; long], b"\n"].concat());
    }
    let mut rng = fastrand::Rng::with_seed(1);
    inputs.push((0..2 * BLOCK + 5).map(|_| rng.u8(..32)).collect());
    inputs
}

#[test]
fn it_prints_the_end_of_the_input() {
    for input in inputs() {
        let lines: Vec<_> = input.split_inclusive(|&byte| byte == b'\n').collect();
        check(&input, |unit, count, _| match unit {
            "-n" => lines[lines.len().saturating_sub(count)..].concat(),
            _ => input[input.len().saturating_sub(count)..].to_vec(),
        });
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs GNU tail")]
fn it_prints_what_gnu_tail_does() {
    for input in inputs() {
        check(&input, |unit, count, path| {
            let output = Command::new("tail").args([unit, &count.to_string(), path]).output();
            output.ok().filter(|output| output.status.success()).expect("tail runs").stdout
        });
    }
}

#[test]
fn each_spelling_of_an_option_works() {
    let input = b"1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n11\n";
    let cases: [(&[&str], &[u8]); 8] = [
        (&[], &input[2..]),
        (&["-n1", "-"], b"11\n"),
        (&["--lines", "-1", "--", "-"], b"11\n"),
        (&["-", "--lines=1"], b"11\n"),
        (&["-n1", "-c2"], b"1\n"),
        (&["--bytes=2"], b"1\n"),
        (&["-n", "99999999999999999999999"], input),
        (&["--help"], super::USAGE.as_bytes()),
    ];
    for (arguments, expected) in cases {
        assert_eq!(tail(arguments, &input[..]).unwrap(), expected, "{arguments:?}");
    }
}

#[test]
fn bad_input_gets_one_line_that_names_it() {
    let folder = tempfile::tempdir().unwrap();
    let missing = folder.path().join("no\nsuch");
    let cases: [(&[&str], &str); 8] = [
        (&["-n"], "-n needs a count"),
        (&["-n", "+3"], "\"+3\""),
        (&["--bytes="], "--bytes needs a count"),
        (&["-f"], "unknown option -f"),
        (&["-é"], "unknown option -é"),
        (&["a", "b"], "takes one file, not 2"),
        (&[missing.to_str().unwrap()], "no\\nsuch"),
        (&[folder.path().to_str().unwrap()], "cannot read"),
    ];
    for (arguments, part) in cases {
        let message = tail(arguments, io::empty()).unwrap_err();
        assert!(message.contains(part) && !message.contains('\n'), "{message}");
    }
}

#[test]
fn a_failed_write_is_an_error_unless_the_reader_left() {
    struct Failing(ErrorKind);
    impl Write for Failing {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(self.0.into())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let print = |kind| run([].into_iter(), &b"text"[..], Failing(kind));
    assert_eq!(print(ErrorKind::BrokenPipe), Ok(()));
    assert!(print(ErrorKind::StorageFull).unwrap_err().starts_with("cannot write"));
}

#[test]
fn memory_follows_the_output_and_not_the_input() {
    let lines = b"a line of a log\n".repeat(1 << 17);
    let (_file, path) = file_of(&[&vec![b'x'; 1 << 21][..], b"\nlast\n"].concat());
    for arguments in [&["-n100"][..], &["-c1600"], &["-n1", &path]] {
        let (output, usage) = allocator::measure(|| tail(arguments, &lines[..]).unwrap());
        assert!(!output.is_empty() && usage.peak < 2 * BLOCK as isize, "{usage:?}");
    }
}
