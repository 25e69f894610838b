//! Dropping many items, any of which may panic.

/// Runs `work`, which must go on where it stopped when it is called again. If it panics, it is run
/// to its end before that panic goes on.
///
/// Later panics go to the panic hook and no further. Without `std` nothing can catch them, and a
/// second one aborts.
#[inline]
pub(crate) fn to_the_end(work: impl FnMut()) {
    struct Rest<F: FnMut()> {
        work: F,
        is_done: bool,
    }

    impl<F: FnMut()> Drop for Rest<F> {
        #[inline]
        fn drop(&mut self) {
            if !self.is_done {
                resume(&mut self.work);
            }
        }
    }

    let mut rest = Rest { work, is_done: false };
    (rest.work)();
    rest.is_done = true;
}

#[cold]
fn resume(work: &mut dyn FnMut()) {
    #[cfg(feature = "std")]
    while crate::panic::contain(&mut *work).is_err() {}
    #[cfg(not(feature = "std"))]
    work();
}
