//! One allocation of the list: its items, a header, and a mark for each item.
//!
//! ```text
//! | item 3 | item 2 | item 1 | header | mark 1 | mark 2 | mark 3 |
//! ```
//!
//! A slot is numbered by how many slots are `left` from it to the segment's end. So a push or a pop
//! finds its item and its mark from the header's address, without reading the header.
//!
//! A `*mut Header` may dangle, and nothing follows one. Each of three types says why it may:
//! an [`OwnedSegment`] is nobody else's, a [`Segment`] is kept alive by its maker, and [`Slots`]
//! are a claim, which keeps their segment alive.
#![allow(unsafe_code)]

use alloc::alloc::{Layout, handle_alloc_error};
use core::marker::PhantomData;
use core::mem::{self, ManuallyDrop};
use core::ptr::{self, NonNull};
use core::slice;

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
/// The most bytes of items that are prefetched at once.
const PREFETCH_BYTES: usize = 16 * LINE;

pub(super) struct Header {
    next: AtomicPtr<Header>,
    /// The next in the stack of retired segments.
    below: AtomicPtr<Header>,
    /// The position after the last slot.
    end: u64,
    len: usize,
    /// Shows loom the plain accesses. Index 0 stands for the allocation, and the others for the items.
    accesses: Accesses,
}

/// What the code that is not generic must know of a list's items.
pub(super) struct ItemType {
    layout: Layout,
    /// The slots in the first segment.
    first_len: usize,
    /// The slots in a full-grown segment: one or more.
    max_len: usize,
    /// Drops the item at an address, as [`ptr::drop_in_place`] does. `None` if that does nothing.
    drop: Option<unsafe fn(*mut u8)>,
}

impl ItemType {
    pub(super) const fn of<T>() -> Self {
        let size = if size_of::<T>() == 0 { 1 } else { size_of::<T>() };
        let small = GROWN_BYTES / (size + 1);
        let large = match LARGE_BYTES / size {
            0 => 1,
            fitting @ ..LARGE_SLOTS => fitting,
            _ => LARGE_SLOTS,
        };
        // SAFETY: it is called only through the `unsafe` field, with `drop_in_place`'s contract.
        let drop = |item: *mut u8| unsafe { item.cast::<T>().drop_in_place() };
        Self {
            layout: Layout::new::<T>(),
            first_len: FIRST_BYTES / size,
            max_len: if small > large { small } else { large },
            drop: if mem::needs_drop::<T>() { Some(drop) } else { None },
        }
    }

    pub(super) fn needs_drop(&self) -> bool {
        self.drop.is_some()
    }

    /// The length of a segment that starts at `start`, for a push of `wanted` items. Each is as long
    /// as all before it, up to a limit.
    fn len_at(&self, start: u64, wanted: usize) -> usize {
        if sync::SMALL_SEGMENTS {
            return 2;
        }
        (start.min(self.max_len as u64) as usize).max(wanted).max(self.first_len).min(self.max_len)
    }

    /// The allocation for `len` slots, and where in it the header is. That offset is aligned for an
    /// item too, so the items can end right at it.
    fn segment_layout(&self, len: usize) -> (Layout, usize) {
        let align = self.layout.align().max(align_of::<Header>());
        let offset = (len * self.layout.size() + align - 1) & !(align - 1);
        let size = offset + size_of::<Header>() + len * size_of::<AtomicU8>();
        (Layout::from_size_align(size, align).expect("an item is too large to allocate"), offset)
    }

    /// Starts to fetch the first `count` items of a segment of `len` slots, so that their transfers
    /// between cores overlap. If that is all of them, it fetches the marks too: otherwise a push may
    /// still be writing those.
    pub(super) fn prefetch(&self, header: *mut Header, len: usize, count: usize) {
        let lines = |first: *const u8, bytes: usize| {
            (0..bytes.div_ceil(LINE)).for_each(|line| prefetch(first.wrapping_add(line * LINE)));
        };
        let size = self.layout.size();
        lines(header.wrapping_byte_sub(len * size).cast(), (count * size).min(PREFETCH_BYTES));
        if count == len {
            lines(header.wrapping_add(1).cast(), len);
        }
    }
}

