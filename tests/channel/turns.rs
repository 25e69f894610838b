//! Turns: waiters are served oldest first, and a running caller may overtake, but not for ever.

use std::pin::Pin;
use std::thread;

use ringlane::channel::*;

use crate::channels::Task;
use crate::*;

type Call<'a> = Pin<Box<dyn Future<Output = ()> + Send + 'a>>;

/// The calls that wait as a task. Those before `Recv` send.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Send,
    SendBatch,
    Reserve,
    #[cfg(feature = "futures")]
    Sink,
    Recv,
    RecvBatch,
    #[cfg(feature = "futures")]
    Stream,
}

const FORMS: &[Form] = &[
    Form::Send,
    Form::SendBatch,
    Form::Reserve,
    #[cfg(feature = "futures")]
    Form::Sink,
    Form::Recv,
    Form::RecvBatch,
    #[cfg(feature = "futures")]
    Form::Stream,
];

/// A channel on which one side has to wait.
#[derive(Clone)]
struct Scarce {
    tx: Sender<usize>,
    rx: Receiver<usize>,
    sends: bool,
}

impl Scarce {
    fn new(flavour: Flavour, sends: bool) -> Self {
        let (tx, rx) = flavour.open(1);
        if sends {
            let _fits = tx.try_send(0);
        }
        Self { tx, rx, sends }
    }

    /// Lets one call of that side go ahead.
    fn supply(&self) {
        assert!(if self.sends { self.rx.try_recv().is_ok() } else { self.tx.try_send(0).is_ok() });
    }

    /// One call of that side, on this thread.
    fn take(&self, calls: Calls) -> bool {
        if self.sends { calls.send(&self.tx, 0).is_ok() } else { calls.recv(&self.rx).is_ok() }
    }

    fn try_take(&self) -> bool {
        if self.sends { self.tx.try_send(0).is_ok() } else { self.rx.try_recv().is_ok() }
    }

    fn call(&self, form: Form) -> Call<'_> {
        #[cfg(feature = "futures")]
        use futures::{SinkExt, StreamExt};
        let Self { tx, rx, .. } = self;
        Box::pin(async move {
            match form {
                Form::Send => tx.send_async(1).await.unwrap(),
                Form::SendBatch => tx.send_batch_async(&mut vec![1]).await.unwrap(),
                Form::Reserve => tx.reserve_async().await.unwrap().send(1).unwrap(),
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
    fn sends(self) -> bool {
        (self as u8) < Self::Recv as u8
    }

    fn of_the_same_side(self) -> impl Iterator<Item = Self> {
        FORMS.iter().copied().filter(move |other| other.sends() == self.sends())
    }
}

/// Each form, on each flavour that holds items and can make it wait.
fn each_form(test: fn(Flavour, Form)) {
    let cases = FORMS.iter().flat_map(|&form| Flavour::ALL.map(|flavour| (flavour, form)));
    let cases = cases.filter(|&(flavour, form)| flavour == Flavour::Bounded || !form.sends());
    each(cases, move |(flavour, form)| test(flavour, form));
}

/// Has `call` woken and robbed by a `try_` call, which must never stand aside.
fn lose(scarce: &Scarce, task: &Task, call: &mut Call<'_>, times: usize) {
    for _ in 0..times {
        scarce.supply();
        assert!(task.is_woken() && scarce.try_take() && task.run(call).is_pending());
    }
}

#[test]
fn hazard_lost_place_in_line_by_being_polled_again_or_robbed() {
    each_form(|flavour, form| {
        for (other, losses) in form.of_the_same_side().flat_map(|other| [(other, 0), (other, 1)]) {
            let scarce = Scarce::new(flavour, form.sends());
            let (mut first, mut second) = (scarce.call(form), scarce.call(other));
            let tasks = [Task::waiting_on(&mut first), Task::waiting_on(&mut second)];
            lose(&scarce, &tasks[0], &mut first, losses);
            assert!(
                tasks[1].run(&mut second).is_pending() && tasks[0].run(&mut first).is_pending()
            );
            scarce.supply();
            assert!(tasks[0].is_woken() && tasks[0].run(&mut first).is_ready(), "before {other:?}");
            scarce.supply();
            assert!(tasks[1].is_woken() && tasks[1].run(&mut second).is_ready());
        }
    });
}

#[test]
fn hazard_lost_place_in_line_at_a_rendezvous() {
    let (tx, rx) = bounded(0);
    let mut receives = [(); 3].map(|()| rx.recv_async());
    let tasks = receives.each_mut().map(Task::waiting_on);
    assert!(tasks[0].run(&mut receives[0]).is_pending());
    for n in 0..3 {
        tx.try_send(n).unwrap();
        assert!(tasks[n].is_woken() && !tasks[n + 1..].iter().any(Task::is_woken));
        assert!(tasks[n].run(&mut receives[n]).is_ready());
    }
    let mut sends = [0, 1, 2].map(|n| tx.send_async(n));
    let tasks = sends.each_mut().map(Task::waiting_on);
    assert!(tasks[0].run(&mut sends[0]).is_pending());
    for n in 0..3 {
        let mut receive = rx.recv_async();
        let receiver = Task::waiting_on(&mut receive);
        assert!(tasks[n].is_woken() && !tasks[n + 1..].iter().any(Task::is_woken));
        assert!(tasks[n].run(&mut sends[n]).is_ready());
        assert_eq!(receiver.run(&mut receive), std::task::Poll::Ready(Ok(n)));
    }
}

#[test]
fn many_futures_are_woken_one_at_a_time_and_oldest_first() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        let mut receives: Vec<_> = (0..100).map(|_| rx.recv_async()).collect();
        let tasks: Vec<_> = receives.iter_mut().map(Task::waiting_on).collect();
        let mut rng = fastrand::Rng::with_seed(0);
        for n in 0..100 {
            let again = rng.usize(n..100);
            assert!(tasks[again].run(&mut receives[again]).is_pending());
            tx.send(n).unwrap();
            assert!(tasks[n].is_woken() && !tasks[n + 1..].iter().any(Task::is_woken));
            assert!(tasks[n].run(&mut receives[n]).is_ready());
        }
    });
}

