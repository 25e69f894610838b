//! Atomics for a structure that reads many words in each call. In a normal build they are the
//! ordinary ones.
//!
//! loom tries every old value that each load may return, and the choices multiply: the unbounded
//! list reads so many words that two pushes and two pops never finish. With these it still tries each
//! old value of each load, but then runs that execution to its end and does not branch it further.

#[cfg(not(loom))]
pub(crate) use super::atomic::{AtomicPtr, AtomicU64};

#[cfg(loom)]
macro_rules! pruned {
    ($name:ident$(<$item:ident>)?: $value:ty) => {
        pub(crate) struct $name$(<$item>)? {
            modelled: super::$name$(<$item>)?,
            /// The value of the last write, where loom cannot see it.
            newest: core::sync::atomic::$name$(<$item>)?,
        }

        impl$(<$item>)? $name$(<$item>)? {
            pub(crate) fn new(value: $value) -> Self {
                Self { modelled: super::$name::new(value), newest: value.into() }
            }

            #[track_caller]
            pub(crate) fn load(&self, order: super::Ordering) -> $value {
                let value = self.modelled.load(order);
                if value != self.newest.load(super::Ordering::Relaxed) {
                    loom::skip_branch();
                }
                value
            }

            #[track_caller]
            pub(crate) fn store(&self, value: $value, order: super::Ordering) {
                self.modelled.store(value, order);
                self.newest.store(value, super::Ordering::Relaxed);
            }

            #[allow(dead_code, reason = "no pointer is swapped")]
            #[track_caller]
            pub(crate) fn compare_exchange(
                &self,
                old: $value,
                new: $value,
                success: super::Ordering,
                failure: super::Ordering,
            ) -> Result<$value, $value> {
                let result = self.modelled.compare_exchange(old, new, success, failure);
                result.inspect(|_| self.newest.store(new, super::Ordering::Relaxed))
            }
        }
    };
}

#[cfg(loom)]
pruned!(AtomicU64: u64);
#[cfg(loom)]
pruned!(AtomicPtr<T>: *mut T);
