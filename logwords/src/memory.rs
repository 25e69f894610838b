//! An allocator that ends the run in good order when memory runs out, where Rust's would abort.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::AcqRel;
use std::{process, ptr};

use crate::output::cleanup;

#[global_allocator]
static ALLOCATOR: Orderly = Orderly;

/// Memory that is given back at the first failure, so that cleaning up has some.
static RESERVE: AtomicPtr<u8> = AtomicPtr::new(ptr::null_mut());
const RESERVE_LAYOUT: Layout = Layout::new::<[u8; 2 << 20]>();

const MESSAGE: &str = "logwords: out of memory; each distinct word takes some, \
                       so count fewer files at a time or allow more memory\n";

pub fn set_reserve_aside() {
    // SAFETY: the layout is not empty.
    RESERVE.swap(unsafe { System.alloc(RESERVE_LAYOUT) }, AcqRel);
}

/// glibc sets 64 MiB of addresses aside for the arena of each thread, and `ulimit -v` counts them
/// as used. Without such a limit they cost nothing, and spare the threads a lock.
pub fn share_one_arena_if_limited() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if rustix::process::getrlimit(rustix::process::Resource::As).current.is_some() {
        // SAFETY: the call takes no pointers, and `main` has not started another thread yet.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

struct Orderly;

// SAFETY: each call goes to `System` unchanged. A failed one has no effect, so it may be repeated.
// Nothing unwinds.
unsafe impl GlobalAlloc for Orderly {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        or_end(|| unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        or_end(|| unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`.
        or_end(|| unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn or_end(allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let block = allocate();
    if block.is_null() { exhausted(&allocate) } else { block }
}

#[cold]
fn exhausted(allocate: &dyn Fn() -> *mut u8) -> *mut u8 {
    thread_local!(static ENDING: Cell<bool> = const { Cell::new(false) });

    let reserve = RESERVE.swap(ptr::null_mut(), AcqRel);
    if !reserve.is_null() {
        // SAFETY: `System` gave it for this layout, and the swap gives it to one thread only.
        unsafe { System.dealloc(reserve, RESERVE_LAYOUT) };
    }
    // To stop between two renames would leave one file new and the other old.
    if cleanup::is_uninterrupted() {
        let block = allocate();
        if !block.is_null() {
            return block;
        }
    }
    // Cleaning up may itself run out of memory, and come back here.
    if !ENDING.replace(true) {
        cleanup::clean_up_and(|| end());
    }
    end()
}

/// Allocates nothing. It keeps the lock on standard error, so that only one thread speaks.
fn end() -> ! {
    let mut stderr = io::stderr().lock();
    let clear_progress_bar = if stderr.is_terminal() { "\r\x1b[2K" } else { "" };
    let _ = write!(stderr, "{clear_progress_bar}{MESSAGE}");
    process::exit(1)
}
