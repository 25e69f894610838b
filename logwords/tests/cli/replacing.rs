//! The earlier files stay whole, and no temporary file stays, however a run ends.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Stdio};

use crate::sandbox::{MODES, OUTPUTS, Running, Sandbox, files};

fn signal(running: &Running, signal: i32) {
    // SAFETY: the call takes no pointers, and the child has not been waited for.
    assert_eq!(unsafe { libc::kill(running.child.id() as i32, signal) }, 0);
}

/// The tests may themselves have been started with SIGINT ignored.
fn heeding_sigint(command: &mut Command) -> &mut Command {
    // SAFETY: `signal` may be called between fork and exec.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        })
    }
}

#[test]
fn a_signal_to_stop_cleans_up() {
    for mode in ["", "--portable", "--portable -cpuprofile cpu.prof"] {
        for number in [libc::SIGINT, libc::SIGTERM] {
            let sandbox = Sandbox::with_earlier("");
            let running = sandbox.start_with(mode, heeding_sigint).under_way();
            assert!(mode.is_empty() || sandbox.names().len() >= 5, "{:?}", sandbox.names());
            signal(&running, number);
            assert_eq!(running.wait().status.signal(), Some(number));
            sandbox.assert_earlier_is_whole_and_alone();
        }
    }
}

#[test]
fn a_signal_at_any_moment_leaves_both_old_or_both_new() {
    for step in 0..40 {
        let sandbox = Sandbox::with_earlier("a");
        let running = sandbox.start(&format!("in.log {}", MODES[step % 2]));
        std::thread::sleep(std::time::Duration::from_micros(500 * step as u64));
        signal(&running, libc::SIGTERM);
        running.wait();
        assert_eq!(sandbox.names(), ["in.log", OUTPUTS[0], OUTPUTS[1]]);
        if sandbox.files() != files("a 1\n", "1 1\n") {
            sandbox.assert_earlier_is_whole_and_alone();
        }
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let sandbox = Sandbox::new("");
    let running = sandbox.shell("trap '' HUP INT QUIT TERM XCPU; exec \"$0\"").under_way();
    for number in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM, libc::SIGXCPU] {
        signal(&running, number);
    }
    running.under_way().finish().ok();
    assert_eq!(sandbox.files().occurrences, b"some 300000\nwords 300000\n");
}

#[test]
fn no_room_for_either_file_keeps_both() {
    let one_line = String::from_iter((0..5000).map(|n| format!("{n} ")));
    for (text, name) in [(one_line, OUTPUTS[0]), ("\n".repeat(50_000), OUTPUTS[1])] {
        for mode in MODES {
            let sandbox = Sandbox::with_earlier(&text);
            let script = format!("ulimit -f 8; exec \"$0\" in.log {mode}");
            sandbox.shell(&script).finish().refused(&["cannot write", name]);
            sandbox.assert_earlier_is_whole_and_alone();
        }
    }
}

#[test]
fn if_the_second_file_cannot_be_replaced_the_first_is_put_back() {
    for (mode, had_earlier) in MODES.into_iter().flat_map(|mode| [(mode, true), (mode, false)]) {
        let sandbox = if had_earlier { Sandbox::with_earlier("") } else { Sandbox::new("") };
        let running = sandbox.start(mode).under_way();
        let _ = fs::remove_file(sandbox.path(OUTPUTS[1]));
        fs::create_dir(sandbox.path(OUTPUTS[1])).unwrap();
        running.finish().refused(&[OUTPUTS[1]]);
        if had_earlier {
            assert_eq!(sandbox.read(OUTPUTS[0]), b"earlier 1\n");
        }
        assert_eq!(sandbox.names().len(), 2 + usize::from(had_earlier), "{:?}", sandbox.names());
    }
}

#[test]
fn the_input_is_not_overwritten_under_any_name() {
    for output in [OUTPUTS[0], OUTPUTS[1], "cpu.prof"] {
        for link in [fs::hard_link, symlink] {
            let sandbox = Sandbox::new("precious");
            link(sandbox.path("in.log"), sandbox.path(output)).unwrap();
            for input in ["in.log", output] {
                let file = File::open(sandbox.path(input)).unwrap();
                let refusal = ["overwrite the input", output];
                sandbox.run(&format!("{input} -cpuprofile cpu.prof")).refused(&refusal);
                let redirected = sandbox.start_with("-cpuprofile cpu.prof", |c| c.stdin(file));
                redirected.finish().refused(&refusal);
            }
            assert_eq!(sandbox.read(output), b"precious");
            assert_eq!(sandbox.names().len(), 2);
        }
    }
}

#[test]
fn two_outputs_cannot_be_one_file() {
    let sandbox = Sandbox::new("a");
    sandbox.run("in.log -cpuprofile word_count.txt").refused(&["same file"]);
    symlink(OUTPUTS[0], sandbox.path(OUTPUTS[1])).unwrap();
    sandbox.run("in.log").refused(&["same file"]);
}

#[test]
fn only_regular_files_are_replaced() {
    let sandbox = Sandbox::new("a");
    let script = "mkfifo word_count.txt; exec \"$0\" in.log";
    sandbox.shell(script).finish().refused(&[OUTPUTS[1], "not a regular file"]);
    assert_eq!(sandbox.names(), ["in.log", OUTPUTS[1]]);
}

#[test]
fn links_and_permissions_are_kept() {
    for mode in MODES {
        let sandbox = Sandbox::new("a");
        fs::write(sandbox.path("target"), "").unwrap();
        fs::set_permissions(sandbox.path("target"), Permissions::from_mode(0o604)).unwrap();
        symlink("target", sandbox.path(OUTPUTS[0])).unwrap();
        sandbox.shell(&format!("umask 027; exec \"$0\" in.log {mode}")).finish().ok();
        let bits = |name| fs::metadata(sandbox.path(name)).unwrap().permissions().mode() & 0o777;
        assert_eq!(sandbox.read("target"), b"a 1\n");
        assert_eq!((bits("target"), bits(OUTPUTS[1])), (0o604, 0o640));
    }
}

#[test]
fn the_owner_and_the_group_are_kept() {
    for mode in MODES {
        let sandbox = Sandbox::with_earlier("a");
        if chown(sandbox.path(OUTPUTS[0]), Some(1234), Some(5678)).is_err() {
            return eprintln!("skipped: only root can give a file away");
        }
        sandbox.run(&format!("in.log {mode}")).ok();
        let metadata = fs::metadata(sandbox.path(OUTPUTS[0])).unwrap();
        assert_eq!((metadata.uid(), metadata.gid()), (1234, 5678));
        assert_eq!(sandbox.read(OUTPUTS[0]), b"a 1\n");
    }
}

#[test]
fn closed_standard_streams_are_no_error() {
    let sandbox = Sandbox::new("a");
    sandbox.shell("exec \"$0\" in.log --top 1 >&- 2>&-").finish().ok();
    assert_eq!(sandbox.files(), files("a 1\n", "1 1\n"));

    let mut running =
        sandbox.start_with("--top 1", |c| c.stdout(Stdio::piped()).stderr(Stdio::piped()));
    (running.child.stdout, running.child.stderr) = (None, None);
    running.feed(b"\xff").finish().ok();
    assert_eq!(sandbox.files(), files(b"\xff 1\n", "1 1\n"));
}

#[test]
fn standard_output_that_fails_is_reported() {
    let sandbox = Sandbox::new("a");
    fs::write(sandbox.path("full"), [0; 8192]).unwrap();
    let script = "ulimit -f 2; exec \"$0\" in.log >>full";
    sandbox.shell(script).finish().refused(&["the files are written", "standard output"]);
}
