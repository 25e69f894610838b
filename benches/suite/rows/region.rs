//! The region reader: a checksum of each record, from a source that is as slow as the checksum.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::threads::{Cores, race};
use crate::{Cell, Row};

const KIB: usize = 1024;
/// A record is its length in two bytes, then so many bytes.
pub const LONGEST: usize = 2 + 4096;
const METHOD: &str = "The caller takes a checksum of each record. Records have 16 to 256 bytes \
    (short) or 1 to 4 KiB (long). The checksum takes a byte or a word at a step, and the source \
    computes it too. Our buffer is 1 MiB. Two threads can at best halve the time, and less where \
    the source's copy into the buffer, which crosses cores, is slow beside the checksum. A run \
    reads 60 MB or more, and includes starting the thread; `region-other` has shorter runs.";

static SHORT: Input = Input::new(16, 256);
static LONG: Input = Input::new(1024, 4096);

/// Sums the checksums of a source's records, through a buffer of some size.
pub type Reader = fn(Source, usize, Parser) -> u64;

/// Every contender runs this one copy of the machine code.
#[derive(Clone, Copy)]
pub struct Parser {
    /// Adds the checksums of the whole records to the sum, and returns how many bytes they had.
    pub add_whole_records: fn(&[u8], &mut u64) -> usize,
    checksum: Checksum,
}

pub fn rows(ours: Reader) -> [Row; 2] {
    let main = Setting { ours, buffer: 1024 * KIB, slow: true, cores: Cores::Any };
    let small = Setting { buffer: 64 * KIB, ..main };
    let one_core = Cores::One.available().then_some(Setting { cores: Cores::One, ..main });
    [
        Row::new("region", "`RegionReader`, from a slow source")
            .unit("ns per record")
            .note(METHOD)
            .cell(cell::<1>("short-bytes", &SHORT, main).at_least(500_000))
            .cell(cell::<1>("long-bytes", &LONG, main).at_least(25_000))
            .cell(cell::<8>("short-words", &SHORT, main).at_least(2_500_000))
            .cell(cell::<8>("long-words", &LONG, main).at_least(150_000)),
        Row::new("region-other", "`RegionReader`: short runs, 64 KiB, a fast source, one core")
            .unit("ns per record")
            .cell(cell::<1>("brief-bytes", &SHORT, main))
            .cell(cell::<8>("brief-words", &SHORT, main))
            .cell(cell::<1>("64k-bytes", &SHORT, small))
            .cell(cell::<8>("64k-words", &SHORT, small))
            .cell(cell::<8>("fast-source", &SHORT, Setting { slow: false, ..main }))
            .cells(one_core.map(|setting| cell::<8>("one-core", &SHORT, setting))),
    ]
}

#[derive(Clone, Copy)]
struct Setting {
    ours: Reader,
    buffer: usize,
    /// Whether the source checksums each record too.
    slow: bool,
    cores: Cores,
}

fn cell<const STEP: usize>(name: &str, input: &'static Input, setting: Setting) -> Cell {
    let parser =
        Parser { add_whole_records: add_whole_records::<STEP>, checksum: checksum::<STEP> };
    let contender = move |read: Reader, buffer: usize| {
        let sums: OnceLock<Arc<[u64]>> = OnceLock::new();
        move |count: u64| -> Duration {
            let sums = sums.get_or_init(|| input.records().map(checksum::<STEP>).collect());
            let check: Option<Checksum> = setting.slow.then_some(checksum::<STEP>);
            let source = Source::new(input.data(), sums.clone(), check, count);
            let (time, sum) = timed(setting.cores, move || read(source, buffer, parser));
            let expected = sums.iter().copied().cycle().take(count as usize);
            assert_eq!(sum, expected.fold(0, u64::wrapping_add), "the checksums are wrong");
            time
        }
    };
    // With fewer records, a run would time little but the start of a thread.
    Cell::new(name)
        .at_least(20_000)
        .ours(contender(setting.ours, setting.buffer))
        .peer("BufReader (8 KiB)", contender(by_buf_reader, 8 * KIB))
        .peer("BufReader (64 KiB)", contender(by_buf_reader, 64 * KIB))
        .peer("BufReader (1 MiB)", contender(by_buf_reader, 1024 * KIB))
}

