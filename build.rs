//! Names one condition: `cfg(atomic64)` holds where the target has 64-bit atomics, or the
//! `portable-atomic` feature supplies them.

use std::env;

fn main() {
    let widths: String = env::var("CARGO_CFG_TARGET_HAS_ATOMIC").unwrap_or_default();
    let native: bool = widths.split(',').any(|width| width == "64");
    if native || cfg!(feature = "portable-atomic") {
        println!("cargo::rustc-cfg=atomic64");
    }
    println!("cargo::rustc-check-cfg=cfg(atomic64)");
    println!("cargo::rerun-if-changed=build.rs");
}
