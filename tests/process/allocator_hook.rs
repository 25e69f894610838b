//! A global allocator that uses the channel whose call is allocating, as a heap profiler may.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::{Cell, RefCell};
use std::sync::OnceLock;
use std::task::Waker;
use std::time::{Duration, Instant};

use ringlane::channel::*;

use crate::channels::{Calls, Flavour, HOUR, Task, poll_with};
use crate::common::within_deadline;
use crate::process::alone;

/// It needs dropping, so a reset has to put it somewhere.
type Item = Option<Box<u8>>;

#[global_allocator]
static ALLOCATOR: Hooked = Hooked;

thread_local! {
    /// Where this thread's hook sends. It is leaked, since a hook may run while the thread ends.
    static TARGET: Cell<Option<&'static RefCell<Option<Sender<Item>>>>> = const { Cell::new(None) };
    /// The same for a broadcast channel. The hook takes it out while it sends.
    static BROADCAST: Cell<Option<&'static ringlane::broadcast::Sender<u8>>> = const { Cell::new(None) };
    static VISITS: Cell<usize> = const { Cell::new(0) };
    static IS_POLLING: Cell<bool> = const { Cell::new(false) };
}

/// A timer that the hook polls on every thread, for which it takes the clock's lock.
static TIMER: OnceLock<Receiver<Instant>> = OnceLock::new();

fn hook() {
    if let Some(timer) = TIMER.get().filter(|_| !IS_POLLING.replace(true)) {
        assert!(poll_with(Waker::noop(), &mut timer.recv_async()).is_pending());
        VISITS.set(VISITS.get() + 1);
        IS_POLLING.set(false);
    }
    if let Some(tx) = BROADCAST.take() {
        BROADCAST.set(tx.force_send(0).is_ok().then_some(tx));
    }
    // The borrow keeps out the allocations of the hook's own send.
    if let Some(Ok(target)) = TARGET.get().map(RefCell::try_borrow_mut) {
        if let Some(tx) = &*target {
            let _refused = tx.try_send(None);
            VISITS.set(VISITS.get() + 1);
        }
    }
}

struct Hooked;

// SAFETY: every call goes on to the system allocator unchanged.
unsafe impl GlobalAlloc for Hooked {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        hook();
        // SAFETY: the caller keeps the contract of `alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        hook();
        // SAFETY: the caller keeps the contract of `alloc_zeroed`.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        hook();
        // SAFETY: the caller keeps the contract of `dealloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Runs `work` while each allocation and release on this thread sends on `tx`.
fn hooked<R>(tx: &Sender<Item>, work: impl FnOnce() -> R) -> R {
    let target = TARGET.get().unwrap_or_else(|| Box::leak(Box::default()));
    TARGET.set(Some(target));
    target.replace(Some(tx.clone()));
    let result = work();
    target.take();
    result
}

/// Runs `test` on each flavour with each count, and makes sure that the hook ran.
fn each_count(test: fn(Flavour, usize)) {
    for flavour in Flavour::WITH_RENDEZVOUS {
        println!("{flavour:?}");
        within_deadline(move || {
            (0..70).for_each(|count| test(flavour, count));
            assert!(VISITS.get() > 0);
        });
    }
}

#[test]
fn hazard_allocator_hook_while_one_more_receiver_goes_to_sleep() {
    const BRIEF: Duration = Duration::from_micros(300);
    each_count(|flavour, sleepers| {
        let waits: [fn(&Receiver<Item>, &Task); 5] = [
            |rx, task| drop(task.run(&mut rx.recv_async())),
            |rx, task| _ = task.run(&mut rx.closed_async()),
            |rx, _| drop(rx.recv_timeout(BRIEF)),
            |rx, _| _ = rx.recv_batch_timeout(&mut Vec::new(), 9, BRIEF),
            |rx, _| {
                drop(ringlane::select! { recv(rx) -> item => item.ok(), default(BRIEF) => None })
            },
        ];
        for wait in waits {
            let ((tx, rx), task) = (flavour.open(4), Task::default());
            let mut receives: Vec<_> = (0..sleepers).map(|_| rx.recv_async()).collect();
            receives.iter_mut().for_each(|receive| assert!(task.run(receive).is_pending()));
            hooked(&tx, || (wait(&rx, &task), drop(receives)));
            assert_eq!(tx.monitor().waiting_receivers(), 0);
        }
    });
}

#[test]
fn hazard_allocator_hook_while_one_more_sender_goes_to_sleep() {
    each_count(|flavour, sleepers| {
        let ((tx, rx), task) = (flavour.open(1), Task::default());
        let mut sends: Vec<_> = (0..=sleepers).map(|_| tx.send_async(None)).collect();
        hooked(&tx, || {
            sends.retain_mut(|send| task.run(send).is_pending());
            drop(tx.send_timeout(None, Duration::from_micros(300)));
            drop(sends);
        });
        assert_eq!(tx.monitor().sent(), rx.try_iter().count() as u64);
    });
}

#[test]
fn hazard_allocator_hook_while_items_come_and_go() {
    each_count(|flavour, count| {
        for event in 0..4 {
            let ((tx, rx), task) = (flavour.open(1000), Task::default());
            // They give a rendezvous its room, and leave their items behind.
            let mut receives: Vec<_> = (0..count).map(|_| rx.recv_async()).collect();
            receives.iter_mut().for_each(|receive| assert!(task.run(receive).is_pending()));
            let mut items = vec![Some(Box::new(0)); 10 * count];
            hooked(&tx, || (tx.try_send_batch(&mut items).is_ok(), drop(receives)));
            hooked(&tx, || match event {
                0 => assert!(rx.reset().is_ok()),
                1 => assert!(rx.dispose()),
                2 => drop(rx.try_recv_batch(&mut Vec::new(), usize::MAX)),
                _ => drop(rx),
            });
            assert_eq!(tx.is_disposed(), event == 1);
        }
    });
}

#[test]
fn hazard_allocator_hook_while_the_clock_grows_shrinks_and_stops() {
    const BRIEF: Duration = Duration::from_millis(5);
    alone("allocator_hook::hazard_allocator_hook_while_the_clock_grows_shrinks_and_stops", || {
        TIMER.set(after(HOUR)).unwrap();
        // The clock frees these wakers, since nobody else keeps them.
        let waiting = |wait| {
            let mut future = after(wait).into_recv_async();
            let _ = Task::default().poll(&mut future);
            future
        };
        let futures: Vec<_> = [HOUR, BRIEF].repeat(150).into_iter().map(waiting).collect();
        assert!(Calls::Async.recv(&after(2 * BRIEF)).is_ok());
        drop(futures);
        // The thread shrinks the clock when it next looks, and stops within a second of that.
        assert!(Calls::Async.recv(&after(BRIEF)).is_ok());
        std::thread::sleep(Duration::from_millis(1500));
        assert!(Calls::Async.recv(&after(BRIEF)).is_ok() && VISITS.get() > 0);
    });
}

#[test]
fn hazard_allocator_hook_while_broadcast_receivers_come_sleep_and_go() {
    within_deadline(|| {
        let ((tx, rx), task) = (ringlane::broadcast::channel(4096), Task::default());
        BROADCAST.set(Some(Box::leak(Box::new(tx.clone()))));
        let mut receivers = vec![rx; 100];
        for rx in &mut receivers {
            while task.poll(&mut std::future::poll_fn(|cx| rx.poll_recv(cx))).is_ready() {}
        }
        drop(receivers);
        assert!(tx.latest().is_some() && tx.snapshot().len() > 200);
        BROADCAST.set(None);
    });
}
