//! The format of the input, and the checksum of its records.

use std::io::{self, ErrorKind, Read};
use std::{fmt, iter};

pub const DESCRIPTION: &str = "\
The input is a series of jobs. A job is its length in eight bytes, then so many bytes of records.
A record is its length in two bytes, then so many bytes. Lengths are little-endian.";

pub const LONGEST_RECORD: usize = 2 + u16::MAX as usize;

/// The next job's length, or `None` at the end of the input.
pub fn read_header(source: impl Read) -> io::Result<Option<u64>> {
    let mut header = Vec::with_capacity(8);
    source.take(8).read_to_end(&mut header)?;
    match <[u8; 8]>::try_from(&*header) {
        Ok(length) => Ok(Some(u64::from_le_bytes(length))),
        Err(_) if header.is_empty() => Ok(None),
        Err(_) => Err(io::Error::new(ErrorKind::UnexpectedEof, "its header is cut short")),
    }
}

/// The bodies of the whole records at the start of `bytes`.
fn records(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    iter::from_fn(move || {
        let (length, rest) = bytes.split_first_chunk()?;
        let body = rest.get(..u16::from_le_bytes(*length).into())?;
        bytes = &rest[body.len()..];
        Some(body)
    })
}

/// The length of the whole records at the start of `bytes`. It stops once it has `enough`.
pub fn whole_records(bytes: &[u8], enough: usize) -> usize {
    let mut len = 0;
    for body in records(bytes) {
        len += 2 + body.len();
        if len >= enough {
            break;
        }
    }
    len
}

/// The checksum is the sum of each body's FNV-1a hash, so pieces can be added in any order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub records: u64,
    pub checksum: u64,
}

impl Tally {
    pub fn of(piece: &[u8]) -> Self {
        let mut tally = Self::default();
        for body in records(piece) {
            let checksum = body.iter().fold(0xCBF2_9CE4_8422_2325, |hash, &byte| {
                (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3)
            });
            tally.add(Self { records: 1, checksum });
        }
        tally
    }

    pub fn add(&mut self, other: Self) {
        self.records += other.records;
        self.checksum = self.checksum.wrapping_add(other.checksum);
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} records, checksum {:016x}", self.records, self.checksum)
    }
}

/// Appends a job of these records to `input`.
pub fn write_job<B: AsRef<[u8]>>(input: &mut Vec<u8>, bodies: impl IntoIterator<Item = B>) {
    let mut job = Vec::new();
    for body in bodies {
        let length: u16 = body.as_ref().len().try_into().expect("a body fits its length");
        job.extend_from_slice(&length.to_le_bytes());
        job.extend_from_slice(body.as_ref());
    }
    input.extend_from_slice(&(job.len() as u64).to_le_bytes());
    input.append(&mut job);
}

/// Appends a job with a record for each line of `text`, without its LF or CRLF.
pub fn write_lines(input: &mut Vec<u8>, text: &[u8]) -> Result<(), String> {
    let lines = text
        .split_inclusive(|&byte| byte == b'\n')
        .map(|line| line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line));
    if let Some(at) = lines.clone().position(|line| line.len() > u16::MAX.into()) {
        return Err(format!("line {} has more than the {} bytes of a record", at + 1, u16::MAX));
    }
    write_job(input, lines);
    Ok(())
}

/// Four jobs, about 10 MB in all. Record n is n % 1000 times the byte n % 251.
pub fn sample() -> Vec<u8> {
    let mut input = Vec::new();
    for count in [2000, 12_000, 1000, 5000] {
        write_job(&mut input, (0..count).map(|n| vec![(n % 251) as u8; n % 1000]));
    }
    input
}
