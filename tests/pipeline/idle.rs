//! Blocked stages use no CPU.

use std::io;
use std::thread;
use std::time::Duration;

use ringlane::pipeline::{Executor, ParallelMap, ReadAhead, RegionConfig, RegionReader, TaskGroup};

use crate::support::alone;

fn cpu_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `time` is a valid place for the result.
    assert_eq!(unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) }, 0);
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

#[test]
fn every_kind_of_wait_sleeps() {
    const SECOND: Duration = Duration::from_secs(1);
    struct Sleepy;
    impl io::Read for Sleepy {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            thread::sleep(SECOND);
            Ok(0)
        }
    }

    alone("idle::every_kind_of_wait_sleeps", || {
        let (start, config) = (cpu_time(), RegionConfig::new(64, 8));
        let mut no_room = RegionReader::new(io::repeat(0), config).unwrap();
        no_room.start_fill(None).unwrap();
        let _no_taker = ReadAhead::new(0u64.., 1);
        let _full_window = ParallelMap::new().workers(3).window(3).run(0u64.., |n| n);
        let executor = Executor::<Duration, ()>::new(1, 1, |time| {
            thread::sleep(time);
            Ok(())
        });
        executor.execute(SECOND).unwrap();
        let group = TaskGroup::new();
        group.spawn(|token| Ok(token.sleep(SECOND)?));
        thread::scope(|scope| {
            for pauses in [false, true] {
                scope.spawn(move || {
                    let mut reader = RegionReader::new(Sleepy, config).unwrap();
                    reader.start_fill(None).unwrap();
                    if pauses {
                        let _maybe_timed_out = reader.next_region_timeout(0, SECOND / 4);
                        drop(reader.pause());
                    }
                    assert!(reader.next_region(0).unwrap().is_none());
                });
            }
            scope.spawn(|| ReadAhead::new((0..1).inspect(|_| thread::sleep(SECOND)), 1).count());
            let burst = (0..100).inspect(|&n| thread::sleep(SECOND * u32::from(n == 99)));
            scope.spawn(|| ParallelMap::new().workers(3).run(burst, |n| n).count());
            scope.spawn(|| (0..2).for_each(|_| executor.execute(Duration::ZERO).unwrap()));
            scope.spawn(|| executor.wait().unwrap());
            group.wait().unwrap();
        });
        let used = cpu_time() - start;
        assert!(used < SECOND / 10, "{used:?} of CPU in a second of waiting");
    });
}
