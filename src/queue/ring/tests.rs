//! Claims, which no public call shows.

use alloc::vec::Vec;

use super::OwnedRing;
use crate::queue::outgoing::Batch;
use crate::wait::Side;

fn ring_of(capacity: usize, items: &[u8]) -> OwnedRing<u8> {
    let ring = OwnedRing::new(capacity).unwrap();
    assert_eq!(ring.push_slice(items), items.len());
    ring
}

#[test]
fn a_batch_gets_through_beside_a_peer_that_wins_every_long_scan() {
    let ring = ring_of(1024, &[0; 1024]);
    let mut scans = Vec::new();
    let claim = ring.claim_run(Side::Pop, &mut { usize::MAX }, |count| {
        scans.push(count);
        if count > 64 {
            assert_eq!(ring.pop(), Some(0));
        }
        true
    });
    assert_eq!(claim.map(|claim| claim.len()), Some(64));
    assert_eq!(scans, [1024, 512, 256, 128, 64]);
}

#[test]
#[should_panic = "another ring or side"]
fn a_claim_is_refused_by_another_ring() {
    let (ring, other) = (ring_of(2, &[1]), ring_of(2, &[]));
    let claim = ring.claim_run(Side::Pop, &mut 1, |_| true).unwrap();
    other.read_run(claim, &mut Vec::with_capacity(1));
}

#[test]
#[should_panic = "another ring or side"]
fn a_claim_to_write_cannot_read() {
    let ring = ring_of(2, &[]);
    let claim = ring.claim_run(Side::Push, &mut 1, |_| true).unwrap();
    ring.read_run(claim, &mut Vec::with_capacity(1));
}

#[test]
#[should_panic = "an item for each slot"]
fn a_claim_takes_no_more_items_than_it_has_slots() {
    let ring = ring_of(4, &[]);
    let claim = ring.claim_run(Side::Push, &mut 1, |_| true).unwrap();
    ring.write_run(claim, Batch::copy_of(&[1, 2]));
}
