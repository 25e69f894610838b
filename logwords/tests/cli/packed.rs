//! Compressed inputs.

use std::io::Read;
#[cfg(unix)]
use std::{collections::HashSet, process::Command};

use liblzma::read::XzEncoder;
use liblzma::stream::{LzmaOptions, Stream};

use crate::naive;
use crate::sandbox::{Sandbox, count, files, gzip, utf16};

type Pack = fn(&[u8]) -> Vec<u8>;

const PACKINGS: [(&str, Pack); 5] =
    [("gzip", |text| gzip(text)), ("zstd", zstd), ("xz", xz), ("lzma", lzma), ("bzip2", bzip2)];

fn all(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

fn zstd(text: &[u8]) -> Vec<u8> {
    let mut encoder = zstd::stream::read::Encoder::new(text, 1).unwrap();
    encoder.include_checksum(true).unwrap();
    all(encoder)
}

fn xz(text: &[u8]) -> Vec<u8> {
    all(XzEncoder::new(text, 0))
}

fn lzma(text: &[u8]) -> Vec<u8> {
    let options = LzmaOptions::new_preset(0).unwrap();
    all(XzEncoder::new_stream(text, Stream::new_lzma_encoder(&options).unwrap()))
}

fn bzip2(text: &[u8]) -> Vec<u8> {
    all(bzip2::read::BzEncoder::new(text, bzip2::Compression::fast()))
}

fn numbers() -> Vec<u8> {
    String::from_iter((0..30_000).map(|n| format!("{n}\n"))).into()
}

#[test]
fn any_number_of_members_with_any_padding() {
    let text = numbers();
    let expected = naive::count(&text);
    for (name, pack) in PACKINGS {
        assert_eq!(count(pack(b""), ""), files("", ""), "{name}");
        let (start, end) = text.split_at(100_001);
        let members = [pack(start), pack(b""), vec![0; 70_000], pack(end), vec![0; 3]].concat();
        assert_eq!(count(members, ""), expected, "{name}");
        let layers = pack(&gzip(utf16("a b\r\n", u16::to_le_bytes)));
        assert_eq!(count(layers, ""), files("a 1\nb 1\n", "1 2\n"), "{name}");
    }
}

#[test]
fn zstd_frames_that_are_to_be_skipped() {
    let skip = |mark: u8| vec![mark, 0x2a, 0x4d, 0x18, 4, 0, 0, 0, b'n', b'o', b'p', b'e'];
    let bytes = [skip(0x50), zstd(b"a "), skip(0x50), zstd(b"b"), skip(0x5e)].concat();
    assert_eq!(count(bytes, ""), files("a 1\nb 1\n", "1 2\n"));
}

#[test]
fn lzma_that_states_its_size() {
    let mut bytes = lzma(b"a b");
    bytes[5..13].copy_from_slice(&3_u64.to_le_bytes());
    assert_eq!(count(bytes, ""), files("a 1\nb 1\n", "1 2\n"));
}

#[test]
fn truncated_or_damaged_data_is_refused() {
    for (name, pack) in PACKINGS {
        let packed = pack(&numbers());
        let mut damaged = packed.clone();
        damaged[packed.len() - 30] ^= 0x55;
        let cut = |len: usize| (packed[..len].to_vec(), "is truncated");
        for (bytes, cause) in [
            cut(20),
            cut(packed.len() * 3 / 4),
            cut(packed.len() - 1),
            ([&packed[..], &packed[..1]].concat(), "is truncated"),
            ([&packed[..], b"\0more text"].concat(), "is followed by other data"),
            // A damaged length can also point past the end.
            (damaged, "is "),
        ] {
            let sandbox = Sandbox::with_earlier(bytes);
            sandbox.run("in.log").refused(&[&format!("in.log: the {name} data {cause}")]);
            sandbox.assert_earlier_is_whole_and_alone();
        }
    }
}

#[test]
fn a_wrong_checksum_is_damage() {
    for (mut packed, from_end) in [(gzip("a"), 6), (zstd(b"a"), 1), (bzip2(b"a"), 2)] {
        let at = packed.len() - from_end;
        packed[at] ^= 1;
        Sandbox::new(packed).run("in.log").refused(&["is damaged"]);
    }
}

#[test]
fn a_fault_in_an_outer_layer_is_blamed_on_that() {
    let mut rng = fastrand::Rng::with_seed(1);
    let text = String::from_iter((0..300_000).map(|_| rng.alphanumeric()));
    let packed = gzip(zstd(text.as_bytes()));
    let sandbox = Sandbox::new(&packed[..packed.len() * 3 / 4]);
    sandbox.run("in.log").refused(&["in.log: the gzip data is truncated"]);
}

/// Files that ask for a window of 2 to the power `log`, and the advice if that is too much.
fn with_window(log: u8) -> [(Vec<u8>, &'static str); 3] {
    let (mut zstd, mut xz, mut lzma) = (zstd(b"a"), xz(b"a"), lzma(b"a"));
    zstd[5] = (log - 10) << 3;
    lzma[1..5].copy_from_slice(&(1_u32 << log).to_le_bytes());
    // The size is in the block's header, which has a checksum.
    xz[16] = 2 * (log - 12);
    let mut crc = flate2::Crc::new();
    crc.update(&xz[12..20]);
    xz[20..24].copy_from_slice(&crc.sum().to_le_bytes());
    [(zstd, "zstd -dc --long"), (xz, "xz -dc"), (lzma, "xz -dc")]
}

#[test]
fn a_window_may_have_128_mib_and_no_more() {
    for (bytes, _) in with_window(27) {
        assert_eq!(count(bytes, ""), files("a 1\n", "1 1\n"));
    }
    for (bytes, advice) in with_window(28) {
        Sandbox::new(bytes).run("in.log").refused(&["128 MiB", advice]);
    }
}

/// Runs the command that the refusal of `bytes` gives, and returns the files that it writes.
#[cfg(unix)]
#[track_caller]
fn follow_advice(bytes: Vec<u8>, cause: &str) -> crate::sandbox::Files {
    let sandbox = Sandbox::new(bytes);
    std::fs::rename(sandbox.path("in.log"), sandbox.path("-it's a.log")).unwrap();
    let ended = sandbox.start_with("--", |c| c.arg("-it's a.log")).finish();
    let command = ended.stderr.split('`').nth(1).map(String::from);
    ended.refused(&[cause, "to count what is there"]);
    std::fs::write(sandbox.path("advice"), command.unwrap()).unwrap();
    let script = r#"exec bash -c 'logwords() { "$0" "$@"; }; . ./advice' "$0""#;
    let ended = sandbox.shell(script).finish();
    assert!(ended.status.success() && !ended.stderr.contains("logwords:"), "{ended:?}");
    sandbox.files()
}

#[cfg(unix)]
#[test]
fn the_advice_for_other_data_reads_both_parts() {
    let text = numbers();
    for (_, pack) in PACKINGS {
        // The first bytes of these are also those of a further member.
        for tail in ["(more) text\n", "[more] text\n", "Bad text\n", "] text\n"] {
            let expected = naive::count(&[&text, tail.as_bytes()].concat());
            assert_eq!(follow_advice([pack(&text), tail.into()].concat(), "followed by"), expected);
        }
    }
    let expected = files("a 1\nb 1\nc 1\n", "1 1\n2 1\n3 1\n");
    let zeros = vec![0; 70_001];
    for bytes in [
        [gzip("a\n"), gzip("b\n"), zstd(b"c\n")].concat(),
        [&zeros[..], &xz(b"a\n"), &zeros, &xz(b"b\n"), &zeros, b"c\n"].concat(),
        gzip([bzip2(b"a\nb\n"), utf16("c\r\n", u16::to_le_bytes)].concat()),
    ] {
        assert_eq!(follow_advice(bytes, "followed by"), expected);
    }
}

#[cfg(unix)]
#[test]
fn the_advice_for_truncated_data_reads_up_to_the_cut() {
    // Several blocks of each kind, since zstd and bzip2 give only whole ones.
    let text = Vec::from_iter((0..100_000).flat_map(|n| format!("{n}\n").into_bytes()));
    let cut = |packed: Vec<u8>| packed[..packed.len() * 9 / 10].to_vec();
    let assert_reads = |bytes: Vec<u8>| {
        let found = String::from_utf8(follow_advice(bytes, "is truncated").occurrences).unwrap();
        let words = HashSet::<&str>::from_iter(found.split_whitespace());
        assert!((0..50_000).all(|n| words.contains(&*n.to_string())), "{} words", words.len());
    };
    for (name, pack) in PACKINGS {
        let tool = if name == "lzma" { "xz" } else { name };
        if Command::new(tool).arg("--help").output().is_err() {
            eprintln!("skipped: {tool} is not installed");
            continue;
        }
        assert_reads(cut(pack(&text)));
    }
    let (start, end) = text.split_at(1001);
    let zeros = vec![0; 512];
    assert_reads([gzip(start), cut(gzip(end))].concat());
    assert_reads([&zeros[..], &gzip(&text[..20]), &zeros, &cut(gzip(&text[20..]))].concat());
    assert_reads([zeros, cut(gzip(&text))].concat());
    assert_reads(gzip(cut(gzip(&text))));
    assert_reads(cut(gzip(gzip(&text))));
    let small = gzip(gzip("a b\n"));
    let found = follow_advice(small[..small.len() - 12].into(), "is truncated");
    assert_eq!(found, files("a 1\nb 1\n", "1 2\n"));
}

#[test]
fn a_member_may_begin_at_the_end_of_a_read() {
    for len in (64 << 10) - 4..=64 << 10 {
        let mut bytes = zstd(b"a ");
        bytes.resize(len, 0);
        assert_eq!(count([bytes, zstd(b"b")].concat(), ""), files("a 1\nb 1\n", "1 2\n"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_window_that_the_system_refuses_is_no_damage() {
    for (bytes, _) in with_window(27) {
        let script = "ulimit -v 100000; exec \"$0\" in.log --threads 2";
        Sandbox::new(bytes).shell(script).finish().refused(&["cannot be unpacked: out of memory"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_limit_on_addresses_is_not_spent_on_the_threads() {
    // The window of `xz -9`.
    for (bytes, _) in with_window(26) {
        for (limit, threads) in [(200_000, 2), (300_000, 2), (300_000, 16)] {
            let sandbox = Sandbox::new(&bytes);
            let script = format!("ulimit -v {limit}; exec \"$0\" in.log --threads {threads}");
            sandbox.shell(&script).finish().ok();
            assert_eq!(sandbox.files(), files("a 1\n", "1 1\n"));
        }
    }
}
