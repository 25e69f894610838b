//! A channel on which one side has to wait, and the ways for a task to wait on it.

use std::future::poll_fn;
use std::pin::Pin;

use ringlane::channel::*;

use crate::channels::{Calls, Flavour};

pub type Call<'a> = Pin<Box<dyn Future<Output = ()> + Send + 'a>>;

/// The calls that wait as a task. Those before `Recv` send.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Send,
    SendBatch,
    Reserve,
    PollSender,
    #[cfg(feature = "futures")]
    Sink,
    Recv,
    RecvBatch,
    #[cfg(feature = "futures")]
    Stream,
}

pub const FORMS: &[Form] = &[
    Form::Send,
    Form::SendBatch,
    Form::Reserve,
    Form::PollSender,
    #[cfg(feature = "futures")]
    Form::Sink,
    Form::Recv,
    Form::RecvBatch,
    #[cfg(feature = "futures")]
    Form::Stream,
];

#[derive(Clone)]
pub struct Scarce {
    pub tx: Sender<usize>,
    pub rx: Receiver<usize>,
    pub sends: bool,
}

impl Scarce {
    pub fn new(flavour: Flavour, sends: bool) -> Self {
        let (tx, rx) = flavour.open(1);
        if sends {
            let _fits = tx.try_send(0);
        }
        Self { tx, rx, sends }
    }

    /// Lets one call of that side go ahead.
    pub fn supply(&self) {
        assert!(if self.sends { self.rx.try_recv().is_ok() } else { self.tx.try_send(0).is_ok() });
    }

    /// One call of that side, on this thread.
    pub fn take(&self, calls: Calls) -> bool {
        if self.sends { calls.send(&self.tx, 0).is_ok() } else { calls.recv(&self.rx).is_ok() }
    }

    pub fn try_take(&self) -> bool {
        if self.sends { self.tx.try_send(0).is_ok() } else { self.rx.try_recv().is_ok() }
    }

    pub fn call(&self, form: Form) -> Call<'_> {
        #[cfg(feature = "futures")]
        use futures::{SinkExt, StreamExt};
        let Self { tx, rx, .. } = self;
        Box::pin(async move {
            match form {
                Form::Send => tx.send_async(1).await.unwrap(),
                Form::SendBatch => tx.send_batch_async(&mut vec![1]).await.unwrap(),
                Form::Reserve => tx.reserve_async().await.unwrap().send(1).unwrap(),
                Form::PollSender => {
                    let mut sender = PollSender::new(tx.clone());
                    poll_fn(|cx| sender.poll_reserve(cx)).await.unwrap();
                    sender.send_item(1).unwrap();
                }
                #[cfg(feature = "futures")]
                Form::Sink => tx.clone().into_sink().send(1).await.unwrap(),
                Form::Recv => _ = rx.recv_async().await.unwrap(),
                Form::RecvBatch => _ = rx.recv_batch_async(&mut Vec::new(), 1).await.unwrap(),
                #[cfg(feature = "futures")]
                Form::Stream => _ = rx.clone().into_stream().next().await.unwrap(),
            }
        })
    }
}

impl Form {
    pub fn sends(self) -> bool {
        (self as u8) < Self::Recv as u8
    }

    pub fn of_the_same_side(self) -> impl Iterator<Item = Self> {
        FORMS.iter().copied().filter(move |other| other.sends() == self.sends())
    }
}