#[test]
fn threads_are_served_oldest_first_even_after_a_needless_wake_up() {
    every_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        let (named, names) = unbounded();
        let receives = [(); 4].map(|()| {
            let named = named.clone();
            blocked_on(&rx, move |rx| named.send(thread::current()).map(|()| rx.recv()).unwrap())
        });
        names.try_iter().take(2).for_each(|thread| thread.unpark());
        // Wait until they sleep again, or an awake one could overtake.
        receives.iter().for_each(|receive| receive.wait_until_asleep());
        for (n, receive) in receives.into_iter().enumerate() {
            assert_eq!((tx.send(n), receive.join()), (Ok(()), Ok(n)));
        }
        if flavour != Flavour::Unbounded {
            let queued = tx.try_send(9).iter().count();
            let sends = [0, 1, 2, 3].map(|n| blocked_on(&tx, move |tx| tx.send(n)));
            let mut out = Vec::new();
            for send in sends {
                out.extend(rx.try_recv());
                assert_eq!(send.join(), Ok(()));
            }
            out.extend(rx.try_iter());
            assert_eq!(out[queued..], [0, 1, 2, 3]);
        }
    });
}

/// An executor that always runs the rival first.
#[test]
fn a_task_that_keeps_losing_to_another_is_let_through() {
    each_form(|flavour, form| {
        for rival_form in form.of_the_same_side() {
            let scarce = Scarce::new(flavour, form.sends());
            let mut call = scarce.call(form);
            let task = Task::waiting_on(&mut call);
            let through = (0..8).any(|_| {
                scarce.supply();
                let _ = Task::default().poll(&mut scarce.call(rival_form));
                task.is_woken() && task.run(&mut call).is_ready()
            });
            assert!(through, "starved by {rival_form:?}");
        }
    });
}

/// The rival is on the thread that makes the room or the item, so it is always there first.
#[test]
fn a_waiter_that_keeps_losing_to_a_thread_is_let_through() {
    let cases = [(Flavour::Bounded, true), (Flavour::Bounded, false), (Flavour::Unbounded, false)];
    each(cases, |(flavour, sends)| {
        for calls in Calls::WAITING {
            let scarce = Scarce::new(flavour, sends);
            // It ends the rival's wait, which begins when the rival has lost at last.
            let waiter = blocked_on(&scarce, move |scarce| scarce.take(calls) && scarce.tx.close());
            let mut rounds = 0;
            loop {
                scarce.supply();
                if !scarce.take(Calls::Blocking) {
                    break;
                }
                rounds += 1;
                assert!(rounds < 100, "{calls:?} starves");
                waiter.wait_until_asleep();
            }
            assert!(waiter.join());
        }
    });
}

