//! The threads that count.

use std::sync::Arc;

use encoding_rs::UTF_8;

use crate::count::kernel::Kernel;
use crate::count::{self, Cache, Dictionary, TooManyWords};
use crate::input::{self, Chunk, Malformed};
use crate::plan::Plan;

/// Its words have all reached the dictionary once it is dropped.
pub struct Worker<K: Kernel> {
    plan: Plan,
    dictionary: Arc<Dictionary>,
    cache: Cache<K>,
}

impl<K: Kernel> Worker<K> {
    pub fn new(kernel: K, dictionary: Arc<Dictionary>, plan: Plan) -> Self {
        let cache = Cache::new(kernel, Arc::clone(&dictionary), plan.cache_bytes);
        Self { plan, dictionary, cache }
    }

    pub fn count(&mut self, chunk: &mut Chunk) -> Result<(), TooManyWords> {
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
        self.cache.check_limit(self.plan.workers)
    }
}

/// Another worker for the same dictionary, with an empty cache.
impl<K: Kernel> Clone for Worker<K> {
    fn clone(&self) -> Self {
        Self::new(self.cache.kernel(), Arc::clone(&self.dictionary), self.plan)
    }
}

impl<K: Kernel> Drop for Worker<K> {
    fn drop(&mut self) {
        // An excess stays in the dictionary, where the writer looks for it at the end.
        let _ = self.cache.flush();
    }
}
