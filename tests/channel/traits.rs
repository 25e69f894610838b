//! The errors and the auto traits: what code written for crossbeam-channel relies on.

use std::cell::Cell;
use std::error::Error;
use std::fmt::Debug;
use std::marker::PhantomPinned;
use std::panic::{RefUnwindSafe, UnwindSafe};

use ringlane::channel::*;

/// `Send`, and nothing else.
#[derive(Default)]
struct Awkward(
    #[expect(dead_code, reason = "only its traits matter")] Cell<&'static mut [u8]>,
    PhantomPinned,
);

#[test]
fn ends_futures_and_iterators_ask_only_that_items_be_send() {
    fn end<T: Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Debug>(_: &T) {}
    fn movable(value: impl Send + Unpin + Debug) {
        assert!(!format!("{value:?}").is_empty());
    }
    let (tx, rx) = bounded::<Awkward>(1);
    end(&tx);
    end(&rx);
    end(&tx.downgrade());
    movable(tx.send_async(Awkward::default()));
    movable(tx.send_in_async(tx.epoch(), Awkward::default()));
    movable(tx.send_batch_async(&mut Vec::new()));
    movable((tx.closed_async(), rx.closed_async(), tx.reserve_async()));
    end(&tx.monitor());
    end(&never::<Awkward>());
    end(&&tx.reserve().unwrap());
    fn unwind_safe(_: &impl UnwindSafe) {}
    tx.reserve().inspect(unwind_safe).map(movable).unwrap();
    movable(rx.recv_async());
    movable(rx.recv_batch_async(&mut Vec::new(), 1));
    movable((rx.iter(), rx.try_iter(), rx.clone().into_iter()));
    movable((tx.clone().into_send_async(Awkward::default()), rx.clone().into_future()));
    movable(tx.reserve().unwrap().into_owned());
    end(&PollSender::new(tx.clone()));
    end(&rx.into_stream());
    #[cfg(feature = "futures")]
    movable(tx.into_sink().clone());
}

#[test]
fn epochs_are_plain_ordered_values() {
    fn plain<T: Copy + Ord + std::hash::Hash + Debug + Send + Sync>(a: T, b: T) -> bool {
        a < b
    }
    let (tx, _rx) = bounded::<u8>(1);
    assert!(plain::<ringlane::Epoch>(tx.epoch(), tx.reset().unwrap()));
}

#[test]
fn errors_need_nothing_of_their_item_and_each_variant_reads_differently() {
    let item = Awkward::default;
    let families: [&[&dyn Error]; 7] = [
        &[&TrySendError::Full(item()), &TrySendError::Disconnected(item())],
        &[&SendTimeoutError::Timeout(item()), &SendTimeoutError::Disconnected(item())],
        &[&SendInError::WrongEpoch(item()), &SendInError::Disconnected(item())],
        &[
            &TrySendInError::Full(item()),
            &TrySendInError::WrongEpoch(item()),
            &TrySendInError::Disconnected(item()),
        ],
        &[&TryRecvError::Empty, &TryRecvError::Disconnected],
        &[&RecvTimeoutError::Timeout, &RecvTimeoutError::Disconnected],
        &[&SendError(item()), &RecvError, &ResetError, &TryReadyError, &ReadyTimeoutError],
    ];
    for family in families {
        for (index, error) in family.iter().enumerate() {
            assert!(!error.to_string().is_empty());
            for other in &family[..index] {
                assert_ne!(error.to_string(), other.to_string());
                assert_ne!(format!("{error:?}"), format!("{other:?}"));
            }
        }
    }
}

