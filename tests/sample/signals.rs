//! A real timer signal pushes while its thread is in a push, a drain, a reset or `malloc`.

use std::hint::black_box;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use ringlane::SampleBuffer;

use crate::common;
use crate::timer::{Handler, Timer};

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
    signals: AtomicU64,
    /// Signals that came during each activity, and last those that came between them.
    interrupted: [AtomicU64; ACTIVITIES.len() + 1],
}

impl Worker<'_> {
    fn push(&self) {
        let accepted = self.buffer.push(sample(self.next_id.fetch_add(1, SeqCst)));
        self.accepted.fetch_add(accepted.into(), SeqCst);
    }
}

impl Handler for Worker<'_> {
    const SIGNAL: libc::c_int = libc::SIGALRM;

    fn on_signal(&self) {
        // In a slow build, five pushes that end in `Busy` outlast the period. If every signal made
        // them, the thread would never run again to publish the slot that is in their way.
        if self.signals.fetch_add(1, SeqCst) % 2 == 1 {
            return;
        }
        self.interrupted[self.activity.load(SeqCst)].fetch_add(1, SeqCst);
        // More than a lap of a small buffer, so that it meets the slot that its thread is writing.
        (0..5).for_each(|_| self.push());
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
        signals: AtomicU64::new(0),
        interrupted: Default::default(),
    };
    let (mut out, mut ids) = (Vec::new(), Vec::new());
    let timer = Timer::start(Duration::from_micros(250), &worker);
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
