//! An error type for each operation. None needs a bound on the item that it carries.

use core::error::Error;
use core::fmt;

use super::core::Failure;
use crate::error::{
    CLOSED, DRAINED, RecvTimeoutError, SendError, recv_error, variant_test, write_message,
};

const FULL: &str = "sending on a full channel";
const STALE: &str = "sending in an epoch that has ended";

/// An error that has one cause and no item.
macro_rules! plain_error {
    ($(#[$doc:meta])* $name:ident, $text:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct $name;

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write_message(f, $text)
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

plain_error!(
    /// No operation of a [`Select`](super::Select) could go ahead.
    TrySelectError, "no operation can go ahead"
);
plain_error!(
    /// No operation of a [`Select`](super::Select) could go ahead in time.
    SelectTimeoutError, "timed out waiting for an operation to go ahead"
);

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
            pub(super) fn new(failure: Failure, item: T) -> Self {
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

            $(variant_test!($name, $variant, $is, "(7)");)*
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
                write_message(f, match self {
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
}

send_error! {
    /// Why a send that does not wait failed.
    TrySendError {
        /// There was no room.
        Full = Failure::WouldBlock, is_full, FULL;
        /// The channel is closed.
        Disconnected = _, is_disconnected, CLOSED;
    }
}

send_error! {
    /// Why a timed send failed.
    SendTimeoutError {
        /// No room came in time.
        Timeout = Failure::WouldBlock, is_timeout, "timed out waiting to send";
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
        Full = Failure::WouldBlock, is_full, FULL;
        /// The channel is in another epoch.
        WrongEpoch = Failure::WrongEpoch, is_wrong_epoch, STALE;
        /// The channel is closed.
        Disconnected = Failure::Disconnected, is_disconnected, CLOSED;
    }
}

recv_error! {
    /// Why a receive that does not wait failed.
    TryRecvError {
        /// There was no item.
        Empty, is_empty, "receiving on an empty channel"
    }
}

/// The conversions into an error of a receive that may end on an open channel, as `$variant`.
macro_rules! recv_conversions {
    ($name:ident, $variant:ident) => {
        impl $name {
            #[inline]
            pub(super) fn new(failure: Failure) -> Self {
                if failure == Failure::WouldBlock { Self::$variant } else { Self::Disconnected }
            }
        }

        impl From<RecvError> for $name {
            fn from(_: RecvError) -> Self {
                Self::Disconnected
            }
        }
    };
}

recv_conversions!(TryRecvError, Empty);
recv_conversions!(RecvTimeoutError, Timeout);
