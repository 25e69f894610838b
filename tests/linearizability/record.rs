//! Running random scripts side by side, and noting when each call began and ended.
//!
//! Two things make the calls overlap. A thread that takes a history's first script waits a moment
//! for another to take the second. And on Linux a timer signal puts threads to sleep at arbitrary
//! instructions, which works on one core too.

use std::sync::atomic::{AtomicI64, AtomicUsize, Ordering::SeqCst};
use std::{hint, thread};

use fastrand::Rng;
use porcupine_rs::Operation;
use ringlane::Epoch;

use crate::model::{Call, Model, Reply};
use crate::subjects::Subject;

pub type History = Vec<Operation<Model>>;

const BATCH: usize = 1000;
/// Scripts in a history, and threads that run them.
const SCRIPTS: usize = 3;
/// Calls in a script. It then drops the permits that it still holds.
const CALLS: usize = 5;

struct Stage<S> {
    subject: S,
    epoch: Epoch,
    clock: AtomicI64,
}

impl<S: Subject> Stage<S> {
    fn timed(&self, script: u32, call: Call, apply: impl FnOnce() -> Reply) -> Operation<Model> {
        let call_time = self.clock.fetch_add(1, SeqCst);
        let reply = apply();
        let return_time = self.clock.fetch_add(1, SeqCst);
        Operation {
            client_id: Some(script),
            call_time,
            return_time,
            op: (call, reply),
            metadata: None,
        }
    }

    fn call(&self, script: u32, call: Call) -> Operation<Model> {
        self.timed(script, call, || self.subject.apply(call))
    }

    /// Leaves the ring at a random start and length, before or across the wrap of its counters.
    fn open(subject: S, rng: &mut Rng) -> (Self, History) {
        let (capacity, epoch) = subject.opening();
        for _ in 0..rng.u8(..7) {
            let replies = [Call::Push(0), Call::Pop].map(|call| subject.apply(call));
            assert_eq!(replies, [Reply::Done, Reply::Item(0)]);
        }
        let stage = Self { subject, epoch, clock: AtomicI64::new(0) };
        let mut history = vec![stage.timed(0, Call::Open(capacity, epoch), || Reply::Done)];
        history.extend((0..rng.u32(..4)).map(|item| stage.call(0, Call::Push(item))));
        (stage, history)
    }

    fn play(&self, script: u32, rng: &mut Rng) -> History {
        let (mut epoch, mut permits, mut history) = (self.epoch, Vec::new(), History::new());
        while history.len() < CALLS || !permits.is_empty() {
            let call = match S::choose(rng, 10 * script + history.len() as u32, epoch) {
                _ if history.len() >= CALLS => Call::Release,
                Call::Redeem(_) | Call::Release if permits.is_empty() => Call::Reserve,
                call => call,
            };
            let operation =
                self.timed(script, call, || self.subject.apply_with(call, &mut permits));
            if let Reply::Epoch(newer) = operation.op.1 {
                epoch = newer;
            }
            history.push(operation);
        }
        history
    }

    /// Pops what is left, so that a lost or doubled item shows.
    fn drain(&self, history: &mut History) {
        history.sort_by_key(|operation| operation.call_time);
        loop {
            history.push(self.call(0, Call::Pop));
            if !matches!(history[history.len() - 1].op.1, Reply::Item(_)) {
                return;
            }
        }
    }
}

#[cfg(target_os = "linux")]
extern "C" fn doze(_: libc::c_int) {
    let time = libc::timespec { tv_sec: 0, tv_nsec: 1000 };
    // SAFETY: the time is valid, and the remainder may be null. Unlike `nanosleep`, this call
    // leaves `errno` alone, as a signal handler must.
    unsafe { libc::clock_nanosleep(libc::CLOCK_MONOTONIC, 0, &time, std::ptr::null_mut()) };
}

/// Records a batch of histories, each on a new subject.
pub fn batch<S: Subject>(seed: u64, open: fn(&mut Rng) -> S) -> Vec<History> {
    let mut rng = Rng::with_seed(seed);
    let (stages, mut histories): (Vec<_>, Vec<_>) =
        (0..BATCH).map(|_| Stage::open(open(&mut rng), &mut rng)).unzip();
    let tickets = AtomicUsize::new(0);
    let work = |mut rng: Rng| {
        #[cfg(target_os = "linux")]
        let _timer =
            crate::interrupts::Interrupts::start(std::time::Duration::from_micros(200), doze);
        let mut played = Vec::new();
        loop {
            let ticket = tickets.fetch_add(1, SeqCst);
            let (index, script) = (ticket / SCRIPTS, ticket % SCRIPTS);
            let Some(stage) = stages.get(index) else { return played };
            for _ in (0..50).take_while(|_| script == 0 && tickets.load(SeqCst) == ticket + 1) {
                hint::spin_loop();
            }
            played.push((index, stage.play(script as u32 + 1, &mut rng)));
        }
    };
    thread::scope(|scope| {
        let threads = [(); SCRIPTS].map(|()| rng.fork()).map(|rng| scope.spawn(|| work(rng)));
        for (index, operations) in threads.into_iter().flat_map(|thread| thread.join().unwrap()) {
            histories[index].extend(operations);
        }
    });
    stages.iter().zip(&mut histories).for_each(|(stage, history)| stage.drain(history));
    histories
}

/// Whether a call began before an earlier one had ended. The history is in order of beginnings.
pub fn overlaps(history: &History) -> bool {
    history.windows(2).any(|pair| pair[1].call_time < pair[0].return_time)
}

pub fn describe(history: &History) -> String {
    let line =
        |Operation { client_id, call_time, return_time, op: (call, reply), .. }: &Operation<
            Model,
        >| {
            let script = client_id.unwrap_or(0);
            format!("{call_time:3}..{return_time:<3} script {script}: {call:?} -> {reply:?}\n")
        };
    history.iter().map(line).collect()
}
