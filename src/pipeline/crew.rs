//! The threads of an executor or a group, kept so that all are joined and none piles up.

use alloc::vec::Vec;
use std::collections::HashMap;
use std::io;

use crate::sync::thread::{self, JoinHandle, ThreadId};

/// It lives under its owner's lock, so a thread is listed before it can look for itself.
///
/// A thread that ends leaves its handle behind and joins the one left before. So only one ended
/// thread keeps its stack, and joining that one joins them all.
#[derive(Default)]
pub(super) struct Crew {
    /// Each with its number in the order of starting.
    working: HashMap<ThreadId, (u64, JoinHandle<()>)>,
    started: u64,
    retired: Option<JoinHandle<()>>,
}

impl Crew {
    pub(super) fn len(&self) -> usize {
        self.working.len()
    }

    pub(super) fn includes_this_thread(&self) -> bool {
        self.working.contains_key(&thread::current().id())
    }

    /// `work` must not panic.
    pub(super) fn start(
        &mut self,
        name: &str,
        work: impl FnOnce() + Send + 'static,
    ) -> io::Result<()> {
        let handle = thread::Builder::new().name(name.into()).spawn(work)?;
        self.working.insert(handle.thread().id(), (self.started, handle));
        self.started += 1;
        Ok(())
    }

    /// Strikes this thread off. Returns whom it must join, once it has released the lock.
    #[must_use]
    pub(super) fn retire(&mut self) -> Self {
        let own = self.working.remove(&thread::current().id());
        let retired = own.and_then(|(_, own)| self.retired.replace(own));
        Self { retired, ..Self::default() }
    }

    /// Joins every thread but the calling one, which a task that owns its owner may be.
    pub(super) fn join(self) {
        // The map's order is random, and a loom model must repeat exactly.
        let mut working: Vec<(u64, JoinHandle<()>)> = self.working.into_values().collect();
        working.sort_unstable_by_key(|entry| entry.0);
        for handle in working.into_iter().map(|entry| entry.1).chain(self.retired) {
            if handle.thread().id() != thread::current().id() {
                let _ = handle.join();
            }
        }
    }
}
