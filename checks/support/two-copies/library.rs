//! The plugin, from the folder that is the program's argument.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::ffi::{CString, c_void};

use crate::calls::Calls;

pub struct Library(*mut c_void);

impl Library {
    pub fn open() -> Self {
        let folder = std::env::args().nth(1).expect("the plugin's folder is the first argument");
        let path = CString::new(format!("{folder}/{DLL_PREFIX}plugin{DLL_SUFFIX}")).unwrap();
        // SAFETY: the path ends in a nul, and the plugin runs nothing when it is loaded.
        let library = unsafe { libc::dlopen(path.as_ptr(), libc::RTLD_NOW | libc::RTLD_LOCAL) };
        assert!(!library.is_null(), "cannot load {path:?}");
        Self(library)
    }

    pub fn calls(&self) -> &Calls {
        // SAFETY: one run of the compiler built both from the same table, and the plugin is loaded.
        unsafe { libc::dlsym(self.0, c"CALLS".as_ptr()).cast::<Calls>().as_ref() }
            .expect("it has the table")
    }

    /// Nothing that the plugin made may be left.
    #[allow(dead_code, reason = "one program keeps its plugin")]
    pub fn close(self) {
        // SAFETY: the handle is open, and is not used again.
        assert_eq!(unsafe { libc::dlclose(self.0) }, 0);
    }
}
