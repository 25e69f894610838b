//! Each call of the library, in one shape.
//!
//! A call takes the items to send from a [`Hand`], and puts there what it receives or gets back.
#![allow(clippy::await_holding_refcell_ref, reason = "a batch future has its hand until it ends")]

use std::cell::RefCell;
use std::rc::Rc;
use std::task::{Context, Poll};
use std::time::{Duration, Instant};

#[cfg(feature = "futures")]
use futures::{SinkExt, StreamExt};
use ringlane::Epoch;
use ringlane::channel::*;

use super::items::Item;
use super::steps::{Side, Try, Wait};

pub type Hand<T> = Rc<RefCell<Vec<T>>>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    /// Full or empty. A batch may have sent some of its items.
    Unavailable,
    WrongEpoch,
    Disconnected,
}

/// A call that reserves succeeds with its room.
pub type Answer<T> = Result<Option<Room<T>>, Refusal>;

/// Reserved room, which counts as one sender. It is given the item to send, or `None` to be dropped.
pub type Room<T> = Box<dyn FnOnce(Option<T>) -> Result<(), SendError<T>>>;

/// A future, a stream or a sink. It counts as one end.
pub type Poller<T> = Box<dyn FnMut(&mut Context<'_>) -> Poll<Answer<T>>>;

/// The ends that the sequence itself holds. A call is made only if its side has one.
pub struct Ends<T> {
    pub senders: Vec<Sender<T>>,
    pub receivers: Vec<Receiver<T>>,
}

impl<T> Ends<T> {
    pub fn count(&self, side: Side) -> usize {
        if side == Side::Send { self.senders.len() } else { self.receivers.len() }
    }
}

/// How long a call that has found room or an item may wait. Only one that is stuck takes so long.
const LONG: Duration = Duration::from_secs(10);

pub fn attempt<T: Item>(call: Try, ends: &Ends<T>, epoch: Epoch, hand: &mut Vec<T>) -> Answer<T> {
    let (tx, rx) = (|| &ends.senders[0], || &ends.receivers[0]);
    let (before, start, zero, other) = (hand.len(), Instant::now(), Duration::ZERO, never::<u8>());
    let mut select = Select::new();
    select.recv(&other);
    let answer = match call {
        Try::Send => tx().try_send(hand.remove(0)).answer(hand),
        Try::SendTimeout => tx().send_timeout(hand.remove(0), zero).answer(hand),
        Try::SendDeadline => tx().send_deadline(hand.remove(0), start).answer(hand),
        Try::SendWithRoom => tx().send_timeout(hand.remove(0), LONG).answer(hand),
        Try::SendIn { .. } => tx().try_send_in(epoch, hand.remove(0)).answer(hand),
        Try::SendBatch(_) => {
            let result = tx().try_send_batch(hand);
            assert_eq!(result.unwrap_or(0), before - hand.len());
            assert!(result != Ok(0) || before == 0);
            let rest = if hand.is_empty() { Ok(()) } else { Err(TrySendError::Full(())) };
            result.and(rest).answer(&mut Vec::new()).map(|_| None)
        }
        Try::SendBatchTimeout(_) => {
            tx().send_batch_timeout(hand, zero).answer(&mut Vec::new()).map(|_| None)
        }
        Try::ForceSend => {
            let own = hand[0].id();
            match tx().force_send(hand.remove(0)) {
                Ok(Some(item)) if item.id() == own => Err(TrySendError::Full(item)).answer(hand),
                result => result.map(|evicted| hand.extend(evicted)).answer(hand),
            }
        }
        Try::SelectSend => {
            select.send(tx());
            let chosen = select.try_select().or(Err(Refusal::Unavailable))?;
            chosen.send(tx(), hand.remove(0)).answer(hand)
        }
        Try::SelectMacroSend => select! {
            send(tx(), hand.remove(0)) -> result => result.answer(hand),
            recv(other) -> _ => unreachable!(),
            default(zero) => Err(Refusal::Unavailable),
        },
        Try::Reserve => {
            tx().try_reserve().map(|permit| Some(room(permit))).map_err(|error| match error {
                TrySendError::Full(()) => Refusal::Unavailable,
                TrySendError::Disconnected(()) => Refusal::Disconnected,
            })
        }
        Try::Recv => rx().try_recv().answer(hand),
        Try::RecvTimeout => rx().recv_timeout(zero).answer(hand),
        Try::RecvDeadline => rx().recv_deadline(start).answer(hand),
        Try::RecvWithItem => rx().recv_timeout(LONG).answer(hand),
        Try::RecvBatch(max) => counted(rx().try_recv_batch(hand, max), hand),
        Try::RecvBatchTimeout(max) => counted(rx().recv_batch_timeout(hand, max, zero), hand),
        Try::SelectRecv => {
            select.recv(rx());
            let chosen = select.select_timeout(zero).or(Err(Refusal::Unavailable))?;
            chosen.recv(rx()).answer(hand)
        }
        Try::SelectMacroRecv => select! {
            recv(rx()) -> result => result.answer(hand),
            recv(other) -> _ => unreachable!(),
            default => Err(Refusal::Unavailable),
        },
    };
    assert!(start.elapsed() < LONG, "{call:?} waited out its time");
    answer
}

pub fn is_ready<T>(side: Side, ends: &Ends<T>) -> bool {
    let mut select = Select::new();
    match side {
        Side::Send => select.send(&ends.senders[0]),
        Side::Recv => select.recv(&ends.receivers[0]),
    };
    select.try_ready().is_ok()
}

pub fn start<T: Item>(call: Wait, ends: &Ends<T>, epoch: Epoch, hand: Hand<T>) -> Poller<T> {
    /// A future that owns a clone of an end.
    macro_rules! future {
        ($end:ident in $all:ident => $body:expr) => {{
            let $end = ends.$all[0].clone();
            let mut future = Box::pin(async move { $body });
            Box::new(move |context| future.as_mut().poll(context))
        }};
    }
    let next = |hand: &Hand<T>| hand.borrow_mut().remove(0);
    match call {
        Wait::Send => future!(tx in senders => {
            tx.send_async(next(&hand)).await.answer(&mut hand.borrow_mut())
        }),
        Wait::SendOrTakeBack => future!(tx in senders => {
            let mut send = TakeBack(Some(tx.send_async(next(&hand))), SendFuture::into_inner, hand.clone());
            send.0.as_mut().unwrap().await.answer(&mut hand.borrow_mut())
        }),
        Wait::SendIn { .. } => future!(tx in senders => {
            tx.send_in_async(epoch, next(&hand)).await.answer(&mut hand.borrow_mut())
        }),
        Wait::SendBatch(_) => future!(tx in senders => {
            let result = tx.send_batch_async(&mut hand.borrow_mut()).await;
            result.map(|()| None).or(Err(Refusal::Disconnected))
        }),
        Wait::OwnedSend => future!(tx in senders => {
            let send = tx.into_send_async(next(&hand));
            let mut send = TakeBack(Some(send), OwnedSendFuture::into_inner, hand.clone());
            send.0.as_mut().unwrap().await.answer(&mut hand.borrow_mut())
        }),
        Wait::PollSender { aborts } => {
            poll_sender(PollSender::new(ends.senders[0].clone()), aborts)
        }
        Wait::Reserve => future!(tx in senders => {
            let result = tx.reserve_async().await;
            result.map(|permit| Some(room(permit))).or(Err(Refusal::Disconnected))
        }),
        #[cfg(feature = "futures")]
        Wait::Sink => sink(ends.senders[0].clone().into_sink(), hand, SinkExt::poll_flush_unpin),
        #[cfg(feature = "futures")]
        Wait::FeedAndClose(_) => {
            sink(ends.senders[0].clone().into_sink(), hand, SinkExt::poll_close_unpin)
        }
        Wait::Recv => future!(rx in receivers => {
            rx.recv_async().await.answer(&mut hand.borrow_mut())
        }),
        Wait::RecvBatch(max) => future!(rx in receivers => {
            let hand = &mut hand.borrow_mut();
            counted(rx.recv_batch_async(hand, max).await, hand)
        }),
        Wait::OwnedRecv => future!(rx in receivers => rx.await.answer(&mut hand.borrow_mut())),
        Wait::PollRecv => {
            let mut stream = ends.receivers[0].clone().into_stream();
            Box::new(move |context| {
                stream.poll_recv(context).map(|result| result.answer(&mut hand.borrow_mut()))
            })
        }
        Wait::PollRecvBatch(max) => {
            let mut stream = ends.receivers[0].clone().into_stream();
            Box::new(move |context| {
                let hand = &mut hand.borrow_mut();
                stream.poll_recv_batch(context, hand, max).map(|result| counted(result, hand))
            })
        }
        #[cfg(feature = "futures")]
        Wait::Stream => {
            let mut stream = ends.receivers[0].clone().into_stream();
            Box::new(move |context| {
                let item = std::task::ready!(stream.poll_next_unpin(context));
                Poll::Ready(item.ok_or(RecvError).answer(&mut hand.borrow_mut()))
            })
        }
        Wait::Closed(Side::Send) => future!(tx in senders => {
            tx.closed_async().await;
            Ok(None)
        }),
        Wait::Closed(Side::Recv) => future!(rx in receivers => {
            rx.closed_async().await;
            Ok(None)
        }),
    }
}

#[cfg(feature = "futures")]
type Finish<T> = fn(&mut SendSink<T>, &mut Context<'_>) -> Poll<Result<(), SendError<T>>>;

/// Feeds `sink` all that is in the hand, and then flushes or closes it.
#[cfg(feature = "futures")]
fn sink<T: Item>(mut sink: SendSink<T>, hand: Hand<T>, finish: Finish<T>) -> Poller<T> {
    Box::new(move |context| {
        let hand = &mut hand.borrow_mut();
        let mut feed = || {
            while !hand.is_empty() {
                std::task::ready!(sink.poll_ready_unpin(context))?;
                sink.start_send_unpin(hand.remove(0))?;
            }
            finish(&mut sink, context)
        };
        feed().map(|result| result.answer(hand))
    })
}

/// Cancels a send by its `into_inner`.
struct TakeBack<F, T>(Option<F>, fn(F) -> Option<T>, Hand<T>);

impl<F, T> Drop for TakeBack<F, T> {
    fn drop(&mut self) {
        if let Some(item) = self.0.take().and_then(self.1) {
            self.2.borrow_mut().push(item);
        }
    }
}

fn room<T: Item>(permit: Permit<'_, T>) -> Room<T> {
    let permit = permit.into_owned();
    Box::new(move |item| item.map_or(Ok(()), |item| permit.send(item)))
}

/// A `PollSender` that checks what `abort_send` says before it is dropped.
struct Aborting<T> {
    sender: PollSender<T>,
    aborts: bool,
    has_room_or_place: bool,
}

impl<T> Drop for Aborting<T> {
    fn drop(&mut self) {
        if self.aborts && !std::thread::panicking() {
            assert_eq!(self.sender.abort_send(), self.has_room_or_place);
            assert!(!self.sender.abort_send());
        }
    }
}

/// Once it has room, the sender itself serves as that room.
fn poll_sender<T: Item>(sender: PollSender<T>, aborts: bool) -> Poller<T> {
    let mut waiting = Some(Aborting { sender, aborts, has_room_or_place: true });
    Box::new(move |context| {
        let result = std::task::ready!(waiting.as_mut().unwrap().sender.poll_reserve(context));
        let mut held = waiting.take().unwrap();
        held.has_room_or_place = result.is_ok();
        let room: Room<T> = Box::new(move |item| {
            let Some(item) = item else { return Ok(()) };
            held.has_room_or_place = false;
            held.sender.send_item(item)
        });
        Poll::Ready(result.map(|()| Some(room)).or(Err(Refusal::Disconnected)))
    })
}

/// The answer of a batch receive.
fn counted<T, E>(result: Result<usize, E>, hand: &[T]) -> Answer<T>
where
    Result<(), E>: Reply<()>,
{
    assert_eq!(*result.as_ref().unwrap_or(&0), hand.len());
    result.map(drop).answer(&mut Vec::new()).map(|_| None)
}

/// A result of the library's. The item in it, if any, goes to the front of the hand.
trait Reply<T> {
    fn answer(self, hand: &mut Vec<T>) -> Answer<T>;
}

macro_rules! send_replies {
    ($($error:ident { $($variant:path => $refusal:ident),* })*) => {$(
        impl<T> Reply<T> for Result<(), $error<T>> {
            fn answer(self, hand: &mut Vec<T>) -> Answer<T> {
                let (item, refusal) = match self {
                    Ok(()) => return Ok(None),
                    $(Err($variant(item)) => (item, Refusal::$refusal),)*
                };
                hand.insert(0, item);
                Err(refusal)
            }
        }
    )*};
}

send_replies! {
    SendError { SendError => Disconnected }
    TrySendError { TrySendError::Full => Unavailable, TrySendError::Disconnected => Disconnected }
    SendTimeoutError {
        SendTimeoutError::Timeout => Unavailable,
        SendTimeoutError::Disconnected => Disconnected
    }
    SendInError { SendInError::WrongEpoch => WrongEpoch, SendInError::Disconnected => Disconnected }
    TrySendInError {
        TrySendInError::Full => Unavailable,
        TrySendInError::WrongEpoch => WrongEpoch,
        TrySendInError::Disconnected => Disconnected
    }
}

macro_rules! recv_replies {
    ($($error:ident { $($variant:path => $refusal:ident),* })*) => {$(
        impl<T> Reply<T> for Result<T, $error> {
            fn answer(self, hand: &mut Vec<T>) -> Answer<T> {
                hand.push(self.map_err(|error| match error { $($variant => Refusal::$refusal),* })?);
                Ok(None)
            }
        }
    )*};
}

recv_replies! {
    RecvError { RecvError => Disconnected }
    TryRecvError { TryRecvError::Empty => Unavailable, TryRecvError::Disconnected => Disconnected }
    RecvTimeoutError {
        RecvTimeoutError::Timeout => Unavailable,
        RecvTimeoutError::Disconnected => Disconnected
    }
}
