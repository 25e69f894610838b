//! The stream in batches.

use std::ops::Range;
use std::thread::yield_now;

use disruptor::{
    BusySpin, EventPoller, MultiProducer, MultiProducerBarrier, Polling, Producer,
    SingleConsumerBarrier, SingleProducer, SingleProducerBarrier,
};

use super::CAPACITY;
use super::stream::{SHAPES, Stream};
use crate::peers::*;
use crate::threads::{Cores, Job, Shape, checked_race};
use crate::{Cell, Row, Run, Sample};

pub const BATCH: usize = 64;
const METHOD: &str = "crossbeam-channel has no batch call, and moves an item at a time. kanal and \
    flume send an item at a time, and receive with `drain_into` and `drain`, which take all that is \
    queued. fibre runs as its `mpmc` and as its `mpmc_exp`. disruptor shows every item to every \
    consumer, so it runs only with one; it writes and reads in place, and yields when full or empty.";

pub fn row(ours: Run<Batched>) -> Row {
    let cell = |shape: Shape| {
        let (load, singly) = (Batched(shape), Stream::new(CAPACITY, shape));
        let cell = Cell::of(shape.to_string(), load, ours).at_least(singly.least());
        let cell = with_peers!(cell, singly, [Crossbeam]);
        let cell = with_peers!(cell, load, [Kanal, Flume, Fibre, FibreRing]);
        match (shape.producers, shape.consumers) {
            (1, 1) => with_peers!(cell, load, [SingleDisruptor]),
            (_, 1) => with_peers!(cell, load, [MultiDisruptor]),
            _ => cell,
        }
    };
    Row::new("batch", "Threads that send and receive in batches of 64")
        .note(METHOD)
        .against_because(&[Crossbeam::NAME], "which has no batch call")
        .cells(SHAPES.map(cell))
}

/// A library's batch calls. `spare` is an empty vector for those that need one.
pub trait Batches {
    type Tx: Send;
    type Rx: Send;

    fn open(shape: Shape) -> (Vec<Self::Tx>, Vec<Self::Rx>);
    fn send(tx: &mut Self::Tx, numbers: Range<u64>, spare: &mut Vec<u64>);

    /// The sum of the next batch, or `None` at the channel's end.
    fn receive(rx: &mut Self::Rx, spare: &mut Vec<u64>) -> Option<u64>;
}

/// Implements [`Batches`] for a module's channel, from its two calls that take a vector.
#[macro_export]
macro_rules! batches {
    ($library:ty: $($module:ident)::+, $send:ident, $recv:ident) => {
        impl $crate::rows::batch::Batches for $library {
            type Tx = $($module)::+::Sender<u64>;
            type Rx = $($module)::+::Receiver<u64>;

            fn open(shape: $crate::threads::Shape) -> (Vec<Self::Tx>, Vec<Self::Rx>) {
                let (tx, rx) = $($module)::+::bounded($crate::rows::CAPACITY);
                (vec![tx; shape.producers], vec![rx; shape.consumers])
            }

            #[inline(always)]
            fn send(tx: &mut Self::Tx, numbers: std::ops::Range<u64>, spare: &mut Vec<u64>) {
                spare.extend(numbers);
                tx.$send(spare).expect("the receivers left early");
            }

            #[inline(always)]
            fn receive(rx: &mut Self::Rx, spare: &mut Vec<u64>) -> Option<u64> {
                rx.$recv(spare, $crate::rows::batch::BATCH).ok()?;
                Some(spare.drain(..).fold(0, u64::wrapping_add))
            }
        }
    };
}

/// Cuts `numbers` into batches.
pub fn cut(numbers: Range<u64>) -> impl Iterator<Item = Range<u64>> {
    let end = numbers.end;
    numbers.step_by(BATCH).map(move |first| first..end.min(first + BATCH as u64))
}

#[derive(Clone, Copy)]
pub struct Batched(Shape);