/// The same source, compiled against both crates.
macro_rules! drop_in {
    ($name:ident, $($module:ident)::+) => {
        #[test]
        fn $name() {
            use $($module)::+::*;
            fn value<E: Error + Copy + Eq + Send + Sync + 'static>(error: E) -> E {
                error
            }

            let (full, gone) = (value(TrySendError::Full(1)), TrySendError::from(SendError(2)));
            assert!(full.is_full() && !full.is_disconnected());
            assert!(!gone.is_full() && gone.is_disconnected());
            assert_eq!([full.into_inner(), gone.into_inner(), value(SendError(3)).into_inner()], [1, 2, 3]);

            let late = value(SendTimeoutError::Timeout(1));
            let gone = SendTimeoutError::from(SendError(2));
            assert!(late.is_timeout() && !late.is_disconnected());
            assert!(!gone.is_timeout() && gone.is_disconnected());
            assert_eq!([late.into_inner(), gone.into_inner()], [1, 2]);

            let (empty, gone) = (value(TryRecvError::Empty), TryRecvError::from(value(RecvError)));
            assert!(empty.is_empty() && !empty.is_disconnected());
            assert!(!gone.is_empty() && gone.is_disconnected());

            let (late, gone) = (value(RecvTimeoutError::Timeout), RecvTimeoutError::from(RecvError));
            assert!(late.is_timeout() && !late.is_disconnected());
            assert!(!gone.is_timeout() && gone.is_disconnected());

            fn copy<T: Clone + Default + Debug>(select: &T) -> T {
                select.clone()
            }
            let (tx, rx): (Sender<u8>, Receiver<u8>) = bounded(2);
            let mut select = Select::new();
            select.recv(&rx);
            tx.send(1).unwrap();
            assert_eq!(copy(&select).ready(), 0);
            let _: (Iter<'_, u8>, TryIter<'_, u8>) = (rx.iter(), rx.try_iter());
            drop(tx);
            let rest: IntoIter<u8> = rx.into_iter();
            assert!(rest.eq([1]));
        }
    };
}
drop_in!(crossbeam_code_runs_on_crossbeam, crossbeam_channel);
drop_in!(crossbeam_code_runs_on_ringlane, ringlane::channel);

#[test]
fn epoch_errors_give_their_item_back() {
    let errors = [SendInError::WrongEpoch(1), SendInError::Disconnected(2)];
    assert_eq!(errors.map(SendInError::into_inner), [1, 2]);
    let errors =
        [TrySendInError::Full(1), TrySendInError::WrongEpoch(2), TrySendInError::Disconnected(3)];
    assert_eq!(errors.map(TrySendInError::into_inner), [1, 2, 3]);
}

/// crossbeam's is, and a task that holds one across an `await` needs it.
#[test]
fn select_is_send_and_sync() {
    struct Probe<T>(T);
    impl<T: Send + Sync> Probe<T> {
        const SHARED: bool = true;
    }
    // Chosen only where the bounds above do not hold.
    trait Otherwise {
        const SHARED: bool = false;
    }
    impl<T> Otherwise for Probe<T> {}
    assert_eq!([Probe::<Select<'_>>::SHARED, Probe::<Cell<u8>>::SHARED], [true, false]);
}

#[test]
fn hazard_unsound_bounds_nothing_that_reaches_an_rc_leaves_its_thread() {
    struct Probe<T>(T);
    impl<T: Send> Probe<T> {
        const SEND: bool = true;
    }
    impl<T: Sync> Probe<T> {
        const SYNC: bool = true;
    }
    // Chosen only where the bounds above do not hold.
    trait Otherwise {
        const SEND: bool = false;
        const SYNC: bool = false;
    }
    impl<T> Otherwise for Probe<T> {}
    macro_rules! confined {
        ($($name:ident $(<$life:lifetime>)?),*) => {$(
            let probes = [
                Probe::<$name<$($life,)? u8>>::SEND,
                Probe::<$name<$($life,)? std::rc::Rc<u8>>>::SEND,
                Probe::<$name<$($life,)? std::rc::Rc<u8>>>::SYNC,
            ];
            assert_eq!(probes, [true, false, false], stringify!($name));
        )*};
    }
    assert_eq!([Probe::<u8>::SYNC, Probe::<Cell<u8>>::SYNC], [true, false]);
    confined!(Sender, Receiver, WeakSender, Monitor, IntoIter, Iter<'_>, TryIter<'_>, Permit<'_>);
    confined!(SendFuture<'_>, SendInFuture<'_>, SendBatchFuture<'_>, ReserveFuture<'_>);
    confined!(RecvFuture<'_>, RecvBatchFuture<'_>, RecvStream);
    confined!(OwnedSendFuture, OwnedRecvFuture, OwnedPermit, PollSender);
    #[cfg(feature = "futures")]
    confined!(SendSink);
}