/// A segment that no other thread can reach. Dropping it frees it, without dropping any item.
pub(super) struct OwnedSegment {
    header: NonNull<Header>,
    item_type: &'static ItemType,
}

impl OwnedSegment {
    /// Builds a segment of empty slots whose first has the position `start`, for a push of `wanted`
    /// items. It takes the memory of `spare` if that has the right size, and else frees it.
    pub(super) fn new(
        item_type: &'static ItemType,
        start: u64,
        wanted: usize,
        spare: Option<Self>,
    ) -> Self {
        let len = item_type.len_at(start, wanted);
        let (layout, offset) = item_type.segment_layout(len);
        let spare = spare
            .filter(|spare| ptr::eq(spare.item_type, item_type) && spare.segment().len() == len);
        // SAFETY: a spare of this type and length has this layout, and is not used after it is
        // dismantled. A layout includes a header, so its size is not 0. It has room for the header
        // at `offset` and for `len` marks after it, and both are aligned.
        unsafe {
            let header = match spare.map(ManuallyDrop::new) {
                Some(mut spare) => {
                    spare.dismantle();
                    spare.header
                }
                None => {
                    let base = NonNull::new(sync::alloc(layout));
                    base.unwrap_or_else(|| handle_alloc_error(layout)).add(offset).cast::<Header>()
                }
            };
            census::add(header.as_ptr());
            // A pop probably used the memory last, so it is in another core's cache.
            item_type.prefetch(header.as_ptr(), len, len);
            header.write(Header {
                next: AtomicPtr::new(ptr::null_mut()),
                below: AtomicPtr::new(ptr::null_mut()),
                end: start + len as u64,
                len,
                accesses: Accesses::new(len + 1),
            });
            let marks = header.add(1).cast::<AtomicU8>();
            (0..len).for_each(|index| marks.add(index).write(AtomicU8::new(EMPTY)));
            Self { header, item_type }
        }
    }

    /// Takes back a segment that [`into_raw`](Self::into_raw) gave up. `None` for a null pointer.
    ///
    /// # Safety
    ///
    /// The segment was built for `item_type`. Every other use of it happens before this call.
    #[inline]
    pub(super) unsafe fn from_raw(
        header: *mut Header,
        item_type: &'static ItemType,
    ) -> Option<Self> {
        NonNull::new(header).map(|header| Self { header, item_type })
    }

    #[inline]
    pub(super) fn into_raw(self) -> *mut Header {
        ManuallyDrop::new(self).header.as_ptr()
    }

    #[inline]
    pub(super) fn segment(&self) -> Segment<'_> {
        Segment { header: self.header, alive: PhantomData }
    }

    /// Ends the segment but keeps its memory, and returns the length that it had.
    ///
    /// # Safety
    ///
    /// `self` is not used as a segment or dropped afterwards.
    unsafe fn dismantle(&mut self) -> usize {
        census::remove(self.header.as_ptr());
        // SAFETY: we own the header, and by the caller's promise nothing reads it again.
        let header = unsafe { self.header.read() };
        header.accesses.exclusive(0..header.len + 1);
        header.len
    }
}

impl Drop for OwnedSegment {
    fn drop(&mut self) {
        // SAFETY: this is the segment's last use. `new` allocated it with the layout for this type
        // and length, and put the header at that offset.
        unsafe {
            let len = self.dismantle();
            let (layout, offset) = self.item_type.segment_layout(len);
            sync::dealloc(self.header.as_ptr().cast::<u8>().sub(offset), layout);
        }
    }
}

/// Shared access to a segment's header and marks, but not to its items.
///
/// It is a pointer and not a reference, because the store in [`link`](Self::link) or
/// [`set_below`](Self::set_below) may let another thread free the segment before that call returns.
#[derive(Clone, Copy)]
pub(super) struct Segment<'a> {
    header: NonNull<Header>,
    alive: PhantomData<&'a Header>,
}

