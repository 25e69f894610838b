//! Stopping a thread between its claim and its publication.

use std::sync::mpsc;
use std::thread;

/// A thread that has made a claim and not published it.
pub struct Stopped<R> {
    pub gate: mpsc::Sender<()>,
    pub thread: thread::JoinHandle<R>,
}

/// Runs `call` on a clone of `subject`, as far as its first claim.
pub fn stop<S: Clone + Send + 'static, R: Send + 'static>(
    subject: &S,
    call: impl FnOnce(&S) -> R + Send + 'static,
) -> Stopped<R> {
    stop_after(0, subject, call)
}

/// The same, but it first passes `steps` of the points at which it could be stopped.
pub fn stop_after<S: Clone + Send + 'static, R: Send + 'static>(
    steps: usize,
    subject: &S,
    call: impl FnOnce(&S) -> R + Send + 'static,
) -> Stopped<R> {
    let ((gate, opened), (arrived, arrival)) = (mpsc::channel(), mpsc::channel());
    let subject = subject.clone();
    let thread = thread::spawn(move || {
        after(steps, move || {
            arrived.send(()).unwrap();
            let _ = opened.recv();
        });
        call(&subject)
    });
    arrival.recv().expect("the call made no claim");
    Stopped { gate, thread }
}

fn after(steps: usize, hook: impl FnOnce() + 'static) {
    ringlane::stall::at_next_claim(move || match steps {
        0 => hook(),
        _ => after(steps - 1, hook),
    });
}

impl<R> Stopped<R> {
    pub fn go_on(self) -> R {
        drop(self.gate);
        self.thread.join().unwrap()
    }
}
