# Sourced by each check. It moves to the top of the clone.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
target=$(mkdir -p "${CARGO_TARGET_DIR:-target}" && cd "${CARGO_TARGET_DIR:-target}" && pwd)
export CARGO_TARGET_DIR=$target

# our_flags NAME FLAG...: builds only our own packages with these rustc flags, so that the
# dependencies of a plain `cargo test` serve again. Cargo keeps the results apart, by NAME.
our_flags() {
    export RUSTC_WORKSPACE_WRAPPER=$target/rustc-$1
    shift
    printf '#!/bin/sh\nexec "$@" %s\n' "$*" >"$RUSTC_WORKSPACE_WRAPPER"
    chmod +x "$RUSTC_WORKSPACE_WRAPPER"
}

# `cargo test`, which also fails if a binary ran no test: a wrong cfg or filter leaves it empty.
tests() {
    local log=$target/$(basename "$0").log
    cargo test "$@" | tee "$log"
    if grep -q '^test result: ok\. 0 passed' "$log"; then
        echo 'error: a test binary ran no test' >&2
        return 1
    fi
}