impl<'a> Segment<'a> {
    /// `None` for a null pointer.
    ///
    /// # Safety
    ///
    /// The segment was built before this call, and is not freed before the result's last use.
    #[inline]
    pub(super) unsafe fn from_raw(header: *mut Header) -> Option<Self> {
        NonNull::new(header).map(|header| Self { header, alive: PhantomData })
    }

    #[inline]
    fn header(self) -> &'a Header {
        census::expect(self.header.as_ptr());
        // SAFETY: the segment is alive, as its maker promised, and only its atomics change.
        let header = unsafe { self.header.as_ref() };
        header.accesses.shared(0..1);
        header
    }

    /// The mark of the slot with `left` slots to go is at index `left - 1`.
    #[inline]
    fn marks(self) -> &'a [AtomicU8] {
        // SAFETY: the segment is alive, and `len` initialised marks follow its header.
        unsafe { slice::from_raw_parts(self.header.add(1).cast().as_ptr(), self.len()) }
    }

    #[inline]
    fn len(self) -> usize {
        self.header().len
    }

    /// The position after the last slot.
    #[inline]
    pub(super) fn end(self) -> u64 {
        self.header().end
    }

    #[inline]
    pub(super) fn next(self) -> *mut Header {
        // Acquire pairs with the store in `link`: the caller may go on to read that header.
        self.header().next.load(Ordering::Acquire)
    }

    #[inline]
    pub(super) fn link(self, next: *mut Header) {
        // A model would explore each value that this load might return.
        debug_assert!(cfg!(loom) || self.header().next.load(Ordering::Relaxed).is_null());
        // Release pairs with the load in `next`.
        self.header().next.store(next, Ordering::Release);
    }

    pub(super) fn below(self) -> *mut Header {
        self.header().below.load(Ordering::Relaxed)
    }

    pub(super) fn set_below(self, below: *mut Header) {
        self.header().below.store(below, Ordering::Relaxed);
    }

    /// Whether the slot with `left` slots to go is published, and its item not yet taken.
    #[inline]
    pub(super) fn is_full(self, left: usize) -> bool {
        // Acquire pairs with the store in `Slots::mark`: the caller may go on to read the item.
        self.marks()[left - 1].load(Ordering::Acquire) == FULL
    }

    /// How many slots in a row are full, from `position` on. 0 if that is not in this segment.
    pub(super) fn count_full(self, position: u64) -> usize {
        let left = self.end().saturating_sub(position);
        let left = if left <= self.len() as u64 { left as usize } else { 0 };
        (0..left).take_while(|passed| self.is_full(left - passed)).count()
    }

    /// Whether every slot is marked done, so that no claim is left in the segment.
    pub(super) fn is_done(self) -> bool {
        // Acquire pairs with the store in `Slots::mark`: the caller may go on to free the segment.
        self.marks().iter().all(|mark| mark.load(Ordering::Acquire) == DONE)
    }
}

/// A claim of `len` slots in a row. Each call that consumes it marks them, and the segment may be
/// freed as soon as the last is marked.
pub(super) struct Slots<'a> {
    segment: Segment<'a>,
    /// The number of the first slot.
    left: usize,
    len: usize,
}

