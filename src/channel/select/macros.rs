//! `select!` and `select_biased!`.

/// Waits until one of several sends and receives can go ahead, does that one, and runs its arm.
///
/// | arm | runs |
/// |---|---|
/// | `recv(rx) -> result => body` | after a receive, with what [`recv`] would return |
/// | `send(tx, item) -> result => body` | after a send, with what [`send`] would return |
/// | `default => body` | if no operation can go ahead now |
/// | `default(timeout) => body` | if none can within a [`Duration`](core::time::Duration) |
///
/// A comma ends each arm, and may be left out after a block. There is one `default` at most. The
/// macro's value is that of the body that ran, and `break`, `continue`, `return` and `?` work in it.
///
/// An operation on a closed channel can go ahead, and gives an error. Among those that can, each is
/// equally likely; [`select_biased!`](crate::select_biased) takes the first. Nothing is allocated
/// unless the call has to wait, or uses a channel of capacity 0. For a set of operations that is
/// known only at run time, use [`Select`](crate::channel::Select).
///
/// ```
/// use std::time::Duration;
/// use ringlane::channel::{bounded, select};
///
/// let (jobs_tx, jobs) = bounded(1);
/// let (beats, _beats_rx) = bounded(0);
/// jobs_tx.send(7).unwrap();
///
/// let job = select! {
///     recv(jobs) -> job => job.ok(),
///     send(beats, "idle") -> _ => None,
///     default(Duration::from_secs(1)) => None,
/// };
/// assert_eq!(job, Some(7));
/// ```
///
/// # What is evaluated when
///
/// The timeout is evaluated first, and then each `rx` and `tx` once, in order. An end may be anything
/// that dereferences to a [`Receiver`] or a [`Sender`]. It is only borrowed, and a body may move or
/// replace it. [`never`](crate::channel::never) switches an arm off:
///
/// ```
/// use ringlane::channel::{bounded, never, select};
///
/// let (_, mut rx) = bounded::<u8>(1);
/// let mut closes = 0;
/// loop {
///     select! {
///         recv(rx) -> _ => {
///             closes += 1;
///             rx = never();
///         }
///         default => break,
///     }
/// }
/// assert_eq!(closes, 1);
/// ```
///
/// An `item` is evaluated only once its send has been chosen. If it panics or leaves early, nothing
/// is sent and the room is given back. At capacity 0 the receiver waits for it meanwhile, and after
/// such an exit goes on waiting for the next send.
///
/// # Arms that do not compile
///
/// Each of these gets a message that says what the arm should look like.
///
/// ```compile_fail
/// ringlane::select! {} // no arms
/// ```
/// ```compile_fail
/// # let (tx, rx) = ringlane::channel::bounded::<u8>(1);
/// ringlane::select! { receive(rx) -> _ => {} } // no such operation
/// ```
/// ```compile_fail
/// # let (tx, rx) = ringlane::channel::bounded::<u8>(1);
/// ringlane::select! { recv(rx) => {} } // no `-> result`
/// ```
/// ```compile_fail
/// # let (tx, rx) = ringlane::channel::bounded::<u8>(1);
/// ringlane::select! { send(tx) -> _ => {} } // no item
/// ```
/// ```compile_fail
/// # let (tx, rx) = ringlane::channel::bounded::<u8>(1);
/// ringlane::select! { recv(rx) -> _ => (); default => () } // a semicolon for a comma
/// ```
/// ```compile_fail
/// ringlane::select! { default -> _ => {} } // `default` has no result
/// ```
/// ```compile_fail
/// ringlane::select! { default => {} default => {} } // two of them
/// ```
///
/// The wrong end of a channel is a type error.
///
/// ```compile_fail,E0308
/// # let (tx, rx) = ringlane::channel::bounded::<u8>(1);
/// ringlane::select! { recv(tx) -> _ => {} }
/// ```
///
/// [`recv`]: crate::channel::Receiver::recv
/// [`send`]: crate::channel::Sender::send
/// [`Receiver`]: crate::channel::Receiver
/// [`Sender`]: crate::channel::Sender
#[macro_export]
macro_rules! select {
    ($($arms:tt)*) => {
        $crate::__select_arms! { @head (false [] [] (0)) $($arms)* }
    };
}

/// [`select!`](crate::select) that takes the first arm whose operation can go ahead. A busy channel
/// can then starve later ones.
///
/// ```
/// use ringlane::channel::{select_biased, unbounded};
///
/// let ((urgent_tx, urgent), (routine_tx, routine)) = (unbounded(), unbounded());
/// routine_tx.send("sweep").unwrap();
/// urgent_tx.send("fire").unwrap();
///
/// let first = select_biased! {
///     recv(urgent) -> job => job,
///     recv(routine) -> job => job,
/// };
/// assert_eq!(first, Ok("fire"));
/// ```
#[macro_export]
macro_rules! select_biased {
    ($($arms:tt)*) => {
        $crate::__select_arms! { @head (true [] [] (0)) $($arms)* }
    };
}

