//! The bytes, and who may touch which. Nothing outside this file can break these rules.
//!
//! ```text
//! | margin | ring                                      |
//! | sector 0          | sector 1 | sector 2 | sector 3 |
//! ```
//!
//! Each sector counts its holders. The [`Writer`] goes round the ring, claims a sector only when it
//! has none, and sets the count to 1 on behalf of the [`Cursor`], which lets go once it has passed
//! the sector. A [`Span`] is made only from the cursor or another span, so it raises only counts that
//! are above 0. Between two claims of a sector each of its bytes is written, then published, then
//! only read.
//!
//! The margin is where the cursor copies the end of one lap, to stand just before the start of the
//! next. It belongs to sector 0, so the writer's claim of that sector frees the margin too.
#![allow(unsafe_code)]

use alloc::alloc::{Layout, alloc_zeroed, dealloc};
use alloc::format;
use alloc::vec::Vec;
use core::ops::Range;
use core::ptr::NonNull;
use core::slice;
use core::task::Waker;
use std::io;
use std::sync::OnceLock;

use crate::capacity::try_reserve;
use crate::sync::{Accesses, Arc, AtomicU64, AtomicUsize, Ordering};

struct Buffer {
    /// Zeroed at first, so a source that reports bytes it did not write exposes nothing undefined.
    bytes: NonNull<u8>,
    layout: Layout,
    margin: usize,
    sector_size: usize,
    holders: Vec<AtomicUsize>,
    /// The number of bytes ever published, wrapping.
    written: AtomicU64,
    /// Wakes the writer's thread.
    writer: OnceLock<Waker>,
    accesses: Accesses,
}

// SAFETY: the buffer owns its allocation, which any thread may free.
unsafe impl Send for Buffer {}
// SAFETY: by the rules above, no byte is written while another thread can reach it.
unsafe impl Sync for Buffer {}

/// The two ends of a new buffer of `size` bytes, or `None` if there is no memory for it.
pub(super) fn allocate(size: usize, margin: usize, sector_size: usize) -> Option<(Writer, Cursor)> {
    assert!(margin < size && margin <= size - margin && sector_size > 0);
    let layout = Layout::array::<u8>(size).ok()?;
    let mut buffer = Buffer {
        // SAFETY: `size` is above `margin`, and so is not 0.
        bytes: NonNull::new(unsafe { alloc_zeroed(layout) })?,
        layout,
        margin,
        sector_size,
        holders: Vec::new(),
        written: AtomicU64::new(0),
        writer: OnceLock::new(),
        accesses: Accesses::new(size),
    };
    let sectors = (size - margin).div_ceil(sector_size);
    buffer.holders = try_reserve(sectors, size).ok()?;
    buffer.holders.resize_with(sectors, || AtomicUsize::new(0));
    let buffer = Arc::new(buffer);
    let writer = Writer { buffer: buffer.clone(), claimed: margin..margin, written: 0 };
    Some((writer, Cursor { buffer, offset: margin, passed: 0 }))
}

impl Buffer {
    fn size(&self) -> usize {
        self.layout.size()
    }

    /// The sector of the byte at `offset`, or the number of sectors for the buffer's end.
    fn sector(&self, offset: usize) -> usize {
        if offset == self.size() {
            return self.holders.len();
        }
        offset.saturating_sub(self.margin) / self.sector_size
    }

    fn sectors(&self, bytes: &Range<usize>) -> Range<usize> {
        if bytes.is_empty() {
            0..0
        } else {
            self.sector(bytes.start)..self.sector(bytes.end - 1) + 1
        }
    }

    fn release(&self, sectors: Range<usize>) {
        let mut freed = false;
        for holders in &self.holders[sectors] {
            // Release pairs with the load in `Writer::claim`: our reads come before its writes.
            freed |= holders.fetch_sub(1, Ordering::Release) == 1;
        }
        if freed {
            self.wake_writer();
        }
    }

    fn wake_writer(&self) {
        if let Some(waker) = self.writer.get() {
            waker.wake_by_ref();
        }
    }

    /// # Safety
    ///
    /// `range` is within the buffer, and nobody writes to it while the result lives.
    #[inline]
    unsafe fn get(&self, range: Range<usize>) -> &[u8] {
        self.accesses.shared(range.clone());
        // SAFETY: the bytes are initialised, and the caller vouches for the rest.
        unsafe { slice::from_raw_parts(self.bytes.as_ptr().add(range.start), range.len()) }
    }

    /// # Safety
    ///
    /// `range` is within the buffer, and nobody else touches it while the result lives.
    #[allow(clippy::mut_from_ref, reason = "the caller vouches for exclusive access")]
    unsafe fn get_mut(&self, range: Range<usize>) -> &mut [u8] {
        self.accesses.exclusive(range.clone());
        // SAFETY: the bytes are initialised, and the caller vouches for the rest.
        unsafe { slice::from_raw_parts_mut(self.bytes.as_ptr().add(range.start), range.len()) }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: `allocate` made it with this layout, and every borrow of it has ended.
        unsafe { dealloc(self.bytes.as_ptr(), self.layout) }
    }
}

/// The one end that adds bytes.
pub(super) struct Writer {
    buffer: Arc<Buffer>,
    /// Bytes of claimed sectors that are not yet published. It ends where a sector does.
    claimed: Range<usize>,
    written: u64,
}

impl Writer {
    /// Has `waker` woken whenever a sector comes free.
    pub(super) fn attach(&self, waker: &Waker) {
        self.buffer.writer.get_or_init(|| waker.clone());
    }

