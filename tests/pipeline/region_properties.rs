//! The region reader against its source, over random sizes, reads, keeps, limits, errors and releases.

use std::io::{self, ErrorKind, Read};
use std::time::Duration;

use fastrand::Rng;
use ringlane::pipeline::{Region, RegionConfig, RegionReader};

use crate::common::within_deadline;

/// Gives `data` in reads of random size, is interrupted at random, and fails once at `fails_at`.
struct Source {
    data: Vec<u8>,
    position: usize,
    fails_at: Option<usize>,
    longest_read: usize,
    rng: Rng,
}

impl Read for Source {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        assert!(!room.is_empty(), "an empty read looks like the end");
        // A source may use all its room as scratch space.
        room.fill(0xEE);
        if self.rng.u8(..10) == 0 {
            return Err(ErrorKind::Interrupted.into());
        }
        if self.fails_at.take_if(|at| *at == self.position).is_some() {
            return Err(ErrorKind::BrokenPipe.into());
        }
        let left = self.fails_at.unwrap_or(self.data.len()) - self.position;
        let count = self.rng.usize(1..=self.longest_read).min(room.len()).min(left);
        room[..count].copy_from_slice(&self.data[self.position..][..count]);
        self.position += count;
        Ok(count)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Holding {
    Nothing,
    Previous,
    AtRandom,
}

/// Either end of the range as often as the inside.
fn pick(rng: &mut Rng, range: std::ops::RangeInclusive<usize>) -> usize {
    match rng.u8(..4) {
        0 => *range.start(),
        1 => *range.end(),
        _ => rng.usize(range),
    }
}

/// Any legal configuration, found by asking the errors what is allowed. Returns `max_copy` too.
fn any_config(rng: &mut Rng, buffer_size: usize, min_region: usize) -> (RegionConfig, usize) {
    let mut config = RegionConfig::new(buffer_size, min_region);
    let mut max_copy = min_region - 1;
    let setters = [RegionConfig::max_copy, RegionConfig::sector_size, RegionConfig::min_read];
    for (index, set) in setters.into_iter().enumerate() {
        if rng.u8(..4) > 0 {
            let refusal = RegionReader::new(io::empty(), set(config, usize::MAX)).unwrap_err();
            let value = pick(rng, refusal.allowed());
            config = set(config, value);
            max_copy = if index == 0 { value } else { max_copy };
        }
    }
    (config, max_copy)
}

struct Run {
    rng: Rng,
    reader: RegionReader<Source>,
    data: Vec<u8>,
    min_region: usize,
    holding: Holding,
    /// Regions and slices, each with its place in `data`.
    held: Vec<(usize, Region)>,
}

impl Run {
    fn release_one(&mut self) {
        let (start, region) = self.held.swap_remove(self.rng.usize(..self.held.len()));
        assert_eq!(*region, self.data[start..][..region.len()], "a held region changed");
    }

    fn next(&mut self, keep: usize) -> io::Result<Option<Region>> {
        while self.holding == Holding::AtRandom && !self.held.is_empty() {
            let patience = Duration::from_micros(self.rng.u64(..2) * 50);
            match self.reader.next_region_timeout(keep, patience) {
                Err(error) if error.kind() == ErrorKind::TimedOut => self.release_one(),
                outcome => return outcome,
            }
        }
        self.reader.next_region(keep)
    }

    fn hold(&mut self, start: usize, region: Region) {
        match self.holding {
            Holding::Nothing => {}
            Holding::Previous => {
                while !self.held.is_empty() {
                    self.release_one();
                }
                self.held.push((start, region));
            }
            Holding::AtRandom => {
                for _ in 0..self.rng.u8(..3) {
                    let from = pick(&mut self.rng, 0..=region.len());
                    let to = pick(&mut self.rng, from..=region.len());
                    self.held.push((start + from, region.slice(from..to).clone()));
                }
            }
        }
    }

