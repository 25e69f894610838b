//! The threads that count.

use encoding_rs::UTF_8;
use ringlane::channel::{Receiver, Sender};

use super::Outcome;
use crate::count::kernel::Kernel;
use crate::count::{self, Cache, TooManyWords};
use crate::input::{self, Chunk, Malformed};
use crate::plan::Plan;

pub struct Worker<K> {
    pub plan: Plan,
    pub cache: Cache<K>,
}

impl<K: Kernel> Worker<K> {
    /// An error has the last input that this worker saw.
    pub fn run(
        mut self,
        filled: &Receiver<Chunk>,
        counted: &Sender<Outcome>,
    ) -> Result<(), (usize, TooManyWords)> {
        let mut input = None;
        for mut chunk in filled {
            input = Some(chunk.input);
            self.count(&mut chunk);
            self.cache.check_limit(self.plan.workers).map_err(|excess| (chunk.input, excess))?;
            if counted.send(Ok(chunk)).is_err() {
                return Ok(());
            }
        }
        input.map_or(Ok(()), |input| self.cache.flush().map_err(|excess| (input, excess)))
    }

    fn count(&mut self, chunk: &mut Chunk) {
        let Chunk { buffer, len, counts, malformed, encoding, .. } = chunk;
        let decoded = *encoding != UTF_8;
        if decoded {
            *malformed = Malformed::find(&buffer[..*len], encoding);
            input::replace_marks(&mut buffer[..*len]);
        }
        let ascii = count::scan(buffer, *len, &mut self.cache, counts);
        if !decoded {
            *malformed = if ascii { None } else { Malformed::find(&buffer[..*len], encoding) };
        }
    }
}
