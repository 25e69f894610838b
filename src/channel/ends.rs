//! The methods and traits that a sender and a receiver both have.

/// `$name` is the end's variable in the examples.
macro_rules! both_ends {
    ($end:ident, $name:literal) => {
        impl<T> $end<T> {
            /// Refuses further sends, blocked ones too. Receivers get what is queued and then
            /// `Disconnected`. Returns true for the one call that closed the channel.
            ///
            /// ```
            /// let (tx, rx) = ringlane::channel::bounded(2);
            /// tx.send(1).unwrap();
            #[doc = concat!("assert!(", $name, ".close());")]
            /// assert!(tx.send(2).is_err());
            /// assert_eq!(rx.iter().collect::<Vec<_>>(), [1]);
            /// ```
            pub fn close(&self) -> bool {
                self.channel.close()
            }

            /// Whether sends are refused: after a close, a dispose, or the loss of either side.
            ///
            /// ```
            /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
            /// tx.close();
            #[doc = concat!("assert!(", $name, ".is_closed());")]
            /// ```
            #[must_use]
            pub fn is_closed(&self) -> bool {
                self.channel.lifecycle.phase().is_closed()
            }

            /// Closes the channel for good and drops what is queued. Returns true for the one call
            /// that disposed of it. It waits for sends that are mid-slot. If two calls race, the one that
            /// returns false may do so while the other is still dropping items.
            ///
            /// ```
            /// let (tx, rx) = ringlane::channel::bounded(2);
            /// tx.send(1).unwrap();
            #[doc = concat!("assert!(", $name, ".dispose());")]
            /// assert!(rx.recv().is_err());
            /// ```
            pub fn dispose(&self) -> bool {
                self.channel.dispose()
            }

            /// Whether [`dispose`](Self::dispose) was called. Losing a side does not count.
            ///
            /// ```
            /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
            /// tx.close();
            #[doc = concat!("assert!(!", $name, ".is_disposed());")]
            /// ```
            #[must_use]
            pub fn is_disposed(&self) -> bool {
                self.channel.lifecycle.phase().is_disposed()
            }

            /// Drops what is queued, reopens the channel if it was closed, and begins a new epoch.
            ///
            /// A receive that starts after this returns never gets an item sent with an older
            /// epoch. Blocked plain sends go on, and blocked receives keep waiting. It waits for
            /// sends that are mid-slot.
            ///
            /// # Errors
            ///
            /// If the channel is disposed or has lost a side. Nothing changes then.
            ///
            /// ```
            /// let (tx, rx) = ringlane::channel::bounded(2);
            /// let old = tx.epoch();
            /// tx.send_in(old, "stale").unwrap();
            #[doc = concat!("let new = ", $name, ".reset().unwrap();")]
            /// assert!(tx.send_in(old, "late").is_err());
            /// tx.send_in(new, "fresh").unwrap();
            /// assert_eq!(rx.recv(), Ok("fresh"));
            /// ```
            pub fn reset(&self) -> Result<$crate::Epoch, $crate::channel::ResetError> {
                self.channel.reset()
            }

            /// The current epoch.
            ///
            /// ```
            /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
            #[doc = concat!("let first = ", $name, ".epoch();")]
            /// assert!(rx.reset().unwrap() > first);
            /// ```
            #[must_use]
            pub fn epoch(&self) -> $crate::Epoch {
                self.channel.lifecycle.phase().epoch()
            }

            /// The number of queued items, never above the capacity. Other threads may change it
            /// at once.
            ///
            /// ```
            /// let (tx, rx) = ringlane::channel::bounded(2);
            /// tx.send(1).unwrap();
            #[doc = concat!("assert_eq!(", $name, ".len(), 1);")]
            /// ```
            #[must_use]
            pub fn len(&self) -> usize {
                self.channel.flavour.len()
            }

            /// Whether [`len`](Self::len) is 0.
            ///
            /// ```
            /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
            #[doc = concat!("assert!(", $name, ".is_empty());")]
            /// ```
            #[must_use]
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// Whether items and permits fill the capacity. An unbounded channel is never full, and one
            /// of capacity 0 always is.
            ///
            /// ```
            /// let (tx, rx) = ringlane::channel::bounded(1);
            /// tx.send(1).unwrap();
            #[doc = concat!("assert!(", $name, ".is_full());")]
            /// ```
            #[must_use]
            pub fn is_full(&self) -> bool {
                self.channel.is_full()
            }

            /// The most items that the channel holds, or `None` if it is unbounded.
            ///
            /// ```
            /// let (tx, rx) = ringlane::channel::bounded::<u8>(3);
            #[doc = concat!("assert_eq!(", $name, ".capacity(), Some(3));")]
            /// ```
            #[must_use]
            pub fn capacity(&self) -> Option<usize> {
                self.channel.flavour.capacity()
            }

            /// Whether both are ends of one channel.
            ///
            /// ```
            /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
            #[doc = concat!("assert!(", $name, ".same_channel(&", $name, ".clone()));")]
            /// ```
            #[must_use]
            pub fn same_channel(&self, other: &Self) -> bool {
                self.channel.is_of(&other.channel)
            }

            /// The number of senders, weak ones apart.
            ///
            /// ```
            /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
            /// let second = tx.clone();
            #[doc = concat!("assert_eq!(", $name, ".sender_count(), 2);")]
            /// ```
            #[must_use]
            pub fn sender_count(&self) -> usize {
                self.channel.end_count($crate::wait::Side::Push)
            }

            /// The number of receivers.
            ///
            /// ```
            /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
            #[doc = concat!("assert_eq!(", $name, ".receiver_count(), 1);")]
            /// ```
            #[must_use]
            pub fn receiver_count(&self) -> usize {
                self.channel.end_count($crate::wait::Side::Pop)
            }

            /// A view of the channel's depth, traffic and waiters, which does not keep it open.
            ///
            /// ```
            /// let (tx, rx) = ringlane::channel::bounded(1);
            #[doc = concat!("let monitor = ", $name, ".monitor();")]
            /// tx.send(1).unwrap();
            /// assert_eq!(monitor.sent(), 1);
            /// ```
            #[must_use]
            pub fn monitor(&self) -> $crate::channel::Monitor<T> {
                $crate::channel::Monitor { channel: self.channel.handle() }
            }

            /// A future that ends once it sees the channel closed, even if items are left. It may
            /// miss a close that a reset has already undone.
            ///
            /// # Cancel safety
            ///
            /// It changes nothing, so it may be dropped at any time.
            ///
            /// ```
            /// # futures::executor::block_on(async {
            /// let (tx, rx) = ringlane::channel::bounded::<u8>(1);
            /// let closer = tx.clone();
            /// std::thread::spawn(move || closer.close());
            #[doc = concat!($name, ".closed_async().await;")]
            /// assert!(tx.is_closed() && rx.is_closed());
            /// # });
            /// ```
            pub fn closed_async(&self) -> $crate::channel::ClosedFuture<'_, T> {
                $crate::channel::ClosedFuture::new(&self.channel)
            }
        }

        impl<T> Clone for $end<T> {
            fn clone(&self) -> Self {
                Self { channel: self.channel.clone() }
            }
        }

        impl<T> core::fmt::Debug for $end<T> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($end))
                    .field("capacity", &self.capacity())
                    .field("epoch", &self.epoch())
                    .field("closed", &self.is_closed())
                    .finish_non_exhaustive()
            }
        }
    };
}

/// `Debug` with no bound on the item, for types that have nothing to show.
macro_rules! opaque_debug {
    ($($name:ident $(<$lifetime:lifetime>)?),*) => {$(
        impl<T> core::fmt::Debug for $name<$($lifetime,)? T> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

pub(super) use {both_ends, opaque_debug};
