//! Room in a channel, held for an item that comes later.

use core::mem::ManuallyDrop;

use super::Sender;
use super::ends::opaque_debug;
use super::error::TrySendError;
use super::flavour::Room;
use super::sender::unsent;
use crate::error::SendError;
use crate::wait::Limit;

impl<T> Sender<T> {
    /// Waits for room, and holds it for one item.
    ///
    /// # Errors
    ///
    /// If the channel is closed, or closes meanwhile.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// let permit = tx.reserve().unwrap();
    /// assert!(tx.is_full() && tx.is_empty());
    /// permit.send(7).unwrap();
    /// assert_eq!(rx.recv(), Ok(7));
    /// ```
    pub fn reserve(&self) -> Result<Permit<'_, T>, SendError<()>> {
        self.channel
            .reserve(Limit::Forever)
            .map(|()| Permit::taken(self))
            .map_err(|_| SendError(()))
    }

    /// Holds room for one item, if there is any.
    ///
    /// # Errors
    ///
    /// If the channel is closed, or items and permits filled it at an instant of the call.
    ///
    /// ```
    /// let (tx, _rx) = ringlane::channel::bounded::<u8>(1);
    /// let permit = tx.try_reserve().unwrap();
    /// assert!(tx.try_reserve().unwrap_err().is_full());
    /// drop(permit);
    /// assert!(tx.try_reserve().is_ok());
    /// ```
    pub fn try_reserve(&self) -> Result<Permit<'_, T>, TrySendError<()>> {
        let reserved = self.channel.reserve(Limit::AtOnce);
        reserved.map(|()| Permit::taken(self)).map_err(|failure| TrySendError::new(failure, ()))
    }
}

/// Room for one item, from [`Sender::reserve`], [`Sender::try_reserve`] or
/// [`Sender::reserve_async`].
///
/// It holds room, not a place in the order: other items pass it, and no receiver waits for it. The
/// room counts for `is_full` but not for `len`, and is still held after a reset. Dropping the permit
/// gives the room back.
///
/// At capacity 0 there is room while a receiver waits. A `send` or `send_async` does not leave that
/// receiver waiting for the permit, and may serve it first. If the receiver has left by the time the
/// permit is used, the item is kept for the next one.
///
/// It crosses threads only if its items can:
///
/// ```compile_fail,E0277
/// fn moved<T: Send>() {}
/// moved::<ringlane::channel::Permit<'static, std::rc::Rc<u8>>>();
/// ```
///
/// It takes no item that lives less long than the receivers expect:
///
/// ```compile_fail
/// use ringlane::channel::Permit;
/// fn shorten<'p, 'a>(permit: Permit<'p, &'static str>) -> Permit<'p, &'a str> { permit }
/// ```
///
/// And it borrows its sender:
///
/// ```compile_fail,E0505
/// let (tx, _rx) = ringlane::channel::bounded(1);
/// let permit = tx.reserve().unwrap();
/// drop(tx);
/// permit.send(1).unwrap();
/// ```
#[must_use = "a permit that is dropped gives its room back"]
pub struct Permit<'a, T> {
    sender: &'a Sender<T>,
}

impl<'a, T> Permit<'a, T> {
    /// For a caller that has just reserved room.
    pub(super) fn taken(sender: &'a Sender<T>) -> Self {
        Self { sender }
    }

    /// Sends an item into the room that is held. It never waits for room.
    ///
    /// # Errors
    ///
    /// Gives the item back if the channel has been closed.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// let permit = tx.reserve().unwrap();
    /// rx.close();
    /// assert_eq!(permit.send(7).unwrap_err().into_inner(), 7);
    /// ```
    pub fn send(self, item: T) -> Result<(), SendError<T>> {
        let mut item = Some(item);
        ManuallyDrop::new(self).sender.channel.use_room(Room::Permit, &mut item);
        unsent(&mut item)
    }

    /// The same room, in a permit that borrows nothing and counts as a sender.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// let permit = tx.reserve().unwrap().into_owned();
    /// drop(tx);
    /// std::thread::spawn(move || permit.send(7));
    /// assert!(rx.iter().eq([7]));
    /// ```
    pub fn into_owned(self) -> OwnedPermit<T> {
        OwnedPermit { sender: Some(ManuallyDrop::new(self).sender.clone()) }
    }
}

impl<T> Drop for Permit<'_, T> {
    fn drop(&mut self) {
        self.sender.channel.use_room(Room::Permit, &mut None);
    }
}

/// A [`Permit`] that borrows nothing, from [`Permit::into_owned`]. It counts as a sender, and so keeps
/// the channel open until it is used or dropped.
#[must_use = "a permit that is dropped gives its room back"]
pub struct OwnedPermit<T> {
    /// `None` once the room has been used.
    sender: Option<Sender<T>>,
}

impl<T> OwnedPermit<T> {
    /// Sends an item into the room that is held. It never waits for room.
    ///
    /// # Errors
    ///
    /// Gives the item back if the channel has been closed.
    ///
    /// ```
    /// let (tx, rx) = ringlane::channel::bounded(1);
    /// tx.reserve().unwrap().into_owned().send(7).unwrap();
    /// assert_eq!(rx.recv(), Ok(7));
    /// ```
    pub fn send(mut self, item: T) -> Result<(), SendError<T>> {
        let mut item = Some(item);
        self.use_room(&mut item);
        unsent(&mut item)
    }

    fn use_room(&mut self, item: &mut Option<T>) {
        if let Some(sender) = self.sender.take() {
            sender.channel.use_room(Room::Permit, item);
        }
    }
}

impl<T> Drop for OwnedPermit<T> {
    fn drop(&mut self) {
        self.use_room(&mut None);
    }
}

opaque_debug!(Permit<'_>, OwnedPermit);
