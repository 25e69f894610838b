//! Free slots, lent to the producer's caller to be written in place.

use core::mem::MaybeUninit;
use core::{fmt, iter};

use super::Producer;
use super::error::check_commit;

/// Free slots that hold no items yet, from [`Producer::write_chunk_uninit`].
///
/// Dropping or forgetting it commits nothing, and leaks any item that was written into it.
#[must_use = "the consumer sees nothing until the chunk is committed"]
pub struct WriteChunkUninit<'a, T> {
    producer: &'a mut Producer<T>,
    /// The producer owns this many slots from its cursor on.
    len: usize,
}

impl<'a, T> WriteChunkUninit<'a, T> {
    /// # Safety
    /// `Producer::free` has just found `len` slots.
    #[inline]
    pub(super) unsafe fn new(producer: &'a mut Producer<T>, len: usize) -> Self {
        Self { producer, len }
    }

    /// The slots, in order. The second slice is empty unless the chunk wraps round the storage.
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::spsc::ring::<u8>(4);
    /// let mut chunk = producer.write_chunk_uninit(3).unwrap();
    /// let (first, second) = chunk.as_mut_slices();
    /// assert_eq!(first.len() + second.len(), 3);
    /// ```
    #[inline]
    pub fn as_mut_slices(&mut self) -> (&mut [MaybeUninit<T>], &mut [MaybeUninit<T>]) {
        let (slots, index) = self.producer.next_slot();
        let (first, second) = slots.parts(index, self.len);
        // SAFETY: the parts are disjoint, and stay the producer's until a commit, which ends this
        // borrow. A `MaybeUninit<T>` has the layout of a `T`, and may hold anything.
        unsafe { (&mut *(first as *mut [MaybeUninit<T>]), &mut *(second as *mut [MaybeUninit<T>])) }
    }

    /// Moves items in until the chunk is full or they end, commits them, and returns how many.
    ///
    /// It takes no item that it has no slot for. If the iterator panics, the items that it gave are
    /// dropped, and nothing is committed.
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::spsc::ring(4);
    /// let mut letters = "abc".chars();
    /// assert_eq!(producer.write_chunk_uninit(2).unwrap().fill_from_iter(&mut letters), 2);
    /// assert_eq!(producer.write_chunk_uninit(2).unwrap().fill_from_iter(&mut letters), 1);
    /// ```
    #[inline]
    pub fn fill_from_iter(self, items: impl IntoIterator<Item = T>) -> usize {
        let chunk: WriteChunk<'a, T> = self.fill(items.into_iter());
        let count = chunk.len();
        chunk.commit_all();
        count
    }

    /// Gives the first `n` slots to the consumer, all at once.
    ///
    /// # Safety
    ///
    /// Each of the first `n` slots has been written.
    ///
    /// # Panics
    ///
    /// If `n` is more than [`len`](Self::len).
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::spsc::ring(4);
    /// let mut chunk = producer.write_chunk_uninit(3).unwrap();
    /// chunk.as_mut_slices().0[0].write('a');
    /// // SAFETY: the first slot was just written.
    /// unsafe { chunk.commit(1) };
    /// assert_eq!([consumer.pop(), consumer.pop()], [Some('a'), None]);
    /// ```
    #[inline]
    #[track_caller]
    pub unsafe fn commit(self, n: usize) {
        check_commit(n, self.len);
        // SAFETY: the slots are within the chunk, and the caller has filled them.
        unsafe { self.producer.commit(n) }
    }

    /// [`commit`](Self::commit) for every slot.
    ///
    /// # Safety
    ///
    /// Every slot has been written.
    #[inline]
    pub unsafe fn commit_all(self) {
        // SAFETY: these are the chunk's slots, and the caller has filled them.
        unsafe { self.producer.commit(self.len) }
    }

    /// How many slots it has.
    #[must_use]
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether it has no slots.
    #[must_use]
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The chunk of as many slots as `items` fill. It grows item by item, so a panic drops them.
    #[inline]
    fn fill(self, mut items: impl Iterator<Item = T>) -> WriteChunk<'a, T> {
        let (slots, index) = self.producer.next_slot();
        let (first, second) = slots.parts(index, self.len);
        let mut chunk = WriteChunk { producer: self.producer, len: 0 };
        for part in [first, second] {
            for offset in 0..part.len() {
                let Some(item) = items.next() else { return chunk };
                // SAFETY: the slot is within the part, which is empty and the producer's.
                unsafe { part.cast::<T>().add(offset).write(item) };
                chunk.len += 1;
            }
        }
        chunk
    }
}

/// Free slots that hold default items, from [`Producer::write_chunk`].
///
/// Dropping it commits nothing, and drops the items. Forgetting it leaks them.
#[must_use = "the consumer sees nothing until the chunk is committed"]
pub struct WriteChunk<'a, T> {
    producer: &'a mut Producer<T>,
    /// The producer owns this many slots from its cursor on, and the chunk owns an item in each.
    len: usize,
}

impl<T> WriteChunk<'_, T> {
    /// The items, in order. The second slice is empty unless the chunk wraps round the storage.
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::spsc::ring::<f32>(4);
    /// let mut chunk = producer.write_chunk(3).unwrap();
    /// let (first, second) = chunk.as_mut_slices();
    /// assert!(first.iter().chain(&*second).eq(&[0.0; 3]));
    /// ```
    #[inline]
    pub fn as_mut_slices(&mut self) -> (&mut [T], &mut [T]) {
        let (slots, index) = self.producer.next_slot();
        let (first, second) = slots.parts(index, self.len);
        // SAFETY: the parts are disjoint and hold our items until a commit or drop, which ends this
        // borrow.
        unsafe { (&mut *first, &mut *second) }
    }

    /// Gives the first `n` items to the consumer, all at once, and then drops the rest.
    ///
    /// # Panics
    ///
    /// If `n` is more than [`len`](Self::len). Nothing is then committed.
    ///
    /// ```
    /// let (mut producer, consumer) = ringlane::spsc::ring::<u8>(4);
    /// producer.write_chunk(3).unwrap().commit(2);
    /// assert_eq!(consumer.len(), 2);
    /// ```
    #[inline]
    #[track_caller]
    pub fn commit(mut self, n: usize) {
        check_commit(n, self.len);
        self.len -= n;
        // SAFETY: the slots are within the chunk, and hold items that it has just given up. The
        // cursor moves to the first of the items that it keeps.
        unsafe { self.producer.commit(n) }
    }

    /// [`commit`](Self::commit) for every item.
    #[inline]
    pub fn commit_all(self) {
        let len = self.len;
        self.commit(len);
    }

    /// How many items it has.
    #[must_use]
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether it has no items.
    #[must_use]
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }
}

/// Sets each slot to `T::default()`. If that panics, the items made so far are dropped.
impl<'a, T: Default> From<WriteChunkUninit<'a, T>> for WriteChunk<'a, T> {
    #[inline]
    fn from(chunk: WriteChunkUninit<'a, T>) -> Self {
        chunk.fill(iter::repeat_with(T::default))
    }
}

impl<T> Drop for WriteChunk<'_, T> {
    #[inline]
    fn drop(&mut self) {
        let (slots, index) = self.producer.next_slot();
        // SAFETY: these items are the chunk's, and the producer counts their slots as empty.
        unsafe { slots.drop_items(index, self.len) }
    }
}

impl<T> fmt::Debug for WriteChunkUninit<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WriteChunkUninit").field("len", &self.len).finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for WriteChunk<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WriteChunk").field("len", &self.len).finish_non_exhaustive()
    }
}
