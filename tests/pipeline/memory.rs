//! What the pipeline's stages allocate, and what they give back.

use std::io::{self, Read};
use std::sync::mpsc;
use std::time::Duration;

use ringlane::pipeline::{Executor, ReadAhead, RegionConfig, RegionReader, TaskGroup};

use crate::allocator::{Usage, measure, so_far};
use crate::support::alone;

/// Notes what the thread that reads it had allocated by its first read and by its last.
#[derive(Default)]
struct Spy {
    first: Option<Usage>,
    last: Option<Usage>,
}

impl Read for Spy {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        self.last = Some(so_far());
        self.first = self.first.or(self.last);
        Ok(room.len())
    }
}

/// A thread's first sleep on a lock may allocate, in parking_lot's table of sleepers.
const FIRST_SLEEP: Usage = Usage { allocations: 2, live: 16 << 10, peak: 16 << 10 };

#[test]
fn a_region_reader_takes_no_more_for_ten_times_the_input() {
    const BUFFER: usize = 1 << 20;
    alone("memory::a_region_reader_takes_no_more_for_ten_times_the_input", || {
        let [short, long] = [100, 1000].map(|laps: usize| {
            let (spy, caller) = measure(|| {
                let mut reader =
                    RegionReader::new(Spy::default(), RegionConfig::new(BUFFER, 1000)).unwrap();
                for _ in 0..laps / 10 {
                    reader.start_fill(Some(10 * BUFFER as u64)).unwrap();
                    let (mut keep, mut _held) = (0, None);
                    while let Some(region) = reader.next_region(keep).unwrap() {
                        keep = if region.is_last() { 0 } else { 777 };
                        _held = Some(region.slice(1..).clone());
                    }
                    drop(reader.pause());
                }
                assert_eq!(reader.stats().bytes, (laps * BUFFER) as u64);
                reader.into_inner().0
            });
            let filling = spy.last.unwrap().allocations - spy.first.unwrap().allocations;
            assert!(filling <= FIRST_SLEEP.allocations, "{filling} allocations while filling");
            let beyond = caller.peak - BUFFER as isize;
            assert!((0..2048 + FIRST_SLEEP.peak).contains(&beyond), "{caller:?}");
            assert!(caller.live < 2048 + FIRST_SLEEP.live, "{caller:?}");
            caller
        });
        assert!(long.allocations <= short.allocations + FIRST_SLEEP.allocations, "{long:?}");
    });
}

#[test]
fn a_read_ahead_does_not_allocate_for_an_item() {
    alone("memory::a_read_ahead_does_not_allocate_for_an_item", || {
        let ahead = ReadAhead::new((0..20_000).map(|_| so_far().allocations), 16);
        let (source, consumer) = measure(|| ahead.last().unwrap());
        assert!(source < 20 && consumer.allocations < 20, "{source}, {consumer:?}");
    });
}

#[test]
fn an_executor_gives_back_the_queue_of_a_burst() {
    type Item = (Option<mpsc::Receiver<()>>, [u64; 4]);
    alone("memory::an_executor_gives_back_the_queue_of_a_burst", || {
        let ((open, gate), (report, usage)) = (mpsc::channel(), mpsc::channel());
        let executor = Executor::new(1, 0, move |(gate, words): Item| {
            gate.iter().for_each(|gate| gate.recv().unwrap());
            if words[0] == 0 { Ok(()) } else { report.send(so_far().live) }
        });
        let ((), burst) = measure(|| {
            executor.execute((Some(gate), [0; 4])).unwrap();
            (0..50_000).for_each(|_| executor.execute((None, [0; 4])).unwrap());
            executor.execute((None, [1; 4])).unwrap();
        });
        assert!(burst.live > 2_000_000);
        open.send(()).unwrap();
        assert_eq!(executor.wait(), Ok(()));
        // The worker's own count shows what it has freed.
        let kept = burst.live + usage.recv().unwrap();
        assert!(kept < 100_000, "{kept} bytes are kept");
    });
}

#[test]
fn a_token_keeps_nothing_of_its_sleeps() {
    alone("memory::a_token_keeps_nothing_of_its_sleeps", || {
        let group = TaskGroup::new();
        group.spawn(|token| {
            // A sleep of no time returns before it builds anything.
            let (slept, usage) =
                measure(|| (0..10_000).try_for_each(|_| token.sleep(Duration::from_nanos(1))));
            assert!(usage.live < 4096, "{usage:?}");
            Ok(slept?)
        });
        group.wait().unwrap();
    });
}
