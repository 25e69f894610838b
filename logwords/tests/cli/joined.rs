//! Files that were joined, or that several programs appended to.

use crate::naive;
use crate::sandbox::{Sandbox, count, files, gzip, utf16};

const ORDERS: [fn(u16) -> [u8; 2]; 2] = [u16::to_le_bytes, u16::to_be_bytes];

#[test]
fn a_mark_within_a_file_is_no_part_of_a_word() {
    for (part, lines) in
        [("\u{feff}ERROR one\n", "1 2\n2 2\n3 2\n"), ("\u{feff}ERROR one", "1 6\n")]
    {
        let expected = files("error 3\none 3\n", lines);
        for bytes in [part.into(), utf16(part, ORDERS[0]), utf16(part, ORDERS[1])] {
            for args in ["", "--chunk-size 1 --portable"] {
                assert_eq!(count(bytes.repeat(3), args), expected);
                assert_eq!(count(gzip(&bytes).repeat(3), args), expected);
            }
        }
    }
}

#[test]
fn the_mark_of_an_empty_file_adds_no_line() {
    for args in ["", "--chunk-size 1"] {
        let joined = "\u{feff}\u{feff}a\n\u{feff}\u{feff}b\n\u{feff}\u{feff}";
        assert_eq!(count(joined, args), files("a 1\nb 1\n", "1 1\n2 1\n"));
    }
}

/// Expects the warning for `first` and then `second`, at the line where they meet.
#[track_caller]
fn assert_warns(first: &[u8], second: &[u8], args: &str) {
    let ended = Sandbox::new([first, second].concat()).run(&format!("in.log --no-files {args}"));
    let place = format!("warning: in.log: the line at byte offset {} ", first.len());
    let warning = ended.stderr.lines().next().unwrap_or_default();
    assert!(
        ended.status.success() && warning.contains(&place) && warning.contains("UTF-16"),
        "{} after {} bytes: {}",
        second[..second.len().min(200)].escape_ascii(),
        first.len(),
        ended.stderr
    );
}

#[test]
fn utf16_after_8_bit_text_gets_a_warning() {
    let log = "a line of the log\n".repeat(20);
    for text in [
        "ERROR disk full\r\n",
        "ok\n",
        "no line end",
        "lone\rreturns\r",
        "Ошибка чтения файла\n",
        "连接已经断开\r\n",
        "\u{feff}连接已经断开\n",
        "\u{feff}ERROR disk full\r\n",
    ] {
        for order in ORDERS {
            for first in [log.clone(), format!("{log}\n")] {
                assert_warns(first.as_bytes(), &utf16(text, order), "");
            }
            if text.ends_with('\n') {
                assert_warns(log.as_bytes(), &[&utf16(text, order), log.as_bytes()].concat(), "");
            }
        }
    }
    let appended = utf16("ERROR disk full\r\n", ORDERS[0]);
    for args in ["", "--encoding windows-1252", "--text"] {
        assert_warns(&b"caf\xe9 is not UTF-8\n".repeat(20), &appended, args);
    }
    assert_warns(&[&[0; 70_001], log.as_bytes()].concat(), &appended, "");
}

#[test]
fn other_text_after_utf16_gets_a_warning() {
    for (order, other) in [(ORDERS[0], ORDERS[1]), (ORDERS[1], ORDERS[0])] {
        for mark in ["", "\u{feff}"] {
            let log = utf16(&format!("{mark}{}", "a line of the log\r\n".repeat(20)), order);
            for text in [
                &b"ERROR the disk is full\r\n"[..],
                b"ERROR the disks are full\n",
                b"ERROR the disk was full\n",
                "磁盘已经满了\n".as_bytes(),
                "\u{feff}Ошибка чтения файла\n".as_bytes(),
                b"\xce\xf8\xe8\xe1\xea\xe0 \xe2 \xf4\xe0\xe9\xeb\xe5 app.log\n",
                &utf16("\u{feff}the other order\n", other),
            ] {
                assert_warns(&log, text, "");
                assert_warns(&log, &[text, &utf16("and more\r\n", order)].concat(), "");
            }
            for end in ["ok\n", "yes\n", "done\r\n", "no line end", "no line ends"] {
                assert_warns(&log, end.as_bytes(), "");
            }
        }
    }
}

#[test]
fn a_little_8_bit_text_before_much_utf16_gets_a_warning() {
    let log = utf16(&"a line of the log\r\n".repeat(20), ORDERS[0]);
    for first in ["started\r\n", "starting\r\n"] {
        assert_warns(b"", &[first.as_bytes(), &log].concat(), "");
    }
}

#[test]
fn the_warning_does_not_depend_on_where_reads_end() {
    let (narrow, wide) = ("a line of a log\n", utf16("log one\n", ORDERS[0]));
    // The first read ends 64 KiB in.
    for shift in 0..20 {
        let first = narrow.repeat(4095) + &"\n".repeat(shift);
        let args = format!("--chunk-size {}", [1, 7, 300, 70_000][shift % 4]);
        assert_warns(first.as_bytes(), &[&wide, narrow.as_bytes()].concat(), &args);
        let first = [wide.repeat(4094), b"\n\0".repeat(shift)].concat();
        assert_warns(&first, &[narrow.as_bytes(), &wide].concat(), &args);
    }
}

#[test]
fn each_mixed_file_gets_its_own_warning_even_if_packed() {
    let mixed = [b"a line of the log\n".repeat(9), utf16("more\r\n", ORDERS[0])].concat();
    let sandbox = Sandbox::new("plain\n");
    std::fs::write(sandbox.path("mixed.gz"), gzip(mixed)).unwrap();
    sandbox.run("in.log mixed.gz in.log").warned(&["mixed.gz: ", "offset 162 ", "UTF-16"]);
}

#[test]
fn a_word_that_is_too_long_for_being_misread_is_explained() {
    let bytes = [utf16("\u{feff}a\n", ORDERS[0]), b"a line of the log\n".repeat(50_000)].concat();
    let ended = Sandbox::new(bytes).run("in.log --max-word-mib 1");
    ended.refused(&["--max-word-mib", "offset 6 ", "UTF-16"]);
}

#[test]
fn text_in_one_encoding_gets_no_warning() {
    // Zeros beside line ends, as C programs, serial lines and /proc give them.
    for line in ["word\n\0", "été fini\n\0", "login: \r\0\n", "sleep\x005\0\n", "cut\0\n\0\0\0\0"]
    {
        let text = format!("the first line of a log\n{}", line.repeat(3));
        assert_eq!(count(&text, "--encoding utf-8"), naive::count(text.as_bytes()), "{line:?}");
    }
    // Characters with an LF byte, after characters whose bytes are ASCII.
    for line in [
        "ください上",
        "《上海》以上……😊",
        "ਪੰਜਾਬੀ ਭਾਸ਼ਾ। ਗਲਤੀ",
        "ગુજરાતી ભૂલ",
        "Њива\u{200a}Ċ",
        "ഊർജ്ജം",
        "കാറ്റലന്\u{200d} അര്\u{200d}മേനിയന്\u{200d}",
    ] {
        let text = format!("{line}\r\n{line}\n{line}.");
        for order in ORDERS {
            let bytes = utf16(&format!("\u{feff}{text}"), order);
            assert_eq!(count(bytes, ""), naive::count(text.as_bytes()), "{line}");
        }
    }
}
