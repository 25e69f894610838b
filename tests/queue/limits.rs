//! Capacities and memory.

use ringlane::Queue;

use crate::allocator::measure;
use crate::capacities::{assert_a_word_a_slot, assert_absurd_refused};

#[test]
fn hazard_absurd_capacity() {
    assert_absurd_refused(Queue::<u64>::try_new, Queue::new);
    assert_absurd_refused(Queue::<()>::try_new, Queue::new);
    let cause = std::panic::catch_unwind(|| drop(Queue::<u64>::new(0))).unwrap_err();
    assert!(cause.downcast_ref::<String>().unwrap().contains("capacity 0 "));
}

#[test]
fn the_capacity_is_exact() {
    for capacity in (1..=70).chain([255, 256, 257, 1000]) {
        let queue = Queue::try_new(capacity).unwrap();
        assert_eq!((0..2000).take_while(|&n| queue.push(n).is_ok()).count(), capacity);
    }
}

#[test]
fn memory_is_a_word_a_slot_beyond_the_items_and_all_goes_back() {
    fn check<T>() {
        assert_a_word_a_slot::<T, _>(size_of::<Queue<T>>(), Queue::<T>::new);
    }
    check::<()>();
    check::<u8>();
    check::<u64>();
    check::<u128>();
    check::<[u64; 8]>();
    check::<[u8; 257]>();
}

#[test]
fn no_call_allocates() {
    let mut queue = Queue::new(5);
    let mut batch = Vec::with_capacity(5);
    let ((), usage) = measure(|| {
        for n in 0..100 {
            assert_eq!([queue.push(n), queue.push_weak(n), queue.push_mut(n)], [Ok(()); 3]);
            assert_eq!(queue.push_slice(&[n; 3]), 2);
            assert_eq!((queue.push(n), queue.force_push(n)), (Err(n), Some(n)));
            assert_eq!(queue.pop_batch(&mut batch, usize::MAX), 5);
            assert_eq!(queue.push_batch(&mut batch), 5);
            assert_eq!([queue.pop(), queue.pop_weak(), queue.pop_mut()], [Some(n); 3]);
            while queue.pop().is_some() {}
        }
    });
    assert_eq!(usage.allocations, 0);
}
