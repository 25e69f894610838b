//! The steps of a sequence. One that has nothing to act on is skipped, so any part of a sequence is
//! a sequence too. A number that names a task or a permit counts round those that there are.

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Send,
    Recv,
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Try(Try),
    /// Makes a task, and polls it.
    Start(Wait),
    /// Makes a task, polls it, and drops it.
    PollOnce(Wait),
    /// Repeats `PollOnce`, and runs the woken tasks, for as long as it could get through and has not.
    KeepAsking(Wait),
    /// Polls a task, whether or not it was woken.
    Poll(usize),
    PollWithNewWaker(usize),
    /// Polls one of the woken tasks.
    PollWoken(usize),
    Cancel(usize),
    /// Keeps a task, but no longer polls it when it is woken.
    LeaveIdle(usize),
    /// Runs the woken tasks until there are none, and checks that no other could go on.
    Settle,
    /// `Select::try_ready`.
    AskIfReady(Side),
    UsePermit(usize),
    DropPermit(usize),
    Close(Side),
    Dispose(Side),
    Reset(Side),
    /// Clones a receiver, or upgrades a weak sender.
    AddEnd(Side),
    DropEnd(Side),
}

/// What a call asks of the channel, however it waits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request {
    Send { count: usize },
    SendIn { count: usize, old_epoch: bool },
    Reserve,
    Recv { max: usize },
    Closed(Side),
}

impl Request {
    pub fn side(self) -> Side {
        match self {
            Self::Send { .. } | Self::SendIn { .. } | Self::Reserve => Side::Send,
            Self::Recv { .. } => Side::Recv,
            Self::Closed(side) => side,
        }
    }
}

/// The calls that return at once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Try {
    Send,
    SendTimeout,
    SendDeadline,
    SendIn {
        old_epoch: bool,
    },
    SendBatch(usize),
    SendBatchTimeout(usize),
    ForceSend,
    SelectSend,
    SelectMacroSend,
    /// A send that would wait for room. It is made only where there is some.
    SendWithRoom,
    Reserve,
    Recv,
    RecvTimeout,
    RecvDeadline,
    RecvBatch(usize),
    RecvBatchTimeout(usize),
    SelectRecv,
    SelectMacroRecv,
    /// A receive that would wait for an item. It is made only where there is one.
    RecvWithItem,
}

impl Try {
    fn random(rng: &mut Rng, side: Side) -> Self {
        let count = rng.usize(..5);
        let sends = [
            Self::Send,
            Self::SendTimeout,
            Self::SendDeadline,
            Self::SendIn { old_epoch: rng.bool() },
            Self::SendBatch(count),
            Self::SendBatchTimeout(count),
            Self::ForceSend,
            Self::SelectSend,
            Self::SelectMacroSend,
            Self::SendWithRoom,
            Self::Reserve,
            Self::Reserve,
        ];
        let receives = [
            Self::Recv,
            Self::RecvTimeout,
            Self::RecvDeadline,
            Self::RecvBatch(count),
            Self::RecvBatchTimeout(count),
            Self::SelectRecv,
            Self::SelectMacroRecv,
            Self::RecvWithItem,
        ];
        pick(rng, if side == Side::Send { &sends } else { &receives })
    }

    pub fn request(self) -> Request {
        match self {
            Self::Send | Self::SendTimeout | Self::SendDeadline | Self::ForceSend => SEND_ONE,
            Self::SelectSend | Self::SelectMacroSend | Self::SendWithRoom => SEND_ONE,
            Self::SendIn { old_epoch } => Request::SendIn { count: 1, old_epoch },
            Self::SendBatch(count) | Self::SendBatchTimeout(count) => Request::Send { count },
            Self::Reserve => Request::Reserve,
            Self::Recv | Self::RecvTimeout | Self::RecvDeadline => RECV_ONE,
            Self::SelectRecv | Self::SelectMacroRecv | Self::RecvWithItem => RECV_ONE,
            Self::RecvBatch(max) | Self::RecvBatchTimeout(max) => Request::Recv { max },
        }
    }
}

/// The calls that wait as a task.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wait {
    Send,
    /// A send that is cancelled by `into_inner`.
    SendOrTakeBack,
    SendIn {
        old_epoch: bool,
    },
    SendBatch(usize),
    /// `into_send_async`, which is cancelled by `into_inner`.
    OwnedSend,
    Reserve,
    /// A `PollSender`. It gives up its room or its place by `abort_send`, or else by being dropped.
    PollSender {
        aborts: bool,
    },
    /// A sink that sends and flushes one more item each time that it is taken up again.
    #[cfg(feature = "futures")]
    Sink,
    /// A sink that is fed so many items, and closed.
    #[cfg(feature = "futures")]
    FeedAndClose(usize),
    Recv,
    RecvBatch(usize),
    OwnedRecv,
    PollRecv,
    PollRecvBatch(usize),
    #[cfg(feature = "futures")]
    Stream,
    Closed(Side),
}

