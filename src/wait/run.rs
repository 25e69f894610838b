//! Letting a peer get ahead.
//!
//! A thread that works right behind its peer makes the two fight for one cache line, item by item.
//! If it first waits for a *run* of ready slots, each side has lines of its own. No result depends
//! on this.

use super::Side;
use crate::sync;

/// The longest run to wait for, in slots.
const LONGEST_RUN: usize = 512;
/// The spins in which a cache line goes to the peer and comes back. The first slots may take so long.
const ROUND_TRIP_SPINS: usize = 20;
/// By [`Side`]: a peer that takes more spins than this for each slot is not worth waiting for. A pop
/// that waits delays an item. A push that waits does not, since the queue is full.
const SPINS_PER_SLOT: [usize; 2] = [8, 2];
/// The most spins of one wait, which is about 5 µs.
const MOST_SPINS: usize = 256;
/// A shorter run does not repay the wait, unless the queue has room for no more.
const SHORTEST_USEFUL_RUN: usize = 32;

/// Spins for as long as the peer keeps adding to the run quickly, and for half of `capacity` at most.
/// `has_run(n)` says whether the next `n` slots are ready. Returns the run, if it is of a useful length.
///
/// It watches only the end of the longest run, and checks the peer's progress at slots that a fast
/// peer has long left. So the peer is not slowed down.
pub(crate) fn wait_for_run(
    side: Side,
    capacity: usize,
    spins_per_look: usize,
    has_run: &dyn Fn(usize) -> bool,
) -> Option<usize> {
    let longest = LONGEST_RUN.min(capacity / 2);
    if !sync::MAY_SPIN || longest < 2 {
        return None;
    }
    let (mut run, mut spins) = (1, 0);
    while run < longest && spins < MOST_SPINS {
        let next = longest.min(2 * run);
        while spins < MOST_SPINS.min(ROUND_TRIP_SPINS + next * SPINS_PER_SLOT[side as usize]) {
            if has_run(longest) {
                return Some(longest);
            }
            sync::spin(spins_per_look as u32);
            spins += spins_per_look;
        }
        if !has_run(next) {
            break;
        }
        run = next;
    }
    (run >= SHORTEST_USEFUL_RUN.min(longest)).then_some(run)
}

#[cfg(all(test, not(loom)))]
mod tests {
    use core::cell::Cell;

    use super::*;

    /// The run and the looks that it took, behind a peer that fills `slots` slots in every 8 looks.
    fn behind(side: Side, capacity: usize, slots: usize) -> (Option<usize>, usize) {
        let looks = Cell::new(0);
        let has_run = |run| run <= looks.replace(looks.get() + 1) * slots / 8;
        (wait_for_run(side, capacity, 1, &has_run), looks.get())
    }

    #[test]
    fn it_waits_for_half_the_queue_behind_a_fast_peer() {
        assert_eq!(
            [4, 16, 1024].map(|capacity| behind(Side::Pop, capacity, 32).0),
            [2, 8, 512].map(Some)
        );
    }

    #[test]
    fn only_a_push_waits_behind_a_peer_that_does_a_little_work() {
        assert_eq!([Side::Push, Side::Pop].map(|side| behind(side, 1024, 1).0), [Some(32), None]);
    }

    #[test]
    fn it_gives_up_soon_behind_a_slow_peer_and_always_ends() {
        assert_eq!(behind(Side::Pop, 1024, 0), (None, 25));
        assert_eq!(behind(Side::Pop, 3, 32), (None, 0));
        for slots in 0..64 {
            assert!(behind(Side::Pop, usize::MAX, slots).1 <= MOST_SPINS + 9, "{slots}");
        }
    }
}
