//! The CPU profile, in pprof's format.

#[cfg(not(unix))]
pub use self::elsewhere::Profiler;
#[cfg(unix)]
pub use self::unix::Profiler;

#[cfg(unix)]
mod unix {
    use std::io::Write;

    use anyhow::{Context, Result};
    use flate2::Compression;
    use flate2::write::GzEncoder;
    use pprof::protos::Message;
    use pprof::{ProfilerGuard, ProfilerGuardBuilder};

    use crate::output::cleanup::{self, Temporary};

    const SAMPLES_A_SECOND: i32 = 250;

    pub struct Profiler {
        guard: ProfilerGuard<'static>,
        /// pprof keeps a temporary file in a static, and so never removes it. It goes in here.
        _folder: Temporary,
    }

    impl Profiler {
        pub fn start() -> Result<Self> {
            let folder = Temporary::create(|| {
                Ok(tempfile::Builder::new().prefix("logwords-").tempdir()?.keep())
            })
            .context("cannot create a temporary folder for the profiler")?;
            let _ = tempfile::env::override_temp_dir(folder.path());
            let builder = ProfilerGuardBuilder::default().frequency(SAMPLES_A_SECOND);
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            let builder = builder.blocklist(&system_libraries());
            let guard =
                cleanup::uninterrupted(|| builder.build()).context("cannot start the profiler")?;
            Ok(Self { guard, _folder: folder })
        }

        pub fn finish(self, out: impl Write) -> Result<()> {
            let profile = (self.guard.report().build())
                .and_then(|report| report.pprof())
                .context("cannot build the profile")?;
            // Stopping makes another temporary file.
            cleanup::uninterrupted(|| drop(self.guard));
            let mut gzip = GzEncoder::new(out, Compression::fast());
            gzip.write_all(&profile.write_to_bytes()?)?;
            gzip.finish()?;
            Ok(())
        }
    }

    /// The loaded libraries in which unwinding from a signal can deadlock. pprof looks for each
    /// string anywhere in a path, the program's own too, so these are whole paths.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    fn system_libraries() -> Vec<String> {
        use findshlibs::{SharedLibrary, TargetSharedLibrary};

        let mut paths = Vec::new();
        TargetSharedLibrary::each(|library| {
            paths.push(library.name().to_string_lossy().into_owned())
        });
        let is_system = |path: &String| {
            let name = path.rsplit('/').next().unwrap_or_default();
            ["libc", "libgcc", "pthread", "vdso"].iter().any(|part| name.contains(part))
        };
        // The first is the program.
        paths.into_iter().skip(1).filter(is_system).collect()
    }
}

#[cfg(not(unix))]
mod elsewhere {
    use anyhow::{Result, bail};

    pub enum Profiler {}

    impl Profiler {
        pub fn start() -> Result<Self> {
            bail!("--cpuprofile needs Unix")
        }

        pub fn finish(self, _: impl std::io::Write) -> Result<()> {
            match self {}
        }
    }
}
