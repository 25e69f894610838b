//! Counting heap bytes. Outside [`held_by`], an allocation costs one more load and branch.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

thread_local! {
    static HELD: Cell<Option<isize>> = const { Cell::new(None) };
}

/// The bytes that `build` allocated on this thread and that are still in use when it returns.
pub fn held_by<R>(build: impl FnOnce() -> R) -> isize {
    HELD.set(Some(0));
    let _built = std::hint::black_box(build());
    HELD.take().expect("counts do not nest")
}

#[inline]
fn count(bytes: isize) {
    if let Some(held) = HELD.get() {
        HELD.set(Some(held + bytes));
    }
}

struct Counting;

// SAFETY: every call goes on to the system allocator unchanged, and counting does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller keeps the contract of `alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller keeps the contract of `alloc_zeroed`.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        // SAFETY: the caller keeps the contract of `realloc`.
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: the caller keeps the contract of `dealloc`.
        unsafe { System.dealloc(block, layout) }
    }
}
