//! Everything that is not a channel.

use std::ops::Range;

use ringlane::local::{ByteRing, TailBuffer};
use ringlane::pipeline::{ParallelMap, RegionConfig, RegionReader};
use ringlane::{Queue, SampleBuffer, UnboundedQueue};
use suite::Row;
use suite::rows::region::{LONGEST, Parser, Source};
use suite::rows::sample::{Record, Recorder};
use suite::rows::spsc::{Consumer, Plain, Producer, Ring};
use suite::rows::{CAPACITY, local, map, queue, region, sample, spsc};

use crate::Ringlane;

pub fn rows() -> Vec<Row> {
    let mut rows = Vec::from(queue::bounded(queue::Passing::run::<Ours<Queue<u64>>>));
    rows.push(queue::unbounded(queue::Passing::run::<Ours<UnboundedQueue<u64>>>));
    rows.extend(sample::rows(sample::Load::run::<Ours<SampleBuffer<Record>>>));
    rows.extend(spsc::rows(spsc::Use::run::<Ringlane>));
    rows.extend(local::rows(&LOCAL));
    rows.extend(map::rows(map::Work::run::<Ringlane>));
    rows.extend(region::rows(by_regions));
    rows
}

/// Lets a type of ringlane implement a trait of the suite.
struct Ours<T>(T);

suite::queue!(Ours<Queue<u64>>: Self(Queue::new(CAPACITY)),
    |queue, item| queue.0.push(item).is_ok(), |queue| queue.0.pop());
suite::queue!(Ours<UnboundedQueue<u64>>: Self(UnboundedQueue::new()),
    |queue, item| { queue.0.push(item); true }, |queue| queue.0.pop());

impl Recorder for Ours<SampleBuffer<Record>> {
    fn open(capacity: usize) -> Self {
        Self(SampleBuffer::new(capacity))
    }

    #[inline(always)]
    fn put(&self, record: Record, _capacity: usize) {
        self.0.push(record);
    }

    fn collect(&self, out: &mut Vec<Record>) {
        self.0.drain_into(out);
    }

    fn refused(&self, pushed: u64, collected: u64) -> u64 {
        let stats = self.0.stats();
        assert_eq!(stats.drained, collected);
        assert_eq!(stats.drained + stats.overwritten + stats.dropped, pushed);
        stats.dropped
    }
}

impl Ring for Ringlane {
    fn open<T: Plain>() -> (impl Producer<T>, impl Consumer<T>) {
        let (tx, rx) = ringlane::spsc::ring(CAPACITY);
        (Ours(tx), Ours(rx))
    }
}

impl<T: Plain> Producer<T> for Ours<ringlane::spsc::Producer<T>> {
    suite::chunk_methods!(Producer.0);

    #[inline(always)]
    fn offer(&mut self, item: T) -> bool {
        self.0.push(item).is_ok()
    }

    #[inline(always)]
    fn offer_slice(&mut self, items: &[T]) -> usize {
        self.0.push_slice(items)
    }
}

impl<T: Plain> Consumer<T> for Ours<ringlane::spsc::Consumer<T>> {
    suite::chunk_methods!(Consumer.0);

    #[inline(always)]
    fn poll(&mut self) -> Option<T> {
        self.0.pop()
    }

    #[inline(always)]
    fn poll_slice(&mut self, out: &mut [T]) -> usize {
        self.0.pop_slice(out)
    }
}

impl map::Mapper for Ringlane {
    fn map(items: Range<u64>, f: impl map::Function) -> impl Iterator<Item = u64> {
        ParallelMap::new().run(items, f)
    }
}

static LOCAL: local::Ours = local::Ours {
    push_full: |len, count| local::push_full(TailBuffer::new(len), len, count, TailBuffer::push),
    push_pop: |len, count| {
        local::push_pop(TailBuffer::new(len), count, TailBuffer::push, TailBuffer::pop_oldest)
    },
    blocks: |len, count| local::blocks(ByteRing::new(len), count, local::write, local::read),
    blocks_by_extend: |len, count| {
        local::blocks(ByteRing::new(len), count, ByteRing::extend_from_slice, local::read)
    },
};

/// The time includes allocating the buffer and starting the thread.
fn by_regions(source: Source, buffer: usize, parser: Parser) -> u64 {
    let config = RegionConfig::new(buffer, LONGEST);
    let mut reader = RegionReader::new(source, config).expect("the sizes are legal");
    reader.start_fill(None).expect("a thread starts");
    let (mut sum, mut keep) = (0, 0);
    while let Some(region) = reader.next_region(keep).expect("the source is sound") {
        keep = region.len() - (parser.add_whole_records)(&region, &mut sum);
    }
    sum
}
