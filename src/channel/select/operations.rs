//! The operations of a `Select`. A few fit in place, since a loop may build one in every turn.
//!
//! They stay in the order of their indexes, so that one is found by a binary search. Removing one
//! leaves a gap, and the gaps are closed once they are half of the whole.

use alloc::vec::Vec;

use super::erased::Erased;
use crate::sync;

const IN_PLACE: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Operation<'a> {
    pub(super) index: usize,
    /// `None` in a gap.
    pub(super) side: Option<Erased<'a>>,
    /// The position of some operation. Together these are the order of a search, which shuffles them.
    order: usize,
}

impl<'a> Operation<'a> {
    #[inline]
    pub(super) fn new(index: usize, side: Erased<'a>, position: usize) -> Self {
        Self { index, side: Some(side), order: position }
    }
}

/// The position of the operation to try after `tried` others: the next, or unless the search is
/// `biased` a random one of those that are left.
#[inline]
pub(super) fn next_position(operations: &mut [Operation<'_>], tried: usize, biased: bool) -> usize {
    if biased {
        return tried;
    }
    let drawn = tried + sync::random_below(operations.len() - tried);
    let position = operations[drawn].order;
    operations[drawn].order = core::mem::replace(&mut operations[tried].order, position);
    position
}

#[derive(Clone, Default)]
#[expect(clippy::large_enum_variant, reason = "the large one is there to save an allocation")]
enum Storage<'a> {
    #[default]
    None,
    /// Those from the length on are spare copies.
    Few([Operation<'a>; IN_PLACE], usize),
    Many(Vec<Operation<'a>>),
}

#[derive(Clone, Default)]
pub(super) struct Operations<'a> {
    storage: Storage<'a>,
    /// The operations, without the gaps.
    len: usize,
}

impl<'a> Operations<'a> {
    /// Adds an operation, whose index is above all others.
    #[inline]
    pub(super) fn push(&mut self, index: usize, side: Erased<'a>) {
        let at = |position| Operation::new(index, side, position);
        match &mut self.storage {
            Storage::None => self.storage = Storage::Few([at(0); IN_PLACE], 1),
            Storage::Few(few, IN_PLACE) => {
                self.storage = Storage::Many([&few[..], &[at(IN_PLACE)]].concat())
            }
            Storage::Few(few, len) => {
                few[*len] = at(*len);
                *len += 1;
            }
            Storage::Many(many) => many.push(at(many.len())),
        }
        self.len += 1;
    }

    /// Returns false if no operation has that index.
    pub(super) fn remove(&mut self, index: usize) -> bool {
        let all = self.as_mut_slice();
        let (found, slots) = (all.binary_search_by_key(&index, |each| each.index), all.len());
        if found.ok().and_then(|position| all[position].side.take()).is_none() {
            return false;
        }
        self.len -= 1;
        if self.len <= slots / 2 {
            for Operation { index, side, .. } in core::mem::take(self).as_mut_slice() {
                side.inspect(|&side| self.push(*index, side));
            }
        }
        true
    }

    #[inline]
    pub(super) fn as_mut_slice(&mut self) -> &mut [Operation<'a>] {
        match &mut self.storage {
            Storage::None => &mut [],
            Storage::Few(few, len) => &mut few[..*len],
            Storage::Many(many) => many,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }
}
