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
    # A build script runs on the host as it is, and could not link a sanitizer's symbols.
    printf '#!/bin/sh\n[ "$CARGO_CRATE_NAME" = build_script_build ] && exec "$@"\nexec "$@" %s\n' "$*" \
        >"$RUSTC_WORKSPACE_WRAPPER"
    chmod +x "$RUSTC_WORKSPACE_WRAPPER"
}

# Passes on the output of `cargo test`, and fails if no test ran, or if a binary has none, as a
# wrong cfg leaves it.
expect_tests() {
    local log=$target/$(basename "$0").log
    tee "$log"
    if grep -q '^test result: ok\. 0 passed.* 0 filtered out' "$log" ||
        ! grep -q '^test result: ok\. [1-9]' "$log"; then
        echo 'error: tests are missing' >&2
        return 1
    fi
}

tests() {
    cargo test "$@" | expect_tests
}

# run_modules 'MODULE|...' 'BINARY ...' CARGO_ARG... -- ARG...: `cargo test` on those modules of each
# binary, which must have tests there. It skips the other tests by name, so that a filter among the
# arguments narrows the run, where a second filter would widen it.
run_modules() {
    local wanted="^($1)::" binaries=$2 options=() binary names others status=0
    shift 2
    while [ "$1" != -- ]; do options+=("$1") && shift; done
    for binary in $binaries; do
        names=$(cargo test --quiet "${options[@]}" --test "$binary" -- --list | sed -n 's/: test$//p')
        grep -qE "$wanted" <<<"$names" ||
            { echo "error: no test of $binary matches $wanted" >&2; return 1; }
        mapfile -t others < <(grep -vE "$wanted" <<<"$names")
        cargo test "${options[@]}" --test "$binary" "$@" "${others[@]/#/--skip=}" || status=1
    done
    return $status
}
