//! How a pop learns which slots are published, which it must know before it claims them.
//!
//! It cannot simply read a slot's mark, since without a claim the segment might be freed under it.
//! So the tail has a *watermark*: every position below it is published, or is behind the head. Each
//! push raises it, if all earlier pushes have finished. The head keeps a copy, so that a pop that
//! is well behind does not read the tail's cache line.
//!
//! Any value that a watermark ever had stays true, so racing stores may move it back. When pushes
//! finish out of order it stays behind, until a pop reads the marks on a visit and corrects it.

use super::RawList;
use crate::sync::Ordering;
use crate::wait::Side;

impl RawList {
    /// A side's watermark, as a hint: reading it this way does not make the items visible.
    #[inline]
    pub(in crate::queue::unbounded::list) fn watermark(&self, side: Side) -> u64 {
        self.cursor(side).watermark.load(Ordering::Relaxed)
    }

    /// For a push that has published `count` slots from `start` on.
    #[inline]
    pub(super) fn raise_watermark(&self, start: u64, count: usize) {
        // Acquire pairs with the earlier pushes' stores here, and Release passes their items and
        // ours on to the load in `count_below_watermark`.
        if self.tail.watermark.load(Ordering::Acquire) == start {
            self.tail.watermark.store(start + count as u64, Ordering::Release);
        }
    }

    /// How many of `wanted` slots from `start` on lie below a watermark. `before_tail` runs if the
    /// head's copy falls short, before the tail's is read.
    #[inline]
    pub(super) fn count_below_watermark(
        &self,
        start: u64,
        wanted: usize,
        before_tail: impl FnOnce(),
    ) -> usize {
        // Acquire pairs with the stores of each watermark, and through them with the pushes.
        let copied = self.head.watermark.load(Ordering::Acquire).saturating_sub(start);
        if copied >= wanted as u64 {
            return wanted;
        }
        before_tail();
        let watermark = self.tail.watermark.load(Ordering::Acquire);
        let count = watermark.saturating_sub(start);
        if count > wanted as u64 {
            // Release pairs with the first load above.
            self.head.watermark.store(watermark, Ordering::Release);
            return wanted;
        }
        count.max(copied) as usize
    }

    /// How many of `wanted` slots from `start` on are published. The head must have reached `start`.
    /// It may count too few, but counts none only if the first is unpublished or the head has moved.
    #[inline]
    pub(super) fn count_published(&self, start: u64, wanted: usize) -> usize {
        match self.count_below_watermark(start, wanted, || {}) {
            known if known == wanted => known,
            known if self.position(Side::Push) <= start + known as u64 => known,
            known => self.read_marks(start).clamp(known, wanted),
        }
    }

    /// Counts the published slots from `start` on in their segment, and corrects the watermarks.
    #[cold]
    fn read_marks(&self, start: u64) -> usize {
        // A model would explore each value that this load might return.
        debug_assert!(cfg!(loom) || start <= self.position(Side::Pop));
        let count = self.visit().count_full(start);
        self.reclaimer.sweep();
        if count > 0 {
            let watermark = start + count as u64;
            // Release pairs with the loads in `count_below_watermark` and `raise_watermark`.
            self.head.watermark.store(watermark, Ordering::Release);
            if self.position(Side::Push) == watermark {
                self.tail.watermark.store(watermark, Ordering::Release);
            }
        }
        count
    }
}
