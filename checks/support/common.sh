# Sourced by each check. It moves to the top of the clone.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
target=$(mkdir -p "${CARGO_TARGET_DIR:-target}" && cd "${CARGO_TARGET_DIR:-target}" && pwd)
export CARGO_TARGET_DIR=$target

# Builds only our own packages with these rustc flags, so that the dependencies of a plain
# `cargo test` serve again. Cargo keeps the results apart, by the wrapper's path.
our_flags() {
    export RUSTC_WORKSPACE_WRAPPER=$target/rustc$(printf %s "$*" | tr -c 'a-zA-Z0-9' _)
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
