//! The allocation profiler of `docs/samples.md`, as this binary's global allocator.
#![cfg(target_os = "linux")]

#[path = "../common/mod.rs"]
mod common;

use std::hint::black_box;
use std::thread;

include!("recipe.rs");

/// Sizes that nothing else asks for.
const BEFORE_MAIN: usize = 70_001;
const ON_THREADS: [usize; 4] = [70_003, 70_005, 70_007, 70_009];

fn allocate(size: usize) {
    drop(black_box(Vec::<u8>::with_capacity(size)));
}

#[used]
#[unsafe(link_section = ".init_array")]
static CONSTRUCTOR: extern "C" fn() = {
    extern "C" fn before_main() {
        // SAFETY: the call has no precondition. Its signal ends the process if the allocator hangs.
        unsafe { libc::alarm(common::DEADLINE.as_secs() as _) };
        allocate(BEFORE_MAIN);
    }
    before_main
};

#[test]
fn it_records_every_allocation_from_before_main_on() {
    let (buffer, mut sizes) = (SIZES.get().unwrap(), Vec::new());
    thread::scope(|scope| {
        let threads =
            ON_THREADS.map(|size| scope.spawn(move || (0..2000).for_each(|_| allocate(size))));
        while !threads.iter().all(|thread| thread.is_finished()) {
            // A drain allocates, and so pushes into the buffer that it is draining.
            sizes.extend(buffer.drain());
        }
    });
    buffer.drain_into(&mut sizes);
    let count = |size| sizes.iter().filter(|&&each| each == size).count();
    assert_eq!((count(BEFORE_MAIN), ON_THREADS.map(count)), (1, [2000; 4]), "{:?}", buffer.stats());
}

#[test]
fn the_manual_shows_this_recipe() {
    assert!(include_str!("../../docs/samples.md").contains(include_str!("recipe.rs")));
}
