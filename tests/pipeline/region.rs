//! The region reader's contract, case by case, and over real pipes and files.

use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{mem, panic, thread};

use ringlane::pipeline::{Region, RegionConfig, RegionReader};

use crate::common::{Drops, within_deadline};
use crate::support::{Census, settle, until};

struct Scripted<F>(F);

impl<F: FnMut(&mut [u8]) -> io::Result<usize>> Read for Scripted<F> {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        (self.0)(room)
    }
}

fn scripted<F: FnMut(&mut [u8]) -> io::Result<usize>>(read: F) -> Scripted<F> {
    Scripted(read)
}

/// A reader of the whole source, with a buffer of 64 and regions of 8 or more.
fn started<R: Read + Send + 'static>(source: R) -> RegionReader<R> {
    let mut reader = RegionReader::new(source, RegionConfig::new(64, 8)).unwrap();
    reader.start_fill(None).unwrap();
    reader
}

/// The rest of the sub-stream, and the error that ended it.
fn rest<R: Read + Send + 'static>(reader: &mut RegionReader<R>) -> (Vec<u8>, Option<io::Error>) {
    let mut bytes = Vec::new();
    loop {
        match reader.next_region(0) {
            Ok(Some(region)) => bytes.extend_from_slice(&region),
            outcome => return (bytes, outcome.err()),
        }
    }
}

fn noise(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(len as u64).fill(&mut bytes);
    bytes
}

fn kind<T: std::fmt::Debug>(result: io::Result<T>) -> ErrorKind {
    result.unwrap_err().kind()
}

