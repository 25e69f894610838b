//! The traits that make each buffer behave as the sequence of its items, as a standard collection
//! does. Capacities, counts and the place of the wrap take no part in comparing or hashing.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::cmp::Ordering;
use core::fmt;
use core::hash::{Hash, Hasher};
use core::ops::{Index, IndexMut};

use super::{Circle, IntoIter, Iter, IterMut, SlotRing, TailBuffer};

#[cold]
#[track_caller]
fn out_of_range(index: usize, len: usize) -> ! {
    panic!("index {index} is out of range for length {len}")
}

macro_rules! sequence {
    ($($buffer:ident),*) => {$(
        impl<T: fmt::Debug> fmt::Debug for $buffer<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_list().entries(self).finish()
            }
        }

        /// Compares the items alone, in order.
        impl<T: PartialEq> PartialEq for $buffer<T> {
            fn eq(&self, other: &Self) -> bool {
                self.len() == other.len() && self.iter().eq(other)
            }
        }

        impl<T: Eq> Eq for $buffer<T> {}

        impl<T: PartialEq<U>, U> PartialEq<[U]> for $buffer<T> {
            fn eq(&self, other: &[U]) -> bool {
                self.len() == other.len() && self.iter().eq(other)
            }
        }

        impl<T: PartialEq<U>, U> PartialEq<&[U]> for $buffer<T> {
            fn eq(&self, other: &&[U]) -> bool {
                *self == **other
            }
        }

        impl<T: PartialEq<U>, U, const N: usize> PartialEq<[U; N]> for $buffer<T> {
            fn eq(&self, other: &[U; N]) -> bool {
                *self == other[..]
            }
        }

        impl<T: PartialEq<U>, U> PartialEq<Vec<U>> for $buffer<T> {
            fn eq(&self, other: &Vec<U>) -> bool {
                *self == other[..]
            }
        }

        impl<T: PartialOrd> PartialOrd for $buffer<T> {
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                self.iter().partial_cmp(other)
            }
        }

        impl<T: Ord> Ord for $buffer<T> {
            fn cmp(&self, other: &Self) -> Ordering {
                self.iter().cmp(other)
            }
        }

        impl<T: Hash> Hash for $buffer<T> {
            fn hash<H: Hasher>(&self, state: &mut H) {
                // Item by item: hashing each run as a slice would depend on where the wrap is.
                state.write_usize(self.len());
                self.iter().for_each(|item| item.hash(state));
            }
        }

        /// Panics where `get` gives `None`.
        impl<T> Index<usize> for $buffer<T> {
            type Output = T;

            #[inline]
            #[track_caller]
            fn index(&self, index: usize) -> &T {
                let Some(item) = self.get(index) else { out_of_range(index, self.len()) };
                item
            }
        }

        impl<T> IndexMut<usize> for $buffer<T> {
            #[inline]
            #[track_caller]
            fn index_mut(&mut self, index: usize) -> &mut T {
                let len = self.len();
                let Some(item) = self.get_mut(index) else { out_of_range(index, len) };
                item
            }
        }

        impl<T> IntoIterator for $buffer<T> {
            type Item = T;
            type IntoIter = IntoIter<T>;

            fn into_iter(self) -> IntoIter<T> {
                IntoIter(VecDeque::from(self).into_iter())
            }
        }

        impl<'a, T> IntoIterator for &'a $buffer<T> {
            type Item = &'a T;
            type IntoIter = Iter<'a, T>;

            fn into_iter(self) -> Iter<'a, T> {
                self.iter()
            }
        }

        impl<'a, T> IntoIterator for &'a mut $buffer<T> {
            type Item = &'a mut T;
            type IntoIter = IterMut<'a, T>;

            fn into_iter(self) -> IterMut<'a, T> {
                self.iter_mut()
            }
        }

        /// The items in order, in the same allocation. It takes O(len).
        impl<T> From<$buffer<T>> for Vec<T> {
            fn from(buffer: $buffer<T>) -> Self {
                VecDeque::from(buffer).into()
            }
        }
    )*};
}

sequence!(Circle, SlotRing, TailBuffer);
