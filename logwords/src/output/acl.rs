//! A file's rights: its mode and, on Linux, its POSIX access control list.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

/// Linux stores a list as a version, then entries of a tag, rights and an id, all little-endian.
const VERSION_LEN: usize = 4;
const ENTRY_LEN: usize = 8;
const RIGHTS_AT: usize = 2;
const OWNER: u8 = 0x01;
const NAMED_USER: u8 = 0x02;
const OWNING_GROUP: u8 = 0x04;
const OTHERS: u8 = 0x20;

pub enum Acl {
    Mode(u32),
    /// It also sets the mode, whose bits for the group are then only the list's mask.
    List(Vec<u8>),
}

impl Acl {
    /// The rights of the file at `path`, whose mode is `mode`.
    pub fn of(path: &Path, mode: u32) -> io::Result<Self> {
        Ok(list::get(path)?.map_or(Self::Mode(mode & 0o777), Self::List))
    }

    /// When a file gets another group, people move between its group and "others". So those two
    /// keep only the rights that every group and the others all had.
    pub fn narrow_for_another_group(&mut self) {
        match self {
            Self::Mode(mode) => {
                let common = *mode >> 3 & *mode & 0o7;
                *mode = *mode & 0o700 | common << 3 | common;
            }
            Self::List(list) => {
                let entries = &mut list[VERSION_LEN..];
                let common = entries
                    .chunks_exact(ENTRY_LEN)
                    .filter(|entry| ![OWNER, NAMED_USER].contains(&entry[0]))
                    .fold(0o7, |common, entry| common & entry[RIGHTS_AT]);
                for entry in entries.chunks_exact_mut(ENTRY_LEN) {
                    if [OWNING_GROUP, OTHERS].contains(&entry[0]) {
                        entry[RIGHTS_AT] = common;
                    }
                }
            }
        }
    }

    pub fn apply(&self, file: &File) -> io::Result<()> {
        match self {
            Self::Mode(mode) => {
                // A new file has the default list of its folder, which the mode would put in force.
                list::remove(file)?;
                // Some file systems have one mode for all files, and refuse any other.
                let _ = file.set_permissions(Permissions::from_mode(*mode));
                Ok(())
            }
            Self::List(list) => list::set(file, list),
        }
    }
}

#[cfg(target_os = "linux")]
mod list {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr, getxattr};
    use rustix::io::Errno;

    const NAME: &str = "system.posix_acl_access";
    /// The longest value of any extended attribute.
    const MAX_LEN: usize = 64 << 10;

    pub fn get(path: &Path) -> io::Result<Option<Vec<u8>>> {
        let mut list = vec![0; MAX_LEN];
        match getxattr(path, NAME, &mut list[..]) {
            Ok(len) => Ok(Some(list[..len].to_vec())),
            Err(Errno::NODATA | Errno::NOTSUP) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }

    pub fn set(file: &File, list: &[u8]) -> io::Result<()> {
        Ok(fsetxattr(file, NAME, list, XattrFlags::empty())?)
    }

    pub fn remove(file: &File) -> io::Result<()> {
        // Where all files have one owner, even removing a list that is not there may be refused.
        match fgetxattr(file, NAME, &mut [0_u8; 0][..]) {
            Ok(_) => Ok(fremovexattr(file, NAME)?),
            Err(Errno::NODATA | Errno::NOTSUP) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod list {
    use std::fs::File;
    use std::io;
    use std::path::Path;

    pub fn get(_: &Path) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn set(_: &File, _: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn remove(_: &File) -> io::Result<()> {
        Ok(())
    }
}
