//! What a word and a line are, and the two formats.

use crate::naive;
use crate::sandbox::{count, files};

#[test]
fn the_formats_are_exactly_these() {
    assert_eq!(
        count("b The a\n\n  the\tB THE \nz", ""),
        files("the 3\nb 2\na 1\nz 1\n", "1 3\n2 0\n3 3\n4 1\n")
    );
}

#[test]
fn a_last_line_counts_if_it_has_any_byte() {
    assert_eq!(count("", ""), files("", ""));
    assert_eq!(count("\n", ""), files("", "1 0\n"));
    assert_eq!(count("a\n", ""), files("a 1\n", "1 1\n"));
    assert_eq!(count("a\n ", ""), files("a 1\n", "1 1\n2 0\n"));
}

#[test]
fn unicode_white_space_parts_words_but_ends_no_line() {
    let text = "a\u{a0}a\u{3000}a\u{2028}a\u{85}a\x0ba\x0ca b\u{200b}b\x1cb";
    assert_eq!(count(text, ""), files("a 7\nb\u{200b}b\x1cb 1\n", "1 8\n"));
}

#[test]
fn case_is_mapped_a_character_at_a_time() {
    let expected = "k 2\nété 2\ni\u{307} 1\nοδοσ 1\n";
    assert_eq!(count("ΟΔΟΣ ÉTÉ été İ K \u{212a}", ""), files(expected, "1 6\n"));
}

#[test]
fn ties_go_by_bytes_and_a_prefix_comes_first() {
    let long = "p".repeat(16);
    let text = format!("é z a\x01 a {long}b {long} {long}a 10 9 a\x01\x01");
    let expected =
        format!("10 1\n9 1\na 1\na\x01 1\na\x01\x01 1\n{long} 1\n{long}a 1\n{long}b 1\nz 1\né 1\n");
    assert_eq!(count(text, ""), files(expected, "1 10\n"));
}

#[test]
fn lines_of_every_length_and_long_runs_of_empty_ones() {
    let mut text = String::from_iter((0..=770).map(|words| "x ".repeat(words) + "\n"));
    text += &"\n".repeat(110_000);
    assert_eq!(count(&text, ""), naive::count(text.as_bytes()));
}

#[test]
fn more_words_than_the_caches_hold_give_one_result_for_any_threads() {
    let long = "Long".repeat(10);
    let text = String::from_iter((0..40_000).map(|n| format!("W{n} w{} {long}{}\n", n / 3, n / 4)));
    let expected = naive::count(text.as_bytes());
    for args in ["--threads 1", "--threads 3 --portable", "--threads 1000"] {
        assert_eq!(count(&text, args), expected, "{args}");
    }
}
