//! Many tokio tasks with small mailboxes, where most messages wake a task.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crate::channels::{AsyncChannel, Outcome};
use crate::peers::*;
use crate::tasks::{Workers, consume, produce};
use crate::threads::split;
use crate::{Cell, Name, Row, Run, Sample, check_sum, sum_to};

const GROUPS: usize = 48;
/// The actors of a mesh's group, or the senders to one mailbox.
const MEMBERS: usize = 12;
const CLIENTS: usize = 64;
const METHOD: &str = "The tasks run on two workers, and in the `1t` cases on the single-threaded \
    runtime. `mesh-N`: in each of 48 groups of 12 actors, N tokens hop between the actors at \
    random, and a mailbox has room for them all. `fan-in-N`: 48 mailboxes of capacity N are each \
    fed by 12 tasks and read by one. `calls`: 64 clients call one actor, with a new channel of \
    capacity 1 for each reply. `volley`: two tasks take turns over two channels of capacity 1. In \
    the last two, a request and its reply count as one item. kanal and flume move an item outside \
    its future's poll. That is faster at tiny capacities, but a cancelled future can then lose or \
    deliver an item, which ringlane's cancel safety rules out.";
const CANCEL_SAFE: &[Name] = &[Tokio::NAME, Tachyonix::NAME, CrossfireMpsc::NAME];

pub fn row(ours: Run<Tasks>) -> Row {
    let cell = |work: Work, workers: Workers| {
        let load = Tasks { work, workers };
        let prefix = if matches!(workers, Workers::One) { "1t-" } else { "" };
        let cell = Cell::of(format!("{prefix}{}", work.name()), load, ours);
        let cell = cell.at_least(work.least() as u64).stretched(2);
        with_peers!(cell, load, [Tokio, Tachyonix, CrossfireMpsc, Kanal, Flume])
    };
    let on_two = |work| cell(work, Workers::Two);
    Row::new("tasks", "Many tokio tasks with small mailboxes")
        .note(METHOD)
        .on_tokio()
        .against_because(CANCEL_SAFE, "which are cancel-safe, as ringlane is")
        // All five, so that `--counted` keeps the last two.
        .against(&[Tokio::NAME, Tachyonix::NAME, CrossfireMpsc::NAME, Kanal::NAME, Flume::NAME])
        .cells([1, 8, 128].map(Work::Mesh).map(on_two))
        .cells([1, 10, 100, 1000].map(Work::FanIn).map(on_two))
        .cells([Work::Calls, Work::Volley].map(on_two))
        .cells([Work::Mesh(8), Work::FanIn(100), Work::Volley].map(|work| cell(work, Workers::One)))
}

#[derive(Clone, Copy)]
pub struct Tasks {
    work: Work,
    workers: Workers,
}

impl Tasks {
    pub fn run<C: AsyncChannel>(self, count: u64) -> Sample {
        let (time, sum) = match self.work {
            Work::Mesh(tokens) => return mesh::<C>(self.workers, tokens, count).into(),
            Work::FanIn(capacity) => fan_in::<C>(self.workers, capacity, count),
            Work::Calls => calls::<C>(self.workers, count),
            Work::Volley => volley::<C>(self.workers, count),
        };
        check_sum(sum, count);
        time.into()
    }
}

#[derive(Clone, Copy)]
enum Work {
    /// With so many tokens in a group.
    Mesh(usize),
    /// With mailboxes of this capacity.
    FanIn(usize),
    Calls,
    Volley,
}

impl Work {
    fn name(self) -> String {
        match self {
            Self::Mesh(tokens) => format!("mesh-{tokens}"),
            Self::FanIn(capacity) => format!("fan-in-{capacity}"),
            Self::Calls => "calls".to_owned(),
            Self::Volley => "volley".to_owned(),
        }
    }

    /// Enough items that every task has several, and every mailbox can fill.
    fn least(self) -> usize {
        8 * match self {
            Self::Mesh(size) | Self::FanIn(size) => GROUPS * size.max(MEMBERS),
            Self::Calls | Self::Volley => CLIENTS,
        }
    }
}

