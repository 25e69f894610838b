//! Runs the workloads and collects their samples.

mod report;
mod span;
mod timer;
mod workload;

use std::io::{self, Write};
use std::sync::OnceLock;
use std::thread;
use std::time::Duration;

use ringlane::SampleBuffer;
use ringlane::sample::RecvTimeoutError;

use self::report::Profile;
use self::span::Stack;
use self::timer::Timer;

const USAGE: &str = "usage: profiler [--folded] [SAMPLES]";
const WORKERS: usize = 2;
const INTERVAL: Duration = Duration::from_millis(1);
/// How long the collector waits for a sample before it decides that the timer is broken.
const PATIENCE: Duration = Duration::from_secs(60);

/// A handler has no arguments of ours, so it finds the buffer here.
static BUFFER: OnceLock<SampleBuffer<Stack>> = OnceLock::new();

/// The whole signal handler. `OnceLock::get` and `push_in` neither wait nor allocate.
extern "C" fn on_tick(_signal: libc::c_int) {
    if let (Some(buffer), Some((epoch, stack))) = (BUFFER.get(), span::current()) {
        // A refusal is counted by the buffer, and shows in the report.
        let _ = buffer.push_in(epoch, stack);
    }
}

pub fn run(arguments: &[String], out: &mut impl Write) -> io::Result<()> {
    let (mut folded, mut samples) = (false, 500);
    for argument in arguments {
        match (argument.as_str(), argument.parse::<usize>()) {
            ("--help" | "-h", _) => return writeln!(out, "{USAGE}"),
            ("--folded", _) => folded = true,
            (_, Ok(count @ 1..)) => samples = count,
            _ => return Err(io::Error::other(format!("bad argument {argument:?}; {USAGE}"))),
        }
    }
    let buffer = BUFFER.get_or_init(|| SampleBuffer::new(1024));
    let _timer = Timer::start(INTERVAL, on_tick)?;
    for (name, work) in workload::ALL {
        let before = buffer.stats();
        // Reopens the buffer. No sample of the last profile can get into this one.
        let epoch = buffer.reset().map_err(io::Error::other)?;
        let repeat = || {
            while !buffer.is_closed() {
                work();
            }
        };
        let stacks = thread::scope(|scope| {
            for _ in 0..WORKERS {
                scope.spawn(|| span::profiled(epoch, name, || timer::ticking(repeat)));
            }
            collect(buffer, samples)
        })?;
        let profile = Profile::new(name, &stacks, before, buffer.stats());
        if folded { profile.write_folded(out)? } else { profile.write(out)? }
    }
    Ok(())
}

/// Drains until there are `wanted` samples, then closes the buffer and drains the rest.
fn collect(buffer: &SampleBuffer<Stack>, wanted: usize) -> io::Result<Vec<Stack>> {
    let mut stacks = Vec::new();
    loop {
        match buffer.drain_timeout(&mut stacks, PATIENCE) {
            Ok(_) if stacks.len() >= wanted => _ = buffer.close(),
            Ok(_) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(stacks),
            Err(RecvTimeoutError::Timeout) => {
                buffer.close();
                return Err(io::Error::other("the profiling timer does not fire"));
            }
        }
    }
}
