use super::*;

#[path = "../../tests/common/mod.rs"]
mod common;
use common::within_deadline;

/// Lines and words, the slow and plain way.
fn naive(text: &[u8]) -> Counts {
    let words = text.split(|byte| b" \t\n\x0b\x0c\r".contains(byte)).filter(|w| !w.is_empty());
    Counts {
        lines: text.split_inclusive(|&byte| byte == b'\n').count() as u64,
        words: words.count() as u64,
        bytes: text.len() as u64,
    }
}

#[test]
fn odd_endings_and_bytes_that_are_not_utf8() {
    within_deadline(|| {
        let cases: [(&[u8], u64, u64); 8] = [
            (b"", 0, 0),
            (b"\n", 1, 0),
            (b"\n\n \n", 3, 0),
            (b"no final newline", 1, 3),
            (b"one two\r\nthree\r\n", 2, 3),
            (b"one\r\n\r\ntwo\r", 3, 2),
            (b"a \xff b", 1, 3),
            (b"\0\0\t\x80\x0b\xc3\n", 1, 3),
        ];
        for (text, lines, words) in cases {
            for block_size in [1, 2, 3, BLOCK] {
                let expected = Counts { lines, words, bytes: text.len() as u64 };
                assert_eq!(stream(text, block_size, 2).unwrap(), expected, "{text:?}");
            }
        }
    });
}

#[test]
fn any_bytes_cut_anywhere_agree_with_a_naive_count() {
    within_deadline(|| {
        for seed in 0..60 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let text: Vec<_> = (0..rng.usize(..3000))
                .map(|_| if rng.bool() { rng.u8(..) } else { b" \n\r\tx"[rng.usize(..5)] })
                .collect();
            let block_size = [1, 7, 128, 129, 257, 1000][rng.usize(..6)];
            let counts = stream(&text[..], block_size, rng.usize(1..5)).unwrap();
            assert_eq!(counts, naive(&text), "seed {seed}");
        }
    });
}

#[test]
fn a_word_of_many_blocks_is_one_word() {
    let size = (32 * BLOCK) as u64;
    let counts = within_deadline(move || stream(io::repeat(b'x').take(size), BLOCK, 3).unwrap());
    assert_eq!(counts, Counts { lines: 1, words: 1, bytes: size });
}

#[test]
fn short_reads_give_the_same_counts_and_an_error_ends_the_workers() {
    struct Trickle(&'static [u8], Option<io::Error>);
    impl Read for Trickle {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            match self.0.read(&mut out[..1])? {
                0 => self.1.take().map_or(Ok(0), Err),
                read => Ok(read),
            }
        }
    }
    within_deadline(|| {
        assert_eq!(stream(Trickle(SAMPLE, None), 10, 2).unwrap(), naive(SAMPLE));
        let failing = Trickle(SAMPLE, Some(io::Error::other("bad sector")));
        assert_eq!(stream(failing, 10, 2).unwrap_err().to_string(), "bad sector");
    });
}

#[test]
fn the_report_names_the_sample_a_file_or_standard_input() {
    within_deadline(|| {
        let report = run(&[], &b"unread"[..]).unwrap();
        assert!(report.starts_with("lines: 20\nwords: 142\n"), "{report}");
        assert!(report.contains("MB/s"), "{report}");
        assert!(report.contains("input: the built-in sample"), "{report}");

        let report = run(&["-".into()], &b"more words than the head holds\n"[..]).unwrap();
        assert!(report.starts_with("lines: 1\nwords: 6\nbytes: 31\n"), "{report}");
        assert!(report.ends_with("input: standard input\n"), "{report}");

        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(b"a b\r\nc").unwrap();
        let report = run(&[file.path().into()], io::empty()).unwrap();
        assert!(report.starts_with("lines: 2\nwords: 3\nbytes: 6\n"), "{report}");
        assert!(report.ends_with(&format!("input: {:?}\n", file.path())), "{report}");
    });
}

#[test]
fn what_is_not_plain_text_is_refused_with_the_command_to_use() {
    for (bytes, command) in [
        (&b"\x1f\x8b\x08\0"[..], "gzip -dc"),
        (b"\x28\xb5\x2f\xfd", "zstd -dc"),
        (b"\x50\x2a\x4d\x18", "zstd -dc"),
        (b"\xfd7zXZ\0", "xz -dc"),
        (b"BZh91AY&SY", "bzip2 -dc"),
        (b"\xff\xfea\0", "iconv -f utf-16"),
    ] {
        let message = within_deadline(move || run(&["-".into()], bytes)).unwrap_err();
        assert!(message.contains("standard input") && message.contains(command), "{message}");
    }
}

#[test]
fn a_missing_or_unreadable_file_gets_one_line_that_names_it() {
    within_deadline(|| {
        let folder = tempfile::tempdir().unwrap();
        for path in [folder.path().join("not\nthere.log"), folder.path().to_owned()] {
            let message = run(&[path.clone().into()], io::empty()).unwrap_err();
            assert!(message.starts_with(&format!("cannot read {path:?}: ")), "{message}");
            assert_eq!(message.lines().count(), 1);
        }
        assert!(run(&["a".into(), "b".into()], io::empty()).unwrap_err().contains(USAGE));
    });
}
