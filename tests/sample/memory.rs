//! What a `SampleBuffer` asks of the allocator.

use ringlane::SampleBuffer;

use crate::allocator::measure;

#[test]
fn a_push_never_allocates_not_even_the_first_on_a_thread() {
    for capacity in [1, 64, 16_384] {
        let buffer = SampleBuffer::new(capacity);
        let old = buffer.epoch();
        let epoch = buffer.reset().unwrap();
        let push = || {
            for n in 0..2 * capacity as u64 {
                buffer.push([n; 4]);
                let _ = buffer.push_in(epoch, [n; 4]);
                assert!(buffer.push_in(old, [n; 4]).is_err());
            }
            assert!(buffer.stats().dropped > 0 && !buffer.is_empty());
        };
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| assert_eq!(measure(push).1.allocations, 0));
            }
        });
        buffer.close();
        let (accepted, usage) = measure(|| buffer.push([0; 4]));
        assert_eq!((accepted, usage.allocations), (false, 0));
    }
}

#[test]
fn a_drain_into_enough_room_and_a_reset_do_not_allocate() {
    let mut buffer = SampleBuffer::new(4096);
    for count in [0, 10, 4096] {
        let mut out = Vec::with_capacity(count);
        let ((), usage) = measure(|| {
            buffer.extend(0..count);
            assert_eq!(buffer.drain_into(&mut out), count);
            buffer.extend(0..count);
            buffer.reset().unwrap();
        });
        assert_eq!(usage.allocations, 0);
    }
}

#[test]
fn it_takes_at_most_two_words_a_slot_and_4_kib_and_gives_them_back() {
    fn check<T>() {
        for capacity in (0..=18).map(|power| 1 << power) {
            let ((), usage) = measure(|| drop(SampleBuffer::<T>::new(capacity)));
            let taken = usage.peak as usize + size_of::<SampleBuffer<T>>();
            assert!(taken <= capacity * (size_of::<T>() + 16) + 4096, "{taken} for {capacity}");
            assert!(taken > capacity * size_of::<T>() && usage.live == 0);
        }
    }
    #[repr(align(64))]
    struct Line(#[expect(dead_code, reason = "it only gives the size")] u8);
    check::<Line>();
    check::<()>();
    check::<u8>();
    check::<u128>();
    check::<[u64; 4]>();
}

#[test]
fn building_a_buffer_puts_no_sample_on_the_stack() {
    type Huge = ([u8; 4 << 20], String);
    let build = || {
        let (producer, _consumer) = ringlane::spsc::try_ring::<Huge>(3).unwrap();
        (SampleBuffer::<Huge>::try_new(2).unwrap().capacity(), producer.capacity())
    };
    let small = std::thread::Builder::new().stack_size(256 << 10).spawn(build).unwrap();
    assert_eq!(small.join().unwrap(), (2, 3));
}

/// In a process of its own, since memory that another test has freed is resident already.
#[cfg(target_os = "linux")]
#[test]
fn the_first_lap_takes_no_page_fault() {
    fn faults() -> libc::c_long {
        // SAFETY: all zeros is a valid `rusage`, and the call gets a pointer to it.
        unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            assert_eq!(libc::getrusage(libc::RUSAGE_THREAD, &mut usage), 0);
            usage.ru_minflt + usage.ru_majflt
        }
    }

    fn check<const BYTES: usize>(capacity: usize) {
        let lap = |buffer: &SampleBuffer<[u8; BYTES]>| {
            let before = faults();
            (0..capacity).for_each(|_| assert!(buffer.push([1; BYTES])));
            faults() - before
        };
        // The first buffer brings in the code and the stack.
        let buffers = [(); 2].map(|()| SampleBuffer::new(capacity));
        assert_eq!(buffers.each_ref().map(lap)[1], 0, "{capacity} of {BYTES} bytes");
        std::mem::forget(buffers);
    }

    crate::process::alone("memory::the_first_lap_takes_no_page_fault", || {
        check::<32>(16_384);
        check::<4088>(64);
        check::<5000>(64);
        check::<{ 16 << 10 }>(1024);
        check::<{ 128 << 10 }>(1);
    });
}
