//! What a thread does before it sleeps.

use std::time::{Duration, Instant};

use crate::sync::{self, AtomicWord, Ordering, Word};

pub(crate) trait Lookout {
    fn position(&self) -> Word;
    fn passed(&self, from: Word, to: Word) -> usize;
    fn is_ready_ahead(&self, position: Word, ahead: usize) -> bool;
}

pub(crate) struct Pace {
    last: AtomicWord,
}

impl Pace {
    pub(crate) fn new() -> Self {
        Self { last: AtomicWord::new(0) }
    }

    pub(crate) fn linger<R>(
        &self,
        lookout: &impl Lookout,
        mut attempt: impl FnMut() -> Option<R>,
    ) -> Option<R> {
        let position: Word = lookout.position();
        let passed: usize = lookout.passed(self.last.load(Ordering::Relaxed), position);
        self.last.store(position, Ordering::Relaxed);
        let start: Instant = Instant::now();
        if passed > 1 {
            while !lookout.is_ready_ahead(position, passed / 2)
                && start.elapsed() < Duration::from_micros(1)
            {
                sync::spin(1);
            }
        }
        while start.elapsed() < Duration::from_micros(2) {
            if let Some(done) = attempt() {
                return Some(done);
            }
            sync::spin(1);
        }
        for _ in 0..4 {
            sync::yield_now();
            if let Some(done) = attempt() {
                return Some(done);
            }
        }
        None
    }
}
