//! The threads that take items from the source and map them.

use core::panic::AssertUnwindSafe;
use std::panic::catch_unwind;

use crossbeam_utils::CachePadded;

use super::outbox::{Exit, Outbox, Panic};
use super::window::Window;
use crate::panic::discard;
use crate::sync::{Arc, Mutex};

/// The place of a panic that belongs to no item, and so comes after every result.
const AFTER_ALL: u64 = u64::MAX;

/// The source, which the workers share. One that waits for room or for an item keeps the lock: the
/// others have nothing to do until then, and the consumer never takes it.
pub(super) struct Source<I>(CachePadded<Mutex<Numbered<I>>>);

struct Numbered<I> {
    /// `None` once it has ended or panicked, or its items are no longer wanted.
    items: Option<I>,
    next: u64,
    /// The window's limit when it was last read.
    limit: u64,
}

impl<I: Iterator> Source<I> {
    pub(super) fn new(items: I) -> Self {
        Self(CachePadded::new(Mutex::new(Numbered { items: Some(items), next: 0, limit: 0 })))
    }

    /// Waits for room in the window, puts the next item in `item`, and returns its number.
    ///
    /// In a debug build, each wrapper round a returned item would be a copy of it on the stack.
    #[inline]
    fn take(&self, window: &Window, item: &mut Option<I::Item>) -> Result<Option<u64>, Panic> {
        let mut source = self.0.lock();
        let Numbered { items: Some(items), next, limit } = &mut *source else { return Ok(None) };
        let number = *next;
        if number >= *limit {
            *limit = window.wait_for_room(number);
        }
        let pulled = catch(number, || {
            if window.is_wanted(number) {
                *item = items.next();
            }
            // The consumer may have left while the source blocked.
            if !window.is_wanted(number) {
                *item = None;
            }
        });
        if item.is_some() {
            *next += 1;
            return Ok(Some(number));
        }
        let dropped = catch(number, || source.items = None);
        Panic::first(pulled.err(), dropped.err()).map_or(Ok(None), Err)
    }
}

pub(super) struct Worker<I, F, U> {
    pub(super) source: Arc<Source<I>>,
    pub(super) window: Arc<Window>,
    pub(super) outbox: Arc<Outbox<U>>,
    pub(super) f: F,
}

impl<I: Iterator, F: FnMut(I::Item) -> U, U> Worker<I, F, U> {
    /// It does not panic.
    pub(super) fn run(mut self) {
        let mapped = self.map_items();
        if let Err(panic) = &mapped {
            self.window.end_at(panic.number);
        }
        let Self { source, outbox, f, .. } = self;
        let dropped = catch(AFTER_ALL, || drop(f));
        outbox.close(Exit(Panic::first(mapped.err(), dropped.err())));
        // These hold the user's values only after a panic, or if the consumer has left.
        discard(source);
        discard(outbox);
    }

    fn map_items(&mut self) -> Result<(), Panic> {
        let mut item: Option<I::Item> = None;
        while let Some(number) = self.source.take(&self.window, &mut item)? {
            catch(number, || {
                self.outbox.put(number, (self.f)(item.take().expect("`take` gave an item")));
            })?;
        }
        Ok(())
    }
}

#[inline]
fn catch(number: u64, work: impl FnOnce()) -> Result<(), Panic> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| Panic { number, payload })
}
