//! One allocation of the list: its items, a header, and a mark for each item.
//!
//! ```text
//! | item 3 | item 2 | item 1 | header | mark 1 | mark 2 | mark 3 |
//! ```
//!
//! A slot is named by how many slots are `left` from it to the segment's end, so a push or a pop
//! finds its item and its mark without reading the header.
#![allow(unsafe_code)]

use alloc::alloc::{Layout, handle_alloc_error};
use core::marker::PhantomData;
use core::ptr::{self, NonNull};

use crate::prefetch::{LINE, prefetch};
use crate::sync::{self, Accesses, AtomicPtr, AtomicU8, Ordering, census};

/// The marks of a slot, in the order that it takes them. A slot is used once.
const EMPTY: u8 = 0;
const FULL: u8 = 1;
const DONE: u8 = 2;

/// The bytes of items in the first segment.
const FIRST_BYTES: usize = 32;
/// The bytes of items and marks in a full-grown segment, which is all that an idle list keeps.
const GROWN_BYTES: usize = 992;
/// Larger items get this many slots, as far as they fit in `LARGE_BYTES`.
const LARGE_SLOTS: usize = 16;
const LARGE_BYTES: usize = 8192;
/// The most bytes of items that are fetched ahead at once.
const PREFETCH_BYTES: usize = 16 * LINE;

pub(super) struct Header {
    next: AtomicPtr<Header>,
    /// The next in the stack of retired segments.
    below: AtomicPtr<Header>,
    /// The position after the last slot.
    end: u64,
    len: usize,
    /// Index 0 stands for the allocation, and the others for the items.
    accesses: Accesses,
}

/// A pointer to a segment. It owns nothing.
///
/// Every `unsafe` method needs the segment to be alive: the caller owns it, has an unfinished claim
/// in it, or reached it during a visit. Slots that it names must be in `1..=len`.
pub(super) struct Segment<T> {
    header: NonNull<Header>,
    items: PhantomData<*mut T>,
}

impl<T> Clone for Segment<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Segment<T> {}

impl<T> Segment<T> {
    /// The length of a segment that starts at `start`, for a push of `wanted` items. Each is as long
    /// as all before it, up to a limit.
    fn len_at(start: u64, wanted: usize) -> usize {
        if sync::SMALL_SEGMENTS {
            return 2;
        }
        let size = size_of::<T>().max(1);
        let most = (GROWN_BYTES / (size + 1)).max((LARGE_BYTES / size).clamp(1, LARGE_SLOTS));
        (start.min(most as u64) as usize).max(wanted).max(FIRST_BYTES / size).min(most)
    }

    /// The allocation for `len` slots, and where in it the header is.
    fn layout(len: usize) -> (Layout, usize) {
        let align = align_of::<T>().max(align_of::<Header>());
        let offset = (len * size_of::<T>()).next_multiple_of(align);
        let size = offset + size_of::<Header>() + len * size_of::<AtomicU8>();
        (Layout::from_size_align(size, align).expect("an item is too large to allocate"), offset)
    }

    /// Builds a segment of empty slots, at least one, whose first has the position `start`. It takes
    /// the memory of `spare` if that has the right size, and else frees it.
    ///
    /// # Safety
    ///
    /// As for [`free`](Self::free), of `spare`.
    pub(super) unsafe fn build(start: u64, wanted: usize, spare: Option<Self>) -> Self {
        let len = Self::len_at(start, wanted);
        let (layout, offset) = Self::layout(len);
        // SAFETY: the spare is ours. A layout includes a header, so its size is not 0.
        let base = unsafe {
            match spare.map(|spare| spare.dismantle()) {
                Some((base, old)) if old == layout => base,
                other => {
                    other.into_iter().for_each(|(base, old)| sync::dealloc(base, old));
                    sync::alloc(layout)
                }
            }
        };
        let base = NonNull::new(base).unwrap_or_else(|| handle_alloc_error(layout));
        // SAFETY: the layout has room for the header at `offset`, and for `len` marks after it.
        unsafe {
            let segment = Self { header: base.add(offset).cast(), items: PhantomData };
            census::add(segment.raw());
            // A pop probably used the memory last, so it is in another core's cache.
            segment.prefetch(len, len);
            segment.header.write(Header {
                next: AtomicPtr::new(ptr::null_mut()),
                below: AtomicPtr::new(ptr::null_mut()),
                end: start + len as u64,
                len,
                accesses: Accesses::new(len + 1),
            });
            for left in 1..len + 1 {
                segment.mark(left).write(AtomicU8::new(EMPTY));
            }
            segment
        }
    }

    /// Frees the segment, without dropping any item.
    ///
    /// # Safety
    ///
    /// Every other use of it happened before, and none follows.
    pub(super) unsafe fn free(self) {
        // SAFETY: the caller's promise.
        unsafe {
            let (base, layout) = self.dismantle();
            sync::dealloc(base, layout);
        }
    }

    /// Ends the segment, and returns its allocation. It has the conditions of [`free`](Self::free).
    unsafe fn dismantle(self) -> (*mut u8, Layout) {
        census::remove(self.raw());
        // SAFETY: it is ours, and `build` gave it this layout.
        unsafe {
            let header = self.header.read();
            header.accesses.exclusive(0..header.len + 1);
            let (layout, offset) = Self::layout(header.len);
            (self.header.as_ptr().cast::<u8>().sub(offset), layout)
        }
    }

