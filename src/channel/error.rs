//! An error type for each operation. None needs a bound on the item that it carries.

use core::error::Error;
use core::fmt;

use super::waiter::Failure;

const CLOSED: &str = "sending on a closed channel";
const FULL: &str = "sending on a full channel";
const STALE: &str = "sending in an epoch that has ended";
const DRAINED: &str = "receiving on an empty and closed channel";

/// An error that has one cause and no item.
macro_rules! plain_error {
    ($(#[$doc:meta])* $name:ident, $text:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct $name;

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str($text)
            }
        }

        impl Error for $name {}
    };
}

plain_error!(
    /// The channel is closed and empty.
    RecvError, DRAINED
);
plain_error!(
    /// No channel of a [`Select`](super::Select) was ready.
    TryReadyError, "no channel is ready"
);
plain_error!(
    /// No channel of a [`Select`](super::Select) became ready in time.
    ReadyTimeoutError, "timed out waiting for a channel to be ready"
);

/// The channel is closed. This holds the item that was not sent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SendError<T>(pub T);

impl<T> SendError<T> {
    /// The item that was not sent.
    ///
    /// ```
    /// assert_eq!(ringlane::channel::SendError(7).into_inner(), 7);
    /// ```
    pub fn into_inner(self) -> T {
        self.0
    }
}

impl<T> fmt::Debug for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SendError(..)")
    }
}

impl<T> fmt::Display for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(CLOSED)
    }
}

impl<T> Error for SendError<T> {}

/// An error of a send: each variant holds the item. A row gives the variant, the failure that it
/// stands for, its test and its message.
macro_rules! send_error {
    ($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $variant:ident = $failure:pat, $is:ident, $text:expr;)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum $name<T> {
            $($(#[$about])* $variant(T),)*
        }

        impl<T> $name<T> {
            #[inline]
            pub(super) fn new((failure, item): (Failure, T)) -> Self {
                match failure {
                    $($failure => Self::$variant(item),)*
                }
            }

            /// The item that was not sent.
            ///
            /// ```
            #[doc = concat!("assert_eq!(ringlane::channel::", stringify!($name), "::Disconnected(7).into_inner(), 7);")]
            /// ```
            pub fn into_inner(self) -> T {
                match self {
                    $(Self::$variant(item))|* => item,
                }
            }

            $(send_error!(@test $name, $variant, $is, "(7)");)*
        }

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self {
                    $(Self::$variant(_) => concat!(stringify!($variant), "(..)"),)*
                })
            }
        }

        impl<T> fmt::Display for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self {
                    $(Self::$variant(_) => $text,)*
                })
            }
        }

        impl<T> Error for $name<T> {}

        impl<T> From<SendError<T>> for $name<T> {
            fn from(error: SendError<T>) -> Self {
                Self::Disconnected(error.0)
            }
        }
    };
    (@test $name:ident, $variant:ident, $is:ident, $fields:literal) => {
        #[doc = concat!("Whether this is [`", stringify!($variant), "`](Self::", stringify!($variant), ").")]
        ///
        /// ```
        #[doc = concat!("assert!(ringlane::channel::", stringify!($name), "::", stringify!($variant), $fields, ".", stringify!($is), "());")]
        /// ```
        #[must_use]
        pub fn $is(&self) -> bool {
            matches!(self, Self::$variant { .. })
        }
    };
}

send_error! {
    /// Why a send that does not wait failed.
    TrySendError {
        /// There was no room.
        Full = Failure::Unavailable, is_full, FULL;
        /// The channel is closed.
        Disconnected = _, is_disconnected, CLOSED;
    }
}

send_error! {
    /// Why a timed send failed.
    SendTimeoutError {
        /// No room came in time.
        Timeout = Failure::Unavailable, is_timeout, "timed out waiting to send";
        /// The channel is closed.
        Disconnected = _, is_disconnected, CLOSED;
    }
}

send_error! {
    /// Why a send in an epoch failed. `Disconnected` outranks `WrongEpoch`.
    SendInError {
        /// The channel is in another epoch.
        WrongEpoch = Failure::WrongEpoch, is_wrong_epoch, STALE;
        /// The channel is closed.
        Disconnected = _, is_disconnected, CLOSED;
    }
}

send_error! {
    /// Why a send in an epoch that does not wait failed. `Disconnected` outranks `WrongEpoch`, which
    /// outranks `Full`.
    TrySendInError {
        /// There was no room.
        Full = Failure::Unavailable, is_full, FULL;
        /// The channel is in another epoch.
        WrongEpoch = Failure::WrongEpoch, is_wrong_epoch, STALE;
        /// The channel is closed.
        Disconnected = Failure::Disconnected, is_disconnected, CLOSED;
    }
}

/// An error of a receive that may end on an open channel, as `$variant`.
macro_rules! recv_error {
    ($(#[$doc:meta])* $name:ident { $(#[$about:meta])* $variant:ident, $is:ident, $text:expr }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $(#[$about])*
            $variant,
            /// The channel is closed and empty.
            Disconnected,
        }

        impl $name {
            #[inline]
            pub(super) fn new(failure: Failure) -> Self {
                if failure == Failure::Unavailable { Self::$variant } else { Self::Disconnected }
            }

            send_error!(@test $name, $variant, $is, "");
            send_error!(@test $name, Disconnected, is_disconnected, "");
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(if self.is_disconnected() { DRAINED } else { $text })
            }
        }

        impl Error for $name {}

        impl From<RecvError> for $name {
            fn from(_: RecvError) -> Self {
                Self::Disconnected
            }
        }
    };
}

recv_error! {
    /// Why a receive that does not wait failed.
    TryRecvError {
        /// There was no item.
        Empty, is_empty, "receiving on an empty channel"
    }
}

recv_error! {
    /// Why a timed receive failed.
    RecvTimeoutError {
        /// No item came in time.
        Timeout, is_timeout, "timed out waiting to receive"
    }
}