    /// Checks one sub-stream, which must give `data[start..end]` and then `error`.
    fn sub_stream(&mut self, start: usize, end: usize, error: Option<ErrorKind>) {
        let (mut served_to, mut keep, mut was_last) = (start, 0, false);
        let outcome = loop {
            let region = match self.next(keep) {
                Ok(Some(region)) => region,
                Ok(None) => break None,
                Err(error) => break Some(error.kind()),
            };
            let from = served_to - keep;
            assert!(region.len() >= keep.max(1));
            assert!(region.len() >= self.min_region || region.is_last());
            assert_eq!(*region, self.data[from..][..region.len()]);
            served_to = from + region.len();
            assert!(served_to + self.reader.buffered() <= end);
            assert!(if region.is_last() { served_to == end } else { !was_last });
            was_last = region.is_last();
            let most = if self.rng.bool() { region.len() } else { self.min_region };
            keep = pick(&mut self.rng, 0..=most.min(region.len()) - 1);
            if self.rng.u8(..16) == 0 {
                let refusal = self.reader.next_region(region.len()).unwrap_err();
                assert_eq!(refusal.kind(), ErrorKind::InvalidInput);
                assert!((served_to..=end).contains(&self.reader.pause().position));
            }
            self.hold(from, region);
        };
        assert_eq!((served_to, keep, outcome), (end, 0, error));
        assert!(self.reader.next_region(0).unwrap().is_none());
        assert_eq!(self.reader.pause().position, end, "it read past the limit");
    }
}

fn check(seed: u64, holding: Holding) {
    let mut rng = Rng::with_seed(seed);
    let min_region = if rng.bool() { rng.usize(1..=4) } else { rng.usize(1..=40) };
    let least = min_region * if holding == Holding::Previous { 8 } else { 3 };
    let buffer_size = pick(&mut rng, least..=least * 4);
    let (config, max_copy) = match holding {
        Holding::Previous => (RegionConfig::new(buffer_size, min_region), min_region - 1),
        _ => any_config(&mut rng, buffer_size, min_region),
    };
    let data: Vec<u8> = (0..rng.usize(..buffer_size * 6)).map(|_| rng.u8(..0xEE)).collect();
    let mut fails_at = (rng.u8(..3) == 0).then(|| rng.usize(..=data.len()));
    let longest_read = pick(&mut rng, 1..=buffer_size);
    let source =
        Source { data: data.clone(), position: 0, fails_at, longest_read, rng: rng.fork() };
    let reader = RegionReader::new(source, config).unwrap();
    let mut run = Run { rng: rng.fork(), reader, data, min_region, holding, held: Vec::new() };

    let (mut start, len) = (0, run.data.len());
    for _ in 0..rng.u8(1..5) {
        let limit = (rng.u8(..4) > 0).then(|| rng.usize(..=len - start + 2));
        run.reader.start_fill(limit.map(|limit| limit as u64)).unwrap();
        let wanted = limit.map_or(usize::MAX, |limit| start + limit);
        let (end, error) = match fails_at.take_if(|at| *at < wanted) {
            Some(at) => (at, Some(ErrorKind::BrokenPipe)),
            None if wanted <= len => (wanted, None),
            None => (len, limit.map(|_| ErrorKind::UnexpectedEof)),
        };
        run.sub_stream(start, end, error);
        start = end;
    }
    let stats = run.reader.stats();
    assert_eq!(stats.bytes, start as u64);
    assert!(stats.bytes_copied <= (start / (buffer_size - max_copy) * max_copy) as u64);

    // Stopping in mid-stream loses nothing either.
    run.reader.pause().fails_at = None;
    run.reader.start_fill(None).unwrap();
    start += run.next(0).unwrap().map_or(0, |region| region.len());
    let (source, unserved) = run.reader.into_inner();
    assert_eq!(unserved, run.data[start..source.position]);
    for (start, region) in run.held {
        assert_eq!(*region, run.data[start..][..region.len()]);
    }
}

/// Names the seed of a case that panics.
struct Seed(u64);

impl Drop for Seed {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("failed with seed {}", self.0);
        }
    }
}

fn check_seeds(holding: Holding) {
    within_deadline(move || (0..600).map(Seed).for_each(|seed| check(seed.0, holding)));
}

#[test]
fn no_legal_configuration_stalls_a_caller_who_holds_nothing() {
    check_seeds(Holding::Nothing);
}

#[test]
fn the_defaults_never_stall_a_caller_who_holds_the_previous_region() {
    check_seeds(Holding::Previous);
}

#[test]
fn slices_released_in_any_order_never_change() {
    check_seeds(Holding::AtRandom);
}
