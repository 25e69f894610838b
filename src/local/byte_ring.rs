//! A tail of bytes, read as text.

use alloc::string::String;
use core::str::{self};

use super::{DequeExt, TailBuffer};

/// The most bytes that one character takes in UTF-8.
const LONGEST_CHAR: usize = 4;

/// The last `max_len` bytes of a stream. Its methods are listed under [`TailBuffer`].
///
/// With the `std` feature it is a `Write` that takes everything and overwrites the oldest bytes,
/// and a `Read` and `BufRead` that consume them. An empty ring reads as the end of the stream,
/// until more is written.
///
/// ```
/// use ringlane::local::ByteRing;
///
/// let mut output = ByteRing::new(9);
/// output.extend_from_slice(b"compiling... it failed");
/// assert_eq!(output.to_string_lossy(), "it failed");
/// ```
pub type ByteRing = TailBuffer<u8>;

/// Text.
impl ByteRing {
    /// Removes and returns the oldest UTF-8 character. A bad sequence gives U+FFFD.
    ///
    /// `None` if the ring is empty, or holds only the start of a character, which then stays.
    ///
    /// ```
    /// let mut ring = ringlane::local::ByteRing::new(8);
    /// ring.extend_from_slice(b"\xFF\xC3");
    /// assert_eq!(ring.read_char(), Some('\u{FFFD}'));
    /// assert_eq!(ring.read_char(), None);
    /// ring.push(0xA9);
    /// assert_eq!(ring.read_char(), Some('é'));
    /// ```
    pub fn read_char(&mut self) -> Option<char> {
        if self.oldest()?.is_ascii() {
            return self.pop_oldest().map(char::from);
        }
        let mut window = [0; LONGEST_CHAR];
        let filled = self.copy_to_slice(0, &mut window);
        let bytes = &window[..filled];
        let first = bytes.utf8_chunks().next()?;
        let (character, width) = match first.valid().chars().next() {
            Some(character) => (character, character.len_utf8()),
            // An error has no length when more bytes could still mend it.
            None => (char::REPLACEMENT_CHARACTER, str::from_utf8(bytes).err()?.error_len()?),
        };
        self.store.deque().discard_front(width);
        Some(character)
    }

    /// The bytes as text, with U+FFFD for each bad sequence. It takes O(len), and consumes nothing.
    ///
    /// A first character whose start has left the ring is left out.
    ///
    /// ```
    /// let mut ring = ringlane::local::ByteRing::new(4);
    /// ring.extend_from_slice("€10".as_bytes());
    /// assert_eq!(ring.to_string_lossy(), "10");
    /// ```
    #[must_use]
    pub fn to_string_lossy(&self) -> String {
        let may_be_cut = if self.offset() == 0 { 0 } else { LONGEST_CHAR - 1 };
        let continues = |byte: &&u8| matches!(byte, 0x80..=0xBF);
        let mut bytes = self.to_vec();
        bytes.drain(..self.range(..may_be_cut).take_while(continues).count());
        String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
    }
}
