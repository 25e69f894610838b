//! Random texts, in random forms, cut into tiny chunks, against the naive counter.

use fastrand::Rng;

use crate::naive;
use crate::sandbox::{Sandbox, gzip, utf16};

const WORDS: &[&str] =
    &["a", "A", "b", "Log", "\0", "\x1f", "é", "É", "İ", "Ⱥ", "Σ", "日本", "𐐀", "\u{2060}"];
const SPACES: &[&str] =
    &[" ", " ", "\t", "\r", "\u{85}", "\u{a0}", "\u{1680}", "\u{2003}", "\u{3000}"];
const LINE_ENDS: &[&[&str]] = &[&["\n"], &["\r\n"], &["\r"], &["\n", "\r\n", "\n\n"], &[" "]];
/// Among them, the beginnings and the ends of wide spaces.
const MALFORMED: &[&[u8]] =
    &[b"\xff", b"\xc2", b"\xe2\x80", b"\x85", b"\xa0", b"\x80", b"\xf0\x90"];

fn text(rng: &mut Rng, malformed: bool) -> Vec<u8> {
    let line_ends = *rng.choice(LINE_ENDS).unwrap();
    let mut text = Vec::new();
    for _ in 0..rng.usize(..600) {
        let piece = match rng.u8(..100) {
            0..45 => rng.choice(WORDS).unwrap().to_string(),
            45..80 => rng.choice(SPACES).unwrap().to_string(),
            80..92 => rng.choice(line_ends).unwrap().to_string(),
            92..97 => "xY".repeat(rng.usize(13..35)),
            97 if rng.u8(..20) == 0 => "Z".repeat(rng.usize(4_000..9_000)),
            _ if malformed => {
                text.extend(*rng.choice(MALFORMED).unwrap());
                continue;
            }
            _ => continue,
        };
        text.extend(piece.bytes());
    }
    text
}

fn args(rng: &mut Rng) -> String {
    let size = *rng.choice(&[1, 2, 3, 4, 5, 7, 31, 63, 64, 65, 200, 1023, 1024, 5000]).unwrap();
    let portable = if rng.bool() { "--portable" } else { "" };
    format!("in.log --chunk-size {size} --threads {} {portable}", rng.usize(1..5))
}

#[test]
fn any_bytes() {
    for seed in 0..120 {
        let rng = &mut Rng::with_seed(seed);
        let (text, args) = (text(rng, true), args(rng));
        let sandbox = Sandbox::new(&text);
        // So many zero bytes beside spaces could be taken for UTF-16, or for binary data.
        let ended = sandbox.run(&format!("{args} --encoding utf-8 --text"));
        assert_eq!(sandbox.files(), naive::count(&text), "seed {seed}: {args}");
        match std::str::from_utf8(&text) {
            Ok(_) => drop(ended.ok()),
            Err(error) => {
                let end = if text.contains(&b'\n') { b'\n' } else { b'\r' };
                let line = text[..error.valid_up_to()].split(|&byte| byte == end).count();
                ended.warned(&[&format!("line {line} ")]);
            }
        }
    }
}

#[test]
fn any_form() {
    for seed in 0..80 {
        let rng = &mut Rng::with_seed(seed);
        let (text, args) = (String::from_utf8(text(rng, false)).unwrap(), args(rng));
        let marked = format!("\u{feff}{text}");
        let mut bytes = match rng.u8(..3) {
            0 => marked.into_bytes(),
            1 => utf16(&marked, u16::to_le_bytes),
            _ => utf16(&marked, u16::to_be_bytes),
        };
        if rng.bool() {
            bytes = bytes.chunks(rng.usize(100..2000)).flat_map(gzip).collect();
        }
        let sandbox = Sandbox::new(bytes);
        sandbox.run(&args).ok();
        assert_eq!(sandbox.files(), naive::count(text.as_bytes()), "seed {seed}: {args}");
    }
}
