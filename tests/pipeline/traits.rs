//! The bounds that the stages promise. These fail by not compiling.

use std::cell::Cell;
use std::error::Error;
use std::fmt::Debug;
use std::io;
use std::iter::FusedIterator;

use ringlane::pipeline::{
    CancelToken, Cancelled, Canceller, ConfigError, Executor, Ordered, ParallelMap, ReadAhead,
    Region, RegionReader, TaskError, TaskGroup,
};

/// `Send`, but neither `Sync` nor `Debug`.
struct Plain(#[allow(dead_code, reason = "only its type matters")] Cell<u8>);

const fn sent<T: Send + Debug + 'static>() {}
const fn shared<T: Send + Sync + Debug + 'static>() {}
const fn handle<T: Clone + Send + Sync + Debug + 'static>() {}
const fn error<T: Error + Send + Sync + 'static>() {}
const fn fused<T: FusedIterator>() {}

const _: () = {
    sent::<RegionReader<Plain>>();
    sent::<ReadAhead<Plain>>();
    fused::<ReadAhead<Plain>>();
    sent::<Ordered<'static, Plain>>();
    fused::<Ordered<'static, Plain>>();
    handle::<ParallelMap>();
    shared::<Executor<Plain, Plain>>();
    shared::<TaskGroup>();
    handle::<Region>();
    handle::<Canceller>();
    handle::<CancelToken>();
    error::<Cancelled>();
    error::<ConfigError>();
    error::<TaskError<io::Error>>();
};
