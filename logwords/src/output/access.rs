//! Who may replace a file, and who may use the file that replaces it.

use std::fs::{self, File};
use std::io;
use std::path::Path;

/// Fails if the system is going to refuse to rename another file over the one at `path`.
#[cfg_attr(not(unix), allow(unused_variables))]
pub fn check_replaceable(path: &Path) -> io::Result<()> {
    // `rmdir` cannot remove a file, but Linux first checks the right to remove it, as it does for a
    // rename. That takes in the sticky bit, the capabilities and `chattr`.
    #[cfg(unix)]
    if path.is_file() && fs::remove_dir(path).is_err_and(|e| e.raw_os_error() == Some(libc::EPERM))
    {
        return Err(io::Error::other(
            "it is another user's file in a sticky folder, or chattr protects it",
        ));
    }
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, StatxAttributes, StatxFlags, statx};

        let status = statx(CWD, path, AtFlags::empty(), StatxFlags::empty());
        if status.is_ok_and(|status| status.stx_attributes.contains(StatxAttributes::MOUNT_ROOT)) {
            return Err(io::Error::other("it is a mount point, which cannot be replaced"));
        }
    }
    Ok(())
}

/// Gives the private `file` the rights of the file at `old`, and its group and owner as far as the
/// system allows. Nobody but the new owner gains a right.
#[cfg(unix)]
pub fn inherit(file: &File, old: &Path) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};

    use super::acl::Acl;

    let lost = |error: io::Error| io::Error::other(format!("its ACL cannot be kept: {error}"));
    let metadata = fs::metadata(old)?;
    let mut acl = Acl::of(old, metadata.mode()).map_err(lost)?;
    let _ = fchown(file, None, Some(metadata.gid()));
    if file.metadata()?.gid() != metadata.gid() {
        acl.narrow_for_another_group();
    }
    acl.apply(file).map_err(lost)?;
    // Last, since the others may be refused for a file that is no longer ours.
    let _ = fchown(file, Some(metadata.uid()), None);
    Ok(())
}

#[cfg(not(unix))]
pub fn inherit(file: &File, old: &Path) -> io::Result<()> {
    let _ = file.set_permissions(fs::metadata(old)?.permissions());
    Ok(())
}
