//! Who owns a channel: one block of memory, and the counts that say when to free it.
//!
//! The block holds the [`Channel`], and behind it a trailer with what only its flavour needs. It
//! has one holder for each side that has an end, and one for each [`Handle`].
#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::mem::ManuallyDrop;
use core::ops::Deref;
use core::ptr::NonNull;

use super::Channel;
use crate::allocation::{ALIGN, Allocation};
use crate::capacity::CapacityError;
use crate::channel::flavour::{Flavour, Trailer};
use crate::queue::{Plan, WORD};
use crate::sync::{Accesses, AtomicUsize, Ordering, const_fn};
use crate::wait::Side;

/// A ring with fewer slots than this lies packed, since padding would outweigh it.
const PADDED_FROM: usize = 4;

/// The fields that are seldom touched come last, between the busy ones and the trailer.
#[repr(C)]
struct Block<T> {
    channel: Channel<T>,
    holders: AtomicUsize,
    /// The size of the allocation. It is 0 for the block of `never`, which is not counted.
    bytes: usize,
    /// Shows loom that each holder's last use comes before the freeing.
    accesses: Accesses,
}

/// Keeps a channel's memory, and counts as neither end.
pub(in crate::channel) struct Handle<T>(NonNull<Block<T>>, PhantomData<Block<T>>);

// SAFETY: it shares a channel as an `Arc` would, and a channel only moves items between threads.
unsafe impl<T: Send> Send for Handle<T> {}
// SAFETY: as above.
unsafe impl<T: Send> Sync for Handle<T> {}
impl<T> Unpin for Handle<T> {}

/// One of a side's ends. Together they are one holder, which the last of them releases.
pub(in crate::channel) struct End<T, const SENDS: bool>(ManuallyDrop<Handle<T>>);

pub(in crate::channel) type Ends<T> = (End<T, true>, End<T, false>);

impl<T> Block<T> {
    /// Fills in the front of `memory`, and makes its ends. A timer has no sender.
    #[inline]
    fn start(memory: Allocation, flavour: Flavour<T>, senders: usize) -> NonNull<Self> {
        const { assert!(align_of::<Self>() <= ALIGN) };
        let (start, bytes) = memory.into_raw();
        let block = start.cast::<Self>();
        let channel = Channel::new(flavour, senders);
        let (holders, accesses) = (AtomicUsize::new(senders + 1), Accesses::new(1));
        assert!(bytes >= size_of::<Self>());
        // SAFETY: the allocation is aligned and large enough for a block, and its front is unused.
        unsafe { block.write(Self { channel, holders, bytes, accesses }) };
        block
    }

    #[inline]
    fn with_trailer<V>(
        value: V,
        wrap: fn(Trailer<V>) -> Flavour<T>,
        senders: usize,
    ) -> NonNull<Self> {
        const { assert!(align_of::<V>() <= ALIGN) };
        let offset = size_of::<Self>().next_multiple_of(align_of::<V>());
        let memory = Allocation::small(offset + size_of::<V>());
        // SAFETY: the trailer lies in the allocation, behind the block, and is aligned. It becomes a
        // part of the block's flavour, which is dropped before the allocation is freed.
        let trailer = unsafe { Trailer::new(memory.start().add(offset).cast(), value) };
        Self::start(memory, wrap(trailer), senders)
    }
}

impl<T, const SENDS: bool> End<T, SENDS> {
    const SIDE: Side = if SENDS { Side::Push } else { Side::Pop };

    /// The end must already be in its side's count.
    #[inline]
    const fn counted(block: NonNull<Block<T>>) -> Self {
        Self(ManuallyDrop::new(Handle(block, PhantomData)))
    }

    pub(in crate::channel) fn handle(&self) -> Handle<T> {
        Handle::clone(&self.0)
    }

    pub(in crate::channel) fn is_of(&self, other: &Self) -> bool {
        self.0.0 == other.0.0
    }
}

#[inline]
pub(in crate::channel) fn ring<T>(capacity: usize) -> Result<Ends<T>, CapacityError> {
    let plan = Plan::new(capacity, PADDED_FROM)?;
    let offset = size_of::<Block<T>>().next_multiple_of(WORD);
    let bytes = offset.checked_add(plan.bytes()).filter(|&bytes| Allocation::is_possible(bytes));
    let memory = Allocation::new(bytes.ok_or(CapacityError::TooLarge(capacity))?, offset)
        .ok_or(CapacityError::AllocationFailed(capacity))?;
    // SAFETY: the bytes from `offset` on are aligned and zeroed, and are freed after the ring's drop.
    let ring = unsafe { plan.build(memory.start().add(offset)) };
    let block = Block::start(memory, Flavour::Bounded(ring), 1);
    Ok((End::counted(block), End::counted(block)))
}

