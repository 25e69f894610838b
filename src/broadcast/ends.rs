//! The methods and traits that a sender and a receiver both have.

/// `$name` is the end's variable in the examples. The end has a method `ring`.
macro_rules! both_ends {
    ($end:ident, $name:literal) => {
        impl<T: Clone> $end<T> {
            /// A new receiver, which starts with the next item sent.
            ///
            /// ```
            /// let (tx, rx) = ringlane::broadcast::channel(4);
            /// tx.send(1).unwrap();
            #[doc = concat!("let mut late = ", $name, ".subscribe();")]
            /// tx.send(2).unwrap();
            /// assert_eq!(late.recv(), Ok(2));
            /// ```
            #[must_use]
            pub fn subscribe(&self) -> $crate::broadcast::Receiver<T> {
                self.subscribe_last(0)
            }

            /// A new receiver, which starts with the newest `count` items, or with all that are kept
            /// if those are fewer.
            ///
            /// ```
            /// let (tx, rx) = ringlane::broadcast::channel(4);
            /// tx.send_batch(&mut vec![1, 2, 3]).unwrap();
            #[doc = concat!("assert_eq!(", $name, ".subscribe_last(2).recv(), Ok(2));")]
            /// ```
            #[must_use]
            pub fn subscribe_last(&self, count: usize) -> $crate::broadcast::Receiver<T> {
                $crate::broadcast::Receiver::new(self.ring(), &|tail| tail.start_of_last(count))
            }

            /// A clone of the newest item, read or not. It moves no receiver.
            ///
            /// ```
            /// let (tx, rx) = ringlane::broadcast::channel(4);
            /// tx.send_batch(&mut vec![1, 2]).unwrap();
            #[doc = concat!("assert_eq!(", $name, ".latest(), Some(2));")]
            /// ```
            #[must_use]
            pub fn latest(&self) -> Option<T> {
                let mut newest = None;
                self.ring().clone_last(1, |item| newest = Some(item));
                newest
            }

            /// Clones of all the items that were kept at one instant, oldest first and with no gap.
            /// It moves no receiver. Sends go on meanwhile, but none overtakes it.
            ///
            /// ```
            /// let (tx, rx) = ringlane::broadcast::channel(2);
            /// (1..=5).for_each(|n| tx.force_send(n).unwrap());
            #[doc = concat!("assert_eq!(", $name, ".snapshot(), [4, 5]);")]
            /// ```
            #[must_use]
            pub fn snapshot(&self) -> alloc::vec::Vec<T> {
                self.ring().snapshot()
            }
        }

        impl<T> $end<T> {
            /// Refuses further sends, blocked ones too. Each receiver gets its unread items and then
            /// `Disconnected`. Returns true for the one call that closed the channel.
            ///
            /// ```
            /// let (tx, rx) = ringlane::broadcast::channel(2);
            #[doc = concat!("assert!(", $name, ".close());")]
            /// assert!(tx.send(1).is_err());
            /// ```
            pub fn close(&self) -> bool {
                self.ring().control.close()
            }

            /// Whether it has been closed, or has lost its last sender. Having no receiver does not
            /// close it.
            ///
            /// ```
            /// let (tx, rx) = ringlane::broadcast::channel::<u8>(1);
            /// tx.close();
            #[doc = concat!("assert!(", $name, ".is_closed());")]
            /// ```
            #[must_use]
            pub fn is_closed(&self) -> bool {
                self.ring().control.published().is_closed
            }

            /// How many items it keeps.
            ///
            /// ```
            /// let (tx, rx) = ringlane::broadcast::channel::<u8>(3);
            #[doc = concat!("assert_eq!(", $name, ".capacity(), 3);")]
            /// ```
            #[must_use]
            pub fn capacity(&self) -> usize {
                self.ring().control.capacity
            }

            /// How many senders there are.
            ///
            /// ```
            /// let (tx, rx) = ringlane::broadcast::channel::<u8>(1);
            /// let _other = tx.clone();
            #[doc = concat!("assert_eq!(", $name, ".sender_count(), 2);")]
            /// ```
            #[must_use]
            pub fn sender_count(&self) -> usize {
                self.ring().control.senders.load($crate::sync::Ordering::Relaxed)
            }

            /// How many receivers there are.
            ///
            /// ```
            /// let (tx, rx) = ringlane::broadcast::channel::<u8>(1);
            /// let _other = tx.subscribe();
            #[doc = concat!("assert_eq!(", $name, ".receiver_count(), 2);")]
            /// ```
            #[must_use]
            pub fn receiver_count(&self) -> usize {
                self.ring().control.receivers.load($crate::sync::Ordering::Relaxed)
            }

            /// Whether both belong to one channel.
            ///
            /// ```
            /// let (tx, rx) = ringlane::broadcast::channel::<u8>(1);
            #[doc = concat!("assert!(", $name, ".same_channel(&", $name, ".clone()));")]
            /// ```
            #[must_use]
            pub fn same_channel(&self, other: &Self) -> bool {
                $crate::sync::Arc::ptr_eq(self.ring(), other.ring())
            }
        }

        impl<T> core::fmt::Debug for $end<T> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($end))
                    .field("capacity", &self.capacity())
                    .field("is_closed", &self.is_closed())
                    .finish_non_exhaustive()
            }
        }
    };
}

pub(super) use both_ends;
