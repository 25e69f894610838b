//! The errors of a receive. Those of a send are the channel's.

use core::error::Error;
use core::fmt;

use crate::error::{DRAINED, write_message};
use crate::wait::Failure;

/// Forced sends overwrote so many items before this receiver read them. Its next receive gets the
/// oldest item that is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lagged(pub u64);

impl fmt::Display for Lagged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = if self.0 == 1 { "" } else { "s" };
        write!(f, "the receiver fell behind and missed {} item{plural}", self.0)
    }
}

impl Error for Lagged {}

/// The method `$is`, which tests an error for `$variant`. `$fields` completes its example.
macro_rules! variant_test {
    ($name:ident, $variant:ident, $is:ident, $fields:literal) => {
        #[doc = concat!("Whether this is [`", stringify!($variant), "`](Self::", stringify!($variant), ").")]
        ///
        /// ```
        #[doc = concat!("assert!(ringlane::broadcast::", stringify!($name), "::", stringify!($variant), $fields, ".", stringify!($is), "());")]
        /// ```
        #[must_use]
        pub fn $is(&self) -> bool {
            matches!(self, Self::$variant { .. })
        }
    };
}

/// An error of a receive. One that may end on an open channel does so as `$variant`.
macro_rules! recv_error {
    ($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $variant:ident, $is:ident, $text:expr)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($(#[$about])* $variant,)?
            /// The receiver missed so many items: see [`Lagged`].
            Lagged(u64),
            /// The channel is closed, and the receiver has no unread item.
            Disconnected,
        }

        impl $name {
            #[inline]
            pub(super) fn new(failure: Failure) -> Self {
                match failure {
                    $(Failure::WouldBlock => Self::$variant,)?
                    _ => Self::Disconnected,
                }
            }

            $(variant_test!($name, $variant, $is, "");)?
            variant_test!($name, Lagged, is_lagged, "(3)");
            variant_test!($name, Disconnected, is_disconnected, "");
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match *self {
                    $(Self::$variant => f.write_str($text),)?
                    Self::Lagged(missed) => Lagged(missed).fmt(f),
                    Self::Disconnected => write_message(f, DRAINED),
                }
            }
        }

        impl Error for $name {}

        impl From<Lagged> for $name {
            #[inline]
            fn from(Lagged(missed): Lagged) -> Self {
                Self::Lagged(missed)
            }
        }

        $(impl From<RecvError> for $name {
            #[doc = concat!("It is never [`", stringify!($variant), "`](Self::", stringify!($variant), ").")]
            fn from(error: RecvError) -> Self {
                match error {
                    RecvError::Lagged(missed) => Self::Lagged(missed),
                    RecvError::Disconnected => Self::Disconnected,
                }
            }
        })?
    };
}

recv_error! {
    /// Why a receive gave no item.
    RecvError {}
}

recv_error! {
    /// Why a receive that does not wait gave no item.
    TryRecvError {
        /// There was no unread item.
        Empty, is_empty, "receiving on an empty channel"
    }
}

recv_error! {
    /// Why a timed receive gave no item.
    RecvTimeoutError {
        /// No item came in time.
        Timeout, is_timeout, "timed out waiting to receive"
    }
}