/// Reads each arm in two steps, `@head` and `@body`, and then writes the code.
///
/// The state in brackets is: whether it is biased, the operations so far, the default arm if there
/// was one, and the next index. Each step's `__arm` is a variable of its own, by hygiene. Hygiene does
/// not keep a variable apart from the caller's constants and statics, so the names are unusual.
#[doc(hidden)]
#[macro_export]
macro_rules! __select_arms {
    (@head ($biased:tt [] [] $next:tt)) => {
        ::core::compile_error!("`select!` needs at least one arm")
    };
    // No loop, label or closure surrounds a body, so it can leave in any way. The `match` keeps the
    // temporaries of the ends alive.
    (@head ($biased:tt [$((
        $arm:ident $index:tt $kind:ident $end:expr, [$($item:expr)?] $result:pat => $body:expr
    ))*] [$($limit:expr => $otherwise:expr)?] $next:tt)) => {
        match (
            $crate::__select_arms!(@or $($limit,)? $crate::channel::__select::Wait::Forever),
            $(&$end,)*
        ) {
            (__wait, $($arm,)*) => {
                $(let $arm = $crate::channel::__select::$kind::new($arm);)*
                let (__index, __chosen) = $crate::channel::__select::choose(
                    [$($arm.operation($index)),*], $biased, __wait,
                );
                $(if __index == $index {
                    let __result = $arm.complete(__chosen)$(.send($item))?;
                    match __result {
                        $result => $body,
                    }
                } else)* {
                    match __chosen.none() {
                        () => $crate::__select_arms!(@or $($otherwise,)? ::core::unreachable!()),
                    }
                }
            }
        }
    };
    (@or $first:expr $(, $second:expr)?) => { $first };

    (@head $state:tt recv($rx:expr $(,)?) -> $result:pat => $($rest:tt)*) => {
        $crate::__select_arms! { @body $state (RecvArm $rx, [] $result) $($rest)* }
    };
    (@head $state:tt send($tx:expr, $item:expr $(,)?) -> $result:pat => $($rest:tt)*) => {
        $crate::__select_arms! { @body $state (SendArm $tx, [$item] $result) $($rest)* }
    };
    (@head ($biased:tt $operations:tt [$($default:tt)+] $next:tt) default $($rest:tt)*) => {
        ::core::compile_error!("`select!` can have only one `default` arm")
    };
    (@head $state:tt default $(())? => $($rest:tt)*) => {
        $crate::__select_arms! { @body $state [$crate::channel::__select::Wait::No] $($rest)* }
    };
    (@head $state:tt default($timeout:expr $(,)?) => $($rest:tt)*) => {
        $crate::__select_arms! {
            @body $state [$crate::channel::__select::Wait::For($timeout)] $($rest)*
        }
    };
    (@head $state:tt recv $($rest:tt)*) => {
        ::core::compile_error!("a `recv` arm is written `recv(receiver) -> result => body`")
    };
    (@head $state:tt send $($rest:tt)*) => {
        ::core::compile_error!("a `send` arm is written `send(sender, item) -> result => body`")
    };
    (@head $state:tt default $($rest:tt)*) => {
        ::core::compile_error!(
            "a `default` arm is written `default => body` or `default(timeout) => body`"
        )
    };
    (@head $state:tt ; $($rest:tt)*) => {
        ::core::compile_error!("the arms of `select!` are separated by `,`, not by `;`")
    };
    (@head $state:tt $other:tt $($rest:tt)*) => {
        ::core::compile_error!(::core::concat!(
            "an arm of `select!` starts with `recv`, `send` or `default`, not with `",
            ::core::stringify!($other),
            "`",
        ))
    };

    (@body ($biased:tt [$($operations:tt)*] $default:tt ($($next:tt)*)) ($($head:tt)*)
        $body:expr $(, $($rest:tt)*)?
    ) => {
        $crate::__select_arms! {
            @head (
                $biased [$($operations)* (__arm ($($next)*) $($head)* => $body)] $default
                ($($next)* + 1)
            )
            $($($rest)*)?
        }
    };
    (@body ($biased:tt $operations:tt [] $next:tt) [$limit:expr] $body:expr $(, $($rest:tt)*)?) => {
        $crate::__select_arms! { @head ($biased $operations [$limit => $body] $next) $($($rest)*)? }
    };
    (@body $state:tt $head:tt $body:block $($rest:tt)*) => {
        $crate::__select_arms! { @body $state $head $body, $($rest)* }
    };
    (@body $state:tt $head:tt $body:expr; $($rest:tt)*) => {
        $crate::__select_arms! { @head $state ; }
    };
    (@body $state:tt $head:tt $($rest:tt)*) => {
        ::core::compile_error!("in `select!`, `=>` is followed by a block, or an expression and `,`")
    };
}
