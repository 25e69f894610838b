//! Line ends of files that use a lone CR.

use std::io::{self, Read};

/// Turns each CR, and each CRLF, into one LF.
pub struct CrToLf<R> {
    source: R,
    after_cr: bool,
}

impl<R> CrToLf<R> {
    pub fn new(source: R) -> Self {
        Self { source, after_cr: false }
    }
}

impl<R: Read> Read for CrToLf<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.source.read(buffer)?;
            let text = &mut buffer[..count];
            // With no LF, no byte is dropped, and the compiler can vectorise the loop.
            if memchr::memchr(b'\n', text).is_none() {
                self.after_cr = text.last() == Some(&b'\r');
                for byte in text {
                    *byte = if *byte == b'\r' { b'\n' } else { *byte };
                }
                return Ok(count);
            }
            let mut kept = 0;
            for at in 0..count {
                let byte = buffer[at];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(!(self.after_cr && byte == b'\n'));
                self.after_cr = byte == b'\r';
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}
