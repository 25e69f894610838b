use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use ringlane::SampleBuffer;

#[global_allocator]
static ALLOCATOR: Profiled = Profiled;
static SIZES: OnceLock<SampleBuffer<usize>> = OnceLock::new();
static STARTED: AtomicBool = AtomicBool::new(false);

fn record(size: usize) {
    if SIZES.get().is_none() && !STARTED.swap(true, Ordering::Relaxed) {
        // This allocates. Those calls find the flag set and no buffer, and record nothing.
        // `new` could panic, which an allocator must not.
        if let Ok(buffer) = SampleBuffer::try_new(1 << 16) {
            let _ = SIZES.set(buffer);
        }
    }
    if let Some(buffer) = SIZES.get() {
        buffer.push(size);
    }
}

struct Profiled;

// SAFETY: every call goes on to the system allocator unchanged, and `record` does not unwind.
unsafe impl GlobalAlloc for Profiled {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        record(layout.size());
        // SAFETY: the caller keeps the contract of `alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the contract of `dealloc`.
        unsafe { System.dealloc(block, layout) }
    }
}