impl Wait {
    fn random(rng: &mut Rng, side: Side) -> Self {
        let count = rng.usize(..4);
        let sends = [
            Self::Send,
            Self::SendOrTakeBack,
            Self::SendIn { old_epoch: rng.u8(..4) == 0 },
            Self::SendBatch(count),
            Self::OwnedSend,
            Self::Reserve,
            Self::PollSender { aborts: rng.bool() },
            #[cfg(feature = "futures")]
            Self::Sink,
            #[cfg(feature = "futures")]
            Self::FeedAndClose(count.max(1)),
        ];
        let receives = [
            Self::Recv,
            Self::Recv,
            Self::RecvBatch(count),
            Self::OwnedRecv,
            pick(rng, &[Self::PollRecv, Self::PollRecvBatch(count)]),
            #[cfg(feature = "futures")]
            Self::Stream,
        ];
        match side {
            _ if rng.u8(..16) == 0 => Self::Closed(side),
            Side::Send => pick(rng, &sends),
            Side::Recv => pick(rng, &receives),
        }
    }

    pub fn request(self) -> Request {
        match self {
            Self::Send | Self::SendOrTakeBack | Self::OwnedSend => SEND_ONE,
            Self::SendIn { old_epoch } => Request::SendIn { count: 1, old_epoch },
            Self::SendBatch(count) => Request::Send { count },
            Self::Reserve | Self::PollSender { .. } => Request::Reserve,
            #[cfg(feature = "futures")]
            Self::Sink => SEND_ONE,
            #[cfg(feature = "futures")]
            Self::FeedAndClose(count) => Request::Send { count },
            Self::Recv | Self::OwnedRecv | Self::PollRecv => RECV_ONE,
            Self::RecvBatch(max) | Self::PollRecvBatch(max) => Request::Recv { max },
            #[cfg(feature = "futures")]
            Self::Stream => RECV_ONE,
            Self::Closed(side) => Request::Closed(side),
        }
    }

    /// Whether it can be polled for another call once it has been ready.
    pub fn repeats(self) -> bool {
        #[cfg(feature = "futures")]
        if matches!(self, Self::Sink | Self::Stream) {
            return true;
        }
        matches!(self, Self::PollRecv | Self::PollRecvBatch(_))
    }

    /// Whether a wake-up goes to it alone, so that it keeps that from the others while it is idle.
    pub fn takes_wake_up(self) -> bool {
        #[cfg(feature = "futures")]
        if matches!(self, Self::Sink | Self::FeedAndClose(_) | Self::Stream) {
            return false;
        }
        !matches!(self, Self::Closed(_) | Self::PollRecv | Self::PollRecvBatch(_))
    }

    /// Whether the caller has the unsent items after it has cancelled the call.
    pub fn gives_back_if_cancelled(self) -> bool {
        matches!(self, Self::SendOrTakeBack | Self::SendBatch(_) | Self::OwnedSend)
    }
}

const SEND_ONE: Request = Request::Send { count: 1 };
const RECV_ONE: Request = Request::Recv { max: 1 };

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// Each seed has its own mix, with some kinds of step left out. In an even mix, a state that takes
/// several steps of one kind to reach would hardly ever arise.
pub fn random(seed: u64) -> Vec<Step> {
    type Draw = fn(&mut Rng, Side, usize) -> Vec<Step>;
    let draws: [(usize, Draw); 16] = [
        (12, |rng, side, _| vec![Step::Try(Try::random(rng, side))]),
        (16, |rng, side, _| vec![Step::Start(Wait::random(rng, side))]),
        (4, |rng, side, _| vec![Step::PollOnce(Wait::random(rng, side))]),
        (2, |rng, side, _| vec![Step::KeepAsking(Wait::random(rng, side))]),
        (4, |rng, _, n| vec![pick(rng, &[Step::Poll(n), Step::PollWithNewWaker(n)])]),
        (6, |_, _, n| vec![Step::PollWoken(n)]),
        (5, |_, _, n| vec![Step::Cancel(n)]),
        (4, |_, _, n| vec![Step::LeaveIdle(n)]),
        (4, |_, _, _| vec![Step::Settle]),
        (2, |_, side, _| vec![Step::AskIfReady(side)]),
        (4, |rng, _, n| vec![pick(rng, &[Step::UsePermit(n), Step::DropPermit(n)])]),
        (3, |_, side, n| losses(side, 1 + n % 5)),
        (2, |_, side, _| vec![Step::Reset(side)]),
        (1, |_, side, _| vec![Step::Close(side), Step::Reset(side)]),
        (1, |rng, side, _| vec![pick(rng, &[Step::Close(side), Step::Dispose(side)])]),
        (1, |rng, side, _| vec![pick(rng, &[Step::AddEnd(side), Step::DropEnd(side)])]),
    ];
    let rng = &mut Rng::with_seed(seed);
    let weigh = |(weight, draw)| vec![draw; weight * pick(rng, &[0, 1, 1, 3])];
    let mut mix: Vec<Draw> = draws.into_iter().flat_map(weigh).collect();
    mix.push(draws[1].1);
    let (sends_in_four, length) = (rng.u8(1..4), rng.usize(4..50));
    let mut steps = Vec::new();
    while steps.len() < length {
        let side = if rng.u8(..4) < sends_in_four { Side::Send } else { Side::Recv };
        let (draw, number) = (pick(rng, &mix), rng.usize(..12));
        steps.extend(draw(rng, side, number));
    }
    steps
}

/// Wakes the waiters of `side` so many times, and each time takes what they were woken for.
fn losses(side: Side, times: usize) -> Vec<Step> {
    let (supply, theft) = match side {
        Side::Send => (Try::Recv, Try::Send),
        Side::Recv => (Try::Send, Try::Recv),
    };
    [Step::Try(supply), Step::Try(theft), Step::Settle].repeat(times)
}
