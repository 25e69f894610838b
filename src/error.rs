//! The errors that `channel` shares with `sample` or `pipeline`, and the macros that make them.

use core::error::Error;
use core::fmt;

pub(crate) const CLOSED: &str = "sending on a closed channel";
pub(crate) const DRAINED: &str = "receiving on an empty and closed channel";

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

/// The method `$is`, which tests an error for `$variant`. `$fields` completes its example.
macro_rules! variant_test {
    ($name:ident, $variant:ident, $is:ident, $fields:literal) => {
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
pub(crate) use variant_test;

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
            variant_test!($name, $variant, $is, "");
            variant_test!($name, Disconnected, is_disconnected, "");
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(if self.is_disconnected() { DRAINED } else { $text })
            }
        }

        impl Error for $name {}
    };
}
pub(crate) use recv_error;

recv_error! {
    /// Why a timed receive failed.
    RecvTimeoutError {
        /// No item came in time.
        Timeout, is_timeout, "timed out waiting to receive"
    }
}
