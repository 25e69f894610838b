//! What a queue or a channel does when its calls come one at a time.

use std::collections::VecDeque;

use ringlane::Epoch;

#[derive(Clone, Copy, Debug)]
pub enum Call {
    /// The first call of each history: the capacity, and the first epoch.
    Open(Option<usize>, Epoch),
    Push(u32),
    PushWeak(u32),
    PushIn(Epoch, u32),
    Force(u32),
    Reserve,
    /// Sends with a permit that the caller holds.
    Redeem(u32),
    /// Drops one.
    Release,
    Pop,
    PopWeak,
    Len,
    Close,
    Dispose,
    Reset,
    Epoch,
    IsClosed,
    IsDisposed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reply {
    Done,
    /// Popped or evicted.
    Item(u32),
    Full,
    Empty,
    WrongEpoch,
    Disconnected,
    Flag(bool),
    Len(usize),
    Epoch(Epoch),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Model {
    items: VecDeque<u32>,
    permits: usize,
    capacity: Option<usize>,
    epoch: Option<Epoch>,
    closed: bool,
    disposed: bool,
}

impl Model {
    /// Makes the call, and tells whether it may give this reply.
    fn allows(&mut self, call: Call, reply: Reply) -> bool {
        let full = Some(self.items.len() + self.permits) == self.capacity;
        let expected = match call {
            Call::Open(capacity, epoch) => {
                (self.capacity, self.epoch) = (capacity, Some(epoch));
                Reply::Done
            }
            Call::PushWeak(_) if reply == Reply::Full => reply,
            Call::PopWeak if reply == Reply::Empty => reply,
            Call::Push(_) | Call::PushIn(..) | Call::Force(_) | Call::Reserve if self.closed => {
                Reply::Disconnected
            }
            Call::PushIn(epoch, _) if Some(epoch) != self.epoch => Reply::WrongEpoch,
            Call::Push(_) | Call::PushWeak(_) | Call::PushIn(..) | Call::Reserve if full => {
                Reply::Full
            }
            Call::Push(item) | Call::PushWeak(item) | Call::PushIn(_, item) | Call::Force(item) => {
                self.items.push_back(item);
                if full { self.items.pop_front().map(Reply::Item).unwrap() } else { Reply::Done }
            }
            Call::Reserve => {
                self.permits += 1;
                Reply::Done
            }
            Call::Redeem(item) => {
                self.permits -= 1;
                self.items.extend((!self.closed).then_some(item));
                if self.closed { Reply::Disconnected } else { Reply::Done }
            }
            Call::Release => {
                self.permits -= 1;
                Reply::Done
            }
            Call::Pop | Call::PopWeak => match self.items.pop_front() {
                Some(item) => Reply::Item(item),
                None if self.closed => Reply::Disconnected,
                None => Reply::Empty,
            },
            Call::Len => Reply::Len(self.items.len()),
            Call::Close => Reply::Flag(!std::mem::replace(&mut self.closed, true)),
            Call::Dispose => {
                self.items.clear();
                self.closed = true;
                Reply::Flag(!std::mem::replace(&mut self.disposed, true))
            }
            Call::Reset if self.disposed => Reply::Disconnected,
            Call::Reset => {
                let Reply::Epoch(epoch) = reply else { return false };
                self.items.clear();
                self.closed = false;
                return self.epoch.replace(epoch) < Some(epoch);
            }
            Call::Epoch => return self.epoch.map(Reply::Epoch) == Some(reply),
            Call::IsClosed => Reply::Flag(self.closed),
            Call::IsDisposed => Reply::Flag(self.disposed),
        };
        reply == expected
    }
}

impl porcupine_rs::Model for Model {
    type State = Self;
    type Op = (Call, Reply);
    type Metadata = ();

    fn init() -> Self {
        Self::default()
    }

    fn step(state: &Self, &(call, reply): &Self::Op) -> (bool, Self) {
        let mut next = state.clone();
        (next.allows(call, reply), next)
    }
}
