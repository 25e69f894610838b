//! The time from a send to its receive, in a stream that is well below the channel's top speed.

use std::time::{Duration, Instant};

use super::CAPACITY;
use crate::channels::Channel;
use crate::peers::*;
use crate::threads::{Beat, Cores, Job, checked_race};
use crate::{Cell, Row, Run, Sample, percentile};

pub fn row(ours: Run<Paced>) -> Row {
    let cell = |(name, burst, nanos)| {
        let load = Paced { burst, gap: Duration::from_nanos(nanos) };
        with_peers!(Cell::of(name, load, ours).at_least(1000), load, [Crossbeam, Crossfire, Kanal])
    };
    let paces = [
        ("each-125ns", 1, 125),
        ("each-250ns", 1, 250),
        ("each-500ns", 1, 500),
        ("each-2000ns", 1, 2000),
        ("8-each-10us", 8, 10_000),
    ];
    Row::new("delay", "Delay from send to receive")
        .unit("ns, median")
        .note(
            "The two threads are pinned to two cores, and the sender keeps its pace by spinning on \
             the clock. Each delay includes one reading of the clock.",
        )
        .against(&[Crossbeam::NAME])
        .cells(paces.into_iter().filter(|_| Cores::Two.available()).map(cell))
}

/// A `burst` of items after each `gap`.
#[derive(Clone, Copy)]
pub struct Paced {
    burst: usize,
    gap: Duration,
}

impl Paced {
    pub fn run<C: Channel>(self, count: u64) -> Sample {
        let (tx, mut rx) = C::open::<u64>(CAPACITY);
        let mut sent = vec![Instant::now(); count as usize];
        let mut received = sent.clone();
        let (sent_at, received_at) = (&mut sent[..], &mut received[..]);
        let sender: Job<'_> = Box::new(move || {
            let (mut beat, mut number) = (Beat::new(self.gap), 0);
            for burst in sent_at.chunks_mut(self.burst) {
                for (place, time) in burst.iter_mut().enumerate() {
                    number += 1;
                    *time = if place == 0 { beat.wait() } else { Instant::now() };
                    C::put(&tx, number);
                }
            }
            0
        });
        let receiver: Job<'_> = Box::new(move || {
            let mut sum = 0u64;
            while let Some(number) = C::take(&mut rx) {
                received_at[number as usize - 1] = Instant::now();
                sum = sum.wrapping_add(number);
            }
            sum
        });
        let time = checked_race(Cores::Two, vec![sender, receiver], count);
        summary(time, &sent, &received)
    }
}

fn summary(time: Duration, sent: &[Instant], received: &[Instant]) -> Sample {
    let mut delays: Vec<_> = received.iter().zip(sent).map(|(&end, &start)| end - start).collect();
    delays.sort_unstable();
    let figures = vec![("p99 ns", percentile(&delays, 0.99))];
    Sample { figures, ..Sample::scored(time, percentile(&delays, 0.5)) }
}
