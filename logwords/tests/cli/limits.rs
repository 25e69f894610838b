//! The longest word, and the most distinct words.

use crate::sandbox::{Sandbox, count, files};

const MIB: usize = 1 << 20;

#[test]
fn a_word_may_reach_the_limit_and_no_more() {
    let word = "w".repeat(MIB);
    // With these chunks, a read ends on each byte of the space after the word.
    for (start, end) in [("", ""), ("", "\u{3000}"), ("  ", "\u{3000}"), ("   ", "\u{3000}")] {
        let args = "--chunk-size 65536 --threads 2 --max-word-mib 1";
        let text = format!("\n{}{start}{word}{end}", " ".repeat(65_531));
        assert_eq!(count(&text, args), files(format!("{word} 1\n"), "1 0\n2 1\n"));

        let sandbox = Sandbox::with_earlier(text.replacen('w', "ww", 1));
        sandbox.run(&format!("in.log {args}")).refused(&["line 2 ", "1 MiB", "--max-word-mib"]);
        sandbox.assert_earlier_is_whole_and_alone();
    }
}

#[test]
fn payloads_of_megabytes_are_words_by_default() {
    let payload = "QUJD".repeat(3 * MIB / 4);
    let expected = format!("{} 2\nend 1\ngot 1\n", payload.to_lowercase());
    let text = format!("got {payload} {payload}\nend");
    assert_eq!(count(text, ""), files(expected, "1 3\n2 1\n"));
}

#[test]
fn the_longest_word_may_grow_in_lower_case() {
    let expected = format!("{} 1\n", "ⱥ".repeat(MIB / 2));
    assert_eq!(count("Ⱥ".repeat(MIB / 2), "--max-word-mib 1"), files(expected, "1 1\n"));
}

#[test]
fn a_long_line_with_only_wide_spaces_is_no_long_word() {
    let text = format!("{}\u{3000}", "w".repeat(97)).repeat(12_000);
    assert_eq!(count(text, "--max-word-mib 1").word_count, b"1 12000\n");
}

#[test]
fn max_words_is_exact_for_any_threads() {
    let text = String::from_iter((0..6000).map(|n| format!("w{} W{}\n", n % 3000, n / 2)));
    for threads in [1, 2, 5, 32] {
        let args = format!("in.log --chunk-size 500 --threads {threads} --max-words");
        let sandbox = Sandbox::with_earlier(&text);
        sandbox.run(&format!("{args} 2999")).refused(&["2999", "--max-words"]);
        sandbox.assert_earlier_is_whole_and_alone();
        sandbox.run(&format!("{args} 3000")).ok();
    }
}

#[test]
fn of_two_faults_the_first_is_reported() {
    let long = "w".repeat(MIB + 1);
    for threads in [1, 8] {
        let args = format!("in.log --max-words 2 --max-word-mib 1 --threads {threads}");
        Sandbox::new(format!("a b c {long}")).run(&args).refused(&["--max-words"]);
        Sandbox::new(format!("a b {long} c d")).run(&args).refused(&["1 MiB"]);
    }
}

#[test]
fn a_refusal_does_not_wait_for_the_end_of_the_input() {
    let sandbox = Sandbox::with_earlier("");
    sandbox.start("- --max-word-mib 1").feed("w".repeat(2 * MIB)).wait().refused(&["1 MiB"]);
    sandbox.start("- --max-words 1").under_way().wait().refused(&["--max-words"]);
    sandbox.assert_earlier_is_whole_and_alone();
}
