//! loom's primitives, given the shape of the real ones.

use core::ops::{Deref, DerefMut};
use core::sync::atomic::Ordering;

pub(crate) use loom::alloc::{alloc, alloc_zeroed, dealloc};
pub(crate) use loom::cell::UnsafeCell;
pub(crate) use loom::sync::Arc;
use loom::sync::atomic::fence;
pub(crate) use loom::sync::atomic::{AtomicPtr, AtomicU8};
pub(crate) use loom::{thread, thread_local};

macro_rules! const_fn {
    ($function:item) => {
        $function
    };
}
pub(crate) use const_fn;

pub(crate) const SMALL_SEGMENTS: bool = true;

/// loom treats a `SeqCst` access as `AcqRel`, and so finds executions that the language forbids.
/// It does model `SeqCst` fences, so here a `SeqCst` load has one before it. This is the only
/// ordering that a model has and the shipped build lacks; `docs/checking.md` argues it.
macro_rules! atomics {
    ($($name:ident($value:ty)),*) => {$(
        #[derive(Debug, Default)]
        pub(crate) struct $name(loom::sync::atomic::$name);

        impl $name {
            pub(crate) fn new(value: $value) -> Self {
                Self(loom::sync::atomic::$name::new(value))
            }

            #[track_caller]
            pub(crate) fn load(&self, order: Ordering) -> $value {
                if order == Ordering::SeqCst {
                    fence(order);
                }
                self.0.load(order)
            }
        }

        impl Deref for $name {
            type Target = loom::sync::atomic::$name;

            fn deref(&self) -> &Self::Target {
                &self.0
            }
        }
    )*};
}

atomics!(AtomicBool(bool), AtomicU32(u32), AtomicU64(u64), AtomicUsize(usize));

/// The word of a lock, which a thread that finds it taken writes too. loom does not put a plain store
/// after such a write, as the language does, and would let that thread read its own for ever. So here
/// a store is a swap.
///
/// An execution in which a load returns an old value is not branched further, as in `pruned`.
pub(crate) struct LockWord {
    modelled: AtomicU64,
    newest: core::sync::atomic::AtomicU64,
}

impl LockWord {
    pub(crate) fn new(value: u64) -> Self {
        Self { modelled: AtomicU64::new(value), newest: value.into() }
    }

    #[track_caller]
    pub(crate) fn load(&self, order: Ordering) -> u64 {
        let value = self.modelled.load(order);
        if value != self.newest.load(Ordering::Relaxed) {
            loom::skip_branch();
        }
        value
    }

    #[track_caller]
    pub(crate) fn store(&self, value: u64, order: Ordering) {
        self.modelled.swap(value, order);
        self.newest.store(value, Ordering::Relaxed);
    }

    #[track_caller]
    pub(crate) fn fetch_or(&self, bits: u64, order: Ordering) -> u64 {
        let before = self.modelled.fetch_or(bits, order);
        self.newest.store(before | bits, Ordering::Relaxed);
        before
    }
}

pub(crate) const CELLS_HAVE_STATE: bool = true;

/// A cell for each element of a plain array, so that loom finds races on the array.
pub(crate) struct Accesses(alloc::vec::Vec<UnsafeCell<()>>);

impl Accesses {
    pub(crate) fn new(len: usize) -> Self {
        Self((0..len).map(|_| UnsafeCell::new(())).collect())
    }

    pub(crate) fn shared(&self, indexes: core::ops::Range<usize>) {
        self.0[indexes].iter().for_each(|cell| cell.with(|_| ()));
    }

    pub(crate) fn exclusive(&self, indexes: core::ops::Range<usize>) {
        self.0[indexes].iter().for_each(|cell| cell.with_mut(|_| ()));
    }
}

/// The segments that exist. A model that follows a stale pointer then panics, where it might crash
/// or hang. A model's threads all run on one real thread.
pub(crate) mod census {
    use alloc::vec::Vec;
    use core::cell::RefCell;

    std::thread_local! {
        static ALIVE: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
    }

    pub(crate) fn add<T>(address: *mut T) {
        ALIVE.with_borrow_mut(|alive| alive.push(address.addr()));
    }

    pub(crate) fn remove<T>(address: *mut T) {
        expect(address);
        ALIVE.with_borrow_mut(|alive| alive.retain(|&other| other != address.addr()));
    }

