//! A poll that finds nothing returns at once, unless a peer has stopped mid-step. Every pause of ours
//! is bounded by the clock, or is a yield, a sleep or a wait on a futex, so this stands in for those
//! calls of the C library and notes them. The nap behind a stopped peer is in `channel/stall/priority.rs`.

use std::cell::Cell;
use std::ffi::{c_int, c_long, c_void};
use std::future::poll_fn;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::time::{Duration, Instant};
use std::{mem, ptr, thread};

use libc::{clockid_t, timespec};
use ringlane::channel::PollSender;

use crate::channels::{Flavour, Task};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Pause {
    Clock,
    Yield,
    Sleep,
    Park,
}

thread_local!(static SEEN: Cell<u8> = const { Cell::new(0) });

/// Defines functions that note a call as `$pause`, if that is one, and pass it on to the C library.
macro_rules! noted {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty = $pause:expr;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) -> $result {
            type Real = unsafe extern "C" fn($($type),*) -> $result;
            // Not a `OnceLock`, which waits on a futex.
            static REAL: AtomicPtr<c_void> = AtomicPtr::new(ptr::null_mut());
            if let Some(pause) = $pause {
                SEEN.set(SEEN.get() | 1 << pause as u8);
            }
            // SAFETY: the name ends in a nul. The C library's function of that name takes these
            // arguments, and has the contract that our caller keeps.
            unsafe {
                if REAL.load(Ordering::Relaxed).is_null() {
                    let name = concat!(stringify!($name), "\0").as_ptr().cast();
                    REAL.store(libc::dlsym(libc::RTLD_NEXT, name), Ordering::Relaxed);
                }
                mem::transmute::<*mut c_void, Real>(REAL.load(Ordering::Relaxed))($($argument),*)
            }
        }
    )*};
}

noted! {
    fn clock_gettime(clock: clockid_t, now: *mut timespec) -> c_int = Some(Pause::Clock);
    fn sched_yield() -> c_int = Some(Pause::Yield);
    fn nanosleep(time: *const timespec, left: *mut timespec) -> c_int = Some(Pause::Sleep);
    fn clock_nanosleep(clock: clockid_t, flags: c_int, time: *const timespec, left: *mut timespec)
        -> c_int = Some(Pause::Sleep);
    // It is variadic, but on these targets integers are passed in the same way for that.
    fn syscall(number: c_long, a: usize, b: usize, c: usize, d: usize, e: usize, f: usize)
        -> c_long = is_futex_wait(number, b as c_int).then_some(Pause::Park);
}

fn is_futex_wait(number: c_long, operation: c_int) -> bool {
    let waits = [libc::FUTEX_WAIT, libc::FUTEX_WAIT_BITSET];
    number == libc::SYS_futex && waits.contains(&(operation & libc::FUTEX_CMD_MASK))
}

/// The kinds of pause that `work` makes.
fn pauses(work: impl FnOnce()) -> Vec<Pause> {
    SEEN.set(0);
    work();
    let seen = SEEN.get();
    let all = [Pause::Clock, Pause::Yield, Pause::Sleep, Pause::Park];
    all.into_iter().filter(|&pause| seen & 1 << pause as u8 != 0).collect()
}

#[test]
fn each_kind_of_pause_is_seen() {
    let brief = Duration::from_micros(100);
    assert_eq!(pauses(|| {}), []);
    assert_eq!(pauses(|| _ = Instant::now()), [Pause::Clock]);
    assert_eq!(pauses(thread::yield_now), [Pause::Yield]);
    assert!(pauses(|| thread::sleep(brief)).contains(&Pause::Sleep));
    assert!(pauses(|| thread::park_timeout(brief)).contains(&Pause::Park));
    // Which of these two std sleeps by depends on its release.
    let time = timespec { tv_sec: 0, tv_nsec: 1 };
    // SAFETY: `time` is valid for the read, and the second pointer may be null.
    let sleep = || _ = unsafe { libc::nanosleep(&time, ptr::null_mut()) };
    assert_eq!(pauses(sleep), [Pause::Sleep]);
    let clock = libc::CLOCK_MONOTONIC;
    // SAFETY: as above.
    let sleep = || _ = unsafe { libc::clock_nanosleep(clock, 0, &time, ptr::null_mut()) };
    assert_eq!(pauses(sleep), [Pause::Sleep]);
}

#[test]
fn hazard_waiting_inside_poll() {
    for flavour in Flavour::WITH_RENDEZVOUS {
        let ((tx, rx), task) = (flavour.open(64), Task::default());
        // Runs of each length, so that whatever the channel learns from them, it has learnt.
        let in_polls = pauses(|| {
            for run in (1..=64).flat_map(|run| [run; 4]) {
                assert!(task.poll(&mut rx.recv_async()).is_pending());
                assert!(task.poll(&mut rx.recv_batch_async(&mut Vec::new(), 8)).is_pending());
                assert!(task.poll(&mut rx.clone().into_recv_async()).is_pending());
                let mut stream = rx.clone().into_stream();
                assert!(task.poll(&mut poll_fn(move |cx| stream.poll_recv(cx))).is_pending());
                while rx.len() < 64 && task.poll(&mut tx.send_async(0)).is_ready() {}
                if flavour != Flavour::Unbounded {
                    assert!(task.poll(&mut tx.send_async(0)).is_pending());
                    assert!(task.poll(&mut tx.send_batch_async(&mut vec![0])).is_pending());
                    assert!(task.poll(&mut tx.reserve_async()).is_pending());
                    assert!(task.poll(&mut tx.clone().into_send_async(0)).is_pending());
                    let mut sender = PollSender::new(tx.clone());
                    assert!(
                        task.poll(&mut poll_fn(move |cx| sender.poll_reserve(cx))).is_pending()
                    );
                    #[cfg(feature = "futures")]
                    assert!(
                        task.poll(&mut futures::SinkExt::send(&mut tx.clone().into_sink(), 0))
                            .is_pending()
                    );
                }
                while task.poll(&mut rx.recv_batch_async(&mut Vec::new(), run)).is_ready() {}
            }
        });
        assert_eq!(in_polls, [], "{flavour:?}");
        let in_a_wait = pauses(|| assert!(rx.recv_timeout(Duration::from_millis(1)).is_err()));
        assert!(in_a_wait.contains(&Pause::Clock), "the library's calls are not being seen");
    }
}
