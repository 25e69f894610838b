//! Uses each module that a target must have. `checks/targets` checks it.
#![no_std]

pub fn local() -> Option<u32> {
    ringlane::local::TailBuffer::new(1).push(1)
}

#[cfg(target_has_atomic = "ptr")]
pub fn spsc() -> Option<u32> {
    let (mut producer, mut consumer) = ringlane::spsc::ring(1);
    producer.push(1).ok().and_then(|()| consumer.pop())
}

#[cfg(feature = "portable-atomic")]
pub fn queues_and_samples() -> Option<u32> {
    let (queue, list) = (ringlane::Queue::new(1), ringlane::UnboundedQueue::new());
    let samples = ringlane::SampleBuffer::new(1);
    queue.push(1).ok()?;
    list.push(queue.pop()?);
    samples.push_in(samples.epoch(), list.pop()?).ok()?;
    samples.drain().pop()
}

#[cfg(unix)]
pub use ringlane::locked;
#[cfg(all(unix, feature = "portable-atomic"))]
pub use ringlane::{channel, pipeline, select};
