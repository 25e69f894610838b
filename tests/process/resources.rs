//! Resident memory and threads, as the kernel counts them.

use std::time::{Duration, Instant};

use ringlane::channel::*;

use crate::channels::{Calls, HOUR, Task};
use crate::process::alone;

fn status(field: &str) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let value = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    value.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn hazard_memory_not_yet_used() {
    alone("resources::hazard_memory_not_yet_used", || {
        let before = status("VmRSS:");
        let (tx, rx) = bounded::<[u8; 248]>(1 << 20);
        tx.send([1; 248]).unwrap();
        tx.reserve().unwrap().send([2; 248]).unwrap();
        assert_eq!((rx.recv(), rx.len(), rx.monitor().sent()), (Ok([1; 248]), 1, 2));
        rx.reset().unwrap();
        assert!(rx.recv_timeout(Duration::from_millis(1)).is_err());
        drop((tx, rx));
        let peak = status("VmHWM:") - before;
        assert!(peak < 16 * 1024, "{peak} KiB");
    });
}

#[test]
fn hazard_memory_not_yet_used_by_a_queue_or_an_spsc_ring() {
    alone("resources::hazard_memory_not_yet_used_by_a_queue_or_an_spsc_ring", || {
        let before = status("VmRSS:");
        let (queue, mut ring) = (ringlane::Queue::new(1 << 20), ringlane::spsc::ring(1 << 20));
        assert!(queue.push([1u8; 248]).is_ok() && ring.0.push([1u8; 248]).is_ok());
        drop((queue, ring));
        let peak = status("VmHWM:") - before;
        assert!(peak < 16 * 1024, "{peak} KiB");
    });
}

#[test]
fn hazard_memory_not_yet_used_by_a_broadcast_channel() {
    alone("resources::hazard_memory_not_yet_used_by_a_broadcast_channel", || {
        let before = status("VmRSS:");
        let (tx, mut rx) = ringlane::broadcast::channel(1 << 20);
        tx.send([1u8; 248]).unwrap();
        assert_eq!((rx.recv(), tx.snapshot().len()), (Ok([1; 248]), 1));
        drop((tx, rx));
        let peak = status("VmHWM:") - before;
        assert!(peak < 16 * 1024, "{peak} KiB");
    });
}

#[test]
fn only_a_task_that_waits_for_a_timer_starts_a_thread_and_only_one() {
    const BRIEF: Duration = Duration::from_millis(2);
    alone("resources::only_a_task_that_waits_for_a_timer_starts_a_thread_and_only_one", || {
        let (before, task) = (status("Threads:"), Task::default());
        for calls in [Calls::Blocking, Calls::Timeout, Calls::Deadline, Calls::Selected] {
            for timer in [after(BRIEF), at(Instant::now() + BRIEF), tick(BRIEF)] {
                assert!(calls.recv(&timer).is_ok());
            }
        }
        ringlane::select! { recv(after(BRIEF)) -> _ => {}, recv(never::<u8>()) -> _ => unreachable!() }
        assert!(task.run(&mut after(Duration::ZERO).recv_async()).is_ready());
        assert!(task.run(&mut after(Duration::MAX).recv_async()).is_pending());
        assert!(task.run(&mut never::<u8>().recv_async()).is_pending());
        assert_eq!(status("Threads:"), before);

        // The first waits race each other.
        let (start, counted) = (&std::sync::Barrier::new(5), &std::sync::Barrier::new(5));
        let during = std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(move || {
                    start.wait();
                    Task::waiting_on(&mut after(HOUR).recv_async());
                    (0..5).for_each(|_| assert!(Calls::Async.recv(&tick(BRIEF)).is_ok()));
                    counted.wait();
                    start.wait();
                });
            }
            (start.wait(), counted.wait(), status("Threads:"), start.wait()).2
        });
        assert_eq!(during, before + 4 + 1);
    });
}
