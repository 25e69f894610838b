//! What names a waiter: its kind, and its place in line.

use core::num::NonZeroU64;

/// What wakes a waiter. "An item" here is also a free slot, for those who wait to send.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// It waits for a close, and no item wakes it.
    Close,
    /// It waits for several items to gather. All of this kind are woken once one has enough.
    Batch,
    /// It only looks, and takes nothing from the others. Each item wakes all of them.
    Observer,
    /// A stream or a sink. It stays registered when the call that polled it is cancelled, so it may
    /// never pass a wake-up on. Each item therefore wakes all of them.
    Stream,
    /// A blocked thread. Each item wakes one.
    Thread,
    /// A future. Each item wakes one, and a thread as well: the future may never be polled again,
    /// and must not be able to keep a thread asleep.
    Future,
}

impl Kind {
    pub(super) const ALL: [Self; 6] =
        [Self::Close, Self::Batch, Self::Observer, Self::Stream, Self::Thread, Self::Future];

    /// Whether it is a task's call that moves an item. Such a call may be dropped at any poll.
    #[inline]
    pub(crate) fn is_task(self) -> bool {
        matches!(self, Self::Stream | Self::Future)
    }
}

/// A waiter's number in one list, with its [`Kind`] in the low bits. A lower ticket is older.
///
/// A number has 56 bits, which last for 22 years if one is issued every 10 ns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ticket(NonZeroU64);

impl Ticket {
    const KIND_BITS: u32 = 3;
    pub(super) const NUMBER_BITS: u32 = 56;
    /// The low bits of a word that [`get`](Self::get) uses.
    pub(crate) const BITS: u32 = Self::NUMBER_BITS + Self::KIND_BITS;

    /// `number` counts from 1.
    #[inline]
    pub(crate) fn new(number: u64, kind: Kind) -> Self {
        debug_assert!((1..1 << Self::NUMBER_BITS).contains(&number));
        Self::from_word(number << Self::KIND_BITS | kind as u64)
    }

    /// The ticket in the low [`BITS`](Self::BITS) of `word`.
    #[inline]
    pub(crate) fn from_word(word: u64) -> Self {
        Self(NonZeroU64::new(word % (1 << Self::BITS)).unwrap_or(NonZeroU64::MIN))
    }

    #[inline]
    pub(crate) fn get(self) -> u64 {
        self.0.get()
    }

    #[inline]
    pub(crate) fn number(self) -> u64 {
        self.get() >> Self::KIND_BITS
    }

    #[inline]
    pub(crate) fn kind(self) -> Kind {
        Kind::ALL[self.kind_index().min(Kind::ALL.len() - 1)]
    }

    #[inline]
    pub(super) fn is(self, kind: Kind) -> bool {
        self.kind_index() == kind as usize
    }

    /// Its kind as a number, which takes one instruction.
    #[inline]
    pub(super) fn kind_index(self) -> usize {
        self.get() as usize % (1 << Self::KIND_BITS)
    }
}