/// Runs `caller` on this thread, unless it is to be pinned.
fn timed(cores: Cores, caller: impl FnOnce() -> u64 + Send) -> (Duration, u64) {
    if cores != Cores::Any {
        return race(cores, vec![Box::new(caller)]);
    }
    let start = Instant::now();
    let sum = caller();
    (start.elapsed(), sum)
}

/// It parses in place, and copies only a record that straddles two fills.
fn by_buf_reader(source: Source, buffer: usize, parser: Parser) -> u64 {
    let mut reader = BufReader::with_capacity(buffer, source);
    let (mut sum, mut record) = (0, [0; LONGEST]);
    loop {
        let bytes = reader.fill_buf().expect("the source is sound");
        if bytes.is_empty() {
            return sum;
        }
        let (len, whole) = (bytes.len(), (parser.add_whole_records)(bytes, &mut sum));
        reader.consume(whole);
        if whole < len {
            let mut length = [0; 2];
            reader.read_exact(&mut length).expect("records are whole");
            let body = &mut record[..u16::from_le_bytes(length).into()];
            reader.read_exact(body).expect("records are whole");
            sum = sum.wrapping_add((parser.checksum)(body));
        }
    }
}

#[inline(never)]
fn add_whole_records<const STEP: usize>(bytes: &[u8], sum: &mut u64) -> usize {
    let mut rest = bytes;
    while let Some(body) = take_record(&mut rest) {
        *sum = sum.wrapping_add(checksum::<STEP>(body));
    }
    bytes.len() - rest.len()
}

#[inline]
fn take_record<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (body, rest) = rest.split_at_checked(u16::from_le_bytes(*length).into())?;
    *bytes = rest;
    Some(body)
}

type Checksum = fn(&[u8]) -> u64;

/// FNV-1a, over `STEP` bytes at a time.
#[inline(never)]
fn checksum<const STEP: usize>(body: &[u8]) -> u64 {
    let mix = |hash: u64, bytes: &[u8]| -> u64 {
        let mut word = [0; 8];
        word[..bytes.len()].copy_from_slice(bytes);
        (hash ^ u64::from_le_bytes(word)).wrapping_mul(0x0100_0000_01B3)
    };
    let (steps, tail) = body.split_at(body.len() / STEP * STEP);
    tail.chunks_exact(1).fold(steps.chunks_exact(STEP).fold(0xCBF2_9CE4_8422_2325, mix), mix)
}

/// About 4 MiB of random records, made when first needed.
struct Input {
    lengths: (u16, u16),
    data: OnceLock<Vec<u8>>,
}

impl Input {
    const fn new(shortest: u16, longest: u16) -> Self {
        Self { lengths: (shortest, longest), data: OnceLock::new() }
    }

    fn data(&self) -> &[u8] {
        self.data.get_or_init(|| {
            let (mut rng, mut data) = (fastrand::Rng::with_seed(1), Vec::new());
            while data.len() < 4096 * KIB {
                let length = rng.u16(self.lengths.0..=self.lengths.1);
                data.extend(length.to_le_bytes());
                data.extend((0..length).map(|_| rng.u8(..)));
            }
            data
        })
    }

    fn records(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = self.data();
        std::iter::from_fn(move || take_record(&mut rest))
    }
}

/// Gives a number of records, going round its data. It fills all the room that it is offered, and
/// verifies each record as it comes to it.
pub struct Source {
    data: &'static [u8],
    sums: Arc<[u64]>,
    check: Option<Checksum>,
    records_left: u64,
    /// The next record's number in `data`, and where it starts.
    next: (usize, usize),
    given: usize,
}

impl Source {
    fn new(data: &'static [u8], sums: Arc<[u64]>, check: Option<Checksum>, records: u64) -> Self {
        Self { data, sums, check, records_left: records, next: (0, 0), given: 0 }
    }
}

impl Read for Source {
    #[inline(never)]
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        if self.given == self.data.len() {
            (self.next, self.given) = ((0, 0), 0);
        }
        let (mut number, mut end) = self.next;
        while end < self.given + room.len() && self.records_left > 0 {
            let Some(body) = take_record(&mut &self.data[end..]) else { break };
            if self.check.is_some_and(|check| check(body) != self.sums[number]) {
                return Err(io::ErrorKind::InvalidData.into());
            }
            (number, end) = (number + 1, end + 2 + body.len());
            self.records_left -= 1;
        }
        let count = room.len().min(end - self.given);
        room[..count].copy_from_slice(&self.data[self.given..][..count]);
        (self.next, self.given) = ((number, end), self.given + count);
        Ok(count)
    }
}