    /// The most room that there can be before the wrap.
    pub(super) fn until_wrap(&self) -> usize {
        self.buffer.size() - self.claimed.start
    }

    /// Claims free sectors until there is room for `wanted` bytes, and returns the room.
    pub(super) fn claim(&mut self, wanted: usize) -> usize {
        let buffer = &*self.buffer;
        while self.claimed.len() < wanted {
            match buffer.holders.get(buffer.sector(self.claimed.end)) {
                // Acquire pairs with the decrement in `Buffer::release`.
                Some(holders) if holders.load(Ordering::Acquire) == 0 => {
                    holders.store(1, Ordering::Relaxed);
                }
                _ => break,
            }
            self.claimed.end += buffer.sector_size.min(buffer.size() - self.claimed.end);
        }
        self.claimed.len()
    }

    /// Lends `read` up to `max` claimed bytes, and publishes as many as it reports.
    pub(super) fn write(
        &mut self,
        max: usize,
        read: impl FnOnce(&mut [u8]) -> io::Result<usize>,
    ) -> io::Result<usize> {
        let (start, room) = (self.claimed.start, self.claimed.len().min(max));
        // SAFETY: no span of an earlier lap was left when these sectors were claimed, and the cursor
        // reaches only published bytes.
        let count = read(unsafe { self.buffer.get_mut(start..start + room) })?;
        if count > room {
            let lie = format!("the source claims to have read {count} bytes into {room}");
            return Err(io::Error::new(io::ErrorKind::InvalidData, lie));
        }
        self.claimed.start += count;
        if self.until_wrap() == 0 {
            self.claimed = self.buffer.margin..self.buffer.margin;
        }
        self.written = self.written.wrapping_add(count as u64);
        // Release pairs with the load in `Cursor::available`, and publishes the bytes and claims.
        self.buffer.written.store(self.written, Ordering::Release);
        Ok(count)
    }
}

/// The one end that takes bytes. It holds every claimed sector that it has not passed.
pub(super) struct Cursor {
    buffer: Arc<Buffer>,
    /// Always below the buffer's size.
    offset: usize,
    passed: u64,
}

impl Cursor {
    pub(super) fn wake_writer(&self) {
        self.buffer.wake_writer();
    }

    /// The published bytes that lie ahead, on both sides of the wrap.
    pub(super) fn available(&self) -> usize {
        // Acquire pairs with the store in `Writer::write`.
        self.buffer.written.load(Ordering::Acquire).wrapping_sub(self.passed) as usize
    }

    fn until_wrap(&self) -> usize {
        self.buffer.size() - self.offset
    }

    /// Up to `max` of the bytes ahead, as far as the wrap.
    pub(super) fn span(&self, max: usize) -> Span {
        let len = self.available().min(self.until_wrap()).min(max);
        Span::within_held(&self.buffer, self.offset..self.offset + len)
    }

    /// Passes `count` bytes, which must be published and come before the wrap.
    pub(super) fn advance(&mut self, count: usize) {
        assert!(count <= self.available().min(self.until_wrap()));
        let end = self.offset + count;
        self.buffer.release(self.buffer.sector(self.offset)..self.buffer.sector(end));
        self.offset = if end == self.buffer.size() { self.buffer.margin } else { end };
        self.passed = self.passed.wrapping_add(count as u64);
    }

    /// If the bytes ahead cross the wrap and those before it fit the margin, moves them there.
    /// Returns how many it copied.
    pub(super) fn bridge(&mut self) -> usize {
        let (buffer, tail) = (&*self.buffer, self.until_wrap());
        if tail > buffer.margin || self.available() <= tail {
            return 0;
        }
        let start = buffer.margin - tail;
        // SAFETY: these bytes are published, and the cursor holds their sectors.
        let from = unsafe { buffer.get(self.offset..buffer.size()) };
        // SAFETY: a byte of the next lap is published, so the writer has claimed sector 0 and no
        // older span is left in the margin. No new one is made until the cursor is there, and the
        // writer never touches it. The margin is at most half the buffer, so `from` lies beyond it.
        unsafe { buffer.get_mut(start..buffer.margin) }.copy_from_slice(from);
        buffer.release(buffer.sector(self.offset)..buffer.holders.len());
        self.offset = start;
        tail
    }
}

/// Published bytes, which stay as they are while it lives.
pub(super) struct Span {
    buffer: Arc<Buffer>,
    range: Range<usize>,
}

impl Span {
    /// The caller holds the sectors of `range`, so this needs no ordering, as a clone of an `Arc`
    /// needs none. Nor can a count overflow before that of the `Arc` does.
    fn within_held(buffer: &Arc<Buffer>, range: Range<usize>) -> Self {
        let buffer = buffer.clone();
        for holders in &buffer.holders[buffer.sectors(&range)] {
            holders.fetch_add(1, Ordering::Relaxed);
        }
        Self { buffer, range }
    }

    #[inline]
    pub(super) fn bytes(&self) -> &[u8] {
        // SAFETY: the bytes are published, and their sectors cannot be claimed while we hold them.
        unsafe { self.buffer.get(self.range.clone()) }
    }

    #[track_caller]
    pub(super) fn part(&self, part: Range<usize>) -> Self {
        let len = self.bytes()[part.clone()].len();
        let start = self.range.start + part.start;
        Self::within_held(&self.buffer, start..start + len)
    }
}

impl Drop for Span {
    fn drop(&mut self) {
        // A borrow of the bytes may have been in use until now.
        #[cfg(loom)]
        self.bytes();
        self.buffer.release(self.buffer.sectors(&self.range));
    }
}