    #[inline(always)]
    pub(super) fn from_raw(header: *mut Header) -> Option<Self> {
        NonNull::new(header).map(|header| Self { header, items: PhantomData })
    }

    #[inline(always)]
    pub(super) fn raw(self) -> *mut Header {
        self.header.as_ptr()
    }

    /// Starts to fetch `count` items, so that their transfers overlap. If they reach the segment's end
    /// it fetches their marks too, which a push may otherwise still be writing.
    #[inline]
    pub(super) fn prefetch(self, left: usize, count: usize) {
        let lines = |first: *const u8, bytes: usize| {
            (0..bytes.div_ceil(LINE)).for_each(|line| prefetch(first.wrapping_add(line * LINE)));
        };
        let items = self.raw().cast::<T>().wrapping_sub(left);
        lines(items.cast(), (count * size_of::<T>()).min(PREFETCH_BYTES));
        if count == left {
            lines(self.raw().wrapping_add(1).cast(), left);
        }
    }

    #[inline(always)]
    unsafe fn header(&self) -> &Header {
        census::expect(self.raw());
        // SAFETY: it is alive, and only its atomics change.
        let header = unsafe { self.header.as_ref() };
        header.accesses.shared(0..1);
        header
    }

    #[inline(always)]
    unsafe fn mark(self, left: usize) -> NonNull<AtomicU8> {
        census::expect(self.raw());
        // SAFETY: `len` marks follow the header.
        unsafe { self.header.add(1).cast::<AtomicU8>().add(left - 1) }
    }

    /// The first of `count` items that the caller has to itself.
    #[inline(always)]
    pub(super) unsafe fn items(self, left: usize, count: usize) -> *mut T {
        // SAFETY: `len` items end at the header, which is aligned for them.
        unsafe {
            self.header().accesses.exclusive(left + 1 - count..left + 1);
            self.header.as_ptr().cast::<T>().sub(left)
        }
    }

    /// The position after the last slot.
    #[inline]
    pub(super) unsafe fn end(self) -> u64 {
        // SAFETY: it is alive.
        unsafe { self.header().end }
    }

    #[inline]
    pub(super) unsafe fn next(self) -> Option<Self> {
        // SAFETY: it is alive. Acquire pairs with the store in `link`.
        Self::from_raw(unsafe { self.header() }.next.load(Ordering::Acquire))
    }

    #[inline]
    pub(super) unsafe fn link(self, next: Self) {
        // SAFETY: it is alive. Release pairs with the load in `next`, for the new header's sake.
        unsafe { self.header() }.next.store(next.raw(), Ordering::Release);
    }

    pub(super) unsafe fn below(self) -> Option<Self> {
        // SAFETY: it is alive.
        Self::from_raw(unsafe { self.header() }.below.load(Ordering::Relaxed))
    }

    pub(super) unsafe fn set_below(self, below: *mut Header) {
        // SAFETY: it is alive.
        unsafe { self.header() }.below.store(below, Ordering::Relaxed);
    }

    /// Moves `count` items into slots that the caller claimed, and ends the claim.
    #[inline(always)]
    pub(super) unsafe fn put(self, left: usize, from: *const T, count: usize) {
        // SAFETY: the slots are ours, and each keeps the segment alive until it is marked.
        unsafe {
            ptr::copy_nonoverlapping(from, self.items(left, count), count);
            for passed in 0..count {
                // Release pairs with the load in `is_full`.
                self.mark(left - passed).as_ref().store(FULL, Ordering::Release);
            }
        }
    }

    /// Ends the caller's claim on `count` slots that hold no item now. The segment may then be gone.
    #[inline(always)]
    pub(super) unsafe fn finish(self, left: usize, count: usize) {
        for passed in 0..count {
            // SAFETY: this slot keeps the segment alive until now. Release pairs with the load in
            // `is_finished`.
            unsafe { self.mark(left - passed).as_ref() }.store(DONE, Ordering::Release);
        }
    }

    #[inline]
    pub(super) unsafe fn is_full(self, left: usize) -> bool {
        // SAFETY: it is alive. Acquire pairs with the store in `put`.
        unsafe { self.mark(left).as_ref() }.load(Ordering::Acquire) == FULL
    }

    /// How many slots in a row hold an item, from `position` on. 0 if that is not in this segment.
    pub(super) unsafe fn count_full(self, position: u64) -> usize {
        // SAFETY: it is alive, and `left` is checked against its length.
        unsafe {
            let left = self.end().saturating_sub(position);
            let left = if left <= self.header().len as u64 { left as usize } else { 0 };
            (0..left).take_while(|passed| self.is_full(left - passed)).count()
        }
    }

    /// Whether every slot has been finished.
    pub(super) unsafe fn is_finished(self) -> bool {
        // SAFETY: it is alive. Acquire pairs with the store in `finish`.
        unsafe {
            (1..self.header().len + 1)
                .all(|left| self.mark(left).as_ref().load(Ordering::Acquire) == DONE)
        }
    }
}
