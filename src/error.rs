//! The errors that `channel` shares with `sample` or `pipeline`, and the macros that make them.

use core::error::Error;
use core::fmt;

pub(crate) const CLOSED: &str = "sending on a closed channel";
pub(crate) const DRAINED: &str = "receiving on an empty and closed channel";

/// What a disconnect error writes in place of its message when it is formatted with `{:-}`.
///
/// A `SendError<T>` cannot be downcast without knowing `T`, so it needs a mark. Formatting gives the
/// `-` flag no meaning, and a wrapper such as `anyhow::Error` passes it on. A mark in the `source`
/// chain would show in every report, and would displace the error as its own root cause.
const DISCONNECT_MARK: &str = "ringlane: disconnected";

/// The `Display` of every channel error. It marks [`CLOSED`] and [`DRAINED`] as disconnects.
pub(crate) fn write_message(f: &mut fmt::Formatter<'_>, message: &str) -> fmt::Result {
    let shows_mark: bool = f.sign_minus() && matches!(message, CLOSED | DRAINED);
    f.write_str(if shows_mark { DISCONNECT_MARK } else { message })
}

/// Whether `error` says that a channel is disconnected. It runs the error's `Display`.
pub(crate) fn is_disconnect(error: &(dyn Error + 'static)) -> bool {
    alloc::format!("{error:-}") == DISCONNECT_MARK
}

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
        write_message(f, CLOSED)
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
                $crate::error::write_message(f, if self.is_disconnected() { DRAINED } else { $text })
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
