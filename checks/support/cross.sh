# Sourced by the checks of other targets, after they have filled `targets` with each target and the
# crates of the standard library that it has.
#
# It installs what it lacks: the targets from rustup or, failing that, the source of the standard
# library from Debian or conda-forge, which cargo then builds.
version=$(rustc -vV | sed -n 's/^release: //p')

apt_get() {
    local sudo=()
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    "${sudo[@]}" apt-get -y -qq "$@"
}

# Prints the folder of the standard library's source for this compiler, if it is installed.
find_source() {
    local folder
    for folder in {"$(rustc --print sysroot)","$target/rust-src-$version"}/lib/rustlib/src/rust \
        "/usr/src/rustc-$version"; do
        [ -f "$folder/library/Cargo.toml" ] && echo "$folder/library" && return
    done
    return 1
}

# The source must be of the compiler's own version, and Debian has only a few.
install_from_debian() {
    local package
    apt_get update || return
    package=$(apt-cache madison rust-src rust-web-src |
        awk -v wanted="$version+" 'index($3, wanted) == 1 && !found++ { print $1 "=" $3 }')
    [ -n "$package" ] && apt_get install "$package"
}

install_from_conda() {
    local conda
    conda=$(command -v micromamba || command -v mamba || command -v conda) &&
        "$conda" create --quiet --yes --prefix "$target/rust-src-$version" \
            --override-channels --channel conda-forge --no-deps "rust-src=$version"
}

has_library() {
    compgen -G "$(rustc --print target-libdir --target "$1")/libcore-*" >/dev/null
}

# cargo_for TRIPLE COMMAND ARG...: cargo for that target, which builds its standard library if need be.
cargo_for() {
    local triple=$1 command=$2
    shift 2
    if has_library "$triple"; then
        cargo "$command" --target "$triple" "$@"
    else
        # The variable names a source outside the toolchain, which so stays untouched.
        RUSTC_BOOTSTRAP=1 __CARGO_TESTS_ONLY_SRC_ROOT=$(find_source) \
            cargo "$command" --target "$triple" -Zbuild-std="${targets[$triple]}" "$@"
    fi
}

for triple in "${!targets[@]}"; do
    has_library "$triple" || { rustup target add "$triple" && has_library "$triple"; } && continue
    echo "rustup did not add $triple, so its standard library is built from source"
    find_source || install_from_debian || install_from_conda || {
        echo "error: neither apt nor conda could install rust-src $version" >&2
        exit 1
    }
done
