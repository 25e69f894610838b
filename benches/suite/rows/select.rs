//! One thread receives from several streaming channels, and builds its selection for each item.

use std::array;

use super::CAPACITY;
use crate::channels::Channel;
use crate::peers::*;
use crate::threads::{Cores, Job, checked_race, split};
use crate::{Cell, Row, Run, Sample};

pub const CHANNELS: usize = 4;

pub fn row(by_builder: Run<Selection>, by_macro: Run<Selection>) -> Row {
    let cell = |name: &str, ours| {
        Cell::of(name, Selection, ours).at_least(2 * (CHANNELS * CAPACITY) as u64)
    };
    let builder = cell("builder", by_builder)
        .peer(Crossbeam::NAME, |count| Selection.by_builder::<Crossbeam>(count))
        .peer(Crossfire::NAME, |count| Selection.by_builder::<Crossfire>(count));
    let with_macro = cell("macro", by_macro)
        .peer(Crossbeam::NAME, |count| Selection.by_macro::<Crossbeam>(count));
    Row::new("select", "Selecting among four channels")
        .note(
            "Each channel has a thread that only sends. The receiver builds a new `Select` for \
             each item (`builder`), or calls `select!` (`macro`). crossfire has no such macro.",
        )
        .against(&[Crossbeam::NAME])
        .cells([builder, with_macro])
}

/// A library's `Select` type, picking at random among the ready channels.
pub trait SelectBuilder: Channel {
    /// Blocks until a channel has an item. Every channel must have a sender.
    fn select(receivers: &[Self::Rx<u64>; CHANNELS]) -> u64;
}

/// The same with its `select!`.
pub trait SelectMacro: Channel {
    fn select(receivers: &[Self::Rx<u64>; CHANNELS]) -> u64;
}

/// Implements [`SelectBuilder`] and [`SelectMacro`] for a module with crossbeam-channel's API.
#[macro_export]
macro_rules! selects {
    ($library:ty: $($module:ident)::+) => {
        impl $crate::rows::select::SelectBuilder for $library {
            #[inline(always)]
            fn select(receivers: &[Self::Rx<u64>; $crate::rows::select::CHANNELS]) -> u64 {
                let mut select = $($module)::+::Select::new();
                for rx in receivers {
                    select.recv(rx);
                }
                let chosen = select.select();
                let index = chosen.index();
                $crate::channels::Outcome::done(chosen.recv(&receivers[index]))
            }
        }

        impl $crate::rows::select::SelectMacro for $library {
            #[inline(always)]
            fn select([a, b, c, d]: &[Self::Rx<u64>; $crate::rows::select::CHANNELS]) -> u64 {
                $crate::channels::Outcome::done($($module)::+::select! {
                    recv(a) -> item => item,
                    recv(b) -> item => item,
                    recv(c) -> item => item,
                    recv(d) -> item => item,
                })
            }
        }
    };
}

selects!(Crossbeam: crossbeam_channel);

impl SelectBuilder for Crossfire {
    #[inline(always)]
    fn select(receivers: &[Self::Rx<u64>; CHANNELS]) -> u64 {
        let mut select = crossfire::select::Select::new_random();
        for rx in receivers {
            select.add(rx);
        }
        let chosen = select.select().expect("the senders are alive");
        let rx = receivers.iter().find(|&rx| chosen.is_from(rx)).expect("one of them was chosen");
        rx.read_select(chosen).expect("the sender is alive")
    }
}

#[derive(Clone, Copy)]
pub struct Selection;

impl Selection {
    pub fn by_builder<C: SelectBuilder>(self, count: u64) -> Sample {
        gather::<C>(count, C::select)
    }

    pub fn by_macro<C: SelectMacro>(self, count: u64) -> Sample {
        gather::<C>(count, C::select)
    }
}

/// A sender of each channel outlives the run, since a disconnected channel would always be ready.
fn gather<C: Channel>(
    count: u64,
    select: impl Fn(&[C::Rx<u64>; CHANNELS]) -> u64 + Send,
) -> Sample {
    let mut senders = Vec::new();
    let receivers = array::from_fn(|_| {
        let (tx, rx) = C::open::<u64>(CAPACITY);
        senders.push(tx);
        rx
    });
    let mut jobs: Vec<Job<'_>> = vec![Box::new(move || {
        let receivers = receivers;
        (0..count).map(|_| select(&receivers)).fold(0, u64::wrapping_add)
    })];
    for (tx, share) in senders.iter().cloned().zip(split(count, CHANNELS)) {
        jobs.push(Box::new(move || {
            let tx = tx;
            share.for_each(|number| C::put(&tx, number));
            0
        }));
    }
    checked_race(Cores::Any, jobs, count).into()
}
