//! Uses two published crates that depend on crossbeam-channel, with ringlane patched in.
//! `checks/crossbeam` builds it.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use tracing_appender::non_blocking::NonBlockingBuilder;

/// A slow file that shows only what was flushed.
struct Log {
    buffer: Vec<u8>,
    flushed: Arc<Mutex<Vec<u8>>>,
}

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        thread::sleep(Duration::from_millis(5));
        self.flushed.lock().unwrap().append(&mut self.buffer);
        Ok(())
    }
}

/// Its guard waits for the last flush with a rendezvous.
#[test]
fn tracing_appender_has_written_every_line_when_its_guard_is_gone() {
    for _ in 0..20 {
        let flushed = Arc::new(Mutex::new(Vec::new()));
        let log = Log { buffer: Vec::new(), flushed: flushed.clone() };
        let (mut writer, guard) = NonBlockingBuilder::default().lossy(false).finish(log);
        let lines: Vec<String> = (0..100).map(|number| format!("line {number}\n")).collect();
        lines.iter().for_each(|line| writer.write_all(line.as_bytes()).unwrap());
        drop(guard);
        assert_eq!(*flushed.lock().unwrap(), lines.concat().as_bytes());
    }
}

#[test]
fn the_crossbeam_crate_hands_out_our_types_and_macros() {
    let (tx, rx): (ringlane::channel::Sender<u8>, _) = crossbeam::channel::bounded(1);
    let _: ringlane::Queue<u8> = crossbeam::queue::ArrayQueue::new(1);
    let _: ringlane::UnboundedQueue<u8> = crossbeam::queue::SegQueue::new();
    assert_eq!(crossbeam::select! { send(tx, 7) -> sent => sent }, Ok(()));
    assert_eq!(crossbeam::channel::select_biased! { recv(rx) -> item => item }, Ok(7));
}
