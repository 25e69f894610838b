//! Times logwords beside mawk, which writes the same two files. `docs/logwords.md` has the method.
//!
//! `cargo bench -p logwords --bench mawk -- FOLDER`

#[cfg(unix)]
mod comparison;
#[cfg(unix)]
mod contender;
#[cfg(unix)]
mod sample;

fn main() -> anyhow::Result<()> {
    #[cfg(unix)]
    return comparison::main();
    #[cfg(not(unix))]
    return Ok(eprintln!("The comparison with mawk needs Unix."));
}
