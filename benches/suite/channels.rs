//! Every channel behind one trait for threads and one for tasks, so that the same code drives them
//! all. A library is a type that implements them.

/// What any of the channels can carry.
pub trait Message: Send + Unpin + 'static {}

impl<T: Send + Unpin + 'static> Message for T {}

/// One flavour of a library's blocking channel.
pub trait Channel: 'static {
    type Tx<T: Message>: Clone + Send;
    type Rx<T: Message>: Send;

    /// An unbounded flavour ignores the capacity.
    fn open<T: Message>(capacity: usize) -> (Self::Tx<T>, Self::Rx<T>);

    /// Blocks while the channel is full. A receiver must be alive.
    fn put<T: Message>(tx: &Self::Tx<T>, item: T);

    /// Blocks while the channel is empty. `None` is its end.
    fn take<T: Message>(rx: &mut Self::Rx<T>) -> Option<T>;

    /// One receiver for each of `consumers` threads.
    fn share<T: Message>(rx: Self::Rx<T>, consumers: usize) -> Vec<Self::Rx<T>>;
}

/// A library's bounded async channel. The futures are its own, with no wrapper around them.
pub trait AsyncChannel: 'static {
    type Tx<T: Message>: Clone + Send + Sync + Unpin + 'static;
    type Rx<T: Message>: Send + 'static;

    fn open<T: Message>(capacity: usize) -> (Self::Tx<T>, Self::Rx<T>);
    fn send<T: Message>(tx: &Self::Tx<T>, item: T) -> impl Future<Output: Outcome<()>> + Send;
    fn recv<T: Message>(rx: &mut Self::Rx<T>) -> impl Future<Output: Outcome<T>> + Send;

    /// One receiver for each of `consumers` tasks.
    fn share<T: Message>(rx: Self::Rx<T>, consumers: usize) -> Vec<Self::Rx<T>>;
}

/// The `Option` or `Result` that a channel's call returns.
pub trait Outcome<T>: IntoIterator<Item = T> + Send + Sized {
    #[inline(always)]
    fn value(self) -> Option<T> {
        self.into_iter().next()
    }

    /// For a call that cannot fail, since the other end is alive.
    #[inline(always)]
    fn done(self) -> T {
        self.value().expect("the other end left early")
    }
}

impl<T, R: IntoIterator<Item = T> + Send> Outcome<T> for R {}

/// Shares a receiver that can be cloned.
pub fn cloned<R: Clone>(rx: R, consumers: usize) -> Vec<R> {
    vec![rx; consumers]
}

/// Stands in for sharing where a channel has a single receiver.
pub fn single<R>(rx: R, consumers: usize) -> Vec<R> {
    assert_eq!(consumers, 1, "this channel has a single receiver");
    vec![rx]
}

/// Implements [`Channel`] from the types of the ends, the constructor, the two methods, and
/// [`cloned`] or [`single`].
#[macro_export]
macro_rules! channel {
    ($library:ty: $tx:ty, $rx:ty, $open:expr, $send:ident, $recv:ident, $share:ident) => {
        impl $crate::channels::Channel for $library {
            $crate::ends!($tx, $rx, $open, $share);

            #[inline(always)]
            fn put<T: $crate::channels::Message>(tx: &$tx, item: T) {
                $crate::channels::Outcome::done(tx.$send(item))
            }

            #[inline(always)]
            fn take<T: $crate::channels::Message>(rx: &mut $rx) -> Option<T> {
                $crate::channels::Outcome::value(rx.$recv())
            }
        }
    };
}

/// Implements [`AsyncChannel`], as [`channel!`] does [`Channel`].
#[macro_export]
macro_rules! async_channel {
    ($library:ty: $tx:ty, $rx:ty, $open:expr, $send:ident, $recv:ident, $share:ident) => {
        impl $crate::channels::AsyncChannel for $library {
            $crate::ends!($tx, $rx, $open, $share);

            #[inline(always)]
            fn send<T: $crate::channels::Message>(
                tx: &Self::Tx<T>,
                item: T,
            ) -> impl Future<Output: $crate::channels::Outcome<()>> + Send {
                tx.$send(item)
            }

            #[inline(always)]
            fn recv<T: $crate::channels::Message>(
                rx: &mut Self::Rx<T>,
            ) -> impl Future<Output: $crate::channels::Outcome<T>> + Send {
                rx.$recv()
            }
        }
    };
}

/// The items that the two traits have in common.
#[doc(hidden)]
#[macro_export]
macro_rules! ends {
    ($tx:ty, $rx:ty, $open:expr, $share:ident) => {
        type Tx<T: $crate::channels::Message> = $tx;
        type Rx<T: $crate::channels::Message> = $rx;

        #[inline(always)]
        fn open<T: $crate::channels::Message>(capacity: usize) -> ($tx, $rx) {
            $open(capacity)
        }

        fn share<T: $crate::channels::Message>(rx: $rx, consumers: usize) -> Vec<$rx> {
            $crate::channels::$share(rx, consumers)
        }
    };
}
