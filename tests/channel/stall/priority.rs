//! A task that waits for a stopped thread gives up its core. To yield is not enough, since a thread
//! of lower priority does not run then.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::task::Poll;

use super::*;
use crate::threads::cpu_time;

/// Far more CPU time than a task may spend behind a stopped thread before it sleeps.
const SPINNING: Duration = Duration::from_millis(200);

/// Runs `future` as an executor would, until it is ready or `is_enough`. Fails if that takes much CPU
/// time.
fn drive<F: Future + Unpin>(future: &mut F, is_enough: impl Fn() -> bool) -> Poll<F::Output> {
    let mut spent = Duration::ZERO;
    loop {
        let task = Task::default();
        let (poll, time) = cpu_time(|| task.poll(future));
        spent += time;
        assert!(spent < SPINNING, "the task keeps its core");
        while poll.is_pending() && !task.is_woken() && !is_enough() {
            thread::sleep(Duration::from_millis(1));
        }
        if poll.is_ready() || is_enough() {
            return poll;
        }
    }
}

/// How often this thread has gone to sleep. Neither a yield nor a preemption counts.
fn sleeps() -> libc::c_long {
    // SAFETY: all zeroes are a valid `rusage`, and the pointer is valid for the write.
    unsafe {
        let mut usage = std::mem::zeroed();
        assert_eq!(libc::getrusage(libc::RUSAGE_THREAD, &mut usage), 0);
        usage.ru_nvcsw
    }
}

fn sleeps_behind<P, F: Future + Unpin>(peer: Stopped<P>, mut future: F) -> Poll<F::Output> {
    // A thread may also sleep a few times for a page or for the allocator.
    let enough = sleeps() + 20;
    assert!(drive(&mut future, || sleeps() >= enough).is_pending());
    peer.go_on();
    drive(&mut future, || false)
}

#[test]
fn hazard_task_above_a_stalled_peer_sleeps() {
    each(Flavour::ALL, |flavour| {
        let (_tx, rx, peer) = behind_a_send(flavour);
        assert_eq!(sleeps_behind(peer, rx.recv_async()), Poll::Ready(Ok(1)));
    });
    within_deadline(|| {
        let (tx, _rx, peer) = behind_a_receive();
        assert_eq!(sleeps_behind(peer, tx.send_async(3)), Poll::Ready(Ok(())));
    });
    each([Holder::Reset, Holder::Growth], |holder| {
        let (tx, _rx, peer) = holder.stop();
        assert_eq!(sleeps_behind(peer, tx.send_async(3)), Poll::Ready(Ok(())));
    });
}

/// Raises this thread above all ordinary ones, if the process may do that.
fn take_real_time_priority() -> bool {
    // SAFETY: all zeroes are a valid `sched_param`, and the pointer is valid for the read.
    unsafe {
        let mut parameters: libc::sched_param = std::mem::zeroed();
        parameters.sched_priority = 1;
        libc::pthread_setschedparam(libc::pthread_self(), libc::SCHED_FIFO, &parameters) == 0
    }
}

/// Where `SCHED_FIFO` is not permitted, the two threads share the core at one priority, and only the
/// test above tells a sleep from a yield.
#[test]
fn hazard_task_above_a_stalled_peer_lets_it_run_on_one_core() {
    crate::each(Flavour::ALL, |flavour| {
        // The sender inherits the core, and is started before the priority changes.
        assert!(core_affinity::set_for_current(core_affinity::get_core_ids().unwrap()[0]));
        let (tx, rx) = in_use(flavour, 4, 0);
        let ((arrived, arrival), is_awaited) = (mpsc::channel(), Arc::new(AtomicBool::new(false)));
        let goes_on = is_awaited.clone();
        let sender = thread::spawn(move || {
            ringlane::stall::at_next_claim(move || {
                arrived.send(()).unwrap();
                while !goes_on.load(Ordering::SeqCst) {}
            });
            tx.send(1)
        });
        println!("SCHED_FIFO: {}", take_real_time_priority());
        arrival.recv().unwrap();
        is_awaited.store(true, Ordering::SeqCst);
        assert_eq!(drive(&mut rx.recv_async(), || false), Poll::Ready(Ok(1)));
        assert_eq!(sender.join().unwrap(), Ok(()));
    });
}
