//! Compressed inputs.

use std::io::Read;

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

#[test]
fn a_window_may_have_128_mib_and_no_more() {
    let with_window = |log: u8| {
        let (mut zstd, mut xz, mut lzma) = (zstd(b"a"), xz(b"a"), lzma(b"a"));
        zstd[5] = (log - 10) << 3;
        lzma[1..5].copy_from_slice(&(1_u32 << log).to_le_bytes());
        // The size is in the block's header, which has a checksum.
        xz[16] = 2 * (log - 12);
        let mut crc = flate2::Crc::new();
        crc.update(&xz[12..20]);
        xz[20..24].copy_from_slice(&crc.sum().to_le_bytes());
        [(zstd, "zstd -dc --long"), (xz, "xz -dc"), (lzma, "xz -dc")]
    };
    for (bytes, _) in with_window(27) {
        assert_eq!(count(bytes, ""), files("a 1\n", "1 1\n"));
    }
    for (bytes, advice) in with_window(28) {
        Sandbox::new(bytes).run("in.log").refused(&["128 MiB", advice]);
    }
}
