//! A global allocator that counts. A test file installs it with
//! `#[path = "../common/allocator.rs"] mod allocator;`.
#![allow(dead_code, reason = "each test file uses a part")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(Usage { allocations: 0, live: 0, peak: 0 }) };
}

/// What one thread asked of the allocator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    pub allocations: usize,
    /// Bytes allocated less bytes freed.
    pub live: isize,
    /// The most that `live` was.
    pub peak: isize,
}

/// Runs `work` and reports what this thread allocated meanwhile.
pub fn measure<R>(work: impl FnOnce() -> R) -> (R, Usage) {
    USAGE.set(Usage::default());
    let result = work();
    (result, USAGE.get())
}

/// What this thread has allocated since it began, or since its last [`measure`].
pub fn so_far() -> Usage {
    USAGE.get()
}

fn record(bytes: isize) {
    let mut usage = USAGE.get();
    usage.allocations += usize::from(bytes > 0);
    usage.live += bytes;
    usage.peak = usage.peak.max(usage.live);
    USAGE.set(usage);
}

struct Counting;

// SAFETY: every call goes on to the system allocator unchanged, and counting does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the contract of `alloc`.
        let block = unsafe { System.alloc(layout) };
        if !block.is_null() {
            record(layout.size() as isize);
        }
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        record(-(layout.size() as isize));
        // SAFETY: the caller keeps the contract of `dealloc`.
        unsafe { System.dealloc(block, layout) }
    }
}
