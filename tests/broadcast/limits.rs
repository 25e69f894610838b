//! Capacities, memory and traits.

use std::error::Error;
use std::panic::{RefUnwindSafe, UnwindSafe};

use ringlane::broadcast::*;

use crate::allocator::measure;
use crate::capacities::{assert_a_word_a_slot, assert_absurd_refused};
use crate::channels::Task;
use crate::{full, panic_of};

#[test]
fn hazard_absurd_capacity_is_refused() {
    assert_absurd_refused(try_channel::<u64>, channel::<u64>);
    assert!(try_channel::<()>(usize::MAX).is_err());
    assert!(panic_of(|| channel::<u8>(0)).contains("capacity 0"));
}

#[test]
fn a_ring_takes_little_more_than_its_items() {
    assert_a_word_a_slot::<u64, _>(0, channel::<u64>);
}

#[test]
fn a_receiver_costs_the_same_at_any_capacity_and_gives_it_back() {
    let costs = [1, 1 << 16].map(|capacity| {
        let (tx, _rx) = channel::<u64>(capacity);
        measure(|| drop(Vec::from_iter((0..1000).map(|_| tx.subscribe())))).1
    });
    assert_eq!(costs[0], costs[1]);
    assert!(costs[0].peak < 500 * 1000 && costs[0].live < 2048, "{costs:?}");
}

#[test]
fn sending_receiving_and_lagging_do_not_allocate() {
    let (tx, mut rx) = channel(3);
    let mut slow = rx.clone();
    let ((), usage) = measure(|| {
        for item in 0..1000 {
            tx.force_send(item).unwrap();
            assert_eq!(rx.recv(), Ok(item));
            assert!(item % 10 < 9 || slow.recv().is_err());
        }
    });
    assert_eq!(usage.allocations, 0);
}

#[test]
fn hazard_memory_kept_cancelled_waits_leave_nothing() {
    let (tx, rx) = full(1);
    let (mut idle, task) = (rx.subscribe(), Task::default());
    let ((), usage) = measure(|| {
        for _ in 0..10_000 {
            assert!(task.run(&mut idle.recv_async()).is_pending());
            assert!(task.run(&mut tx.send_async(1)).is_pending());
        }
    });
    assert_eq!((usage.live, task.wakers_held()), (0, 0));
}

#[test]
fn the_ends_futures_and_errors_have_the_usual_traits() {
    fn end<T: Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>(_: &T) {}
    fn future(_: impl Future + Send + Sync + Unpin + std::fmt::Debug) {}
    fn message(error: impl Error + Copy + Eq + Send + Sync) -> String {
        error.to_string()
    }
    let (tx, mut rx) = channel(2);
    end(&(tx.clone(), rx.clone()));
    future(tx.send_async(std::marker::PhantomPinned));
    future(rx.recv_async());
    future(rx.recv_latest_async());
    future(rx.recv_batch_async(&mut Vec::new(), 1));
    assert_eq!(format!("{tx:?}"), "Sender { capacity: 2, is_closed: false, .. }");
    assert!(!tx.same_channel(&channel(2).0));
    assert_eq!(message(Lagged(1)), "the receiver fell behind and missed 1 item");
    assert_eq!(message(RecvError::Lagged(3)), "the receiver fell behind and missed 3 items");
    assert_eq!(message(TryRecvError::Disconnected), message(ringlane::channel::RecvError));
    assert_eq!(RecvTimeoutError::from(RecvError::Lagged(3)), RecvTimeoutError::Lagged(3));
}
