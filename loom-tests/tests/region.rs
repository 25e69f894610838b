//! Fill against reserve and release. Under loom each byte of the buffer has a cell of its own, so a
//! read or a copy that races a held region fails as a data race, whatever the values are.
#![cfg(loom)]

use std::io::{self, ErrorKind, Read};

use loom::sync::Arc;
use loom::sync::atomic::{AtomicBool, Ordering};
use loom::thread;
use ringlane::pipeline::{Region, RegionConfig, RegionReader};
use ringlane_loom_tests::check;

/// Gives the bytes `next..end`.
struct Count {
    next: u8,
    end: u8,
}

impl Read for Count {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let count = room.len().min((self.end - self.next).into());
        for byte in &mut room[..count] {
            *byte = self.next;
            self.next += 1;
        }
        Ok(count)
    }
}

fn started(config: RegionConfig, end: u8, limit: Option<u64>) -> RegionReader<Count> {
    let mut reader = RegionReader::new(Count { next: 0, end }, config).unwrap();
    reader.start_fill(limit).unwrap();
    reader
}

fn next(reader: &mut RegionReader<Count>, keep: usize, expected: &[u8]) -> Region {
    let region = reader.next_region(keep).unwrap().expect("more bytes");
    assert_eq!(*region, *expected);
    region
}

fn hold_elsewhere(region: Region, expected: &'static [u8]) -> thread::JoinHandle<()> {
    thread::spawn(move || assert_eq!(*region, *expected))
}

#[test]
fn the_fill_laps_the_caller() {
    check(3, || {
        let mut reader = started(RegionConfig::new(3, 1), 4, None);
        for byte in 0..4 {
            next(&mut reader, 0, &[byte]);
        }
        assert!(reader.next_region(0).unwrap().is_none());
    });
}

#[test]
fn the_fill_waits_for_a_region_on_another_thread() {
    check(2, || {
        let mut reader = started(RegionConfig::new(3, 1), 4, Some(4));
        let holder = hold_elsewhere(next(&mut reader, 0, &[0]), &[0]);
        for byte in 1..4 {
            assert_eq!(next(&mut reader, 0, &[byte]).is_last(), byte == 3);
        }
        holder.join().unwrap();
    });
}

#[test]
fn a_slice_made_on_another_thread_outlives_its_region() {
    check(2, || {
        // A ring of two sectors, [0, 1, 2] and [3, 4].
        let mut reader = started(RegionConfig::new(6, 2).sector_size(3).min_read(2), 6, Some(6));
        let first = next(&mut reader, 0, &[0, 1]);
        let holder = thread::spawn(move || {
            let slice = first.slice(..1);
            drop(first);
            assert_eq!(*slice, [0]);
        });
        next(&mut reader, 0, &[2, 3]);
        next(&mut reader, 0, &[4, 5]);
        holder.join().unwrap();
    });
}

#[test]
fn the_copy_at_the_wrap_waits_for_a_slice_of_the_copy_before() {
    check(2, || {
        // A ring of five bytes, so 4 and 9 are copied, both to the one byte of margin.
        let mut reader = started(RegionConfig::new(6, 2).sector_size(2).min_read(3), 11, Some(11));
        next(&mut reader, 0, &[0, 1]);
        next(&mut reader, 0, &[2, 3]);
        let holder = hold_elsewhere(next(&mut reader, 0, &[4, 5]).slice(..1), &[4]);
        next(&mut reader, 0, &[6, 7]);
        next(&mut reader, 0, &[8, 9]);
        next(&mut reader, 1, &[9, 10]);
        assert_eq!(reader.stats().bytes_copied, 2);
        holder.join().unwrap();
    });
}

#[test]
fn sub_streams_meet_their_limits_and_errors_come_last() {
    check(3, || {
        let mut reader = started(RegionConfig::new(6, 2), 3, Some(2));
        assert!(next(&mut reader, 0, &[0, 1]).is_last());
        assert!(reader.next_region(0).unwrap().is_none());
        assert_eq!(reader.pause().next, 2);
        reader.start_fill(Some(2)).unwrap();
        assert!(next(&mut reader, 0, &[2]).is_last());
        assert_eq!(reader.next_region(0).unwrap_err().kind(), ErrorKind::UnexpectedEof);
    });
}

#[test]
fn pause_and_into_inner_meet_a_read() {
    check(3, || {
        let mut reader = started(RegionConfig::new(3, 1), 3, None);
        let read = reader.pause().next;
        assert!(reader.buffered() >= read.into());
        next(&mut reader, 0, &[0]);
        let (source, unserved) = reader.into_inner();
        assert_eq!(unserved, Vec::from_iter(1..source.next));
    });
}

#[test]
fn dropping_the_reader_ends_the_thread_wherever_it_is() {
    /// A read in which loom can switch threads.
    struct Slow(Arc<AtomicBool>);

    impl Read for Slow {
        fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
            room[0] = self.0.swap(true, Ordering::Relaxed).into();
            Ok(1)
        }
    }

    // loom fails an execution that leaves a thread asleep or an `Arc` alive.
    check(3, || {
        let mut reader = RegionReader::new(Slow(Arc::default()), RegionConfig::new(3, 1)).unwrap();
        reader.start_fill(None).unwrap();
        let region = reader.next_region(0).unwrap().unwrap();
        drop(reader);
        assert_eq!(*region, [0]);
    });
}
