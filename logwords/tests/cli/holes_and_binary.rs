//! Runs of zeros, and data that is not text.

use crate::naive;
use crate::sandbox::{Sandbox, count, files, gzip, utf16};

fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(1).fill(&mut bytes);
    bytes
}

#[test]
fn a_hole_parts_words_and_is_not_taken_for_wide_characters() {
    assert_eq!(count("a\0b\0", "--encoding utf-8"), files("a 1\nb 1\n", "1 2\n"));
    for (before, after) in
        [("", "b\n"), ("a\n", "b\n"), ("ok\n", "a\n"), ("one two", "three"), ("", "")]
    {
        for len in [300, 301, 302, 303, 4096, 70_000] {
            let text = format!("{before}{}{after}", "\0".repeat(len));
            assert_eq!(count(&text, ""), naive::count(text.as_bytes()), "{before} {len} {after}");
        }
    }
    for text in ["a\0b c\n", "a\0b", "a \0 b\n", "one\0two\0three four\0", "ab \0cd ef\n"] {
        assert_eq!(count(text, ""), naive::count(text.as_bytes()), "{text:?}");
    }
}

#[test]
fn a_hole_hides_no_form() {
    let text = "Één twee drie\rtwee\r";
    let expected = files("twee 2\ndrie 1\néén 1\n", "1 3\n2 1\n");
    let [little, big] = [u16::to_le_bytes, u16::to_be_bytes].map(|order| utf16(text, order));
    let marked = format!("\u{feff}{text}");
    for bytes in [text.into(), marked.into(), gzip(text), little.clone(), big] {
        for len in [4098, 5 << 20] {
            let input = [&vec![0; len][..], &bytes].concat();
            assert_eq!(count(input, "--max-word-mib 1"), expected, "{}", bytes.escape_ascii());
        }
    }
    let in_the_middle = [&little[..], &[0; 4096], &little].concat();
    assert_eq!(count(in_the_middle, "").occurrences, "twee 4\ndrie 2\néén 2\n".as_bytes());
}

#[test]
fn binary_data_is_refused_unless_it_is_said_to_be_text() {
    // Logins as wtmp has them: small numbers, padded names and a time.
    let login = b"\x07\0\0\0\x9a\x04\0\0pts/0\0\0\0\0\0root\0\0\0\0\0\0\xf1\x9c\x5b\x65\0\0\0\0";
    let logins = [&login[..], &[0; 348]].concat().repeat(9);
    let after_a_hole = [vec![0; 100_000], noise(500)].concat();
    let before_text = [noise(2000), b"a message\n".repeat(9000)].concat();
    for bytes in [before_text, noise(100_000), noise(200), logins, after_a_hole] {
        let sandbox = Sandbox::with_earlier(gzip(&bytes));
        let ended = sandbox.run("in.log");
        assert!(!ended.stderr.contains("encoding"), "{ended:?}");
        ended.refused(&["in.log", "binary", "--text"]);
        sandbox.assert_earlier_is_whole_and_alone();
        sandbox.run("in.log --text").warned(&["binary"]);
        assert_eq!(sandbox.files(), naive::count(&bytes));
    }
}

#[test]
fn a_log_with_binary_data_in_it_is_counted_with_a_warning() {
    let bytes = [&b"the first line of a log\nand more\n"[..], &noise(30_000)].concat();
    let sandbox = Sandbox::new(&bytes);
    let ended = sandbox.run("in.log");
    assert!(!ended.stderr.contains("encoding"), "{ended:?}");
    ended.warned(&["line 3 ", "binary"]);
    assert_eq!(sandbox.files(), naive::count(&bytes));
}

#[test]
fn text_with_control_characters_or_in_a_code_page_is_not_binary() {
    for line in [&b"8=FIX\x019=caf\xe9\x01\n"[..], b"\x1b[1m\xcf\xf0\xe8\x1b[0m\x07\x08\r\n"] {
        Sandbox::new(line.repeat(50)).run("in.log").warned(&["--encoding"]);
    }
    assert_eq!(count("\x02bold\x0f\n".repeat(50), "").occurrences, b"\x02bold\x0f 50\n");
}
