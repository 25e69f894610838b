//! Files as people have them give the result of clean UTF-8.

use crate::naive;
use crate::sandbox::{Sandbox, count, files, gzip, utf16};

const CLEAN: &str = "Café au lait\n\nCAFÉ 😀 noir\n";

#[test]
fn line_ends_marks_and_gzip() {
    let expected = files("café 2\nau 1\nlait 1\nnoir 1\n😀 1\n", "1 3\n2 0\n3 3\n");
    for end in ["\n", "\r\n", "\r"] {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}{}", CLEAN.replace('\n', end));
            for bytes in
                [utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes), text.into()]
            {
                assert_eq!(count(&bytes, ""), expected, "{}", bytes.escape_ascii());
                assert_eq!(count(gzip(&bytes), ""), expected, "gzip of {}", bytes.escape_ascii());
            }
        }
    }
    assert_eq!(count(gzip(gzip(CLEAN)), ""), expected);
    assert_eq!(count(CLEAN.bytes().flat_map(|b| gzip([b])).collect::<Vec<_>>(), ""), expected);
    assert_eq!(count("\u{feff}", ""), files("", ""));
    assert_eq!(count(gzip(""), ""), files("", ""));
}

#[test]
fn utf16_without_a_mark_in_other_scripts() {
    for line in ["Ошибка чтения файла\n", "上一次的连接已经断开，正在重新连接服务器。\r\n", "a\n"]
    {
        for (order, times) in [(u16::to_le_bytes as fn(_) -> _, 1), (u16::to_be_bytes, 4000)] {
            let text = line.repeat(times);
            assert_eq!(count(utf16(&text, order), ""), naive::count(text.as_bytes()), "{line}");
        }
    }
}

#[test]
fn utf16_that_starts_with_a_zero_is_not_utf32() {
    for text in ["\0", "\0one two\n", "\0\0\0one two\n"] {
        let bytes = utf16(&format!("\u{feff}{text}"), u16::to_le_bytes);
        assert_eq!(count(bytes, ""), naive::count(text.as_bytes()), "{text:?}");
    }
}

#[test]
fn a_lone_cr_ends_lines_only_if_the_first_64_kib_has_no_lf() {
    let lines = |text: String| String::from_utf8(count(text, "").word_count).unwrap();
    let pad = |len: usize| " ".repeat(len);
    assert_eq!(lines("a\rb\nc\r".into()), "1 2\n2 1\n");
    assert_eq!(lines(format!("a\rb{}\nc", pad(65_532))), "1 2\n2 1\n");
    assert_eq!(lines(format!("a\rb{}\nc\r\nd\re", pad(65_533))), "1 1\n2 1\n3 1\n4 1\n5 1\n");
    assert_eq!(lines(format!("{}\r\nb\r\n", pad(65_535))), "1 0\n2 1\n");
    assert_eq!(lines(format!("{}a\rb", pad(65_535))), "1 2\n");
}

#[test]
fn crlf_is_one_line_end_after_lone_crs_wherever_a_read_ends() {
    let text = format!("a\r{}b\r\nc\r\r\nd\ne\r", " ".repeat(65_536));
    for size in 1..5 {
        let found = count(&text, &format!("--chunk-size {size}")).word_count;
        assert_eq!(found, b"1 1\n2 1\n3 1\n4 0\n5 1\n6 1\n", "{size}");
    }
}

#[test]
fn other_bytes_are_kept_with_one_warning() {
    let sandbox = Sandbox::new(b"fine\na \xff b\nCAF\xc9\n");
    sandbox.run("in.log").warned(&["in.log", "line 2 ", "--encoding"]);
    assert_eq!(sandbox.files(), files(b"a 1\nb 1\ncaf\xc9 1\nfine 1\n\xff 1\n", "1 1\n2 3\n3 1\n"));
}

#[test]
fn code_pages() {
    assert_eq!(count(b"CAF\xc9\xa0caf\xe9", "--encoding latin-1"), files("café 2\n", "1 2\n"));
    assert_eq!(
        count(b"\x93\xfa\x81\x40\x96\x7b", "--encoding sjis"),
        files("日 1\n本 1\n", "1 2\n")
    );
    assert_eq!(count("\u{feff}É", "--encoding windows-1252"), files("é 1\n", "1 1\n"));
    for (name, advice) in [("cp437", "iconv"), ("UTF-16", "utf-16be")] {
        let ended = Sandbox::new("").run(&format!("in.log --encoding {name}"));
        assert!(ended.status.code() == Some(2) && ended.stderr.contains(advice), "{ended:?}");
    }
}

#[test]
fn encodings_by_their_names_on_windows_and_in_python() {
    for (name, bytes, word) in [
        ("cp874", &b"\xa1"[..], "ก"),
        ("CP932", b"\x93\xfa", "日"),
        ("cp936", b"\xc8\xd5", "日"),
        ("cp949", b"\xc7\xd1", "한"),
        ("cp950", b"\xa4\xe9", "日"),
        ("cp1251", b"\xdf", "я"),
        ("iso8859_2", b"\xa3", "ł"),
        ("mac_roman", b"\x83", "é"),
        ("utf_16_be", b"\x65\xe5", "日"),
        ("utf-8-sig", b"\xc3\x89", "é"),
    ] {
        let expected = files(format!("{word} 1\n"), "1 1\n");
        assert_eq!(count(bytes, &format!("--encoding {name}")), expected, "{name}");
    }
}

#[test]
fn what_does_not_decode_is_replaced_with_a_warning() {
    let mut bytes = utf16("\u{feff}\u{fffd}\ra", u16::to_le_bytes);
    bytes.extend(b"\x00\xd8 \0b");
    let sandbox = Sandbox::new(bytes);
    sandbox.run("in.log --chunk-size 1").warned(&["line 2 ", "UTF-16LE", "U+FFFD"]);
    assert_eq!(sandbox.files(), files("\u{fffd} 2\na\u{fffd} 1\n", "1 1\n2 2\n"));
}

#[test]
fn forms_that_are_not_read_are_named() {
    Sandbox::new(b"LPKSHHRH\0\0\0\0").run("in.log").refused(&["journalctl --file"]);
    Sandbox::new(b"\x04\x22\x4d\x18....").run("in.log").refused(&["lz4 -dc"]);
    for magic in ["ustar\x0000", "ustar  \0"] {
        let archive = format!("{:\0<257}{magic:\0<255}words", "a.log");
        Sandbox::new(gzip(archive)).run("in.log").refused(&["tar -xOf"]);
    }
    for (order, name) in
        [(u32::to_le_bytes as fn(_) -> _, "utf-32le"), (u32::to_be_bytes, "utf-32be")]
    {
        for text in [CLEAN, "\u{feff}a"] {
            let bytes = Vec::from_iter(text.chars().map(u32::from).flat_map(order));
            Sandbox::new(bytes).run("in.log").refused(&[name]);
        }
    }
    Sandbox::new((0..5).fold(vec![], |bytes, _| gzip(bytes))).run("in.log").refused(&["layers"]);
}