impl Slots<'_> {
    /// # Safety
    ///
    /// The segment has `left` slots or more, and `len` is `left` at most. The `len` slots from
    /// number `left` on are the caller's alone, and none of them is marked done. If `len` is 0,
    /// something else keeps the segment alive.
    #[inline]
    pub(super) unsafe fn new(header: *mut Header, left: usize, len: usize) -> Self {
        // SAFETY: a segment has an address. It is not freed until these slots are marked.
        let segment = unsafe { Segment::from_raw(header).unwrap_unchecked() };
        debug_assert!(len <= left && (cfg!(loom) || left <= segment.len()));
        Self { segment, left, len }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Moves items in, and marks the slots full.
    ///
    /// # Safety
    ///
    /// The segment was built for `T`, and these are a push's slots, `len` of them. `from` points to
    /// as many items, which the caller owns and does not use or drop afterwards.
    #[inline]
    pub(super) unsafe fn write<T>(self, from: *const T, len: usize) {
        let slots = self.with_known_len(len);
        // SAFETY: the slots are ours, and are room for `len` items of this type in a row.
        unsafe { ptr::copy_nonoverlapping(from, slots.items(size_of::<T>(), EMPTY).cast(), len) };
        slots.mark(FULL);
    }

    /// Moves the items out, and marks the slots done.
    ///
    /// # Safety
    ///
    /// The segment was built for `T`, and these slots are published. `to` is valid for writing an
    /// item for each.
    #[inline]
    pub(super) unsafe fn read<T>(self, to: *mut T) {
        // SAFETY: the slots are ours, and have `len` items of this type in a row.
        unsafe { ptr::copy_nonoverlapping(self.items(size_of::<T>(), FULL).cast(), to, self.len) };
        self.mark(DONE);
    }

    /// Moves the item out, and marks the slot done.
    ///
    /// # Safety
    ///
    /// The segment was built for `T`, this is one slot, and it is published.
    #[inline]
    pub(super) unsafe fn read_one<T>(self) -> T {
        let slot = MarkDone(self.with_known_len(1));
        // SAFETY: the slot is ours, and has an item of this type.
        unsafe { slot.0.items(size_of::<T>(), FULL).cast::<T>().read() }
    }

    /// Drops the item where it lies, and marks the slot done, also if the item's `Drop` panics.
    ///
    /// # Safety
    ///
    /// The segment was built for `item_type`, this is one slot, and it is published. The item may be
    /// dropped on this thread.
    pub(super) unsafe fn drop_item(self, item_type: &ItemType) {
        let slot = MarkDone(self.with_known_len(1));
        let item = slot.0.items(item_type.layout.size(), FULL);
        if let Some(drop) = item_type.drop {
            // SAFETY: the slot is ours, and has an item of this type that nothing reads again.
            unsafe { drop(item) };
        }
    }

    /// Marks the slots done without touching their items. No push may have claimed them.
    pub(super) fn skip(self) {
        self.debug_assert_marks(EMPTY);
        self.mark(DONE);
    }

    /// Where the caller's `len` is a constant, this lets the compiler drop the loops.
    #[inline]
    fn with_known_len(self, len: usize) -> Self {
        debug_assert_eq!(self.len, len);
        Self { len, ..self }
    }

    /// The address of the first item, for items of `size` bytes in slots that are marked `mark`.
    #[inline]
    fn items(&self, size: usize, mark: u8) -> *mut u8 {
        self.debug_assert_marks(mark);
        self.segment.header().accesses.exclusive(self.left + 1 - self.len..self.left + 1);
        self.segment.header.as_ptr().cast::<u8>().wrapping_sub(self.left * size)
    }

    /// The loads are Relaxed so as to hide no race, and a model leaves them out so as to explore
    /// only the shipped accesses.
    #[inline]
    fn debug_assert_marks(&self, expected: u8) {
        let marks = || self.segment.marks()[self.left - self.len..self.left].iter();
        debug_assert!(cfg!(loom) || marks().all(|mark| mark.load(Ordering::Relaxed) == expected));
    }

    /// Ends the claim. Nothing may use `self` afterwards.
    #[inline]
    fn mark(&self, mark: u8) {
        for passed in 0..self.len {
            census::expect(self.segment.header.as_ptr());
            // SAFETY: this slot's number is from 1 to the segment's length, and as many marks follow
            // the header. The slot keeps the segment alive until the store.
            let slot = unsafe {
                self.segment.header.add(1).cast::<AtomicU8>().add(self.left - passed - 1).as_ref()
            };
            // Release pairs with the loads in `Segment::is_full` and `Segment::is_done`.
            slot.store(mark, Ordering::Release);
        }
    }
}

/// Marks its slots done when it is dropped.
struct MarkDone<'a>(Slots<'a>);

impl Drop for MarkDone<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.mark(DONE);
    }
}
