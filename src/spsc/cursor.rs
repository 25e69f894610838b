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

    /// Moves to a copy of this cursor that has gone on within the same run.
    #[inline]
    pub(super) fn catch_up(&mut self, copy: &Self) {
        debug_assert!(self.stop == copy.stop && self.lap == copy.lap);
        self.position = copy.position;
    }

    /// Moves within the run, or past one that ends at the edge of the storage and on from slot 0.
    #[inline]
    pub(super) fn advance_across(&mut self, count: usize, capacity: usize) {
        if count > self.run() {
            debug_assert!(self.index() + self.run() == capacity && count <= capacity);
            self.lap = self.lap.wrapping_add(capacity);
            self.stop = self.position.wrapping_add(count);
        }
        self.advance(count);
    }
}

/// Has the compiler lay out the branch that calls it away from the usual path. The call must
/// stand in the function that has the branch: from a callee it is optimised out too early.
#[cold]
#[inline]
pub(super) fn rarely() {}
