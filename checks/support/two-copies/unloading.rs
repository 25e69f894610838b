//! Closes the plugin, in the folder that is its argument, after this thread has waited for a timer in it.

mod calls;
mod library;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Wake, Waker};
use std::time::{Duration, Instant};
use std::{fs, thread};

use library::Library;

const BRIEF: Duration = Duration::from_millis(5);
const HOUR: Duration = Duration::from_secs(3600);

fn is_mapped() -> bool {
    fs::read_to_string("/proc/self/maps").unwrap().contains("libplugin.so")
}

fn threads() -> usize {
    fs::read_dir("/proc/self/task").unwrap().count()
}

fn wait_for_the_timer_thread() {
    let start = Instant::now();
    while threads() > 1 {
        assert!(start.elapsed() < Duration::from_secs(2), "the timer thread does not exit");
        thread::sleep(BRIEF);
    }
}

struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::SeqCst);
    }
}

/// An executor that lives in the host. One in the plugin would pin it by thread-locals of its own.
fn run(mut poll: impl FnMut(&mut Context<'_>) -> bool) {
    let (start, flag) = (Instant::now(), Arc::new(Flag(AtomicBool::new(true))));
    let waker = Waker::from(flag.clone());
    while !(flag.0.swap(false, Ordering::SeqCst) && poll(&mut Context::from_waker(&waker))) {
        assert!(start.elapsed() < Duration::from_secs(60), "the alarm does not ring");
        thread::sleep(BRIEF);
    }
}

fn hazard_unloading() {
    let plugin = Library::open();
    let calls = plugin.calls();
    let mut future = (calls.timer_future)(10 * BRIEF);
    run(|context| future.as_mut().poll(context).is_ready());
    drop(future);
    assert!(is_mapped());
    wait_for_the_timer_thread();
    plugin.close();
    assert!(!is_mapped(), "the plugin is still mapped");
}

/// The timer thread must keep the code that it runs and the clock that it serves, whichever copy polled.
fn closing_it_at_once_leaves_it_mapped_for_the_timer_thread(polls_in_the_host: bool) {
    let (plugin, context) = (Library::open(), &mut Context::from_waker(Waker::noop()));
    let mut future = match polls_in_the_host {
        true => Box::pin((plugin.calls().after)(HOUR).into_recv_async()),
        false => (plugin.calls().timer_future)(HOUR),
    };
    assert!(future.as_mut().poll(context).is_pending());
    drop(future);
    plugin.close();
    assert!(is_mapped(), "the timer thread has lost its library");
    wait_for_the_timer_thread();
    // The C library unmaps what is unused at the next close.
    Library::open().close();
    assert!(!is_mapped(), "the plugin is still mapped");
}

fn main() {
    hazard_unloading();
    [false, true].into_iter().for_each(closing_it_at_once_leaves_it_mapped_for_the_timer_thread);
    println!("unloading: ok");
}
