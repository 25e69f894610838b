//! An output keeps its access rights, and one that cannot be replaced is refused before counting.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::Path;

use rustix::fs::{XattrFlags, getxattr, setxattr};
use rustix::io::Errno;

use crate::sandbox::{MODES, OUTPUTS, Running, Sandbox, files};

const ACCESS: &str = "system.posix_acl_access";
const DEFAULT: &str = "system.posix_acl_default";
/// The user and the group of [`start_as_another_user`].
const ANOTHER: u32 = 1234;

/// As Linux stores it. The owner, the user [`ANOTHER`] and the mask have `rw`.
fn acl(group: u16, others: u16) -> Vec<u8> {
    let mut bytes = 2_u32.to_le_bytes().to_vec();
    for (tag, rights) in [(0x01_u16, 6), (0x02, 6), (0x04, group), (0x10, 6), (0x20, others)] {
        let id = if tag == 0x02 { ANOTHER } else { u32::MAX };
        bytes.extend([&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat());
    }
    bytes
}

/// Tells whether the file system could do it.
fn set_acl(path: &Path, kind: &str, acl: &[u8]) -> bool {
    match setxattr(path, kind, acl, XattrFlags::empty()) {
        Err(Errno::NOTSUP) => eprintln!("skipped: the file system has no ACLs"),
        other => return other.map(|()| true).unwrap(),
    }
    false
}

fn set_mode(path: &Path, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

fn rights(path: &Path) -> (u32, Option<Vec<u8>>) {
    let mut acl = [0; 256];
    let len = getxattr(path, ACCESS, &mut acl[..]).ok();
    (fs::metadata(path).unwrap().mode() & 0o777, len.map(|len| acl[..len].to_vec()))
}

/// Our earlier outputs with the mode `outputs`, in a folder with the mode `folder`.
fn shared(folder: u32, outputs: u32) -> Option<Sandbox> {
    let sandbox = Sandbox::with_earlier("");
    let is_root = rustix::process::geteuid().is_root();
    if !is_root || chown(sandbox.path("in.log"), Some(ANOTHER), Some(ANOTHER)).is_err() {
        eprintln!("skipped: only root can act as two users");
        return None;
    }
    set_mode(&sandbox.path(""), folder);
    OUTPUTS.iter().for_each(|name| set_mode(&sandbox.path(name), outputs));
    Some(sandbox)
}

fn start_as_another_user(sandbox: &Sandbox, args: &str) -> Running {
    // That user may not be able to reach the build folder, but can run the binary by an open file.
    let binary = fs::File::open(env!("CARGO_BIN_EXE_logwords")).unwrap();
    let path = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&binary));
    let mut command = std::process::Command::new(path);
    sandbox.spawn(command.args(args.split_whitespace()), |c| c.uid(ANOTHER).gid(ANOTHER))
}

#[test]
fn an_acl_is_kept() {
    for mode in MODES {
        let sandbox = Sandbox::with_earlier("a");
        if !set_acl(&sandbox.path(OUTPUTS[0]), ACCESS, &acl(0, 0)) {
            return;
        }
        sandbox.run(&format!("in.log {mode}")).ok();
        assert_eq!(sandbox.files(), files("a 1\n", "1 1\n"));
        assert_eq!(rights(&sandbox.path(OUTPUTS[0])), (0o660, Some(acl(0, 0))));
    }
}

#[test]
fn the_default_acl_of_the_folder_goes_only_to_a_new_file() {
    for mode in MODES {
        let sandbox = Sandbox::with_earlier("a");
        set_mode(&sandbox.path(OUTPUTS[0]), 0o640);
        fs::remove_file(sandbox.path(OUTPUTS[1])).unwrap();
        if !set_acl(&sandbox.path(""), DEFAULT, &acl(4, 0)) {
            return;
        }
        sandbox.run(&format!("in.log {mode}")).ok();
        assert_eq!(rights(&sandbox.path(OUTPUTS[0])), (0o640, None));
        assert_eq!(rights(&sandbox.path(OUTPUTS[1])), (0o660, Some(acl(4, 0))));
    }
}

#[test]
fn a_group_that_cannot_be_kept_does_not_pass_its_rights_on() {
    for (mode, (before, after)) in MODES.into_iter().zip([(0o664, 0o644), (0o606, 0o600)]) {
        let Some(sandbox) = shared(0o777, before) else { return };
        if !set_acl(&sandbox.path(OUTPUTS[1]), ACCESS, &acl(6, 4)) {
            return;
        }
        start_as_another_user(&sandbox, mode).feed("a").finish().ok();
        assert_eq!(sandbox.files(), files("a 1\n", "1 1\n"));
        assert_eq!(rights(&sandbox.path(OUTPUTS[0])), (after, None));
        assert_eq!(rights(&sandbox.path(OUTPUTS[1])), (0o664, Some(acl(4, 4))));
    }
}

#[test]
fn another_users_file_in_a_sticky_folder_is_refused_before_counting() {
    for mode in MODES {
        let Some(sandbox) = shared(0o1777, 0o666) else { return };
        // The input stays open, so a run that counted first would never end.
        start_as_another_user(&sandbox, mode).wait().refused(&[OUTPUTS[0], "sticky", "--out-dir"]);
        sandbox.assert_earlier_is_whole_and_alone();
    }
}

#[test]
fn the_owner_of_the_files_or_of_a_sticky_folder_may_replace_them() {
    for owned in [&OUTPUTS[..], &[""]] {
        let Some(sandbox) = shared(0o1777, 0o666) else { return };
        owned.iter().for_each(|name| chown(sandbox.path(name), Some(ANOTHER), None).unwrap());
        start_as_another_user(&sandbox, "").feed("a").finish().ok();
        assert_eq!(sandbox.files(), files("a 1\n", "1 1\n"));
    }
}

#[test]
fn a_folder_that_turns_sticky_during_the_run_is_left_clean() {
    let Some(sandbox) = shared(0o777, 0o666) else { return };
    let running = start_as_another_user(&sandbox, "").under_way();
    set_mode(&sandbox.path(""), 0o1777);
    running.finish().refused(&[OUTPUTS[0]]);
    sandbox.assert_earlier_is_whole_and_alone();
}

#[test]
fn a_file_that_cannot_be_backed_up_is_refused_before_counting() {
    if fs::read("/proc/sys/fs/protected_hardlinks").ok().as_deref() != Some(b"1\n") {
        return eprintln!("skipped: any user may link to any file here");
    }
    let Some(sandbox) = shared(0o777, 0o600) else { return };
    start_as_another_user(&sandbox, "").wait().refused(&[OUTPUTS[0], "--out-dir"]);
    sandbox.assert_earlier_is_whole_and_alone();
}

#[test]
fn a_file_that_is_a_mount_point_is_refused_before_counting() {
    // As `docker run -v FILE:FILE` makes it. Only the new namespace sees the mount.
    let mounted =
        "exec unshare -rm sh -c 'mount --bind word_count.txt word_count.txt && exec \"$0\"'";
    let sandbox = Sandbox::with_earlier("");
    if !sandbox.shell(&format!("{mounted} true")).finish().status.success() {
        return eprintln!("skipped: this user cannot mount");
    }
    sandbox.shell(&format!("{mounted} \"$0\"")).wait().refused(&[OUTPUTS[1], "mount point"]);
    sandbox.assert_earlier_is_whole_and_alone();
}