impl Batched {
    pub fn run<B: Batches>(self, count: u64) -> Sample {
        let (senders, receivers) = B::open(self.0);
        let mut jobs = Vec::<Job<'_>>::new();
        // Each end moves to its thread's stack: in the jobs' boxes, two could share a cache line.
        for (tx, share) in senders.into_iter().zip(self.0.shares(count)) {
            jobs.push(Box::new(move || {
                let (mut tx, mut spare) = (tx, Vec::with_capacity(BATCH));
                cut(share).for_each(|numbers| B::send(&mut tx, numbers, &mut spare));
                0
            }));
        }
        for rx in receivers {
            jobs.push(Box::new(move || {
                let (mut rx, mut spare) = (rx, Vec::with_capacity(BATCH));
                std::iter::from_fn(|| B::receive(&mut rx, &mut spare)).fold(0, u64::wrapping_add)
            }));
        }
        checked_race(Cores::Any, jobs, count).into()
    }
}

struct Fibre;
struct FibreRing;
struct SingleDisruptor;
struct MultiDisruptor;

named!(Fibre = "fibre", FibreRing = "fibre (mpmc_exp)");
named!(SingleDisruptor = "disruptor", MultiDisruptor = "disruptor");
batches!(Fibre: fibre::mpmc, send_batch_mut, recv_batch_mut);
batches!(FibreRing: fibre::mpmc_exp, send_batch_mut, recv_batch_mut);

/// Implements [`Batches`] for a channel whose one batch call takes what is queued, without waiting.
/// `$drain` makes that call, and sums the items if there were any.
macro_rules! draining {
    ($library:ty: $module:ident, |$rx:ident, $spare:pat_param| $drain:expr) => {
        impl Batches for $library {
            type Tx = $module::Sender<u64>;
            type Rx = $module::Receiver<u64>;

            fn open(shape: Shape) -> (Vec<Self::Tx>, Vec<Self::Rx>) {
                let (tx, rx) = $module::bounded(CAPACITY);
                (vec![tx; shape.producers], vec![rx; shape.consumers])
            }

            #[inline(always)]
            fn send(tx: &mut Self::Tx, numbers: Range<u64>, _spare: &mut Vec<u64>) {
                numbers.for_each(|number| tx.send(number).expect("the receivers left early"));
            }

            /// Where it finds nothing it waits for one item, as kanal's manual advises.
            #[inline(always)]
            fn receive($rx: &mut Self::Rx, $spare: &mut Vec<u64>) -> Option<u64> {
                $drain.or_else(|| $rx.recv().ok())
            }
        }
    };
}

draining!(Kanal: kanal, |rx, spare| {
    rx.drain_into(spare).ok().and_then(|_| spare.drain(..).reduce(u64::wrapping_add))
});
draining!(Flume: flume, |rx, _| rx.drain().reduce(u64::wrapping_add));

macro_rules! disruptor {
    ($library:ty: $producer:ident, $barrier:ty, $build:ident, $share:ident) => {
        impl Batches for $library {
            type Tx = $producer<u64, SingleConsumerBarrier>;
            type Rx = EventPoller<u64, $barrier>;

            fn open(shape: Shape) -> (Vec<Self::Tx>, Vec<Self::Rx>) {
                let (rx, builder) = disruptor::$build(CAPACITY, || 0, BusySpin).new_event_poller();
                (crate::channels::$share(builder.build(), shape.producers), vec![rx])
            }

            /// `batch_publish` would spin through its whole time slice when threads outnumber cores.
            #[inline(always)]
            fn send(tx: &mut Self::Tx, numbers: Range<u64>, _spare: &mut Vec<u64>) {
                let len = (numbers.end - numbers.start) as usize;
                while (tx.try_batch_publish(len, |slots| {
                    slots.zip(numbers.clone()).for_each(|(slot, number)| *slot = number);
                }))
                .is_err()
                {
                    yield_now();
                }
            }

            #[inline(always)]
            fn receive(rx: &mut Self::Rx, _spare: &mut Vec<u64>) -> Option<u64> {
                loop {
                    match rx.take(BATCH as u64) {
                        Ok(mut items) => {
                            return Some((&mut items).copied().fold(0, u64::wrapping_add));
                        }
                        Err(Polling::NoEvents) => yield_now(),
                        Err(Polling::Shutdown) => return None,
                    }
                }
            }
        }
    };
}

disruptor!(SingleDisruptor: SingleProducer, SingleProducerBarrier, build_single_producer, single);
disruptor!(MultiDisruptor: MultiProducer, MultiProducerBarrier, build_multi_producer, cloned);
