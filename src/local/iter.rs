//! The iterators of the single-threaded buffers.

use alloc::collections::vec_deque;
use core::iter::{Chain, FusedIterator, Rev};
use core::{option, slice};

/// Shared references to a buffer's items, from the oldest or from a circle's cursor.
///
/// ```
/// let circle = ringlane::local::Circle::from([1, 2, 3]);
/// assert_eq!(circle.iter().next_back(), Some(&3));
/// ```
#[derive(Debug)]
#[must_use = "an iterator does nothing unless it is read"]
pub struct Iter<'a, T>(Chain<slice::Iter<'a, T>, slice::Iter<'a, T>>);

/// Mutable references to a buffer's items, from the oldest or from a circle's cursor.
///
/// ```
/// let mut circle = ringlane::local::Circle::from([1, 2]);
/// circle.iter_mut().for_each(|n| *n *= 10);
/// assert_eq!(circle, [10, 20]);
/// ```
#[derive(Debug)]
#[must_use = "an iterator does nothing unless it is read"]
pub struct IterMut<'a, T>(Chain<slice::IterMut<'a, T>, slice::IterMut<'a, T>>);

/// Shared references to a circle's items, from [`Circle::iter_back`](super::Circle::iter_back).
#[derive(Debug)]
#[must_use = "an iterator does nothing unless it is read"]
pub struct IterBack<'a, T>(Chain<option::IntoIter<&'a T>, Rev<Iter<'a, T>>>);

/// Mutable references to a circle's items, from
/// [`Circle::iter_back_mut`](super::Circle::iter_back_mut).
#[derive(Debug)]
#[must_use = "an iterator does nothing unless it is read"]
pub struct IterBackMut<'a, T>(Chain<option::IntoIter<&'a mut T>, Rev<IterMut<'a, T>>>);

/// A buffer's items by value, from the oldest or from a circle's cursor.
///
/// ```
/// let circle = ringlane::local::Circle::from([1, 2, 3]);
/// assert_eq!(circle.into_iter().sum::<i32>(), 6);
/// ```
#[derive(Clone, Debug)]
pub struct IntoIter<T>(pub(super) vec_deque::IntoIter<T>);

/// Items taken out of a [`TailBuffer`](super::TailBuffer), oldest first.
///
/// Dropping it drops those that were not read. Forgetting it leaks them, and perhaps the newer
/// items too; the buffer stays usable, and its counts stay true.
#[derive(Debug)]
pub struct Drain<'a, T>(pub(super) vec_deque::Drain<'a, T>);

impl<'a, T> Iter<'a, T> {
    #[inline]
    pub(super) fn new((older, newer): (&'a [T], &'a [T])) -> Self {
        Self(older.iter().chain(newer))
    }

    /// The first item, then the rest from the last.
    pub(super) fn backward(mut self) -> IterBack<'a, T> {
        IterBack(self.next().into_iter().chain(self.rev()))
    }
}

impl<'a, T> IterMut<'a, T> {
    #[inline]
    pub(super) fn new((older, newer): (&'a mut [T], &'a mut [T])) -> Self {
        Self(older.iter_mut().chain(newer))
    }

    /// The first item, then the rest from the last.
    pub(super) fn backward(mut self) -> IterBackMut<'a, T> {
        IterBackMut(self.next().into_iter().chain(self.rev()))
    }
}

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Clone for IterBack<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// Hands the iterator traits on to the wrapped iterator, with the methods that work by runs.
macro_rules! delegate {
    ($($name:ident $(<$life:lifetime>)? yields $item:ty;)*) => {$(
        impl<$($life,)? T> Iterator for $name<$($life,)? T> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.0.next()
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }

            #[inline]
            fn nth(&mut self, n: usize) -> Option<$item> {
                self.0.nth(n)
            }

            #[inline]
            fn count(self) -> usize {
                self.len()
            }

            #[inline]
            fn last(mut self) -> Option<$item> {
                self.next_back()
            }

            #[inline]
            fn fold<B, F: FnMut(B, $item) -> B>(self, first: B, step: F) -> B {
                self.0.fold(first, step)
            }
        }

        impl<$($life,)? T> DoubleEndedIterator for $name<$($life,)? T> {
            #[inline]
            fn next_back(&mut self) -> Option<$item> {
                self.0.next_back()
            }

            #[inline]
            fn nth_back(&mut self, n: usize) -> Option<$item> {
                self.0.nth_back(n)
            }

            #[inline]
            fn rfold<B, F: FnMut(B, $item) -> B>(self, first: B, step: F) -> B {
                self.0.rfold(first, step)
            }
        }

        impl<$($life,)? T> ExactSizeIterator for $name<$($life,)? T> {}
        impl<$($life,)? T> FusedIterator for $name<$($life,)? T> {}
    )*};
}

delegate! {
    Iter<'a> yields &'a T;
    IterMut<'a> yields &'a mut T;
    IterBack<'a> yields &'a T;
    IterBackMut<'a> yields &'a mut T;
    IntoIter yields T;
    Drain<'a> yields T;
}
