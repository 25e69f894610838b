//! Frees the segments that the head has left, once no thread can touch them.
//!
//! Two kinds of thread still can: one with an unfinished slot there, and one on a [`Visit`]. Nobody
//! waits for either. The segment goes on a stack, which later pops sweep.
//!
//! While items queue up, one finished segment is kept as a spare for the next push that needs one.
//! Otherwise the two sides of a stream would meet in the allocator's lock.

use core::marker::PhantomData;
use core::ptr;

use super::segment::{Header, Segment};
use crate::sync::{AtomicPtr, AtomicUsize, Ordering, const_fn, pruned, stall_point};

pub(super) struct Reclaimer<T> {
    visitors: AtomicUsize,
    /// The top of the stack of segments that could not be freed yet.
    retired: AtomicPtr<Header>,
    spare: AtomicPtr<Header>,
    segments: PhantomData<Segment<T>>,
}

/// Leave to read segments without a claim. None that is reached from the head is freed meanwhile.
pub(super) struct Visit<'a, T>(&'a Reclaimer<T>);

impl<T> Reclaimer<T> {
    const_fn! {
        pub(super) fn new() -> Self {
            Self {
                visitors: AtomicUsize::new(0),
                retired: AtomicPtr::new(ptr::null_mut()),
                spare: AtomicPtr::new(ptr::null_mut()),
                segments: PhantomData,
            }
        }
    }

    /// A segment of empty slots from `start` on, for a push of `wanted` items. The caller owns it.
    pub(super) fn provide(&self, start: u64, wanted: usize) -> Segment<T> {
        let spare = if start == 0 { None } else { self.swap_spare(None) };
        // SAFETY: the swap made the spare ours.
        unsafe { Segment::build(start, wanted, spare) }
    }

    fn swap_spare(&self, spare: Option<Segment<T>>) -> Option<Segment<T>> {
        // AcqRel pairs with itself: whoever takes a segment comes after every use of it.
        let spare = spare.map_or(ptr::null_mut(), Segment::raw);
        Segment::from_raw(self.spare.swap(spare, Ordering::AcqRel))
    }

    pub(super) fn free_spare(&self) {
        // SAFETY: the swap made the spare ours.
        self.swap_spare(None).into_iter().for_each(|spare| unsafe { spare.free() });
    }

    pub(super) fn visit(&self) -> Visit<'_, T> {
        // Acquire pairs with `is_unvisited`: if that came first, we see that the head has moved on.
        self.visitors.fetch_add(1, Ordering::Acquire);
        Visit(self)
    }

    /// Whether no visit can reach a segment that was retired before this call.
    fn is_unvisited(&self) -> bool {
        // It writes, so that a later visit synchronises with it. Release pairs with `visit`, and
        // Acquire with the end of a visit.
        self.visitors.fetch_add(0, Ordering::AcqRel) == 0
    }

    /// Frees `segment` now or later. With `reuse` it may become the spare.
    ///
    /// # Safety
    ///
    /// Neither cursor leads to it any more, and it is retired once.
    #[inline(never)]
    pub(super) unsafe fn retire(&self, segment: Segment<T>, reuse: bool) {
        self.sweep();
        // SAFETY: the caller's promise.
        unsafe { self.free_or_keep(segment, self.is_unvisited(), reuse) };
    }

    /// Frees what it can of the stack.
    #[inline]
    pub(super) fn sweep(&self) {
        // A stalled visitor lets the stack grow, and walking it each time would take quadratic time.
        if !self.retired.load(Ordering::Relaxed).is_null()
            && self.visitors.load(Ordering::Relaxed) == 0
        {
            self.sweep_stack();
        }
    }

    #[cold]
    fn sweep_stack(&self) {
        // Acquire pairs with the swap in `free_or_keep`.
        let mut top = Segment::from_raw(self.retired.swap(ptr::null_mut(), Ordering::Acquire));
        let is_unvisited = self.is_unvisited();
        while let Some(segment) = top {
            // SAFETY: we took the whole stack, so its segments are ours.
            unsafe {
                top = segment.below();
                self.free_or_keep(segment, is_unvisited, false);
            }
        }
    }

    /// # Safety
    ///
    /// The segment is retired and ours, and was so before `is_unvisited` was found.
    unsafe fn free_or_keep(&self, segment: Segment<T>, is_unvisited: bool, reuse: bool) {
        // SAFETY: only we may free it. With no visitor and no unfinished slot, nobody else uses it.
        unsafe {
            if is_unvisited && segment.is_finished() {
                let unwanted = if reuse { self.swap_spare(Some(segment)) } else { Some(segment) };
                return unwanted.into_iter().for_each(|segment| segment.free());
            }
            let mut top = self.retired.load(Ordering::Relaxed);
            loop {
                segment.set_below(top);
                // Release pairs with the swap in `sweep_stack`.
                match self.retired.compare_exchange(
                    top,
                    segment.raw(),
                    Ordering::Release,
                    Ordering::Relaxed,
                ) {
                    Ok(_) => return,
                    Err(now) => top = now,
                }
            }
        }
    }
}

impl<T> Drop for Reclaimer<T> {
    #[inline]
    fn drop(&mut self) {
        if let Some(spare) = Segment::<T>::from_raw(self.spare.load(Ordering::Relaxed)) {
            // SAFETY: nobody else can use the list.
            unsafe { spare.free() };
        }
        let mut top = Segment::<T>::from_raw(self.retired.load(Ordering::Relaxed));
        while let Some(segment) = top {
            // SAFETY: nobody else can use the list, and a retired segment has no item left in it.
            unsafe {
                top = segment.below();
                segment.free();
            }
        }
    }
}

impl<T> Visit<'_, T> {
    /// How many slots in a row hold an item from `start` on, in the segment at `head` or the next.
    pub(super) fn count_full(&self, head: &pruned::AtomicPtr<Header>, start: u64) -> usize {
        // Acquire pairs with the stores of the head's segment, for the header's sake.
        let Some(first) = Segment::<T>::from_raw(head.load(Ordering::Acquire)) else { return 0 };
        stall_point();
        // SAFETY: the head led to both segments during this visit.
        unsafe {
            let segment = if first.end() == start { first.next() } else { Some(first) };
            segment.map_or(0, |segment| segment.count_full(start))
        }
    }
}

impl<T> Drop for Visit<'_, T> {
    fn drop(&mut self) {
        // Release pairs with `is_unvisited`: our reads come before any freeing.
        self.0.visitors.fetch_sub(1, Ordering::Release);
    }
}