#[test]
fn a_bad_setting_is_named_with_its_range() {
    let base = RegionConfig::new(100, 10);
    let (huge, third) = (isize::MAX as usize, isize::MAX as usize / 3);
    for (config, setting, value, least, most) in [
        (RegionConfig::new(100, 0), "min_region", 0, 1, third),
        (RegionConfig::new(usize::MAX, usize::MAX), "min_region", usize::MAX, 1, third),
        (RegionConfig::new(0, 10), "buffer_size", 0, 30, huge),
        (RegionConfig::new(29, 10), "buffer_size", 29, 30, huge),
        (RegionConfig::new(usize::MAX, 10), "buffer_size", usize::MAX, 30, huge),
        (RegionConfig::new(huge + 2, 10), "buffer_size", huge + 2, 30, huge),
        (base.max_copy(8), "max_copy", 8, 9, 45),
        (base.max_copy(46), "max_copy", 46, 9, 45),
        (base.sector_size(0), "sector_size", 0, 1, 82),
        (base.sector_size(83), "sector_size", 83, 1, 82),
        (base.min_read(83), "min_read", 83, 1, 82),
        (base.sector_size(80).min_read(0), "min_read", 0, 1, 3),
        (base.sector_size(80).min_read(4), "min_read", 4, 1, 3),
    ] {
        let error = RegionReader::new(io::empty(), config).unwrap_err();
        let expected = format!("{setting} is {value}, but must be from {least} to {most}");
        assert_eq!(error.to_string(), expected);
        let error = io::Error::from(error);
        assert_eq!((error.kind(), error.to_string()), (ErrorKind::InvalidInput, expected));
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_buffer_beyond_memory_is_an_error() {
    let error = RegionReader::new(io::empty(), RegionConfig::new(1 << 62, 10)).unwrap_err();
    assert_eq!((error.setting(), error.value()), ("buffer_size", 1 << 62));
    assert!(error.to_string().contains("could not be allocated"), "{error}");
    assert_eq!(io::Error::from(error).kind(), ErrorKind::OutOfMemory);
}

#[test]
fn calls_out_of_turn_are_refused_and_change_nothing() {
    within_deadline(|| {
        let mut reader = RegionReader::new(&b"abcdef"[..], RegionConfig::new(64, 8)).unwrap();
        assert_eq!(kind(reader.next_region(0)), ErrorKind::InvalidInput);
        reader.start_fill(Some(4)).unwrap();
        assert_eq!(kind(reader.next_region(1)), ErrorKind::InvalidInput);
        assert_eq!(*reader.next_region(0).unwrap().unwrap(), *b"abcd");
        assert_eq!(kind(reader.start_fill(None)), ErrorKind::InvalidInput);
        for keep in [4, 5, usize::MAX] {
            assert_eq!(kind(reader.next_region(keep)), ErrorKind::InvalidInput);
        }
        assert_eq!(*reader.next_region(3).unwrap().unwrap(), *b"bcd");
        assert!(reader.next_region(0).unwrap().is_none());

        reader.start_fill(Some(u64::MAX)).unwrap();
        assert_eq!(kind(reader.next_region(1)), ErrorKind::InvalidInput);
        let (bytes, error) = rest(&mut reader);
        assert_eq!((&*bytes, error.unwrap().kind()), (&b"ef"[..], ErrorKind::UnexpectedEof));
        assert_eq!(kind(reader.start_fill(None)), ErrorKind::InvalidInput);
        assert!(reader.next_region(0).unwrap().is_none());
        reader.start_fill(None).unwrap();
    });
}

#[test]
fn an_empty_sub_stream_reads_nothing() {
    within_deadline(|| {
        let mut reader = RegionReader::new(io::repeat(1), RegionConfig::new(3, 1)).unwrap();
        reader.start_fill(Some(0)).unwrap();
        assert_eq!(kind(reader.start_fill(Some(0))), ErrorKind::InvalidInput);
        assert!(reader.next_region(0).unwrap().is_none());
        assert_eq!(reader.stats().reads, 0);
    });
}

#[test]
fn one_byte_reads_give_the_same_bytes_and_then_the_error_once() {
    within_deadline(|| {
        let mut bytes = noise(301).into_iter();
        let mut reader = started(scripted(move |room| {
            room[0] = bytes.next().ok_or_else(|| io::Error::other("cable cut"))?;
            Ok(1)
        }));
        let (bytes, error) = rest(&mut reader);
        assert_eq!((bytes, error.unwrap().to_string()), (noise(301), "cable cut".into()));
        assert!(reader.next_region(0).unwrap().is_none());
        assert_eq!((reader.stats().reads, reader.stats().bytes), (302, 301));
    });
}

#[test]
fn a_source_that_panics_gives_its_bytes_then_an_error_and_is_kept() {
    within_deadline(|| {
        let drops = Drops::default();
        let bomb = drops.bomb(0);
        let mut panics: Vec<Box<dyn FnOnce() + Send>> =
            vec![Box::new(|| panic::panic_any(bomb)), Box::new(|| panic!("bad sector {}", 7))];
        let faulty = scripted(move |_| Ok(panics.pop().map_or(0, |panic| (panic(), 0).1)));
        let mut reader = started(b"abc".chain(faulty).chain(&b"def"[..]));
        for (expected, message) in [("abc", "bad sector 7"), ("", "a panic that is not a string")] {
            let (bytes, error) = rest(&mut reader);
            assert_eq!(bytes, expected.as_bytes());
            assert_eq!(error.unwrap().to_string(), format!("the source panicked: {message}"));
            assert!(reader.next_region(0).unwrap().is_none());
            reader.start_fill(None).unwrap();
        }
        assert_eq!((rest(&mut reader).0, drops.count()), (b"def".to_vec(), 1));
    });
}

#[test]
fn a_source_that_lies_about_its_count_is_harmless() {
    within_deadline(|| {
        for excess in [1, usize::MAX] {
            let liar = scripted(move |room| Ok(room.len().saturating_add(excess)));
            let (bytes, error) = rest(&mut started(b"abc".chain(liar)));
            assert_eq!((&*bytes, error.unwrap().kind()), (&b"abc"[..], ErrorKind::InvalidData));
        }
        let unwritten = started(scripted(|room| Ok(room.len()))).next_region(0).unwrap().unwrap();
        assert_eq!(unwritten[..8], [0; 8]);
    });
}

#[test]
fn a_held_slice_stalls_the_stream_until_another_thread_drops_it() {
    within_deadline(|| {
        let data = noise(1000);
        let mut reader = started(Cursor::new(data.clone()));
        let first = reader.next_region(0).unwrap().unwrap();
        let (held, empty, mut end) = (first.slice(..1).clone(), first.slice(3..3), first.len());
        drop(first);
        let timeout = Duration::from_millis(20);
        // The ring has 57 bytes, and fewer than 8 cannot be served.
        while end - 2 + 8 <= 57 {
            end += reader.next_region(2).unwrap().unwrap().len() - 2;
        }
        until(|| reader.stats().bytes == 57 && reader.stats().fill_waits == 1);
        let (before, start) = (reader.stats(), Instant::now());
        assert_eq!(kind(reader.next_region_timeout(2, timeout)), ErrorKind::TimedOut);
        assert!(start.elapsed() >= timeout);
        assert_eq!(reader.stats().region_waits, before.region_waits + 1);
        assert!(reader.stats().region_wait_time >= before.region_wait_time + timeout);
        assert_eq!(kind(reader.next_region_timeout(2, Duration::ZERO)), ErrorKind::TimedOut);
        assert_eq!(kind(reader.next_region(3)), ErrorKind::InvalidInput);
        assert_eq!((reader.buffered(), &*held), (57 - end, &data[..1]));

        thread::spawn(move || (settle(), drop(held)));
        let across = reader.next_region_timeout(2, Duration::MAX).unwrap().unwrap().to_vec();
        assert_eq!([across, rest(&mut reader).0].concat(), data[end - 2..]);
        assert!(reader.stats().fill_wait_time >= timeout && reader.stats().bytes_copied >= 2);
        assert!(empty.is_empty());
    });
}

#[test]
fn an_expired_timeout_still_serves_what_is_there() {
    within_deadline(|| {
        let mut reader = started(io::repeat(1));
        until(|| reader.buffered() >= 8);
        assert!(reader.next_region_timeout(0, Duration::ZERO).unwrap().is_some());
        assert_eq!(reader.stats().region_waits, 0);
    });
}

#[test]
fn reads_wait_for_min_read_of_room() {
    within_deadline(|| {
        let (tx, offers) = mpsc::channel();
        let source = scripted(move |room| Ok(tx.send(room.len()).map_or(0, |()| room.len())));
        let config = RegionConfig::new(100, 1).sector_size(1).min_read(40);
        let mut reader = RegionReader::new(source, config).unwrap();
        reader.start_fill(Some(250)).unwrap();
        assert_eq!(rest(&mut reader).0.len(), 250);
        assert_eq!(offers.try_iter().collect::<Vec<_>>(), [40, 40, 20, 40, 40, 20, 40, 10]);
    });
}

#[test]
fn regions_are_views_of_one_buffer() {
    within_deadline(|| {
        let mut reader = started(Cursor::new(noise(5000)));
        let (mut low, mut high) = (usize::MAX, 0);
        while let Some(region) = reader.next_region(0).unwrap() {
            assert_eq!(region.slice(1..).as_ptr(), region[1..].as_ptr());
            low = low.min(region.as_ptr().addr());
            high = high.max(region.as_ptr().addr() + region.len());
        }
        assert!(high - low <= 64);
    });
}

#[test]
fn slices_take_every_kind_of_range_and_refuse_bad_ones() {
    use std::ops::Bound::{Excluded, Included, Unbounded};
    fn shareable<T: Clone + Send + Sync + 'static>(region: T) -> T {
        region
    }
    let region: Region =
        shareable(within_deadline(|| started(&b"hello"[..]).next_region(0).unwrap().unwrap()));
    let bounds = || (0..7).chain([usize::MAX]).flat_map(|n| [Included(n), Excluded(n), Unbounded]);
    for range in bounds().flat_map(|start| bounds().map(move |end| (start, end))) {
        let slice = panic::catch_unwind(|| region.slice(range).to_vec()).ok();
        assert_eq!(slice.as_deref(), b"hello".get(range), "{range:?}");
    }
    assert!(
        region.clone().is_last() && region.slice(5..).is_last() && !region.slice(..4).is_last()
    );
}

#[test]
fn pause_waits_out_one_read_and_lets_no_other_start() {
    within_deadline(|| {
        let ((entered, reads), (allow, allowed)) = (mpsc::channel(), mpsc::channel::<()>());
        let mut reader = started(scripted(move |_| {
            let _ = entered.send(());
            Ok(allowed.recv().map_or(0, |()| 1))
        }));
        reads.recv().unwrap();
        thread::scope(|scope| {
            let (pausing, about_to_pause) = mpsc::channel();
            let reader = &mut reader;
            let pauser = scope.spawn(move || {
                pausing.send(()).unwrap();
                mem::forget(reader.pause());
            });
            about_to_pause.recv().unwrap();
            settle();
            assert!(!pauser.is_finished());
            // A pause that came late meets the next read.
            while !pauser.is_finished() {
                allow.send(()).unwrap();
                until(|| pauser.is_finished() || reads.try_recv().is_ok());
            }
        });
        settle();
        assert!(reads.try_recv().is_err());
        // The guard was forgotten, and the next call resumes.
        drop(allow);
        assert_eq!(rest(&mut reader).0.len() as u64, reader.stats().bytes);
        assert_eq!(reads.try_iter().count(), 1);
    });
}

#[test]
fn a_forgotten_guard_or_region_is_a_leak_at_worst() {
    within_deadline(|| {
        let mut reader = started(&b"abc"[..]);
        let region = mem::ManuallyDrop::new(reader.next_region(0).unwrap().unwrap());
        mem::forget(reader.pause());
        mem::forget(reader.pause());
        assert_eq!(reader.into_inner(), (&b""[..], vec![]));
        assert_eq!(**region, *b"abc");
        // Give the buffer back, for a leak checker's sake.
        drop(mem::ManuallyDrop::into_inner(region));
    });
}

#[test]
fn dropping_a_reader_that_is_not_in_a_read_ends_its_thread_and_source() {
    within_deadline(|| {
        let (census, drops) = (Census::default(), Drops::default());
        let (enlisting, item) = (census.clone(), drops.item(0));
        let reader = started(scripted(move |room| {
            let _owned = &item;
            enlisting.enlist();
            Ok(room.len())
        }));
        until(|| reader.stats().fill_waits == 1);
        drop(reader);
        assert_eq!((census.started(), census.alive(), drops.count()), (1, 0, 1));
    });
}

#[test]
fn a_blocked_read_outlives_the_reader_and_may_still_write() {
    within_deadline(|| {
        let ((entered, read), (allow, allowed)) = (mpsc::channel(), mpsc::channel());
        let census = Census::default();
        let enlisting = census.clone();
        let blocked = scripted(move |room| {
            enlisting.enlist();
            entered.send(()).unwrap();
            allowed.recv().map(|byte| room.fill(byte)).unwrap();
            Ok(room.len())
        });
        let mut reader = started(b"12345678".chain(blocked));
        let region = reader.next_region(0).unwrap().unwrap();
        read.recv().unwrap();
        assert_eq!((reader.buffered(), reader.stats().bytes), (0, 8));
        drop(reader);
        allow.send(0xFF).unwrap();
        assert!(read.recv().is_err(), "it read again, or kept the source");
        until(|| census.alive() == 0);
        assert_eq!(*region, *b"12345678");
    });
}

#[test]
fn a_live_pipe_is_served_as_soon_as_min_region_is_there() {
    within_deadline(|| {
        let (source, mut pipe) = io::pipe().unwrap();
        let mut reader = RegionReader::new(source, RegionConfig::new(1 << 20, 8)).unwrap();
        reader.start_fill(None).unwrap();
        pipe.write_all(b"1234567").unwrap();
        until(|| reader.buffered() == 7);
        assert_eq!(kind(reader.next_region_timeout(0, Duration::ZERO)), ErrorKind::TimedOut);
        let writer = thread::spawn(move || (settle(), pipe.write_all(b"8").unwrap(), pipe).2);
        assert_eq!(*reader.next_region(0).unwrap().unwrap(), *b"12345678");
        let mut pipe = writer.join().unwrap();
        pipe.write_all(b"abc").unwrap();
        assert_eq!(*reader.next_region(5).unwrap().unwrap(), *b"45678abc");
        drop(pipe);
        let last = reader.next_region(1).unwrap().unwrap();
        assert_eq!((&*last, last.is_last()), (&b"c"[..], true));
    });
}

#[test]
fn sub_streams_of_a_pipe_end_without_waiting_for_more() {
    within_deadline(|| {
        let ((source, mut pipe), (acknowledge, acknowledged)) =
            (io::pipe().unwrap(), mpsc::channel());
        let lengths = [0, 1, 99, 100, 300_000, 4096];
        let writer = thread::spawn(move || {
            for length in lengths {
                pipe.write_all(&(length as u64).to_le_bytes()).unwrap();
                pipe.write_all(&noise(length)).unwrap();
                assert_eq!(acknowledged.recv(), Ok(noise(length)));
            }
        });
        let mut reader = RegionReader::new(source, RegionConfig::new(4096, 100)).unwrap();
        let mut header = [0; 8];
        while reader.pause().read_exact(&mut header).is_ok() {
            reader.start_fill(Some(u64::from_le_bytes(header))).unwrap();
            acknowledge.send(rest(&mut reader).0).unwrap();
        }
        writer.join().unwrap();
    });
}

#[test]
fn a_file_is_read_in_part_sought_and_handed_back() {
    within_deadline(|| {
        let (data, mut file) = (noise(1_000_003), tempfile::tempfile().unwrap());
        file.write_all(&data).unwrap();
        let mut reader = RegionReader::new(file, RegionConfig::new(10_000, 300)).unwrap();
        for (start, len) in [(500_000, 123_457), (0, data.len()), (7, 1)] {
            reader.pause().seek(SeekFrom::Start(start as u64)).unwrap();
            reader.start_fill(Some(len as u64)).unwrap();
            assert!(rest(&mut reader).0 == data[start..start + len]);
            assert_eq!(reader.pause().stream_position().unwrap(), (start + len) as u64);
        }
        reader.start_fill(None).unwrap();
        let served = reader.next_region(0).unwrap().unwrap();
        let (mut file, mut bytes) = reader.into_inner();
        file.read_to_end(&mut bytes).unwrap();
        assert!([&*served, &bytes].concat() == data[8..]);
    });
}

#[test]
fn the_readers_timeout_can_be_told_from_the_sources() {
    struct GivesUp(std::sync::mpsc::Receiver<()>);
    impl Read for GivesUp {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            let _ = self.0.recv();
            Err(ErrorKind::TimedOut.into())
        }
    }
    within_deadline(|| {
        let (gate, opened) = std::sync::mpsc::channel();
        let mut reader = RegionReader::new(GivesUp(opened), RegionConfig::new(64, 8)).unwrap();
        reader.start_fill(None).unwrap();
        let ours = reader.next_region_timeout(0, Duration::ZERO).unwrap_err();
        drop(gate);
        let its = reader.next_region_timeout(0, Duration::MAX).unwrap_err();
        assert_eq!([ours.kind(), its.kind()], [ErrorKind::TimedOut; 2]);
        assert_eq!([&ours, &its].map(ringlane::pipeline::RegionTimeout::is), [true, false]);
    });
}
