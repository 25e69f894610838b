//! `ByteRing` as a reader, a writer and text.

use std::io::{self, BufRead, ErrorKind, IoSlice, IoSliceMut, Read, Write};

use ringlane::local::ByteRing;

/// A ring that holds `bytes` from physical index `start` on.
fn ring_at(max_len: usize, start: usize, bytes: &[u8]) -> ByteRing {
    let mut ring = ByteRing::with_capacity(max_len, max_len);
    for _ in 0..start {
        ring.push(0);
        ring.pop_oldest();
    }
    ring.extend(bytes);
    ring
}

#[test]
fn reads_and_writes_agree_with_a_vec() {
    for seed in 0..100 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let max_len = if seed % 10 == 0 { usize::MAX } else { rng.usize(..20) };
        let (mut ring, mut model, mut written) = (ByteRing::new(max_len), Vec::new(), 0);
        for _ in 0..300 {
            let mut block: Vec<u8> = (0..rng.usize(..25)).map(|_| rng.u8(..)).collect();
            let (len, cut) = (block.len(), rng.usize(..=block.len()));
            let operation = rng.u8(..7);
            let (a, b) = block.split_at_mut(cut);
            let count = match operation {
                0 => ring.write(&block),
                1 => ring.write_vectored(&[IoSlice::new(a), IoSlice::new(b)]),
                2 => ring.read_from(a.chain(&*b)).map(|count| count as usize),
                3 => ring.read(&mut block),
                4 => ring.read_vectored(&mut [IoSliceMut::new(a), IoSliceMut::new(b)]),
                5 => {
                    let before = ring.len();
                    assert_eq!(ring.write_to(&mut block[..]).is_ok(), before <= len);
                    Ok(before - ring.len())
                }
                _ => {
                    let run = ring.fill_buf().unwrap();
                    assert!(model.starts_with(run) && run.is_empty() == model.is_empty());
                    let count = ring.copy_to_slice(0, &mut block);
                    ring.consume(len);
                    Ok(count)
                }
            };
            if operation < 3 {
                assert_eq!(count.unwrap(), len);
                written += len;
                model.extend(block);
                model.drain(..model.len().saturating_sub(max_len));
            } else {
                assert_eq!(
                    block[..count.unwrap()],
                    *model.drain(..len.min(model.len())).as_slice()
                );
            }
            assert_eq!(ring, model);
            assert_eq!(ring.written(), written as u64);
            assert_eq!(ring.offset(), (written - model.len()) as u64);
        }
    }
}

#[test]
fn lines_are_read_across_the_wrap() {
    for start in 0..9 {
        let lines: io::Result<Vec<String>> = ring_at(9, start, b"ab\ncd\r\nef").lines().collect();
        assert_eq!(lines.unwrap(), ["ab", "cd", "ef"]);
    }
}

#[test]
fn a_failed_read_exact_loses_nothing() {
    let mut ring = ring_at(4, 3, b"abc");
    assert_eq!(ring.read_exact(&mut [0; 4]).unwrap_err().kind(), ErrorKind::UnexpectedEof);
    let mut out = [0; 3];
    ring.read_exact(&mut out).unwrap();
    assert_eq!((&out, ring.len()), (b"abc", 0));
}

/// Passes one byte at a time, is interrupted before each, and fails after `left` of them.
struct Trickle<T> {
    inner: T,
    left: usize,
    interrupted: bool,
}

impl<T> Trickle<T> {
    fn new(inner: T, left: usize) -> Self {
        Trickle { inner, left, interrupted: false }
    }

    fn turn(&mut self) -> io::Result<&mut T> {
        self.interrupted = !self.interrupted;
        if self.interrupted {
            return Err(ErrorKind::Interrupted.into());
        }
        self.left = self.left.checked_sub(1).ok_or(ErrorKind::ConnectionReset)?;
        Ok(&mut self.inner)
    }
}

impl Read for Trickle<&[u8]> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.turn()?.read(&mut out[..1])
    }
}

impl Write for Trickle<Vec<u8>> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.turn()?.write(&bytes[..1])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn short_reads_give_the_same_bytes_and_then_the_error() {
    let mut ring = ByteRing::new(4);
    assert_eq!(ring.read_from(Trickle::new(&b"abcdef"[..], 99)).unwrap(), 6);
    assert_eq!(ring, *b"cdef");
    let error = ring.read_from(Trickle::new(&b"ghijk"[..], 3)).unwrap_err();
    assert_eq!((error.kind(), ring.written()), (ErrorKind::ConnectionReset, 9));
    assert_eq!(ring, *b"fghi");
}

#[test]
fn a_failing_sink_costs_only_what_it_took() {
    for (start, taken) in (0..5).flat_map(|start| (0..5).map(move |taken| (start, taken))) {
        let (mut ring, mut sink) = (ring_at(5, start, b"abcde"), Trickle::new(vec![], taken));
        assert_eq!(ring.write_to(&mut sink).unwrap_err().kind(), ErrorKind::ConnectionReset);
        assert_eq!(ring, b"abcde"[taken..]);
        sink.left = 99;
        assert_eq!(ring.write_to(&mut sink).unwrap(), 5 - taken as u64);
        assert_eq!(sink.inner, b"abcde");
    }
}

#[test]
fn a_sink_that_overstates_its_count_still_gets_both_runs() {
    struct Boastful(Vec<u8>);
    impl Write for Boastful {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.write(bytes).map(|_| usize::MAX)
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut sink = Boastful(vec![]);
    assert_eq!(ring_at(4, 2, b"abcd").write_to(&mut sink).unwrap(), 4);
    assert_eq!(sink.0, b"abcd");
}

#[test]
fn characters_agree_with_the_standard_decoder_however_the_bytes_arrive() {
    // The bytes at which the rules of UTF-8 change.
    let edges = b"a \x7F\x80\x8F\x90\x9F\xA0\xBF\xC0\xC2\xDF\xE0\xE2\xED\xEF\xF0\xF1\xF4\xF5\xFF";
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..5000 {
        let mut bytes: Vec<u8> = (0..rng.usize(..8)).map(|_| *rng.choice(edges).unwrap()).collect();
        bytes.extend(rng.char(..).encode_utf8(&mut [0; 4]).bytes());
        let expected = String::from_utf8_lossy(&bytes);

        let (mut ring, mut text) = (ring_at(4, rng.usize(..4), b""), String::new());
        for &byte in &bytes {
            assert_eq!(ring.push(byte), None);
            text.extend(std::iter::from_fn(|| ring.read_char()));
        }
        assert_eq!(text, expected);

        let mut whole = ring_at(12, 0, &bytes);
        assert_eq!(whole.to_string_lossy(), expected);
        assert_eq!(std::iter::from_fn(|| whole.read_char()).collect::<String>(), expected);
    }
}

#[test]
fn text_leaves_out_only_a_character_that_lost_its_start() {
    let text = "a😀é€b😀";
    for max_len in 0..=text.len() {
        let first = (text.len() - max_len..).find(|&at| text.is_char_boundary(at)).unwrap();
        assert_eq!(ring_at(max_len, 0, text.as_bytes()).to_string_lossy(), text[first..]);
    }
    assert_eq!(ring_at(9, 0, b"\x80a").to_string_lossy(), "\u{FFFD}a", "nothing has left");
    assert_eq!(ring_at(5, 0, b"\xF0\x9F\x98\x80\x80a").to_string_lossy(), "\u{FFFD}a");
    assert_eq!(ring_at(9, 7, b"a \xFF b").to_string_lossy(), "a \u{FFFD} b");
}