/// A token is the number of hops that it has left, and the actors sum the tokens that they see.
fn mesh<C: AsyncChannel>(workers: Workers, tokens: usize, count: u64) -> Duration {
    let hops: Vec<_> = split(count, GROUPS * tokens).map(|share| share.end - share.start).collect();
    let mut actors = Vec::new();
    for hops in hops.chunks(tokens) {
        let (senders, mailboxes): (Vec<_>, Vec<_>) = (0..MEMBERS).map(|_| C::open(tokens)).unzip();
        let live = Arc::new(AtomicUsize::new(tokens));
        for (place, mailbox) in mailboxes.into_iter().enumerate() {
            let mut others = senders.clone();
            others.swap_remove(place);
            let first = hops.iter().copied().skip(place).step_by(MEMBERS).collect();
            let dice = fastrand::Rng::with_seed(actors.len() as u64);
            actors.push(actor::<C>(mailbox, others, first, live.clone(), dice));
        }
    }
    let (time, sum) =
        workers.race(|runtime| actors.into_iter().map(|actor| runtime.spawn(actor)).collect());
    let expected = hops.into_iter().map(sum_to).fold(0, u64::wrapping_add);
    assert_eq!(sum, expected, "the sum of the tokens is wrong");
    time
}

/// Sends out its `first` tokens, and passes on those that arrive. The actor that sees the end of its
/// group's last `live` token stops the others.
async fn actor<C: AsyncChannel>(
    mut mailbox: C::Rx<u64>,
    others: Vec<C::Tx<u64>>,
    first: Vec<u64>,
    live: Arc<AtomicUsize>,
    mut dice: fastrand::Rng,
) -> u64 {
    const STOP: u64 = 0;
    for token in first {
        C::send(&others[dice.usize(..MEMBERS - 1)], token).await.done();
    }
    let mut sum = 0u64;
    loop {
        let token = C::recv(&mut mailbox).await.done();
        sum = sum.wrapping_add(token);
        match token {
            STOP => return sum,
            1 if live.fetch_sub(1, Relaxed) == 1 => break,
            1 => {}
            _ => C::send(&others[dice.usize(..MEMBERS - 1)], token - 1).await.done(),
        }
    }
    for other in others {
        C::send(&other, STOP).await.done();
    }
    sum
}

fn fan_in<C: AsyncChannel>(workers: Workers, capacity: usize, count: u64) -> (Duration, u64) {
    let channels: Vec<_> = (0..GROUPS).map(|_| C::open::<u64>(capacity)).collect();
    let mut shares = split(count, GROUPS * MEMBERS);
    workers.race(|runtime| {
        let mut tasks = Vec::new();
        for (tx, rx) in channels {
            tasks.push(runtime.spawn(consume::<C>(rx)));
            let feeders = vec![tx; MEMBERS].into_iter().zip(&mut shares);
            tasks.extend(feeders.map(|(tx, share)| runtime.spawn(produce::<C>(tx, share))));
        }
        tasks
    })
}

/// A number, and where to send it back.
struct Call<C: AsyncChannel>(u64, C::Tx<u64>);

fn calls<C: AsyncChannel>(workers: Workers, count: u64) -> (Duration, u64) {
    async fn serve<C: AsyncChannel>(mut calls: C::Rx<Call<C>>) -> u64 {
        while let Some(Call(number, reply)) = C::recv(&mut calls).await.value() {
            C::send(&reply, number).await.done();
        }
        0
    }

    async fn call<C: AsyncChannel>(server: C::Tx<Call<C>>, numbers: Range<u64>) -> u64 {
        let mut sum = 0u64;
        for number in numbers {
            let (tx, mut reply) = C::open(1);
            C::send(&server, Call::<C>(number, tx)).await.done();
            sum = sum.wrapping_add(C::recv(&mut reply).await.done());
        }
        sum
    }

    let (tx, rx) = C::open::<Call<C>>(CLIENTS);
    let clients = vec![tx; CLIENTS].into_iter().zip(split(count, CLIENTS));
    workers.race(|runtime| {
        let mut tasks = vec![runtime.spawn(serve::<C>(rx))];
        tasks.extend(clients.map(|(tx, share)| runtime.spawn(call::<C>(tx, share))));
        tasks
    })
}

fn volley<C: AsyncChannel>(workers: Workers, count: u64) -> (Duration, u64) {
    async fn echo<C: AsyncChannel>(tx: C::Tx<u64>, mut rx: C::Rx<u64>) -> u64 {
        while let Some(number) = C::recv(&mut rx).await.value() {
            C::send(&tx, number).await.done();
        }
        0
    }

    async fn lead<C: AsyncChannel>(tx: C::Tx<u64>, mut rx: C::Rx<u64>, count: u64) -> u64 {
        let mut sum = 0u64;
        for number in 1..count + 1 {
            C::send(&tx, number).await.done();
            sum = sum.wrapping_add(C::recv(&mut rx).await.done());
        }
        sum
    }

    let ((ask, requests), (answer, replies)) = (C::open(1), C::open(1));
    workers.race(|runtime| {
        vec![
            runtime.spawn(echo::<C>(answer, requests)),
            runtime.spawn(lead::<C>(ask, replies, count)),
        ]
    })
}
