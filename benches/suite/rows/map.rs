//! A parallel map that keeps the order of its items.

use std::ops::Range;
use std::time::Instant;

use pariter::IteratorExt;

use crate::items::work;
use crate::peers::{Peer, named, with_peers};
use crate::{Cell, Row, Run, Sample, check_sum};

const METHOD: &str = "Each library has its default settings, with a worker for each core. A run \
    includes starting and ending the threads, and checks the order of the results.";
const CASES: [(&str, Work); 3] = [("50ns", Work(50)), ("500ns", Work(500)), ("25us", Work(25_000))];

pub fn rows(ours: Run<Work>) -> [Row; 2] {
    // With fewer items, a run would time little but the start of the threads.
    let cell = |name: &str, load: Work| Cell::of(name, load, ours).at_least(1000);
    let beside_pariter = CASES.map(|(name, load)| {
        with_peers!(cell(name, load), load, [Pariter])
            .shown(Loop::NAME, move |count| load.run::<Loop>(count))
    });
    let beside_loop =
        CASES[1..].iter().map(|&(name, load)| with_peers!(cell(name, load), load, [Loop]));
    [
        Row::new("map", "`ParallelMap`, by the work in an item").note(METHOD).cells(beside_pariter),
        Row::new("map-gain", "`ParallelMap`, from 500 ns an item up").cells(beside_loop),
    ]
}

/// About how many nanoseconds an item takes.
#[derive(Clone, Copy)]
pub struct Work(u32);

impl Work {
    pub fn run<M: Mapper>(self, count: u64) -> Sample {
        let start = Instant::now();
        let results = M::map(1..count + 1, move |number| {
            work(number, self.0);
            number
        });
        let sum = results.zip(1..).fold(0, |sum: u64, (result, number)| {
            assert_eq!(result, number, "a result is out of order");
            sum.wrapping_add(result)
        });
        let time = start.elapsed();
        check_sum(sum, count);
        time.into()
    }
}

pub trait Function: FnMut(u64) -> u64 + Clone + Send + 'static {}

impl<F: FnMut(u64) -> u64 + Clone + Send + 'static> Function for F {}

pub trait Mapper {
    fn map(items: Range<u64>, f: impl Function) -> impl Iterator<Item = u64>;
}

struct Pariter;
struct Loop;

named!(Pariter = "pariter", Loop = "a plain loop");

impl Mapper for Pariter {
    fn map(items: Range<u64>, f: impl Function) -> impl Iterator<Item = u64> {
        items.parallel_map(f)
    }
}

impl Mapper for Loop {
    fn map(items: Range<u64>, f: impl Function) -> impl Iterator<Item = u64> {
        items.map(f)
    }
}