#[test]
fn try_calls_never_stand_aside() {
    each_form(|flavour, form| {
        let scarce = Scarce::new(flavour, form.sends());
        let Scarce { tx, rx, sends } = &scarce;
        let mut call = scarce.call(form);
        let task = Task::waiting_on(&mut call);
        lose(&scarce, &task, &mut call, 20);
        let tries: [&dyn Fn() -> bool; 4] = match sends {
            true => [
                &|| tx.try_send_batch(&mut vec![0]) == Ok(1),
                &|| tx.try_send_in(tx.epoch(), 0).is_ok(),
                &|| tx.try_reserve().is_ok_and(|permit| permit.send(0).is_ok()),
                &|| tx.force_send(0) == Ok(None),
            ],
            false => [
                &|| rx.try_recv_batch(&mut Vec::new(), 1) == Ok(1),
                &|| rx.try_iter().count() == 1,
                &|| rx.recv_timeout(std::time::Duration::ZERO).is_ok(),
                &|| rx.recv_deadline(std::time::Instant::now()).is_ok(),
            ],
        };
        for attempt in tries {
            scarce.supply();
            assert!(attempt() && task.run(&mut call).is_pending());
        }
    });
}

#[test]
fn a_future_that_is_never_polled_again_holds_up_no_caller() {
    each_form(|flavour, form| {
        for (calls, losses) in
            Calls::WAITING.into_iter().flat_map(|calls| [(calls, 0), (calls, 20)])
        {
            let scarce = Scarce::new(flavour, form.sends());
            let mut idle = scarce.call(form);
            let task = Task::waiting_on(&mut idle);
            lose(&scarce, &task, &mut idle, losses);
            scarce.supply();
            assert!(scarce.take(calls));
            // Only the first caller had to be patient.
            for other in form.of_the_same_side() {
                scarce.supply();
                assert!(Task::default().poll(&mut scarce.call(other)).is_ready());
            }
        }
    });
}

#[test]
fn a_receive_that_is_never_polled_again_delays_one_item_at_most_at_a_rendezvous() {
    let (tx, rx) = bounded(0);
    let mut idle = rx.recv_async();
    Task::waiting_on(&mut idle);
    tx.try_send(0).unwrap();
    assert!(Task::default().run(&mut rx.recv_async()).is_ready());
    for n in 1..10 {
        tx.try_send(n).unwrap();
        assert!(Task::default().poll(&mut rx.recv_async()).is_ready(), "item {n}");
    }
}

#[test]
fn a_waiter_that_has_the_turn_and_is_dropped_ends_it() {
    each_form(|flavour, form| {
        let scarce = Scarce::new(flavour, form.sends());
        let mut call = scarce.call(form);
        let task = Task::waiting_on(&mut call);
        lose(&scarce, &task, &mut call, 5);
        scarce.supply();
        drop(call);
        assert!(Task::default().poll(&mut scarce.call(form)).is_ready());
    });
}

fn on_one_tokio_thread<R>(work: impl Future<Output = R>) -> R {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(work)
}

/// One task floods a side, another calls once, and a third serves them from the other side.
#[test]
fn hazard_starved_waiter_on_one_tokio_thread() {
    let cases = FORMS.iter().flat_map(|&form| [0, 1, 2, 16].map(|capacity| (form, capacity)));
    each(cases, |(form, capacity)| {
        for flood in form.of_the_same_side() {
            let (tx, rx) = bounded(capacity);
            let scarce = Scarce { tx, rx, sends: form.sends() };
            let served = on_one_tokio_thread(async {
                let (flooder, lone) = (scarce.clone(), scarce.clone());
                tokio::spawn(async move {
                    loop {
                        flooder.call(flood).await;
                    }
                });
                let lone = tokio::spawn(async move { lone.call(form).await });
                let other = if form.sends() { Form::Recv } else { Form::Send };
                let server = tokio::spawn(async move {
                    let mut served = 0;
                    while served < 10_000 && !lone.is_finished() {
                        scarce.call(other).await;
                        served += 1;
                    }
                    served
                });
                server.await.unwrap()
            });
            assert!(served <= 64.max(8 * capacity), "{served} items beside {flood:?}");
        }
    });
}
