//! The operations of a `Select`. A few fit in place, since a loop may build one in every turn.

use alloc::vec::Vec;

use super::erased::Erased;

const IN_PLACE: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Operation<'a> {
    pub(super) index: usize,
    pub(super) side: Erased<'a>,
}

#[derive(Clone, Default)]
#[expect(clippy::large_enum_variant, reason = "the large one is there to save an allocation")]
pub(super) enum Operations<'a> {
    #[default]
    None,
    /// Those from the length on are spare copies.
    Few([Operation<'a>; IN_PLACE], usize),
    Many(Vec<Operation<'a>>),
}

impl<'a> Operations<'a> {
    #[inline]
    pub(super) fn push(&mut self, operation: Operation<'a>) {
        match self {
            Self::None => *self = Self::Few([operation; IN_PLACE], 1),
            Self::Few(few, IN_PLACE) => *self = Self::Many([&few[..], &[operation]].concat()),
            Self::Few(few, len) => {
                few[*len] = operation;
                *len += 1;
            }
            Self::Many(many) => many.push(operation),
        }
    }

    /// Keeps the order of the rest.
    pub(super) fn remove(&mut self, place: usize) {
        self.as_mut_slice()[place..].rotate_left(1);
        match self {
            Self::None => {}
            Self::Few(_, len) => *len -= 1,
            Self::Many(many) => many.truncate(many.len() - 1),
        }
    }

    #[inline]
    pub(super) fn as_mut_slice(&mut self) -> &mut [Operation<'a>] {
        match self {
            Self::None => &mut [],
            Self::Few(few, len) => &mut few[..*len],
            Self::Many(many) => many,
        }
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::None => 0,
            Self::Few(_, len) => *len,
            Self::Many(many) => many.len(),
        }
    }
}
