//! Putting a thread to sleep until a [`Waker`] is woken.
//!
//! It does not use `std::thread::park`. That needs `std::thread::current`, which panics late in a
//! thread's exit, and it has one token for the whole thread, which a wait inside a waker would take
//! from the wait that ran that waker.

use alloc::sync::Arc;
use alloc::task::Wake;
use core::cell::Cell;
use core::task::Waker;
use core::time::Duration;

use crate::sync;

struct Unpark(sync::Unparker);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        super::pace::note_wake_up();
        self.0.unpark();
    }
}

type Parts = (sync::Parker, Waker);

sync::thread_local! {
    /// The parker of this thread's last wait, so that the next needs no allocation.
    #[allow(clippy::missing_const_for_thread_local, reason = "loom's macro has no `const` form")]
    static SPARE: Cell<Option<Parts>> = Cell::new(None);
}

/// The sole use of a parker, for one wait. It is `None` only while it is dropped.
pub(crate) struct Parker(Option<Parts>);

impl Parker {
    pub(crate) fn take() -> Self {
        Self(SPARE.try_with(Cell::take).ok().flatten().or_else(|| {
            let parker = sync::Parker::new();
            let waker = Waker::from(Arc::new(Unpark(parker.unparker().clone())));
            Some((parker, waker))
        }))
    }

    fn parts(&self) -> &Parts {
        self.0.as_ref().expect("it has not been dropped")
    }

    pub(crate) fn waker(&self) -> &Waker {
        &self.parts().1
    }

    /// Sleeps until the waker is woken, which may have happened already, even in an earlier wait.
    pub(crate) fn park(&self, timeout: Option<Duration>) {
        match timeout {
            Some(timeout) => self.parts().0.park_timeout(timeout),
            None => self.parts().0.park(),
        }
    }
}

impl Drop for Parker {
    fn drop(&mut self) {
        // Once the thread's locals are gone, each wait builds a parker of its own.
        let _gone = SPARE.try_with(|spare| spare.set(self.0.take()));
    }
}
