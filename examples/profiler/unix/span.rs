//! The spans that a thread is in, kept where its signal handler can read them.

use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering};

use ringlane::Epoch;

/// A sample: the labels of the innermost spans, innermost first. It has no drop glue.
pub type Stack = [Option<&'static str>; 4];

/// An open span. It lives on its thread's stack.
struct Frame {
    label: &'static str,
    epoch: Epoch,
    outer: *const Frame,
}

thread_local! {
    // It has a constant value and no destructor, so once the thread has used it, a handler may.
    static INNERMOST: AtomicPtr<Frame> = const { AtomicPtr::new(ptr::null_mut()) };
}

/// Runs `work` as an outermost span, whose samples belong to the profile of `epoch`.
pub fn profiled(epoch: Epoch, label: &'static str, work: impl FnOnce()) {
    enter(&Frame { label, epoch, outer: ptr::null() }, work);
}

/// Runs `work` in a span. Outside [`profiled`] it only runs it.
pub fn span(label: &'static str, work: impl FnOnce()) {
    match with_innermost(|outer| Frame { label, epoch: outer.epoch, outer }) {
        Some(frame) => enter(&frame, work),
        None => work(),
    }
}

/// This thread's profile and spans, if it is being profiled.
pub fn current() -> Option<(Epoch, Stack)> {
    with_innermost(|innermost| {
        // SAFETY: a span is open for as long as those inside it.
        let mut frames =
            std::iter::successors(Some(innermost), |frame| unsafe { frame.outer.as_ref() });
        (innermost.epoch, std::array::from_fn(|_| frames.next().map(|frame| frame.label)))
    })
}

fn with_innermost<R>(read: impl FnOnce(&Frame) -> R) -> Option<R> {
    // Acquire pairs with the swap in `enter`, which a handler may interrupt.
    let frame: *const Frame = INNERMOST.with(|innermost| innermost.load(Ordering::Acquire));
    // SAFETY: `enter` takes the pointer back before its frame goes, and that is further down this
    // thread's stack.
    unsafe { frame.as_ref() }.map(read)
}

fn enter(frame: &Frame, work: impl FnOnce()) {
    struct Leave(*mut Frame);

    impl Drop for Leave {
        fn drop(&mut self) {
            // Acquire keeps the frame from being reused while a handler can still find it.
            INNERMOST.with(|innermost| innermost.swap(self.0, Ordering::AcqRel));
        }
    }

    let frame = ptr::from_ref(frame).cast_mut();
    let _leave = Leave(INNERMOST.with(|innermost| innermost.swap(frame, Ordering::AcqRel)));
    work();
}
