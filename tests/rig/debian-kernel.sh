# shellcheck shell=sh
# How both rigs make a kernel out of Debian's packages. The packages are only unpacked, never
# installed, so this machine's boot is left alone.

series=6.12
# It is outside the checkout, so that other clones use it too.
cache=${PANELD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/paneld}

# fingerprint FILE...: a short name that changes whenever one of the files does.
fingerprint() { cat "$@" | sha256sum | cut -c1-12; }

# make_once FOLDER FUNCTION: unless FOLDER exists, runs FUNCTION in an empty folder, and keeps what it puts in `ready`.
make_once() (
    mkdir -p "$cache"
    exec 9>"$1.lock"
    flock 9
    [ ! -d "$1" ] || exit 0
    kept=$1
    echo "preparing $(basename "$kept"), once; log: $kept.log" >&2
    work=$(mktemp -d "$cache/work-XXXXXX")
    trap 'rm -rf "$work"; [ -d "$kept" ] || tail -n 30 "$kept.log" >&2' EXIT
    (
        cd "$work" || exit
        mkdir -p ready/modules
        "$2"
        mv ready "$kept"
    ) >"$kept.log" 2>&1
)

# unpack_into FOLDER PACKAGE...: name many at once, since apt can take seconds to start.
unpack_into() (
    folder=$1
    shift
    apt-get download -qq "$@"
    for package in ./*.deb; do dpkg-deb --extract "$package" "$folder"; done
    rm ./*.deb
)

# unpack_for_arm64 FOLDER PACKAGE...
unpack_for_arm64() (
    folder=$1
    shift
    # shellcheck disable=SC2046 # one word for each package
    unpack_into "$folder" $(printf '%s:arm64 ' "$@")
)

# unpack_kernel ARCHITECTURE PATH...: the packages go to `debian`, and those paths of the source to `source`.
unpack_kernel() (
    flavour=$1
    shift
    release=$(apt-cache depends "linux-image-$series-$flavour:$flavour" |
        sed -n "s/.*: linux-image-\(.*\)-$flavour\(:$flavour\)\?$/\1/p" | head -n1)
    [ -n "$release" ] || { echo "no Linux $series for $flavour: add Debian's security archive, and run tests/install-packages" && exit 1; }
    unpack_into debian "linux-image-$release-$flavour:$flavour" "linux-headers-$release-$flavour:$flavour" \
        "linux-headers-$release-common" "linux-kbuild-$release" "linux-source-$series"
    archive=debian/usr/src/linux-source-$series.tar.xz
    mkdir source
    printf "linux-source-$series/%s\n" "$@" >wanted
    xz -dc -T0 "$archive" | tar -x -C source --strip-components=1 --files-from=wanted
    rm "$archive"
)

# compile_modules DEBIAN_FOLDER ARCHITECTURE [MAKE ARGUMENT...]: builds what source/Kbuild lists.
compile_modules() (
    headers=$(readlink -f "$1"/usr/src/linux-headers-*-"$2")
    shift 2
    make -j"$(nproc)" -C "$headers" -f "${headers%-*}-common/Makefile" M="$PWD/source" \
        CONFIG_DEBUG_INFO_BTF_MODULES= "$@" modules
)

# collect_module OBJCOPY NAME: adds a module to `ready/modules/order`, after those that it needs.
# Under emulation it takes seconds to unpack a module, or to check its type information.
collect_module() (
    module=ready/modules/$2.ko
    [ ! -e "$module" ] || exit 0
    found=$(find source debian -name "$2.ko" -o -name "$2.ko.xz" | head -n1)
    xz -dcf "$found" >"$module"
    "$1" --strip-debug --remove-section=.BTF "$module"
    for needed in $(tr '\0' '\n' <"$module" | sed -n 's/^depends=//p' | tr , ' '); do collect_module "$1" "$needed"; done
    echo "$2" >>ready/modules/order
)
