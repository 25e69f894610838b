# Sourced by each check. It moves to the top of the clone.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
target=$(mkdir -p "${CARGO_TARGET_DIR:-target}" && cd "${CARGO_TARGET_DIR:-target}" && pwd)
export CARGO_TARGET_DIR=$target

# our_flags NAME FLAG...: builds only our own packages with these rustc flags, so that the
# dependencies built for CI's `cargo test` serve again. Cargo keeps the results apart, by NAME.
our_flags() {
    export RUSTC_WORKSPACE_WRAPPER=$target/rustc-$1
    shift
    printf '#!/bin/sh\nexec "$@" %s\n' "$*" >"$RUSTC_WORKSPACE_WRAPPER"
    chmod +x "$RUSTC_WORKSPACE_WRAPPER"
}

# `cargo test`, which also fails if no test ran, or if a binary has none, as a wrong cfg leaves it.
tests() {
    local log=$target/$(basename "$0").log
    cargo test "$@" | tee "$log"
    if grep -q '^test result: ok\. 0 passed.* 0 filtered out' "$log" ||
        ! grep -q '^test result: ok\. [1-9]' "$log"; then
        echo 'error: tests are missing' >&2
        return 1
    fi
}
