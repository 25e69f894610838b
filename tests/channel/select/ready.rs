//! `Select::ready` and its forms, which only report.

use std::time::{Duration, Instant};

use ringlane::channel::*;

use crate::*;

#[test]
fn it_reports_the_one_ready_operation_among_different_item_types() {
    each_flavour(|flavour| {
        let (numbers_tx, numbers) = flavour.open::<u8>(1);
        let (words_tx, words) = flavour.open::<&str>(1);
        let (out, out_rx) = full(1);
        let mut select = Select::new();
        assert_eq!([select.recv(&numbers), select.recv(&words), select.send(&out)], [0, 1, 2]);
        assert_eq!(select.try_ready(), Err(TryReadyError));
        assert_eq!(select.ready_timeout(Duration::from_millis(1)), Err(ReadyTimeoutError));
        assert_eq!(select.ready_deadline(Instant::now()), Err(ReadyTimeoutError));

        words_tx.send("word").unwrap();
        assert_eq!((select.ready(), select.try_ready()), (1, Ok(1)));
        assert_eq!(words.try_recv(), Ok("word"));
        numbers_tx.send(1).unwrap();
        assert_eq!((select.ready_timeout(Duration::ZERO), numbers.try_recv()), (Ok(0), Ok(1)));
        out_rx.recv().unwrap();
        assert_eq!((select.ready_deadline(Instant::now()), out.try_send(1)), (Ok(2), Ok(())));
    });
}

#[test]
fn it_wakes_for_each_event_on_any_of_its_channels() {
    each_flavour(|flavour| {
        for event in 0..10 {
            let (_idle_tx, idle) = flavour.open::<()>(1);
            let ((tx, rx), (out, out_rx)) = (flavour.open(1), full(1));
            let ends = (idle, rx, out);
            let waiting = [(); 2].map(|()| {
                blocked_on(&ends, |(idle, rx, out)| {
                    let mut select = Select::new();
                    let _ = (select.recv(idle), select.recv(rx), select.send(out));
                    select.ready()
                })
            });
            match event {
                0 => tx.send(1).unwrap(),
                1 => tx.send_batch(&mut vec![1]).unwrap(),
                2 => assert!(tx.close()),
                3 => assert!(tx.dispose()),
                4 => drop(tx),
                5 => assert_eq!(out_rx.recv(), Ok(0)),
                6 => assert!(out_rx.reset().is_ok()),
                7 => assert!(out_rx.close()),
                8 => assert!(out_rx.dispose()),
                _ => drop(out_rx),
            }
            assert_eq!(waiting.map(|select| select.join()), [1 + event / 5; 2], "event {event}");
        }
    });
}

#[test]
fn removing_an_operation_keeps_the_other_indexes() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open::<u8>(1);
        let mut select = Select::new();
        assert_eq!([select.send(&tx), select.recv(&rx), select.send(&tx)], [0, 1, 2]);
        select.remove(0);
        assert!((0..50).all(|_| select.ready() == 2));
        select.remove(2);
        assert_eq!(select.try_ready(), Err(TryReadyError));
        assert_eq!((select.send(&tx), select.ready()), (3, 3));
    });
}

#[test]
fn one_channel_may_be_watched_twice() {
    each_flavour(|flavour| {
        let (tx, rx) = flavour.open(1);
        let waiting = blocked_on(&rx, |rx| {
            let mut select = Select::new();
            let _ = (select.recv(rx), select.recv(rx));
            select.ready()
        });
        tx.send(1).unwrap();
        assert!(waiting.join() < 2);
        assert_eq!(rx.try_recv(), Ok(1));
    });
}

#[test]
fn with_no_operations_nothing_is_ready() {
    assert_eq!(Select::new().try_ready(), Err(TryReadyError));
    let (start, time) = (Instant::now(), Duration::from_millis(5));
    assert_eq!(Select::default().ready_timeout(time), Err(ReadyTimeoutError));
    assert!(start.elapsed() >= time);
    common::within_deadline(|| {
        assert!(std::panic::catch_unwind(|| Select::new().ready()).is_err())
    });
}

#[test]
#[should_panic(expected = "7")]
fn removing_an_unknown_index_panics_and_names_it() {
    Select::new().remove(7);
}

/// Three of eight channels are always ready, two of them side by side. A search from a random
/// place gives each an eighth of the turns at least, so half that is out of chance's reach.
#[test]
fn it_starves_no_ready_channel_even_when_built_anew() {
    each_flavour(|flavour| {
        let channels = [(); 8].map(|()| flavour.open(1));
        let ready = [0, 1, 5];
        ready.iter().for_each(|&index| channels[index].0.send(()).unwrap());
        let build = || {
            let mut select = Select::new();
            channels.iter().for_each(|(_, rx)| _ = select.recv(rx));
            select
        };
        let mut kept = build();
        let ways: [&mut dyn FnMut() -> usize; 4] = [
            &mut || kept.ready(),
            &mut || build().ready(),
            &mut || build().try_ready().unwrap(),
            // In step with another `Select`, which would defeat a shared counter.
            &mut || [(); 8].map(|()| build().ready())[7],
        ];
        for choose in ways {
            let mut turns = [0; 8];
            (0..1600).for_each(|_| turns[choose()] += 1);
            for (index, &count) in turns.iter().enumerate() {
                assert!(if ready.contains(&index) { count > 100 } else { count == 0 }, "{turns:?}");
            }
        }
    });
}
