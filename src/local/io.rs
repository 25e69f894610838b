//! A tail of bytes as a reader and a writer.

use std::io::{self, BufRead, ErrorKind, IoSlice, IoSliceMut, Read, Write};

use super::{ByteRing, DequeExt};

/// Input and output, with the `std` feature.
impl ByteRing {
    /// Reads `source` to its end, and returns how many bytes it gave, kept or not.
    ///
    /// It takes time in proportion to that count.
    ///
    /// # Errors
    ///
    /// The source's first error other than `Interrupted`. The bytes before it were taken in.
    ///
    /// ```
    /// let mut ring = ringlane::local::ByteRing::new(3);
    /// assert_eq!(ring.read_from(&b"stream"[..])?, 6);
    /// assert_eq!(ring, *b"eam");
    /// # std::io::Result::Ok(())
    /// ```
    pub fn read_from(&mut self, mut source: impl Read) -> io::Result<u64> {
        io::copy(&mut source, self)
    }

    /// Moves every byte to `sink`, and returns how many. It takes O(len), and does not flush.
    ///
    /// # Errors
    ///
    /// The sink's first error other than `Interrupted`, or `WriteZero` if it takes no more. The
    /// bytes that it did not take stay in the ring.
    ///
    /// ```
    /// let mut ring = ringlane::local::ByteRing::new(8);
    /// ring.extend_from_slice(b"abc");
    /// let mut small = [0; 2];
    /// assert!(ring.write_to(&mut small[..]).is_err());
    /// assert_eq!(&small, b"ab");
    /// assert_eq!(ring, *b"c");
    /// ```
    pub fn write_to(&mut self, mut sink: impl Write) -> io::Result<u64> {
        let total = self.len() as u64;
        while !self.is_empty() {
            let run = self.as_slices().0;
            match sink.write(run) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                // A sink that claims more than it was offered must not cost the next run.
                Ok(taken) => self.consume(taken.min(run.len())),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(total)
    }
}

/// Takes every byte, and overwrites the oldest when full.
impl Write for ByteRing {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.append_with(bytes, |deque, kept| deque.extend(kept));
        Ok(bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.write(bytes).map(drop)
    }

    fn write_vectored(&mut self, parts: &[IoSlice<'_>]) -> io::Result<usize> {
        parts.iter().map(|part| self.write(part)).sum()
    }

    #[inline]
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Consumes the oldest bytes. A read takes all that fit, across the wrap too, and a `read_exact`
/// that fails takes none.
impl Read for ByteRing {
    #[inline]
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.copy_to_slice(0, out);
        self.consume(count);
        Ok(count)
    }

    #[inline]
    fn read_exact(&mut self, out: &mut [u8]) -> io::Result<()> {
        if out.len() > self.len() {
            return Err(ErrorKind::UnexpectedEof.into());
        }
        self.read(out).map(drop)
    }

    fn read_vectored(&mut self, parts: &mut [IoSliceMut<'_>]) -> io::Result<usize> {
        parts.iter_mut().map(|part| self.read(part)).sum()
    }
}

/// Lends the older run, which is empty only if the ring is. Consuming too much is clamped.
impl BufRead for ByteRing {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.as_slices().0)
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        self.store.deque().discard_front(count);
    }
}
