//! Loads the plugin from the folder that is its argument, and races the two copies on one channel.

mod calls;
mod library;

use std::time::Duration;
use std::{process, thread};

use calls::Calls;
use library::Library;

/// What each of four senders sends.
const EACH: u64 = 1500;
const DEADLINE: Duration = Duration::from_secs(120);

/// Threads of both copies send and receive, each going round all of its copy's calls.
fn exchange([ours, theirs]: [&Calls; 2], capacity: Option<usize>) {
    let (tx, rx) = (ours.open)(capacity);
    let (tx, rx, copies) = (&tx, &rx, [ours, theirs, ours, theirs]);
    let total: u64 = thread::scope(|scope| {
        scope.spawn(|| (ours.await_close)(tx));
        let receivers = copies.map(|copy| {
            let items = copy.receives.iter().cycle().map_while(|receive| receive(rx));
            scope.spawn(move || items.map(|item| *item).sum::<u64>())
        });
        let senders = copies.map(|copy| {
            let mut sends = (1..=EACH).zip(copy.sends.iter().cycle());
            scope.spawn(move || sends.all(|(n, send)| send(tx, Box::new(n))))
        });
        assert!(senders.into_iter().all(|sender| sender.join().unwrap()));
        assert!((theirs.close)(tx));
        receivers.into_iter().map(|receiver| receiver.join().unwrap()).sum()
    });
    assert_eq!(total, 4 * EACH * (EACH + 1) / 2, "capacity {capacity:?}");
}

fn main() {
    thread::spawn(|| {
        thread::sleep(DEADLINE);
        eprintln!("error: a call still waits after {DEADLINE:?}");
        process::exit(1);
    });
    let library: &Library = Box::leak(Box::new(Library::open()));
    let (host, plugin) = (&calls::CALLS, library.calls());
    // Each copy has one `never` channel of its own.
    assert!(!(host.never)().same_channel(&(plugin.never)()), "there is only one copy");
    for copies @ [ours, theirs] in [[host, plugin], [plugin, host]] {
        for capacity in [Some(0), Some(1), Some(16), None] {
            exchange(copies, capacity);
        }
        let (tx, rx) = ringlane::broadcast::channel(1);
        let listeners = [(ours, rx.clone()), (theirs, rx)]
            .map(|(copy, rx)| thread::spawn(move || (copy.listen)(rx)));
        (ours.broadcast)(tx, EACH);
        assert_eq!(listeners.map(|listener| listener.join().unwrap()), [EACH * (EACH + 1) / 2; 2]);
        assert!((theirs.await_timer)(&(ours.after)(Duration::from_millis(5))));
    }
    println!("two copies: ok");
}
