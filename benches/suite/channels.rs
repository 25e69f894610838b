//! Every blocking channel behind one pair of traits, so that the same code drives them all.

use crossfire::flavor::Flavor;

pub trait Tx<T>: Clone + Send {
    /// Blocks while the channel is full. A receiver must be alive.
    fn put(&self, item: T);
}

pub trait Rx<T>: Send + Sized {
    /// Blocks while the channel is empty. `None` is its end.
    fn take(&mut self) -> Option<T>;

    /// One receiver for each of `consumers` threads.
    fn share(self, consumers: usize) -> Vec<Self> {
        assert_eq!(consumers, 1, "this channel has a single receiver");
        vec![self]
    }
}

macro_rules! sender {
    ($send:ident: $($tx:ty),+) => {$(
        impl<T: Send> Tx<T> for $tx {
            #[inline(always)]
            fn put(&self, item: T) {
                assert!(self.$send(item).is_ok(), "the receivers left early");
            }
        }
    )+};
}

macro_rules! shared_receiver {
    ($($rx:ty),+) => {$(
        impl<T: Send> Rx<T> for $rx {
            #[inline(always)]
            fn take(&mut self) -> Option<T> {
                self.recv().ok()
            }

            fn share(self, consumers: usize) -> Vec<Self> {
                vec![self; consumers]
            }
        }
    )+};
}

sender!(send: ringlane::channel::Sender<T>, crossbeam_channel::Sender<T>, kanal::Sender<T>);
sender!(send: flume::Sender<T>, std::sync::mpsc::SyncSender<T>, std::sync::mpsc::Sender<T>);
sender!(blocking_send: tokio::sync::mpsc::Sender<T>);
shared_receiver!(ringlane::channel::Receiver<T>, crossbeam_channel::Receiver<T>);
shared_receiver!(kanal::Receiver<T>, flume::Receiver<T>);

impl<T: Send> Rx<T> for std::sync::mpsc::Receiver<T> {
    #[inline(always)]
    fn take(&mut self) -> Option<T> {
        self.recv().ok()
    }
}

impl<T: Send> Rx<T> for tokio::sync::mpsc::Receiver<T> {
    #[inline(always)]
    fn take(&mut self) -> Option<T> {
        self.blocking_recv()
    }
}

impl<T, F: Flavor<Item = T>> Tx<T> for crossfire::MTx<F>
where
    Self: Clone + Send,
{
    #[inline(always)]
    fn put(&self, item: T) {
        assert!(self.send(item).is_ok(), "the receivers left early");
    }
}

impl<T, F: Flavor<Item = T>> Rx<T> for crossfire::MRx<F>
where
    Self: Clone + Send,
{
    #[inline(always)]
    fn take(&mut self) -> Option<T> {
        self.recv().ok()
    }

    fn share(self, consumers: usize) -> Vec<Self> {
        vec![self; consumers]
    }
}
