//! ringlane's side of each workload in the suite, and the order of the rows.

#[cfg(feature = "broadcast")]
mod broadcast;
#[cfg(feature = "buffers")]
mod buffers;

use ringlane::channel::{Receiver, Sender, bounded, unbounded};
use suite::{Row, async_channel, batches, channel};

/// Stands for ringlane in the suite's traits.
pub struct Ringlane;

/// Stands for its unbounded channel.
pub struct Unbounded;

channel!(Ringlane: Sender<T>, Receiver<T>, bounded, send, recv, cloned);
channel!(Unbounded: Sender<T>, Receiver<T>, |_| unbounded(), send, recv, cloned);
async_channel!(Ringlane: Sender<T>, Receiver<T>, bounded, send_async, recv_async, cloned);
batches!(Ringlane: ringlane::channel, send_batch, recv_batch);
suite::selects!(Ringlane: ringlane::channel);

/// Every row that this build has and this machine can run, in the order of the report.
pub fn rows() -> Vec<Row> {
    suite::prepare_peers();
    let groups: &[fn() -> Vec<Row>] = &[
        #[cfg(feature = "threads")]
        threads,
        #[cfg(feature = "items")]
        items,
        #[cfg(feature = "tasks")]
        tasks,
        #[cfg(feature = "broadcast")]
        broadcast::rows,
        #[cfg(feature = "buffers")]
        buffers::rows,
    ];
    let rows = groups.iter().flat_map(|group| group()).chain([suite::rows::limits::row()]);
    rows.filter(|row| !row.cells.is_empty()).collect()
}

/// Whether this build has every group of rows.
pub const COMPLETE: bool = cfg!(all(
    feature = "threads",
    feature = "items",
    feature = "tasks",
    feature = "broadcast",
    feature = "buffers"
));

/// Whether ringlane's `tokio` feature is on in this build.
pub fn spends_budget() -> bool {
    suite::tasks::spends_budget::<Ringlane>()
}

#[cfg(feature = "threads")]
fn threads() -> Vec<Row> {
    use suite::rows::*;

    let mut rows = vec![
        stream::saturated(stream::Stream::run::<Ringlane>),
        stream::one_reader(stream::Stream::run::<Ringlane>),
        timed::capacity_one(timed::Timed::run::<Ringlane>),
        timed::capacity_zero(timed::Timed::run::<Ringlane>),
        stream::unbounded(stream::Stream::run::<Unbounded>),
        batch::row(batch::Batched::run::<Ringlane>),
        timed::crowded(timed::Timed::run::<Ringlane>),
        stream::pinned(stream::Stream::run::<Ringlane>),
        stream::by_capacity(stream::Stream::run::<Ringlane>),
        delay::row(delay::Paced::run::<Ringlane>),
        longest::row(longest::Competing::run::<Ringlane>),
        select::row(
            select::Selection::by_builder::<Ringlane>,
            select::Selection::by_macro::<Ringlane>,
        ),
    ];
    rows.extend(round_trip::rows(round_trip::Trips::run::<Ringlane>));
    #[cfg(unix)]
    rows.extend(cpu::rows(cpu::Trickle::run::<Ringlane>));
    rows.extend(life::rows(life::Life::run::<Ringlane>, life::Life::run::<Unbounded>));
    rows.push(uncontended::row(
        uncontended::Alone::run::<Ringlane>,
        uncontended::Alone::run::<Unbounded>,
        uncontended::Alone::run_batches::<Ringlane>,
    ));
    rows
}

#[cfg(feature = "items")]
fn items() -> Vec<Row> {
    use suite::rows::stream::{Carrying, large_items, with_light_work, with_work};

    vec![
        with_light_work(Carrying::run::<Ringlane>),
        with_work(Carrying::run::<Ringlane>),
        large_items(Carrying::run::<Ringlane>),
        #[cfg(target_os = "linux")]
        suite::rows::code::row(),
    ]
}

#[cfg(feature = "tasks")]
fn tasks() -> Vec<Row> {
    use suite::rows::{async_stream, tasks};

    vec![
        tasks::row(tasks::Tasks::run::<Ringlane>),
        async_stream::row(async_stream::AsyncStream::run::<Ringlane>),
    ]
}