    pub(crate) fn expect<T>(address: *mut T) {
        let is_alive = ALIVE.with_borrow(|alive| alive.contains(&address.addr()));
        assert!(is_alive, "a segment is used that does not exist");
    }
}

/// loom's mutex without poisoning, as parking_lot's is.
#[derive(Debug, Default)]
pub(crate) struct Mutex<T>(loom::sync::Mutex<T>);

/// Holds `None` only while a [`Condvar`] waits on it.
pub(crate) struct MutexGuard<'a, T>(Option<loom::sync::MutexGuard<'a, T>>);

impl<T> Mutex<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(loom::sync::Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        MutexGuard(Some(self.0.lock().expect("a model thread panicked")))
    }
}

impl<T> Deref for MutexGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("the lock is held")
    }
}

impl<T> DerefMut for MutexGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_mut().expect("the lock is held")
    }
}

/// loom's condition variable with parking_lot's calls.
#[derive(Debug, Default)]
pub(crate) struct Condvar(loom::sync::Condvar);

impl Condvar {
    pub(crate) fn new() -> Self {
        Self(loom::sync::Condvar::new())
    }

    pub(crate) fn wait<T>(&self, guard: &mut MutexGuard<'_, T>) {
        guard.0 = guard.0.take().map(|held| self.0.wait(held).expect("a model thread panicked"));
    }

    /// A model has no clock, so this never times out.
    pub(crate) fn wait_for<T>(
        &self,
        guard: &mut MutexGuard<'_, T>,
        _: core::time::Duration,
    ) -> Woken {
        self.wait(guard);
        Woken
    }

    pub(crate) fn notify_one(&self) {
        self.0.notify_one();
    }

    pub(crate) fn notify_all(&self) {
        self.0.notify_all();
    }
}

pub(crate) struct Woken;

impl Woken {
    pub(crate) fn timed_out(&self) -> bool {
        false
    }
}

/// Polling before a sleep only repeats an attempt, which would multiply the executions.
pub(crate) const MAY_SPIN: bool = false;

pub(crate) fn spin(_turns: u32) {}

/// Two threads that wait for a third can yield to each other without end, and loom would follow
/// them. A third round of one wait shows nothing that the second did not, so that execution is run
/// to its end on a fair schedule and not branched further. A real livelock still fails.
pub(crate) fn relax(round: u32) {
    if round >= 2 {
        loom::skip_branch();
    }
    yield_now();
}

pub(crate) use thread::yield_now;

pub(crate) fn nap(_time: core::time::Duration) {
    yield_now();
}

loom::thread_local! {
    static SLEPT: core::cell::Cell<core::time::Duration> = core::cell::Cell::default();
}

/// Each thread's clock runs ahead by its timed sleeps, so a long timeout ends at the first of them.
pub(crate) fn now() -> std::time::Instant {
    std::time::Instant::now() + SLEPT.with(core::cell::Cell::get)
}

pub(crate) fn thread_key() -> usize {
    SLEPT.with(|slept| core::ptr::from_ref(slept).addr())
}

/// The token of crossbeam's `Parker`, and who waits for it.
#[derive(Clone, Default)]
pub(crate) struct Unparker(alloc::sync::Arc<(Mutex<bool>, Condvar)>);

impl Unparker {
    pub(crate) fn unpark(&self) {
        *self.0.0.lock() = true;
        self.0.1.notify_all();
    }
}

pub(crate) struct Parker(Unparker);

impl Parker {
    pub(crate) fn new() -> Self {
        Self(Unparker::default())
    }

    pub(crate) fn unparker(&self) -> &Unparker {
        &self.0
    }

    pub(crate) fn park(&self) {
        let (token, changed) = &*self.0.0;
        let mut given = token.lock();
        while !core::mem::take(&mut *given) {
            changed.wait(&mut given);
        }
    }

    /// It lets the others run, and the time is then up.
    pub(crate) fn park_timeout(&self, timeout: core::time::Duration) {
        SLEPT.with(|slept| slept.set(slept.get() + timeout));
        yield_now();
    }
}

/// A model must repeat exactly.
pub(crate) fn random_below(_bound: usize) -> usize {
    0
}
