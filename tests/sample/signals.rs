//! A real timer signal pushes while its thread is in a push, a drain, a reset or `malloc`.

use std::hint::black_box;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::SeqCst};
use std::{mem, ptr, thread};

use ringlane::SampleBuffer;

use crate::common;

/// An id and values that follow from it, so that a torn sample shows.
type Sample = [u64; 8];

fn sample(id: u64) -> Sample {
    std::array::from_fn(|word| id.wrapping_mul(2 * word as u64 + 1))
}

const ACTIVITIES: [fn(&Worker<'_>, &mut Vec<Sample>); 4] = [
    |worker, _| (0..40).for_each(|_| worker.push()),
    |worker, out| _ = worker.buffer.drain_into(out),
    |_, _| (0..20).for_each(|n| drop(black_box(Vec::<u8>::with_capacity(2000 + 300 * n)))),
    |worker, _| _ = worker.buffer.reset(),
];

/// What a thread shares with its handler.
struct Worker<'a> {
    buffer: &'a SampleBuffer<Sample>,
    next_id: &'a AtomicU64,
    accepted: AtomicU64,
    activity: AtomicUsize,
    /// Signals that came during each activity, and last those that came between them.
    interrupted: [AtomicU64; ACTIVITIES.len() + 1],
}

impl Worker<'_> {
    fn push(&self) {
        let accepted = self.buffer.push(sample(self.next_id.fetch_add(1, SeqCst)));
        self.accepted.fetch_add(accepted.into(), SeqCst);
    }
}

extern "C" fn on_signal(_: libc::c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    // SAFETY: the system gives a valid `info`, with the pointer that `Timer` keeps alive.
    let worker = unsafe { &*(*info).si_value().sival_ptr.cast::<Worker<'_>>() };
    worker.interrupted[worker.activity.load(SeqCst)].fetch_add(1, SeqCst);
    // More than a lap of a small buffer, so that it meets the slot that its thread is writing.
    (0..5).for_each(|_| worker.push());
}

/// Signals the thread that started it every 250 µs.
struct Timer<'a>(libc::timer_t, std::marker::PhantomData<&'a ()>);

impl<'a> Timer<'a> {
    fn start(worker: &'a Worker<'_>) -> Self {
        // SAFETY: all zeros is valid for these C structs, and each pointer is to a live value.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = on_signal as *const () as libc::sighandler_t;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
            assert_eq!(libc::sigaction(libc::SIGALRM, &action, ptr::null_mut()), 0);
            let mut event: libc::sigevent = mem::zeroed();
            event.sigev_notify = libc::SIGEV_THREAD_ID;
            event.sigev_notify_thread_id = libc::gettid();
            event.sigev_signo = libc::SIGALRM;
            event.sigev_value.sival_ptr = ptr::from_ref(worker).cast_mut().cast();
            let mut timer: libc::timer_t = mem::zeroed();
            assert_eq!(libc::timer_create(libc::CLOCK_MONOTONIC, &mut event, &mut timer), 0);
            let interval = libc::timespec { tv_sec: 0, tv_nsec: 250_000 };
            let times = libc::itimerspec { it_interval: interval, it_value: interval };
            assert_eq!(libc::timer_settime(timer, 0, &times, ptr::null_mut()), 0);
            Self(timer, std::marker::PhantomData)
        }
    }
}

impl Drop for Timer<'_> {
    fn drop(&mut self) {
        // SAFETY: the timer is ours. A signal that is pending arrives before the call returns.
        unsafe { libc::timer_delete(self.0) };
    }
}

/// Works until every activity has been interrupted often. Returns the pushes accepted, and the ids
/// drained.
fn work(buffer: &SampleBuffer<Sample>, next_id: &AtomicU64) -> (u64, Vec<u64>) {
    let idle = ACTIVITIES.len();
    let worker = Worker {
        buffer,
        next_id,
        accepted: AtomicU64::new(0),
        activity: AtomicUsize::new(idle),
        interrupted: Default::default(),
    };
    let (mut out, mut ids) = (Vec::new(), Vec::new());
    let timer = Timer::start(&worker);
    let wanted = |index: usize| worker.interrupted[index].load(SeqCst) < 100;
    while (0..idle).any(wanted) {
        for (index, activity) in ACTIVITIES.iter().enumerate() {
            // The slow activities leave once they are done, so that the quick ones get the signals.
            // A push in their place gives those something to take.
            if !wanted(index) {
                worker.push();
                continue;
            }
            worker.activity.store(index, SeqCst);
            activity(&worker, &mut out);
            worker.activity.store(idle, SeqCst);
        }
        assert!(out.iter().all(|each| *each == sample(each[0])), "a sample is torn");
        ids.extend(out.drain(..).map(|each| each[0]));
    }
    drop(timer);
    (worker.accepted.load(SeqCst), ids)
}

fn run(threads: usize, capacity: usize) {
    common::within_deadline(move || {
        let (buffer, next_id) = (SampleBuffer::new(capacity), AtomicU64::new(0));
        let (accepted, ids): (Vec<u64>, Vec<Vec<u64>>) = thread::scope(|scope| {
            let workers: Vec<_> =
                (0..threads).map(|_| scope.spawn(|| work(&buffer, &next_id))).collect();
            workers.into_iter().map(|worker| worker.join().unwrap()).unzip()
        });
        let mut ids = ids.concat();
        ids.sort_unstable();
        assert!(ids.is_sorted_by(|a, b| a < b), "a sample was drained twice");
        let stats = buffer.stats();
        assert_eq!((stats.recorded, stats.drained), (accepted.iter().sum(), ids.len() as u64));
        assert_eq!(stats.recorded + stats.dropped, next_id.into_inner());
        let left = buffer.len();
        assert_eq!(
            stats.recorded,
            stats.drained + stats.overwritten + stats.discarded + left as u64
        );
        assert_eq!(buffer.drain().len(), left);
        if threads == 1 && capacity > 1 {
            assert_eq!(stats.dropped, 0, "the handler has other lanes than the interrupted one");
        }
    });
}

#[test]
fn a_handler_pushes_into_the_buffer_that_its_thread_is_using() {
    for capacity in [1, 4, 32, 1024] {
        run(1, capacity);
    }
}

#[test]
fn handlers_push_on_several_threads() {
    for capacity in [2, 64] {
        run(3, capacity);
    }
}