#[inline]
pub(in crate::channel) fn pair<T, V>(value: V, wrap: fn(Trailer<V>) -> Flavour<T>) -> Ends<T> {
    let block = Block::with_trailer(value, wrap, 1);
    (End::counted(block), End::counted(block))
}

pub(in crate::channel) fn receiver<T, V>(
    value: V,
    wrap: fn(Trailer<V>) -> Flavour<T>,
) -> End<T, false> {
    End::counted(Block::with_trailer(value, wrap, 0))
}

const_fn! {
    /// The one channel that never has an item, whatever their type.
    pub(in crate::channel) fn never<T>() -> End<T, false> {
        #[cfg(loom)]
        return End::counted(Block::start(Allocation::small(size_of::<Block<T>>()), Flavour::Never, 0));
        #[cfg(not(loom))]
        {
            static NEVER: Block<()> = Block {
                channel: Channel::new(Flavour::Never, 0),
                holders: AtomicUsize::new(1),
                bytes: 0,
                accesses: Accesses,
            };
            const {
                assert!(size_of::<Flavour<T>>() == size_of::<Flavour<()>>());
                assert!(align_of::<Flavour<T>>() == align_of::<Flavour<()>>());
            }
            // SAFETY: a static's address is not null. `Block` and `Channel` are `repr(C)`, and
            // `Flavour` is `repr(u8)` and of one size, so this is a valid block for any item type.
            End::counted(unsafe { NonNull::new_unchecked((&raw const NEVER).cast_mut().cast()) })
        }
    }
}

/// Adds one to a count that is not 0. As with an `Arc`, only leaked clones can overflow it.
#[inline]
fn count_up(count: &AtomicUsize) {
    if count.fetch_add(1, Ordering::Relaxed) > isize::MAX as usize {
        std::process::abort();
    }
}

impl<T> Handle<T> {
    #[inline]
    fn block(&self) -> &Block<T> {
        // SAFETY: this holder, or the side that this end belongs to, keeps the block.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    fn is_static(&self) -> bool {
        self.block().accesses.shared(0..1);
        self.block().bytes == 0
    }

    /// Whether nothing else can reach the channel.
    #[inline]
    fn is_sole(&self) -> bool {
        // Acquire pairs with the decrement in `drop`: we then see all that the others did.
        self.block().holders.load(Ordering::Acquire) == 1
    }

    /// One more sender, unless the last has gone.
    pub(in crate::channel) fn upgrade(&self) -> Option<End<T, true>> {
        let more = |count| (1..isize::MAX as usize).contains(&count).then_some(count + 1);
        let counted =
            self.ends(Side::Push).fetch_update(Ordering::Relaxed, Ordering::Relaxed, more);
        counted.ok().map(|_| End::counted(self.0))
    }
}

impl<T> Deref for Handle<T> {
    type Target = Channel<T>;

    #[inline]
    fn deref(&self) -> &Channel<T> {
        &self.block().channel
    }
}

impl<T, const SENDS: bool> Deref for End<T, SENDS> {
    type Target = Channel<T>;

    #[inline]
    fn deref(&self) -> &Channel<T> {
        &self.0
    }
}

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        if !self.is_static() {
            count_up(&self.block().holders);
        }
        Self(self.0, PhantomData)
    }
}

impl<T, const SENDS: bool> Clone for End<T, SENDS> {
    #[inline]
    fn clone(&self) -> Self {
        if !self.0.is_static() {
            count_up(self.ends(Self::SIDE));
        }
        Self::counted(self.0.0)
    }
}

impl<T> Drop for Handle<T> {
    #[inline]
    fn drop(&mut self) {
        // AcqRel pairs with itself: whoever frees the block comes after every use of it.
        let is_last = || self.block().holders.fetch_sub(1, Ordering::AcqRel) == 1;
        if !self.is_static() && (self.is_sole() || is_last()) {
            self.block().accesses.exclusive(0..1);
            // SAFETY: we were the last holder. The memory is freed even if an item's `Drop` panics.
            unsafe {
                let _memory = Allocation::from_raw(self.0.cast(), self.block().bytes);
                self.0.drop_in_place();
            }
        }
    }
}

impl<T, const SENDS: bool> Drop for End<T, SENDS> {
    #[inline]
    fn drop(&mut self) {
        // AcqRel pairs with itself: whoever sees the close sees what every end did before it went.
        if !self.0.is_static() && self.ends(Self::SIDE).fetch_sub(1, Ordering::AcqRel) == 1 {
            // SAFETY: we were the side's last end, so its holder is ours, and `self` is not used again.
            let handle = unsafe { ManuallyDrop::take(&mut self.0) };
            if !handle.is_sole() {
                handle.lose_side(Self::SIDE);
            }
        }
    }
}
