//! One end's private place in the ring.

/// Positions count items and wrap at the top of the word. Only their differences matter, and none
/// exceeds the capacity, so any capacity works with no division.
///
/// The cursor remembers a run of adjacent slots that its end owns. One comparison then covers both
/// the other end's counter and the edge of the storage, and the other end's cache line is not read
/// until the run is used up.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    position: usize,
    /// The position at which the run ends.
    stop: usize,
    /// The position of slot 0 in this lap.
    lap: usize,
}

impl Cursor {
    pub(super) fn new(position: usize) -> Self {
        Self { position, stop: position, lap: position }
    }

    #[inline]
    pub(super) fn position(&self) -> usize {
        self.position
    }

    /// The slot at the cursor. With an empty run it may be the capacity, one past the last slot.
    #[inline]
    pub(super) fn index(&self) -> usize {
        self.position.wrapping_sub(self.lap)
    }

    #[inline]
    pub(super) fn distance_to(&self, position: usize) -> usize {
        position.wrapping_sub(self.position)
    }

    /// The length of the run.
    #[inline]
    pub(super) fn run(&self) -> usize {
        self.distance_to(self.stop)
    }

    /// Makes the run `owned` slots long, or ends it at the edge of the storage.
    #[inline]
    pub(super) fn extend(&mut self, owned: usize, capacity: usize) {
        rarely();
        if self.index() == capacity {
            self.lap = self.position;
        }
        let run = owned.min(capacity - self.index());
        self.stop = self.position.wrapping_add(run);
    }

    /// Moves within the run.
    #[inline]
    pub(super) fn advance(&mut self, count: usize) {
        debug_assert!(count <= self.run());
        self.position = self.position.wrapping_add(count);
    }
}

/// Has the compiler lay out the branch that calls it away from the usual path.
#[cold]
#[inline]
fn rarely() {}
