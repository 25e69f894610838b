//! A block of raw memory that is freed when it is dropped.
#![allow(unsafe_code)]

use core::alloc::Layout;
use core::ptr::NonNull;

use crate::sync::{alloc, alloc_zeroed, dealloc};

/// The alignment of every block. An allocator gets zeroed pages from the system without touching
/// them only at an alignment that it gives anyway, which is 8 on 32-bit targets.
pub(crate) const ALIGN: usize = if cfg!(target_pointer_width = "64") { 16 } else { 8 };
/// Below this, clearing a block is cheaper than asking for a cleared one.
const PAGE: usize = 4096;

pub(crate) struct Allocation {
    start: NonNull<u8>,
    bytes: usize,
}

// SAFETY: it is plain memory, which this type never reads.
unsafe impl Send for Allocation {}
// SAFETY: as above.
unsafe impl Sync for Allocation {}

impl Allocation {
    /// Whether a block of this size can be asked for.
    pub(crate) fn is_possible(bytes: usize) -> bool {
        bytes > 0 && Layout::from_size_align(bytes, ALIGN).is_ok()
    }

    /// A block whose bytes from `zero_from` on are 0, or `None` if it cannot be had.
    #[inline]
    pub(crate) fn new(bytes: usize, zero_from: usize) -> Option<Self> {
        let layout = Layout::from_size_align(bytes, ALIGN).ok().filter(|_| bytes > 0)?;
        let zeroed = bytes.saturating_sub(zero_from);
        // SAFETY: the size is not 0, and the last `zeroed` bytes lie in the block.
        let start = unsafe {
            if zeroed >= PAGE {
                NonNull::new(alloc_zeroed(layout))?
            } else {
                let start = NonNull::new(alloc(layout))?;
                start.add(bytes - zeroed).write_bytes(0, zeroed);
                start
            }
        };
        Some(Self { start, bytes })
    }

    /// A block of a size that the program fixes. As with a `Box`, a failure aborts.
    #[cfg(feature = "std")]
    #[inline]
    pub(crate) fn small(bytes: usize) -> Self {
        Self::new(bytes, bytes).unwrap_or_else(|| {
            let layout = Layout::from_size_align(bytes, ALIGN).unwrap_or(Layout::new::<u8>());
            alloc::alloc::handle_alloc_error(layout)
        })
    }

    /// Gives up the block without freeing it. Returns its start and its size.
    #[cfg(feature = "std")]
    #[inline]
    pub(crate) fn into_raw(self) -> (NonNull<u8>, usize) {
        let kept = core::mem::ManuallyDrop::new(self);
        (kept.start, kept.bytes)
    }

    /// # Safety
    ///
    /// Both came from one call of [`into_raw`](Self::into_raw), and are given back only once.
    #[cfg(feature = "std")]
    #[inline]
    pub(crate) unsafe fn from_raw(start: NonNull<u8>, bytes: usize) -> Self {
        Self { start, bytes }
    }

    #[inline]
    pub(crate) fn start(&self) -> NonNull<u8> {
        self.start
    }
}

impl Drop for Allocation {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: `new` checked this layout, and got the block with it.
        unsafe {
            dealloc(self.start.as_ptr(), Layout::from_size_align_unchecked(self.bytes, ALIGN))
        }
    }
}
