//! What differs on a terminal.

use std::fs::File;
use std::io::Read;
use std::thread;

use rustix::fs::{Mode, OFlags};
use rustix::pty::{self, OpenptFlags};

use crate::sandbox::Sandbox;

/// Lends a new terminal to `run`, and returns all that was written to it.
fn on_terminal(run: impl FnOnce(File)) -> String {
    let screen =
        pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    pty::grantpt(&screen).and_then(|()| pty::unlockpt(&screen)).unwrap();
    let name = pty::ptsname(&screen, Vec::new()).unwrap();
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let terminal = rustix::fs::open(name, flags, Mode::empty()).unwrap();
    let reader = thread::spawn(move || {
        let mut bytes = Vec::new();
        // The end comes as an error.
        let _ = File::from(screen).read_to_end(&mut bytes);
        String::from_utf8(bytes).unwrap()
    });
    run(terminal.into());
    reader.join().unwrap()
}

#[test]
fn words_are_escaped_and_shortened() {
    let long = "w".repeat(100);
    let sandbox =
        Sandbox::new([b"\x1b[2j\x07 \xc2\x9b \xff \xe2\x80\xae ", long.as_bytes()].concat());
    let shown = on_terminal(|terminal| {
        sandbox.start_with("in.log --top 9", |c| c.stdout(terminal)).finish().warned(&[]);
    });
    for word in ["\\x1b[2j\\x07", "\\u{9b}", "\\xff", "\\u{202e}", &format!("\n{}… ", &long[..35])]
    {
        assert!(shown.contains(word), "{word} in {shown}");
    }
    assert!(!shown.contains('\x1b'));
    assert!(sandbox.files().occurrences.starts_with(b"\x1b[2j\x07 1\n"));
}

#[test]
fn a_progress_bar_is_drawn_and_cleared() {
    let sandbox = Sandbox::new("ten bytes\n");
    let shown = on_terminal(|terminal| {
        sandbox.start_with("in.log", |c| c.stderr(terminal).env("TERM", "xterm")).finish().ok();
    });
    assert!(shown.contains("/10 B") && shown.ends_with("\x1b[2K"), "{shown:?}");
}

#[test]
fn with_no_input_it_does_not_wait_for_the_keyboard() {
    on_terminal(|terminal| {
        let ended = Sandbox::new("").start_with("", |c| c.stdin(terminal)).finish();
        assert!(ended.status.code() == Some(2) && ended.stderr.contains("Usage"), "{ended:?}");
    });
}
